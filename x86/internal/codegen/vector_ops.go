package codegen

import (
	"math"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/x86/internal/abi"
	"github.com/arborjit/arbor/x86/internal/asm"
)

// byShape has a form for each shape, in the order i8x16, i16x8, i32x4, i64x2, f32x4, f64x2.
type byShape [ssa.NumShapes]asm.Op

// lacking marks a shape without one.
const lacking asm.Op = 0

func floats(single, double asm.Op) byShape { return byShape{ssa.F32x4: single, ssa.F64x2: double} }

// plainOps has the operations that are one instruction.
var plainOps = [ssa.NumVecOps]byShape{
	ssa.VecAnd: {ssa.I64x2: asm.Pand}, ssa.VecOr: {ssa.I64x2: asm.Por}, ssa.VecXor: {ssa.I64x2: asm.Pxor},

	ssa.VecAdd:     {asm.Paddb, asm.Paddw, asm.Paddd, asm.Paddq, asm.Addps, asm.Addpd},
	ssa.VecSub:     {asm.Psubb, asm.Psubw, asm.Psubd, asm.Psubq, asm.Subps, asm.Subpd},
	ssa.VecMul:     {lacking, asm.Pmullw, asm.Pmulld, lacking, asm.Mulps, asm.Mulpd},
	ssa.VecDiv:     floats(asm.Divps, asm.Divpd),
	ssa.VecAddSatS: {asm.Paddsb, asm.Paddsw},
	ssa.VecAddSatU: {asm.Paddusb, asm.Paddusw},
	ssa.VecSubSatS: {asm.Psubsb, asm.Psubsw},
	ssa.VecSubSatU: {asm.Psubusb, asm.Psubusw},
	ssa.VecMin:     {asm.Pminsb, asm.Pminsw, asm.Pminsd},
	ssa.VecMinU:    {asm.Pminub, asm.Pminuw, asm.Pminud},
	ssa.VecMax:     {asm.Pmaxsb, asm.Pmaxsw, asm.Pmaxsd},
	ssa.VecMaxU:    {asm.Pmaxub, asm.Pmaxuw, asm.Pmaxud},
	ssa.VecAverage: {asm.Pavgb, asm.Pavgw},
	ssa.VecEq:      {asm.Pcmpeqb, asm.Pcmpeqw, asm.Pcmpeqd, asm.Pcmpeqq},
	ssa.VecDot:     {ssa.I32x4: asm.Pmaddwd},
	ssa.VecNarrowS: {asm.Packsswb, asm.Packssdw},
	ssa.VecNarrowU: {asm.Packuswb, asm.Packusdw},

	ssa.VecAbs:       {asm.Pabsb, asm.Pabsw, asm.Pabsd},
	ssa.VecSqrt:      floats(asm.Sqrtps, asm.Sqrtpd),
	ssa.VecWidenLowS: {lacking, asm.Pmovsxbw, asm.Pmovsxwd, asm.Pmovsxdq},
	ssa.VecWidenLowU: {lacking, asm.Pmovzxbw, asm.Pmovzxwd, asm.Pmovzxdq},
	ssa.VecFromIntS:  floats(asm.Cvtdq2ps, asm.Cvtdq2pd),
	ssa.VecConvert:   floats(asm.Cvtpd2ps, asm.Cvtps2pd),
	ssa.VecSigns:     {asm.Pmovmskb, lacking, asm.Movmskps, asm.Movmskpd},
}

// The forms that recipes are made of.
var (
	greaterOps = byShape{asm.Pcmpgtb, asm.Pcmpgtw, asm.Pcmpgtd, asm.Pcmpgtq}
	compareOps = floats(asm.Cmpps, asm.Cmppd)
	minOps     = floats(asm.Minps, asm.Minpd)
	maxOps     = floats(asm.Maxps, asm.Maxpd)
	roundOps   = floats(asm.Roundps, asm.Roundpd)
	insertOps  = byShape{asm.Pinsrb, asm.Pinsrw, asm.Pinsrd, asm.Pinsrd}
	extractOps = byShape{asm.Pextrb, asm.Pextrw, asm.Pextrd, asm.Pextrd}
	// Bytes are shifted as words, and then masked.
	shiftOps = [ssa.NumVecOps]byShape{
		ssa.VecShl:  {asm.Psllw, asm.Psllw, asm.Pslld, asm.Psllq},
		ssa.VecShrU: {asm.Psrlw, asm.Psrlw, asm.Psrld, asm.Psrlq},
		ssa.VecShrS: {lacking, asm.Psraw, asm.Psrad},
	}
)

