package linearscan

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/coloring"
	"github.com/arborjit/arbor/regalloc/internal/testgen"
)

func scanIntervals(k int, intervals ...interval) []coloring.Color {
	var g coloring.Graph
	g.Reset(k, k+len(intervals))
	s := scanner{intervals: slices.Concat(make([]interval, k), intervals), isBrief: make([]bool, g.Len())}
	colors, _ := s.scan(&g, withoutSpillCode{})
	return colors[k:]
}

// withoutSpillCode is the exam's machine, which takes any operand from memory.
type withoutSpillCode struct{}

func (withoutSpillCode) needAt(coloring.Node, int32) need { return unneeded }

func (withoutSpillCode) spill(coloring.Node, coloring.Color, int32) {}

func TestTheExamsQuestion4(t *testing.T) {
	x, y, z, a, temp := interval{0, 7}, interval{0, 2}, interval{1, 8}, interval{2, 7}, interval{6, 6}
	require.Equal(t, []coloring.Color{0, 1, coloring.NoColor, 2, 1}, scanIntervals(3, x, y, z, a, temp))
}

func TestTheExamsQuestion10NumberingDecidesWhetherTwoRegistersAreEnough(t *testing.T) {
	require.Contains(t, scanIntervals(2, interval{0, 5}, interval{2, 4}, interval{3, 3}), coloring.NoColor)
	require.NotContains(t, scanIntervals(2, interval{0, 5}, interval{3, 4}, interval{1, 1}), coloring.NoColor)
}

func TestTheExamsQuestion11(t *testing.T) {
	f, _ := testgen.Parse(testgen.ExamMultiplication)
	var n numbering
	n.orderBlocks(f)
	require.Equal(t, []regalloc.BlockID{0, 1, 2, 3, 6, 7, 4, 5, 8}, n.order)
}
