package motion

import (
	"math"
	"slices"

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
	// Code costs something however rarely it runs. A move is priced as if it ran codeAversion more times
	// for each time that the branch does, and the jump of a new block blockAversion more times. They
	// count once per call at most, so a rare edge never slows a hot loop.
	codeAversion, blockAversion = 3, 3.5
	// A block's end is wide if it has more than narrowEnd edges. They are all priced at most wideTrials
	// times, which keeps the work linear.
	narrowEnd  = 8
	wideTrials = 2
	// Going down is tried even where going up pays, if the join has at most smallJoin edges.
	smallJoin = 4
	// hopeless is the loss, relative to the cost of the split, at which pricing a proposal stops.
	hopeless = 2
	// maxShifted bounds the moves that a shift leaves at one end of a block.
	maxShifted = 192

	impossible = math.MaxFloat32
)

type shifter struct {
	left, wanted, probe []moves.Move
	newBottom, newTop   []moves.Move
	displaced           []moves.Move
	stake               float32 // the cost of leaving the copy at hand on its edge
	room                float32 // is added to the frequency of each of its moves
	undo                []shifted
	writers             writers
	atEntry, atExit     slotOwners
	neededBy            regalloc.BlockID
	neededRegs          regalloc.RegSets
}

func (s *shifter) workingBytes() int {
	return buffer.Bytes(s.left) + buffer.Bytes(s.wanted) + buffer.Bytes(s.probe) + buffer.Bytes(s.newBottom) +
		buffer.Bytes(s.newTop) + buffer.Bytes(s.displaced) + buffer.Bytes(s.undo) + buffer.Bytes(s.writers.index) +
		s.atEntry.workingBytes() + s.atExit.workingBytes()
}

// shifted is the state of the two ends of an edge.
type shifted struct {
	edge        regalloc.EdgeID
	top, bottom regalloc.Span
}

func (r *Resolver) endsOfEdge(e regalloc.EdgeID) shifted {
	edge := &r.f.Edges[e]
	return shifted{e, r.ends[r.endsOf[edge.To]].top, r.ends[r.endsOf[edge.From]].bottom}
}

func (r *Resolver) install(s shifted) {
	edge, now := &r.f.Edges[s.edge], r.endsOfEdge(s.edge)
	if s.top != now.top {
		r.endsAt(edge.To).top = s.top
	}
	if s.bottom != now.bottom {
		r.endsAt(edge.From).bottom = s.bottom
	}
}

func (r *Resolver) undoShifts() {
	for _, s := range slices.Backward(r.undo) {
		r.install(s)
		r.edges[s.edge] &^= cleared
	}
	r.undo = r.undo[:0]
}

// proposal is a way to clear an edge.
type proposal struct {
	shifted
	// disturbs says that the siblings at the end it moves to need compensation.
	disturbs bool
	cost     float32 // more than leaving the copy on the edge
	// hope is the part of cost that is jumps on siblings which may yet be cleared in their turn.
	hope float32
}

// shift tries to clear an edge, whose remainder is in r.left, and returns what that costs.
func (r *Resolver) shift(e regalloc.EdgeID) (cost float32, ok bool) {
	old, mark := r.endsOfEdge(e), len(r.arena)
	freq := flow.EdgeFreq(&r.f, e)
	r.room = codeAversion * r.once(e)
	r.stake = (freq+r.room)*r.price(r.left) + r.priceJump(e, freq)
	best := r.proposeUp(old)
	goesUp := true
	if best.cost > 0 || best.disturbs && r.f.Blocks[r.f.Edges[e].To].Preds.Len() <= smallJoin {
		middle := len(r.arena)
		down := r.proposeDown(old)
		if min(down.cost, best.cost) > 0 && down.cost-down.hope < best.cost-best.hope || down.cost <= 0 && down.cost < best.cost {
			best, goesUp = down, false
			best.top, best.bottom = moveSpan(best.top, middle, mark), moveSpan(best.bottom, middle, mark)
			r.arena = append(r.arena[:mark], r.arena[middle:]...)
		} else {
			r.arena = r.arena[:middle]
		}
	}
	if best.cost == impossible || best.cost > best.hope && !r.isObliged(e) {
		r.arena = r.arena[:mark]
		return 0, false
	}
	r.undo = append(r.undo, old)
	r.install(best.shifted)
	r.edges[e] |= cleared
	edge := &r.f.Edges[e]
	r.work[edge.From] |= atBottom
	r.work[edge.To] |= atTop
	if !goesUp {
		r.edges[e] |= wentDown
		for _, sibling := range r.f.Incoming(edge.To) {
			r.follow(sibling)
		}
	} else if succs := r.f.Blocks[edge.From].Succs; best.disturbs {
		for sibling := succs.Start; sibling < succs.End; sibling++ {
			r.follow(regalloc.EdgeID(sibling))
		}
	}
	return best.cost, true
}

