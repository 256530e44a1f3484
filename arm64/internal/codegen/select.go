package codegen

// A 32-bit instruction ignores the upper half of its operands, so it reads through Wrap.

import (
	"github.com/arborjit/arbor/arm64/internal/asm"
	"github.com/arborjit/arbor/internal/machine"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
)

// selector implements machine.Matcher.
type selector struct {
	machine.Selector
	selection
	source ssa.Value
}

// selection is what emission needs besides the machine.Func.
type selection struct {
	instrs  []instr // by Ref
	vectors []ssa.Vector
}

func (s *selector) Select(v ssa.Value, in *ssa.Instr) {
	switch s.source = v; in.Op {
	case ssa.Load:
		s.load(s.Result(v), loadOf(in.Type, in.Access), s.address(in))
	case ssa.Store:
		s.store(in.Args[1], in.Access, s.address(in))
	case ssa.MemorySize:
		s.load(s.Result(v), asm.LdrW, memorySize)
	case ssa.CheckBounds:
		s.checkBounds(in)
	case ssa.Check:
		s.check(in)
	case ssa.Compare:
		s.set(s.Result(v), s.compare(kindCompare, s.Test(in.Cond, in.Args[0], in.Args[1])))
	case ssa.AddOverflows, ssa.SubOverflows, ssa.MulOverflows:
		s.set(s.Result(v), s.overflow(v))
	case ssa.VecUnary:
		s.vectorUnary(s.Result(v), in)
	case ssa.VecBinary:
		s.vectorBinary(s.Result(v), v, in)
	case ssa.Shuffle:
		s.shuffle(s.Result(v), in)
	case ssa.Select:
		s.choose(s.Result(v), in)
	case ssa.Branch:
		s.branch(s.Test(in.Cond, in.Args[0], in.Args[1]))
	default:
		switch d := s.Reg(v); {
		case in.Type.IsFloat():
			s.floatArithmetic(d, in)
		case in.Op.IsBinary():
			s.intBinary(d, in, sizeOf(in.Type))
		default:
			s.intUnary(d, in)
		}
	}
}

// begin starts an instruction. Its operands follow, the uses first.
func (s *selector) begin(k kind, word asm.Instr) *selector {
	s.instrs = append(s.instrs, instr{})
	in := s.last()
	in.word, in.kind, in.source = word, k, s.source
	s.Begin(len(s.instrs) - 1)
	return s
}

func (s *selector) plain(word asm.Instr) *selector { return s.begin(kindPlain, word) }

func (s *selector) last() *instr { return &s.instrs[len(s.instrs)-1] }

// use reads a register through a field of the instruction.
func (s *selector) use(field asm.Field, r regalloc.VReg) *selector {
	s.last().fields[s.Current().NumOperands] = field
	s.Use(r)
	return s
}

// read is use for a value, of which the instruction needs as much as size says.
func (s *selector) read(field asm.Field, v ssa.Value, size asm.Size) *selector {
	return s.use(field, s.Reg(s.narrowed(v, size)))
}

// readOrZero is read through a field where number 31 is the zero register.
func (s *selector) readOrZero(field asm.Field, v ssa.Value, size asm.Size) *selector {
	if value, ok := s.constant(v); !ok || value != 0 {
		return s.read(field, v, size)
	}
	s.last().word = s.last().word.With(field, asm.ZR)
	return s
}

// def ends an instruction with its result.
func (s *selector) def(d regalloc.VReg) {
	s.last().fields[s.Current().NumOperands] = asm.Rd
	s.Def(d)
}

// temporary ends an instruction with a result for the next one, which it returns.
func (s *selector) temporary(t ssa.Type) regalloc.VReg {
	r := s.Temporary(t)
	s.def(r)
	return r
}

// narrowed returns the value to read for an operation of the given size.
func (s *selector) narrowed(v ssa.Value, size asm.Size) ssa.Value {
	if size == asm.X {
		return v
	}
	return s.LowHalf(v)
}

func (s *selector) constant(v ssa.Value) (bits uint64, ok bool) {
	in := &s.SSA.Instrs[v]
	return in.Imm, in.Op == ssa.Const
}
