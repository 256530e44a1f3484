package codegen

// Operations on words. They fold constants and identities, which is how a 64-bit operation on
// half-known operands comes out as short as a 32-bit one.

import (
	"math"
	"math/bits"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/st200/internal/isa"
)

const (
	allOnes = math.MaxUint32
	signBit = 1 << 31
)

// inRegister returns w as a source that needs a register, for which zero has $r0.
func (s *selector) inRegister(w word) word {
	if w.is(0) {
		return w
	}
	return s.inVReg(w)
}

func (s *selector) inVReg(w word) word {
	if !w.isConstant() {
		return w
	}
	dest := s.fresh(general)
	s.add(node{op: isa.Add, hasImm: true, imm: int32(w.bits)}, 1, zero, zero, zero, dest)
	return dest
}

// operation adds op as it is, but for putting a constant where it can go.
func (s *selector) operation(op isa.Op, class regalloc.Class, x, y, cond word) word {
	n := node{op: op}
	if y.isConstant() && y.bits != 0 {
		n.hasImm, n.imm, y = true, int32(y.bits), zero
	}
	x = s.inRegister(x)
	dest := s.fresh(class)
	s.add(n, 1, x, y, cond, dest)
	return dest
}

func (s *selector) unary(op isa.Op, x word) word {
	if x.isConstant() && op == isa.Clz {
		return constant(uint32(bits.LeadingZeros32(x.bits)))
	}
	return s.operation(op, general, x, zero, zero)
}

// definition returns the operation that computed w, if it is in the current block.
func (s *selector) definition(w word) (op isa.Op, x, y word, ok bool) {
	at := s.vregs[w.vreg].node
	if w.isConstant() || at < s.blockStart || s.nodes[at].kind != opNode {
		return 0, zero, zero, false
	}
	n := &s.nodes[at]
	if x, y = s.words[n.first], s.words[n.first+1]; n.hasImm {
		y = constant(uint32(n.imm))
	}
	return n.op, x, y, true
}

// zeros returns how many low bits of w are known to be zero.
func (s *selector) zeros(w word) uint8 {
	if w.isConstant() {
		return uint8(bits.TrailingZeros32(w.bits))
	}
	return s.vregs[w.vreg].zeros
}

func (s *selector) withZeros(w word, zeros uint8) word {
	s.vregs[w.vreg].zeros = min(zeros, 32)
	return w
}

func constantLast(x, y word) (word, word) {
	if x.isConstant() {
		return y, x
	}
	return x, y
}

func (s *selector) plus(x, y word) word {
	x, y = constantLast(x, y)
	switch {
	case x.isConstant():
		return constant(x.bits + y.bits)
	case y.is(0):
		return x
	}
	op, zeros := isa.Add, min(s.zeros(x), s.zeros(y))
	if scaled, index := s.scaled(x); scaled != isa.Add {
		op, x = scaled, index
	} else if scaled, index := s.scaled(y); scaled != isa.Add {
		op, x, y = scaled, index, x
	}
	return s.withZeros(s.operation(op, general, x, y, zero), zeros)
}

// scaled returns the addition that absorbs w, if w is a short shift of index.
func (s *selector) scaled(w word) (op isa.Op, index word) {
	if op, x, count, ok := s.definition(w); ok && op == isa.Shl && count.isConstant() && count.bits-1 < 4 {
		return isa.Sh1add + isa.Op(count.bits-1), x
	}
	return isa.Add, w
}

func (s *selector) minus(x, y word) word {
	if y.isConstant() {
		return s.plus(x, constant(-y.bits))
	}
	return s.withZeros(s.operation(isa.Sub, general, y, x, zero), min(s.zeros(x), s.zeros(y)))
}

func (s *selector) times(x, y word) word {
	x, y = constantLast(x, y)
	switch {
	case x.isConstant() || y.is(0):
		return constant(x.bits * y.bits)
	case y.isConstant():
		shift := constant(uint32(bits.TrailingZeros32(y.bits)))
		switch odd := y.bits >> shift.bits; odd {
		case 1:
			return s.shift(isa.Shl, x, shift)
		case 3, 5, 9, 17:
			return s.shift(isa.Shl, s.plus(s.shift(isa.Shl, x, constant(uint32(bits.Len32(odd)-1))), x), shift)
		}
	}
	return s.withZeros(s.operation(isa.Mul32, general, x, y, zero), s.zeros(x)+s.zeros(y))
}

