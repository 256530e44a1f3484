package spill

import (
	"fmt"
	"math/bits"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
	"github.com/arborjit/arbor/regalloc/internal/count"
	"github.com/arborjit/arbor/regalloc/internal/demand"
	"github.com/arborjit/arbor/regalloc/internal/flow"
	"github.com/arborjit/arbor/regalloc/internal/live"
)

// scanner is the state of the walk over the function.
type scanner struct {
	block  regalloc.BlockID
	instrs regalloc.Span
	loop   flow.LoopID
	heat   heat

	// set holds the residents. A local value borrows one of the spare tracks while it is one.
	set            []residents
	firstSpare     live.Track
	second         []uint64   // the tracks whose values are of class 1
	occupants      []occupant // by track
	capacity, room [regalloc.NumClasses]int

	// hasSpilled is false for as long as every live value has been resident.
	hasSpilled  bool
	retractWork int

	demand  demand.Demand
	victims []victim
	dropped []regalloc.VReg
	weights []float32
}

// residents is one word of a set of tracks whose values are in registers.
type residents struct {
	tracks uint64
	dirty  uint64 // those whose slots may not have been written yet
}

// occupant is the value that has a track.
type occupant struct {
	live.Global
	passed int32 // how many of its uses are known to be behind the scan
	// Two heats: where it last got a register, and that of the hottest call that has evicted it before it
	// outlasted any, or zero.
	admitted, lost int8
	crowded        bool // it had hardly a choice of registers then
}

func (s *scanner) workingBytes() int {
	return buffer.Bytes(s.set) + buffer.Bytes(s.second) + buffer.Bytes(s.occupants) +
		s.demand.WorkingBytes() + buffer.Bytes(s.victims) + buffer.Bytes(s.dropped) + buffer.Bytes(s.weights)
}

func (p *Plan) scan() error {
	f, sets := &p.f, p.live
	if len(f.Instrs) > MaxInstrs {
		return fmt.Errorf("regalloc: the function has %d instructions, and the limit is %d", len(f.Instrs), MaxInstrs)
	}
	p.set = buffer.Zeroed(p.set, sets.Local.Word()+1)
	p.second = buffer.Zeroed(p.second, len(p.set))
	p.occupants = buffer.Resize(p.occupants, int(sets.Local)+1)
	p.hasSpilled, p.retractWork = p.options.Everywhere != nil, retractBudget*len(f.Instrs)
	p.capacity = [...]int{p.m.Allocatable[0].Len(), p.m.Allocatable[1].Len()}
	p.room, p.firstSpare = p.capacity, live.Track(sets.Words<<6)
	g := 0
	for b := range f.Blocks {
		block := &f.Blocks[b]
		p.block, p.instrs, p.loop, p.heat = regalloc.BlockID(b), block.Instrs, sets.Flow.LoopOf[b], heatOf(block.Freq)
		for ; g < len(sets.Globals) && sets.Globals[g].Start < block.Instrs.End; g++ {
			value := sets.Globals[g]
			p.seat(sets.Tracks[value.VReg], value, f.VRegs[value.VReg].Class)
		}
		if block.Preds.Len() > 1 || block.Params.Len() > 0 {
			p.enterJoin()
		} else if b > 0 {
			p.inherit(f.Edges[f.Preds[block.Preds.Start]].From)
		}
		if err := p.scanInstrs(); err != nil {
			return err
		}
		for w := range sets.Words {
			p.exits.put(b*p.words+w, p.set[w])
		}
	}
	return nil
}

// seat notes which value has a track from now on.
func (p *Plan) seat(t live.Track, value live.Global, class regalloc.Class) {
	p.occupants[t] = occupant{Global: value}
	second := &p.second[t.Word()]
	*second = *second&^t.Bit() | uint64(class)<<t.Position()
}

// inherit starts from the residents of a predecessor that are still live.
func (p *Plan) inherit(pred regalloc.BlockID) {
	for w := range p.words {
		word, in := p.exits.at(int(pred)*p.words+w), p.live.InWord(p.block, w)
		p.set[w] = residents{word.tracks & in, word.dirty & in}
	}
	p.countRoom()
}

