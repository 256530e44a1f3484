package opt

// Each rule returns a value that replaces the instruction, or NoValue. A constant goes to the right,
// subtraction of one becomes addition, and a constant rotation goes left.
//
// No rule makes up a sum that the program did not have, other than of constants: a collector that
// scans registers must find an address inside each live object.

import (
	"math"
	"math/bits"

	"github.com/arborjit/arbor/internal/ssa"
)

// maxNesting bounds how deep a rule follows operands.
const maxNesting = 3

func (s *simplifier) rewriteBinary(in *ssa.Instr) ssa.Value {
	op, t := in.Op, in.Type
	a, leftKnown := s.constant(in.Args[0])
	c, rightKnown := s.constant(in.Args[1])
	switch {
	case leftKnown && rightKnown && (c != 0 || !op.IsDivision()):
		return s.newConstant(t, ssa.EvalBinary(op, t, a, c))
	case leftKnown && commutes(op):
		in.Args[0], in.Args[1], c, rightKnown = in.Args[1], in.Args[0], a, true
	}
	x, y := in.Args[0], in.Args[1]
	switch {
	case t.IsFloat():
		if rightKnown && op == ssa.FloatDiv {
			return s.multiplyByInverse(t, x, c)
		}
		if rightKnown && op == ssa.Mul && c == ssa.EvalUnary(ssa.IntToFloat, t, ssa.I32, 2) {
			return s.binary(ssa.Add, x, x)
		}
		return ssa.NoValue
	case op.IsDivision():
		return s.rewriteDivision(in)
	case op.TestsOverflow():
		return s.rewriteOverflow(op, t, x, y)
	case op >= ssa.Shl && rightKnown:
		return s.rewriteShift(op, t, x, c)
	case op >= ssa.Shl:
		if count := s.shiftCount(y, t); count != y {
			return s.binary(op, x, count)
		}
		return ssa.NoValue
	case rightKnown:
		return s.rewriteWithConstant(op, t, x, c)
	}
	return s.rewritePair(op, t, x, y)
}

// rewriteOverflow drops a test that cannot hold, and keeps the others beside what they test.
func (s *simplifier) rewriteOverflow(op ssa.Op, t ssa.Type, x, y ssa.Value) ssa.Value {
	full := fullRange(t)
	if r, ok := rangeOfBinary(op.Tested(), t, s.rangeOf(x, 2), s.rangeOf(y, 2)); ok && r.within(full.low, full.high) {
		return s.newConstant(t, 0)
	}
	if c, ok := s.constant(y); ok && op == ssa.SubOverflows && c != t.SignBit() {
		return s.binaryConstant(ssa.AddOverflows, x, -c)
	}
	return ssa.NoValue
}

// multiplyByInverse is exact for a power of two.
func (s *simplifier) multiplyByInverse(t ssa.Type, x ssa.Value, c uint64) ssa.Value {
	if t == ssa.F32 {
		c = ssa.EvalUnary(ssa.FloatConvert, ssa.F64, t, c)
	}
	divisor := math.Float64frombits(c)
	if fraction, exponent := math.Frexp(divisor); math.Abs(fraction) != 0.5 || exponent < -100 || exponent > 100 {
		return ssa.NoValue
	}
	if t == ssa.F32 {
		return s.binaryConstant(ssa.Mul, x, uint64(math.Float32bits(float32(1/divisor))))
	}
	return s.binaryConstant(ssa.Mul, x, math.Float64bits(1/divisor))
}

func (s *simplifier) rewriteWithConstant(op ssa.Op, t ssa.Type, x ssa.Value, c uint64) ssa.Value {
	switch {
	case c == 0 && (op == ssa.Add || op == ssa.Sub || op == ssa.Or || op == ssa.Xor):
		return x
	case c == 0, c == t.Mask() && op == ssa.Or:
		return s.newConstant(t, c)
	case op == ssa.Sub:
		return s.binaryConstant(ssa.Add, x, -c)
	case op == ssa.MulHighS || op == ssa.MulHighU:
		return ssa.NoValue
	}
	if inner, d, ok := s.withConstant(x, op); ok && !s.isFrame(x) {
		return s.binaryConstant(op, inner, ssa.EvalBinary(op, t, c, d))
	}
	switch op {
	case ssa.Mul:
		if c&(c-1) == 0 {
			return s.binaryConstant(ssa.Shl, x, uint64(bits.TrailingZeros64(c)))
		}
		if c == t.Mask() {
			return s.unary(ssa.Neg, t, x)
		}
	case ssa.And:
		return s.rewriteMask(t, x, c)
	case ssa.Xor:
		if c == t.Mask() {
			return s.unary(ssa.Not, t, x)
		}
		if in := s.at(x); c == 1 && in.Op == ssa.Compare {
			return s.compare(in.Cond.Negate(s.at(in.Args[0]).Type), in.Args[0], in.Args[1])
		}
	}
	return ssa.NoValue
}

