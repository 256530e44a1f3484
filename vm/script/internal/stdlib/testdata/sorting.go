// Sorts leave ties where Go's do, at sizes on both sides of each change of method.
package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"
)

var seed uint32 = 1

func next(n int) int {
	seed = seed*1664525 + 1013904223
	return int(seed>>8) % n
}

type record struct {
	key  int
	id   int32
	name string
}

type byKey []record

func (b byKey) Len() int           { return len(b) }
func (b byKey) Less(i, j int) bool { return b[i].key < b[j].key }
func (b byKey) Swap(i, j int)      { b[i], b[j] = b[j], b[i] }

func records(n, keys int) []record {
	all := make([]record, n)
	for i := range all {
		all[i] = record{next(keys), int32(i), "r"}
	}
	return all
}

func digest(all []record) (sum uint32) {
	for _, r := range all {
		sum = sum*31 + uint32(r.id) + uint32(len(r.name))
	}
	return sum
}

func compareKeys(a, b record) int { return cmp.Compare(a.key, b.key) }

func withTies(n, keys int) {
	a, b, c, d, e, f := records(n, keys), records(n, keys), records(n, keys), records(n, keys), records(n, keys), records(n, keys)
	sort.Slice(a, func(i, j int) bool { return a[i].key < a[j].key })
	sort.Sort(sort.Reverse(byKey(b)))
	slices.SortFunc(c, compareKeys)
	sort.SliceStable(d, func(i, j int) bool { return d[i].key > d[j].key })
	slices.SortStableFunc(e, compareKeys)
	sort.Slice(f, func(i, j int) bool { return f[i].key <= f[j].key })
	fmt.Println(n, digest(a), digest(b), digest(c), digest(d), digest(e), digest(f), sort.IsSorted(byKey(a)), slices.IsSortedFunc(b, compareKeys))
}

// traced sorts labels, and digests every call that it gets.
type traced struct {
	labels []int
	less   func(a, b int) bool
	digest uint32
}

func (t *traced) Len() int { return len(t.labels) }

func (t *traced) Less(i, j int) bool {
	t.digest = t.digest*31 + uint32(i<<12+j)
	return t.less(t.labels[i], t.labels[j])
}

func (t *traced) Swap(i, j int) {
	t.digest = t.digest*37 + uint32(i<<12+j)
	t.labels[i], t.labels[j] = t.labels[j], t.labels[i]
}

func trace(n int, less func(a, b int) bool) uint32 {
	t := &traced{labels: make([]int, n), less: less}
	for i := range n {
		t.labels[i] = i
	}
	sort.Sort(t)
	return t.digest
}

// adversary decides the values as late as it can, as in McIlroy, "A Killer Adversary for Quicksort".
// It returns them, with the trace of the sort that it defeated.
func adversary(n int) ([]int, uint32) {
	values, decided, candidate := slices.Repeat([]int{n}, n), 0, 0
	digest := trace(n, func(a, b int) bool {
		if values[a] == n && values[b] == n {
			if a == candidate {
				values[a] = decided
			} else {
				values[b] = decided
			}
			decided++
		}
		if values[a] == n {
			candidate = a
		} else if values[b] == n {
			candidate = b
		}
		return values[a] < values[b]
	})
	return values, digest
}

func reversed[A [1]int32 | [15]int32 | [40]int32]() []A {
	pair := make([]A, 2)
	for i := range len(pair[0]) {
		pair[0][i] = int32(i + 1)
	}
	sort.Slice(pair, func(i, j int) bool { return pair[i][0] < pair[j][0] })
	return pair
}

func main() {
	values, digest := adversary(301)
	slices.Sort(values)
	fmt.Println(digest, slices.IsSorted(values), trace(200, func(int, int) bool { return next(2) == 0 }))
	for _, n := range []int{0, 1, 12, 13, 21, 49, 50, 300} {
		withTies(n, 7)
		withTies(n/4, 1<<20)
	}
	odd := [][7]byte{{3, 1, 1, 1, 1, 1, 9}, {1, 2, 2, 2, 2, 2, 8}, {2}}
	sort.Slice(odd, func(i, j int) bool { return odd[i][0] < odd[j][0] })
	fmt.Println(odd, reversed[[15]int32](), reversed[[40]int32](), reversed[[1]int32]())
	letters := []byte("sorted")
	sort.Slice(letters, func(i, j int) bool { return letters[i] < letters[j] })
	fmt.Println(string(letters))

	const n = 700
	shapes := []func(i int) int{
		func(int) int { return next(1000) }, func(int) int { return next(3) }, func(i int) int { return i }, func(i int) int { return -i },
		func(i int) int { return min(i, n-i) }, func(int) int { return 5 }, func(i int) int { return i + next(100)/99*50 }, func(i int) int { return i % 20 },
	}
	for _, shape := range shapes {
		numbers, sum := make([]int, n), 0
		for i := range numbers {
			numbers[i] = shape(i)
		}
		fmt.Print(trace(n, func(i, j int) bool { return numbers[i] < numbers[j] }), " ")
		sort.Ints(numbers)
		for _, number := range numbers {
			sum = sum*31 + number
		}
		fmt.Print(sum, sort.IntsAreSorted(numbers), sort.SearchInts(numbers, 5), " ")
		fmt.Println(slices.BinarySearch(numbers, 2))
	}
	floats := make([]float64, 30)
	for i := range floats {
		floats[i] = []float64{0, math.Copysign(0, -1), math.NaN(), 1, -1}[next(5)]
	}
	sort.Float64s(floats)
	words := sort.StringSlice{"pear", "", "Fig", "apple", "é"}
	words.Sort()
	fmt.Println(floats, sort.SearchFloat64s(floats, 1), words, words.Search("b"), sort.Search(100, func(i int) bool { return i*i > 50 }))
	fmt.Println(sort.Find(len(words), func(i int) int { return cmp.Compare("apple", words[i]) }))
}
