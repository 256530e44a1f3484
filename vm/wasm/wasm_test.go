package wasm

import (
	"context"
	"errors"
	"io"
	"reflect"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	processor "github.com/arborjit/arbor/host"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/testenv"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/runtime/wasi"
	"github.com/arborjit/arbor/vm/wasm/internal/asm"
	"github.com/arborjit/arbor/vm/wasm/internal/module"
)

type none = struct{}

type mixed = struct {
	A bool
	B int64
	C float32
	D float64
	E uint32
	F uint64
}

// relay builds a module whose export "relay" passes its arguments to the import "env.f".
func relay(types string) []byte {
	var m asm.Module
	var body asm.Code
	for i := range types {
		body = append(body, asm.Get(i)...)
	}
	typ := asm.Type(types, types)
	m.Func("relay", typ, "", body, asm.Call(m.Import("env", "f", typ)))
	return m.Bytes()
}

func TestValuesCrossBothWaysWithoutAllocating(t *testing.T) {
	forEachEngine(t, func(t *testing.T, config guest.Config) {
		var env guest.Env
		offer(&config, &env, "f", func(_ context.Context, v mixed) (mixed, error) {
			return mixed{!v.A, -v.B, v.C * 2, v.D / 2, v.E + 1, v.F + 1}, nil
		})
		call, ctx := bind[mixed, mixed](t, start(t, relay("iIfFir"), config, env), "relay"), t.Context()
		got, err := call(ctx, mixed{false, 1 << 40, 1.5, -3, 1 << 31, 1 << 33})
		require.NoError(t, err)
		require.Equal(t, mixed{true, -1 << 40, 3, -1.5, 1<<31 + 1, 1<<33 + 1}, got)
		require.Zero(t, testing.AllocsPerRun(100, func() { _, err = call(ctx, got) }))
		require.NoError(t, err)
	})
}

func TestTypeOfAndBind(t *testing.T) {
	var m asm.Module
	m.Memory(1)
	m.Add(asm.Exports, asm.Sized(asm.Code("memory")), asm.U(int(module.KindMemory), 0))
	m.Func("second", asm.Type("iF", "F"), "", asm.Get(1))
	in := start(t, m.Bytes(), interpreter, guest.Env{})

	params, results, err := in.TypeOf("second")
	require.NoError(t, err)
	assert.Equal(t, "struct { V0 int32; V1 float64 } struct { V0 float64 }", params.String()+" "+results.String())
	_, err = in.Bind("second", reflect.New(params), reflect.New(results))
	require.NoError(t, err)

	_, err = in.Bind("second", reflect.New(params), reflect.ValueOf(new(int8)))
	assert.EqualError(t, err, "test.wasm: second has type (i32, f64) -> (f64): result 1 is int8 in Go, and f64 needs one of: float64")
	_, err = in.Bind("second", reflect.ValueOf(new(int32)), reflect.New(results))
	assert.ErrorContains(t, err, "the number of parameters is 2 there and 1 in Go")
	_, _, err = in.TypeOf("memory")
	assert.EqualError(t, err, `test.wasm: the export "memory" is a memory, not a function`)
	assert.EqualError(t, in.Main(t.Context()), `test.wasm: no function "_start" is exported; the module exports "second"`)
}

func TestImportsAreCheckedByNameAndType(t *testing.T) {
	p := compile(t, relay("i"), interpreter)
	_, err := p.NewInstance(guest.Env{})
	assert.EqualError(t, err, `test.wasm: unknown import "env.f": the module needs a function (i32) -> (i32)`)

	config := interpreter
	offer(&config, &guest.Env{}, "f", func(context.Context, int64) (int32, error) { return 0, nil })
	_, err = Compile(guest.File{Name: "test.wasm", Data: relay("i")}, config)
	assert.ErrorContains(t, err, `incompatible import type for "env.f": the module needs (i32) -> (i32): parameter 1 is int64 in Go`)

	var m asm.Module
	m.Import(wasi.ModuleName, "fd_close", asm.Type("I", "i"))
	_, err = compile(t, m.Bytes(), interpreter).NewInstance(guest.Env{})
	assert.ErrorContains(t, err, "needs a function (i64) -> (i32), and was given a function (i32) -> (i32)")
}

