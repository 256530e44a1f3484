package jit_test

import (
	"context"
	"fmt"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/jit"
	"github.com/arborjit/arbor/runtime/trap"
)

func yielding(context.Context, *jit.Instance, []uint64) error { return jit.ErrYield }

// This is a generator: the host function suspends the coroutine, and Resume returns its argument.
func ExampleCoroutine() {
	i64 := []jit.Type{jit.I64}
	const squares, yield = 0, 1
	module := must(jit.NewModule(jit.Options{Target: target()},
		jit.Func{Name: "squares", Params: i64},
		jit.Func{Name: "yield", Params: i64, Host: func(context.Context, *jit.Instance, []uint64) error { return jit.ErrYield }},
	))
	defer module.Close()

	b := module.NewBuilder(squares)
	n, loop := b.NewVar(jit.I64), b.NewBlock()
	b.Set(n, b.Param(0))
	b.Jump(loop)
	b.Start(loop)
	b.Call(yield, b.Binary(jit.Mul, b.Get(n), b.Get(n)))
	b.Set(n, b.Binary(jit.Add, b.Get(n), b.Int64(1)))
	b.Jump(loop)
	must(0, b.Compile())

	instance := must(module.NewInstance())
	defer instance.Close()
	small, large := must(instance.NewCoroutine(squares, 1)), must(instance.NewCoroutine(squares, 10))
	for range 3 {
		fmt.Println(must(small.Resume(context.Background())), must(large.Resume(context.Background())))
	}
	// Output:
	// [1] [100]
	// [4] [121]
	// [9] [144]
}

// descending defines function 0 as f(n) = host(n) + f(n-1), with f(0) = 0.
func descending(t testing.TB, target jit.Target, ask jit.HostFunc) (*jit.Module, *jit.Instance) {
	m := newModule(t, target, unary("descend"), inGo("ask", ask))
	define(t, m, 0, func(b *jit.Builder, n jit.Value) jit.Value {
		more, done := b.NewBlock(), b.NewBlock()
		b.Branch(n, more, done)
		b.Start(done)
		b.Return(n)
		b.Start(more)
		return b.Binary(jit.Add, b.Call(1, n)[0], b.Call(0, b.Binary(jit.Sub, n, b.Int32(1)))[0])
	})
	return m, newInstance(t, m)
}

func TestCoroutinesTakeTurnsAtAnyDepth(t *testing.T) {
	onEachTarget(t, func(t *testing.T, target jit.Target) {
		const depth = 500
		_, in := descending(t, target, yielding)
		all := []*jit.Coroutine{must(in.NewCoroutine(0, depth)), must(in.NewCoroutine(0, depth))}
		var answers [2][]uint64
		for n := uint64(depth); n > 0; n-- {
			for i, c := range all {
				require.Equal(t, []uint64{n}, must(c.Resume(t.Context(), answers[i]...)))
				answers[i] = []uint64{n*uint64(i+1) | 1<<40}
			}
			require.Equal(t, []uint64{0}, must(in.Call(t.Context(), 0, 0)))
		}
		for i, c := range all {
			require.False(t, c.Done())
			assert.Equal(t, []uint64{depth * (depth + 1) / 2 * uint64(i+1)}, must(c.Resume(t.Context(), answers[i]...)))
			assert.True(t, c.Done())
		}
	})
}

func TestCoroutineResumedFromAHostFunction(t *testing.T) {
	onEachTarget(t, func(t *testing.T, target jit.Target) {
		var outer, inner *jit.Coroutine
		_, in := descending(t, target, func(ctx context.Context, in *jit.Instance, slots []uint64) error {
			switch in.Coroutine() {
			case inner:
				_, err := outer.Resume(ctx)
				assert.ErrorContains(t, err, "already running")
				assert.ErrorContains(t, outer.Close(), "while it is running")
			case outer:
				slots[0] = must(inner.Resume(ctx))[0]
				_, err := in.Call(ctx, 0, 1)
				assert.ErrorIs(t, err, jit.ErrYield, "a plain call cannot be suspended")
			}
			return jit.ErrYield
		})
		outer, inner = must(in.NewCoroutine(0, 1)), must(in.NewCoroutine(0, 7))
		assert.Equal(t, []uint64{7}, must(outer.Resume(t.Context())))
		assert.Equal(t, []uint64{5}, must(outer.Resume(t.Context(), 5)))
		assert.Nil(t, in.Coroutine())
	})
}

