// Package isa describes the ST231 instruction set: its operations, how they are encoded as 32-bit
// syllables, which syllables may form a bundle, and how long results take.
package isa

import "strconv"

// Reg is a general register, or from B0 up a branch register.
type Reg uint8

// The registers that the hardware treats specially.
const (
	Zero Reg = 0  // reads as zero and ignores writes
	Link Reg = 63 // written by calls, and the only source of an indirect jump
	B0   Reg = 64

	NumRegs = 72
)

// IsBranch reports whether r is one of the one-bit branch registers.
func (r Reg) IsBranch() bool { return r >= B0 }

func (r Reg) String() string {
	if r.IsBranch() {
		return "$b" + strconv.Itoa(int(r-B0))
	}
	return "$r" + strconv.Itoa(int(r))
}

// Op is an operation.
type Op uint8

// The operations. The zero Instr is a nop.
const (
	Add Op = iota
	Sub    // Src2 minus Src1
	Shl
	Shr
	Shru
	Sh1add
	Sh2add
	Sh3add
	Sh4add
	And
	Andc // complements Src1
	Or
	Orc // complements Src1
	Xor
	Max
	Maxu
	Min
	Minu

	Mullhus
	Mulhhs
	Mull
	Mullu
	Mulh
	Mulhu
	Mulll
	Mulllu
	Mullh
	Mullhu
	Mulhh
	Mulhhu
	Mulhs
	Mul32
	Mul64h
	Mul64hu
	Mulfrac

	Cmpeq
	Cmpne
	Cmpge
	Cmpgeu
	Cmpgt
	Cmpgtu
	Cmple
	Cmpleu
	Cmplt
	Cmpltu
	Andl
	Nandl
	Orl
	Norl

	Sxtb
	Sxth
	Bswap
	Zxth
	Clz
	Slct
	Slctf
	Addcg
	Divs

	// Each load is followed by its dismissible form.
	Ldw
	LdwD
	Ldh
	LdhD
	Ldhu
	LdhuD
	Ldb
	LdbD
	Ldbu
	LdbuD
	Stw
	Sth
	Stb
	Pft
	Prgadd
	Prgset
	Sync

	Call
	CallLink
	Goto
	GotoLink
	Br
	Brf
	Rfi

	Syscall
	Prgins
	Sbrk
	Break
	Imml
	Immr

	NumOps
)

// Form is the shape of an operation's operands.
type Form uint8

// The forms.
const (
	Arith Form = iota
	Reversed
	Compare
	Unary
	Select
	Carry
	Load
	Store
	Address
	Bare
	DirectCall
	IndirectCall
	DirectJump
	IndirectJump
	Branch
	Number
	Extension
)

// Syntax returns how the form's operands are written. Punctuation stands for itself, and a letter
// for a field of Instr: d is Dest, k Carry, a Src1, c Cond, v the register Src2, b either Src2 or
// an immediate, i an immediate, t a branch target, n a number, and l the link register.
func (f Form) Syntax() string {
	return [...]string{
		Arith: "d = a, b", Reversed: "d = b, a", Compare: "d = a, b", Unary: "d = a",
		Select: "d = c, a, b", Carry: "d, k = a, v, c", Load: "d = i[a]", Store: "i[a] = v",
		Address: "i[a]", Bare: "", DirectCall: "l = t", IndirectCall: "l = l", DirectJump: "t",
		IndirectJump: "l", Branch: "c, t", Number: "n", Extension: "n",
	}[f]
}

