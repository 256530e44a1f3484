package codegen

import (
	"github.com/arborjit/arbor/arm64/internal/asm"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
)

// vectorOps has the operations that are one instruction, on integer lanes and on floats.
var vectorOps = [ssa.NumVecOps]struct {
	ints, floats asm.Instr
	swapped      bool // it takes its operands in the other order
}{
	ssa.VecAdd: {ints: asm.Vadd, floats: asm.Vfadd}, ssa.VecSub: {ints: asm.Vsub, floats: asm.Vfsub},
	ssa.VecMul: {ints: asm.Vmul, floats: asm.Vfmul}, ssa.VecDiv: {floats: asm.Vfdiv},
	ssa.VecAddSatS: {ints: asm.Sqadd}, ssa.VecAddSatU: {ints: asm.Uqadd}, ssa.VecSubSatS: {ints: asm.Sqsub}, ssa.VecSubSatU: {ints: asm.Uqsub},
	ssa.VecMin: {ints: asm.Smin, floats: asm.Vfmin}, ssa.VecMinU: {ints: asm.Umin},
	ssa.VecMax: {ints: asm.Smax, floats: asm.Vfmax}, ssa.VecMaxU: {ints: asm.Umax},
	ssa.VecAverage: {ints: asm.Urhadd}, ssa.VecMulQ15: {ints: asm.Sqrdmulh},
	ssa.VecEq: {ints: asm.Cmeq, floats: asm.Fcmeq}, ssa.VecLt: {asm.Cmgt, asm.Fcmgt, true}, ssa.VecLe: {asm.Cmge, asm.Fcmge, true},
	ssa.VecLtU: {ints: asm.Cmhi, swapped: true}, ssa.VecLeU: {ints: asm.Cmhs, swapped: true}, ssa.VecSwizzle: {ints: asm.Tbl},
	ssa.VecNeg: {ints: asm.Vneg, floats: asm.Vfneg}, ssa.VecAbs: {ints: asm.Vabs, floats: asm.Vfabs}, ssa.VecPopcnt: {ints: asm.Cnt},
	ssa.VecSqrt: {floats: asm.Vfsqrt}, ssa.VecCeil: {floats: asm.Vfrintp}, ssa.VecFloor: {floats: asm.Vfrintm},
	ssa.VecTrunc: {floats: asm.Vfrintz}, ssa.VecNearest: {floats: asm.Vfrintn},
	ssa.VecFromIntS: {floats: asm.Vscvtf}, ssa.VecFromIntU: {floats: asm.Vucvtf}, ssa.VecToIntS: {floats: asm.Vfcvtzs}, ssa.VecToIntU: {floats: asm.Vfcvtzu},
}

// vectorParts has an instruction for each operation that is sized in another way, or takes several.
var vectorParts = [ssa.NumVecOps]asm.Instr{
	ssa.VecAnd: asm.Vand, ssa.VecOr: asm.Vorr, ssa.VecXor: asm.Veor, ssa.VecAndNot: asm.Vbic,
	ssa.VecNarrowS: asm.Sqxtn, ssa.VecNarrowU: asm.Sqxtun, ssa.VecPairsS: asm.Saddlp, ssa.VecPairsU: asm.Uaddlp,
	ssa.VecWidenLowS: asm.Sshll, ssa.VecWidenLowU: asm.Ushll, ssa.VecWidenHighS: asm.Sshll.High(), ssa.VecWidenHighU: asm.Ushll.High(),
	ssa.VecFromIntS: asm.Sshll, ssa.VecFromIntU: asm.Ushll, ssa.VecToIntS: asm.Sqxtn, ssa.VecToIntU: asm.Uqxtn,
	ssa.VecShrS: asm.Sshr, ssa.VecShrU: asm.Ushr,
}

// longProducts has, for each widening, the multiplication that does it to both operands.
var longProducts = [ssa.NumVecOps]asm.Instr{
	ssa.VecWidenLowS: asm.Vsmull, ssa.VecWidenLowU: asm.Vumull, ssa.VecWidenHighS: asm.Vsmull.High(), ssa.VecWidenHighU: asm.Vumull.High(),
}

