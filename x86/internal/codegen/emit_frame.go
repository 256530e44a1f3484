package codegen

// A frame is the callee-saved registers that the function writes, and then its spill slots:
//
//	push rbx
//	sub  rsp, 16
//	cmp  rsp, [r13+limit]    both the stack check and the poll; left out if nothing is called
//	jbe  slow
//
// The prologue is put off past early returns. The blocks before it form a tree under the entry, so
// no block is reached both with a frame and without one.

import (
	"math/bits"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/runtime/native"
	"github.com/arborjit/arbor/x86/internal/abi"
	"github.com/arborjit/arbor/x86/internal/asm"
)

const (
	// maxSlots keeps every slot's displacement within 32 bits.
	maxSlots = 1 << 24
	// maxFrameless bounds the instructions searched for early returns.
	maxFrameless = 48
)

// framing says whether a block runs in the frame.
type framing uint8

const (
	framed framing = iota
	opensFrame
	frameless
)

func (e *emitter) planFrame() {
	e.saved = e.allocation.Written[abi.Int] & e.convention.CalleeSaved[abi.Int]
	e.frameSize = 8 * uint32(e.saved.Len()+int(e.allocation.Slots))
	budget := maxFrameless
	if e.frameSize == 0 && !e.calls || !e.returnsEarly(0, &budget) {
		e.plans[0].framing = opensFrame
	}
}

// returnsEarly reports whether a return can be reached from b without the frame, and if so plans it.
func (e *emitter) returnsEarly(b ssa.BlockID, budget *int) bool {
	block, succs := &e.out.Blocks[b], e.f.Succs(b)
	if *budget -= block.Instrs.Len() + len(succs); *budget < 0 {
		return false
	}
	for _, edge := range succs {
		if e.f.Blocks[edge.To].Preds.Len() > 1 {
			return false
		}
	}
	if e.needsFrame(b) {
		return false
	}
	returns := e.instr(block.Instrs.End-1).kind == kindReturn
	for _, edge := range succs {
		returns = e.returnsEarly(edge.To, budget) || returns
	}
	if !returns {
		return false
	}
	e.plans[b].framing = frameless
	for _, edge := range succs {
		if plan := &e.plans[edge.To]; plan.framing != frameless {
			plan.framing = opensFrame
		}
	}
	return true
}

func (e *emitter) needsFrame(b ssa.BlockID) bool {
	inFrame := func(l regalloc.Loc) bool { return l.IsSlot() || l.IsReg() && e.saved>>l&1 != 0 }
	for _, edit := range e.editsOf(b) {
		if inFrame(edit.To) {
			return true
		}
	}
	// Whatever reads the frame comes after something that wrote it.
	for i := e.out.Blocks[b].Instrs.Start; i < e.out.Blocks[b].Instrs.End; i++ {
		in := e.out.Instrs[i]
		if in.Clobbers == clobbersCallerSaved {
			return true
		}
		for _, l := range e.allocation.Locs[in.FirstOperand:][:in.NumOperands] {
			if inFrame(l) {
				return true
			}
		}
	}
	return false
}

func (e *emitter) prologue() {
	var again asm.Label
	if e.frameSize > native.MaxUnchecked {
		again = e.Here()
	}
	for set := e.saved; set != 0; set &= set - 1 {
		e.Push(asm.Reg(set.First(abi.Int)))
	}
	slotBytes := 8 * e.allocation.Slots
	if slotBytes != 0 {
		e.OpImm(asm.Sub, asm.Quad, asm.R(asm.RSP), slotBytes)
	}
	if e.frameSize > native.MaxUnchecked {
		// The poll's call might write beyond the stack, so a frame that does not fit is taken down
		// until the stack has grown.
		fits := e.NewLabel()
		e.Op(asm.Cmp, asm.Quad, asm.RSP, asm.At(abi.StateBase, native.FloorOffset))
		e.Jump(asm.Greater, fits)
		e.OpImm(asm.Add, asm.Quad, asm.R(asm.RSP), int32(e.frameSize))
		e.depth = 0
		e.exit(native.Overflow, ssa.NoSite)
		e.Jump(asm.Always, again)
		e.Bind(fits)
	}
	e.depth = e.frameSize
	if e.calls {
		e.poll()
	}
}

func (e *emitter) epilogue() {
	if e.depth != 0 {
		if e.allocation.Slots != 0 {
			e.OpImm(asm.Add, asm.Quad, asm.R(asm.RSP), 8*e.allocation.Slots)
		}
		for set := e.saved; set != 0; {
			last := bits.Len64(uint64(set)) - 1
			e.Pop(asm.Reg(last))
			set &^= 1 << last
		}
	}
	e.Ret()
}
