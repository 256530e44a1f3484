package graph

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/coalesce"
	"github.com/arborjit/arbor/regalloc/internal/testgen"
)

// The phases are separate: unless constraints pile up on one instruction, colouring never spills.
func TestColouringSpillsNothing(t *testing.T) {
	for seed := range uint64(300) {
		config := testgen.RandomConfig(seed)
		config.Style = testgen.Style(seed % 2)
		f, m := testgen.Generate(seed, config)
		a := &allocator{options: Options{Coalesce: coalesce.Options{Method: coalesce.Method(seed % 5)}, ByValue: seed%3 == 0}}
		require.NoError(t, a.Allocate(f, m, regalloc.SplitEdges, &regalloc.Result{}))
		require.False(t, slices.Contains(a.work.Spilled, true), "seed %d", seed)
	}
}

func TestInterferenceWritesTheGraphThatIsColoured(t *testing.T) {
	f, _ := testgen.Parse("a:r2 = args; b = copy a; c = copy a; ret b c")
	const a, b, c = 4, 5, 6
	for byValue, edges := range map[bool][][2]int32{false: {{b, c}}, true: nil} {
		g, err := Interference(f, testgen.Plain(4), 0, Options{ByValue: byValue})
		require.NoError(t, err)
		require.Equal(t, []int{4, 7}, []int{g.K, g.Nodes})
		require.Equal(t, edges, g.Interferences)
		require.ElementsMatch(t, []coalesce.Move{{A: a, B: 2, Weight: 100}, {A: b, B: a, Weight: 100}, {A: c, B: a, Weight: 100}}, g.Moves)
	}
}

func TestBadOptionsAreRefused(t *testing.T) {
	f, m := testgen.Random(1)
	err := New(Options{Coalesce: coalesce.Options{Order: 7}}).Allocate(f, m, regalloc.MoveCopies, &regalloc.Result{})
	require.ErrorContains(t, err, "no such method (0) or order (7)")
	_, err = Interference(f, m, 2, Options{})
	require.ErrorContains(t, err, "no registers of class 2")
}
