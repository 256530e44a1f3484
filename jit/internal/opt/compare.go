package opt

import (
	"math"

	"github.com/arborjit/arbor/internal/ssa"
)

// condition is x cond y.
type condition struct {
	cond ssa.Cond
	x, y ssa.Value
}

func conditionOf(in *ssa.Instr) condition { return condition{in.Cond, in.Args[0], in.Args[1]} }

func (c condition) mirror() condition { return condition{c.cond.Mirror(), c.y, c.x} }

func (s *simplifier) negate(c condition) condition {
	return condition{c.cond.Negate(s.at(c.x).Type), c.x, c.y}
}

// verdict is what is known of a condition.
type verdict uint8

const (
	undecided verdict = iota
	always
	never
)

// rewriteCondition simplifies the condition of a Compare or a Branch in place.
func (s *simplifier) rewriteCondition(v ssa.Value) verdict {
	c := s.canonical(conditionOf(s.at(v)))
	in := s.at(v)
	in.Cond, in.Args[0], in.Args[1] = c.cond, c.x, c.y
	if x, y := s.at(c.x), s.at(c.y); x.Op != ssa.Const && y.Op == ssa.Const && y.Imm == 0 && c.cond <= ssa.Ne && s.latestFact(c.x) == 0 {
		return undecided // the commonest test, which a range seldom settles
	}
	return s.decide(c, 1)
}

func (s *simplifier) rewriteCompare(v ssa.Value) ssa.Value {
	switch s.rewriteCondition(v) {
	case always:
		return s.newConstant(ssa.I32, 1)
	case never:
		return s.newConstant(ssa.I32, 0)
	}
	return ssa.NoValue
}

// visitCheck drops a check that cannot fail. One that stays keeps its operands, which it reports.
func (s *simplifier) visitCheck(v ssa.Value) {
	passes := s.negate(s.canonical(conditionOf(s.at(v))))
	if s.prove(passes) {
		return
	}
	s.learn(passes)
	s.fence()
	s.keep(v)
}

// canonical returns the simplest equal condition, with any constant on the right.
func (s *simplifier) canonical(c condition) condition {
	for range 2 * maxNesting {
		if s.at(c.x).Op == ssa.Const {
			c = c.mirror()
		}
		next := s.canonicalStep(c)
		if next == c {
			break
		}
		c = next
	}
	return c
}

func (s *simplifier) canonicalStep(c condition) condition {
	x, y := s.at(c.x), s.at(c.y)
	switch {
	case x.Type.IsFloat():
		return c
	case x.Op == ssa.ExtendU || x.Op == ssa.ExtendS:
		return s.narrowCondition(c)
	case y.Op != ssa.Const:
		if c.cond <= ssa.Ne {
			return s.matchDivisible(c)
		}
		if c.cond == ssa.LtU || c.cond == ssa.GeU {
			return s.matchCarry(c)
		}
		return c
	case y.Imm == 0 && c.cond == ssa.GtU, y.Imm == 1 && c.cond == ssa.GeU:
		return condition{ssa.Ne, c.x, s.newConstant(x.Type, 0)}
	case y.Imm == 0 && c.cond == ssa.LeU, y.Imm == 1 && c.cond == ssa.LtU:
		return condition{ssa.Eq, c.x, s.newConstant(x.Type, 0)}
	case c.cond > ssa.Ne:
		return c
	case x.Op == ssa.Compare && y.Imm <= 1:
		if (c.cond == ssa.Eq) == (y.Imm == 1) {
			return conditionOf(x)
		}
		return s.negate(conditionOf(x))
	case y.Imm == 0 && (x.Op == ssa.Sub || x.Op == ssa.Xor):
		if divisible := s.matchDivisible(condition{c.cond, x.Args[0], x.Args[1]}); divisible.x != x.Args[0] {
			return divisible
		}
	}
	return c
}

// narrowCondition compares in 32 bits two values that were extended alike.
func (s *simplifier) narrowCondition(c condition) condition {
	x, y := s.at(c.x), s.at(c.y)
	narrow := condition{c.cond, x.Args[0], y.Args[0]}
	switch {
	case y.Op == x.Op:
	case y.Op == ssa.Const && (x.Op == ssa.ExtendU && y.Imm <= math.MaxUint32 || x.Op == ssa.ExtendS && y.Int() == int64(int32(y.Imm))):
		narrow.y = s.newConstant(ssa.I32, y.Imm)
	default:
		return c
	}
	if x.Op == ssa.ExtendU && c.cond >= ssa.Lt && c.cond <= ssa.Le {
		narrow.cond += ssa.LtU - ssa.Lt
	}
	return narrow
}

// matchDivisible undoes the expansion of a signed x%2^k that is only compared with zero:
// (x+bias)&mask == bias becomes x&mask == 0.
func (s *simplifier) matchDivisible(c condition) condition {
	sum, mask, ok := s.withConstant(c.x, ssa.And)
	if !ok || mask&(mask+1) != 0 {
		return c
	}
	if add := s.at(sum); add.Op == ssa.Add && add.Args[1] == c.y && s.rangeOf(c.y, 1).within(0, int64(mask)) {
		return condition{c.cond, s.binaryConstant(ssa.And, add.Args[0], mask), s.newConstant(add.Type, 0)}
	}
	return c
}

func (s *simplifier) rewriteSelect(in *ssa.Instr) ssa.Value {
	test, x, y := s.at(in.Args[0]), in.Args[1], in.Args[2]
	switch {
	case x == y, test.Op == ssa.Const && test.Imm != 0:
		return x
	case test.Op == ssa.Const:
		return y
	case in.Type == ssa.V128:
		return s.blend(in.Args[0], x, y)
	case in.Type.IsFloat() && s.at(x).Op == ssa.Const && s.at(y).Op == ssa.Const:
		return s.selectBits(in.Args[0], *s.at(x), *s.at(y))
	case test.Op != ssa.Compare || in.Type.IsFloat():
		return ssa.NoValue
	}
	flag := in.Args[0]
	switch {
	case s.isConstant(x, 1) && s.isConstant(y, 0):
	case s.isConstant(x, 0) && s.isConstant(y, 1):
		flag = s.binaryConstant(ssa.Xor, flag, 1)
	default:
		return ssa.NoValue
	}
	if in.Type == ssa.I64 {
		return s.unary(ssa.ExtendU, ssa.I64, flag)
	}
	return flag
}

// selectBits chooses between two constant floats as integers, which no target needs a branch for.
func (s *simplifier) selectBits(cond ssa.Value, x, y ssa.Instr) ssa.Value {
	t := ssa.I32
	if x.Type == ssa.F64 {
		t = ssa.I64
	}
	then, otherwise := s.newConstant(t, x.Imm), s.newConstant(t, y.Imm)
	v, in := s.newInstr(ssa.Select, t, cond, then)
	in.Args[2] = otherwise
	return s.unary(ssa.Bitcast, x.Type, s.visitArithmetic(v, in))
}