func TestRefusalNamesFileAndOffset(t *testing.T) {
	_, err := Compile(guest.File{Name: "cut.wasm", Data: asm.Join(asm.Header, asm.U(99))}, interpreter)
	require.Equal(t, &guest.SourceError{File: "cut.wasm", Offset: 8, Message: "malformed section id 99"}, err)
}

func TestHostCallsBackFailsAndPanics(t *testing.T) {
	forEachEngine(t, func(t *testing.T, config guest.Config) {
		var (
			env     = guest.Env{MaxStack: 1 << 20}
			call    func(context.Context, int32) (int32, error)
			refusal = errors.New("refused")
		)
		offer(&config, &env, "f", func(ctx context.Context, n int32) (int32, error) {
			switch n {
			case 0:
				return 0, nil
			case -1:
				return 0, refusal
			case -2:
				panic("boom")
			case -3:
				return call(ctx, n)
			}
			sum, err := call(ctx, n-1)
			return sum + n, err
		})
		in := start(t, relay("i"), config, env)
		call = bind[int32, int32](t, in, "relay")
		for n, want := range map[int32]error{-1: refusal, -2: trap.HostFailure, -3: trap.StackOverflow} {
			_, err := call(t.Context(), n)
			require.ErrorIs(t, err, want)
			require.ErrorAs(t, err, new(*trap.Error))
			sum, err := call(t.Context(), 10)
			require.NoError(t, err)
			require.EqualValues(t, 55, sum)
		}
		require.NoError(t, in.Close())
		_, err := call(t.Context(), 1)
		require.ErrorIs(t, err, guest.ErrClosed)
		require.ErrorIs(t, in.Init(t.Context()), guest.ErrClosed)
	})
}

func TestBacktraceUsesTheNameSection(t *testing.T) {
	var m asm.Module
	m.Table(1)
	inner := m.Func("", asm.Type("", ""), "", asm.I32(5), asm.Op(module.OpTableGet, 0), asm.Drop)
	middle := m.Func("", asm.Type("", ""), "", asm.Call(inner))
	m.Name(inner, "inner")
	m.Func("_start", asm.Type("", ""), "", asm.Call(middle))
	forEachEngine(t, func(t *testing.T, config guest.Config) {
		var failure *trap.Error
		require.ErrorAs(t, start(t, m.Bytes(), config, guest.Env{}).Main(t.Context()), &failure)
		require.Equal(t, []trap.Frame{{Func: "inner"}, {Func: "func1"}, {Func: "_start"}}, failure.Frames)
	})
}

func TestMemoryLimit(t *testing.T) {
	const limit = 10
	env := guest.Env{MaxMemory: limit * module.PageSize}
	build := func(pages int) []byte {
		var m asm.Module
		m.Memory(pages)
		m.Func("grow", asm.Type("i", "i"), "", asm.Get(0), asm.Op(module.OpMemoryGrow, 0))
		return m.Bytes()
	}
	assert.Len(t, start(t, build(limit-1), interpreter, env).Memory(), (limit-1)*module.PageSize)
	assert.Len(t, start(t, build(limit), interpreter, env).Memory(), limit*module.PageSize)
	_, err := compile(t, build(limit+1), interpreter).NewInstance(env)
	assert.ErrorIs(t, err, trap.OutOfMemory)

	grow := bind[int32, int32](t, start(t, build(0), interpreter, env), "grow")
	expectGrowth(t, grow, [][2]int32{{limit + 1, -1}, {-1, -1}, {limit - 1, 0}, {1, limit - 1}, {1, -1}, {0, limit}})
}

// expectGrowth takes pairs of an increase and what it must give.
func expectGrowth(t *testing.T, grow func(context.Context, int32) (int32, error), steps [][2]int32) {
	for _, step := range steps {
		got, err := grow(t.Context(), step[0])
		require.NoError(t, err)
		require.Equal(t, step[1], got, "growing by %d", step[0])
	}
}

// growingTables builds a module with two tables, which "grow" and "grow1" fill with a function that returns 7.
func growingTables(size int) []byte {
	var m asm.Module
	m.Table(size)
	m.Table(0)
	seven := m.Func("seven", asm.Type("", "i"), "", asm.I32(7))
	for table, suffix := range []string{"", "1"} {
		m.Func("grow"+suffix, asm.Type("i", "i"), "", asm.Op(module.OpRefFunc, seven), asm.Get(0), asm.Prefixed(module.OpTableGrow, table))
		m.Func("call"+suffix, asm.Type("i", "i"), "", asm.Get(0), asm.Op(module.OpCallIndirect, 0, table))
	}
	return m.Bytes()
}

