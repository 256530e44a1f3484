package jit_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/host"
	"github.com/arborjit/arbor/jit"
	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/st200"
)

const memoryBytes, maxMemoryBytes = 100, 200_000

var i32 = []jit.Type{jit.I32}

var target = host.Target

func unary(name string) jit.Func { return jit.Func{Name: name, Params: i32, Results: i32} }

func inGo(name string, fn jit.HostFunc) jit.Func {
	return jit.Func{Name: name, Params: i32, Results: i32, Host: fn}
}

func newModule(t testing.TB, target jit.Target, funcs ...jit.Func) *jit.Module {
	m, err := jit.NewModule(jit.Options{
		Target: target, MemoryBytes: memoryBytes, MaxMemoryBytes: maxMemoryBytes, StackBytes: 1 << 18, Check: true, Listings: true,
	}, funcs...)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, m.Close()) })
	return m
}

func newInstance(t testing.TB, m *jit.Module) *jit.Instance {
	in, err := m.NewInstance()
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, in.Close()) })
	return in
}

type expression = func(b *jit.Builder, x jit.Value) jit.Value

// define compiles a function that returns one expression of its parameter.
func define(t testing.TB, m *jit.Module, fn jit.FuncID, body expression) {
	b := m.Redefine(fn)
	b.At("a.toy", 10+int(fn))
	b.Return(body(b, b.Param(0)))
	require.NoError(t, b.Compile())
}

func calling(fn jit.FuncID) func(*jit.Builder, jit.Value) jit.Value {
	return func(b *jit.Builder, x jit.Value) jit.Value { return b.Call(fn, x)[0] }
}

func onEachTarget(t *testing.T, test func(t *testing.T, target jit.Target)) {
	for _, target := range []jit.Target{target(), st200.Target(), host.Portable()} {
		t.Run(target.Name(), func(t *testing.T) { test(t, target) })
	}
}

func TestTraps(t *testing.T) {
	load := func(offset uint32) expression {
		return func(b *jit.Builder, x jit.Value) jit.Value { return b.Load(jit.I32, jit.Whole, x, offset) }
	}
	cases := []struct {
		body expression
		arg  uint64
		want error
	}{
		{load(0), memoryBytes - 4, nil},
		{load(0), 1<<32 + 4, nil},
		{load(0), memoryBytes - 3, trap.MemoryBounds},
		{load(8), math.MaxUint32 - 7, trap.MemoryBounds},
		{load(math.MaxUint32), 1, trap.MemoryBounds},
		{load(math.MaxUint32 - 3), 0, trap.MemoryBounds},
		{func(b *jit.Builder, x jit.Value) jit.Value { return b.Binary(jit.RemU, x, x) }, 0, trap.DivideByZero},
		{calling(0), 0, trap.StackOverflow},
		{calling(3), 0, trap.NilPointer},
		{indirect, 1, nil},
		{indirect, 2, trap.BadSignature},
		{indirect, 4, trap.IndexBounds},
		{indirect, math.MaxUint32, trap.IndexBounds},
	}
	onEachTarget(t, func(t *testing.T, target jit.Target) {
		for i, c := range cases {
			m := newModule(t, target, unary("f"), inGo("ok", func(context.Context, *jit.Instance, []uint64) error { return nil }), jit.Func{}, unary("absent"))
			define(t, m, 0, c.body)
			in := newInstance(t, m)
			for range 2 {
				_, err := in.Call(t.Context(), 0, c.arg)
				assert.ErrorIs(t, err, c.want, "case %d", i)
			}
		}
	})
}

func TestMemoryAndConversions(t *testing.T) {
	onEachTarget(t, func(t *testing.T, target jit.Target) {
		m := newModule(t, target, jit.Func{Params: []jit.Type{jit.F64}, Results: []jit.Type{jit.I64, jit.F32}})
		b := m.NewBuilder(0)
		half := b.Convert(jit.FloatConvert, jit.F32, b.Binary(jit.FloatDiv, b.Param(0), b.Float64(2)))
		b.Store(jit.S16, b.Int32(1), 2, b.Convert(jit.FloatToInt, jit.I32, half))
		b.Return(b.Load(jit.I64, jit.S8, b.Int32(4), 0), b.Select(b.Load(jit.I32, jit.U8, b.Int32(0), 0), half, b.Float32(1)))
		require.NoError(t, b.Compile())
		in := newInstance(t, m)
		in.Memory()[0] = 1
		results, err := in.Call(t.Context(), 0, math.Float64bits(-5))
		require.NoError(t, err)
		assert.Equal(t, []uint64{math.MaxUint64, uint64(math.Float32bits(-2.5))}, results)
		assert.Equal(t, []byte{1, 0, 0, 0xfe, 0xff, 0}, in.Memory()[:6])
	})
}

