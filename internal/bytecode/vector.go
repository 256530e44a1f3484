package bytecode

// A register of type V128 is followed by an I64 one, which is its upper half in the interpreter's frame
// and which no instruction names. No constant, parameter or result is a vector.

import (
	"fmt"
	"slices"

	"github.com/arborjit/arbor/internal/ssa"
)

// Vec returns the operation of a Vector.
func (in *Instr) Vec() ssa.Vec {
	return ssa.Vec{Op: ssa.VecOp(in.Mode), Shape: ssa.Shape(in.Hint), Lane: uint8(in.C)}
}

// Picks returns those of a Shuffle.
func (b *Body) Picks(in *Instr) ssa.Picks {
	return ssa.Vector{b.Consts[in.C].Bits, b.Consts[in.C+1].Bits}.Picks()
}

// Vector emits dst = op(x, y). An operation with one operand takes it as both.
func (b *Body) Vector(op ssa.Vec, dst, x, y Operand) {
	b.emit(Vector, uint8(op.Op), uint8(op.Shape), dst, x, y, int32(op.Lane))
}

// Shuffle emits dst = the bytes of x and y that are picked.
func (b *Body) Shuffle(dst, x, y Operand, picks ssa.Picks) {
	b.emit(Shuffle, 0, 0, dst, x, y, int32(len(b.Consts)))
	for _, half := range picks.Vector() {
		b.Const(ssa.I64, half)
	}
}

// withUpperHalves adds its upper half after each vector of a list, from an index on.
func (b *Body) withUpperHalves(list []Operand, from int) []Operand {
	for i := len(list) - 1; i >= from; i-- {
		if b.TypeOf(list[i]) == ssa.V128 {
			list = slices.Insert(list, i+1, list[i]+1)
		}
	}
	return list
}

func (b *Body) formatVector(in *Instr) string {
	switch {
	case in.Op == Shuffle:
		return fmt.Sprintf("shuffle %s, %v", b.format(in.A, in.B), b.Picks(in))
	case in.Vec().Op.IsBinary():
		return fmt.Sprintf("%s %s", in.Vec(), b.format(in.A, in.B))
	}
	return fmt.Sprintf("%s %s", in.Vec(), b.format(in.A))
}

// isVectorAt reports whether register r is a vector with room for its upper half.
func (v *verifier) isVectorAt(r int) bool {
	return v.body.Regs[r] == ssa.V128 && r >= len(v.sig.Params) && v.typeOf(Operand(r+1)) == ssa.I64
}

func (v *verifier) vector(in *Instr, dst, a, b ssa.Type) bool {
	if in.Op == Shuffle {
		return dst == ssa.V128 && a == dst && b == dst && in.C >= 0 && int(in.C) < len(v.body.Consts)-1
	}
	if !in.Vec().IsValid() {
		return false
	}
	result, x, y := in.Vec().Types()
	return dst == result && a == x && (b == y || y == ssa.Void && in.B == in.A)
}
