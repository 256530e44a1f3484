// The messages of run-time errors.
package main

import "fmt"

type point struct{ x, y int }

func (p point) norm() int { return p.x }

type holder struct {
	pad [100000]int
	point
}

type normer interface{ norm() int }

var sink any

func attempt(f func()) {
	defer func() {
		r := recover()
		_, isRuntime := r.(interface{ RuntimeError() })
		fmt.Println(isRuntime, r)
	}()
	f()
}

func main() {
	s, text, array := make([]int, 2, 4), "abc", [3]int{}
	minus, five, zero, huge := -1, 5, 0, uint64(1<<63)
	var p *point
	var h *holder
	var cells *[3]int
	var nothing any
	for _, f := range []func(){
		func() { sink = s[five] },
		func() { s[minus] = 1 },
		func() { sink = s[huge] },
		func() { sink = s[1<<32] },
		func() { sink = s[int8(minus)] },
		func() { sink = text[five] },
		func() { sink = array[uint8(five)] },
		func() { sink = &s[2] },
		func() { sink = s[:five] },
		func() { sink = s[3:] },
		func() { sink = s[minus:] },
		func() { sink = s[:minus] },
		func() { sink = text[:five] },
		func() { sink = array[:five] },
		func() { sink = s[:1:five] },
		func() { sink = array[:1:five] },
		func() { sink = s[:five:4] },
		func() { sink = s[five:3:4] },
		func() { sink = s[minus:3:4] },
		func() { sink = [3]int(s) },
		func() { sink = p.y },
		func() { sink = &p.y },
		func() { _ = *p },
		func() { h.y = 1 },
		func() { sink = h.norm },
		func() { sink = cells[1] },
		func() { sink = cells[:] },
		func() { sink = normer(nil).norm },
		func() { sink = five / zero },
		func() { _ = uint8(five) % uint8(zero) },
		func() { sink = five << minus },
		func() { sink = make([]int, minus) },
		func() { sink = make([]int, five, zero) },
		func() { sink = make([]int, huge>>2) },
		func() { map[int]int(nil)[1] = 1 },
		func() { sink = nothing.(int) },
		func() { sink = any("s").(point) },
		func() { sink = normer(point{}).(*point) },
		func() { sink = any(5).(normer) },
		func() { sink = nothing.(normer) },
		func() { type point int; sink = any(point(1)).(holder) },
		func() { sink = any(s) == any(s) },
		func() { sink = [1]any{attempt} == [1]any{attempt} },
		func() { sink = any(s) == any(text) },
		func() { map[any]int{1: 1}[s] = 1 },
		func() {
			for i := 0; i < 4; i++ {
				array[i] = i
			}
		},
		func() {
			for i := range s {
				s = s[:1]
				s[i] = i
			}
		},
	} {
		attempt(f)
	}
}
