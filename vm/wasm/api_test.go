package wasm_test

// These tests use package arbor, and are here for the assembler.

import (
	"context"
	"errors"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor"
	"github.com/arborjit/arbor/internal/testenv"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/wasm/internal/asm"
	"github.com/arborjit/arbor/vm/wasm/internal/module"
)

type (
	none    = struct{}
	pair    = struct{ A, B int32 }
	imports = map[string]arbor.Extern
)

func eachEngine(t *testing.T, test func(*testing.T, arbor.Config)) {
	t.Run("interp", func(t *testing.T) { test(t, arbor.Config{Engine: arbor.Interpreter}) })
	t.Run("jit", func(t *testing.T) {
		testenv.NeedNative(t)
		test(t, arbor.Config{Engine: arbor.JIT, Check: true})
	})
}

func program(t testing.TB, m *asm.Module, config arbor.Config) *arbor.Program {
	p, err := arbor.Compile("m.wasm", m.Bytes(), config)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, p.Close()) })
	return p
}

func instance(t testing.TB, p *arbor.Program, given imports) *arbor.Instance {
	in, err := p.NewInstance(t.Context(), arbor.Env{Imports: given})
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, in.Close()) })
	return in
}

func try[Out, In any](ctx context.Context, in *arbor.Instance, name string, args In) (out Out, err error) {
	f, err := arbor.Func[In, Out](in, name)
	if err != nil {
		return out, err
	}
	return f(ctx, args)
}

func call[Out, In any](t *testing.T, in *arbor.Instance, name string, args In) Out {
	t.Helper()
	out, err := try[Out](t.Context(), in, name, args)
	require.NoError(t, err)
	return out
}

func importItem(m *asm.Module, name string, kind module.Kind, typ ...int) {
	m.Add(asm.Imports, asm.Sized(asm.Code("env")), asm.Sized(asm.Code(name)), asm.U(int(kind)), asm.U(typ...))
}

func exportItem(m *asm.Module, name string, kind module.Kind, index int) {
	m.Add(asm.Exports, asm.Sized(asm.Code(name)), asm.U(int(kind), index))
}

// sharing imports a memory, a table and a global, or else defines and exports them.
func sharing(imported bool) *asm.Module {
	m := new(asm.Module)
	if imported {
		importItem(m, "memory", module.KindMemory, 0, 1)
		importItem(m, "table", module.KindTable, int(module.FuncRef), 0, 0)
		importItem(m, "count", module.KindGlobal, int(module.I32), 1)
	} else {
		m.Memory(1)
		m.Table(0)
		m.Add(asm.Globals, asm.U(int(module.I32), 1), asm.I32(5), asm.End)
		exportItem(m, "memory", module.KindMemory, 0)
		exportItem(m, "table", module.KindTable, 0)
		exportItem(m, "count", module.KindGlobal, 0)
	}
	count := asm.Op(module.OpGlobalGet, 0)
	add := m.Func("add", asm.Type("i", "i"), "", count, asm.Get(0), asm.Add, asm.Op(module.OpGlobalSet, 0), count)
	m.Func("offer", asm.Type("", "i"), "", asm.Op(module.OpRefFunc, add), asm.I32(1), asm.Prefixed(module.OpTableGrow, 0))
	// It adds 100 itself, and 1 through the table.
	m.Func("through", asm.Type("i", "i"), "", asm.I32(100), asm.Call(add), asm.Drop,
		asm.I32(1), asm.Get(0), asm.Op(module.OpCallIndirect, 0, 0), asm.Drop, count)
	m.Func("peek", asm.Type("i", "i"), "", asm.Get(0), asm.Load)
	return m
}

