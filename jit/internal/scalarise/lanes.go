package scalarise

import (
	"math"

	"github.com/arborjit/arbor/internal/ssa"
)

// lane returns a lane as its shape's scalar. A narrow one is extended with its sign or with zeros.
func (p *Pass) lane(x halves, s ssa.Shape, i uint, signed bool) ssa.Value {
	at := i * s.LaneBits()
	v := x[at/64]
	if s.LaneBits() < 64 {
		word := p.unary(ssa.Wrap, ssa.I32, p.withConstant(ssa.ShrU, v, uint64(at&32)))
		v = p.withConstant(ssa.ShrU, word, uint64(at%32))
	}
	switch {
	case s.IsFloat():
		return p.unary(ssa.Bitcast, s.Scalar(), v)
	case signed && s == ssa.I8x16:
		return p.unary(ssa.Extend8, ssa.I32, v)
	case signed && s == ssa.I16x8:
		return p.unary(ssa.Extend16, ssa.I32, v)
	}
	return p.withConstant(ssa.And, v, s.LaneMask())
}

// laneBits returns the I64 with the bits that a scalar has as a lane.
func (p *Pass) laneBits(v ssa.Value, s ssa.Shape) ssa.Value {
	if t := p.typeOf(v); t == ssa.F32 {
		v = p.unary(ssa.Bitcast, ssa.I32, v)
	} else if t == ssa.F64 {
		v = p.unary(ssa.Bitcast, ssa.I64, v)
	}
	if v = p.withConstant(ssa.And, v, s.LaneMask()); p.typeOf(v) == ssa.I32 {
		return p.unary(ssa.ExtendU, ssa.I64, v)
	}
	return v
}

// insert adds a scalar to a lane that is zero.
func (p *Pass) insert(to *halves, s ssa.Shape, i uint, v ssa.Value) {
	at := i * s.LaneBits()
	to[at/64] = p.binary(ssa.Or, to[at/64], p.withConstant(ssa.Shl, p.laneBits(v, s), uint64(at%64)))
}

func (p *Pass) zero() halves { return halves{p.f.Const(ssa.I64, 0), p.f.Const(ssa.I64, 0)} }

func (p *Pass) shuffle(picks ssa.Picks, x, y halves) halves {
	// Bytes that move together move as one wider lane.
	s, lanes := picks.Lanes()
	result := p.zero()
	for i, pick := range lanes[:s.Lanes()] {
		from := [...]halves{x, y}[uint(pick)/s.Lanes()]
		p.insert(&result, s, uint(i), p.lane(from, s, uint(pick)%s.Lanes(), false))
	}
	return result
}

// vector lowers an operation whose result is a vector.
func (p *Pass) vector(v ssa.Vec, x, y ssa.Value) halves {
	s, result := v.Shape, p.zero()
	switch v.Op {
	case ssa.VecJoin:
		return halves{x, y}
	case ssa.VecSplat:
		half := p.withConstant(ssa.Mul, p.laneBits(x, s), s.Splat(1)[0])
		return halves{half, half}
	case ssa.VecReplace:
		var hole ssa.Vector
		hole.SetLane(s, uint(v.Lane), math.MaxUint64)
		for i, half := range p.halvesOf(x) {
			result[i] = p.withConstant(ssa.And, half, ^hole[i])
		}
		p.insert(&result, s, uint(v.Lane), y)
		return result
	}
	for i := range v.ResultLanes() {
		lane := p.across(v, x, y, i)
		if lane == ssa.NoValue {
			lane = p.within(v, x, y, i)
		}
		p.insert(&result, v.ResultShape(), i, lane)
	}
	return result
}

