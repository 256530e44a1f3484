// Calls through interfaces whose dynamic type the compiler knows.
package main

import "fmt"

type shape interface{ area() int }

type square struct{ side int }

func (s square) area() int { return s.side * s.side }

type counter struct{ n int }

var kept *counter

func (c *counter) area() int { c.n++; kept = c; return c.n }

type framed struct{ shape }

func twice(s shape) int { return s.area() + s.area() }

func replaced(s shape, other bool) int {
	if other {
		s = square{10}
	}
	return s.area()
}

func scaled(s shape) int { return s.(interface{ scale() int }).scale() }

func attempt(f func() int) {
	defer func() { fmt.Println(recover()) }()
	fmt.Println(f())
}

func main() {
	var s shape = square{3}
	fmt.Println(s.area(), twice(s), twice(&square{2}), twice(framed{s}))
	var counters []*counter
	for i := range 2 {
		twice(&counter{10 * i})
		counters = append(counters, kept)
	}
	fmt.Println(*counters[0], *counters[1], replaced(&counter{}, true), replaced(&counter{}, false))
	attempt(func() int { return twice(nil) })
	attempt(func() int { return scaled(square{1}) })
}
