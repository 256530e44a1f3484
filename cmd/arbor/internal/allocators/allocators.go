// Package allocators knows the register allocators by the names that the command gives them.
package allocators

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/chaitin"
	"github.com/arborjit/arbor/regalloc/coalesce"
	"github.com/arborjit/arbor/regalloc/everywhere"
	"github.com/arborjit/arbor/regalloc/graph"
	"github.com/arborjit/arbor/regalloc/irc"
	"github.com/arborjit/arbor/regalloc/linearscan"
	"github.com/arborjit/arbor/regalloc/treescan"
)

// Allocator is a value of --alloc.
type Allocator string

// The allocators.
const (
	TreeScan   Allocator = "treescan"
	LinearScan Allocator = "linearscan"
	Chaitin    Allocator = "chaitin"
	IRC        Allocator = "irc"
	Graph      Allocator = "graph"
)

// Spiller is a value of --spill.
type Spiller string

// The spillers.
const (
	Belady     Spiller = "belady"
	Everywhere Spiller = "everywhere"
	Optimal    Spiller = "optimal"
)

// Choice is an allocator with its options. An empty name is one that was not given.
type Choice struct {
	Allocator Allocator
	Spiller   Spiller
	// Coalescing is nil unless some option of the graph allocator was given.
	Coalescing *coalesce.Options
	ByValue    bool
}

// Resolve returns the allocator's constructor. Without a name, the options of the graph allocator
// choose it, and otherwise it is tree scan.
func (c Choice) Resolve() (func() regalloc.Allocator, error) {
	name, forGraph := c.Allocator, c.Coalescing != nil || c.ByValue
	if name == "" && forGraph {
		name = Graph
	}
	switch name = cmp.Or(name, TreeScan); {
	case forGraph && name != Graph:
		return nil, fmt.Errorf("--coalesce and its options are for --alloc=graph, not %s", name)
	case name == Graph:
		return func() regalloc.Allocator { return graph.New(c.graphOptions()) }, nil
	case name == TreeScan && c.newSpiller() == nil:
		return func() regalloc.Allocator { return treescan.New() }, nil
	case name == TreeScan:
		return func() regalloc.Allocator { return treescan.New(treescan.WithSpiller(c.newSpiller())) }, nil
	case c.Spiller != "":
		return nil, fmt.Errorf("--spill is for the two-phase allocators, treescan and graph; %s spills as it colours", name)
	}
	return map[Allocator]func() regalloc.Allocator{LinearScan: linearscan.New, Chaitin: chaitin.New, IRC: irc.New}[name], nil
}

func (c Choice) newSpiller() treescan.Spiller {
	switch c.Spiller {
	case Everywhere:
		return &everywhere.FurthestFirst{}
	case Optimal:
		return &everywhere.Optimal{}
	}
	return nil
}

func (c Choice) graphOptions() graph.Options {
	return graph.Options{Coalesce: *cmp.Or(c.Coalescing, &coalesce.Options{}), ByValue: c.ByValue, Spiller: c.newSpiller()}
}

// Coalescer is a value of --coalesce.
type Coalescer struct {
	Name   string
	Method coalesce.Method
}

// Coalescers lists the methods, with the baseline first.
var Coalescers = []Coalescer{
	{"irc", coalesce.IRC},
	{"briggs-george", coalesce.BriggsGeorge},
	{"brute", coalesce.Brute},
	{"chordal", coalesce.Chordal},
	{"optimistic", coalesce.Optimistic},
}

// Variant is a row of a comparison.
type Variant struct {
	Name string
	Choice
}

// Variants lists every allocator, the graph allocator with each coalescer, and tree scan with each
// spiller. The options, if not nil, refine the coalescers. Optimal spilling refuses large functions.
func Variants(options *coalesce.Options, byValue bool) []Variant {
	var variants []Variant
	for _, name := range []Allocator{TreeScan, LinearScan, Chaitin, IRC} {
		variants = append(variants, Variant{string(name), Choice{Allocator: name}})
	}
	for _, coalescer := range Coalescers[1:] {
		refined := *cmp.Or(options, &coalesce.Options{})
		refined.Method = coalescer.Method
		variants = append(variants, Variant{"graph/" + coalescer.Name, Choice{Allocator: Graph, Coalescing: &refined, ByValue: byValue}})
	}
	for _, spiller := range []Spiller{Everywhere, Optimal} {
		variants = append(variants, Variant{"treescan/" + string(spiller), Choice{Spiller: spiller}})
	}
	return variants
}

// AddGraph adds to g the graph that the graph allocator would coalesce for the general registers of
// a function. Functions share only the registers' nodes. The zero Graph is empty.
func (c Choice) AddGraph(g *coalesce.Graph, f *regalloc.Func, m *regalloc.Machine) error {
	part, err := graph.Interference(f, m, 0, c.graphOptions())
	if err != nil {
		return err
	}
	offset := int32(g.Nodes - g.K)
	if g.K, g.Nodes = part.K, part.Nodes+int(offset); g.Nodes > coalesce.MaxNodes {
		return errors.New("the graph has too many nodes for one file: choose a function with --func")
	}
	shift := func(n int32) int32 {
		if int(n) < g.K {
			return n
		}
		return n + offset
	}
	for _, pair := range part.Interferences {
		g.Interferences = append(g.Interferences, [2]int32{shift(pair[0]), shift(pair[1])})
	}
	for _, move := range part.Moves {
		g.Moves = append(g.Moves, coalesce.Move{A: shift(move.A), B: shift(move.B), Weight: move.Weight})
	}
	return nil
}
