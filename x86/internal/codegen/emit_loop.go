package codegen

import (
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/x86/internal/asm"
)

const (
	// minHotFreq is how often a loop must run in each call to be worth more bytes.
	minHotFreq = 2
	// A loop is repeated up to maxRounds times, within maxUnrolled instructions.
	maxRounds, maxUnrolled = 4, 24
	// A latch of up to maxLatch instructions, and maxLatchEdits on its edges, is copied for a path
	// that has minLatchShare of its turns.
	maxLatch, maxLatchEdits, minLatchShare = 4, 8, 1.0 / 32
)

// openLoop is the loop being written, while it may still turn out to be an innermost one.
type openLoop struct {
	depth      uint8
	open       bool
	start, end asm.Label
}

// alignLoops comes before each block, and pads in front of innermost loops.
func (e *emitter) alignLoops(depth uint8, freq float32) {
	l := &e.loop
	if l.open && depth > l.depth {
		e.Alias(l.end, l.start)
	} else if l.open && depth < l.depth {
		e.Bind(l.end)
	}
	if depth != l.depth {
		if l.open = depth > l.depth && freq >= minHotFreq; l.open {
			l.end = e.NewLabel()
			e.AlignLoop(l.end)
			l.start = e.Here()
		}
	}
	l.depth = depth
}

// extraRounds returns how many more times to write the current block, if it is a short loop by
// itself. Only the first copy polls, and only the last one jumps back.
func (e *emitter) extraRounds() int {
	b, succs := e.block, e.f.Succs(e.block)
	span := e.out.Blocks[b].Instrs
	if e.instr(span.End-1).kind != kindBranch || succs[0].To == b == (succs[1].To == b) || e.f.Blocks[b].Freq < minHotFreq {
		return 0
	}
	// An edit on the way back would have to be repeated too.
	for _, edit := range e.allocation.EdgeEdits[e.plans[b].firstEdgeEdit:e.plans[b+1].firstEdgeEdit] {
		if e.f.Edges[edit.At].To == b {
			return 0
		}
	}
	return max(min(maxUnrolled/(span.Len()+len(e.editsOf(b))), maxRounds)-1, 0)
}

// leaveLoop writes the branch of such a copy, which falls into the next.
func (e *emitter) leaveLoop(branch int32) {
	in, succs := e.instr(branch), e.f.Succs(e.block)
	rm, locs := e.operands(branch, in)
	if in.extent != 0 {
		e.checkAccess(in, rm)
	}
	e.compare(in, rm, locs)
	c, exit := in.cond, succs[0].To
	if exit == e.block {
		c, exit = c.Not(), succs[1].To
	}
	if edit := e.plans[e.block].firstEdgeEdit; edit != e.plans[e.block+1].firstEdgeEdit {
		e.jumpIf(in, c, e.later(slowEdge, edit))
	} else {
		e.jumpIf(in, c, e.labelOf(exit))
	}
}

// jump ends a block. In place of a jump to a loop's short last block it writes a copy of that, which
// saves each turn a taken branch.
func (e *emitter) jump(to ssa.BlockID) {
	from, latch := e.block, e.plans[to].target
	if latch == e.next || e.inLatchCopy || !e.isShortLatch(latch) || e.f.Blocks[from].Freq < minLatchShare*e.f.Blocks[latch].Freq {
		e.goTo(to)
		return
	}
	span := e.out.Blocks[latch].Instrs
	e.block, e.inLatchCopy = latch, true
	e.instructions(span.Start, span.End-1)
	e.instruction(span.End - 1)
	e.block, e.inLatchCopy = from, false
}

// isShortLatch reports whether b does little but decide on another turn of the current block's loop.
func (e *emitter) isShortLatch(b ssa.BlockID) bool {
	block, span := &e.f.Blocks[b], e.out.Blocks[b].Instrs
	if block.Loop == ssa.NoBlock || block.Loop != e.f.Blocks[e.block].Loop || block.Polls || e.instr(span.End-1).kind != kindBranch {
		return false
	}
	succs, plan := e.f.Succs(b), &e.plans[b]
	return (succs[0].To == block.Loop || succs[1].To == block.Loop) && plan.framing == e.plans[e.block].framing &&
		span.Len()+len(e.editsOf(b)) <= maxLatch && e.plans[b+1].firstEdgeEdit-plan.firstEdgeEdit <= maxLatchEdits
}
