package ssa_test

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/ssa"
)

func randomGraph(b *ssa.Builder, r *rand.Rand) *ssa.Func {
	b.Reset(0, "graph", ssa.Signature{Params: []ssa.Type{ssa.I32}})
	n := 1 + r.IntN(14)
	for range n {
		b.NewBlock()
	}
	for block := range ssa.BlockID(n + 1) {
		if block != 0 {
			b.StartBlock(block)
		}
		targets := make([]ssa.BlockID, 1+r.IntN(3))
		for i := range targets {
			targets[i] = ssa.BlockID(1 + r.IntN(n))
		}
		b.Switch(b.Param(0), targets)
	}
	return b.Finish()
}

// reach returns the blocks that paths of one edge or more lead to, through allowed blocks only.
func reach(f *ssa.Func, from ssa.BlockID, allowed func(ssa.BlockID) bool) map[ssa.BlockID]bool {
	seen := map[ssa.BlockID]bool{}
	for work := []ssa.BlockID{from}; len(work) > 0; work = work[1:] {
		for _, e := range f.Succs(work[0]) {
			if !seen[e.To] && allowed(e.To) {
				seen[e.To], work = true, append(work, e.To)
			}
		}
	}
	return seen
}

func TestDominatorsMatchTheirDefinition(t *testing.T) {
	var (
		b    ssa.Builder
		tree ssa.DomTree
	)
	for seed := range uint64(1000) {
		f := randomGraph(&b, rand.New(rand.NewPCG(seed, 0)))
		tree.Build(f)
		for a := ssa.BlockID(1); int(a) < len(f.Blocks); a++ {
			without := reach(f, 0, func(b ssa.BlockID) bool { return b != a })
			for other := ssa.BlockID(1); int(other) < len(f.Blocks); other++ {
				require.Equal(t, !without[other], tree.Dominates(a, other), "seed %d: b%d, b%d", seed, a, other)
			}
		}
		for _, e := range f.Edges {
			require.True(t, e.From >= e.To || tree.Subtree[e.From].Start < tree.Subtree[e.To].Start, "seed %d", seed)
		}
	}
}

// A loop is all the blocks that share a cycle with its header, once earlier blocks are taken out.
func TestLoopsAreContiguousCycles(t *testing.T) {
	var b ssa.Builder
	for seed := range uint64(1000) {
		f := randomGraph(&b, rand.New(rand.NewPCG(seed, 0)))
		depths := make([]uint8, len(f.Blocks))
		for h := range ssa.BlockID(len(f.Blocks)) {
			later := func(b ssa.BlockID) bool { return b >= h }
			fromHeader := reach(f, h, later)
			for other := h; int(other) < len(f.Blocks); other++ {
				inLoop := fromHeader[other] && reach(f, other, later)[h]
				require.Equal(t, inLoop, other < f.Blocks[h].LoopEnd, "seed %d: b%d in b%d", seed, other, h)
				if inLoop {
					depths[other]++
				}
			}
			require.Equal(t, depths[h], f.Blocks[h].LoopDepth, "seed %d", seed)
		}
	}
}
