package jit

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/arborjit/arbor/internal/ssa"
)

// V128 is the type of a vector: 128 bits, which each operation cuts into lanes of a [Shape]. Lane 0 comes
// first in memory. Variables, slots, Load, Store and Select take vectors too. Signatures and guards do
// not: pass the two lanes of the shape I64x2. A target without vector registers computes lane by lane.
const V128 = Type(ssa.V128)

// Shape is the type and the number of a vector's lanes. A lane of 8 or 16 bits is an I32 outside it.
type Shape uint8

// The shapes.
const (
	I8x16 = Shape(ssa.I8x16)
	I16x8 = Shape(ssa.I16x8)
	I32x4 = Shape(ssa.I32x4)
	I64x2 = Shape(ssa.I64x2)
	F32x4 = Shape(ssa.F32x4)
	F64x2 = Shape(ssa.F64x2)
)

func (s Shape) String() string { return ssa.Shape(s).String() }

// Vector returns a constant. Unlike a scalar one, it belongs to the current block.
func (b *Builder) Vector(bytes [16]byte) Value {
	low, high := binary.LittleEndian.Uint64(bytes[:]), binary.LittleEndian.Uint64(bytes[8:])
	return b.vector(ssa.VecJoin, I64x2, b.constant(I64, low), b.constant(I64, high))
}

// Splat returns the vector with the scalar x in every lane.
func (b *Builder) Splat(s Shape, x Value) Value { return b.vector(ssa.VecSplat, s, x) }

// Lane returns lane i of x, extended with zeros if it is narrow.
func (b *Builder) Lane(s Shape, x Value, i int) Value { return b.onLane(ssa.VecExtract, s, i, x) }

// WithLane returns x with the scalar y in lane i.
func (b *Builder) WithLane(s Shape, x Value, i int, y Value) Value {
	return b.onLane(ssa.VecReplace, s, i, x, y)
}

// LaneSigns returns the I32 whose bit i is the highest of lane i. After VectorCompare it says which lanes hold.
func (b *Builder) LaneSigns(s Shape, x Value) Value { return b.vector(ssa.VecSigns, s.integers(), x) }

// integers returns the integer shape with as many lanes.
func (s Shape) integers() Shape {
	if s == F32x4 || s == F64x2 {
		return s - F32x4 + I32x4
	}
	return s
}

var (
	vectorBinaries = map[BinaryOp]ssa.VecOp{
		Add: ssa.VecAdd, Sub: ssa.VecSub, Mul: ssa.VecMul, FloatDiv: ssa.VecDiv, FloatMin: ssa.VecMin, FloatMax: ssa.VecMax,
		And: ssa.VecAnd, Or: ssa.VecOr, Xor: ssa.VecXor, Shl: ssa.VecShl, ShrS: ssa.VecShrS, ShrU: ssa.VecShrU,
	}
	vectorUnaries = map[UnaryOp]ssa.VecOp{
		Neg: ssa.VecNeg, Abs: ssa.VecAbs, Popcnt: ssa.VecPopcnt, Sqrt: ssa.VecSqrt,
		Floor: ssa.VecFloor, Ceil: ssa.VecCeil, Trunc: ssa.VecTrunc, Nearest: ssa.VecNearest,
	}
)

// VectorBinary applies op to each pair of lanes: Add, Sub, And, Or or Xor in any shape, Mul in any but
// I8x16, and FloatDiv, FloatMin or FloatMax on floats. Shl, ShrS and ShrU shift integer lanes by the I32 y.
func (b *Builder) VectorBinary(op BinaryOp, s Shape, x, y Value) Value {
	inner, ok := vectorBinaries[op]
	if !ok || (op == FloatMin || op == FloatMax) && !ssa.Shape(s).IsFloat() {
		b.fail(x, "there is no %s on lanes of %s", op, s)
	}
	if inner <= ssa.VecXor && s <= F64x2 {
		s = I64x2
	}
	return b.vector(inner, s, x, y)
}

// VectorUnary applies op to each lane: Neg, Not or Abs in any shape, Popcnt on bytes, and Sqrt or a
// rounding on floats.
func (b *Builder) VectorUnary(op UnaryOp, s Shape, x Value) Value {
	if op == Not {
		return b.VectorBinary(Xor, s, x, b.Splat(I32x4, b.Int32(-1)))
	}
	inner, ok := vectorUnaries[op]
	if !ok {
		b.fail(x, "there is no %s on lanes of %s", op, s)
	}
	return b.vector(inner, s, x)
}

