// The language's maps: against a model, with odd keys, and changed while they are ranged over.
package main

import (
	"fmt"
	"math"
	"strings"
)

var seed uint32 = 1

func next(n int) int {
	seed = seed*1664525 + 1013904223
	return int(seed>>8) % n
}

func against[K comparable](key func(int) K, hint int) {
	m, model := make(map[K]int, hint), make([]int, 120)
	wrong := 0
	for step := 1; step <= 900; step++ {
		i := next(len(model))
		switch {
		case step%400 == 0:
			clear(m)
			clear(model)
		case next(3) == 0:
			delete(m, key(i))
			model[i] = 0
		default:
			m[key(i)] += step
			model[i] += step
		}
		if value, present := m[key(i/2)]; value != model[i/2] || present != (value != 0) {
			wrong++
		}
	}
	sum := 0
	for _, value := range m {
		sum += value
	}
	fmt.Println(len(m), sum, wrong)
}

func try(f func()) {
	defer func() { fmt.Println(recover() != nil) }()
	f()
}

type padded struct {
	a byte
	b int
	c string
}

func main() {
	against(func(i int) int { return i << 40 }, 0)
	against(func(i int) uint8 { return uint8(i) }, 5)
	against(func(i int) string { return strings.Repeat("k", i/5) + "01234"[:i%5] }, 1000)
	against(func(i int) padded { return padded{byte(i % 3), i / 3, "x"} }, 0)
	against(func(i int) [2]float32 { return [2]float32{float32(i), 0} }, 0)
	against(func(i int) any { return []any{i, int8(i), float64(i), [1]any{i}}[i%4] }, 0)

	floats := map[float64]int{0: 1}
	floats[math.Copysign(0, -1)]++
	fmt.Println(floats)
	for range 100 {
		floats[math.NaN()]++
	}
	delete(floats, math.NaN())
	seen := 0
	for _, n := range floats {
		seen += n
	}
	fmt.Println(len(floats), seen, floats[math.NaN()])
	clear(floats)
	fmt.Println(len(floats))

	var none map[any]int
	try(func() { _ = none[[]int{}] })
	try(func() { delete(map[any]int{}, func() {}) })
	try(func() { _ = map[any]int{[1]any{none}: 1} })
	try(func() { none[1] = 1 })
	try(func() { delete(none, 1); clear(none) })

	// Of each pair one is deleted before it is reached, while the map grows.
	m := map[int]int{}
	for i := range 100 {
		m[i] = 1
	}
	visits := map[int]int{}
	for k := range m {
		if k < 100 {
			visits[k/2]++
			delete(m, k^1)
			m[1000+k], m[2000+k], m[3000+k] = 0, 0, 0
		}
	}
	most := 0
	for _, n := range visits {
		most = max(most, n)
	}
	rounds := 0
	for range m {
		rounds++
		clear(m)
	}
	fmt.Println(len(visits), most, rounds)

	large := map[string][40]int{}
	for _, k := range strings.Split("a b c d e f a", " ") {
		v := large[k]
		v[39]++
		large[k] = v
	}
	fmt.Println(len(large), large["a"][39], map[struct{}]struct{}{{}: {}})
}
