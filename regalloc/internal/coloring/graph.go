// Package coloring coalesces and colours interference graphs. It knows nothing of programs.
//
// The strategies are those of Bouchez, "A Study of Spilling and Coalescing in Register Allocation
// as Two Separate Phases", chapter 6, beside Chaitin and Briggs's and George and Appel's.
package coloring

import (
	"math/bits"

	"github.com/arborjit/arbor/regalloc/internal/buffer"
)

// Node names a node. Nodes below K are the machine's registers: node c has colour c.
type Node int32

// Color is a colour below K, or NoColor.
type Color int8

// NoColor marks a node that must be spilled.
const NoColor Color = -1

// MaxK is the most colours that a graph may have.
const MaxK = 64

// Colors is a set of colours.
type Colors uint64

// Has reports whether the set holds the colour of a register's node.
func (c Colors) Has(register Node) bool { return c>>uint(register)&1 != 0 }

// Len returns the number of colours in the set.
func (c Colors) Len() int32 { return int32(bits.OnesCount64(uint64(c))) }

// First returns the lowest colour of a set that is not empty.
func (c Colors) First() Color { return Color(bits.TrailingZeros64(uint64(c))) }

// Affinity is the gain from giving two nodes one colour.
type Affinity struct {
	A, B   Node
	Weight float64
}

// Graph is an interference graph. Edges to registers are bits of a word, and the rest are adjacency
// lists in one array; every test here marks one list and scans another, so there is no matrix.
//
// Call Reset, add edges, then Seal.
type Graph struct {
	K          int
	Affinities []Affinity // in program order
	Forbidden  []Colors   // by node: the registers that it interferes with
	Cost       []float32  // by node: the cost of spilling it, or zero if it cannot be spilled

	lists []list
	arena []Node
	added []Node // before Seal: runs of neighbours, each after the complement of its owner
	owner Node
	marks marks
}

type list struct{ start, length, capacity int32 }

// Reset makes a graph of n nodes, the k registers among them, with no edges.
func (g *Graph) Reset(k, n int) {
	g.K, g.owner = k, -1
	g.Affinities, g.added = g.Affinities[:0], g.added[:0]
	g.Forbidden = buffer.Zeroed(g.Forbidden, n)
	g.Cost = buffer.Zeroed(g.Cost, n)
	g.lists = buffer.Zeroed(g.lists, n)
	for r := range k {
		g.Forbidden[r] = g.allColors() &^ (1 << r)
	}
}

func (g *Graph) allColors() Colors { return 1<<g.K - 1 }

// Len returns the number of nodes, with the registers.
func (g *Graph) Len() int { return len(g.lists) }

// Added returns about how many edges were added since Reset, repeats included.
func (g *Graph) Added() int { return len(g.added) }

// IsRegister reports whether a node is precoloured.
func (g *Graph) IsRegister(n Node) bool { return int(n) < g.K }

// Interfere adds an edge between two different nodes. Repeats are harmless.
func (g *Graph) Interfere(a, b Node) {
	if low := min(a, b); g.IsRegister(low) {
		g.Forbidden[max(a, b)] |= 1 << low
		return
	}
	if a != g.owner {
		g.added, g.owner = append(g.added, ^a), a
	}
	g.added = append(g.added, b)
	g.lists[a].capacity++
	g.lists[b].capacity++
}

// Attract adds an affinity, unless it joins a node to itself.
func (g *Graph) Attract(a, b Node, weight float64) {
	if a != b {
		g.Affinities = append(g.Affinities, Affinity{a, b, weight})
	}
}

// Seal builds the adjacency lists.
func (g *Graph) Seal() {
	total := int32(0)
	for n := range g.lists {
		g.lists[n].start = total
		total += g.lists[n].capacity
	}
	g.arena = buffer.Zeroed(g.arena, int(total))
	var owner Node
	for _, n := range g.added {
		if n < 0 {
			owner = ^n
			continue
		}
		a, b := &g.lists[owner], &g.lists[n]
		g.arena[a.start+a.length], g.arena[b.start+b.length] = n, owner
		a.length++
		b.length++
	}
	g.marks.reset(g.Len())
	for n := range g.lists {
		g.marks.clear()
		g.keep(Node(n), g.marks.add)
	}
}

// keep drops the neighbours of n that fail a test.
func (g *Graph) keep(n Node, test func(Node) bool) {
	all := g.Neighbors(n)
	kept := all[:0]
	for _, t := range all {
		if test(t) {
			kept = append(kept, t)
		}
	}
	g.lists[n].length = int32(len(kept))
}

// Neighbors returns the nodes other than registers that n interferes with. A register lists none.
func (g *Graph) Neighbors(n Node) []Node {
	l := g.lists[n]
	return g.arena[l.start : l.start+l.length]
}

// extend appends to the list of n, which moves to the end of the array when it is full.
func (g *Graph) extend(n Node, more []Node) {
	l := &g.lists[n]
	if need := l.length + int32(len(more)); need > l.capacity {
		old := g.Neighbors(n)
		l.start, l.capacity = int32(len(g.arena)), need+need/2
		g.arena = append(g.arena, make([]Node, l.capacity)...)
		copy(g.arena[l.start:], old)
	}
	l.length += int32(copy(g.arena[l.start+l.length:], more))
}

// CopyFrom makes g a copy of a sealed graph.
func (g *Graph) CopyFrom(other *Graph) {
	g.K = other.K
	g.Affinities = append(g.Affinities[:0], other.Affinities...)
	g.Forbidden = append(g.Forbidden[:0], other.Forbidden...)
	g.Cost = append(g.Cost[:0], other.Cost...)
	g.lists = append(g.lists[:0], other.lists...)
	g.arena = append(g.arena[:0], other.arena...)
}
