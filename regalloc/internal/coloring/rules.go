package coloring

// The clique and terminal rules never lose the optimum, so they run before any heuristic.
//
// Clique rule: let each node x of a set X have an affinity to its own y that outweighs all its
// others, and let every neighbour of x, or that neighbour's y if it is in X, be a neighbour of y.
// Then X may take the colours of the y's in any colouring, and nothing is lost.
//
// Terminal rule: let z have one neighbour y and one affinity, to x, which also has one to y. Then z
// gets x's colour unless y does, so x-z can wait until the end, and x-y is worth that much less.
// If y and z are both terminal, the heavier of their affinities is coalesced.

import "math"

// maxMatching bounds the set X.
const maxMatching = 2 * MaxK

type matching struct{ from, to []Node }

func (s *Solver) applyOptimalRules() {
	for changed := s.CliqueRule || s.TerminalRule; changed; {
		changed = false
		for x := Node(s.k); int(x) < len(s.nodes); x++ {
			if s.alias[x] == x && (s.CliqueRule && s.applyCliqueRule(x) || s.TerminalRule && s.applyTerminalRule(x)) {
				changed = true
			}
		}
	}
}

// dominantFriends returns the ends of the affinities of x that outweigh all its others together.
// There are at most two that matter, and -1 stands for none.
func (s *Solver) dominantFriends(x Node) [2]Node {
	friends, total := [2]Node{-1, -1}, 0.0
	for _, m := range s.movesOf(x) {
		total += math.Abs(m.weight)
	}
	for _, m := range s.movesOf(x) {
		if m.state == pending && m.weight > 0 && 2*m.weight >= total && !s.interfere(x, m.other(x)) {
			friends = [2]Node{m.other(x), friends[0]}
		}
	}
	return friends
}

func (s *Solver) applyCliqueRule(x Node) bool {
	for _, y := range s.dominantFriends(x) {
		if y >= 0 && s.match(x, y) {
			for i, from := range s.matching.from {
				s.merge(s.alias.find(from), s.alias.find(s.matching.to[i]))
			}
			return true
		}
	}
	return false
}

func (m *matching) find(n Node) (partner Node, isFrom, isTo bool) {
	for i, from := range m.from {
		if from == n {
			return m.to[i], true, false
		}
		isTo = isTo || m.to[i] == n
	}
	return n, false, isTo
}

// match grows the sets of the clique rule from one affinity, and reports whether they close.
func (s *Solver) match(x, y Node) bool {
	m := &s.matching
	m.from, m.to = append(m.from[:0], x), append(m.to[:0], y)
	for i := 0; i < len(m.from); i++ {
		x, y := m.from[i], m.to[i]
		if s.g.Forbidden[x]&^s.g.Forbidden[y] != 0 || i == maxMatching || s.nodes[x].degree > s.nodes[y].degree && !s.g.IsRegister(y) {
			return false
		}
		for _, z := range s.neighbors(x) {
			if _, _, isTo := m.find(z); !s.interfere(y, z) && (isTo || !s.addToMatching(z, y)) {
				return false
			}
		}
	}
	// A node may have joined X after an earlier pair counted on it as a common neighbour.
	for i, x := range m.from {
		for _, z := range s.neighbors(x) {
			if partner, isFrom, _ := m.find(z); isFrom && !s.interfere(m.to[i], partner) {
				return false
			}
		}
	}
	return true
}

// addToMatching makes sure that z is in X, and pairs it if need be with a neighbour of y.
func (s *Solver) addToMatching(z, y Node) bool {
	m := &s.matching
	if _, isFrom, _ := m.find(z); isFrom {
		return true
	}
	for _, w := range s.dominantFriends(z) {
		if _, isFrom, isTo := m.find(w); w >= 0 && !isFrom && !isTo && s.interfere(y, w) {
			m.from, m.to = append(m.from, z), append(m.to, w)
			return true
		}
	}
	return false
}

// terminal returns the only affinity and the only neighbour of z, if it has one of each.
func (s *Solver) terminal(z Node) (only int32, neighbor Node, ok bool) {
	if s.g.IsRegister(z) || s.nodes[z].degree != 1 || s.nodes[z].openMoves != 1 {
		return 0, 0, false
	}
	count := 0
	for id := range s.movesOf(z) {
		only = id
		count++
	}
	neighbor = Node(s.g.Forbidden[z].First())
	if others := s.neighbors(z); len(others) > 0 {
		neighbor = others[0]
	}
	return only, neighbor, count == 1 && s.moves[only].weight > 0 && s.moves[only].other(z) != neighbor
}

func (s *Solver) applyTerminalRule(z Node) bool {
	xz, y, ok := s.terminal(z)
	if !ok || s.k < 2 {
		return false
	}
	x, weight := s.moves[xz].other(z), s.moves[xz].weight
	if rival, _, ok := s.terminal(y); ok && s.moves[rival].weight <= weight {
		s.merge(x, z)
		return true
	}
	xy := s.moveBetween(x, y)
	if xy < 0 || s.moves[xy].state != pending {
		return false
	}
	s.moves[xy].weight -= weight
	s.setState(xy, pending)
	s.close(xz, givenUp)
	s.postponed = append(s.postponed, xz)
	return true
}