var laneSizes = [ssa.NumShapes]asm.Lane{asm.Lane8, asm.Lane16, asm.Lane32, asm.Lane64, asm.Lane32, asm.Lane64}

// shaped returns an instruction of vectorOps for a shape.
func shaped(op ssa.VecOp, shape ssa.Shape) asm.Instr {
	if shape.IsFloat() {
		return vectorOps[op].floats.Precision(sizeOf(shape.Scalar()))
	}
	return vectorOps[op].ints.Lanes(laneSizes[shape])
}

func (s *selector) unary(word asm.Instr, x regalloc.VReg) *selector {
	return s.plain(word).use(asm.Rn, x)
}

func (s *selector) binary(word asm.Instr, x, y regalloc.VReg) *selector {
	return s.unary(word, x).use(asm.Rm, y)
}

func (s *selector) vector() regalloc.VReg { return s.temporary(ssa.V128) }

// update ends an instruction that also reads its result's register.
func (s *selector) update(old, d regalloc.VReg) {
	s.use(asm.Rd, old).DefFrom(d, regalloc.Reuse, 1)
}

func (s *selector) vectorConstant(bits ssa.Vector) *selector {
	s.vectors = append(s.vectors, bits)
	s.begin(kindVector, 0).last().offset = int64(len(s.vectors) - 1)
	return s
}

// foldableVec returns the instruction of v if it is a vector operation that its one use can absorb.
func (s *selector) foldableVec(v ssa.Value, op ssa.VecOp) *ssa.Instr {
	if in := s.Foldable(v, ssa.VecBinary); in != nil && in.Vec().Op == op {
		return in
	}
	return nil
}

func (s *selector) vectorBinary(d regalloc.VReg, v ssa.Value, in *ssa.Instr) {
	vec := in.Vec()
	switch op := vec.Op; {
	case op.IsShift():
		s.vectorShift(d, in)
	case op == ssa.VecReplace:
		s.replaceLane(d, s.Reg(in.Args[0]), laneSizes[vec.Shape], vec.Lane, in.Args[1])
	case op == ssa.VecJoin:
		s.join(d, v, in)
	case op == ssa.VecXor && (s.bitSelect(d, in.Args[0], in.Args[1]) || s.bitSelect(d, in.Args[1], in.Args[0])):
	case op == ssa.VecMul && s.longProduct(d, in):
	default:
		s.lanewise(d, vec, s.Reg(in.Args[0]), s.Reg(in.Args[1]))
	}
}

func (s *selector) lanewise(d regalloc.VReg, vec ssa.Vec, x, y regalloc.VReg) {
	switch op, lane := vec.Op, laneSizes[vec.Shape]; {
	case op <= ssa.VecAndNot:
		s.binary(vectorParts[op], x, y).def(d)
	case op == ssa.VecNe:
		s.unary(asm.Vnot, s.binary(shaped(ssa.VecEq, vec.Shape), x, y).vector()).def(d)
	case op == ssa.VecPickMin || op == ssa.VecPickMax:
		greater, less := x, y
		if op == ssa.VecPickMax {
			greater, less = y, x
		}
		takesY := s.binary(shaped(ssa.VecLt, vec.Shape), greater, less).vector()
		s.binary(asm.Vbsl, y, x).update(takesY, d)
	case op == ssa.VecDot:
		low := s.binary(asm.Vsmull.Lanes(asm.Lane16), x, y).vector()
		high := s.binary(asm.Vsmull.Lanes(asm.Lane16).High(), x, y).vector()
		s.binary(asm.Addp.Lanes(asm.Lane32), low, high).def(d)
	case op == ssa.VecNarrowS || op == ssa.VecNarrowU:
		low := s.unary(vectorParts[op].Lanes(lane), x).vector()
		s.unary(vectorParts[op].Lanes(lane).High(), y).update(low, d)
	case op == ssa.VecMul && vec.Shape == ssa.I64x2:
		s.multiplyByHalves(d, x, y)
	case vectorOps[op].swapped:
		s.binary(shaped(op, vec.Shape), y, x).def(d)
	default:
		s.binary(shaped(op, vec.Shape), x, y).def(d)
	}
}

