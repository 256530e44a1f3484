// Package shapes writes scripts that grow in one direction, to show that compiling them is linear.
package shapes

import (
	"fmt"
	"strings"
)

// Shape is a family of scripts.
type Shape struct {
	Name string
	// Size is a size of which ten times is still within the limits on scripts.
	Size int
	body func(w writer, size int)
}

type writer struct{ *strings.Builder }

func (w writer) line(format string, args ...any) { fmt.Fprintf(w, format+"\n", args...) }

// Script returns the script of a size. It runs quickly and prints one number.
func (s Shape) Script(size int) []byte {
	w := writer{new(strings.Builder)}
	w.line("package main\nimport \"fmt\"\nvar input = 1\nfunc main() { fmt.Println(f0(input)) }\nfunc f0(x int) int {")
	s.body(w, size)
	w.line("return x\n}")
	return []byte(w.String())
}

// All are the shapes that have made other compilers quadratic.
var All = []Shape{
	{"straight line", 1000, func(w writer, size int) {
		for i := range size {
			w.line("x = x*%d ^ x>>%d", 2*i+3, i%31+1)
		}
	}},
	{"loop nesting", 20, func(w writer, size int) {
		for i := range size {
			w.line("for i := 0; i < input; i++ {\nx += i + %d", i)
		}
		w.line("%s", strings.Repeat("}\n", size))
	}},
	{"call chain", 200, func(w writer, size int) {
		for i := 1; i < size; i++ {
			w.line("return f%d(x+%d) + 1\n}\nfunc f%d(x int) int {", i, i, i)
		}
	}},
	{"switch width", 500, func(w writer, size int) {
		w.line("switch x {")
		for i := range size {
			w.line("case %d:\nx = x*input + %d", i, i*i)
		}
		w.line("}")
	}},
	{"phis in one block", 200, func(w writer, size int) {
		for i := range size {
			w.line("v%d := x + %d", i, i)
		}
		w.line("for range input {")
		for i := range size {
			w.line("v%d += v%d", i, (i+1)%size)
		}
		w.line("}")
		for i := range size {
			w.line("x ^= v%d", i)
		}
	}},
	{"phis in a chain of joins", 500, func(w writer, size int) {
		for i := range size {
			w.line("if x&%d != 0 {\ninput++\nx += %d\n}", 1<<(i%20), i)
		}
	}},
}
