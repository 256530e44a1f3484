package codegen

import (
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/runtime/native"
	"github.com/arborjit/arbor/x86/internal/asm"
)

// compare sets the flags, and returns the locations of the operands that are left.
func (e *emitter) compare(in *instr, rm asm.Operand, locs []regalloc.Loc) []regalloc.Loc {
	switch {
	case in.testsOverflow():
		e.holdsOverflow = false
	case in.comparesFloats() || in.op == asm.Ptest:
		e.floatOp(in.op, asm.Long, reg(locs[0]), rm)
		return locs[1:]
	case !in.hasImm:
		e.Op(in.op, in.size, reg(locs[0]), rm)
		return locs[1:]
	case in.op != asm.Cmp || in.imm != 0 || !rm.IsReg():
		e.OpImm(in.op, in.size, rm, in.imm)
	case !in.cond.IsEquality() || e.flags != zeroFlag{int32(e.Len()), rm.Base, in.size}:
		e.Op(asm.Test, in.size, rm.Base, rm)
	}
	return locs
}

// jumpIf jumps on the instruction's condition or its opposite.
func (e *emitter) jumpIf(in *instr, c asm.Cond, to asm.Label) {
	switch {
	case in.comparesFloats() && c == asm.Equal:
		unordered := e.NewLabel()
		e.Jump(asm.Parity, unordered)
		e.Jump(c, to)
		e.Bind(unordered)
	case in.comparesFloats() && c == asm.NotEqual:
		e.Jump(c, to)
		e.Jump(asm.Parity, to)
	default:
		e.Jump(c, to)
	}
}

func (e *emitter) set(in *instr, d asm.Reg) {
	e.Set(in.cond, d)
	if in.comparesFloats() && in.cond.IsEquality() {
		ordered := e.NewLabel()
		e.Jump(asm.NoParity, ordered)
		e.MovImm(d, uint64(in.cond-asm.Equal))
		e.Bind(ordered)
	}
	e.Op(asm.Movzx8, asm.Long, d, asm.R(d))
}

// comparison is what the flags hold while the code ends at a length. The selects that replace one
// branch can share it.
type comparison struct {
	rm       asm.Operand
	imm, end int32
	op       asm.Op
	size     asm.Size
	x        asm.Reg
}

// choose moves all 64 bits, which keeps the upper half of an I32 zero.
func (e *emitter) choose(i regalloc.InstrID, in *instr, rm asm.Operand, locs []regalloc.Loc) {
	choice := e.Defined(i)
	compared := comparison{rm: rm, op: in.op, size: in.size, imm: in.imm, x: asm.NoReg, end: int32(e.Len())}
	if !in.hasImm {
		compared.x = reg(locs[0])
	}
	if compared != e.compared {
		locs = e.compare(in, rm, locs)
	} else if !in.hasImm {
		locs = locs[1:]
	}
	then, otherwise := &e.SSA.Instrs[choice.Args[1]], &e.SSA.Instrs[choice.Args[2]]
	thenAt, otherwiseAt := regalloc.ConstLoc, regalloc.ConstLoc
	if then.Op != ssa.Const {
		thenAt, locs = locs[0], locs[1:]
	}
	if otherwise.Op != ssa.Const {
		otherwiseAt, locs = locs[0], locs[1:]
	}
	c, d := in.cond, reg(locs[0])
	// Start from the arm that is in d already, or else from a constant.
	if thenAt == locs[0] || thenAt == regalloc.ConstLoc && otherwiseAt != locs[0] {
		c, then, thenAt, otherwise, otherwiseAt = c.Not(), otherwise, otherwiseAt, then, thenAt
	}
	if in.kind == kindFloatSelect {
		done := e.NewLabel()
		e.moveFloat(d, e.arm(otherwise, otherwiseAt))
		e.jumpIf(in, c.Not(), done)
		e.moveFloat(d, e.arm(then, thenAt))
		e.Bind(done)
		return
	}
	if otherwiseAt == regalloc.ConstLoc {
		e.MovImm(d, otherwise.Imm)
	} else {
		e.move(asm.Quad, d, e.place(otherwiseAt))
	}
	e.Cmov(c, asm.Quad, d, e.arm(then, thenAt))
	// A test against zero may have been left out, and then only the zero flag is right.
	if d != compared.x && d != rm.Base && d != rm.Index && e.flags.at != compared.end {
		e.compared = compared
		e.compared.end = int32(e.Len())
	}
}

