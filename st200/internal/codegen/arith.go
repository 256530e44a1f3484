package codegen

// Integer arithmetic. Functions that end in 64 work on pairs. They compute each half of a result
// after the last use of that half of the operand where they can, so that it can take its register.

import (
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/st200/internal/abi"
	"github.com/arborjit/arbor/st200/internal/isa"
)

func (s *selector) binary32(op ssa.Op, x, y word) word {
	switch op {
	case ssa.Add:
		return s.plus(x, y)
	case ssa.Sub:
		return s.minus(x, y)
	case ssa.Mul:
		return s.times(x, y)
	case ssa.MulHighS:
		x, y = constantLast(x, y)
		return s.operation(isa.Mul64h, general, x, y, zero)
	case ssa.MulHighU:
		return s.timesHigh(x, y)
	case ssa.And:
		return s.and(x, y)
	case ssa.Or:
		return s.or(x, y)
	case ssa.Xor:
		return s.xor(x, y)
	}
	count := s.masked(y, 31)
	switch op {
	case ssa.Shl:
		return s.shift(isa.Shl, x, count)
	case ssa.ShrS:
		return s.shift(isa.Shr, x, count)
	case ssa.ShrU:
		return s.shift(isa.Shru, x, count)
	}
	left, right := count, s.minus(constant(32), count)
	if op == ssa.Rotr {
		left, right = right, left
	}
	return s.merge(s.shift(isa.Shl, x, left), s.shift(isa.Shru, x, right))
}

// merge is an or of a left shift with bits that it leaves clear, for which an addition may do.
func (s *selector) merge(shifted, rest word) word {
	if op, _ := s.scaled(shifted); op != isa.Add {
		return s.plus(shifted, rest)
	}
	return s.or(shifted, rest)
}

// masked returns the low bits of a shift count, unless it has no others.
func (s *selector) masked(count word, mask uint32) word {
	if op, _, y, ok := s.definition(count); ok && op == isa.And && y.isConstant() && y.bits <= mask {
		return count
	}
	return s.and(count, constant(mask))
}

func (s *selector) binary64(op ssa.Op, x, y pair) pair {
	switch op {
	case ssa.Add:
		return s.plus64(x, y)
	case ssa.Sub:
		return s.minus64(x, y)
	case ssa.Mul:
		cross := s.plus(s.times(x.low, y.high), s.times(x.high, y.low))
		high := s.plus(s.timesHigh(x.low, y.low), cross)
		return pair{s.times(x.low, y.low), high}
	case ssa.MulHighU:
		return s.timesHigh64(x, y)
	case ssa.MulHighS:
		// A negative factor, read as unsigned, added the other factor once too often.
		excess := s.plus64(s.ifNegative(x, y), s.ifNegative(y, x))
		return s.minus64(s.timesHigh64(x, y), excess)
	case ssa.And, ssa.Or, ssa.Xor:
		return pair{s.binary32(op, x.low, y.low), s.binary32(op, x.high, y.high)}
	}
	count := s.masked(y.low, 63)
	switch op {
	case ssa.Shl:
		return s.shiftLeft64(x, count)
	case ssa.ShrS:
		return s.shiftRight64(isa.Shr, x, count)
	case ssa.ShrU:
		return s.shiftRight64(isa.Shru, x, count)
	}
	left, right := count, s.minus(constant(64), count)
	if op == ssa.Rotr {
		left, right = right, left
	}
	return s.binary64(ssa.Or, s.shiftLeft64(x, left), s.shiftRight64(isa.Shru, x, right))
}

func (s *selector) plus64(x, y pair) pair {
	if x.low.isConstant() {
		x, y = y, x
	}
	if !y.low.isConstant() {
		low, carry := s.fresh(general), s.fresh(branch)
		s.add(node{kind: lowAddNode}, 2, x.low, y.low, low, carry)
		high, _ := s.addCarry(x.high, y.high, carry)
		return pair{s.withZeros(low, min(s.zeros(x.low), s.zeros(y.low))), high}
	}
	// With a constant the carry is a comparison, which needs neither a register for it nor the sum.
	var high word
	if room := constant(^y.low.bits); y.high.is(allOnes) {
		high = s.minus(x.high, s.compare32(ssa.LeU, general, x.low, room))
	} else {
		high = s.plus(s.plus(x.high, y.high), s.compare32(ssa.GtU, general, x.low, room))
	}
	return pair{s.plus(x.low, y.low), high}
}

