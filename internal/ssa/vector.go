package ssa

// A vector is a V128: 128 bits that each operation cuts into lanes of one size. Lane 0 has the lowest
// bits, and comes first in memory. The only constant of the type is zero; any other is a VecJoin of two
// constants. No function takes or returns a vector: its halves cross as two I64s.

import "fmt"

// Shape says how an operation cuts a vector into lanes.
type Shape uint8

// The shapes.
const (
	I8x16 Shape = iota
	I16x8
	I32x4
	I64x2
	F32x4
	F64x2
	NumShapes
)

var shapes = [NumShapes]struct {
	name     string
	laneBits uint
	scalar   Type
}{{"i8x16", 8, I32}, {"i16x8", 16, I32}, {"i32x4", 32, I32}, {"i64x2", 64, I64}, {"f32x4", 32, F32}, {"f64x2", 64, F64}}

func (s Shape) String() string {
	if s >= NumShapes {
		return "invalid"
	}
	return shapes[s].name
}

// LaneBits returns the width of a lane.
func (s Shape) LaneBits() uint { return shapes[s].laneBits }

// LaneMask returns the bits that a lane can have set.
func (s Shape) LaneMask() uint64 { return ^uint64(0) >> (64 - s.LaneBits()) }

// Lanes returns the number of lanes.
func (s Shape) Lanes() uint { return 128 / s.LaneBits() }

// Scalar returns the type that holds one lane.
func (s Shape) Scalar() Type { return shapes[s].scalar }

// IsFloat reports whether the lanes are floats.
func (s Shape) IsFloat() bool { return s >= F32x4 }

// Narrower returns the integer shape whose lanes are half as wide as those of an integer shape.
func (s Shape) Narrower() Shape { return s - 1 }

// Wider is the reverse of Narrower.
func (s Shape) Wider() Shape { return s + 1 }

// VecOp is what a VecUnary or a VecBinary does. Unless a comment says otherwise it works lane by lane,
// like the scalar operation of its name, and its shape is that of its result.
type VecOp uint8

// The vector operations. S is signed, and U unsigned.
const (
	VecAnd VecOp = iota // These four have the shape I64x2.
	VecOr
	VecXor
	VecAndNot // x &^ y

	VecAdd
	VecSub
	VecMul
	VecDiv
	VecAddSatS // Sat clamps the result to the lane's range.
	VecAddSatU
	VecSubSatS
	VecSubSatU
	VecMin // of signed integers or floats
	VecMinU
	VecMax
	VecMaxU
	VecPickMin // y if y < x, else x
	VecPickMax // y if x < y, else x
	VecAverage // (x + y + 1) / 2, unsigned and without overflow
	VecMulQ15  // (x*y + 1<<14) >> 15, signed and clamped

	VecEq // Comparisons give a lane of ones where they hold, and else of zeros.
	VecNe
	VecLt // of signed integers or floats
	VecLe
	VecLtU
	VecLeU

	VecDot     // The sums of the products of neighbouring signed narrower lanes.
	VecNarrowS // The signed wider lanes of x and then of y, clamped.
	VecNarrowU
	VecSwizzle // The bytes of x that the bytes of y name, or zero for a number above 15.

	VecShl // The count y is an I32, taken modulo the lane's width.
	VecShrS
	VecShrU
	VecReplace // x, with the scalar y in one lane
	VecJoin    // The vector whose low and high halves are the I64s x and y.

	// One operand.
	VecNeg
	VecAbs
	VecPopcnt
	VecSqrt
	VecCeil
	VecFloor
	VecTrunc
	VecNearest
	VecWidenLowS // The narrower lanes of the low half, extended.
	VecWidenLowU
	VecWidenHighS
	VecWidenHighU
	VecPairsS // The sums of neighbouring narrower lanes.
	VecPairsU
	VecFromIntS // Floats from as many of the lowest I32x4 lanes.
	VecFromIntU
	VecToIntS // I32x4 lanes from floats of the shape, truncated and clamped. NaN and missing lanes give zero.
	VecToIntU
	VecConvert // The two lowest lanes of the other float shape. Missing lanes give zero.

	VecSplat    // The scalar x in every lane.
	VecExtract  // One lane as a scalar, a narrow one extended with zeros.
	VecExtractS // One narrow lane, with its sign extended.
	VecAnyTrue  // The I32 1 if any bit is set, else 0.
	VecAllTrue  // The I32 1 if no lane is zero, else 0.
	VecSigns    // The I32 whose bit i is the highest of lane i.

	NumVecOps
)

