// Package scriptgen writes random Go programs whose output the language defines.
//
// A program is many cases, each a function that folds all it computes into a hash, and it prints one
// line for each. These rules keep out what Go leaves open:
//
//   - An expression has no effect and cannot panic, so the order of its operands does not show. Calls,
//     and operations that may panic, are statements with one of them each.
//   - No pointer is nil and no slice empty, and a slice is clipped when it has grown.
//   - A float is brought into range before it becomes an integer, and all NaNs hash alike.
//   - Loops are short, and a function calls only earlier ones, so every case ends soon.
package scriptgen

import (
	_ "embed"
	"fmt"
	"math/rand/v2"
	"strings"
)

//go:embed prelude.txt
var prelude string

type generator struct {
	*rand.Rand
	types   []*dataType
	numbers []*dataType
	names   int

	scope
}

// scope is what a statement can refer to. A block restores it by assignment.
type scope struct {
	places    []place
	callables []callable
	counters  []string // of the loops around
	loops     []*label
	results   []*dataType
	depth     int // of blocks
	repeats   int // the most times that a statement runs in one call
	cost      *int
	inFormula bool
}

// callable is a function, a method value or a closure.
type callable struct {
	name            string
	params, results []*dataType
	cost            int // the most statements that a call runs
}

// Program returns the source of a program with that many cases.
func Program(seed uint64, cases int) string {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 0))}
	var out strings.Builder
	out.WriteString(prelude)
	out.WriteString(g.declareTypes())
	for _, t := range g.types {
		name := g.name("g")
		fmt.Fprintf(&out, "var %s %s = %s\n", name, t.name, g.initial(t))
		g.addPlaces(place{text: name, typ: t, writable: true, addressable: true})
	}

	var calls strings.Builder
	for range cases {
		outer := g.scope
		for range g.IntN(3) {
			out.WriteString(g.helper())
		}
		name := g.name("case")
		text, _ := g.function(nil, nil, 12)
		fmt.Fprintf(&out, "\nfunc %s%s\n", name, text)
		fmt.Fprintf(&calls, "run(%q, %s)\n", name, name)
		g.scope = outer
	}
	fmt.Fprintf(&out, "\nfunc main() {\n%s}\n", &calls)
	return out.String()
}

func (g *generator) name(prefix string) string {
	g.names++
	return fmt.Sprint(prefix, g.names)
}

func (g *generator) oneIn(n int) bool { return g.IntN(n) == 0 }

func pick[T any](g *generator, list ...T) T { return list[g.IntN(len(list))] }

// helper declares a function, which is often small enough to be inlined.
func (g *generator) helper() string {
	c, text := g.callable("f", pick(g, 0, 1, 2, 6))
	g.callables = append(g.callables, c)
	return fmt.Sprintf("\nfunc %s%s\n", c.name, text)
}

func (g *generator) callable(prefix string, statements int) (c callable, text string) {
	c = callable{name: g.name(prefix), params: g.someTypes(g.IntN(5)), results: g.someTypes(g.IntN(3))}
	if len(c.params) > 0 && len(c.results) > 0 && g.oneIn(2) {
		c.results[0] = c.params[0]
	}
	text, c.cost = g.function(c.params, c.results, statements)
	return c, text
}

// function returns a signature and a body.
func (g *generator) function(params, results []*dataType, statements int) (text string, cost int) {
	outer := g.scope
	defer func() { g.scope = outer }()
	g.loops, g.results, g.repeats, g.cost = nil, results, 1, &cost
	var declared []string
	for _, t := range params {
		name := g.name("a")
		declared = append(declared, name+" "+t.name)
		g.addPlaces(place{text: name, typ: t, writable: true, addressable: true})
	}
	outcome, body := typeNames(results), ""
	if len(results) > 0 && g.depth < maxDepth && g.oneIn(4) {
		outcome, body = g.nameResults()
	}
	body += g.statements(statements, g.returnStatement)
	return fmt.Sprintf("(%s) (%s) {\n%s}", strings.Join(declared, ", "), outcome, body), cost + 1
}

// nameResults returns a list of named results, and code that sets them and defers a change to them.
func (g *generator) nameResults() (list, code string) {
	var names, declared []string
	values := g.exprs(g.results, 1)
	for _, t := range g.results {
		name := g.name("r")
		names, declared = append(names, name), append(declared, name+" "+t.name)
		g.addPlaces(place{text: name, typ: t, writable: true, addressable: true})
	}
	t := pick(g, g.results...)
	code = fmt.Sprintf("%s = %s\ndefer func() { %s%s = %s }()\n", strings.Join(names, ", "), values,
		pick(g, "", "mixuint8(bit(recover() == nil)); "), g.writable(t), g.operand(t, 2))
	return strings.Join(declared, ", "), code
}
