//go:build ignore

// Collatz finds the start below a million with the longest Collatz sequence. Its one hot loop is
// inside main, so it starts in the interpreter and moves to compiled code in mid-flight.
package main

import "fmt"

func main() {
	best, bestSteps := 1, 0
	for start := 1; start < 1000000; start++ {
		steps := 0
		for a := start; a != 1; steps++ {
			if a%2 == 0 {
				a /= 2
			} else {
				a = 3*a + 1
			}
		}
		if steps > bestSteps {
			best, bestSteps = start, steps
		}
	}
	fmt.Println(best, bestSteps)
}
