// The packages slices, maps and cmp.
package main

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
)

func try(f func()) {
	defer func() { fmt.Println(recover()) }()
	f()
}

func fresh() []int { return append(make([]int, 0, 9), 1, 2, 3, 4, 5) }

func main() {
	for _, edit := range []func(s []int) []int{
		func(s []int) []int { return slices.Insert(s, 1, 9) },
		func(s []int) []int { return slices.Insert(s, 0, s[2:]...) },
		func(s []int) []int { return slices.Insert(s, 5, s...) },
		func(s []int) []int { return slices.Insert(s, 2) },
		func(s []int) []int { return slices.Delete(s, 1, 3) },
		func(s []int) []int { return slices.Replace(s, 1, 4, 7) },
		func(s []int) []int { return slices.Replace(s, 1, 2, s[1:4]...) },
		func(s []int) []int { return slices.DeleteFunc(s, func(n int) bool { return n%2 == 1 }) },
		func(s []int) []int { return slices.CompactFunc(s, func(a, b int) bool { return a/2 == b/2 }) },
		func(s []int) []int { slices.Reverse(s); return slices.Clip(s) },
		func(s []int) []int { return slices.Grow(s, 4) },
		func(s []int) []int { return slices.Grow(s, 5) },
		func(s []int) []int { return slices.Concat(s, nil, s[:1]) },
		func(s []int) []int { return slices.Repeat(s[:2], 3) },
		slices.Clone[[]int],
	} {
		before := fresh()
		after := edit(before)
		fmt.Println(before, after, cap(after))
	}
	s, nan := fresh(), math.NaN()
	fmt.Println(slices.Index(s, 3), slices.Contains(s, 9), slices.IndexFunc(s, func(n int) bool { return n > 3 }), slices.Max(s), slices.Min([]float64{1, nan}))
	fmt.Println(slices.Equal(s, s[:4]), slices.Compare(s, s[:4]), slices.Compare([]float64{nan}, []float64{0}), slices.Compact([]string{"a", "a", "b", "a"}))
	byLength := func(a, b string) int { return len(a) - len(b) }
	words := strings.Fields("bb a cc d")
	fmt.Println(slices.MaxFunc(words, byLength), slices.MinFunc(words, byLength), slices.SortedStableFunc(slices.Values(words), byLength))
	fmt.Println(slices.BinarySearchFunc([]string{"a", "bb"}, 2, func(s string, n int) int { return len(s) - n }))
	fmt.Println(slices.Collect(slices.Chunk(s, 2)), slices.Clone([]int(nil)) == nil, slices.Clone([]int{}) == nil, slices.Concat[[]int]() == nil)
	for i, v := range slices.Backward(s) {
		if fmt.Print(i, v, " "); i == 3 {
			break
		}
	}
	fmt.Println(cmp.Or("", "x", "y"), cmp.Or[int](), cmp.Compare(nan, nan), cmp.Less(nan, 0), cmp.Compare("b", "a"))
	try(func() { slices.Delete(s, 2, 6) })
	try(func() { slices.Insert(s, 6, 1) })
	try(func() { slices.Max([]int{}) })
	try(func() { slices.Chunk(s, 0) })

	m := maps.Collect(slices.All(words))
	clone := maps.Clone(m)
	maps.DeleteFunc(clone, func(k int, v string) bool { return len(v) == 2 })
	fmt.Println(m, clone, maps.Equal(m, clone), slices.Sorted(maps.Keys(m)), slices.Sorted(maps.Values(m)), maps.Clone(map[int]int(nil)) == nil)
	maps.Copy(clone, m)
	maps.Insert(m, maps.All(clone))
	fmt.Println(maps.Equal(m, clone), maps.EqualFunc(m, map[int]int{0: 2, 1: 1, 2: 2, 3: 1}, func(s string, n int) bool { return len(s) == n }))
}
