package opt

import "github.com/arborjit/arbor/internal/ssa"

// rewriteVector simplifies a vector operation in place, or returns a value that replaces it.
func (s *simplifier) rewriteVector(in *ssa.Instr) ssa.Value {
	if in.Op == ssa.Shuffle {
		return s.rewriteShuffle(in)
	}
	v, x, y := in.Vec(), in.Args[0], in.Args[1]
	a, aKnown := s.operandBits(x)
	b, bKnown := s.operandBits(y)
	switch {
	case v.Op == ssa.VecJoin:
		return s.rewriteJoin(x, y)
	case aKnown && (bKnown || in.Op == ssa.VecUnary) && in.Type == ssa.V128:
		return s.vectorConstant(v.Eval(a, b))
	case aKnown && in.Type != ssa.V128:
		return s.newConstant(in.Type, v.Eval(a, b)[0])
	case v.Op == ssa.VecExtract:
		return s.rewriteExtract(in)
	case v.Op.IsShift() && bKnown && b[0]%uint64(v.Shape.LaneBits()) == 0:
		return x
	}
	if x, shape, count := s.f.LaneRotation(in); count != 0 && count%8 == 0 {
		in.Op, in.Args[0], in.Args[1] = ssa.Shuffle, x, x
		in.SetPicks(rotatedBytes(shape, count/8))
	}
	return ssa.NoValue
}

// rotatedBytes returns the shuffle that rotates each lane to the left by whole bytes.
func rotatedBytes(shape ssa.Shape, count uint) (picks ssa.Picks) {
	width := shape.LaneBits() / 8
	for i := range uint(len(picks)) {
		picks[i] = uint8(i - i%width + (i+width-count)%width)
	}
	return picks
}

// operandBits returns the bits of a constant vector or scalar.
func (s *simplifier) operandBits(v ssa.Value) (ssa.Vector, bool) {
	if bits, ok := s.constant(v); ok {
		return ssa.Vector{bits}, true
	}
	return s.f.VectorConst(v)
}

// rewriteJoin undoes the splitting of a vector that an inlined call has passed.
func (s *simplifier) rewriteJoin(x, y ssa.Value) ssa.Value {
	low, high := s.at(x), s.at(y)
	if low.Op == ssa.VecUnary && high.Op == ssa.VecUnary && low.Args[0] == high.Args[0] && low.Vec().Lane == 0 && high.Vec().Lane == 1 {
		return low.Args[0]
	}
	return ssa.NoValue
}

// maxReplacements bounds the search for the origin of a lane.
const maxReplacements = 16

// rewriteExtract looks for the scalar that a lane was made from.
func (s *simplifier) rewriteExtract(in *ssa.Instr) ssa.Value {
	v := in.Vec()
	for range maxReplacements {
		from := s.at(in.Args[0])
		if from.Op != ssa.VecUnary && from.Op != ssa.VecBinary || from.Vec().Shape != v.Shape {
			break
		}
		switch made := from.Vec(); {
		case made.Op == ssa.VecJoin:
			return from.Args[v.Lane]
		case made.Op == ssa.VecSplat:
			return s.asLane(from.Args[0], v.Shape)
		case made.Op != ssa.VecReplace:
			return ssa.NoValue
		case made.Lane == v.Lane:
			return s.asLane(from.Args[1], v.Shape)
		}
		in.Args[0] = from.Args[0]
	}
	return ssa.NoValue
}

func (s *simplifier) asLane(x ssa.Value, shape ssa.Shape) ssa.Value {
	if shape >= ssa.I32x4 {
		return x
	}
	return s.binaryConstant(ssa.And, x, shape.LaneMask())
}

// rewriteShuffle leaves a shuffle that reads one operand with that as both, and picks below 16.
func (s *simplifier) rewriteShuffle(in *ssa.Instr) ssa.Value {
	picks := in.Picks()
	var reads [2]bool
	for _, pick := range picks {
		reads[pick/16] = true
	}
	if !reads[0] {
		in.Args[0] = in.Args[1]
	} else if !reads[1] {
		in.Args[1] = in.Args[0]
	}
	x, y := in.Args[0], in.Args[1]
	a, aKnown := s.f.VectorConst(x)
	if b, bKnown := s.f.VectorConst(y); aKnown && bKnown {
		return s.vectorConstant(picks.Eval(a, b))
	}
	if x != y {
		return ssa.NoValue
	}
	isIdentity := true
	for i := range picks {
		picks[i] %= 16
		isIdentity = isIdentity && int(picks[i]) == i
	}
	if in.SetPicks(picks); isIdentity {
		return x
	}
	return ssa.NoValue
}

// blend stands for a Select of vectors, so that no target needs one.
func (s *simplifier) blend(cond, x, y ssa.Value) ssa.Value {
	ones := s.unary(ssa.Neg, ssa.I32, s.compare(ssa.Ne, cond, s.newConstant(ssa.I32, 0)))
	mask := s.vector(ssa.VecSplat.On(ssa.I32x4), ones, ssa.NoValue)
	xor, and := ssa.VecXor.On(ssa.I64x2), ssa.VecAnd.On(ssa.I64x2)
	return s.vector(xor, s.vector(and, s.vector(xor, x, y), mask), y)
}

// vector returns the value of a new operation whose result is a vector.
func (s *simplifier) vector(op ssa.Vec, x, y ssa.Value) ssa.Value {
	v, in := s.newInstr(ssa.VecUnary, ssa.V128, x, y)
	in.SetVec(op)
	return s.visitArithmetic(v, in)
}

func (s *simplifier) vectorConstant(bits ssa.Vector) ssa.Value {
	return s.vector(ssa.VecJoin.On(ssa.I64x2), s.newConstant(ssa.I64, bits[0]), s.newConstant(ssa.I64, bits[1]))
}
