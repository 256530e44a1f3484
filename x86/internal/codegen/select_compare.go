package codegen

import (
	"math"

	"github.com/arborjit/arbor/internal/machine"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/x86/internal/asm"
)

var intConds = [ssa.NumConds]asm.Cond{
	ssa.Eq: asm.Equal, ssa.Ne: asm.NotEqual,
	ssa.Lt: asm.Less, ssa.Ge: asm.GreaterEqual, ssa.Gt: asm.Greater, ssa.Le: asm.LessEqual,
	ssa.LtU: asm.Below, ssa.GeU: asm.AboveEqual, ssa.GtU: asm.Above, ssa.LeU: asm.BelowEqual,
}

// Unordered floats set the flags for "below" and "equal", so four of the conditions need their
// operands exchanged. Equal and NotEqual also need the parity flag, which emission sees to.
var floatConds = [ssa.NumConds]struct {
	cond    asm.Cond
	swapped bool
}{
	ssa.Eq: {asm.Equal, false}, ssa.Ne: {asm.NotEqual, false},
	ssa.Gt: {asm.Above, false}, ssa.Ge: {asm.AboveEqual, false}, ssa.Lt: {asm.Above, true}, ssa.Le: {asm.AboveEqual, true},
	ssa.LtU: {asm.Below, false}, ssa.LeU: {asm.BelowEqual, false}, ssa.GtU: {asm.Below, true}, ssa.GeU: {asm.BelowEqual, true},
}

// compare begins an instruction that compares x with y.
func (s *selector) compare(k kind, c ssa.Cond, x, y ssa.Value) *instr {
	t := s.SSA.Instrs[x].Type
	size := sizeOf(t)
	if t.IsFloat() {
		how := floatConds[c]
		if how.swapped {
			x, y = y, x
		}
		in := s.begin(k, inPrecision(asm.Ucomiss, t), size, s.source(y, size))
		in.cond, in.swapped = how.cond, how.swapped
		s.Use(s.Reg(x))
		return in
	}
	x, y = s.narrowed(x, size), s.narrowed(y, size)
	swapped := s.belongsRight(x, y, size)
	if swapped {
		x, y, c = y, x, c.Mirror()
	}
	in := s.againstInt(k, asm.Cmp, size, x, y)
	in.cond, in.swapped = intConds[c], swapped
	return in
}

func (s *selector) againstInt(k kind, op asm.Op, size asm.Size, x, y ssa.Value) *instr {
	if imm, ok := s.immediate(y, size); ok {
		in := s.begin(k, op, size, s.source(x, size))
		in.imm, in.hasImm = imm, true
		return in
	}
	in := s.begin(k, op, size, s.source(y, size))
	s.Use(s.Reg(s.narrowed(x, size)))
	return in
}

// condition is compare where only the outcome matters, so that more can be folded.
func (s *selector) condition(k kind, test machine.Test) {
	switch {
	case s.compareByte(k, test):
	case test.Y != ssa.NoValue:
		s.compare(k, test.Cond, test.X, test.Y)
	case k != kindSelect && k != kindFloatSelect && s.IsOverflowTest(test):
		s.testOverflow(k, test.Cond, test.X)
	default:
		s.testZero(k, test.Cond, test.X)
	}
}

// compareByte is condition for an unsigned byte in memory and a constant that it could equal, if that is the test.
func (s *selector) compareByte(k kind, test machine.Test) bool {
	load, limit := &s.SSA.Instrs[test.X], &s.SSA.Instrs[test.Y]
	if load.Op != ssa.Load || load.Access.Width() != ssa.U8 || !s.canFoldLoad(test.X, asm.Byte) ||
		test.Y != ssa.NoValue && (limit.Op != ssa.Const || limit.Imm > math.MaxUint8) {
		return false
	}
	if test.Cond >= ssa.Lt && test.Cond <= ssa.Le {
		test.Cond += ssa.LtU - ssa.Lt // Neither side is negative.
	}
	in := s.begin(k, asm.Cmp, asm.Byte, s.address(s.FoldLoad(test.X)))
	in.cond, in.imm, in.hasImm = intConds[test.Cond], int32(int8(limit.Imm)), true
	return true
}

