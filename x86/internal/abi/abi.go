// Package abi is what generated code and the code space agree on: registers, calls and links.
package abi

import (
	"fmt"

	"github.com/arborjit/arbor/internal/machine"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/runtime/native"
	"github.com/arborjit/arbor/x86/internal/asm"
)

// The register classes.
const (
	Int   = machine.Int
	Float = machine.Float
)

// The registers that are never allocated, besides RSP. As bases these two cost the extra byte that
// their uses need anyway, and leave the cheaper registers to the rest.
const (
	MemoryBase         = asm.R12
	StateBase          = asm.R13
	ScratchXmm asm.Reg = 15
)

// MinRegs is the fewest registers per class that every instruction can do with.
const MinRegs = 4

// intOrder lists the general registers so that each prefix makes a fair small machine. The
// caller-saved ones are in the order of native.Registers.
var intOrder = [...]asm.Reg{
	asm.RAX, asm.RDX, asm.RCX, asm.RBX, asm.RSI, asm.RBP, asm.RDI, asm.R14, asm.R8, asm.R15, asm.R9, asm.R11, asm.R10,
}

const (
	calleeSaved  regalloc.RegSet = 1<<asm.RBX | 1<<asm.RBP | 1<<asm.R11 | 1<<asm.R14 | 1<<asm.R15
	maxFloatRegs                 = 15
)

// The links that name no function.
const (
	// LinkAddress marks 64 bits that hold an offset in the code, and need its address.
	LinkAddress ssa.FuncID = -1 - iota
	// LinkData marks where the instructions end.
	LinkData
)

// The runtime must have room for the longest list of arguments.
const _ = uint(native.MaxExtra - ssa.MaxArity)

// Convention is the calling convention for one count of registers.
type Convention struct {
	Allocatable, CalleeSaved regalloc.RegSets
	// Indirect holds the address of the table entry during an indirect call.
	Indirect asm.Reg

	// The first IntArgs integers go in IntArgRegs, and the first FloatArgs floats from XMM0 up.
	IntArgs, FloatArgs uint
	IntArgRegs         [8]asm.Reg
}

// New returns the convention with at most regs registers per class, or all of them for zero.
func New(regs int) (*Convention, error) {
	if regs == 0 {
		regs = maxFloatRegs
	}
	if regs < MinRegs {
		return nil, fmt.Errorf("x86 needs at least %d registers per class, not %d", MinRegs, regs)
	}
	c := &Convention{}
	for _, r := range intOrder[:min(regs, len(intOrder))] {
		c.Allocatable[Int] |= 1 << r
		if !calleeSaved.Has(regalloc.Reg(r)) {
			c.IntArgRegs[c.IntArgs] = r
			c.IntArgs++
		}
	}
	c.IntArgs--
	c.Indirect = c.IntArgRegs[c.IntArgs]
	c.CalleeSaved[Int] = c.Allocatable[Int] & calleeSaved
	c.Allocatable[Float] = 1<<min(regs, maxFloatRegs) - 1
	c.FloatArgs = uint(min(regs, native.PassedFloats))
	return c, nil
}
