package opt

// A counter is a phi that every turn of its loop moves by a constant, under a test that stops it
// before it can wrap. It then never passes its first value backward. If the test is at the bottom
// and the first value passes it too, the counter passes it throughout the loop.
//
// The loop's code has not been visited yet, so its operands are read through current.

import "github.com/arborjit/arbor/internal/ssa"

// maxCounterSearch bounds the phis of a loop that are looked at, times its edges.
const maxCounterSearch = 256

func (s *simplifier) learnInductions(header ssa.BlockID, entry ssa.EdgeID) {
	f := &s.f
	incoming, params := f.Incoming(header), f.Params(header)
	if len(incoming)*len(params) > maxCounterSearch {
		return
	}
	latch := incoming[len(incoming)-1]
	bottom, hasBottom := s.unvisitedCondition(latch)
	top, hasTop := s.stayCondition(header)
	for i, phi := range params {
		if s.current(phi) != phi || s.at(phi).Type.IsFloat() {
			continue
		}
		first, next := f.EdgeArgs(&f.Edges[entry])[i], f.EdgeArgs(&f.Edges[latch])[i]
		step, ok := s.stepOf(header, int32(i), phi)
		if !ok {
			if len(incoming) == 2 && f.Edges[latch].To == header {
				s.learnBounded(phi, first, next)
			}
			continue
		}
		if test, ok := top.about(phi); ok && hasTop && s.stopsInTime(test, step) {
			s.learnDirection(phi, first, step)
			continue
		}
		test, ok := bottom.about(next)
		if !ok || !hasBottom || len(incoming) != 2 || !s.stopsInTime(test, step) {
			continue
		}
		if isInvariant := s.values[test.y].visited || s.at(test.y).Op == ssa.Const; isInvariant && s.prove(s.canonical(condition{test.cond, first, test.y})) {
			s.learn(condition{test.cond, phi, test.y})
			s.learnDirection(phi, first, step)
		} else if s.hasRoom(first, step) {
			s.learnDirection(phi, first, step)
		}
	}
}

// learnBounded proves by induction that a phi which each turn cuts down to size, as in
// x = (x*a + c) % m, stays between zero and a bound.
func (s *simplifier) learnBounded(phi, first, next ssa.Value) {
	const depth = 5
	step := *s.at(next)
	if !cutsDown[step.Op] {
		return
	}
	start := s.rangeOf(first, maxNesting)
	if start.low < 0 {
		return
	}
	if limit := s.at(step.Args[1]); limit.Op == ssa.Const && (step.Op == ssa.RemS || step.Op == ssa.RemU || step.Op == ssa.And) {
		start.high = max(start.high, limit.Int())
	}
	without := s.latestFact(phi)
	s.addFact(phi, ssa.LeU, s.newConstant(step.Type, uint64(start.high)))
	if !s.rangeOf(next, depth).within(0, start.high) {
		s.values[phi].fact = without
	}
}

var cutsDown = [256]bool{ssa.RemS: true, ssa.RemU: true, ssa.And: true, ssa.DivS: true, ssa.DivU: true, ssa.ShrS: true, ssa.ShrU: true}

// about returns the condition with v on the left, if it names v.
func (c condition) about(v ssa.Value) (condition, bool) {
	if c.y == v {
		c = c.mirror()
	}
	return c, c.x == v
}

// unvisitedCondition returns what holds on an edge out of a block that is yet to be visited.
func (s *simplifier) unvisitedCondition(e ssa.EdgeID) (c condition, ok bool) {
	from := s.f.Edges[e].From
	if s.f.Edges[e].To == ssa.NoBlock || s.f.Terminator(from).Op != ssa.Branch {
		return c, false
	}
	c = conditionOf(s.f.Terminator(from))
	holds := int32(e) == s.f.Blocks[from].Succs.Start
	if flag := s.at(c.x); flag.Op == ssa.Compare && c.cond <= ssa.Ne && s.isConstant(c.y, 0) {
		c, holds = conditionOf(flag), holds == (c.cond == ssa.Ne)
	}
	if !holds {
		c = s.negate(c)
	}
	return condition{c.cond, s.current(c.x), s.current(c.y)}, true
}

// stayCondition returns what holds when a loop's first block does not leave the loop.
func (s *simplifier) stayCondition(header ssa.BlockID) (c condition, ok bool) {
	block, succs := &s.f.Blocks[header], s.f.Succs(header)
	if len(succs) != 2 {
		return c, false
	}
	for i := range succs {
		if other := succs[1-i].To; other < header || other >= block.LoopEnd {
			return s.unvisitedCondition(ssa.EdgeID(block.Succs.Start) + ssa.EdgeID(i))
		}
	}
	return c, false
}

// stepOf returns the constant that every back edge adds to parameter i of a loop.
func (s *simplifier) stepOf(header ssa.BlockID, i int32, phi ssa.Value) (step int64, ok bool) {
	for _, e := range s.f.Incoming(header) {
		edge := &s.f.Edges[e]
		if edge.From < header || edge.To != header {
			continue
		}
		next := s.at(s.f.Lists[edge.Args.Start+i])
		if next.Op != ssa.Add && next.Op != ssa.Sub || next.Args[0] != phi {
			return 0, false
		}
		amount := s.at(s.current(next.Args[1]))
		by := amount.Int()
		if next.Op == ssa.Sub {
			by = -by
		}
		if amount.Op != ssa.Const || by != int64(int16(by)) || step != 0 && by != step {
			return 0, false
		}
		step = by
	}
	return step, step != 0
}

// stopsInTime reports whether a value that passes a test can take a step without wrapping.
func (s *simplifier) stopsInTime(test condition, step int64) bool {
	full := fullRange(s.at(test.x).Type)
	return canStep(full.given(test.cond, s.rangeOf(test.y, 2)), full, step)
}

func (s *simplifier) hasRoom(v ssa.Value, step int64) bool {
	return canStep(s.rangeOf(v, maxNesting), fullRange(s.at(v).Type), step)
}

func canStep(r, full interval, step int64) bool {
	if step > 0 {
		return r.high <= full.high-step
	}
	return r.low >= full.low-step
}

func (s *simplifier) learnDirection(phi, first ssa.Value, step int64) {
	t, start := s.at(phi).Type, s.rangeOf(first, maxNesting)
	switch {
	case step < 0:
		s.addFact(phi, ssa.Le, first)
	case start.low >= 0:
		s.addFact(phi, ssa.Ge, s.newConstant(t, uint64(start.low)))
	default:
		s.addFact(phi, ssa.Ge, first)
	}
}
