package machine

// In an interpreter's loop every case jumps back to the dispatch: a few instructions that fetch the
// next opcode and jump through a table. Each case gets a copy of those instead. That saves a jump to
// a jump, and lets the processor predict each opcode from the one before.

import "github.com/arborjit/arbor/internal/ssa"

const (
	// A dispatch has at least minCases edges, and at most maxDispatch instructions in maxSteps blocks.
	minCases, maxDispatch, maxSteps = 8, 20, 4
	// minCaseShare is how many turns, beside an even share, make a path worth a copy.
	minCaseShare = 1.0 / 8
)

// copyDispatch writes the dispatch that starts at a block, if there is one.
func (l *Layout) copyDispatch(start ssa.BlockID) bool {
	from := l.block
	defer func() { l.block = from }()
	var path [maxSteps]ssa.BlockID
	steps := l.findDispatch(from, start, &path)
	for i, b := range path[:steps] {
		if l.block = b; l.SSA.Blocks[b].Polls {
			l.Repeater.Poll()
		}
		switch last := l.writeBody(); l.Instrs[last].Kind {
		case Jump:
		case Branch:
			on, off := l.ways()
			if l.plans[on.to].target != path[i+1] {
				on, off = off, on
			}
			l.w.Branch(last, off.outcome, l.entrance(off))
			l.writeEdits(on)
		default:
			l.w.Instructions(last, last+1)
		}
	}
	return steps > 0
}

// findDispatch fills in the blocks on the likeliest way from start to a table, and counts them.
func (l *Layout) findDispatch(from, start ssa.BlockID, path *[maxSteps]ssa.BlockID) (steps int) {
	blocks, length := l.SSA.Blocks, 0
	for b := start; steps < maxSteps && blocks[b].Loop == blocks[from].Loop; {
		if length += l.length(b); length > maxDispatch {
			break
		}
		path[steps], steps = b, steps+1
		succs := l.SSA.Succs(b)
		switch l.Instrs[l.Out.Blocks[b].Instrs.End-1].Kind {
		case TableSwitch, BareSwitch:
			// Only a case goes back to the dispatch.
			if len(succs) < minCases || from <= b || blocks[from].Freq*float32(len(succs)) < minCaseShare*blocks[b].Freq {
				return 0
			}
			return steps
		case Branch:
			if blocks[succs[1].To].Loop == blocks[b].Loop && (blocks[succs[0].To].Loop != blocks[b].Loop || l.leadsToTable(succs[1].To)) {
				succs = succs[1:]
			}
			fallthrough
		case Jump:
			b = l.plans[succs[0].To].target
		default:
			return 0
		}
	}
	return 0
}

func (l *Layout) leadsToTable(b ssa.BlockID) bool { return l.SSA.Blocks[b].Succs.Len() >= minCases }
