package jit_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/jit"
	"github.com/arborjit/arbor/runtime/trap"
)

var i64 = []jit.Type{jit.I64}

func declareSlice[T any](m *jit.Module, name string, writable bool) jit.SliceID {
	return must(m.DeclareSlice(jit.Slice{Name: name, Elem: reflect.TypeFor[T](), Writable: writable}))
}

type (
	corner struct{ X, y int16 }
	plain  struct {
		corner
		Flag    bool
		Small   int8
		Count   int
		Size    uint
		Weight  float32
		Corners [2]corner
		Price   float64
	}
	named struct {
		*corner
		Name string
		Age  uint8
	}
)

func TestFieldsAreReadAndWrittenInPlace(t *testing.T) {
	onEachTarget(t, func(t *testing.T, target jit.Target) {
		m := newModule(t, target, jit.Func{Name: "copy", Params: i64, Results: []jit.Type{jit.I32, jit.I64, jit.I32}})
		from, to, people := declareSlice[plain](m, "from", false), declareSlice[plain](m, "to", true), declareSlice[named](m, "people", false)
		b := m.NewBuilder(0)
		i := b.Param(0)
		for _, path := range []string{"X", "corner.y", "Small", "Count", "Size", "Weight", "Corners.1.X", "Price"} {
			b.StoreElem(to, i, path, b.LoadElem(from, i, path))
		}
		b.StoreElem(to, i, "Flag", b.Int32(256))
		b.Return(b.LoadElem(from, i, "Small"), b.LoadElem(from, i, "Count"), b.LoadElem(people, i, "Age"))
		require.NoError(t, b.Compile())

		want := plain{corner{-1, 2}, true, -3, -4, 5, 6.5, [2]corner{1: {X: 7}}, 8.5}
		source, copies := []plain{{}, want, {}}, make([]plain, 3)
		in := newInstance(t, m)
		assert.EqualError(t, failure(t, in, 0, 0), "from: index 0 is out of range for length 0")
		require.NoError(t, errors.Join(in.Bind(from, source), in.Bind(to, copies[:2]), in.Bind(people, []named{{}, {Age: 200}})))
		assert.Equal(t, []uint64{math.MaxUint32 - 2, math.MaxUint64 - 3, 200}, must(in.Call(t.Context(), 0, 1)))
		assert.EqualError(t, failure(t, in, 0, 2), "to: index 2 is out of range for length 2")
		assert.EqualError(t, failure(t, in, 0, math.MaxUint64), "from: index -1 is out of range for length 3")
		assert.ErrorIs(t, failure(t, in, 0, 1<<32+1), trap.IndexBounds)
		assert.Equal(t, []plain{{}, want, {}}, copies)
	})
}

func TestBytesAtAnyWidth(t *testing.T) {
	onEachTarget(t, func(t *testing.T, target jit.Target) {
		m := newModule(t, target, jit.Func{Name: "f", Params: i64, Results: i64})
		text, ram := declareSlice[byte](m, "text", false), declareSlice[byte](m, "ram", true)
		b := m.NewBuilder(0)
		before := b.Load(jit.I64, jit.U8, b.Int32(1), 0)
		b.StoreBytes(jit.S16, ram, b.Int64(1), b.LoadBytes(jit.I64, jit.U32, text, b.Param(0)))
		b.Return(b.Binary(jit.Sub, b.Load(jit.I64, jit.U8, b.Int32(1), 0), before))
		require.NoError(t, b.Compile())
		in := newInstance(t, m)
		require.NoError(t, errors.Join(in.Bind(text, "abcde"), in.Bind(ram, in.Memory())))
		assert.EqualValues(t, 'b', call(t, in, 0, 1), "a slice may be the instance's own memory")
		assert.Equal(t, "\x00bc\x00", string(in.Memory()[:4]))
		assert.EqualError(t, failure(t, in, 0, 2), "text: index 5 is out of range for length 5")
		assert.EqualError(t, failure(t, in, 0, math.MaxUint64), "text: index -1 is out of range for length 5")
	})
}

// sum defines a function that adds up a slice, and if visit is not negative calls that in each turn.
func sum(t *testing.T, m *jit.Module, fn jit.FuncID, numbers jit.SliceID, visit jit.FuncID) {
	b := m.NewBuilder(fn)
	i, total := b.NewVar(jit.I64), b.NewVar(jit.I64)
	test, body, done := b.NewBlock(), b.NewBlock(), b.NewBlock()
	length := b.Len(numbers)
	b.Jump(test)
	b.Start(test)
	b.Branch(b.Compare(jit.LtU, b.Get(i), length), body, done)
	b.Start(body)
	b.Set(total, b.Binary(jit.Add, b.Get(total), b.LoadElem(numbers, b.Get(i), "")))
	if visit >= 0 {
		b.Call(visit)
	}
	b.Set(i, b.Binary(jit.Add, b.Get(i), b.Int64(1)))
	b.Jump(test)
	b.Start(done)
	b.Return(b.Get(total))
	require.NoError(t, b.Compile())
}

func TestALoopOverASliceHasNoCheckAndOneLoad(t *testing.T) {
	m := newModule(t, target(), jit.Func{Results: i64})
	sum(t, m, 0, declareSlice[int64](m, "", false), -1)
	text := must(m.Listing(0)).SSA
	assert.NotContains(t, text, "check")
	assert.Equal(t, 2, strings.Count(text, "load.state"))
	assert.Less(t, strings.LastIndex(text, "load.state"), strings.Index(text, "loop"), text)
}

