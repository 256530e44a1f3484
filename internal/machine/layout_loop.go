package machine

// Two ways to spend bytes on a loop, both after allocation, so that they cost the allocator nothing.

import (
	"slices"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
)

const (
	// MinHotFreq is how often a loop must run in each call to be worth more bytes.
	MinHotFreq = 2
	// A loop is repeated up to maxRounds times, within maxUnrolled instructions.
	maxRounds, maxUnrolled = 4, 24
	// A latch of up to maxLatch instructions, and maxLatchEdits on its edges, is copied for a path
	// that has minLatchShare of its turns.
	maxLatch, maxLatchEdits, minLatchShare = 4, 8, 1.0 / 32
)

// unroll writes all but the last copy of a turn of the current block's loop, if that is short and
// nearly always takes one path. Each falls into the next, so only the first polls, and only the last
// jumps back. The other ways out of a copy lead to the blocks of the last.
func (l *Layout) unroll() {
	header := l.block
	if l.SSA.Blocks[header].Freq < MinHotFreq {
		return
	}
	for range l.rounds() - 1 {
		for done := false; !done; done = l.block == header {
			on, off, _ := l.usualWay(header)
			if last := l.writeBody(); off.to != ssa.NoBlock {
				l.w.Branch(last, off.outcome, l.exitOfCopy(off))
			}
			l.block = on.to
		}
	}
}

// exitOfCopy is entrance for a way out of an unrolled turn. If the last copy has that way's edits in
// line, the others jump there.
func (l *Layout) exitOfCopy(w way) Label {
	if w.edits.Len() == 0 || !l.Out.Edges[l.Allocation.EdgeEdits[w.edits.Start].At].Inline {
		return l.entrance(w)
	}
	if l.sharedExit.edits.Len() == 0 {
		l.sharedExit = sharedExit{w.edits, l.w.NewLabels(1)}
	} else if l.sharedExit.edits != w.edits {
		return l.entrance(w)
	}
	return l.sharedExit.label
}

// sharedExit is a label that is yet to be bound, in front of the edits of an edge.
type sharedExit struct {
	edits regalloc.Span
	label Label
}

// rounds returns how many copies to make of a turn of the current block's loop.
func (l *Layout) rounds() int {
	header, length := l.block, 0
	defer func() { l.block = header }()
	for done := false; !done; done = l.block == header {
		on, _, ok := l.usualWay(header)
		if length += l.length(l.block); !ok || 2*length > maxUnrolled {
			return 1
		}
		l.block = on.to
	}
	return min(maxUnrolled/length, maxRounds)
}

// usualWay returns the edge on which nearly every turn of a loop leaves the current block, and the
// other edge if there is one.
func (l *Layout) usualWay(header ssa.BlockID) (on, off way, ok bool) {
	blocks := l.SSA.Blocks
	switch l.Instrs[l.Out.Blocks[l.block].Instrs.End-1].Kind {
	case Jump:
		on.to, off.to = l.SSA.Succs(l.block)[0].To, ssa.NoBlock
	case Branch:
		odds := l.SSA.Terminator(l.block).Odds()
		on, off = l.ways()
		if blocks[on.to].Loop != header || blocks[off.to].Loop == header && l.isDetour(on.to, odds) {
			on, off, odds = off, on, odds.Opposite()
		}
		if blocks[off.to].Loop == header && !l.isDetour(off.to, odds.Opposite()) {
			return on, off, false
		}
	default:
		return on, off, false
	}
	// An edit on the way would have to be repeated too.
	return on, off, blocks[on.to].Loop == header && on.edits.Len() == 0 && (on.to == header || on.to > l.block)
}

// isDetour reports whether a way to a block of the same loop is off its usual path: it is unlikely, or
// it leads to an inner loop, beside which one more jump is little, and is not known to be taken mostly.
func (l *Layout) isDetour(b ssa.BlockID, odds ssa.Odds) bool {
	blocks := l.SSA.Blocks
	return odds == ssa.Unlikely || odds <= odds.Opposite() &&
		slices.ContainsFunc(l.SSA.Succs(b), func(e ssa.Edge) bool { return blocks[e.To].LoopDepth > blocks[b].LoopDepth })
}

func (l *Layout) endsInBranch(b ssa.BlockID) bool {
	return l.Instrs[l.Out.Blocks[b].Instrs.End-1].Kind == Branch
}

func (l *Layout) length(b ssa.BlockID) int { return l.Out.Blocks[b].Instrs.Len() + len(l.EditsIn(b)) }

// jump ends a block. In place of a jump to a loop's short last block, its latch, it writes a copy
// of that, which saves each turn a taken branch.
func (l *Layout) jump(to ssa.BlockID) {
	from, latch := l.block, l.plans[to].target
	if latch == l.next || l.Repeater == nil || l.SSA.Blocks[from].Loop == ssa.NoBlock {
		l.goTo(to)
		return
	}
	if l.HasTable && l.copyDispatch(latch) {
		return
	}
	if l.inLatchCopy || latch == l.copy.top || !l.isShortLatch(latch) || l.SSA.Blocks[from].Freq < minLatchShare*l.SSA.Blocks[latch].Freq {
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
	if block.Loop != l.SSA.Blocks[l.block].Loop || block.Polls || !l.endsInBranch(b) {
		return false
	}
	succs := l.SSA.Succs(b)
	return (succs[0].To == block.Loop || succs[1].To == block.Loop) && l.plans[b].framing == l.plans[l.block].framing &&
		l.length(b) <= maxLatch && len(l.EditsAfter(b)) <= maxLatchEdits
}
