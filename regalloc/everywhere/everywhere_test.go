package everywhere

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/testgen"
)

func fits(p *pressure, f *regalloc.Func, m *regalloc.Machine, spilled []bool) bool {
	for class := range regalloc.Class(regalloc.NumClasses) {
		for range p.overloaded(f, m, class, spilled) {
			return false
		}
	}
	return true
}

// cheapest tries each value of each overloaded point in turn, with no table and no prices.
func cheapest(s *Optimal, f *regalloc.Func, m *regalloc.Machine, spilled, kept []bool, cost, best float64) float64 {
	if cost >= best {
		return best
	}
	var values []regalloc.VReg
	for class := range regalloc.Class(regalloc.NumClasses) {
		for p := range s.pressure.overloaded(f, m, class, spilled) {
			values = slices.Clone(p.values)
			break
		}
	}
	if values == nil {
		return cost
	}
	kept = slices.Clone(kept)
	for _, v := range values {
		if !kept[v] {
			spilled[v] = true
			best = cheapest(s, f, m, spilled, kept, cost+s.weight[v], best)
			spilled[v], kept[v] = false, true
		}
	}
	return best
}

func TestOptimalMatchesExhaustiveSearch(t *testing.T) {
	var s Optimal
	beatGuess := 0
	for seed := range uint64(400) {
		f, m := testgen.Generate(seed, testgen.Config{Style: testgen.Style(seed % 3), Regs: 5, Blocks: 6, Instrs: 5, Pressure: 7, Irreducible: true})
		spilled := make([]bool, len(f.VRegs))
		require.NoError(t, s.Choose(f, m, spilled))
		require.True(t, fits(&s.pressure, f, m, spilled), "seed %d", seed)
		cost := 0.0
		for v := range spilled {
			if spilled[v] {
				cost += s.weight[v]
			}
		}
		want := cheapest(&s, f, m, make([]bool, len(spilled)), make([]bool, len(spilled)), 0, math.Nextafter(cost*1.001, math.Inf(1)))
		require.InDelta(t, want, cost, cost*1e-6, "seed %d", seed)

		// Prices only prune, so with none and no limit the plain dynamic program must agree.
		plain := make([]bool, len(spilled))
		require.NoError(t, s.collect(f, m, 0, plain))
		if len(s.points) == 0 || slices.ContainsFunc(s.points, func(d demand) bool { return int(d.need) == d.values.Len() }) {
			continue
		}
		s.p, s.price, s.reduced, s.limit = &s.problem, make([]float64, len(s.points)), slices.Clone(s.weight), math.Inf(1)
		s.findTree(f)
		root, err := s.climb()
		require.NoError(t, err)
		for v := range spilled {
			if spilled[v] && f.VRegs[v].Class == 1 {
				cost -= s.weight[v]
			}
		}
		require.InDelta(t, cost, root.rows[0].regret, want*1e-6, "seed %d", seed)
		if s.indexPoints(&s.problem); s.makeGuess(&s.problem) > cost*1.001 {
			beatGuess++
		}
	}
	require.Greater(t, beatGuess, 10, "the functions must be hard enough to defeat a greedy choice")
}

func TestHolesKeepARegister(t *testing.T) {
	// Spilling a, which ends last, would not help: both points that are too full read it.
	f, names := testgen.Parse("a = def; b = def; c = op a; use a c; use b; use a; ret")
	for _, spiller := range []interface {
		Choose(*regalloc.Func, *regalloc.Machine, []bool) error
	}{&FurthestFirst{}, &Optimal{}} {
		spilled := make([]bool, len(f.VRegs))
		require.NoError(t, spiller.Choose(f, testgen.Plain(2), spilled))
		require.True(t, spilled[names["b"]])
		require.False(t, spilled[names["c"]])
	}
}

func TestFurthestFirstMakesEveryPointFit(t *testing.T) {
	var s FurthestFirst
	for seed := range uint64(300) {
		f, m := testgen.Random(seed)
		spilled := make([]bool, len(f.VRegs))
		require.NoError(t, s.Choose(f, m, spilled))
		require.True(t, fits(&s.pressure, f, m, spilled), "seed %d", seed)
	}
}

func TestFurthestFirstSpillsWhatEndsLast(t *testing.T) {
	f, names := testgen.Parse("a = def; b = def; c = def; use c; use a; use b; ret")
	spilled, want := make([]bool, 3), make([]bool, 3)
	want[names["b"]] = true
	require.NoError(t, new(FurthestFirst).Choose(f, testgen.Plain(2), spilled))
	require.Equal(t, want, spilled)
}

func TestOptimalRefusesPastItsLimit(t *testing.T) {
	f, m := testgen.Generate(1, testgen.Config{Regs: 32, Blocks: 1, Instrs: 600, Pressure: 400})
	var tooLarge *regalloc.SizeError
	require.ErrorAs(t, new(Optimal).Choose(f, m, make([]bool, len(f.VRegs))), &tooLarge)
	require.Equal(t, maxOpen, tooLarge.Limit)
}
