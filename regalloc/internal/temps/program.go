// Package temps is what the allocators that give each live range one place have in common. It
// rewrites a function over temporaries, with a parallel copy wherever a constraint, a spill or a phi
// needs one; finds their liveness and their conflicts; and turns their places into a Result.
//
//	c:r0 = call a:r1     r1 <- a;  r0 = call r1;  c <- r0
//	c:reuse0 = add a b   c <- a;   c = add c b
//	c = neg a, a spilled t <- a;   c = neg t
package temps

import (
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
)

// Temp names a temporary. The machine's registers come first, then one for each virtual register.
type Temp int32

const firstValue Temp = regalloc.NumClasses << 6

// Own returns the temporary that stands for a virtual register itself.
func Own(v regalloc.VReg) Temp { return firstValue + Temp(v) }

// IsRegister reports whether the temporary is one of the machine's registers.
func (t Temp) IsRegister() bool { return t < firstValue }

// Kind is the sort of place that a temporary needs.
type Kind uint8

// The kinds.
const (
	Absent Kind = iota // it appears nowhere
	InRegister
	InMemory
	Constant
)

// Info describes a temporary.
type Info struct {
	Value regalloc.VReg
	Loc   regalloc.Loc // the allocator's answer
	Class regalloc.Class
	Kind  Kind
	// Brief marks a temporary that serves one instruction, so that spilling it would not help.
	Brief bool
}

// Copy is one part of a parallel copy.
type Copy struct{ To, From Temp }

// Step is an instruction, or if it has copies, a parallel copy before that instruction.
type Step struct {
	At     regalloc.InstrID
	Copies regalloc.Span
}

// Program is a function over temporaries. A temporary may be written more than once.
type Program struct {
	Func    *regalloc.Func
	Machine *regalloc.Machine

	Temps    []Info
	Operands []Temp // for each of Func.Operands
	Copies   []Copy
	Steps    []Step
	Blocks   []regalloc.Span // of Steps
	// Edges holds spans of Copies. All edges into a block write the same temporaries, in one order.
	Edges []regalloc.Span

	open int32 // where the copies that belong to no step yet begin
}

// Reset starts a program in which each value's own temporary is absent.
func (p *Program) Reset(f *regalloc.Func, m *regalloc.Machine) {
	p.Func, p.Machine = f, m
	p.Temps = buffer.Resize(p.Temps, int(firstValue)+len(f.VRegs))
	for r := range regalloc.Reg(firstValue) {
		p.Temps[r] = Info{Value: -1, Loc: regalloc.RegLoc(r), Class: r.Class(), Kind: InRegister}
	}
	for v, info := range f.VRegs {
		p.Temps[Own(regalloc.VReg(v))] = Info{Value: regalloc.VReg(v), Loc: regalloc.ConstLoc, Class: info.Class}
	}
	p.Operands = buffer.Resize(p.Operands, len(f.Operands))
	p.Blocks = buffer.Resize(p.Blocks, len(f.Blocks))
	p.Edges = buffer.Zeroed(p.Edges, len(f.Edges))
	p.Copies, p.Steps, p.open = p.Copies[:0], buffer.Resize(p.Steps, len(f.Instrs))[:0], 0
}

// New adds a temporary that holds v in a register.
func (p *Program) New(v regalloc.VReg, brief bool) Temp {
	p.Temps = append(p.Temps, Info{Value: v, Class: p.Func.VRegs[v].Class, Kind: InRegister, Brief: brief})
	return Temp(len(p.Temps) - 1)
}

// Copy adds to the parallel copy under way.
func (p *Program) Copy(to, from Temp) { p.Copies = append(p.Copies, Copy{to, from}) }

// Pending returns the parallel copy under way.
func (p *Program) Pending() []Copy { return p.Copies[p.open:] }

func (p *Program) closeCopies() regalloc.Span {
	span := regalloc.Span{Start: p.open, End: int32(len(p.Copies))}
	p.open = span.End
	return span
}

// CopyBefore ends the parallel copy under way, and places it before an instruction.
func (p *Program) CopyBefore(i regalloc.InstrID) {
	if span := p.closeCopies(); span.Len() > 0 {
		p.Steps = append(p.Steps, Step{i, span})
	}
}

// CopyOnEdge ends the parallel copy under way, and places it on an edge.
func (p *Program) CopyOnEdge(e regalloc.EdgeID) { p.Edges[e] = p.closeCopies() }

// CopiesOf returns the copies in a span.
func (p *Program) CopiesOf(span regalloc.Span) []Copy { return p.Copies[span.Start:span.End] }

// StepsOf returns the steps of a block.
func (p *Program) StepsOf(b regalloc.BlockID) []Step {
	return p.Steps[p.Blocks[b].Start:p.Blocks[b].End]
}

// OperandsOf returns the operands of an instruction, and their temporaries.
func (p *Program) OperandsOf(i regalloc.InstrID) ([]regalloc.Operand, []Temp) {
	ops := p.Func.OperandsOf(i)
	return ops, p.Operands[p.Func.Instrs[i].FirstOperand:][:len(ops)]
}

// Entering returns the copies of one edge into b, whose destinations are those of every such edge.
func (p *Program) Entering(b regalloc.BlockID) []Copy {
	if preds := p.Func.Incoming(b); len(preds) > 0 {
		return p.CopiesOf(p.Edges[preds[0]])
	}
	return nil
}

// Leaving returns the copies of all edges out of b.
func (p *Program) Leaving(b regalloc.BlockID) []Copy {
	succs := p.Func.Blocks[b].Succs
	if succs.Len() == 0 {
		return nil
	}
	return p.Copies[p.Edges[succs.Start].Start:p.Edges[succs.End-1].End]
}
