// Package motion places the parallel copies that an allocation leaves on control-flow edges.
//
// A copy on an edge that is not critical goes into the block at one end, and one on an inline edge
// stays there for free. On any other edge it would cost a jump. Parallel-copy motion (Bouchez, "A
// Study of Spilling and Coalescing in Register Allocation as Two Separate Phases", chapter 7) takes it
// off: up to the bottom of the source or down to the top of the destination, with compensation on the
// sibling edges (shift.go), and from there into the block by recolouring (recolour.go). Where that is
// stuck, the edge is split, or its values cross it in spare registers or slots (stuck.go).
//
// The state is one parallel copy at the top and one at the bottom of some blocks. No edge's copy is
// ever rewritten: what is left to do on an edge follows from the allocator's copy and those two, so
// compensation is right by construction. An edge that has been cleared is never disturbed again.
// A copy lists only what moves; any other live location keeps its value.
package motion

import (
	"math"
	"slices"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
	"github.com/arborjit/arbor/regalloc/internal/flow"
	"github.com/arborjit/arbor/regalloc/internal/live"
	"github.com/arborjit/arbor/regalloc/internal/moves"
)

// Borders tells which registers hold live values at the ends of a block, as the allocator left them.
type Borders interface {
	LiveIn(b regalloc.BlockID) regalloc.RegSets
	// LiveOut includes every register that one of the block's edges reads or keeps.
	LiveOut(b regalloc.BlockID) regalloc.RegSets
}

// Resolver places copies. Call Reset, give it each edge's copy by AddMove and EndCopy, and call Place.
type Resolver struct {
	f       regalloc.Func
	m       regalloc.Machine
	policy  regalloc.EdgePolicy
	borders Borders
	live    *live.Sets
	homes   []regalloc.Loc
	result  *regalloc.Result

	arena   []moves.Move
	bounds  []int32           // copy i is arena[bounds[i]:bounds[i+1]], and copy 0 is empty
	copied  []regalloc.EdgeID // the edge of each copy, from copy 1
	edges   []edgeState
	endsOf  []int32 // by block: an index into ends, zero if it has none
	ends    []ends
	pending []uint64 // the tight edges with moves, as sort keys
	stack   []regalloc.EdgeID

	shifter
	rescuer
	emitter
	dense denseBorders
}

// edgeState holds the number of an edge's copy, shifted above these facts.
type edgeState int32

const (
	loose    edgeState = 1 << iota // it cannot be cleared, and is split
	cleared                        // motion has emptied it
	wentDown                       // if it is cleared, says how
	rerouted
	visited
	copyShift = iota
)

// Reset starts on a function.
func (r *Resolver) Reset(f *regalloc.Func, m *regalloc.Machine, sets *live.Sets, policy regalloc.EdgePolicy) {
	r.f, r.m, r.live, r.policy = *f, *m, sets, policy
	r.arena, r.copied, r.bounds = r.arena[:0], r.copied[:0], append(r.bounds[:0], 0, 0)
}

// Sequencer lends the allocator a sequencer for the copies inside blocks, until Place.
func (r *Resolver) Sequencer(result *regalloc.Result) *moves.Sequencer {
	r.sequencer.Reset(&r.m, result)
	return &r.sequencer
}

// AddMove adds a move to the copy being given. The value v is the one that is read.
func (r *Resolver) AddMove(from, to regalloc.Loc, v regalloc.VReg) {
	r.arena = append(buffer.Grow(r.arena), moves.Move{From: from, To: to, VReg: v})
}

// EndCopy puts the moves added since the last call on an edge. An edge without moves needs no call.
func (r *Resolver) EndCopy(e regalloc.EdgeID) {
	if end := int32(len(r.arena)); end != r.bounds[len(r.bounds)-1] {
		r.endCopy(e, end)
	}
}

func (r *Resolver) endCopy(e regalloc.EdgeID, end int32) {
	r.copied, r.bounds = append(buffer.Grow(r.copied), e), append(buffer.Grow(r.bounds), end)
}

// indexCopies gives the edges their states, and lists the tight ones.
func (r *Resolver) indexCopies() {
	for i, e := range r.copied {
		if r.edges[e] = edgeState(i+1) << copyShift; r.isTight(e) {
			r.pending = append(buffer.Grow(r.pending), frequentFirst(flow.EdgeFreq(&r.f, e), e))
		}
	}
}

