package translate

// This file translates vector instructions, and passes vectors to and from functions as two halves.

import (
	"math"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/wasm/internal/module"
)

var (
	joinHalves           = ssa.VecJoin.On(ssa.I64x2)
	vectorAnd, vectorXor = ssa.VecAnd.On(ssa.I64x2), ssa.VecXor.On(ssa.I64x2)
)

func (t *translator) vector(op module.VectorOp) {
	var offset uint32
	if op.Form >= module.VectorLoad {
		t.U32() // the alignment, only a hint
		offset = t.U32()
	}
	if op.HasLane() {
		op.Lane = t.Byte()
	}
	switch op.Form {
	case module.VectorPlain, module.VectorSwapped:
		result, _, second := op.Types()
		y := t.pop()
		x := y
		if second != ssa.Void {
			x = t.pop()
		}
		if op.Form == module.VectorSwapped {
			x, y = y, x
		}
		t.Body.Vector(op.Vec, t.result(result), x, y)
	case module.VectorConst:
		bits := t.Reader.Vector()
		t.vectorConstant(t.result(v128), bits)
	case module.VectorShuffle:
		picks, y, x := t.Reader.Vector().Picks(), t.pop(), t.pop()
		t.Shuffle(t.result(v128), x, y, picks)
	case module.VectorNot:
		x, ones := t.pop(), t.scratch(0, v128)
		t.vectorConstant(ones, ssa.Vector{math.MaxUint64, math.MaxUint64})
		t.Body.Vector(vectorXor, t.result(v128), x, ones)
	case module.VectorSelect:
		mask, y, x, differ := t.pop(), t.pop(), t.pop(), t.scratch(1, v128)
		t.Body.Vector(vectorXor, differ, x, y)
		t.Body.Vector(vectorAnd, differ, differ, mask)
		t.Body.Vector(vectorXor, t.result(v128), differ, y)
	case module.WideningMul:
		y, x, wideX, wideY := t.pop(), t.pop(), t.scratch(0, v128), t.scratch(1, v128)
		t.Body.Vector(op.Vec, wideX, x, x)
		t.Body.Vector(op.Vec, wideY, y, y)
		t.Body.Vector(ssa.VecMul.On(op.Shape), t.result(v128), wideX, wideY)
	default:
		t.vectorAccess(op, offset)
	}
}

func (t *translator) vectorConstant(to operand, bits ssa.Vector) {
	t.Body.Vector(joinHalves, to, t.constant(i64, bits[0]), t.constant(i64, bits[1]))
}

// laneWidths has the access to a lane of each integer shape.
var laneWidths = [...]ssa.Access{ssa.I8x16: ssa.U8, ssa.I16x8: ssa.U16, ssa.I32x4: ssa.Whole, ssa.I64x2: ssa.Whole}

// vectorAccess makes an access to part of a vector from a scalar one. Targets fold the two again.
func (t *translator) vectorAccess(op module.VectorOp, offset uint32) {
	var x operand
	if op.Form == module.VectorStore || op.Form >= module.LoadLane {
		x = t.pop()
	}
	address := t.pop()
	load := func(typ ssa.Type, width ssa.Access) operand {
		t.Load(width, aliasMemory, t.scratch(0, typ), address, offset)
		return t.scratch(0, typ)
	}
	switch lane, width := op.Shape.Scalar(), laneWidths[op.Shape]; op.Form {
	case module.VectorLoad:
		t.Load(ssa.Whole, aliasMemory, t.result(v128), address, offset)
	case module.VectorStore:
		t.Store(ssa.Whole, aliasMemory, address, offset, x)
	case module.LoadWiden:
		half := t.scratch(0, v128)
		t.Body.Vector(joinHalves, half, load(i64, ssa.Whole), t.constant(i64, 0))
		t.Body.Vector(op.Vec, t.result(v128), half, half)
	case module.LoadZero:
		if lane == i32 {
			width = ssa.U32
		}
		value := load(i64, width)
		t.Body.Vector(joinHalves, t.result(v128), value, t.constant(i64, 0))
	case module.LoadSplat:
		value := load(lane, width)
		t.Body.Vector(op.Vec, t.result(v128), value, value)
	case module.LoadLane:
		value := load(lane, width)
		t.Body.Vector(op.Vec, t.result(v128), x, value)
	case module.StoreLane:
		t.Body.Vector(op.Vec, t.scratch(0, lane), x, x)
		t.Store(width, aliasMemory, address, offset, t.scratch(0, lane))
	}
}

// half returns register n of those that hold the halves of vectors around a call or a return.
func (t *translator) half(n int) operand {
	for n >= len(t.halves) {
		t.halves = append(t.halves, t.NewReg(i64))
	}
	return t.halves[n]
}

// appendSplit appends values to a list, each vector as two halves.
func (t *translator) appendSplit(list, values []operand) []operand {
	used := 0
	for _, o := range values {
		if t.TypeOf(o) != v128 {
			list = append(list, o)
			continue
		}
		for lane := range uint8(2) {
			t.Body.Vector(ssa.Vec{Op: ssa.VecExtract, Shape: ssa.I64x2, Lane: lane}, t.half(used), o, o)
			list, used = append(list, t.half(used)), used+1
		}
	}
	return list
}

// appendHalves is appendSplit for registers that are about to be written, which joinResults then does.
func (t *translator) appendHalves(list, registers []operand) []operand {
	used := 0
	for _, r := range registers {
		if t.TypeOf(r) == v128 {
			list, used = append(list, t.half(used), t.half(used+1)), used+2
		} else {
			list = append(list, r)
		}
	}
	return list
}

func (t *translator) joinResults(registers []operand) {
	used := 0
	for _, r := range registers {
		if t.TypeOf(r) == v128 {
			t.Body.Vector(joinHalves, r, t.half(used), t.half(used+1))
			used += 2
		}
	}
}
