package interp

import (
	"math"

	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
)

// This file picks the opcode for arithmetic, comparisons and accesses.

// byType holds an opcode for each type. A zero means that the operation has none of its own.
type byType [ssa.F64 + 1]opcode

var binaryOpcodes = [ssa.NumOps]byType{
	ssa.Add:      {ssa.I32: opAdd32, ssa.I64: opAdd64, ssa.F32: opAddF32, ssa.F64: opAddF64},
	ssa.Sub:      {ssa.I32: opSub32, ssa.I64: opSub64, ssa.F32: opSubF32, ssa.F64: opSubF64},
	ssa.Mul:      {ssa.I32: opMul32, ssa.I64: opMul64, ssa.F32: opMulF32, ssa.F64: opMulF64},
	ssa.FloatDiv: {ssa.F32: opDivF32, ssa.F64: opDivF64},
	ssa.And:      {ssa.I32: opAnd, ssa.I64: opAnd},
	ssa.Or:       {ssa.I32: opOr, ssa.I64: opOr},
	ssa.Xor:      {ssa.I32: opXor, ssa.I64: opXor},
	ssa.Shl:      {ssa.I32: opShl32, ssa.I64: opShl64},
	ssa.ShrS:     {ssa.I32: opShrS32, ssa.I64: opShrS64},
	ssa.ShrU:     {ssa.I32: opShrU32, ssa.I64: opShrU64},
	ssa.Rotl:     {ssa.I32: opRotl32, ssa.I64: opRotl64},
	ssa.DivS:     {ssa.I32: opDivS32, ssa.I64: opDivS64},
	ssa.RemS:     {ssa.I32: opRemS32, ssa.I64: opRemS64},
	ssa.DivU:     {ssa.I32: opDivU, ssa.I64: opDivU},
	ssa.RemU:     {ssa.I32: opRemU, ssa.I64: opRemU},

	ssa.AddOverflows: {ssa.I32: opAddOverflows, ssa.I64: opAddOverflows},
	ssa.SubOverflows: {ssa.I32: opSubOverflows, ssa.I64: opSubOverflows},
	ssa.MulOverflows: {ssa.I32: opMulOverflows, ssa.I64: opMulOverflows},
}

func (s *Specialiser) binary(in *bytecode.Instr) {
	op, t, x, y := in.Arith(), s.body.Regs[in.Dst], in.A, in.B
	if x.IsConst() && (op == ssa.Add || op == ssa.Mul || op == ssa.And || op == ssa.Or || op == ssa.Xor) {
		x, y = y, x
	}
	out := instr{op: binaryOpcodes[op][t], a: s.read(x, 0), c: s.offsetOf(in.Dst)}
	imm, isImm := s.immediate(y)
	switch {
	case out.op == 0:
		out.op, out.mode, out.operand, out.b = opBinary, in.Mode, t, s.read(y, 1)
	case op.TestsOverflow():
		out.mode, out.b = uint8(64-t.Bits()), s.read(y, 1)
	case isImm && op == ssa.Sub && imm != math.MinInt32:
		out.op, out.b = binaryOpcodes[ssa.Add][t]+1, -imm
	case isImm && out.op < opSub32 && takesImmediate(op, t, imm):
		out.op, out.b = out.op+1, imm
	default:
		out.b = s.read(y, 1)
	}
	s.emit(out)
}

func takesImmediate(op ssa.Op, t ssa.Type, imm int32) bool {
	switch op {
	case ssa.Or, ssa.Xor:
		// The extended sign would fill the upper half.
		return t == ssa.I64 || imm >= 0
	case ssa.DivS, ssa.RemS:
		return imm != 0
	}
	return true
}

// immediate returns an integer constant that survives being cut to 32 bits and extended again.
func (s *Specialiser) immediate(o bytecode.Operand) (int32, bool) {
	if !o.IsConst() {
		return 0, false
	}
	c := s.body.Consts[^o]
	return int32(c.Bits), c.Type == ssa.I32 || c.Type == ssa.I64 && int64(c.Bits) == int64(int32(c.Bits))
}

func (s *Specialiser) unary(in *bytecode.Instr) {
	op, result, operand := in.Arith(), s.body.Regs[in.Dst], s.body.TypeOf(in.A)
	switch {
	case op == ssa.ExtendU || op == ssa.Bitcast:
		s.convert(opMove, in)
	case op == ssa.Wrap:
		s.convert(opWrap, in)
	case op == ssa.ExtendS:
		s.convert(opExtendS, in)
	case op == ssa.Sqrt && result == ssa.F64:
		s.convert(opSqrtF64, in)
	case op == ssa.IntToFloat && result == ssa.F64 && operand == ssa.I64:
		s.convert(opI64ToF64, in)
	case op == ssa.Neg && !result.IsFloat():
		s.emit(instr{op: binaryOpcodes[ssa.Sub][result], a: s.zero, b: s.read(in.A, 0), c: s.offsetOf(in.Dst)})
	case op == ssa.Not && result == ssa.I64:
		s.emit(instr{op: opXorImm, a: s.read(in.A, 0), b: -1, c: s.offsetOf(in.Dst)})
	default:
		s.convert(opUnary, in)
	}
}