func (s *selector) minus64(x, y pair) pair {
	if y.low.isConstant() && y.high.isConstant() {
		negated := -(uint64(y.high.bits)<<32 | uint64(y.low.bits))
		return s.plus64(x, constantPair(negated))
	}
	borrow := s.compare32(ssa.LtU, general, x.low, y.low)
	return pair{s.minus(x.low, y.low), s.minus(s.minus(x.high, y.high), borrow)}
}

// overflows gives 1 if signed arithmetic wraps, and else 0.
func (s *selector) overflows(op ssa.Op, t ssa.Type, x, y pair) word {
	var top word
	xTop, yTop := x.high, y.high
	if t == ssa.I32 {
		xTop, yTop, top = x.low, y.low, s.binary32(op, x.low, y.low)
	} else {
		top = s.binary64(op, x, y).high
	}
	switch {
	case op == ssa.Add:
		return s.shift(isa.Shru, s.and(s.xor(xTop, top), s.xor(yTop, top)), constant(31))
	case op == ssa.Sub:
		return s.shift(isa.Shru, s.and(s.xor(xTop, top), s.xor(xTop, yTop)), constant(31))
	case t == ssa.I32:
		return s.compare32(ssa.Ne, general, s.binary32(ssa.MulHighS, x.low, y.low), s.sign(top))
	}
	sign := s.sign(top)
	return s.compare64(ssa.Ne, general, s.binary64(ssa.MulHighS, x, y), pair{sign, sign})
}

func constantPair(bits uint64) pair {
	return pair{constant(uint32(bits)), constant(uint32(bits >> 32))}
}

func (s *selector) product(x, y word) pair { return pair{s.times(x, y), s.timesHigh(x, y)} }

// timesHigh64 is long multiplication, in which no sum of a product and one word overflows.
func (s *selector) timesHigh64(x, y pair) pair {
	first := s.plus64(s.product(x.high, y.low), pair{low: s.timesHigh(x.low, y.low)})
	second := s.plus64(s.product(x.low, y.high), pair{low: first.low})
	return s.plus64(s.plus64(s.product(x.high, y.high), pair{low: first.high}), pair{low: second.high})
}

// ifNegative returns y if x is negative, else zero.
func (s *selector) ifNegative(x, y pair) pair {
	sign := s.sign(x.high)
	return pair{s.and(y.low, sign), s.and(y.high, sign)}
}

// shiftLeft64 takes counts up to 64. Of the two terms that carry bits across, the one with a
// negative count is zero.
func (s *selector) shiftLeft64(x pair, count word) pair {
	across := s.shift(isa.Shru, x.low, s.minus(constant(32), count))
	if !count.is(32) {
		across = s.or(across, s.shift(isa.Shl, x.low, s.minus(count, constant(32))))
	}
	high := s.merge(s.shift(isa.Shl, x.high, count), across)
	return pair{s.shift(isa.Shl, x.low, count), high}
}

func (s *selector) shiftRight64(op isa.Op, x pair, count word) pair {
	beyond := s.minus(count, constant(32))
	if count.isConstant() && count.bits >= 32 {
		return pair{s.shift(op, x.high, beyond), s.shift(op, x.high, count)}
	}
	low := s.merge(s.shift(isa.Shl, x.high, s.minus(constant(32), count)), s.shift(isa.Shru, x.low, count))
	switch {
	case count.isConstant():
	case op == isa.Shru || x.high.is(0):
		low = s.or(low, s.shift(op, x.high, beyond))
	default:
		low = s.choose(s.compare32(ssa.LtU, branch, count, constant(32)), low, s.shift(op, x.high, beyond))
	}
	return pair{low, s.shift(op, x.high, count)}
}

