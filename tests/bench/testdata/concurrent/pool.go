// Sixteen workers take small jobs from one buffered channel, and put their results on another.
package main

import (
	"fmt"
	"sync"
)

type result struct{ job, steps int }

func work(jobs <-chan int, results chan<- result, done *sync.WaitGroup) {
	defer done.Done()
	for job := range jobs {
		steps := 0
		for n := job%64 + 1; n != 1; steps++ {
			if n%2 == 0 {
				n /= 2
			} else {
				n = 3*n + 1
			}
		}
		results <- result{job, steps}
	}
}

func main() {
	jobs, results := make(chan int, 16), make(chan result, 16)
	var done sync.WaitGroup
	for range 16 {
		done.Add(1)
		go work(jobs, results, &done)
	}
	go func() {
		for job := range 2_000_000 {
			jobs <- job
		}
		close(jobs)
		done.Wait()
		close(results)
	}()
	sum := 0
	for r := range results {
		sum += r.job ^ r.steps
	}
	fmt.Println(sum)
}