var commutes = [ssa.NumVecOps]bool{
	ssa.VecAnd: true, ssa.VecOr: true, ssa.VecXor: true, ssa.VecAdd: true, ssa.VecMul: true, ssa.VecAddSatS: true,
	ssa.VecAddSatU: true, ssa.VecMin: true, ssa.VecMinU: true, ssa.VecMax: true, ssa.VecMaxU: true,
	ssa.VecAverage: true, ssa.VecMulQ15: true, ssa.VecEq: true, ssa.VecNe: true, ssa.VecDot: true,
}

// The immediates of cmpps and cmppd.
const (
	equal uint8 = iota
	less
	lessOrEqual
	unordered
	notEqual
)

var predicates = [ssa.NumConds]uint8{ssa.Eq: equal, ssa.Ne: notEqual, ssa.Lt: less, ssa.Le: lessOrEqual}

// dwords returns the immediate of pshufd or shufps that picks these 32-bit lanes.
func dwords(a, b, c, d uint8) uint8 { return a&3 | b&3<<2 | c&3<<4 | d&3<<6 }

func signBits(s ssa.Shape) input { return splat(s, 1<<(s.LaneBits()-1)) }

func splatFloat(s ssa.Shape, x float64) input {
	if s == ssa.F32x4 {
		return splat(s, uint64(math.Float32bits(float32(x))))
	}
	return splat(s, math.Float64bits(x))
}

// vector selects a VecUnary, a VecBinary or a Shuffle.
func (s *selector) vector(d regalloc.VReg, v ssa.Value, in *ssa.Instr) {
	if bits, ok := s.SSA.VectorConst(v); ok {
		s.vectorConstant(d, bits)
		return
	}
	if x, shape, count := s.SSA.LaneRotation(in); count != 0 && shape >= ssa.I32x4 && s.has(abi.AVX512) && s.has(abi.AVX) {
		s.unary(kindRotateLanes, 0, sizeOf(shape.Scalar()), inRegister(s.Reg(x)), d).imm = int32(count)
		return
	}
	op, x, y := in.Vec(), s.input(in.Args[0]), s.input(in.Args[1])
	switch {
	case in.Op == ssa.Shuffle:
		s.shuffle(in.Picks(), x, y)
	case testsLanes(in):
		s.testLanes(kindSet, ssa.Ne, in)
		s.Def(d)
		return
	case op.Op == ssa.VecExtractS:
		lane := s.Temporary(ssa.I32)
		s.oneImm(extractOps[op.Shape], x, op.Lane)
		s.cook(lane)
		s.unary(kindOp, [...]asm.Op{ssa.I8x16: asm.Movsx8, ssa.I16x8: asm.Movsx16}[op.Shape], asm.Long, inRegister(lane), d)
		return
	case op.Op.IsShift():
		s.shiftLanes(op, x, in.Args[1])
	case op == ssa.VecMul.On(ssa.I64x2):
		s.multiplyWide(in.Args[0], in.Args[1])
	case op.Op == ssa.VecSplat && op.Shape.LaneBits() == 32 && s.has(abi.AVX) && s.CanFoldLoad(in.Args[0], 4):
		s.one(asm.Vbroadcastss, x)
	case op == ssa.VecSplat.On(ssa.I64x2) && s.CanFoldLoad(in.Args[0], 8):
		s.one(asm.Movddup, x)
	case in.Op == ssa.VecUnary:
		s.unaryRecipe(op, s.lowHalf(op, x))
	default:
		if commutes[op.Op] && y.kind != constantInput && (x.kind == constantInput || s.CanFoldLoad(in.Args[0], 16)) {
			x, y = y, x
		}
		s.binaryRecipe(op, x, y)
	}
	s.cook(d)
}

