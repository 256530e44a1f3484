// Package flow reads loops and edge frequencies off a function's block order and block frequencies.
// Both guide heuristics only: no allocation is wrong because they are imprecise.
package flow

import (
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
)

// LoopID indexes Graph.Loops.
type LoopID int32

// NoLoop stands for the function's body outside every loop.
const NoLoop LoopID = 0

// Loop is the run of blocks from the destination of a back edge to the last block that has one.
// Loops nest: where two would overlap, the first is stretched over the second.
type Loop struct {
	Header, Last regalloc.BlockID
	Instrs       regalloc.Span
	Parent       LoopID
	Join         int32 // how many joins come before the header
	// SideEntry says that an earlier block enters the loop somewhere other than at its header.
	SideEntry bool
}

// Graph holds the loops of one function. The zero value is ready for Compute.
type Graph struct {
	Loops  []Loop
	LoopOf []LoopID // by block: the innermost loop around it
	Joins  int      // how many blocks are joins
	// LastInLoop is the last block of any loop.
	LastInLoop regalloc.BlockID
	// HasSideEntry says that some loop has one.
	HasSideEntry bool
}

// Compute finds the loops of f.
func (g *Graph) Compute(f *regalloc.Func) {
	g.Loops = append(g.Loops[:0], Loop{Last: regalloc.BlockID(len(f.Blocks)), SideEntry: true})
	g.LoopOf = buffer.Resize(g.LoopOf, len(f.Blocks))
	g.Joins, g.LastInLoop, g.HasSideEntry = 0, 0, false
	current := NoLoop
	for i := range f.Blocks {
		b := regalloc.BlockID(i)
		earliest, latest := b, regalloc.BlockID(-1)
		for _, e := range f.Incoming(b) {
			earliest, latest = min(earliest, f.Edges[e].From), max(latest, f.Edges[e].From)
		}
		if IsJoin(f, b) {
			g.Joins++
		}
		for l := current; g.Loops[l].Header > earliest; l = g.Loops[l].Parent {
			g.Loops[l].SideEntry, g.HasSideEntry = true, true
		}
		if latest >= b {
			g.Loops = append(buffer.Grow(g.Loops), Loop{Header: b, Last: latest, Parent: current, Join: int32(g.Joins - 1)})
			current = LoopID(len(g.Loops) - 1)
		}
		g.LoopOf[b] = current
		for g.Loops[current].Last <= b {
			loop := &g.Loops[current]
			loop.Last, g.LastInLoop = b, b
			loop.Instrs = regalloc.Span{Start: f.Blocks[loop.Header].Instrs.Start, End: f.Blocks[b].Instrs.End}
			current = loop.Parent
		}
	}
}

// IsHeader reports whether a back edge enters b.
func (g *Graph) IsHeader(b regalloc.BlockID) bool {
	return g.LoopOf[b] != NoLoop && g.Loops[g.LoopOf[b]].Header == b
}

// WorkingBytes returns the size of the buffers.
func (g *Graph) WorkingBytes() int { return buffer.Bytes(g.Loops) + buffer.Bytes(g.LoopOf) }

// backEdgeShare is how often a two-way branch takes its back edge, when nothing better is known.
const backEdgeShare = 0.875

// EdgeFreq estimates how often an edge is taken per call, in constant time. It is never zero.
func EdgeFreq(f *regalloc.Func, e regalloc.EdgeID) float32 {
	const least = 1e-12
	edge := &f.Edges[e]
	from, to := &f.Blocks[edge.From], &f.Blocks[edge.To]
	switch {
	case from.Succs.Len() == 1:
		return max(from.Freq, least)
	case to.Preds.Len() == 1:
		return max(to.Freq, least)
	case from.Succs.Len() > 2:
		return max(min(from.Freq/float32(from.Succs.Len()), to.Freq), least)
	}
	other := &f.Edges[from.Succs.Start+from.Succs.End-1-int32(e)]
	sibling := &f.Blocks[other.To]
	freq := from.Freq / 2
	switch back, otherBack := edge.To <= edge.From, other.To <= edge.From; {
	case sibling.Preds.Len() == 1 && sibling.Freq < from.Freq:
		freq = from.Freq - sibling.Freq
	case back && !otherBack:
		freq = max(from.Freq*backEdgeShare, from.Freq-sibling.Freq)
	case otherBack && !back:
		freq = from.Freq * (1 - backEdgeShare)
	default:
		freq = max(freq, from.Freq-sibling.Freq)
	}
	return max(min(freq, to.Freq), least)
}

// NeedsJump reports whether code on an edge would need a block of its own, and so a jump.
func NeedsJump(f *regalloc.Func, e regalloc.EdgeID) bool {
	return !f.Edges[e].Inline && f.IsCritical(e)
}

// IsJoin reports whether a block has parameters or several predecessors. Any other block starts with
// its values where its predecessor left them.
func IsJoin(f *regalloc.Func, b regalloc.BlockID) bool {
	block := &f.Blocks[b]
	return block.Preds.Len() > 1 || block.Params.Len() > 0
}

// IsWide reports whether a block ends in a jump table.
func IsWide(f *regalloc.Func, b regalloc.BlockID) bool { return f.Blocks[b].Succs.Len() > 2 }

// How much more than its frequency an edge counts when code on it would have to be moved off. The
// other edges of a jump table would all pay for code that is moved up.
const (
	branchEdgeWeight = 2
	tableEdgeWeight  = 16
)

// EdgeWeight says how much it matters that a join starts with its values where this edge has them.
func EdgeWeight(f *regalloc.Func, e regalloc.EdgeID, policy regalloc.EdgePolicy) float32 {
	freq := EdgeFreq(f, e)
	switch {
	case policy == regalloc.SplitEdges || !NeedsJump(f, e):
		return freq
	case IsWide(f, f.Edges[e].From):
		return freq * tableEdgeWeight
	}
	return freq * branchEdgeWeight
}
