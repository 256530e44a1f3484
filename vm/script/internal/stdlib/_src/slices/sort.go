package slices

import (
	"cmp"
	"internal/order"
	"iter"
	"math/bits"
	"unsafe"
)

func holdsFloat[E any]() bool
func load32(p unsafe.Pointer) uint32

func Sort[S ~[]E, E cmp.Ordered](x S) {
	if holdsFloat[E]() && hasVisibleTies(x) {
		order.Sort(ordered[E](x), len(x))
	} else {
		quicksort(x, 2*bits.Len(uint(len(x))), false)
	}
}

// hasVisibleTies reports whether some floats have a NaN or a negative zero among them.
func hasVisibleTies[E cmp.Ordered](x []E) bool {
	var zero E
	for i, element := range x {
		if element != element || element == zero && load32(unsafe.Add(unsafe.Pointer(&x[i]), int(unsafe.Sizeof(zero))-4)) != 0 {
			return true
		}
	}
	return false
}

// quicksort is for values whose ties cannot be told apart. It partitions without branching on the
// data. If bounded, x[0] is known to be least and stays there.
func quicksort[E cmp.Ordered](x []E, depth int, bounded bool) {
	first := 0
	if bounded {
		first = 1
	}
	for len(x)-first > 16 {
		if depth--; depth < 0 {
			order.Heapsort(ordered[E](x), 0, len(x)) // the input defeats these pivots
			return
		}
		rest := x[first:]
		at := pivotOf(rest)
		pivot := rest[at]
		rest[at], rest[0] = rest[0], pivot
		if first == 1 && !(x[0] < pivot) {
			// The pivot is the least value, and all that equal it are done at once.
			x = rest[partition(rest[1:], pivot, true):]
			continue
		}
		below := partition(rest[1:], pivot, false)
		rest[0], rest[below] = rest[below], pivot
		quicksort(x[:first+below], depth, first == 1)
		x, first = rest[below:], 1
	}
	for i := 1; i < len(x); i++ {
		// Each step is a whole swap, so that a stop loses no element.
		for element, at := x[i], i; at > 0 && element < x[at-1]; at-- {
			x[at], x[at-1] = x[at-1], element
		}
	}
}

func pivotOf[E cmp.Ordered](x []E) int {
	step := len(x) / 8
	if len(x) < 64 {
		return median(x, step, 4*step, 7*step)
	}
	return median(x, median(x, 0, step, 2*step), median(x, 3*step, 4*step, 5*step), median(x, 6*step, 7*step, len(x)-1))
}

func median[E cmp.Ordered](x []E, a, b, c int) int {
	if x[b] < x[a] {
		a, b = b, a
	}
	switch {
	case x[b] < x[c]:
		return b
	case x[a] < x[c]:
		return c
	}
	return a
}

// partition moves the elements below the pivot, or up to it, to the front and counts them.
func partition[E cmp.Ordered](x []E, pivot E, orEqual bool) (count int) {
	for i, element := range x {
		x[i], x[count] = x[count], element
		if orEqual {
			count += oneIf(element <= pivot)
		} else {
			count += oneIf(element < pivot)
		}
	}
	return count
}

func oneIf(condition bool) (n int) {
	if condition {
		n = 1
	}
	return n
}

type ordered[E cmp.Ordered] []E

func (x ordered[E]) Less(i, j int) bool { return cmp.Less(x[i], x[j]) }
func (x ordered[E]) Swap(i, j int)      { x[i], x[j] = x[j], x[i] }

type compared[E any] struct {
	x       []E
	compare func(a, b E) int
}

func (c compared[E]) Less(i, j int) bool { return c.compare(c.x[i], c.x[j]) < 0 }
func (c compared[E]) Swap(i, j int)      { c.x[i], c.x[j] = c.x[j], c.x[i] }

func SortFunc[S ~[]E, E any](x S, cmp func(a, b E) int) {
	order.Sort(compared[E]{x, cmp}, len(x))
}

func SortStableFunc[S ~[]E, E any](x S, cmp func(a, b E) int) {
	order.Stable(compared[E]{x, cmp}, len(x))
}

func Sorted[E cmp.Ordered](seq iter.Seq[E]) []E {
	all := Collect(seq)
	Sort(all)
	return all
}

func SortedFunc[E any](seq iter.Seq[E], cmp func(E, E) int) []E {
	all := Collect(seq)
	SortFunc(all, cmp)
	return all
}

func SortedStableFunc[E any](seq iter.Seq[E], cmp func(E, E) int) []E {
	all := Collect(seq)
	SortStableFunc(all, cmp)
	return all
}

func IsSorted[S ~[]E, E cmp.Ordered](x S) bool { return IsSortedFunc(x, cmp.Compare[E]) }

func IsSortedFunc[S ~[]E, E any](x S, cmp func(a, b E) int) bool {
	last := len(x) - 1
	for last > 0 && cmp(x[last], x[last-1]) >= 0 {
		last--
	}
	return last <= 0
}

func BinarySearch[S ~[]E, E cmp.Ordered](x S, target E) (int, bool) {
	low := 0
	for count := len(x); count > 0; {
		if half := count >> 1; cmp.Less(x[low+half], target) {
			low, count = low+half+1, count-half-1
		} else {
			count = half
		}
	}
	return low, low < len(x) && !cmp.Less(target, x[low])
}

func BinarySearchFunc[S ~[]E, E, T any](x S, target T, cmp func(E, T) int) (int, bool) {
	low := 0
	for count := len(x); count > 0; {
		if half := count >> 1; cmp(x[low+half], target) < 0 {
			low, count = low+half+1, count-half-1
		} else {
			count = half
		}
	}
	return low, low < len(x) && cmp(x[low], target) == 0
}