// lowHalf returns the load that an operation on the low half of x can do itself, or else x.
func (s *selector) lowHalf(op ssa.Vec, x input) input {
	if op.Op != ssa.VecWidenLowS && op.Op != ssa.VecWidenLowU || x.kind != valueInput {
		return x
	}
	if join := s.Foldable(ssa.Value(x.id), ssa.VecBinary); join != nil && join.Vec().Op == ssa.VecJoin && s.CanFoldLoad(join.Args[0], 8) {
		return s.input(join.Args[0])
	}
	return x
}

func (s *selector) binaryRecipe(v ssa.Vec, x, y input) input {
	shape := v.Shape
	if op := plainOps[v.Op][shape]; op != lacking {
		return s.two(op, x, y)
	}
	if shape.IsFloat() && v.Op.IsComparison() {
		return s.twoImm(compareOps[shape], x, y, predicates[v.Op.Cond()])
	}
	switch equals := plainOps[ssa.VecEq][shape]; v.Op {
	case ssa.VecAndNot:
		return s.two(asm.Pandn, y, x)
	case ssa.VecPickMin:
		return s.two(minOps[shape], y, x)
	case ssa.VecPickMax:
		return s.two(maxOps[shape], y, x)
	case ssa.VecMin:
		return s.extreme(shape, minOps[shape], asm.Por, x, y)
	case ssa.VecMax:
		return s.extreme(shape, maxOps[shape], asm.Pand, x, y)
	case ssa.VecMulQ15:
		// Only the least number squared overflows, and it gives the least number.
		product := s.two(asm.Pmulhrsw, x, y)
		return s.two(asm.Pxor, product, s.two(equals, product, signBits(shape)))
	case ssa.VecNe:
		return s.not(s.two(equals, x, y))
	case ssa.VecLt:
		return s.greater(shape, y, x)
	case ssa.VecLe:
		return s.not(s.greater(shape, x, y))
	case ssa.VecLeU:
		return s.two(equals, s.two(plainOps[ssa.VecMinU][shape], x, y), x)
	case ssa.VecLtU:
		return s.not(s.binaryRecipe(ssa.VecLeU.On(shape), y, x))
	case ssa.VecSwizzle:
		// pshufb gives zero where the top bit is set, which this addition does to all above 15.
		if bias := splat(shape, 0x70); y.kind == constantInput {
			y.bits = ssa.VecAddSatU.On(shape).Eval(y.bits, bias.bits)
		} else {
			y = s.two(asm.Paddusb, y, bias)
		}
		return s.two(asm.Pshufb, x, y)
	case ssa.VecJoin:
		low := s.push(step{op: asm.MovToXmm, size: asm.Quad, rm: x})
		if high := &s.SSA.Instrs[y.id]; high.Op == ssa.Const && high.Imm == 0 {
			return low
		}
		return s.replace(ssa.Vec{Shape: shape, Lane: 1}, low, y)
	}
	return s.replace(v, x, y)
}

func (r *recipe) not(x input) input { return r.two(asm.Pxor, x, ones) }

func (r *recipe) replace(v ssa.Vec, x, lane input) input {
	switch v.Shape {
	case ssa.F32x4:
		return r.twoImm(asm.Insertps, x, lane, v.Lane<<4)
	case ssa.F64x2:
		return r.two([...]asm.Op{asm.Movsd, asm.Unpcklpd}[v.Lane], x, lane)
	}
	return r.push(step{op: insertOps[v.Shape], size: sizeOf(v.Shape.Scalar()), imm: v.Lane, x: x, rm: lane})
}

// extreme is a float minimum or maximum. The instruction gives its second operand for zeros of either sign,
// so it runs both ways. Where there is a NaN, the lane is filled with ones and its payload cleared.
func (r *recipe) extreme(s ssa.Shape, op, merge asm.Op, x, y input) input {
	shift, aboveThePayload := asm.PsrldImm, uint8(10)
	if s == ssa.F64x2 {
		shift, aboveThePayload = asm.PsrlqImm, 13
	}
	result := r.two(merge, r.two(op, x, y), r.two(op, y, x))
	isNaN := r.twoImm(compareOps[s], x, y, unordered)
	result = r.two(asm.Por, result, isNaN)
	return r.two(asm.Pandn, r.oneImm(shift, isNaN, aboveThePayload), result)
}

