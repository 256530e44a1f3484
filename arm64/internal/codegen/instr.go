package codegen

import (
	"github.com/arborjit/arbor/arm64/internal/asm"
	"github.com/arborjit/arbor/internal/ssa"
)

// kind says what emission does with a selected instruction, once its word has the registers.
type kind uint8

const (
	kindPlain    kind = iota // writes the word
	kindCompare              // writes the word, unless the flags still have its result
	kindFlagged              // writes the word, which sets the flags besides its result
	kindBranch               // jumps if the word's test holds; the word is a comparison, or itself a branch
	kindCheck                // traps if it holds, and reports the operands of the SSA instruction
	kindTrapIf               // traps if it holds
	kindAccess               // loads or stores Rd, at base + Rm + offset
	kindBounds               // traps unless Rm + offset is within guest memory
	kindToInt                // converts Rn to the integer Rd, and corrects what was out of range
	kindVector               // Rd = selection.vectors[offset]
	kindCopySign             // Rd = Rm with the sign of Rn

	numKinds
)

// instr is a selected instruction.
type instr struct {
	word   asm.Instr
	fields [4]asm.Field // where the register of each operand goes
	kind   kind
	cond   asm.Cond // under which a comparison's test holds
	base   asm.Reg
	// sharesPointer says that the next instruction accesses memory through the same Rm.
	sharesPointer bool
	source        ssa.Value // the SSA instruction, for its site and its constants
	offset        int64
}

// fill returns the word with the registers of the instruction's operands.
func (in *instr) fill(regs []asm.Reg) asm.Instr {
	word := in.word
	for n, r := range regs {
		word = word.With(in.fields[n], r)
	}
	return word
}

var kindNames = [numKinds]string{
	kindBranch: "branch", kindCheck: "check", kindTrapIf: "check", kindBounds: "bounds", kindCopySign: "copysign",
	kindVector: "const",
}

func (in *instr) name(operands int) string {
	switch {
	case kindNames[in.kind] != "":
		return kindNames[in.kind]
	case in.kind == kindAccess:
		word, _ := asm.Access(in.word &^ 31).At(0)
		return mnemonic(word)
	}
	return mnemonic(in.fill([]asm.Reg{1, 2, 3, 4}[:operands]))
}

func sizeOf(t ssa.Type) asm.Size {
	if t.Size() == 4 {
		return asm.W
	}
	return asm.X
}
