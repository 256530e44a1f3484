package codegen

// Selection walks the function backward, so it sees every use of a value before its definition. A
// use either asks for the value in a register or folds the instruction that computes it into its
// own. A pure instruction that nobody asked for is skipped.
//
//	v3 = shl v2, 3
//	v4 = add v1, v3         add v6, gs:[v1+v2*8]
//	v5 = load v4
//	v6 = add v0, v5
//
// An I32 in a register or a slot always has its upper half zero, so ExtendU is free. A 32-bit
// instruction ignores the upper half of its operands, so it reads through Wrap.

import (
	"slices"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/scratch"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/x86/internal/abi"
	"github.com/arborjit/arbor/x86/internal/asm"
)

// note is what selection knows of an SSA value.
type note struct {
	vreg regalloc.VReg // plus one; zero until a use asks for the value
	// epoch is zero above the current block. In it, the epoch advances at each store and call.
	epoch int32
	// accesses counts the loads and stores in its own block that have it as their address.
	accesses int32
}

type selector struct {
	function
	notes  []note
	epoch  int32           // of the instruction being selected
	wanted []regalloc.VReg // constants that it needs in registers
}

func (s *selector) run(f *ssa.Func) {
	s.f, s.calls = *f, false
	s.out.Reset()
	estimate := len(f.Code) + 1
	s.out.Instrs, s.instrs = scratch.Room(s.out.Instrs, estimate), scratch.Room(s.instrs[:0], estimate)
	s.out.VRegs, s.values = scratch.Room(s.out.VRegs, estimate), scratch.Room(s.values[:0], estimate)
	s.out.Operands = scratch.Room(s.out.Operands, 2*estimate)
	s.constants = s.constants[:0]
	s.notes = scratch.Zeroed(s.notes, len(f.Instrs))

	s.copyGraph()
	for b := ssa.BlockID(len(f.Blocks) - 1); b >= 0; b-- {
		s.block(b)
	}
	s.turnForward()
}

// copyGraph makes the blocks and edges, all but their instructions.
func (s *selector) copyGraph() {
	f, out := &s.f, &s.out
	out.Blocks = scratch.Sized(out.Blocks, len(f.Blocks))
	out.Edges = scratch.Sized(out.Edges, len(f.Edges))
	out.Preds = scratch.Sized(out.Preds, len(f.Preds))
	for i, e := range f.Preds {
		out.Preds[i] = regalloc.EdgeID(e)
	}
	for b := range ssa.BlockID(len(f.Blocks)) {
		from, to := &f.Blocks[b], &out.Blocks[b]
		to.Succs, to.Preds = regalloc.Span(from.Succs), regalloc.Span(from.Preds)
		to.Freq, to.LoopDepth = from.Freq, from.LoopDepth
		to.Params.Start = int32(len(out.Lists))
		if b != 0 {
			for _, p := range f.Params(b) {
				scratch.Push(&out.Lists, s.reg(p))
			}
		}
		to.Params.End = int32(len(out.Lists))
	}
	for e := range f.Edges {
		from, to := &f.Edges[e], &out.Edges[e]
		to.From, to.To, to.FirstArg, to.Inline = regalloc.BlockID(from.From), regalloc.BlockID(from.To), int32(len(out.Lists)), false
		for i := from.Args.Start; i < from.Args.End; i++ {
			scratch.Push(&out.Lists, s.edgeArg(f.Lists[i]))
		}
	}
}

func (s *selector) edgeArg(v ssa.Value) regalloc.VReg {
	in := &s.f.Instrs[v]
	if in.Op != ssa.Const {
		return s.reg(v)
	}
	n := &s.notes[v]
	if n.vreg == 0 {
		n.vreg = s.newVReg(v, abi.ClassOf(in.Type), regalloc.Immediate) + 1
	}
	return n.vreg - 1
}

func (s *selector) block(b ssa.BlockID) {
	body, instrs, notes := s.f.Body(b), s.f.Instrs, s.notes
	epoch := int32(1)
	for _, v := range body {
		in := &instrs[v]
		notes[v].epoch = epoch
		epoch += int32(traits[in.Op] & writes)
		// A value with an epoch that this block can name is in this block.
		if traits[in.Op]&accesses != 0 && notes[in.Args[0]].epoch != 0 {
			notes[in.Args[0]].accesses++
		}
	}

	end := len(s.instrs)
	for i := len(body) - 1; i >= 0; i-- {
		v := body[i]
		in := &instrs[v]
		if notes[v].vreg == 0 && traits[in.Op]&needed == 0 || in.Op == ssa.Result {
			continue
		}
		first := len(s.instrs)
		s.epoch = notes[v].epoch
		s.instruction(b, v, in, i)
		if len(s.instrs)+len(s.wanted) > first+1 {
			s.turnBackward(first)
		}
	}
	if b == 0 {
		first := len(s.instrs)
		s.begin(kindParams, 0, 0, none)
		s.receive(s.f.Params(0))
		s.turnBackward(first)
	}
	// These count from the function's end until turnForward.
	s.out.Blocks[b].Instrs = regalloc.Span{Start: int32(len(s.instrs)), End: int32(end)}
}

