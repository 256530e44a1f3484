package opt

import (
	"fmt"
	"testing"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/ssatest"
)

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
