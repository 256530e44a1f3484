package opt

// Division by a constant becomes multiplication by its rounded-up inverse, after Granlund and
// Montgomery, "Division by Invariant Integers using Multiplication". With m = (2^p + excess) / d,
// x*m >> p equals x/d whenever x*excess < 2^p.

import (
	"math"
	"math/bits"
	"slices"

	"github.com/arborjit/arbor/internal/ssa"
)

func (s *simplifier) rewriteDivision(in *ssa.Instr) ssa.Value {
	op, t, x, y := in.Op, in.Type, in.Args[0], in.Args[1]
	isSigned, isRemainder := op == ssa.DivS || op == ssa.RemS, op >= ssa.RemS
	dividend, divisor := s.rangeOf(x, maxNesting), s.rangeOf(y, 2)
	isNatural := dividend.low >= 0 && divisor.low >= 0
	d, known := s.constant(y)
	if !known || d == 0 {
		if !isNatural {
			return ssa.NoValue
		}
		return s.narrowDivision(in, max(dividend.high, divisor.high))
	}
	if s.keepsDivisions && (d&(d-1) != 0 || isSigned && !isNatural) {
		return ssa.NoValue
	}
	var quotient ssa.Value
	switch magnitude := uint64(max(t.Signed(d), -t.Signed(d))) & t.Mask(); {
	case !isSigned || isNatural:
		if isRemainder && d&(d-1) == 0 {
			return s.binaryConstant(ssa.And, x, d-1)
		}
		quotient = s.divideUnsigned(t, x, d, dividend.low >= 0)
	case isRemainder && magnitude == 1:
		return s.newConstant(t, 0)
	case isRemainder && magnitude&(magnitude-1) == 0:
		bias := s.roundingBias(t, x, magnitude)
		return s.learnRemainder(s.binary(ssa.Sub, s.binaryConstant(ssa.And, s.binary(ssa.Add, x, bias), magnitude-1), bias), y, false)
	default:
		if quotient = s.divideSigned(t, x, magnitude); t.Signed(d) < 0 {
			quotient = s.unary(ssa.Neg, t, quotient)
		}
	}
	if isRemainder {
		return s.learnRemainder(s.binary(ssa.Sub, x, s.binary(ssa.Mul, quotient, y)), y, !isSigned || isNatural)
	}
	return quotient
}

// maxPartnerDistance bounds how far apart, in their numbers, a quotient and a remainder are paired.
const maxPartnerDistance = 24

// visitRemainder takes a remainder from the quotient, if the program wants that too.
func (s *simplifier) visitRemainder(v ssa.Value) ssa.Value {
	in := *s.at(v)
	x, y, division := in.Args[0], in.Args[1], in.Op-ssa.RemS+ssa.DivS
	if s.at(y).Op == ssa.Const {
		return s.visitArithmetic(v, s.at(v))
	}
	isNatural := in.Op == ssa.RemU || s.rangeOf(x, maxNesting).low >= 0 && s.rangeOf(y, 2).low >= 0
	near := s.f.Instrs[max(0, int(v)-maxPartnerDistance):min(len(s.f.Instrs), int(v)+maxPartnerDistance)]
	if !slices.ContainsFunc(near, func(other ssa.Instr) bool {
		return other.Op == division && s.current(other.Args[0]) == x && s.current(other.Args[1]) == y
	}) {
		return s.learnRemainder(s.visitArithmetic(v, s.at(v)), y, isNatural)
	}
	quotient, divide := s.newInstr(division, in.Type, x, y)
	divide.Imm = in.Imm
	return s.learnRemainder(s.binary(ssa.Sub, x, s.binary(ssa.Mul, s.visitArithmetic(quotient, divide), y)), y, isNatural)
}

// learnRemainder notes that v is smaller than its divisor, which its expansion no longer shows.
func (s *simplifier) learnRemainder(v, divisor ssa.Value, isNatural bool) ssa.Value {
	switch d := *s.at(divisor); {
	case s.at(v).Op == ssa.Const:
	case isNatural:
		s.addFact(v, ssa.LtU, divisor)
	case d.Op == ssa.Const && d.Int() > 0:
		s.addFact(v, ssa.Lt, divisor)
		s.addFact(v, ssa.Gt, s.newConstant(d.Type, -d.Imm))
	}
	return v
}

