package jit

import (
	"slices"

	"github.com/arborjit/arbor/internal/ssa"
)

const (
	// maxInlined is the largest size of a function that is inlined, before it is optimised.
	maxInlined = 200
	// A function grows by at most baseGrowth, and growthFactor times its own size.
	baseGrowth, growthFactor = 2000, 3
	maxInlineDepth           = 6
)

func isInline(f *function) bool { return f.declared.Load().inline }

// size is what a copy of a function takes: instructions and constants, arguments, and cases.
func size(f *ssa.Func) int { return len(f.Instrs) + len(f.Lists) + len(f.Tables) }

// inline changes the code of src. It also returns the functions that the result depends on.
func (m *Module) inline(src source) (whole source, inlined []*function) {
	f, funcs := src.code, m.funcs.all()
	whole = source{f, slices.Clip(src.sites), slices.Clip(src.callees)}
	budget := baseGrowth + growthFactor*size(f)
	// The copies become new blocks, which this loop gets to in their turn. A block is cut from its end,
	// so that what is left of it stays in place.
	for b := ssa.BlockID(0); int(b) < len(f.Blocks); b++ {
		for i, v := range slices.Backward(f.Body(b)) {
			call := &f.Instrs[v]
			if call.Op != ssa.Call || call.Callee() == f.ID || !isInline(funcs[call.Callee()]) {
				continue
			}
			callee, at := funcs[call.Callee()], whole.sites[call.Site()]
			inlined = append(inlined, callee)
			r := callee.routine
			if r == nil || size(r.code) > min(budget, maxInlined) || !r.code.CanBeInlined() || at.depth() == maxInlineDepth {
				continue
			}
			f.Inline(b, i, r.code, ssa.Site(len(whole.sites)))
			for _, s := range r.sites {
				s.caller = &at
				whole.sites = append(whole.sites, s)
			}
			whole.callees, budget = append(whole.callees, r.callees...), budget-size(r.code)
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
