package codegen

// A vector operation becomes a recipe: a few steps, each one instruction on operands, constants and the
// results of earlier steps. vector_ops.go and vector_shuffle.go write the recipes. This file gives the
// steps their registers, and lets them read constants, loads and slots from memory where they can.

import (
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/x86/internal/abi"
	"github.com/arborjit/arbor/x86/internal/asm"
)

type inputKind uint8

const (
	noInput inputKind = iota
	valueInput
	stepInput
	constantInput
	registerInput
)

// input is an operand of a step.
type input struct {
	kind inputKind
	id   int32 // the value, the step or the virtual register
	bits ssa.Vector
}

func constant(bits ssa.Vector) input { return input{kind: constantInput, bits: bits} }

func splat(s ssa.Shape, lane uint64) input { return constant(s.Splat(lane)) }

var zeros, ones = splat(ssa.I64x2, 0), splat(ssa.I64x2, 1<<64-1)

// step is d = x op rm, or without x, d = op rm.
type step struct {
	op    asm.Op
	size  asm.Size // of an rm that is a scalar
	imm   uint8
	x, rm input
	d     regalloc.VReg
}

type recipe struct{ steps []step }

func (r *recipe) push(s step) input {
	r.steps = append(r.steps, s)
	return input{kind: stepInput, id: int32(len(r.steps) - 1)}
}

func (r *recipe) two(op asm.Op, x, rm input) input { return r.twoImm(op, x, rm, 0) }

func (r *recipe) one(op asm.Op, rm input) input { return r.twoImm(op, input{}, rm, 0) }

func (r *recipe) oneImm(op asm.Op, rm input, imm uint8) input { return r.twoImm(op, input{}, rm, imm) }

func (r *recipe) twoImm(op asm.Op, x, rm input, imm uint8) input {
	return r.push(step{op: op, size: asm.Long, imm: imm, x: x, rm: rm})
}

// reads counts the uses of an input.
func (r *recipe) reads(in input) (n int) {
	for i := range r.steps {
		for _, operand := range [...]*input{&r.steps[i].x, &r.steps[i].rm} {
			if operand.kind == in.kind && operand.id == in.id {
				n++
			}
		}
	}
	return n
}

func (s *selector) input(v ssa.Value) input {
	if bits, ok := s.SSA.VectorConst(v); ok {
		return constant(bits)
	}
	return input{kind: valueInput, id: int32(v)}
}

// cook selects the steps of the recipe. The last writes d.
func (s *selector) cook(d regalloc.VReg) {
	for i := range s.steps {
		st := &s.steps[i]
		if st.d = d; i < len(s.steps)-1 {
			st.d = s.Temporary(ssa.V128)
		}
		switch {
		case st.x.kind != noInput:
			x := s.vectorReg(st.x)
			s.packed(kindPackedTwo, st)
			s.Use(x)
		case st.op >= asm.PsllwImm:
			s.packed(kindPackedOne, st)
		case st.op == asm.MovFromXmm || st.op >= asm.Pextrb:
			s.packed(kindPackedOut, st)
			s.Def(st.d)
			continue
		default:
			s.packed(kindPackedOne, st)
			s.Def(st.d)
			continue
		}
		if s.has(abi.AVX) {
			s.Def(st.d)
		} else {
			s.DefFrom(st.d, regalloc.Reuse, 1)
		}
	}
	s.steps = s.steps[:0]
}

func (s *selector) packed(k kind, st *step) {
	s.begin(k, st.op, st.size, s.stepSource(st)).imm = int32(st.imm)
}

// needsRegister reports whether the rm of a form is never memory here.
func needsRegister(op asm.Op) bool {
	return op >= asm.Pextrb || op >= asm.Pmovmskb && op <= asm.Movmskpd || op == asm.MovFromXmm || op == asm.Movsd
}

// readsPart reports whether a form reads a scalar, or the low half of a vector, from its rm.
func readsPart(op asm.Op) bool {
	return op >= asm.Insertps && op <= asm.Pinsrd || op >= asm.Vbroadcastss && op <= asm.Pmovzxdq || op == asm.MovToXmm
}

