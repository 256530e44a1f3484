package codegen

import (
	"math/bits"

	"github.com/arborjit/arbor/arm64/internal/asm"
	"github.com/arborjit/arbor/internal/machine"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
)

var intConds = [ssa.NumConds]asm.Cond{
	ssa.Eq: asm.EQ, ssa.Ne: asm.NE, ssa.Lt: asm.LT, ssa.Ge: asm.GE, ssa.Gt: asm.GT, ssa.Le: asm.LE,
	ssa.LtU: asm.LO, ssa.GeU: asm.HS, ssa.GtU: asm.HI, ssa.LeU: asm.LS,
}

// Unordered floats set the carry and overflow flags, and each condition has a code that fits.
var floatConds = [ssa.NumConds]asm.Cond{
	ssa.Eq: asm.EQ, ssa.Ne: asm.NE, ssa.Lt: asm.MI, ssa.Ge: asm.GE, ssa.Gt: asm.GT, ssa.Le: asm.LS,
	ssa.LtU: asm.LT, ssa.GeU: asm.PL, ssa.GtU: asm.HI, ssa.LeU: asm.LE,
}

// compare selects an instruction that sets the flags, and returns the condition under which the test holds.
func (s *selector) compare(k kind, test machine.Test) asm.Cond {
	if s.IsOverflowTest(test) {
		return s.testOverflow(k, test)
	}
	t := s.SSA.Instrs[test.X].Type
	size, c := sizeOf(t), intConds[test.Cond]
	cmp := asm.Subs.Sized(size).Rd(asm.ZR)
	switch and := s.Foldable(test.X, ssa.And); {
	case t.IsFloat():
		c = floatConds[test.Cond]
		if value, ok := s.constant(test.Y); ok && value == 0 {
			s.begin(k, asm.FcmpZero.Precision(size)).use(asm.Rn, s.Reg(test.X))
		} else {
			s.begin(k, asm.Fcmp.Precision(size)).use(asm.Rn, s.Reg(test.X)).use(asm.Rm, s.Reg(test.Y))
		}
	case test.Y == ssa.NoValue && and != nil:
		s.operate(k, asm.Ands.Sized(size).Rd(asm.ZR), and.Args[0], and.Args[1], true)
	case test.Y == ssa.NoValue:
		s.begin(k, cmp.Rm(asm.ZR)).read(asm.Rn, test.X, size)
	case s.operate(k, cmp, test.X, test.Y, true):
		c = intConds[test.Cond.Mirror()]
	}
	s.last().cond = c
	return c
}

func (s *selector) set(d regalloc.VReg, c asm.Cond) {
	s.plain(asm.Csinc.If(c.Not()).Rn(asm.ZR).Rm(asm.ZR)).def(d)
}

// overflow selects the arithmetic that a value tests, and returns the condition under which it has wrapped.
func (s *selector) overflow(flag ssa.Value) asm.Cond {
	o, size := s.Overflow(flag), sizeOf(s.SSA.Instrs[flag].Type)
	cmp := asm.Subs.Sized(asm.X).Rd(asm.ZR)
	if o.Op != ssa.Mul {
		s.operate(kindFlagged, (intOps[o.Op] | asm.SetsFlags).Sized(size), o.X, o.Y, o.Op == ssa.Add)
		s.def(o.Result)
		return asm.VS
	}
	// A product fits if its high half only repeats the sign of its low half.
	x, y := s.Reg(s.narrowed(o.X, size)), s.Reg(s.narrowed(o.Y, size))
	if size == asm.W {
		whole := s.plain(asm.Smull).use(asm.Rn, x).use(asm.Rm, y).temporary(ssa.I64)
		s.begin(kindCompare, cmp.Extended(asm.SXTW, 0)).use(asm.Rn, whole).use(asm.Rm, whole)
		s.plain(asm.Mov(asm.W)).use(asm.Rm, whole).def(o.Result)
	} else {
		high := s.plain(asm.Smulh).use(asm.Rn, x).use(asm.Rm, y).temporary(ssa.I64)
		s.plain(asm.Madd.Sized(size).Ra(asm.ZR)).use(asm.Rn, x).use(asm.Rm, y).def(o.Result)
		s.begin(kindCompare, cmp.Shifted(asm.ASR, 63)).use(asm.Rn, high).use(asm.Rm, o.Result)
	}
	return asm.NE
}

func (s *selector) testOverflow(k kind, test machine.Test) asm.Cond {
	c := s.overflow(test.X)
	if test.Cond == ssa.Eq {
		c = c.Not()
	}
	if k != kindCompare {
		s.begin(k, asm.BranchIf(c))
	}
	return c
}

