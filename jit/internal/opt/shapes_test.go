package opt

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/ssatest"
)

func TestShapesGrowLinearly(t *testing.T) {
	var builder ssa.Builder
	for _, shape := range ssatest.Shapes {
		size := func(n int) int {
			f := optimise(&Optimiser{}, shape.Build(&builder, n))
			require.NoError(t, new(ssa.Verifier).VerifyOptimised(f), shape.Name)
			return len(f.Instrs) + len(f.Code) + len(f.Lists)
		}
		assert.Less(t, size(3000), 11*size(300), shape.Name)
	}
}

// BenchmarkShapes builds and optimises. The time per unit should hardly grow with the size.
func BenchmarkShapes(b *testing.B) {
	for _, shape := range ssatest.Shapes {
		for _, n := range []int{1000, 10_000} {
			b.Run(fmt.Sprint(shape.Name, "/", n), func(b *testing.B) {
				var (
					builder ssa.Builder
					o       Optimiser
					pass    string
				)
				for b.Loop() {
					o.Run(shape.Build(&builder, n), &pass)
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*n), "ns/unit")
			})
		}
	}
}
