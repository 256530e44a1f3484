package lower

import (
	"math"

	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
)

// saturate converts first, and looks at the float only if the result may be out of range.
func (l *Lowerer) saturate(s *scope, in *bytecode.Instr) {
	b, t, x := &l.b, s.body.Regs[in.Dst], l.get(s, in.A)
	rare, done, clamp := b.NewBlock(), b.NewBlock(), l.saturateSigned
	if in.Op == bytecode.SaturateS {
		result := b.Unary(ssa.FloatToInt, t, x)
		l.set(s, in.Dst, result)
		b.Branch(ssa.Eq, result, b.Const(t, t.SignBit()), rare, done, ssa.Unlikely)
	} else {
		wide := b.Unary(ssa.FloatToInt, ssa.I64, x)
		if t == ssa.I32 {
			l.set(s, in.Dst, b.Unary(ssa.Wrap, t, wide))
		} else {
			l.set(s, in.Dst, wide)
		}
		b.Branch(ssa.GtU, wide, b.Const(ssa.I64, min(t.Mask(), math.MaxInt64)), rare, done, ssa.Unlikely)
		clamp = l.saturateUnsigned
	}
	b.Seal(rare)
	b.StartBlock(rare)
	l.set(s, in.Dst, clamp(t, x))
	b.Jump(done)
	b.Seal(done)
	b.StartBlock(done)
}

func (l *Lowerer) floatConst(t ssa.Type, x float64) ssa.Value {
	if t == ssa.F32 {
		return l.b.Const(t, uint64(math.Float32bits(float32(x))))
	}
	return l.b.Const(t, math.Float64bits(x))
}

func (l *Lowerer) saturateSigned(t ssa.Type, x ssa.Value) ssa.Value {
	b, least := &l.b, uint64(1)<<(t.Size()*8-1)
	tooLarge := b.Compare(ssa.Ge, x, l.floatConst(b.TypeOf(x), float64(least)))
	clamped := b.Select(tooLarge, b.Const(t, least-1), b.Unary(ssa.FloatToInt, t, x))
	return b.Select(b.Compare(ssa.Eq, x, x), clamped, b.Const(t, 0))
}

func (l *Lowerer) saturateUnsigned(t ssa.Type, x ssa.Value) ssa.Value {
	b, from, half := &l.b, l.b.TypeOf(x), uint64(1)<<(t.Size()*8-1)
	result := b.Unary(ssa.FloatToInt, ssa.I64, x)
	if t == ssa.I32 {
		result = b.Unary(ssa.Wrap, t, result)
	} else {
		// The upper half of the range is beyond the signed conversion.
		middle := l.floatConst(from, float64(half))
		upper := b.Binary(ssa.Xor, b.Unary(ssa.FloatToInt, t, b.Binary(ssa.Sub, x, middle)), b.Const(t, half))
		result = b.Select(b.Compare(ssa.Ge, x, middle), upper, result)
	}
	result = b.Select(b.Compare(ssa.Ge, x, l.floatConst(from, 2*float64(half))), b.Const(t, 2*half-1), result)
	return b.Select(b.Compare(ssa.Ge, x, l.floatConst(from, 1)), result, b.Const(t, 0))
}
