package wasm

import (
	"bytes"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/testenv"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/st200"
	"github.com/arborjit/arbor/vm/wasm/internal/asm"
	"github.com/arborjit/arbor/vm/wasm/internal/module"
)

func TestExtendedConstants(t *testing.T) {
	const i64Sub, i64Mul = 0x7d, 0x7e
	var m asm.Module
	m.Add(asm.Imports, asm.Sized(asm.Code("spectest")), asm.Sized(asm.Code("global_i32")), asm.U(int(module.KindGlobal), int(module.I32), 0))
	base := asm.Op(module.OpGlobalGet, 0) // 666
	m.Memory(1)
	m.Table(8)
	m.Add(asm.Globals, asm.U(int(module.I32), 0), asm.I32(2), base, asm.I32(1<<30), asm.Mul, asm.Sub, asm.End)
	m.Add(asm.Globals, asm.U(int(module.I64), 1), asm.I64(1<<40), asm.I64(3), asm.Op(i64Mul), asm.I64(1), asm.Op(i64Sub), asm.End)
	seven := m.Func("", asm.Type("", "i"), "", asm.I32(7))
	m.Add(asm.Elements, asm.U(0), base, asm.I32(661), asm.Sub, asm.End, asm.U(1, seven))
	m.Add(asm.Data, asm.U(0), base, asm.I32(34), asm.Add, asm.End, asm.Sized(asm.Code{9}))
	m.Func("all", asm.Type("", "iIii"), "", asm.Op(module.OpGlobalGet, 1), asm.Op(module.OpGlobalGet, 2),
		asm.I32(5), asm.Op(module.OpCallIndirect, 0, 0), asm.I32(700), asm.Load)
	forEachEngine(t, func(t *testing.T, config guest.Config) {
		r := &specRun{t: t, config: config}
		r.open()
		defer r.close()
		var err error
		r.named[""], err = r.instantiate(m.Bytes())
		require.NoError(t, err)
		got, err := r.act(specAction{Field: "all"})
		require.NoError(t, err)
		assert.Equal(t, []uint64{1<<31 + 2, 3<<40 - 1, 7, 9}, got)
	})

	for want, expr := range map[string]asm.Code{
		"type mismatch: a constant add needs two of i32": asm.Join(asm.I32(1), asm.I64(1), asm.Add),
		"type mismatch: a constant sub needs two of i32": asm.Join(asm.I32(1), asm.Sub),
		"constant expression required":                   asm.Join(asm.I32(1), asm.I32(1), asm.And),
	} {
		var bad asm.Module
		bad.Add(asm.Globals, asm.U(int(module.I32), 0), expr, asm.End)
		_, err := Compile(guest.File{Name: "bad.wasm", Data: bad.Bytes()}, interpreter)
		require.ErrorContains(t, err, want)
	}
}

func TestVectorsCrossCallsAndLoopEntries(t *testing.T) {
	const addI64x2 = 206
	add := asm.Op(module.OpVector, addI64x2)
	var m asm.Module
	m.Memory(1)
	swap := m.Func("", asm.Type("viv", "vvi"), "", asm.Get(2), asm.Get(0), asm.Get(1))
	// Fibonacci's numbers, in each half.
	m.Func("fib", asm.Type("iv", "v"), "v",
		repeat(0, asm.Get(1), asm.Get(0), asm.Get(1), asm.Get(2), add, asm.Call(swap), asm.Drop, asm.Set(2), asm.Set(1)), asm.Get(1))
	m.Func("store", asm.Type("i", ""), "", asm.Get(0), asm.V128(1<<64-1, 1<<64-1), asm.Op(module.OpVector, module.OpVectorStore, 0, 0))
	type args = struct {
		N         int32
		Low, High int64
	}
	type halves = struct{ Low, High int64 }
	alsoAcrossTiers(t, func(t *testing.T, config guest.Config) {
		in := start(t, m.Bytes(), config, guest.Env{})
		got, err := bind[args, halves](t, in, "fib")(t.Context(), args{49, 1, -2})
		require.NoError(t, err)
		assert.Equal(t, halves{12586269025, -2 * 12586269025}, got)

		_, err = bind[int32, struct{}](t, in, "store")(t.Context(), module.PageSize-15)
		require.ErrorIs(t, err, trap.MemoryBounds)
		assert.Equal(t, make([]byte, 16), in.Memory()[module.PageSize-16:], "a store that fails writes nothing")
	})
}