func (s *selector) greater(shape ssa.Shape, x, y input) input {
	if shape != ssa.I64x2 || s.has(abi.AVX) {
		return s.two(greaterOps[shape], x, y)
	}
	// The high words decide, or where they are equal, the borrow from the low ones.
	borrow := s.two(asm.Pand, s.two(asm.Psubq, y, x), s.two(asm.Pcmpeqd, x, y))
	return s.oneImm(asm.Pshufd, s.two(asm.Por, borrow, s.two(asm.Pcmpgtd, x, y)), dwords(1, 1, 3, 3))
}

// multiplyWide multiplies 64-bit lanes by their 32-bit parts, and leaves out the parts known to be zero.
func (s *selector) multiplyWide(vx, vy ssa.Value) {
	if s.isMadeBy(vx, ssa.VecWidenLowS, ssa.VecWidenHighS) && s.isMadeBy(vy, ssa.VecWidenLowS, ssa.VecWidenHighS) {
		s.two(asm.Pmuldq, s.input(vx), s.input(vy))
		return
	}
	x, xIsNarrow := s.factor(vx)
	y, yIsNarrow := s.factor(vy)
	cross := func(wide, other input) input {
		if wide.kind == constantInput {
			return s.two(asm.Pmuludq, other, constant(ssa.Vector{wide.bits[0] >> 32, wide.bits[1] >> 32}))
		}
		return s.two(asm.Pmuludq, s.oneImm(asm.PsrlqImm, wide, 32), other)
	}
	var high input
	switch {
	case xIsNarrow && yIsNarrow:
		s.two(asm.Pmuludq, x, y)
		return
	case xIsNarrow:
		high = cross(y, x)
	case yIsNarrow:
		high = cross(x, y)
	default:
		high = s.two(asm.Paddq, cross(x, y), cross(y, x))
	}
	s.two(asm.Paddq, s.oneImm(asm.PsllqImm, high, 32), s.two(asm.Pmuludq, x, y))
}

// isMadeBy reports whether a value is the result of one of two operations on 64-bit lanes.
func (s *selector) isMadeBy(v ssa.Value, a, b ssa.VecOp) bool {
	in := &s.SSA.Instrs[v]
	return (in.Op == ssa.VecUnary || in.Op == ssa.VecBinary) && (in.Vec() == a.On(ssa.I64x2) || in.Vec() == b.On(ssa.I64x2))
}

// factor returns what has the low 32 bits of each 64-bit lane of v, and whether the others are zero in v.
func (s *selector) factor(v ssa.Value) (low input, isNarrow bool) {
	in, low := &s.SSA.Instrs[v], s.input(v)
	switch {
	case low.kind == constantInput:
		return low, (low.bits[0]|low.bits[1])>>32 == 0
	case s.isMadeBy(v, ssa.VecShrU, ssa.VecShrU):
		count := &s.SSA.Instrs[in.Args[1]]
		return low, count.Op == ssa.Const && count.Imm%64 >= 32
	case s.isMadeBy(v, ssa.VecAnd, ssa.VecAnd):
		for side, mask := range in.Args[:2] {
			if s.input(mask) == splat(ssa.I64x2, math.MaxUint32) && s.SSA.Instrs[in.Args[1-side]].Op != ssa.Load {
				return s.input(in.Args[1-side]), true
			}
		}
	}
	return low, s.isMadeBy(v, ssa.VecWidenLowU, ssa.VecWidenHighU)
}

func (s *selector) shiftLanes(v ssa.Vec, x input, by ssa.Value) {
	c := count{bits: uint8(s.SSA.Instrs[by].Imm % uint64(v.Shape.LaneBits()))}
	if !s.IsConst(by) {
		masked := s.Temporary(ssa.I32)
		s.inPlace(kindImm, asm.And, asm.Long, s.source(by, asm.Long), int32(v.Shape.LaneBits()-1), masked)
		c.vector = s.one(asm.MovToXmm, input{kind: registerInput, id: int32(masked)})
	}
	s.shiftBy(v, x, c)
}

