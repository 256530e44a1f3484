package flow_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/flow"
	"github.com/arborjit/arbor/regalloc/internal/testgen"
)

func TestLoopsNestEvenWhereTheyOverlap(t *testing.T) {
	f, _ := testgen.Parse(`
		entry: args; branch -> first third
		first: jump -> second
		second: jump -> third
		third: branch -> first fourth
		fourth: branch -> second last
		last: branch -> last exit
		exit: ret`)
	var g flow.Graph
	g.Compute(f)
	require.Equal(t, []flow.LoopID{0, 1, 2, 2, 2, 3, 0}, g.LoopOf)
	require.Equal(t, []flow.Loop{
		{Header: 1, Last: 4, Instrs: regalloc.Span{Start: 2, End: 6}, SideEntry: true},
		{Header: 2, Last: 4, Instrs: regalloc.Span{Start: 3, End: 6}, Parent: 1, Join: 1, SideEntry: true},
		{Header: 5, Last: 5, Instrs: regalloc.Span{Start: 6, End: 7}, Join: 3},
	}, g.Loops[1:])
}

func TestEdgeFrequenciesFollowTheBlocks(t *testing.T) {
	f, _ := testgen.Parse(`
		entry: args; branch -> loop rare
		rare: jump -> loop
		loop: branch -> loop exit
		exit: ret`)
	for b, freq := range []float32{1, 0.25, 16, 1} {
		f.Blocks[b].Freq = freq
	}
	for e, want := range []float32{0.75, 0.25, 0.25, 15, 1} {
		require.InDelta(t, want, flow.EdgeFreq(f, regalloc.EdgeID(e)), 1e-6, "edge %d", e)
	}
}
