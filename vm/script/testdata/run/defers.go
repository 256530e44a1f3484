// Deferred calls, panics and recovery.
package main

import (
	"errors"
	"fmt"
)

func report(name string) { fmt.Println(name, recover()) }

func indirectly() { report("too deep") }

type handler struct{ name string }

func (h handler) handle() { fmt.Println(h.name, recover()) }

type wrapper struct{ *handler }

func generic[T any](v T) { fmt.Println(v, recover()) }

func results() (n int, a [3]int, err error) {
	defer func() {
		if r := recover(); r != nil {
			n, a[1], err = n+1, 7, r.(error)
		}
	}()
	n, a[0] = 10, 5
	panic(errors.New("failed"))
}

func unnamed(fail bool) (int, string) {
	defer func() { recover() }()
	defer func() {
		if fail {
			panic("late")
		}
	}()
	return 3, "set"
}

func doubled() (n int) {
	defer func() { n *= 2 }()
	return 21
}

func unwinding(depth int) {
	local := [2]int{depth, depth * depth}
	defer func() { fmt.Print(local, " ") }()
	if depth == 3 {
		panic("bottom")
	}
	unwinding(depth + 1)
}

func nest(depth int) (caught int) {
	defer func() {
		if r := recover(); depth%2 == 1 {
			panic(r)
		} else if r != nil {
			caught++
		}
	}()
	if depth < 6 {
		caught = nest(depth + 1)
	}
	panic(depth)
}

func spin(n int) (total int) {
	defer func() { recover() }()
	for i := 0; ; i++ {
		total += 1000 / (n - i)
	}
}

type moody struct{}

func (moody) String() string {
	defer fmt.Print("cleaned up; ")
	panic("no")
}

func main() {
	var viaInterface interface{ handle() } = wrapper{&handler{"interface"}}
	for _, f := range []func(){
		func() { defer report("direct"); panic(1) },
		func() { defer report("second"); defer indirectly(); panic(2) },
		func() { defer handler{"method"}.handle(); panic(3) },
		func() { defer viaInterface.handle(); panic(4) },
		func() { f := viaInterface.handle; defer f(); panic(5) },
		func() { fs := []func(string){report}; defer fs[0]("value"); panic(6) },
		func() { defer generic("generic"); panic(7) },
		func() { defer report("latest"); defer func() { panic("b") }(); panic("a") },
		func() { defer report("not by recover itself"); defer recover(); panic(8) },
		func() { defer report("none left"); defer func() { defer recover() }(); panic(9) },
		func() { defer report("twice"); defer func() { fmt.Println(recover(), recover()) }(); panic(10) },
		func() { defer report("outer"); defer func() { defer report("inner"); panic(12) }(); panic(11) },
		func() { defer report("still"); defer func() { defer report("not panicking") }(); panic(13) },
		func() { defer report("deferred panic"); defer panic(14) },
		func() { defer report("nil func"); var f func(); defer f(); fmt.Print("ran ") },
		func() { defer report("frames"); unwinding(0) },
		func() { defer report("nil"); panic(nil) },
	} {
		f()
	}
	fmt.Println(results())
	fmt.Println(unnamed(false))
	fmt.Println(unnamed(true))
	fmt.Println(doubled(), nest(0), spin(500), recover())
	fmt.Println(moody{})

	s, m, array := []int{1, 2}, map[int]int{1: 1, 2: 2}, [2]int{1, 2}
	func() {
		defer fmt.Println()
		for i := range 3 {
			defer fmt.Print(i, array, " ")
			defer func() { fmt.Print(i, array, " ") }()
			array[0]++
		}
		key := 1
		defer delete(m, key)
		defer copy(s, []int{8})
		defer clear(s)
		key = 2
	}()
	fmt.Println(s, m)
}
