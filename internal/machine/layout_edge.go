package machine

import (
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/scratch"
	"github.com/arborjit/arbor/regalloc"
)

// labelOf returns where a jump to a block goes.
func (l *Layout) labelOf(b ssa.BlockID) Label {
	switch b = l.plans[b].target; {
	case l.copy.header == 0 || l.SSA.Blocks[b].Loop != l.copy.header:
		return l.firstLabel + Label(b)
	case b == l.copy.top:
		return l.copy.nextTop
	}
	return l.copy.firstLabel + Label(b-l.copy.header)
}

func (l *Layout) isNext(b ssa.BlockID) bool { return l.plans[b].target == l.next }

func (l *Layout) goTo(b ssa.BlockID) {
	if !l.isNext(b) {
		l.w.Goto(l.labelOf(b))
	}
}

// splitAt returns the label of the edge whose edits start at an index.
func (l *Layout) splitAt(firstEdit int32) Label {
	label := l.w.NewLabels(1)
	scratch.Push(&l.splits, split{label, l.labelOf(l.SSA.Edges[l.Allocation.EdgeEdits[firstEdit].At].To), firstEdit})
	return label
}

// WriteSplitEdges writes what WriteBlocks has put off.
func (l *Layout) WriteSplitEdges() {
	if exit := l.sharedExit; exit.edits.Len() > 0 {
		// In a rotated loop, the last copy of a block can come before the others, and has bound no label.
		to := l.SSA.Edges[l.Allocation.EdgeEdits[exit.edits.Start].At].To
		scratch.Push(&l.splits, split{exit.label, l.labelOf(to), exit.edits.Start})
	}
	for _, s := range l.splits {
		edits := leading(l.Allocation.EdgeEdits[s.firstEdit:])
		l.w.Bind(s.label)
		l.w.Edits(edits)
		l.w.Goto(s.to)
	}
}

// way is one of a branch's two edges.
type way struct {
	outcome bool // of the condition
	to      ssa.BlockID
	edits   regalloc.Span // of Allocation.EdgeEdits
}

func (l *Layout) ways() (then, otherwise way) {
	first := l.SSA.Blocks[l.block].Succs.Start
	start, end := l.plans[l.block].firstEdgeEdit, l.plans[l.block+1].firstEdgeEdit
	middle := start
	for middle < end && l.Allocation.EdgeEdits[middle].At == first {
		middle++
	}
	return way{true, l.SSA.Edges[first].To, regalloc.Span{Start: start, End: middle}},
		way{false, l.SSA.Edges[first+1].To, regalloc.Span{Start: middle, End: end}}
}

// entrance returns where to jump to take a way.
func (l *Layout) entrance(w way) Label {
	if w.edits.Len() > 0 {
		return l.splitAt(w.edits.Start)
	}
	return l.labelOf(w.to)
}

func (l *Layout) writeEdits(w way) {
	if w.edits.Len() == 0 {
		return
	}
	if w.edits == l.sharedExit.edits {
		l.w.Bind(l.sharedExit.label)
		l.sharedExit = sharedExit{}
	}
	l.w.Edits(l.Allocation.EdgeEdits[w.edits.Start:w.edits.End])
}

func (l *Layout) branch(i regalloc.InstrID) {
	taken, inline := l.ways()
	swap, takenSide := l.Out.Edges[l.SSA.Blocks[l.block].Succs.Start].Inline, int32(0)
	if taken.edits.Start == inline.edits.End && l.isNext(taken.to) != l.isNext(inline.to) {
		// Dropping empty blocks may have changed which edge can fall through.
		swap = l.isNext(taken.to)
	}
	if swap {
		taken, inline, takenSide = inline, taken, 1
	}
	switch {
	case taken.edits.Len() == 0 || !l.isLikelier(l.block, takenSide):
		l.w.Branch(i, taken.outcome, l.entrance(taken))
	case inline.edits.Len() == 0:
		// The rarer edge pays for the split.
		l.w.Branch(i, inline.outcome, l.labelOf(inline.to))
		l.writeEdits(taken)
		l.goTo(taken.to)
		return
	default:
		rarer := l.w.NewLabels(1)
		l.w.Branch(i, inline.outcome, rarer)
		l.writeEdits(taken)
		l.w.Goto(l.labelOf(taken.to))
		l.w.Bind(rarer)
	}
	l.writeEdits(inline)
	l.jump(inline.to)
}

// EdgeLabels returns where to jump for each edge of the current block. The next call overwrites them.
func (l *Layout) EdgeLabels() []Label {
	l.edgeLabels = l.edgeLabels[:0]
	for _, edge := range l.SSA.Succs(l.block) {
		l.edgeLabels = append(l.edgeLabels, l.labelOf(edge.To))
	}
	first, edits := l.SSA.Blocks[l.block].Succs.Start, l.Allocation.EdgeEdits
	for i, end := l.plans[l.block].firstEdgeEdit, l.plans[l.block+1].firstEdgeEdit; i < end; {
		l.edgeLabels[edits[i].At-first] = l.splitAt(i)
		i += int32(len(leading(edits[i:])))
	}
	return l.edgeLabels
}
