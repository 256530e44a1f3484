package module

// This file describes and validates the instructions that follow OpVector.

import (
	"encoding/binary"
	"math/bits"

	"github.com/arborjit/arbor/internal/ssa"
)

// VectorForm says how a vector instruction is carried out.
type VectorForm uint8

// The forms. Those from VectorLoad on access memory, and those from LoadLane on also name a lane.
const (
	NoVector      VectorForm = iota
	VectorPlain              // Vec
	VectorSwapped            // Vec, with its operands exchanged
	VectorConst
	VectorShuffle
	VectorNot
	VectorSelect
	WideningMul // the product of what Vec makes of each operand

	VectorLoad
	VectorStore
	LoadWiden // Vec of eight bytes
	LoadSplat // Vec of one lane
	LoadZero  // one lane of Vec's shape, and zeros
	LoadLane  // Vec replaces the lane
	StoreLane // Vec extracts the lane
)

// VectorOp describes a vector instruction.
type VectorOp struct {
	Form VectorForm
	ssa.Vec
}

// The numbers that tests and constant expressions need.
const (
	OpVectorLoad  = 0
	OpVectorStore = 11
	OpVectorConst = 12
)

// VectorOps describes the vector instructions, by number.
var VectorOps = func() (table [256]VectorOp) {
	next := 0
	add := func(form VectorForm, s ssa.Shape, ops ...ssa.VecOp) {
		for _, op := range ops {
			if op.On(s).IsValid() {
				table[next] = VectorOp{form, op.On(s)}
			}
			next++
		}
	}
	at := func(number int, s ssa.Shape, ops ...ssa.VecOp) {
		next = number
		add(VectorPlain, s, ops...)
	}
	special := func(forms ...VectorForm) {
		for _, form := range forms {
			table[next].Form = form
			next++
		}
	}
	// orderings adds lt, gt, le and ge, each in all the kinds given.
	orderings := func(s ssa.Shape, less, orEqual []ssa.VecOp) {
		add(VectorPlain, s, ssa.VecEq, ssa.VecNe)
		for _, ops := range [][]ssa.VecOp{less, orEqual} {
			add(VectorPlain, s, ops...)
			add(VectorSwapped, s, ops...)
		}
	}
	eachShape := func(form VectorForm, first, last ssa.Shape, ops ...ssa.VecOp) {
		for s := first; s <= last; s++ {
			add(form, s, ops...)
		}
	}
	less, orEqual := []ssa.VecOp{ssa.VecLt, ssa.VecLtU}, []ssa.VecOp{ssa.VecLe, ssa.VecLeU}

	special(VectorLoad)
	eachShape(LoadWiden, ssa.I16x8, ssa.I64x2, ssa.VecWidenLowS, ssa.VecWidenLowU)
	eachShape(LoadSplat, ssa.I8x16, ssa.I64x2, ssa.VecSplat)
	special(VectorStore, VectorConst, VectorShuffle)
	add(VectorPlain, ssa.I8x16, ssa.VecSwizzle)
	eachShape(VectorPlain, ssa.I8x16, ssa.F64x2, ssa.VecSplat)
	eachShape(VectorPlain, ssa.I8x16, ssa.I16x8, ssa.VecExtractS, ssa.VecExtract, ssa.VecReplace)
	eachShape(VectorPlain, ssa.I32x4, ssa.F64x2, ssa.VecExtract, ssa.VecReplace)
	for s := range ssa.I64x2 {
		orderings(s, less, orEqual)
	}
	orderings(ssa.F32x4, less[:1], orEqual[:1])
	orderings(ssa.F64x2, less[:1], orEqual[:1])
	special(VectorNot)
	add(VectorPlain, ssa.I64x2, ssa.VecAnd, ssa.VecAndNot, ssa.VecOr, ssa.VecXor)
	special(VectorSelect)
	add(VectorPlain, ssa.I64x2, ssa.VecAnyTrue)
	eachShape(LoadLane, ssa.I8x16, ssa.I64x2, ssa.VecReplace)
	eachShape(StoreLane, ssa.I8x16, ssa.I64x2, ssa.VecExtract)
	eachShape(LoadZero, ssa.I32x4, ssa.I64x2, ssa.VecReplace)
	eachShape(VectorPlain, ssa.F32x4, ssa.F64x2, ssa.VecConvert)

	// Each integer shape has 32 numbers with one plan. Others fill the gaps where it lacks an operation.
	const gap = ssa.NumVecOps
	widenings := []ssa.VecOp{ssa.VecWidenLowS, ssa.VecWidenHighS, ssa.VecWidenLowU, ssa.VecWidenHighU}
	for s := range ssa.F32x4 {
		add(VectorPlain, s, ssa.VecAbs, ssa.VecNeg, ssa.VecPopcnt, ssa.VecAllTrue, ssa.VecSigns, ssa.VecNarrowS, ssa.VecNarrowU)
		add(VectorPlain, s, widenings...)
		add(VectorPlain, s, ssa.VecShl, ssa.VecShrS, ssa.VecShrU, ssa.VecAdd, ssa.VecAddSatS, ssa.VecAddSatU,
			ssa.VecSub, ssa.VecSubSatS, ssa.VecSubSatU, gap, ssa.VecMul,
			ssa.VecMin, ssa.VecMinU, ssa.VecMax, ssa.VecMaxU, ssa.VecDot, ssa.VecAverage)
		add(WideningMul, s, widenings...)
	}
	eachShape(VectorPlain, ssa.F32x4, ssa.F64x2, ssa.VecAbs, ssa.VecNeg, gap, ssa.VecSqrt,
		ssa.VecAdd, ssa.VecSub, ssa.VecMul, ssa.VecDiv, ssa.VecMin, ssa.VecMax, ssa.VecPickMin, ssa.VecPickMax)
	eachShape(VectorPlain, ssa.F32x4, ssa.F64x2, ssa.VecToIntS, ssa.VecToIntU, ssa.VecFromIntS, ssa.VecFromIntU)

	at(103, ssa.F32x4, ssa.VecCeil, ssa.VecFloor, ssa.VecTrunc, ssa.VecNearest)
	at(116, ssa.F64x2, ssa.VecCeil, ssa.VecFloor)
	at(122, ssa.F64x2, ssa.VecTrunc)
	at(148, ssa.F64x2, ssa.VecNearest)
	at(124, ssa.I16x8, ssa.VecPairsS, ssa.VecPairsU)
	at(126, ssa.I32x4, ssa.VecPairsS, ssa.VecPairsU)
	at(130, ssa.I16x8, ssa.VecMulQ15)
	next = 214
	orderings(ssa.I64x2, less[:1], orEqual[:1])
	return table
}()

