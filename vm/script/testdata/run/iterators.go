// Loops over functions.
package main

import (
	"fmt"
	"iter"
)

func count(n int) iter.Seq[int] {
	return func(yield func(int) bool) {
		defer fmt.Print("[end ", n, "]")
		for i := range n {
			if !yield(i) {
				return
			}
		}
	}
}

func rows(yield func(string, [2]int) bool) {
	_ = yield("a", [2]int{1, 2}) && yield("b", [2]int{3, 4})
}

func twice(yield func() bool) { _ = yield() && yield() }

func find(product int) (int, [1]int) {
	for i := range count(4) {
		for j := range count(5) {
			if i*j == product {
				return i, [1]int{j}
			}
		}
	}
	return -1, [1]int{}
}

func jumps() {
outer:
	for i := range count(5) {
		for j := range count(3) {
			switch {
			case j == 0:
				break
			case i == 0:
				continue outer
			case i == 1:
				goto next
			case i == 3:
				goto out
			}
			fmt.Print(i, j, ";")
		}
		fmt.Print("whole;")
	next:
	}
out:
	for i := 0; i < 3; i++ {
		for range twice {
			if i == 1 {
				break
			}
			fmt.Print(i)
		}
	}
	fmt.Println()
}

func deferring() (result string) {
	defer fmt.Println("first")
	for i := range count(2) {
		for range twice {
			defer func() { result += fmt.Sprint(i, recover()) }()
		}
	}
	defer fmt.Print("last ")
	panic("p")
}

func attempt(seq iter.Seq[int], body func() bool) {
	defer func() { fmt.Println(recover()) }()
	for range seq {
		if !body() {
			break
		}
	}
}

func main() {
	fmt.Println(find(2))
	fmt.Println(find(100))
	jumps()
	fmt.Println(deferring())

	var kept []*[2]int
	var name string
	for _, row := range rows {
		kept = append(kept, &row)
	}
	for name = range rows {
	}
	fmt.Println(*kept[0], *kept[1], name)

	attempt(func(yield func(int) bool) { yield(1); yield(2) }, func() bool { return false })
	attempt(func(yield func(int) bool) { defer func() { recover() }(); yield(1) }, func() bool { panic(1) })
	var saved func(int) bool
	attempt(func(yield func(int) bool) { saved = yield }, nil)
	attempt(func(func(int) bool) { saved(1) }, nil)
}
