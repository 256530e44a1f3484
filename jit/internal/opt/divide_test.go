package opt

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/ssatest"
)

func TestDivisionByConstants(t *testing.T) {
	var (
		b ssa.Builder
		o Optimiser
	)
	random := rand.New(rand.NewPCG(1, 2))
	for i := range uint64(6000) {
		op, typ, d := ssa.DivS+ssa.Op(i%4), ssa.I32+ssa.Type(i/4%2), i/8-100
		if i >= 2000 {
			d = ssatest.Integer(random) ^ -random.Uint64N(2)
		}
		if d &= typ.Mask(); d == 0 {
			continue
		}
		// Half of the dividends are known not to be negative.
		mask := typ.Mask() >> random.IntN(2)
		b.Reset(0, "divide", ssa.Signature{Params: []ssa.Type{typ}, Results: []ssa.Type{typ}})
		b.Return([]ssa.Value{b.Divide(op, b.Binary(ssa.And, b.Param(0), b.Const(typ, mask)), b.Const(typ, d), 0)})
		f := optimise(&o, b.Finish())
		if slices.ContainsFunc(f.Body(0), func(v ssa.Value) bool { return f.Instrs[v].Op.IsDivision() }) {
			t.Fatalf("%s %s by %d is still a division", op, typ, d)
		}
		// Rounding goes wrong first just below the largest multiples.
		magnitude := uint64(max(typ.Signed(d), -typ.Signed(d)))
		top, signedTop := typ.Mask()/d*d, (typ.SignBit()-1)/magnitude*magnitude
		for _, x := range []uint64{0, d - 1, d, -d, top, top - 1, signedTop, signedTop - 1, -signedTop, 1 - signedTop, typ.SignBit(), typ.SignBit() - 1, typ.Mask(), random.Uint64()} {
			if got, want := ssatest.Run(f, []uint64{x}, 1).Values[0], ssa.EvalBinary(op, typ, x&mask, d); got != want {
				t.Fatalf("%s %s of %d by %d: got %d, want %d", op, typ, x&mask, d, got, want)
			}
		}
	}
}
