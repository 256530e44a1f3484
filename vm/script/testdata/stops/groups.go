package main

import (
	"runtime"
	"sync"
)

// The goroutines that a stopped call has started run in the next one, and must find themselves counted.

var (
	group *sync.WaitGroup
	ran   int
)

func Setup() { group, ran = new(sync.WaitGroup), 0 }

func Work() {
	for range 3 {
		group.Go(func() { ran++ })
	}
	group.Wait()
}

func Check() string {
	started := ran + runtime.NumGoroutine() - 1
	if group.Wait(); ran != started {
		return "Wait has not waited for all"
	}
	for runtime.NumGoroutine() > 1 {
		runtime.Gosched()
	}
	return ""
}