func TestInstancesShareAMemoryATableAndAGlobal(t *testing.T) {
	eachEngine(t, func(t *testing.T, config arbor.Config) {
		importer, exporter := program(t, sharing(true), config), program(t, sharing(false), config)
		supplied := imports{"env.memory": arbor.NewMemory(0, 3), "env.table": arbor.NewTable(0, 0), "env.count": arbor.NewGlobal(int32(5))}
		for _, fromHost := range []bool{false, true, true} { // the second time, all is new again
			first, given := (*arbor.Instance)(nil), supplied
			if fromHost {
				first = instance(t, importer, supplied)
			} else {
				first = instance(t, exporter, nil)
				given = imports{"env": first, "env.count": first.Export("count")}
			}
			second := instance(t, importer, given)
			assert.EqualValues(t, 0, call[int32](t, first, "offer", none{}))
			assert.EqualValues(t, 1, call[int32](t, second, "offer", none{}))
			assert.EqualValues(t, 106, call[int32](t, first, "through", int32(1)))
			require.NoError(t, arbor.SetGlobal(second, "env.count", int32(1000)))
			before, err := first.GrowMemory(1)
			require.NoError(t, err)
			first.Memory()[before<<16] = 7

			require.NoError(t, first.Close())
			_, err = try[int32](t.Context(), first, "add", int32(1))
			require.ErrorIs(t, err, arbor.ErrClosed)
			assert.EqualValues(t, 7, call[int32](t, second, "peek", int32(1<<16)))
			assert.EqualValues(t, 1101, call[int32](t, second, "through", int32(0)))
			count, err := arbor.Global[uint32](second, "env.count")
			require.NoError(t, errors.Join(err, second.Close()))
			assert.EqualValues(t, 1101, count)
		}
	})
}

func TestItemsAreListedAndChecked(t *testing.T) {
	p := program(t, sharing(true), arbor.Config{})
	assert.Equal(t, []arbor.Item{
		{Module: "env", Name: "memory", Kind: "memory", Type: "at least 1 pages"},
		{Module: "env", Name: "table", Kind: "table", Type: "at least 0 funcref elements"},
		{Module: "env", Name: "count", Kind: "global", Type: "mutable i32"},
	}, p.Imports())
	assert.Equal(t, arbor.Item{Name: "add", Kind: "function", Type: "(i32) -> (i32)"}, p.Exports()[0])

	exporter := program(t, sharing(false), arbor.Config{})
	other, closed := instance(t, exporter, nil), instance(t, exporter, nil)
	require.NoError(t, closed.Close())
	for want, given := range map[string]imports{
		`unknown import "env.table"`:     {"env.memory": arbor.NewMemory(1, 1)},
		"and was given a table":          {"env.memory": arbor.NewTable(1, 1)},
		"given a memory of 3 to 2 pages": {"env.memory": arbor.NewMemory(3, 2)},
		"given a mutable global f64":     {"env": other, "env.count": arbor.NewGlobal(1.5)},
		`has no export "cuont"`:          {"env": other, "env.count": other.Export("cuont")},
		"memory limit exceeded":          {"env": other, "env.memory": arbor.NewMemory(1<<16, 0)},
		"use after Close":                {"env": closed},
	} {
		_, err := p.NewInstance(t.Context(), arbor.Env{Imports: given})
		assert.ErrorContains(t, err, want)
	}
	_, err := arbor.Global[float64](other, "count")
	assert.ErrorContains(t, err, `"count" is a mutable global i32, which a float64 cannot stand for`)
	_, err = other.GrowMemory(1 << 16)
	assert.ErrorIs(t, err, trap.OutOfMemory)
	assert.EqualValues(t, 6, call[int32](t, other, "add", int32(1)))
}

// relaying has "f", which passes its argument to each import in turn.
func relaying(from ...string) *asm.Module {
	m, typ, body := new(asm.Module), asm.Type("i", "i"), asm.Get(0)
	for _, name := range from {
		body = append(body, asm.Call(m.Import(name, "f", typ))...)
	}
	m.Func("f", typ, "", body, asm.I32(1), asm.Add)
	return m
}