// VectorConvert converts each lane of an I32x4 to an F32 for IntToFloat, and back for FloatToInt. That
// truncates, and unlike the scalar conversion clamps to the range and gives zero for NaN.
func (b *Builder) VectorConvert(how Conversion, x Value) Value {
	op := ssa.VecFromIntS
	if how == FloatToInt {
		op = ssa.VecToIntS
	} else if how != IntToFloat {
		b.fail(x, "there is no %s on lanes", how)
	}
	return b.vector(op, F32x4, x)
}

var vectorConds = map[Cond]ssa.VecOp{Eq: ssa.VecEq, Ne: ssa.VecNe, Lt: ssa.VecLt, Le: ssa.VecLe, LtU: ssa.VecLtU, LeU: ssa.VecLeU}

// VectorCompare returns a mask: the vector whose lanes are all ones where x c y, and else zero. The U forms
// are for integer lanes of up to 32 bits.
func (b *Builder) VectorCompare(c Cond, s Shape, x, y Value) Value {
	if ssa.Cond(c) >= ssa.NumConds {
		b.fail(x, "comparison number %d of %s does not exist", c, x)
		return Value{}
	}
	if op, ok := vectorConds[c]; ok {
		return b.vector(op, s, x, y)
	}
	return b.vector(vectorConds[Cond(ssa.Cond(c).Mirror())], s, y, x)
}

// VectorSelect returns the bits of x where those of mask are set, and else those of y.
func (b *Builder) VectorSelect(mask, x, y Value) Value {
	return b.VectorBinary(Xor, I64x2, b.VectorBinary(And, I64x2, b.VectorBinary(Xor, I64x2, x, y), mask), y)
}

// Shuffle returns the vector whose byte i is byte picks[i] of x, or from 16 on, of y.
func (b *Builder) Shuffle(x, y Value, picks [16]byte) Value {
	if highest := slices.Max(picks[:]); highest >= 32 {
		b.fail(x, "there is no byte %d among 32", highest)
	}
	if !b.ready(x, y) || !b.has(x, V128, "what is shuffled") || !b.has(y, V128, "what is shuffled") {
		return Value{}
	}
	return b.value(b.code.Shuffle(x.id, y.id, picks))
}

// LoadVector reads the 16 bytes of a slice of numbers that start at the element at an I64 index. If
// the last of them is past the end, it traps with kind IndexBounds.
func (b *Builder) LoadVector(slice SliceID, index Value) Value {
	s := b.slice(slice, false)
	if !b.ready(index) || !b.checkLanes(slice, s, index) {
		return Value{}
	}
	return b.value(b.code.Load(ssa.V128, ssa.Host, ssa.AnyAlias, b.address(slice, s, index), 0))
}

// StoreVector writes x where LoadVector would read it. The slice must be writable.
func (b *Builder) StoreVector(slice SliceID, index, x Value) {
	if s := b.slice(slice, true); b.ready(index, x) && b.has(x, V128, "what is stored") && b.checkLanes(slice, s, index) {
		b.code.Store(ssa.Host, ssa.AnyAlias, b.address(slice, s, index), 0, x.id)
	}
}

func (b *Builder) checkLanes(slice SliceID, s *Slice, index Value) bool {
	if n, ok := numberOf(s.Elem); !ok || n.isBool {
		b.fail(index, "slice %s is a []%s, and not one of numbers", s.Name, s.Elem)
	}
	if !b.step(accessSteps) || !b.checkIndex(slice, s, index) {
		return false
	}
	// The first index is in range, so the last cannot wrap.
	index.id = b.code.Binary(ssa.Add, index.id, b.code.Const(ssa.I64, uint64(ssa.V128.Size())/uint64(s.Elem.Size())-1))
	return b.checkIndex(slice, s, index)
}

func (b *Builder) vector(op ssa.VecOp, s Shape, operands ...Value) Value {
	return b.onLane(op, s, 0, operands...)
}

func (b *Builder) onLane(op ssa.VecOp, s Shape, lane int, operands ...Value) Value {
	v := ssa.Vec{Op: op, Shape: ssa.Shape(s), Lane: uint8(lane)}
	if !op.On(v.Shape).IsValid() {
		b.fail(operands[0], "there is no %s on lanes of %s", op, s)
	} else if lane < 0 || lane > math.MaxUint8 || !v.IsValid() {
		b.fail(operands[0], "there is no lane %d in %s", lane, s)
	}
	if !b.ready(operands...) {
		return Value{}
	}
	_, x, y := v.Types()
	var ids [2]ssa.Value
	for i, operand := range operands {
		if want := Type([...]ssa.Type{x, y}[i]); operand.typ != want {
			b.has(operand, want, "this operand of "+v.String())
			return Value{}
		}
		ids[i] = operand.id
	}
	return b.value(b.code.Vector(v, ids[0], ids[1]))
}
