package ssa

// This file defines what vector operations compute.

import (
	"math"
	"math/bits"
)

// Vector is the bits of a V128, the low half first. A scalar operand or result is in the low half.
type Vector [2]uint64

// Lane returns a lane, extended with zeros.
func (v Vector) Lane(s Shape, lane uint) uint64 {
	at := lane * s.LaneBits()
	return v[at/64] >> (at % 64) & s.LaneMask()
}

// SetLane puts the low bits of x in a lane.
func (v *Vector) SetLane(s Shape, lane uint, x uint64) {
	at, mask := lane*s.LaneBits(), s.LaneMask()
	v[at/64] = v[at/64]&^(mask<<(at%64)) | x&mask<<(at%64)
}

func (v Vector) signedLane(s Shape, lane uint) int64 { return s.signed(v.Lane(s, lane)) }

func (s Shape) signed(lane uint64) int64 {
	spare := 64 - s.LaneBits()
	return int64(lane<<spare) >> spare
}

// Splat returns the vector with x in every lane.
func (s Shape) Splat(x uint64) Vector {
	half := x & s.LaneMask() * (math.MaxUint64 / s.LaneMask())
	return Vector{half, half}
}

// Range returns the least and the greatest value of an integer lane of at most 32 bits.
func (s Shape) Range(signed bool) (least, greatest int64) {
	if greatest = int64(s.LaneMask()); signed {
		return -greatest/2 - 1, greatest / 2
	}
	return 0, greatest
}

func (s Shape) clamp(x int64, signed bool) uint64 {
	least, greatest := s.Range(signed)
	return uint64(min(max(x, least), greatest))
}

// Picks reads a vector as the picks of a Shuffle.
func (v Vector) Picks() (picks Picks) {
	for i := range picks {
		picks[i] = uint8(v.Lane(I8x16, uint(i)))
	}
	return picks
}

// Vector is the reverse of Vector.Picks.
func (p Picks) Vector() (v Vector) {
	for i, pick := range p {
		v.SetLane(I8x16, uint(i), uint64(pick))
	}
	return v
}

// Eval computes a Shuffle.
func (p Picks) Eval(x, y Vector) (result Vector) {
	words := [4]uint64{x[0], x[1], y[0], y[1]}
	for i, pick := range p {
		result[i/8] |= words[pick/8%4] >> (pick % 8 * 8) & 0xff << (i % 8 * 8)
	}
	return result
}

// Eval computes a valid operation.
func (v Vec) Eval(x, y Vector) (result Vector) {
	s := v.Shape
	switch op := v.Op; {
	case op == VecJoin:
		return Vector{x[0], y[0]}
	case op == VecSplat:
		return s.Splat(x[0])
	case op == VecReplace:
		x.SetLane(s, uint(v.Lane), y[0])
		return x
	case op > VecSplat:
		return Vector{v.evalScalar(x)}
	case op >= VecDot && op <= VecSwizzle, op >= VecWidenLowS:
		to := v.ResultShape()
		for i := range v.ResultLanes() {
			result.SetLane(to, i, v.evalAcross(x, y, i))
		}
		return result
	case op.IsShift():
		y = s.Splat(y[0] % uint64(s.LaneBits()))
	}
	width, mask, eval := s.LaneBits(), s.LaneMask(), Vec.evalInt
	if s.IsFloat() {
		eval = Vec.evalFloat
	}
	for half := range result {
		for at := uint(0); at < 64; at += width {
			result[half] |= eval(v, x[half]>>at&mask, y[half]>>at&mask) & mask << at
		}
	}
	return result
}

// ResultShape returns the shape of a result that is a vector.
func (v Vec) ResultShape() Shape {
	if v.Op == VecToIntS || v.Op == VecToIntU {
		return I32x4
	}
	return v.Shape
}

// ResultLanes returns how many of the lowest lanes of a vector result are computed. The rest are zero.
func (v Vec) ResultLanes() uint {
	if v.Op == VecConvert {
		return 2
	}
	return v.Shape.Lanes()
}

func (v Vec) evalScalar(x Vector) (result uint64) {
	s := v.Shape
	switch v.Op {
	case VecExtract:
		return x.Lane(s, uint(v.Lane))
	case VecExtractS:
		return uint64(uint32(x.signedLane(s, uint(v.Lane))))
	case VecAnyTrue:
		return min(x[0]|x[1], 1)
	case VecAllTrue:
		result = 1
		for i := range s.Lanes() {
			result = min(result, x.Lane(s, i))
		}
	default:
		for i := range s.Lanes() {
			result |= x.Lane(s, i) >> (s.LaneBits() - 1) << i
		}
	}
	return result
}

