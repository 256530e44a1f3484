package coloring

import (
	"iter"

	"github.com/arborjit/arbor/regalloc/internal/buffer"
)

// biasShare is the part of a rival affinity's weight that biased ranking takes off.
const biasShare = 0.1

// move is an affinity between two unmerged nodes. Affinities that come to join the same nodes are
// folded into one.
type move struct {
	ends   [2]Node
	next   [2]moveEnd // in the list of each end
	weight float64
	bias   float32
	rank   int32 // its place in the program, or in the reversed program
	state  moveState
}

// moveEnd is twice a move's index, plus the side.
type moveEnd int32

const noEnd moveEnd = -1

type moveState uint8

const (
	pending moveState = iota
	asleep            // refused, until a degree falls
	givenUp           // it only guides the choice of colours now
	gone              // coalesced, or folded into another
)

func (m *move) other(n Node) Node { return m.ends[0] ^ m.ends[1] ^ n }

// movesOf yields the moves of a node, and unlinks those that are gone.
func (s *Solver) movesOf(n Node) iter.Seq2[int32, *move] {
	return func(yield func(int32, *move) bool) {
		for link := &s.nodes[n].firstEnd; *link != noEnd; {
			end := *link
			m := &s.moves[end/2]
			if m.state == gone {
				*link = m.next[end%2]
				s.nodes[n].numEnds--
				continue
			}
			if !yield(int32(end/2), m) {
				return
			}
			link = &m.next[end%2]
		}
	}
}

func (s *Solver) link(end moveEnd, n Node) {
	m, node := &s.moves[end/2], &s.nodes[n]
	m.ends[end%2], m.next[end%2] = n, node.firstEnd
	node.firstEnd = end
	node.numEnds++
	if m.state <= asleep {
		node.openMoves++
	}
}

// moveBetween returns the move that joins two nodes, or -1.
func (s *Solver) moveBetween(a, b Node) int32 {
	if s.nodes[a].numEnds > s.nodes[b].numEnds {
		a, b = b, a
	}
	for id, m := range s.movesOf(a) {
		if m.other(a) == b {
			return id
		}
	}
	return -1
}

func (s *Solver) loadMoves() {
	s.moves = buffer.Zeroed(s.moves, len(s.g.Affinities))[:0]
	for i, a := range s.g.Affinities {
		rank := int32(i)
		if s.Order == ReverseOrder {
			rank = -rank
		}
		if twin := s.moveBetween(a.A, a.B); twin >= 0 {
			s.moves[twin].absorb(&move{weight: a.Weight, rank: rank})
			continue
		}
		s.moves = append(s.moves, move{weight: a.Weight, rank: rank})
		s.link(moveEnd(2*len(s.moves)-2), a.A)
		s.link(moveEnd(2*len(s.moves)-1), a.B)
	}
	if s.Bias {
		s.biasWeights()
	}
	for id := range int32(len(s.moves)) {
		s.pending.push(s.moveEntry(id))
	}
}

func (m *move) absorb(other *move) {
	m.weight += other.weight
	m.bias += other.bias
	m.rank = min(m.rank, other.rank)
}

// biasWeights finds each pair of affinities x-y and x-z that exclude each other because y and z
// interfere.
func (s *Solver) biasWeights() {
	s.scratch = buffer.Zeroed(s.scratch, len(s.nodes))
	moveTo := s.scratch
	for x := range Node(len(s.nodes)) {
		s.near.clear()
		var registers Colors
		for id, m := range s.movesOf(x) {
			s.near.add(m.other(x))
			moveTo[m.other(x)] = Node(id)
			if s.g.IsRegister(m.other(x)) {
				registers |= 1 << m.other(x)
			}
		}
		for _, m := range s.movesOf(x) {
			y := m.other(x)
			exclude := func(z Node) {
				if z < y && s.near.has(z) {
					rival := &s.moves[moveTo[z]]
					m.bias += float32(biasShare * rival.weight)
					rival.bias += float32(biasShare * m.weight)
				}
			}
			for _, z := range s.neighbors(y) {
				exclude(z)
			}
			for rest := registers & s.g.Forbidden[y]; rest != 0; rest &= rest - 1 {
				exclude(Node(rest.First()))
			}
		}
	}
}

func (s *Solver) moveEntry(id int32) entry {
	m := &s.moves[id]
	tie := int64(m.rank)
	if s.Order == LexicoOrder {
		tie = int64(min(m.ends[0], m.ends[1]))<<32 | int64(max(m.ends[0], m.ends[1]))
	}
	return entry{float64(m.bias) - m.weight, tie, id}
}

// nextMove pops one entry, and returns its move if that is current and worth coalescing.
func (s *Solver) nextMove() (int32, bool) {
	e := s.pending.pop()
	m := &s.moves[e.id]
	if m.state != pending || e != s.moveEntry(e.id) {
		return 0, false
	}
	if m.weight < 0 {
		s.close(e.id, givenUp)
	}
	return e.id, m.weight >= 0
}

// setState keeps the counts of open moves right, and queues what becomes pending.
func (s *Solver) setState(id int32, state moveState) {
	m := &s.moves[id]
	for _, n := range m.ends {
		if m.state <= asleep {
			s.nodes[n].openMoves--
		}
		if state <= asleep {
			s.nodes[n].openMoves++
		}
	}
	if m.state = state; state == pending {
		s.pending.push(s.moveEntry(id))
	}
}

func (s *Solver) close(id int32, state moveState) {
	s.setState(id, state)
	s.reconsider(s.moves[id].ends[0])
	s.reconsider(s.moves[id].ends[1])
}

// putToSleep also offers the move's ends for freezing, lightest move first. An end whose degree is
// high now is offered again: the fall of its degree wakes the move.
func (s *Solver) putToSleep(id int32) {
	m := &s.moves[id]
	m.state = asleep
	for _, n := range m.ends {
		if s.isLow(n) {
			s.freezable.push(entry{m.weight, int64(n), int32(n)})
		}
	}
}

func (s *Solver) wake(n Node) {
	if s.nodes[n].openMoves == 0 || s.g.IsRegister(n) {
		return
	}
	for id, m := range s.movesOf(n) {
		if m.state == asleep {
			s.setState(id, pending)
		}
	}
}

func (s *Solver) freeze(n Node) {
	for id, m := range s.movesOf(n) {
		if m.state <= asleep {
			s.close(id, givenUp)
		}
	}
}

// mergeMoves hands the moves of v to u.
func (s *Solver) mergeMoves(u, v Node) {
	for s.nodes[v].firstEnd != noEnd {
		end := s.nodes[v].firstEnd
		id, m := int32(end/2), &s.moves[end/2]
		s.nodes[v].firstEnd = m.next[end%2]
		if m.state == gone {
			continue
		}
		state := min(m.state, givenUp)
		if m.other(v) == u {
			s.setState(id, gone)
			continue
		}
		if twin := s.moveBetween(u, m.other(v)); twin >= 0 {
			s.setState(id, gone)
			s.moves[twin].absorb(m)
			id, state = twin, min(state, s.moves[twin].state)
		} else {
			s.link(end, u)
		}
		if state <= asleep {
			s.setState(id, pending)
		}
	}
}
