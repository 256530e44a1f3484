package ssa_test

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/ssatest"
	"github.com/arborjit/arbor/internal/ssa/text"
)

func TestVariablesActLikeMemory(t *testing.T) {
	var (
		b, model ssa.Builder
		verifier ssa.Verifier
	)
	for seed := range uint64(2000) {
		f, inMemory := ssatest.Generate(&b, seed, false), ssatest.Generate(&model, seed, true)
		require.NoError(t, verifier.Verify(f), "seed %d", seed)
		random := rand.New(rand.NewPCG(seed, 1))
		for range 4 {
			args := ssatest.Arguments(random)
			want := ssatest.Run(inMemory, args, 200)
			if want.State != nil {
				clear(want.State[ssatest.VariableArea:])
			}
			require.NotEqual(t, "wild access", want.End, "seed %d", seed)
			require.Equal(t, want, ssatest.Run(f, args, 200), "seed %d", seed)
		}
	}
}

func TestOnlyVariablesThatChangeAndAreReadGetPhis(t *testing.T) {
	var b ssa.Builder
	b.Reset(0, "f", ssa.Signature{Params: []ssa.Type{ssa.I32}, Results: []ssa.Type{ssa.I32}})
	limit, i, unread := b.NewVar(ssa.I32), b.NewVar(ssa.I32), b.NewVar(ssa.I32)
	exit, _, loop := b.NewBlock(), b.NewBlock(), b.NewBlock()
	b.Set(limit, b.Param(0))
	b.Jump(loop)
	b.StartBlock(exit)
	b.Return([]ssa.Value{b.Get(i)})
	b.StartBlock(loop)
	b.Set(i, b.Binary(ssa.Add, b.Get(i), b.Const(ssa.I32, 1)))
	b.Set(unread, b.Get(i))
	b.Branch(ssa.Lt, b.Get(i), b.Get(limit), loop, exit, ssa.UnknownOdds)
	assert.Equal(t, `func f(i32) -> (i32) {
b0(v1:i32):
	jump b1(0)
b1(v5:i32):
	v7:i32 = add v5, 1
	branch lt v7, v1, b1(v7), b2
b2:
	return v7
}
`, text.Format(b.Finish(), nil))
	assert.Equal(t, loop, b.Former(1))
}

func TestEqualConstantsAreOneValue(t *testing.T) {
	var b ssa.Builder
	b.Reset(0, "f", ssa.Signature{})
	var first []ssa.Value
	for i := range uint64(1000) {
		first = append(first, b.Const(ssa.I64, i<<32))
	}
	for i, v := range first {
		require.Equal(t, v, b.Const(ssa.I64, uint64(i)<<32))
	}
	assert.NotEqual(t, first[0], b.Const(ssa.F64, 0))
	assert.Equal(t, b.Const(ssa.I32, 5), b.Const(ssa.I32, 1<<32+5))
}

func TestValuesCarryPastSealedBlocksOnly(t *testing.T) {
	var b ssa.Builder
	b.Reset(0, "f", ssa.Signature{Params: []ssa.Type{ssa.I32}})
	one := b.Const(ssa.I32, 1)
	kept, changed, fixed := b.NewVar(ssa.I32), b.NewVar(ssa.I32), b.NewFixedVar(one)
	arm, join, loop := b.NewBlock(), b.NewBlock(), b.NewBlock()
	b.Set(kept, one)
	b.Branch(ssa.Eq, b.Param(0), one, arm, join, ssa.UnknownOdds)
	b.Seal(arm)
	b.StartBlock(arm)
	b.Set(changed, one)
	b.Jump(join)
	b.Seal(join)
	b.StartBlock(join)
	assert.Equal(t, one, b.Get(kept))
	assert.NotEqual(t, one, b.Get(changed))
	b.Jump(loop)
	b.StartBlock(loop)
	assert.NotEqual(t, one, b.Get(kept), "the loop may yet set it")
	assert.Equal(t, one, b.Get(fixed))
}