func TestTablesCountAgainstTheMemoryLimit(t *testing.T) {
	const limit = 1000
	env := guest.Env{MaxMemory: 16 * limit}
	start(t, growingTables(limit-1), interpreter, env)
	start(t, growingTables(limit), interpreter, env)
	_, err := compile(t, growingTables(limit+1), interpreter).NewInstance(env)
	assert.ErrorIs(t, err, trap.OutOfMemory)

	grow := bind[int32, int32](t, start(t, growingTables(0), interpreter, env), "grow")
	expectGrowth(t, grow, [][2]int32{{limit + 1, -1}, {limit - 1, 0}, {1, limit - 1}, {1, -1}})
}

func TestCallsFollowTablesThatGrowInTurn(t *testing.T) {
	forEachEngine(t, func(t *testing.T, config guest.Config) {
		in := start(t, growingTables(0), config, guest.Env{})
		for size := range int32(20) {
			for _, suffix := range []string{"", "1"} {
				expectGrowth(t, bind[int32, int32](t, in, "grow"+suffix), [][2]int32{{1, size}})
				call := bind[int32, int32](t, in, "call"+suffix)
				for i := range size + 1 {
					got, err := call(t.Context(), i)
					require.NoError(t, err)
					require.EqualValues(t, 7, got)
				}
				_, err := call(t.Context(), size+1)
				require.ErrorIs(t, err, trap.IndexBounds)
			}
		}
	})
}

func TestMadeUpFunctionReferenceIsNull(t *testing.T) {
	var m asm.Module
	m.Table(1)
	takesRef := asm.Code{0x60, 1, byte(module.FuncRef), 0}
	m.Func("call", takesRef, "", asm.I32(0), asm.Get(0), asm.Op(module.OpTableSet, 0), asm.Get(0), asm.I32(0), asm.Op(module.OpCallIndirect, 0, 0))
	call := bind[uint64, none](t, start(t, m.Bytes(), interpreter, guest.Env{}), "call")
	for _, ref := range []uint64{1, 1<<32 + 1, 2 << 32, 1<<64 - 1} {
		_, err := call(t.Context(), ref)
		assert.ErrorIs(t, err, trap.NilPointer)
	}
}

func TestCancellation(t *testing.T) {
	const pages, elements = guest.DefaultMaxMemory / 2 / module.PageSize, module.MaxTableElements
	var m asm.Module
	read := m.Import(wasi.ModuleName, "fd_read", asm.Type("iiii", "i"))
	poll := m.Import(wasi.ModuleName, "poll_oneoff", asm.Type("iiii", "i"))
	random := m.Import(wasi.ModuleName, "random_get", asm.Type("ii", "i"))
	m.Memory(pages)
	m.Table(elements)
	ok := m.Func("ok", asm.Type("", ""), "")
	// Each of these is one instruction or call that would take far longer than the timeout.
	bodies := map[string]asm.Code{
		"loop":        asm.Block(module.OpLoop, asm.Op(module.OpBr, 0)),
		"memory.fill": asm.Join(asm.I32(0), asm.I32(0), asm.I32(pages*module.PageSize), asm.Prefixed(module.OpMemoryFill, 0)),
		"memory.copy": asm.Join(asm.I32(1), asm.I32(0), asm.I32(pages*module.PageSize-1), asm.Prefixed(module.OpMemoryCopy, 0, 0)),
		"table.fill":  asm.Join(asm.I32(0), asm.Op(module.OpRefFunc, ok), asm.I32(elements), asm.Prefixed(module.OpTableFill, 0)),
		"table.copy":  asm.Join(asm.I32(1), asm.I32(0), asm.I32(elements-1), asm.Prefixed(module.OpTableCopy, 0, 0)),
		"random":      asm.Join(asm.I32(0), asm.I32(pages*module.PageSize), asm.Call(random), asm.Drop),
		"read":        asm.Join(asm.I32(4), asm.I32(1), asm.Store, asm.I32(0), asm.I32(0), asm.I32(1), asm.I32(8), asm.Call(read), asm.Drop),
		"sleep":       asm.Join(asm.I32(28), asm.I32(1000), asm.Store, asm.I32(0), asm.I32(64), asm.I32(1), asm.I32(8), asm.Call(poll), asm.Drop),
	}
	for name, body := range bodies {
		m.Func(name, asm.Type("", ""), "", body)
	}
	forEachEngine(t, func(t *testing.T, config guest.Config) {
		for name := range bodies {
			silent, feed := io.Pipe()
			in := start(t, m.Bytes(), config, guest.Env{Stdin: silent})
			ctx, cancel := context.WithTimeout(t.Context(), 2*time.Millisecond)
			_, err := bind[none, none](t, in, name)(ctx, none{})
			cancel()
			assert.ErrorIs(t, err, trap.Canceled, name)
			assert.ErrorIs(t, err, context.DeadlineExceeded, name)
			_, err = bind[none, none](t, in, "ok")(t.Context(), none{})
			assert.NoError(t, errors.Join(err, feed.Close(), in.Close()), name)
		}
	})
}