// trait is a property of an SSA operation.
type trait uint8

const (
	writes trait = 1 << iota
	accesses
	needed // even if its value is not
)

var traits = [256]trait{
	ssa.Load: accesses, ssa.Store: needed | writes | accesses, ssa.Call: needed | writes, ssa.CallIndirect: needed | writes,
	ssa.DivS: needed, ssa.DivU: needed, ssa.RemS: needed, ssa.RemU: needed, ssa.CheckBounds: needed, ssa.Check: needed,
	ssa.Jump: needed, ssa.Branch: needed, ssa.Switch: needed, ssa.Return: needed, ssa.Trap: needed,
}

// turnBackward reverses what one SSA instruction became, and defines the constants that it wants.
func (s *selector) turnBackward(first int) {
	slices.Reverse(s.instrs[first:])
	slices.Reverse(s.out.Instrs[first:])
	for _, r := range s.wanted {
		s.unary(kindConst, 0, 0, none, r)
	}
	s.wanted = s.wanted[:0]
}

// turnForward puts the allocator's instructions in order. Their operands stay where they are.
func (s *selector) turnForward() {
	slices.Reverse(s.out.Instrs)
	total := int32(len(s.out.Instrs))
	for b := range s.out.Blocks {
		span := &s.out.Blocks[b].Instrs
		span.Start, span.End = total-span.Start, total-span.End
	}
}

// instruction selects v, which is at a position in block b.
func (s *selector) instruction(b ssa.BlockID, v ssa.Value, in *ssa.Instr, position int) {
	switch in.Op {
	case ssa.Load:
		s.load(s.result(v), in.Type, in.Access, s.address(in))
	case ssa.Store:
		s.store(in)
	case ssa.MemorySize:
		s.unary(kindOp, asm.Mov, asm.Long, memorySize, s.result(v))
	case ssa.CheckBounds:
		s.checkBounds(in)
	case ssa.Check:
		s.compare(kindCheck, in.Cond, in.Args[0], in.Args[1]).site = in.Site()
	case ssa.Compare:
		s.condition(kindSet, in.Cond, in.Args[0], in.Args[1])
		s.def(s.result(v))
	case ssa.Select:
		s.choose(s.result(v), in)
	case ssa.Call, ssa.CallIndirect:
		s.call(v, in, s.f.Body(b)[position+1:])
	case ssa.Jump:
		s.begin(kindJump, 0, 0, none)
		s.out.Edges[s.f.Blocks[b].Succs.Start].Inline = true
	case ssa.Branch:
		s.branch(b, in)
	case ssa.Switch:
		s.switchOn(b, in)
	case ssa.Return:
		s.ret(v, in)
	case ssa.Trap:
		s.begin(kindTrap, 0, 0, none).site = in.Site()
	default:
		switch d := s.reg(v); {
		case in.Type.IsFloat():
			s.floatArithmetic(d, in)
		case in.Op.IsBinary():
			s.intBinary(d, v, in)
		default:
			s.intUnary(d, in)
		}
	}
}

func (s *selector) newVReg(v ssa.Value, class regalloc.Class, origin regalloc.Origin) regalloc.VReg {
	s.out.VRegs = append(s.out.VRegs, regalloc.VRegInfo{Class: class, Origin: origin})
	s.values = append(s.values, v)
	return regalloc.VReg(len(s.values) - 1)
}

func (s *selector) temporary(class regalloc.Class) regalloc.VReg {
	return s.newVReg(ssa.NoValue, class, regalloc.Computed)
}

// result returns the register of a value that some use has asked for.
func (s *selector) result(v ssa.Value) regalloc.VReg { return s.notes[v].vreg - 1 }

// reg asks for a value in a register. A constant gets a new one, defined just before this use.
func (s *selector) reg(v ssa.Value) regalloc.VReg {
	in := &s.f.Instrs[v]
	switch in.Op {
	case ssa.ExtendU:
		// A constant operand cannot stand in for it: an edge has no place to define one.
		if x := &s.f.Instrs[in.Args[0]]; x.Op != ssa.Const {
			v, in = in.Args[0], x
		}
	case ssa.Const:
		r := s.newVReg(v, abi.ClassOf(in.Type), regalloc.Rematerializable)
		s.wanted = append(s.wanted, r)
		return r
	}
	n := &s.notes[v]
	if n.vreg == 0 {
		n.vreg = s.newVReg(v, abi.ClassOf(in.Type), regalloc.Computed) + 1
	}
	return n.vreg - 1
}

