package gen

// Lanes are read in any shape, so a float operation's NaNs are replaced at once.

import (
	"math/bits"
	"math/rand/v2"

	"github.com/arborjit/arbor/internal/ssa"
)

var allVecs = ssa.AllVecs()

// vectorStatement is mostly any operation, and else one of those that selection looks through.
func (g *generator) vectorStatement() statement {
	switch n := g.IntN(100); {
	case n < 12:
		return g.shuffle(ssa.V128)
	case n < 16:
		return g.assign(ssa.Select, ssa.V128, ssa.I32, ssa.I32, ssa.V128, ssa.V128)
	case n < 24:
		return g.access(g.assign(ssa.Load, ssa.V128, ssa.I32), ssa.V128)
	case n < 30:
		return g.access(g.assign(ssa.Store, ssa.Void, ssa.I32, ssa.V128), ssa.V128)
	case n < 34:
		s := g.assign(ssa.Rotl, ssa.V128, ssa.V128)
		s.vec.Shape, s.offset = ssa.Shape(g.IntN(int(ssa.F32x4))), pick(g, 8, 16, 24, 32, g.Uint32N(64))
		return s
	case n < 44:
		s := g.assign(ssa.Shuffle, ssa.V128, ssa.V128, ssa.V128)
		s.picks = Picks(g.Rand)
		return s
	}
	vec := pick(g, allVecs...)
	for vec.Lane > 0 && !g.oneIn(4) {
		vec = pick(g, allVecs...)
	}
	result, x, y := vec.Types()
	s := g.assign(ssa.VecUnary, result, x)
	if s.vec = vec; y != ssa.Void {
		s.op, s.args = ssa.VecBinary, append(s.args, g.operand(y))
	}
	return s
}

// Picks returns a shuffle that is often one that a processor has an instruction for.
func Picks(r *rand.Rand) (picks ssa.Picks) {
	width := uint8(1) << r.IntN(4)
	n, kind, start := 16/width, r.IntN(7), uint8(r.IntN(32))
	for i := range n {
		lane := [...]uint8{
			uint8(r.IntN(32)),               // any
			uint8(r.IntN(32)) % n,           // of one operand
			start%2*n/2 + i/2 + i%2*n,       // interleaved
			i + uint8(r.IntN(2))*n,          // blended
			start + i,                       // a window
			2*i + start%2,                   // every other
			uint8(r.IntN(32))%n + i/(n/2)*n, // half of each
		}[kind] % (2 * n)
		for b := range width {
			picks[i*width+b] = lane*width + b
		}
	}
	if r.IntN(2) == 0 {
		return picks.Swapped()
	}
	return picks
}

func (b *builder) vectorConstant(seed uint64) ssa.Value {
	if seed == 0 {
		return b.Const(ssa.V128, 0)
	}
	high := bits.RotateLeft64(seed, int(seed%3)*8)
	return b.Vector(ssa.VecJoin.On(ssa.I64x2), b.Const(ssa.I64, seed), b.Const(ssa.I64, high))
}

func (b *builder) initialVector(seed uint64, calls ssa.Value) ssa.Value {
	return b.Vector(ssa.VecAdd.On(ssa.I8x16), b.vectorConstant(seed), b.Vector(ssa.VecSplat.On(ssa.I16x8), calls, ssa.NoValue))
}

func (b *builder) vector(s statement, args []ssa.Value) ssa.Value {
	if s.op == ssa.Shuffle {
		return b.Shuffle(args[0], args[1], s.picks)
	}
	if s.op == ssa.Rotl {
		// Now and then the counts just miss a rotation.
		up := b.Vector(ssa.VecShl.On(s.vec.Shape), args[0], b.i32(s.offset))
		down := b.Vector(ssa.VecShrU.On(s.vec.Shape), args[0], b.i32(uint32(s.cond/ssa.LeU)-s.offset))
		return b.Vector((ssa.VecOr + ssa.VecOp(s.cond%2)).On(ssa.I64x2), down, up)
	}
	x, y := b.withoutNaN(args[0]), ssa.NoValue
	if s.op == ssa.VecBinary {
		y = b.withoutNaN(args[1])
	}
	v := b.Vector(s.vec, x, y)
	if shape := s.vec.ResultShape(); shape.IsFloat() && b.TypeOf(v) == ssa.V128 && !s.vec.Op.IsComparison() {
		return b.Vector(ssa.VecAnd.On(ssa.I64x2), v, b.Vector(ssa.VecEq.On(shape), v, v))
	}
	return v
}

// foldHalves returns an I64 that depends on all of a vector.
func (b *builder) foldHalves(v ssa.Value) ssa.Value {
	low := b.Vector(ssa.Vec{Op: ssa.VecExtract, Shape: ssa.I64x2}, v, ssa.NoValue)
	high := b.Vector(ssa.Vec{Op: ssa.VecExtract, Shape: ssa.I64x2, Lane: 1}, v, ssa.NoValue)
	return b.Binary(ssa.Add, low, b.Binary(ssa.Mul, high, b.Const(ssa.I64, 1000003)))
}
