// Package asm encodes x86-64 instructions, and lays code out with the shortest jumps it can prove.
package asm

// Reg is a register's number in the encoding. The instruction says whether it is general or XMM.
type Reg uint8

// The general registers.
const (
	RAX Reg = iota
	RCX
	RDX
	RBX
	RSP
	RBP
	RSI
	RDI
	R8
	R9
	R10
	R11
	R12
	R13
	R14
	R15

	// NoReg is an absent base or index.
	NoReg
)

// Size is the width of an operation.
type Size uint8

// The widths.
const (
	Byte Size = iota
	Word
	Long
	Quad
)

// Bits returns the width in bits.
func (s Size) Bits() int32 { return 8 << s }

// Mode is the kind of an operand. A memory mode has the log of the index's scale added to it.
type Mode uint8

// The modes.
const (
	Direct Mode = iota << 2 // the register Base
	Memory                  // Base + Index<<scale + Disp
	// Segment is Memory summed in 32 bits, with wrapping, and then added to the base of GS.
	Segment
	Relative // the address of Label(Disp)

	scaleMask Mode = 3
)

// Operand is a register or a place in memory.
type Operand struct {
	Mode        Mode
	Base, Index Reg
	Disp        int32
}

// R returns a register as an operand.
func R(r Reg) Operand { return Operand{Direct, r, NoReg, 0} }

// At returns the memory at base+disp.
func At(base Reg, disp int32) Operand { return Operand{Memory, base, NoReg, disp} }

// Indexed returns the memory at base + index<<scale + disp. The base may be NoReg.
func Indexed(base, index Reg, scale uint8, disp int32) Operand {
	return Operand{Memory + Mode(scale), base, index, disp}
}

// AtLabel returns the memory at a label.
func AtLabel(l Label) Operand { return Operand{Relative, NoReg, NoReg, int32(l)} }

// IsReg reports whether the operand is a register.
func (o Operand) IsReg() bool { return o.Mode == Direct }

// Is reports whether the operand is the register r.
func (o Operand) Is(r Reg) bool { return o.Mode == Direct && o.Base == r }

// Cond is a condition on the flags.
type Cond uint8

// The conditions, in the order of their encodings.
const (
	Overflow Cond = iota
	NoOverflow
	Below
	AboveEqual
	Equal
	NotEqual
	BelowEqual
	Above
	Sign
	NoSign
	Parity
	NoParity
	Less
	GreaterEqual
	LessEqual
	Greater

	// Always makes a jump unconditional.
	Always
)

// Not returns the opposite condition.
func (c Cond) Not() Cond { return c ^ 1 }

// IsEquality reports whether the condition is Equal or NotEqual.
func (c Cond) IsEquality() bool { return c == Equal || c == NotEqual }

// Mirror returns the condition to test after comparing the operands the other way round.
func (c Cond) Mirror() Cond {
	switch c {
	case Below, Above:
		return c ^ Below ^ Above
	case AboveEqual, BelowEqual:
		return c ^ AboveEqual ^ BelowEqual
	case Less, Greater:
		return c ^ Less ^ Greater
	case GreaterEqual, LessEqual:
		return c ^ GreaterEqual ^ LessEqual
	}
	return c
}