// againstZero returns the branch that needs no flags for x c y, if y is zero and there is one.
func (s *selector) againstZero(c ssa.Cond, x, y ssa.Value) (branch asm.Instr, ok bool) {
	t := s.SSA.Instrs[x].Type
	if value, isConstant := s.constant(y); t.IsFloat() || y != ssa.NoValue && (!isConstant || value != 0) {
		return 0, false
	}
	switch size := sizeOf(t); c {
	case ssa.Eq, ssa.LeU:
		return asm.Cbz.Sized(size), true
	case ssa.Ne, ssa.GtU:
		return asm.Cbnz.Sized(size), true
	case ssa.Ge:
		return asm.Tbz(size.Bits() - 1), true
	case ssa.Lt:
		return asm.Tbz(size.Bits() - 1).Not(), true
	}
	return 0, false
}

func (s *selector) branch(test machine.Test) {
	if and := s.Foldable(test.X, ssa.And); and != nil && test.Y == ssa.NoValue {
		mask, ok := s.constant(and.Args[1])
		if !ok || bits.OnesCount64(mask) != 1 {
			s.compare(kindBranch, test)
			return
		}
		branch := asm.Tbz(uint32(bits.TrailingZeros64(mask)))
		if test.Cond == ssa.Ne {
			branch = branch.Not()
		}
		s.begin(kindBranch, branch).read(asm.Rd, and.Args[0], branch.Size())
	} else if branch, ok := s.againstZero(test.Cond, test.X, test.Y); ok && !s.IsOverflowTest(test) {
		s.begin(kindBranch, branch).read(asm.Rd, test.X, branch.Size())
	} else {
		s.compare(kindBranch, test)
	}
}

// check folds only constants, and keeps the order of the other operands, so that its stub can report them.
func (s *selector) check(in *ssa.Instr) {
	c, x, y := in.Cond, in.Args[0], in.Args[1]
	if s.IsConst(x) {
		c, x, y = c.Mirror(), y, x
	}
	t := s.SSA.Instrs[x].Type
	if branch, ok := s.againstZero(c, x, y); ok && c <= ssa.Ne && s.IsOverflowTest(machine.Test{X: x}) {
		s.testOverflow(kindCheck, machine.Test{Cond: c, X: x})
	} else if ok {
		s.begin(kindCheck, branch).read(asm.Rd, x, branch.Size())
	} else if size := sizeOf(t); t.IsFloat() {
		s.compare(kindCheck, machine.Test{Cond: c, X: x, Y: y})
	} else {
		cmp := asm.Subs.Sized(size).Rd(asm.ZR)
		value, isConstant := s.constant(y)
		if short, fits := cmp.AddImm(value); isConstant && fits {
			s.begin(kindCheck, short).read(asm.Rn, x, size)
		} else {
			s.begin(kindCheck, cmp).read(asm.Rn, x, size).read(asm.Rm, y, size)
		}
		s.last().cond = intConds[c]
	}
}

func (s *selector) choose(d regalloc.VReg, in *ssa.Instr) {
	c, size := s.compare(kindCompare, s.ZeroTest(ssa.Ne, in.Args[0])), sizeOf(in.Type)
	then, otherwise := in.Args[1], in.Args[2]
	if in.Type.IsFloat() {
		s.plain(asm.Fcsel.Precision(size).If(c)).use(asm.Rn, s.Reg(then)).use(asm.Rm, s.Reg(otherwise)).def(d)
		return
	}
	op, rm := s.secondArm(otherwise, in.Type)
	if other, x := s.secondArm(then, in.Type); op == asm.Csel && other != asm.Csel {
		op, rm, c, then = other, x, c.Not(), otherwise
	}
	if s.plain(op.Sized(size).If(c)).readOrZero(asm.Rn, then, size); rm == ssa.NoValue {
		s.last().word = s.last().word.Rm(asm.ZR)
	} else {
		s.readOrZero(asm.Rm, rm, size)
	}
	s.def(d)
}

// secondArm returns the conditional select that makes v from its Rm, which is zero for NoValue.
func (s *selector) secondArm(v ssa.Value, t ssa.Type) (op asm.Instr, rm ssa.Value) {
	switch in := &s.SSA.Instrs[v]; {
	case in.Op == ssa.Const && in.Imm == 1:
		return asm.Csinc, ssa.NoValue
	case in.Op == ssa.Const && in.Imm == t.Mask():
		return asm.Csinv, ssa.NoValue
	case !s.IsSole(v):
	case in.Op == ssa.Neg:
		return asm.Csneg, in.Args[0]
	case in.Op == ssa.Not:
		return asm.Csinv, in.Args[0]
	case in.Op == ssa.Add:
		if step, ok := s.constant(in.Args[1]); ok && step == 1 {
			return asm.Csinc, in.Args[0]
		}
	}
	return asm.Csel, v
}