// Bytes returns how many an instruction that accesses memory touches.
func (op VectorOp) Bytes() uint32 {
	switch op.Form {
	case VectorLoad, VectorStore:
		return 16
	case LoadWiden:
		return 8
	}
	return uint32(op.Shape.LaneBits() / 8)
}

// HasLane reports whether the instruction ends in the number of a lane.
func (op VectorOp) HasLane() bool {
	return op.Form >= LoadLane || op.Form == VectorPlain && op.Op.HasLane()
}

var valTypesOf = [...]ValType{ssa.I32: I32, ssa.I64: I64, ssa.F32: F32, ssa.F64: F64, ssa.V128: V128}

// Type returns the operands of the instruction, padded with zeros, and its result or zero.
func (op VectorOp) Type() (operands [3]ValType, result ValType) {
	switch op.Form {
	case VectorPlain, VectorSwapped:
		result, x, y := op.Types()
		return [3]ValType{valTypesOf[x], valTypesOf[y]}, valTypesOf[result]
	case VectorConst:
	case VectorNot:
		operands = [3]ValType{V128}
	case VectorShuffle, WideningMul:
		operands = [3]ValType{V128, V128}
	case VectorSelect:
		operands = [3]ValType{V128, V128, V128}
	case VectorStore, StoreLane:
		return [3]ValType{I32, V128}, 0
	case LoadLane:
		operands = [3]ValType{I32, V128}
	default:
		operands = [3]ValType{I32}
	}
	return operands, V128
}

// Vector reads the 16 bytes of a constant or a shuffle.
func (r *Reader) Vector() ssa.Vector {
	bytes := r.take(16)
	return ssa.Vector{binary.LittleEndian.Uint64(bytes), binary.LittleEndian.Uint64(bytes[8:])}
}

func (r *Reader) skipVectorImmediates(op VectorOp) {
	if op.Form == VectorConst || op.Form == VectorShuffle {
		r.Vector()
	}
	if op.Form >= VectorLoad {
		r.U32()
		r.U32()
	}
	if op.HasLane() {
		r.Byte()
	}
}

func (v *validator) vector(number uint32) {
	if number >= uint32(len(VectorOps)) || VectorOps[number].Form == NoVector {
		const firstRelaxed, lastRelaxed = 0x100, 0x113
		refuse(v.at, relaxedSIMD.when(number >= firstRelaxed && number <= lastRelaxed), "illegal opcode 0xfd %d", number)
	}
	op := VectorOps[number]
	switch {
	case op.Form >= VectorLoad:
		v.memoryOperand(uint8(bits.TrailingZeros32(op.Bytes())))
	case op.Form == VectorConst:
		v.Vector()
	case op.Form == VectorShuffle:
		for range len(ssa.Picks{}) {
			v.lane(2 * ssa.I8x16.Lanes())
		}
	}
	if op.HasLane() {
		v.lane(op.Shape.Lanes())
	}
	operands, result := op.Type()
	for i := len(operands) - 1; i >= 0; i-- {
		if operands[i] != 0 {
			v.pop(operands[i])
		}
	}
	if result != 0 {
		v.push(result)
	}
}

func (v *validator) lane(lanes uint) {
	if lane := v.Byte(); uint(lane) >= lanes {
		fail(v.Pos-1, "invalid lane index %d: there are %d lanes", lane, lanes)
	}
}
