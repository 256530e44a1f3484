package jit_test

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"weak"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/jit"
	"github.com/arborjit/arbor/runtime/trap"
)

func plus(n int) expression {
	return func(b *jit.Builder, x jit.Value) jit.Value { return b.Binary(jit.Add, x, b.Int32(int32(n))) }
}

func indirect(b *jit.Builder, x jit.Value) jit.Value {
	return b.CallIndirect(x, jit.Signature{Params: i32, Results: i32}, x)[0]
}

func call(t testing.TB, in *jit.Instance, fn jit.FuncID, args ...uint64) uint64 {
	t.Helper()
	results, err := in.Call(t.Context(), fn, args...)
	require.NoError(t, err)
	return results[0]
}

func failure(t testing.TB, in *jit.Instance, fn jit.FuncID, args ...uint64) (stop *trap.Error) {
	t.Helper()
	_, err := in.Call(t.Context(), fn, args...)
	require.ErrorAs(t, err, &stop)
	return stop
}

func TestEveryKindOfCallSeesEachChange(t *testing.T) {
	onEachTarget(t, func(t *testing.T, target jit.Target) {
		m := newModule(t, target, unary("indirect"), unary("direct"), unary("tail"))
		in := newInstance(t, m)
		define(t, m, 0, indirect)
		assert.ErrorIs(t, failure(t, in, 0, 9), trap.IndexBounds)
		f := must(m.Declare(unary("f")))
		define(t, m, 1, calling(f))
		b := m.NewBuilder(2)
		b.TailCall(f, b.Param(0))
		require.NoError(t, b.Compile())
		callers := []jit.FuncID{0, 1, 2, f}
		for n := range 3 {
			define(t, m, f, plus(n))
			for _, caller := range callers {
				assert.EqualValues(t, int(f)+n, call(t, in, caller, uint64(f)))
			}
		}

		require.NoError(t, m.Free(f))
		other := must(m.Declare(unary("other")))
		define(t, m, other, plus(1))
		assert.NotEqual(t, f, other, "code still calls it")
		for _, caller := range callers {
			stop := failure(t, in, caller, uint64(f))
			assert.ErrorIs(t, stop, trap.NilPointer)
			assert.EqualError(t, stop, "function f has been freed")
		}
		assert.EqualError(t, m.Free(f), "jit: function f has been freed")
		require.NoError(t, errors.Join(m.Free(1), m.Free(2)))
		assert.ElementsMatch(t, []jit.FuncID{1, 2, f}, []jit.FuncID{must(m.Declare(unary(""))), must(m.Declare(unary(""))), must(m.Declare(unary("")))})
	})
}

func TestABuilderNoticesWhatWasFreedMeanwhile(t *testing.T) {
	m := newModule(t, target(), unary("f"), unary("g"))
	caller, own := m.NewBuilder(0), m.NewBuilder(1)
	caller.Return(caller.Call(1, caller.Param(0))...)
	own.Return(own.Param(0))
	require.NoError(t, m.Free(1))
	assert.EqualError(t, m.Redefine(1).Compile(), "jit: function g has been freed")
	require.EqualValues(t, 1, must(m.Declare(unary("h"))))
	assert.EqualError(t, caller.Compile(), "jit: func f: b0: function g has been freed")
	assert.EqualError(t, own.Compile(), "jit: func g: b0: function g has been freed")
}

func TestAFailedRedefinitionKeepsTheCode(t *testing.T) {
	m := newModule(t, target(), unary("f"))
	define(t, m, 0, plus(1))
	require.ErrorAs(t, m.Redefine(0).Compile(), new(*jit.BuildError))
	assert.EqualValues(t, 3, call(t, newInstance(t, m), 0, 2))
}

