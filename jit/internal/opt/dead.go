package opt

// A value is live if an effect needs it, directly or not, so unused cycles of phis are dead too. One
// backward sweep finds nearly all, since uses come after definitions. Only the arguments of back
// edges can revive what the sweep has passed, and a worklist follows those.

import (
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/scratch"
)

// effects is 1 for the instructions that stay even if nothing uses them.
var effects = func() (table [256]int32) {
	for op := range ssa.NumOps {
		if op >= ssa.CheckBounds || op == ssa.Store || op == ssa.Result || op.IsDivision() {
			table[op] = 1
		}
	}
	return table
}()

func hasEffect(in *ssa.Instr) bool { return effects[in.Op] != 0 || in.Faults() }

type liveness struct {
	passed  []place // by value: set if it was dead when the sweep came by
	revived []ssa.Value
	unclean []ssa.BlockID // those in which the sweep passed something
}

// place is a block, and for a parameter, its position from 1.
type place struct {
	block    ssa.BlockID
	position int32
}

// removeDeadCode leaves exact Uses.
func (o *Optimiser) removeDeadCode() {
	f, l := &o.f, &o.liveness
	f.Uses = scratch.Zeroed(f.Uses, len(f.Instrs))
	l.passed, l.unclean = scratch.Zeroed(l.passed, len(f.Instrs)), l.unclean[:0]
	for b := ssa.BlockID(len(f.Blocks) - 1); b >= 0; b-- {
		isClean := o.sweepCode(b)
		if b != 0 && f.Blocks[b].Params.Len() > 0 {
			isClean = o.sweepParams(b) && isClean
		}
		if !isClean {
			l.unclean = append(l.unclean, b)
		}
	}
	for _, b := range l.unclean {
		dropUnused(f, b)
		if b != 0 {
			o.keepParams(b, func(phi ssa.Value) bool { return f.Uses[phi] > 0 })
		}
	}
}

// sweepCode counts the operands of a block's live instructions, and reports whether all are live.
func (o *Optimiser) sweepCode(b ssa.BlockID) bool {
	f, isClean := &o.f, true
	body, instrs, uses := f.Body(b), f.Instrs, f.Uses
	for i := len(body) - 1; i >= 0; i-- {
		v := body[i]
		in := &instrs[v]
		if uses[v]|effects[in.Op] == 0 && !in.Faults() {
			o.liveness.passed[v], isClean = place{b, -1}, false
			continue
		}
		x, y := in.Pair()
		uses[x]++
		uses[y]++
		switch {
		case in.Args[2] == ssa.NoValue:
		case in.Op == ssa.Select:
			uses[in.Args[2]]++
		case in.Op != ssa.Switch:
			for _, arg := range f.CallArgs(in) {
				uses[arg]++
			}
		}
	}
	return isClean
}

func (o *Optimiser) sweepParams(b ssa.BlockID) bool {
	f, l, isClean := &o.f, &o.liveness, true
	for i, phi := range f.Params(b) {
		if f.Uses[phi] == 0 {
			l.passed[phi], isClean = place{b, int32(i + 1)}, false
		} else {
			o.useArguments(b, int32(i))
		}
	}
	for len(l.revived) > 0 {
		v := l.revived[len(l.revived)-1]
		l.revived = l.revived[:len(l.revived)-1]
		if at := l.passed[v]; at.position > 0 {
			o.useArguments(at.block, at.position-1)
		}
		for _, operand := range f.Instrs[v].Operands() {
			o.use(operand)
		}
	}
	return isClean
}

// useArguments counts the arguments of parameter i of a block.
func (o *Optimiser) useArguments(b ssa.BlockID, i int32) {
	f := &o.f
	for _, e := range f.Incoming(b) {
		if edge := &f.Edges[e]; edge.To == b {
			o.use(f.Lists[edge.Args.Start+i])
		}
	}
}

func (o *Optimiser) use(v ssa.Value) {
	if o.f.Uses[v]++; o.liveness.passed[v].position != 0 && o.f.Uses[v] == 1 {
		o.liveness.revived = append(o.liveness.revived, v)
	}
}

func dropUnused(f *ssa.Func, b ssa.BlockID) {
	code := &f.Blocks[b].Code
	end := code.Start
	for _, v := range f.Body(b) {
		if f.Uses[v] != 0 || hasEffect(&f.Instrs[v]) {
			f.Code[end] = v
			end++
		}
	}
	code.End = end
}

// countUses makes Uses exact again, and drops what has lost its last use since removeDeadCode.
func (o *Optimiser) countUses() {
	f := &o.f
	f.Uses, o.liveness.passed = scratch.Zeroed(f.Uses, len(f.Instrs)), scratch.Sized(o.liveness.passed, len(f.Instrs))
	for e := range f.Edges {
		for i, end := f.Edges[e].Args.Start, f.Edges[e].Args.End; i < end; i++ {
			f.Uses[f.Lists[i]]++
		}
	}
	for b := ssa.BlockID(len(f.Blocks) - 1); b >= 0; b-- {
		if !o.sweepCode(b) {
			dropUnused(f, b)
		}
	}
}