// timesHigh returns the upper half of an unsigned product.
func (s *selector) timesHigh(x, y word) word {
	x, y = constantLast(x, y)
	if x.isConstant() || y.is(0) || y.is(1) {
		return constant(uint32(uint64(x.bits) * uint64(y.bits) >> 32))
	}
	return s.operation(isa.Mul64hu, general, x, y, zero)
}

func (s *selector) not(x word) word { return s.xor(x, constant(allOnes)) }

// complemented returns the word of which w is the complement, if it is one.
func (s *selector) complemented(w word) (word, bool) {
	op, x, y, ok := s.definition(w)
	return x, ok && op == isa.Xor && y.is(allOnes)
}

// logical adds an and or an or, in the form that complements an operand if that saves doing so.
func (s *selector) logical(plain, complementing isa.Op, x, y word) word {
	if source, ok := s.complemented(x); ok {
		return s.operation(complementing, general, source, y, zero)
	}
	if source, ok := s.complemented(y); ok {
		return s.operation(complementing, general, source, x, zero)
	}
	return s.operation(plain, general, x, y, zero)
}

func (s *selector) and(x, y word) word {
	x, y = constantLast(x, y)
	switch {
	case x.isConstant() || y.is(0):
		return constant(x.bits & y.bits)
	case y.is(allOnes):
		return x
	case y.is(math.MaxUint16):
		return s.withZeros(s.unary(isa.Zxth, x), s.zeros(x))
	}
	return s.withZeros(s.logical(isa.And, isa.Andc, x, y), max(s.zeros(x), s.zeros(y)))
}

func (s *selector) or(x, y word) word {
	x, y = constantLast(x, y)
	switch {
	case x.isConstant() || y.is(allOnes):
		return constant(x.bits | y.bits)
	case y.is(0):
		return x
	}
	return s.withZeros(s.logical(isa.Or, isa.Orc, x, y), min(s.zeros(x), s.zeros(y)))
}

func (s *selector) xor(x, y word) word {
	x, y = constantLast(x, y)
	switch {
	case x.isConstant():
		return constant(x.bits ^ y.bits)
	case y.is(0):
		return x
	}
	return s.operation(isa.Xor, general, x, y, zero)
}

// shift shifts as the machine does: by the low byte of the count, so 32 to 255 shift everything out.
func (s *selector) shift(op isa.Op, x, count word) word {
	if x.is(0) {
		return zero
	}
	if !count.isConstant() {
		return s.operation(op, general, x, count, zero)
	}
	n := uint8(count.bits)
	switch {
	case n == 0:
		return x
	case n >= 32 && op != isa.Shr:
		return zero
	case op == isa.Shl && x.isConstant():
		return constant(x.bits << n)
	case op == isa.Shl:
		return s.withZeros(s.operation(op, general, x, constant(uint32(n)), zero), s.zeros(x)+n)
	case op == isa.Shru && x.isConstant():
		return constant(x.bits >> n)
	case x.isConstant():
		return constant(uint32(int32(x.bits) >> n))
	}
	return s.operation(op, general, x, constant(uint32(n)), zero)
}

// sign returns a word of copies of x's highest bit.
func (s *selector) sign(x word) word { return s.shift(isa.Shr, x, constant(31)) }

// choose returns x if the branch register cond is set, else y.
func (s *selector) choose(cond, x, y word) word {
	if x == y {
		return x
	}
	zeros := min(s.zeros(x), s.zeros(y))
	if x.isConstant() && !x.is(0) {
		return s.withZeros(s.operation(isa.Slctf, general, y, x, cond), zeros)
	}
	return s.withZeros(s.operation(isa.Slct, general, x, y, cond), zeros)
}

// addCarry returns x plus y plus the branch register carry, and the carry out of that.
func (s *selector) addCarry(x, y, carry word) (sum, carryOut word) {
	x, y = s.inRegister(x), s.inRegister(y)
	sum, carryOut = s.fresh(general), s.fresh(branch)
	s.add(node{op: isa.Addcg}, 2, x, y, carry, sum, carryOut)
	return sum, carryOut
}