func TestBindingsChangeUnderRunningCode(t *testing.T) {
	onEachTarget(t, func(t *testing.T, target jit.Target) {
		var visit jit.HostFunc
		m := newModule(t, target, jit.Func{Name: "visiting", Results: i64}, jit.Func{Name: "plain", Results: i64},
			jit.Func{Host: func(ctx context.Context, in *jit.Instance, _ []uint64) error { return visit(ctx, in, nil) }})
		numbers := declareSlice[int64](m, "numbers", false)
		sum(t, m, 0, numbers, 2)
		sum(t, m, 1, numbers, -1)
		in := newInstance(t, m)

		// Only the instance has the slice, while Go collects and makes others like it.
		require.NoError(t, in.Bind(numbers, slices.Repeat([]int64{1}, 3)))
		visit = func(ctx context.Context, in *jit.Instance, _ []uint64) error {
			runtime.GC()
			results, err := in.CallWith(ctx, []jit.Binding{{Slice: numbers, Data: nil}, {Slice: numbers, Data: slices.Repeat([]int64{9}, 3)}}, 1)
			assert.Equal(t, []uint64{27}, results)
			return err
		}
		assert.EqualValues(t, 3, call(t, in, 0))

		visit = func(_ context.Context, in *jit.Instance, _ []uint64) error { return in.Bind(numbers, []int64{5, 6}) }
		assert.EqualError(t, failure(t, in, 0), "numbers: index 2 is out of range for length 2")
		_, err := in.CallWith(t.Context(), []jit.Binding{{Slice: numbers, Data: nil}, {Slice: numbers, Data: []int{1}}}, 1)
		assert.EqualError(t, err, "jit: slice numbers is a []int64, and cannot be bound to a []int")
		assert.EqualValues(t, 11, call(t, in, 1))
	})
}

func TestWhatCodeCannotReach(t *testing.T) {
	m := newModule(t, target(), jit.Func{Name: "f"})
	for want, s := range map[string]jit.Slice{
		"there is no Elem": {},
		"*int is not a number, a bool, or an array or a struct of those":             {Elem: reflect.TypeFor[*int]()},
		"[2]string is not a number, a bool, or an array or a struct of those":        {Elem: reflect.TypeFor[[2]string]()},
		"jit_test.named holds more than numbers and bools, so it cannot be writable": {Elem: reflect.TypeFor[named](), Writable: true},
	} {
		_, err := m.DeclareSlice(s)
		assert.EqualError(t, err, "jit: slice s0: "+want)
	}
	people, rows, bytes := declareSlice[named](m, "people", false), declareSlice[plain](m, "rows", true), declareSlice[byte](m, "bytes", true)
	for want, misuse := range map[string]func(b *jit.Builder, i jit.Value){
		"there is no slice 3":                                    func(b *jit.Builder, i jit.Value) { b.LoadBytes(jit.I32, jit.U8, 3, i) },
		"there is no slice -1":                                   func(b *jit.Builder, _ jit.Value) { b.Len(-1) },
		"slice people is not writable":                           func(b *jit.Builder, i jit.Value) { b.StoreElem(people, i, "Age", b.Int32(0)) },
		"slice people: string is not a number or a bool":         func(b *jit.Builder, i jit.Value) { b.LoadElem(people, i, "Name") },
		"slice people: field X is behind a pointer":              func(b *jit.Builder, i jit.Value) { b.LoadElem(people, i, "X") },
		`slice people: *jit_test.corner has no field "X"`:        func(b *jit.Builder, i jit.Value) { b.LoadElem(people, i, "corner.X") },
		`slice rows: [2]jit_test.corner has no element "2"`:      func(b *jit.Builder, i jit.Value) { b.LoadElem(rows, i, "Corners.2.X") },
		"slice rows: jit_test.plain is not a number or a bool":   func(b *jit.Builder, i jit.Value) { b.LoadElem(rows, i, "") },
		"slice rows is a []jit_test.plain, and not one of bytes": func(b *jit.Builder, i jit.Value) { b.StoreBytes(jit.U8, rows, i, i) },
		"v1 is i64, but what is stored must be f64":              func(b *jit.Builder, i jit.Value) { b.StoreElem(rows, i, "Price", i) },
		"v2 is i32, but a slice's index must be i64":             func(b *jit.Builder, _ jit.Value) { b.LoadElem(bytes, b.Int32(0), "") },
		"the access to f64 at v1 cannot have width number 1":     func(b *jit.Builder, i jit.Value) { b.LoadBytes(jit.F64, jit.U8, bytes, i) },
		"a slot is not from this builder's NewSlot":              func(b *jit.Builder, i jit.Value) { b.LoadSlot(jit.Slot{}, i) },
		"a slot of 131073 values; there is room for 1 to 131072": func(b *jit.Builder, _ jit.Value) { b.NewSlot(jit.I64, 1<<17+1) },
	} {
		b := m.NewBuilder(0)
		misuse(b, b.Int64(0))
		b.Return()
		assert.EqualError(t, b.Compile(), "jit: func f: b0: "+want)
	}
	assert.EqualError(t, newInstance(t, m).Bind(bytes, "constant"), "jit: slice bytes is a []uint8, and cannot be bound to a string")
}
