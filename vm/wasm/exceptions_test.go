package wasm

import (
	"context"
	"errors"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	processor "github.com/arborjit/arbor/host"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/testenv"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/wasm/internal/asm"
	"github.com/arborjit/arbor/vm/wasm/internal/module"
)

// alsoAcrossTiers runs a test on each engine, and again with functions and loops that turn hot while they are on the stack.
func alsoAcrossTiers(t *testing.T, run func(t *testing.T, config guest.Config)) {
	forEachEngine(t, func(t *testing.T, config guest.Config) {
		if run(t, config); config.Mode == guest.Compile {
			config.Mode, config.Hot = guest.Auto, 5
			run(t, config)
		}
	})
}

var (
	catchAll = asm.Op(module.OpCatchAll)
	throwRef = asm.Op(module.OpThrowRef)
)

func throw(tag int) asm.Code { return asm.Op(module.OpThrow, tag) }

func catch(tag int) asm.Code { return asm.Op(module.OpCatch, tag) }

func try(result module.ValType, body ...asm.Code) asm.Code {
	return asm.Join(asm.Op(module.OpTry, int(result)), asm.Join(body...), asm.End)
}

// caughtRef gives the exception that a body throws.
func caughtRef(body ...asm.Code) asm.Code {
	const catchAllRef = 3
	return asm.Join(asm.Op(module.OpBlock, int(module.ExnRef)),
		asm.Block(module.OpTryTable, asm.U(1, catchAllRef, 0), asm.Join(body...)), asm.Op(module.OpUnreachable), asm.End)
}

// repeat runs a body until a local, which it counts down, is zero.
func repeat(counter int, body ...asm.Code) asm.Code {
	return asm.Block(module.OpLoop, asm.Join(body...), asm.Get(counter), asm.I32(1), asm.Sub, asm.Op(module.OpLocalTee, counter), asm.Op(module.OpBrIf, 0))
}

// Each frame between the throw and the catch keeps values of its own in the callee-saved registers.
func TestCatchRestoresTheRegistersOfItsFunction(t *testing.T) {
	const kept = 7
	var m asm.Module
	tag := m.Tag("iv")
	var compute, sum asm.Code
	for i := 1; i <= kept; i++ {
		compute = asm.Join(compute, asm.Get(0), asm.I32(int32(i*1000+3)), asm.Mul, asm.Set(i))
		sum = asm.Join(sum, asm.Get(i), asm.Op(0x73)) // xor
	}
	work := m.Func("", asm.Type("", ""), "")
	descend := m.Func("", asm.Type("i", "i"), "iiiiiii", compute, asm.Call(work), asm.Call(work), asm.Call(work),
		asm.Get(0), asm.Op(module.OpI32Eqz), asm.Block(module.OpIf, asm.I32(40), asm.V128(1, 2<<32), throw(tag)),
		asm.Get(0), asm.I32(1), asm.Sub, asm.Call(work+1), sum)
	const lastLane = 27
	m.Func("f", asm.Type("i", "i"), "iiiiiiiii", compute, asm.I32(20), asm.Set(kept+1),
		repeat(kept+1, try(module.I32, asm.Get(0), asm.Call(descend), catch(tag), asm.Op(module.OpVector, lastLane, 3), asm.Add),
			asm.Get(kept+2), asm.Add, asm.Set(kept+2)),
		asm.Get(kept+2), sum)
	alsoAcrossTiers(t, func(t *testing.T, config guest.Config) {
		f := bind[int32, int32](t, start(t, m.Bytes(), config, guest.Env{}), "f")
		for _, depth := range []int32{0, 1, 2, 300, 3} {
			want := int32(20 * 42)
			for i := range int32(kept) {
				want ^= depth * ((i+1)*1000 + 3)
			}
			got, err := f(t.Context(), depth)
			require.NoError(t, err)
			require.Equal(t, want, got, "from depth %d", depth)
		}
	})
}

