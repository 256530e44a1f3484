package opt

// Ranges are computed on demand, from a value's definition and the facts about it, so they hold only
// at the current point of the walk.

import (
	"math"
	"math/bits"

	"github.com/arborjit/arbor/internal/ssa"
)

// interval holds the signed integers from low to high. It is never empty.
type interval struct{ low, high int64 }

func fullRange(t ssa.Type) interval {
	if t == ssa.I32 {
		return interval{math.MinInt32, math.MaxInt32}
	}
	return interval{math.MinInt64, math.MaxInt64}
}

func (r interval) within(low, high int64) bool { return r.low >= low && r.high <= high }

// possibleBits returns the bits that a member of a range without negative numbers can have.
func (r interval) possibleBits() uint64 { return 1<<bits.Len64(uint64(r.high)) - 1 }

// orderings returns the ways in which a member of r can compare with one of other.
func (r interval) orderings(other interval) orderings {
	possible := anyOrdering
	if r.low >= other.high {
		possible &^= less
	}
	if r.high <= other.low {
		possible &^= greater
	}
	if r.low > other.high || r.high < other.low {
		possible &^= equal
	}
	if r.low >= 0 || other.high < 0 {
		possible &^= lessAbove
	}
	if other.low >= 0 || r.high < 0 {
		possible &^= greaterBelow
	}
	return possible
}

// given returns what is left of r if its member is cond a member of other.
func (r interval) given(cond ssa.Cond, other interval) interval {
	left := r
	switch cond {
	case ssa.Eq:
		left = interval{max(r.low, other.low), min(r.high, other.high)}
	case ssa.Ne:
		if other.high == r.low && other.low == r.low && r.low < r.high {
			left.low++
		}
	case ssa.Lt:
		left.high = min(r.high, other.high-1)
	case ssa.Le:
		left.high = min(r.high, other.high)
	case ssa.Gt:
		left.low = max(r.low, other.low+1)
	case ssa.Ge:
		left.low = max(r.low, other.low)
	case ssa.LtU:
		if other.low >= 0 {
			left = interval{max(r.low, 0), min(r.high, other.high-1)}
		}
	case ssa.LeU:
		if other.low >= 0 {
			left = interval{max(r.low, 0), min(r.high, other.high)}
		}
	case ssa.GtU:
		if r.low >= 0 {
			left.low = max(r.low, other.low+1)
		}
	case ssa.GeU:
		if r.low >= 0 {
			left.low = max(r.low, other.low)
		}
	}
	if left.low > left.high {
		return r // the code cannot be reached
	}
	return left
}

// rangeOf bounds an integer. It follows operands and related values to a depth.
func (s *simplifier) rangeOf(v ssa.Value, depth int) interval {
	in := s.at(v)
	if in.Op == ssa.Const {
		return interval{in.Int(), in.Int()}
	}
	r := fullRange(in.Type)
	if depth > 0 && in.Op > ssa.Result {
		r = s.rangeOfResult(in, r, depth-1)
	}
	for i, n := s.latestFact(v), 0; i != 0 && n < maxFacts; i, n = s.facts[i].previous, n+1 {
		switch fact := &s.facts[i]; {
		case depth > 0:
			r = r.given(fact.cond, s.rangeOf(fact.other, depth/2))
		case s.at(fact.other).Op == ssa.Const:
			r = r.given(fact.cond, s.rangeOf(fact.other, 0))
		}
	}
	return r
}

var loadRanges = [...]interval{
	ssa.U8: {0, math.MaxUint8}, ssa.S8: {math.MinInt8, math.MaxInt8},
	ssa.U16: {0, math.MaxUint16}, ssa.S16: {math.MinInt16, math.MaxInt16},
	ssa.U32: {0, math.MaxUint32}, ssa.S32: {math.MinInt32, math.MaxInt32},
}

func (s *simplifier) rangeOfResult(in *ssa.Instr, full interval, depth int) interval {
	switch in.Op {
	case ssa.Compare, ssa.AddOverflows, ssa.SubOverflows, ssa.MulOverflows:
		return interval{0, 1}
	case ssa.Clz, ssa.Ctz, ssa.Popcnt:
		return interval{0, int64(in.Type.Bits())}
	case ssa.Extend8:
		return loadRanges[ssa.S8]
	case ssa.Extend16:
		return loadRanges[ssa.S16]
	case ssa.Load:
		if in.Access.Width() != ssa.Whole {
			return loadRanges[in.Access.Width()]
		}
	case ssa.ExtendS:
		return s.rangeOf(in.Args[0], depth)
	case ssa.ExtendU:
		if r := s.rangeOf(in.Args[0], depth); r.low >= 0 {
			return r
		}
		return loadRanges[ssa.U32]
	case ssa.Wrap:
		if r := s.rangeOf(in.Args[0], depth); r.within(full.low, full.high) {
			return r
		}
	case ssa.Select:
		x, y := s.rangeOf(in.Args[1], depth), s.rangeOf(in.Args[2], depth)
		return interval{min(x.low, y.low), max(x.high, y.high)}
	case ssa.Add, ssa.Sub, ssa.Mul, ssa.And, ssa.Or, ssa.Xor, ssa.Shl, ssa.ShrS, ssa.ShrU, ssa.RemU, ssa.DivU, ssa.RemS, ssa.DivS:
		x, y := s.rangeOf(in.Args[0], depth), s.rangeOf(in.Args[1], depth)
		if r, ok := rangeOfBinary(in.Op, in.Type, x, y); ok && r.within(full.low, full.high) {
			return r
		}
	}
	return full
}

// rangeOfBinary bounds the result before it wraps.
func rangeOfBinary(op ssa.Op, t ssa.Type, x, y interval) (r interval, ok bool) {
	natural := x.low >= 0 && y.low >= 0
	isCount := y.low == y.high && y.within(1, int64(t.Bits()-1))
	switch op {
	case ssa.Sub:
		if y.low == math.MinInt64 {
			return r, false
		}
		y = interval{-y.high, -y.low}
		fallthrough
	case ssa.Add:
		r = interval{x.low + y.low, x.high + y.high}
		return r, (r.low < x.low) == (y.low < 0) && (r.high < x.high) == (y.high < 0)
	case ssa.Mul:
		return interval{x.low * y.low, x.high * y.high}, natural && bits.Len64(uint64(x.high))+bits.Len64(uint64(y.high)) < 64
	case ssa.And:
		if x.low < 0 || natural && y.high < x.high {
			x = y
		}
		return interval{0, x.high}, x.low >= 0
	case ssa.Or, ssa.Xor:
		return interval{0, int64(x.possibleBits() | y.possibleBits())}, natural
	case ssa.RemU:
		return interval{0, max(y.high, 1) - 1}, y.low >= 0
	case ssa.RemS:
		return interval{0, max(y.high, 1) - 1}, natural
	case ssa.DivS:
		return interval{0, x.high}, natural
	case ssa.DivU:
		return interval{0, x.high}, x.low >= 0
	case ssa.Shl:
		if isCount && x.low >= 0 && x.high <= math.MaxInt64>>y.low {
			return interval{x.low << y.low, x.high << y.low}, true
		}
	case ssa.ShrS, ssa.ShrU:
		switch {
		case !isCount:
			return interval{0, x.high}, x.low >= 0
		case op == ssa.ShrU && x.low < 0:
			return interval{0, int64(t.Mask() >> y.low)}, true
		}
		return interval{x.low >> y.low, x.high >> y.low}, true
	}
	return r, false
}
