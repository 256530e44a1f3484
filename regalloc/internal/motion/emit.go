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
	// added holds the edits for the ends of blocks. Their At is doubled, plus one at a bottom, which
	// orders them around the allocator's edits.
	added []regalloc.Edit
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
	return e.sequencer.WorkingBytes() + buffer.Bytes(e.work) + buffer.Bytes(e.added) + buffer.Bytes(e.accesses)
}

// emit sequences every copy, and merges those in blocks with the allocator's edits.
func (r *Resolver) emit() {
	r.findWork()
	r.added, r.absorbed = r.added[:0], false
	rest, supplies := r.result.Edits, r.supplies
	for i, work := range r.work {
		if work == 0 {
			continue
		}
		b, block := regalloc.BlockID(i), &r.f.Blocks[i]
		first := 0
		for first < len(rest) && rest[first].At < block.Instrs.Start {
			first++
		}
		end := first
		for end < len(rest) && rest[end].At < block.Instrs.End {
			end++
		}
		body := rest[first:end]
		rest = rest[end:]
		if work&atTop != 0 {
			r.emitTop(b, body)
		}
		if work&atBottom != 0 {
			r.newBottom = r.newBottom[:0]
			for ; len(supplies) > 0 && supplies[0].block == b; supplies = supplies[1:] {
				r.newBottom = append(r.newBottom, supplies[0].move)
			}
			r.emitBottom(b, body)
		}
		for e := block.Succs.Start; work&onEdges != 0 && e < block.Succs.End; e++ {
			if r.f.IsCritical(regalloc.EdgeID(e)) {
				r.emitCritical(regalloc.EdgeID(e))
			}
		}
	}
	r.merge()
}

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
		result.Motions = append(result.Motions, regalloc.Motion{Edge: e, Copies: int32(copies), Fate: fate})
	}
}

func (r *Resolver) findWork() {
	f := r.f
	clear(r.work)
	slices.SortStableFunc(r.supplies, func(a, b supply) int { return cmp.Compare(a.block, b.block) })
	for _, s := range r.supplies {
		r.work[s.block] |= atBottom
	}
	for i, state := range r.edges {
		edge := &f.Edges[i]
		if uint32(state)|uint32(r.endsOf[edge.From]|r.endsOf[edge.To]) == 0 {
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

func (r *Resolver) emitTop(b regalloc.BlockID, body []regalloc.Edit) {
	if incoming := r.f.Incoming(b); len(incoming) == 1 {
		r.newTop = r.remainder(r.newTop[:0], incoming[0])
	} else {
		r.newTop = append(r.newTop[:0], r.top(b)...)
	}
	r.sink(b, body, r.newTop)
	var scratch regalloc.RegSets
	if !moves.IsOrdered(r.newTop) {
		scratch = minus(r.costless(), r.borders.LiveIn(b))
	}
	r.added = r.sequencer.Append(r.added, 2*r.f.Blocks[b].Instrs.Start, r.newTop, scratch)
}

// emitBottom adds the copy before a block's terminator to the transit stores in r.newBottom.
func (r *Resolver) emitBottom(b regalloc.BlockID, body []regalloc.Edit) {
	block := &r.f.Blocks[b]
	e := regalloc.EdgeID(block.Succs.Start)
	onlyEdge := r.goesAtBottom(e)
	if onlyEdge {
		r.newBottom = r.remainder(r.newBottom, e)
	} else {
		r.newBottom = append(r.newBottom, r.bottom(b)...)
	}
	var scratch regalloc.RegSets
	if hoists := r.mayHoist(b, body, r.newBottom); hoists || !onlyEdge || !moves.IsOrdered(r.newBottom) {
		var after regalloc.RegSets
		if onlyEdge {
			after = r.expected(r.f.Edges[e].To)
		} else {
			after = r.liveAfterBottom(b, hoists)
		}
		if hoists {
			r.hoist(b, body, r.newBottom, minus(after, targets(r.newBottom)))
		}
		scratch = minus(r.costless(), after)
	}
	r.added = r.sequencer.Append(r.added, 2*block.Instrs.End-1, r.newBottom, scratch)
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

// merge adds the edits at the ends of blocks to the result's, in place and from the back.
func (r *Resolver) merge() {
	edits := r.result.Edits
	if r.absorbed {
		edits = slices.DeleteFunc(edits, func(edit regalloc.Edit) bool { return edit.From == edit.To })
	}
	k := len(edits)
	edits = slices.Grow(edits, len(r.added))[:k+len(r.added)]
	for j := len(r.added) - 1; j >= 0; j-- {
		for ; k > 0 && 2*edits[k-1].At >= r.added[j].At; k-- {
			edits[k+j] = edits[k-1]
		}
		edits[k+j] = r.added[j]
		edits[k+j].At >>= 1
	}
	r.result.Edits = edits
}
