package spill

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/flow"
	"github.com/arborjit/arbor/regalloc/internal/live"
)

// enterJoin decides what is in registers on entry to the join being scanned: the values and the
// parameters that its heavy edges bring there, and at a loop's header what the loop will want.
func (p *Plan) enterJoin() {
	f, b := &p.f, p.block
	lead, heaviest := p.weighEdges()
	p.Joins = append(p.Joins, Join{b, lead})
	from := f.Edges[lead].From
	p.inherit(from)
	if p.hasSpilled {
		p.intersect(lead, heaviest)
	}
	isHeader := p.live.Flow.IsHeader(b)
	firstArg := int(f.Edges[lead].FirstArg)
	for k, v := range f.Params(b) {
		if !p.live.IsUsed(v) || p.isSpilledEverywhere(v) {
			continue
		}
		arg := f.Lists[firstArg+k]
		t := p.tracks[arg]
		if !p.hasSpilled || p.isConstant(arg) || p.ExitWord(from, t.Word())&t.Bit() != 0 || isHeader && p.loopWants(v) {
			p.admit(v, p.instrs.Start, true)
		}
	}
	if isHeader && p.hasSpilled {
		p.loadForLoop()
	}
	for w := range p.words {
		p.entries.put((len(p.Joins)-1)*p.words+w, p.set[w])
	}
	if p.room[0]|p.room[1] < 0 {
		p.trim()
	}
}

// weighEdges lists the weights of the edges that enter, zero for a back edge, and returns the heaviest.
func (p *Plan) weighEdges() (lead regalloc.EdgeID, heaviest float32) {
	p.weights = p.weights[:0]
	for _, e := range p.f.Incoming(p.block) {
		weight := float32(0)
		if p.f.Edges[e].From < p.block {
			if weight = flow.EdgeWeight(&p.f, e, p.options.Policy); !(weight < heaviest) {
				lead, heaviest = e, weight
			}
		}
		p.weights = append(p.weights, weight)
	}
	return lead, heaviest
}

// intersect drops the residents that another major edge lacks, or several lighter ones that together
// run often. Any other edge reloads them.
func (p *Plan) intersect(lead regalloc.EdgeID, heaviest float32) {
	dropped := false
	for w := 0; w < p.words && len(p.weights) > 2; w++ {
		if missed := p.oftenMissed(w); missed != 0 {
			p.set[w].tracks, dropped = p.set[w].tracks&^missed, true
		}
	}
	for k, e := range p.f.Incoming(p.block) {
		weight := p.weights[k]
		if e == lead || weight == 0 {
			continue
		}
		isMajor := weight >= majorShare*heaviest
		for w := range p.words {
			word, other := &p.set[w], p.exits.at(int(p.f.Edges[e].From)*p.words+w)
			if isMajor && word.tracks&^other.tracks != 0 {
				word.tracks &= other.tracks
				dropped = true
			}
			word.dirty = (word.dirty | other.dirty) & word.tracks
		}
	}
	if dropped {
		p.countRoom()
	}
}

// oftenMissed returns the residents in word w that the edges into the join would reload too often.
func (p *Plan) oftenMissed(w int) (missed uint64) {
	var some uint64
	incoming := p.f.Incoming(p.block)
	for k, e := range incoming {
		if p.weights[k] != 0 {
			some |= p.set[w].tracks &^ p.ExitWord(p.f.Edges[e].From, w)
		}
	}
	if some == 0 {
		return 0
	}
	var lacking [64]float32
	total, size := float32(0), codeShare*p.f.Blocks[p.block].Freq
	for k, e := range incoming {
		if p.weights[k] == 0 {
			continue
		}
		cost := flow.EdgeFreq(&p.f, e) + size
		total += cost
		for set := some &^ p.ExitWord(p.f.Edges[e].From, w); set != 0; set &= set - 1 {
			lacking[bits.TrailingZeros64(set)] += cost
		}
	}
	for ; some != 0; some &= some - 1 {
		if k := bits.TrailingZeros64(some); lacking[k] >= missedShare*total {
			missed |= 1 << k
		}
	}
	return missed
}

// loadForLoop reloads before a loop the spilled values that it wants.
func (p *Plan) loadForLoop() {
	in, left := p.live.In(p.block), headerCandidates
	for w := len(in) - 1; w >= 0; w-- {
		for set := in[w] &^ p.set[w].tracks; set != 0 && left > 0; set &= set - 1 {
			left--
			if v := p.occupants[live.FirstTrack(w, set)].VReg; !p.isSpilledEverywhere(v) && p.loopWants(v) {
				p.admit(v, p.instrs.Start, false)
			}
		}
	}
}

// loopWants reports whether the loop being entered is likely to use v before a call would evict it.
func (p *Plan) loopWants(v regalloc.VReg) bool {
	uses, loop := p.usesOf(v), p.live.Flow.Loops[p.loop].Instrs
	k := firstFrom(uses, loop.Start)
	if k == len(uses) || uses[k].instr() >= loop.End {
		return false
	}
	use := uses[k]
	return use&argumentBit == 0 && use.heat() >= p.heat-1 || p.nextCall(loop.Start, use.heat()-1) >= loop.End
}

// trim gives up the residents with the furthest uses, until the rest fit. None has been used since
// the join, so evicting takes it out of the entry set.
func (p *Plan) trim() {
	p.hasSpilled = true
	for class := range regalloc.Class(regalloc.NumClasses) {
		if p.room[class] >= 0 {
			continue
		}
		p.listResidents(class)
		p.rankVictims(p.instrs.Start)
		if -p.room[class] <= fewVictims {
			for p.room[class] < 0 {
				p.evict(p.takeFurthest(), p.instrs.Start)
			}
			continue
		}
		slices.SortFunc(p.victims, func(a, b victim) int {
			return cmp.Or(cmp.Compare(b.rank, a.rank), cmp.Compare(a.vreg, b.vreg))
		})
		for _, v := range p.victims[:-p.room[class]] {
			p.evict(v.vreg, p.instrs.Start)
		}
	}
}

// fewVictims is how many victims are faster to pick one by one than to sort for.
const fewVictims = 8
