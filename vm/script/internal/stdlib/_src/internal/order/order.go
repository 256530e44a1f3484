// Package order sorts as Go does, down to where it leaves elements that tie.
//
// Only the host's sort knows that, and it is slow to drive through calls back into the script. So
// large inputs are ranked here by a merge sort of their indices. Without ties that is the answer.
// With ties, the host sorts the ranks, which leads it through the same decisions as the elements would.
package order

// Data is what is sorted.
type Data interface {
	Less(i, j int) bool
	Swap(i, j int)
}

//go:noescape
func drive(n int, stable bool, less func(i, j int) bool, swap func(i, j int))

//go:noescape
func breakTies(indices, ranks []int32)

// maxInsertion is the most elements for which Go's unstable sort is an insertion sort.
const maxInsertion = 12

// driven is how many more elements the host sorts by calls. Up to then, a script that counts or
// prints its comparisons also sees what it would under Go.
var driven = 10000

func Sort[D Data](d D, n int, stable bool) {
	switch {
	case n <= maxInsertion:
		for i := 1; i < n; i++ {
			for j := i; j > 0 && d.Less(j, j-1); j-- {
				d.Swap(j, j-1)
			}
		}
	case n <= driven:
		driven -= n
		drive(n, stable, d.Less, d.Swap)
	case d.Less(0, 0):
		// This is no strict order, so there are no ranks.
		drive(n, stable, d.Less, d.Swap)
	default:
		sortByRank(d, n, stable)
	}
}

func sortByRank[D Data](d D, n int, stable bool) {
	indices, spare := make([]int32, n), make([]int32, n)
	for i := range indices {
		indices[i], spare[i] = int32(i), int32(i)
	}
	mergeSort(d, spare, indices)
	if !stable {
		ranks, rank := spare, int32(0)
		ranks[indices[0]] = 0
		for i := 1; i < n; i++ {
			if d.Less(int(indices[i-1]), int(indices[i])) {
				rank++
			}
			ranks[indices[i]] = rank
		}
		if int(rank) < n-1 {
			breakTies(indices, ranks)
		}
	}
	// Each cycle of the permutation carries its first element along.
	for start := range indices {
		at := start
		for from := int(indices[at]); from != start; from = int(indices[at]) {
			d.Swap(at, from)
			indices[at], at = int32(at), from
		}
		indices[at] = int32(at)
	}
}

// mergeSort sorts into to. Both arrive with the same indices.
func mergeSort[D Data](d D, from, to []int32) {
	if len(to) <= 4 {
		for i := 1; i < len(to); i++ {
			for j := i; j > 0 && d.Less(int(to[j]), int(to[j-1])); j-- {
				to[j], to[j-1] = to[j-1], to[j]
			}
		}
		return
	}
	half := len(to) / 2
	mergeSort(d, to[:half], from[:half])
	mergeSort(d, to[half:], from[half:])
	left, right, out := 0, half, 0
	if len(to) < 16 || d.Less(int(from[half]), int(from[half-1])) {
		for ; left < half && right < len(from); out++ {
			next, step := from[left], 0
			if other := from[right]; d.Less(int(other), int(next)) {
				next, step = other, 1
			}
			to[out] = next
			left, right = left+1-step, right+step
		}
	}
	out += copy(to[out:], from[left:half])
	copy(to[out:], from[right:])
}