// shapeSet has bit s for the shape s.
type shapeSet uint8

const (
	bytes8, words16, words32, words64 shapeSet = 1 << I8x16, 1 << I16x8, 1 << I32x4, 1 << I64x2

	narrowShapes = bytes8 | words16
	intShapes    = narrowShapes | words32 | words64
	floatShapes  = shapeSet(1<<F32x4 | 1<<F64x2)
	allShapes    = intShapes | floatShapes
)

var vecOps = [NumVecOps]struct {
	name   string
	shapes shapeSet
}{
	VecAnd: {"and", words64}, VecOr: {"or", words64}, VecXor: {"xor", words64}, VecAndNot: {"andnot", words64},
	VecAdd: {"add", allShapes}, VecSub: {"sub", allShapes}, VecMul: {"mul", allShapes &^ bytes8}, VecDiv: {"div", floatShapes},
	VecAddSatS: {"addsats", narrowShapes}, VecAddSatU: {"addsatu", narrowShapes},
	VecSubSatS: {"subsats", narrowShapes}, VecSubSatU: {"subsatu", narrowShapes},
	VecMin: {"min", allShapes &^ words64}, VecMinU: {"minu", intShapes &^ words64},
	VecMax: {"max", allShapes &^ words64}, VecMaxU: {"maxu", intShapes &^ words64},
	VecPickMin: {"pickmin", floatShapes}, VecPickMax: {"pickmax", floatShapes},
	VecAverage: {"average", narrowShapes}, VecMulQ15: {"mulq15", words16},
	VecEq: {"eq", allShapes}, VecNe: {"ne", allShapes}, VecLt: {"lt", allShapes}, VecLe: {"le", allShapes},
	VecLtU: {"ltu", intShapes &^ words64}, VecLeU: {"leu", intShapes &^ words64},
	VecDot: {"dot", words32}, VecNarrowS: {"narrows", narrowShapes}, VecNarrowU: {"narrowu", narrowShapes},
	VecSwizzle: {"swizzle", bytes8},
	VecShl:     {"shl", intShapes}, VecShrS: {"shrs", intShapes}, VecShrU: {"shru", intShapes},
	VecReplace: {"replace", allShapes}, VecJoin: {"join", words64},
	VecNeg: {"neg", allShapes}, VecAbs: {"abs", allShapes}, VecPopcnt: {"popcnt", bytes8}, VecSqrt: {"sqrt", floatShapes},
	VecCeil: {"ceil", floatShapes}, VecFloor: {"floor", floatShapes},
	VecTrunc: {"trunc", floatShapes}, VecNearest: {"nearest", floatShapes},
	VecWidenLowS: {"widenlows", intShapes &^ bytes8}, VecWidenLowU: {"widenlowu", intShapes &^ bytes8},
	VecWidenHighS: {"widenhighs", intShapes &^ bytes8}, VecWidenHighU: {"widenhighu", intShapes &^ bytes8},
	VecPairsS: {"pairss", words16 | words32}, VecPairsU: {"pairsu", words16 | words32},
	VecFromIntS: {"fromints", floatShapes}, VecFromIntU: {"fromintu", floatShapes},
	VecToIntS: {"toints", floatShapes}, VecToIntU: {"tointu", floatShapes}, VecConvert: {"convert", floatShapes},
	VecSplat: {"splat", allShapes}, VecExtract: {"extract", allShapes}, VecExtractS: {"extracts", narrowShapes},
	VecAnyTrue: {"anytrue", words64}, VecAllTrue: {"alltrue", intShapes}, VecSigns: {"signs", intShapes},
}

