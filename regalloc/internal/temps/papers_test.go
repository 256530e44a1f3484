package temps

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/coloring"
	"github.com/arborjit/arbor/regalloc/internal/testgen"
)

// analyzeText takes a program as it stands, in SSA form or not, with a temporary for each name.
func analyzeText(t *testing.T, text string, rule Rule) (*Workspace, testgen.Names) {
	f, names := testgen.Parse(text)
	w := &Workspace{}
	w.Reset(f, testgen.Plain(4))
	for k, op := range f.Operands {
		w.Operands[k], w.Temps[Own(op.VReg)].Kind = Own(op.VReg), InRegister
	}
	for i := range f.Instrs {
		w.Steps = append(w.Steps, Step{At: regalloc.InstrID(i)})
	}
	for b, block := range f.Blocks {
		w.Blocks[b] = block.Instrs
	}
	require.NoError(t, w.Analyze(rule))
	return w, names
}

func liveTable(w *Workspace, names testgen.Names) (in, out []string) {
	spell := func(temps []Temp) string {
		var letters []string
		for name, v := range names {
			if slices.Contains(temps, Own(v)) {
				letters = append(letters, name)
			}
		}
		slices.Sort(letters)
		return strings.Join(letters, "")
	}
	for b := range regalloc.BlockID(len(w.Blocks)) {
		in, out = append(in, spell(slices.Collect(w.Liveness.In(b)))), append(out, spell(w.Liveness.AppendOut(nil, b)))
	}
	return in, out
}

func (w *Workspace) interfere(a, b regalloc.VReg) bool {
	return slices.Contains(w.Conflicts.Graphs[0].Neighbors(w.Conflicts.Node[Own(a)]), w.Conflicts.Node[Own(b)])
}

func TestLivenessOfTheExamsQuestion3(t *testing.T) {
	in, _ := liveTable(analyzeText(t, testgen.ExamMultiplication, ByCopy))
	require.Equal(t, []string{"xy", "xyz", "axyz", "axz", "axz", "axz", "atxz", "axz", "z"}, in)
}

func TestLivenessAndInterferenceOfRemysLoop(t *testing.T) {
	w, names := analyzeText(t, "1: z = add x z -> 2; 2: t = copy z -> 3; 3: beq t -> 4 1; 4: z = add z", ByCopy)
	in, out := liveTable(w, names)
	require.Equal(t, []string{"xz", "xz", "txz", "z"}, in)
	require.Equal(t, []string{"xz", "txz", "xz", ""}, out)
	x, z, temp := names["x"], names["z"], names["t"]
	require.Equal(t, []bool{true, true, false}, []bool{w.interfere(x, z), w.interfere(x, temp), w.interfere(z, temp)})
	require.Len(t, w.Conflicts.Graphs[0].Affinities, 1)
}

// The lecture's factorial, a block to each label. Temporaries 107, 108, 112 and 113 are p, n, r and s.
func TestLivenessOfRemysFactorial(t *testing.T) {
	in, out := liveTable(analyzeText(t, `
		fact: r = copy RA; s = copy S0; n = copy A0; one = li; bgt n one -> base L9
		base: k = li; p = copy k -> L10
		L10: V0 = copy p; S0 = copy s; RA = copy r; j V0 S0 RA
		L9: m = sub n; A0 = copy m; V0 A0 RA = jal A0; q = copy V0; u = mul n q; p = copy u; j -> L10`, ByCopy))
	require.Equal(t, []string{"A0RAS0", "rs", "prs", "nrs"}, in)
	require.Equal(t, []string{"nrs", "prs", "", "prs"}, out)
}

func analyzeSSA(t *testing.T, f *regalloc.Func, m *regalloc.Machine, rule Rule) *Workspace {
	w := &Workspace{}
	w.Begin(f, m)
	w.LowerWhole(f, m, &w.Sets, w.Spilled)
	require.NoError(t, w.Analyze(rule))
	return w
}

func TestInterferenceByValue(t *testing.T) {
	f, names := testgen.Parse(`
		entry: a other = args; b = copy a; c = copy a; jump -> loop(b, other)
		loop(p, q): d = copy p; e = add q; branch e -> loop(d, e) exit
		exit: ret a b c p d e`)
	for rule, want := range map[Rule]string{ByRange: "ab ac ad ae ap bc bd be bp cd ce cp de dp ep", ByCopy: "ad ae ap bc bd be bp cd ce cp de ep", ByValue: "ae be ce de ep"} {
		w := analyzeSSA(t, f, testgen.Plain(8), rule)
		var edges []string
		for _, a := range "abcdep" {
			for _, b := range "abcdep" {
				if a < b && w.interfere(names[string(a)], names[string(b)]) {
					edges = append(edges, fmt.Sprintf("%c%c", a, b))
				}
			}
		}
		require.Equal(t, want, strings.Join(edges, " "), "rule %d", rule)
	}
}

// isChordal removes simplicial nodes, whose neighbours form a clique, for as long as there is one.
func isChordal(g *coloring.Graph) bool {
	removed := make([]bool, g.Len())
	isSimplicial := func(n coloring.Node) bool {
		for _, a := range g.Neighbors(n) {
			for _, b := range g.Neighbors(n) {
				if a < b && !removed[a] && !removed[b] && !slices.Contains(g.Neighbors(a), b) {
					return false
				}
			}
		}
		return true
	}
	for progress := true; progress; {
		progress = false
		for n := range slices.Backward(removed) {
			if !removed[n] && isSimplicial(coloring.Node(n)) {
				removed[n], progress = true, true
			}
		}
	}
	return !slices.Contains(removed, false)
}

func TestInterferenceGraphsOfSSAProgramsAreChordal(t *testing.T) {
	for seed := range uint64(300) {
		config := testgen.RandomConfig(seed)
		config.Style = testgen.Unconstrained
		f, m := testgen.Generate(seed, config)
		w := analyzeSSA(t, f, m, ByRange)
		require.True(t, isChordal(&w.Conflicts.Graphs[0]) && isChordal(&w.Conflicts.Graphs[1]), "seed %d", seed)
	}
	// Without SSA form, one variable can close a cycle of four.
	w, _ := analyzeText(t, "a = op; b = op; c = op a; d = op b; a = op c; ret a d", ByRange)
	require.False(t, isChordal(&w.Conflicts.Graphs[0]))
}
