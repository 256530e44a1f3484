package asm

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/arch/x86/x86asm"
)

func assemble(write func(a *Assembler)) []byte {
	var a Assembler
	write(&a)
	return a.Finish(nil)
}

// decode returns the one instruction in code as text.
func decode(t *testing.T, code []byte) string {
	t.Helper()
	inst, err := x86asm.Decode(code, 64)
	if err != nil || inst.Len != len(code) {
		require.Failf(t, "not one instruction", "% x: %v, length %d", code, err, inst.Len)
	}
	return x86asm.IntelSyntax(inst, 0, nil)
}

func TestEncodings(t *testing.T) {
	wrapped := Operand{Segment + 3, RAX, R9, -8}
	for _, c := range []struct {
		text, bytes string
		write       func(a *Assembler)
	}{
		{"add eax, ecx", "03 c1", func(a *Assembler) { a.Op(Add, Long, RAX, R(RCX)) }},
		{"mov rax, qword ptr [rsp]", "48 8b 04 24", func(a *Assembler) { a.Op(Mov, Quad, RAX, At(RSP, 0)) }},
		{"mov eax, dword ptr [r13]", "41 8b 45 00", func(a *Assembler) { a.Op(Mov, Long, RAX, At(R13, 0)) }},
		{"mov eax, dword ptr [rcx+0x7f]", "8b 41 7f", func(a *Assembler) { a.Op(Mov, Long, RAX, At(RCX, 127)) }},
		{"mov eax, dword ptr [rcx+0x80]", "8b 81 80 00 00 00", func(a *Assembler) { a.Op(Mov, Long, RAX, At(RCX, 128)) }},
		{"mov byte ptr [rax], sil", "40 88 30", func(a *Assembler) { a.Update(Mov, Byte, At(RAX, 0), RSI) }},
		{"add dword ptr gs:[eax+8*r9d-0x8], ecx", "65 67 42 01 4c c8 f8", func(a *Assembler) { a.Update(Add, Long, wrapped, RCX) }},
		{"mov word ptr gs:[eax+8*r9d-0x8], 0x1", "65 67 66 42 c7 44 c8 f8 01 00", func(a *Assembler) { a.OpImm(Mov, Word, wrapped, 1) }},
		{"cmp rcx, -0x80", "48 83 f9 80", func(a *Assembler) { a.OpImm(Cmp, Quad, R(RCX), -128) }},
		{"cmp rcx, -0x81", "48 81 f9 7f ff ff ff", func(a *Assembler) { a.OpImm(Cmp, Quad, R(RCX), -129) }},
		{"mov r8d, -0x1", "41 b8 ff ff ff ff", func(a *Assembler) { a.MovImm(R8, math.MaxUint32) }},
		{"mov rax, 0x100000000", "48 b8 00 00 00 00 01 00 00 00", func(a *Assembler) { a.MovImm(RAX, 1<<32) }},
		{"mov rax, -0x80000000", "48 c7 c0 00 00 00 80", func(a *Assembler) { a.MovImm(RAX, 1<<64-1<<31) }},
		{"mov rax, 0xffffffff7fffffff", "48 b8 ff ff ff 7f ff ff ff ff", func(a *Assembler) { a.MovImm(RAX, 1<<64-1<<31-1) }},
		{"vaddsd xmm8, xmm1, xmm2", "c5 73 58 c2", func(a *Assembler) { a.Vex(Addsd, Long, 8, 1, R(2)) }},
		{"vaddsd xmm0, xmm1, xmm8", "c4 c1 73 58 c0", func(a *Assembler) { a.Vex(Addsd, Long, 0, 1, R(8)) }},
		{"blsr rax, rcx", "c4 e2 f8 f3 c9", func(a *Assembler) { a.Vex(Blsr, Quad, RAX, 0, R(RCX)) }},
		{"cdq", "99", func(a *Assembler) { a.SpreadSign(Long) }},
		{"cqo", "48 99", func(a *Assembler) { a.SpreadSign(Quad) }},
		{"call .+0x0", "e8 00 00 00 00", func(a *Assembler) { a.Call() }},
		{"ret", "c3", func(a *Assembler) { a.Ret() }},
	} {
		code := assemble(c.write)
		assert.Equal(t, c.bytes, fmt.Sprintf("% x", code), c.text)
		assert.Equal(t, c.text, decode(t, code))
	}
}

// golang-asm has no 32-bit addresses in 64-bit mode, and x/arch decodes no prefix before VEX. So a
// Segment form is held to be the Memory form, which both know, behind two prefixes.
func TestSegmentFormsOnlyAddPrefixes(t *testing.T) {
	for _, form := range allForms() {
		for _, rm := range memoryOperands {
			if form.registerOnly {
				continue
			}
			wrapped := rm
			wrapped.Mode += Segment - Memory
			plain := assemble(func(a *Assembler) { form.ours(a, R9, RCX, rm) })
			require.Equal(t, append([]byte{0x65, 0x67}, plain...), assemble(func(a *Assembler) { form.ours(a, R9, RCX, wrapped) }))
		}
	}
}

// golang-asm leaves RIP-relative fields to a linker, so x/arch alone judges them.
func TestRelativeOperandsReachTheirLabel(t *testing.T) {
	for _, form := range allForms() {
		if form.registerOnly {
			continue
		}
		var a Assembler
		data := a.NewLabel()
		form.ours(&a, R9, RCX, AtLabel(data))
		a.AlignData(16)
		a.Bind(data)
		a.Data(0)
		code := a.Finish(nil)
		inst, err := x86asm.Decode(code, 64)
		require.NoError(t, err)
		var reached []int
		for _, arg := range inst.Args {
			if mem, ok := arg.(x86asm.Mem); ok {
				reached = append(reached, inst.Len+int(mem.Disp))
			}
		}
		require.Equal(t, []int{16}, reached, "%s: % x", form.name, code)
	}
}

func TestCopyIsTheGeneralMove(t *testing.T) {
	for to := range NoReg {
		for from := range NoReg {
			want := assemble(func(a *Assembler) { a.Op(Mov, Quad, to, R(from)) })
			require.Equal(t, want, assemble(func(a *Assembler) { a.Copy(to, from) }))
		}
	}
}

func TestSpillAndReloadMatchTheGeneralForms(t *testing.T) {
	for r := range NoReg {
		for _, disp := range []int32{0, 8, 120, 128, 1 << 26} {
			require.Equal(t, assemble(func(a *Assembler) { a.Op(Mov, Quad, r, At(RSP, disp)) }), assemble(func(a *Assembler) { a.Reload(r, disp) }))
			require.Equal(t, assemble(func(a *Assembler) { a.Update(Mov, Quad, At(RSP, disp), r) }), assemble(func(a *Assembler) { a.Spill(disp, r) }))
		}
	}
}