// scalar lowers an operation whose result is a scalar.
func (p *Pass) scalar(v ssa.Vec, x halves) ssa.Value {
	s := v.Shape
	switch v.Op {
	case ssa.VecExtract, ssa.VecExtractS:
		return p.lane(x, s, uint(v.Lane), v.Op == ssa.VecExtractS)
	case ssa.VecAnyTrue:
		return p.compare(ssa.Ne, p.binary(ssa.Or, x[0], x[1]), p.like(x[0], 0))
	}
	// One bit for each lane: that it is negative, or that it is zero.
	found, cond := p.f.Const(ssa.I32, 0), ssa.Lt
	if v.Op == ssa.VecAllTrue {
		cond = ssa.Eq
	}
	for i := range s.Lanes() {
		lane := p.lane(x, s, i, true)
		found = p.binary(ssa.Or, found, p.withConstant(ssa.Shl, p.compare(cond, lane, p.like(lane, 0)), uint64(i)))
	}
	if v.Op == ssa.VecAllTrue {
		return p.compare(ssa.Eq, found, p.like(found, 0))
	}
	return found
}

// isSigned has the operations that read their integer lanes as signed.
var isSigned = [ssa.NumVecOps]bool{
	ssa.VecAddSatS: true, ssa.VecSubSatS: true, ssa.VecMin: true, ssa.VecMax: true, ssa.VecMulQ15: true,
	ssa.VecLt: true, ssa.VecLe: true, ssa.VecShrS: true, ssa.VecAbs: true, ssa.VecDot: true, ssa.VecPairsS: true,
	ssa.VecWidenLowS: true, ssa.VecWidenHighS: true, ssa.VecFromIntS: true,
}

// within returns lane i of an operation that reads only that lane of its operands.
func (p *Pass) within(v ssa.Vec, vx, vy ssa.Value, i uint) ssa.Value {
	op, s, signed := v.Op, v.Shape, isSigned[v.Op]
	x, y := p.lane(p.halvesOf(vx), s, i, signed), ssa.NoValue
	if op.IsShift() {
		y = p.widen(p.withConstant(ssa.And, vy, uint64(s.LaneBits()-1)), s, false)
	} else if op.IsBinary() {
		y = p.lane(p.halvesOf(vy), s, i, signed)
	}
	switch t := s.Scalar(); {
	case op.IsComparison():
		return p.widen(p.unary(ssa.Neg, ssa.I32, p.compare(op.Cond(), x, y)), s, true)
	case op.LaneOp().Accepts(t, t) && op.IsBinary():
		return p.binary(op.LaneOp(), x, y)
	case op.LaneOp().Accepts(t, t):
		return p.unary(op.LaneOp(), t, x)
	}
	switch op {
	case ssa.VecAndNot:
		return p.binary(ssa.And, x, p.unary(ssa.Not, ssa.I64, y))
	case ssa.VecAddSatS, ssa.VecAddSatU:
		return p.clamp(p.binary(ssa.Add, x, y), s, signed)
	case ssa.VecSubSatS, ssa.VecSubSatU:
		return p.clamp(p.binary(ssa.Sub, x, y), s, signed)
	case ssa.VecAverage:
		return p.withConstant(ssa.ShrU, p.withConstant(ssa.Add, p.binary(ssa.Add, x, y), 1), 1)
	case ssa.VecMulQ15:
		return p.clamp(p.withConstant(ssa.ShrS, p.withConstant(ssa.Add, p.binary(ssa.Mul, x, y), 1<<14), 15), s, true)
	case ssa.VecAbs:
		return p.prefer(ssa.Gt, p.unary(ssa.Neg, s.Scalar(), x), x)
	}
	return p.prefer(preferences[op], y, x)
}

// preferences says, for each minimum and maximum, when it gives its second operand.
var preferences = [ssa.NumVecOps]ssa.Cond{
	ssa.VecMin: ssa.Lt, ssa.VecMinU: ssa.LtU, ssa.VecPickMin: ssa.Lt, ssa.VecMax: ssa.Gt, ssa.VecMaxU: ssa.GtU, ssa.VecPickMax: ssa.Gt,
}

// prefer returns x if x c y, and else y.
func (p *Pass) prefer(c ssa.Cond, x, y ssa.Value) ssa.Value {
	return p.choose(p.compare(c, x, y), x, y)
}

