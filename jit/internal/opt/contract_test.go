package opt

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/ssatest"
)

func TestVerifierCatchesBrokenPromises(t *testing.T) {
	for want, spoil := range map[string]func(f *ssa.Func){
		"uses, but":                  func(f *ssa.Func) { f.Uses[1]++ },
		"the immediate dominator is": func(f *ssa.Func) { f.Blocks[2].IDom = 0 },
		"does not come here":         func(f *ssa.Func) { f.Preds[0] = f.Preds[len(f.Preds)-1] },
		"is in no loop":              func(f *ssa.Func) { f.Blocks[1].LoopEnd-- },
		"does not list each block":   func(f *ssa.Func) { f.Blocks[1].Next = 1 },
		"the frequency is 0":         func(f *ssa.Func) { f.Blocks[1].Freq = 0 },
		"defined twice":              func(f *ssa.Func) { f.Body(3)[0] = f.Body(2)[0] },
		"used before it is defined":  func(f *ssa.Func) { f.Body(2)[0], f.Body(2)[1] = f.Body(2)[1], f.Body(2)[0] },
		"jump has 2 edges":           func(f *ssa.Func) { f.Blocks[0].Succs.End++ },
	} {
		f := optimise(&Optimiser{}, ssatest.Shapes[2].Build(&ssa.Builder{}, 2))
		assert.NoError(t, new(ssa.Verifier).VerifyOptimised(f))
		spoil(f)
		assert.ErrorContains(t, new(ssa.Verifier).VerifyOptimised(f), want)
	}
}
