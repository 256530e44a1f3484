package ssa_test

import (
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/ssatest"
)

func TestOverflowIsLeavingTheSignedRange(t *testing.T) {
	exact := map[ssa.Op]func(z, x, y *big.Int) *big.Int{
		ssa.AddOverflows: (*big.Int).Add, ssa.SubOverflows: (*big.Int).Sub, ssa.MulOverflows: (*big.Int).Mul,
	}
	random := rand.New(rand.NewPCG(1, 2))
	for op, compute := range exact {
		for _, typ := range []ssa.Type{ssa.I32, ssa.I64} {
			for range 3000 {
				x, y := ssatest.Integer(random), ssatest.Integer(random)
				result := compute(new(big.Int), big.NewInt(typ.Signed(x)), big.NewInt(typ.Signed(y)))
				fits := result.IsInt64() && typ.Signed(uint64(result.Int64())) == result.Int64()
				if got := ssa.EvalBinary(op, typ, x, y); (got == 0) != fits || got > 1 {
					t.Fatalf("%s.%s %#x, %#x gives %d", op, typ, x, y, got)
				}
			}
		}
	}
}
