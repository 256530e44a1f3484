package engine

import (
	"context"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/treescan"
	"github.com/arborjit/arbor/st200"
)

// stalling is tree scan that first calls a function.
type stalling struct {
	regalloc.Allocator
	stall func()
}

func (a stalling) Allocate(f *regalloc.Func, m *regalloc.Machine, edges regalloc.EdgePolicy, result *regalloc.Result) error {
	a.stall()
	return a.Allocator.Allocate(f, m, edges, result)
}

// abandonCompiling cancels a call while its function compiles, and keeps the compiler waiting for resume.
func abandonCompiling(t *testing.T) (in *Instance, large, small ssa.FuncID, resume func()) {
	var p testProgram
	large, b := p.add([]ssa.Type{ssa.I32}, ssa.I32)
	b.Return(0)
	small, b = p.add([]ssa.Type{ssa.I32}, ssa.I32)
	b.Return(0)
	p.Funcs[large].Size = longCompile

	ctx, cancel := context.WithCancel(t.Context())
	resumed := make(chan struct{})
	allocator := stalling{treescan.New(), func() { cancel(); <-resumed }}
	options := backend.Options{Target: st200.Target(), NewAllocator: func() regalloc.Allocator { return allocator }}
	in = p.start(t, guest.Config{Hot: -1, Backend: options}, 0)
	require.ErrorIs(t, in.Call(ctx, large, []uint64{1}), context.Canceled)
	return in, large, small, func() { close(resumed) }
}

func TestACanceledCallLeavesItsCompilationToFinish(t *testing.T) {
	in, large, small, resume := abandonCompiling(t)

	_, err := in.engine.interpreted(small)
	require.NoError(t, err)
	waiting, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = in.engine.compileHot(waiting, small)
	require.ErrorIs(t, err, context.Canceled)

	resume()
	require.EqualValues(t, 7, call(t, in, large, 7))
	require.Equal(t, 1, in.engine.Stats().Functions)
}

func TestTheLastCompilationFreesAClosedEngine(t *testing.T) {
	in, _, _, resume := abandonCompiling(t)
	require.NoError(t, in.Close())
	require.NoError(t, in.engine.Close())
	require.NotNil(t, in.engine.space)

	resume()
	require.Equal(t, 1, in.engine.Stats().Functions)
	require.Nil(t, in.engine.space)
}
