// Package opt optimises functions in SSA form, and leaves them as targets expect them.
//
// Between the two orderings the graph is edited in place. Edge ids stay put, so Preds, dominators
// and loops still serve, and err on the safe side. A removed edge goes to NoBlock, and a removed
// block has no code.
package opt

import (
	"cmp"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/scratch"
)

// Optimiser holds the buffers of all passes. The zero value is ready.
type Optimiser struct {
	// Registers is how many the target has for values of one kind. It limits hoisting.
	Registers int
	// KeepsDivisions leaves a division by a constant as it is, unless it is one shift or mask.
	KeepsDivisions bool

	f       ssa.Func // by value while Run lasts, which takes a load out of every access
	orderer ssa.Orderer
	// shifts has, by value, how far it is to the value that replaces it. Uses catch up in applyShifts.
	shifts  []ssa.Value
	shifted []ssa.Value
	code    []ssa.Value // a spare for Func.Code
	// unpolled has, by block, the most work that may have been done since a poll.
	unpolled []ssa.Work

	simplifier simplifier
	liveness   liveness
	hoister    hoister
	flow       flow
	profile    profile
}

var passes = [...]struct {
	name string
	run  func(*Optimiser)
}{
	{"order", (*Optimiser).order},
	{"simplify", (*Optimiser).simplify},
	{"phis", (*Optimiser).removeRedundantPhis},
	{"dead", (*Optimiser).removeDeadCode},
	{"hoist", (*Optimiser).hoistInvariants},
	{"branches", (*Optimiser).simplifyBranches},
	{"merge", (*Optimiser).mergeBlocks},
	{"reorder", (*Optimiser).reorder},
	{"speculate", (*Optimiser).speculateCheckedArms},
	{"undo", (*Optimiser).undoOverflows},
	{"steps", (*Optimiser).sinkSteps},
	{"frequencies", (*Optimiser).estimateFrequencies},
	{"layout", (*Optimiser).layOut},
	{"polls", (*Optimiser).placePolls},
}

// Run optimises a valid function in place. If a pass panics, *pass is left with its name.
func (o *Optimiser) Run(f *ssa.Func, pass *string) {
	o.f = *f
	for i := range passes {
		*pass = passes[i].name
		passes[i].run(o)
	}
	*f = o.f
}

func (o *Optimiser) order() {
	if !o.f.Ordered {
		cmp.Or(o.f.Orderer, &o.orderer).Order(&o.f)
	}
}

// reorder has nothing to do if no pass has touched the graph.
func (o *Optimiser) reorder() {
	if !o.f.Ordered {
		o.order()
		o.countUses()
	}
	o.f.Uses[ssa.NoValue] = 0
}

// resolve returns the value that now stands for v.
func (o *Optimiser) resolve(v ssa.Value) ssa.Value { return ssa.Settle(o.shifts, v) }

func (o *Optimiser) replace(v, by ssa.Value) {
	o.shifts[v], o.shifted = by-v, append(o.shifted, v)
}

func (o *Optimiser) applyShifts() {
	if len(o.shifted) == 0 {
		return
	}
	for _, v := range o.shifted {
		o.resolve(v)
	}
	// Entries of Lists that are parameters change too, so the blocks of these must be rid of them.
	o.f.Shift(o.shifts)
	o.shifted = o.shifted[:0]
}

// newInstr adds an instruction that no block lists yet.
func (o *Optimiser) newInstr(op ssa.Op, t ssa.Type) (ssa.Value, *ssa.Instr) {
	scratch.Push(&o.shifts, 0)
	return o.f.NewInstr(op, t)
}

func (o *Optimiser) newConstant(t ssa.Type, bits uint64) ssa.Value {
	v := o.f.Const(t, bits)
	if int(v) == len(o.shifts) {
		scratch.Push(&o.shifts, 0)
	}
	return v
}

// removeEdge cuts an edge. The caller takes it out of its block's successors, or removes the block.
func removeEdge(f *ssa.Func, e ssa.EdgeID) {
	f.Edges[e].To, f.Ordered = ssa.NoBlock, false
}

func removeBlock(f *ssa.Func, b ssa.BlockID) {
	block := &f.Blocks[b]
	for e := block.Succs.Start; e < block.Succs.End; e++ {
		removeEdge(f, ssa.EdgeID(e))
	}
	block.Params, block.Code, block.Succs = ssa.Span{}, ssa.Span{}, ssa.Span{}
}

// keepOnlyEdge makes a block end in a jump along its edge number i.
func keepOnlyEdge(f *ssa.Func, b ssa.BlockID, i int32) {
	succs := &f.Blocks[b].Succs
	kept := succs.Start + i
	for e := succs.Start; e < succs.End; e++ {
		if e != kept {
			removeEdge(f, ssa.EdgeID(e))
		}
	}
	*succs = ssa.Span{Start: kept, End: kept + 1}
	*f.Terminator(b) = ssa.Instr{Op: ssa.Jump}
}

// switchEdge returns which edge a Switch takes on an index.
func switchEdge(f *ssa.Func, in *ssa.Instr, index uint64) int32 {
	table := f.Table(in)
	return table[min(index, uint64(len(table)-1))]
}
