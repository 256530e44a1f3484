package coloring

import "github.com/arborjit/arbor/regalloc/internal/buffer"

// SolveUnbounded colours a graph without registers with as many colours as it takes, as spill slots
// need. It merges all it can, and then gives each node the lowest colour left. It fills colors.
func (s *Solver) SolveUnbounded(g *Graph, colors []int32) {
	s.Options = Options{}
	s.load(g)
	s.mergeAggressively()
	s.scratch = buffer.Filled(s.scratch, g.Len(), -1)
	takenFor := s.scratch
	for n := range Node(g.Len()) {
		if root := s.alias.find(n); root != n {
			colors[n] = colors[root]
			continue
		}
		for _, t := range s.neighbors(n) {
			if t < n {
				takenFor[colors[t]] = n
			}
		}
		for colors[n] = 0; takenFor[colors[n]] == n; {
			colors[n]++
		}
	}
}
