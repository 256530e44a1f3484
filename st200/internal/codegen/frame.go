package codegen

// A frame holds, from the stack pointer up: the scratch area and stack arguments of callees, the
// callee-saved registers, and the spill slots. Above it is the caller's scratch area, which takes
// the return address. A leaf with few enough words keeps them there instead, and has no frame.

import (
	"math/bits"

	"github.com/arborjit/arbor/internal/ssa"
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

func (e *emitter) eachSaved(access func(isa.Reg, int32)) {
	offset := e.frame.savesAt
	for set := uint64(e.frame.saved); set != 0; set &= set - 1 {
		access(isa.Reg(bits.TrailingZeros64(set)), offset)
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
	e.eachSaved(e.storeStack)
}

var stackCheck = node{kind: guardNode, imm: int32(abi.StackOverflow), site: ssa.NoSite}

func (e *emitter) epilogue() {
	if e.frame.size > 0 {
		e.loadStack(isa.Link, e.frame.size)
	}
	e.eachSaved(e.loadStack)
	if e.frame.size > 0 {
		e.plain(immediateOp(isa.Add, abi.SP, abi.SP, e.frame.size))
	}
}
