package wasm

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime/debug"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/testenv"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/wasm/internal/asm"
	"github.com/arborjit/arbor/vm/wasm/internal/module"
)

// nearTheEdge writes functions of two addresses, whose accesses are often just out of bounds. Their
// values go unused, are cut narrower or wait across other traps: all that tempts a compiler.
type nearTheEdge struct {
	*rand.Rand
	callees int
}

const (
	opAdd, opDivU, opAnd, opShl module.Opcode = 0x6a, 0x6e, 0x71, 0x74

	load32, load64, load8, load16 module.Opcode = 0x28, 0x29, 0x2d, 0x2f
	store32, store8               module.Opcode = 0x36, 0x3a
)

func oneOf[T any](g nearTheEdge, choices ...T) T { return choices[g.IntN(len(choices))] }

func (g nearTheEdge) access(op module.Opcode, value asm.Code) asm.Code {
	address := asm.Get(g.IntN(2))
	if g.IntN(2) == 0 {
		address = asm.Join(address, asm.I32(oneOf[int32](g, 1, 4, -4, 8, 2)), asm.Op(oneOf(g, opAdd, opAdd, opAdd, opShl)))
	}
	offset := oneOf(g, 0, 0, 0, 1, 4, 8)
	if g.IntN(30) == 0 {
		offset = oneOf(g, 1<<16, 1<<28-4, 1<<28, 1<<31-1)
	}
	return asm.Join(address, value, asm.Op(op, 0, offset))
}

func (g nearTheEdge) value(depth int) asm.Code {
	switch g.IntN(4 + 4*min(depth, 1)) {
	case 0:
		return asm.Get(g.IntN(3))
	case 1:
		return asm.Join(g.access(load64, nil), asm.Op(module.OpWrap))
	case 2, 3:
		return g.access(oneOf(g, load32, load32, load8, load16), nil)
	case 4:
		return asm.Join(g.value(depth-1), asm.I32(oneOf[int32](g, 0, 1, 255)), asm.Op(opAnd))
	case 5:
		if g.callees > 0 {
			return asm.Join(asm.Get(1), asm.Get(0), asm.Call(g.IntN(g.callees)))
		}
	}
	return asm.Join(g.value(depth-1), g.value(depth-1), asm.Op(oneOf(g, opAdd, opAdd, opDivU)))
}

func (g nearTheEdge) statements(depth int) (code asm.Code) {
	for range g.IntN(4) {
		switch g.IntN(4 + 3*min(depth, 1)) {
		case 0:
			code = asm.Join(code, g.value(1), asm.Op(module.OpDrop))
		case 1:
			code = asm.Join(code, g.value(2), asm.Set(2))
		case 2, 3:
			code = asm.Join(code, g.access(oneOf(g, store32, store8), g.value(1)))
		case 4:
			code = asm.Join(code, g.value(0), asm.Block(module.OpIf, g.value(0), asm.Op(module.OpReturn)))
		case 5:
			code = asm.Join(code, g.value(1), asm.Block(module.OpIf, g.statements(depth-1)))
		default:
			step := asm.Join(asm.Get(3), asm.I32(1), asm.Op(opAdd), asm.I32(3), asm.Op(opAnd), asm.Op(module.OpLocalTee, 3))
			code = asm.Join(code, asm.Block(module.OpLoop, g.statements(0), step, asm.Op(module.OpBrIf, 0)))
		}
	}
	return code
}

func TestGuardPagesTrapAsChecksDo(t *testing.T) {
	const funcs = 6
	config, seeds, faults := fenced(t), uint64(60), 0
	if testenv.IsLong() {
		seeds = 3000
	}
	for seed := range seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			g := nearTheEdge{Rand: rand.New(rand.NewPCG(seed, 0))}
			var m asm.Module
			m.Memory(1)
			for ; g.callees < funcs; g.callees++ {
				name := fmt.Sprint("f", g.callees)
				m.Name(m.Func(name, asm.Type("ii", "i"), "ii", g.statements(g.IntN(3)), g.value(1)), name)
			}
			want, got := start(t, m.Bytes(), interpreter, guest.Env{}), start(t, m.Bytes(), config, guest.Env{})
			for i := range 64 {
				want.Memory()[module.PageSize-1-i] = byte(g.IntN(3))
			}
			copy(got.Memory(), want.Memory())
			address := func() int32 {
				return oneOf[int32](g, 8, -g.Int32N(9), module.PageSize-g.Int32N(24), module.PageSize-40)
			}
			for n := range 10 * funcs {
				type addresses = struct{ A, B int32 }
				name, args := fmt.Sprint("f", n%funcs), addresses{address(), address()}
				wantResult, wantErr := bind[addresses, int32](t, want, name)(t.Context(), args)
				gotResult, gotErr := bind[addresses, int32](t, got, name)(t.Context(), args)
				require.Equal(t, wantErr, gotErr, name)
				require.True(t, wantErr != nil || wantResult == gotResult, name)
				require.True(t, bytes.Equal(want.Memory(), got.Memory()), name)
				if failure, ok := errors.AsType[*trap.Error](gotErr); ok && failure.Kind == trap.MemoryBounds {
					faults++
				}
			}
		})
	}
	require.Greater(t, faults, int(seeds))
}

func TestATrapAfterAnInlinedCallIsTheCallers(t *testing.T) {
	var m asm.Module
	m.Memory(1)
	load := func(offset int) asm.Code { return asm.Join(asm.Get(0), asm.Op(load32, 0, offset)) }
	m.Name(m.Func("first", asm.Type("i", "i"), "", load(0)), "first")
	turn := asm.Join(asm.Get(0), asm.Call(0), load(4), asm.Op(opAdd), asm.Op(module.OpLocalTee, 0), asm.Op(module.OpBrIf, 0))
	m.Name(m.Func("both", asm.Type("i", "i"), "", asm.Block(module.OpLoop, turn), asm.Get(0)), "both")
	forEachEngine(t, func(t *testing.T, config guest.Config) {
		_, err := bind[int32, int32](t, start(t, m.Bytes(), config, guest.Env{}), "both")(t.Context(), module.PageSize-4)
		var failure *trap.Error
		require.ErrorAs(t, err, &failure)
		require.Equal(t, []trap.Frame{{Func: "both"}}, failure.Frames)
	})
}

func TestFaultsOfGoStayPanics(t *testing.T) {
	var m asm.Module
	m.Memory(1)
	memory := start(t, m.Bytes(), fenced(t), guest.Env{}).Memory()
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	for _, wild := range []*byte{nil, (*byte)(unsafe.Add(unsafe.Pointer(&memory[0]), len(memory)))} {
		require.Panics(t, func() { *wild = 1 })
	}
}
