package main

import (
	"errors"
	"fmt"
	"runtime"
	"sort"
	"sync"
	"sync/atomic"
	"time"
)

type node struct {
	value int
	next  *node
}

//go:noinline
func fill(cells *[40]*node, n int) {
	cells[n%len(cells)] = &node{value: n, next: &node{value: 2 * n}}
}

// descend keeps its only pointers to some objects in frames that have an address, and waits at each level.
func descend(n int, turn chan int) int {
	var cells [40]*node
	fill(&cells, n)
	if n == 0 {
		return 0
	}
	turn <- n
	below := descend(n-1, turn)
	return below + cells[n%len(cells)].value + cells[n%len(cells)].next.value
}

func deepStacks() {
	turn, sums := make(chan int), make(chan int, 3)
	for i := range 3 {
		go func() { sums <- descend(20+i, turn) + descend(3, turn) }()
	}
	for range 20 + 21 + 22 + 9 {
		<-turn
	}
	fmt.Println(<-sums + <-sums + <-sums)
}

// patient waits while the host's fmt is printing it.
type patient struct{ words chan string }

func (p patient) String() string { return "<" + <-p.words + fmt.Sprint(len(p.words), <-p.words) + ">" }

func waitingUnderTheHost() {
	words, texts := [2]chan string{make(chan string), make(chan string)}, make(chan string)
	for i := range words {
		go func() { texts <- fmt.Sprintf("%d %v %v", i, patient{words[i]}, []int{i}) }()
	}
	words[0] <- "a"
	words[1] <- "b"
	words[0] <- "c"
	fmt.Println(<-texts)
	go func() { words[1] <- "d"; words[0] <- "e"; words[0] <- "f" }()
	fmt.Println(patient{words[0]}, <-texts)
}

func waitingWhilePanicking() {
	gate, outcomes := make(chan bool), make(chan string, 2)
	for _, cause := range []any{errors.New("first"), &node{value: 2}} {
		go func() {
			defer func() { outcomes <- fmt.Sprint(recover()) }()
			defer func() { <-gate }()
			panic(cause)
		}()
	}
	runtime.Gosched()
	fmt.Println(recover())
	close(gate)
	both := []string{<-outcomes, <-outcomes}
	sort.Strings(both)
	fmt.Println(both)
}

func exiting() {
	log := make(chan string, 9)
	go func() {
		defer close(log)
		defer func() { log <- fmt.Sprint("outer ", recover()) }()
		func() {
			defer func() { log <- fmt.Sprint("inner ", recover()) }()
			defer panic("on the way")
			runtime.Goexit()
		}()
		log <- "not reached"
	}()
	for line := range log {
		fmt.Println(line)
	}
}

var stop atomic.Bool

func forks(n int) int {
	if n == 0 || stop.Load() {
		return 1
	}
	return forks(n-1) + forks(n-1)
}

func spinning() {
	var started, done sync.WaitGroup
	for _, spin := range []func(){
		func() {
			for !stop.Load() {
			}
		},
		func() {
		again:
			if !stop.Load() {
				goto again
			}
		},
		func() { forks(60) },
	} {
		started.Add(1)
		done.Go(func() { started.Done(); spin() })
	}
	time.AfterFunc(time.Millisecond, func() { started.Wait(); stop.Store(true) })
	done.Wait()
	fmt.Println("preempted")
}

func main() {
	deepStacks()
	waitingUnderTheHost()
	waitingWhilePanicking()
	exiting()
	spinning()
}
