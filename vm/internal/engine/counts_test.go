package engine

import (
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/host"
	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/testenv"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/treescan"
	"github.com/arborjit/arbor/st200"
)

// addCounting adds a function that counts the numbers from n down to 1 whose low three bits are zero.
func (p *testProgram) addCounting() ssa.FuncID {
	fn, b := p.add([]ssa.Type{ssa.I32}, ssa.I32)
	low, count := b.NewReg(ssa.I32), b.NewReg(ssa.I32)
	b.Binary(ssa.And, low, 0, b.Const(ssa.I32, 7))
	b.Branch(ssa.Ne, low, b.Const(ssa.I32, 0), 3, ssa.UnknownOdds)
	b.Binary(ssa.Add, count, count, b.Const(ssa.I32, 1))
	b.Binary(ssa.Sub, 0, 0, b.Const(ssa.I32, 1))
	b.Branch(ssa.Ne, 0, b.Const(ssa.I32, 0), 0, ssa.UnknownOdds)
	b.Return(count)
	return fn
}

func TestTheInterpreterCountsBlocks(t *testing.T) {
	var p testProgram
	fn := p.addCounting()
	in := p.start(t, guest.Config{Backend: backend.Options{Target: st200.Target()}}, 0)
	require.EqualValues(t, 10, call(t, in, fn, 80))

	var profile bytecode.Profile
	in.engine.profileOf(fn, p.bodies[fn], &profile)
	require.Equal(t, bytecode.Profile{Peak: 80, Counts: []bytecode.Count{
		{Runs: 80}, {Runs: 80, Falls: 10}, {Runs: 10}, {Runs: 80}, {Runs: 80, Falls: 1}, {Runs: 1},
	}}, profile)
	require.EqualValues(t, 256*71/82, profile.Odds(1, ssa.UnknownOdds))
	require.Equal(t, ssa.Unlikely, profile.Odds(1, ssa.Unlikely), "the front end knows better")

	lowered := in.engine.lowerer.Function(fn, p.bodies[fn])
	var odds []ssa.Odds
	for b := range ssa.BlockID(len(lowered.Blocks)) {
		if last := lowered.Terminator(b); last.Op == ssa.Branch {
			odds = append(odds, last.Odds())
		}
	}
	require.Equal(t, []ssa.Odds{256 * 71 / 82, 256 * 80 / 82}, odds)
}

func TestShortLivedInstancesGetHotTogether(t *testing.T) {
	var p testProgram
	callee := p.addCounting()
	fn, b := p.add([]ssa.Type{ssa.I32}, ssa.I32)
	b.Call(callee, []bytecode.Operand{0}, []bytecode.Operand{0})
	b.Return(0)
	first := p.start(t, guest.Config{Hot: 20, Backend: backend.Options{Target: st200.Target()}}, 0)
	for made := range 21 {
		require.Zero(t, first.engine.Stats().Functions, "after %d instances", made)
		in, err := first.engine.NewInstance(first.config)
		require.NoError(t, err)
		require.Zero(t, call(t, in, fn, 1))
		require.NoError(t, in.Close())
	}
	require.Equal(t, 2, first.engine.Stats().Functions, "the callee too, which compiled code now calls")
}

func TestACallGoesOnWhileItsCodeIsCompiled(t *testing.T) {
	testenv.NeedNative(t)
	var p testProgram
	fn := p.addCounting()
	resumed := make(chan struct{})
	allocator := stalling{treescan.New(), func() { <-resumed }}
	options := backend.Options{Target: host.Native(), NewAllocator: func() regalloc.Allocator { return allocator }}
	in := p.start(t, guest.Config{Backend: options}, 0)
	in.engine.backlog.hasFreeProcessor = func() bool { return true }

	for range 3 {
		require.EqualValues(t, 1000, call(t, in, fn, 8000))
	}
	require.Zero(t, in.Stats().OSREntries)
	close(resumed)
	for in.engine.isAwaited(fn) {
		runtime.Gosched()
	}
	require.Equal(t, 2, in.engine.Stats().Functions, "the loop's entry, and the function")
	require.EqualValues(t, 1000, call(t, in, fn, 8000))
}

func TestEmulatedCodeIsNeverCompiledLater(t *testing.T) {
	require.False(t, mayCompileLater(&guest.Config{Backend: backend.Options{Target: st200.Target()}}))
	require.True(t, mayCompileLater(&guest.Config{Backend: backend.Options{Target: host.Native()}}))
}