func TestLinkedInstancesAreUsedAsOne(t *testing.T) {
	eachEngine(t, func(t *testing.T, config arbor.Config) {
		var inHost func(ctx context.Context, caller *arbor.Instance)
		leafConfig := config
		leafConfig.Hosts = []arbor.HostFunc{arbor.Host("host", "f", func(ctx context.Context, caller *arbor.Instance, n int32) (int32, error) {
			if do := inHost; do != nil {
				inHost = nil
				do(ctx, caller)
			}
			return n, nil
		})}
		leaf, both := program(t, relaying("host"), leafConfig), program(t, relaying("a", "b"), config)
		a, b := instance(t, leaf, nil), instance(t, leaf, nil)
		var top *arbor.Instance
		inHost = func(context.Context, *arbor.Instance) { top = instance(t, both, imports{"a": a, "b": b}) }
		assert.EqualValues(t, 1, call[int32](t, a, "f", int32(0)))

		inHost = func(ctx context.Context, caller *arbor.Instance) {
			assert.Same(t, a, caller)
			assert.EqualValues(t, 3, call[int32](t, top, "f", int32(0)))
			assert.NoError(t, b.Close())
		}
		assert.EqualValues(t, 3, call[int32](t, top, "f", int32(0)))

		var group sync.WaitGroup
		for _, in := range []*arbor.Instance{a, top} {
			group.Go(func() {
				for range 200 {
					passing, err := both.NewInstance(t.Context(), arbor.Env{Imports: imports{"a": in, "b": in}})
					if err == nil {
						err = passing.Close()
					}
					assert.True(t, err == nil || errors.Is(err, arbor.ErrBusy), err)
				}
			})
		}
		group.Wait()
		assert.EqualValues(t, 3, call[int32](t, top, "f", int32(0)))
	})
}

// TestEveryWayOutOfALinkedCall runs a chain of three modules. After a first call, compiled code goes from one
// to the next without Go, and must still find its way out to the host, a trap, a poll and a larger stack.
func TestEveryWayOutOfALinkedCall(t *testing.T) {
	const plain, callsHost, traps, recurses, spins, faults = 0, 1, 2, 3, 4, 5
	typ := asm.Type("iiF", "iF")
	when := func(way int32, do ...asm.Code) asm.Code {
		return asm.Join(asm.Get(0), asm.I32(way), asm.Op(0x46), asm.Block(module.OpIf, do...))
	}
	leaf := new(asm.Module)
	host := leaf.Import("host", "f", asm.Type("i", "i"))
	leaf.Memory(1)
	deep := leaf.Func("", asm.Type("i", ""), "", asm.Get(0), asm.Block(module.OpIf, asm.Get(0), asm.I32(1), asm.Sub, asm.Call(host+1), asm.I32(8), asm.Get(0), asm.Store))
	leaf.Func("f", typ, "", when(callsHost, asm.Get(1), asm.Call(host), asm.Set(1)), when(traps, asm.Op(module.OpUnreachable)),
		when(recurses, asm.I32(20_000), asm.Call(deep)), when(spins, asm.Block(module.OpLoop, asm.Op(module.OpBr, 0))),
		when(faults, asm.I32(1<<16), asm.Load, asm.Set(1)), asm.Get(1), asm.I32(0), asm.Load, asm.Add, asm.Get(2))
	// Each adds the word at zero of its own memory, before and after its two calls, of which the first is plain.
	outer := new(asm.Module)
	next := outer.Import("next", "f", typ)
	outer.Memory(1)
	own := asm.Join(asm.I32(0), asm.Load, asm.Add)
	outer.Func("f", typ, "", asm.I32(plain), asm.I32(0), asm.Get(2), asm.Call(next), asm.Drop, asm.Drop,
		asm.Get(0), asm.Get(1), own, asm.Get(2), asm.Call(next), asm.Set(2), own, asm.Get(2))

	type args = struct {
		Way, N int32
		X      float64
	}
	type results = struct {
		N int32
		X float64
	}
	test := func(t *testing.T, config arbor.Config) {
		var chain [3]*arbor.Instance
		config.Hosts = []arbor.HostFunc{arbor.Host("host", "f", func(ctx context.Context, _ *arbor.Instance, n int32) (int32, error) {
			again, err := try[results](ctx, chain[2], "f", args{Way: plain})
			return n + 1000*again.N, err
		})}
		chain[0] = instance(t, program(t, leaf, config), nil)
		for i := range chain {
			if i > 0 {
				chain[i] = instance(t, program(t, outer, config), imports{"next": chain[i-1]})
			}
			chain[i].Memory()[0] = []byte{1, 10, 100}[i]
		}
		for _, way := range []int32{plain, plain, callsHost, recurses, plain, traps, faults, spins, recurses, callsHost, spins, plain} {
			ctx, cancel := context.WithCancel(t.Context())
			if way == spins {
				time.AfterFunc(3*time.Millisecond, cancel)
			}
			got, err := try[results](ctx, chain[2], "f", args{way, 5, 0.5})
			cancel()
			switch way {
			case traps:
				failure, _ := errors.AsType[*arbor.Error](err)
				require.ErrorIs(t, err, trap.Unreachable)
				assert.Len(t, failure.Frames, len(chain))
			case faults:
				assert.ErrorIs(t, err, trap.MemoryBounds)
			case spins:
				assert.ErrorIs(t, err, context.Canceled)
			case callsHost:
				assert.Equal(t, results{221_226, 0.5}, got, err)
			default:
				assert.Equal(t, results{226, 0.5}, got, err)
			}
		}
	}
	eachEngine(t, test)
	t.Run("tiers", func(t *testing.T) { test(t, arbor.Config{Hot: 3, GuardPages: true}) })
}

