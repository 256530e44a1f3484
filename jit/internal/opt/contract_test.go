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
		"may be long, and does not":  func(f *ssa.Func) { f.Blocks[1].Polls = false },
	} {
		f := optimise(&Optimiser{}, ssatest.Shapes[2].Build(&ssa.Builder{}, 2))
		assert.NoError(t, new(ssa.Verifier).VerifyOptimised(f))
		spoil(f)
		assert.ErrorContains(t, new(ssa.Verifier).VerifyOptimised(f), want)
	}
}

func TestLongPathsPollBeforeCallsAndReturns(t *testing.T) {
	for name, c := range map[string]struct{ additions, calls, polls int }{
		"a small leaf":        {additions: 50},
		"a large leaf":        {additions: 200, polls: 1},
		"one call":            {calls: 1, polls: 1},
		"a run of many calls": {calls: 200, polls: 4},
	} {
		var b ssa.Builder
		b.Reset(0, name, ssa.Signature{Params: []ssa.Type{ssa.I64}, Results: []ssa.Type{ssa.I64}})
		x := b.Param(0)
		for range c.additions {
			x = b.Binary(ssa.Mul, x, x)
		}
		for range c.calls {
			b.Call(1, nil, nil, 0)
		}
		b.Return([]ssa.Value{x})
		f, polls := optimise(&Optimiser{}, b.Finish()), 0
		assert.NoError(t, new(ssa.Verifier).VerifyOptimised(f), name)
		for _, v := range f.Body(0) {
			if in := &f.Instrs[v]; in.HasList() && in.Polls() {
				polls++
				spoilt := f.Clone()
				spoilt.Instrs[v].Access = 0
				assert.ErrorContains(t, new(ssa.Verifier).VerifyOptimised(spoilt), "does not poll, after up to", name)
			}
		}
		assert.Equal(t, c.polls, polls, name)
	}
}
