package opt

// Of a float we only learn how it compares with constants. That is enough for the checks of a
// conversion to an integer, which a C compiler has already guarded with a test of its own.

import "github.com/arborjit/arbor/internal/ssa"

// isOrdering reports whether a comparison of floats is one of the four that never hold for NaN.
func isOrdering(c ssa.Cond) bool { return c >= ssa.Lt && c <= ssa.Le }

func boundsFromAbove(c ssa.Cond) bool { return c == ssa.Lt || c == ssa.Le }

func (s *simplifier) learnFloat(c condition) {
	x, limit := *s.at(c.x), *s.at(c.y)
	if !isOrdering(c.cond) || limit.Op != ssa.Const || x.Op == ssa.Const {
		return
	}
	if x.Op == ssa.Abs && boundsFromAbove(c.cond) {
		c.x = x.Args[0]
		s.addFact(c.x, c.cond.Mirror(), s.newConstant(x.Type, ssa.EvalUnary(ssa.Neg, x.Type, x.Type, limit.Imm)))
	}
	s.addFact(c.x, c.cond, c.y)
}

func (s *simplifier) proveFloat(c condition) bool {
	limit := s.at(c.y)
	if c.cond >= ssa.LtU {
		c.cond -= ssa.LtU - ssa.Lt // What holds without NaN holds with it.
	}
	if !isOrdering(c.cond) || limit.Op != ssa.Const {
		return false
	}
	for i, n := s.latestFact(c.x), 0; i != 0 && n < maxFacts; i, n = s.facts[i].previous, n+1 {
		known := &s.facts[i]
		bound := s.at(known.other).Imm
		if boundsFromAbove(known.cond) == boundsFromAbove(c.cond) &&
			(ssa.EvalCond(c.cond, limit.Type, bound, limit.Imm) || known.cond == c.cond && bound == limit.Imm) {
			return true
		}
	}
	return false
}
