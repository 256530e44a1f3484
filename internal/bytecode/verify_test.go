package bytecode

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/ssa"
)

var testProgram = Program{
	Sigs:  []ssa.Signature{{Params: []ssa.Type{ssa.I32}, Results: []ssa.Type{ssa.I64}}},
	Funcs: []Func{{Name: "f"}},
}

// sample has one instruction of each operation.
func sample() *Body {
	b := &Body{}
	i, n, x := b.NewReg(ssa.I32), b.NewReg(ssa.I64), b.NewReg(ssa.F64)
	one := b.Const(ssa.I32, 1)
	b.Move(x, b.Const(ssa.F64, 0x3ff8<<48))
	b.Unary(ssa.ExtendS, n, i)
	b.Binary(ssa.Add, i, i, one)
	b.Compare(ssa.Lt, i, x, x)
	b.Select(n, i, n, b.Const(ssa.I64, 1<<64-1))
	b.Emit(Instr{Op: SaturateS, Dst: n, A: x})
	b.Emit(Instr{Op: SaturateU, Dst: i, A: x})
	v := b.NewReg(ssa.V128)
	b.Vector(ssa.Vec{Op: ssa.VecReplace, Shape: ssa.I8x16, Lane: 15}, v, v, i)
	b.Shuffle(v, v, v, ssa.Picks{1: 31})
	b.Load(ssa.S16, ssa.AnyAlias, n, i, 8)
	b.Store(ssa.State, ssa.AnyAlias, i, 0, x)
	b.Emit(Instr{Op: MemorySize, Dst: i})
	b.Copy(i, one, i)
	b.Fill(i, one, i)
	b.Check(ssa.GeU, i, one, 3)
	b.Call(0, []Operand{one}, []Operand{n})
	b.CallIndirect(0, i, []Operand{i}, []Operand{n})
	b.Jump(18)
	b.Branch(ssa.Ne, i, one, 2, ssa.UnknownOdds)
	table := b.Switch(i, 2)
	b.Targets[table], b.Targets[table+1] = 20, 23
	b.Return(n)
	b.TailCall(0, []Operand{one})
	b.TailCallIndirect(0, i, []Operand{i})
	b.Raise(4)
	return b
}

func TestFormat(t *testing.T) {
	body := sample()
	require.NoError(t, testProgram.Verify(0, body))
	var lines []string
	for pc := range body.NextPC() {
		require.Equal(t, Op(pc), body.Code[pc].Op)
		lines = append(lines, testProgram.Format(body, pc))
	}
	require.Equal(t, `r2:f64 = 1.5
r1:i64 = exts r0
r0:i32 = add r0, 1
r0:i32 = cmp.lt r2, r2
r1:i64 = select r0, r1, -1
r1:i64 = sats r2
r0:i32 = satu r2
r3:v128 = i8x16.replace.15 r3, r0
r3:v128 = shuffle r3, r3, [0 31 0 0 0 0 0 0 0 0 0 0 0 0 0 0]
r1:i64 = load.s16 [r0+8]
store.state [r0+0], r2
r0:i32 = memsize
copy r0, 1, r0
fill r0, 1, r0
check.geu r0, 1, fault 3
r1 = call f(1)
r1 = calli r0(r0)
jump @18
branch.ne r0, 1, @2
switch r0, @[20 23]
return r1
tailcall f(1)
tailcalli r0(r0)
raise fault 4`, strings.Join(lines, "\n"))
}

func TestVerifyRefuses(t *testing.T) {
	for _, test := range []struct {
		spoil func(*Body)
		want  string
	}{
		{func(b *Body) { b.Code = b.Code[:Branch+1] }, "control runs off the end"},
		{func(b *Body) { b.Regs[0] = ssa.F32 }, "register r0 cannot have type f32"},
		{func(b *Body) { b.Regs = b.Regs[:4] }, "register r3 cannot have type v128"},
		{func(b *Body) { b.Code[Vector].C = 16 }, "does not apply"},
		{func(b *Body) { b.Code[Shuffle].B = 0 }, "does not apply"},
		{func(b *Body) { b.Consts[0].Bits = 1 << 32 }, "constant 0x100000000 cannot have type i32"},
		{func(b *Body) { b.Code[Move].Dst = -1 }, "instruction 0 (move)"},
		{func(b *Body) { b.Code[Move].A = 3 }, "instruction 0 (move)"},
		{func(b *Body) { b.Code[Move].Op = NumOps }, "instruction 0 (invalid)"},
		{func(b *Body) { b.Code[Unary].Mode = uint8(ssa.Wrap) }, "instruction 1 (unary)"},
		{func(b *Body) { b.Code[Binary].B = -9 }, "instruction 2 (binary)"},
		{func(b *Body) { b.Code[Compare].Mode = uint8(ssa.NumConds) }, "instruction 3 (cmp)"},
		{func(b *Body) { b.Code[Select].C = 1 }, "instruction 4 (select)"},
		{func(b *Body) { b.Code[SaturateS].A = 0 }, "instruction 5 (sats)"},
		{func(b *Body) { b.Code[Load].Dst = 2 }, "instruction 9 (load)"},
		{func(b *Body) { b.Code[Store].A = 1 }, "instruction 10 (store)"},
		{func(b *Body) { b.Code[Copy].C = 1 }, "instruction 12 (copy)"},
		{func(b *Body) { b.Code[Call].C = 1 }, "no such callee"},
		{func(b *Body) { b.Code[Call].A = 99 }, "needs a list of 2 operands"},
		{func(b *Body) { b.Lists[1] = 2 }, "operand 0 has type f64, not i32"},
		{func(b *Body) { b.Lists[2] = 0 }, "result 0 goes to a register of type i32, not i64"},
		{func(b *Body) { b.Code[Jump].C = 24 }, "target 24 is outside the function"},
		{func(b *Body) { b.Code[TailCall].A = b.Code[Call].A }, "needs a list of 1 operands"},
		{func(b *Body) { b.Code[Store].Mode, b.Code[Store].A = uint8(ssa.Host), 1 }, "instruction 10 (store)"},
		{func(b *Body) { b.Code[Branch].B = 2 }, "cannot compare i32 with f64"},
		{func(b *Body) { b.Code[Switch].C = 3 }, "needs an i32 index and a table"},
		{func(b *Body) { b.Targets[1] = -1 }, "target -1 is outside the function"},
	} {
		body := sample()
		test.spoil(body)
		require.ErrorContains(t, testProgram.Verify(0, body), test.want)
	}
}

func TestLineAt(t *testing.T) {
	var b Body
	b.Raise(0)
	b.SetLine(9)
	b.SetLine(3)
	b.Raise(0)
	b.SetLine(3)
	b.Raise(0)
	b.SetLine(5)
	b.Raise(0)
	require.Equal(t, []int{0, 3, 3, 5}, []int{b.LineAt(0), b.LineAt(1), b.LineAt(2), b.LineAt(3)})
}
