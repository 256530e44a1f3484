// Package coalesce runs coalescers on interference graphs, and reads and writes the graphs in the
// format of Appel and George's coalescing challenge.
//
// The methods and their options are those of Bouchez, "A Study of Spilling and Coalescing in
// Register Allocation as Two Separate Phases", chapter 6.
package coalesce

import (
	"fmt"

	"github.com/arborjit/arbor/regalloc/internal/coloring"
)

// Method is a coalescer.
type Method uint8

// The methods.
const (
	// Brute merges two nodes if the graph can still be simplified, and tries each move once.
	Brute = Method(coloring.Brute)
	// BriggsGeorge applies both local rules to any two nodes, and again whenever degrees fall.
	BriggsGeorge = Method(coloring.BriggsGeorge)
	// Chordal is Brute, and where that fails, merges a chain of nodes between the two as well.
	Chordal = Method(coloring.Chordal)
	// Optimistic merges all it can, undoes merges by minimum cuts, and ends with BriggsGeorge.
	Optimistic = Method(coloring.Optimistic)
	// IRC is iterated register coalescing: George's rule for registers, and Briggs's for the rest.
	IRC = Method(coloring.Iterated)
)

// Order breaks ties between moves of equal weight.
type Order uint8

// The orders.
const (
	ProgramOrder = Order(coloring.ProgramOrder) // the first listed
	ReverseOrder = Order(coloring.ReverseOrder) // the last listed
	LexicoOrder  = Order(coloring.LexicoOrder)  // that of the lowest nodes
)

// Options select a method and its refinements.
type Options struct {
	Method Method
	Order  Order
	// Bias ranks a move lower by a tenth of the weight of each move that it rules out.
	Bias bool
	// CliqueRule first merges each set of nodes that can take the colours of another at no loss.
	CliqueRule bool
	// TerminalRule first sets aside the moves of nodes that have one move and one neighbour.
	TerminalRule bool
}

// Validate refuses a method or an order that does not exist.
func (o Options) Validate() error {
	if o.Method > IRC || o.Order > LexicoOrder {
		return fmt.Errorf("coalesce: no such method (%d) or order (%d)", o.Method, o.Order)
	}
	return nil
}

// The limits of a graph.
const (
	MaxK      = coloring.MaxK
	MaxNodes  = 1 << 20
	MaxWeight = 1 << 40
)

// Graph is an interference graph. Nodes below K are the machine's registers, and interfere with
// each other without saying so. Pairs may repeat, and a move may join a node to itself.
type Graph struct {
	Nodes, K      int
	Interferences [][2]int32
	Moves         []Move
}

// Move is a copy, which costs its weight unless both nodes get one colour.
type Move struct {
	A, B   int32
	Weight int64
}

// Coloring is what a coalescer made of a graph.
type Coloring struct {
	// Colors holds for each node a colour below K, or -1 if it must be spilled. None is spilled
	// from a graph that can be simplified.
	Colors  []int
	Spilled int
	// Moves and Weight are of the moves left, with those that touch a spilled node.
	Moves  int
	Weight int64
}

// Color coalesces and colours the graph.
func (g *Graph) Color(options Options) (*Coloring, error) {
	if err := options.Validate(); err != nil {
		return nil, err
	}
	if err := g.validate(); err != nil {
		return nil, err
	}
	var work coloring.Graph
	work.Reset(g.K, g.Nodes)
	for n := range work.Cost {
		work.Cost[n] = 1
	}
	for _, pair := range g.Interferences {
		work.Interfere(coloring.Node(pair[0]), coloring.Node(pair[1]))
	}
	for _, move := range g.Moves {
		work.Attract(coloring.Node(move.A), coloring.Node(move.B), float64(move.Weight))
	}
	work.Seal()
	colors := new(coloring.Solver).Solve(&work, coloring.Options{
		Strategy: coloring.Strategy(options.Method), Order: coloring.Order(options.Order),
		Bias: options.Bias, CliqueRule: options.CliqueRule, TerminalRule: options.TerminalRule,
	})
	result := &Coloring{Colors: make([]int, g.Nodes)}
	for n, c := range colors {
		if result.Colors[n] = int(c); c == coloring.NoColor {
			result.Spilled++
		}
	}
	for _, move := range g.Moves {
		if move.A != move.B && (colors[move.A] != colors[move.B] || colors[move.A] == coloring.NoColor) {
			result.Moves++
			result.Weight += move.Weight
		}
	}
	return result, nil
}

// maxTotalWeight keeps sums of weights from overflowing.
const maxTotalWeight = 1 << 62

func (g *Graph) validate() error {
	if cause := checkHeader(int64(g.Nodes), int64(g.K)); cause != "" {
		return fmt.Errorf("coalesce: %s", cause)
	}
	for i, pair := range g.Interferences {
		if cause := g.checkTriple(int64(pair[0]), int64(pair[1]), true, 0); cause != "" {
			return fmt.Errorf("coalesce: interference %d: %s", i, cause)
		}
	}
	total := int64(0)
	for i, move := range g.Moves {
		if cause := g.checkTriple(int64(move.A), int64(move.B), false, move.Weight); cause != "" {
			return fmt.Errorf("coalesce: move %d: %s", i, cause)
		}
		if total += max(move.Weight, -move.Weight); total > maxTotalWeight {
			return fmt.Errorf("coalesce: move %d: the weights add up to over %d", i, int64(maxTotalWeight))
		}
	}
	return nil
}

func checkHeader(nodes, k int64) string {
	switch {
	case nodes < 0 || nodes > MaxNodes:
		return fmt.Sprintf("the node count is %d, and must be from 0 to %d", nodes, MaxNodes)
	case k < 1 || k > MaxK:
		return fmt.Sprintf("K is %d, and must be from 1 to %d", k, MaxK)
	case k > nodes:
		return fmt.Sprintf("the %d nodes do not include all K = %d registers", nodes, k)
	}
	return ""
}

func (g *Graph) checkTriple(a, b int64, interferes bool, weight int64) string {
	for _, n := range [2]int64{a, b} {
		if n < 0 || n >= int64(g.Nodes) {
			return fmt.Sprintf("node %d is not from 0 to %d", n, g.Nodes-1)
		}
	}
	switch {
	case interferes && a == b:
		return fmt.Sprintf("node %d interferes with itself", a)
	case weight < -MaxWeight || weight > MaxWeight:
		return fmt.Sprintf("the weight %d is past the limit of %d", weight, int64(MaxWeight))
	}
	return ""
}