// count is that of a shift: a constant, unless it is in a vector.
type count struct {
	bits   uint8
	vector input
}

func (r *recipe) shiftBy(v ssa.Vec, x input, c count) input {
	op, s, isConstant := shiftOps[v.Op][v.Shape], v.Shape, c.vector.kind == noInput
	switch {
	case isConstant && x.kind == constantInput && len(r.steps) > 0:
		return constant(v.Eval(x.bits, ssa.Vector{uint64(c.bits)}))
	case op == lacking:
		// Shift in zeros, and then extend the sign from where it has gone.
		shifted := r.shiftBy(ssa.VecShrU.On(s), x, c)
		sign := r.shiftBy(ssa.VecShrU.On(max(s, ssa.I16x8)), signBits(s), c)
		return r.two(plainOps[ssa.VecSub][s], r.two(asm.Pxor, shifted, sign), sign)
	case isConstant:
		x = r.oneImm(op.ByImmediate(), x, c.bits)
	default:
		x = r.two(op, x, c.vector)
	}
	switch {
	case s != ssa.I8x16:
		return x
	case isConstant:
		return r.two(asm.Pand, x, r.shiftBy(v, ones, c))
	}
	return r.two(asm.Pand, x, r.two(asm.Pshufb, r.two(op, splat(ssa.I16x8, 0xff), c.vector), zeros))
}

func (r *recipe) unaryRecipe(v ssa.Vec, x input) input {
	s := v.Shape
	if op := plainOps[v.Op][s]; op != lacking {
		return r.one(op, x)
	}
	switch v.Op {
	case ssa.VecNeg:
		if s.IsFloat() {
			return r.two(asm.Pxor, x, signBits(s))
		}
		return r.two(plainOps[ssa.VecSub][s], zeros, x)
	case ssa.VecAbs:
		if s.IsFloat() {
			return r.two(asm.Pand, x, splat(s, s.LaneMask()>>1))
		}
		sign := r.oneImm(asm.Pshufd, r.oneImm(asm.PsradImm, x, 31), dwords(1, 1, 3, 3))
		return r.two(asm.Psubq, r.two(asm.Pxor, x, sign), sign)
	case ssa.VecPopcnt:
		byNibble, nibble := constant(ssa.Vector{0x0302020102010100, 0x0403030203020201}), splat(s, 0x0f)
		high := r.two(asm.Pshufb, byNibble, r.two(asm.Pand, r.oneImm(asm.PsrlwImm, x, 4), nibble))
		return r.two(asm.Paddb, high, r.two(asm.Pshufb, byNibble, r.two(asm.Pand, x, nibble)))
	case ssa.VecCeil, ssa.VecFloor, ssa.VecTrunc, ssa.VecNearest:
		return r.oneImm(roundOps[s], x, uint8(roundings[v.Op.LaneOp()]))
	case ssa.VecWidenHighS:
		return r.one(plainOps[ssa.VecWidenLowS][s], r.oneImm(asm.Pshufd, x, dwords(2, 3, 2, 3)))
	case ssa.VecWidenHighU:
		return r.two(interleavings[1][s.Narrower()], x, zeros)
	case ssa.VecPairsS, ssa.VecPairsU:
		return r.pairs(v, x)
	case ssa.VecFromIntU:
		return r.fromUnsigned(s, x)
	case ssa.VecToIntS:
		return r.toSigned(s, x)
	case ssa.VecToIntU:
		return r.toUnsigned(s, x)
	case ssa.VecSplat:
		return r.broadcast(s, x)
	case ssa.VecSigns:
		return r.one(asm.Pmovmskb, r.two(asm.Packsswb, x, zeros))
	}
	return r.extract(v, x)
}