// countRoom counts the free registers, at the border of a block.
func (p *Plan) countRoom() {
	all, second := 0, 0
	for w, word := range p.set[:p.words] {
		all += bits.OnesCount64(word.tracks)
		second += bits.OnesCount64(word.tracks & p.second[w])
	}
	p.room[0], p.room[1] = p.capacity[0]-(all-second), p.capacity[1]-second
}

func (p *Plan) scanInstrs() error {
	const constrained = live.HasFixed | live.HasSubset | live.HasClobbers | live.Intricate
	for i := p.instrs.Start; i < p.instrs.End; i++ {
		traits := p.live.Traits[i]
		if traits == 0 {
			continue
		}
		in := &p.f.Instrs[i]
		if traits&constrained == 0 && int(in.NumOperands) <= min(p.room[0], p.room[1]) && p.options.Everywhere == nil {
			p.execute(i, int(in.FirstOperand), int(in.FirstOperand)+int(in.NumOperands))
		} else if err := p.scanCrowded(i, in, traits); err != nil {
			return err
		}
	}
	return nil
}

// scanCrowded passes an instruction that has constraints, or for which there may be no room.
func (p *Plan) scanCrowded(i int32, in *regalloc.Instr, traits live.Traits) error {
	first, end := int(in.FirstOperand), int(in.FirstOperand)+int(in.NumOperands)
	ops, last := p.f.Operands[first:end], p.last[first:end]
	if p.options.Everywhere == nil && traits&live.Intricate == 0 {
		switch {
		case traits&(live.HasFixed|live.HasSubset|live.HasClobbers) == 0 && p.fitsWithoutEvicting(ops, last),
			traits&(live.HasFixed|live.HasClobbers) == 0 && 2*len(ops) <= min(p.room[0], p.room[1]):
			p.execute(i, first, end)
			return nil
		case traits&live.HasLoose == 0:
			p.fitFixed(i, first, ops, last, in.Clobbers)
			p.finish(i, ops, last)
			return nil
		}
	}
	if err := p.fit(&demand.Instr{ID: regalloc.InstrID(i), Operands: ops, Last: last, Clobbers: in.Clobbers}); err != nil {
		return err
	}
	p.finish(i, ops, last)
	return nil
}

// finish follows the steps of an instruction with constraints.
func (p *Plan) finish(i int32, ops []regalloc.Operand, last []bool) {
	if n := len(p.Steps); n > 0 && p.Steps[n-1].At() == regalloc.InstrID(i) && p.f.Instrs[i].Clobbers != 0 {
		p.advanceEvictions(i)
	}
	p.define(i, ops, last)
}

// fitsWithoutEvicting counts the registers that an instruction without constraints needs.
func (p *Plan) fitsWithoutEvicting(ops []regalloc.Operand, last []bool) bool {
	before, after := p.room, p.room
	for k, op := range ops {
		class := op.Class
		switch {
		case op.Role.IsDef():
			after[class]--
			if op.Constraint == regalloc.Reuse && !last[op.Arg] {
				before[class]-- // the copy is made before the other uses end
			}
			continue
		case p.isResident(p.tracks[op.VReg]):
		case p.readsSlot(op):
			continue
		default:
			before[class]--
			after[class]--
		}
		if last[k] {
			after[class]++
		}
	}
	return before[0]|before[1]|after[0]|after[1] >= 0
}

// readsSlot reports whether an operand whose value is not resident can do without a reload.
func (p *Plan) readsSlot(op regalloc.Operand) bool {
	return op.Constraint == regalloc.Anywhere && !p.isConstant(op.VReg)
}

// execute passes the operands from first to end of instruction i, for which there is room.
func (p *Plan) execute(i int32, first, end int) {
	for k := first; k < end; k++ {
		op := &p.f.Operands[k]
		if op.Role.IsDef() {
			if !p.last[k] {
				p.admit(op.VReg, i+1, true)
			}
			continue
		}
		track := &p.tracks[op.VReg]
		if !p.isResident(*track) {
			if p.readsSlot(*op) {
				continue
			}
			if p.reload(op.VReg, i); k == end-2 && !p.last[k] && isReused(p.f.Operands[first:end], op.VReg) {
				p.leave(op.VReg, i, Drop)
				continue
			}
		}
		p.removeIf(p.last[k], track, op.Class)
	}
}

