package codegen

import (
	"github.com/arborjit/arbor/internal/machine"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/x86/internal/abi"
	"github.com/arborjit/arbor/x86/internal/asm"
)

// emitter implements machine.Encoder.
type emitter struct {
	machine.Emitter
	asm.Assembler
	selected
	indirect asm.Reg

	loop     openLoop
	flags    zeroFlag
	compared comparison
	// holdsOverflow is set from a kindFlagged to the reader of its flags.
	holdsOverflow bool
}

// openLoop is the loop being written, while it may still turn out to be an innermost one.
type openLoop struct {
	depth      uint8
	open       bool
	start, end asm.Label
}

// Bind forgets the flags, since other paths arrive here.
func (e *emitter) Bind(l asm.Label) {
	e.flags, e.compared.end = zeroFlag{}, -1
	e.Assembler.Bind(l)
}

// BeforeBlock pads in front of innermost loops.
func (e *emitter) BeforeBlock(block *ssa.Block) {
	l, depth := &e.loop, uint8(0)
	if block != nil {
		depth = block.LoopDepth
	}
	if l.open && depth > l.depth {
		e.Alias(l.end, l.start)
	} else if l.open && depth < l.depth {
		e.Bind(l.end)
	}
	if depth != l.depth {
		if l.open = depth > l.depth && block.Freq >= machine.MinHotFreq; l.open {
			l.end = e.NewLabel()
			e.AlignLoop(l.end)
			l.start = e.Here()
		}
	}
	l.depth = depth
}

func (e *emitter) Goto(l asm.Label) { e.Jump(asm.Always, l) }

func reg(l regalloc.Loc) asm.Reg { return asm.Reg(l.Reg().Index()) }

func isIntReg(l regalloc.Loc) bool { return l.IsReg() && l.Reg().Class() == abi.Int }

func isFloatReg(l regalloc.Loc) bool { return l.IsReg() && l.Reg().Class() == abi.Float }

func inReg(l regalloc.Loc) asm.Operand { return asm.R(reg(l)) }

func (e *emitter) place(l regalloc.Loc) asm.Operand {
	if l.IsReg() {
		return inReg(l)
	}
	return asm.At(asm.RSP, e.Frame.Offset(l))
}

func (e *emitter) Move(to, from regalloc.Loc) {
	switch {
	case isIntReg(to) && from.IsReg():
		e.Copy(reg(to), reg(from))
	case isIntReg(to):
		e.Reload(reg(to), e.Frame.Offset(from))
	case isIntReg(from):
		e.Spill(e.Frame.Offset(to), reg(from))
	case e.Frame.IsWide(to) && e.Frame.IsWide(from):
		e.moveWide(e.place(to), e.place(from))
	case isFloatReg(to):
		e.moveFloat(reg(to), e.place(from))
	case isFloatReg(from):
		e.floatOp(asm.StoreSD, asm.Long, reg(from), e.place(to))
	default:
		e.copyMemory(e.place(to), e.place(from))
	}
}

// moveWide copies 16 bytes between XMM registers or memory.
func (e *emitter) moveWide(to, from asm.Operand) {
	switch {
	case to.IsReg() && from.IsReg():
		e.moveFloat(to.Base, from)
	case to.IsReg():
		e.floatOp(asm.Movups, asm.Long, to.Base, from)
	case from.IsReg():
		e.floatOp(asm.StoreUps, asm.Long, from.Base, to)
	default:
		e.moveWide(asm.R(abi.ScratchXmm), from)
		e.moveWide(to, asm.R(abi.ScratchXmm))
	}
}

func (e *emitter) Swap(a, b regalloc.Loc) {
	if !isFloatReg(a) {
		e.Op(asm.Xchg, asm.Quad, reg(a), e.place(b))
		return
	}
	e.moveFloat(abi.ScratchXmm, e.place(a))
	e.moveFloat(reg(a), e.place(b))
	e.moveFloat(reg(b), asm.R(abi.ScratchXmm))
}

func (e *emitter) copyMemory(to, from asm.Operand) {
	e.moveFloat(abi.ScratchXmm, from)
	e.floatOp(asm.StoreSD, asm.Long, abi.ScratchXmm, to)
}

func (e *emitter) Constant(to regalloc.Loc, constant *ssa.Instr) {
	switch bits := constant.Imm; {
	case to.IsSlot() && constant.Type == ssa.V128:
		e.clearFloat(abi.ScratchXmm)
		e.moveWide(e.place(to), asm.R(abi.ScratchXmm))
	case to.IsSlot() && uint64(int32(bits)) == bits:
		e.OpImm(asm.Mov, asm.Quad, e.place(to), int32(bits))
	case to.IsSlot():
		e.copyMemory(e.place(to), e.pooled(bits, false))
	case isFloatReg(to) && bits == 0:
		e.clearFloat(reg(to))
	case isFloatReg(to):
		e.moveFloat(reg(to), e.pooled(bits, false))
	case bits == 0 && !e.holdsOverflow:
		e.Op(asm.Xor, asm.Long, reg(to), e.place(to))
	default:
		e.MovImm(reg(to), bits)
	}
}

// pooled returns the place of a constant. A mask is read as 16 aligned bytes.
func (e *emitter) pooled(bits uint64, mask bool) asm.Operand {
	return asm.AtLabel(e.Pooled(bits, 0, mask))
}

// Finish writes the constants, the wide ones first, and tables of 64-bit addresses.
func (e *emitter) Finish(out []byte) ([]byte, error) {
	if len(e.Pool) > 0 || len(e.Tables) > 0 {
		e.Link(e.Here(), abi.LinkData)
		e.AlignData(16)
	}
	for _, entry := range e.Pool {
		if entry.Wide {
			e.Bind(entry.Label)
			e.Data(entry.Low)
			e.Data(entry.High)
		}
	}
	for _, entry := range e.Pool {
		if !entry.Wide {
			e.Bind(entry.Label)
			e.Data(entry.Low)
		}
	}
	for _, table := range e.Tables {
		e.Bind(table.Label)
		for _, to := range table.Cases {
			e.Link(e.Here(), abi.LinkAddress)
			e.Address(to)
		}
	}
	return e.Assembler.Finish(out), nil
}
