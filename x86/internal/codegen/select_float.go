package codegen

import (
	"github.com/arborjit/arbor/internal/machine"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/x86/internal/abi"
	"github.com/arborjit/arbor/x86/internal/asm"
)

var floatOps = [ssa.NumOps]asm.Op{
	ssa.Add: asm.Addss, ssa.Sub: asm.Subss, ssa.Mul: asm.Mulss, ssa.FloatDiv: asm.Divss,
	ssa.FloatMin: asm.Minss, ssa.FloatMax: asm.Maxss, ssa.Sqrt: asm.Sqrtss,
	ssa.Floor: asm.Roundss, ssa.Ceil: asm.Roundss, ssa.Trunc: asm.Roundss, ssa.Nearest: asm.Roundss,
	ssa.IntToFloat: asm.Cvtsi2ss, ssa.UintToFloat: asm.Cvtsi2ss, ssa.FloatConvert: asm.Cvtsd2ss,
}

// The immediates of roundss and roundsd.
const (
	roundNearest int32 = iota
	roundDown
	roundUp
	roundToZero
)

var roundings = [ssa.NumOps]int32{ssa.Nearest: roundNearest, ssa.Floor: roundDown, ssa.Ceil: roundUp, ssa.Trunc: roundToZero}

// floatKind returns the kind of d = op rm for a float op that does not read d.
func (s *selector) floatKind() kind {
	if s.has(abi.AVX) {
		return kindVexUnary
	}
	return kindOp
}

func (s *selector) floatBinary(d regalloc.VReg, op asm.Op, x regalloc.VReg, from source) {
	if s.has(abi.AVX) {
		s.binary(kindVex, op, asm.Long, x, from, d)
	} else {
		s.binary(kindTwoAddress, op, asm.Long, x, from, d)
	}
}

// floatArithmetic selects an operation with a float result.
func (s *selector) floatArithmetic(d regalloc.VReg, in *ssa.Instr) {
	t, x, y := in.Type, in.Args[0], in.Args[1]
	op, size := inPrecision(floatOps[in.Op], t), sizeOf(s.SSA.Instrs[x].Type)
	switch in.Op {
	case ssa.Add, ssa.Mul, ssa.Sub, ssa.FloatDiv:
		if (in.Op == ssa.Add || in.Op == ssa.Mul) && s.belongsRight(x, y, size) {
			x, y = y, x
		}
		s.floatBinary(d, op, s.Reg(x), s.source(y, size))
	case ssa.FloatMin, ssa.FloatMax:
		if limit := &s.SSA.Instrs[y]; limit.Op != ssa.Const || !isOrdinary(limit) {
			s.binary(kindMinMax, op, size, s.Reg(x), inRegister(s.Reg(y)), d)
			return
		}
		// The processor passes a NaN on as it is, and adding -0 makes it quiet.
		clamped := s.Temporary(t)
		s.floatBinary(clamped, op, s.Reg(y), s.source(x, size))
		s.floatBinary(d, inPrecision(asm.Addss, t), clamped, s.pooled(t.SignBit()))
	case ssa.Neg:
		s.floatBinary(d, asm.Xorps, s.Reg(x), s.pooled(t.SignBit()))
	case ssa.Abs:
		s.floatBinary(d, asm.Andps, s.Reg(x), s.pooled(t.SignBit()-1))
	case ssa.CopySign:
		magnitude, sign := s.Temporary(ssa.F64), s.Temporary(ssa.F64)
		s.floatBinary(magnitude, asm.Andps, s.Reg(x), s.pooled(t.SignBit()-1))
		s.floatBinary(sign, asm.Andps, s.Reg(y), s.pooled(t.SignBit()))
		s.floatBinary(d, asm.Orps, magnitude, inRegister(sign))
	case ssa.Floor, ssa.Ceil, ssa.Trunc, ssa.Nearest:
		if s.has(abi.SSE4) {
			s.unary(kindMerge, op, asm.Long, s.source(x, size), d).imm = roundings[in.Op]
			return
		}
		s.begin(kindSoftRound, op, size, inRegister(s.Reg(x))).imm = roundings[in.Op]
		s.EarlyDef(d)
		s.EarlyDef(s.Temporary(ssa.I64))
	case ssa.Sqrt, ssa.FloatConvert:
		s.unary(kindMerge, op, asm.Long, s.source(x, size), d)
	case ssa.IntToFloat:
		s.unary(kindMerge, op, size, s.source(x, size), d)
	case ssa.UintToFloat:
		s.unary(kindUintToFloat, op, sizeOf(t), inRegister(s.Reg(x)), d)
		s.EarlyDef(s.Temporary(ssa.I64))
	case ssa.Bitcast:
		s.unary(s.floatKind(), asm.MovToXmm, size, s.source(x, size), d)
	}
}

// isOrdinary reports whether a float constant is neither zero nor NaN.
func isOrdinary(c *ssa.Instr) bool {
	return ssa.EvalCond(ssa.Gt, c.Type, c.Imm&^c.Type.SignBit(), 0)
}

// maskPredicates are the immediates of cmpps and cmppd. Some need the operands exchanged.
var maskPredicates = [ssa.NumConds]struct {
	imm     uint8
	swapped bool
}{
	ssa.Eq: {0, false}, ssa.Lt: {1, false}, ssa.Le: {2, false}, ssa.Ne: {4, false}, ssa.GeU: {5, false}, ssa.GtU: {6, false},
	ssa.Gt: {1, true}, ssa.Ge: {2, true}, ssa.LeU: {5, true}, ssa.LtU: {6, true},
}

// blend selects between floats without a branch, if they are chosen by a comparison of their own type.
func (s *selector) blend(d regalloc.VReg, test machine.Test, in *ssa.Instr) bool {
	t, then, otherwise := in.Type, in.Args[1], in.Args[2]
	if test.Y == ssa.NoValue || s.SSA.Instrs[test.X].Type != t {
		return false
	}
	how := maskPredicates[test.Cond]
	if how.swapped {
		test.X, test.Y = test.Y, test.X
	}
	switch isLess := test.Cond == ssa.Lt || test.Cond == ssa.Gt; {
	case isLess && then == test.X && otherwise == test.Y:
		s.floatBinary(d, inPrecision(asm.Minss, t), s.Reg(then), s.source(otherwise, sizeOf(t)))
		return true
	case isLess && then == test.Y && otherwise == test.X:
		s.floatBinary(d, inPrecision(asm.Maxss, t), s.Reg(then), s.source(otherwise, sizeOf(t)))
		return true
	}
	mask := s.twoImm(inPrecision(asm.Cmpps, t), s.scalarInput(test.X), s.scalarInput(test.Y), how.imm)
	a, b := s.scalarInput(then), s.scalarInput(otherwise)
	switch x, y := s.SSA.Instrs[then].Imm, s.SSA.Instrs[otherwise].Imm; {
	case b.kind == constantInput && y == 0:
		s.two(asm.Pand, mask, a)
	case a.kind == constantInput && x == 0:
		s.two(asm.Pandn, mask, b)
	case a.kind == constantInput && b.kind == constantInput:
		s.two(asm.Pxor, s.two(asm.Pand, mask, splat(ssa.I64x2, x^y)), b)
	default:
		s.two(asm.Pxor, s.two(asm.Pand, mask, s.two(asm.Pxor, a, b)), b)
	}
	s.cook(d)
	return true
}

func (s *selector) scalarInput(v ssa.Value) input {
	if in := &s.SSA.Instrs[v]; in.Op == ssa.Const {
		return splat(ssa.I64x2, in.Imm)
	}
	return input{kind: valueInput, id: int32(v)}
}
