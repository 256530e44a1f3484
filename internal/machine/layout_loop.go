package machine

// Two ways to spend bytes on a loop, both after allocation, so that they cost the allocator nothing.

import "github.com/arborjit/arbor/internal/ssa"

const (
	// MinHotFreq is how often a loop must run in each call to be worth more bytes.
	MinHotFreq = 2
	// A loop is repeated up to maxRounds times, within maxUnrolled instructions.
	maxRounds, maxUnrolled = 4, 24
	// A latch of up to maxLatch instructions, and maxLatchEdits on its edges, is copied for a path
	// that has minLatchShare of its turns.
	maxLatch, maxLatchEdits, minLatchShare = 4, 8, 1.0 / 32
)

// unroll writes all but the last copy of the current block, if it is a short loop by itself. Each
// falls into the next, so only the first polls, and only the last jumps back.
func (l *Layout) unroll() {
	if !l.endsInBranch(l.block) || l.SSA.Blocks[l.block].Freq < MinHotFreq {
		return
	}
	back, exit := l.ways()
	if exit.to == l.block {
		back, exit = exit, back
	}
	// An edit on the way back would have to be repeated too.
	if back.to != l.block || exit.to == l.block || back.edits.Len() > 0 {
		return
	}
	for range min(maxUnrolled/l.length(l.block), maxRounds) - 1 {
		l.w.Branch(l.writeBody(), exit.outcome, l.entrance(exit))
	}
}

func (l *Layout) endsInBranch(b ssa.BlockID) bool {
	return l.Instrs[l.Out.Blocks[b].Instrs.End-1].Kind == Branch
}

func (l *Layout) length(b ssa.BlockID) int { return l.Out.Blocks[b].Instrs.Len() + len(l.EditsIn(b)) }

// jump ends a block. In place of a jump to a loop's short last block, its latch, it writes a copy
// of that, which saves each turn a taken branch.
func (l *Layout) jump(to ssa.BlockID) {
	from, latch := l.block, l.plans[to].target
	if latch == l.next || !l.Repeats || l.inLatchCopy || !l.isShortLatch(latch) ||
		l.SSA.Blocks[from].Freq < minLatchShare*l.SSA.Blocks[latch].Freq {
		l.goTo(to)
		return
	}
	l.block, l.inLatchCopy = latch, true
	l.branch(l.writeBody())
	l.block, l.inLatchCopy = from, false
}

// isShortLatch reports whether b does little but decide on another turn of the current block's loop.
func (l *Layout) isShortLatch(b ssa.BlockID) bool {
	block := &l.SSA.Blocks[b]
	if block.Loop == ssa.NoBlock || block.Loop != l.SSA.Blocks[l.block].Loop || block.Polls || !l.endsInBranch(b) {
		return false
	}
	succs := l.SSA.Succs(b)
	return (succs[0].To == block.Loop || succs[1].To == block.Loop) && l.plans[b].framing == l.plans[l.block].framing &&
		l.length(b) <= maxLatch && len(l.EditsAfter(b)) <= maxLatchEdits
}
