package coloring

import "github.com/arborjit/arbor/regalloc/internal/buffer"

// marks is a set of nodes that is cleared in constant time.
type marks struct {
	stamps []uint32
	now    uint32
}

func (m *marks) reset(n int) { m.stamps, m.now = buffer.Zeroed(m.stamps, n), 1 }

func (m *marks) clear() {
	if m.now++; m.now == 0 {
		m.reset(len(m.stamps))
	}
}

func (m *marks) has(n Node) bool { return m.stamps[n] == m.now }

func (m *marks) remove(n Node) { m.stamps[n] = 0 }

// add reports whether n is new to the set.
func (m *marks) add(n Node) bool {
	isNew := m.stamps[n] != m.now
	m.stamps[n] = m.now
	return isNew
}

func (m *marks) setTo(nodes []Node) {
	m.clear()
	for _, n := range nodes {
		m.stamps[n] = m.now
	}
}

// partition is a union-find structure. The lowest node of a class stands for it.
type partition []Node

func (p *partition) reset(n int) {
	*p = buffer.Zeroed(*p, n)
	for i := range *p {
		(*p)[i] = Node(i)
	}
}

func (p partition) find(n Node) Node {
	for p[n] != n {
		p[n] = p[p[n]]
		n = p[n]
	}
	return n
}

func (p partition) union(a, b Node) {
	a, b = p.find(a), p.find(b)
	p[max(a, b)] = min(a, b)
}

// queue is a binary heap, least first. Nothing is updated in place: a changed item is pushed again,
// and whoever pops an entry checks that it is current.
type queue []entry

type entry struct {
	key float64
	tie int64
	id  int32
}

func (e entry) before(other entry) bool {
	return e.key < other.key || e.key == other.key && e.tie < other.tie
}

func (q *queue) push(e entry) {
	*q = append(*q, e)
	heap, at := *q, len(*q)-1
	for ; at > 0 && e.before(heap[(at-1)/2]); at = (at - 1) / 2 {
		heap[at] = heap[(at-1)/2]
	}
	heap[at] = e
}

func (q *queue) pop() entry {
	heap := *q
	top, last := heap[0], pop((*[]entry)(q))
	at, n := 0, len(heap)-1
	for child := 1; child < n; at, child = child, 2*child+1 {
		if child+1 < n && heap[child+1].before(heap[child]) {
			child++
		}
		if !heap[child].before(last) {
			break
		}
		heap[at] = heap[child]
	}
	heap[at] = last
	return top
}

func pop[T any](stack *[]T) T {
	last := (*stack)[len(*stack)-1]
	*stack = (*stack)[:len(*stack)-1]
	return last
}
