package testgen

import (
	"math/rand/v2"

	"github.com/arborjit/arbor/regalloc"
)

// widen makes some values Wide, and with each all those that a copy or an edge ties to it.
func widen(f *regalloc.Func, random *rand.Rand) {
	for v := range f.VRegs {
		if random.IntN(12) == 0 {
			f.VRegs[v].Size = regalloc.Wide
		}
	}
	for changed := true; changed; {
		changed = false
		tie := func(a, b regalloc.VReg) {
			if f.VRegs[a].Size != f.VRegs[b].Size {
				f.VRegs[a].Size, f.VRegs[b].Size, changed = regalloc.Wide, regalloc.Wide, true
			}
		}
		for _, in := range f.Instrs {
			if in.IsCopy {
				tie(f.Operands[in.FirstOperand].VReg, f.Operands[in.FirstOperand+1].VReg)
			}
		}
		for e, edge := range f.Edges {
			for k, param := range f.Params(edge.To) {
				tie(param, f.Args(regalloc.EdgeID(e))[k])
			}
		}
	}
}
