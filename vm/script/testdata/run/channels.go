package main

import (
	"fmt"
	"reflect"
	"runtime"
	"sync/atomic"
)

type (
	big   [40]int16
	pipe  chan string
	truth bool
)

func try(name string, action func()) {
	defer func() {
		_, isRuntime := recover().(runtime.Error)
		fmt.Println(name, isRuntime)
	}()
	defer func() {
		cause := recover()
		fmt.Print(cause, "; ")
		panic(cause)
	}()
	action()
}

func misuses() {
	closed, none, minus := make(chan int), chan int(nil), -1
	close(closed)
	try("send", func() { closed <- 1 })
	try("close", func() { defer close(closed) })
	try("nil", func() { close(none) })
	try("size", func() { _ = make(chan big, minus) })
	try("select", func() {
		select {
		case closed <- 1:
		case <-none:
		}
	})
	later := make(chan int)
	go close(later)
	try("waiting", func() { later <- 1 })
}

func drain[C ~chan E, E any](c C) (all []E) {
	for e := range c {
		all = append(all, e)
	}
	return all
}

func buffers() {
	for size := range 4 {
		c := make(chan big, size)
		go func() {
			defer close(c)
			var b big
			for i := range 9 {
				b[39] = int16(i)
				c <- b
			}
		}()
		for _, b := range drain(c) {
			fmt.Print(b[39])
		}
		_, ok := <-c
		fmt.Println("", len(c), cap(c), ok)
	}
	signals, none := make(chan struct{}, 1<<40), pipe(nil)
	signals <- struct{}{}
	fmt.Println(len(signals), cap(signals), len(none), cap(none), none == nil, <-signals)
}

func types() {
	p := make(pipe, 1)
	var in <-chan string = p
	owners := map[any]int{p: 1, in: 2}
	fmt.Printf("%T %T %T %T %v %#v\n", p, in, make(chan (<-chan int)), make(chan<- chan []int), pipe(nil), (chan<- int)(nil))
	fmt.Println(owners[p], owners[in], owners[make(pipe)], in == p, reflect.DeepEqual(p, make(pipe, 1)), reflect.DeepEqual(p, p))
}

func order() {
	say := func(text string, c chan int) chan int {
		fmt.Print(text)
		return c
	}
	numbers, cells := make(chan int, 9), map[int]any{}
	for i := range 9 {
		numbers <- i
	}
	cells[<-numbers] = <-numbers - <-numbers
	var ok truth
	select {
	case say("a", nil) <- len(say("b", numbers)):
	case cells[len(say("d", numbers))], ok = <-say("c", numbers):
	}
	flags := make(chan bool, 2)
	flags <- false
	flags <- true
	if !<-flags && <-flags {
		fmt.Println(cells, ok, (<-numbers))
	}
outer:
	for i := 0; ; i++ {
		select {
		case n, more := <-numbers:
			if n == 6 {
				break
			}
			fmt.Print(n, more, " ")
			continue
		default:
			break outer
		}
		fmt.Print("broke ")
	}
	fmt.Println()
}

func fairness() {
	a, b, counts := make(chan int), make(chan int, 1), [3]int{}
	close(a)
	for range 900 {
		select {
		case <-a:
			counts[0]++
		case b <- 1:
			counts[1] += <-b
		case <-a:
			counts[2]++
		}
	}
	fmt.Println(min(counts[0], counts[1], counts[2]) > 200)
}

// A select that is woken by a close takes that case, whatever else is ready by the time that it runs.
func closing() {
	for range 20 {
		quit, work, result := make(chan bool), make(chan int, 1), make(chan string)
		var waiting atomic.Bool
		go func() {
			waiting.Store(true)
			select {
			case <-work:
				result <- "work"
			case <-quit:
				result <- "quit"
			}
		}()
		for !waiting.Load() {
			runtime.Gosched()
		}
		close(quit)
		work <- 1
		if r := <-result; r != "quit" && runtime.NumCPU() == 1 { // with more, it may not have been waiting yet
			fmt.Println(r)
		}
	}
}

func sieve() {
	source := make(chan int)
	go func(out chan<- int) {
		for n := 2; n < 60; n++ {
			out <- n
		}
		close(out)
	}(source)
	total := 0
	count := func() { total++ }
	for prime := <-source; prime != 0; prime = <-source {
		in, out := source, make(chan int)
		go func() {
			for n := range in {
				if n%prime != 0 {
					out <- n
				}
			}
			close(out)
		}()
		source = out
		count()
		fmt.Print(prime, " ")
	}
	done := make(chan bool)
	finish := func() { total *= 2; done <- true }
	go finish()
	<-done
	fmt.Println(total)
}

func main() {
	misuses()
	buffers()
	types()
	order()
	fairness()
	closing()
	sieve()
}