// evalAcross computes lane i of an operation that reads other lanes.
func (v Vec) evalAcross(x, y Vector, i uint) uint64 {
	s, narrow := v.Shape, v.Shape.Narrower()
	switch v.Op {
	case VecDot:
		return uint64(x.signedLane(narrow, 2*i)*y.signedLane(narrow, 2*i) + x.signedLane(narrow, 2*i+1)*y.signedLane(narrow, 2*i+1))
	case VecNarrowS, VecNarrowU:
		if half := s.Lanes() / 2; i >= half {
			x, i = y, i-half
		}
		return s.clamp(x.signedLane(s.Wider(), i), v.Op == VecNarrowS)
	case VecSwizzle:
		if pick := uint(y.Lane(s, i)); pick < s.Lanes() {
			return x.Lane(s, pick)
		}
		return 0
	case VecWidenLowS:
		return uint64(x.signedLane(narrow, i))
	case VecWidenLowU:
		return x.Lane(narrow, i)
	case VecWidenHighS:
		return uint64(x.signedLane(narrow, s.Lanes()+i))
	case VecWidenHighU:
		return x.Lane(narrow, s.Lanes()+i)
	case VecPairsS:
		return uint64(x.signedLane(narrow, 2*i) + x.signedLane(narrow, 2*i+1))
	case VecPairsU:
		return x.Lane(narrow, 2*i) + x.Lane(narrow, 2*i+1)
	case VecFromIntS:
		return bitsOf(s.Scalar(), float64(x.signedLane(I32x4, i)))
	case VecFromIntU:
		return bitsOf(s.Scalar(), float64(x.Lane(I32x4, i)))
	case VecConvert:
		from := s.OtherFloat()
		return EvalUnary(FloatConvert, s.Scalar(), from.Scalar(), x.Lane(from, i))
	}
	a := floatOf(s.Scalar(), x.Lane(s, i))
	if math.IsNaN(a) {
		return 0
	}
	least, greatest := I32x4.Range(v.Op == VecToIntS)
	return uint64(int64(min(max(a, float64(least)), float64(greatest))))
}

// OtherFloat returns the float shape that s is not.
func (s Shape) OtherFloat() Shape { return F32x4 + F64x2 - s }

var laneOps = [NumVecOps]Op{
	VecAnd: And, VecOr: Or, VecXor: Xor, VecAdd: Add, VecSub: Sub, VecMul: Mul, VecDiv: FloatDiv,
	VecMin: FloatMin, VecMax: FloatMax, VecShl: Shl, VecShrS: ShrS, VecShrU: ShrU, VecNeg: Neg, VecAbs: Abs,
	VecPopcnt: Popcnt, VecSqrt: Sqrt, VecCeil: Ceil, VecFloor: Floor, VecTrunc: Trunc, VecNearest: Nearest,
}

// LaneOp returns the scalar operation that op applies to each lane of a type that both accept.
func (op VecOp) LaneOp() Op { return laneOps[op] }

// IsComparison reports whether op compares lanes.
func (op VecOp) IsComparison() bool { return op >= VecEq && op <= VecLeU }

// Cond returns how a comparison compares.
func (op VecOp) Cond() Cond { return [...]Cond{Eq, Ne, Lt, Le, LtU, LeU}[op-VecEq] }

func onesIf(holds bool) uint64 {
	if holds {
		return math.MaxUint64
	}
	return 0
}

func (v Vec) evalFloat(x, y uint64) uint64 {
	switch op, t := v.Op, v.Shape.Scalar(); {
	case op.IsComparison():
		return onesIf(EvalCond(op.Cond(), t, x, y))
	case op == VecPickMin && EvalCond(Lt, t, y, x), op == VecPickMax && EvalCond(Lt, t, x, y):
		return y
	case op == VecPickMin || op == VecPickMax:
		return x
	case op.IsBinary():
		return evalFloatBinary(op.LaneOp(), t, x, y)
	default:
		return evalFloatUnary(op.LaneOp(), t, x)
	}
}

func (v Vec) evalInt(x, y uint64) uint64 {
	s := v.Shape
	a, b := s.signed(x), s.signed(y)
	switch v.Op {
	case VecAndNot:
		return x &^ y
	case VecAddSatS:
		return s.clamp(a+b, true)
	case VecAddSatU:
		return s.clamp(int64(x+y), false)
	case VecSubSatS:
		return s.clamp(a-b, true)
	case VecSubSatU:
		return s.clamp(int64(x-y), false)
	case VecMin:
		return uint64(min(a, b))
	case VecMinU:
		return min(x, y)
	case VecMax:
		return uint64(max(a, b))
	case VecMaxU:
		return max(x, y)
	case VecAverage:
		return (x + y + 1) / 2
	case VecMulQ15:
		return s.clamp((a*b+1<<14)>>15, true)
	case VecEq, VecNe, VecLt, VecLe, VecLtU, VecLeU:
		// Extending the signs keeps the unsigned order too.
		return onesIf(EvalCond(v.Op.Cond(), I64, uint64(a), uint64(b)))
	case VecShrS:
		return uint64(a >> y)
	case VecNeg:
		return -x
	case VecAbs:
		return uint64(max(a, -a))
	case VecPopcnt:
		return uint64(bits.OnesCount64(x))
	}
	return evalIntBinary(v.Op.LaneOp(), I64, x, y)
}
