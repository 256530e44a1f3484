package motion

import (
	"cmp"
	"slices"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
	"github.com/arborjit/arbor/regalloc/internal/moves"
)

type emitter struct {
	sequencer moves.Sequencer
	work      []work // by block
	// The result's edits are a gap buffer meanwhile: those before done are final, and the allocator's
	// that are still to come start at rest.
	done, rest int
	recolourer
}

// work says where at a block there may be moves. Before emit, it says where an edge has been cleared.
type work uint8

const (
	atTop work = 1 << iota
	atBottom
	onEdges
)

func (e *emitter) workingBytes() int {
	return e.sequencer.WorkingBytes() + buffer.Bytes(e.work) + buffer.Bytes(e.accesses)
}

// emit sequences every copy, and merges those in blocks with the allocator's edits.
func (r *Resolver) emit() {
	r.findWork()
	r.done, r.rest = 0, 0
	r.widenGap(len(r.arena) / 4) // most moves never reach a block
	supplies := r.supplies
	for i, work := range r.work {
		if work == 0 {
			continue
		}
		b, block := regalloc.BlockID(i), &r.f.Blocks[i]
		if work&atTop != 0 {
			r.passEdits(block.Instrs.Start)
			r.emitTop(b)
		}
		if work&atBottom != 0 {
			r.passEdits(block.Instrs.Start)
			r.newBottom = r.newBottom[:0]
			for ; len(supplies) > 0 && supplies[0].block == b; supplies = supplies[1:] {
				r.newBottom = append(r.newBottom, supplies[0].move)
			}
			r.emitBottom(b)
		}
		for e := block.Succs.Start; work&onEdges != 0 && e < block.Succs.End; e++ {
			if r.f.IsCritical(regalloc.EdgeID(e)) {
				r.emitCritical(regalloc.EdgeID(e))
			}
		}
	}
	r.passEdits(int32(len(r.f.Instrs)))
	r.result.Edits = r.result.Edits[:r.done]
}

func (r *Resolver) widenGap(by int) {
	edits := r.result.Edits
	wider := buffer.Reserve(edits, by)[:len(edits)+by]
	copy(wider[r.rest+by:], edits[r.rest:])
	r.result.Edits, r.rest = wider, r.rest+by
}

// passEdits makes final the allocator's edits that come before those of instruction end, except any
// that recolouring has absorbed.
func (r *Resolver) passEdits(end int32) {
	edits, done, rest := r.result.Edits, r.done, r.rest
	for ; rest < len(edits) && edits[rest].At < end; rest++ {
		if edits[rest].From != edits[rest].To {
			edits[done] = edits[rest]
			done++
		}
	}
	r.done, r.rest = done, rest
}

// insert sequences a copy into the gap.
func (r *Resolver) insert(at int32, parallel []moves.Move, scratch regalloc.RegSets) {
	if most := 2 * len(parallel); r.rest-r.done < most {
		r.widenGap(most + len(r.result.Edits)/8)
	}
	r.done = len(r.sequencer.Append(r.result.Edits[:r.done], at, parallel, scratch))
}

// body returns the allocator's edits from the top of the block at hand on.
func (r *Resolver) body() []regalloc.Edit { return r.result.Edits[r.rest:] }

// emitCritical leaves on a critical edge what motion has not taken off, and reports on it.
func (r *Resolver) emitCritical(e regalloc.EdgeID) {
	result, fate := r.result, regalloc.Absorbed
	switch state := r.edges[e]; {
	case r.mayCarry(e):
		if r.left = r.remainder(r.left[:0], e); len(r.left) > 0 {
			result.EdgeEdits = r.sequencer.Append(result.EdgeEdits, int32(e), r.left, r.scratchOn(e, r.left))
			fate = regalloc.Stayed
		}
	case state&rerouted != 0:
		fate = regalloc.Rerouted
	case state&wentDown != 0:
		fate = regalloc.MovedDown
	default:
		fate = regalloc.MovedUp
	}
	if copies := len(r.copyOn(e)); copies > 0 {
		result.Motions = append(buffer.Grow(result.Motions), regalloc.Motion{Edge: e, Copies: int32(copies), Fate: fate})
	}
}

