package graph

// The splitter replays a spill plan as a program over temporaries. A value gets a new temporary at
// each reload, at each join, and before each constrained instruction; its own temporary is its slot.
// Pruning then removes the splits at joins that nothing needs.
//
// Invariant: current names the temporary of exactly the values that the plan holds in registers.

import (
	"slices"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
	"github.com/arborjit/arbor/regalloc/internal/flow"
	"github.com/arborjit/arbor/regalloc/internal/live"
	"github.com/arborjit/arbor/regalloc/internal/spill"
	"github.com/arborjit/arbor/regalloc/internal/temps"
)

const none temps.Temp = -1

type splitter struct {
	p    *temps.Program
	sets *live.Sets
	plan *spill.Plan

	current       []temps.Temp // by VReg
	resident      []regalloc.VReg
	borders       []temps.Temp
	entry, exit   []regalloc.Span // by block, of borders
	paramIndex    []int32         // by VReg: one more than its index among the parameters at hand
	steps, stores int             // how many of the plan's are done
	values        []regalloc.VReg
	pruner        temps.Pruner
}

func (s *splitter) lower(p *temps.Program, sets *live.Sets, plan *spill.Plan) {
	f := p.Func
	s.p, s.sets, s.plan, s.steps, s.stores = p, sets, plan, 0, 0
	s.current, s.borders, s.resident = buffer.Filled(s.current, len(f.VRegs), none), s.borders[:0], s.resident[:0]
	s.paramIndex = buffer.Zeroed(s.paramIndex, len(f.VRegs))
	s.entry, s.exit = buffer.Zeroed(s.entry, len(f.Blocks)), buffer.Resize(s.exit, len(f.Blocks))
	for v := range regalloc.VReg(len(f.VRegs)) {
		info := &p.Temps[temps.Own(v)]
		if info.Kind, info.Loc = temps.InMemory, plan.Source(v); info.Loc == regalloc.ConstLoc {
			info.Kind = temps.Constant
		}
	}
	for b := range regalloc.BlockID(len(f.Blocks)) {
		s.enter(b)
		p.Blocks[b].Start = int32(len(p.Steps))
		for i := f.Blocks[b].Instrs.Start; i < f.Blocks[b].Instrs.End; i++ {
			s.instr(regalloc.InstrID(i))
		}
		p.Blocks[b].End = int32(len(p.Steps))
		s.exit[b] = s.snapshot()
		s.forget()
	}
	for b := range regalloc.BlockID(len(f.Blocks)) {
		s.leave(b)
	}
	s.pruner.Prune(p)
}

func (s *splitter) hold(t temps.Temp) {
	v := s.p.Temps[t].Value
	if s.current[v] == none {
		s.resident = append(s.resident, v)
	}
	s.current[v] = t
}

func (s *splitter) release(v regalloc.VReg) {
	if at := slices.Index(s.resident, v); at >= 0 {
		s.current[v], s.resident = none, slices.Delete(s.resident, at, at+1)
	}
}

func (s *splitter) snapshot() regalloc.Span {
	start := int32(len(s.borders))
	for _, v := range s.resident {
		s.borders = append(s.borders, s.current[v])
	}
	return regalloc.Span{Start: start, End: int32(len(s.borders))}
}

func (s *splitter) forget() {
	for _, v := range s.resident {
		s.current[v] = none
	}
	s.resident = s.resident[:0]
}

func (s *splitter) border(span regalloc.Span) []temps.Temp { return s.borders[span.Start:span.End] }

func (s *splitter) enter(b regalloc.BlockID) {
	f := s.p.Func
	if flow.IsJoin(f, b) {
		s.values = s.plan.AppendValues(s.values[:0], s.plan.AtEntry(s.plan.JoinOf(b)), b)
		for _, v := range s.values {
			s.hold(s.p.New(v, false))
		}
		s.entry[b] = s.snapshot()
		return
	}
	for _, e := range f.Incoming(b) {
		for _, t := range s.border(s.exit[f.Edges[e].From]) {
			if s.sets.IsIn(s.p.Temps[t].Value, b) {
				s.hold(t)
			}
		}
	}
}

