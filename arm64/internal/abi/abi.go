// Package abi is what generated code and the code space agree on: registers, frames and links.
package abi

import (
	"fmt"

	"github.com/arborjit/arbor/arm64/internal/asm"
	"github.com/arborjit/arbor/internal/machine"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/runtime/native"
)

// The registers that are never allocated, besides asm.Temp and asm.LR. Code does not touch x18,
// which Apple and Microsoft keep for the system, x28, where Go's signal handler expects the goroutine,
// or the frame pointer x29.
const (
	MemoryBase asm.Reg = 25
	StateBase  asm.Reg = 26
	// Scratch and ScratchVector serve within one instruction or copy.
	Scratch       asm.Reg = 16
	ScratchVector asm.Reg = 31
	// Callee holds the id of the function during an indirect call, when Pointers are of no more use.
	Callee asm.Reg = 15
)

// Pointers hold the host's addresses of what code has lately accessed. No call or exit keeps them.
var Pointers = [2]asm.Reg{Callee, 27}

// Kept are the callee-saved registers, in the order in which native.CallOut saves them.
const Kept regalloc.RegSet = 1<<13 | 1<<14 | 1<<19 | 1<<20 | 1<<21 | 1<<22 | 1<<23 | 1<<24

// intOrder lists the general registers so that each prefix makes a fair small machine. The first
// native.PassedInts numbers carry arguments.
var intOrder = [...]uint8{0, 1, 2, 19, 3, 20, 4, 21, 5, 22, 6, 23, 7, 24, 8, 13, 9, 14, 10, 11, 12}

// MinRegs is the fewest registers per class that every instruction can do with.
const MinRegs = 4

// The links that name no function.
const (
	// LinkAddress marks 64 bits that hold an offset in the code, and need its address.
	LinkAddress ssa.FuncID = -1 - iota
	// LinkData marks where the instructions end.
	LinkData
)

// Convention is the calling convention for one count of registers.
type Convention struct {
	machine.Convention
	Allocatable regalloc.RegSets
}

// New returns the convention with at most regs registers per class, or all of them for zero.
func New(regs int) (*Convention, error) {
	floats := int(ScratchVector)
	if regs == 0 {
		regs = floats
	}
	if regs < MinRegs {
		return nil, fmt.Errorf("arm64 needs at least %d registers per class, not %d", MinRegs, regs)
	}
	c := &Convention{}
	for _, r := range intOrder[:min(regs, len(intOrder))] {
		if c.Allocatable[machine.Int] |= 1 << r; r < native.PassedInts {
			c.Passed[machine.Int] = append(c.Passed[machine.Int], regalloc.MakeReg(machine.Int, r))
		}
	}
	c.CalleeSaved = c.Allocatable[machine.Int] & Kept
	c.Allocatable[machine.Float] = 1<<min(regs, floats) - 1
	for r := range uint8(min(regs, native.PassedFloats)) {
		c.Passed[machine.Float] = append(c.Passed[machine.Float], regalloc.MakeReg(machine.Float, r))
	}
	return c, nil
}