func (op VecOp) String() string {
	if op >= NumVecOps {
		return "invalid"
	}
	return vecOps[op].name
}

// IsBinary reports whether op takes two operands.
func (op VecOp) IsBinary() bool { return op < VecNeg }

// IsShift reports whether op is one of the three shifts.
func (op VecOp) IsShift() bool { return op >= VecShl && op <= VecShrU }

// HasLane reports whether op names a lane.
func (op VecOp) HasLane() bool { return op == VecReplace || op == VecExtract || op == VecExtractS }

// On returns op with a shape.
func (op VecOp) On(s Shape) Vec { return Vec{Op: op, Shape: s} }

// Vec is a vector operation in full.
type Vec struct {
	Op    VecOp
	Shape Shape
	Lane  uint8 // zero unless Op.HasLane
}

// AllVecs returns every valid operation.
func AllVecs() (all []Vec) {
	for op := range NumVecOps {
		for shape := range NumShapes {
			for v := op.On(shape); v.IsValid(); v.Lane++ {
				all = append(all, v)
			}
		}
	}
	return all
}

// IsValid reports whether the operation exists.
func (v Vec) IsValid() bool {
	return v.Op < NumVecOps && vecOps[v.Op].shapes>>v.Shape&1 != 0 &&
		(v.Lane == 0 || v.Op.HasLane() && uint(v.Lane) < v.Shape.Lanes())
}

// Types returns those of the result and the operands of a valid operation. That of y may be Void.
func (v Vec) Types() (result, x, y Type) {
	switch op := v.Op; {
	case op.IsShift():
		return V128, V128, I32
	case op == VecReplace:
		return V128, V128, v.Shape.Scalar()
	case op == VecJoin:
		return V128, I64, I64
	case op.IsBinary():
		return V128, V128, V128
	case op == VecSplat:
		return V128, v.Shape.Scalar(), Void
	case op.HasLane():
		return v.Shape.Scalar(), V128, Void
	case op >= VecAnyTrue:
		return I32, V128, Void
	}
	return V128, V128, Void
}

// String returns a name such as "i32x4.add" or "i8x16.extract.3".
func (v Vec) String() string {
	if v.Op.HasLane() {
		return fmt.Sprintf("%s.%s.%d", v.Shape, v.Op, v.Lane)
	}
	return v.Shape.String() + "." + v.Op.String()
}

// Vec returns the operation of a VecUnary or a VecBinary.
func (in *Instr) Vec() Vec { return Vec{VecOp(in.Imm), Shape(in.Imm >> 8), uint8(in.Imm >> 16)} }

// SetVec makes the instruction a vector operation, and leaves its operands.
func (in *Instr) SetVec(v Vec) {
	if in.Op = VecUnary; v.Op.IsBinary() {
		in.Op = VecBinary
	}
	in.Cond, in.Access, in.Imm = 0, 0, uint64(v.Op)|uint64(v.Shape)<<8|uint64(v.Lane)<<16
}

// Picks names, for each byte of a Shuffle's result, one of the 32 bytes of its two operands.
type Picks [16]uint8

// Lanes returns the widest integer shape whose lanes the picks move whole, and the picks counted in those.
func (p Picks) Lanes() (Shape, Picks) {
	for s := I8x16; s < I64x2; s++ {
		var wider Picks
		for i := range s.Lanes() / 2 {
			if p[2*i]%2 != 0 || p[2*i+1] != p[2*i]+1 {
				return s, p
			}
			wider[i] = p[2*i] / 2
		}
		p = wider
	}
	return I64x2, p
}

// Swapped returns the picks that give the same with the operands exchanged.
func (p Picks) Swapped() Picks {
	for i := range p {
		p[i] ^= 16
	}
	return p
}

