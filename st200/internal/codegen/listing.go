package codegen

import (
	"encoding/binary"
	"fmt"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/st200/internal/abi"
	"github.com/arborjit/arbor/st200/internal/isa"
)

// Disassemble lists code that is not yet installed, one bundle to a line.
func (g *Generator) Disassemble(code *backend.Code, nameOf func(ssa.FuncID) string) []backend.AsmLine {
	end, callees := uint32(len(code.Bytes)), make(map[uint32]string)
	for _, link := range code.Links {
		switch {
		case link.Callee == abi.TableEntry:
			end = min(end, link.Offset)
		case link.Callee == abi.Divide32:
			callees[link.Offset] = "__divide32"
		case link.Callee == abi.Divide64:
			callees[link.Offset] = "__divide64"
		case link.Callee >= 0:
			callees[link.Offset] = nameOf(link.Callee)
		}
	}
	var listing []backend.AsmLine
	for _, line := range isa.List(code.Bytes[:end]) {
		target := callees[line.Address]
		if address, ok := line.Target(); ok && target == "" {
			target = fmt.Sprintf("%#x", address)
		}
		text := line.Format(target)
		if line.Bundle != nil && line.Bundle.Instrs()[0].Op == isa.Syscall {
			text += " ## " + abi.Syscall(line.Bundle.Instrs()[0].Imm).String()
		}
		listing = append(listing, backend.AsmLine{Offset: line.Address, Text: text})
	}
	for ; int(end) < len(code.Bytes); end += 4 {
		text := fmt.Sprintf(".word %#x", binary.LittleEndian.Uint32(code.Bytes[end:]))
		listing = append(listing, backend.AsmLine{Offset: end, Text: text})
	}
	return listing
}
