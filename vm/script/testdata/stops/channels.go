package main

import (
	"fmt"
	"runtime"
)

// Other goroutines count up into some channels and check what comes out of others. The call that is
// stopped takes the opposite parts, so each number may be lost with it, but none is torn or repeated.

type item struct {
	n    int
	text string
	wide [12]int
}

func itemOf(n int) item { return item{n, fmt.Sprint(n), [12]int{11: n}} }

var (
	from, to [2]chan item // unbuffered and buffered
	taken    [2]int
	sent     int
	closing  chan int
	released int
	problem  string
)

func expect(got item, last *int, maxStep int) {
	if got != itemOf(got.n) || got.n <= *last || got.n > *last+maxStep {
		problem = fmt.Sprint("got ", got, " after ", *last)
	}
	*last = got.n
}

func init() {
	for i := range from {
		from[i], to[i] = make(chan item, 2*i), make(chan item, 2*i)
		go func() {
			for n := 1; ; n++ {
				from[i] <- itemOf(n)
			}
		}()
		go func() {
			last := 0
			for got := range to[i] {
				expect(got, &last, 1000)
			}
		}()
	}
}

func Setup() {
	closing, released = make(chan int), 0
	for range 2 {
		go func() {
			<-closing
			released++
		}()
	}
	runtime.Gosched()
}

func Work() {
	for i := range from {
		<-from[i]
		sent++
		to[i] <- itemOf(sent)
	}
	select {
	case <-from[0]:
	case <-closing:
	}
	close(closing)
}

func Check() string {
	for i := range from {
		if len(from[i]) > cap(from[i]) || len(to[i]) > cap(to[i]) {
			return "a channel is more than full"
		}
		expect(<-from[i], &taken[i], 3)
		for range 3 {
			expect(<-from[i], &taken[i], 1)
			sent++
			to[i] <- itemOf(sent)
		}
	}
	select {
	case <-closing:
	default:
		close(closing)
	}
	for released < 2 {
		runtime.Gosched()
	}
	if runtime.NumGoroutine() != 5 {
		return fmt.Sprint(runtime.NumGoroutine(), " goroutines")
	}
	return problem
}
