package opt

import (
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/scratch"
)

// removeRedundantPhis replaces the phis that have one argument besides themselves. Simplification
// found most. Those left depend on later code, and a backward sweep meets inner loops first.
func (o *Optimiser) removeRedundantPhis() {
	f := o.f
	for b := ssa.BlockID(1); int(b) < len(f.Blocks); b++ {
		for _, phi := range f.Params(b) {
			if current := o.simplifier.values[phi].current; current != phi {
				o.forward[phi] = current
			}
		}
	}
	changed := false
	for b := ssa.BlockID(len(f.Blocks) - 1); b > 0; b-- {
		if f.Blocks[b].Loop == b {
			changed = o.forwardPhis(b) || changed
		}
	}
	for b := ssa.BlockID(1); changed && int(b) < len(f.Blocks); b++ {
		o.forwardPhis(b)
	}
}

func (o *Optimiser) forwardPhis(b ssa.BlockID) (changed bool) {
	f := o.f
params:
	for i, phi := range f.Params(b) {
		if o.forward[phi] != ssa.NoValue {
			continue
		}
		only := ssa.NoValue
		for _, e := range f.Incoming(b) {
			if edge := &f.Edges[e]; edge.To == b {
				arg := o.resolve(f.EdgeArgs(edge)[i])
				if arg == phi || arg == only {
					continue
				}
				if only != ssa.NoValue {
					continue params
				}
				only = arg
			}
		}
		o.forward[phi], changed = only, true
	}
	return changed
}

// hasEffect reports whether an instruction stays even if nothing uses it.
func hasEffect(op ssa.Op) bool {
	return op >= ssa.CheckBounds || op == ssa.Store || op == ssa.Result || op.IsDivision()
}

// removeDeadCode keeps what effects need, directly or not, so unused cycles of phis go too. It
// leaves exact Uses.
func (o *Optimiser) removeDeadCode() {
	f := o.f
	f.Uses = scratch.Zeroed(f.Uses, len(f.Instrs))
	for b := ssa.BlockID(1); int(b) < len(f.Blocks); b++ {
		for i, phi := range f.Params(b) {
			f.Instrs[phi].Imm = uint64(b)<<32 | uint64(i) // until the sweep
		}
	}
	for _, v := range f.Code {
		if in := &f.Instrs[v]; hasEffect(in.Op) {
			o.markOperands(in)
		}
		for len(o.work) > 0 {
			in := &f.Instrs[o.work[len(o.work)-1]]
			o.work = o.work[:len(o.work)-1]
			o.markOperands(in)
		}
	}
	for b := range ssa.BlockID(len(f.Blocks)) {
		code := &f.Blocks[b].Code
		end := code.Start
		for _, v := range f.Body(b) {
			if f.Uses[v] > 0 || hasEffect(f.Instrs[v].Op) {
				f.Code[end] = v
				end++
			}
		}
		if code.End = end; b != 0 {
			o.sweepParams(b)
		}
	}
}

func (o *Optimiser) markOperands(in *ssa.Instr) {
	f := o.f
	switch {
	case in.Op == ssa.Param:
		b, i := ssa.BlockID(in.Imm>>32), int32(in.Imm)
		for _, e := range f.Incoming(b) {
			if edge := &f.Edges[e]; edge.To == b {
				o.mark(f.Lists[edge.Args.Start+i:][:1])
			}
		}
	case in.HasList():
		o.mark(f.CallArgs(in))
	}
	o.mark(in.Operands())
}

func (o *Optimiser) mark(values []ssa.Value) {
	f := o.f
	for i, v := range values {
		if o.forward[v] != ssa.NoValue {
			v = o.resolve(v)
			values[i] = v
		}
		if f.Uses[v]++; f.Uses[v] == 1 {
			if op := f.Instrs[v].Op; op != ssa.Const && !hasEffect(op) {
				scratch.Push(&o.work, v)
			}
		}
	}
}

func (o *Optimiser) sweepParams(b ssa.BlockID) {
	f := o.f
	params, anyDead := f.Params(b), false
	for _, phi := range params {
		f.Instrs[phi].Imm = 0
		anyDead = anyDead || f.Uses[phi] == 0
	}
	if !anyDead {
		return
	}
	keepLive := func(list *ssa.Span) {
		end := list.Start
		for i, phi := range params {
			if f.Uses[phi] > 0 {
				f.Lists[end] = f.Lists[list.Start+int32(i)]
				end++
			}
		}
		list.End = end
	}
	for _, e := range f.Incoming(b) {
		if f.Edges[e].To == b {
			keepLive(&f.Edges[e].Args)
		}
	}
	keepLive(&f.Blocks[b].Params)
}

// countUses makes Uses exact again, and packs the code in the order of the blocks. It goes backward,
// so that it can drop what has lost its last use since removeDeadCode.
func (o *Optimiser) countUses() {
	f := o.f
	f.Uses = scratch.Zeroed(f.Uses, len(f.Instrs))
	size := 0
	for b := range f.Blocks {
		size += f.Blocks[b].Code.Len()
	}
	code, next := scratch.Sized(o.code, size), int32(size)
	for b := ssa.BlockID(len(f.Blocks) - 1); b >= 0; b-- {
		succs := f.Succs(b)
		for i := range succs {
			o.count(f.EdgeArgs(&succs[i]))
		}
		body, end := f.Body(b), next
		for i := len(body) - 1; i >= 0; i-- {
			v := body[i]
			in := &f.Instrs[v]
			if f.Uses[v] == 0 && !hasEffect(in.Op) {
				continue
			}
			if o.count(in.Operands()); in.HasList() {
				o.count(f.CallArgs(in))
			}
			next--
			code[next] = v
		}
		f.Blocks[b].Code = ssa.Span{Start: next, End: end}
	}
	clear(code[:next])
	f.Code, o.code = code, f.Code
}

func (o *Optimiser) count(values []ssa.Value) {
	for i, v := range values {
		if o.forward[v] != ssa.NoValue {
			v = o.resolve(v)
			values[i] = v
		}
		o.f.Uses[v]++
	}
}
