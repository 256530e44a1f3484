package wasm

import (
	"bytes"
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	processor "github.com/arborjit/arbor/host"
	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/vm/wasm/internal/asm"
	"github.com/arborjit/arbor/vm/wasm/internal/module"
)

func times(n int, code ...asm.Code) asm.Code { return bytes.Repeat(asm.Join(code...), n) }

func each(n int, code func(i int) asm.Code) (all asm.Code) {
	for i := range n {
		all = append(all, code(i)...)
	}
	return all
}

func change(local int) asm.Code {
	return asm.Join(asm.Get(0), asm.Get(local), asm.Add, asm.Load, asm.Set(local))
}

// shapes are bodies of size n, for a function with one parameter and n locals.
var shapes = []struct {
	name string
	body func(n int) asm.Code
}{
	{"straight", func(n int) asm.Code { return times(n, change(1)) }},
	{"calls", func(n int) asm.Code { return times(n, asm.Get(0), asm.Call(0), asm.Set(0)) }},
	{"deep stack", func(n int) asm.Code {
		return asm.Join(times(n, asm.Get(1), change(2), change(1)), times(n-1, asm.Add), asm.Set(0))
	}},
	{"nested loops", func(n int) asm.Code {
		return asm.Join(times(n, asm.Op(module.OpLoop, 0x40)), times(n, change(0), asm.Get(0), asm.Op(module.OpBrIf, 0), asm.End))
	}},
	{"nested ifs", func(n int) asm.Code {
		return asm.Join(times(n, change(0), asm.Get(0), asm.Op(module.OpIf, 0x40)), times(n, change(0), asm.End))
	}},
	{"switch", func(n int) asm.Code {
		return asm.Join(times(n+1, asm.Op(module.OpBlock, 0x40)), asm.Get(0), asm.Op(module.OpBrTable, n-1), each(n, func(i int) asm.Code { return asm.U(i) }),
			each(n, func(i int) asm.Code {
				return asm.Join(asm.End, asm.I32(int32(i)), asm.Load, asm.Set(0), asm.Op(module.OpBr, n-1-i))
			}), asm.End)
	}},
	{"phis", func(n int) asm.Code {
		return asm.Block(module.OpLoop, each(n, func(i int) asm.Code { return change(i + 1) }), asm.Get(1), asm.Op(module.OpBrIf, 0))
	}},
	{"a local for each branch", func(n int) asm.Code {
		return each(n, func(i int) asm.Code {
			return asm.Join(asm.Get(0), asm.Block(module.OpIf, change(i+1)), asm.Get(i+1), asm.Load, asm.Set(0))
		})
	}},
	{"locals live across branches", func(n int) asm.Code {
		return asm.Join(each(n, func(i int) asm.Code { return change(i + 1) }), times(n, asm.Get(0), asm.Block(module.OpIf, change(0))),
			each(n, func(i int) asm.Code { return asm.Join(asm.Get(0), asm.Get(i+1), asm.Store) }))
	}},
}

func shapedModule(n int, body func(int) asm.Code) []byte {
	var m asm.Module
	m.Memory(1)
	m.Func("f", asm.Type("i", "i"), strings.Repeat("i", n), body(n), asm.Get(0))
	return m.Bytes()
}

func compileAll(t testing.TB, file []byte) {
	p, err := Compile(guest.File{Data: file}, guest.Config{Backend: backend.Options{Target: processor.Native()}})
	require.NoError(t, err)
	require.NoError(t, p.Engine().CompileAll(nil))
	require.NoError(t, p.Engine().Close())
}

func TestCompileMemoryGrowsLinearly(t *testing.T) {
	for _, shape := range shapes {
		allocated := func(n int) uint64 {
			file := shapedModule(n, shape.body)
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			compileAll(t, file)
			runtime.ReadMemStats(&after)
			return after.TotalAlloc - before.TotalAlloc
		}
		// Buffers double, which can give a factor of two besides.
		assert.Less(t, allocated(2000), 25*allocated(200), shape.name)
	}
}

func BenchmarkGrowth(b *testing.B) {
	for _, shape := range shapes {
		for _, n := range []int{1000, 10_000} {
			b.Run(fmt.Sprintf("%s/%d", shape.name, n), func(b *testing.B) {
				file := shapedModule(n, shape.body)
				b.ReportAllocs()
				for b.Loop() {
					compileAll(b, file)
				}
			})
		}
	}
}
