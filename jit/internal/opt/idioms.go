package opt

// WebAssembly lacks some operations that processors have, so C and Rust compilers spell them out.
// These rules put them together again. They also tell the frames that such compilers keep in memory.

import (
	"math"

	"github.com/arborjit/arbor/internal/ssa"
)

// byteOrder has, for each byte of an integer, one bit that says which byte of a source it is, or no
// bit if it is zero. So Or, and shifts and masks by whole bytes, act on it as they do on the integer.
type byteOrder uint64

const (
	inOrder  byteOrder = 0x8040201008040201
	reversed byteOrder = 0x0102040810204080
)

// byteSwap is a search for the shifts and masks of one value that reverse its bytes.
type byteSwap struct {
	*simplifier
	t      ssa.Type
	source ssa.Value
	// budget is how many more instructions may be looked at. It is negative once the search has failed.
	budget int
}

// matchByteSwap looks at x | y.
func (s *simplifier) matchByteSwap(t ssa.Type, x, y ssa.Value) ssa.Value {
	m := byteSwap{simplifier: s, t: t, budget: 2 * int(t.Size())}
	if order := m.joined(x) | m.joined(y); m.budget < 0 || order != reversed>>(64-t.Bits()) {
		return ssa.NoValue
	}
	return s.unary(ssa.Bswap, t, m.source)
}

// joined returns the order of a tree of Ors, each of whose leaves is a shift with at most one mask.
func (m *byteSwap) joined(v ssa.Value) byteOrder {
	if m.budget--; m.budget < 0 {
		return 0
	}
	if in := m.at(v); in.Op == ssa.Or {
		return m.joined(in.Args[0]) | m.joined(in.Args[1])
	}
	v, after := m.unmasked(v)
	shift := m.at(v)
	if shift.Op != ssa.Shl && shift.Op != ssa.ShrU {
		m.budget = -1
		return 0
	}
	count, ok := m.constant(shift.Args[1])
	source, before := m.unmasked(shift.Args[0])
	if !ok || count%8 != 0 || m.source != ssa.NoValue && m.source != source {
		m.budget = -1
	}
	if m.source = source; shift.Op == ssa.Shl {
		return inOrder & before << count & after
	}
	return inOrder & before >> count & after
}

// unmasked returns x and the mask if v is x & mask, by whole bytes. Otherwise the mask keeps all of v.
func (m *byteSwap) unmasked(v ssa.Value) (ssa.Value, byteOrder) {
	const lowBits = 0x0101010101010101
	if x, mask, ok := m.withConstant(v, ssa.And); ok && mask&lowBits*0xff == mask {
		return x, byteOrder(mask)
	}
	return v, byteOrder(m.t.Mask())
}

// matchCarry turns x+1 < x, without sign, into x+1 == 0. A loop that ends so need not keep x.
func (s *simplifier) matchCarry(c condition) condition {
	if x, one, ok := s.withConstant(c.x, ssa.Add); !ok || one != 1 || x != c.y {
		return c
	}
	zero := s.newConstant(s.at(c.x).Type, 0)
	if c.cond == ssa.LtU {
		return condition{ssa.Eq, c.x, zero}
	}
	return condition{ssa.Ne, c.x, zero}
}

// isGuardedConversion recognises "if abs(x) >= 2^31 or x is NaN then -2^31 else int32(x)", and the same in
// 64 bits. That is just what FloatToInt does.
func isGuardedConversion(f *ssa.Func, c condition, then, otherwise ssa.Value) bool {
	least, conversion := &f.Instrs[then], &f.Instrs[otherwise]
	magnitude, limit := &f.Instrs[c.x], &f.Instrs[c.y]
	if conversion.Op != ssa.FloatToInt || c.cond != ssa.GeU || magnitude.Op != ssa.Abs || magnitude.Args[0] != conversion.Args[0] {
		return false
	}
	first := math.Float64bits(float64(least.Type.SignBit()))
	if limit.Type == ssa.F32 {
		first = ssa.EvalUnary(ssa.FloatConvert, ssa.F32, ssa.F64, first)
	}
	return least.Op == ssa.Const && least.Imm == least.Type.SignBit() && limit.Op == ssa.Const && limit.Imm == first
}

// agreed returns what can stand for both arguments of a phi, from the two edges of a branch, or NoValue.
func agreed(f *ssa.Func, branch *ssa.Instr, then, otherwise ssa.Value) ssa.Value {
	c := conditionOf(branch)
	switch t := f.Instrs[c.x].Type; {
	case then == otherwise:
		return then
	case !t.IsFloat():
	case isGuardedConversion(f, c, then, otherwise):
		return otherwise
	case isGuardedConversion(f, condition{c.cond.Negate(t), c.x, c.y}, otherwise, then):
		return then
	}
	return ssa.NoValue
}

// isFrame recognises the frame of a C or Rust function: the stack pointer, which is in the state, less a
// multiple of 16. The function computes its addresses from the frame, and at its end the old pointer too.
// Folding the constants would keep both in registers throughout.
func (s *simplifier) isFrame(v ssa.Value) bool {
	x, step, ok := s.withConstant(v, ssa.Add)
	return ok && s.at(x).Op == ssa.Load && s.at(x).Access.Space() == ssa.State && int32(step) < 0 && step%16 == 0
}

// updateArguments brings those of a call up to date. An address in the frame is computed afresh if it
// would have to outlast another call, as the frame does anyway.
func (s *simplifier) updateArguments(call ssa.Value) {
	args := s.f.CallArgs(s.at(call))
	for i, v := range args {
		v = s.current(v)
		if frame, offset, ok := s.withConstant(v, ssa.Add); ok && s.isFrame(frame) {
			v = s.binaryConstant(ssa.Add, frame, offset)
		}
		args[i] = v
	}
}
