package machine

// Blocks are written in the order that the optimiser chose, each with the allocator's edits. A block
// that would only jump is left out, and jumps to it go straight on. Edits on a critical edge follow
// the branch if the edge falls through. Otherwise the edge is split: its edits and a jump come after
// the last block.

import (
	"errors"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/scratch"
	"github.com/arborjit/arbor/regalloc"
)

// Label names a place in the code. Where it ends up is the target's business.
type Label int32

// ErrUnboundLabel is what an assembler panics with, rather than aim a jump at a label that has no
// place. The pipeline reports that as an error, so the mistake never runs.
var ErrUnboundLabel = errors.New("a label was used and never bound")

// Labeller is what any assembler does with labels.
type Labeller interface {
	// NewLabels returns the first of so many consecutive labels without a place.
	NewLabels(count int) Label
	// Bind places a label at the end of the code so far. Nothing is known there of flags or scratch registers.
	Bind(l Label)
	Goto(l Label)
}

// Writer receives the code of a Layout, in order. It may get an instruction several times.
type Writer interface {
	Labeller
	// StartBlock binds the label of a block.
	StartBlock(b ssa.BlockID, l Label)
	// Instructions writes those from first up to end. None is a Branch or a Jump.
	Instructions(first, end regalloc.InstrID)
	// Branch jumps if the condition of a Branch has the given outcome.
	Branch(i regalloc.InstrID, outcome bool, to Label)
	// Edits carries out those at one place.
	Edits(edits []regalloc.Edit)
}

// blockPlan is what is worked out about a block beforehand.
type blockPlan struct {
	firstEdit, firstEdgeEdit int32
	// target is where a jump to the block should go: elsewhere if the block would only jump.
	target  ssa.BlockID
	table   int32 // one more than the index of its JumpTable, once it has one
	framing framing
}

// split is an edge whose edits come after the last block.
type split struct {
	label, to Label
	firstEdit int32
}

// Layout puts a function's code in order, once it has registers. It keeps its buffers.
type Layout struct {
	Func
	Allocation regalloc.Result
	Frame      Frame
	// Repeater, unless it is nil, allows parts of loops to be written several times.
	Repeater interface{ Poll() }

	w           Writer
	plans       []blockPlan // by block, and one more
	firstLabel  Label       // that of block 0, which those of the others follow
	block, next ssa.BlockID // the one being written, and the one that it can fall into
	inLatchCopy bool
	copy        loopCopy
	sharedExit  sharedExit
	splits      []split
	edgeLabels  []Label
}

// Start takes a function and its allocation, and finds each block's edits.
func (l *Layout) Start(f *Func, allocation *regalloc.Result) {
	l.Func, l.Allocation, l.splits = *f, *allocation, l.splits[:0]
	blocks, edits, edgeEdits := f.Out.Blocks, allocation.Edits, allocation.EdgeEdits
	l.plans = scratch.Sized(l.plans, len(blocks)+1)
	edit, edgeEdit := 0, 0
	for b := range blocks {
		for edit < len(edits) && edits[edit].At < blocks[b].Instrs.Start {
			edit++
		}
		for edgeEdit < len(edgeEdits) && edgeEdits[edgeEdit].At < blocks[b].Succs.Start {
			edgeEdit++
		}
		l.plans[b] = blockPlan{int32(edit), int32(edgeEdit), undecided, 0, framed}
	}
	l.plans[len(blocks)] = blockPlan{int32(len(edits)), int32(len(edgeEdits)), undecided, 0, framed}
}

const undecided = ssa.NoBlock

// Locs returns where the operands of an instruction are, and after them those of others.
func (l *Layout) Locs(i regalloc.InstrID) []regalloc.Loc {
	return l.Allocation.Locs[l.Out.Instrs[i].FirstOperand:]
}

// Block returns the block being written.
func (l *Layout) Block() ssa.BlockID { return l.block }

// EditsIn returns the edits between the instructions of a block.
func (l *Layout) EditsIn(b ssa.BlockID) []regalloc.Edit {
	return l.Allocation.Edits[l.plans[b].firstEdit:l.plans[b+1].firstEdit]
}

// EditsAfter returns the edits on the edges that leave a block.
func (l *Layout) EditsAfter(b ssa.BlockID) []regalloc.Edit {
	return l.Allocation.EdgeEdits[l.plans[b].firstEdgeEdit:l.plans[b+1].firstEdgeEdit]
}

// WriteBlocks writes all but the split edges.
func (l *Layout) WriteBlocks(w Writer) {
	l.w, l.firstLabel = w, w.NewLabels(len(l.SSA.Blocks))
	l.threadJumps()
	l.block, l.copy, l.sharedExit = 0, loopCopy{}, sharedExit{}
	for l.next = 0; l.next != ssa.NoBlock; {
		previous := l.block
		l.block, l.next = l.next, l.following(l.next)
		if loop := l.SSA.Blocks[l.block].Loop; l.Repeater != nil && loop != ssa.NoBlock && loop != l.SSA.Blocks[previous].Loop && l.writeTwice() {
			continue
		}
		w.StartBlock(l.block, l.labelOf(l.block))
		if l.Repeater != nil && l.SSA.Blocks[l.block].Polls {
			l.unroll()
		}
		l.terminate(l.writeBody())
	}
}

// following returns the block that is written after another.
func (l *Layout) following(b ssa.BlockID) ssa.BlockID {
	next := l.SSA.Blocks[b].Next
	for next != ssa.NoBlock && l.plans[next].target != next {
		next = l.SSA.Blocks[next].Next
	}
	return next
}

// threadJumps finds the blocks that would only jump. A cycle of them keeps one.
func (l *Layout) threadJumps() {
	for b := ssa.BlockID(len(l.Out.Blocks) - 1); b >= 0; b-- {
		block, plan := &l.Out.Blocks[b], &l.plans[b]
		if plan.target != undecided {
			continue
		}
		plan.target = b
		if l.Instrs[block.Instrs.Start].Kind == Jump && plan.firstEdit == l.plans[b+1].firstEdit &&
			!l.SSA.Blocks[b].Polls && plan.framing != opensFrame {
			to := l.SSA.Edges[block.Succs.Start].To
			if l.plans[to].target == undecided {
				l.plans[to].target = to
			}
			plan.target = l.plans[to].target
		}
	}
}

// writeBody writes the current block with its edits, up to its terminator, which it returns.
func (l *Layout) writeBody() regalloc.InstrID {
	span := l.Out.Blocks[l.block].Instrs
	next, last := regalloc.InstrID(span.Start), regalloc.InstrID(span.End-1)
	for edits := l.EditsIn(l.block); len(edits) > 0; {
		here := leading(edits)
		if at := regalloc.InstrID(here[0].At); at > next {
			l.w.Instructions(next, at)
			next = at
		}
		l.w.Edits(here)
		edits = edits[len(here):]
	}
	if last > next {
		l.w.Instructions(next, last)
	}
	return last
}

// leading returns the edits that are at the same place as the first.
func leading(edits []regalloc.Edit) []regalloc.Edit {
	n := 1
	for n < len(edits) && edits[n].At == edits[0].At {
		n++
	}
	return edits[:n]
}

func (l *Layout) terminate(i regalloc.InstrID) {
	switch l.Instrs[i].Kind {
	case Branch:
		l.branch(i)
	case Jump:
		l.jump(l.SSA.Succs(l.block)[0].To)
	default:
		l.w.Instructions(i, i+1)
	}
}