func TestHostFailures(t *testing.T) {
	shared := trap.New(trap.BadArgument)
	onEachTarget(t, func(t *testing.T, target jit.Target) {
		m := newModule(t, target, unary("outer"), unary("inner"), inGo("h", func(ctx context.Context, in *jit.Instance, slots []uint64) (err error) {
			switch slots[0] {
			case 0:
				return io.EOF
			case 1:
				panic("oops")
			case 2:
				return shared
			case 3:
				return in.Close()
			case 4:
				_, err = in.Call(ctx, 1, 0)
			case 5:
				_, err = in.Call(ctx, 2, 5)
			case 6:
				_, err = in.Call(ctx, 0, 6)
			}
			slots[0] = 1<<40 + 7
			return err
		}))
		define(t, m, 0, calling(2))
		define(t, m, 1, func(b *jit.Builder, x jit.Value) jit.Value { return b.Binary(jit.DivS, x, x) })
		in := newInstance(t, m)
		for arg, want := range []string{
			"host function h: EOF [{outer a.toy 10}]",
			"host function h panicked: oops [{outer a.toy 10}]",
			"invalid argument [{outer a.toy 10}]",
			"host function h: jit: the instance cannot be closed during a call [{outer a.toy 10}]",
			"integer divide by zero [{inner a.toy 11} {outer a.toy 10}]",
			"stack overflow [{outer a.toy 10}]",
		} {
			var stop *trap.Error
			_, err := in.Call(t.Context(), 0, uint64(arg))
			require.ErrorAs(t, err, &stop)
			assert.Equal(t, want, fmt.Sprint(stop, stop.Frames))
		}
		_, err := in.Call(t.Context(), 0, 0)
		assert.ErrorIs(t, err, io.EOF)
		_, err = in.Call(t.Context(), 0, 6)
		assert.ErrorIs(t, err, trap.StackOverflow)
		results, err := in.Call(t.Context(), 0, 7)
		require.NoError(t, err)
		assert.Equal(t, []uint64{7}, results)
	})
}

func TestHostRunsUntilTheFunctionIsCompiled(t *testing.T) {
	onEachTarget(t, func(t *testing.T, target jit.Target) {
		var m *jit.Module
		m = newModule(t, target, unary("caller"), inGo("tiered", func(_ context.Context, _ *jit.Instance, slots []uint64) error {
			define(t, m, 1, func(b *jit.Builder, _ jit.Value) jit.Value { return b.Int32(2) })
			slots[0] = 1
			return nil
		}))
		define(t, m, 0, calling(1))
		in := newInstance(t, m)
		first, second := must(in.Call(t.Context(), 0, 0)), must(in.Call(t.Context(), 0, 0))
		assert.Equal(t, []uint64{1, 2}, append(first, second...))
	})
}

func TestBuildersAndInstancesOnManyGoroutines(t *testing.T) {
	const n = 8
	m := newModule(t, target(), slices.Repeat([]jit.Func{unary("f")}, n)...)
	var group sync.WaitGroup
	for fn := range jit.FuncID(n) {
		in := newInstance(t, m)
		group.Go(func() {
			b := m.NewBuilder(fn)
			b.Return(b.Binary(jit.Mul, b.Param(0), b.Int32(int32(fn))))
			assert.NoError(t, b.Compile())
			results, err := in.Call(t.Context(), fn, 3)
			assert.NoError(t, err)
			assert.Equal(t, []uint64{3 * uint64(fn)}, results)
		})
	}
	group.Wait()
}

func TestClose(t *testing.T) {
	m := newModule(t, target(), unary("f"), unary("g"))
	define(t, m, 0, func(_ *jit.Builder, x jit.Value) jit.Value { return x })
	in := newInstance(t, m)
	require.NoError(t, m.Close())
	assert.Equal(t, []uint64{4}, must(in.Call(t.Context(), 0, 4)), "code outlives its module while an instance is open")
	_, err := m.NewInstance()
	assert.ErrorIs(t, err, jit.ErrClosed)
	b := m.NewBuilder(1)
	b.Trap("")
	assert.ErrorIs(t, b.Compile(), jit.ErrClosed)
	require.NoError(t, in.Close())
	_, err = in.Call(t.Context(), 0, 4)
	assert.ErrorIs(t, err, jit.ErrClosed)
	assert.Empty(t, in.Memory())
}

func TestBadArguments(t *testing.T) {
	_, noTarget := jit.NewModule(jit.Options{})
	_, noType := jit.NewModule(jit.Options{Target: target()}, jit.Func{Params: []jit.Type{9}})
	_, tooWide := jit.NewModule(jit.Options{Target: target()}, jit.Func{Results: slices.Repeat(i32, 1001)})
	_, tooLarge := jit.NewModule(jit.Options{Target: target(), MemoryBytes: math.MaxUint32})
	in := newInstance(t, newModule(t, target(), unary("f")))
	_, noFunc := in.Call(t.Context(), 1)
	_, noArg := in.Call(t.Context(), 0)
	assert.EqualError(t, errors.Join(noTarget, noType, tooWide, tooLarge, noFunc, noArg), `jit: no target to compile for
jit: func f0: there is no type number 9
jit: func f0: 1001 parameters or results; at most 1000 are allowed
jit: 4294967295 bytes of memory; at most `+strconv.FormatUint(memory.MaxSize, 10)+` are allowed
jit: there is no function 1
jit: f takes 1 arguments, not 0`)
}

func BenchmarkCall(b *testing.B) {
	m := newModule(b, target(), unary("plain"), unary("calling"), inGo("h", func(context.Context, *jit.Instance, []uint64) error { return nil }))
	define(b, m, 0, func(_ *jit.Builder, x jit.Value) jit.Value { return x })
	define(b, m, 1, calling(2))
	in := newInstance(b, m)
	for fn, name := range []string{"plain", "with a host call"} {
		b.Run(name, func(b *testing.B) {
			for ctx := b.Context(); b.Loop(); {
				must(in.Call(ctx, jit.FuncID(fn), 1))
			}
		})
	}
}
