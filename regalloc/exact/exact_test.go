package exact

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

const points = 12

func randomIntervals(r *rand.Rand, weights uint32, holes int) []Interval {
	intervals := make([]Interval, 1+r.IntN(9))
	for i := range intervals {
		a, b := r.Int32N(points), r.Int32N(points)
		v := Interval{Start: min(a, b), End: max(a, b), Weight: 1 + r.Uint32N(weights)}
		for range r.IntN(holes + 1) {
			v.Holes = append(v.Holes, v.Start+r.Int32N(v.End-v.Start+1))
		}
		intervals[i] = v
	}
	return intervals
}

// outcome returns the pressure and the weight after spilling a set.
func outcome(intervals []Interval, spilled func(int) bool) (pressure, weight int) {
	var at [points]int
	for i, v := range intervals {
		if spilled(i) {
			weight += int(v.Weight)
		}
		for p := v.Start; p <= v.End; p++ {
			if !spilled(i) || slices.Contains(v.Holes, p) {
				at[p]++
			}
		}
	}
	return slices.Max(at[:]), weight
}

func TestSpillersMatchExhaustiveSearch(t *testing.T) {
	for _, test := range []struct {
		name    string
		weights uint32
		holes   int
		maxDrop int
		spill   func(intervals []Interval, most, drop int) ([]int, error)
	}{
		{"furthest first", 1, 0, 9, func(v []Interval, most, drop int) ([]int, error) { return FurthestFirst(v, most-drop) }},
		{"flow", 20, 0, 9, func(v []Interval, most, drop int) ([]int, error) { return MinCostFlow(v, most-drop) }},
		{"incremental", 20, 0, 1, func(v []Interval, _, _ int) ([]int, error) { return Incremental(v) }},
		{"holes", 20, 2, 3, func(v []Interval, _, drop int) ([]int, error) { return IncrementalWithHoles(v, drop) }},
	} {
		t.Run(test.name, func(t *testing.T) {
			for seed := range uint64(600) {
				r := rand.New(rand.NewPCG(seed, 0))
				intervals := randomIntervals(r, test.weights, test.holes)
				most, _ := outcome(intervals, func(int) bool { return false })
				drop, best := 1+r.IntN(min(most, test.maxDrop)), -1
				for set := range 1 << len(intervals) {
					pressure, weight := outcome(intervals, func(i int) bool { return set>>i&1 != 0 })
					if pressure <= most-drop && (best < 0 || weight < best) {
						best = weight
					}
				}
				spilled, err := test.spill(intervals, most, drop)
				if best < 0 {
					require.ErrorIs(t, err, ErrInfeasible, "seed %d", seed)
					continue
				}
				require.NoError(t, err)
				pressure, weight := outcome(intervals, func(i int) bool { return slices.Contains(spilled, i) })
				require.LessOrEqual(t, pressure, most-drop, "seed %d", seed)
				require.Equal(t, best, weight, "seed %d", seed)
			}
		})
	}
}

func TestBadArgumentsAreNamed(t *testing.T) {
	_, err := FurthestFirst([]Interval{{}, {Start: 3, End: 2}}, 1)
	require.EqualError(t, err, "exact: interval 1 ends at 2, before its start at 3")
	_, err = MinCostFlow(nil, -1)
	require.EqualError(t, err, "exact: the number of registers is -1")
	_, err = IncrementalWithHoles(make([]Interval, 65), 1)
	require.ErrorContains(t, err, "over 64 variables live at once")
	_, err = PropagateColors([]Statement{{Next: []int{1}}}, 2)
	require.EqualError(t, err, "exact: statement 0 leads to statement 1, which does not exist")
}

// injections returns every way to give the variables different registers.
func injections(variables []int, regs int) []map[int]int {
	if len(variables) == 0 {
		return []map[int]int{{}}
	}
	var all []map[int]int
	for _, rest := range injections(variables[1:], regs) {
		for c := range regs {
			if !slices.Contains(slices.Collect(maps.Values(rest)), c) {
				all = append(all, maps.Clone(rest))
				all[len(all)-1][variables[0]] = c
			}
		}
	}
	return all
}

// consistent checks the newest statement's registers against itself and the earlier ones.
func consistent(program []Statement, colors []Registers, regs int) bool {
	last := len(colors) - 1
	for v, c := range colors[last].Out {
		if !slices.Contains(program[last].Defs, v) && colors[last].In[v] != c {
			return false
		}
	}
	for s := range colors {
		for _, next := range program[s].Next {
			if max(s, next) == last && len(colors[next].In) == regs && !maps.Equal(colors[s].Out, colors[next].In) {
				return false
			}
		}
	}
	return true
}

func colorable(program []Statement, choices [][]Registers, colors []Registers, regs int) bool {
	return len(colors) == len(program) || slices.ContainsFunc(choices[len(colors)], func(choice Registers) bool {
		more := append(colors, choice)
		return consistent(program, more, regs) && colorable(program, choices, more, regs)
	})
}

// randomProgram is a loop that mostly keeps two of its three variables live.
func randomProgram(r *rand.Rand) []Statement {
	program, live := make([]Statement, 3+r.IntN(3)), []int{0, 1}
	for s := range program {
		kept := r.IntN(2)
		def := []int{live[1-kept], 3 - live[0] - live[1]}[min(r.IntN(4), 1)]
		next := []int{(s + 1) % len(program), r.IntN(len(program))}
		program[s] = Statement{Uses: live[:2-r.IntN(8)/7], Defs: []int{def}, Next: next[:1+r.IntN(4)/3]}
		live = []int{live[kept], def}
	}
	return program
}

func TestPropagationMatchesExhaustiveSearch(t *testing.T) {
	const regs = 2
	clashes, colored := 0, 0
	for seed := range uint64(1000) {
		r := rand.New(rand.NewPCG(seed, 1))
		program := randomProgram(r)
		in, out := liveSets(program)
		choices, fits := make([][]Registers, len(program)), true
		for s := range program {
			for _, before := range injections(in[s], regs) {
				for _, after := range injections(out[s], regs) {
					choices[s] = append(choices[s], Registers{before, after})
				}
			}
			fits = fits && len(choices[s]) > 0
		}
		colors, err := PropagateColors(program, regs)
		if !fits || !colorable(program, choices, nil, regs) {
			require.ErrorIs(t, err, ErrInfeasible, "seed %d", seed)
			if fits {
				clashes++
			}
			continue
		}
		require.NoError(t, err, "seed %d", seed)
		for s := range program {
			require.Contains(t, choices[s], colors[s], "seed %d", seed)
			require.True(t, consistent(program, colors[:s+1], regs), "seed %d", seed)
		}
		colored++
	}
	require.Greater(t, clashes, 10, "programs whose Maxlive fits and that cannot be coloured")
	require.Greater(t, colored, 100)
}

func ExampleMinCostFlow() {
	long, first, second := Interval{Start: 0, End: 9, Weight: 5}, Interval{Start: 1, End: 3, Weight: 2}, Interval{Start: 5, End: 7, Weight: 2}
	fewest, _ := FurthestFirst([]Interval{long, first, second}, 1)
	cheapest, _ := MinCostFlow([]Interval{long, first, second}, 1)
	fmt.Println(fewest, cheapest)
	// Output: [0] [1 2]
}
