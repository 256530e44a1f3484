package coloring

// Every strategy runs one loop. It removes a node of degree below K that has no open affinity;
// failing that, it tries the best affinity; failing that, it gives up the affinities of a node of
// low degree; and at last it removes the node that is cheapest to spill, in the hope of a colour.
// Nodes are then coloured in the opposite order. The strategies differ in the test that allows a
// merge, and in whether a refused affinity is tried again.
//
// Invariant: degree counts the registers and the remaining, unmerged nodes next to a node. A
// removed node's list holds the neighbours that remained then, which are those coloured before it.

import (
	"math"

	"github.com/arborjit/arbor/regalloc/internal/buffer"
)

// Strategy is a way to coalesce.
type Strategy uint8

// The strategies.
const (
	// Brute merges two nodes if the graph can still be simplified, and tries each affinity once.
	Brute Strategy = iota
	// BriggsGeorge applies both local rules to any two nodes, again whenever degrees fall.
	BriggsGeorge
	// Chordal is Brute, and when that fails merges a path of nodes between the two as well.
	Chordal
	// Optimistic merges all it can, undoes merges by minimum cuts, and ends with BriggsGeorge.
	Optimistic
	// Iterated is George and Appel's: George's rule for registers, and Briggs's for the rest.
	Iterated
	// Chaitin applies the rules of Iterated once, before anything is simplified.
	Chaitin
)

// Order breaks ties between affinities of equal weight.
type Order uint8

// The orders.
const (
	ProgramOrder Order = iota
	ReverseOrder
	LexicoOrder
)

// Options select a strategy and its refinements.
type Options struct {
	Strategy     Strategy
	Order        Order
	Bias         bool // rank an affinity lower by a part of those that it rules out
	CliqueRule   bool
	TerminalRule bool
}

// Solver colours graphs, in buffers that it reuses.
type Solver struct {
	Options
	g     *Graph
	k     int32
	nodes []nodeState
	alias partition
	moves []move

	removable []Node
	removed   []Node
	pending   queue // affinities
	freezable queue // nodes of low degree that have open affinities
	spillable queue
	postponed []int32 // affinities that the terminal rule set aside

	near, seen marks
	scratch    []Node
	colors     []Color
	avoid      []Colors

	trial      trial
	intervals  intervals
	matching   matching
	optimistic decoalescer
}

type nodeState struct {
	degree    int32
	openMoves int32 // pending or asleep
	firstEnd  moveEnd
	numEnds   int32
	removed   bool
	stale     bool // its list may name removed or merged nodes
}

// Solve returns a colour for each node, valid until the next call. It uses up the graph.
// A graph that can be simplified gets no NoColor.
func (s *Solver) Solve(g *Graph, options Options) []Color {
	s.Options = options
	if s.Strategy == Optimistic {
		s.coalesceOptimistically(g)
	} else {
		s.load(g)
		s.applyOptimalRules()
	}
	for s.Strategy == Chaitin && len(s.pending) > 0 {
		s.coalesce()
	}
	s.reduce()
	s.selectColors()
	return s.colors
}

func (s *Solver) load(g *Graph) {
	s.g, s.k = g, int32(g.K)
	s.nodes = buffer.Zeroed(s.nodes, g.Len())
	s.alias.reset(g.Len())
	s.near.reset(g.Len())
	s.seen.reset(g.Len())
	s.removable, s.removed, s.postponed = s.removable[:0], s.removed[:0], s.postponed[:0]
	s.pending, s.freezable, s.spillable = s.pending[:0], s.freezable[:0], s.spillable[:0]
	s.trial.ready = false
	for n := range s.nodes {
		s.nodes[n] = nodeState{degree: g.lists[n].length + g.Forbidden[n].Len(), firstEnd: noEnd}
	}
	s.loadMoves()
	for n := Node(g.Len()) - 1; n >= Node(s.k); n-- {
		s.reconsider(n)
	}
}