func TestEndlessRecursionBetweenInstancesIsATrap(t *testing.T) {
	build := func(name string, own, other int32) *asm.Module {
		m := new(asm.Module)
		importItem(m, "table", module.KindTable, int(module.FuncRef), 0, 2)
		f := m.Func(name, asm.Type("", ""), "", asm.I32(other), asm.Op(module.OpCallIndirect, 0, 0))
		m.Add(asm.Elements, asm.U(0), asm.I32(own), asm.End, asm.U(1, f))
		return m
	}
	eachEngine(t, func(t *testing.T, config arbor.Config) {
		given := imports{"env.table": arbor.NewTable(0, 0)}
		env := arbor.Env{Imports: given, MaxStack: 1 << 20}
		if testenv.IsLong() {
			env.MaxStack = 0 // so that the limit on calls between instances comes first
		}
		ping, err := program(t, build("ping", 0, 1), config).NewInstance(t.Context(), env)
		require.NoError(t, err)
		defer ping.Close()
		_, err = try[none](t.Context(), ping, "ping", none{})
		require.ErrorIs(t, err, trap.NilPointer)
		require.NoError(t, instance(t, program(t, build("pong", 1, 0), config), given).Close())
		_, err = try[none](t.Context(), ping, "ping", none{})
		failure, _ := errors.AsType[*arbor.Error](err)
		require.ErrorIs(t, err, trap.StackOverflow)
		assert.Regexp(t, `(?s)ping.*pong.*ping`, failure.Backtrace())
	})
}

func TestStringsAndBytesCross(t *testing.T) {
	m, top, live := new(asm.Module), asm.Op(module.OpGlobalGet, 0), asm.Op(module.OpGlobalGet, 1)
	upper := m.Import("env", "upper", asm.Type("ii", ""))
	quote := m.Import("env", "quote", asm.Type("i", "i"))
	m.Memory(1)
	m.Add(asm.Globals, asm.U(int(module.I32), 1), asm.I32(8), asm.End)
	exportItem(m, "live", module.KindGlobal, m.Add(asm.Globals, asm.U(int(module.I32), 1), asm.I32(0), asm.End))
	count := func(n int32) asm.Code { return asm.Join(live, asm.I32(n), asm.Add, asm.Op(module.OpGlobalSet, 1)) }
	m.Func("malloc", asm.Type("i", "i"), "", count(1), top, top, asm.Get(0), asm.Add, asm.Op(module.OpGlobalSet, 0))
	m.Func("free", asm.Type("i", ""), "", count(-1))
	m.Func("upper", asm.Type("ii", "ii"), "", asm.Get(0), asm.Get(1), asm.Call(upper), asm.Get(0), asm.Get(1))
	m.Func("quote", asm.Type("i", "i"), "", asm.Get(0), asm.Call(quote))
	eachEngine(t, func(t *testing.T, config arbor.Config) {
		config.Hosts = []arbor.HostFunc{
			arbor.Host("env", "upper", func(_ context.Context, _ *arbor.Instance, view []byte) (none, error) {
				copy(view, strings.ToUpper(string(view)))
				return none{}, nil
			}),
			arbor.Host("env", "quote", func(_ context.Context, _ *arbor.Instance, s arbor.CString) (arbor.CString, error) {
				return "<" + s + ">", nil
			}),
		}
		in := instance(t, program(t, m, config), nil)
		assert.Equal(t, "SHOUT", call[string](t, in, "upper", "shout"))
		assert.Empty(t, call[[]byte](t, in, "upper", []byte(nil)))
		assert.EqualValues(t, "<a>", call[arbor.CString](t, in, "quote", arbor.CString("a")))
		assert.EqualValues(t, "<>", call[arbor.CString](t, in, "quote", int32(0)))
		kept, err := arbor.Global[int32](in, "live")
		require.NoError(t, err)
		assert.EqualValues(t, 2, kept, "only the host's results are left to the module")

		for _, args := range []pair{{1<<16 - 1, 2}, {-1, -1}} {
			_, err = try[pair](t.Context(), in, "upper", args)
			assert.ErrorIs(t, err, trap.MemoryBounds)
		}
		in.Memory()[1<<16-1] = 'x'
		_, err = try[int32](t.Context(), in, "quote", int32(1<<16-1))
		assert.ErrorIs(t, err, trap.MemoryBounds)
		_, err = try[string](t.Context(), in, "upper", strings.Repeat("x", 1<<16))
		assert.ErrorIs(t, err, trap.MemoryBounds)
		_, err = try[int32](t.Context(), in, "quote", "plain")
		assert.ErrorContains(t, err, "counts as two")

		config.Malloc = "alloc"
		_, err = arbor.Compile("m.wasm", m.Bytes(), config)
		assert.ErrorContains(t, err, `Config.Malloc and Config.Free name: m.wasm: no function "alloc" is exported`)
	})
}

