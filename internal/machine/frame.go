package machine

// Every target's frame has one shape. From the stack pointer up:
//
//	the target's own bytes, if any
//	the space ssa.Frame
//	spill slots
//	the callee-saved registers that the function writes, in the order of their numbers
//	padding, if the target wants it
//	the return address, which Size does not count
//
// Code reaches all of it from the stack pointer, and no word of it holds an address in a stack. So
// a stack can be moved by copying it.

import (
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
)

// Frame describes the frame of a function. Offsets are bytes above the stack pointer.
type Frame struct {
	Saved regalloc.RegSet
	Size  uint32

	wordBytes uint32
	sizes     []regalloc.Size
	offsets   []int32 // by slot, and then where the last one ends
}

// maxFrameBytes keeps every offset well within 32 bits.
const maxFrameBytes = 1 << 27

// PlanFrame places all that follows the target's own bytes. The frame's Size is then the least that holds
// everything, and a target may change it.
func (l *Layout) PlanFrame(calleeSaved regalloc.RegSet, wordBytes, ownBytes uint32) {
	f, end := &l.Frame, ownBytes+l.SSA.FrameBytes
	f.Saved, f.wordBytes = l.Allocation.Written[Int]&calleeSaved, wordBytes
	f.sizes, f.offsets = l.Allocation.AppendSlotSizes(f.sizes[:0], &l.Out), f.offsets[:0]
	for _, size := range f.sizes {
		f.offsets = append(f.offsets, int32(end))
		end += wordBytes * uint32(size.Words())
	}
	f.offsets = append(f.offsets, int32(end))
	f.Size = end + wordBytes*uint32(f.Saved.Len())
}

// Offset returns where a slot is.
func (f *Frame) Offset(slot regalloc.Loc) int32 { return f.offsets[slot.Slot()] }

// IsWide reports whether a location holds two words. Any register of the class Float does.
func (f *Frame) IsWide(l regalloc.Loc) bool {
	if l.IsSlot() {
		return f.sizes[l.Slot()] == regalloc.Wide
	}
	return l.Reg().Class() == Float
}

// SavedAt returns where the saved registers start.
func (f *Frame) SavedAt() int32 { return f.offsets[len(f.sizes)] }

// SaveOffset returns where one of them is.
func (f *Frame) SaveOffset(r regalloc.Reg) int32 {
	lower := f.Saved & (1<<r.Index() - 1)
	return f.SavedAt() + int32(f.wordBytes)*int32(lower.Len())
}

// framing says whether a block runs in the frame. The prologue is put off past early returns. The
// blocks before it form a tree under the entry, so no block is reached both with a frame and without.
type framing uint8

const (
	framed framing = iota
	opensFrame
	frameless
)

// maxFrameless bounds the instructions searched for early returns.
const maxFrameless = 48

func (l *Layout) placePrologue() {
	budget := maxFrameless
	if l.Frame.Size == 0 && !l.Calls || l.SSA.FrameBytes != 0 || !l.returnsEarly(0, &budget) {
		l.plans[0].framing = opensFrame
	}
}

// returnsEarly reports whether a return can be reached from b without the frame, and if so plans it.
func (l *Layout) returnsEarly(b ssa.BlockID, budget *int) bool {
	block, succs := &l.Out.Blocks[b], l.SSA.Succs(b)
	if *budget -= block.Instrs.Len() + len(succs); *budget < 0 {
		return false
	}
	for _, edge := range succs {
		if l.SSA.Blocks[edge.To].Preds.Len() > 1 {
			return false
		}
	}
	if l.needsFrame(b) {
		return false
	}
	last := l.Instrs[block.Instrs.End-1].Kind
	returns := last == Return || last == TailCall
	for _, edge := range succs {
		returns = l.returnsEarly(edge.To, budget) || returns
	}
	if !returns {
		return false
	}
	l.plans[b].framing = frameless
	for _, edge := range succs {
		if plan := &l.plans[edge.To]; plan.framing != frameless {
			plan.framing = opensFrame
		}
	}
	return true
}

func (l *Layout) needsFrame(b ssa.BlockID) bool {
	inFrame := func(at regalloc.Loc) bool {
		return at.IsSlot() || at.IsReg() && at.Reg().Class() == Int && l.Frame.Saved.Has(at.Reg())
	}
	for _, edit := range l.EditsIn(b) {
		if inFrame(edit.To) {
			return true
		}
	}
	// Whatever reads the frame comes after something that wrote it.
	for i := l.Out.Blocks[b].Instrs.Start; i < l.Out.Blocks[b].Instrs.End; i++ {
		if l.Instrs[i].Kind == Call {
			return true
		}
		for _, at := range l.Locs(regalloc.InstrID(i))[:l.Out.Instrs[i].NumOperands] {
			if inFrame(at) {
				return true
			}
		}
	}
	return false
}
