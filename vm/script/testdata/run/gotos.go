package main

import "fmt"

func rows(n int) int {
retry:
	prev := []int{0, 1}
	if n > 50 {
		n /= 2
		goto retry
	}
	for range n {
		cur := make([]int, 2)
		cur[0], cur[1] = prev[1], prev[0]+prev[1]
		prev = cur
	}
	return prev[0]
}

// The variable is two loops deep, and the object that it outlives only one.
func deeper(tries int) (sum int) {
outer:
	tries--
inner:
	var prev *int
	if tries--; tries > 4 {
		goto inner
	}
	if tries > 0 {
		goto outer
	}
	n := 0
next:
	cur := n * 10
	if prev != nil {
		sum = sum*100 + cur - *prev
	}
	if prev, n = &cur, n+1; n < 4 {
		goto next
	}
	return sum
}

// The two loops overlap, and the variable is in the first only.
func overlapping() (sum int) {
	n := 0
first:
	var box struct{ kept [1]*int }
second:
	n++
	cur := n
	if box.kept[0] != nil {
		sum = sum*10 + *box.kept[0]
	}
	if box.kept[0] = &cur; n == 3 {
		goto first
	}
	if n < 6 {
		goto second
	}
	return sum
}

func closures(tries int) (sum int) {
again:
	last := func() int { return 0 }
	if tries--; tries > 0 {
		goto again
	}
	for i := range 4 {
		now := func() int { return i + 1 }
		sum, last = sum*10+last(), now
	}
	return sum
}

func main() { fmt.Println(rows(10), deeper(9), overlapping(), closures(2)) }