func TestAHostFunctionCallsAFunctionPointer(t *testing.T) {
	m := new(asm.Module)
	apply := m.Import("env", "apply", asm.Type("ii", "i"))
	m.Table(3)
	square := m.Func("", asm.Type("i", "i"), "", asm.Get(0), asm.Get(0), asm.Mul)
	run := m.Func("run", asm.Type("ii", "i"), "", asm.Get(0), asm.Get(1), asm.Call(apply))
	m.Add(asm.Elements, asm.U(0), asm.I32(1), asm.End, asm.U(2, square, run))
	eachEngine(t, func(t *testing.T, config arbor.Config) {
		config.Hosts = []arbor.HostFunc{arbor.Host("env", "apply", func(ctx context.Context, in *arbor.Instance, args pair) (int32, error) {
			return arbor.CallIndirect[int32, int32](ctx, in, "", uint32(args.A), args.B)
		})}
		in := instance(t, program(t, m, config), nil)
		assert.EqualValues(t, 49, call[int32](t, in, "run", pair{1, 7}))
		for index, want := range map[int32]error{0: trap.NilPointer, 2: trap.BadSignature, 3: trap.IndexBounds} {
			_, err := try[int32](t.Context(), in, "run", pair{index, 7})
			assert.ErrorIs(t, err, want)
		}
	})
}

// BenchmarkLinkedCall calls an import in a loop, from a module with the same memory or another, and from the host.
func BenchmarkLinkedCall(b *testing.B) {
	var callee, caller asm.Module
	typ, config := asm.Type("i", "i"), arbor.Config{Engine: arbor.JIT}
	importItem(&callee, "memory", module.KindMemory, 0, 1)
	importItem(&caller, "memory", module.KindMemory, 0, 1)
	callee.Func("f", typ, "", asm.Get(0), asm.I32(1), asm.Sub)
	f := caller.Import("lib", "f", typ)
	caller.Func("run", typ, "", asm.Block(module.OpLoop, asm.Get(0), asm.Call(f), asm.Op(module.OpLocalTee, 0), asm.Op(module.OpBrIf, 0)), asm.Get(0))
	run := func(name string, in *arbor.Instance) {
		b.Run(name, func(b *testing.B) {
			_, err := try[int32](b.Context(), in, "run", int32(b.N))
			require.NoError(b, err)
		})
	}
	shared := arbor.NewMemory(0, 0)
	library := instance(b, program(b, &callee, config), imports{"env.memory": shared})
	run("shared", instance(b, program(b, &caller, config), imports{"lib": library, "env.memory": shared}))
	run("apart", instance(b, program(b, &caller, config), imports{"lib": library, "env.memory": arbor.NewMemory(0, 0)}))
	config.Hosts = []arbor.HostFunc{arbor.Host("lib", "f", func(_ context.Context, _ *arbor.Instance, n int32) (int32, error) { return n - 1, nil })}
	run("host", instance(b, program(b, &caller, config), imports{"env.memory": arbor.NewMemory(0, 0)}))
}
