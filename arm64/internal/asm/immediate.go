package asm

import "math/bits"

const (
	// operationBits are those that the register and immediate forms of an operation share, and its Rd.
	operationBits Instr = 7<<29 | 31
	subtracts           = Add ^ Sub
)

func (s Size) mask() uint64 { return ^uint64(0) >> (64 - s.Bits()) }

// AddImm turns a sized addition or subtraction into the form that has value in place of Rm, if
// there is one. Register 31 is then SP as Rn, and as Rd unless flags are set.
//
// It may subtract -value instead of adding, or the reverse. That sets the same flags, because zero
// and the least integer, for which it would not, never need it or never fit.
func (i Instr) AddImm(value uint64) (Instr, bool) {
	mask := i.Size().mask()
	i = i&operationBits | 0x11000000
	if value &= mask; value >= 1<<24 {
		i, value = i^subtracts, -value&mask
	}
	if value < 1<<12 {
		return i | Instr(value)<<10, true
	}
	return i | 1<<22 | Instr(value>>12)<<10, value&^0xFFF000 == 0
}

// LogicalImm turns a sized logical operation into the form that has value in place of Rm, if there
// is one: the value must repeat an element of 2 to 64 bits that is one rotated run of ones.
func (i Instr) LogicalImm(value uint64) (Instr, bool) {
	if i.Size() == W {
		value = value<<32 | uint64(uint32(value))
	}
	if value == 0 || ^value == 0 {
		return 0, false
	}
	// With the start of a run turned to bit zero, an element is those ones and the zeros at the top.
	runStarts := value &^ bits.RotateLeft64(value, 1)
	start := bits.TrailingZeros64(runStarts)
	turned := bits.RotateLeft64(value, -start)
	ones := bits.TrailingZeros64(^turned)
	element := ones + bits.LeadingZeros64(turned)
	if bits.RotateLeft64(value, element) != value {
		return 0, false
	}
	// The field for the run's length starts with the element's size in unary.
	length := Instr(-2*element|(ones-1)) & 63
	return i&operationBits | 0x12000000 | Instr(element/64)<<22 | Instr(-start&(element-1))<<16 | length<<10, true
}

// FloatImm returns the fmov of a float, if that is ±n/16 × 2^e with n from 16 to 31 and e from -3 to 4.
func FloatImm(s Size, value uint64) (Instr, bool) {
	fraction, bias := uint32(23), uint64(127)
	if s == X {
		fraction, bias = 52, 1023
	}
	sign, magnitude := value>>(s.Bits()-1), value&(s.mask()>>1)
	steps := magnitude>>(fraction-4) - (bias-3)<<4 // of the 128 such numbers, from the least
	code := Instr(sign<<7 | steps ^ 0x40)
	return Instr(0x1E201000).Precision(s) | code<<13, steps < 128 && magnitude<<(64-(fraction-4)) == 0
}

// halvesToSet returns how many instructions build a value by halves, and whether they start from ones.
func halvesToSet(s Size, value uint64) (count int, fromOnes bool) {
	notZero, notOnes := 0, 0
	for at := uint32(0); at < s.Bits(); at += 16 {
		half := uint16(value >> at)
		notZero, notOnes = notZero+int(min(half, 1)), notOnes+int(min(^half, 1))
	}
	return max(min(notZero, notOnes), 1), notOnes < notZero
}

func sizeOfValue(value uint64) Size {
	if value>>32 == 0 {
		return W
	}
	return X
}

// MovImmLength returns how many instructions MovImm takes.
func MovImmLength(value uint64) int {
	count, _ := halvesToSet(sizeOfValue(value), value)
	if _, ok := Orr.Sized(sizeOfValue(value)).LogicalImm(value); ok {
		return 1
	}
	return count
}

// MovImm sets a general register, and leaves the flags alone.
func (a *Assembler) MovImm(d Reg, value uint64) {
	size := sizeOfValue(value)
	count, fromOnes := halvesToSet(size, value)
	if count > 1 {
		if orr, ok := Orr.Sized(size).LogicalImm(value); ok {
			a.Emit(orr.Rd(d).Rn(ZR))
			return
		}
	}
	first, background := Movz, uint64(0)
	if fromOnes {
		first, background = Movn, size.mask()
	}
	differs := value ^ background
	for i := range count {
		at := uint32(bits.TrailingZeros64(differs)) & 48
		if i == 0 {
			a.Emit(first.Sized(size).Half(uint16(differs>>at), at).Rd(d))
		} else {
			a.Emit(Movk.Sized(size).Half(uint16(value>>at), at).Rd(d))
		}
		differs &^= 0xFFFF << at
	}
}

// AddConst writes a sized addition or subtraction of any value. Register 31 is as for AddImm.
func (a *Assembler) AddConst(op Instr, d, n Reg, value uint64) {
	if short, ok := op.AddImm(value); ok {
		a.Emit(short.Rd(d).Rn(n))
		return
	}
	a.MovImm(Temp, value&op.Size().mask())
	a.Emit(op.Extended(UXTW+Extension(op.Size()), 0).Rd(d).Rn(n).Rm(Temp))
}
