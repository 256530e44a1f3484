package opt

// If-conversion runs both arms of a small branch and selects the results, which cannot be
// mispredicted.
//
//	b0: branch lt v1, v2, b1, b2(v1)       b0: v3 = add v1, 1
//	b1: v3 = add v1, 1                 =>      v4 = cmp lt v1, v2
//	    jump b2(v3)                            v5 = select v4, v3, v1
//	                                           jump b2(v5)

import (
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/scratch"
)

const (
	maxSelects = 2
	// maxSpeculation bounds the instructions of both arms together with the selects.
	maxSpeculation = 7
	// A branch that goes one way less often than this, in 256, is predicted well.
	predictableOdds = 12
	// dearArms is the number of instructions, with their constants, of a remainder by a constant.
	dearArms = 5
)

// arm follows an edge through a block that can run unconditionally, if it leads to one.
func (o *Optimiser) arm(edge *ssa.Edge) (code []ssa.Value, out *ssa.Edge) {
	f, b := &o.f, edge.To
	block := &f.Blocks[b]
	if block.Succs.Len() != 1 || o.flow.numPreds[b] != 1 || edge.Args.Len() != 0 || block.Code.Len() > maxSpeculation {
		return nil, edge
	}
	code = f.Code[block.Code.Start : block.Code.End-1]
	for _, v := range code {
		if !canSpeculate(&f.Instrs[v]) {
			return nil, edge
		}
	}
	return code, &f.Succs(b)[0]
}

func canSpeculate(in *ssa.Instr) bool {
	return !hasEffect(in) && in.Op != ssa.Load && !in.Type.IsFloat()
}

func (o *Optimiser) convertBranch(b ssa.BlockID) {
	f := &o.f
	succs := f.Succs(b)
	if len(succs) == 0 {
		return // it was in an unreachable cycle
	}
	thenCode, then := o.arm(&succs[0])
	elseCode, otherwise := o.arm(&succs[1])
	join := then.To
	if join != otherwise.To || !o.isWorthConverting(f.Terminator(b), then, otherwise, len(thenCode)+len(elseCode)) {
		return
	}
	last := f.Body(b)[len(f.Body(b))-1]
	o.reopen(b)
	f.Code = append(append(scratch.Room(f.Code, 2*maxSpeculation), thenCode...), elseCode...)
	args := o.selectArgs(f.Instrs[last], then, otherwise)
	scratch.Push(&f.Code, last)
	f.Blocks[b].Code.End = int32(len(f.Code))

	first, second := succs[0].To, succs[1].To
	keepOnlyEdge(f, b, 0)
	succs[0].To, succs[0].Args = join, args
	o.flow.passable[b] = o.flow.passable[b] && f.Blocks[b].Code.Len() == 1
	o.flow.numPreds[join]++
	o.release(first)
	o.release(second)
}

func (o *Optimiser) isWorthConverting(branch *ssa.Instr, then, otherwise *ssa.Edge, speculated int) bool {
	f := &o.f
	selects := 0
	for i, x := range f.EdgeArgs(then) {
		if y := f.EdgeArgs(otherwise)[i]; agreed(f, branch, x, y) == ssa.NoValue {
			if selects++; f.Instrs[x].Type.IsFloat() || changesState(f, branch, x, y) || changesState(f, branch, y, x) {
				return false
			}
		}
	}
	if selects > 0 && isBetterPredicted(branch.Odds(), speculated) {
		return false
	}
	return selects <= maxSelects && speculated+selects <= maxSpeculation
}

// isBetterPredicted trusts measured odds only where the arms are dear. They come from a program's first
// moments, such as the zeros at the top of a table, and a branch that is wrongly kept costs far more
// than a short select.
func isBetterPredicted(odds ssa.Odds, speculated int) bool {
	if odds == ssa.Likely || odds == ssa.Unlikely {
		return true
	}
	return odds != ssa.UnknownOdds && min(odds, odds.Opposite()) < predictableOdds && speculated >= dearArms
}

// changesState recognises "if input == c { state = k }". Later code will branch on the state, so a
// select would only put off the misprediction, and hide from the predictor what it learns by.
func changesState(f *ssa.Func, branch *ssa.Instr, set, kept ssa.Value) bool {
	return branch.Cond <= ssa.Ne && f.Instrs[branch.Args[1]].Op == ssa.Const && f.Instrs[branch.Args[1]].Imm != 0 &&
		f.Instrs[set].Op == ssa.Const && f.Instrs[kept].Op == ssa.Param
}

// selectArgs appends to the open block what chooses between the arguments of two edges.
func (o *Optimiser) selectArgs(branch ssa.Instr, then, otherwise *ssa.Edge) ssa.Span {
	f := &o.f
	emit := func(in ssa.Instr) ssa.Value {
		v, added := o.newInstr(in.Op, in.Type)
		*added = in
		scratch.Push(&f.Code, v)
		return v
	}
	isBit := func(v ssa.Value, bit uint64) bool {
		in := &f.Instrs[v]
		return in.Op == ssa.Const && in.Type == ssa.I32 && in.Imm == bit
	}
	test := ssa.Instr{Op: ssa.Compare, Type: ssa.I32, Cond: branch.Cond, Args: branch.Args}
	start, flag := int32(len(f.Lists)), ssa.NoValue
	for i, x := range f.EdgeArgs(then) {
		y := f.EdgeArgs(otherwise)[i]
		switch both := agreed(f, &branch, x, y); {
		case both != ssa.NoValue:
			x = both
		case isBit(x, 1) && isBit(y, 0):
			x = emit(test)
		case isBit(x, 0) && isBit(y, 1):
			opposite := test
			opposite.Cond = test.Cond.Negate(f.Instrs[test.Args[0]].Type)
			x = emit(opposite)
		default:
			if flag == ssa.NoValue {
				flag = emit(test)
			}
			x = emit(ssa.Instr{Op: ssa.Select, Type: f.Instrs[x].Type, Args: [3]ssa.Value{flag, x, y}})
		}
		scratch.Push(&f.Lists, x)
	}
	return ssa.Span{Start: start, End: int32(len(f.Lists))}
}