// multiplyByHalves adds the product of the low halves to the two cross products, shifted.
func (s *selector) multiplyByHalves(d, x, y regalloc.VReg) {
	const half = asm.Lane32
	crossed := s.binary(asm.Vmul.Lanes(half), x, s.unary(asm.Rev64.Lanes(half), y).vector()).vector()
	high := s.unary(asm.Shl.LeftBy(asm.Lane64, 32), s.unary(asm.Uaddlp.Lanes(half), crossed).vector()).vector()
	lowX, lowY := s.unary(asm.Xtn.Lanes(half), x).vector(), s.unary(asm.Xtn.Lanes(half), y).vector()
	s.binary(asm.Umlal.Lanes(half), lowX, lowY).update(high, d)
}

// longProduct selects a product whose operands are both widened, and in the same way.
func (s *selector) longProduct(d regalloc.VReg, in *ssa.Instr) bool {
	x, y := &s.SSA.Instrs[in.Args[0]], &s.SSA.Instrs[in.Args[1]]
	if x.Op != ssa.VecUnary || y.Op != ssa.VecUnary || x.Vec() != y.Vec() || x.Vec().Shape != in.Vec().Shape || longProducts[x.Vec().Op] == 0 {
		return false
	}
	s.binary(longProducts[x.Vec().Op].Lanes(laneSizes[x.Vec().Shape.Narrower()]), s.Reg(x.Args[0]), s.Reg(y.Args[0])).def(d)
	return true
}

// bitSelect selects masked ^ y, if masked is (x ^ y) & mask.
func (s *selector) bitSelect(d regalloc.VReg, masked, y ssa.Value) bool {
	and := s.foldableVec(masked, ssa.VecAnd)
	for side := 0; and != nil && side < 2; side++ {
		if xor := s.foldableVec(and.Args[side], ssa.VecXor); xor != nil && (xor.Args[0] == y || xor.Args[1] == y) {
			x := xor.Args[0]
			if x == y {
				x = xor.Args[1]
			}
			s.binary(asm.Vbsl, s.Reg(x), s.Reg(y)).update(s.Reg(and.Args[1-side]), d)
			return true
		}
	}
	return false
}

func (s *selector) vectorShift(d regalloc.VReg, in *ssa.Instr) {
	op, lane, x := in.Vec().Op, laneSizes[in.Vec().Shape], s.Reg(in.Args[0])
	if value, ok := s.constant(in.Args[1]); ok {
		if count := uint32(value) % lane.Bits(); op == ssa.VecShl || count == 0 {
			s.unary(asm.Shl.LeftBy(lane, count), x).def(d)
		} else {
			s.unary(vectorParts[op].RightBy(lane, count), x).def(d)
		}
		return
	}
	modulo, _ := asm.And.LogicalImm(uint64(lane.Bits() - 1))
	count, shift := s.plain(modulo).read(asm.Rn, in.Args[1], asm.W).temporary(ssa.I32), asm.Sshl
	if op != ssa.VecShl {
		count = s.plain(asm.Sub.Rn(asm.ZR)).use(asm.Rm, count).temporary(ssa.I32)
	}
	if op == ssa.VecShrU {
		shift = asm.Ushl
	}
	s.binary(shift.Lanes(lane), x, s.unary(asm.Dup.Element(asm.Lane8, 0), count).vector()).def(d)
}

func (s *selector) replaceLane(d, old regalloc.VReg, lane asm.Lane, index uint8, v ssa.Value) {
	if t := s.SSA.Instrs[v].Type; t.IsFloat() {
		s.unary(asm.InsScalar.Element(lane, index), s.Reg(v)).update(old, d)
	} else {
		s.plain(asm.Ins.Element(lane, index)).readOrZero(asm.Rn, v, sizeOf(t)).update(old, d)
	}
}

func (s *selector) join(d regalloc.VReg, v ssa.Value, in *ssa.Instr) {
	if bits, ok := s.SSA.VectorConst(v); ok {
		s.vectorConstant(bits).def(d)
		return
	}
	s.plain(asm.FmovFromInt.Sized(asm.X).Precision(asm.X)).readOrZero(asm.Rn, in.Args[0], asm.X)
	if high, ok := s.constant(in.Args[1]); ok && high == 0 {
		s.def(d)
	} else {
		s.replaceLane(d, s.vector(), asm.Lane64, 1, in.Args[1])
	}
}

