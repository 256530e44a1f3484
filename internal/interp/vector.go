package interp

// A vector is two neighbouring slots. What treats them apart is two scalar instructions.

import (
	"math"

	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
)

func (s *Specialiser) isVector(in *bytecode.Instr) bool {
	switch in.Op {
	case bytecode.Move, bytecode.Select, bytecode.Load:
		return s.body.Regs[in.Dst] == ssa.V128
	case bytecode.Store:
		return s.body.TypeOf(in.B) == ssa.V128
	}
	return in.Op == bytecode.Vector || in.Op == bytecode.Shuffle
}

// vectorInstr specialises an instruction that reads or writes a vector.
func (s *Specialiser) vectorInstr(in *bytecode.Instr) {
	switch in.Op {
	case bytecode.Vector:
		s.vector(in)
	case bytecode.Shuffle:
		for n := range int32(2) {
			s.move(s.scratch(n), ^bytecode.Operand(in.C+n))
		}
		s.emit(instr{op: opShuffle, a: s.offsetOf(in.A), b: s.offsetOf(in.B), c: s.offsetOf(in.Dst)})
	default:
		s.inHalves(in)
	}
}

// inHalves takes the upper half first, so that a store out of bounds writes nothing.
func (s *Specialiser) inHalves(in *bytecode.Instr) {
	for half := bytecode.Operand(1); half >= 0; half-- {
		part, dst := *in, s.offsetOf(in.Dst+half)
		// No memory is as large as the greatest offset, so clamping keeps an access failing.
		part.C = int32(min(uint64(uint32(in.C))+uint64(half)*slotSize, math.MaxUint32))
		switch in.Op {
		case bytecode.Move:
			s.move(dst, in.A+half)
		case bytecode.Select:
			s.choose(dst, s.offsetOf(in.A+half), s.offsetOf(in.B+half), bytecode.Operand(in.C))
		case bytecode.Load:
			s.access(opLoad64, &part, dst)
		case bytecode.Store:
			s.access(opStore64, &part, s.offsetOf(in.B+half))
		case bytecode.Vector:
			op := binaryOpcodes[in.Vec().Op.LaneOp()][in.Vec().Shape.Scalar()]
			s.emit(instr{op: op, a: s.offsetOf(in.A + half), b: s.offsetOf(in.B + half), c: dst})
		}
	}
}

func (s *Specialiser) vector(in *bytecode.Instr) {
	switch v, dst := in.Vec(), s.offsetOf(in.Dst); {
	case v.Op == ssa.VecJoin:
		s.move(dst, in.A)
		s.move(dst+slotSize, in.B)
	case v.Shape.Lanes() == 2 && v.Op == ssa.VecExtract:
		s.move(dst, in.A+bytecode.Operand(v.Lane))
	case v.Shape.Lanes() == 2 && v.Op <= ssa.VecDiv && v.Op != ssa.VecAndNot:
		s.inHalves(in)
	default:
		out := instr{op: opVector, mode: in.Mode, operand: ssa.Type(v.Shape), lane: v.Lane, a: s.read(in.A, 0), b: s.read(in.B, 1), c: dst}
		if s.body.Regs[in.Dst] != ssa.V128 {
			out.op = opVectorToScalar
		} else if isPacked(v) {
			out.op = opPacked
		}
		s.emit(out)
	}
}

// vector reads two slots. That is safe for a scalar too, since no operand is in the frame's last.
func (f frame) vector(offset int32) ssa.Vector {
	return ssa.Vector{f.u64(offset), f.u64(offset + slotSize)}
}

// stepVectors runs the vector instructions that come in a row, and returns the last.
func (t *Thread) stepVectors(in *instr) *instr {
	for f := t.frame; ; in = in.at(instrSize) {
		x, y := f.vector(in.a), f.vector(in.b)
		op := ssa.Vec{Op: ssa.VecOp(in.mode), Shape: ssa.Shape(in.operand), Lane: in.lane}
		var result ssa.Vector
		switch in.op {
		case opShuffle:
			result = f.vector(t.code.outgoing-scratchSlots*slotSize).Picks().Eval(x, y)
		case opPacked:
			if op.Op.IsShift() {
				y[1] = y[0]
			}
			result = ssa.Vector{packed(op, x[0], y[0]), packed(op, x[1], y[1])}
		default:
			result = op.Eval(x, y)
		}
		if f.set(in.c, result[0]); in.op != opVectorToScalar {
			f.set(in.c+slotSize, result[1])
		}
		if next := in.at(instrSize).op; next < opVector || next > opShuffle {
			return in
		}
	}
}

// isPacked reports whether an operation is one of the common ones that packed does faster than Vec.Eval.
func isPacked(v ssa.Vec) bool {
	if v.Shape == ssa.F32x4 {
		return v.Op >= ssa.VecAdd && v.Op <= ssa.VecMul
	}
	return v.Op == ssa.VecAdd || v.Op == ssa.VecSub || v.Op == ssa.VecShl || v.Op == ssa.VecShrU || v == ssa.VecMul.On(ssa.I32x4)
}

// lowestBits has, for each integer shape, the lowest bit of every lane of a half.
var lowestBits = [ssa.NumShapes]uint64{0x0101010101010101, 0x0001000100010001, 0x0000000100000001, 1}

// packed computes all the lanes of a half at once.
func packed(v ssa.Vec, x, y uint64) uint64 {
	if v.Shape == ssa.F32x4 {
		return float32Lane(v.Op, x, y) | float32Lane(v.Op, x>>32, y>>32)<<32
	}
	width, lowest := uint64(v.Shape.LaneBits()), lowestBits[v.Shape]
	// Sums leave out the highest bit of each lane, so that no carry crosses into the next.
	switch highest, count := lowest<<(width-1), y&(width-1); v.Op {
	case ssa.VecAdd:
		return (x&^highest + y&^highest) ^ (x^y)&highest
	case ssa.VecSub:
		return ((x | highest) - y&^highest) ^ (x^^y)&highest
	case ssa.VecShl:
		return x & (v.Shape.LaneMask() >> count * lowest) << count
	case ssa.VecShrU:
		return x >> count & (v.Shape.LaneMask() >> count * lowest)
	}
	return uint64(uint32(x*y)) | (x>>32)*(y>>32)<<32
}

func float32Lane(op ssa.VecOp, x, y uint64) uint64 {
	switch a, b := math.Float32frombits(uint32(x)), math.Float32frombits(uint32(y)); op {
	case ssa.VecAdd:
		return uint64(math.Float32bits(a + b))
	case ssa.VecSub:
		return uint64(math.Float32bits(a - b))
	default:
		return uint64(math.Float32bits(a * b))
	}
}
