// Arrays, slices, structs and pointers as values.
package main

import "fmt"

type small struct {
	a int8
	_ int16
	s string
}

type large struct {
	id    int
	cells [5]float64
	inner small
	names []string
}

type empty struct{}

type padded struct {
	before empty
	n      uint16
	none   [0]int
	flag   bool
	after  empty
}

func change(l large) large {
	l.id++
	l.cells[2] = 2.5
	return l
}

func keep(l large) *large { return &l }

func split(l large) (large, int, [3]byte) { return l, l.id, [3]byte{1, 2, 3} }

func variadic(prefix string, rest ...int) string {
	if len(rest) > 0 {
		rest[0]++
	}
	return fmt.Sprint(prefix, rest, rest == nil)
}

var shared [3]int

// observe must have a copy, though it does not change it.
func observe(a [3]int) int {
	shared[0]++
	return a[0]
}

func rotated(a [3]int) (b [3]int) {
	b[0] = a[2]
	return [3]int{b[0], a[0] + b[1], a[1]}
}

// capacities shows how append grows a slice that is on the heap.
func capacities[T any]() {
	s := new([]T)
	escaped = s
	for range 600 {
		if len(*s) == cap(*s) {
			fmt.Print(cap(*s), " ")
		}
		*s = append(*s, *new(T))
	}
	fmt.Println(cap(append((*s)[:3:3], *s...)), cap(append((*s)[:1:1], (*s)[:4]...)))
}

var escaped any

func main() {
	l := large{id: 1, inner: small{s: "x"}, names: []string{"n"}}
	m, kept := change(l), keep(l)
	l.cells[0] = 9
	fmt.Println(l, m, *kept, keep(m).id, change(change(l)).cells[2])
	fmt.Println(split(l))

	p := padded{n: 7, flag: true}
	p.n++
	fmt.Println(p, p == padded{n: 8, flag: true}, len(p.none[:]), [2]empty{} == [2]empty{})
	fmt.Println([2]small{{1, 2, "a"}} == [2]small{{1, 3, "a"}}, [2]string{"a", "b"} != [2]string{"a", "c"})

	sparse := [...]string{2: "c", 0: "a", "b", 5: "f"}
	fmt.Printf("%q %v\n", sparse, []*small{{a: 1}, nil}[0].a)
	for range 2 {
		table := []int{1, 2, 3, 4, 5, 6, 7, 8, 9}
		table[0] += 10
		var zeroed [4]int
		zeroed[1]++
		fmt.Println(table, zeroed)
	}

	s := []int{0, 1, 2, 3, 4, 5}
	t := s[1:3:4]
	t = append(t, 30)
	t = append(t, 40)
	t[0] = 10
	copy(s[1:], s)
	clear(s[4:])
	fmt.Println(s, t, s[2:2], cap(s[2:3]), s[6:], []int(nil)[0:0] == nil)
	view, array := (*[2]int)(s), [2]int(s)
	view[1] = -1
	fmt.Println(s[1], array, (*[0]int)([]int(nil)) == nil, append(s[:1], make([]int, 2)...))

	capacities[byte]()
	capacities[int32]()
	capacities[[3]int16]()
	capacities[*int]()
	capacities[small]()
	fmt.Println(len(append(make([]empty, 3), empty{})))
	fmt.Println(variadic("a"), variadic("b", 1, 2), variadic("c", s...), s[0])

	boxes, words := []any{1, 2}, []string{"a", "b"}
	for i := range boxes {
		boxes[i] = 0
	}
	for i := range words {
		words[i] = ""
	}
	fmt.Println(boxes, words, observe(shared), rotated(rotated([3]int{1, 2, 3})), shared)

	n := new(int)
	pp := &n
	**pp = 4
	q := new(*n + 1)
	field := &l.inner.a
	*field = -3
	fmt.Println(*n, *q, l.inner.a, struct{ x, y int }{1, 2}.y)
	var huge [5000]int
	huge[4999] = 1
	copied := huge
	huge[4999]++
	fmt.Println(copied[4999], huge == copied)
}
