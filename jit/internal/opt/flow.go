package opt

// An edge into a block that has no code but its terminator is sent straight on, if the way out is
// known: always for a jump, and for a branch or a switch when the edge's arguments settle it. Values
// need no repair, because the block is passed only if its phis are used nowhere else.
//
//	b1: jump b3(1)                        b1: jump b4
//	b3(v1): branch ne v1, 0, b4, b5   =>  b3(v1): branch ne v1, 0, b4, b5

import (
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/scratch"
)

const (
	// maxHops bounds how many blocks one edge passes, since empty blocks can form a cycle.
	maxHops = 8
	// maxExtraArgs bounds how many arguments each of several edges gains by passing a block.
	maxExtraArgs = 2
)

type flow struct {
	numPreds []int32      // by block
	passable []bool       // by block
	caseInto []ssa.EdgeID // by block: one more than an edge of a switch that has gone there
	dying    []ssa.BlockID
	position []int32 // by value: one more than its place among the parameters of a passable block; may be stale
}

func (o *Optimiser) simplifyBranches() {
	f, fl := &o.f, &o.flow
	fl.numPreds = scratch.Zeroed(fl.numPreds, len(f.Blocks))
	fl.passable = scratch.Sized(fl.passable, len(f.Blocks))
	fl.caseInto = scratch.Zeroed(fl.caseInto, len(f.Blocks))
	fl.position = scratch.Sized(fl.position, len(f.Instrs))
	for i := range f.Edges {
		if to := f.Edges[i].To; to != ssa.NoBlock {
			fl.numPreds[to]++
		}
	}
	for b := range ssa.BlockID(len(f.Blocks)) {
		block := &f.Blocks[b]
		if block.Code.Len() == 1 && block.Params.Len() > 0 {
			// The phis may be for a branch just ahead, as at the end of an inlined call.
			for o.canAbsorb(b) && block.Code.Len() == 1 && f.Succs(b)[0].Args.Len() == 0 {
				o.absorb(b)
			}
		}
		fl.passable[b] = block.Code.Len() == 1 && block.Succs.Len() > 0 && o.keepsParamsToItself(b)
	}
	// Going backward, a chain of empty blocks is already short when an edge meets it.
	for b := ssa.BlockID(len(f.Blocks) - 1); b >= 0; b-- {
		succs := &f.Blocks[b].Succs
		if succs.Len() == 0 {
			continue
		}
		op := f.Terminator(b).Op
		for e := succs.Start; op == ssa.Switch && e < succs.End; e++ {
			fl.caseInto[f.Edges[e].To] = ssa.EdgeID(e + 1)
		}
		for e := succs.Start; e < succs.End; e++ {
			for hops := 0; e < succs.End && hops < maxHops && fl.passable[f.Edges[e].To] && o.passBlock(ssa.EdgeID(e), op == ssa.Switch); {
				hops++
			}
		}
		if op == ssa.Branch && succs.Len() > 0 {
			o.fuseRangeTest(b)
			o.convertBranch(b)
		}
	}
}

func (o *Optimiser) keepsParamsToItself(b ssa.BlockID) bool {
	f, position := &o.f, o.flow.position
	params := f.Params(b)
	if len(params) == 0 {
		// Such a block is passed only if its way out is fixed, and those are all jumps by now.
		return f.Blocks[b].Succs.Len() == 1
	}
	elsewhere := int32(0)
	for i, phi := range params {
		elsewhere += f.Uses[phi]
		position[phi] = int32(i + 1)
	}
	discount := func(values []ssa.Value) {
		for _, v := range values {
			if o.paramIndex(params, v) >= 0 {
				elsewhere--
			}
		}
	}
	discount(f.Terminator(b).Operands())
	for _, e := range f.Succs(b) {
		discount(f.EdgeArgs(&e))
	}
	return elsewhere == 0
}

// paramIndex returns the place of v among the parameters of a passable block, or -1.
func (o *Optimiser) paramIndex(params []ssa.Value, v ssa.Value) int {
	if int(v) < len(o.flow.position) {
		if i := int(o.flow.position[v]) - 1; uint(i) < uint(len(params)) && params[i] == v {
			return i
		}
	}
	return -1
}

// through returns what v is at the end of the passable block that an edge enters.
func (o *Optimiser) through(edge *ssa.Edge, v ssa.Value) ssa.Value {
	if i := o.paramIndex(o.f.Params(edge.To), v); i >= 0 {
		return o.f.EdgeArgs(edge)[i]
	}
	return v
}

// wayOut returns the edge that control takes after this one, if that is known.
func (o *Optimiser) wayOut(edge *ssa.Edge) *ssa.Edge {
	f := &o.f
	last, succs := f.Terminator(edge.To), f.Succs(edge.To)
	switch last.Op {
	case ssa.Jump:
		return &succs[0]
	case ssa.Switch:
		if index := &f.Instrs[o.through(edge, last.Args[0])]; index.Op == ssa.Const {
			return &succs[switchEdge(f, last, index.Imm)]
		}
	case ssa.Branch:
		x, y := &f.Instrs[o.through(edge, last.Args[0])], &f.Instrs[o.through(edge, last.Args[1])]
		if x.Op != ssa.Const || y.Op != ssa.Const {
			break
		}
		if ssa.EvalCond(last.Cond, x.Type, x.Imm, y.Imm) {
			return &succs[0]
		}
		return &succs[1]
	}
	return nil
}

func (o *Optimiser) passBlock(e ssa.EdgeID, isSwitch bool) bool {
	f, fl := &o.f, &o.flow
	edge := &f.Edges[e]
	passed := edge.To
	if passed == edge.From {
		return false
	}
	out := o.wayOut(edge)
	if out == nil || out.To == passed || fl.numPreds[passed] > 1 && out.Args.Len() > edge.Args.Len()+maxExtraArgs {
		return false
	}
	if isSwitch && out.Args.Len() > 0 {
		// Two cases that go to one block could not be told apart by their arguments.
		if other := fl.caseInto[out.To]; other != 0 && f.Edges[other-1].From == edge.From {
			return false
		}
		fl.caseInto[out.To] = e + 1
	}
	args := out.Args
	if fl.numPreds[passed] > 1 || edge.Args.Len() > 0 {
		args.Start = int32(len(f.Lists))
		for _, v := range f.EdgeArgs(out) {
			scratch.Push(&f.Lists, o.through(edge, v))
		}
		args.End = int32(len(f.Lists))
	}
	edge.To, edge.Args, f.Ordered = out.To, args, false
	fl.numPreds[out.To]++
	o.release(passed)
	return true
}

// release notes that a block has lost an edge, and removes the blocks that are left with none.
func (o *Optimiser) release(b ssa.BlockID) {
	fl := &o.flow
	for fl.dying = append(fl.dying, b); len(fl.dying) > 0; {
		b, fl.dying = fl.dying[len(fl.dying)-1], fl.dying[:len(fl.dying)-1]
		if fl.numPreds[b]--; fl.numPreds[b] == 0 {
			for _, e := range o.f.Succs(b) {
				fl.dying = append(fl.dying, e.To)
			}
			removeBlock(&o.f, b)
		}
	}
}
