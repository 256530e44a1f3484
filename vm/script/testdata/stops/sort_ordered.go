package main

import (
	"math/rand"
	"slices"
	"sort"
)

var (
	numbers = make([]int, 20)
	texts   = make([]string, 4)
	random  = rand.New(rand.NewSource(1))
)

func Setup() {
	for i := range numbers {
		numbers[i] = i * 7 % len(numbers)
	}
	copy(texts, []string{"dddd", "ccc", "a", "bb"})
}

func Work() {
	sort.Ints(numbers)
	slices.Sort(texts)
	slices.Reverse(texts)
	sort.Sort(sort.StringSlice(texts))
	random.Shuffle(len(texts), sort.StringSlice(texts).Swap)
}

func Check() string {
	seen := 0
	for _, n := range numbers {
		seen |= 1 << n
	}
	for _, text := range texts {
		seen |= 1 << (len(numbers) + int(text[len(text)-1]-'a'))
	}
	if seen != 1<<(len(numbers)+len(texts))-1 {
		return "an element is lost"
	}
	return ""
}
