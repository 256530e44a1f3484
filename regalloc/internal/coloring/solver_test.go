package coloring

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// model is a graph as a matrix, for answers found by plain search.
type model struct {
	k          int
	edge       [][]bool
	affinities []Affinity
}

func newModel(k, n int) *model {
	m := &model{k: k, edge: make([][]bool, n)}
	for a := range m.edge {
		m.edge[a] = make([]bool, n)
		for b := range k {
			m.edge[a][b] = a < k && a != b
		}
	}
	return m
}

func (m *model) connect(a, b Node) { m.edge[a][b], m.edge[b][a] = true, true }

// randomModel joins each node to fewer than k earlier ones, so that the graph can be simplified.
func randomModel(r *rand.Rand, k, size, affinities int) *model {
	m := newModel(k, k+size)
	for n := k; n < k+size; n++ {
		for range min(k-1, r.IntN(3*k)) {
			m.connect(Node(n), Node(n-1-r.IntN(min(n, 2*k))))
		}
	}
	for range affinities {
		a := k + r.IntN(size)
		if b := max(0, a-r.IntN(3*k)); a != b {
			m.affinities = append(m.affinities, Affinity{Node(a), Node(b), float64(1 + r.IntN(9))})
		}
	}
	return m
}

// chordalModel joins each node to part of an earlier clique.
func chordalModel(r *rand.Rand, k, size int) *model {
	m := newModel(k, k+size)
	cliques := [][]Node{nil}
	for n := Node(k); int(n) < k+size; n++ {
		clique := slices.Clone(cliques[len(cliques)-1-r.IntN(min(len(cliques), 2))])
		for len(clique) >= k || len(clique) > 0 && r.IntN(4) == 0 {
			at := r.IntN(len(clique))
			clique = slices.Delete(clique, at, at+1)
		}
		for _, t := range clique {
			m.connect(n, t)
		}
		cliques = append(cliques, append(clique, n))
	}
	return m
}

func (m *model) graph() *Graph {
	g := &Graph{}
	g.Reset(m.k, len(m.edge))
	for a, row := range m.edge {
		g.Cost[a] = 1
		for b, adjacent := range row {
			if adjacent {
				g.Interfere(Node(a), Node(b))
			}
		}
	}
	g.Affinities = slices.Clone(m.affinities)
	g.Seal()
	return g
}

func (m *model) weightLeft(colors []Color) (weight float64) {
	for _, a := range m.affinities {
		if colors[a.A] != colors[a.B] {
			weight += a.Weight
		}
	}
	return weight
}

// optimum returns the least weight left by a colouring that passes a test, or infinity.
func (m *model) optimum(allowed func([]Color) bool) float64 {
	best := math.Inf(1)
	var extend func(colors []Color)
	extend = func(colors []Color) {
		n := len(colors)
		if n == len(m.edge) {
			if left := m.weightLeft(colors); left < best && allowed(colors) {
				best = left
			}
			return
		}
	choices:
		for c := range Color(m.k) {
			for t, taken := range colors {
				if m.edge[n][t] && taken == c {
					continue choices
				}
			}
			if n >= m.k || int(c) == n {
				extend(append(colors, c))
			}
		}
	}
	extend(nil)
	return best
}

func anyColoring([]Color) bool { return true }

// simplifiesAfterMerging merges v into u, and removes nodes of low degree until none is left.
func (m *model) simplifiesAfterMerging(u, v Node) bool {
	removed := map[int]bool{int(v): true}
	adjacent := func(a, b int) bool {
		return m.edge[a][b] || a == int(u) && m.edge[v][b] || b == int(u) && m.edge[a][v]
	}
	for progress := true; progress; {
		progress = false
		for a := m.k; a < len(m.edge); a++ {
			degree := 0
			for b := range m.edge {
				if !removed[b] && adjacent(a, b) {
					degree++
				}
			}
			if !removed[a] && degree < m.k {
				removed[a], progress = true, true
			}
		}
	}
	return len(removed) == len(m.edge)-m.k
}

func (m *model) requireProper(t *testing.T, colors []Color, context ...any) {
	t.Helper()
	for a, row := range m.edge {
		if a < m.k && int(colors[a]) != a {
			require.Fail(t, "a register changed colour", context...)
		}
		for b, adjacent := range row {
			if adjacent && colors[a] == colors[b] && colors[a] != NoColor {
				require.Fail(t, "neighbours share a colour", context...)
			}
		}
	}
}

func randomOptions(r *rand.Rand, strategy Strategy) Options {
	return Options{strategy, Order(r.IntN(3)), r.IntN(2) == 0, r.IntN(2) == 0, r.IntN(2) == 0}
}

func TestEveryStrategyColorsWhatCanBeSimplified(t *testing.T) {
	var s Solver
	for seed := range uint64(600) {
		r := rand.New(rand.NewPCG(seed, 0))
		m := randomModel(r, 2+r.IntN(5), 1+r.IntN(60), r.IntN(80))
		for strategy := range Chaitin + 1 {
			options := randomOptions(r, strategy)
			colors := s.Solve(m.graph(), options)
			m.requireProper(t, colors, "seed %d, %+v", seed, options)
			require.False(t, slices.Contains(colors, NoColor), "seed %d, %+v", seed, options)
		}
	}
}

func TestDenseGraphsGetAProperPartialColoring(t *testing.T) {
	var s Solver
	for seed := range uint64(200) {
		r := rand.New(rand.NewPCG(seed, 1))
		m := randomModel(r, 1+r.IntN(5), 20, 30)
		for i := range m.affinities {
			m.affinities[i].Weight -= 3 // a file may hold weights of zero and below
		}
		for range 60 {
			if a, b := r.IntN(len(m.edge)), r.IntN(len(m.edge)); a != b {
				m.connect(Node(a), Node(b))
			}
		}
		for strategy := range Chaitin + 1 {
			m.requireProper(t, s.Solve(m.graph(), randomOptions(r, strategy)), "seed %d", seed)
		}
	}
}

