package main

import "fmt"

type config struct {
	name   string
	limits []float32
	next   *config
	any    any
}

var (
	second   = note("second", 2)
	hidden   = note("hidden", 40)
	lookup   = map[string]int{"k": second}
	settings = config{name: "static", limits: []float32{2: 0.5}, next: &config{any: 'x'}, any: "text"}
	apply    = func(n int) int { return n * hidden }
)

func note(name string, v int) int {
	fmt.Print(name, " ")
	return v
}

func viaFunction() int { return hidden }

func both() (string, [2]int) { return "left", [2]int{first, total} }

func init() { fmt.Println("init b") }
