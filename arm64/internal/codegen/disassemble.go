package codegen

import (
	"encoding/binary"
	"fmt"
	"strings"

	"golang.org/x/arch/arm64/arm64asm"

	"github.com/arborjit/arbor/arm64/internal/abi"
	"github.com/arborjit/arbor/arm64/internal/asm"
	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/native"
)

// Disassemble implements backend.Generator, in Arm's syntax.
func (g *Generator) Disassemble(code *backend.Code, nameOf func(ssa.FuncID) string) []backend.AsmLine {
	end, callees := uint32(len(code.Bytes)), map[uint32]ssa.FuncID{}
	for _, link := range code.Links {
		if link.Callee == abi.LinkData {
			end = link.Offset
		} else if link.Callee >= 0 {
			callees[link.Offset] = link.Callee
		}
	}
	var lines []backend.AsmLine
	for at := uint32(0); at < uint32(len(code.Bytes)); at += 4 {
		line, word := backend.AsmLine{Offset: at}, asm.Instr(binary.LittleEndian.Uint32(code.Bytes[at:]))
		switch callee, isCall := callees[at]; {
		case at >= end:
			line.Text = fmt.Sprintf(".quad %#x", binary.LittleEndian.Uint64(code.Bytes[at:]))
			at += 4
		case word == 0 && at+4 == end:
			continue
		case isCall && nameOf != nil:
			line.Text = mnemonic(word) + " " + nameOf(callee)
		case isCall:
			line.Text = fmt.Sprintf("%s function %d", mnemonic(word), callee)
		default:
			line.Text = describe(word, at)
		}
		lines = append(lines, line)
	}
	return lines
}

func describe(word asm.Instr, at uint32) string {
	inst, err := arm64asm.Decode(binary.LittleEndian.AppendUint32(nil, uint32(word)))
	if err != nil {
		return fmt.Sprintf(".word %#x", uint32(word))
	}
	text := strings.TrimSpace(arm64asm.GNUSyntax(inst))
	for _, arg := range inst.Args {
		if distance, ok := arg.(arm64asm.PCRel); ok {
			text = fmt.Sprintf("%s%#x", text[:strings.LastIndexByte(text, '.')], int64(at)+int64(distance))
		}
	}
	for offset, name := range native.WordNames {
		if load, _ := asm.LdrX.At(int64(offset)); word == load.Rd(abi.Scratch).Rn(abi.StateBase) {
			text += " ; " + name
		}
	}
	return text
}

func mnemonic(word asm.Instr) string {
	name, _, _ := strings.Cut(describe(word, 0), " ")
	return name
}