// narrowDivision makes a division of two numbers from 0 to limit unsigned, and 32 bits wide if it can.
func (s *simplifier) narrowDivision(in *ssa.Instr, limit int64) ssa.Value {
	op, x, y := in.Op, in.Args[0], in.Args[1]
	if op == ssa.DivS || op == ssa.RemS {
		op += ssa.DivU - ssa.DivS
	}
	if in.Type == ssa.I64 && limit <= math.MaxUint32 {
		x, y = s.unary(ssa.Wrap, ssa.I32, x), s.unary(ssa.Wrap, ssa.I32, y)
	} else if op == in.Op {
		return ssa.NoValue
	}
	v, narrow := s.newInstr(op, s.at(x).Type, x, y)
	narrow.Imm = in.Imm
	if v = s.visitArithmetic(v, narrow); s.at(v).Type != in.Type {
		return s.unary(ssa.ExtendU, ssa.I64, v)
	}
	return v
}

// inverse returns the low half of 2^(width+shift) / d rounded up, and what rounding added to 2^p.
func inverse(t ssa.Type, d, shift uint64) (m, excess uint64) {
	var remainder uint64
	if t == ssa.I64 {
		// A shift of 64 wraps to the same remainder, as d is then above 2^63.
		high := uint64(1) << shift
		if high >= d || high == 0 {
			high -= d
		}
		m, remainder = bits.Div64(high, 0, d)
	} else {
		m, remainder = bits.Div64(1<<shift>>32, 1<<shift<<32, d)
	}
	return m + 1, d - remainder
}

// divideUnsigned divides by d. If isSmall, the top bit of x is clear.
func (s *simplifier) divideUnsigned(t ssa.Type, x ssa.Value, d uint64, isSmall bool) ssa.Value {
	shift := uint64(bits.Len64(d) - 1)
	if d&(d-1) == 0 {
		return s.binaryConstant(ssa.ShrU, x, shift)
	}
	if m, excess := inverse(t, d, shift); isSmall || excess <= 1<<shift {
		return s.binaryConstant(ssa.ShrU, s.binaryConstant(ssa.MulHighU, x, m), shift)
	}
	if d%2 == 0 {
		return s.divideUnsigned(t, s.binaryConstant(ssa.ShrU, x, 1), d/2, true)
	}
	// The inverse needs one bit more than the width, so x is added in, without overflow.
	m, _ := inverse(t, d, shift+1)
	high := s.binaryConstant(ssa.MulHighU, x, m)
	half := s.binaryConstant(ssa.ShrU, s.binary(ssa.Sub, x, high), 1)
	return s.binaryConstant(ssa.ShrU, s.binary(ssa.Add, half, high), shift)
}

// divideSigned divides by the positive d, toward zero.
func (s *simplifier) divideSigned(t ssa.Type, x ssa.Value, d uint64) ssa.Value {
	shift := uint64(bits.Len64(d) - 1)
	switch {
	case d == 1:
		return x
	case d&(d-1) == 0:
		return s.binaryConstant(ssa.ShrS, s.binary(ssa.Add, x, s.roundingBias(t, x, d)), shift)
	}
	var floor ssa.Value
	if m, excess := inverse(t, d, shift-1); excess < 1<<shift {
		floor = s.binaryConstant(ssa.ShrS, s.binaryConstant(ssa.MulHighS, x, m), shift-1)
	} else {
		// This inverse has its top bit set, so the signed product is short by x.
		m, _ = inverse(t, d, shift)
		floor = s.binaryConstant(ssa.ShrS, s.binary(ssa.Add, s.binaryConstant(ssa.MulHighS, x, m), x), shift)
	}
	return s.binary(ssa.Sub, floor, s.binaryConstant(ssa.ShrS, x, t.Bits()-1))
}

// roundingBias gives d-1 if x is negative and else 0, for a power of two d above 1.
func (s *simplifier) roundingBias(t ssa.Type, x ssa.Value, d uint64) ssa.Value {
	if d > 2 {
		x = s.binaryConstant(ssa.ShrS, x, t.Bits()-1)
	}
	return s.binaryConstant(ssa.ShrU, x, t.Bits()-uint64(bits.TrailingZeros64(d)))
}
