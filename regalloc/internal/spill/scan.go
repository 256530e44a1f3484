package spill

import (
	"fmt"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
	"github.com/arborjit/arbor/regalloc/internal/demand"
	"github.com/arborjit/arbor/regalloc/internal/flow"
)

// scanner is the state of the walk over the function.
type scanner struct {
	block regalloc.BlockID
	heat  heat

	set      []Resident
	count    [regalloc.NumClasses]int
	capacity [regalloc.NumClasses]int
	// marks holds, by VReg, one more than a resident's index in set, and otherwise zero. Choosing a
	// join's residents borrows it, and after the walk it holds storedAtDef.
	marks []uint8

	// hasSpilled is false for as long as every live value has been resident.
	hasSpilled  bool
	retractWork int

	demand     demand.Demand
	victims    []victim
	candidates []candidate
	values     []regalloc.VReg
}

func (s *scanner) workingBytes() int {
	return buffer.Bytes(s.set) + buffer.Bytes(s.marks) + s.demand.WorkingBytes() +
		buffer.Bytes(s.victims) + buffer.Bytes(s.candidates) + buffer.Bytes(s.values)
}

func (p *Plan) scan() error {
	f := p.f
	if len(f.Instrs) > MaxInstrs {
		return fmt.Errorf("regalloc: the function has %d instructions, and the limit is %d", len(f.Instrs), MaxInstrs)
	}
	p.set, p.count = p.set[:0], [regalloc.NumClasses]int{}
	p.marks = buffer.Zeroed(p.marks, len(f.VRegs))
	p.hasSpilled, p.retractWork = p.options.Everywhere != nil, retractBudget*len(f.Instrs)
	for class, set := range p.m.Allocatable {
		p.capacity[class] = set.Len()
	}
	for b := range f.Blocks {
		block := &f.Blocks[b]
		p.block, p.heat = regalloc.BlockID(b), heatOf(block.Freq)
		p.enter()
		for i := block.Instrs.Start; i < block.Instrs.End; i++ {
			in := f.Instrs[i]
			ops := f.Operands[in.FirstOperand:][:in.NumOperands]
			last := p.live.Last[in.FirstOperand:][:len(ops)]
			if in.Clobbers != 0 || !p.fitsAsItIs(ops, last) {
				if err := p.makeRoom(&demand.Instr{ID: regalloc.InstrID(i), Operands: ops, Last: last, Clobbers: in.Clobbers}); err != nil {
					return err
				}
			}
			p.execute(ops, last)
			if p.options.Everywhere != nil {
				p.evictEverywhere(ops, regalloc.InstrID(i+1))
			}
		}
		border := &p.borders[b]
		border.exit, border.exitLen = p.record()
	}
	p.clearSet()
	return nil
}

// fitsAsItIs is the quick test that an instruction without clobbers needs no step.
func (p *Plan) fitsAsItIs(ops []regalloc.Operand, last []bool) bool {
	var growth [regalloc.NumClasses]int
	for k, op := range ops {
		class := op.Class & 1
		switch {
		case op.Constraint == regalloc.Fixed || op.Constraint == regalloc.InSubset || op.Role == regalloc.LateUse || op.Role == regalloc.EarlyDef:
			return p.fitsAnyhow(ops)
		case op.Role == regalloc.Use && p.marks[op.VReg] == 0:
			if op.Constraint != regalloc.Anywhere || p.isConstant(op.VReg) {
				return false
			}
		case op.Role == regalloc.Use:
			if last[k] {
				growth[class]--
			}
		case op.Constraint == regalloc.Reuse && !last[op.Arg]:
			// The copy is made before the other uses end.
			if p.count[class]+len(ops)-k > p.capacity[class] {
				return false
			}
			growth[class]++
		case op.Constraint == regalloc.Reuse && p.marks[ops[op.Arg].VReg] == 0:
			return false
		default:
			growth[class]++
		}
	}
	return p.count[0]+growth[0] <= p.capacity[0] && p.count[1]+growth[1] <= p.capacity[1]
}

// fitsAnyhow reports whether the inputs are resident and there is room for any constraints.
func (p *Plan) fitsAnyhow(ops []regalloc.Operand) bool {
	need := p.count
	for _, op := range ops {
		if !op.Role.IsDef() && p.marks[op.VReg] == 0 {
			return false
		}
		need[op.Class&1] += 2
	}
	return need[0] <= p.capacity[0] && need[1] <= p.capacity[1]
}

