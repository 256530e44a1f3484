package regalloc_test

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/testgen"
)

func TestCheckAcceptsNaiveAllocations(t *testing.T) {
	for seed := range uint64(300) {
		f, m := testgen.Random(seed)
		r := allocateNaively(f, m)
		require.NoError(t, regalloc.Check(f, m, r), "seed %d", seed)
		require.NoError(t, testgen.Execute(f, m, r, seed, 50), "seed %d", seed)
	}
}

// mutate makes one small change to a copy of r.
func mutate(random *rand.Rand, f *regalloc.Func, m *regalloc.Machine, r *regalloc.Result) *regalloc.Result {
	out := *r
	out.Locs, out.Edits, out.EdgeEdits, out.Written = slices.Clone(r.Locs), slices.Clone(r.Edits), slices.Clone(r.EdgeEdits), m.Allocatable
	another := func(l regalloc.Loc) regalloc.Loc {
		switch {
		case l.IsSlot():
			return regalloc.SlotLoc(regalloc.Slot(random.Int32N(r.Slots)))
		case l.IsReg():
			return regalloc.RegLoc(regalloc.MakeReg(l.Reg().Class(), uint8(random.IntN(m.Allocatable[l.Reg().Class()].Len()))))
		}
		return l
	}
	edits := &out.Edits
	if len(out.EdgeEdits) > 0 && random.IntN(3) == 0 {
		edits = &out.EdgeEdits
	}
	if len(*edits) < 2 || random.IntN(6) == 0 {
		k := random.IntN(len(out.Locs))
		out.Locs[k] = another(out.Locs[k])
		return &out
	}
	k := random.IntN(len(*edits) - 1)
	edit, next := &(*edits)[k], &(*edits)[k+1]
	switch random.IntN(7) {
	case 0:
		*edits = slices.Delete(*edits, k, k+1)
	case 1:
		edit.From, edit.VReg = another(edit.From), regalloc.VReg(random.IntN(len(f.VRegs)))
	case 2:
		edit.To = another(edit.To)
	case 3:
		*edit, *next = *next, *edit
		edit.At, next.At = next.At, edit.At
	case 4:
		edit.At = next.At
	case 5:
		next.At = edit.At
	case 6:
		edit.Joined = false
	}
	return &out
}

func runsWrongly(f *regalloc.Func, m *regalloc.Machine, r *regalloc.Result, paths uint64) bool {
	for path := range paths {
		if testgen.Execute(f, m, r, path, 40) != nil {
			return true
		}
	}
	return false
}

// Execution is the judge both ways: what the checker accepts runs rightly, and what it calls a
// wrong value goes wrong on some path.
func TestCheckAgreesWithExecutionOnMutants(t *testing.T) {
	accepted, refuted := 0, 0
	for seed := range uint64(200) {
		config := testgen.RandomConfig(seed)
		config.Blocks = min(config.Blocks, 6)
		f, m := testgen.Generate(seed, config)
		r := allocateNaively(f, m)
		if name := []string{"", "treescan", "irc", "graph-all-options"}[seed%4]; name != "" {
			require.NoError(t, allocators[name]().Allocate(f, m, regalloc.EdgePolicy(seed%3), r))
		}
		random := rand.New(rand.NewPCG(seed, seed))
		for range 15 {
			mutant := mutate(random, f, m, r)
			var failure *regalloc.CheckError
			if err := regalloc.Check(f, m, mutant); !errors.As(err, &failure) {
				accepted++
				require.False(t, runsWrongly(f, m, mutant, 8), "seed %d: a wrong allocation passed", seed)
			} else if failure.Fault == regalloc.WrongValue {
				refuted++
				require.True(t, runsWrongly(f, m, mutant, 100_000), "seed %d: a right allocation failed: %v", seed, err)
			}
		}
	}
	t.Logf("%d mutants were harmless and %d wrong", accepted, refuted)
	require.Greater(t, accepted, 300)
	require.Greater(t, refuted, 300)
}

func BenchmarkCheckHugeFunction(b *testing.B) {
	f, m := testgen.Generate(1, testgen.Config{Style: testgen.X86, Regs: 14, Blocks: 10_000, Instrs: 16, Pressure: 200, Irreducible: true})
	r := allocateNaively(f, m)
	for b.Loop() {
		require.NoError(b, regalloc.Check(f, m, r))
	}
	b.ReportMetric(float64(len(f.VRegs)), "values")
}
