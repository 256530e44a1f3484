// Package asm encodes A64 instructions, and lays them out with branches of any reach.
//
// Every instruction is one word, and its registers are in the same places in nearly all. So an
// [Instr] starts as a constant, and its methods fill in the fields in any order:
//
//	Add.Sized(X).Shifted(LSL, 3).Rd(0).Rn(1).Rm(2)      add x0, x1, x2, lsl #3
//
// Selection can thus encode all but the registers, which emission adds once they are known.
package asm

// Reg is a general register or a vector register, as the instruction decides.
type Reg uint8

// The registers with a meaning of their own. Number 31 is SP as a base and where a comment says so.
const (
	LR Reg = 30
	ZR Reg = 31
	SP Reg = 31

	// Temp is the assembler's own, for an offset or an operand that its field cannot hold.
	Temp Reg = 17
)

// Size is the width of an operation: W for 32 bits, X for 64.
type Size uint8

// The sizes.
const (
	W Size = iota
	X
)

// Bits returns 32 or 64.
func (s Size) Bits() uint32 { return 32 << s }

// Instr is an instruction, or the start of one, whose missing fields are zero.
type Instr uint32

// Integer operations, of size W until [Instr.Sized]. Those that end in "s" set the flags.
const (
	// Rd = Rn op Rm, where Rm may be [Instr.Shifted] or an immediate.
	Add  Instr = 0x0B000000
	Adds Instr = 0x2B000000
	Sub  Instr = 0x4B000000
	Subs Instr = 0x6B000000
	And  Instr = 0x0A000000
	Orr  Instr = 0x2A000000
	Eor  Instr = 0x4A000000
	Ands Instr = 0x6A000000

	// SetsFlags turns Add into Adds, and Sub into Subs.
	SetsFlags = Add ^ Adds

	// Rd = Rn op Rm.
	Udiv Instr = 0x1AC00800
	Sdiv Instr = 0x1AC00C00
	Lslv Instr = 0x1AC02000
	Lsrv Instr = 0x1AC02400
	Asrv Instr = 0x1AC02800
	Rorv Instr = 0x1AC02C00

	// Rd = op Rn.
	Rbit Instr = 0x5AC00000
	Clz  Instr = 0x5AC01000

	// Rd = Ra ± Rn*Rm.
	Madd Instr = 0x1B000000
	Msub Instr = 0x1B008000

	// Rd = Rn if the condition holds, else Rm, Rm+1, ^Rm or -Rm.
	Csel  Instr = 0x1A800000
	Csinc Instr = 0x1A800400
	Csinv Instr = 0x5A800000
	Csneg Instr = 0x5A800400

	// For [Instr.Half]: the other bits become ones, become zeros, or are kept.
	Movn Instr = 0x12800000
	Movz Instr = 0x52800000
	Movk Instr = 0x72800000

	// For [Instr.Extract] and [Instr.Insert]: the bits above the field get its sign, or zero.
	Sbfm Instr = 0x13000000
	Ubfm Instr = 0x53000000
)

// Integer operations of one size.
const (
	RevW   Instr = 0x5AC00800
	RevX   Instr = 0xDAC00C00
	Smull  Instr = 0x9B207C00
	Umull  Instr = 0x9BA07C00
	Smulh  Instr = 0x9B407C00
	Umulh  Instr = 0x9BC07C00
	Br     Instr = 0xD61F0000 // to Rn
	Blr    Instr = 0xD63F0000 // to Rn, which may be LR
	Return Instr = 0xD65F03C0
)

// Float operations, of single precision until [Instr.Precision].
const (
	Fmul     Instr = 0x1E200800
	Fdiv     Instr = 0x1E201800
	Fadd     Instr = 0x1E202800
	Fsub     Instr = 0x1E203800
	Fmax     Instr = 0x1E204800
	Fmin     Instr = 0x1E205800
	Fabs     Instr = 0x1E20C000
	Fneg     Instr = 0x1E214000
	Fsqrt    Instr = 0x1E21C000
	Frintn   Instr = 0x1E244000
	Frintp   Instr = 0x1E24C000
	Frintm   Instr = 0x1E254000
	Frintz   Instr = 0x1E25C000
	Fcmp     Instr = 0x1E202000
	FcmpZero Instr = 0x1E202008
	Fcsel    Instr = 0x1E200C00

	// These take the size of their integer too.
	Scvtf       Instr = 0x1E220000
	Ucvtf       Instr = 0x1E230000
	Fcvtzs      Instr = 0x1E380000
	FmovToInt   Instr = 0x1E260000
	FmovFromInt Instr = 0x1E270000
)

