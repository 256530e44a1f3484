// Package abi is what compiled ST200 code and the machine that runs it agree on: the address
// space, the roles of registers, where arguments go, and the meaning of syscalls and links.
package abi

import (
	"fmt"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/st200/internal/isa"
)

// The address space. Guest memory starts at zero, so a guest's address is the machine's, and its
// table of limits is just below zero, in reach of $r0.
const (
	MaxGuestSize = 0xC0000000
	// ExtraBase is where the arguments and results go that find no register. No call keeps them in
	// its frame, so any call can be a tail call.
	ExtraBase = 0xC0000000
	StateBase = ExtraBase + ExtraBytes
	CodeBase  = 0xD0000000
	StackEnd  = 0xF0000000
	// ExtraBytes has room for the longest list, padding included.
	ExtraBytes = 8 * ssa.MaxArity
	// RegionSize bounds each of the extras with the state, the code and the stack.
	RegionSize = 1 << 28
)

// The registers with a fixed role. None but the arguments is ever allocated.
const (
	// Scratch and Scratch2 live within one edit or one selected instruction.
	Scratch  isa.Reg = 8
	Scratch2 isa.Reg = 9
	// StubTemp and StubTemp2 belong to out-of-line code, which may run between any two bundles.
	StubTemp  isa.Reg = 10
	StubTemp2 isa.Reg = 11
	SP        isa.Reg = 12
	// StackLimit is the lowest stack pointer with which a function may call.
	StackLimit isa.Reg = 13
	// MemoryLimit holds a limit of guest memory for FastExtent bytes. It may be out of date, and so low.
	MemoryLimit isa.Reg = 14
	FirstArg    isa.Reg = 16
)

// FastExtent is the longest access that MemoryLimit vouches for.
const FastExtent = 256

// The stack. A function that has a frame keeps its return address in the first word of its
// caller's scratch area; one that has none keeps it in the link register.
const (
	// ScratchArea is the bytes at the stack pointer that a caller leaves to its callee.
	ScratchArea    = 16
	StackAlignment = 8
	// SmallFrame is the largest frame that may be filled before the stack is checked.
	SmallFrame = 512
	// RedZone is the room below StackLimit, for two small frames and what stubs put under them.
	RedZone = 4 * SmallFrame
)

// The range of allocatable general registers.
const (
	MinRegs = 6
	MaxRegs = 55

	maxCalleeSaved = 7
	maxArgRegs     = 8
)

// Convention is the calling convention for a number of allocatable registers.
type Convention struct {
	CalleeSaved, CallerSaved uint64 // sets of general registers
	BranchRegs               int
	ArgRegs                  int
}

// NewConvention returns the convention for regs registers per class. Zero gives all of them, and
// ST's own convention; fewer keep about its split, a third of them callee-saved.
func NewConvention(regs int) (Convention, error) {
	if regs == 0 {
		regs = MaxRegs
	}
	if regs < MinRegs || regs > MaxRegs {
		return Convention{}, fmt.Errorf("st200 allocates from %d to %d registers, not %d", MinRegs, MaxRegs, regs)
	}
	calleeSaved := min(regs/3, maxCalleeSaved)
	callerSaved := regs - calleeSaved
	c := Convention{
		CalleeSaved: (1<<calleeSaved - 1) << 1,
		CallerSaved: (1<<callerSaved - 1) << FirstArg,
		BranchRegs:  min(regs, int(isa.NumRegs-isa.B0)),
		ArgRegs:     min(callerSaved, maxArgRegs) / 2 * 2, // whole pairs
	}
	if regs == MaxRegs {
		c.CallerSaved >>= 1 // from $r15 to $r62
	}
	return c, nil
}

// Cursor hands out the 4-byte slots of a list of arguments or results.
type Cursor int

// Next returns the first slot of the next value. One of 8 bytes starts at an even slot.
func (c *Cursor) Next(t ssa.Type) int {
	words := Cursor(t.Size() / 4)
	first := (*c + words - 1) &^ (words - 1)
	*c = first + words
	return int(first)
}

// ExtraOffset returns where a slot past the registers is, from ExtraBase.
func (c *Convention) ExtraOffset(slot int) uint32 { return uint32(4 * (slot - c.ArgRegs)) }

// The negative callees of a backend.Link.
const (
	// Divide32 divides $r16 by $r17, and gives the quotient in $r16 and the remainder in $r17.
	// Like Divide64 it is unsigned, finds the caller's own link in Scratch and puts it back, and
	// keeps all but $r16 to $r19 and $b0 to $b3.
	Divide32 ssa.FuncID = -1 - iota
	// Divide64 does the same with the pairs at $r16 and $r18.
	Divide64
	// OwnAddress adds the function's address to the offset of the load in a bundle.
	OwnAddress
	// TableEntry adds the function's address to a word. Such words follow all of its code.
	TableEntry

	NumRoutines = 2
)

// CallTable is the address of an array, indexed by function or routine, of where a call goes.
const CallTable uint32 = CodeBase + 4*NumRoutines
