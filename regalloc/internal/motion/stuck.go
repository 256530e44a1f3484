package motion

import (
	"slices"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
	"github.com/arborjit/arbor/regalloc/internal/moves"
)

// When motion is stuck and no jump may be added, each value that is still out of place is recoloured
// over the region of edges that cannot be split: the join takes it in a register that every such edge
// can fill before its branch without harm. If there is none it is spilled over the region, to a
// transit slot that nothing else there uses. Neither disturbs any other edge, so this always ends.
//
// One case has no answer: two edges that are not inline join the same blocks and carry different
// values. The machine's state cannot tell them apart, so the later one is split.

type rescuer struct {
	supplies []supply
	// Transit slots are numbered from firstTransit, and apart within each region.
	firstTransit regalloc.Loc
	transits     int32
	// regions is a union-find forest over the ends of blocks: 2b is a top and 2b+1 a bottom. A root
	// holds the complement of the number of transit slots that its region has taken.
	regions  []int32
	entering []regalloc.EdgeID
	sources  []moves.Move
}

// supply is a store to a transit slot at the bottom of a block.
type supply struct {
	block regalloc.BlockID
	move  moves.Move
}

func (s *rescuer) reset() { s.supplies, s.regions, s.transits = s.supplies[:0], s.regions[:0], 0 }

func (s *rescuer) workingBytes() int {
	return buffer.Bytes(s.supplies) + buffer.Bytes(s.regions) + buffer.Bytes(s.entering) + buffer.Bytes(s.sources)
}

func (s *rescuer) isTransit(loc regalloc.Loc) bool { return s.transits > 0 && loc >= s.firstTransit }

// rescue clears an edge that motion could not, and reports whether that is possible.
func (r *Resolver) rescue(e regalloc.EdgeID) bool {
	to := r.f.Edges[e].To
	if r.findEntering(to); r.states[e]&tight == 0 {
		return false
	}
	if len(r.top(to)) == 0 {
		r.newTop = r.in.Edges.AppendCopy(r.newTop[:0], e)
		for k := range r.newTop {
			r.newTop[k].From = r.newTop[k].To
		}
		top := r.keep(r.newTop)
		r.endsAt(to).top = top
	}
	// Row i of sources holds what entering edge i gives for each move of the top.
	r.sources = r.sources[:0]
	for _, sibling := range r.entering {
		r.openBottom(r.f.Edges[sibling].From)
		r.probe = r.in.Edges.AppendCopy(r.probe[:0], sibling)
		for k, move := range r.top(to) {
			if r.probe[k].To != move.To {
				k = writerOf(r.probe, move.To)
			}
			r.sources = append(r.sources, r.probe[k])
		}
	}
	r.left = r.remainder(r.left[:0], e)
	for k, move := range r.left {
		if top := r.top(to); move.From != move.To {
			if top[k].From != move.To {
				k = readerOf(top, move.To)
			}
			r.reroute(to, k, move)
		}
	}
	return true
}

// findEntering lists one tight edge into a join from each block that has one. A second that carries
// different values stops being tight.
func (r *Resolver) findEntering(join regalloc.BlockID) {
	r.entering = r.entering[:0]
	for _, e := range r.f.Incoming(join) {
		if r.states[e]&tight != 0 {
			r.entering = append(r.entering, e)
		}
	}
	slices.Sort(r.entering)
	kept := r.entering[:0]
	for rest := r.entering; len(rest) > 0; {
		n, chosen := 1, rest[0]
		for ; n < len(rest) && r.f.Edges[rest[n]].From == r.f.Edges[chosen].From; n++ {
			if r.states[rest[n]]&cleared != 0 {
				chosen = rest[n]
			}
		}
		if n > 1 {
			r.loosenRivals(chosen, rest[:n])
		}
		kept, rest = append(kept, chosen), rest[n:]
	}
	r.entering = kept
}

func (r *Resolver) loosenRivals(chosen regalloc.EdgeID, parallel []regalloc.EdgeID) {
	r.wanted = r.in.Edges.AppendCopy(r.wanted[:0], chosen)
	for _, e := range parallel {
		if r.probe = r.in.Edges.AppendCopy(r.probe[:0], e); !slices.EqualFunc(r.probe, r.wanted, sameSource) {
			r.states[e] &^= tight | cleared
		}
	}
}

// reroute changes where a join takes the value of move number k of its top. The stuck edge still has
// the move stuck to do for it.
func (r *Resolver) reroute(join regalloc.BlockID, k int, stuck moves.Move) {
	width, class := len(r.top(join)), r.f.VRegs[stuck.VReg].Class
	var taken regalloc.RegSets
	for j, move := range r.top(join) {
		if j != k {
			include(&taken, move.From)
		}
	}
	for i, e := range r.entering {
		for _, move := range r.bottom(r.f.Edges[e].From) {
			if !sameSource(move, r.sources[i*width+k]) {
				include(&taken, move.To)
			}
		}
	}
	var place regalloc.Loc
	switch {
	case stuck.To.IsReg() && !has(taken, stuck.To):
		place = stuck.To
	case stuck.From.IsReg() && !has(taken, stuck.From):
		place = stuck.From
	case r.in.Machine.Allocatable[class]&^taken[class] != 0:
		set := r.in.Machine.Allocatable[class] &^ taken[class]
		if cheap := set & r.costless()[class]; cheap != 0 {
			set = cheap
		}
		place = regalloc.RegLoc(set.First(class))
	default:
		place = r.newTransit(join)
	}
	r.top(join)[k].From = place
	for i, e := range r.entering {
		from, move := r.f.Edges[e].From, r.sources[i*width+k]
		if move.To = place; place.IsSlot() {
			r.supplies = append(r.supplies, supply{from, move})
		} else if bottom := r.bottom(from); writerOf(bottom, place) < 0 {
			span := r.keep(bottom)
			r.arena = append(r.arena, move)
			span.End++
			r.endsAt(from).bottom = span
		}
	}
}

// newTransit returns a transit slot that the region at the top of a join does not use yet.
func (r *Resolver) newTransit(join regalloc.BlockID) regalloc.Loc {
	if len(r.regions) == 0 {
		r.firstTransit = regalloc.SlotLoc(regalloc.Slot(r.result.Slots))
		r.regions = buffer.Filled(r.regions, 2*len(r.f.Blocks), ^0)
		for e, edge := range r.f.Edges {
			if top, bottom := r.region(2*int32(edge.To)), r.region(2*int32(edge.From)+1); r.states[e]&tight != 0 && top != bottom {
				r.regions[top] = bottom
			}
		}
	}
	root := &r.regions[r.region(2*int32(join))]
	index := ^*root
	*root--
	if index == r.transits {
		r.transits++
		r.result.Slots++
	}
	return r.firstTransit + regalloc.Loc(index)
}

func (s *rescuer) region(end int32) int32 {
	root := end
	for s.regions[root] >= 0 {
		root = s.regions[root]
	}
	for end != root {
		end, s.regions[end] = s.regions[end], root
	}
	return root
}
