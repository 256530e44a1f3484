package opt

import (
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/scratch"
)

// emitter appends new instructions to a list, once uses have been counted.
type emitter struct {
	*Optimiser
	list *[]ssa.Value
}

func (e emitter) add(in ssa.Instr) ssa.Value {
	v, added := e.newInstr(in.Op, in.Type)
	*added = in
	e.catchUp()
	for _, x := range in.Operands() {
		e.f.Uses[x]++
	}
	scratch.Push(e.list, v)
	return v
}

func (e emitter) isZero(v ssa.Value) bool {
	return v == ssa.NoValue || e.f.Instrs[v].Op == ssa.Const && e.f.Instrs[v].Imm == 0
}

// arithmetic adds or subtracts y, for which NoValue is zero.
func (e emitter) arithmetic(op ssa.Op, x, y ssa.Value) ssa.Value {
	switch a, b := &e.f.Instrs[x], &e.f.Instrs[y]; {
	case e.isZero(y):
		return x
	case op == ssa.Add && e.isZero(x):
		return y
	case a.Op == ssa.Const && b.Op == ssa.Const:
		return e.newConstant(a.Type, ssa.EvalBinary(op, a.Type, a.Imm, b.Imm))
	default:
		return e.add(ssa.Instr{Op: op, Type: a.Type, Args: [3]ssa.Value{x, y}})
	}
}

func (e emitter) choose(c condition, then, otherwise ssa.Value) ssa.Value {
	flag := e.add(ssa.Instr{Op: ssa.Compare, Type: ssa.I32, Cond: c.cond, Args: [3]ssa.Value{c.x, c.y}})
	return e.add(ssa.Instr{Op: ssa.Select, Type: e.f.Instrs[then].Type, Args: [3]ssa.Value{flag, then, otherwise}})
}

func (e emitter) least(x, y ssa.Value) ssa.Value { return e.choose(condition{ssa.LtU, x, y}, x, y) }

func (e emitter) checkAll(checks []indexCheck, counter ssa.Value) {
	for _, index := range checks {
		index.check.Args[0] = e.arithmetic(ssa.Add, counter, index.offset)
		e.add(index.check)
	}
}

// catchUp makes room for the newest values in the tables that hoisting reads.
func (o *Optimiser) catchUp() {
	for len(o.f.Uses) < len(o.f.Instrs) {
		scratch.Push(&o.f.Uses, 0)
	}
	for len(o.hoister.marks) < len(o.f.Instrs) {
		scratch.Push(&o.hoister.marks, 0)
	}
}
