// Package order sorts data that it can only compare and swap.
//
// Programs print where an unstable sort leaves elements that tie, and count its comparisons. So this
// one is the algorithm that Go uses, with the same thresholds: Peters, "Pattern-defeating Quicksort".
package order

import "math/bits"

// Data is what is sorted.
type Data interface {
	Less(i, j int) bool
	Swap(i, j int)
}

// The lengths of a range at which the method changes.
const (
	maxInserted = 12
	minLong     = 50 // has a pivot from nine samples, and may be repaired
)

func Sort[D Data](d D, n int) { quicksort(d, 0, n, bits.Len(uint(n))) }

// quicksort sorts from low up to end. No element there is less than the one before low. Once credit
// splits have been lopsided, it gives up on pivots.
func quicksort[D Data](d D, low, end, credit int) {
	for lopsided, moved := false, false; end-low > maxInserted; {
		if credit == 0 {
			Heapsort(d, low, end-low)
			return
		}
		if lopsided {
			scramble(d, low, end-low)
			credit--
		}
		pivot, ascending := choosePivot(d, low, end)
		if ascending && !lopsided && !moved && repair(d, low, end) {
			return
		}
		least := low > 0 && !d.Less(low-1, pivot)
		d.Swap(low, pivot)
		if least {
			low = skipEqual(d, low, end)
			continue
		}
		pivot, moved = split(d, low, end)
		lopsided = min(pivot-low, end-pivot) < (end-low)/8
		// The shorter side takes the recursion.
		if pivot-low < end-pivot {
			quicksort(d, low, pivot, credit)
			low = pivot + 1
		} else {
			quicksort(d, pivot+1, end, credit)
			end = pivot
		}
	}
	for next := low + 1; next < end; next++ {
		sink(d, next, low)
	}
}

// sink moves an element back past greater ones, at most to floor.
func sink[D Data](d D, at, floor int) {
	for ; at > floor && d.Less(at, at-1); at-- {
		d.Swap(at, at-1)
	}
}

// choosePivot also reports whether its samples ascend. If nine all descend, it first reverses the range.
func choosePivot[D Data](d D, low, end int) (pivot int, ascending bool) {
	quarter, inversions := (end-low)/4, 0
	a, b, c := low+quarter, low+2*quarter, low+3*quarter
	if end-low >= minLong {
		a, inversions = median(d, a-1, a, a+1, inversions)
		b, inversions = median(d, b-1, b, b+1, inversions)
		c, inversions = median(d, c-1, c, c+1, inversions)
	}
	const all = 4 * 3
	if pivot, inversions = median(d, a, b, c, inversions); inversions < all {
		return pivot, inversions == 0
	}
	mirror := low + end - 1
	for i := low; i < mirror-i; i++ {
		d.Swap(i, mirror-i)
	}
	return mirror - pivot, true
}

// median makes three comparisons, and adds to inversions those that find a pair out of order.
func median[D Data](d D, a, b, c, inversions int) (int, int) {
	if d.Less(b, a) {
		a, b, inversions = b, a, inversions+1
	}
	if d.Less(c, b) {
		b, inversions = c, inversions+1
	}
	if d.Less(b, a) {
		b, inversions = a, inversions+1
	}
	return b, inversions
}

// repair bets that a range is sorted but for a few pairs, and reports whether it has won.
func repair[D Data](d D, low, end int) bool {
	const attempts = 5
	fault := low + 1
	for range attempts {
		for fault < end && !d.Less(fault, fault-1) {
			fault++
		}
		if fault == end || end-low < minLong {
			return fault == end
		}
		d.Swap(fault, fault-1)
		if fault-1 > low {
			sink(d, fault-1, 0)
		}
		for at := fault + 1; at < end && d.Less(at, at-1); at++ {
			d.Swap(at, at-1)
		}
	}
	return false
}

// split puts the pivot, which is first, between what is less and the rest. It returns its place, and
// whether any other element had to move.
func split[D Data](d D, pivot, end int) (int, bool) {
	left, right, moved := pivot+1, end-1, false
	for ; ; left, right, moved = left+1, right-1, true {
		for left <= right && d.Less(left, pivot) {
			left++
		}
		for left <= right && !d.Less(right, pivot) {
			right--
		}
		if left > right {
			d.Swap(right, pivot)
			return right, moved
		}
		d.Swap(left, right)
	}
}

// skipEqual gathers what ties with the pivot, which is first and least, and returns where the rest starts.
func skipEqual[D Data](d D, pivot, end int) int {
	for left, right := pivot+1, end-1; ; left, right = left+1, right-1 {
		for left <= right && !d.Less(pivot, left) {
			left++
		}
		for left <= right && d.Less(pivot, right) {
			right--
		}
		if left > right {
			return left
		}
		d.Swap(left, right)
	}
}

// scramble swaps three elements near the middle with others, picked by Marsaglia's xorshift.
func scramble[D Data](d D, low, length int) {
	state, mask := uint64(length), uint64(1)<<bits.Len(uint(length))-1
	for at := length/4*2 - 1; at <= length/4*2+1; at++ {
		state ^= state << 13
		state ^= state >> 7
		state ^= state << 17
		d.Swap(low+at, low+int(state&mask)%length)
	}
}

// Heapsort first builds the heap, while there are parents left, and then takes it apart.
func Heapsort[D Data](d D, base, size int) {
	for parents := (size + 1) / 2; size > 0; {
		if parents > 0 {
			parents--
		} else {
			size--
			d.Swap(base, base+size)
		}
		for at, child := parents, 2*parents+1; child < size; at, child = child, 2*child+1 {
			if child+1 < size && d.Less(base+child, base+child+1) {
				child++
			}
			if !d.Less(base+at, base+child) {
				break
			}
			d.Swap(base+at, base+child)
		}
	}
}
