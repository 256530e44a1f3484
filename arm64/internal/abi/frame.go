package abi

// The stack pointer must be a multiple of 16 whenever it is the base of an access, which Linux has
// the processor check and qemu does not. So registers are pushed in pairs:
//
//	stp x19, x20, [sp, #-32]!
//	stp xzr, x30, [sp, #16]      zero pads, so that a collector finds no stale word there
//	sub sp, sp, #48              for the spill slots

import (
	"github.com/arborjit/arbor/arm64/internal/asm"
	"github.com/arborjit/arbor/internal/machine"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/runtime/native"
)

// ReturnBytes is the size of the return address, which is the highest word of a frame.
const ReturnBytes = 8

// FrameSize returns the least size, without the return address, of a frame that holds so many bytes.
func FrameSize(least uint32) uint32 { return (least+ReturnBytes+15)&^15 - ReturnBytes }

// Frame is the part of a machine.Frame that a prologue needs.
type Frame struct {
	Saved         regalloc.RegSet
	SavedAt, Size uint32
}

// ReturnOnly is the frame that holds nothing but the return address.
var ReturnOnly = Frame{Size: FrameSize(0)}

// pushed appends the words at the top of the frame, from a multiple of 16 up.
func (f Frame) pushed(words []asm.Reg) []asm.Reg {
	if f.SavedAt%16 != 0 {
		words = append(words, asm.ZR)
	}
	for set := f.Saved; set != 0; set = set.Without(set.First(machine.Int)) {
		words = append(words, asm.Reg(set.First(machine.Int)))
	}
	if len(words)%2 == 0 {
		words = append(words, asm.ZR)
	}
	return append(words, asm.LR)
}

// Open makes the frame.
func (f Frame) Open(a *asm.Assembler) {
	words := f.pushed(make([]asm.Reg, 0, 12))
	a.AccessPair(asm.StrX, words[0], words[1], asm.SP, asm.StepBefore, -8*int64(len(words)))
	for i := 2; i < len(words); i += 2 {
		a.AccessPair(asm.StrX, words[i], words[i+1], asm.SP, asm.NoStep, 8*int64(i))
	}
	if rest := f.SavedAt &^ 15; rest != 0 {
		a.AddConst(asm.Sub.Sized(asm.X), asm.SP, asm.SP, uint64(rest))
	}
}

// Close undoes Open.
func (f Frame) Close(a *asm.Assembler) {
	if rest := f.SavedAt &^ 15; rest != 0 {
		a.AddConst(asm.Add.Sized(asm.X), asm.SP, asm.SP, uint64(rest))
	}
	words := f.pushed(make([]asm.Reg, 0, 12))
	for i := len(words) - 2; i > 0; i -= 2 {
		a.AccessPair(asm.LdrX, words[i], words[i+1], asm.SP, asm.NoStep, 8*int64(i))
	}
	a.AccessPair(asm.LdrX, words[0], words[1], asm.SP, asm.StepAfter, 8*int64(len(words)))
}

// LoadContext reads a word of the native.Context into Scratch.
func LoadContext(a *asm.Assembler, offset int32) {
	a.Access(asm.LdrX, Scratch, StateBase, int64(offset))
}

// ThroughTable writes asm.Br or asm.Blr to the address that the table has for Callee.
func ThroughTable(a *asm.Assembler, branch asm.Instr) {
	LoadContext(a, native.TableOffset)
	a.Emit(asm.LdrX.Indexed(asm.UXTW, true).Rd(Scratch).Rn(Scratch).Rm(Callee))
	a.Emit(branch.Rn(Scratch))
}