func TestCoroutineMisuse(t *testing.T) {
	_, in := descending(t, target(), yielding)
	_, err := in.NewCoroutine(0)
	assert.ErrorContains(t, err, "takes 1 arguments")
	c := must(in.NewCoroutine(0, 2))
	_, err = c.Resume(t.Context(), 1)
	assert.ErrorContains(t, err, "first Resume takes no values")
	must(c.Resume(t.Context()))
	_, err = c.Resume(t.Context())
	assert.ErrorContains(t, err, "waits for 1 results of ask, not 0")
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = c.Resume(ended, 1)
	assert.ErrorIs(t, err, trap.Canceled)
	assert.Equal(t, []uint64{1}, must(c.Resume(t.Context(), 1)), "it has lost nothing")
	require.NoError(t, c.Close())
	_, err = c.Resume(t.Context(), 1)
	assert.ErrorContains(t, err, "is done")

	_, err = must(in.NewCoroutine(1, 0)).Resume(t.Context())
	assert.ErrorIs(t, err, jit.ErrYield, "a host function alone has no code to suspend")

	left := must(in.NewCoroutine(0, 2))
	must(left.Resume(t.Context()))
	require.NoError(t, in.Close())
	_, err = left.Resume(t.Context(), 1)
	assert.ErrorIs(t, err, jit.ErrClosed)
	assert.NoError(t, left.Close())
}

func TestCoroutineFailsAlone(t *testing.T) {
	onEachTarget(t, func(t *testing.T, target jit.Target) {
		_, in := descending(t, target, func(_ context.Context, _ *jit.Instance, slots []uint64) error {
			switch slots[0] {
			case 1:
				return jit.ErrYield
			case 2:
				runtime.Goexit()
			}
			return nil
		})
		waiting, deep, quitting := must(in.NewCoroutine(0, 1)), must(in.NewCoroutine(0, 1<<30)), must(in.NewCoroutine(0, 5))
		must(waiting.Resume(t.Context()))
		_, err := deep.Resume(t.Context())
		assert.ErrorIs(t, err, trap.StackOverflow)
		exited := make(chan struct{})
		go func() {
			defer close(exited)
			_, _ = quitting.Resume(t.Context())
		}()
		<-exited
		assert.True(t, deep.Done() && quitting.Done())
		assert.Equal(t, []uint64{9}, must(waiting.Resume(t.Context(), 9)))
	})
}

func TestCoroutineObeysTheContextOfItsResume(t *testing.T) {
	onEachTarget(t, func(t *testing.T, target jit.Target) {
		m := newModule(t, target, unary("spin"), inGo("yield", yielding))
		b := m.NewBuilder(0)
		b.Call(1, b.Param(0))
		loop := b.NewBlock()
		b.Jump(loop)
		b.Start(loop)
		b.Jump(loop)
		require.NoError(t, b.Compile())
		c := must(newInstance(t, m).NewCoroutine(0, 0))
		first, cancel := context.WithCancel(t.Context())
		must(c.Resume(first))
		cancel()
		second, cancel := context.WithTimeout(t.Context(), 5*time.Millisecond)
		defer cancel()
		_, err := c.Resume(second, 0)
		assert.ErrorIs(t, err, context.DeadlineExceeded)
	})
}

func TestSuspendedCoroutineKeepsItsOldCode(t *testing.T) {
	onEachTarget(t, func(t *testing.T, target jit.Target) {
		m, in := descending(t, target, yielding)
		c := must(in.NewCoroutine(0, 3))
		must(c.Resume(t.Context()))
		for i := range int32(100) {
			b := m.Redefine(0)
			b.Return(b.Int32(i))
			require.NoError(t, b.Compile())
		}
		assert.Equal(t, []uint64{1000 + 99}, must(c.Resume(t.Context(), 1000)))
	})
}

// BenchmarkCoroutine is one Resume and one yield.
func BenchmarkCoroutine(b *testing.B) {
	m := newModule(b, target(), unary("echo"), inGo("yield", yielding))
	builder := m.NewBuilder(0)
	loop := builder.NewBlock()
	builder.Jump(loop)
	builder.Start(loop)
	builder.Call(1, builder.Param(0))
	builder.Jump(loop)
	require.NoError(b, builder.Compile())
	c, ctx := must(newInstance(b, m).NewCoroutine(0, 0)), b.Context()
	must(c.Resume(ctx))
	for b.Loop() {
		must(c.Resume(ctx, 0))
	}
}
