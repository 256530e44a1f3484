package ssatest

import (
	"math"

	"github.com/arborjit/arbor/internal/ssa"
)

func (g *generator) constant(t ssa.Type) ssa.Value { return g.Const(t, Integer(g.rand)) }

func (g *generator) condition(depth int) (c ssa.Cond, x, y ssa.Value) {
	c, t := ssa.Cond(g.rand.IntN(int(ssa.NumConds))), g.intType()
	switch g.rand.IntN(14) {
	case 13:
		x = g.expression(t, 0)
		return c, g.Binary(ssa.Add, x, g.Const(t, pick[uint64](g.rand, 1, 1, 2))), x
	case 12:
		return c % 2, g.Binary(ssa.And, g.Compare(g.condition(0)), g.Compare(g.condition(0))), g.Const(ssa.I32, 0)
	case 0:
		return c, g.float(), g.float()
	case 1, 2, 3:
		return c % 2, g.expression(t, depth), g.Const(t, g.rand.Uint64N(3)/2)
	}
	return c, g.expression(t, depth), g.expression(t, depth/2)
}

// float gives a value that is only ever compared or converted, since the bits of a NaN are unspecified.
func (g *generator) float() ssa.Value {
	x := g.Unary(pick(g.rand, ssa.IntToFloat, ssa.UintToFloat, ssa.Bitcast), ssa.F64, g.expression(ssa.I64, 1))
	y := g.Const(ssa.F64, math.Float64bits(pick(g.rand, 0, 1, 2, 3, -0.25, math.Inf(1), math.NaN())))
	return g.Binary(pick(g.rand, ssa.Add, ssa.Mul, ssa.FloatDiv, ssa.FloatMin), x, y)
}

// floatChecks holds one float, or its magnitude, to two constants.
func (g *generator) floatChecks() {
	x := g.float()
	for _, v := range []ssa.Value{pick(g.rand, x, g.Unary(ssa.Abs, ssa.F64, x)), x} {
		limit := g.Const(ssa.F64, math.Float64bits(pick(g.rand, 0, 1, 3, -1, -3, math.NaN())))
		g.Check(ssa.Cond(g.rand.IntN(int(ssa.NumConds))), v, limit, g.nextSite())
	}
}

// cutDown is a step of a random generator, or of a loop over digits.
func (g *generator) cutDown(t ssa.Type, x ssa.Value) ssa.Value {
	x = g.Binary(ssa.Add, g.Binary(ssa.Mul, x, g.constant(t)), g.constant(t))
	if g.oneIn(3) {
		return g.Binary(pick(g.rand, ssa.And, ssa.ShrS, ssa.ShrU), x, g.constant(t))
	}
	return g.Divide(pick(g.rand, ssa.RemS, ssa.RemS, ssa.RemU, ssa.DivS), x, g.constant(t), g.nextSite())
}

func (g *generator) expression(t ssa.Type, depth int) ssa.Value {
	if depth == 0 {
		if g.oneIn(3) {
			return g.constant(t)
		}
		return g.get(g.variable(t))
	}
	operand := func() ssa.Value { return g.expression(t, depth-1-g.rand.IntN(depth)/2) }
	op := ssa.Add + ssa.Op(g.rand.IntN(int(ssa.Rotr-ssa.Add+1)))
	switch g.rand.IntN(18) {
	case 17:
		return g.idiom(t, operand())
	case 16:
		return g.Binary(pick(g.rand, ssa.AddOverflows, ssa.SubOverflows, ssa.MulOverflows), operand(), operand())
	case 0, 1, 2:
		return g.Binary(op, operand(), operand())
	case 3, 4:
		return g.Binary(op, operand(), g.constant(t))
	case 5, 6:
		return g.Binary(pick(g.rand, ssa.Add, ssa.Sub, ssa.And), operand(), g.constant(t))
	case 7:
		divisor := g.constant(t)
		if g.oneIn(4) {
			divisor = operand()
		}
		x := operand()
		divide := func() ssa.Value {
			return g.Divide(pick(g.rand, ssa.DivS, ssa.DivU, ssa.RemS, ssa.RemU), x, divisor, g.nextSite())
		}
		switch g.rand.IntN(4) {
		case 0:
			return g.Binary(ssa.Xor, divide(), divide())
		case 1:
			return g.convert(t, g.Compare(ssa.Cond(g.rand.IntN(int(ssa.NumConds))), divide(), divisor))
		}
		return divide()
	case 8:
		return g.Unary(ssa.Neg+ssa.Op(g.rand.IntN(int(ssa.Extend16-ssa.Neg+1))), t, operand())
	case 9, 10, 11:
		return g.convert(t, g.expression(ssa.I32+ssa.I64-t, depth-g.rand.IntN(2)))
	case 12:
		return g.convert(t, g.Compare(g.condition(depth-1)))
	case 13:
		return g.Select(g.expression(ssa.I32, depth-1), operand(), operand())
	case 14:
		return g.shiftPair(t, operand())
	}
	if g.oneIn(2) {
		return g.convert(t, g.MemorySize())
	}
	return g.Unary(ssa.FloatToInt, t, g.float())
}

func (g *generator) convert(t ssa.Type, x ssa.Value) ssa.Value {
	switch {
	case g.TypeOf(x) == t:
		return x
	case t == ssa.I32:
		return g.Unary(ssa.Wrap, t, x)
	}
	return g.Unary(pick(g.rand, ssa.ExtendS, ssa.ExtendU), t, x)
}