func (s *selector) unary32(op ssa.Op, x word) word {
	switch op {
	case ssa.Neg:
		return s.minus(zero, x)
	case ssa.Not:
		return s.not(x)
	case ssa.Clz:
		return s.unary(isa.Clz, x)
	case ssa.Ctz:
		return s.minus(constant(32), s.unary(isa.Clz, s.and(s.not(x), s.minus(x, constant(1)))))
	case ssa.Popcnt:
		return s.sumBytes(s.countInBytes(x))
	case ssa.Bswap:
		return s.unary(isa.Bswap, x)
	case ssa.Extend8:
		return s.unary(isa.Sxtb, x)
	}
	return s.unary(isa.Sxth, x)
}

func (s *selector) unary64(op ssa.Op, x pair) pair {
	switch op {
	case ssa.Neg:
		return s.minus64(pair{}, x)
	case ssa.Not:
		return pair{s.not(x.low), s.not(x.high)}
	case ssa.Clz, ssa.Ctz:
		first, second := x.high, x.low
		if op == ssa.Ctz {
			first, second = second, first
		}
		found := s.compare32(ssa.Ne, branch, first, zero)
		return pair{low: s.choose(found, s.unary32(op, first), s.plus(s.unary32(op, second), constant(32)))}
	case ssa.Popcnt:
		return pair{low: s.sumBytes(s.plus(s.countInBytes(x.low), s.countInBytes(x.high)))}
	case ssa.Bswap:
		return pair{s.unary(isa.Bswap, x.high), s.unary(isa.Bswap, x.low)}
	}
	low := s.unary32(op, x.low)
	return pair{low, s.sign(low)}
}

// countInBytes returns, in each byte, how many bits that byte of x has set.
func (s *selector) countInBytes(x word) word {
	right := func(w word, n uint32) word { return s.shift(isa.Shru, w, constant(n)) }
	twos := s.minus(x, s.and(right(x, 1), constant(0x55555555)))
	fours := s.plus(s.and(twos, constant(0x33333333)), s.and(right(twos, 2), constant(0x33333333)))
	return s.and(s.plus(fours, right(fours, 4)), constant(0x0F0F0F0F))
}

func (s *selector) sumBytes(x word) word {
	return s.shift(isa.Shru, s.times(x, constant(0x01010101)), constant(24))
}

// divide calls the unsigned routine on magnitudes, and gives the result its sign.
func (s *selector) divide(in *ssa.Instr) pair {
	x, y := s.pairOf(in.Args[0]), s.pairOf(in.Args[1])
	if divisor := s.or(y.low, y.high); !divisor.isConstant() || divisor.is(0) {
		s.guard(condition{flag: s.compare32(ssa.Eq, branch, divisor, zero)}, abi.Trap, in.Site())
	}
	isRemainder := in.Op == ssa.RemS || in.Op == ssa.RemU
	if in.Op == ssa.DivU || in.Op == ssa.RemU {
		return s.divideUnsigned(x, y, isRemainder)
	}
	xSign, ySign := s.sign(x.high), s.sign(y.high)
	if in.Type == ssa.I32 {
		xSign, ySign = s.sign(x.low), s.sign(y.low)
	}
	result := s.divideUnsigned(s.negateBy(in.Type, x, xSign), s.negateBy(in.Type, y, ySign), isRemainder)
	if isRemainder {
		return s.negateBy(in.Type, result, xSign)
	}
	return s.negateBy(in.Type, result, s.xor(xSign, ySign))
}

// negateBy negates x if sign is all ones.
func (s *selector) negateBy(t ssa.Type, x pair, sign word) pair {
	if t == ssa.I32 {
		return pair{low: s.minus(s.xor(x.low, sign), sign)}
	}
	return s.minus64(pair{s.xor(x.low, sign), s.xor(x.high, sign)}, pair{sign, sign})
}

func (s *selector) divideUnsigned(x, y pair, isRemainder bool) pair {
	routine, t := abi.Divide64, ssa.I64
	if x.high.is(0) && y.high.is(0) {
		routine, t = abi.Divide32, ssa.I32
	}
	var args, results abi.Cursor
	s.pass(&args, t, x)
	s.pass(&args, t, y)
	if isRemainder {
		results.Next(t)
	}
	return s.invoke(node{kind: routineNode, imm: int32(routine)}, &results, t)
}
