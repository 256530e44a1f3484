package codegen

import (
	"math"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/st200/internal/abi"
	"github.com/arborjit/arbor/st200/internal/isa"
)

var compareOps = [ssa.NumConds]isa.Op{
	ssa.Eq: isa.Cmpeq, ssa.Ne: isa.Cmpne, ssa.Lt: isa.Cmplt, ssa.Ge: isa.Cmpge, ssa.Gt: isa.Cmpgt,
	ssa.Le: isa.Cmple, ssa.LtU: isa.Cmpltu, ssa.GeU: isa.Cmpgeu, ssa.GtU: isa.Cmpgtu, ssa.LeU: isa.Cmpleu,
}

func unsigned(c ssa.Cond) ssa.Cond {
	if c >= ssa.Lt && c < ssa.LtU {
		return c + ssa.LtU - ssa.Lt
	}
	return c
}

// condition holds when a branch register is set, or if negated when it is clear.
type condition struct {
	flag    word
	negated bool
}

func (c condition) branchOp() isa.Op {
	if c.negated {
		return isa.Brf
	}
	return isa.Br
}

// condition compares two values. A test of an earlier comparison reuses its branch register.
func (s *selector) condition(c ssa.Cond, x, y ssa.Value) condition {
	t, a, b := s.f.Instrs[x].Type, s.pairOf(x), s.pairOf(y)
	if !t.IsFloat() && c <= ssa.Ne && b == (pair{}) && a.high.is(0) {
		return condition{s.nonZero(a.low), c == ssa.Eq}
	}
	return condition{flag: s.compare(c, t, branch, a, b)}
}

func (s *selector) nonZero(x word) word {
	if flag := s.vregs[x.vreg].flag; flag != noVReg {
		return word{vreg: flag}
	}
	return s.compare32(ssa.Ne, branch, x, zero)
}

// compareValue computes a comparison both as a number and in a branch register.
func (s *selector) compareValue(in *ssa.Instr) word {
	t, x, y := s.f.Instrs[in.Args[0]].Type, s.pairOf(in.Args[0]), s.pairOf(in.Args[1])
	number := s.compare(in.Cond, t, general, x, y)
	if !number.isConstant() && s.vregs[number.vreg].flag == noVReg {
		flag := s.asFlag(number)
		s.vregs[number.vreg].flag = flag.vreg
	}
	return number
}

// asFlag repeats the last step of a comparison with a branch register as its destination.
func (s *selector) asFlag(number word) word {
	if op, x, y, ok := s.definition(number); ok && op.Form() == isa.Compare {
		return s.operation(op, branch, x, y, zero)
	}
	return s.compare32(ssa.Ne, branch, number, zero)
}

// compare gives 1 or 0 in a register of a class. For the general class that may be a constant.
func (s *selector) compare(c ssa.Cond, t ssa.Type, class regalloc.Class, x, y pair) word {
	switch t {
	case ssa.I32:
		return s.compare32(c, class, x.low, y.low)
	case ssa.I64:
		return s.compare64(c, class, x, y)
	}
	number := s.helper(abi.Helper{Op: ssa.Compare, Cond: c, Result: ssa.I32, Operand: t}, x, y).low
	if class == branch {
		return s.nonZero(number)
	}
	return number
}

func (s *selector) compare32(c ssa.Cond, class regalloc.Class, x, y word) word {
	if x.isConstant() && !x.is(0) || x.is(0) && !y.isConstant() {
		c, x, y = c.Mirror(), y, x
	}
	// Against an end of the unsigned range, the answer may not depend on x.
	decided := x.isConstant() || y.is(0) && (c == ssa.LtU || c == ssa.GeU) || y.is(allOnes) && (c == ssa.GtU || c == ssa.LeU)
	if class == branch || !y.isConstant() || !decided {
		return s.operation(compareOps[c], class, x, y, zero)
	}
	if ssa.EvalCond(c, ssa.I32, uint64(x.bits), uint64(y.bits)) {
		return constant(1)
	}
	return zero
}

