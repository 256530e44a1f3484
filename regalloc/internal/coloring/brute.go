package coloring

// The brute-force test asks whether the graph could still be simplified after a merge, which it
// only simulates. It stops once the merged node falls to a low degree, since the rest is then part
// of the graph as it was. A merge into a register passes when the neighbours that are new to that
// register have fallen.
//
// Only nodes of high degree that connect to the merged node matter, and mostly the nearest. So the
// test looks at a growing region. If the merged node falls though all outside the region stays, it
// passes; if it stands though all outside is gone, it fails. Either answer is exact.

import "github.com/arborjit/arbor/regalloc/internal/buffer"

const firstRegionSize = 32

type trial struct {
	ready     bool
	group     marks // the nodes to merge
	ring      marks // their neighbours
	inRegion  marks
	standing  marks
	register  Node // in the group, or -1
	forbidden Colors
	ringNodes []Node
	region    []Node
	expanded  int     // how many nodes of the region have all their high neighbours in it
	lost      []int32 // by node of the ring: how far the merge lowers its degree
	degree    []int32
	falling   []Node
}

// staysColorable tests the merge of a group of nodes, no two of which interfere.
func (s *Solver) staysColorable(group []Node) bool {
	s.startTrial(group)
	for size := firstRegionSize; ; size *= 4 {
		whole := s.growRegion(size)
		if s.peel(true) {
			return true
		}
		if whole || !s.peel(false) {
			return false
		}
	}
}

func (s *Solver) startTrial(group []Node) {
	t := &s.trial
	if n := len(s.nodes); !t.ready {
		for _, set := range []*marks{&t.group, &t.ring, &t.inRegion, &t.standing} {
			set.reset(n)
		}
		t.lost, t.degree, t.ready = buffer.Zeroed(t.lost, n), buffer.Zeroed(t.degree, n), true
	}
	t.group.setTo(group)
	t.ring.clear()
	t.inRegion.clear()
	t.register, t.forbidden, t.ringNodes, t.region, t.expanded = -1, 0, t.ringNodes[:0], t.region[:0], 0
	for _, member := range group {
		if s.g.IsRegister(member) {
			t.register = member
		}
		t.forbidden |= s.g.Forbidden[member]
		for _, n := range s.neighbors(member) {
			if t.ring.add(n) {
				t.ringNodes, t.lost[n] = append(t.ringNodes, n), 0
			}
			t.lost[n]++
		}
	}
	for _, n := range t.ringNodes {
		if s.gainsEdge(n) {
			t.lost[n]--
		}
		s.enterRegion(n)
	}
}

// gainsEdge reports whether the merged node counts as a neighbour of n, beside n's registers.
func (s *Solver) gainsEdge(n Node) bool {
	t := &s.trial
	return t.ring.has(n) && (t.register < 0 || !s.g.Forbidden[n].Has(t.register))
}

func (s *Solver) isHighInTrial(n Node) bool {
	t, degree := &s.trial, s.nodes[n].degree
	if t.ring.has(n) {
		degree -= t.lost[n]
	}
	return degree >= s.k && !t.group.has(n)
}

func (s *Solver) enterRegion(n Node) {
	if t := &s.trial; s.isHighInTrial(n) && t.inRegion.add(n) {
		t.region = append(t.region, n)
	}
}

// growRegion widens the region breadth first, and reports whether it can grow no more.
func (s *Solver) growRegion(size int) bool {
	t := &s.trial
	for ; t.expanded < len(t.region) && len(t.region) < size; t.expanded++ {
		for _, n := range s.neighbors(t.region[t.expanded]) {
			s.enterRegion(n)
		}
	}
	return t.expanded == len(t.region)
}

// peel simplifies the region and reports whether the merge passes. If not, t.standing is what is left.
func (s *Solver) peel(outsideStays bool) bool {
	t := &s.trial
	t.standing.setTo(t.region)
	t.falling = t.falling[:0]
	mergedDegree, enough := t.forbidden.Len(), s.k
	if t.register >= 0 {
		mergedDegree, enough = 0, 1
	}
	for _, n := range t.region {
		degree := s.g.Forbidden[n].Len()
		if s.gainsEdge(n) {
			degree++
			mergedDegree++
		}
		for _, other := range s.neighbors(n) {
			if t.inRegion.has(other) || outsideStays && s.isHighInTrial(other) {
				degree++
			}
		}
		if t.degree[n] = degree; degree < s.k {
			t.falling = append(t.falling, n)
		}
	}
	for i := 0; i < len(t.falling) && mergedDegree >= enough; i++ {
		n := t.falling[i]
		t.standing.remove(n)
		if s.gainsEdge(n) {
			mergedDegree--
		}
		for _, other := range s.neighbors(n) {
			if t.inRegion.has(other) {
				if t.degree[other]--; t.degree[other] == s.k-1 {
					t.falling = append(t.falling, other)
				}
			}
		}
	}
	return mergedDegree < enough
}