// execute ends the values that die at an instruction, and starts those that it defines.
func (p *Plan) execute(ops []regalloc.Operand, last []bool) {
	for k, op := range ops {
		switch {
		case op.Role.IsDef():
			if !last[k] {
				p.admit(p.newborn(op.VReg))
			}
		case last[k] && p.marks[op.VReg] != 0:
			p.remove(op.VReg)
		}
	}
}

func (p *Plan) evictEverywhere(ops []regalloc.Operand, at regalloc.InstrID) {
	for _, op := range ops {
		if p.options.Everywhere[op.VReg] && p.marks[op.VReg] != 0 {
			p.leave(op.VReg, at, Evict)
		}
	}
}

func (p *Plan) isSpilledEverywhere(v regalloc.VReg) bool {
	return p.options.Everywhere != nil && p.options.Everywhere[v]
}

// reloaded returns v as a resident that needs no store.
func (p *Plan) reloaded(v regalloc.VReg) Resident {
	return Resident(v)<<2 | Resident(p.f.VRegs[v].Class)*classBit
}

// newborn returns v as a resident at its definition.
func (p *Plan) newborn(v regalloc.VReg) Resident {
	if p.isConstant(v) {
		return p.reloaded(v)
	}
	return p.reloaded(v) | dirtyBit
}

func (s *scanner) admit(r Resident) {
	s.set = append(s.set, r)
	s.marks[r.VReg()] = uint8(len(s.set))
	s.count[r.Class()]++
}

func (s *scanner) remove(v regalloc.VReg) Resident {
	mark, end := s.marks[v], len(s.set)-1
	r, moved := s.set[mark-1], s.set[end]
	s.set[mark-1], s.marks[moved.VReg()] = moved, mark
	s.set, s.marks[v] = s.set[:end], 0
	s.count[r.Class()]--
	return r
}

// leave takes a value out of its register by a step.
func (p *Plan) leave(v regalloc.VReg, at regalloc.InstrID, kind StepKind) {
	p.Steps = append(p.Steps, Step{At: at, VReg: v, Kind: kind, dirty: p.remove(v).isDirty()})
	p.hasSpilled = true
}

func (s *scanner) clearSet() {
	for _, r := range s.set {
		s.marks[r.VReg()] = 0
	}
	s.set, s.count = s.set[:0], [regalloc.NumClasses]int{}
}

func (p *Plan) record() (start int32, length uint8) {
	start = int32(len(p.Residents))
	p.Residents = append(p.Residents, p.set...)
	return start, uint8(len(p.set))
}

// enter sets up the residents of the block being scanned.
func (p *Plan) enter() {
	b := p.block
	p.borders[b] = border{}
	if b == 0 {
		return
	}
	p.live.Focus(b)
	if !flow.IsJoin(p.f, b) {
		p.inherit(p.f.Edges[p.f.Incoming(b)[0]].From)
		return
	}
	if p.hasSpilled || !p.keepEverything() {
		p.chooseResidents()
	}
	border := &p.borders[b]
	border.entry, border.entryLen = p.record()
}

// inherit starts from the residents of a predecessor that are still live.
func (p *Plan) inherit(pred regalloc.BlockID) {
	if pred != p.block-1 {
		p.clearSet()
		for _, r := range p.Exit(pred) {
			if p.live.InFocus(r.VReg()) {
				p.admit(r)
			}
		}
		return
	}
	for k := len(p.set) - 1; k >= 0; k-- {
		if v := p.set[k].VReg(); !p.live.InFocus(v) {
			p.remove(v)
		}
	}
}

// keepEverything starts a join with all its live values resident, and reports whether they fit.
func (p *Plan) keepEverything() bool {
	pred := regalloc.BlockID(0)
	for _, e := range p.f.Incoming(p.block) {
		if from := p.f.Edges[e].From; from < p.block {
			pred = max(pred, from)
		}
	}
	p.inherit(pred)
	for _, v := range p.f.Params(p.block) {
		if p.live.IsUsed(v) {
			r := p.reloaded(v) | dirtyBit
			if p.count[r.Class()] == p.capacity[r.Class()] {
				return false
			}
			p.admit(r)
		}
	}
	return true
}