// slot returns a temporary for the slot of v. A constant's own temporary is not that.
func (s *splitter) slot(v regalloc.VReg) temps.Temp {
	if s.p.Temps[temps.Own(v)].Kind == temps.InMemory {
		return temps.Own(v)
	}
	t := s.p.New(v, true)
	s.p.Temps[t].Kind, s.p.Temps[t].Loc = temps.InMemory, s.plan.Homes[v]
	return t
}

func (s *splitter) instr(i regalloc.InstrID) {
	p, plan := s.p, s.plan
	for ; s.stores < len(plan.Stores) && plan.Stores[s.stores].At == i; s.stores++ {
		v := plan.Stores[s.stores].VReg
		p.Copy(s.slot(v), s.source(v))
	}
	p.CopyBefore(i)
	first := s.steps
	for s.steps < len(plan.Steps) && plan.Steps[s.steps].At() == i {
		s.steps++
	}
	steps := plan.Steps[first:s.steps]
	s.releaseAll(steps, spill.Evict)
	s.splitIfConstrained(i)
	for _, step := range steps {
		if step.Kind() == spill.Reload {
			s.hold(p.New(step.VReg, false))
			p.Copy(s.current[step.VReg], temps.Own(step.VReg))
		}
	}
	ops, operands := p.OperandsOf(i)
	for k, op := range ops {
		if op.Role.IsDef() {
			s.hold(p.New(op.VReg, false))
		}
		if operands[k] = s.current[op.VReg]; operands[k] == none {
			operands[k] = s.slot(op.VReg)
		}
	}
	p.LowerInstr(i, s.sets)
	s.releaseAll(steps, spill.Drop)
	for k, op := range ops {
		if s.sets.Last[int(p.Func.Instrs[i].FirstOperand)+k] {
			s.release(op.VReg)
		}
	}
}

func (s *splitter) releaseAll(steps []spill.Step, kind spill.StepKind) {
	for _, step := range steps {
		if step.Kind() == kind {
			s.release(step.VReg)
		}
	}
}

func (s *splitter) splitIfConstrained(i regalloc.InstrID) {
	p := s.p
	var constrained [regalloc.NumClasses]bool
	if id := p.Func.Instrs[i].Clobbers; id != 0 {
		for class, regs := range p.Machine.Clobbers[id] {
			constrained[class] = regs&p.Machine.Allocatable[class] != 0
		}
	}
	for _, op := range p.Func.OperandsOf(i) {
		constrained[op.Class] = constrained[op.Class] || temps.IsPinned(p.Machine, op)
	}
	if constrained == [regalloc.NumClasses]bool{} {
		return
	}
	for _, v := range s.resident {
		if old := s.current[v]; constrained[p.Temps[old].Class] {
			s.current[v] = p.New(v, false)
			p.Copy(s.current[v], old)
		}
	}
}

func (s *splitter) source(v regalloc.VReg) temps.Temp {
	if s.current[v] != none {
		return s.current[v]
	}
	return temps.Own(v)
}

// leave adds the copies of the edges out of b.
func (s *splitter) leave(b regalloc.BlockID) {
	for _, t := range s.border(s.exit[b]) {
		s.hold(t)
	}
	succs := s.p.Func.Blocks[b].Succs
	for e := regalloc.EdgeID(succs.Start); int32(e) < succs.End; e++ {
		s.edge(e)
		s.p.CopyOnEdge(e)
	}
	s.forget()
}

func (s *splitter) edge(e regalloc.EdgeID) {
	p, f := s.p, s.p.Func
	params, args := f.Params(f.Edges[e].To), f.Args(e)
	for k, param := range params {
		s.paramIndex[param] = int32(k + 1)
	}
	for _, t := range s.border(s.entry[f.Edges[e].To]) {
		v := p.Temps[t].Value
		if k := s.paramIndex[v]; k != 0 {
			s.paramIndex[v], v = 0, args[k-1]
		}
		p.Copy(t, s.source(v))
	}
	for k, param := range params {
		if arg := args[k]; s.paramIndex[param] != 0 && s.sets.IsUsed(param) {
			from := s.source(arg)
			if s.plan.Source(arg) == s.plan.Source(param) && s.plan.IsStored(f.Edges[e].FirstArg+int32(k)) {
				from = temps.Own(arg) // already in place
			}
			p.Copy(temps.Own(param), from)
		}
		s.paramIndex[param] = 0
	}
}
