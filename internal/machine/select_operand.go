package machine

// What a Matcher builds instructions with.

import (
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
)

func (s *Selector) newVReg(v ssa.Value, t ssa.Type, origin regalloc.Origin) regalloc.VReg {
	s.Out.VRegs = append(s.Out.VRegs, regalloc.VRegInfo{Class: ClassOf(t), Origin: origin, Size: sizeOf(t)})
	s.Values = append(s.Values, v)
	return regalloc.VReg(len(s.Values) - 1)
}

// Temporary returns a new register for a value of a type.
func (s *Selector) Temporary(t ssa.Type) regalloc.VReg {
	return s.newVReg(ssa.NoValue, t, regalloc.Computed)
}

// IsAsked reports whether a later instruction has asked for a value in a register.
func (s *Selector) IsAsked(v ssa.Value) bool { return s.notes[v].vreg > 0 }

// Result returns the register of a value that has been asked for, such as the one being selected.
func (s *Selector) Result(v ssa.Value) regalloc.VReg { return s.notes[v].vreg - 1 }

// Reg asks for a value in a register. A constant gets a new one, unless a loop keeps it in one.
func (s *Selector) Reg(v ssa.Value) regalloc.VReg {
	if r := s.notes[v].vreg; r > 0 {
		return r - 1
	}
	return s.ask(v)
}

func (s *Selector) ask(v ssa.Value) regalloc.VReg {
	in := &s.SSA.Instrs[v]
	switch in.Op {
	case ssa.ExtendU:
		// A constant operand cannot stand in for it: an edge has no place to define one.
		if x := &s.SSA.Instrs[in.Args[0]]; x.Op != ssa.Const {
			v, in = in.Args[0], x
		}
	case ssa.Const:
		if r, ok := s.hoistedConstant(v, in.Type); ok {
			return r
		}
		r := s.newVReg(v, in.Type, regalloc.Rematerializable)
		s.wanted = append(s.wanted, r)
		return r
	}
	n := &s.notes[v]
	if n.vreg == 0 {
		n.vreg = s.newVReg(v, in.Type, regalloc.Computed) + 1
	}
	return n.vreg - 1
}

// Bits adds an instruction that puts a constant, even a float, in a general register.
func (s *Selector) Bits(constant ssa.Value) regalloc.VReg {
	if r, ok := s.hoistedConstant(constant, ssa.I64); ok {
		return r
	}
	r := s.newVReg(constant, ssa.I64, regalloc.Rematerializable)
	s.begin(Const, constant)
	s.Def(r)
	return r
}

// Begin starts an instruction of the target's own. Its operands follow, the uses first.
func (s *Selector) Begin(ref int) { s.begin(Own, ssa.Value(ref)) }

func (s *Selector) begin(kind Kind, ref ssa.Value) {
	s.Instrs = append(s.Instrs, Instr{kind, int32(ref)})
	s.Out.Instrs = append(s.Out.Instrs, regalloc.Instr{FirstOperand: int32(len(s.Out.Operands))})
}

// Current returns the instruction last begun. Until the SSA instruction being selected begins one,
// that is the one which will follow it.
func (s *Selector) Current() *regalloc.Instr { return &s.Out.Instrs[len(s.Out.Instrs)-1] }

// CurrentRef returns what Begin was given for that instruction, if it is the target's.
func (s *Selector) CurrentRef() (ref int32, ok bool) {
	in := s.Instrs[len(s.Instrs)-1]
	return in.Ref, in.IsOwn()
}

// Operand adds an operand to the current instruction.
func (s *Selector) Operand(r regalloc.VReg, role regalloc.Role, constraint regalloc.Constraint, arg uint8) {
	class := s.Out.VRegs[r].Class
	s.Out.Operands = append(s.Out.Operands, regalloc.Operand{})
	o := &s.Out.Operands[len(s.Out.Operands)-1]
	o.VReg, o.Class, o.Role, o.Constraint, o.Arg = r, class, role, constraint, arg
	s.Current().NumOperands++
}

// Use reads r from a register.
func (s *Selector) Use(r regalloc.VReg) { s.Operand(r, regalloc.Use, regalloc.InRegister, 0) }

// Def writes r, after all uses are read.
func (s *Selector) Def(r regalloc.VReg) { s.Operand(r, regalloc.Def, regalloc.InRegister, 0) }

// EarlyDef writes r in a register that no other operand has.
func (s *Selector) EarlyDef(r regalloc.VReg) { s.Operand(r, regalloc.EarlyDef, regalloc.InRegister, 0) }

// Fixed reads or writes r in the register of its class that has an index.
func (s *Selector) Fixed(r regalloc.VReg, role regalloc.Role, index uint8) {
	s.Operand(r, role, regalloc.Fixed, uint8(regalloc.MakeReg(s.Out.VRegs[r].Class, index)))
}

// DefFrom writes r with a tie to the use that is back operands before it.
func (s *Selector) DefFrom(r regalloc.VReg, tie regalloc.Constraint, back uint8) {
	s.Operand(r, regalloc.Def, tie, s.Current().NumOperands-back)
}