func TestInitRunsStartThenInitialize(t *testing.T) {
	var m asm.Module
	m.Memory(1)
	m.Add(asm.Data, asm.U(0), asm.I32(0), asm.End, asm.Sized(asm.Code{3}))
	update := func(op asm.Code) asm.Code {
		return asm.Join(asm.I32(0), asm.I32(0), asm.Load, asm.I32(5), op, asm.Store)
	}
	m.Add(asm.Start, asm.U(m.Func("", asm.Type("", ""), "", update(asm.Add))))
	m.Func("_initialize", asm.Type("", ""), "", update(asm.Mul))
	require.EqualValues(t, (3+5)*5, start(t, m.Bytes(), interpreter, guest.Env{}).Memory()[0])
}

func TestExitStatus(t *testing.T) {
	for code, want := range map[int32]error{0: nil, 3: &trap.Exit{Code: 3}} {
		var m asm.Module
		exit := m.Import(wasi.ModuleName, "proc_exit", asm.Type("i", ""))
		m.Func("_start", asm.Type("", ""), "", asm.I32(code), asm.Call(exit), asm.Op(module.OpUnreachable))
		require.Equal(t, want, start(t, m.Bytes(), interpreter, guest.Env{}).Main(t.Context()))
	}
}

func TestInstancesShareOnlyCode(t *testing.T) {
	var m asm.Module
	m.Add(asm.Globals, asm.U(int(module.I32), 1), asm.I32(0), asm.End)
	total := asm.Op(module.OpGlobalGet, 0)
	m.Func("add", asm.Type("i", "i"), "", total, asm.Get(0), asm.Add, asm.Op(module.OpGlobalSet, 0), total)
	p := compile(t, m.Bytes(), guest.Config{Hot: 50, Backend: compiling(processor.Native()).Backend})
	var group sync.WaitGroup
	for step := range int32(8) {
		in, err := p.NewInstance(guest.Env{})
		require.NoError(t, err)
		add := bind[int32, int32](t, in, "add")
		group.Go(func() {
			for i := range int32(200) {
				got, err := add(t.Context(), step)
				assert.NoError(t, err)
				assert.Equal(t, step*(i+1), got)
			}
			assert.NoError(t, in.Close())
		})
	}
	group.Wait()
}

func BenchmarkCall(b *testing.B) {
	testenv.NeedNative(b)
	var m asm.Module
	typ := asm.Type("i", "i")
	imported := m.Import("env", "f", typ)
	m.Func("guest", typ, "", asm.Get(0))
	m.Func("host", typ, "", asm.Block(module.OpLoop, asm.Get(0), asm.Call(imported), asm.Op(module.OpLocalTee, 0), asm.Op(module.OpBrIf, 0)), asm.Get(0))
	config, env := compiling(processor.Native()), guest.Env{}
	offer(&config, &env, "f", func(_ context.Context, n int32) (int32, error) { return n - 1, nil })
	in := start(b, m.Bytes(), config, env)
	b.Run("guest", func(b *testing.B) {
		call, ctx := bind[int32, int32](b, in, "guest"), b.Context()
		for b.Loop() {
			if _, err := call(ctx, 1); err != nil {
				b.Fatal(err)
			}
		}
	})
	b.Run("host", func(b *testing.B) {
		_, err := bind[int32, int32](b, in, "host")(b.Context(), int32(b.N))
		require.NoError(b, err)
	})
}