func (s *simplifier) rewriteMask(t ssa.Type, x ssa.Value, mask uint64) ssa.Value {
	if mask == t.Mask() {
		return x
	}
	if in := s.at(x); in.Op == ssa.Extend8 && mask <= math.MaxUint8 || in.Op == ssa.Extend16 && mask <= math.MaxUint16 {
		return s.binaryConstant(ssa.And, in.Args[0], mask)
	}
	if r := s.rangeOf(x, 1); r.low >= 0 {
		switch possible := r.possibleBits(); possible & mask {
		case possible:
			return x
		case 0:
			return s.newConstant(t, 0)
		}
	}
	return ssa.NoValue
}

func (s *simplifier) rewriteShift(op ssa.Op, t ssa.Type, x ssa.Value, count uint64) ssa.Value {
	width := t.Bits()
	switch {
	case count%width == 0:
		return x
	case op == ssa.Rotr:
		return s.binaryConstant(ssa.Rotl, x, -count%width)
	case count >= width:
		return s.binaryConstant(op, x, count%width)
	}
	if inner, first, ok := s.withConstant(x, op); ok {
		switch {
		case count+first < width || op == ssa.Rotl:
			return s.binaryConstant(op, inner, count+first)
		case op == ssa.ShrS:
			return s.binaryConstant(op, inner, width-1)
		}
		return s.newConstant(t, 0)
	}
	if inner, first, ok := s.withConstant(x, ssa.Shl); ok && first == count {
		switch kept := width - count; {
		case op == ssa.ShrU && kept <= 32:
			return s.binaryConstant(ssa.And, inner, 1<<kept-1)
		case op == ssa.ShrS && kept == 8:
			return s.unary(ssa.Extend8, t, inner)
		case op == ssa.ShrS && kept == 16:
			return s.unary(ssa.Extend16, t, inner)
		case op == ssa.ShrS && kept == 32:
			return s.unary(ssa.ExtendS, t, s.unary(ssa.Wrap, ssa.I32, inner))
		}
	}
	return ssa.NoValue
}

// shiftCount strips a mask that the shift applies by itself.
func (s *simplifier) shiftCount(count ssa.Value, t ssa.Type) ssa.Value {
	if inner, mask, ok := s.withConstant(count, ssa.And); ok && ^mask&(t.Bits()-1) == 0 {
		return inner
	}
	return count
}

// rewritePair handles integer arithmetic whose right operand is not a constant.
func (s *simplifier) rewritePair(op ssa.Op, t ssa.Type, x, y ssa.Value) ssa.Value {
	left, right := s.at(x), s.at(y)
	switch {
	case x == y && (op == ssa.And || op == ssa.Or):
		return x
	case x == y && (op == ssa.Sub || op == ssa.Xor):
		return s.newConstant(t, 0)
	case op == ssa.Sub && s.isConstant(x, 0):
		return s.unary(ssa.Neg, t, y)
	case op == ssa.Sub && left.Op == ssa.Add && left.Args[0] == y:
		return left.Args[1]
	case op == ssa.Sub && left.Op == ssa.Add && left.Args[1] == y:
		return left.Args[0]
	case op == ssa.Add && right.Op == ssa.Neg:
		return s.binary(ssa.Sub, x, right.Args[0])
	case op != ssa.Or && op != ssa.Xor && op != ssa.Add:
		return ssa.NoValue
	case left.Op == ssa.Shl && right.Op == ssa.ShrU:
		return s.matchRotation(op, left, right)
	case left.Op == ssa.ShrU && right.Op == ssa.Shl:
		return s.matchRotation(op, right, left)
	case op == ssa.Or && (left.Op == ssa.Or || right.Op == ssa.Or):
		return s.matchByteSwap(t, x, y)
	}
	return ssa.NoValue
}

