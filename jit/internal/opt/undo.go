package opt

// The way out of a loop on an overflow often wants an operand, as a guard does. That would keep the
// operand beside the sum, and cost every turn two moves. So that way takes the sum apart again:
//
//	    v3 = add v1, v2                     v3 = add v1, v2
//	    branch on its overflow to b1        branch on its overflow to b1
//	b1: call f(v1)                =>    b1: v4 = sub v3, v2
//	                                        call f(v4)

import (
	"slices"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/scratch"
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
		if test := &f.Instrs[branch.Args[0]]; branch.Op == ssa.Branch && (test.Op == ssa.AddOverflows || test.Op == ssa.SubOverflows) {
			for _, e := range f.Succs(b) {
				if exit := &f.Blocks[e.To]; exit.Succs.Len() == 0 && exit.Preds.Len() == 1 {
					o.undoIn(e.To, *test, f.Body(b))
				}
			}
		}
	}
}

// undoIn has a block compute an operand of a test anew, if the arithmetic is among those before.
func (o *Optimiser) undoIn(exit ssa.BlockID, test ssa.Instr, before []ssa.Value) {
	f, op := &o.f, test.Op.Tested()
	x, y := test.Args[0], test.Args[1]
	at := slices.IndexFunc(before, func(v ssa.Value) bool {
		in := &f.Instrs[v]
		return in.Op == op && (in.Args == test.Args || op == ssa.Add && in.Args == [3]ssa.Value{y, x})
	})
	// The operand to give up is the one that the loop carries.
	if op == ssa.Add && f.Instrs[x].Op != ssa.Param && f.Instrs[y].Op == ssa.Param {
		x, y = y, x
	}
	if at < 0 || x == y || f.Instrs[x].Op == ssa.Const {
		return
	}
	undone, uses := ssa.Value(len(f.Instrs)), int32(0)
	for _, v := range f.Body(exit) {
		in := &f.Instrs[v]
		if uses += replaceAll(in.Operands(), x, undone); in.HasList() {
			uses += replaceAll(f.CallArgs(in), x, undone)
		}
	}
	if uses == 0 {
		return
	}
	_, in := o.newInstr(ssa.Add+ssa.Sub-op, test.Type)
	in.Args[0], in.Args[1] = before[at], y
	f.Uses[before[at]]++
	f.Uses[y]++
	f.Uses[x] -= uses
	scratch.Push(&f.Uses, uses)
	start := int32(len(f.Code))
	f.Code = append(append(f.Code, undone), f.Body(exit)...)
	f.Blocks[exit].Code = ssa.Span{Start: start, End: int32(len(f.Code))}
}

func replaceAll(values []ssa.Value, old, by ssa.Value) (count int32) {
	for i, v := range values {
		if v == old {
			values[i], count = by, count+1
		}
	}
	return count
}
