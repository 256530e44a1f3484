package opt

// Passing a branch or a check teaches a fact about two integers. Each value has a list of the facts
// that name it, latest first. To decide a comparison, we start from all the ways in which two
// integers can be ordered, and strike out those that a fact or their ranges rule out.

import (
	"math"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/scratch"
)

// maxFacts bounds how many facts about one value a query reads.
const maxFacts = 6

// fact says that its value is cond other.
type fact struct {
	other    ssa.Value
	previous int32
	until    moment
	cond     ssa.Cond
}

// orderings is a set of the ways in which two integers compare, signed and then unsigned.
type orderings uint8

const (
	equal orderings = 1 << iota
	lessBelow
	lessAbove // only the first is negative
	greaterBelow
	greaterAbove

	less        = lessBelow | lessAbove
	greater     = greaterBelow | greaterAbove
	below       = lessBelow | greaterBelow
	above       = lessAbove | greaterAbove
	anyOrdering = equal | less | greater
)

var orderingsOf = [...]orderings{
	ssa.Eq: equal, ssa.Ne: less | greater,
	ssa.Lt: less, ssa.Ge: greater | equal, ssa.Gt: greater, ssa.Le: less | equal,
	ssa.LtU: below, ssa.GeU: above | equal, ssa.GtU: above, ssa.LeU: below | equal,
}

// latestFact returns the first fact about v that is still in scope. The rest of its list is too.
func (s *simplifier) latestFact(v ssa.Value) int32 {
	i := s.values[v].fact
	for s.facts[i].until <= s.now {
		i = s.facts[i].previous
		s.values[v].fact = i
	}
	return i
}

func (s *simplifier) addFact(v ssa.Value, cond ssa.Cond, other ssa.Value) {
	scratch.Push(&s.facts, fact{other, s.latestFact(v), s.until, cond})
	s.values[v].fact = int32(len(s.facts) - 1)
}

func (s *simplifier) learn(c condition) {
	x := s.at(c.x)
	if x.Type.IsFloat() {
		s.learnFloat(c)
		return
	}
	if x.Op == ssa.And && c.cond == ssa.Ne && s.isConstant(c.y, 0) {
		for _, flag := range x.Args[:2] {
			// One level keeps the work constant.
			if test := s.at(flag); test.Op == ssa.Compare && s.at(test.Args[0]).Op != ssa.And {
				s.learn(conditionOf(test))
			}
		}
	}
	if c.cond == ssa.LtU || c.cond == ssa.LeU {
		s.learnWindow(c)
	}
	if s.at(c.x).Op != ssa.Const {
		s.addFact(c.x, c.cond, c.y)
	}
	if s.at(c.y).Op != ssa.Const {
		s.addFact(c.y, c.cond.Mirror(), c.x)
	}
}

// learnWindow learns of x itself from x-low < width, the one comparison that tests for a range.
func (s *simplifier) learnWindow(c condition) {
	const small = 1 << 30
	x, minusLow, ok := s.withConstant(c.x, ssa.Add)
	width, known := s.constant(c.y)
	t := s.at(c.x).Type
	if low := -minusLow & t.Mask(); ok && known && low < small && width < small {
		s.addFact(x, c.cond, s.newConstant(t, low+width))
		s.addFact(x, ssa.Ge, s.newConstant(t, low))
	}
}

// learnFromEdge learns the condition under which an edge from a visited block is taken.
func (s *simplifier) learnFromEdge(e ssa.EdgeID) {
	from := &s.f.Blocks[s.f.Edges[e].From]
	if last := s.at(s.code[from.Code.End-1]); last.Op == ssa.Branch {
		c := conditionOf(last)
		if int32(e) != from.Succs.Start {
			c = s.negate(c)
		}
		s.learn(c)
	}
}

// decide looks at facts, and at ranges that follow operands to a depth.
func (s *simplifier) decide(c condition, depth int) verdict {
	x, y := s.at(c.x), s.at(c.y)
	if x.Op == ssa.Const && y.Op == ssa.Const {
		if ssa.EvalCond(c.cond, x.Type, x.Imm, y.Imm) {
			return always
		}
		return never
	}
	if x.Type.IsFloat() {
		return undecided
	}
	switch possible := s.possibleOrderings(c.x, c.y, depth); possible & orderingsOf[c.cond] {
	case possible:
		return always
	case 0:
		return never
	}
	return undecided
}

func (s *simplifier) possibleOrderings(x, y ssa.Value, depth int) orderings {
	if x == y {
		return equal
	}
	possible := s.rangeOf(x, depth).orderings(s.rangeOf(y, depth))
	if s.at(x).Op == ssa.Const {
		for i, n := s.latestFact(y), 0; i != 0 && n < maxFacts; i, n = s.facts[i].previous, n+1 {
			if fact := &s.facts[i]; fact.other == x {
				possible &= orderingsOf[fact.cond.Mirror()]
			}
		}
	}
	for i, n := s.latestFact(x), 0; i != 0 && n < maxFacts; i, n = s.facts[i].previous, n+1 {
		if fact := &s.facts[i]; fact.other == y {
			possible &= orderingsOf[fact.cond]
		}
	}
	return possible
}

// prove tries harder than decide to show that a condition holds, as is worth it for a check.
func (s *simplifier) prove(c condition) bool {
	depth := maxNesting
	if s.at(c.y).Op == ssa.Const {
		depth = 2 * maxNesting // Only a range can settle it.
	}
	if verdict := s.decide(c, depth); verdict != undecided {
		return verdict == always
	}
	if s.at(c.x).Type.IsFloat() {
		return s.proveFloat(c)
	}
	if c.cond == ssa.GtU || c.cond == ssa.GeU || c.cond == ssa.Gt || c.cond == ssa.Ge {
		c = c.mirror()
	}
	switch c.cond {
	case ssa.LtU, ssa.LeU:
		return s.rangeOf(c.x, maxNesting).low >= 0 && s.isLess(c.x, c.y, c.cond == ssa.LeU, 2)
	case ssa.Lt, ssa.Le:
		return s.isLess(c.x, c.y, c.cond == ssa.Le, 2)
	}
	return false
}

// isLess looks for a chain of at most depth values between x and y, in signed order.
func (s *simplifier) isLess(x, y ssa.Value, orEqual bool, depth int) bool {
	if possible := s.possibleOrderings(x, y, 1); possible&greater == 0 && (orEqual || possible&equal == 0) {
		return true
	}
	if depth == 0 {
		return false
	}
	t := s.at(x).Type
	if base, c, ok := s.withConstant(x, ssa.Add); ok && t.Signed(c) < 0 && t.Signed(c) > math.MinInt32 {
		if s.rangeOf(base, 1).low >= fullRange(t).low-t.Signed(c) && s.isLess(base, y, true, depth-1) {
			return true
		}
	}
	for i, n := s.latestFact(x), 0; i != 0 && n < maxFacts; i, n = s.facts[i].previous, n+1 {
		fact := s.facts[i]
		possible := orderingsOf[fact.cond]
		if (fact.cond == ssa.LtU || fact.cond == ssa.LeU) && s.rangeOf(fact.other, 1).low >= 0 {
			possible &^= greaterBelow
		}
		if possible&greater == 0 && s.isLess(fact.other, y, orEqual || possible&equal == 0, depth-1) {
			return true
		}
	}
	return false
}