func TestUncaughtExceptionsAndWhatIsNoException(t *testing.T) {
	var m asm.Module
	callBack := m.Import("env", "back", asm.Type("i", ""))
	tag := m.Tag("i")
	thrower := m.Func("thrower", asm.Type("i", ""), "", asm.Get(0), throw(tag))
	m.Func("outer", asm.Type("i", ""), "", asm.Get(0), asm.Call(thrower))
	m.Func("through", asm.Type("i", "i"), "", try(module.I32, asm.Get(0), asm.Call(callBack), asm.I32(-1), catch(tag), catchAll, asm.I32(-2)))
	m.Func("null", asm.Type("i", ""), "x", asm.Block(module.OpTry, asm.Get(1), throwRef, catchAll))
	errHost := errors.New("the host has failed")
	alsoAcrossTiers(t, func(t *testing.T, config guest.Config) {
		var env guest.Env
		var in guest.Instance
		offer(&config, &env, "back", func(ctx context.Context, n int32) (struct{}, error) {
			if n < 0 {
				return struct{}{}, errHost
			}
			return bind[int32, struct{}](t, in, "outer")(ctx, n)
		})
		in = start(t, m.Bytes(), config, env)
		for n := range int32(8) {
			_, err := bind[int32, struct{}](t, in, "outer")(t.Context(), n)
			failure, ok := errors.AsType[*trap.Error](err)
			require.True(t, ok, err)
			assert.Equal(t, "uncaught exception of tag 0, which carries (i32)", failure.Message)
			assert.Equal(t, []trap.Frame{{Func: "thrower"}, {Func: "outer"}}, failure.Frames)

			got, err := bind[int32, int32](t, in, "through")(t.Context(), n)
			require.NoError(t, err, "an exception passes a host function that returns it")
			assert.Equal(t, n, got)
			_, err = bind[int32, int32](t, in, "through")(t.Context(), -1)
			require.ErrorIs(t, err, errHost)
			_, err = bind[int32, struct{}](t, in, "null")(t.Context(), 0)
			require.ErrorContains(t, err, "null exception reference")
		}
	})
}

func TestExceptionsLiveAsLongAsTheirReferences(t *testing.T) {
	var m asm.Module
	number, wrapper := m.Tag("i"), m.Tag("x")
	null := asm.Op(module.OpRefNull, int(module.ExnRef))
	m.Add(asm.Globals, asm.U(int(module.ExnRef), 1), null, asm.End)
	m.Add(asm.Tables, asm.U(int(module.ExnRef), 0, 1))
	numbered := func(n int32) asm.Code { return caughtRef(asm.I32(n), throw(number)) }
	open := m.Func("", asm.Type("x", "i"), "", try(module.I32, asm.Get(0), throwRef, catch(number)))
	churn := m.Func("", asm.Type("i", ""), "", repeat(0, numbered(-1), asm.Drop))
	m.Func("keep", asm.Type("i", "i"), "xx",
		numbered(1), asm.Set(1), numbered(20), asm.Op(module.OpGlobalSet, 0), asm.I32(0), numbered(300), asm.Op(module.OpTableSet, 0),
		caughtRef(numbered(4000), throw(wrapper)), asm.Set(2),
		asm.Get(0), asm.Call(churn),
		asm.Get(1), asm.Call(open), asm.Op(module.OpGlobalGet, 0), asm.Call(open), asm.Add,
		asm.I32(0), asm.Op(module.OpTableGet, 0), asm.Call(open), asm.Add,
		try(module.ExnRef, asm.Get(2), throwRef, catch(wrapper)), asm.Call(open), asm.Add)
	m.Func("hoard", asm.Type("i", "i"), "x", repeat(0, caughtRef(asm.Get(1), throw(wrapper)), asm.Set(1)), asm.I32(0))
	alsoAcrossTiers(t, func(t *testing.T, config guest.Config) {
		// The limit has room for about 740 exceptions.
		in := start(t, m.Bytes(), config, guest.Env{MaxMemory: 64 << 10})
		_, err := bind[int32, int32](t, in, "hoard")(t.Context(), 2000)
		require.ErrorIs(t, err, trap.OutOfMemory)
		got, err := bind[int32, int32](t, in, "keep")(t.Context(), 3000)
		require.NoError(t, err)
		assert.Equal(t, int32(4321), got)
	})
}

// BenchmarkExceptions times a call outside a try, one inside, and one that throws through three frames.
func BenchmarkExceptions(b *testing.B) {
	testenv.NeedNative(b)
	var m asm.Module
	m.Table(1)
	tag := m.Tag("i")
	thrower := m.Func("", asm.Type("i", ""), "", asm.Get(0), asm.Block(module.OpIf, asm.Get(0), throw(tag)))
	m.Add(asm.Elements, asm.U(0), asm.I32(0), asm.End, asm.U(1, thrower))
	call := asm.Join(asm.I32(0), asm.Op(module.OpCallIndirect, 1, 0))
	inner := m.Func("", asm.Type("i", ""), "", asm.Get(0), call)
	outer := m.Func("", asm.Type("i", ""), "", asm.Get(0), asm.Call(inner))
	m.Func("plain", asm.Type("i", ""), "", repeat(0, asm.I32(0), call))
	m.Func("try", asm.Type("i", ""), "", repeat(0, asm.Block(module.OpTry, asm.I32(0), call, catchAll)))
	m.Func("throw", asm.Type("i", ""), "", repeat(0, asm.Block(module.OpTry, asm.I32(1), asm.Call(outer), catchAll)))
	in := start(b, m.Bytes(), compiling(processor.Native()), guest.Env{})
	for _, name := range []string{"plain", "try", "throw"} {
		b.Run(name, func(b *testing.B) {
			_, err := bind[int32, struct{}](b, in, name)(b.Context(), int32(b.N))
			require.NoError(b, err)
		})
	}
}
