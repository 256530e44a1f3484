package linearscan

import (
	"math"
	"slices"

	"github.com/arborjit/arbor/regalloc/internal/buffer"
	"github.com/arborjit/arbor/regalloc/internal/coloring"
)

// scanner colours intervals. Of their graph it reads the forbidden colours, the affinities, and
// which can be spilled. Invariant: two intervals that meet never hold one colour.
type scanner struct {
	intervals []interval // by node

	g      *coloring.Graph
	colors []coloring.Color
	order  []uint64 // start and node
	holder [coloring.MaxK]coloring.Node
	busy   coloring.Colors
	expiry int32 // no holder ends before it

	hints []hint
	first []int32 // by node: one more than the index of its first hint
}

type hint struct {
	friend coloring.Node
	weight float32
	next   int32
}

// maxLookahead bounds the affinities followed from a friend that has no colour yet.
const maxLookahead = 8

func (s *scanner) scan(g *coloring.Graph) []coloring.Color {
	s.g, s.busy, s.expiry = g, 0, math.MaxInt32
	s.colors, s.order = buffer.Filled(s.colors, g.Len(), coloring.NoColor), s.order[:0]
	for n, v := range s.intervals {
		switch {
		case n < g.K:
			s.colors[n] = coloring.Color(n)
		case v.end < v.start: // a value that nothing reads, defined through a stand-in
			s.colors[n] = 0
		default:
			s.order = append(s.order, uint64(v.start)<<32|uint64(n))
		}
	}
	slices.Sort(s.order)
	s.first, s.hints = buffer.Zeroed(s.first, g.Len()), s.hints[:0]
	for _, a := range g.Affinities {
		s.hints = append(s.hints, hint{a.B, float32(a.Weight), s.first[a.A]}, hint{a.A, float32(a.Weight), s.first[a.B]})
		s.first[a.A], s.first[a.B] = int32(len(s.hints)-1), int32(len(s.hints))
	}
	for rest := s.order; len(rest) > 0; {
		count := 1
		for count < len(rest) && rest[count]>>32 == rest[0]>>32 {
			count++
		}
		s.start(rest[:count])
		rest = rest[count:]
	}
	return s.colors
}

// start colours intervals that begin together, those with the fewest choices first.
func (s *scanner) start(together []uint64) {
	s.expire(int32(together[0] >> 32))
	slices.SortStableFunc(together, func(a, b uint64) int {
		return int(s.g.Forbidden[uint32(b)].Len() - s.g.Forbidden[uint32(a)].Len())
	})
	for _, key := range together {
		n := coloring.Node(uint32(key))
		allowed := (1<<s.g.K - 1) &^ s.g.Forbidden[n]
		if free := allowed &^ s.busy; free != 0 {
			s.give(n, s.choose(n, free))
		} else {
			s.spillFor(n, allowed)
		}
	}
}

func (s *scanner) expire(position int32) {
	if position <= s.expiry {
		return
	}
	s.expiry = math.MaxInt32
	for rest := s.busy; rest != 0; rest &= rest - 1 {
		if end := s.intervals[s.holder[rest.First()]].end; end < position {
			s.busy &^= 1 << rest.First()
		} else {
			s.expiry = min(s.expiry, end)
		}
	}
}

func (s *scanner) give(n coloring.Node, c coloring.Color) {
	s.colors[n], s.holder[c] = c, n
	s.busy, s.expiry = s.busy|1<<c, min(s.expiry, s.intervals[n].end)
}

// spillFor spills the interval that ends last, of n and those that hold a colour it may take.
func (s *scanner) spillFor(n coloring.Node, allowed coloring.Colors) {
	victim, end := coloring.NoColor, s.intervals[n].end
	if s.g.Cost[n] == 0 {
		end = -1
	}
	for ; allowed != 0; allowed &= allowed - 1 {
		if holder := s.holder[allowed.First()]; s.g.Cost[holder] > 0 && s.intervals[holder].end > end {
			victim, end = allowed.First(), s.intervals[holder].end
		}
	}
	if victim != coloring.NoColor {
		s.colors[s.holder[victim]] = coloring.NoColor
		s.give(n, victim)
	}
}

// choose prefers the colour of the heaviest friend, or of a friend of a friend that has none yet.
func (s *scanner) choose(n coloring.Node, free coloring.Colors) coloring.Color {
	best, most := free.First(), float32(-1)
	consider := func(friend coloring.Node, weight float32) {
		if c := s.colors[friend]; c != coloring.NoColor && free.Has(coloring.Node(c)) && weight > most {
			best, most = c, weight
		}
	}
	for at := s.first[n]; at != 0; at = s.hints[at-1].next {
		h := s.hints[at-1]
		consider(h.friend, h.weight)
		far := s.first[h.friend]
		for steps := 0; far != 0 && steps < maxLookahead && s.colors[h.friend] == coloring.NoColor; steps++ {
			consider(s.hints[far-1].friend, min(h.weight, s.hints[far-1].weight)/2)
			far = s.hints[far-1].next
		}
	}
	return best
}