// narrowed returns the value to read for an operation of the given size.
func (s *selector) narrowed(v ssa.Value, size asm.Size) ssa.Value {
	// Two steps pass an extension and a wrap, and keep a chain of them from costing its square.
	for steps := 2; size != asm.Quad && steps > 0; steps-- {
		in := &s.f.Instrs[v]
		if in.Op < ssa.Wrap || in.Op > ssa.ExtendU {
			break
		}
		v = in.Args[0]
	}
	return v
}

// isLocal reports whether v is computed in the current block.
func (s *selector) isLocal(v ssa.Value) bool { return s.notes[v].epoch != 0 }

// foldable returns the instruction of v if it is op, and folding it into its only use saves it.
func (s *selector) foldable(v ssa.Value, op ssa.Op) *ssa.Instr {
	if in := &s.f.Instrs[v]; in.Op == op && s.f.Uses[v] == 1 && s.isLocal(v) {
		return in
	}
	return nil
}

func (s *selector) isConst(v ssa.Value) bool { return s.f.Instrs[v].Op == ssa.Const }

// immediate returns v as the immediate of an operation of the given size, if it can be one.
func (s *selector) immediate(v ssa.Value, size asm.Size) (int32, bool) {
	in := &s.f.Instrs[v]
	return int32(in.Imm), in.Op == ssa.Const && (size != asm.Quad || uint64(int32(in.Imm)) == in.Imm)
}

// begin starts an instruction with the operands of its rm. The other operands follow.
func (s *selector) begin(k kind, op asm.Op, size asm.Size, from source) *instr {
	s.instrs = append(s.instrs, instr{})
	in := &s.instrs[len(s.instrs)-1]
	in.rm, in.kind, in.op, in.size = from.rm, k, op, size
	s.out.Instrs = append(s.out.Instrs, regalloc.Instr{FirstOperand: int32(len(s.out.Operands))})
	if from.rm.Base == pending {
		s.operand(from.base, regalloc.Use, from.constraint, 0)
	}
	if from.rm.Index == pending {
		s.use(from.index)
	}
	return in
}

func (s *selector) current() *regalloc.Instr { return &s.out.Instrs[len(s.out.Instrs)-1] }

func (s *selector) operand(r regalloc.VReg, role regalloc.Role, constraint regalloc.Constraint, arg uint8) {
	s.out.Operands = append(s.out.Operands, regalloc.Operand{})
	o := &s.out.Operands[len(s.out.Operands)-1]
	o.VReg, o.Class, o.Role, o.Constraint, o.Arg = r, s.out.VRegs[r].Class, role, constraint, arg
	s.current().NumOperands++
}

func (s *selector) use(r regalloc.VReg) { s.operand(r, regalloc.Use, regalloc.InRegister, 0) }

func (s *selector) def(r regalloc.VReg) { s.operand(r, regalloc.Def, regalloc.InRegister, 0) }

func (s *selector) earlyDef(r regalloc.VReg) { s.operand(r, regalloc.EarlyDef, regalloc.InRegister, 0) }

func (s *selector) fixed(r regalloc.VReg, role regalloc.Role, at asm.Reg) {
	s.operand(r, role, regalloc.Fixed, uint8(regalloc.MakeReg(s.out.VRegs[r].Class, uint8(at))))
}

// defFrom defines r with a tie to the use that is back operands before it.
func (s *selector) defFrom(r regalloc.VReg, tie regalloc.Constraint, back uint8) {
	s.operand(r, regalloc.Def, tie, s.current().NumOperands-back)
}

// unary selects d = op from, where d has no reason to share a register with from.
func (s *selector) unary(k kind, op asm.Op, size asm.Size, from source, d regalloc.VReg) *instr {
	in := s.begin(k, op, size, from)
	s.def(d)
	return in
}

// inPlace selects an instruction that first copies from to d, unless they share a register.
func (s *selector) inPlace(k kind, op asm.Op, size asm.Size, from source, imm int32, d regalloc.VReg) {
	s.begin(k, op, size, from).imm = imm
	if from.rm.IsReg() {
		s.defFrom(d, regalloc.Prefer, 1)
	} else {
		s.def(d)
	}
}

// binary selects d = x op from, in a form that overwrites x unless it has a VEX prefix.
func (s *selector) binary(k kind, op asm.Op, size asm.Size, x regalloc.VReg, from source, d regalloc.VReg) {
	s.begin(k, op, size, from)
	s.use(x)
	if k == kindVex {
		s.def(d)
	} else {
		s.defFrom(d, regalloc.Reuse, 1)
	}
}
