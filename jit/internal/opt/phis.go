package opt

import "github.com/arborjit/arbor/internal/ssa"

// removeRedundantPhis replaces the phis that have one argument besides themselves. Simplification
// found most. Those left depend on later code, and a backward sweep meets inner loops first.
func (o *Optimiser) removeRedundantPhis() {
	f := &o.f
	for b := ssa.BlockID(len(f.Blocks) - 1); b > 0; b-- {
		if f.Blocks[b].Loop == b {
			o.replacePhis(b)
		}
	}
	if len(o.shifted) == 0 {
		return
	}
	for b := ssa.BlockID(1); int(b) < len(f.Blocks); b++ {
		o.replacePhis(b)
		o.keepParams(b, func(phi ssa.Value) bool { return o.shifts[phi] == 0 })
	}
	o.applyShifts()
}

func (o *Optimiser) replacePhis(b ssa.BlockID) {
	for i, phi := range o.f.Params(b) {
		if o.shifts[phi] == 0 {
			if only := onlyArgument(&o.f, o.shifts, b, int32(i)); only != phi {
				o.replace(phi, only)
			}
		}
	}
}

// onlyArgument returns the one value that parameter i of a block can have, or else the parameter.
// The value must come by a forward edge, so that definitions stay in front of their uses.
func onlyArgument(f *ssa.Func, shifts []ssa.Value, b ssa.BlockID, i int32) ssa.Value {
	phi := f.Params(b)[i]
	only := phi
	for _, e := range f.Incoming(b) {
		edge := &f.Edges[e]
		if edge.To != b {
			continue
		}
		switch arg := ssa.Settle(shifts, f.Lists[edge.Args.Start+i]); {
		case arg == phi || arg == only:
		case only == phi && edge.From < b:
			only = arg
		default:
			return phi
		}
	}
	return only
}

// keepParams removes the other parameters of a block, and their arguments.
func (o *Optimiser) keepParams(b ssa.BlockID, keep func(phi ssa.Value) bool) {
	f := &o.f
	params := f.Params(b)
	filter := func(list *ssa.Span) {
		end := list.Start
		for i, phi := range params {
			if keep(phi) {
				f.Lists[end] = f.Lists[list.Start+int32(i)]
				end++
			}
		}
		list.End = end
	}
	if len(params) == 0 {
		return
	}
	for _, e := range f.Incoming(b) {
		if f.Edges[e].To == b {
			filter(&f.Edges[e].Args)
		}
	}
	filter(&f.Blocks[b].Params)
}