var ops = [NumOps]struct {
	name string
	base uint32
	form Form
}{
	Add: {"add", 0x00000000, Arith}, Sub: {"sub", 0x00200000, Reversed},
	Shl: {"shl", 0x00400000, Arith}, Shr: {"shr", 0x00600000, Arith}, Shru: {"shru", 0x00800000, Arith},
	Sh1add: {"sh1add", 0x00A00000, Arith}, Sh2add: {"sh2add", 0x00C00000, Arith},
	Sh3add: {"sh3add", 0x00E00000, Arith}, Sh4add: {"sh4add", 0x01000000, Arith},
	And: {"and", 0x01200000, Arith}, Andc: {"andc", 0x01400000, Arith},
	Or: {"or", 0x01600000, Arith}, Orc: {"orc", 0x01800000, Arith}, Xor: {"xor", 0x01A00000, Arith},
	Max: {"max", 0x02000000, Arith}, Maxu: {"maxu", 0x02200000, Arith},
	Min: {"min", 0x02400000, Arith}, Minu: {"minu", 0x02600000, Arith},

	Mullhus: {"mullhus", 0x01E00000, Arith}, Mulhhs: {"mulhhs", 0x02800000, Arith},
	Mull: {"mull", 0x02A00000, Arith}, Mullu: {"mullu", 0x02C00000, Arith},
	Mulh: {"mulh", 0x02E00000, Arith}, Mulhu: {"mulhu", 0x03000000, Arith},
	Mulll: {"mulll", 0x03200000, Arith}, Mulllu: {"mulllu", 0x03400000, Arith},
	Mullh: {"mullh", 0x03600000, Arith}, Mullhu: {"mullhu", 0x03800000, Arith},
	Mulhh: {"mulhh", 0x03A00000, Arith}, Mulhhu: {"mulhhu", 0x03C00000, Arith},
	Mulhs: {"mulhs", 0x03E00000, Arith}, Mul32: {"mul32", 0x05C00000, Arith},
	Mul64h: {"mul64h", 0x05E00000, Arith}, Mul64hu: {"mul64hu", 0x07C00000, Arith},
	Mulfrac: {"mulfrac", 0x07E00000, Arith},

	Cmpeq: {"cmpeq", 0x04000000, Compare}, Cmpne: {"cmpne", 0x04200000, Compare},
	Cmpge: {"cmpge", 0x04400000, Compare}, Cmpgeu: {"cmpgeu", 0x04600000, Compare},
	Cmpgt: {"cmpgt", 0x04800000, Compare}, Cmpgtu: {"cmpgtu", 0x04A00000, Compare},
	Cmple: {"cmple", 0x04C00000, Compare}, Cmpleu: {"cmpleu", 0x04E00000, Compare},
	Cmplt: {"cmplt", 0x05000000, Compare}, Cmpltu: {"cmpltu", 0x05200000, Compare},
	Andl: {"andl", 0x05400000, Compare}, Nandl: {"nandl", 0x05600000, Compare},
	Orl: {"orl", 0x05800000, Compare}, Norl: {"norl", 0x05A00000, Compare},

	Sxtb: {"sxtb", 0x09C00000, Unary}, Sxth: {"sxth", 0x09C01000, Unary},
	Bswap: {"bswap", 0x09C02000, Unary}, Zxth: {"zxth", 0x09C03000, Unary}, Clz: {"clz", 0x09C04000, Unary},
	Slct: {"slct", 0x10000000, Select}, Slctf: {"slctf", 0x11000000, Select},
	Addcg: {"addcg", 0x12000000, Carry}, Divs: {"divs", 0x14000000, Carry},

	Ldw: {"ldw", 0x20000000, Load}, LdwD: {"ldw.d", 0x20800000, Load},
	Ldh: {"ldh", 0x21000000, Load}, LdhD: {"ldh.d", 0x21800000, Load},
	Ldhu: {"ldhu", 0x22000000, Load}, LdhuD: {"ldhu.d", 0x22800000, Load},
	Ldb: {"ldb", 0x23000000, Load}, LdbD: {"ldb.d", 0x23800000, Load},
	Ldbu: {"ldbu", 0x24000000, Load}, LdbuD: {"ldbu.d", 0x24800000, Load},
	Stw: {"stw", 0x25000000, Store}, Sth: {"sth", 0x25800000, Store}, Stb: {"stb", 0x26000000, Store},
	Pft: {"pft", 0x26800000, Address}, Prgadd: {"prgadd", 0x27000000, Address},
	Prgset: {"prgset", 0x27800000, Address}, Sync: {"sync", 0x28000000, Bare},

	Call: {"call", 0x30000000, DirectCall}, CallLink: {"call", 0x30800000, IndirectCall},
	Goto: {"goto", 0x31000000, DirectJump}, GotoLink: {"goto", 0x31800000, IndirectJump},
	Br: {"br", 0x38000000, Branch}, Brf: {"brf", 0x3C000000, Branch}, Rfi: {"rfi", 0x32000000, Bare},

	Syscall: {"syscall", 0x1FC00000, Number}, Prgins: {"prgins", 0x1F800000, Bare},
	Sbrk: {"sbrk", 0x1FA00000, Number}, Break: {"break", 0x1FE00000, Bare},
	Imml: {"imml", 0x15000000, Extension}, Immr: {"immr", 0x15800000, Extension},
}

func (op Op) String() string { return ops[op].name }

// Form returns the shape of the operation's operands.
func (op Op) Form() Form { return ops[op].form }

// IsMultiply reports whether op needs a multiplier, and so an odd address.
func (op Op) IsMultiply() bool { return op >= Mullhus && op <= Mulfrac }

// IsLoad reports whether op is a load, dismissible or not.
func (op Op) IsLoad() bool { return op >= Ldw && op <= LdbuD }

// IsStore reports whether op is a store.
func (op Op) IsStore() bool { return op >= Stw && op <= Stb }

// IsMemory reports whether op needs the one load and store unit.
func (op Op) IsMemory() bool { return op >= Ldw && op <= Sync }

// IsControl reports whether op needs the one branch unit, and so the first place in its bundle.
func (op Op) IsControl() bool { return op >= Call && op <= Rfi }

// IsSolitary reports whether op must be alone in its bundle.
func (op Op) IsSolitary() bool { return op == Syscall || op == Prgins }

// Dismissible returns the form of a load that gives zero where the load would fault.
func (op Op) Dismissible() Op { return Ldw + ((op - Ldw) | 1) }

// Inverse returns br for brf, and brf for br.
func (op Op) Inverse() Op { return Br + Brf - op }

// AccessSize returns how many bytes a load or store touches.
func (op Op) AccessSize() uint32 {
	switch op {
	case Ldw, LdwD, Stw:
		return 4
	case Ldh, LdhD, Ldhu, LdhuD, Sth:
		return 2
	}
	return 1
}

// Distances, in cycles, from the bundle that writes a register to the first that can read it.
const (
	slowLatency = 3
	// BranchLatency is from any write of a branch register to a br or brf.
	BranchLatency = 3
)

// TakenPenalty is the extra cycles of a taken branch, which count toward the distances.
const TakenPenalty = 1

// Latency returns the distance from op to any reader but a branch.
func (op Op) Latency() int {
	if op.IsLoad() || op.IsMultiply() {
		return slowLatency
	}
	return 1
}

// JumpLatency returns the distance from op's write of the link register to a jump through it.
func (op Op) JumpLatency() int {
	switch {
	case op.IsControl():
		return 1
	case op.IsLoad():
		return BranchLatency + 1
	}
	return BranchLatency
}