// isReused reports whether an instruction overwrites the register in which it reads v. If v has to be
// loaded for that, keeping it too would take a move now, to save a load at most.
func isReused(ops []regalloc.Operand, v regalloc.VReg) bool {
	def := &ops[len(ops)-1]
	return def.Constraint == regalloc.Reuse && ops[def.Arg].VReg == v
}

// define starts the values that an instruction defines.
func (p *Plan) define(i int32, ops []regalloc.Operand, last []bool) {
	for k := len(ops) - 1; k >= 0 && ops[k].Role.IsDef(); k-- {
		if v := ops[k].VReg; !last[k] {
			p.admit(v, i+1, true)
			if p.isSpilledEverywhere(v) {
				p.leave(v, i+1, Evict)
			}
		}
	}
}

func (p *Plan) isSpilledEverywhere(v regalloc.VReg) bool {
	return p.options.Everywhere != nil && p.options.Everywhere[v]
}

func (s *scanner) isResident(t live.Track) bool { return s.set[t.Word()].tracks&t.Bit() != 0 }
func (s *scanner) isDirty(t live.Track) bool    { return s.set[t.Word()].dirty&t.Bit() != 0 }

// admit makes v resident before instruction start, at its definition or not.
func (p *Plan) admit(v regalloc.VReg, start int32, isNew bool) {
	sets, info := p.live, p.f.VRegs[v]
	t := sets.Tracks[v]
	if t == sets.Local {
		w := sets.Words
		if ^p.set[w].tracks == 0 {
			w++
		}
		t = live.FirstTrack(w, ^p.set[w].tracks)
		sets.Tracks[v] = t
		p.seat(t, live.Global{VReg: v, Start: start}, info.Class)
		if !isNew && p.uses.isBuilt() {
			p.occupants[t].passed = int32(firstFrom(p.usesOf(v), start))
		}
	}
	word := &p.set[t.Word()]
	word.tracks |= t.Bit()
	if isNew && info.Origin == regalloc.Computed {
		word.dirty |= t.Bit()
	}
	p.room[info.Class]--
	o := &p.occupants[t]
	o.admitted, o.crowded = int8(p.heat), p.room[info.Class]*crowdedPart < p.capacity[info.Class]
}

func (p *Plan) remove(v regalloc.VReg, class regalloc.Class) {
	p.removeIf(true, &p.tracks[v], class)
}

// removeIf has no branch, since whether a use is the last cannot be predicted.
func (p *Plan) removeIf(goes bool, track *live.Track, class regalloc.Class) {
	t, one := *track, count.OneIf[live.Track](goes)
	word, bit := &p.set[t.Word()], uint64(one)<<t.Position()
	word.tracks &^= bit
	word.dirty &^= bit
	p.room[class] += int(one)
	if t*one >= p.firstSpare {
		t = p.firstSpare + live.SpareWords<<6
	}
	*track = t
}

func (p *Plan) reload(v regalloc.VReg, at int32) {
	p.Steps = append(buffer.Grow(p.Steps), newStep(at, v, Reload, false))
	p.admit(v, at, false)
}

// leave takes a value out of its register by a step.
func (p *Plan) leave(v regalloc.VReg, at int32, kind StepKind) {
	t := p.tracks[v]
	dirty := p.isDirty(t)
	if dirty {
		p.spilledValue(p.occupants[t].Global)
	}
	p.Steps = append(buffer.Grow(p.Steps), newStep(at, v, kind, dirty))
	p.remove(v, p.f.VRegs[v].Class)
	p.hasSpilled = true
}

// residentsOf returns word w of the residents of a class.
func (s *scanner) residentsOf(class regalloc.Class, w int) uint64 {
	if class == 0 {
		return s.set[w].tracks &^ s.second[w]
	}
	return s.set[w].tracks & s.second[w]
}