func (s *selector) vectorUnary(d regalloc.VReg, in *ssa.Instr) {
	vec, x := in.Vec(), s.Reg(in.Args[0])
	isDouble := vec.Shape == ssa.F64x2
	switch op, lane := vec.Op, laneSizes[vec.Shape]; {
	case op >= ssa.VecAnyTrue:
		s.summarise(d, vec, x)
	case op >= ssa.VecSplat:
		s.unary(laneMove(vec), x).def(d)
	case op >= ssa.VecWidenLowS && op <= ssa.VecWidenHighU:
		s.unary(vectorParts[op].LeftBy(lane-1, 0), x).def(d)
	case op == ssa.VecPairsS || op == ssa.VecPairsU:
		s.unary(vectorParts[op].Lanes(lane-1), x).def(d)
	case isDouble && (op == ssa.VecFromIntS || op == ssa.VecFromIntU):
		s.unary(shaped(op, vec.Shape), s.unary(vectorParts[op].LeftBy(asm.Lane32, 0), x).vector()).def(d)
	case isDouble && (op == ssa.VecToIntS || op == ssa.VecToIntU):
		s.unary(vectorParts[op].Lanes(asm.Lane32), s.unary(shaped(op, vec.Shape), x).vector()).def(d)
	case isDouble && op == ssa.VecConvert:
		s.unary(asm.Fcvtl, x).def(d)
	case op == ssa.VecConvert:
		s.unary(asm.Fcvtn, x).def(d)
	default:
		s.unary(shaped(op, vec.Shape), x).def(d)
	}
}

// laneMove returns the instruction of a splat or an extraction.
func laneMove(vec ssa.Vec) asm.Instr {
	word := asm.Umov
	switch {
	case vec.Op == ssa.VecSplat && vec.Shape.IsFloat():
		word = asm.DupElement
	case vec.Op == ssa.VecSplat:
		word = asm.Dup
	case vec.Shape.IsFloat():
		word = asm.DupScalar
	case vec.Op == ssa.VecExtractS:
		word = asm.Smov
	case vec.Shape == ssa.I64x2:
		word = asm.Umov.High()
	}
	return word.Element(laneSizes[vec.Shape], vec.Lane)
}

// signWeights has in each lane its bit of the result of VecSigns, or for bytes of a half of that.
var signWeights = [...]ssa.Vector{
	ssa.I8x16: {0x8040201008040201, 0x8040201008040201}, ssa.I16x8: {0x0008000400020001, 0x0080004000200010},
	ssa.I32x4: {2<<32 | 1, 8<<32 | 4}, ssa.I64x2: {1, 2},
}

// summarise selects an operation that makes an integer of all lanes.
func (s *selector) summarise(d regalloc.VReg, vec ssa.Vec, x regalloc.VReg) {
	lane := laneSizes[vec.Shape]
	if vec.Op == ssa.VecSigns {
		negative := s.unary(asm.CmltZero.Lanes(lane), x).vector()
		bits := s.binary(asm.Vand, negative, s.vectorConstant(signWeights[vec.Shape]).vector()).vector()
		if lane == asm.Lane8 {
			bits = s.binary(asm.Zip1, bits, s.binary(asm.Ext(8), bits, bits).vector()).vector()
		}
		s.unary(asm.FmovToInt, s.unary(asm.Addv.Lanes(asm.Lane16), bits).vector()).def(d)
		return
	}
	holds := asm.NE
	if vec.Op == ssa.VecAllTrue {
		x, holds = s.unary(asm.CmeqZero.Lanes(lane), x).vector(), asm.EQ
	}
	folded := s.binary(asm.Umaxp.Lanes(asm.Lane32), x, x).vector()
	bits := s.unary(asm.FmovToInt.Sized(asm.X).Precision(asm.X), folded).temporary(ssa.I64)
	s.begin(kindCompare, asm.Subs.Sized(asm.X).Rd(asm.ZR).Rm(asm.ZR)).use(asm.Rn, bits)
	s.set(d, holds)
}
