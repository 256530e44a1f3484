package regalloc_test

import (
	"errors"
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/chaitin"
	"github.com/arborjit/arbor/regalloc/coalesce"
	"github.com/arborjit/arbor/regalloc/everywhere"
	"github.com/arborjit/arbor/regalloc/graph"
	"github.com/arborjit/arbor/regalloc/internal/testgen"
	"github.com/arborjit/arbor/regalloc/irc"
	"github.com/arborjit/arbor/regalloc/linearscan"
	"github.com/arborjit/arbor/regalloc/treescan"
)

func withMethod(method coalesce.Method) func() regalloc.Allocator {
	return func() regalloc.Allocator { return graph.New(graph.Options{Coalesce: coalesce.Options{Method: method}}) }
}

var allocators = map[string]func() regalloc.Allocator{
	"treescan":            func() regalloc.Allocator { return treescan.New() },
	"treescan-everywhere": func() regalloc.Allocator { return treescan.New(treescan.WithSpiller(&everywhere.FurthestFirst{})) },
	"treescan-optimal":    func() regalloc.Allocator { return treescan.New(treescan.WithSpiller(&everywhere.Optimal{})) },
	"linearscan":          linearscan.New,
	"chaitin":             chaitin.New,
	"irc":                 irc.New,
	"briggs-george":       withMethod(coalesce.BriggsGeorge),
	"brute":               withMethod(coalesce.Brute),
	"chordal":             withMethod(coalesce.Chordal),
	"optimistic":          withMethod(coalesce.Optimistic),
	"graph-everywhere":    func() regalloc.Allocator { return graph.New(graph.Options{Spiller: &everywhere.FurthestFirst{}}) },
	"graph-all-options": func() regalloc.Allocator {
		return graph.New(graph.Options{
			Coalesce: coalesce.Options{Method: coalesce.Optimistic, Order: coalesce.LexicoOrder, Bias: true, CliqueRule: true, TerminalRule: true},
			ByValue:  true,
		})
	},
}

func TestEveryAllocatorPassesTheChecker(t *testing.T) {
	seeds := uint64(150)
	if os.Getenv("ARBOR_LONG") != "" {
		seeds = 3000
	}
	for name, newAllocator := range allocators {
		t.Run(name, func(t *testing.T) {
			reused := newAllocator()
			var result, fresh regalloc.Result
			for seed := range seeds {
				f, m := testgen.Random(seed)
				policy := regalloc.EdgePolicy(seed % 3)
				err := reused.Allocate(f, m, policy, &result)
				if tooLarge := (*regalloc.SizeError)(nil); name == "treescan-optimal" && errors.As(err, &tooLarge) {
					continue
				}
				require.NoError(t, err, "seed %d", seed)
				if err := regalloc.Check(f, m, &result); err != nil {
					t.Fatalf("seed %d, policy %d: %v\n%s", seed, policy, err, testgen.Format(f, &result))
				}
				if policy == regalloc.NeverSplit && !testgen.HasRivalEdges(f) {
					require.Zero(t, result.Count(f).SplitEdges, "seed %d", seed)
				}
				if seed%16 == 0 {
					require.NoError(t, newAllocator().Allocate(f, m, policy, &fresh))
					require.Equal(t, testgen.Format(f, &fresh), testgen.Format(f, &result), "seed %d: leftovers changed the result", seed)
				}
			}
			require.Positive(t, reused.WorkingBytes())
		})
	}
}