// Picks returns those of a Shuffle. Their low four bits are in Imm, and the fifth in Cond and Access.
func (in *Instr) Picks() (picks Picks) {
	fromSecond := uint(in.Cond) | uint(in.Access)<<8
	for i := range picks {
		picks[i] = uint8(in.Imm>>(4*i)&15) | uint8(fromSecond>>i&1)<<4
	}
	return picks
}

// SetPicks is the reverse of Picks.
func (in *Instr) SetPicks(picks Picks) {
	fromSecond := uint(0)
	in.Imm = 0
	for i, pick := range picks {
		in.Imm |= uint64(pick&15) << (4 * i)
		fromSecond |= uint(pick>>4&1) << i
	}
	in.Cond, in.Access = Cond(fromSecond), Access(fromSecond>>8)
}

// IsVector reports whether op is VecUnary, VecBinary or Shuffle.
func (op Op) IsVector() bool { return op >= VecUnary && op <= Shuffle }

// VectorConst returns the bits of a value, if it is a constant vector.
func (f *Func) VectorConst(v Value) (bits Vector, ok bool) {
	in := &f.Instrs[v]
	if in.Op != VecBinary || in.Vec().Op != VecJoin {
		return Vector{}, in.Op == Const && in.Type == V128
	}
	low, high := &f.Instrs[in.Args[0]], &f.Instrs[in.Args[1]]
	return Vector{low.Imm, high.Imm}, low.Op == Const && high.Op == Const
}

// LaneRotation recognises x<<count | x>>(width-count) on lanes. For anything else the count is zero.
func (f *Func) LaneRotation(in *Instr) (x Value, s Shape, count uint) {
	if op := in.Vec().Op; in.Op != VecBinary || op != VecOr && op != VecXor {
		return NoValue, 0, 0
	}
	left, right := &f.Instrs[in.Args[0]], &f.Instrs[in.Args[1]]
	if left.Vec().Op == VecShrU {
		left, right = right, left
	}
	s = left.Vec().Shape
	if left.Op != VecBinary || right.Op != VecBinary || left.Vec() != VecShl.On(s) || right.Vec() != VecShrU.On(s) {
		return NoValue, 0, 0
	}
	up, down, width := &f.Instrs[left.Args[1]], &f.Instrs[right.Args[1]], uint64(s.LaneBits())
	if left.Args[0] != right.Args[0] || up.Op != Const || down.Op != Const || up.Imm%width+down.Imm%width != width {
		return NoValue, 0, 0
	}
	return left.Args[0], s, uint(up.Imm % width)
}

// Vector applies a vector operation. For one with a single operand, y is NoValue.
func (b *Builder) Vector(op Vec, x, y Value) Value {
	result, _, _ := op.Types()
	v := b.emit(VecUnary, result, x, y, 0, 0)
	b.f.Instrs[v].SetVec(op)
	return v
}

// Shuffle gives the bytes of x and y that are picked.
func (b *Builder) Shuffle(x, y Value, picks Picks) Value {
	v := b.emit(Shuffle, V128, x, y, 0, 0)
	b.f.Instrs[v].SetPicks(picks)
	return v
}

func (v *Verifier) checkVector(in *Instr) (result Type) {
	result, x, y := V128, V128, V128
	if op := in.Vec(); in.Op != Shuffle {
		if !op.IsValid() || op.Op.IsBinary() != (in.Op == VecBinary) {
			v.fail("there is no operation %s", op)
			return in.Type
		}
		result, x, y = op.Types()
	}
	if v.want(in.Args[0], x); y != Void {
		v.want(in.Args[1], y)
	}
	return result
}

// scalarType returns the type of a value that is compared, passed or returned.
func (v *Verifier) scalarType(value Value) Type {
	t := v.typeOf(value)
	if t == V128 {
		v.fail("a vector cannot be compared whole, passed or returned")
	}
	return t
}