func (r *recipe) pairs(v ssa.Vec, x input) input {
	switch one := splat(v.Shape.Narrower(), 1); v {
	case ssa.VecPairsS.On(ssa.I16x8):
		return r.two(asm.Pmaddubsw, one, x)
	case ssa.VecPairsU.On(ssa.I16x8):
		return r.two(asm.Pmaddubsw, x, one)
	case ssa.VecPairsS.On(ssa.I32x4):
		return r.two(asm.Pmaddwd, x, one)
	}
	return r.two(asm.Paddd, r.oneImm(asm.PsrldImm, x, 16), r.two(asm.Pand, x, splat(ssa.I32x4, 0xffff)))
}

// integerBias is the F64 whose low 32 bits, as an integer, are what is added to it.
const integerBias = 1 << 52

func (r *recipe) fromUnsigned(s ssa.Shape, x input) input {
	if s == ssa.F64x2 {
		return r.two(asm.Subpd, r.two(asm.Punpckldq, x, splat(ssa.I32x4, math.Float64bits(integerBias)>>32)), splatFloat(s, integerBias))
	}
	// Each half converts exactly, so only the sum rounds.
	high := r.two(asm.Mulps, r.one(asm.Cvtdq2ps, r.oneImm(asm.PsrldImm, x, 16)), splatFloat(s, 1<<16))
	return r.two(asm.Addps, high, r.one(asm.Cvtdq2ps, r.two(asm.Pand, x, splat(s, 0xffff))))
}

// toSigned mends a conversion that gives the least integer for NaN and for all that is out of range.
func (r *recipe) toSigned(s ssa.Shape, x input) input {
	x = r.two(asm.Pand, r.twoImm(compareOps[s], x, x, equal), x)
	if s == ssa.F64x2 {
		return r.one(asm.Cvttpd2dq, r.two(asm.Minpd, x, splatFloat(s, math.MaxInt32)))
	}
	return r.two(asm.Pxor, r.twoImm(asm.Cmpps, splatFloat(s, 1<<31), x, lessOrEqual), r.one(asm.Cvttps2dq, x))
}

func (r *recipe) toUnsigned(s ssa.Shape, x input) input {
	x = r.two(maxOps[s], x, zeros) // also for NaN
	if s == ssa.F64x2 {
		whole := r.oneImm(asm.Roundpd, r.two(asm.Minpd, x, splatFloat(s, math.MaxUint32)), uint8(roundToZero))
		return r.twoImm(asm.Shufps, r.two(asm.Addpd, whole, splatFloat(s, integerBias)), zeros, dwords(0, 2, 0, 0))
	}
	// From 2^31 on the plain conversion is just the top bit, and that of the excess adds the others.
	plain := r.one(asm.Cvttps2dq, x)
	excess := r.two(asm.Pand, r.one(asm.Cvttps2dq, r.two(asm.Subps, x, splatFloat(s, 1<<31))), r.oneImm(asm.PsradImm, plain, 31))
	return r.two(asm.Por, r.two(asm.Por, plain, excess), r.twoImm(asm.Cmpps, splatFloat(s, 1<<32), x, lessOrEqual))
}

func (r *recipe) broadcast(s ssa.Shape, x input) input {
	if !s.IsFloat() {
		x = r.push(step{op: asm.MovToXmm, size: sizeOf(s.Scalar()), rm: x})
	}
	switch s {
	case ssa.I8x16:
		return r.two(asm.Pshufb, x, zeros)
	case ssa.I16x8:
		x = r.oneImm(asm.Pshuflw, x, 0)
	case ssa.I64x2, ssa.F64x2:
		return r.one(asm.Movddup, x)
	}
	return r.oneImm(asm.Pshufd, x, 0)
}

func (r *recipe) extract(v ssa.Vec, x input) input {
	size := sizeOf(v.Shape.Scalar())
	switch {
	case v.Shape == ssa.F32x4:
		return r.oneImm(asm.Pshufd, x, v.Lane)
	case v.Shape == ssa.F64x2:
		return r.oneImm(asm.Pshufd, x, dwords(2*v.Lane, 2*v.Lane+1, 0, 0))
	case v.Shape >= ssa.I32x4 && v.Lane == 0:
		return r.push(step{op: asm.MovFromXmm, size: size, rm: x})
	}
	return r.push(step{op: extractOps[v.Shape], size: size, imm: v.Lane, rm: x})
}
