package jit

import (
	"slices"

	"github.com/arborjit/arbor/internal/ssa"
)

const (
	// maxInlined is the most instructions in a function that is inlined, before it is optimised.
	maxInlined = 120
	// A function grows by at most baseGrowth instructions, and growthFactor times its own.
	baseGrowth, growthFactor = 1000, 3
	maxInlineDepth           = 6
)

func isInline(f *function) bool { return f.declared.Load().inline }

// inline changes the code of src. It also returns the functions that the result depends on.
func (m *Module) inline(src source) (whole source, inlined []*function) {
	f, funcs := src.code, m.funcs.all()
	whole = source{f, slices.Clip(src.sites), slices.Clip(src.callees)}
	budget := baseGrowth + growthFactor*len(f.Code)
	// The copies, and what follows each call, become new blocks, which this loop gets to in their turn.
	for b := ssa.BlockID(0); int(b) < len(f.Blocks); b++ {
		for i, v := range f.Body(b) {
			call := &f.Instrs[v]
			if call.Op != ssa.Call || call.Callee() == f.ID || !isInline(funcs[call.Callee()]) {
				continue
			}
			callee, at := funcs[call.Callee()], whole.sites[call.Site()]
			inlined = append(inlined, callee)
			r := callee.routine
			if r == nil || len(r.code.Code) > min(budget, maxInlined) || !r.code.CanBeInlined() || at.depth() == maxInlineDepth {
				continue
			}
			f.Inline(b, i, r.code, ssa.Site(len(whole.sites)))
			for _, s := range r.sites {
				s.caller = &at
				whole.sites = append(whole.sites, s)
			}
			whole.callees, budget = append(whole.callees, r.callees...), budget-len(r.code.Code)
			break
		}
	}
	return whole, inlined
}

func (s *site) depth() (depth int) {
	for ; s.caller != nil; s = s.caller {
		depth++
	}
	return depth
}
