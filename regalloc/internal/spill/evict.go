package spill

import (
	"slices"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/demand"
	"github.com/arborjit/arbor/regalloc/internal/live"
)

// victim is a value that could give up its register.
type victim struct {
	vreg  regalloc.VReg
	track live.Track
	rank  distance
}

// listResidents makes victims of the residents of a class.
func (p *Plan) listResidents(class regalloc.Class) {
	p.victims = p.victims[:0]
	for w := range p.set {
		for set := p.residentsOf(class, w); set != 0; set &= set - 1 {
			t := live.FirstTrack(w, set)
			p.victims = append(p.victims, victim{vreg: p.occupants[t].VReg, track: t})
		}
	}
}

// rankVictims ranks them by their uses from instruction i on.
func (p *Plan) rankVictims(i int32) {
	i = min(i, p.instrs.End-1)
	p.indexUses()
	for k := range p.victims {
		v := &p.victims[k]
		if v.track == p.live.Local { // it is about to be reloaded, and has no track yet
			passed := firstFrom(p.usesOf(v.vreg), i)
			p.occupants[v.track] = occupant{Global: live.Global{VReg: v.vreg, Start: p.instrs.Start}, passed: int32(passed)}
		}
		v.rank = p.expendability(&p.occupants[v.track], p.isDirty(v.track), i)
	}
}

// takeFurthest removes the victim of the highest rank from the list.
func (p *Plan) takeFurthest() regalloc.VReg {
	victims, best := p.victims, 0
	for k := range victims {
		if victims[k].rank > victims[best].rank {
			best = k
		}
	}
	v := victims[best].vreg
	victims[best] = victims[len(victims)-1]
	p.victims = victims[:len(victims)-1]
	return v
}

// listAbsentInput makes a victim of a value that is about to be reloaded.
func (p *Plan) listAbsentInput(v regalloc.VReg) {
	p.victims = append(p.victims, victim{vreg: v, track: p.tracks[v]})
}

// fitFixed adds the steps for an instruction whose operands are all fixed, such as a call. All that
// counts is how many values outlive it.
func (p *Plan) fitFixed(i int32, first int, ops []regalloc.Operand, last []bool, clobbers regalloc.ClobberID) {
	unsafe, uses := p.m.Clobbers[clobbers], 0
	calls := clobbers != 0 && isCall(&p.m, clobbers)
	spare, dropped := p.room, p.dropped[:0] // spare becomes what the survivors leave
	for k := range ops {
		op := &ops[k]
		class := op.Class
		unsafe[class] = unsafe[class].With(regalloc.Reg(op.Arg))
		if op.Role.IsDef() {
			continue
		}
		uses++
		switch {
		case p.isResident(p.tracks[op.VReg]):
			if last[k] {
				spare[class]++
			}
		case !last[k] && !reads(ops[k+1:], op.VReg):
			// Keeping it would take a second load now, to save one at most.
			dropped = append(dropped, op.VReg)
		}
	}
	for class := range regalloc.Class(regalloc.NumClasses) {
		survivors := p.capacity[class] - spare[class]
		if survivors == 0 {
			continue
		}
		excess := survivors - (p.m.Allocatable[class] &^ unsafe[class]).Len()
		if calls && p.shunsCalleeSaved() {
			excess = survivors
		}
		if excess <= 0 && (!calls || !p.hasSpilled) {
			continue
		}
		if p.listSurvivors(class, ops[:uses], last); calls && excess < survivors {
			excess = max(excess, p.countLosers())
		}
		if excess > 0 && excess < survivors {
			if p.rankVictims(i + 1); calls {
				p.favourKeepers(class, clobbers)
			}
		}
		for range excess {
			v := p.takeFurthest()
			if calls {
				p.noteLoss(v)
			}
			if reads(ops[:uses], v) {
				dropped = append(dropped, v)
			} else {
				p.evict(v, i)
			}
		}
	}
	p.execute(i, first, first+uses)
	for _, v := range dropped {
		p.leave(v, i, Drop)
	}
	p.dropped = dropped
	p.noteHazard(unsafe, ops, clobbers)
}

func reads(uses []regalloc.Operand, v regalloc.VReg) bool {
	for k := range uses {
		if uses[k].VReg == v {
			return true
		}
	}
	return false
}

// listSurvivors makes victims of the values of a class that would be resident after some uses.
func (p *Plan) listSurvivors(class regalloc.Class, uses []regalloc.Operand, last []bool) {
	p.listResidents(class)
	for k, op := range uses {
		if last[k] {
			p.acquit(op.VReg)
		}
	}
}

// acquit takes a value off the list of victims.
func (p *Plan) acquit(v regalloc.VReg) {
	for k := range p.victims {
		if end := len(p.victims) - 1; p.victims[k].vreg == v {
			p.victims[k], p.victims = p.victims[end], p.victims[:end]
			return
		}
	}
}

// shunsCalleeSaved reports whether the function makes too few calls to pay for saving a register.
func (p *Plan) shunsCalleeSaved() bool {
	if !p.uses.knowsCalls {
		p.findCalls()
	}
	return p.uses.callFreq < callsToSave*p.f.Blocks[0].Freq
}

