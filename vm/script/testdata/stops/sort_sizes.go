package main

import (
	"slices"
	"sort"
)

// item has its number at both ends.
type item[P any] struct {
	first uint8
	_     P
	last  uint8
}

type list[P any] []item[P]

func (l list[P]) Len() int           { return len(l) }
func (l list[P]) Less(i, j int) bool { return l[i].first < l[j].first }
func (l list[P]) Swap(i, j int)      { l[i], l[j] = l[j], l[i] }

func (l list[P]) fill() {
	l[0].first, l[0].last, l[1].first, l[1].last = 2, 2, 1, 1
}

func (l list[P]) bySize() { sort.Slice(l, l.Less) }

func (l list[P]) byType() {
	slices.Reverse(l)
	sort.Sort(l)
}

func (l list[P]) isWhole() bool {
	return l[0].first == l[0].last && l[1].first == l[1].last && l[0].first+l[1].first == 3
}

type anyList interface {
	fill()
	bySize()
	byType()
	isWhole() bool
}

func two[P any]() anyList { return make(list[P], 2) }

var lists = []anyList{
	two[[0]byte](), two[[2]byte](), two[[5]byte](), two[int32](), two[[3]string](), two[[6]string](),
	two[[9]string](), two[[99]byte](), two[[40]string](),
}

func Setup() {
	for _, l := range lists {
		l.fill()
	}
}

func Work() {
	for i, l := range lists {
		if l.bySize(); i >= 5 {
			l.byType()
		}
	}
}

func Check() string {
	for i, l := range lists {
		if !l.isWhole() {
			return "list " + string(rune('0'+i))
		}
	}
	return ""
}
