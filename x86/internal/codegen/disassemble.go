package codegen

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strings"

	"golang.org/x/arch/x86/x86asm"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/native"
	"github.com/arborjit/arbor/x86/internal/abi"
)

// Disassemble implements backend.Generator, in Intel syntax.
func (g *Generator) Disassemble(code *backend.Code, nameOf func(ssa.FuncID) string) []backend.AsmLine {
	end, callees := len(code.Bytes), map[uint32]ssa.FuncID{}
	for _, link := range code.Links {
		if link.Callee == abi.LinkData {
			end = int(link.Offset)
		} else if link.Callee >= 0 {
			callees[link.Offset-1] = link.Callee
		}
	}
	var lines []backend.AsmLine
	for at := 0; at < end; {
		text, length := describe(code.Bytes[:end], at)
		mnemonic, _, _ := strings.Cut(text, " ")
		if callee, ok := callees[uint32(at)]; ok && nameOf != nil {
			text = mnemonic + " " + nameOf(callee)
		} else if ok {
			text = fmt.Sprintf("%s function %d", mnemonic, callee)
		}
		lines = append(lines, backend.AsmLine{Offset: uint32(at), Text: text})
		at += length
	}
	for at := (end + 15) &^ 15; at < len(code.Bytes); at += 8 {
		text := fmt.Sprintf(".quad %#x", binary.LittleEndian.Uint64(code.Bytes[at:]))
		lines = append(lines, backend.AsmLine{Offset: uint32(at), Text: text})
	}
	return lines
}

var narrowRegisters = strings.NewReplacer("r8", "r8d", "r9", "r9d", "r10", "r10d", "r11", "r11d", "r14", "r14d", "r15", "r15d", "r", "e")

func describe(code []byte, at int) (text string, length int) {
	// x/arch decodes no prefix before VEX.
	if rest := code[at:]; bytes.HasPrefix(rest, []byte{0x65, 0x67, 0xC4}) || bytes.HasPrefix(rest, []byte{0x65, 0x67, 0xC5}) {
		text, length = describe(code, at+2)
		before, address, _ := strings.Cut(text, "[")
		address, after, _ := strings.Cut(address, "]")
		return before + "gs:[" + narrowRegisters.Replace(address) + "]" + after, length + 2
	}
	inst, err := x86asm.Decode(code[at:], 64)
	if err != nil {
		return fmt.Sprintf(".byte %#x", code[at]), 1
	}
	text = x86asm.IntelSyntax(inst, 0, nil)
	for _, arg := range inst.Args {
		switch arg := arg.(type) {
		case x86asm.Rel:
			text = fmt.Sprintf("%s %#x", text[:len(text)-len(fmt.Sprintf(" .%+#x", int64(arg)))], at+inst.Len+int(arg))
		case x86asm.Mem:
			// After VEX, x/arch leaves out the RIP. No other form here lacks a register.
			if arg.Base == x86asm.RIP || arg.Base == 0 && arg.Index == 0 {
				text = strings.Replace(text, "[0x", "[rip+0x", 1)
				text += fmt.Sprintf(" ; at %#x", at+inst.Len+int(int32(arg.Disp)))
			} else if name, ok := native.WordNames[int32(arg.Disp)]; ok && arg.Base == x86asm.R13 {
				text += " ; " + name
			}
		}
	}
	return text, inst.Len
}