// shiftPair makes rotations and extensions, and near misses of them.
func (g *generator) shiftPair(t ssa.Type, x ssa.Value) ssa.Value {
	count, down := g.expression(t, 0), pick(g.rand, ssa.ShrU, ssa.ShrU, ssa.ShrS)
	if g.oneIn(2) {
		return g.Binary(down, g.Binary(ssa.Shl, x, count), count)
	}
	opposite := g.Binary(ssa.Sub, g.Const(t, pick[uint64](g.rand, 0, 32, 64)), count)
	if g.oneIn(2) {
		count, opposite = opposite, g.Binary(ssa.And, count, g.Const(t, pick[uint64](g.rand, 31, 63)))
	}
	return g.Binary(pick(g.rand, ssa.Or, ssa.Xor, ssa.Add), g.Binary(ssa.Shl, x, count), g.Binary(down, x, opposite))
}

// idiom spells out a byte swap or an absolute value as compilers do, or nearly so.
func (g *generator) idiom(t ssa.Type, x ssa.Value) ssa.Value {
	nearly := func(right uint64) ssa.Value {
		if g.oneIn(16) {
			right ^= pick[uint64](g.rand, 1, 8, 0xff00)
		}
		return g.Const(t, right)
	}
	if g.oneIn(2) {
		sign := g.Binary(ssa.ShrS, x, nearly(t.Bits()-1))
		return g.Binary(ssa.Xor, g.Binary(ssa.Add, pick(g.rand, x, x, x, g.expression(t, 0)), sign), sign)
	}
	swapped := g.Const(t, 0)
	for from := uint64(0); from < t.Bits(); from += 8 {
		to := t.Bits() - 8 - from
		op, count := ssa.Shl, to-from
		if to < from {
			op, count = ssa.ShrU, from-to
		}
		if g.oneIn(2) {
			swapped = g.Binary(ssa.Or, swapped, g.Binary(ssa.And, g.Binary(op, x, nearly(count)), nearly(0xff<<to)))
		} else {
			swapped = g.Binary(ssa.Or, g.Binary(op, g.Binary(ssa.And, x, nearly(0xff<<from)), nearly(count)), swapped)
		}
	}
	return swapped
}

// access stores a value, or loads one if there is none, guarded in one of the ways front ends use.
func (g *generator) access(t ssa.Type, stored ssa.Value) ssa.Value {
	a, alias, offset := pick(g.rand, ssa.Whole, ssa.Whole, ssa.U8, ssa.U16, ssa.U32), ssa.AnyAlias, pick[uint32](g.rand, 0, 0, 0, 1, 4, 8)
	if a == ssa.U32 && t == ssa.I32 {
		a = ssa.Whole
	}
	if a != ssa.Whole && stored == ssa.NoValue {
		a += ssa.Access(g.rand.IntN(2))
	}
	addr, faults := g.get(g.variable(ssa.I32)), false
	switch g.rand.IntN(9) {
	case 8:
		// An entry of a table. The largest indexes wrap round.
		index := g.Binary(ssa.And, addr, g.Const(ssa.I32, pick[uint64](g.rand, 7, 15, 1<<31|7, 1<<30|3)))
		addr = g.Binary(ssa.Shl, index, g.Const(ssa.I32, 1+g.rand.Uint64N(3)))
		if faults = g.fenced; !faults {
			g.CheckBounds(addr, offset+a.Size(t), g.nextSite())
		}
	case 6:
		addr, offset = g.Binary(ssa.And, addr, g.Const(ssa.I32, pick[uint64](g.rand, 0, 8, 16))), offset&8
		a |= ssa.Frame
	case 7:
		index := g.Binary(ssa.And, g.Unary(ssa.ExtendU, ssa.I64, addr), g.Const(ssa.I64, pick[uint64](g.rand, 0, 7)))
		addr = g.Binary(ssa.Add, index, g.Const(ssa.I64, HostBase))
		a |= ssa.Host
	case 0:
		addr = g.Const(ssa.I32, 4*g.rand.Uint64N(3))
		a |= pick(g.rand, 0, ssa.State)
	case 1:
		// Each class has 16 bytes of its own.
		class := g.rand.Uint32N(2)
		addr, alias, offset = g.Binary(ssa.And, addr, g.Const(ssa.I32, 8)), ssa.Alias(1+class), 16*class
		a |= pick(g.rand, 0, ssa.State)
	case 2:
		g.Check(ssa.GeU, addr, g.Const(ssa.I32, 100), g.nextSite())
		addr = g.Binary(ssa.Add, addr, g.Const(ssa.I32, 4*g.rand.Uint64N(3)))
	case 3:
		addr = g.Binary(ssa.And, addr, g.Const(ssa.I32, pick[uint64](g.rand, 7, 248, 255)))
		fallthrough
	default:
		root := addr
		for range 1 + g.rand.IntN(3) {
			addr = g.Binary(ssa.Add, root, g.Const(ssa.I32, pick[uint64](g.rand, 0, 0, 0, 4, 12, 240, math.MaxUint32, math.MaxUint32-7)))
			if faults = g.fenced && !g.oneIn(4); !faults {
				g.CheckBounds(addr, offset+a.Size(t), g.nextSite())
			}
		}
	}
	loaded := ssa.NoValue
	if stored == ssa.NoValue {
		loaded = g.Load(t, a, alias, addr, offset)
	} else {
		g.Store(a, alias, addr, offset, stored)
	}
	if faults {
		g.MarkFaults()
	}
	return loaded
}
