package linearscan

import (
	"math"
	"slices"

	"github.com/arborjit/arbor/regalloc/internal/buffer"
	"github.com/arborjit/arbor/regalloc/internal/coloring"
)

// need says whether a value must be in a register at a position, even if it is spilled.
type need uint8

const (
	unneeded need = iota
	neededFromHere
	neededAlready
)

// client knows the code that intervals come from.
type client interface {
	needAt(n coloring.Node, position int32) need
	// spill is told that n, which has had a colour up to a position, has none. It may add brief intervals.
	spill(n coloring.Node, held coloring.Color, position int32)
}

const noNode coloring.Node = -1

// scanner colours intervals. Of their graph it reads the forbidden colours and the affinities.
// Invariant: two intervals that meet never hold one colour.
type scanner struct {
	intervals []interval // by node
	isBrief   []bool     // by node: spilling it would not help

	client    client
	all       coloring.Colors
	colors    []coloring.Color
	forbidden []coloring.Colors
	position  int32
	// The intervals that start at one position form a list.
	starting, alsoStarting []coloring.Node // by position, and by node
	together               []coloring.Node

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

// scan returns the colours, unless some brief interval can have none.
func (s *scanner) scan(g *coloring.Graph, client client) (colors []coloring.Color, ok bool) {
	s.client, s.all, s.busy, s.expiry = client, 1<<g.K-1, 0, math.MaxInt32
	s.colors, s.forbidden = buffer.Filled(s.colors, g.Len(), coloring.NoColor), append(s.forbidden[:0], g.Forbidden...)
	last := int32(0)
	for _, v := range s.intervals[g.K:] {
		last = max(last, v.end)
	}
	s.starting, s.alsoStarting = buffer.Filled(s.starting, int(last)+1, noNode), buffer.Resize(s.alsoStarting, g.Len())
	for n := coloring.Node(g.Len() - 1); n >= 0; n-- {
		switch v := s.intervals[n]; {
		case int(n) < g.K:
			s.colors[n] = coloring.Color(n)
		case v.end < v.start: // a value that nothing reads, defined through a stand-in
			s.colors[n] = 0
		default:
			s.enqueue(n)
		}
	}
	s.first, s.hints = buffer.Zeroed(s.first, g.Len()), s.hints[:0]
	for _, a := range g.Affinities {
		s.hints = append(s.hints, hint{a.B, float32(a.Weight), s.first[a.A]}, hint{a.A, float32(a.Weight), s.first[a.B]})
		s.first[a.A], s.first[a.B] = int32(len(s.hints)-1), int32(len(s.hints))
	}
	for s.position = 0; s.position <= last; s.position++ {
		for s.starting[s.position] != noNode {
			if !s.start() {
				return nil, false
			}
		}
	}
	return s.colors, true
}

func (s *scanner) enqueue(n coloring.Node) {
	start := &s.starting[s.intervals[n].start]
	s.alsoStarting[n], *start = *start, n
}

// addBrief adds an interval that does not start before the position, nor end after the last.
func (s *scanner) addBrief(span interval, forbidden coloring.Colors) coloring.Node {
	n := coloring.Node(len(s.intervals))
	s.intervals, s.isBrief, s.forbidden = append(s.intervals, span), append(s.isBrief, true), append(s.forbidden, forbidden)
	s.colors, s.first, s.alsoStarting = append(s.colors, coloring.NoColor), append(s.first, 0), append(s.alsoStarting, noNode)
	s.enqueue(n)
	return n
}

// start colours the intervals that begin at the position, those with the fewest choices first.
func (s *scanner) start() bool {
	s.expire(s.position)
	s.together = s.together[:0]
	for n := s.starting[s.position]; n != noNode; n = s.alsoStarting[n] {
		s.together = append(s.together, n)
	}
	s.starting[s.position] = noNode
	slices.SortStableFunc(s.together, func(a, b coloring.Node) int { return int(s.forbidden[b].Len() - s.forbidden[a].Len()) })
	for _, n := range s.together {
		allowed := s.all &^ s.forbidden[n]
		if free := allowed &^ s.busy; free != 0 {
			s.give(n, s.choose(n, free))
		} else if !s.spillFor(n, allowed) {
			return false
		}
	}
	return true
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

// spillFor spills the interval that ends last, of n and those that hold a colour it may take. It leaves
// those that the instruction at hand needs, for as long as there is another way.
func (s *scanner) spillFor(n coloring.Node, allowed coloring.Colors) bool {
	victim := s.endsLast(allowed, unneeded)
	if !s.isBrief[n] && (victim == coloring.NoColor || s.intervals[s.holder[victim]].end <= s.intervals[n].end) {
		s.client.spill(n, coloring.NoColor, s.position)
		return true
	}
	if victim == coloring.NoColor {
		if victim = s.endsLast(allowed, neededFromHere); victim == coloring.NoColor {
			return s.displace(n, allowed)
		}
	}
	spilled := s.holder[victim]
	s.colors[spilled] = coloring.NoColor
	s.give(n, victim)
	s.client.spill(spilled, victim, s.position)
	return true
}

// endsLast returns the colour whose holder ends last, of those that can be spilled and have at most a need.
func (s *scanner) endsLast(colors coloring.Colors, most need) coloring.Color {
	last, end := coloring.NoColor, int32(-1)
	for ; colors != 0; colors &= colors - 1 {
		if holder := s.holder[colors.First()]; !s.isBrief[holder] && s.intervals[holder].end > end && s.client.needAt(holder, s.position) <= most {
			last, end = colors.First(), s.intervals[holder].end
		}
	}
	return last
}

// displace gives n the colour of the least constrained interval that has only just got one. That tries again.
func (s *scanner) displace(n coloring.Node, allowed coloring.Colors) bool {
	other := noNode
	for ; allowed != 0; allowed &= allowed - 1 {
		holder := s.holder[allowed.First()]
		if s.intervals[holder].start == s.position && (other == noNode || s.forbidden[holder].Len() < s.forbidden[other].Len()) {
			other = holder
		}
	}
	if other == noNode {
		return false
	}
	s.give(n, s.colors[other])
	s.forbidden[other] |= 1 << s.colors[other]
	s.colors[other] = coloring.NoColor
	s.enqueue(other)
	return true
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
