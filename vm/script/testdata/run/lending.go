// Variables that are lent to closures, and those that must not be.
package main

import "fmt"

type point struct{ x, y int }

func basics() (total int) {
	var stack []int
	p := point{1, 2}
	push := func(xs ...int) { stack = append(stack, xs...); p.x++ }
	pop := func() (top int, ok bool) {
		if len(stack) == 0 {
			return
		}
		top, stack = stack[len(stack)-1], stack[:len(stack)-1]
		total += top
		return top, true
	}
	push(1, 2, 3)
	push()
	fmt.Println(pop())
	push(len(stack), p.x)
	for _, ok := pop(); ok; _, ok = pop() {
		p.y *= 2
	}
	fmt.Println(stack, p)
	return total + 100
}

func order() {
	n := 1
	next := func() int { n++; return n }
	switch n {
	case next():
		fmt.Println("the tag changed")
	case 1:
		fmt.Println("the tag stayed", n)
	}
	s := []int{1, 2, 3}
	shrink := func() int { s = s[1:]; return 7 }
	fmt.Println(len(s), s[:2], shrink(), len(s))
	for _, x := range s {
		fmt.Println(x, shrink(), next())
	}
	for i := 0; i < 6; i++ {
		skip := func() { i++ }
		skip()
		fmt.Print(i, " ")
	}
	fmt.Println()
}

func seenByDefer() (r int) {
	defer func() { fmt.Println(recover(), r) }()
	set := func() { r = 5; panic("after the change") }
	set()
	return 1
}

func quiet() { _ = recover() }

func survivesPanic() (r int) {
	defer quiet()
	set := func() { r = 6; panic("after the change") }
	set()
	return 1
}

func others() {
	a, b, c, d, e := 0, 0, 0, 0, 0
	direct := func() { a, b, c, d = a+1, b+1, c+1, d+1 }
	kept := func() int { return a }
	reader, pointer := kept, &b
	deferred := func() { c *= 10; fmt.Println(c) }
	defer deferred()
	catching := func() { defer quiet(); e++; panic(e) }
	outer := func() int {
		inner := func() { d *= 3 }
		inner()
		return d
	}
	direct()
	catching()
	direct()
	fmt.Println(reader(), *pointer, outer(), e)
}

func pointers() *point {
	var last *point
	var all []*point
	add := func(i int) { last = &point{i, i}; all = append(all, last) }
	for i := range 3 {
		add(i)
	}
	fmt.Println(*all[0], *all[1])
	return last
}

func main() {
	fmt.Println(basics())
	order()
	fmt.Println(seenByDefer(), survivesPanic())
	others()
	fmt.Println(*pointers())
}