func (s *Specialiser) convert(op opcode, in *bytecode.Instr) {
	s.emit(instr{
		op: op, mode: in.Mode, operand: s.body.TypeOf(in.A),
		a: s.read(in.A, 0), b: int32(s.body.Regs[in.Dst]), c: s.offsetOf(in.Dst),
	})
}

var relations = [ssa.NumConds]relation{
	ssa.Eq: equal, ssa.Ne: less | greater | unordered,
	ssa.Lt: less, ssa.Le: less | equal, ssa.Gt: greater, ssa.Ge: greater | equal,
	ssa.LtU: less | unordered, ssa.LeU: less | equal | unordered,
	ssa.GtU: greater | unordered, ssa.GeU: greater | equal | unordered,
}

var compareOpcodes = byType{ssa.I32: opCompareS32, ssa.I64: opCompareS64, ssa.F32: opCompareF32, ssa.F64: opCompareF64}

func (s *Specialiser) compare(dst int32, in *bytecode.Instr) {
	t := s.body.TypeOf(in.A)
	op := compareOpcodes[t]
	if in.Cond() >= ssa.LtU && !t.IsFloat() {
		op = opCompareU
	}
	s.emit(instr{op: op, mode: relations[in.Cond()], a: s.read(in.A, 0), b: s.read(in.B, 1), c: dst})
}

// branchOpcodes covers half of the orderings; the others exchange their operands.
var branchOpcodes = [ssa.NumConds]byType{
	ssa.Eq:  {ssa.I32: opEq, ssa.I64: opEq},
	ssa.Ne:  {ssa.I32: opNe, ssa.I64: opNe},
	ssa.Lt:  {ssa.I32: opLtS32, ssa.I64: opLtS64, ssa.F64: opLtF64},
	ssa.Ge:  {ssa.I32: opGeS32, ssa.I64: opGeS64},
	ssa.Le:  {ssa.F64: opLeF64},
	ssa.LtU: {ssa.I32: opLtU, ssa.I64: opLtU},
	ssa.GeU: {ssa.I32: opGeU, ssa.I64: opGeU, ssa.F64: opNotLtF64},
	ssa.GtU: {ssa.F64: opNotLeF64},
}

// branch returns the instruction that jumps if in's comparison holds, and emits what it needs first.
func (s *Specialiser) branch(in *bytecode.Instr) instr {
	cond, t, x, y := in.Cond(), s.body.TypeOf(in.A), in.A, in.B
	if x.IsConst() {
		cond, x, y = cond.Mirror(), y, x
	}
	if imm, ok := s.immediate(y); ok && imm >= 0 && imm < math.MaxInt32 {
		if branchOpcodes[cond][t] == 0 {
			// x <= k is x < k+1, and x > k is x >= k+1.
			cond, imm = cond.Mirror().Negate(t), imm+1
		}
		return instr{op: branchOpcodes[cond][t] + opEqImm - opEq, a: s.read(x, 0), b: imm}
	}
	if branchOpcodes[cond][t] == 0 {
		cond, x, y = cond.Mirror(), y, x
	}
	if op := branchOpcodes[cond][t]; op != 0 {
		return instr{op: op, a: s.read(x, 0), b: s.read(y, 1)}
	}
	s.compare(s.scratch(2), in)
	return instr{op: opNeImm, a: s.scratch(2)}
}

var storeOpcodes = [...]opcode{1: opStore8, 2: opStore16, 4: opStore32, 8: opStore64}

var loadOpcodes = [...]byType{
	ssa.Whole: {ssa.I32: opLoad32, ssa.I64: opLoad64, ssa.F32: opLoad32, ssa.F64: opLoad64},
	ssa.U8:    {ssa.I32: opLoadU8, ssa.I64: opLoadU8},
	ssa.S8:    {ssa.I32: opLoadS8To32, ssa.I64: opLoadS8To64},
	ssa.U16:   {ssa.I32: opLoadU16, ssa.I64: opLoadU16},
	ssa.S16:   {ssa.I32: opLoadS16To32, ssa.I64: opLoadS16To64},
	ssa.U32:   {ssa.I64: opLoad32},
	ssa.S32:   {ssa.I64: opLoadS32To64},
}
