package treescan_test

import (
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/testgen"
	"github.com/arborjit/arbor/regalloc/treescan"
)

var policies = []regalloc.EdgePolicy{regalloc.SplitEdges, regalloc.MoveCopies, regalloc.NeverSplit}

func seeds(t *testing.T, quick uint64) uint64 {
	t.Helper()
	if os.Getenv("ARBOR_LONG") == "" {
		t.Log("running a slice; ARBOR_LONG=1 runs twenty times as many")
		return quick
	}
	return 20 * quick
}

// allocate runs an allocator and proves its result.
func allocate(t testing.TB, a regalloc.Allocator, f *regalloc.Func, m *regalloc.Machine, policy regalloc.EdgePolicy) *regalloc.Result {
	t.Helper()
	result := &regalloc.Result{}
	if err := a.Allocate(f, m, policy, result); err != nil {
		t.Fatalf("policy %d: %v\n%s", policy, err, testgen.Format(f, nil))
	}
	if err := regalloc.Check(f, m, result); err != nil {
		t.Fatalf("policy %d: %v\n%s", policy, err, testgen.Format(f, result))
	}
	return result
}

// indistinguishable counts the edges that share both ends with an earlier one, need a jump like it,
// and carry other arguments.
func indistinguishable(f *regalloc.Func) (count int) {
	for i, edge := range f.Edges {
		for j := int(f.Blocks[edge.From].Succs.Start); j < int(f.Blocks[edge.From].Succs.End); j++ {
			other := f.Edges[j]
			if other.To == edge.To && !other.Inline && !edge.Inline && !slices.Equal(f.Args(regalloc.EdgeID(i)), f.Args(regalloc.EdgeID(j))) {
				count++
				break
			}
		}
	}
	return count
}

func TestRandomFunctionsPassTheChecker(t *testing.T) {
	a := treescan.New()
	var splits [3]int
	for seed := range seeds(t, 1500) {
		f, m := testgen.Random(seed)
		for _, policy := range policies {
			split := allocate(t, a, f, m, policy).Count(f).SplitEdges
			splits[policy] += split
			if policy == regalloc.NeverSplit {
				require.LessOrEqual(t, split, indistinguishable(f), "seed %d", seed)
			}
		}
	}
	t.Log(splits)
	require.Less(t, splits[regalloc.MoveCopies], splits[regalloc.SplitEdges])
}
