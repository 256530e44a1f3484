// The recursive programs of a compilers exam, whose language has only subtraction and a test for zero.
package main

import "fmt"

func mul(x, y int) int {
	if x == 0 {
		return 0
	}
	return y - (0 - mul(x-1, y))
}

func fact(x, y int) int {
	if x == 0 {
		return y
	}
	return fact(x-1, mul(x, y))
}

func myst(x, y int) int {
	if x == 0 {
		return y
	}
	if x-1 == 0 {
		return 1 - (0 - y)
	}
	return myst(x-2, myst(x-1, y))
}

func lt(x, y int) int {
	if y == 0 {
		return 0
	}
	if x == 0 {
		return y
	}
	return lt(x-1, y-1)
}

func main() {
	for x := range 8 {
		for y := range 5 {
			fmt.Println(mul(x, y), fact(x, y), myst(x, y), lt(x, y) != 0)
		}
	}
}