func (s *Solver) reduce() {
	for {
		switch {
		case len(s.removable) > 0:
			if n := pop(&s.removable); s.isLow(n) && s.nodes[n].openMoves == 0 {
				s.remove(n)
			}
		case len(s.pending) > 0:
			s.coalesce()
		case len(s.freezable) > 0:
			if n := Node(s.freezable.pop().id); s.isLow(n) {
				s.freeze(n)
			}
		default:
			n, ok := s.cheapestToSpill()
			if !ok {
				return
			}
			s.freeze(n)
			s.remove(n)
		}
	}
}

// remains reports whether a node other than a register is still in the graph.
func (s *Solver) remains(n Node) bool {
	return !s.g.IsRegister(n) && s.alias[n] == n && !s.nodes[n].removed
}

func (s *Solver) isLow(n Node) bool { return s.nodes[n].degree < s.k && s.remains(n) }

func (s *Solver) retries() bool { return s.Strategy == Iterated || s.Strategy == BriggsGeorge }

// reconsider queues a node whose degree or affinities changed.
func (s *Solver) reconsider(n Node) {
	if s.nodes[n].openMoves == 0 && s.isLow(n) {
		s.removable = append(s.removable, n)
	}
}

// neighbors returns the remaining neighbours of n other than registers.
func (s *Solver) neighbors(n Node) []Node {
	if s.nodes[n].stale {
		s.nodes[n].stale = false
		s.seen.clear()
		all := s.g.Neighbors(n)
		kept := all[:0]
		for _, t := range all {
			if t = s.alias.find(t); s.remains(t) && s.seen.add(t) {
				kept = append(kept, t)
			}
		}
		s.g.lists[n].length = int32(len(kept))
	}
	return s.g.Neighbors(n)
}

func (s *Solver) interfere(a, b Node) bool {
	if low := min(a, b); s.g.IsRegister(low) {
		return s.g.Forbidden[max(a, b)].Has(low)
	}
	if s.nodes[a].degree > s.nodes[b].degree {
		a, b = b, a
	}
	for _, t := range s.neighbors(a) {
		if t == b {
			return true
		}
	}
	return false
}

func (s *Solver) remove(n Node) {
	neighbors := s.neighbors(n)
	s.nodes[n].removed = true
	s.removed = append(s.removed, n)
	for _, t := range neighbors {
		s.nodes[t].stale = true
		s.lowerDegree(t)
	}
}

func (s *Solver) lowerDegree(n Node) {
	if s.nodes[n].degree--; s.nodes[n].degree != s.k-1 {
		return
	}
	s.reconsider(n)
	if s.retries() {
		s.wake(n)
		for _, t := range s.g.Neighbors(n) { // as it stands, since a merge may be under way
			s.wake(s.alias.find(t))
		}
	}
}

// coalesce tries the best pending affinity.
func (s *Solver) coalesce() {
	id, ok := s.nextMove()
	if !ok {
		return
	}
	m := &s.moves[id]
	u, v := min(m.ends[0], m.ends[1]), max(m.ends[0], m.ends[1])
	switch {
	case s.interfere(u, v):
		s.close(id, givenUp)
	case s.passesLocalRules(u, v):
		s.merge(u, v)
	case s.retries():
		s.putToSleep(id)
	case s.Strategy == Chaitin:
		s.close(id, givenUp)
	case s.staysColorable([]Node{u, v}):
		s.merge(u, v)
	case s.Strategy != Chordal || !s.mergePath(u, v):
		s.close(id, givenUp)
	}
}

// passesLocalRules tests u and v, of which only u may be a register.
func (s *Solver) passesLocalRules(u, v Node) bool {
	switch {
	case s.g.IsRegister(u):
		return s.passesGeorge(v, u)
	case s.Strategy == Iterated || s.Strategy == Chaitin:
		return s.passesBriggs(u, v) // George's rule could turn the spill of one node into that of both
	case s.nodes[u].degree < s.nodes[v].degree:
		u, v = v, u
	}
	return s.passesGeorge(v, u) || s.passesBriggs(u, v) || s.passesGeorge(u, v)
}

