package main

import (
	"errors"
	"fmt"
	"math"
	"reflect"
)

type node struct {
	name        string
	left, right *node
	extra       any
	grid        [2][]int8
}

type tree map[string]tree

func cycle(length int, last string) *node {
	first := new(node)
	at := first
	for range length {
		at.left = new(node)
		at.right, at = at.left, at.left
	}
	at.name, at.left, at.right = last, first, first
	return first
}

func selfish() []any {
	s, m := make([]any, 2), map[int]any{}
	s[0], s[1], m[0], m[1] = s, m, m, s
	return s
}

func values() []any {
	one, nan := 1, math.NaN()
	var none func()
	return []any{
		nil, 1, int64(1), "a", nan, &nan, 2i, &one, (*int)(nil), struct{}{}, [0]func(){}, none, func() {},
		[]int(nil), []int{}, []int{1, 2}, []int{1, 3}, [2]int{1, 2}, []byte("ab"), []float64{nan}, [][]string{{"x"}, nil}, [][]string{{"x"}, {}},
		map[string]int(nil), map[string]int{}, map[string]int{"a": 0}, map[string]int{"b": 0}, map[float64]int{nan: 1},
		tree{"a": {"b": nil}}, tree{"a": {"b": {}}}, errors.New("e"), errors.New("f"),
		node{extra: []any{1}}, node{extra: []any{2}}, node{grid: [2][]int8{1: {1}}}, node{grid: [2][]int8{1: {2}}},
		cycle(3, "x"), cycle(3, "y"), selfish(),
	}
}

func main() {
	these, those := values(), values()
	for i, x := range these {
		fmt.Print(i, ": ", reflect.DeepEqual(x, x))
		for j, y := range those {
			if reflect.DeepEqual(x, y) {
				fmt.Print(" ", j)
			}
		}
		fmt.Println()
	}
	fmt.Println(reflect.DeepEqual(cycle(300, "x"), cycle(300, "x")), reflect.DeepEqual(cycle(300, "x"), cycle(300, "y")))
}
