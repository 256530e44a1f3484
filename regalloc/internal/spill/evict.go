package spill

import (
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/demand"
	"github.com/arborjit/arbor/regalloc/internal/flow"
)

// victim is a value that could give up its register at the instruction being fitted.
type victim struct {
	vreg  regalloc.VReg
	rank  distance
	input int32 // in the demand's Inputs, or noInput
}

const noInput = -1

// makeRoom adds the steps that an instruction needs.
func (p *Plan) makeRoom(in *demand.Instr) error {
	var involved [regalloc.NumClasses]bool
	for _, op := range in.Operands {
		involved[op.Class&1] = true
	}
	for c := range regalloc.Class(regalloc.NumClasses) {
		if involved[c] || in.Clobbers != 0 && p.count[c] > 0 {
			if !p.demand.Analyze(p.m, in, c, nil) || !p.fitClass(in, c) {
				return &demand.Error{Instr: in.ID, Class: c}
			}
		}
	}
	if in.Clobbers != 0 {
		p.noteCrossings(in.Clobbers)
	}
	return nil
}

// fitClass evicts until the demand fits, and reloads the inputs. It reports whether that is possible.
func (p *Plan) fitClass(in *demand.Instr, class regalloc.Class) bool {
	d := &p.demand
	need, bystanders := d.Defs, p.count[class]
	for k := range d.Inputs {
		input := &d.Inputs[k]
		resident := p.marks[input.VReg] != 0
		if resident {
			bystanders--
		} else if input.Optional && !p.isConstant(input.VReg) {
			continue
		}
		need = need.Plus(d.Need(input, p.wouldStay(input)))
	}
	need.Whole += bystanders
	spareNone := need.Whole > 0 && in.Clobbers != 0 && p.shunsCalleeSaved(in.Clobbers)
	p.victims = p.victims[:0]
	if spareNone || !d.Fits(need) {
		p.listVictims(in.ID, class, spareNone || d.Safe() == 0)
		need = p.evictFurthest(in.ID, need, spareNone)
	}
	var inSlot inputSet
	for k := 0; !d.Fits(need); k++ {
		if k == len(d.Inputs) {
			return false
		}
		need = p.readFromSlot(in.ID, k, need, &inSlot)
	}
	p.loadInputs(in.ID, &inSlot)
	return true
}

// inputSet is a set of indexes of the demand's Inputs.
type inputSet [4]uint64

func (s *inputSet) add(k int)      { s[k>>6&3] |= 1 << (k & 63) }
func (s *inputSet) has(k int) bool { return s[k>>6&3]>>(k&63)&1 != 0 }

// wouldStay reports whether an input that is in a register is meant to be in one afterwards.
func (p *Plan) wouldStay(input *demand.Input) bool {
	return !input.Dies && !input.Dropped && !p.isSpilledEverywhere(input.VReg)
}

// takesRegister reports whether an input is resident or about to be.
func (p *Plan) takesRegister(input *demand.Input) bool {
	return p.marks[input.VReg] != 0 || !input.Optional || p.isConstant(input.VReg)
}

// shunsCalleeSaved reports whether the clobbers are a call's, in a function that makes too few calls
// to pay for saving a register.
func (p *Plan) shunsCalleeSaved(id regalloc.ClobberID) bool {
	p.uses.findCalls()
	return p.uses.callFreq < callsToSave*p.f.Blocks[0].Freq && isCall(p.m, id)
}

// listVictims lists the values of a class that would be resident after instruction i, with their
// ranks unless all must go.
func (p *Plan) listVictims(i regalloc.InstrID, class regalloc.Class, all bool) {
	d := &p.demand
	add := func(r Resident, input int32) {
		v := victim{vreg: r.VReg(), input: input}
		if !all {
			v.rank = p.expendability(r, p.nextUseAfter(v.vreg, i))
		}
		p.victims = append(p.victims, v)
	}
	for _, r := range p.set {
		if r.Class() == class && d.Input(r.VReg()) == nil {
			add(r, noInput)
		}
	}
	for k := range d.Inputs {
		if input := &d.Inputs[k]; p.wouldStay(input) && p.takesRegister(input) {
			r := p.reloaded(input.VReg)
			if mark := p.marks[input.VReg]; mark != 0 {
				r = p.set[mark-1]
			}
			add(r, int32(k))
		}
	}
}

// nextUseAfter is the distance to a use by a later instruction than i, or by an edge.
func (p *Plan) nextUseAfter(v regalloc.VReg, i regalloc.InstrID) distance {
	return p.nextUse(v, min(int32(i)+1, p.f.Blocks[p.block].Instrs.End-1)).distance
}

// evictFurthest goes through the victims from the furthest, and takes those whose leaving helps.
func (p *Plan) evictFurthest(i regalloc.InstrID, need demand.Count, all bool) demand.Count {
	d := &p.demand
	for rest := p.victims; len(rest) > 0 && (all || !d.Fits(need)); rest = rest[1:] {
		for k := 1; k < len(rest) && !all; k++ {
			if rest[k].rank > rest[0].rank {
				rest[0], rest[k] = rest[k], rest[0]
			}
		}
		v := rest[0]
		if v.input == noInput {
			need.Whole--
			p.evict(v.vreg, i)
			continue
		}
		input := &d.Inputs[v.input]
		without := need.Minus(d.Need(input, true)).Plus(d.Need(input, false))
		if all || d.Excess(without) < d.Excess(need) {
			need, input.Dropped = without, true
		}
	}
	return need
}

