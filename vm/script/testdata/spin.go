// Spin moves values of many shapes about for ever. Wherever it is stopped, each is whole and none is lost.
package main

import (
	"container/list"
	"slices"
	"sort"
	"strings"
)

const n = 14

// item is a number told in several ways, with some padding.
type item[Pad any] struct {
	text  string
	pad   Pad
	cells []int8
	boxed any
}

func itemOf[Pad any](k int) item[Pad] {
	it := item[Pad]{text: strings.Repeat(string(rune('a'+k)), k+1), cells: make([]int8, k), boxed: k}
	if k%2 == 1 {
		it.boxed = it.text
	}
	return it
}

func (it item[Pad]) isWhole() bool {
	k := len(it.cells)
	return cap(it.cells) == k && len(it.text) == k+1 && it.text[k] == byte('a'+k) && (it.boxed == k || it.boxed == it.text)
}

type shelf[Pad any] struct {
	sorted, copied []item[Pad]
	table          map[string]item[Pad]
}

func newShelf[Pad any]() *shelf[Pad] {
	s := &shelf[Pad]{table: map[string]item[Pad]{}}
	for k := range n {
		s.sorted = append(s.sorted, itemOf[Pad](k))
	}
	s.copied = slices.Clone(s.sorted)
	return s
}

func (s *shelf[Pad]) stir(turn int) {
	i, j := turn%n, turn/n%n
	switch turn % 7 {
	case 0:
		sort.Slice(s.sorted, func(a, b int) bool { return len(s.sorted[a].text)^i < len(s.sorted[b].text)^i })
	case 1:
		slices.Reverse(s.sorted)
	case 2:
		copy(s.copied[i:], s.sorted[j:])
	case 3:
		for k := range s.copied {
			s.copied[k] = s.sorted[(k+j)%n]
			s.sorted[k], s.sorted[j] = s.sorted[j], s.sorted[k]
		}
	case 4:
		for _, it := range s.sorted[j:] {
			s.table[it.text] = it
		}
	case 5:
		delete(s.table, s.sorted[j].text)
	default:
		clear(s.table)
	}
}

func (s *shelf[Pad]) isSound() bool {
	seen, entries := 0, 0
	for k, it := range s.sorted {
		if seen |= 1 << len(it.cells); !it.isWhole() || !s.copied[k].isWhole() {
			return false
		}
	}
	for key, it := range s.table {
		if entries++; !it.isWhole() || key != it.text || s.table[key].text != key {
			return false
		}
	}
	return seen == 1<<n-1 && entries == len(s.table)
}

var (
	inRegisters = newShelf[bool]()
	small       = newShelf[[5]byte]()
	middling    = newShelf[[61]int16]()
	large       = newShelf[[99]int32]()
	words       = strings.Fields("a bb ccc dddd eeeee ffffff")
	queue       list.List
	turn        int
)

func Spin() {
	for {
		turn++
		inRegisters.stir(turn)
		small.stir(turn)
		middling.stir(turn)
		large.stir(turn)
		slices.Sort(words)
		slices.Reverse(words)
		if queue.MoveToFront(queue.PushBack(turn)); queue.Len() > 3 {
			queue.Remove(queue.Back())
		}
	}
}

func Check() string {
	length := 0
	for e := queue.Back(); e != nil; e = e.Prev() {
		length++
	}
	switch {
	case !inRegisters.isSound(), !small.isSound(), !middling.isSound(), !large.isSound():
		return "an item is torn or lost"
	case strings.Join(slices.Sorted(slices.Values(words)), "") != "abbcccddddeeeeeffffff":
		return "a word is torn or lost"
	case length != queue.Len():
		return "the list is broken"
	}
	return ""
}
