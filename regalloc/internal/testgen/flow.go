package testgen

import (
	"slices"

	"github.com/arborjit/arbor/regalloc"
)

// loop is the contiguous blocks from header to latch. The function itself is the outermost.
type loop struct {
	header, latch int
	hasExit       bool // to a block of the loop around it
}

// drawEdges makes a graph whose loops are nested intervals. Each block can be reached from the
// header of its loop, and can reach the latch, without leaving the loop.
func (g *generator) drawEdges() {
	n := len(g.blocks)
	nest := []loop{{header: 0, latch: n - 1}}
	lastPred := make([]int, n)
	for b := range lastPred {
		lastPred[b] = -1
	}
	latchOf := g.drawLoops()
	for b := range n - 1 {
		if latchOf[b] > 0 {
			nest = append(nest, loop{header: b, latch: latchOf[b]})
		}
		inner := nest[len(nest)-1]
		var targets []int
		needsForward := len(nest) > 1 || !g.oneIn(12) // otherwise an early return
		if b == inner.latch {
			targets, needsForward = append(targets, inner.header), !inner.hasExit
			nest = nest[:len(nest)-1]
		}
		around := nest[len(nest)-1]
		if lastPred[b+1] < around.header {
			targets = append(targets, b+1)
		} else if needsForward {
			targets = append(targets, g.forwardTarget(b, around.latch, latchOf))
		}
		for range g.extraEdges(len(targets)) {
			level := len(nest) - 1
			if level > 0 && g.oneIn(3) {
				level = g.IntN(len(nest))
			}
			if level > 0 && g.oneIn(5) {
				targets = append(targets, nest[level].header)
				continue
			}
			to := g.forwardTarget(b, nest[level].latch, latchOf)
			targets = append(targets, to)
			if level+1 < len(nest) && to > nest[level+1].latch {
				nest[level+1].hasExit = true
			}
		}
		g.Shuffle(len(targets), func(i, j int) { targets[i], targets[j] = targets[j], targets[i] })
		hasInline := false
		for _, to := range targets {
			inline := to == b+1 && !hasInline && len(targets) <= 2 && !g.oneIn(4)
			hasInline = hasInline || inline
			g.blocks[b].edges = append(g.blocks[b].edges, draftEdge{to: to, inline: inline})
			lastPred[to] = b
		}
	}
}

// drawLoops returns the latch of each header, and zero for other blocks.
func (g *generator) drawLoops() []int {
	latchOf := make([]int, len(g.blocks))
	ends := []int{len(g.blocks) - 1}
	for b := 1; b < len(g.blocks)-1; b++ {
		if ends[len(ends)-1] < b {
			ends = ends[:len(ends)-1]
		}
		if room := ends[len(ends)-1] - b; room > 0 && g.oneIn(4) {
			latchOf[b] = b + g.IntN(min(room, 12))
			ends = append(ends, latchOf[b])
		}
	}
	return latchOf
}

// forwardTarget picks a block in (from, limit]. It enters a loop in the middle only if allowed.
func (g *generator) forwardTarget(from, limit int, latchOf []int) int {
	to := from + 1 + g.IntN(min(limit-from, 6))
	if g.Irreducible && g.oneIn(2) {
		return to
	}
	for b := from + 1; b < to; b++ {
		if latchOf[b] >= to {
			return b
		}
	}
	return to
}

func (g *generator) extraEdges(have int) int {
	switch {
	case have > 0 && g.oneIn(10):
		return 2 + g.IntN(4) // a jump table, often with repeats
	case have == 1 && !g.oneIn(3):
		return 1
	}
	return 0
}

// dominators returns the immediate dominator of each block.
func (g *generator) dominators() []int {
	idom := make([]int, len(g.blocks)) // zero until the block is reached
	reached := make([]bool, len(g.blocks))
	for changed := true; changed; {
		changed = false
		for b, block := range g.blocks {
			for _, edge := range block.edges {
				x, y := b, idom[edge.to]
				for reached[edge.to] && x != y {
					x, y = min(x, y), idom[max(x, y)]
				}
				changed = changed || x != idom[edge.to]
				idom[edge.to], reached[edge.to] = x, true
			}
		}
	}
	return idom
}

// HasRivalEdges reports whether two edges that are not inline join the same blocks with different
// arguments. No allocator can tell them apart without a jump.
func HasRivalEdges(f *regalloc.Func) bool {
	first := map[[2]regalloc.BlockID]regalloc.EdgeID{}
	for e := range regalloc.EdgeID(len(f.Edges)) {
		if edge := f.Edges[e]; !edge.Inline {
			ends := [2]regalloc.BlockID{edge.From, edge.To}
			if twin, ok := first[ends]; ok && !slices.Equal(f.Args(twin), f.Args(e)) {
				return true
			}
			first[ends] = e
		}
	}
	return false
}
