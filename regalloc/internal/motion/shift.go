package motion

import (
	"math"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
	"github.com/arborjit/arbor/regalloc/internal/flow"
	"github.com/arborjit/arbor/regalloc/internal/moves"
)

// An edge is cleared in one of two ways, and the cheaper wins if it beats the jump.
//
// Up: the bottom of the source does the copy. A value that it would overwrite and that a sibling or
// the terminator needs moves to a spare register, or else to one that the copy vacates, which closes
// the copy into a permutation.
//
// Down: the destination takes each value where the edge has it, and its top does the copy. Only a
// reversible copy can go down, so duplications and constants are split off and go up, into spare
// registers.

const (
	// jumpAversion multiplies the cost of a jump, so that an edge is split only where motion clearly
	// costs more: a jump also takes code, a place in the branch predictor, and a scheduling barrier.
	jumpAversion = 4
	// A block's end is wide if it has more than narrowEnd edges. They are all priced at most wideTrials
	// times, which keeps the work linear.
	narrowEnd  = 8
	wideTrials = 4
	// maxBottom bounds the moves at the bottom of a block.
	maxBottom = 256

	impossible = math.MaxFloat32
)

type shifter struct {
	left, wanted, probe []moves.Move
	newBottom, newTop   []moves.Move
	displaced           []moves.Move
	view, draft         view
	owners              slotOwners
}

func (s *shifter) reset() { s.owners.block = -1 }

func (s *shifter) workingBytes() int {
	return buffer.Bytes(s.left) + buffer.Bytes(s.wanted) + buffer.Bytes(s.probe) + buffer.Bytes(s.newBottom) +
		buffer.Bytes(s.newTop) + buffer.Bytes(s.displaced) +
		buffer.Bytes(s.owners.owners) + buffer.Bytes(s.owners.slots) + buffer.Bytes(s.owners.values)
}

// proposal is a way to clear an edge.
type proposal struct {
	top, bottom regalloc.Span
	// disturbs says that the siblings at the end it moves to need compensation.
	disturbs bool
	cost     float32 // more than leaving the copy on the edge
}

// shift tries to clear an edge, whose remainder is in r.left.
func (r *Resolver) shift(e regalloc.EdgeID) bool {
	from, to := r.f.Edges[e].From, r.f.Edges[e].To
	own := r.priceOn(e, r.left)
	r.openBottom(from)
	r.wanted = r.goal(r.wanted[:0], e)
	mark := len(r.arena)
	up := r.proposeUp(e, own)
	down := proposal{cost: impossible}
	if up.disturbs || up.cost > 0 {
		down = r.proposeDown(e)
	}
	best, goesUp := up, up.cost <= down.cost
	if !goesUp {
		best = down
	}
	if best.cost == impossible || best.cost > 0 && !r.isObliged(e) {
		r.arena = r.arena[:mark]
		return false
	}
	r.endsAt(from).bottom = best.bottom
	r.endsAt(to).top = best.top
	if !goesUp {
		for _, sibling := range r.f.Incoming(to) {
			r.follow(sibling)
		}
	} else if succs := r.f.Blocks[from].Succs; best.disturbs {
		for sibling := succs.Start; sibling < succs.End; sibling++ {
			r.follow(regalloc.EdgeID(sibling))
		}
	}
	return true
}

// follow queues an edge that may have been given compensation.
func (r *Resolver) follow(e regalloc.EdgeID) {
	if r.states[e]&(tight|visited|cleared) == tight {
		r.stack = append(r.stack, e)
	}
}

// mayPrice reports whether the edges at an end of b may all be priced once more.
func (r *Resolver) mayPrice(b regalloc.BlockID, edges int) bool {
	if edges <= narrowEnd {
		return true
	}
	ends := r.endsAt(b)
	if ends.trials == wideTrials {
		return false
	}
	ends.trials++
	return true
}

func (r *Resolver) proposeUp(e regalloc.EdgeID, own float32) proposal {
	from, to := r.f.Edges[e].From, r.f.Edges[e].To
	old := r.endsAt(from).bottom
	ok := r.draftUp(e)
	r.newBottom = r.draft.list
	p := proposal{top: r.ends[r.endsOf[to]].top, disturbs: len(r.displaced) > 0, cost: impossible}
	block := &r.f.Blocks[from]
	if !ok || p.disturbs && !r.mayPrice(from, block.Succs.Len()) {
		return p
	}
	p.bottom = r.keep(r.newBottom)
	cost := block.Freq*(r.price(r.newBottom)-r.price(r.list(old))) - own
	for i := block.Succs.Start; p.disturbs && i < block.Succs.End; i++ {
		if sibling := regalloc.EdgeID(i); sibling != e {
			before := r.priceEdge(sibling)
			r.endsAt(from).bottom = p.bottom
			after := r.priceEdge(sibling)
			r.endsAt(from).bottom = old
			if after == impossible {
				return p
			}
			cost += after - before
		}
	}
	p.cost = cost
	return p
}

