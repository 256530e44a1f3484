package order

// maxStableInserted is the most elements for which Go's stable sort is an insertion sort.
const maxStableInserted = 20

// Stable sorts the indices by merging, and then moves each element once.
func Stable[D Data](d D, n int) {
	if n <= maxStableInserted {
		for next := range n {
			sink(d, next, 0)
		}
		return
	}
	indices, spare := make([]int32, n), make([]int32, n)
	for i := range indices {
		indices[i], spare[i] = int32(i), int32(i)
	}
	mergeSort(d, spare, indices)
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
			if d.Less(int(from[right]), int(from[left])) {
				to[out], right = from[right], right+1
			} else {
				to[out], left = from[left], left+1
			}
		}
	}
	out += copy(to[out:], from[left:half])
	copy(to[out:], from[right:])
}
