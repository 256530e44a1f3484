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
		}
		s.emit(out)
	}
}

// vector reads two slots. That is safe for a scalar too, since no operand is in the frame's last.
func (f frame) vector(offset int32) ssa.Vector {
	return ssa.Vector{f.u64(offset), f.u64(offset + slotSize)}
}

func (t *Thread) stepVector() {
	f, in := t.frame, t.in
	var result ssa.Vector
	if x, y := f.vector(in.a), f.vector(in.b); in.op == opShuffle {
		result = f.vector(t.code.outgoing-scratchSlots*slotSize).Picks().Eval(x, y)
	} else {
		result = ssa.Vec{Op: ssa.VecOp(in.mode), Shape: ssa.Shape(in.operand), Lane: in.lane}.Eval(x, y)
	}
	if f.set(in.c, result[0]); in.op != opVectorToScalar {
		f.set(in.c+slotSize, result[1])
	}
}
