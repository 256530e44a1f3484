package machine

// A short loop in which a branch skips part of a turn, as a filter's does, cannot be unrolled along
// one path. It is written twice instead, and only the first copy polls.
// Each copy's jumps back to its top go to the other's.

import (
	"slices"

	"github.com/arborjit/arbor/internal/ssa"
)

const maxTwiceBlocks = 8

// loopCopy gives the labels of the blocks of a loop, while one of its copies is written.
type loopCopy struct {
	header, top ssa.BlockID // zero while there is no copy
	firstLabel  Label       // that of the header, which those of the other blocks follow
	nextTop     Label
}

// writeTwice writes the loop that the current block is the top of, if that is worth two copies.
func (l *Layout) writeTwice() bool {
	var order [maxTwiceBlocks]ssa.BlockID
	blocks, after := l.shortLoop(order[:0])
	if blocks == nil {
		return false
	}
	top, header := l.block, l.SSA.Blocks[l.block].Loop
	first, second := l.firstLabel+Label(header), l.w.NewLabels(int(l.SSA.Blocks[header].LoopEnd-header))
	for round, labels := range [...][2]Label{{first, second}, {second, first}} {
		l.copy = loopCopy{header, top, labels[0], labels[1] + Label(top-header)}
		for i, b := range blocks {
			if l.block, l.next = b, [...]ssa.BlockID{top, after}[round]; i+1 < len(blocks) {
				l.next = blocks[i+1]
			}
			if own := labels[0] + Label(b-header); round == 0 {
				l.w.StartBlock(b, own)
			} else {
				l.w.Bind(own)
			}
			l.terminate(l.writeBody())
		}
	}
	l.copy = loopCopy{}
	return true
}

// shortLoop lists the blocks of such a loop as they are laid out, and returns the one after them.
func (l *Layout) shortLoop(blocks []ssa.BlockID) (_ []ssa.BlockID, after ssa.BlockID) {
	all, top := l.SSA.Blocks, l.block
	header := all[top].Loop
	if !all[header].Polls || all[header].Freq < MinHotFreq || all[header].LoopEnd-header > maxTwiceBlocks {
		return nil, 0
	}
	length := 0
	for after = top; after != ssa.NoBlock && all[after].Loop == header; after = l.following(after) {
		span := l.Out.Blocks[after].Instrs
		if length += l.length(after); length > maxUnrolled || l.plans[after].framing != l.plans[header].framing ||
			slices.ContainsFunc(l.Instrs[span.Start:span.End], func(in Instr) bool { return in.Kind == Call || in.Kind >= ChainSwitch }) {
			return nil, 0
		}
		blocks = append(blocks, after)
	}
	skips := false
	for i, b := range blocks {
		for _, e := range l.SSA.Succs(b) {
			// A turn must stay within one copy, and pass its header.
			to := l.plans[e.To].target
			if to >= header && to < all[header].LoopEnd && to != top && !slices.Contains(blocks[i+1:], to) {
				return nil, 0
			}
			skips = skips || l.endsInBranch(b) && to != header && all[to].Loop == header && all[to].Preds.Len() > 1
		}
	}
	l.block = header
	isUnrolled := l.rounds() > 1
	if l.block = top; isUnrolled || !skips || !slices.Contains(blocks, header) {
		return nil, 0
	}
	return blocks, after
}