// moveSpan returns where a span is once the arena from index from on has moved down to index to.
func moveSpan(s regalloc.Span, from, to int) regalloc.Span {
	if by := int32(from - to); int(s.Start) >= from {
		return regalloc.Span{Start: s.Start - by, End: s.End - by}
	}
	return s
}

// follow queues an edge that may have been given compensation.
func (r *Resolver) follow(e regalloc.EdgeID) {
	if r.edges[e]&(visited|cleared) == 0 && r.isTight(e) {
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

func (r *Resolver) proposeUp(old shifted) proposal {
	p := proposal{shifted: old, cost: impossible}
	from := r.f.Edges[old.edge].From
	block := &r.f.Blocks[from]
	ok := r.draftUp(old.edge)
	if p.disturbs = len(r.displaced) > 0; !ok || p.disturbs && !r.mayPrice(from, block.Succs.Len()) {
		return p
	}
	p.bottom = r.keep(r.newBottom)
	p.cost = (block.Freq+r.room)*(r.price(r.newBottom)-r.price(r.list(old.bottom))) - r.stake
	if p.disturbs {
		r.endsAt(from).displaces = true
		for sibling := block.Succs.Start; sibling < block.Succs.End && p.cost != impossible; sibling++ {
			r.priceSibling(regalloc.EdgeID(sibling), old, &p)
		}
	}
	return p
}

// priceSibling adds to a proposal what it changes on another edge.
func (r *Resolver) priceSibling(e regalloc.EdgeID, old shifted, p *proposal) {
	if e == old.edge {
		return
	}
	r.probe = r.probe[:0]
	if r.mayCarry(e) {
		r.probe = r.remainder(r.probe, e)
	}
	wasEmpty, was := len(r.probe) == 0, r.price(r.probe)
	r.install(p.shifted)
	r.probe = r.remainder(r.probe[:0], e)
	r.install(old)
	state := r.edges[e]
	if len(r.probe) > 0 && (state&cleared != 0 || state&visited != 0 && r.isTight(e) && r.isObliged(e)) {
		p.cost = impossible
		return
	}
	freq := flow.EdgeFreq(&r.f, e)
	p.cost += (freq + r.room) * (r.price(r.probe) - was)
	if wasEmpty == (len(r.probe) == 0) || !r.isTight(e) {
		return
	}
	jump := r.priceJump(e, freq)
	if !wasEmpty {
		p.cost -= jump
	} else if p.cost += jump; state&visited == 0 && r.hasFreeEnd(e, old.edge) {
		p.hope += jump
	}
}

// hasFreeEnd reports whether no edge has been cleared at the end of e that it does not share with its
// sibling, so that compensation can move on there.
func (r *Resolver) hasFreeEnd(e, sibling regalloc.EdgeID) bool {
	a, b := &r.f.Edges[e], &r.f.Edges[sibling]
	return a.From != b.From && r.work[a.From]&atBottom == 0 || a.To != b.To && r.work[a.To]&atTop == 0
}

// draftUp makes a bottom that does the edge's copy too, and lists the values that it displaces.
func (r *Resolver) draftUp(e regalloc.EdgeID) bool {
	from, to := r.f.Edges[e].From, r.f.Edges[e].To
	r.wanted, r.displaced = r.goal(r.wanted[:0], e), r.displaced[:0]
	r.newBottom = append(r.newBottom[:0], r.bottom(from)...)
	if len(r.newBottom)+len(r.left) > maxShifted {
		return false
	}
	needed := r.needed(from)
	for _, left := range r.left {
		j := writerOf(r.wanted, left.To)
		if j < 0 {
			return false // it is compensation for this very bottom
		}
		move, k := r.wanted[j], writerOf(r.newBottom, left.To)
		if move.To.IsSlot() {
			v := move.VReg
			if len(r.top(to)) > 0 {
				v = anyValue // the top knows only the class of what an edge brings
			}
			if k >= 0 || !r.mayWrite(move.To, v, from, true) {
				return false
			}
		}
		if k >= 0 {
			r.displaced, r.newBottom[k] = append(r.displaced, r.newBottom[k]), move
			continue
		}
		if r.newBottom = append(r.newBottom, move); has(needed, move.To) {
			r.displaced = append(r.displaced, moves.Move{From: move.To, VReg: move.VReg})
		}
	}
	for _, move := range r.displaced {
		if !move.From.IsReg() || find(r.newBottom, move.From) != regalloc.ConstLoc {
			continue
		}
		if move.To = r.spare(e, move.VReg, union(needed, targets(r.newBottom))); move.To == regalloc.ConstLoc {
			move.To = r.vacated(move.From.Reg().Class(), r.expected(to))
		}
		if move.To == regalloc.ConstLoc {
			return false
		}
		r.newBottom = append(r.newBottom, move)
	}
	return true
}

// vacated returns a register outside kept whose value the new bottom copies to another.
func (r *Resolver) vacated(class regalloc.Class, kept regalloc.RegSets) regalloc.Loc {
	taken := union(kept, targets(r.newBottom))
	for _, move := range r.newBottom {
		if move.From.IsReg() && move.To.IsReg() && move.From.Reg().Class() == class && !has(taken, move.From) {
			return move.From
		}
	}
	return regalloc.ConstLoc
}

func (r *Resolver) proposeDown(old shifted) proposal {
	from, to := r.f.Edges[old.edge].From, r.f.Edges[old.edge].To
	p := proposal{shifted: old, disturbs: true, cost: impossible}
	// A new top would almost surely disturb an edge that has been cleared.
	if r.work[to]&atTop != 0 || !r.mayPrice(to, r.f.Blocks[to].Preds.Len()) || !r.draftDown(old.edge) {
		return p
	}
	p.top = r.keep(r.newTop)
	p.cost = (r.f.Blocks[to].Freq+r.room)*(r.price(r.newTop)-r.price(r.list(old.top))) - r.stake
	if len(r.newBottom) > old.bottom.Len() {
		p.bottom = r.keep(r.newBottom)
		p.cost += (r.f.Blocks[from].Freq + r.room) * r.price(r.newBottom[old.bottom.Len():])
	}
	for _, sibling := range r.f.Incoming(to) {
		if r.priceSibling(sibling, old, &p); p.cost-p.hope > hopeless*r.stake && !r.isObliged(old.edge) {
			p.cost = impossible
		}
		if p.cost == impossible {
			break
		}
	}
	return p
}

// draftDown makes a top that takes each value where the edge has it, and a bottom that makes those
// places distinct.
func (r *Resolver) draftDown(e regalloc.EdgeID) bool {
	from, to := r.f.Edges[e].From, r.f.Edges[e].To
	bottom, top := r.bottom(from), r.top(to)
	if len(top)+len(r.left) > maxShifted {
		return false
	}
	r.newBottom, r.newTop = append(r.newBottom[:0], bottom...), r.newTop[:0]
	for _, move := range top {
		if writerOf(r.left, move.From) < 0 {
			r.newTop = append(r.newTop, move)
		}
	}
	taken := minus(r.expected(to), targets(r.left))
	for _, move := range r.left {
		place := move.From
		if !r.mayTakeFrom(e, move, taken) {
			filled := union(r.needed(from), targets(r.newBottom))
			if place = move.To; !place.IsReg() || has(filled, place) {
				place = r.spare(e, move.VReg, filled)
			}
			if place == regalloc.ConstLoc {
				return false
			}
			origin := move.From
			if k := writerOf(bottom, origin); k >= 0 && origin.IsReg() {
				origin = bottom[k].From
			}
			r.newBottom = append(r.newBottom, moves.Move{From: origin, To: place, VReg: move.VReg})
		}
		include(&taken, place)
		if k := readerOf(top, move.To); k >= 0 {
			move.To = top[k].To
		}
		if move.From = place; move.From != move.To {
			r.newTop = append(r.newTop, move)
		}
	}
	return true
}

// mayTakeFrom reports whether the destination of an edge can take a value at the source of its move.
func (r *Resolver) mayTakeFrom(e regalloc.EdgeID, move moves.Move, taken regalloc.RegSets) bool {
	if !move.From.IsSlot() {
		return move.From.IsReg() && !has(taken, move.From)
	}
	// The other edges will write the slot, which is harmless if they bring the value that it holds.
	v, to := move.VReg, r.f.Edges[e].To
	if len(r.top(to)) > 0 || slices.Contains(r.f.Args(e), v) {
		v = anyValue
	}
	return readerOf(r.newTop, move.From) < 0 && r.mayWrite(move.From, v, to, false)
}

// priceJump returns what splitting an edge is reckoned to cost.
func (r *Resolver) priceJump(e regalloc.EdgeID, freq float32) float32 {
	return r.m.Costs.Jump * (freq + blockAversion*r.once(e))
}

// once returns how often the branch of an edge runs, but at most once for each call.
func (r *Resolver) once(e regalloc.EdgeID) float32 {
	return min(r.f.Blocks[r.f.Edges[e].From].Freq, r.f.Blocks[0].Freq)
}

// price returns the cost of doing a parallel copy once.
func (r *Resolver) price(parallel []moves.Move) (cost float32) {
	costs := &r.m.Costs
	for _, move := range parallel {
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
