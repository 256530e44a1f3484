package spill

// Which values outlast a call in registers should change as little as it can. If the furthest next use
// alone decided, one call would keep what the next evicts, and each change would cost a store, a load,
// and two moves into and out of the register that it frees. So a value that has outlasted a call is
// favoured at the next one, and a value that has lost at a call also gives way at those like it. So do
// two kinds that have outlasted none: a reloaded value, unless the call is more frequent than the reload
// was, and at a rarer call one that had to take the last free registers, and would have to be moved.
//
// A value that a call evicts has often been idle for a while. Its register is of more use before the
// call than at it: an argument can be computed there, or a value that is to outlast the call. So the
// eviction moves up to the value's last use or its definition, as far as the start of the block:
//
//	a = x + 1              a = x + 1; drop x      a can have the register of x
//	evict x         =>     call a
//	call a

import (
	"slices"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/count"
)

// Ranks above those of all distances.
const (
	exposedRank distance = 1 << 30
	loserRank   distance = 1 << 31
)

// isRare reports whether the block being scanned is seldom reached in a turn of its loop.
func (p *Plan) isRare() bool {
	blocks := p.f.Blocks
	return blocks[p.block].Freq < rareCall*blocks[p.live.Flow.Loops[p.loop].Header].Freq
}

// hasLost reports whether a victim should give way at the call at hand, even if there is room for it.
func (p *Plan) hasLost(v victim, isRare bool) bool {
	o := &p.occupants[v.track]
	if o.lost != 0 && (isRare || p.heat <= heat(o.lost)+secondChance) {
		return true
	}
	if v.track == p.live.Local || p.HasHazards(v.vreg) {
		return false
	}
	colder := heat(o.admitted) - p.heat
	return colder >= 0 && !p.isDirty(v.track) || colder > 0 && o.crowded
}

// countLosers returns how many of the victims hasLost.
func (p *Plan) countLosers() (losers int) {
	isRare := p.isRare()
	for _, v := range p.victims {
		losers += count.OneIf[int](p.hasLost(v, isRare))
	}
	return losers
}

// favourKeepers raises the ranks of the victims that are not yet in registers which a call spares.
func (p *Plan) favourKeepers(class regalloc.Class, clobbers regalloc.ClobberID) {
	isRare, clobbered := p.isRare(), p.m.Clobbers[clobbers][class]
	for k := range p.victims {
		switch v := &p.victims[k]; {
		case p.hasLost(*v, isRare):
			v.rank |= loserRank
		case clobbered&^p.Hazards(v.vreg, class) == 0:
		case isRare:
			v.rank |= exposedRank
		default:
			v.rank = v.rank&^(loopExit-1) + min(v.rank&(loopExit-1)<<exposedShift, loopExit-1)
		}
	}
}

// noteLoss is for a value that a call is about to evict.
func (p *Plan) noteLoss(v regalloc.VReg) {
	if o := &p.occupants[p.tracks[v]]; !p.HasHazards(v) {
		o.lost = max(o.lost, int8(p.heat), 1)
	}
}

// advanceEvictions moves up those at instruction i, which has the latest steps.
func (p *Plan) advanceEvictions(i int32) {
	first, stop := len(p.Steps), max(p.instrs.Start, i-advanceWindow)
	for first > 0 && p.Steps[first-1].At() == regalloc.InstrID(i) {
		first--
	}
	idle := p.Steps[first:]
	sortSteps(idle, 0)
	for len(idle) > 0 && idle[len(idle)-1].Kind() != Evict {
		idle = idle[:len(idle)-1]
	}
	for at := i - 1; at >= stop && len(idle) > 0; at-- {
		for _, op := range slices.Backward(p.f.OperandsOf(regalloc.InstrID(at))) {
			k := slices.IndexFunc(idle, func(s Step) bool { return s.VReg == op.VReg })
			if k < 0 {
				continue
			}
			step := newStep(at+1, op.VReg, Evict, idle[k].isDirty())
			if op.Role == regalloc.Use {
				step = newStep(at, op.VReg, Drop, step.isDirty())
			}
			idle[k], idle[0] = idle[0], step
			idle = idle[1:]
		}
	}
	for k, step := range idle {
		idle[k] = newStep(stop, step.VReg, Evict, step.isDirty())
	}
	sortSteps(p.Steps, first)
}

// sortSteps moves the steps from first on back, to their instruction and their kind's turn there.
func sortSteps(steps []Step, first int) {
	for k := first; k < len(steps); k++ {
		step, to := steps[k], k
		for ; to > 0 && step.bits>>1 < steps[to-1].bits>>1; to-- {
			steps[to] = steps[to-1]
		}
		steps[to] = step
	}
}