// bytesRead returns how many a form reads of a vector in memory.
func bytesRead(op asm.Op) uint32 {
	if readsPart(op) || op == asm.Cvtdq2pd || op == asm.Cvtps2pd {
		return 8
	}
	return 16
}

// stepSource returns the cheapest place for the rm of a step.
func (s *selector) stepSource(st *step) source {
	in, v := st.rm, ssa.Value(st.rm.id)
	isVector := in.kind != valueInput || s.SSA.Instrs[v].Type == ssa.V128
	switch {
	case needsRegister(st.op):
	case in.kind == constantInput:
		return s.pooledVector(in.bits)
	case !isVector && st.op == asm.Pinsrb:
		return s.source(v, asm.Byte)
	case !isVector && st.op == asm.Pinsrw:
		return s.source(v, asm.Word)
	case !isVector && readsPart(st.op):
		return s.source(v, sizeOf(s.SSA.Instrs[v].Type))
	case !isVector, !s.has(abi.AVX) && !readsPart(st.op):
	case in.kind == valueInput && s.CanFoldLoad(v, bytesRead(st.op)) && s.reads(in) == 1:
		return s.address(s.FoldLoad(v))
	default:
		return anywhere(s.vectorReg(in))
	}
	return inRegister(s.vectorReg(in))
}

func (s *selector) pooledVector(bits ssa.Vector) source {
	s.vectors = append(s.vectors, bits)
	return source{rm: asm.AtLabel(^asm.Label(len(s.vectors) - 1))}
}

// vectorReg asks for an input in a register. A constant is loaded here, so that it holds none for long.
func (s *selector) vectorReg(in input) regalloc.VReg {
	switch in.kind {
	case valueInput:
		return s.Reg(ssa.Value(in.id))
	case stepInput:
		return s.steps[in.id].d
	case registerInput:
		return regalloc.VReg(in.id)
	}
	r := s.Temporary(ssa.V128)
	s.vectorConstant(r, in.bits)
	return r
}

func (s *selector) vectorConstant(d regalloc.VReg, bits ssa.Vector) {
	switch bits {
	case zeros.bits:
		s.unary(kindPackedSelf, asm.Pxor, asm.Long, none, d)
	case ones.bits:
		s.unary(kindPackedSelf, asm.Pcmpeqd, asm.Long, none, d)
	default:
		s.unary(kindPackedOne, asm.Movups, asm.Long, s.pooledVector(bits), d)
	}
}

func (s *selector) storeVector(to source, v ssa.Value) {
	r := s.vectorReg(s.input(v))
	s.begin(kindFloatStore, asm.StoreUps, asm.Long, to)
	s.Use(r)
}

// testsLanes reports whether an instruction is one whose outcome testLanes leaves in the flags.
func testsLanes(in *ssa.Instr) bool {
	return in.Op == ssa.VecUnary && (in.Vec().Op == ssa.VecAnyTrue || in.Vec().Op == ssa.VecAllTrue)
}

// testLanes begins an instruction whose condition is that the result of in is zero, for Eq, or is not.
func (s *selector) testLanes(k kind, c ssa.Cond, in *ssa.Instr) {
	var tested regalloc.VReg
	if x := s.input(in.Args[0]); in.Vec().Op == ssa.VecAnyTrue {
		tested = s.vectorReg(x)
	} else {
		tested, c = s.Temporary(ssa.V128), c.Negate(ssa.I32)
		s.two(plainOps[ssa.VecEq][in.Vec().Shape], x, zeros)
		s.cook(tested)
	}
	s.begin(k, asm.Ptest, asm.Long, inRegister(tested)).cond = intConds[c]
	s.Use(tested)
}

// packedInstruction encodes a step.
func (e *emitter) packedInstruction(in *instr, rm asm.Operand, locs []regalloc.Loc) {
	d, v := reg(locs[0]), asm.Reg(0)
	switch in.kind {
	case kindPackedTwo:
		d, v = reg(locs[1]), d
	case kindPackedSelf:
		v, rm = d, asm.R(d)
	case kindPackedOut:
		d, rm = rm.Base, asm.R(d)
	}
	e.Packed(in.op, e.has(abi.AVX), in.size, d, v, rm, uint8(in.imm))
}