// readFromSlot is the last resort: it denies input k a register if it can do without.
func (p *Plan) readFromSlot(i regalloc.InstrID, k int, need demand.Count, inSlot *inputSet) demand.Count {
	d := &p.demand
	input := &d.Inputs[k]
	if !input.Optional || !p.takesRegister(input) {
		return need
	}
	inSlot.add(k)
	if p.isConstant(input.VReg) {
		p.storeConstant(input.VReg)
	}
	if p.marks[input.VReg] != 0 {
		p.leave(input.VReg, i, Evict)
	}
	return need.Minus(d.Need(input, p.wouldStay(input)))
}

func (p *Plan) loadInputs(i regalloc.InstrID, inSlot *inputSet) {
	inputs := p.demand.Inputs
	for k := range inputs {
		input := &inputs[k]
		if inSlot.has(k) || !p.takesRegister(input) {
			continue
		}
		if p.marks[input.VReg] == 0 {
			p.Steps = append(p.Steps, Step{At: i, VReg: input.VReg, Kind: Reload})
			p.admit(p.reloaded(input.VReg))
		}
		if input.Dies {
			p.remove(input.VReg)
		} else if !p.wouldStay(input) {
			p.leave(input.VReg, i, Drop)
		}
	}
}

// noteCrossings tells the colourer which values survive the clobbers in registers.
func (p *Plan) noteCrossings(id regalloc.ClobberID) {
	blocks := p.f.Blocks
	if blocks[p.block].Freq < rareCrossing*blocks[p.Flow.Loops[p.Flow.LoopOf[p.block]].Header].Freq {
		return
	}
	for _, r := range p.set {
		crosses, class := &p.Crosses[r.VReg()], r.Class()
		if *crosses != id && p.m.Clobbers[id][class].Len() > p.m.Clobbers[*crosses][class].Len() {
			*crosses = id
		}
	}
}

// evict takes v out of its register before instruction i. If a join or a loop has held it in vain
// until here, that decision is taken back instead, which moves the store up and saves the reloads on
// the edges that enter.
func (p *Plan) evict(v regalloc.VReg, i regalloc.InstrID) {
	if since, ok := p.idleSince(v, int32(i)); ok {
		p.retract(v, since)
	} else {
		p.leave(v, i, Evict)
	}
}

// idleSince returns the earliest block that chose v as a resident, has not used it since, and leads
// to instruction i often enough, or never uses it at all.
func (p *Plan) idleSince(v regalloc.VReg, i int32) (since regalloc.BlockID, ok bool) {
	f := p.f
	l := p.Flow.LoopOf[p.block]
	ok = indexOf(p.Entry(p.block), v) >= 0
	if !ok && l == flow.NoLoop {
		return 0, false
	}
	def, uses := p.uses.of(v)
	k, previous := firstFrom(uses, i), def.instr()
	if def&argumentBit != 0 {
		previous-- // a parameter is there before its block's first instruction
	}
	if k > 0 {
		previous = uses[k-1].instr()
	}
	since, ok = p.block, ok && previous < f.Blocks[p.block].Instrs.Start
	for ; l != flow.NoLoop && previous < p.Flow.Loops[l].Instrs.Start; l = p.Flow.Loops[l].Parent {
		loop := &p.Flow.Loops[l]
		unused := k == len(uses) || uses[k].instr() >= loop.Instrs.End
		if !unused && 2*f.Blocks[p.block].Freq < f.Blocks[loop.Header].Freq || int(p.block-loop.Header) > p.retractWork {
			break
		}
		if !loop.SideEntry && indexOf(p.Entry(loop.Header), v) >= 0 {
			since, ok = loop.Header, true
		}
	}
	return since, ok
}

// retract rewrites the plan as if v had not been resident from the start of a block on.
func (p *Plan) retract(v regalloc.VReg, since regalloc.BlockID) {
	p.remove(v)
	p.hasSpilled = true
	for b := since; b <= p.block; b++ {
		border := &p.borders[b]
		border.entryLen = without(p.Entry(b), v)
		border.exitLen = without(p.Exit(b), v)
	}
	p.retractWork -= int(p.block - since)
	if since == p.block {
		return
	}
	// Another path may have evicted it already.
	first, start := len(p.Steps), regalloc.InstrID(p.f.Blocks[since].Instrs.Start)
	for first > 0 && p.Steps[first-1].At >= start {
		first--
	}
	p.retractWork -= len(p.Steps) - first
	kept := p.Steps[:first]
	for _, step := range p.Steps[first:] {
		if step.VReg != v {
			kept = append(kept, step)
		}
	}
	p.Steps = kept
}

func indexOf(list []Resident, v regalloc.VReg) int {
	for k, r := range list {
		if r.VReg() == v {
			return k
		}
	}
	return -1
}

// without moves v out of a list, and returns the new length.
func without(list []Resident, v regalloc.VReg) uint8 {
	k := indexOf(list, v)
	if k < 0 {
		return uint8(len(list))
	}
	list[k] = list[len(list)-1]
	return uint8(len(list) - 1)
}