func (r *Resolver) findWork() {
	f := &r.f
	clear(r.work)
	slices.SortStableFunc(r.supplies, func(a, b supply) int { return cmp.Compare(a.block, b.block) })
	for _, s := range r.supplies {
		r.work[s.block] |= atBottom
	}
	for i, state := range r.edges {
		edge := &f.Edges[i]
		if state == 0 && r.endsOf[edge.From] == 0 && r.endsOf[edge.To] == 0 {
			continue
		}
		if r.ends[r.endsOf[edge.From]].bottom.Len() > 0 {
			r.work[edge.From] |= atBottom
		}
		if r.ends[r.endsOf[edge.To]].top.Len() > 0 {
			r.work[edge.To] |= atTop
		}
		switch e := regalloc.EdgeID(i); {
		case state&cleared != 0:
			r.work[edge.From] |= onEdges
		case !r.mayCarry(e):
		case r.goesAtBottom(e):
			r.work[edge.From] |= atBottom
		case f.Blocks[edge.To].Preds.Len() == 1:
			r.work[edge.To] |= atTop
		default:
			r.work[edge.From] |= onEdges
		}
	}
}

// mayCarry reports whether there may be something left to do on an edge.
func (r *Resolver) mayCarry(e regalloc.EdgeID) bool {
	edge, state := &r.f.Edges[e], r.edges[e]
	return state&cleared == 0 &&
		(state>>copyShift != 0 || r.ends[r.endsOf[edge.From]].displaces || r.ends[r.endsOf[edge.To]].top.Len() > 0)
}

// goesAtBottom reports whether an edge's copy belongs before the terminator of its source.
func (r *Resolver) goesAtBottom(e regalloc.EdgeID) bool {
	return r.f.Blocks[r.f.Edges[e].From].Succs.Len() == 1 && !r.isCornered(e)
}

// scratchOn returns the registers that are free to open the cycles of a copy that ends an edge.
func (r *Resolver) scratchOn(e regalloc.EdgeID, parallel []moves.Move) regalloc.RegSets {
	if moves.IsOrdered(parallel) {
		return regalloc.RegSets{}
	}
	return minus(r.costless(), r.expected(r.f.Edges[e].To))
}

func (r *Resolver) emitTop(b regalloc.BlockID) {
	if incoming := r.f.Incoming(b); len(incoming) == 1 {
		r.newTop = r.remainder(r.newTop[:0], incoming[0])
	} else {
		r.newTop = append(r.newTop[:0], r.top(b)...)
	}
	r.sink(b, r.newTop)
	var scratch regalloc.RegSets
	if !moves.IsOrdered(r.newTop) {
		scratch = minus(r.costless(), r.borders.LiveIn(b))
	}
	r.insert(r.f.Blocks[b].Instrs.Start, r.newTop, scratch)
}

// emitBottom adds the copy before a block's terminator to the transit stores in r.newBottom.
func (r *Resolver) emitBottom(b regalloc.BlockID) {
	block := &r.f.Blocks[b]
	e := regalloc.EdgeID(block.Succs.Start)
	onlyEdge := r.goesAtBottom(e)
	if onlyEdge {
		r.newBottom = r.remainder(r.newBottom, e)
	} else {
		r.newBottom = append(r.newBottom, r.bottom(b)...)
	}
	var scratch regalloc.RegSets
	if hoists := r.mayHoist(b, r.newBottom); hoists || !onlyEdge || !moves.IsOrdered(r.newBottom) {
		var after regalloc.RegSets
		if onlyEdge {
			after = r.expected(r.f.Edges[e].To)
		} else {
			after = r.liveAfterBottom(b, hoists)
		}
		if hoists {
			r.hoist(b, r.newBottom, minus(after, targets(r.newBottom)))
		}
		scratch = minus(r.costless(), after)
	}
	r.passEdits(block.Instrs.End)
	r.insert(block.Instrs.End-1, r.newBottom, scratch)
}

// liveAfterBottom points a terminator at the operands that its block's bottom has moved. It returns
// the registers that are live then, and unless it is asked to be exact, maybe more.
func (r *Resolver) liveAfterBottom(b regalloc.BlockID, exact bool) (live regalloc.RegSets) {
	bottom, succs := r.bottom(b), r.f.Blocks[b].Succs
	switch {
	case exact:
		for e := regalloc.EdgeID(succs.Start); int32(e) < succs.End; e++ {
			r.left = r.remainder(r.left[:0], e)
			live = union(live, before(r.left, r.expected(r.f.Edges[e].To)))
		}
	case moves.IsOrdered(r.newBottom):
		live = r.m.Allocatable
	default:
		live = r.needed(b)
	}
	_, locs := r.terminator(b)
	for k, loc := range locs {
		locs[k] = find(bottom, loc)
		// Reading the copy instead frees the original for recolouring.
		if j := readerOf(bottom, loc); j >= 0 && loc.IsReg() && bottom[j].To.IsReg() && !has(live, loc) {
			locs[k] = bottom[j].To
		}
		include(&live, locs[k])
	}
	return live
}