func TestBruteForceTestIsExact(t *testing.T) {
	var s Solver
	outcomes := map[bool]int{}
	for seed := range uint64(60) {
		r := rand.New(rand.NewPCG(seed, 2))
		m := randomModel(r, 3+r.IntN(3), 90, 20)
		if seed%2 == 0 {
			affinities := m.affinities
			m = chordalModel(r, m.k, 90)
			m.affinities = affinities
		}
		s.load(m.graph())
		for _, a := range m.affinities {
			if u, v := min(a.A, a.B), max(a.A, a.B); !m.edge[u][v] {
				want := m.simplifiesAfterMerging(u, v)
				require.Equal(t, want, s.staysColorable([]Node{u, v}), "seed %d, nodes %d and %d", seed, u, v)
				outcomes[want]++
			}
		}
	}
	require.Greater(t, min(outcomes[true], outcomes[false]), 50)
}

func TestChordalIsExactForOneAffinityOfAChordalGraph(t *testing.T) {
	var s Solver
	beyondBrute := 0
	for seed := range uint64(1500) {
		r := rand.New(rand.NewPCG(seed, 3))
		m := chordalModel(r, 3, 10)
		u, v := Node(3+r.IntN(3)), Node(9+r.IntN(4))
		if m.edge[u][v] {
			continue
		}
		m.affinities = []Affinity{{u, v, 1}}
		s.Solve(m.graph(), Options{Strategy: Chordal})
		merged := s.alias.find(u) == s.alias.find(v)
		require.Equal(t, m.optimum(anyColoring) == 0, merged, "seed %d", seed)
		if merged && !m.simplifiesAfterMerging(u, v) {
			beyondBrute++
		}
	}
	require.Greater(t, beyondBrute, 10)
}

func TestOptimalRulesKeepTheOptimum(t *testing.T) {
	for _, options := range []Options{{CliqueRule: true}, {TerminalRule: true}} {
		s, applied := Solver{Options: options}, 0
		for seed := range uint64(1000) {
			r := rand.New(rand.NewPCG(seed, 4))
			m := newModel(3, 9)
			for range 5 {
				if a, b := Node(r.IntN(9)), Node(3+r.IntN(6)); a != b {
					m.connect(a, b)
				}
			}
			m.affinities = randomModel(r, 3, 6, 7).affinities
			s.load(m.graph())
			s.applyOptimalRules()
			respectsMerges := func(colors []Color) bool {
				for n, c := range colors {
					if c != colors[s.alias.find(Node(n))] {
						return false
					}
				}
				return true
			}
			for n := range s.alias {
				if s.alias[n] != Node(n) {
					require.Equal(t, m.optimum(anyColoring), m.optimum(respectsMerges), "seed %d, %+v", seed, options)
					applied++
					break
				}
			}
		}
		require.Greater(t, applied, 20)
	}
}

func TestCliqueRuleMergesAWholeSplitPoint(t *testing.T) {
	m := newModel(3, 9)
	for i := range Node(3) {
		m.connect(3+i, 3+(i+1)%3)
		m.connect(6+i, 6+(i+1)%3)
		m.affinities = append(m.affinities, Affinity{3 + i, 6 + i, 5})
	}
	s := Solver{Options: Options{CliqueRule: true}}
	s.load(m.graph())
	s.applyOptimalRules()
	require.Equal(t, partition{0, 1, 2, 3, 4, 5, 3, 4, 5}, s.alias)
}

// The thesis's figure 6.11: the heaviest affinity rules out two that are nearly as heavy.
func TestBiasAndTerminalRuleSeePastTheHeaviestAffinity(t *testing.T) {
	const x, y, z, u = 3, 4, 5, 6
	m := newModel(3, 7)
	m.connect(y, z)
	m.connect(u, z)
	m.affinities = []Affinity{{x, y, 100}, {x, z, 101}, {x, u, 100}}
	for options, want := range map[Options]float64{{}: 200, {Bias: true}: 101, {TerminalRule: true}: 101} {
		left := m.weightLeft(new(Solver).Solve(m.graph(), options))
		require.Equal(t, want, left, "%+v", options)
	}
}

func TestOrdersBreakTies(t *testing.T) {
	m := newModel(3, 7)
	m.connect(4, 5)
	m.connect(5, 6)
	m.connect(4, 6)
	m.affinities = []Affinity{{3, 5, 1}, {3, 4, 1}, {3, 6, 1}}
	for order, winner := range map[Order]Node{ProgramOrder: 5, ReverseOrder: 6, LexicoOrder: 4} {
		colors := new(Solver).Solve(m.graph(), Options{Order: order})
		require.Equal(t, colors[3], colors[winner], "order %d", order)
	}
}

// Merging a, b and d would close a triangle with two colours. The lightest affinity is a-b, and the
// cheapest cut around it takes the path through d too.
func TestDecoalescingTakesAMinimumCut(t *testing.T) {
	const a, b, d, p, q = 2, 3, 4, 5, 6
	m := newModel(2, 7)
	m.connect(a, p)
	m.connect(p, q)
	m.connect(q, b)
	m.affinities = []Affinity{{a, d, 9}, {a, b, 1}, {d, b, 2}}
	var s Solver
	left := m.weightLeft(s.Solve(m.graph(), Options{Strategy: Optimistic}))
	require.Equal(t, []bool{true, false, false}, s.optimistic.joined)
	require.Equal(t, 3.0, left)
}
