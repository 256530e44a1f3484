package wasm

import (
	"context"
	"math/rand/v2"
	"reflect"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/wasm/internal/asm"
	"github.com/arborjit/arbor/vm/wasm/internal/module"
)

// FuzzModule requires that any bytes are either refused at an offset within them, or translate to
// bytecode that verifies and runs without a Go panic.
func FuzzModule(f *testing.F) {
	f.Add(relay("iIfFr"))
	f.Add(growingTables(2))
	f.Add(spectestModule())
	r := rand.New(rand.NewPCG(5, 6))
	for range 4 {
		var m asm.Module
		m.Memory(1)
		for range 2 {
			m.Func("", asm.Type("i", "i"), "v", asm.Get(0), asm.Get(1), asm.Op(module.OpVector, module.OpVectorStore, 0, 0), asm.Get(0), throw(m.Tag("i")))
		}
		m.Table(2)
		m.Add(asm.Globals, asm.U(int(module.I32), 1), asm.I32(0), asm.End)
		m.Name(m.Func("a", asm.Type("iii", "i"), "", randomExpression(r, 8, 1).code), "name")
		m.Func("b", asm.Type("i", "i"), "ii", assembleMachine([]state{{next: 1}, {always: true}}, true))
		m.Func("c", asm.Type("", "i"), "", asm.I32(0), asm.I32(0), asm.I32(1), asm.Prefixed(module.OpMemoryInit, 0, 0), asm.I32(0), asm.Load)
		m.Add(asm.Elements, asm.U(0), asm.I32(0), asm.End, asm.U(2, 0, 1))
		m.Add(asm.Data, asm.U(1), asm.Sized(asm.Code("data")))
		f.Add(m.Bytes())
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		p, err := Compile(guest.File{Data: file}, interpreter)
		if err != nil {
			var refusal *guest.SourceError
			require.ErrorAs(t, err, &refusal)
			require.LessOrEqual(t, refusal.Offset, len(file))
			return
		}
		defer p.Engine().Close()
		for fn := range p.Engine().Funcs() {
			_, err := p.Engine().Bytecode(ssa.FuncID(fn))
			require.NoError(t, err)
		}
		if in, err := p.NewInstance(guest.Env{MaxMemory: 1 << 20, MaxStack: 1 << 16}); err == nil {
			defer in.Close()
			callEverything(t, in, p.(*program).code.Module)
		}
	})
}

func callEverything(t *testing.T, in guest.Instance, m *module.Module) {
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Millisecond)
	defer cancel()
	require.NotErrorIs(t, in.Init(ctx), trap.HostFailure)
	for name := range m.Exports {
		if params, results, err := in.TypeOf(name); err == nil {
			call, err := in.Bind(name, reflect.New(params), reflect.New(results))
			require.NoError(t, err)
			require.NotErrorIs(t, call(ctx), trap.HostFailure)
		}
	}
}