// Conversions between the precisions.
const (
	FcvtToDouble Instr = 0x1E22C000
	FcvtToSingle Instr = 0x1E624000
)

// Field is the position of a register's number in an instruction.
type Field uint8

// The fields. Loads, stores and branches have their Rt in the place of Rd.
const (
	Rd Field = 0
	Rn Field = 5
	Ra Field = 10
	Rm Field = 16
)

// With fills in a register.
func (i Instr) With(field Field, r Reg) Instr { return i | Instr(r&31)<<(field&31) }

// Reg returns the register in a field.
func (i Instr) Reg(field Field) Reg { return Reg(i >> (field & 31) & 31) }

// Rd fills in the result, or what a store writes.
func (i Instr) Rd(r Reg) Instr { return i.With(Rd, r) }

// Rn fills in the first operand, or a base.
func (i Instr) Rn(r Reg) Instr { return i.With(Rn, r) }

// Rm fills in the second operand, or an index.
func (i Instr) Rm(r Reg) Instr { return i.With(Rm, r) }

// Ra fills in the third operand, or the second register of a pair.
func (i Instr) Ra(r Reg) Instr { return i.With(Ra, r) }

// Sized sets the width of an integer operation.
func (i Instr) Sized(s Size) Instr { return i | Instr(s)<<31 }

// Size returns the width of an integer operation.
func (i Instr) Size() Size { return Size(i >> 31) }

// Precision sets the width of a float operation.
func (i Instr) Precision(s Size) Instr { return i | Instr(s)<<22 }

// Inverting makes a logical operation complement Rm: And becomes bic, Orr orn, and Eor eon.
func (i Instr) Inverting() Instr { return i | 1<<21 }

// Shift is a way to shift Rm. Only logical operations have ROR.
type Shift uint8

// The shifts.
const (
	LSL Shift = iota
	LSR
	ASR
	ROR
)

// Shifted shifts Rm by less than the operation's width.
func (i Instr) Shifted(how Shift, amount uint32) Instr { return i | Instr(how)<<22 | Instr(amount)<<10 }

// Extension is a way to widen the low part of Rm.
type Extension uint8

// The extensions.
const (
	UXTB Extension = iota
	UXTH
	UXTW
	UXTX
	SXTB
	SXTH
	SXTW
)

// MaxExtendedShift is how far an extended operand can then be shifted left.
const MaxExtendedShift = 4

// Extended widens and shifts Rm of an addition or subtraction. Register 31 is then SP as Rn, and
// as Rd unless flags are set.
func (i Instr) Extended(how Extension, amount uint32) Instr {
	return i | 1<<21 | Instr(how)<<13 | Instr(amount)<<10
}

// Cond is a condition on the flags.
type Cond uint8

// The conditions.
const (
	EQ Cond = iota
	NE
	HS
	LO
	MI
	PL
	VS
	VC
	HI
	LS
	GE
	LT
	GT
	LE
)

// Not returns the opposite condition.
func (c Cond) Not() Cond { return c ^ 1 }

// If fills in the condition of a conditional select.
func (i Instr) If(c Cond) Instr { return i | Instr(c)<<12 }

// Half completes Movn, Movz or Movk with the 16 bits that go at a multiple of 16.
func (i Instr) Half(value uint16, position uint32) Instr {
	return i | Instr(position/16)<<21 | Instr(value)<<5
}

func (i Instr) bitfield(s Size, rotation, last uint32) Instr {
	return i.Sized(s) | Instr(s)<<22 | Instr(rotation)<<16 | Instr(last)<<10
}

// Extract makes Sbfm or Ubfm move the width bits at a position down to bit zero.
func (i Instr) Extract(s Size, position, width uint32) Instr {
	return i.bitfield(s, position, position+width-1)
}

// Insert makes Sbfm or Ubfm move the low width bits up to a position.
func (i Instr) Insert(s Size, position, width uint32) Instr {
	return i.bitfield(s, -position&(s.Bits()-1), width-1)
}

// Extr returns the instruction that shifts Rn:Rm right. With one register for both, it rotates.
func Extr(s Size, amount uint32) Instr { return Instr(0x13800000).bitfield(s, 0, amount) }

// Mov returns the copy of the general register Rm to Rd.
func Mov(s Size) Instr { return Orr.Sized(s).Rn(ZR) }