// passesGeorge reports whether every neighbour of n that has a high degree is one of into's as well.
func (s *Solver) passesGeorge(n, into Node) bool {
	if s.g.Forbidden[n]&^s.g.Forbidden[into] != 0 {
		return false
	}
	for _, t := range s.neighbors(n) {
		if s.nodes[t].degree >= s.k && !s.interfere(t, into) {
			return false
		}
	}
	return true
}

// passesBriggs reports whether the merged node would have fewer than K neighbours of high degree.
func (s *Solver) passesBriggs(u, v Node) bool {
	room := s.k - (s.g.Forbidden[u] | s.g.Forbidden[v]).Len()
	if s.g.lists[u].length+s.g.lists[v].length < room {
		return true
	}
	if s.isCrowded(u, room) || s.isCrowded(v, room) {
		return false
	}
	s.near.clear()
	for _, t := range s.neighbors(u) {
		if s.nodes[t].degree >= s.k {
			s.near.add(t)
			room--
		}
	}
	for _, t := range s.neighbors(v) {
		if degree := s.nodes[t].degree; !s.near.has(t) && degree >= s.k {
			room--
		} else if degree == s.k {
			room++ // a common neighbour loses an edge
		}
	}
	return room > 0
}

// isCrowded is the quick way to fail Briggs's rule, which spares a long web a walk of its whole list
// at each retry. It may miss neighbours that have been merged.
func (s *Solver) isCrowded(n Node, room int32) bool {
	for _, t := range s.g.Neighbors(n) {
		if s.nodes[t].degree > s.k && s.remains(t) {
			if room--; room <= 0 {
				return true
			}
		}
	}
	return false
}

// merge makes one node of two that do not interfere.
func (s *Solver) merge(a, b Node) {
	u, v := min(a, b), max(a, b)
	g, ofV := s.g, s.neighbors(v)
	s.near.setTo(s.neighbors(u))
	s.alias[v] = u
	s.mergeMoves(u, v)
	s.scratch = s.scratch[:0]
	for _, t := range ofV {
		s.nodes[t].stale = true
		switch {
		case s.near.has(t) || g.IsRegister(u) && g.Forbidden[t].Has(u):
			s.lowerDegree(t)
		case g.IsRegister(u):
			g.Forbidden[t] |= 1 << u
		default:
			s.scratch = append(s.scratch, t)
		}
	}
	if g.IsRegister(u) {
		return
	}
	g.extend(u, s.scratch)
	g.Forbidden[u] |= g.Forbidden[v]
	g.Cost[u] += g.Cost[v]
	s.nodes[u].degree = g.lists[u].length + g.Forbidden[u].Len()
	s.wake(u)
	s.reconsider(u)
}

func (s *Solver) spillEntry(n Node) entry {
	if s.g.Cost[n] == 0 {
		return entry{math.Inf(1), int64(s.nodes[n].degree), int32(n)}
	}
	degree := float64(s.nodes[n].degree)
	return entry{float64(s.g.Cost[n]) / (degree * degree), int64(n), int32(n)}
}

// cheapestToSpill returns the remaining node of least cost per squared degree, if any remains. The
// square, after Bernstein and others, spares short live ranges, whose spilling relieves little.
func (s *Solver) cheapestToSpill() (Node, bool) {
	if len(s.spillable) == 0 {
		for n := range Node(len(s.nodes)) {
			if s.remains(n) {
				s.spillable.push(s.spillEntry(n))
			}
		}
	}
	for len(s.spillable) > 0 {
		old := s.spillable.pop()
		if n := Node(old.id); s.remains(n) {
			now := s.spillEntry(n)
			if !old.before(now) {
				return n, true
			}
			s.spillable.push(now)
		}
	}
	return 0, false
}
