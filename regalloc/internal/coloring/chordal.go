package coloring

// When x and y cannot be merged alone, they may still share a colour with other nodes between them.
// Simplify a chordal graph as far as possible but for x and y, and an interval graph is left, with x
// and y at its ends; removing nodes by least degree lists the intervals by their right ends. Then x
// and y can share a colour exactly if a chain of intervals leads from one to the other, with gaps
// only where fewer than K intervals overlap. Merging the chain keeps the graph colourable.
//
// On a graph that is not chordal the intervals are a guess, so the brute-force test has the last word.

import (
	"slices"

	"github.com/arborjit/arbor/regalloc/internal/buffer"
)

// maxIntervals bounds the region in which a chain is sought.
const maxIntervals = 512

// intervals is the graph that blocks a merge, with its nodes renumbered: x is 0 and y is 1.
type intervals struct {
	nodes    []Node
	adjacent []bool // a matrix
	degree   []int32
	gone     []bool
	start    []int32 // the step at which each interval begins, or -1
	order    []int32 // the interval that ends at each step
	overlap  []int32 // by step
	free     []bool  // by step: no interval need hold x's colour past it
	path     []Node
}

// mergePath follows a failed trial of x and y, and reports whether it merged them.
func (s *Solver) mergePath(x, y Node) bool {
	s.growRegion(maxIntervals)
	if len(s.trial.region) > 2*maxIntervals {
		return false
	}
	s.peel(false)
	v := &s.intervals
	s.collectIntervals(x, y)
	v.eliminate(s.k)
	if !v.findChain(s.k) || len(v.path) == 2 || !s.staysColorable(v.path) {
		return false
	}
	for _, n := range v.path[1:] {
		s.merge(s.alias.find(v.path[0]), n)
	}
	return true
}

func (s *Solver) collectIntervals(x, y Node) {
	v := &s.intervals
	if s.nodes[x].degree > s.nodes[y].degree || s.g.IsRegister(x) {
		x, y = y, x
	}
	v.nodes = append(v.nodes[:0], x, y)
	for _, n := range s.trial.region {
		if s.trial.standing.has(n) {
			v.nodes = append(v.nodes, n)
		}
	}
	var registers Colors
	for _, n := range v.nodes {
		registers |= s.g.Forbidden[n]
	}
	for ; registers != 0; registers &= registers - 1 {
		if r := Node(registers.First()); r != y {
			v.nodes = append(v.nodes, r)
		}
	}
	size := len(v.nodes)
	v.adjacent, v.degree = buffer.Zeroed(v.adjacent, size*size), buffer.Zeroed(v.degree, size)
	for i, a := range v.nodes {
		s.near.setTo(s.neighbors(a))
		for j, b := range v.nodes[:i] {
			if s.near.has(b) || s.g.IsRegister(min(a, b)) && s.interfere(a, b) {
				v.adjacent[i*size+j], v.adjacent[j*size+i] = true, true
				v.degree[i]++
				v.degree[j]++
			}
		}
	}
}

func (v *intervals) row(i int32) []bool { return v.adjacent[int(i)*len(v.nodes):][:len(v.nodes)] }

func (v *intervals) remove(i int32) {
	v.gone[i] = true
	for j, adjacent := range v.row(i) {
		if adjacent {
			v.degree[j]--
		}
	}
}

// least returns the remaining node of least degree other than x and y, or -1.
func (v *intervals) least() int32 {
	best := int32(-1)
	for i := int32(2); int(i) < len(v.nodes); i++ {
		if !v.gone[i] && (best < 0 || v.degree[i] < v.degree[best]) {
			best = i
		}
	}
	return best
}

// eliminate prunes the graph and lays out what is left as intervals.
func (v *intervals) eliminate(k int32) {
	v.gone, v.start = buffer.Zeroed(v.gone, len(v.nodes)), buffer.Filled(v.start, len(v.nodes), -1)
	for i := v.least(); i >= 0 && v.degree[i] < k; i = v.least() {
		v.remove(i)
	}
	v.order, v.overlap = v.order[:0], v.overlap[:0]
	open := int32(0)
	for i := int32(0); i >= 0; i = v.least() {
		step := int32(len(v.order))
		for j, adjacent := range v.row(i) {
			if (adjacent || j == int(i)) && !v.gone[j] && v.start[j] < 0 {
				v.start[j] = step
				open++
			}
		}
		v.order, v.overlap = append(v.order, i), append(v.overlap, open)
		v.remove(i)
		open--
	}
	if v.start[1] < 0 {
		v.start[1] = int32(len(v.order))
	}
}

// findChain fills v.path. It prefers a gap to an interval, so as to bind few nodes.
func (v *intervals) findChain(k int32) bool {
	v.free = append(v.free[:0], true)
	follows := func(i int32) bool { return v.start[i] > 0 && v.free[v.start[i]-1] }
	hasGap := func(step int32) bool { return v.free[step-1] && v.overlap[step] < k }
	for step := int32(1); int(step) < len(v.order); step++ {
		v.free = append(v.free, hasGap(step) || follows(v.order[step]))
	}
	if !follows(1) {
		return false
	}
	v.path = append(v.path[:0], v.nodes[0], v.nodes[1])
	for step := v.start[1] - 1; step > 0; step-- {
		if !hasGap(step) {
			v.path = append(v.path, v.nodes[v.order[step]])
			step = v.start[v.order[step]]
		}
	}
	slices.Sort(v.path)
	return true
}
