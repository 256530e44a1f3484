package codegen

// A frame holds, from the stack pointer up: the scratch area and stack arguments of callees, the
// callee-saved registers, and the spill slots. Above it is the caller's scratch area, which takes
// the return address. A leaf with few enough words keeps them there instead, and has no frame.

import (
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/scratch"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/st200/internal/abi"
	"github.com/arborjit/arbor/st200/internal/isa"
	"github.com/arborjit/arbor/st200/internal/sched"
)

type frame struct {
	size              int32
	saved             regalloc.RegSet
	savesAt, spillsAt int32
	isLeaf            bool
}

func (e *emitter) layOutFrame() frame {
	f := frame{
		saved:   e.allocation.Written[general] & e.machine.CalleeSaved[general],
		savesAt: int32(e.callArea), isLeaf: e.callArea == 0,
	}
	f.spillsAt = f.savesAt + 4*int32(f.saved.Len())
	// A switch jumps through the link register, so it needs the return address saved.
	if end := f.spillsAt + 4*e.allocation.Slots; !f.isLeaf || e.hasSwitch || end > abi.ScratchArea {
		f.size = max(end+abi.StackAlignment-1, abi.StackAlignment) &^ (abi.StackAlignment - 1)
	}
	return f
}

func (f *frame) slotOffset(l regalloc.Loc) int32 { return f.spillsAt + 4*int32(l.Slot()) }

func (e *emitter) loadStack(dest isa.Reg, offset int32) {
	e.access(sched.Stack, immediateOp(isa.Ldw, dest, abi.SP, offset))
}

func (e *emitter) storeStack(source isa.Reg, offset int32) {
	e.access(sched.Stack, storeOf(isa.Stw, abi.SP, offset, source))
}

func (e *emitter) eachSaved(among regalloc.RegSet, access func(isa.Reg, int32)) {
	offset := e.frame.savesAt
	for set := e.frame.saved; set != 0; set &= set - 1 {
		if r := set.First(general); among.Has(r) {
			access(isa.Reg(r), offset)
		}
		offset += 4
	}
}

func (e *emitter) prologue() {
	size := e.frame.size
	belowLimit := registerOp(isa.Cmpltu, isa.B0, abi.SP, abi.StackLimit)
	// A small frame fits in the red zone, so only a function that goes deeper has to look.
	small := size <= abi.SmallFrame
	if small && !e.frame.isLeaf {
		e.plain(belowLimit)
	}
	if size > 0 {
		e.storeStack(isa.Link, 0)
		e.plain(immediateOp(isa.Add, abi.SP, abi.SP, -size))
	}
	if !small {
		e.plain(belowLimit)
	}
	if !small || !e.frame.isLeaf {
		guard := sched.Op{Kind: sched.Guard, Instr: isa.Instr{Op: isa.Br, Cond: isa.B0}}
		e.branchToStub(guard, &stackCheck)
	}
	if !small {
		e.body.Fence(e.writer.NewLabel())
	}
	e.eachSaved(e.frame.saved, e.storeStack)
}

var stackCheck = node{kind: guardNode, imm: int32(abi.GrowStack), site: ssa.NoSite}

// findChanged finds, for each block, the general registers that may have been written by its end.
// A loop is taken to write all that the function does.
func (e *emitter) findChanged() {
	const link = regalloc.RegSet(1) << isa.Link
	e.changed = scratch.Sized(e.changed, len(e.out.Blocks))
	all := e.frame.saved
	if !e.frame.isLeaf || e.hasSwitch {
		all |= link
	}
	for b := range e.changed {
		changed := regalloc.RegSet(0)
		for _, edge := range e.out.Incoming(regalloc.BlockID(b)) {
			if from := e.out.Edges[edge].From; int(from) < b {
				changed |= e.changed[from] | writtenBy(e.editsOn(edge))
			} else {
				changed = all
			}
		}
		instrs := e.out.Blocks[b].Instrs
		for i := instrs.Start; i < instrs.End && changed&all != all; i++ {
			n, in := &e.nodes[i], e.out.Instrs[i]
			if n.kind == callNode || n.kind == switchNode {
				changed |= link
			}
			for k := in.FirstOperand; k < in.FirstOperand+int32(in.NumOperands); k++ {
				if operand := e.out.Operands[k]; operand.Role.IsDef() && operand.Class == general {
					changed = changed.With(e.allocation.Locs[k].Reg())
				}
			}
		}
		e.changed[b] = changed | writtenBy(e.editsIn(ssa.BlockID(b)))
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
func (e *emitter) epilogue(b ssa.BlockID) {
	if e.changed[b].Has(regalloc.Reg(isa.Link)) {
		e.loadStack(isa.Link, e.frame.size)
	}
	e.eachSaved(e.changed[b], e.loadStack)
	if e.frame.size > 0 {
		e.plain(immediateOp(isa.Add, abi.SP, abi.SP, e.frame.size))
	}
}
