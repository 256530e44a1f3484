// Maps with each kind of key.
package main

import (
	"fmt"
	"math"
)

type key struct {
	name string
	_    int
	at   [2]int8
}

func roundTrip[K comparable](keys ...K) {
	m := map[K]int{}
	for range 2 {
		for i, k := range keys {
			m[k] += i + 1
		}
	}
	total := 0
	for _, n := range m {
		total += n
	}
	first, found := m[keys[0]]
	delete(m, keys[0])
	fmt.Printf("%T %d %d %d %v\n", m, len(m), total, first, found)
}

func main() {
	a, b := new(int), new(int)
	zero := 0.0
	roundTrip(1, 2, 1<<40, 1)
	roundTrip[int8](-1, 1, -1)
	roundTrip(true, false)
	roundTrip("a", "", string([]byte{'a'}), "a longer key than one word")
	roundTrip(zero, -zero, 1.5)
	roundTrip[float32](float32(math.NaN()), 0)
	roundTrip(a, b, a, nil)
	roundTrip(key{name: "k"}, key{"k", 5, [2]int8{}}, key{name: "k", at: [2]int8{0, 1}})
	roundTrip([2]string{"a", "b"}, [2]string{"b", "a"}, [2]string{"a", "b"})
	roundTrip[any](1, int8(1), "1", nil, a, key{}, 1, [1]any{zero}, [1]any{-zero})
	roundTrip(struct{}{}, struct{}{})

	grid := map[[2]int][3]string{{0, 1}: {"x"}}
	grid[[2]int{1, 1}] = grid[[2]int{0, 1}]
	missing := grid[[2]int{}]
	missing[0] = "changed"
	fmt.Println(grid, grid[[2]int{}], grid[[2]int{1, 1}][0])

	lists, nested := map[string][]int{}, map[int]map[int]*key{1: {2: {name: "n"}}}
	for i := range 5 {
		lists[fmt.Sprint(i%2)] = append(lists[fmt.Sprint(i%2)], i)
	}
	nested[1][2].name += "!"
	var none map[string]int
	delete(none, "a")
	for range none {
		panic("not empty")
	}
	fmt.Println(lists, nested[1][2].name, nested[7][8], none["a"], len(none), none == nil)

	squares := make(map[int]int, 4)
	for i := range 200 {
		squares[i] = i * i
	}
	for i := range squares {
		if i%50 != 0 {
			delete(squares, i)
		}
	}
	var value any
	var ok bool
	value, ok = (squares[50])
	fmt.Println(squares, value, ok)
	clear(squares)
	fmt.Println(len(squares))
}
