package opt

// The way out of a loop on an overflow often wants an operand, as a guard does. That would keep the
// operand beside the sum, and cost every turn two moves. So that way takes the sum apart again:
//
//	    v3 = add v1, v2                     v3 = add v1, v2
//	    branch on its overflow to b1        branch on its overflow to b1
//	b1: call f(v1)                =>    b1: v4 = sub v3, v2
//	                                        call f(v4)
//
// An operand that has just been loaded is loaded again there, so the arithmetic can take its register,
// or read it from memory.

import (
	"slices"

	"github.com/arborjit/arbor/internal/ssa"
)

func (o *Optimiser) undoOverflows() {
	if !o.simplifier.sawOverflow {
		return
	}
	f := &o.f
	for b := range ssa.BlockID(len(f.Blocks)) {
		if f.Blocks[b].Loop == ssa.NoBlock {
			continue
		}
		branch := f.Terminator(b)
		if flag := branch.Args[0]; branch.Op == ssa.Branch && f.Instrs[flag].Op.TestsOverflow() {
			for _, e := range f.Succs(b) {
				if exit := &f.Blocks[e.To]; exit.Succs.Len() == 0 && exit.Preds.Len() == 1 {
					o.undoIn(e.To, f.Instrs[flag], f.Body(b))
				}
			}
		}
	}
}

// undoIn has a block compute the operands of a test anew, from what comes before the branch to it.
func (o *Optimiser) undoIn(exit ssa.BlockID, test ssa.Instr, before []ssa.Value) {
	f, op := &o.f, test.Op.Tested()
	x, y := test.Args[0], test.Args[1]
	// The operand to give up is the one that the loop carries.
	if op == ssa.Add && f.Instrs[x].Op != ssa.Param && f.Instrs[y].Op == ssa.Param {
		x, y = y, x
	}
	at := slices.IndexFunc(before, func(v ssa.Value) bool {
		in := &f.Instrs[v]
		return in.Op == op && (in.Args == [3]ssa.Value{x, y} || op == ssa.Add && in.Args == [3]ssa.Value{y, x})
	})
	if at >= 0 && op != ssa.Mul && x != y && f.Instrs[x].Op != ssa.Const {
		o.computeAnew(exit, x, func(e emitter) ssa.Value {
			return e.add(ssa.Instr{Op: ssa.Add + ssa.Sub - op, Type: test.Type, Args: [3]ssa.Value{before[at], y}})
		})
	}
	for _, operand := range [...]ssa.Value{x, y} {
		at := slices.Index(before, operand)
		if in := &f.Instrs[operand]; at >= 0 && in.Op == ssa.Load && !in.Faults() &&
			!slices.ContainsFunc(before[at:], func(v ssa.Value) bool { return f.Instrs[v].Op == ssa.Store || f.Instrs[v].HasList() }) {
			o.computeAnew(exit, operand, func(e emitter) ssa.Value { return e.reload(operand, before, addressDepth) })
		}
	}
}

// addressDepth reaches the base and the scaled index that a target folds into a load.
const addressDepth = 2

// reload copies a load, and what a block computes of its address.
func (e emitter) reload(v ssa.Value, block []ssa.Value, depth int) ssa.Value {
	in := e.f.Instrs[v]
	for i, operand := range in.Operands() {
		if op := e.f.Instrs[operand].Op; depth > 0 && (op == ssa.Add || op == ssa.Shl) && slices.Contains(block, operand) {
			in.Args[i] = e.reload(operand, block, depth-1)
		}
	}
	return e.add(in)
}

// computeAnew starts a block with what compute emits, and has it use that for old, if it uses old.
func (o *Optimiser) computeAnew(b ssa.BlockID, old ssa.Value, compute func(emitter) ssa.Value) {
	f, body := &o.f, o.f.Body(b)
	replace := func(by ssa.Value) (uses int32) {
		for _, v := range body {
			in := &f.Instrs[v]
			if uses += replaceAll(in.Operands(), old, by); in.HasList() {
				uses += replaceAll(f.CallArgs(in), old, by)
			}
		}
		return uses
	}
	if replace(old) == 0 {
		return
	}
	start := int32(len(f.Code))
	fresh := compute(emitter{o, &f.Code})
	f.Uses[fresh] = replace(fresh)
	f.Uses[old] -= f.Uses[fresh]
	f.Code = append(f.Code, body...)
	f.Blocks[b].Code = ssa.Span{Start: start, End: int32(len(f.Code))}
}

func replaceAll(values []ssa.Value, old, by ssa.Value) (count int32) {
	for i, v := range values {
		if v == old {
			values[i], count = by, count+1
		}
	}
	return count
}