func (s *selector) compare64(c ssa.Cond, class regalloc.Class, x, y pair) word {
	if x.high == y.high {
		return s.compare32(unsigned(c), class, x.low, y.low)
	}
	if c <= ssa.Ne {
		op := isa.Orl
		if c == ssa.Eq {
			op = isa.Norl
		}
		return s.operation(op, class, s.xor(x.low, y.low), s.xor(x.high, y.high), zero)
	}
	if x.high.isConstant() {
		c, x, y = c.Mirror(), y, x
	}
	isSigned, order := c < ssa.LtU, unsigned(c)
	if y.high.isConstant() && !y.high.is(math.MaxInt32) && !y.high.is(allOnes) {
		return s.compareToConstantHigh(c, class, x, y)
	}
	if order == ssa.GeU || order == ssa.GtU {
		order, x, y = order.Mirror(), y, x
	}
	// x is below y if y.high - x.high - 1, plus the verdict of the low words, carries. Flipping both
	// sign bits turns the signed order into the unsigned one.
	bias := uint32(0)
	if isSigned {
		bias = signBit
	}
	_, flag := s.addCarry(s.xor(x.high, constant(^bias)), s.xor(y.high, constant(bias)), s.compare32(order, branch, x.low, y.low))
	if class == branch {
		return flag
	}
	number := s.choose(flag, constant(1), zero)
	s.vregs[number.vreg].flag = flag.vreg
	return number
}

// compareToConstantHigh lets the low words move the bound on x.high by one, which cannot overflow.
func (s *selector) compareToConstantHigh(c ssa.Cond, class regalloc.Class, x, y pair) word {
	onLow, onHigh := ssa.LtU, ssa.Lt
	order := unsigned(c)
	if order == ssa.LeU || order == ssa.GtU {
		onLow = ssa.LeU
	}
	if order == ssa.GeU || order == ssa.GtU {
		onHigh = ssa.Ge
	}
	if c == order {
		onHigh = unsigned(onHigh)
	}
	return s.compare32(onHigh, class, x.high, s.plus(y.high, s.compare32(onLow, general, x.low, y.low)))
}

func (s *selector) selectValue(in *ssa.Instr) pair {
	x, y := s.pairOf(in.Args[1]), s.pairOf(in.Args[2])
	if op, ok := s.extremum(in); ok {
		a, b := constantLast(x.low, y.low)
		return pair{low: s.operation(op, general, a, b, zero)}
	}
	flag := s.nonZero(s.pairOf(in.Args[0]).low)
	return pair{s.choose(flag, x.low, y.low), s.choose(flag, x.high, y.high)}
}

// extremum recognises a Select between the two operands of its comparison.
func (s *selector) extremum(in *ssa.Instr) (isa.Op, bool) {
	test := &s.f.Instrs[in.Args[0]]
	if in.Type != ssa.I32 || test.Op != ssa.Compare || test.Cond <= ssa.Ne {
		return 0, false
	}
	c := test.Cond
	if test.Args[0] == in.Args[2] && test.Args[1] == in.Args[1] {
		c = c.Mirror()
	} else if test.Args[0] != in.Args[1] || test.Args[1] != in.Args[2] {
		return 0, false
	}
	return [ssa.NumConds]isa.Op{
		ssa.Lt: isa.Min, ssa.Le: isa.Min, ssa.Gt: isa.Max, ssa.Ge: isa.Max,
		ssa.LtU: isa.Minu, ssa.LeU: isa.Minu, ssa.GtU: isa.Maxu, ssa.GeU: isa.Maxu,
	}[c], true
}

// guard traps at a site if a condition holds.
func (s *selector) guard(c condition, trap abi.Syscall, site ssa.Site, reported ...word) {
	var operands [5]word
	n := node{kind: guardNode, op: c.branchOp(), imm: int32(trap), site: site}
	s.add(n, 0, append(append(operands[:0], c.flag), reported...)...)
}

func (s *selector) check(in *ssa.Instr) {
	c := s.condition(in.Cond, in.Args[0], in.Args[1])
	x, y := s.pairOf(in.Args[0]), s.pairOf(in.Args[1])
	if x.high.is(0) && y.high.is(0) {
		s.guard(c, abi.TrapNarrow, in.Site(), x.low, y.low)
	} else {
		s.guard(c, abi.TrapWide, in.Site(), x.low, x.high, y.low, y.high)
	}
}
