package bits

const UintSize = 64

// These are instructions.
func LeadingZeros32(x uint32) int
func LeadingZeros64(x uint64) int
func TrailingZeros32(x uint32) int
func TrailingZeros64(x uint64) int
func OnesCount32(x uint32) int
func OnesCount64(x uint64) int
func RotateLeft32(x uint32, k int) uint32
func RotateLeft64(x uint64, k int) uint64
func ReverseBytes32(x uint32) uint32
func ReverseBytes64(x uint64) uint64
func Mul64(x, y uint64) (hi, lo uint64)

func LeadingZeros(x uint) int     { return LeadingZeros64(uint64(x)) }
func LeadingZeros8(x uint8) int   { return LeadingZeros32(uint32(x)) - 24 }
func LeadingZeros16(x uint16) int { return LeadingZeros32(uint32(x)) - 16 }

func TrailingZeros(x uint) int     { return TrailingZeros64(uint64(x)) }
func TrailingZeros8(x uint8) int   { return TrailingZeros32(uint32(x) | 1<<8) }
func TrailingZeros16(x uint16) int { return TrailingZeros32(uint32(x) | 1<<16) }

func OnesCount(x uint) int     { return OnesCount64(uint64(x)) }
func OnesCount8(x uint8) int   { return OnesCount32(uint32(x)) }
func OnesCount16(x uint16) int { return OnesCount32(uint32(x)) }

func Len(x uint) int     { return 64 - LeadingZeros64(uint64(x)) }
func Len8(x uint8) int   { return 32 - LeadingZeros32(uint32(x)) }
func Len16(x uint16) int { return 32 - LeadingZeros32(uint32(x)) }
func Len32(x uint32) int { return 32 - LeadingZeros32(x) }
func Len64(x uint64) int { return 64 - LeadingZeros64(x) }

// The narrow rotations work on a word filled with copies.
func RotateLeft(x uint, k int) uint       { return uint(RotateLeft64(uint64(x), k)) }
func RotateLeft8(x uint8, k int) uint8    { return uint8(RotateLeft32(uint32(x)*0x01010101, k)) }
func RotateLeft16(x uint16, k int) uint16 { return uint16(RotateLeft32(uint32(x)*0x00010001, k)) }

func ReverseBytes(x uint) uint       { return uint(ReverseBytes64(uint64(x))) }
func ReverseBytes16(x uint16) uint16 { return RotateLeft16(x, 8) }

func Reverse(x uint) uint       { return uint(Reverse64(uint64(x))) }
func Reverse8(x uint8) uint8    { return uint8(Reverse64(uint64(x)) >> 56) }
func Reverse16(x uint16) uint16 { return uint16(Reverse64(uint64(x)) >> 48) }
func Reverse32(x uint32) uint32 { return uint32(Reverse64(uint64(x)) >> 32) }

func Reverse64(x uint64) uint64 {
	return ReverseBytes64(exchange(exchange(exchange(x, 1, 0x5555555555555555), 2, 0x3333333333333333), 4, 0x0f0f0f0f0f0f0f0f))
}

// exchange swaps the bits under a mask with those a distance above them.
func exchange(x uint64, distance uint, mask uint64) uint64 {
	return x&mask<<distance | x>>distance&mask
}

func Add(x, y, carry uint) (sum, carryOut uint) {
	s, c := Add64(uint64(x), uint64(y), uint64(carry))
	return uint(s), uint(c)
}

func Add32(x, y, carry uint32) (sum, carryOut uint32) {
	wide := uint64(x) + uint64(y) + uint64(carry)
	return uint32(wide), uint32(wide >> 32)
}

// Add64 finds the carry out of the top bit as the majority of both operands and the carry into it.
func Add64(x, y, carry uint64) (sum, carryOut uint64) {
	sum = x + y + carry
	return sum, (x ^ (x^y)&(y^sum)) >> 63
}

func Sub(x, y, borrow uint) (diff, borrowOut uint) {
	d, b := Sub64(uint64(x), uint64(y), uint64(borrow))
	return uint(d), uint(b)
}

func Sub32(x, y, borrow uint32) (diff, borrowOut uint32) {
	wide := uint64(x) - uint64(y) - uint64(borrow)
	return uint32(wide), uint32(wide >> 63)
}

func Sub64(x, y, borrow uint64) (diff, borrowOut uint64) {
	diff, carry := Add64(x, ^y, 1-borrow)
	return diff, 1 - carry
}

func Mul(x, y uint) (hi, lo uint) {
	h, l := Mul64(uint64(x), uint64(y))
	return uint(h), uint(l)
}

func Mul32(x, y uint32) (hi, lo uint32) {
	wide := uint64(x) * uint64(y)
	return uint32(wide >> 32), uint32(wide)
}

func Div(hi, lo, y uint) (quo, rem uint) {
	q, r := Div64(uint64(hi), uint64(lo), uint64(y))
	return uint(q), uint(r)
}

func Div32(hi, lo, y uint32) (quo, rem uint32) {
	if y != 0 && hi >= y {
		hostDiv64(1, 0, 1) // panics over the overflow
	}
	q, r := Div64(0, uint64(hi)<<32|uint64(lo), uint64(y))
	return uint32(q), uint32(r)
}

func Div64(hi, lo, y uint64) (quo, rem uint64) {
	if hi == 0 || y == 0 {
		return lo / y, lo % y
	}
	if hi >= y {
		return hostDiv64(hi, lo, y) // panics over the overflow
	}
	// Knuth's long division, in digits of 32 bits.
	shift := uint(LeadingZeros64(y)) & 63
	y, hi, lo = y<<shift, hi<<shift|lo>>1>>(63-shift), lo<<shift
	upper, rem := divideStep(hi, lo>>32, y)
	lower, rem := divideStep(rem, lo&(1<<32-1), y)
	return upper<<32 | lower, rem >> shift
}

// divideStep divides by y, whose top bit is set, a remainder followed by one more digit. The guess
// from y's upper half is at most two too large.
func divideStep(rem, digit, y uint64) (uint64, uint64) {
	guess := rem / (y >> 32)
	have, need := (rem-guess*(y>>32))<<32|digit, guess*(y&(1<<32-1))
	if have >= need {
		return guess, have - need
	}
	if need-have <= y {
		return guess - 1, have - need + y
	}
	return guess - 2, have - need + 2*y
}

func Rem(hi, lo, y uint) uint       { return uint(Rem64(uint64(hi), uint64(lo), uint64(y))) }
func Rem32(hi, lo, y uint32) uint32 { return uint32(Rem64(0, uint64(hi)<<32|uint64(lo), uint64(y))) }

func Rem64(hi, lo, y uint64) uint64 {
	if hi >= y {
		hi %= y
	}
	_, rem := Div64(hi, lo, y)
	return rem
}
