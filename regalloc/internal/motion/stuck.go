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

func (s *rescuer) resetRescuer() {
	s.supplies, s.regions, s.transits = s.supplies[:0], s.regions[:0], 0
}

func (s *rescuer) workingBytes() int {
	return buffer.Bytes(s.supplies) + buffer.Bytes(s.regions) + buffer.Bytes(s.entering) + buffer.Bytes(s.sources)
}

func (s *rescuer) isTransit(loc regalloc.Loc) bool { return s.transits > 0 && loc >= s.firstTransit }

// rescue clears an edge that motion could not, and reports whether that is possible.
func (r *Resolver) rescue(e regalloc.EdgeID) bool {
	to := r.f.Edges[e].To
	if r.findEntering(to); r.edges[e]&loose != 0 {
		return false
	}
	// Row i of sources holds what entering edge i gives for each move that is left.
	r.left, r.sources = r.remainder(r.left[:0], e), r.sources[:0]
	for _, sibling := range r.entering {
		r.probe = r.goal(r.probe[:0], sibling)
		r.writers.load(r.probe)
		for _, move := range r.left {
			if k := r.writers.of(move.To); k >= 0 {
				move = r.probe[k]
			} else {
				move.From = move.To
			}
			r.sources = append(r.sources, move)
		}
	}
	top, expected := r.top(to), r.expected(to)
	r.newTop = append(r.newTop[:0], top...)
	for k, move := range r.left {
		place := r.reroute(e, k, expected)
		if place == move.To {
			continue
		}
		var vacated regalloc.RegSets
		include(&vacated, move.To)
		expected = minus(expected, vacated)
		include(&expected, place)
		if j := readerOf(top, move.To); j >= 0 {
			r.newTop[j].From = place
		} else {
			r.newTop = append(r.newTop, moves.Move{From: place, To: move.To, VReg: move.VReg})
		}
	}
	span := r.keep(slices.DeleteFunc(r.newTop, func(move moves.Move) bool { return move.From == move.To }))
	r.endsAt(to).top = span
	return true
}

// findEntering lists one tight edge into a join from each block that has one. A second that carries
// different values becomes loose.
func (r *Resolver) findEntering(join regalloc.BlockID) {
	r.entering = r.entering[:0]
	for _, e := range r.f.Incoming(join) {
		if r.isTight(e) {
			r.entering = append(r.entering, e)
		}
	}
	slices.Sort(r.entering)
	kept := r.entering[:0]
	for rest := r.entering; len(rest) > 0; {
		n, chosen := 1, rest[0]
		for ; n < len(rest) && r.f.Edges[rest[n]].From == r.f.Edges[chosen].From; n++ {
			if r.edges[rest[n]]&cleared != 0 {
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
	for _, e := range parallel {
		if !slices.EqualFunc(r.copyOn(e), r.copyOn(chosen), func(a, b moves.Move) bool { return a.To == b.To && sameSource(a, b) }) {
			r.edges[e] = r.edges[e]&^cleared | loose
		}
	}
}

// reroute finds a place that every entering edge can fill with its value for move k of r.left, has
// them fill it, and returns it. The join expects other values in the given registers.
func (r *Resolver) reroute(e regalloc.EdgeID, k int, expected regalloc.RegSets) regalloc.Loc {
	stuck, width := r.left[k], len(r.left)
	var taken regalloc.RegSets
	for i, sibling := range r.entering {
		from, source := r.f.Edges[sibling].From, r.sources[i*width+k]
		bottom := r.bottom(from)
		var suitable regalloc.RegSets
		if writerOf(bottom, source.From) < 0 {
			include(&suitable, source.From)
		}
		for _, move := range bottom {
			if sameSource(move, source) {
				include(&suitable, move.To)
			}
		}
		taken = union(taken, minus(union(r.needed(from), targets(bottom)), suitable))
	}
	place := stuck.To
	if !place.IsReg() || has(taken, place) {
		taken = union(taken, expected)
		if place = stuck.From; !place.IsReg() || has(taken, place) {
			place = r.spare(e, stuck.VReg, taken)
		}
		if place == regalloc.ConstLoc {
			place = r.newTransit(r.f.Edges[e].To)
		}
	}
	for i, sibling := range r.entering {
		from, move := r.f.Edges[sibling].From, r.sources[i*width+k]
		if move.To = place; place.IsSlot() {
			r.supplies = append(r.supplies, supply{from, move})
		} else if bottom := r.bottom(from); move.From != place && writerOf(bottom, place) < 0 {
			span := r.keep(bottom)
			r.arena = append(buffer.Grow(r.arena), move)
			span.End++
			r.endsAt(from).bottom = span
		}
	}
	return place
}

// newTransit returns a transit slot that the region at the top of a join does not use yet.
func (r *Resolver) newTransit(join regalloc.BlockID) regalloc.Loc {
	if len(r.regions) == 0 {
		r.firstTransit = regalloc.SlotLoc(regalloc.Slot(r.result.Slots))
		r.regions = buffer.Filled(r.regions, 2*len(r.f.Blocks), ^0)
		for e, edge := range r.f.Edges {
			if top, bottom := r.region(2*int32(edge.To)), r.region(2*int32(edge.From)+1); r.isTight(regalloc.EdgeID(e)) && top != bottom {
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