// frequentFirst returns a sort key with the edge in its low half. The bits of floats that are not
// negative sort as the floats do.
func frequentFirst(freq float32, e regalloc.EdgeID) uint64 {
	return uint64(^math.Float32bits(freq))<<32 | uint64(e)
}

// Place adds the edits for every edge to result, whose Locs and Edits it may recolour. The slot of
// each value, or ConstLoc, is in homes.
func (r *Resolver) Place(borders Borders, homes []regalloc.Loc, result *regalloc.Result) {
	if len(r.arena) == 0 {
		return
	}
	r.borders, r.homes, r.result = borders, homes, result
	r.edges, r.endsOf = buffer.Zeroed(r.edges, len(r.f.Edges)), buffer.Zeroed(r.endsOf, len(r.f.Blocks))
	r.work = buffer.Zeroed(r.work, len(r.f.Blocks))
	r.ends, r.pending = append(r.ends[:0], ends{}), r.pending[:0]
	r.sequencer.Reset(&r.m, result)
	r.atEntry.block, r.atExit.block, r.neededBy = -1, -1, -1
	r.resetRescuer()
	r.indexCopies()
	r.clearEdges()
	r.emit()
}

// WorkingBytes returns the size of the buffers.
func (r *Resolver) WorkingBytes() int {
	return buffer.Bytes(r.arena) + buffer.Bytes(r.bounds) + buffer.Bytes(r.copied) + buffer.Bytes(r.edges) + buffer.Bytes(r.endsOf) +
		buffer.Bytes(r.ends) + buffer.Bytes(r.pending) + buffer.Bytes(r.stack) + buffer.Bytes(r.dense.parallel) +
		r.shifter.workingBytes() + r.rescuer.workingBytes() + r.emitter.workingBytes()
}

// isTight reports whether motion should keep code off an edge.
func (r *Resolver) isTight(e regalloc.EdgeID) bool {
	edge := &r.f.Edges[e]
	if r.f.Blocks[edge.To].Preds.Len() == 1 || r.edges[e]&loose != 0 {
		return false
	}
	if r.f.Blocks[edge.From].Succs.Len() == 1 {
		return r.isCornered(e)
	}
	return !edge.Inline && r.policy != regalloc.SplitEdges
}

// isCornered reports whether an edge is the only one of a terminator that has operands. Its copy could
// overwrite them, and may not stay on the edge.
func (r *Resolver) isCornered(e regalloc.EdgeID) bool {
	from := &r.f.Blocks[r.f.Edges[e].From]
	return from.Succs.Len() == 1 && r.f.Instrs[from.Instrs.End-1].NumOperands > 0
}

// isObliged reports whether a tight edge must be cleared at any cost.
func (r *Resolver) isObliged(e regalloc.EdgeID) bool {
	return r.policy == regalloc.NeverSplit || r.isCornered(e)
}

// maxGamble bounds the edges that are cleared at a loss, in the hope that the next ones repay it.
const maxGamble = 8

// clearEdges starts from the most frequent edge that carries moves, and follows the compensation from
// sibling to sibling. Each copy is so pushed away from the edges already cleared, which empties any
// chain or tree of critical edges. Only a cycle of them, or a lack of registers, is stuck. A chain
// that costs more than it saves is undone.
func (r *Resolver) clearEdges() {
	slices.Sort(r.pending)
	for _, root := range r.pending {
		loss := float32(0)
		for r.stack = append(r.stack[:0], regalloc.EdgeID(root)); len(r.stack) > 0; {
			e := r.stack[len(r.stack)-1]
			r.stack = r.stack[:len(r.stack)-1]
			if r.edges[e]&(visited|cleared|loose) != 0 {
				continue
			}
			if r.left = r.remainder(r.left[:0], e); len(r.left) == 0 {
				continue
			}
			r.edges[e] |= visited
			if cost, ok := r.shift(e); ok {
				loss += cost
			} else if r.isObliged(e) && r.rescue(e) {
				r.edges[e] |= cleared | rerouted
			}
			if loss <= 0 || r.isObliged(e) {
				r.undo, loss = r.undo[:0], 0
			} else if len(r.undo) == maxGamble {
				r.undoShifts()
				loss = 0
			}
		}
		r.undoShifts()
	}
}
