package codegen

// Emission writes the blocks in layout order, then the slow paths, then the data.
// Flags never live from one selected instruction to the next, so edits may change them.

import (
	"fmt"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/scratch"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/x86/internal/abi"
	"github.com/arborjit/arbor/x86/internal/asm"
)

// blockPlan is what emission works out about a block beforehand.
type blockPlan struct {
	firstEdit, firstEdgeEdit int32
	// target is where a jump to the block should go: elsewhere if the block would only jump.
	target  ssa.BlockID
	framing framing
}

type emitter struct {
	function
	asm.Assembler
	allocation regalloc.Result
	code       *backend.Code // its offsets are labels until the layout is done

	saved     regalloc.RegSet
	frameSize uint32
	depth     uint32      // frameSize, or zero where there is no frame yet
	plans     []blockPlan // by block, and one more. Block b has label b.
	block     ssa.BlockID
	next      ssa.BlockID // the block that this one can fall into

	loop        openLoop
	inLatchCopy bool
	flags       zeroFlag
	compared    comparison
	cold        coldCode
}

func (e *emitter) run(allocation *regalloc.Result, code *backend.Code) error {
	if allocation.Slots > maxSlots {
		return fmt.Errorf("%s needs %d spill slots, and x86 allows %d", e.f.Name, allocation.Slots, maxSlots)
	}
	e.allocation, e.code = *allocation, code
	code.Func, code.Links, code.Stops = e.f.ID, code.Links[:0], code.Stops[:0]
	e.Reset()
	e.Expect(len(e.instrs))
	e.NewLabels(len(e.f.Blocks))
	e.cold.reset()
	e.loop = openLoop{}

	e.plan()
	for e.next = 0; e.next != ssa.NoBlock; {
		e.block, e.next = e.next, e.f.Blocks[e.next].Next
		for e.next != ssa.NoBlock && e.plans[e.next].target != e.next {
			e.next = e.f.Blocks[e.next].Next
		}
		e.body()
	}
	e.alignLoops(0, 0)
	e.slowPaths()
	e.data()

	code.Bytes = e.Finish(code.Bytes)
	for i := range code.Links {
		link := &code.Links[i]
		if link.Offset = e.Offset(asm.Label(link.Offset)); link.Callee >= 0 {
			link.Offset -= 4
		}
	}
	for i := range code.Stops {
		code.Stops[i].Offset = e.Offset(asm.Label(code.Stops[i].Offset))
	}
	return nil
}

// plan finds each block's edits, and the blocks that would only jump.
func (e *emitter) plan() {
	const undecided = ssa.NoBlock
	blocks, edits, edgeEdits := e.out.Blocks, e.allocation.Edits, e.allocation.EdgeEdits
	e.plans = scratch.Sized(e.plans, len(blocks)+1)
	edit, edgeEdit := 0, 0
	for b := range blocks {
		for edit < len(edits) && edits[edit].At < blocks[b].Instrs.Start {
			edit++
		}
		for edgeEdit < len(edgeEdits) && edgeEdits[edgeEdit].At < blocks[b].Succs.Start {
			edgeEdit++
		}
		e.plans[b] = blockPlan{int32(edit), int32(edgeEdit), undecided, framed}
	}
	e.plans[len(blocks)] = blockPlan{int32(len(edits)), int32(len(edgeEdits)), undecided, framed}
	e.planFrame()

	for b := ssa.BlockID(len(blocks) - 1); b >= 0; b-- {
		block, plan := &blocks[b], &e.plans[b]
		if plan.target != undecided {
			continue
		}
		plan.target = b
		if block.Instrs.Len() == 1 && e.instr(block.Instrs.Start).kind == kindJump &&
			plan.firstEdit == e.plans[b+1].firstEdit && !e.f.Blocks[b].Polls && plan.framing != opensFrame {
			to := e.f.Edges[block.Succs.Start].To
			if e.plans[to].target == undecided {
				e.plans[to].target = to
			}
			plan.target = e.plans[to].target
		}
	}
}

func (e *emitter) editsOf(b ssa.BlockID) []regalloc.Edit {
	return e.allocation.Edits[e.plans[b].firstEdit:e.plans[b+1].firstEdit]
}

