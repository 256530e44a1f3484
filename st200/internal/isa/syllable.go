package isa

import "sync"

// Instr is one operation with its operands. Fields that its form lacks are Zero.
type Instr struct {
	Op    Op
	Dest  Reg // a branch register only in the Compare form
	Carry Reg // the branch register that addcg and divs write
	Src1  Reg
	Src2  Reg
	Cond  Reg // the branch register that is read
	// HasImm says that Imm takes the place of Src2, or is the offset of a memory access.
	HasImm bool
	// Long gives the immediate a syllable of its own even if it is small.
	Long bool
	// Imm is the immediate, a number, or a branch's distance in words from its own bundle.
	Imm int32
}

// The fields of a syllable.
const (
	// StopBit marks the last syllable of a bundle.
	StopBit = 1 << 31

	immFormBit    = 1 << 27
	branchFormBit = 1 << 25
	opcodeShift   = 21

	regMask    = 63
	branchMask = 7
	shortBits  = 9
	shortMask  = 1<<shortBits - 1
	targetBits = 23
	targetMask = 1<<targetBits - 1

	src2Shift  = 6 // also of the destination, where there is an immediate
	destShift  = 12
	immShift   = 12
	bdestShift = 18
	scondShift = 21
	bcondShift = 23
)

// The largest operands.
const (
	MaxNumber    = 1<<21 - 1
	MaxExtension = targetMask
)

// FitsShort reports whether an immediate fits in its operation's own syllable.
func FitsShort(imm int32) bool { return imm >= -256 && imm <= 255 }

// Reaches reports whether a branch can cover a distance in words.
func Reaches(words int64) bool { return words >= -1<<(targetBits-1) && words < 1<<(targetBits-1) }

// IsLong reports whether the operation needs an imml or immr beside it.
func (in *Instr) IsLong() bool { return in.HasImm && (in.Long || !FitsShort(in.Imm)) }

// IsNop reports whether in is the canonical nop.
func (in *Instr) IsNop() bool {
	return in.Op == Add && in.Dest|in.Src1|in.Src2 == Zero && !in.HasImm
}

// Encode returns the operation's syllable, without a stop bit. It keeps only the low bits of a
// long immediate.
func (in *Instr) Encode() uint32 {
	word := ops[in.Op].base | uint32(in.Src1)
	short := uint32(in.Imm) & shortMask << immShift
	dest, src2 := uint32(in.Dest&regMask), uint32(in.Src2)<<src2Shift
	switch form := in.Op.Form(); form {
	case Arith, Reversed, Compare, Select:
		shift := destShift
		if form == Select {
			word |= uint32(in.Cond&branchMask) << scondShift
		} else if in.Dest.IsBranch() {
			word, shift = word|branchFormBit, bdestShift
		}
		if in.HasImm {
			return word | immFormBit | short | dest<<src2Shift
		}
		return word | src2 | dest<<shift
	case Unary:
		return word | dest<<src2Shift
	case Carry:
		word |= uint32(in.Carry&branchMask)<<bdestShift | uint32(in.Cond&branchMask)<<scondShift
		return word | src2 | dest<<destShift
	case Load:
		return word | short | dest<<src2Shift
	case Store, Address:
		return word | short | src2
	case Branch:
		return word | uint32(in.Cond&branchMask)<<bcondShift | uint32(in.Imm)&targetMask
	case DirectCall, DirectJump, Extension:
		return word | uint32(in.Imm)&targetMask
	case Number:
		return word | uint32(in.Imm)&MaxNumber
	}
	return word
}

// WithTarget returns a branch's syllable with another distance, in words.
func WithTarget(word uint32, words int32) uint32 { return word&^targetMask | uint32(words)&targetMask }

// TargetOf returns the distance, in words, in a branch's syllable.
func TargetOf(word uint32) int32 { return int32(word) << (32 - targetBits) >> (32 - targetBits) }

// opcode is what bits 29 to 21 of a syllable say.
type opcode struct {
	op                      Op
	valid, hasImm, toBranch bool
}

var opcodes = sync.OnceValue(func() *[512]opcode {
	var table [512]opcode
	for op := range NumOps {
		// Some forms keep operands in the low bits of the opcode.
		enter := func(bits uint32, operandBits int, hasImm, toBranch bool) {
			for operand := range uint32(1) << operandBits {
				table[(ops[op].base|bits)>>opcodeShift|operand] = opcode{op, true, hasImm, toBranch}
			}
		}
		switch op.Form() {
		case Compare:
			enter(branchFormBit, 0, false, true)
			enter(branchFormBit|immFormBit, 0, true, true)
			fallthrough
		case Arith, Reversed:
			enter(0, 0, false, false)
			enter(immFormBit, 0, true, false)
		case Select:
			enter(0, 3, false, false)
			enter(immFormBit, 3, true, false)
		case Carry:
			enter(0, 3, false, false)
		case Load, Store, Address:
			enter(0, 0, true, false)
		case DirectCall, DirectJump, Extension:
			enter(0, 2, false, false)
		case Branch:
			enter(0, 5, false, false)
		default:
			enter(0, 0, false, false)
		}
	}
	return &table
})

// Decode returns the operation of a syllable, whatever its stop bit. It reports false for a word
// that is no operation, or that sets a bit which its operation does not use.
func Decode(word uint32) (Instr, bool) {
	word &^= StopBit
	code := opcodes()[word>>opcodeShift&511]
	general := func(shift int) Reg { return Reg(word >> shift & regMask) }
	branch := func(shift int) Reg { return B0 + Reg(word>>shift&branchMask) }
	in := Instr{Op: code.op, HasImm: code.hasImm}
	if in.HasImm {
		in.Imm = int32(word>>immShift) << (32 - shortBits) >> (32 - shortBits)
	}
	switch form := in.Op.Form(); form {
	case Arith, Reversed, Compare, Select, Carry:
		in.Src1 = general(0)
		switch {
		case in.HasImm && code.toBranch:
			in.Dest = branch(src2Shift)
		case in.HasImm:
			in.Dest = general(src2Shift)
		case code.toBranch:
			in.Dest, in.Src2 = branch(bdestShift), general(src2Shift)
		default:
			in.Dest, in.Src2 = general(destShift), general(src2Shift)
		}
		if form == Select || form == Carry {
			in.Cond = branch(scondShift)
		}
		if form == Carry {
			in.Carry = branch(bdestShift)
		}
	case Unary:
		in.Op = min(Sxtb+Op(word>>immShift&7), Clz)
		fallthrough
	case Load:
		in.Dest, in.Src1 = general(src2Shift), general(0)
	case Store:
		in.Src1, in.Src2 = general(0), general(src2Shift)
	case Address:
		in.Src1 = general(0)
	case Branch:
		in.Cond = branch(bcondShift)
		fallthrough
	case DirectCall, DirectJump:
		in.Imm = TargetOf(word)
	case Extension:
		in.Imm = int32(word & targetMask)
	case Number:
		in.Imm = int32(word & MaxNumber)
	}
	return in, code.valid && in.Encode() == word
}

// Writes returns the registers that the operation writes, padded with Zero.
func (in *Instr) Writes() [2]Reg {
	if in.Op == Call || in.Op == CallLink {
		return [2]Reg{Link}
	}
	return [2]Reg{in.Dest, in.Carry}
}