// matchRotation finds x<<n | x>>(width-n).
func (s *simplifier) matchRotation(op ssa.Op, left, right *ssa.Instr) ssa.Value {
	x, up, down := left.Args[0], left.Args[1], right.Args[1]
	if right.Args[0] != x {
		return ssa.NoValue
	}
	if n, ok := s.constant(up); ok && s.isConstant(down, left.Type.Bits()-n) {
		return s.binary(ssa.Rotl, x, up)
	}
	switch {
	case op != ssa.Or: // a count of zero would give x op x
	case s.isOppositeCount(down, up):
		return s.binary(ssa.Rotl, x, up)
	case s.isOppositeCount(up, down):
		return s.binary(ssa.Rotr, x, down)
	}
	return ssa.NoValue
}

// isOppositeCount reports whether a is -b, modulo the width.
func (s *simplifier) isOppositeCount(a, b ssa.Value) bool {
	in := s.at(a)
	if in.Op == ssa.Sub {
		c, ok := s.constant(in.Args[0])
		return ok && c%in.Type.Bits() == 0 && s.shiftCount(in.Args[1], in.Type) == b
	}
	return in.Op == ssa.Neg && s.shiftCount(in.Args[0], in.Type) == b
}

func (s *simplifier) rewriteUnary(in *ssa.Instr) ssa.Value {
	op, t, x := in.Op, in.Type, in.Args[0]
	operand := s.at(x)
	if operand.Op == ssa.Const {
		return s.newConstant(t, ssa.EvalUnary(op, t, operand.Type, operand.Imm))
	}
	switch op {
	case ssa.Neg, ssa.Not, ssa.Bswap, ssa.Bitcast:
		if operand.Op == op {
			return operand.Args[0]
		}
	case ssa.Extend8:
		if s.rangeOf(x, 1).within(math.MinInt8, math.MaxInt8) {
			return x
		}
	case ssa.Extend16:
		if s.rangeOf(x, 1).within(math.MinInt16, math.MaxInt16) {
			return x
		}
	case ssa.Wrap:
		return s.rewriteWrap(operand)
	case ssa.ExtendU:
		if operand.Op == ssa.Wrap && s.rangeOf(operand.Args[0], 2).within(0, math.MaxUint32) {
			return operand.Args[0]
		}
	case ssa.ExtendS:
		if operand.Op == ssa.Wrap && s.rangeOf(operand.Args[0], 2).within(math.MinInt32, math.MaxInt32) {
			return operand.Args[0]
		}
		if s.rangeOf(x, 2).low >= 0 {
			return s.unary(ssa.ExtendU, t, x)
		}
	case ssa.UintToFloat:
		if s.rangeOf(x, 2).low >= 0 {
			return s.unary(ssa.IntToFloat, t, x)
		}
	}
	return ssa.NoValue
}

// rewriteWrap computes in 32 bits what was only widened to be wrapped again.
func (s *simplifier) rewriteWrap(wide *ssa.Instr) ssa.Value {
	switch wide.Op {
	case ssa.ExtendS, ssa.ExtendU:
		return wide.Args[0]
	case ssa.Add, ssa.Sub, ssa.Mul, ssa.And, ssa.Or, ssa.Xor, ssa.Shl:
		if !s.narrows(wide, maxNesting) {
			return ssa.NoValue
		}
		x, y := s.unary(ssa.Wrap, ssa.I32, wide.Args[0]), s.unary(ssa.Wrap, ssa.I32, wide.Args[1])
		return s.binary(wide.Op, x, y)
	}
	return ssa.NoValue
}

// narrows reports whether the low half of a value follows from 32-bit values alone.
func (s *simplifier) narrows(in *ssa.Instr, depth int) bool {
	switch in.Op {
	case ssa.Const, ssa.ExtendS, ssa.ExtendU:
		return true
	case ssa.Shl:
		if count, ok := s.constant(in.Args[1]); !ok || count >= 32 {
			return false
		}
	case ssa.Add, ssa.Sub, ssa.Mul, ssa.And, ssa.Or, ssa.Xor:
	default:
		return false
	}
	return depth > 0 && s.narrows(s.at(in.Args[0]), depth-1) && s.narrows(s.at(in.Args[1]), depth-1)
}