// Each level of a recursion replaces the function, and makes other code that would take its room.
func TestOldCodeFinishesAndKeepsItsBacktrace(t *testing.T) {
	const f, again, depth = 0, 1, 20
	onEachTarget(t, func(t *testing.T, target jit.Target) {
		var m *jit.Module
		version := func(n int) {
			b := m.Redefine(f)
			b.At("a.toy", n)
			b.Return(plus(n)(b, b.Call(again, b.Param(0))[0]))
			require.NoError(t, b.Compile())
		}
		var atBottom error
		m = newModule(t, target, unary("f"), inGo("again", func(ctx context.Context, in *jit.Instance, slots []uint64) error {
			if slots[0] == depth {
				require.NoError(t, m.Free(f))
			} else {
				version(int(slots[0]) + 1)
			}
			for range 3 {
				filler := must(m.Declare(unary("filler")))
				define(t, m, filler, func(b *jit.Builder, x jit.Value) jit.Value { return plus(-1)(b, b.Call(again, x)[0]) })
				require.NoError(t, m.Free(filler))
			}
			if slots[0] == depth {
				return atBottom
			}
			results, err := in.Call(ctx, f, slots[0]+1)
			copy(slots, results)
			return err
		}))
		version(1)
		in := newInstance(t, m)
		assert.EqualValues(t, depth+depth*(depth+1)/2, call(t, in, f, 1))

		assert.Zero(t, m.Stats().CodeBytes)
		for must(m.Declare(unary("f"))) != f {
		}
		version(1)
		atBottom = errors.New("bottom")
		for i, frame := range failure(t, in, f, 1).Frames {
			assert.Equal(t, trap.Frame{Func: "f", File: "a.toy", Line: depth - i}, frame)
		}
	})
}

func TestChurnTakesNoMoreIdsOrCode(t *testing.T) {
	onEachTarget(t, func(t *testing.T, target jit.Target) {
		var m *jit.Module
		churn := func(ctx context.Context, in *jit.Instance, _ []uint64) error {
			for round := range 300 {
				f := must(m.Declare(unary("f")))
				require.Less(t, int(f), 4)
				define(t, m, f, func(b *jit.Builder, x jit.Value) jit.Value {
					b.Guard(x, func(_ context.Context, _ *jit.Instance, slots []uint64) error { slots[0] = uint64(round); return nil })
					return x
				})
				require.EqualValues(t, round, must(in.Call(ctx, f, 0))[0])
				require.NoError(t, m.Free(f))
			}
			return nil
		}
		m = newModule(t, target, unary("main"), inGo("churn", churn))
		define(t, m, 0, calling(1))
		before := m.Stats()
		call(t, newInstance(t, m), 0, 0)
		assert.Equal(t, before.CodeBytes, m.Stats().CodeBytes)
		assert.Equal(t, 301, m.Stats().Compiles)
	})
}

// Spinning instances call a function that is replaced, freed and made again under them.
func TestChangesWhileOthersRun(t *testing.T) {
	const spin, f = 0, 1
	onEachTarget(t, func(t *testing.T, target jit.Target) {
		m := newModule(t, target, unary("spin"), unary("f"))
		// Each version returns its argument, by a sum that other code in its place would spoil.
		version := func(n int) {
			helper := must(m.Declare(unary("helper")))
			define(t, m, helper, plus(n))
			define(t, m, f, func(b *jit.Builder, x jit.Value) jit.Value {
				for range n % 7 {
					x = plus(-n)(b, b.Call(helper, x)[0])
				}
				return x
			})
			if n%2 == 1 {
				define(t, m, f, plus(0))
				require.NoError(t, m.Free(helper))
			}
		}
		version(0)
		b := m.NewBuilder(spin)
		n, loop, done := b.NewVar(jit.I32), b.NewBlock(), b.NewBlock()
		b.Jump(loop)
		b.Start(loop)
		b.TrapIf(b.Compare(jit.Ne, b.Call(f, b.Get(n))[0], b.Get(n)), "wrong")
		b.Set(n, plus(1)(b, b.Get(n)))
		b.Branch(b.Compare(jit.Ne, b.Get(n), b.Param(0)), loop, done)
		b.Start(done)
		b.Return(b.Get(n))
		require.NoError(t, b.Compile())

		ctx, cancel := context.WithCancel(t.Context())
		var group sync.WaitGroup
		var started atomic.Int32
		for _, turns := range []uint64{0, 3} {
			in := newInstance(t, m)
			group.Go(func() {
				started.Add(1)
				for {
					if _, err := in.Call(ctx, spin, turns); err != nil && !errors.Is(err, trap.NilPointer) {
						assert.ErrorIs(t, err, trap.Canceled)
						return
					}
				}
			})
		}
		for started.Load() < 2 {
			runtime.Gosched()
		}
		// It goes on until code has been released while one of them has stayed in its call.
		for n, most := 1, 0; n < 200 || m.Stats().CodeBytes >= most; n++ {
			most = max(most, m.Stats().CodeBytes)
			version(n)
		}
		cancel()
		group.Wait()
	})
}

