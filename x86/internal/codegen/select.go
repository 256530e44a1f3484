package codegen

// A 32-bit instruction ignores the upper half of its operands, so it reads through Wrap.

import (
	"github.com/arborjit/arbor/internal/machine"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/runtime/native"
	"github.com/arborjit/arbor/x86/internal/abi"
	"github.com/arborjit/arbor/x86/internal/asm"
)

// selector implements machine.Matcher.
type selector struct {
	machine.Selector
	selected
	recipe
}

func (s *selector) Select(v ssa.Value, in *ssa.Instr) {
	switch in.Op {
	case ssa.Load:
		s.load(s.Result(v), in.Type, in.Access, s.address(in))
	case ssa.Store:
		s.store(in)
	case ssa.MemorySize:
		s.unary(kindOp, asm.Mov, asm.Long, memorySize, s.Result(v))
	case ssa.CheckBounds:
		s.checkBounds(in)
	case ssa.Check:
		s.check(in)
	case ssa.AddOverflows, ssa.SubOverflows, ssa.MulOverflows:
		s.testOverflow(kindSet, ssa.Ne, v)
		s.Def(s.Result(v))
	case ssa.Compare:
		s.condition(kindSet, s.Test(in.Cond, in.Args[0], in.Args[1]))
		s.Def(s.Result(v))
	case ssa.Select:
		s.choose(s.Result(v), in)
	case ssa.VecUnary, ssa.VecBinary, ssa.Shuffle:
		s.vector(s.Result(v), v, in)
	case ssa.Branch:
		s.condition(kindBranch, s.Test(in.Cond, in.Args[0], in.Args[1]))
	default:
		switch d := s.Reg(v); {
		case in.Type.IsFloat():
			s.floatArithmetic(d, in)
		case in.Op.IsBinary():
			s.intBinary(d, v, in)
		default:
			s.intUnary(d, in)
		}
	}
}

func extra(word int32) source { return source{rm: asm.At(abi.StateBase, native.ExtraOffset+8*word)} }

func (s *selector) LoadExtra(d regalloc.VReg, t ssa.Type, word int32) {
	s.load(d, t, ssa.Whole, extra(word))
}

func (s *selector) StoreExtra(v ssa.Value, word int32) {
	s.write(asm.Mov, sizeOf(s.SSA.Instrs[v].Type), extra(word), v)
}

// narrowed returns the value to read for an operation of the given size.
func (s *selector) narrowed(v ssa.Value, size asm.Size) ssa.Value {
	if size == asm.Quad {
		return v
	}
	return s.LowHalf(v)
}

// immediate returns v as the immediate of an operation of the given size, if it can be one.
func (s *selector) immediate(v ssa.Value, size asm.Size) (int32, bool) {
	in := &s.SSA.Instrs[v]
	return int32(in.Imm), in.Op == ssa.Const && (size != asm.Quad || uint64(int32(in.Imm)) == in.Imm)
}

// begin starts an instruction with the operands of its rm. The other operands follow.
func (s *selector) begin(k kind, op asm.Op, size asm.Size, from source) *instr {
	s.instrs = append(s.instrs, instr{})
	in := &s.instrs[len(s.instrs)-1]
	in.rm, in.kind, in.op, in.size = from.rm, k, op, size
	s.Begin(len(s.instrs) - 1)
	if from.rm.Base == pending {
		s.Operand(from.base, regalloc.Use, from.constraint, 0)
	}
	if from.rm.Index == pending {
		s.Use(from.index)
	}
	return in
}

// unary selects d = op from, where d has no reason to share a register with from.
func (s *selector) unary(k kind, op asm.Op, size asm.Size, from source, d regalloc.VReg) *instr {
	in := s.begin(k, op, size, from)
	s.Def(d)
	return in
}

// inPlace selects an instruction that first copies from to d, unless they share a register.
func (s *selector) inPlace(k kind, op asm.Op, size asm.Size, from source, imm int32, d regalloc.VReg) {
	s.begin(k, op, size, from).imm = imm
	if from.rm.IsReg() {
		s.DefFrom(d, regalloc.Prefer, 1)
	} else {
		s.Def(d)
	}
}

// binary selects d = x op from, in a form that overwrites x unless it has a VEX prefix.
func (s *selector) binary(k kind, op asm.Op, size asm.Size, x regalloc.VReg, from source, d regalloc.VReg) {
	s.begin(k, op, size, from)
	s.Use(x)
	if k == kindVex {
		s.Def(d)
	} else {
		s.DefFrom(d, regalloc.Reuse, 1)
	}
}
