package main

import "slices"

var pairs = make([][2]int8, 21)

func Setup() {
	for i := range pairs {
		n := int8((i + 5) % len(pairs))
		pairs[i] = [2]int8{n, -n}
	}
}

func Work() { slices.SortStableFunc(pairs, func(a, b [2]int8) int { return int(a[0] - b[0]) }) }

func Check() string {
	seen := 0
	for _, pair := range pairs {
		seen |= 1 << pair[0] >> (pair[0] + pair[1])
	}
	if seen != 1<<len(pairs)-1 {
		return "an element is lost"
	}
	return ""
}
