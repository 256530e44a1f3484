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
package motion

import (
	"cmp"
	"slices"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
	"github.com/arborjit/arbor/regalloc/internal/flow"
	"github.com/arborjit/arbor/regalloc/internal/live"
	"github.com/arborjit/arbor/regalloc/internal/moves"
)

// Edges is what an allocator knows about the two ends of each edge.
type Edges interface {
	// IsQuiet reports that an edge surely needs no move. It may always report false.
	IsQuiet(e regalloc.EdgeID) bool
	// AppendCopy appends a move for each register that is live into the edge's destination and for
	// each parameter that is used, even if its value is there already.
	AppendCopy(dst []moves.Move, e regalloc.EdgeID) []moves.Move
}

// Input is an allocation whose blocks are done.
type Input struct {
	Func    *regalloc.Func
	Machine *regalloc.Machine
	Live    *live.Sets
	Homes   []regalloc.Loc // by VReg: its slot, or ConstLoc
	Edges   Edges
	Policy  regalloc.EdgePolicy
}

// Resolver places copies. The zero value is ready for use.
type Resolver struct {
	in     Input
	f      *regalloc.Func
	result *regalloc.Result

	states  []edgeState
	endsOf  []int32 // by block: an index into ends, zero if nothing has been moved into it
	ends    []ends
	arena   []moves.Move
	pending []weighted
	stack   []regalloc.EdgeID

	shifter
	rescuer
	emitter
}

// edgeState is a set of facts about an edge.
type edgeState uint8

const (
	quiet   edgeState = 1 << iota // the allocator's copy moves nothing
	tight                         // code on it needs a jump, or has no place at all
	forced                        // it must be cleared whatever the policy
	cleared                       // motion has emptied it
	visited
)

// ends holds the copies at the two ends of a block, as spans of the arena. Each lists every register
// that is live there. The top moves values from where the edges leave them to where the block wants
// them, and the bottom from where the block leaves them to where the terminator and edges find them.
type ends struct {
	top, bottom regalloc.Span
	hasBottom   bool
	trials      uint8 // how often all the edges of a wide end have been priced
}

type weighted struct {
	edge regalloc.EdgeID
	freq float32
}

// Resolve adds the edits for every edge to result, whose Locs and Edits it may recolour.
func (r *Resolver) Resolve(in Input, result *regalloc.Result) {
	r.in, r.f, r.result = in, in.Func, result
	r.endsOf = buffer.Zeroed(r.endsOf, len(r.f.Blocks))
	r.ends, r.arena = append(r.ends[:0], ends{}), r.arena[:0]
	r.sequencer.Reset(in.Machine, result)
	r.shifter.reset()
	r.rescuer.reset()
	if r.survey() {
		r.clearEdges()
		r.emit()
	}
}

// WorkingBytes returns the size of the buffers.
func (r *Resolver) WorkingBytes() int {
	return buffer.Bytes(r.states) + buffer.Bytes(r.endsOf) + buffer.Bytes(r.ends) + buffer.Bytes(r.arena) +
		buffer.Bytes(r.pending) + buffer.Bytes(r.stack) +
		r.shifter.workingBytes() + r.rescuer.workingBytes() + r.emitter.workingBytes()
}

// survey lists the tight edges that carry moves. It reports whether any edge may carry one.
func (r *Resolver) survey() (busy bool) {
	f := r.f
	r.states, r.pending = buffer.Resize(r.states, len(f.Edges)), r.pending[:0]
	for i := range f.Edges {
		e, state := regalloc.EdgeID(i), edgeState(0)
		if r.in.Policy != regalloc.SplitEdges && flow.NeedsJump(f, e) {
			state = tight
		} else if r.isCornered(e) {
			state = tight | forced
		}
		if r.in.Edges.IsQuiet(e) {
			state |= quiet
		} else if state&tight != 0 {
			if r.left = r.in.Edges.AppendCopy(r.left[:0], e); isIdentity(r.left) {
				state |= quiet
			} else {
				r.pending = append(r.pending, weighted{e, flow.EdgeFreq(f, e)})
			}
		}
		r.states[e], busy = state, busy || state&quiet == 0
	}
	return busy
}

// isCornered reports whether an edge's copy can go only before a terminator that has operands.
func (r *Resolver) isCornered(e regalloc.EdgeID) bool {
	edge := &r.f.Edges[e]
	from := &r.f.Blocks[edge.From]
	return from.Succs.Len() == 1 && r.f.Instrs[from.Instrs.End-1].NumOperands > 0 && r.f.Blocks[edge.To].Preds.Len() > 1
}

// clearEdges starts from the most frequent edge that carries moves, and follows the compensation from
// sibling to sibling. Each copy is so pushed away from the edges already cleared, which empties any
// chain or tree of critical edges. Only a cycle of them, or a lack of registers, is stuck.
func (r *Resolver) clearEdges() {
	slices.SortFunc(r.pending, func(a, b weighted) int {
		return cmp.Or(cmp.Compare(b.freq, a.freq), cmp.Compare(a.edge, b.edge))
	})
	for _, root := range r.pending {
		for r.stack = append(r.stack[:0], root.edge); len(r.stack) > 0; {
			e := r.stack[len(r.stack)-1]
			r.stack = r.stack[:len(r.stack)-1]
			if r.states[e]&(tight|visited|cleared) != tight {
				continue
			}
			if r.left = r.remainder(r.left[:0], e); isIdentity(r.left) {
				continue
			}
			r.states[e] |= visited
			if r.shift(e) || r.isObliged(e) && r.rescue(e) {
				r.states[e] |= cleared
			}
		}
	}
}

// isObliged reports whether an edge must be cleared at any cost.
func (r *Resolver) isObliged(e regalloc.EdgeID) bool {
	return r.in.Policy == regalloc.NeverSplit || r.states[e]&forced != 0
}

func isIdentity(parallel []moves.Move) bool {
	for _, move := range parallel {
		if move.From != move.To {
			return false
		}
	}
	return true
}
