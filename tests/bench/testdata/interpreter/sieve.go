// Byte stores behind bounds checks.
package main

import "fmt"

func countPrimes(composite []bool) int {
	for i := range composite {
		composite[i] = false
	}
	count := 0
	for i := 2; i < len(composite); i++ {
		if composite[i] {
			continue
		}
		count++
		for j := i + i; j < len(composite); j += i {
			composite[j] = true
		}
	}
	return count
}

func main() {
	marks := make([]bool, 100000)
	total := 0
	for round := 0; round < 10; round++ {
		total += countPrimes(marks)
	}
	fmt.Println(total)
}
