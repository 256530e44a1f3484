package engine

import (
	"errors"
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/host"
	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/testenv"
	"github.com/arborjit/arbor/runtime/stack"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/st200"
)

type hostFunc func(slots []uint64) error

func (h hostFunc) CallHost(_ ssa.FuncID, slots []uint64) error { return h(slots) }

func forEachMix(t *testing.T, run func(*testing.T, guest.Config)) {
	forEachEngine(t, run)
	for _, target := range []backend.Target{host.Native(), st200.Target()} {
		t.Run("tiered "+target.Name(), func(t *testing.T) {
			testenv.NeedTarget(t, target)
			run(t, guest.Config{Hot: 5, Backend: backend.Options{Target: target, Check: true}})
		})
	}
}

// descent starts sum(n), which is host(n) + sum(n-1) down to zero.
func descent(t *testing.T, config guest.Config, host hostFunc) (*Instance, ssa.FuncID) {
	var p testProgram
	ask, _ := p.add([]ssa.Type{ssa.I64}, ssa.I64)
	p.Funcs[ask].Host = true
	sum, b := p.add([]ssa.Type{ssa.I64}, ssa.I64)
	own, rest := b.NewReg(ssa.I64), b.NewReg(ssa.I64)
	b.Branch(ssa.Eq, 0, b.Const(ssa.I64, 0), 5, ssa.UnknownOdds)
	b.Call(ask, []bytecode.Operand{0}, []bytecode.Operand{own})
	b.Binary(ssa.Sub, 0, 0, b.Const(ssa.I64, 1))
	b.Call(sum, []bytecode.Operand{0}, []bytecode.Operand{rest})
	b.Binary(ssa.Add, own, own, rest)
	b.Return(own)
	in := p.start(t, config, 0)
	in.config.Host = host
	return in, sum
}

func TestStacksTakeTurns(t *testing.T) {
	forEachMix(t, func(t *testing.T, config guest.Config) {
		const depth = 200
		in, sum := descent(t, config, func(slots []uint64) error {
			slots[0] *= 2
			return stack.ErrSuspended
		})
		stacks, slots := [3]*Stack{in.FirstStack(), in.NewStack(nil), in.NewStack(nil)}, [3][1]uint64{{depth}, {depth}, {depth}}
		for i, s := range stacks {
			s.Switch(t.Context())
			require.ErrorIs(t, s.Start(sum, slots[i][:]), stack.ErrSuspended)
		}
		for level := 2; level <= depth; level++ {
			for _, s := range stacks {
				s.Switch(t.Context())
				require.ErrorIs(t, s.Resume(nil), stack.ErrSuspended)
			}
			require.Len(t, stacks[1].Backtrace(), min(level, backend.MaxFrames))
		}
		failure := trap.New(trap.Panic)
		require.Same(t, failure, stacks[2].Resume(failure))
		require.Len(t, failure.Frames, backend.MaxFrames)
		for i, s := range stacks[:2] {
			s.Switch(t.Context())
			require.NoError(t, s.Resume(nil))
			require.EqualValues(t, depth*(depth+1), slots[i][0])
		}
	})
}

func TestDeepStackIsGivenBack(t *testing.T) {
	forEachMix(t, func(t *testing.T, config guest.Config) {
		held, most := 0, 0
		in, sum := descent(t, config, func([]uint64) error { return nil })
		notice := in.first.budget
		in.first.budget = func(bytes int) error {
			held += bytes
			most = max(most, held)
			return notice(bytes)
		}
		const depth = 400_000
		require.EqualValues(t, uint64(depth*(depth+1)/2), call(t, in, sum, depth))
		require.Greater(t, most, 4<<20)
		require.Less(t, held, 64<<10)
		require.EqualValues(t, 6, call(t, in, sum, 3))
	})
}

func TestRefusedGrowthFailsOnlyTheCall(t *testing.T) {
	forEachMix(t, func(t *testing.T, config guest.Config) {
		in, sum := descent(t, config, func([]uint64) error { return nil })
		left, errSpent := 100<<10, errors.New("spent")
		s := in.NewStack(func(bytes int) error {
			if bytes > left {
				return errSpent
			}
			left -= bytes
			return nil
		})
		s.Switch(t.Context())
		err := s.Start(sum, []uint64{1e6})
		require.ErrorIs(t, err, trap.OutOfMemory)
		require.ErrorIs(t, err, errSpent)
		require.NoError(t, s.Start(sum, []uint64{10}))
		require.NoError(t, s.Close())
		require.Equal(t, 100<<10, left)
	})
}

func TestGoexitLeavesNothingOnTheStack(t *testing.T) {
	forEachMix(t, func(t *testing.T, config guest.Config) {
		quit := true
		in, sum := descent(t, config, func(slots []uint64) error {
			if quit && slots[0] == 1 {
				runtime.Goexit()
			}
			return nil
		})
		for range 3 {
			done := make(chan struct{})
			go func() {
				defer close(done)
				_ = in.Call(t.Context(), sum, []uint64{20})
			}()
			<-done
			require.False(t, in.IsRunning())
			require.Empty(t, in.first.layers)
			require.Zero(t, in.first.crossings)
			in.Roots(func(words []byte) { require.Empty(t, words) })
		}
		quit = false
		require.EqualValues(t, 210, call(t, in, sum, 20))
	})
}