func TestInlinedCopiesFollowTheirFunction(t *testing.T) {
	const outer, middle, leaf = 0, 1, 2
	inline := func(name string) jit.Func { return jit.Func{Name: name, Params: i32, Results: i32, Inline: true} }
	onEachTarget(t, func(t *testing.T, target jit.Target) {
		m := newModule(t, target, unary("outer"), inline("middle"), inline("leaf"))
		in := newInstance(t, m)
		define(t, m, outer, func(b *jit.Builder, x jit.Value) jit.Value { return b.Call(middle, b.Call(middle, x)[0])[0] })
		define(t, m, middle, calling(leaf))
		define(t, m, leaf, plus(1))
		assert.EqualValues(t, 7, call(t, in, outer, 5))
		assert.NotContains(t, must(m.Listing(outer)).SSA, "call")

		define(t, m, leaf, func(b *jit.Builder, x jit.Value) jit.Value {
			b.Guard(b.Compare(jit.Ne, x, b.Int32(1)), func(_ context.Context, _ *jit.Instance, slots []uint64) error { slots[0] = 50; return nil })
			return b.Binary(jit.DivU, b.Int32(100), x)
		})
		assert.EqualValues(t, 2, call(t, in, outer, 1), "the guard finishes only its own function")
		assert.Equal(t, "[{leaf a.toy 12} {middle a.toy 11} {outer a.toy 10}]", fmt.Sprint(failure(t, in, outer, 0).Frames))

		define(t, m, leaf, calling(middle))
		assert.ErrorIs(t, failure(t, in, outer, 0), trap.StackOverflow)
		require.NoError(t, m.Free(leaf))
		assert.EqualError(t, failure(t, in, outer, 0), "function leaf has been freed")
	})
}

func TestMemoryGrowsUnderRunningCode(t *testing.T) {
	onEachTarget(t, func(t *testing.T, target jit.Target) {
		m := newModule(t, target, unary("f"), inGo("grow", func(_ context.Context, in *jit.Instance, slots []uint64) error {
			return in.Grow(uint32(slots[0]))
		}))
		define(t, m, 0, func(b *jit.Builder, x jit.Value) jit.Value {
			before := b.MemorySize()
			b.Call(1, x)
			b.Store(jit.U8, plus(-1)(b, x), 0, before)
			return b.MemorySize()
		})
		in := newInstance(t, m)
		assert.EqualValues(t, maxMemoryBytes, call(t, in, 0, maxMemoryBytes))
		assert.EqualValues(t, memoryBytes, in.Memory()[maxMemoryBytes-1])
		stop := failure(t, in, 0, maxMemoryBytes+1)
		assert.ErrorIs(t, stop, trap.OutOfMemory)
		assert.EqualError(t, stop, "jit: memory limit exceeded: 200001 bytes needed, 200000 allowed by Options.MaxMemoryBytes")
	})
}

func TestAHostFunctionMayPanicOrEndItsGoroutine(t *testing.T) {
	type payload struct{ code int }
	onEachTarget(t, func(t *testing.T, target jit.Target) {
		m := newModule(t, target, unary("f"), inGo("h", func(ctx context.Context, in *jit.Instance, slots []uint64) (err error) {
			switch slots[0] {
			case 1:
				panic(payload{7})
			case 2:
				runtime.Goexit()
			case 3, 4:
				_, err = in.Call(ctx, 0, slots[0]-2)
			}
			return err
		}))
		define(t, m, 0, calling(1))
		in := newInstance(t, m)
		for _, nested := range []uint64{0, 2} {
			assert.Equal(t, payload{7}, failure(t, in, 0, 1+nested).Recovered)
			var group sync.WaitGroup
			group.Go(func() { t.Error(in.Call(t.Context(), 0, 2+nested)) })
			group.Wait()
			assert.EqualValues(t, 9, call(t, in, 0, 9))
		}
	})
}

func TestWhatIsForgottenIsCollected(t *testing.T) {
	onEachTarget(t, func(t *testing.T, target jit.Target) {
		var in *jit.Instance
		m := must(jit.NewModule(jit.Options{Target: target}, unary("f"), inGo("h", func(context.Context, *jit.Instance, []uint64) error {
			runtime.KeepAlive(in)
			return nil
		})))
		define(t, m, 0, calling(1))
		in = must(m.NewInstance())
		call(t, in, 0, 0)
		other := must(m.NewInstance())
		call(t, other, 0, 0)

		forgotten, module := weak.Make(other), weak.Make(m)
		runtime.GC()
		assert.True(t, forgotten.Value() == nil)
		define(t, m, 0, plus(1))
		runtime.GC()
		assert.True(t, module.Value() == nil)
	})
}
