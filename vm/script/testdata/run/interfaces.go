// Interfaces, embedding, assertions and type switches.
package main

import (
	"errors"
	"fmt"
)

type shape interface {
	area() int
	fmt.Stringer
}

type square int

func (s square) area() int      { return int(s * s) }
func (s square) String() string { return fmt.Sprint("square ", int(s)) }

type grid struct{ cells [3][3]int }

func (g grid) area() int      { g.cells[0][0]++; return g.cells[0][0] }
func (g grid) String() string { return "grid" }

type rect struct{ w, h int }

func (r *rect) area() int      { return r.w * r.h }
func (r *rect) String() string { return "rect" }

type formula func() int

func (f formula) area() int    { return f() }
func (formula) String() string { return "formula" }

type tally map[string]int

func (t tally) area() int    { return len(t) }
func (tally) String() string { return "tally" }

type (
	framed   struct{ shape }
	labelled struct {
		label string
		*rect
	}
	deep struct {
		pad [2]int
		labelled
	}
)

func (l labelled) String() string { return l.label + " " + l.rect.String() }

type failure struct{ code int }

func (f *failure) Error() string { return fmt.Sprint("failure ", f.code) }

func classify(v any) string {
	switch v := v.(type) {
	case nil:
		return fmt.Sprint("nil ", v)
	case int:
		return fmt.Sprint("int ", v+1)
	case int8, uint8:
		return fmt.Sprintf("%T", v)
	case string:
		return "string " + v
	case []int:
		return fmt.Sprint("slice ", len(v))
	case grid:
		v.cells[1][1] = 5
		return fmt.Sprint(v.cells)
	case shape:
		return fmt.Sprint("shape ", v.area())
	case *rect:
		return "shadowed"
	case func() int:
		return fmt.Sprint("func ", v())
	case interface{ Error() string }:
		return v.Error()
	default:
		return fmt.Sprintf("other %T", v)
	}
}

func main() {
	r, s := &rect{2, 3}, square(4)
	shapes := []shape{
		s, &s, grid{}, r, formula(func() int { return 9 }), tally{"a": 1},
		framed{framed{s}}, &framed{r}, labelled{"l", r}, deep{labelled: labelled{"d", r}}, struct{ square }{5},
	}
	s, r.w = 6, 10
	for _, s := range shapes {
		fmt.Printf("%T: %v %d %d\n", s, s, s.area(), s.area())
	}
	for _, v := range []any{
		nil, 1, int8(1), byte(1), "s", []int{1}, grid{}, r, func() int { return 2 }, &failure{3}, 1.5, rect{}, struct{}{}, [0]int{},
	} {
		_, isShape := v.(shape)
		n, isInt := v.(int)
		g, _ := v.(grid)
		p, _ := v.(*rect)
		fmt.Println(classify(v), isShape, n, isInt, g.cells[1], p == nil)
	}

	var none *failure
	var err error = none
	var a, b any = rect{1, 2}, rect{1, 2}
	fmt.Println(err == nil, err == none, a == b, a == rect{1, 3}, a != any(r), any(1) == any(int64(1)), any(err) == err)
	fmt.Println([2]any{1, "x"} == [2]any{1, "x"}, struct{ e error }{} == struct{ e error }{err}, any(grid{}) == grid{})
	var target *failure
	wrapped := fmt.Errorf("outer: %w", &failure{7})
	fmt.Println(errors.As(wrapped, &target), target.code, errors.Is(wrapped, target))

	fmt.Printf("%T|%T|%T|%T\n", func(int, ...string) (a, b error) { return }, map[[2]bool][]*rect{}, new(shape), struct {
		A int `tag:"x"`
		rect
		f interface{ area() int }
	}{})
}
