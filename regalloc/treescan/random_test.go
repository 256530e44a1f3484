package treescan_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/live"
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
	require.Less(t, splits[regalloc.MoveCopies], splits[regalloc.SplitEdges])
}

func TestFrequenciesOnlyGuide(t *testing.T) {
	a, random := treescan.New(), rand.New(rand.NewPCG(5, 6))
	for seed := range seeds(t, 500) {
		f, m := testgen.Random(seed)
		for b := range f.Blocks {
			f.Blocks[b].Freq = []float32{0, 1e-30, 0.01, 0.5, 1, 3, 1e6, math.MaxFloat32}[random.IntN(8)]
		}
		allocate(t, a, f, m, policies[seed%3])
	}
}

func TestLargeFunctionsPassTheChecker(t *testing.T) {
	a := treescan.New()
	for seed := range seeds(t, 12) {
		config := testgen.RandomConfig(seed)
		config.Blocks, config.Pressure, config.Regs = 120, 70, []int{6, 13, 64}[seed/3%3]
		f, m := testgen.Generate(seed, config)
		allocate(t, a, f, m, policies[seed%3])
	}
}

// maxLive returns the most values of class 0, and of class 1, that need registers at once.
func maxLive(f *regalloc.Func) (most [regalloc.NumClasses]int) {
	var sets live.Sets
	sets.Compute(f)
	for i, block := range f.Blocks {
		var now [regalloc.NumClasses]int
		change := func(v regalloc.VReg, by int) {
			class := f.VRegs[v].Class
			now[class] += by
			most[class] = max(most[class], now[class])
		}
		for _, v := range sets.AppendIn(slices.Clone(f.Params(regalloc.BlockID(i))), regalloc.BlockID(i)) {
			if sets.IsUsed(v) {
				change(v, 1)
			}
		}
		for _, in := range f.Instrs[block.Instrs.Start:block.Instrs.End] {
			ops, last := f.Operands[in.FirstOperand:][:in.NumOperands], sets.Last[in.FirstOperand:]
			for k, op := range ops {
				if op.Role.IsDef() {
					change(op.VReg, 1)
				} else if last[k] {
					change(op.VReg, -1)
				}
			}
			for k, op := range ops {
				if op.Role.IsDef() && last[k] {
					change(op.VReg, -1)
				}
			}
		}
	}
	return most
}

func TestMaxliveRegistersAreEnoughAndNeeded(t *testing.T) {
	a := treescan.New()
	for seed := range seeds(t, 300) {
		config := testgen.RandomConfig(seed)
		config.Style, config.Pressure = testgen.Unconstrained, min(config.Pressure, 12)
		f, m := testgen.Generate(seed, config)
		most := maxLive(f)
		if max(most[0], most[1]) > 64 || most[0] <= testgen.MinRegs {
			continue
		}
		m.CalleeSaved, m.Allocatable = regalloc.RegSets{}, regalloc.RegSets{1<<most[0] - 1, 1<<max(most[1], 1) - 1}
		m.Clobbers, m.Subsets = m.Clobbers[:1], nil
		require.Zero(t, allocate(t, a, f, m, regalloc.SplitEdges).Slots, "seed %d", seed)
		m.Allocatable[0] >>= 1
		require.Positive(t, allocate(t, a, f, m, regalloc.SplitEdges).Slots, "seed %d", seed)
	}
}

// everyThird spills a third of the values, or fails.
type everyThird struct{ err error }

func (s everyThird) Choose(_ *regalloc.Func, _ *regalloc.Machine, spilled []bool) error {
	for v := range spilled {
		spilled[v] = v%3 == 0
	}
	return s.err
}

func (everyThird) WorkingBytes() int { return 1 << 30 }

func TestSpillerOfTheUsersOwn(t *testing.T) {
	a := treescan.New(treescan.WithSpiller(everyThird{}))
	for seed := range seeds(t, 200) {
		f, m := testgen.Random(seed)
		allocate(t, a, f, m, policies[seed%3])
	}
	require.Greater(t, a.WorkingBytes(), 1<<30)

	f, _ := testgen.Parse(`args; a = op; op a; op a; ret`)
	counts := allocate(t, a, f, testgen.Plain(8), regalloc.MoveCopies).Count(f)
	require.Equal(t, regalloc.Counts{Spills: 1, Reloads: 2}, counts)

	refusal := errors.New("too large")
	a = treescan.New(treescan.WithSpiller(everyThird{refusal}))
	require.ErrorIs(t, a.Allocate(f, testgen.Plain(8), regalloc.MoveCopies, &regalloc.Result{}), refusal)
}

func TestWorkingBytesCoverTheHeapThatIsKept(t *testing.T) {
	config := testgen.Config{Style: testgen.X86, Regs: 13, Blocks: 300, Instrs: 12, Pressure: 24}
	f, m := testgen.Generate(1, config)
	heapInUse := func() int {
		var stats runtime.MemStats
		runtime.GC()
		runtime.GC() // the second empties the pools
		runtime.ReadMemStats(&stats)
		return int(stats.HeapAlloc)
	}
	result := allocate(t, treescan.New(), f, m, regalloc.NeverSplit)
	before, a := heapInUse(), treescan.New()
	require.NoError(t, a.Allocate(f, m, regalloc.NeverSplit, result))
	kept := heapInUse() - before
	require.InEpsilon(t, kept, a.WorkingBytes(), 0.2)
	runtime.KeepAlive(result)
}

func TestWarmAllocatorRepeatsAFreshOneWithoutAllocating(t *testing.T) {
	warm, result := treescan.New(), &regalloc.Result{}
	for seed := range uint64(200) {
		f, m := testgen.Random(seed)
		policy := policies[seed%3]
		require.Zero(t, testing.AllocsPerRun(1, func() { _ = warm.Allocate(f, m, policy, result) }), "seed %d", seed)
		fresh := allocate(t, treescan.New(), f, m, policy)
		require.Equal(t, testgen.Format(f, fresh), testgen.Format(f, result), "seed %d", seed)
	}
}
