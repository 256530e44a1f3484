// Operands that are evaluated only for their panics, and arguments that are read before a later call.
package main

import (
	"fmt"
	"runtime"
)

type padded struct {
	_ int
	n int
}

type large struct {
	_ int
	a [3]int
}

type point struct{ x, y int }

var table = []padded{{1, 2}}

func try(f func()) {
	defer func() { fmt.Println(recover()) }()
	f()
}

func main() {
	var none []int
	nowhere := func() *[3]int { return nil }
	try(func() { fmt.Println(padded{none[0], 1}) })
	try(func() { fmt.Println(large{none[1], [3]int{}}) })
	try(func() { fmt.Println(len(nowhere()), table, large{4, [3]int{5}}.a) })
	try(func() { fmt.Println(len(*nowhere())) })
	try(func() { none[1] += none[2] })

	seen, counts, places := map[int]bool{}, map[int]int{}, map[int]point{}
	n, text := 1, "a"
	visit := func(k int) int {
		seen[k], counts[k], places[k] = true, k, point{k, k}
		n, text = n+1, string(rune('a'+n))
		return k
	}
	fmt.Println(seen[1], counts[1], places[1], visit(1))
	fmt.Println(n == 2, n+1, point{n, n}, &point{n, n}, text[0], text+"!", []int{n}, visit(2))
	func(early any, late bool, _ int) { fmt.Println(early, late) }(seen[3], seen[3], visit(3))

	fmt.Println(runtime.GOOS != "", runtime.GOARCH != "", runtime.Version() != "", runtime.NumCPU() > 0, runtime.NumGoroutine())
}
