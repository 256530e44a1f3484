package main

import "fmt"

func main() {
	best, bestSteps := 1, 0
	for start := 1; start < 20000; start++ {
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
	fmt.Println(best + bestSteps)
}
