package ssa

// This file defines what arithmetic computes. Values are bits, with 32-bit ones zero-extended.

import (
	"math"
	"math/bits"
)

// EvalUnary computes a unary operation or a conversion.
func EvalUnary(op Op, result, operand Type, x uint64) uint64 {
	x &= operand.Mask()
	switch {
	case op >= Wrap:
		return evalConversion(op, result, operand, x) & result.Mask()
	case result.IsFloat():
		return evalFloatUnary(op, result, x)
	}
	return evalIntUnary(op, result, x) & result.Mask()
}

func evalIntUnary(op Op, t Type, x uint64) uint64 {
	switch op {
	case Neg:
		return -x
	case Not:
		return ^x
	case Clz:
		return t.Bits() - uint64(bits.Len64(x))
	case Ctz:
		return min(t.Bits(), uint64(bits.TrailingZeros64(x)))
	case Popcnt:
		return uint64(bits.OnesCount64(x))
	case Bswap:
		return bits.ReverseBytes64(x) >> (64 - t.Bits())
	case Extend8:
		return uint64(int8(x))
	case Extend16:
		return uint64(int16(x))
	}
	panic("ssa: not an integer operation: " + op.String())
}

func evalFloatUnary(op Op, t Type, x uint64) uint64 {
	switch op {
	case Neg:
		return x ^ t.SignBit()
	case Abs:
		return x &^ t.SignBit()
	}
	a := floatOf(t, x)
	if math.IsNaN(a) {
		return quiet(t, x)
	}
	switch op {
	case Sqrt:
		return bitsOf(t, math.Sqrt(a))
	case Floor:
		return bitsOf(t, math.Floor(a))
	case Ceil:
		return bitsOf(t, math.Ceil(a))
	case Trunc:
		return bitsOf(t, math.Trunc(a))
	case Nearest:
		return bitsOf(t, math.RoundToEven(a))
	}
	panic("ssa: not a float operation: " + op.String())
}

func evalConversion(op Op, result, operand Type, x uint64) uint64 {
	switch op {
	case Wrap, ExtendU, Bitcast:
		return x
	case ExtendS:
		return uint64(int32(x))
	case IntToFloat:
		// Going through float64 would round twice.
		if result == F32 {
			return uint64(math.Float32bits(float32(operand.Signed(x))))
		}
		return math.Float64bits(float64(operand.Signed(x)))
	case UintToFloat:
		if result == F32 {
			return uint64(math.Float32bits(float32(x)))
		}
		return math.Float64bits(float64(x))
	case FloatToInt:
		a, limit := math.Trunc(floatOf(operand, x)), float64(result.SignBit())
		if a >= -limit && a < limit {
			return uint64(int64(a))
		}
		return result.SignBit()
	case FloatConvert:
		return bitsOf(result, floatOf(operand, x))
	}
	panic("ssa: not a conversion: " + op.String())
}

// EvalBinary computes a binary operation. The divisor of an integer division must not be zero.
func EvalBinary(op Op, t Type, x, y uint64) uint64 {
	x, y = x&t.Mask(), y&t.Mask()
	if t.IsFloat() {
		return evalFloatBinary(op, t, x, y)
	}
	return evalIntBinary(op, t, x, y) & t.Mask()
}

func evalIntBinary(op Op, t Type, x, y uint64) uint64 {
	count := y & (t.Bits() - 1)
	switch op {
	case Add:
		return x + y
	case Sub:
		return x - y
	case Mul:
		return x * y
	case MulHighS:
		if t == I32 {
			return uint64(t.Signed(x) * t.Signed(y) >> 32)
		}
		high, _ := bits.Mul64(x, y)
		return high - x>>63*y - y>>63*x
	case MulHighU:
		if t == I32 {
			return x * y >> 32
		}
		high, _ := bits.Mul64(x, y)
		return high
	case And:
		return x & y
	case Or:
		return x | y
	case Xor:
		return x ^ y
	case Shl:
		return x << count
	case ShrS:
		return uint64(t.Signed(x) >> count)
	case ShrU:
		return x >> count
	case Rotl:
		return x<<count | x>>(t.Bits()-count)
	case Rotr:
		return x>>count | x<<(t.Bits()-count)
	case DivS:
		return uint64(t.Signed(x) / t.Signed(y))
	case DivU:
		return x / y
	case RemS:
		return uint64(t.Signed(x) % t.Signed(y))
	case RemU:
		return x % y
	case AddOverflows, SubOverflows, MulOverflows:
		if overflows(op.Tested(), t, x, y) {
			return 1
		}
		return 0
	}
	panic("ssa: not an integer operation: " + op.String())
}

func overflows(op Op, t Type, x, y uint64) bool {
	a, b, result := t.Signed(x), t.Signed(y), t.Signed(evalIntBinary(op, t, x, y))
	switch op {
	case Add:
		return result < a != (b < 0)
	case Sub:
		return result > a != (b < 0)
	}
	// The high half of a product that fits only repeats its sign.
	return t.Signed(evalIntBinary(MulHighS, t, x, y)) != result>>63
}

// evalFloatBinary works in float64, which is wide enough that rounding again to F32 is exact.
func evalFloatBinary(op Op, t Type, x, y uint64) uint64 {
	a, b := floatOf(t, x), floatOf(t, y)
	switch {
	case op == CopySign:
		return x&^t.SignBit() | y&t.SignBit()
	case math.IsNaN(a):
		return quiet(t, x)
	case math.IsNaN(b):
		return quiet(t, y)
	}
	switch op {
	case Add:
		return bitsOf(t, a+b)
	case Sub:
		return bitsOf(t, a-b)
	case Mul:
		return bitsOf(t, a*b)
	case FloatDiv:
		return bitsOf(t, a/b)
	case FloatMin:
		return bitsOf(t, min(a, b))
	case FloatMax:
		return bitsOf(t, max(a, b))
	}
	panic("ssa: not a float operation: " + op.String())
}

// EvalCond reports whether x c y holds.
func EvalCond(c Cond, t Type, x, y uint64) bool {
	x, y = x&t.Mask(), y&t.Mask()
	var less, equal bool
	switch {
	case t.IsFloat():
		a, b := floatOf(t, x), floatOf(t, y)
		if math.IsNaN(a) || math.IsNaN(b) {
			return c == Ne || c >= LtU
		}
		less, equal = a < b, a == b
	case c >= LtU:
		less, equal = x < y, x == y
	default:
		less, equal = t.Signed(x) < t.Signed(y), x == y
	}
	switch c {
	case Eq:
		return equal
	case Ne:
		return !equal
	case Lt, LtU:
		return less
	case Ge, GeU:
		return !less
	case Gt, GtU:
		return !less && !equal
	}
	return less || equal
}

func floatOf(t Type, x uint64) float64 {
	if t == F32 {
		return float64(math.Float32frombits(uint32(x)))
	}
	return math.Float64frombits(x)
}

func bitsOf(t Type, x float64) uint64 {
	if t == F32 {
		return uint64(math.Float32bits(float32(x)))
	}
	return math.Float64bits(x)
}

func quiet(t Type, nan uint64) uint64 {
	if t == F32 {
		return nan | 1<<22
	}
	return nan | 1<<51
}
