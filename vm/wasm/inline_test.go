package wasm

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	processor "github.com/arborjit/arbor/host"
	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/testenv"
	"github.com/arborjit/arbor/vm/wasm/internal/asm"
	"github.com/arborjit/arbor/vm/wasm/internal/module"
)

func TestCallsAreInlinedInLoopsAndGuardedOnesInShortLoops(t *testing.T) {
	const large, guard, wrapper, leaf = 0, 1, 2, 3
	call := func(fn int) asm.Code { return asm.Join(asm.Get(0), asm.Call(fn), asm.Set(0)) }
	loop := func(body ...asm.Code) asm.Code {
		return asm.Block(module.OpLoop, asm.Join(body...), asm.Get(0), asm.Op(module.OpBrIf, 0))
	}
	var m asm.Module
	m.Memory(1)
	define := func(name string, body asm.Code) { m.Func(name, asm.Type("i", "i"), "", body, asm.Get(0)) }
	define("large", times(200, change(0)))
	define("guard", asm.Join(asm.Get(0), asm.Block(module.OpIf, call(large))))
	define("wrapper", call(large))
	define("leaf", change(0))
	define("leaf in try", loop(asm.Block(module.OpTry, call(leaf), catchAll)))
	define("call in try", loop(asm.Block(module.OpTry, call(wrapper), catchAll)))
	define("plain", call(wrapper))
	define("looped", loop(call(wrapper), times(60, change(0))))
	define("straight", call(guard))
	define("short", loop(call(guard)))
	define("long", loop(call(guard), times(60, change(0))))

	p, err := Compile(guest.File{Data: m.Bytes()}, guest.Config{Backend: backend.Options{Target: processor.Native(), Check: true}})
	require.NoError(t, err)
	defer p.Engine().Close()
	callees := map[string]ssa.FuncID{}
	require.NoError(t, p.Engine().CompileAll(func(l *guest.Listing) error {
		for _, in := range l.SSA.Instrs {
			if in.Op == ssa.Call {
				callees[l.SSA.Name] = in.Callee()
			}
		}
		return nil
	}))
	assert.Equal(t, map[string]ssa.FuncID{
		"guard": large, "wrapper": large, "plain": wrapper, "looped": large, "straight": guard, "short": large, "long": guard,
		"call in try": wrapper,
	}, callees)
}

func TestBusyCallsAreInlinedOnceCounted(t *testing.T) {
	testenv.NeedNative(t)
	const busy, seldom, caller = 0, 1, 2
	call := func(fn int) asm.Code { return asm.Join(asm.Get(0), asm.Call(fn), asm.Set(0)) }
	var m asm.Module
	m.Memory(1)
	define := func(name string, body ...asm.Code) {
		m.Func(name, asm.Type("i", "i"), "", asm.Join(body...), asm.Get(0))
	}
	define("busy", times(8, change(0)))
	define("seldom", times(8, change(0)))
	define("caller", asm.Get(0), asm.Block(module.OpIf, call(seldom)), call(busy))

	p := compile(t, m.Bytes(), guest.Config{Hot: 1000, Backend: compiling(processor.Native()).Backend})
	callees := func() (ids []ssa.FuncID) {
		listing, err := p.Engine().Inspect(caller)
		require.NoError(t, err)
		for _, in := range listing.SSA.Instrs {
			if in.Op == ssa.Call {
				ids = append(ids, in.Callee())
			}
		}
		return ids
	}
	assert.ElementsMatch(t, []ssa.FuncID{busy, seldom}, callees())

	in, err := p.NewInstance(guest.Env{})
	require.NoError(t, err)
	defer in.Close()
	require.NoError(t, in.Init(t.Context()))
	run := bind[int32, int32](t, in, "caller")
	for i := range int32(100) {
		_, err := run(t.Context(), i/95)
		require.NoError(t, err)
	}
	assert.Equal(t, []ssa.FuncID{seldom}, callees())
}