// An operation that needs only some lanes must not read only those, where the access is its own check.
func TestVectorLoadsFailForTheirLastByte(t *testing.T) {
	var m asm.Module
	m.Memory(1)
	var names []string
	for number, op := range module.VectorOps {
		operands, result := op.Type()
		if op.Form == module.NoVector || op.Form >= module.VectorLoad || op.Form == module.VectorShuffle || operands[0] != module.V128 {
			continue
		}
		code := asm.Join(asm.Get(0), asm.Op(module.OpVector, module.OpVectorLoad, 0, 0))
		for _, operand := range operands[1:] {
			if i := slices.Index([]module.ValType{module.I32, module.I64, module.F32, module.F64, module.V128}, operand); i >= 0 {
				code = append(code, asm.Get(i)...)
			}
		}
		names = append(names, strconv.Itoa(number))
		global := m.Add(asm.Globals, asm.U(int(result), 1), zeroOf(result), asm.End)
		m.Func(strconv.Itoa(number), asm.Type("i", ""), "IfFv", code, asm.Op(module.OpVector, number),
			choose(op.HasLane(), asm.U(0), nil), asm.Op(module.OpGlobalSet, global))
	}
	forEachEngine(t, func(t *testing.T, config guest.Config) {
		in := start(t, m.Bytes(), config, guest.Env{})
		for _, name := range names {
			f := bind[int32, struct{}](t, in, name)
			_, err := f(t.Context(), module.PageSize-16)
			require.NoError(t, err, name)
			_, err = f(t.Context(), module.PageSize-15)
			require.ErrorIs(t, err, trap.MemoryBounds, name)
		}
	})
}

func zeroOf(t module.ValType) asm.Code {
	return map[module.ValType]asm.Code{
		module.I32: asm.I32(0), module.I64: asm.I64(0), module.V128: asm.V128(0, 0),
		module.F32: append(asm.Op(module.OpF32Const), make([]byte, 4)...), module.F64: append(asm.Op(module.OpF64Const), make([]byte, 8)...),
	}[t]
}

// A ring of functions, each of which turns hot at its own time.
func TestTailCallsTakeNoStackWhileFunctionsAreCompiled(t *testing.T) {
	const ring = 1000
	var m asm.Module
	for i := range ring {
		m.Func(choose(i == 0, "f", ""), asm.Type("i", "i"), "",
			asm.I32(int32(i)), asm.Get(0), asm.Op(module.OpI32Eqz), asm.Op(module.OpBrIf, 0), asm.Drop,
			asm.Get(0), asm.I32(1), asm.Sub, asm.Op(module.OpTailCall, (i+1)%ring))
	}
	alsoAcrossTiers(t, func(t *testing.T, config guest.Config) {
		f := bind[int32, int32](t, start(t, m.Bytes(), config, guest.Env{MaxStack: 64 << 10}), "f")
		for range 6 {
			_, err := f(t.Context(), 0)
			require.NoError(t, err)
		}
		got, err := f(t.Context(), 10*ring+17)
		require.NoError(t, err)
		assert.Equal(t, int32(17), got)
	})
}

func TestAFunctionWithTooManyLanesStaysInterpreted(t *testing.T) {
	testenv.NeedLong(t)
	const swizzle, anyTrue = 14, 83
	var m asm.Module
	m.Func("f", asm.Type("i", "i"), "v", asm.V128(1, 0), bytes.Repeat(asm.Join(asm.Get(1), asm.Op(module.OpVector, swizzle)), 100_000),
		asm.Op(module.OpVector, anyTrue))
	p := compile(t, m.Bytes(), guest.Config{Hot: -1, Backend: compiling(st200.Target()).Backend})
	in, err := p.NewInstance(guest.Env{})
	require.NoError(t, err)
	defer in.Close()
	got, err := bind[int32, int32](t, in, "f")(t.Context(), 0)
	require.NoError(t, err)
	assert.Equal(t, int32(1), got)
	assert.Contains(t, p.Engine().Stats().Interpreted, "the lanes of its vectors")
}
