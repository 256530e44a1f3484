package codegen

// A frame holds, from the stack pointer up: the scratch area of callees, the space ssa.Frame, the
// spill slots, and the callee-saved registers. Above it is the caller's scratch area, which takes
// the return address. A leaf with few enough words keeps them there instead, and has no frame.

import (
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/scratch"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/st200/internal/abi"
	"github.com/arborjit/arbor/st200/internal/isa"
	"github.com/arborjit/arbor/st200/internal/sched"
)

func (e *emitter) isLeaf() bool { return !e.hasScratchArea }

func (e *emitter) planFrame() {
	own := uint32(abi.ScratchArea)
	if e.isLeaf() {
		own = 0
	}
	e.PlanFrame(e.registers.CalleeSaved[general], 4, own)
	// A switch jumps through the link register, so it needs the return address saved.
	if e.isLeaf() && !e.hasSwitch && e.Frame.Size <= abi.ScratchArea {
		e.Frame.Size = 0
	} else {
		e.Frame.Size = max(e.Frame.Size+abi.StackAlignment-1, abi.StackAlignment) &^ (abi.StackAlignment - 1)
	}
}

func (e *emitter) loadStack(dest isa.Reg, offset int32) {
	e.access(sched.Stack, immediateOp(isa.Ldw, dest, abi.SP, offset))
}

func (e *emitter) storeStack(source isa.Reg, offset int32) {
	e.access(sched.Stack, storeOf(isa.Stw, abi.SP, offset, source))
}

func (e *emitter) eachSaved(among regalloc.RegSet, access func(isa.Reg, int32)) {
	for set := e.Frame.Saved & among; set != 0; set = set.Without(set.First(general)) {
		access(isa.Reg(set.First(general)), e.Frame.SaveOffset(set.First(general)))
	}
}

func (e *emitter) prologue() {
	size := int32(e.Frame.Size)
	belowLimit := registerOp(isa.Cmpltu, isa.B0, abi.SP, abi.StackLimit)
	// A small frame fits in the red zone, so only a function that goes deeper has to look.
	small := size <= abi.SmallFrame
	if small && !e.isLeaf() {
		e.plain(belowLimit)
	}
	if size > 0 {
		e.storeStack(isa.Link, 0)
		e.plain(immediateOp(isa.Add, abi.SP, abi.SP, -size))
	}
	if !small {
		e.plain(belowLimit)
	}
	if !small || !e.isLeaf() {
		guard := sched.Op{Kind: sched.Guard, Instr: isa.Instr{Op: isa.Br, Cond: isa.B0}}
		e.branchToStub(guard, &stackCheck)
	}
	if !small {
		e.body.Fence(e.writer.NewLabel())
	}
	e.eachSaved(e.Frame.Saved, e.storeStack)
}

var stackCheck = node{kind: guardNode, imm: int32(abi.GrowStack), site: ssa.NoSite}

// findChanged finds, for each block, the general registers that may have been written by its end.
// A loop is taken to write all that the function does. So is a call, during which a collector may
// zero the saved registers that hold nothing of this function's.
func (e *emitter) findChanged() {
	const link = regalloc.RegSet(1) << isa.Link
	e.changed = scratch.Sized(e.changed, len(e.Out.Blocks))
	all := e.Frame.Saved
	if !e.isLeaf() || e.hasSwitch {
		all |= link
	}
	for b := range e.changed {
		changed := regalloc.RegSet(0)
		for _, edge := range e.Out.Incoming(regalloc.BlockID(b)) {
			if from := e.Out.Edges[edge].From; int(from) < b {
				changed |= e.changed[from]
			} else {
				changed = all
			}
		}
		instrs := e.Out.Blocks[b].Instrs
		for i := regalloc.InstrID(instrs.Start); int32(i) < instrs.End && changed&all != all; i++ {
			switch e.nodes[i].kind {
			case callNode:
				changed = all
			case switchNode, tailCallNode:
				changed |= link
			}
			for k, operand := range e.Out.OperandsOf(i) {
				if operand.Role.IsDef() && operand.Class == general {
					changed = changed.With(e.Locs(i)[k].Reg())
				}
			}
		}
		e.changed[b] = changed | writtenBy(e.EditsIn(ssa.BlockID(b))) | writtenBy(e.EditsAfter(ssa.BlockID(b)))
	}
}

func writtenBy(edits []regalloc.Edit) (written regalloc.RegSet) {
	for _, edit := range edits {
		if edit.To.IsReg() && edit.To.Reg().Class() == general {
			written = written.With(edit.To.Reg())
		}
	}
	return written
}

// epilogue restores only what may have changed on the way to a block, which keeps early returns short.
// It leaves the return address in a register.
func (e *emitter) epilogue(back isa.Reg) {
	changed := e.changed[e.Block()]
	if changed.Has(regalloc.Reg(isa.Link)) {
		e.loadStack(back, int32(e.Frame.Size))
	}
	e.eachSaved(changed, e.loadStack)
	if e.Frame.Size > 0 {
		e.plain(immediateOp(isa.Add, abi.SP, abi.SP, int32(e.Frame.Size)))
	}
}