func (e *emitter) body() {
	block := &e.f.Blocks[e.block]
	e.alignLoops(block.LoopDepth, block.Freq)
	e.Bind(asm.Label(e.block))
	e.flags, e.compared.end = zeroFlag{}, -1
	switch e.plans[e.block].framing {
	case framed:
		e.depth = e.frameSize
	case opensFrame:
		e.prologue()
	case frameless:
		e.depth = 0
	}
	if block.Polls {
		e.poll()
	}
	span := e.out.Blocks[e.block].Instrs
	if block.Polls {
		for range e.extraRounds() {
			e.instructions(span.Start, span.End-1)
			e.leaveLoop(span.End - 1)
		}
	}
	e.instructions(span.Start, span.End-1)
	e.instruction(span.End - 1)
}

// instructions writes a block up to its terminator, with the edits before that.
func (e *emitter) instructions(first, terminator int32) {
	edits := e.editsOf(e.block)
	for i := first; ; i++ {
		if len(edits) > 0 && edits[0].At == i {
			edits = e.applyEdits(edits)
		}
		if i == terminator {
			return
		}
		e.instruction(i)
	}
}

func reg(l regalloc.Loc) asm.Reg { return asm.Reg(l & 15) }

func isFloatReg(l regalloc.Loc) bool { return l.IsReg() && l.Reg().Class() == abi.Float }

func place(l regalloc.Loc) asm.Operand {
	if l.IsReg() {
		return asm.R(reg(l))
	}
	return asm.At(asm.RSP, 8*int32(l.Slot()))
}

// applyEdits carries out the leading edits that are at one place, and returns the rest.
func (e *emitter) applyEdits(edits []regalloc.Edit) []regalloc.Edit {
	for at := edits[0].At; len(edits) > 0 && edits[0].At == at; edits = edits[1:] {
		edit := &edits[0]
		from, to := edit.From, edit.To
		switch {
		case uint32(from|to) < 16 && !edit.Joined && from != to: // general registers
			e.Copy(reg(to), reg(from))
		case edit.Joined:
			e.swap(from, to)
			edits = edits[1:]
		case from == regalloc.ConstLoc:
			e.constantTo(to, e.f.Instrs[e.values[edit.VReg]].Imm)
		case from == to:
		case isFloatReg(to):
			e.moveFloat(reg(to), place(from))
		case to.IsReg():
			e.Op(asm.Mov, asm.Quad, reg(to), place(from))
		case isFloatReg(from):
			e.floatOp(asm.StoreSD, asm.Long, reg(from), place(to))
		case from.IsReg():
			e.Update(asm.Mov, asm.Quad, place(to), reg(from))
		default:
			e.copyMemory(place(to), place(from))
		}
	}
	return edits
}

func (e *emitter) swap(a, b regalloc.Loc) {
	if !isFloatReg(a) {
		e.Op(asm.Xchg, asm.Quad, reg(a), place(b))
		return
	}
	e.moveFloat(abi.ScratchXmm, place(a))
	e.moveFloat(reg(a), place(b))
	e.moveFloat(reg(b), asm.R(abi.ScratchXmm))
}

func (e *emitter) copyMemory(to, from asm.Operand) {
	e.moveFloat(abi.ScratchXmm, from)
	e.floatOp(asm.StoreSD, asm.Long, abi.ScratchXmm, to)
}

func (e *emitter) constantTo(to regalloc.Loc, bits uint64) {
	switch {
	case to.IsSlot() && uint64(int32(bits)) == bits:
		e.OpImm(asm.Mov, asm.Quad, place(to), int32(bits))
	case to.IsSlot():
		e.copyMemory(place(to), e.pooled(bits, false))
	case isFloatReg(to) && bits == 0:
		e.clearFloat(reg(to))
	case isFloatReg(to):
		e.moveFloat(reg(to), e.pooled(bits, false))
	case bits == 0:
		e.Op(asm.Xor, asm.Long, reg(to), place(to))
	default:
		e.MovImm(reg(to), bits)
	}
}