func (s *selector) check(in *ssa.Instr) {
	if test := s.Test(in.Cond, in.Args[0], in.Args[1]); s.IsOverflowTest(test) {
		// It fails on a flag of 0 if it is Eq, and of 1 if it is Ne.
		check := s.testOverflow(kindCheck, test.Cond, test.X)
		check.site, check.imm = in.Site(), int32(in.Cond-ssa.Eq)
		return
	}
	s.compare(kindCheck, in.Cond, in.Args[0], in.Args[1]).site = in.Site()
}

// testOverflow is testZero for a test of overflow, whose arithmetic it selects first.
func (s *selector) testOverflow(k kind, c ssa.Cond, flag ssa.Value) *instr {
	o, size := s.Overflow(flag), sizeOf(s.SSA.Instrs[flag].Type)
	switch imm, isImm := s.immediate(o.Y, size); {
	case isImm:
		if o.Op == ssa.Mul && (imm == 3 || imm == 5 || imm == 9) {
			// What needs the product then does not wait for the multiplication, which only sets the flags.
			s.unary(kindOp, asm.Lea, size, s.sourceOf(sum{base: o.X, index: o.X, scale: scales[imm-1]}, asm.Memory), o.Result)
			o.Result = s.Temporary(ssa.I64)
		}
		s.inPlace(kindFlagged, intOps[o.Op], size, anywhere(s.Reg(o.X)), imm, o.Result)
		s.instrs[len(s.instrs)-1].hasImm = true
	case o.LoadsY:
		s.binary(kindFlagged, intOps[o.Op], size, s.Reg(o.X), s.address(s.FoldLoad(o.Y)), o.Result)
	default:
		s.binary(kindFlagged, intOps[o.Op], size, s.Reg(o.X), anywhere(s.Reg(o.Y)), o.Result)
	}
	test := s.begin(k, asm.Cmp, size, none)
	if test.cond = asm.Overflow; c == ssa.Eq {
		test.cond = asm.NoOverflow
	}
	return test
}

// testZero begins an instruction whose condition is that the integer v is zero, for Eq, or is not.
func (s *selector) testZero(k kind, c ssa.Cond, v ssa.Value) {
	in := &s.SSA.Instrs[v]
	if testsLanes(in) && s.IsSole(v) {
		s.testLanes(k, c, in)
		return
	}
	size := sizeOf(in.Type)
	var test *instr
	if s.Foldable(v, ssa.And) == nil {
		test = s.begin(k, asm.Cmp, size, s.source(v, size))
		test.hasImm = true
	} else {
		if mask := &s.SSA.Instrs[in.Args[1]]; mask.Op == ssa.Const && mask.Imm>>8 == 0 {
			size = asm.Byte
		} else if mask.Op == ssa.Const && mask.Imm>>32 == 0 {
			size = asm.Long
		}
		test = s.againstInt(k, asm.Test, size, in.Args[0], in.Args[1])
	}
	test.cond = intConds[c]
}

func (s *selector) choose(d regalloc.VReg, in *ssa.Instr) {
	k := kindSelect
	if in.Type.IsFloat() {
		k = kindFloatSelect
	}
	test := s.ZeroTest(ssa.Ne, in.Args[0])
	if k == kindFloatSelect && s.blend(d, test, in) {
		return
	}
	if k == kindSelect && test.Cond <= ssa.Ne && s.SSA.Instrs[test.X].Type.IsFloat() {
		// One cmov cannot test two flags.
		test = machine.Test{Cond: ssa.Ne, X: in.Args[0]}
	}
	s.condition(k, test)
	// With a compared address in two registers, the smallest machine has one left for these two.
	arms := uint8(0)
	for _, arm := range in.Args[1:] {
		if !s.IsConst(arm) {
			s.Operand(s.Reg(arm), regalloc.Use, regalloc.Anywhere, 0)
			arms++
		}
	}
	if arms == 0 {
		s.Def(d)
	} else {
		s.DefFrom(d, regalloc.Prefer, arms)
	}
}
