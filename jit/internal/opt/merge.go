package opt

import (
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/scratch"
)

// mergeBlocks appends to each block the chain of those that only it jumps to.
func (o *Optimiser) mergeBlocks() {
	for b := range ssa.BlockID(len(o.f.Blocks)) {
		for o.canAbsorb(b) {
			o.absorb(b)
		}
	}
	o.applyShifts()
}

func (o *Optimiser) canAbsorb(b ssa.BlockID) bool {
	succs := o.f.Blocks[b].Succs
	if succs.Len() != 1 {
		return false
	}
	to := o.f.Edges[succs.Start].To
	return o.flow.numPreds[to] == 1 && to != b
}

func (o *Optimiser) absorb(b ssa.BlockID) {
	f := &o.f
	edge := &f.Succs(b)[0]
	block, next, params := &f.Blocks[b], &f.Blocks[edge.To], f.Params(edge.To)
	for i, phi := range params {
		if arg := o.resolve(f.EdgeArgs(edge)[i]); arg != phi {
			o.replace(phi, arg)
		}
	}
	o.reopen(b)
	f.Code = append(scratch.Room(f.Code, next.Code.Len()), f.Body(edge.To)...)
	block.Code.End, block.Succs, block.Next = int32(len(f.Code)), next.Succs, next.Next
	block.Cold = block.Cold || next.Cold
	next.Params, next.Code, next.Succs, f.Ordered = ssa.Span{}, ssa.Span{}, ssa.Span{}, false
	for e := block.Succs.Start; e < block.Succs.End; e++ {
		f.Edges[e].From = b
	}
	if len(params) > 0 {
		o.fuseCompare(f.Terminator(b))
	}
}

// reopen makes a block's code, less its terminator, the end of Func.Code.
func (o *Optimiser) reopen(b ssa.BlockID) {
	f := &o.f
	code := &f.Blocks[b].Code
	if int(code.End) != len(f.Code) {
		start := int32(len(f.Code))
		f.Code = append(scratch.Room(f.Code, code.Len()), f.Body(b)...)
		code.Start = start
	}
	f.Code = f.Code[:len(f.Code)-1]
}

// fuseCompare branches directly on a comparison that used to arrive through a phi.
func (o *Optimiser) fuseCompare(last *ssa.Instr) {
	if last.Op != ssa.Branch || last.Cond > ssa.Ne {
		return
	}
	instrs := o.f.Instrs
	flag, zero := &instrs[o.resolve(last.Args[0])], &instrs[last.Args[1]]
	if flag.Op != ssa.Compare || zero.Op != ssa.Const || zero.Imm != 0 {
		return
	}
	cond := flag.Cond
	if last.Cond == ssa.Eq {
		cond = cond.Negate(instrs[flag.Args[0]].Type)
	}
	last.Cond, last.Args = cond, flag.Args
}
