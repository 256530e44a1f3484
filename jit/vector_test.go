package jit_test

import (
	"context"
	"fmt"
	"math"
	"reflect"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/host"
	"github.com/arborjit/arbor/jit"
	"github.com/arborjit/arbor/runtime/trap"
)

// Four prices at a time are compared with a limit.
func ExampleBuilder_LoadVector() {
	m := must(jit.NewModule(jit.Options{Target: host.Target()}))
	defer m.Close()
	prices := must(m.DeclareSlice(jit.Slice{Name: "prices", Elem: reflect.TypeFor[float32]()}))
	count := must(m.Declare(jit.Func{Name: "count", Params: []jit.Type{jit.F32}, Results: []jit.Type{jit.I32}}))

	b := m.NewBuilder(count)
	limit, i, n := b.Splat(jit.F32x4, b.Param(0)), b.NewVar(jit.I64), b.NewVar(jit.I32)
	loop, done := b.NewBlock(), b.NewBlock()
	b.Jump(loop)
	b.Start(loop)
	cheap := b.VectorCompare(jit.Lt, jit.F32x4, b.LoadVector(prices, b.Get(i)), limit)
	b.Set(n, b.Binary(jit.Add, b.Get(n), b.Unary(jit.Popcnt, b.LaneSigns(jit.F32x4, cheap))))
	b.Set(i, b.Binary(jit.Add, b.Get(i), b.Int64(4)))
	b.Branch(b.Compare(jit.Lt, b.Get(i), b.Len(prices)), loop, done)
	b.Start(done)
	b.Return(b.Get(n))
	if err := b.Compile(); err != nil {
		panic(err)
	}

	in := must(m.NewInstance())
	defer in.Close()
	if err := in.Bind(prices, []float32{3, 12, 9.5, 40, 1, 10, 7, 11}); err != nil {
		panic(err)
	}
	fmt.Println(in.Call(context.Background(), count, uint64(math.Float32bits(10))))
	// Output: [4] <nil>
}

func TestVectorsAgreeWithGo(t *testing.T) {
	type build = func(b *jit.Builder, x, y jit.Value) jit.Value
	binary := func(op jit.BinaryOp) build {
		return func(b *jit.Builder, x, y jit.Value) jit.Value { return b.VectorBinary(op, jit.I32x4, x, y) }
	}
	choose := func(c jit.Cond) build {
		return func(b *jit.Builder, x, y jit.Value) jit.Value {
			return b.VectorSelect(b.VectorCompare(c, jit.I32x4, x, y), x, y)
		}
	}
	x, y := [4]int32{9, -4, 16, 0}, [4]int32{2, 7, 16, -1}
	cases := []struct {
		build build
		want  [4]int32
	}{
		{binary(jit.Sub), [4]int32{7, -11, 0, 1}},
		{binary(jit.Mul), [4]int32{18, -28, 256, 0}},
		{binary(jit.Or), [4]int32{11, -1, 16, -1}},
		{choose(jit.Gt), [4]int32{9, 7, 16, 0}},
		{choose(jit.GeU), [4]int32{9, -4, 16, -1}},
		{func(b *jit.Builder, x, _ jit.Value) jit.Value {
			return b.VectorBinary(jit.ShrS, jit.I32x4, x, b.Int32(33))
		}, [4]int32{4, -2, 8, 0}},
		{func(b *jit.Builder, x, _ jit.Value) jit.Value { return b.VectorUnary(jit.Not, jit.F32x4, x) }, [4]int32{-10, 3, -17, -1}},
		{func(b *jit.Builder, x, _ jit.Value) jit.Value {
			return b.VectorConvert(jit.FloatToInt, b.VectorUnary(jit.Sqrt, jit.F32x4, b.VectorConvert(jit.IntToFloat, x)))
		}, [4]int32{3, 0, 4, 0}},
		{func(b *jit.Builder, x, y jit.Value) jit.Value {
			return b.WithLane(jit.I32x4, x, 3, b.Lane(jit.I8x16, y, 12))
		}, [4]int32{9, -4, 16, 255}},
		{func(b *jit.Builder, x, _ jit.Value) jit.Value {
			return b.Shuffle(x, b.Vector([16]byte{15: 5}), [16]byte{31, 16, 16, 16, 0, 1, 2, 3, 4, 5, 6, 7, 8, 8, 16, 16})
		}, [4]int32{5, 9, -4, 16<<8 + 16}},
		{func(b *jit.Builder, x, y jit.Value) jit.Value {
			slot, last := b.NewSlot(jit.V128, 2), b.Lane(jit.I32x4, x, 3)
			b.StoreSlot(slot, b.Int32(1), b.Select(last, x, y))
			return b.VectorBinary(jit.Add, jit.I64x2, b.LoadSlot(slot, last), b.LoadSlot(slot, b.Int32(1)))
		}, y},
	}
	onEachTarget(t, func(t *testing.T, target jit.Target) {
		m := newModule(t, target)
		in := newInstance(t, m)
		id := must(m.DeclareSlice(jit.Slice{Name: "lanes", Elem: reflect.TypeFor[int32](), Writable: true}))
		for i, c := range cases {
			f := must(m.Declare(jit.Func{Params: []jit.Type{jit.I64}}))
			b := m.NewBuilder(f)
			b.StoreVector(id, b.Param(0), c.build(b, b.LoadVector(id, b.Int64(0)), b.LoadVector(id, b.Int64(4))))
			b.Return()
			require.NoError(t, b.Compile())
			data := append(append(x[:], y[:]...), 1, 1, 1, 1, 1)
			require.NoError(t, in.Bind(id, data[:12]))
			_, err := in.Call(t.Context(), f, 9)
			require.ErrorIs(t, err, trap.IndexBounds)
			assert.Equal(t, []int32{1, 1, 1, 1, 1}, data[8:])
			must(in.Call(t.Context(), f, 8))
			assert.Equal(t, c.want[:], data[8:12], "case %d", i)
		}
	})
}

