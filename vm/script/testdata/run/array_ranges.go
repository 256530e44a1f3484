package main

import "fmt"

type holder struct {
	a    [2]int
	none [0]int
}

var calls int

func nilHolder() *holder { calls++; return nil }
func nilArray() *[2]int  { calls++; return nil }
func index() int         { calls++; return 3 }

func generic[A ~[2]int](p *A, rows []A, e any) {
	try("generic pointer", func(visit func(int)) {
		for i := range *p {
			visit(i)
		}
	})
	try("generic element", func(visit func(int)) {
		for i := range rows[1:][0] {
			visit(i)
		}
	})
	try("generic assertion", func(visit func(int)) {
		for i := range e.(A) {
			visit(i)
		}
	})
	try("generic length", func(visit func(int)) { visit(len(*p)) })
	try("generic length of an element", func(visit func(int)) { visit(len(rows[1:][0])) })
}

func try(name string, loop func(visit func(int))) {
	var seen []int
	calls = 0
	defer func() { fmt.Println(name, seen, calls, recover()) }()
	loop(func(i int) { seen = append(seen, i) })
}

func main() {
	var (
		e       any
		p       *holder
		list    []holder
		numbers []int
		table   = map[any][2]int{0: {}}
		three   = 3
		zero    int
	)
	try("assertion", func(visit func(int)) {
		for i := range e.(holder).a {
			visit(i)
		}
	})
	try("slicing", func(visit func(int)) {
		for i := range list[three:][0].a {
			visit(i)
		}
	})
	try("blank value", func(visit func(int)) {
		for i, _ := range list[three:][0].a {
			visit(i)
		}
	})
	try("conversion", func(visit func(int)) {
		for i := range [2]int(numbers) {
			visit(i)
		}
	})
	try("pointer from a conversion", func(visit func(int)) {
		for i := range (*[2]int)(numbers[three:]) {
			visit(i)
		}
	})
	try("literal", func(visit func(int)) {
		for i := range [2]bool{three/zero > 0 && p.a[0] > 0} {
			visit(i)
		}
	})
	try("call in a literal function", func(visit func(int)) {
		for i := range [2]any{func() { index() }, list[three:]} {
			visit(i)
		}
	})
	try("constant call", func(visit func(int)) {
		for i := range list[three:][len("a")].a {
			visit(i)
		}
	})
	try("field of a call", func(visit func(int)) {
		for i := range nilHolder().a {
			visit(i)
		}
	})
	try("empty field of a call", func(visit func(int)) {
		for i := range nilHolder().none {
			visit(i)
		}
	})
	try("pointer from a call", func(visit func(int)) {
		for i := range nilArray() {
			visit(i)
		}
	})
	try("array behind a call", func(visit func(int)) {
		for range *nilArray() {
			visit(0)
		}
	})
	try("index from a call", func(visit func(int)) {
		for i := range list[index()].a {
			visit(i)
		}
	})
	try("index from len", func(visit func(int)) {
		for i := range list[len(numbers)].a {
			visit(i)
		}
	})
	try("address after a call", func(visit func(int)) {
		for i := range &list[index()].a {
			visit(i)
		}
	})
	try("key from a call", func(visit func(int)) {
		for i := range table[[]int{index()}] {
			visit(i)
		}
	})
	try("literal with a call", func(visit func(int)) {
		for i := range [2]int{index() / zero} {
			visit(i)
		}
	})
	try("value of nil", func(visit func(int)) {
		for i, v := range p.a {
			visit(i + v)
		}
	})
	try("clearing nothing", func(func(int)) {
		for i := range nilHolder().none {
			p.a[i] = 0
		}
	})
	generic[[2]int](nil, nil, nil)
}
