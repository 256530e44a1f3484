package coloring

import (
	"math"

	"github.com/arborjit/arbor/regalloc/internal/buffer"
)

// Shares of an affinity's weight that count for a colour while its other end has none yet.
const (
	allowedShare  = 0.25 // the other end may take the colour
	indirectShare = 0.5  // and is drawn to it by another affinity
)

// maxLookahead bounds the affinities followed from a neighbour that has no colour yet.
const maxLookahead = 8

// selectColors colours the nodes in the opposite order of their removal, with a bias: first the
// colour of a node joined by an affinity, then one that no neighbour is waiting for, then the lowest.
func (s *Solver) selectColors() {
	s.colors = buffer.Filled(s.colors, len(s.nodes), NoColor)
	s.avoid = buffer.Zeroed(s.avoid, len(s.nodes))
	for r := range Node(s.k) {
		s.paint(r, Color(r))
	}
	for i := len(s.removed) - 1; i >= 0; i-- {
		n := s.removed[i]
		if free := s.freeColors(n); free != 0 {
			s.paint(n, s.bestColor(n, free))
		} else if s.g.Cost[n] == 0 {
			s.evictFor(n)
		}
		s.nodes[n].removed = false
	}
	for n := range s.colors {
		s.colors[n] = s.colors[s.alias.find(Node(n))]
	}
}

func (s *Solver) freeColors(n Node) Colors {
	free := s.g.allColors() &^ s.g.Forbidden[n]
	for _, t := range s.g.Neighbors(n) {
		if c := s.colors[s.alias.find(t)]; c != NoColor {
			free &^= 1 << c
		}
	}
	return free
}

func (s *Solver) paint(n Node, c Color) {
	s.colors[n] = c
	for _, m := range s.movesOf(n) {
		if friend := m.other(n); s.nodes[friend].removed && m.weight > 0 && !s.g.Forbidden[friend].Has(Node(c)) {
			for _, t := range s.g.Neighbors(friend) {
				s.avoid[s.alias.find(t)] |= 1 << c
			}
		}
	}
}

func (s *Solver) bestColor(n Node, free Colors) Color {
	if s.nodes[n].numEnds > 0 && free.Len() > 1 {
		free = s.mostAttractive(n, free)
	}
	if unwanted := free &^ s.avoid[n]; unwanted != 0 {
		return unwanted.First()
	}
	return free.First()
}

// mostAttractive returns the free colours that promise the most weight.
func (s *Solver) mostAttractive(n Node, free Colors) Colors {
	var gain [MaxK]float64
	for _, m := range s.movesOf(n) {
		friend := m.other(n)
		if c := s.colors[friend]; c != NoColor {
			gain[c] += m.weight
		}
		if !s.nodes[friend].removed || m.weight <= 0 || s.interfereOnceRemoved(friend, n) {
			continue
		}
		shared := free & s.freeColors(friend)
		for rest := free &^ shared; rest != 0; rest &= rest - 1 {
			gain[rest.First()] -= allowedShare * m.weight
		}
		steps := 0
		for _, next := range s.movesOf(friend) {
			if c := s.colors[next.other(friend)]; c != NoColor && shared.Has(Node(c)) {
				gain[c] += indirectShare * min(m.weight, next.weight)
			}
			if steps++; steps == maxLookahead {
				break
			}
		}
	}
	best, most := Colors(0), math.Inf(-1)
	for ; free != 0; free &= free - 1 {
		if c := free.First(); gain[c] > most || best == 0 {
			best, most = 1<<c, gain[c]
		} else if gain[c] == most {
			best |= 1 << c
		}
	}
	return best
}

func (s *Solver) interfereOnceRemoved(earlier, later Node) bool {
	for _, t := range s.g.Neighbors(earlier) {
		if s.alias.find(t) == later {
			return true
		}
	}
	return false
}

// evictFor finds a colour for a node that cannot be spilled, by spilling neighbours instead.
func (s *Solver) evictFor(n Node) {
	var cost [MaxK]float32
	choices := s.g.allColors() &^ s.g.Forbidden[n]
	for _, t := range s.g.Neighbors(n) {
		if t = s.alias.find(t); s.colors[t] != NoColor {
			cost[s.colors[t]] += s.g.Cost[t]
			if s.g.Cost[t] == 0 {
				choices &^= 1 << s.colors[t]
			}
		}
	}
	if choices == 0 {
		return
	}
	best := choices.First()
	for ; choices != 0; choices &= choices - 1 {
		if cost[choices.First()] < cost[best] {
			best = choices.First()
		}
	}
	for _, t := range s.g.Neighbors(n) {
		if t = s.alias.find(t); s.colors[t] == best {
			s.colors[t] = NoColor
		}
	}
	s.paint(n, best)
}
