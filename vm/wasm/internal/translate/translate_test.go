package translate

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/wasm/internal/asm"
	"github.com/arborjit/arbor/vm/wasm/internal/module"
)

// program has one function, from i32 to i32 with one more local, and a global, a table and a memory.
func program(t *testing.T, body ...asm.Code) *Program {
	var m asm.Module
	m.Memory(1)
	m.Table(4)
	m.Add(asm.Globals, asm.U(int(module.I32), 1), asm.I32(0), asm.End)
	m.Func("f", asm.Type("i", "i"), "i", body...)
	decoded, err := module.Decode(m.Bytes())
	require.Nil(t, err)
	return New(decoded)
}

func listing(t *testing.T, p *Program, fn ssa.FuncID) string {
	body, err := p.Translate(fn, &bytecode.Body{})
	require.NoError(t, err)
	require.NoError(t, p.Verify(fn, body))
	var lines []string
	for pc := range body.NextPC() {
		lines = append(lines, p.Format(body, pc))
	}
	return strings.Join(lines, "; ")
}

// countdown is a dispatch loop of two blocks. The second goes back to itself while local 1 is not zero.
var countdown = asm.Join(asm.Block(module.OpLoop,
	asm.Block(module.OpBlock,
		asm.Block(module.OpBlock, asm.Get(0), asm.Op(module.OpBrTable, 1, 0, 1)),
		asm.I32(9), asm.Set(1)),
	asm.Get(1), asm.I32(1), asm.Sub, asm.Op(module.OpLocalTee, 1),
	asm.Block(module.OpIf, asm.I32(1), asm.Set(0), asm.Op(module.OpBr, 1))), asm.Get(1))

func TestCodeIsTight(t *testing.T) {
	const extendU module.Opcode = 0xad
	for name, c := range map[string]struct {
		body asm.Code
		want string
	}{
		"a result goes to its local": {
			asm.Join(asm.Get(0), asm.I32(1), asm.Add, asm.Op(module.OpLocalTee, 1)),
			"r1:i32 = add r0, 1; return r1",
		},
		"a waiting local is saved": {
			asm.Join(asm.Get(0), asm.I32(1), asm.Set(0)),
			"r2:i32 = r0; r0:i32 = 1; return r2",
		},
		"a comparison joins its branch": {
			asm.Join(asm.Block(module.OpLoop, asm.Get(0), asm.Get(1), asm.Less, asm.Op(module.OpI32Eqz), asm.Op(module.OpBrIf, 0)), asm.Get(0)),
			"branch.ge r0, r1, @0; return r0",
		},
		"unreachable code is left out": {
			asm.Join(asm.Get(0), asm.Op(module.OpReturn), asm.Block(module.OpLoop, asm.Get(0), asm.Load, asm.Drop)),
			"return r0",
		},
		"a 64-bit address is narrowed": {
			asm.Join(asm.Get(0), asm.Op(extendU), asm.I64(8), asm.Op(module.OpI64Add), asm.Op(module.OpWrap), asm.Load),
			"r2:i32 = add r0, 8; r2:i32 = load [r2+0]; return r2",
		},
		"a jump through a dispatch loop is threaded": {
			countdown,
			"switch r0, @[1 2]; r1:i32 = 9; r1:i32 = sub r1, 1; branch.ne r1, 0, @2; return r1",
		},
	} {
		assert.Equal(t, c.want, listing(t, program(t, c.body), 0), name)
	}
}

func TestResumableFunctionHasATwin(t *testing.T) {
	p := program(t, asm.Op(module.OpGlobalGet, 0), asm.Set(1), countdown)
	const loop = "r1:i32 = 9; r1:i32 = sub r1, 1; branch.ne r1, 0, @3; return r1"
	assert.Equal(t, "r1:i32 = load.state [0+16]; branch.ne r0, 0, @6; "+loop+"; r2 = call f.resume(r0); return r2", listing(t, p, 0))
	assert.Equal(t, "r1:i32 = load.state [0+16]; switch r0, @[2 3]; "+loop, listing(t, p, p.twins[0]))
}

func TestRareCallsSetOdds(t *testing.T) {
	var m asm.Module
	m.Add(asm.Globals, asm.U(int(module.I32), 1), asm.I32(0), asm.End)
	rare, usual := m.Func("runtime.sigpanic", asm.Type("", ""), ""), m.Func("usual", asm.Type("", ""), "")
	guarded := func(fn int) asm.Code { return asm.Join(asm.Get(1), asm.Block(module.OpIf, asm.Call(fn))) }
	f := m.Func("f", asm.Type("i", ""), "i", asm.Op(module.OpGlobalGet, 0), asm.Set(1), asm.Block(module.OpBlock,
		asm.Block(module.OpBlock, asm.Get(0), asm.Op(module.OpBrTable, 0, 0)),
		guarded(rare), guarded(usual), asm.Get(1), asm.Op(module.OpBrIf, 0)))
	decoded, refusal := module.Decode(m.Bytes())
	require.Nil(t, refusal)
	body, err := New(decoded).Translate(ssa.FuncID(f), &bytecode.Body{})
	require.NoError(t, err)
	var odds []ssa.Odds
	for _, in := range body.Code {
		if in.Op == bytecode.Branch {
			odds = append(odds, in.Odds())
		}
	}
	// To the twin, over the rare call, over the usual one, and out to unwind.
	assert.Equal(t, []ssa.Odds{ssa.Unlikely, ssa.Likely, ssa.UnknownOdds, ssa.Unlikely}, odds)
}

func TestWarmTranslationAllocatesNothing(t *testing.T) {
	p := program(t, countdown, asm.Get(1), asm.Op(module.OpCallIndirect, 0, 0), asm.Op(module.OpMemoryGrow, 0))
	var (
		body bytecode.Body
		err  error
	)
	assert.Zero(t, testing.AllocsPerRun(10, func() {
		body.Reset()
		_, err = p.Translate(0, &body)
	}))
	assert.NoError(t, err)
}