func (p *Pass) clamp(x ssa.Value, s ssa.Shape, signed bool) ssa.Value {
	least, greatest := s.Range(signed)
	return p.prefer(ssa.Lt, p.prefer(ssa.Gt, x, p.like(x, uint64(least))), p.like(x, uint64(greatest)))
}

// widen extends an I32 if the shape's lanes are wider.
func (p *Pass) widen(x ssa.Value, s ssa.Shape, signed bool) ssa.Value {
	switch {
	case s.LaneBits() < 64:
		return x
	case signed:
		return p.unary(ssa.ExtendS, ssa.I64, x)
	}
	return p.unary(ssa.ExtendU, ssa.I64, x)
}

// across returns lane i of an operation that reads other lanes, and NoValue for any other operation.
func (p *Pass) across(v ssa.Vec, vx, vy ssa.Value, i uint) ssa.Value {
	s, x, signed := v.Shape, p.halvesOf(vx), isSigned[v.Op]
	narrow := func(of halves, i uint) ssa.Value { return p.lane(of, s.Narrower(), i, signed) }
	switch v.Op {
	case ssa.VecDot:
		y := p.halvesOf(vy)
		return p.binary(ssa.Add, p.binary(ssa.Mul, narrow(x, 2*i), narrow(y, 2*i)), p.binary(ssa.Mul, narrow(x, 2*i+1), narrow(y, 2*i+1)))
	case ssa.VecNarrowS, ssa.VecNarrowU:
		if half := s.Lanes() / 2; i >= half {
			x, i = p.halvesOf(vy), i-half
		}
		return p.clamp(p.lane(x, s.Wider(), i, true), s, v.Op == ssa.VecNarrowS)
	case ssa.VecSwizzle:
		pick := p.lane(p.halvesOf(vy), s, i, false)
		half := p.choose(p.withConstant(ssa.And, pick, halfBytes), x[1], x[0])
		picked := p.binary(ssa.ShrU, half, p.unary(ssa.ExtendU, ssa.I64, p.withConstant(ssa.Shl, pick, 3)))
		return p.choose(p.compare(ssa.LtU, pick, p.like(pick, 2*halfBytes)), p.unary(ssa.Wrap, ssa.I32, picked), p.like(pick, 0))
	case ssa.VecWidenLowS, ssa.VecWidenLowU:
		return p.widen(narrow(x, i), s, signed)
	case ssa.VecWidenHighS, ssa.VecWidenHighU:
		return p.widen(narrow(x, s.Lanes()+i), s, signed)
	case ssa.VecPairsS, ssa.VecPairsU:
		return p.binary(ssa.Add, narrow(x, 2*i), narrow(x, 2*i+1))
	case ssa.VecFromIntS:
		return p.unary(ssa.IntToFloat, s.Scalar(), p.lane(x, ssa.I32x4, i, true))
	case ssa.VecFromIntU:
		return p.unary(ssa.IntToFloat, s.Scalar(), p.widen(p.lane(x, ssa.I32x4, i, false), ssa.I64x2, false))
	case ssa.VecToIntS, ssa.VecToIntU:
		return p.toInt(p.lane(x, s, i, false), v.Op == ssa.VecToIntS)
	case ssa.VecConvert:
		return p.unary(ssa.FloatConvert, s.Scalar(), p.lane(x, s.OtherFloat(), i, false))
	}
	return ssa.NoValue
}

// toInt clamps in F64, which holds every 32-bit integer.
func (p *Pass) toInt(x ssa.Value, signed bool) ssa.Value {
	if p.typeOf(x) == ssa.F32 {
		x = p.unary(ssa.FloatConvert, ssa.F64, x)
	}
	least, greatest := ssa.I32x4.Range(signed)
	clamped := p.withConstant(ssa.FloatMax, x, math.Float64bits(float64(least)))
	clamped = p.withConstant(ssa.FloatMin, clamped, math.Float64bits(float64(greatest)))
	// NaN gives the least I64, whose low half is zero.
	return p.unary(ssa.Wrap, ssa.I32, p.unary(ssa.FloatToInt, ssa.I64, clamped))
}
