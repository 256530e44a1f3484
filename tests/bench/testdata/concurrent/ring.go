// A token goes round a ring of 10,000 goroutines.
package main

import "fmt"

func relay(from <-chan int, to chan<- int) {
	for n := range from {
		to <- n + 1
	}
}

func main() {
	first := make(chan int)
	last := first
	for range 10_000 {
		next := make(chan int)
		go relay(last, next)
		last = next
	}
	n := 0
	for range 300 {
		first <- n
		n = <-last
	}
	fmt.Println(n)
}