func (e *emitter) arm(value *ssa.Instr, at regalloc.Loc) asm.Operand {
	if at == regalloc.ConstLoc {
		return e.pooled(value.Imm, false)
	}
	return e.place(at)
}

func (e *emitter) Branch(i regalloc.InstrID, ref int32, outcome bool, to asm.Label) {
	in := &e.instrs[ref]
	rm, locs := e.operands(i, in)
	if in.extent != 0 {
		e.checkAccess(in, rm)
	}
	if e.compare(in, rm, locs); outcome {
		e.jumpIf(in, in.cond, to)
	} else {
		e.jumpIf(in, in.cond.Not(), to)
	}
}

func (e *emitter) JumpIf(index regalloc.Loc, c ssa.Cond, bound uint32, to asm.Label) {
	e.OpImm(asm.Cmp, asm.Long, inReg(index), int32(bound))
	e.Jump(intConds[c], to)
}

func (e *emitter) LoadAddress(to regalloc.Loc, l asm.Label) {
	e.Op(asm.Lea, asm.Quad, reg(to), asm.AtLabel(l))
}

func (e *emitter) JumpThrough(table, index regalloc.Loc) {
	e.Unary(asm.JumpAt, asm.Long, asm.Indexed(reg(table), reg(index), 3, 0))
}

func (e *emitter) checkBounds(in *instr, size asm.Operand, locs []regalloc.Loc) {
	trap := e.TrapAt(in.site)
	if in.kind == kindBoundsConst {
		e.OpImm(asm.Cmp, asm.Long, size, in.imm)
		e.Jump(asm.Below, trap)
		return
	}
	last := e.place(locs[1])
	e.Op(asm.Mov, asm.Long, last.Base, size)
	e.OpImm(asm.Sub, asm.Long, last, in.imm)
	e.Jump(asm.Below, trap)
	e.Op(asm.Cmp, asm.Long, reg(locs[0]), last)
	e.Jump(asm.Above, trap)
}

// Stub pushes what a failed check compared, in the order of the SSA, and traps.
func (e *emitter) Stub(i regalloc.InstrID, ref int32) {
	in := &e.instrs[ref]
	if in.testsOverflow() {
		e.PushImm(in.imm)
		e.PushImm(0)
		e.Exit(native.Trap32, in.site)
		return
	}
	rm, locs := e.operands(i, in)
	// No register has to survive, but for the other operand.
	temporary := asm.RAX
	if !in.hasImm && locs[0] == 0 {
		temporary = asm.RCX
	}
	var x asm.Reg
	switch {
	case in.comparesFloats():
		if rm.IsReg() {
			e.floatOp(asm.MovFromXmm, asm.Quad, rm.Base, asm.R(asm.RAX))
		} else {
			e.Op(asm.Mov, in.size, asm.RAX, rm)
		}
		e.floatOp(asm.MovFromXmm, asm.Quad, reg(locs[0]), asm.R(asm.RCX))
		x, rm = asm.RCX, asm.R(asm.RAX)
	case !in.hasImm:
		x = reg(locs[0])
		fallthrough
	default:
		if !rm.IsReg() {
			e.Op(asm.Mov, in.size, temporary, rm)
			rm = asm.R(temporary)
		}
	}
	switch {
	case in.hasImm && in.swapped:
		e.PushImm(in.imm)
		e.Push(rm.Base)
	case in.hasImm:
		e.Push(rm.Base)
		e.PushImm(in.imm)
	case in.swapped:
		e.Push(rm.Base)
		e.Push(x)
	default:
		e.Push(x)
		e.Push(rm.Base)
	}
	if in.size == asm.Quad {
		e.Exit(native.Trap64, in.site)
	} else {
		e.Exit(native.Trap32, in.site)
	}
}
