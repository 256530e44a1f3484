package jit_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/ssatest"
	"github.com/arborjit/arbor/jit"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/treescan"
	"github.com/arborjit/arbor/x86"
)

func TestPipelineRepeatsItselfWithoutAllocating(t *testing.T) {
	checked := must(jit.NewPipeline(backend.Options{Target: x86.Target(), Check: true}))
	plain := must(jit.NewPipeline(backend.Options{Target: x86.Target()}))
	var b ssa.Builder
	for seed := range uint64(300) {
		want, err := checked.Compile(ssatest.Generate(&b, seed, false))
		require.NoError(t, err, "seed %d", seed)
		code := slices.Clone(want.Code.Bytes)
		require.Equal(t, code, must(plain.Compile(ssatest.Generate(&b, seed, false))).Code.Bytes, "seed %d", seed)
	}
	assert.Zero(t, testing.AllocsPerRun(5, func() { must(plain.Compile(ssatest.Shapes[0].Build(&b, 20))) }))
}

// faulty is tree scan until it is told to panic or to lie.
type faulty struct {
	regalloc.Allocator
	fault *string
}

func (a faulty) Allocate(f *regalloc.Func, m *regalloc.Machine, edges regalloc.EdgePolicy, result *regalloc.Result) error {
	err := a.Allocator.Allocate(f, m, edges, result)
	switch *a.fault {
	case "panic":
		panic("oops")
	case "lie":
		result.Locs[0] = regalloc.ConstLoc
	}
	return err
}

func TestPipelineReportsFaultsAndGoesOn(t *testing.T) {
	var (
		b     ssa.Builder
		fault string
	)
	p := must(jit.NewPipeline(backend.Options{
		Target: x86.Target(), Check: true, NewAllocator: func() regalloc.Allocator { return faulty{treescan.New(), &fault} },
	}))
	compile := func(next string) error {
		fault = next
		_, err := p.Compile(ssatest.Generate(&b, 1, false))
		return err
	}
	assert.EqualError(t, compile("panic"), "compiling random: allocate: internal error: oops")
	assert.ErrorContains(t, compile("lie"), "compiling random: checking the allocation: ")
	assert.NoError(t, compile(""))

	b.Reset(0, "f", ssa.Signature{})
	b.Return([]ssa.Value{b.Const(ssa.I32, 1)})
	_, err := p.Compile(b.Finish())
	assert.EqualError(t, err, "compiling f: checking the input: func f: b0: v2: 1 results, but () is needed")
}
