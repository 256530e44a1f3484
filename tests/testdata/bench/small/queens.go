// Values that stay live across a recursive call inside a loop.
package main

import "fmt"

func place(full, cols, left, right uint32) int {
	if cols == full {
		return 1
	}
	found := 0
	for free := full &^ (cols | left | right); free != 0; free &= free - 1 {
		bit := free & -free
		found += place(full, cols|bit, (left|bit)<<1, (right|bit)>>1)
	}
	return found
}

func main() {
	fmt.Println(place(1<<9-1, 0, 0, 0))
}
