// The order of evaluation and of assignment.
package main

import "fmt"

var trace []string

func step[T any](name string, v T) T {
	trace = append(trace, name)
	return v
}

func flush(values ...any) {
	fmt.Println(trace, values)
	trace = nil
}

type node struct {
	value int
	next  *node
}

type vec struct{ x, y int }

func pair() (int, string) { return 1, "two" }

func swapped(a, b int) (x, y int) {
	x, y = a, b
	return y, x
}

func arrays() (a, b [2]int) {
	a, b = [2]int{1, 2}, [2]int{3, 4}
	return b, a
}

var counter int

func bump() int {
	counter += 10
	return counter
}

func main() {
	s, m := []int{0, 0, 0}, map[string]int{}
	step("s", s)[step("i", 1)], m[step("k", "a")] = step("x", 5), step("y", 6)
	flush(s, m)
	flush(step("a", false) && step("b", true) || step("c", true), step("d", 1)+step("e", 2)*step("f", 3))

	i := 0
	i, s[i] = 2, 9
	s[i], i = 8, 1
	flush(i, s)
	s[0], s[0] = 1, 2
	for i, s[i] = range []int{7, 8, 9} {
	}
	flush(i, s)

	list := &node{1, &node{2, &node{3, nil}}}
	var reversed *node
	for list != nil {
		list, list.next, reversed = list.next, reversed, list
	}
	flush(reversed.value, reversed.next.value, reversed.next.next.value)

	v := vec{1, 2}
	v = vec{v.y, v.x}
	v.x, v.y = v.y, v.x+v.y
	grid := [2][2]int{{1, 2}, {3, 4}}
	grid[0], grid[1] = grid[1], grid[0]
	grid = [2][2]int{grid[1], grid[0]}
	flush(v, grid)

	a, b, c := 1, 2, 3
	a, b, c = b, c, a
	a, d := c, a
	flush(a, b, c, d)
	flush(swapped(1, 2))
	flush(arrays())
	flush(pair())
	flush(counter+bump(), []int{counter, bump()})

	s = []int{1}
	grow := func() int {
		s = append(s, 2, 3)
		return 4
	}
	s = append(s, grow())
	s[0] += grow()
	flush(s)

	func() {
		defer func() { flush(recover(), s[0]) }()
		var p *vec
		s[0], p.x = 100, 7
	}()
	func() {
		defer func() { flush(recover(), m) }()
		zero := 0
		m["new"] /= zero
	}()

	array := [3]int{1, 2, 3}
	for i, x := range array {
		array[2] = 10
		fmt.Print(i, x, " ")
	}
	for i, x := range &array {
		array[2] = 20
		fmt.Print(i, x, " ")
	}
	var none *[2]int
	for i := range *none {
		fmt.Print(i, len(none), " ")
	}
	n := 3
	for i := range n {
		n--
		i += 5
		fmt.Print(i, " ")
	}
	big := [][3]int{{1}, {2}, {3}}
	fmt.Println(append(big[:0], big[1], big[0]))
}