// fit adds the steps that any instruction needs, and ends the values that it is the last to use.
func (p *Plan) fit(in *demand.Instr) error {
	var involved [regalloc.NumClasses]bool
	hazard := p.m.Clobbers[in.Clobbers]
	for _, op := range in.Operands {
		if involved[op.Class] = true; op.Constraint == regalloc.Fixed {
			hazard[op.Class] = hazard[op.Class].With(regalloc.Reg(op.Arg))
		}
	}
	for c := range regalloc.Class(regalloc.NumClasses) {
		if involved[c] || in.Clobbers != 0 && p.room[c] < p.capacity[c] {
			if !p.demand.Analyze(&p.m, in, c, nil) || !p.fitClass(in, c) {
				return &demand.Error{Instr: in.ID, Class: c}
			}
		}
	}
	if hazard != (regalloc.RegSets{}) {
		p.noteHazard(hazard, in.Operands, in.Clobbers)
	}
	return nil
}

// fitClass evicts until the demand fits, and reloads the inputs. It reports whether that is possible.
// From here on an input is Optional only if it is read from its slot.
func (p *Plan) fitClass(in *demand.Instr, class regalloc.Class) bool {
	d, i := &p.demand, int32(in.ID)
	need := d.Defs
	need.Whole += d.All.Len() - p.room[class]
	p.dropped = p.dropped[:0] // here, the inputs that could do without the register they are given
	for k := range d.Inputs {
		input := &d.Inputs[k]
		isResident := p.isResident(p.tracks[input.VReg])
		input.Dropped = !input.Dies && (p.isSpilledEverywhere(input.VReg) || !isResident && isReused(in.Operands, input.VReg))
		if isResident {
			need.Whole--
		} else if input.Optional && !p.isConstant(input.VReg) {
			continue
		}
		if input.Optional {
			input.Optional, p.dropped = false, append(p.dropped, input.VReg)
		}
		need = need.Plus(d.Need(input, input.Stays()))
	}
	if calls := need.Whole > 0 && in.Clobbers != 0 && isCall(&p.m, in.Clobbers); calls && (p.hasSpilled || p.shunsCalleeSaved()) || !d.Fits(need) {
		need = p.evictFurthest(i, class, need, calls)
	}
	for rest := p.dropped; !d.Fits(need); rest = rest[1:] {
		if len(rest) == 0 {
			return false
		}
		input := d.Input(rest[0])
		need = need.Minus(d.Need(input, input.Stays()))
		p.readFromSlot(input, i)
	}
	for k := range d.Inputs {
		input := &d.Inputs[k]
		if input.Optional {
			continue
		}
		if !p.isResident(p.tracks[input.VReg]) {
			p.reload(input.VReg, i)
		}
		if input.Dies {
			p.remove(input.VReg, class)
		} else if input.Dropped {
			p.leave(input.VReg, i, Drop)
		}
	}
	return true
}

// evictFurthest goes through the values that would outlive instruction i, from the furthest, and
// takes those whose leaving helps. At a call it may take more.
func (p *Plan) evictFurthest(i int32, class regalloc.Class, need demand.Count, calls bool) demand.Count {
	d := &p.demand
	p.listResidents(class)
	for k := range d.Inputs {
		if input := &d.Inputs[k]; !input.Stays() {
			p.acquit(input.VReg)
		} else if !input.Optional && !p.isResident(p.tracks[input.VReg]) {
			p.listAbsentInput(input.VReg)
		}
	}
	unwanted := 0
	if calls && p.shunsCalleeSaved() {
		unwanted = len(p.victims)
	} else if p.rankVictims(i + 1); calls {
		unwanted = p.countLosers()
		p.favourKeepers(class, p.f.Instrs[i].Clobbers)
	}
	for ; len(p.victims) > 0 && (unwanted > 0 || !d.Fits(need)); unwanted-- {
		v := p.takeFurthest()
		if calls {
			p.noteLoss(v)
		}
		input := d.Input(v)
		if input == nil {
			need.Whole--
			p.evict(v, i)
			continue
		}
		if without := need.Minus(d.Need(input, true)).Plus(d.Need(input, false)); unwanted > 0 || d.Excess(without) < d.Excess(need) {
			need, input.Dropped = without, true
		}
	}
	return need
}

// readFromSlot is the last resort: it denies a register to an input of instruction i.
func (p *Plan) readFromSlot(input *demand.Input, i int32) {
	v := input.VReg
	input.Optional = true
	if p.isConstant(v) {
		p.storeConstant(live.Global{VReg: v, Start: p.startOf(v, i)})
	}
	if p.isResident(p.tracks[v]) {
		p.leave(v, i, Evict)
	}
}

// startOf returns the Start of a value that instruction i reads.
func (p *Plan) startOf(v regalloc.VReg, i int32) int32 {
	if t := p.tracks[v]; t.Word() < p.words {
		return p.occupants[t].Start
	}
	for !slices.ContainsFunc(p.f.OperandsOf(regalloc.InstrID(i-1)), func(op regalloc.Operand) bool {
		return op.VReg == v && op.Role.IsDef()
	}) {
		i--
	}
	return i
}
