package temps

import (
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/live"
)

// maxBriefConstants is the most operands that an instruction may have for its constants to be built
// in registers. In a longer one, such as a call, those that may be anywhere go through memory.
const maxBriefConstants = 4

// LowerWhole rewrites f so that each value has one temporary for its whole life: in memory, or
// built anew at each use, if it is spilled.
func (p *Program) LowerWhole(f *regalloc.Func, m *regalloc.Machine, sets *live.Sets, spilled []bool) {
	p.Reset(f, m)
	own := func(v regalloc.VReg) Temp {
		info, origin := &p.Temps[Own(v)], f.VRegs[v].Origin
		switch {
		case origin == regalloc.Immediate || origin == regalloc.Rematerializable && spilled[v]:
			info.Kind = Constant
		case spilled[v]:
			info.Kind = InMemory
		default:
			info.Kind = InRegister
		}
		return Own(v)
	}
	for b, block := range f.Blocks {
		p.Blocks[b].Start = int32(len(p.Steps))
		for i := regalloc.InstrID(block.Instrs.Start); int32(i) < block.Instrs.End; i++ {
			ops, temps := p.OperandsOf(i)
			for k, op := range ops {
				temps[k] = own(op.VReg)
			}
			p.LowerInstr(i, sets)
		}
		p.Blocks[b].End = int32(len(p.Steps))
	}
	for e := range regalloc.EdgeID(len(f.Edges)) {
		for k, param := range f.Params(f.Edges[e].To) {
			if sets.IsUsed(param) {
				p.Copy(own(param), own(f.Args(e)[k]))
			}
		}
		p.CopyOnEdge(e)
	}
}

// LowerInstr adds an instruction whose entries in p.Operands say where its values live. Each that
// the instruction cannot take as it is gets a stand-in, and a copy before or after. The copies
// before join the parallel copy under way.
func (p *Program) LowerInstr(i regalloc.InstrID, sets *live.Sets) {
	ops, temps := p.OperandsOf(i)
	var storage [8]Copy
	after := storage[:0]
	for k, op := range ops {
		if op.Constraint == regalloc.Reuse {
			home, use := temps[k], ops[op.Arg]
			if IsPinned(p.Machine, use) || p.Temps[home].Kind != InRegister {
				temps[k] = p.standIn(use, op.VReg)
				after = append(after, Copy{home, temps[k]})
			}
			p.copyOnce(temps[k], temps[op.Arg])
			temps[op.Arg] = temps[k]
		}
	}
	for k, op := range ops {
		home := temps[k]
		switch {
		case op.Constraint == regalloc.Reuse || isReused(ops, k) || p.fits(op, home):
		case op.Role.IsDef():
			temps[k] = p.standIn(op, op.VReg)
			after = append(after, Copy{home, temps[k]})
		default:
			temps[k] = p.load(ops, temps, k)
		}
	}
	p.CopyBefore(i)
	p.Steps = append(p.Steps, Step{At: i})
	for _, c := range after {
		if home := p.Temps[c.To]; home.Kind != Constant && sets.IsUsed(home.Value) {
			p.Copy(c.To, c.From)
		}
	}
	p.CopyBefore(i + 1)
}

// NeedsRegister reports whether operand k would get a stand-in of its own in a register, if the value whose
// own temporary it has were spilled.
func (p *Program) NeedsRegister(ops []regalloc.Operand, k int) bool {
	op := ops[k]
	if op.Role.IsDef() {
		return true
	}
	for j := range k {
		if ops[j] == op && !isReused(ops, j) {
			return false
		}
	}
	isBuilt := p.Func.VRegs[op.VReg].Origin != regalloc.Computed && len(ops) <= maxBriefConstants
	return !isReused(ops, k) && (op.Constraint != regalloc.Anywhere || isBuilt)
}

func isReused(ops []regalloc.Operand, use int) bool {
	for _, op := range ops[use:] {
		if op.Constraint == regalloc.Reuse && int(op.Arg) == use {
			return true
		}
	}
	return false
}

// fits reports whether an operand can be the temporary that its value lives in.
func (p *Program) fits(op regalloc.Operand, home Temp) bool {
	if kind := p.Temps[home].Kind; kind != InRegister {
		return kind == InMemory && op.Constraint == regalloc.Anywhere
	}
	return !IsPinned(p.Machine, op)
}

// IsPinned reports whether an operand has so few registers to choose from that it needs a stand-in.
// A subset that leaves out an eighth at most is imposed on the whole live range instead.
func IsPinned(m *regalloc.Machine, op regalloc.Operand) bool {
	all := m.Allocatable[op.Class]
	return op.Constraint == regalloc.Fixed || op.Constraint == regalloc.InSubset && 8*(all&^m.Subsets[op.Arg]).Len() > all.Len()
}

// standIn returns a temporary that meets the constraint of op, to hold v.
func (p *Program) standIn(op regalloc.Operand, v regalloc.VReg) Temp {
	if op.Constraint == regalloc.Fixed {
		return Temp(op.Arg)
	}
	return p.New(v, true)
}

// load returns a stand-in for use k, which it shares with an earlier use that is just like it.
func (p *Program) load(ops []regalloc.Operand, temps []Temp, k int) Temp {
	op := ops[k]
	for j := range k {
		if ops[j] == op && !isReused(ops, j) {
			return temps[j]
		}
	}
	t := p.standIn(op, op.VReg)
	if op.Constraint == regalloc.Anywhere && len(ops) > maxBriefConstants {
		p.Temps[t].Kind = InMemory
	}
	p.copyOnce(t, temps[k])
	return t
}

// copyOnce adds to the parallel copy under way. A source that this very copy writes is replaced by
// what it is written from.
func (p *Program) copyOnce(to, from Temp) {
	for _, c := range p.Pending() {
		if c.To == to {
			return
		}
		if c.To == from {
			from = c.From
		}
	}
	p.Copy(to, from)
}
