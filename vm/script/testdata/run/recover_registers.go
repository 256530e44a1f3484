// A recovered panic must leave the registers of the callers above as they were, from any depth.
package main

import "fmt"

var table = []int{3, 1, 4}

// dive holds values across its call, and so overwrites the registers that calls preserve.
func dive(depth, mode int) int {
	a, b, c, d, e := depth*3, depth*5, depth*7, depth^mode, depth+mode
	switch {
	case depth > 0:
		return dive(depth-1, mode)*a + b*c - d*e
	case mode == 0:
		panic("by hand")
	}
	return table[mode-1] / (mode - 1)
}

func guarded(depth, mode int) (r int) {
	defer func() {
		if e := recover(); e != nil {
			r = len(fmt.Sprint(e))
		}
	}()
	return passing(depth, mode)
}

// passing may recover, but does not.
func passing(depth, mode int) int {
	defer func() {
		if mode < 0 {
			_ = recover()
		}
	}()
	return dive(depth, mode)
}

func main() {
	a, b, c, d, e := 1, 2, 3, 4, 5
	for i := range 20 {
		r := guarded(i*i/2, i%5)
		a, b, c, d, e = b+r, c*3, d^a, e+i, a-b
	}
	fmt.Println(a, b, c, d, e)
}