// draftUp makes a bottom that does the wanted copy too, and lists the moves that it displaces.
func (r *Resolver) draftUp(e regalloc.EdgeID) bool {
	from, draft := r.f.Edges[e].From, &r.draft
	draft.load(append(r.newBottom[:0], r.bottom(from)...))
	r.displaced = r.displaced[:0]
	var targets regalloc.RegSets
	for _, move := range r.wanted {
		include(&targets, move.To)
		if draft.delivers(move) || r.isTransit(move.To) {
			continue
		}
		k := draft.writer(move.To)
		if move.To.IsSlot() && (k >= 0 || len(draft.list) >= maxBottom || !r.mayWrite(move.To, move.VReg, from, true)) {
			return false
		}
		if k >= 0 {
			r.displaced = append(r.displaced, draft.list[k])
		}
		draft.set(move)
	}
	for _, move := range r.displaced {
		if !move.From.IsReg() || draft.find(move.From) != regalloc.ConstLoc {
			continue
		}
		if move.To = r.spare(e, move.VReg, draft.filled); move.To == regalloc.ConstLoc {
			move.To = r.vacated(move.From.Reg().Class(), targets)
		}
		if move.To == regalloc.ConstLoc {
			return false
		}
		draft.set(move)
	}
	return true
}

// vacated returns a register of the draft, outside targets, whose value is in another too.
func (r *Resolver) vacated(class regalloc.Class, targets regalloc.RegSets) regalloc.Loc {
	for k, move := range r.draft.list {
		if !move.To.IsReg() || move.To.Reg().Class() != class || has(targets, move.To) {
			continue
		}
		for j, other := range r.draft.list {
			if j != k && other.To.IsReg() && sameSource(other, move) {
				return move.To
			}
		}
	}
	return regalloc.ConstLoc
}

func (r *Resolver) proposeDown(e regalloc.EdgeID) proposal {
	from, to := r.f.Edges[e].From, r.f.Edges[e].To
	p := proposal{disturbs: true, cost: impossible}
	oldBottom, oldTop := r.endsAt(from).bottom, r.endsAt(to).top
	if !r.mayPrice(to, r.f.Blocks[to].Preds.Len()) {
		return p
	}
	ok := r.draftDown(e)
	if r.newBottom = r.draft.list; !ok {
		return p
	}
	p.top, p.bottom = r.keep(r.newTop), r.keep(r.newBottom)
	cost := r.f.Blocks[from].Freq*(r.price(r.newBottom)-r.price(r.list(oldBottom))) +
		r.f.Blocks[to].Freq*(r.price(r.newTop)-r.price(r.list(oldTop)))
	for _, sibling := range r.f.Incoming(to) {
		before := r.priceEdge(sibling)
		r.endsAt(from).bottom, r.endsAt(to).top = p.bottom, p.top
		after := r.priceEdge(sibling)
		for _, move := range r.probe {
			if move.To.IsSlot() && move.From != move.To && !r.mayWrite(move.To, move.VReg, to, false) {
				after = impossible
			}
		}
		r.endsAt(from).bottom, r.endsAt(to).top = oldBottom, oldTop
		if after == impossible {
			return p
		}
		cost += after - before
	}
	p.cost = cost
	return p
}

// draftDown makes a top that takes each value where the edge has it, and a bottom that makes those
// places distinct. The edge's remainder is in r.left.
func (r *Resolver) draftDown(e regalloc.EdgeID) bool {
	draft := &r.draft
	draft.load(append(r.newBottom[:0], r.bottom(r.f.Edges[e].From)...))
	r.newTop = r.in.Edges.AppendCopy(r.newTop[:0], e)
	if len(r.newTop) > maxBottom {
		return false
	}
	var taken regalloc.RegSets
	for k, move := range r.left {
		r.newTop[k].From = regalloc.ConstLoc
		if move.From == move.To {
			r.newTop[k].From = move.From
			include(&taken, move.From)
		}
	}
	for k, move := range r.left {
		place := move.From
		switch {
		case place == move.To:
			continue
		case place.IsReg() && !has(taken, place), place.IsSlot() && readerOf(r.newTop, place) < 0:
		default:
			if place = move.To; !place.IsReg() || has(draft.filled, place) {
				place = r.spare(e, move.VReg, draft.filled)
			}
			if place == regalloc.ConstLoc {
				return false
			}
			draft.set(moves.Move{From: r.wanted[k].From, To: place, VReg: move.VReg})
		}
		r.newTop[k].From = place
		include(&taken, place)
	}
	return true
}

func readerOf(list []moves.Move, from regalloc.Loc) int {
	for k := range list {
		if list[k].From == from {
			return k
		}
	}
	return -1
}

// priceEdge returns the expected cost of what is left on an edge, which it leaves in r.probe.
func (r *Resolver) priceEdge(e regalloc.EdgeID) float32 {
	r.probe = r.remainder(r.probe[:0], e)
	if r.states[e]&cleared != 0 && !isIdentity(r.probe) {
		return impossible
	}
	return r.priceOn(e, r.probe)
}

func (r *Resolver) priceOn(e regalloc.EdgeID, parallel []moves.Move) float32 {
	if isIdentity(parallel) {
		return 0
	}
	cost := r.price(parallel)
	if r.states[e]&tight != 0 {
		cost += jumpAversion * r.in.Machine.Costs.Jump
	}
	return cost * flow.EdgeFreq(r.f, e)
}

// price returns the cost of doing a parallel copy once.
func (r *Resolver) price(parallel []moves.Move) (cost float32) {
	costs := &r.in.Machine.Costs
	for _, move := range parallel {
		if move.From == move.To {
			continue
		}
		if move.From.IsSlot() {
			cost += costs.Load
		}
		if move.To.IsSlot() {
			cost += costs.Store
		}
		if !move.From.IsSlot() && !move.To.IsSlot() {
			cost += costs.Move
		}
	}
	return cost
}
