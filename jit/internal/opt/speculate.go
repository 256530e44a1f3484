package opt

// An arm that tests for overflow cannot simply run unconditionally: it might overflow where the
// program would not have taken it. In a loop such a branch is converted all the same, on a copy. Any
// overflow in the copy falls back on the original, which knows whether it matters.
//
//	b0: branch lt v1, v2, b1, b2(v1)       b0: v4 = add v1, 1
//	b1: v3 = add v1, 1                         branch on its overflow to b3
//	    trap on its overflow         =>        jump b2(v1 < v2 ? v4 : v1)
//	    jump b2(v3)                        b3: branch lt v1, v2, b1, b2(v1), and b1 as before

import (
	"slices"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/scratch"
)

// maxCheckedArms bounds the instructions of both arms, with their tests and branches.
const maxCheckedArms = 3 * maxSpeculation

func (o *Optimiser) speculateCheckedArms() {
	if !o.simplifier.sawOverflow {
		return
	}
	f := &o.f
	for b := range ssa.BlockID(len(f.Blocks)) {
		if f.Blocks[b].Loop == ssa.NoBlock || f.Terminator(b).Op != ssa.Branch {
			continue
		}
		var buffer [maxCheckedArms]ssa.Value
		code, then := checkedArm(f, buffer[:0], f.Succs(b)[0])
		code, otherwise := checkedArm(f, code, f.Succs(b)[1])
		tests := 0
		for _, v := range code {
			if isOverflowExit(f, &f.Instrs[v]) {
				tests++
			}
		}
		if tests > 0 && then.To == otherwise.To && o.isWorthConverting(f.Terminator(b), &then, &otherwise, len(code)-2*tests) {
			o.speculate(b, code, then, otherwise)
		}
	}
	o.reorder()
}

// isOverflowExit recognises a check that fails on an overflow, and a branch that leaves on one.
func isOverflowExit(f *ssa.Func, in *ssa.Instr) bool {
	if in.Op != ssa.Check && in.Op != ssa.Branch {
		return false
	}
	test, zero := &f.Instrs[in.Args[0]], &f.Instrs[in.Args[1]]
	return test.Op.TestsOverflow() && zero.Op == ssa.Const && zero.Imm == 0 && (in.Cond == ssa.Ne || in.Cond == ssa.Eq && in.Op == ssa.Branch)
}

// checkedArm follows an edge while nothing overflows, through blocks that only compute. It appends
// their code, and returns the edge on which it has stopped.
func checkedArm(f *ssa.Func, code []ssa.Value, edge ssa.Edge) ([]ssa.Value, ssa.Edge) {
	for {
		block := &f.Blocks[edge.To]
		if block.Preds.Len() != 1 || edge.Args.Len() != 0 || len(code)+block.Code.Len() > maxCheckedArms ||
			slices.ContainsFunc(f.Body(edge.To), func(v ssa.Value) bool {
				in := &f.Instrs[v]
				return in.Op != ssa.Jump && !isOverflowExit(f, in) && !canSpeculate(in)
			}) {
			return code, edge
		}
		last, succs := f.Terminator(edge.To), f.Succs(edge.To)
		if code = append(code, f.Body(edge.To)...); last.Op == ssa.Jump {
			return code[:len(code)-1], succs[0]
		}
		if edge = succs[0]; last.Cond == ssa.Ne {
			edge = succs[1]
		}
	}
}

func (o *Optimiser) speculate(b ssa.BlockID, code []ssa.Value, then, otherwise ssa.Edge) {
	f := &o.f
	branch, original := *f.Terminator(b), ssa.BlockID(len(f.Blocks))
	last := f.Body(b)[len(f.Body(b))-1]
	scratch.Push(&f.Code, last)
	scratch.Push(&f.Blocks, ssa.Block{Code: ssa.Span{Start: int32(len(f.Code) - 1), End: int32(len(f.Code))}, Succs: f.Blocks[b].Succs, Cold: true})
	o.reopen(b)

	var copies [maxCheckedArms]ssa.Value
	copyOf := func(v ssa.Value) ssa.Value {
		if i := slices.Index(code, v); i >= 0 {
			return copies[i]
		}
		return v
	}
	emit := func(in ssa.Instr) ssa.Value {
		v, added := o.newInstr(in.Op, in.Type)
		*added = in
		scratch.Push(&f.Code, v)
		return v
	}
	end := func(terminator ssa.Instr, edges ...ssa.Edge) {
		emit(terminator)
		first := int32(len(f.Edges))
		f.Edges = append(f.Edges, edges...)
		f.Blocks[b].Code.End, f.Blocks[b].Succs = int32(len(f.Code)), ssa.Span{Start: first, End: int32(len(f.Edges))}
	}
	for i, v := range code {
		in := f.Instrs[v]
		exits := isOverflowExit(f, &in)
		for n, operand := range in.Operands() {
			in.Args[n] = copyOf(operand)
		}
		if !exits {
			copies[i] = emit(in)
			continue
		}
		next := ssa.BlockID(len(f.Blocks))
		end(ssa.Instr{Op: ssa.Branch, Cond: ssa.Ne, Args: in.Args, Imm: uint64(ssa.Unlikely)}, ssa.Edge{To: original}, ssa.Edge{To: next})
		f.Blocks[b].Next, b = next, next
		scratch.Push(&f.Blocks, ssa.Block{Code: ssa.Span{Start: int32(len(f.Code))}})
	}
	for _, edge := range [...]*ssa.Edge{&then, &otherwise} {
		start := int32(len(f.Lists))
		for _, v := range f.EdgeArgs(edge) {
			scratch.Push(&f.Lists, copyOf(v))
		}
		edge.Args = ssa.Span{Start: start, End: int32(len(f.Lists))}
	}
	end(ssa.Instr{Op: ssa.Jump}, ssa.Edge{To: then.To, Args: o.selectArgs(branch, &then, &otherwise)})
	f.Ordered = false
}
