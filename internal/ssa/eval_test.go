package ssa

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
)

const (
	min32, min64 = 1 << 31, 1 << 63
	ones32       = math.MaxUint32
	ones64       = math.MaxUint64
)

func f32(x float32) uint64 { return uint64(math.Float32bits(x)) }

func f64(x float64) uint64 { return math.Float64bits(x) }

func TestEvalBinary(t *testing.T) {
	for _, c := range []struct {
		op         Op
		typ        Type
		x, y, want uint64
	}{
		{Add, I32, ones32, 2, 1},
		{MulHighS, I32, ones32, 5, ones32},
		{MulHighU, I32, ones32, 5, 4},
		{MulHighS, I64, min64, min64, 1 << 62},
		{MulHighS, I64, ones64, 5, ones64},
		{MulHighU, I64, ones64, 5, 4},
		{Shl, I32, 1, 33, 2},
		{ShrS, I32, min32, 31, ones32},
		{ShrU, I64, min64, 127, 1},
		{Rotl, I32, min32 + 1, 1, 3},
		{Rotr, I64, 3, 64, 3},
		{DivS, I32, min32, ones32, min32},
		{DivS, I64, min64, ones64, min64},
		{RemS, I32, ones32 - 6, 4, ones32 - 2},
		{RemU, I32, ones32 - 6, 4, 1},
		{FloatMin, F32, 0, min32, min32},
		{FloatMax, F64, min64, 0, 0},
		{FloatMax, F32, f32(1), 0x7f800001, 0x7fc00001},
		{CopySign, F32, 0x7f800001, min32, 0xff800001},
		{FloatDiv, F32, f32(1), f32(3), f32(1.0 / 3)},
	} {
		assert.Equal(t, c.want, EvalBinary(c.op, c.typ, c.x, c.y), "%s %s %#x, %#x", c.op, c.typ, c.x, c.y)
	}
}

func TestEvalUnary(t *testing.T) {
	for _, c := range []struct {
		op              Op
		result, operand Type
		x, want         uint64
	}{
		{Clz, I32, I32, 0, 32},
		{Ctz, I32, I32, 0, 32},
		{Clz, I64, I64, 1, 63},
		{Bswap, I32, I32, 0x01020304, 0x04030201},
		{Extend8, I32, I32, 0x180, ones32 - 127},
		{ExtendS, I64, I32, ones32, ones64},
		{Neg, F32, F32, 0x7f800001, 0xff800001},
		{Nearest, F64, F64, f64(2.5), f64(2)},
		{Ceil, F32, F32, f32(-0.5), min32},
		{IntToFloat, F32, I64, 1<<60 + 1<<36 + 1, f32(1<<60 + 1<<37)},
		{UintToFloat, F64, I64, ones64, f64(1 << 64)},
		{FloatToInt, I32, F64, f64(1<<31 - 0.5), min32 - 1},
		{FloatToInt, I32, F64, f64(1 << 31), min32},
		{FloatToInt, I64, F32, f32(-1.5), ones64},
		{FloatToInt, I64, F64, f64(math.NaN()), min64},
	} {
		assert.Equal(t, c.want, EvalUnary(c.op, c.result, c.operand, c.x), "%s %s %#x", c.op, c.operand, c.x)
	}
}

func TestNegateAndMirrorAgreeWithEvalCond(t *testing.T) {
	assert.True(t, EvalCond(Lt, I32, ones32, 0) && EvalCond(GtU, I32, ones32, 0) && EvalCond(Eq, F64, min64, 0))
	assert.True(t, EvalCond(LtU, F64, ones64, 0) && !EvalCond(Ge, F64, ones64, 0))
	samples := []uint64{0, 1, min32, ones32, min64, ones64, f64(1), f32(1)}
	for typ := I32; typ <= F64; typ++ {
		for c := range NumConds {
			for _, x := range samples {
				for _, y := range samples {
					holds := EvalCond(c, typ, x, y)
					assert.Equal(t, !holds, EvalCond(c.Negate(typ), typ, x, y))
					assert.Equal(t, holds, EvalCond(c.Mirror(), typ, y, x))
				}
			}
		}
	}
}