func TestMisuseOfVectors(t *testing.T) {
	m := newModule(t, host.Target())
	flags := must(m.DeclareSlice(jit.Slice{Name: "flags", Elem: reflect.TypeFor[bool](), Writable: true}))
	_, err := m.Declare(jit.Func{Params: []jit.Type{jit.V128}})
	require.ErrorContains(t, err, "a vector cannot be passed or returned")
	exit := func(context.Context, *jit.Instance, []uint64) error { return nil }
	for want, misuse := range map[string]func(b *jit.Builder, v jit.Value){
		"there is no mul on lanes of i8x16":         func(b *jit.Builder, v jit.Value) { b.VectorBinary(jit.Mul, jit.I8x16, v, v) },
		"there is no fmin on lanes of i32x4":        func(b *jit.Builder, v jit.Value) { b.VectorBinary(jit.FloatMin, jit.I32x4, v, v) },
		"there is no and on lanes of invalid":       func(b *jit.Builder, v jit.Value) { b.VectorBinary(jit.And, 200, v, v) },
		"there is no clz on lanes of i32x4":         func(b *jit.Builder, v jit.Value) { b.VectorUnary(jit.Clz, jit.I32x4, v) },
		"there is no lane 256 in i8x16":             func(b *jit.Builder, v jit.Value) { b.Lane(jit.I8x16, v, 256) },
		"there is no byte 32 among 32":              func(b *jit.Builder, v jit.Value) { b.Shuffle(v, v, [16]byte{32}) },
		"this operand of f64x2.splat must be f64":   func(b *jit.Builder, v jit.Value) { b.Splat(jit.F64x2, v) },
		"is v128, from which add cannot make v128":  func(b *jit.Builder, v jit.Value) { b.Binary(jit.Add, v, v) },
		"is a vector, which VectorCompare compares": func(b *jit.Builder, v jit.Value) { b.Compare(jit.Eq, v, v) },
		"a vector cannot be passed or returned":     func(b *jit.Builder, v jit.Value) { b.Guard(b.Int32(1), exit, v) },
		"flags is a []bool, and not one of numbers": func(b *jit.Builder, v jit.Value) { b.StoreVector(flags, b.Int64(0), v) },
		"cannot have width":                         func(b *jit.Builder, v jit.Value) { b.Store(jit.U8, b.Int32(0), 0, v) },
	} {
		b := m.NewBuilder(must(m.Declare(jit.Func{})))
		misuse(b, b.Vector([16]byte{1}))
		b.Return()
		require.ErrorContains(t, b.Compile(), want)
	}
}
