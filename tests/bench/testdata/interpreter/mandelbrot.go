// Floating-point values carried around a loop with two exits.
package main

import "fmt"

func escape(cx, cy float64, limit int) int {
	x, y := 0.0, 0.0
	for n := 0; n < limit; n++ {
		if x*x+y*y > 4 {
			return n
		}
		x, y = x*x-y*y+cx, 2*x*y+cy
	}
	return limit
}

func main() {
	const size = 120
	sum := 0
	for row := 0; row < size; row++ {
		for col := 0; col < size; col++ {
			sum += escape(3*float64(col)/size-2, 2*float64(row)/size-1, 300)
		}
	}
	fmt.Println(sum)
}
