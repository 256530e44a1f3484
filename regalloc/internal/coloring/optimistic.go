package coloring

// Optimistic coalescing first merges across every affinity whose ends do not interfere, heaviest
// first. A web is a set of nodes so merged, and it is pinned if it is merged with a register. Then
// the webs are simplified. Whenever that is stuck, the remaining web with the lightest affinity is
// split, by a minimum cut between the ends of that affinity. A split can raise the degree of webs
// that are already gone, so passes repeat until one splits nothing. The local rules then win back
// what was split in vain.

import (
	"math"
	"slices"

	"github.com/arborjit/arbor/regalloc/internal/buffer"
)

type decoalescer struct {
	g          *Graph
	aggressive Graph
	related    partition

	joined   []bool  // by affinity
	incident []int32 // affinities, grouped by node
	first    []int32 // by node: where its affinities start in incident

	webOf   []Node // by node: the first member of its web
	webs    []web  // by first member
	members []Node // grouped by web
	old     []Node

	low        []Node
	splittable queue
	around     []Node
	seen       marks

	flow    []float64 // by affinity, from A to B
	via     []int32   // by node: the affinity that the search came through
	reached marks
	front   []Node
	toPin   []int32 // the affinities between the web being cut and its register
}

type web struct {
	start, end int32 // in members
	pin        Node  // a register, or -1
	lightest   int32 // an affinity inside it, or -1
	degree     int32 // a lower bound, since a neighbour's split is not counted at once
	removed    bool
}

func (s *Solver) coalesceOptimistically(g *Graph) {
	d := &s.optimistic
	d.g = g
	s.load(d.withinWebs())
	s.applyOptimalRules()
	s.mergeAggressively()
	d.joined = d.joined[:0]
	for _, a := range g.Affinities {
		d.joined = append(d.joined, s.alias.find(a.A) == s.alias.find(a.B))
	}
	d.run()
	s.Strategy = BriggsGeorge
	s.load(g)
	for i, a := range g.Affinities {
		if u, v := s.alias.find(a.A), s.alias.find(a.B); d.joined[i] && u != v {
			s.merge(u, v)
		}
	}
}

// mergeAggressively merges across every affinity that it can, whatever becomes of the degrees.
func (s *Solver) mergeAggressively() {
	try := func(id int32) {
		if m := &s.moves[id]; m.state != gone && !s.interfere(m.ends[0], m.ends[1]) {
			s.merge(m.ends[0], m.ends[1])
		} else if m.state != gone {
			s.close(id, givenUp)
		}
	}
	for len(s.pending) > 0 {
		if id, ok := s.nextMove(); ok {
			try(id)
		}
	}
	for _, id := range slices.Backward(s.postponed) {
		try(id)
	}
}

// withinWebs copies the graph without the edges between nodes that no chain of affinities relates.
// They cannot stop an aggressive merge, and the optimal rules apply more often without them.
func (d *decoalescer) withinWebs() *Graph {
	g := &d.aggressive
	g.CopyFrom(d.g)
	d.related.reset(g.Len())
	for _, a := range g.Affinities {
		d.related.union(a.A, a.B)
	}
	for n := Node(g.K); int(n) < g.Len(); n++ {
		root := d.related.find(n)
		g.keep(n, func(t Node) bool { return d.related.find(t) == root })
		if !g.IsRegister(root) {
			g.Forbidden[n] = 0
		}
	}
	return g
}

func (d *decoalescer) run() {
	g, n := d.g, d.g.Len()
	d.first = buffer.Zeroed(d.first, n+2)
	for _, a := range g.Affinities {
		d.first[a.A+2]++
		d.first[a.B+2]++
	}
	for i := range n {
		d.first[i+2] += d.first[i+1]
	}
	d.incident = buffer.Zeroed(d.incident, 2*len(g.Affinities))
	for i, a := range g.Affinities {
		for _, end := range [2]Node{a.A, a.B} {
			d.incident[d.first[end+1]] = int32(i)
			d.first[end+1]++
		}
	}
	d.flow, d.via = buffer.Zeroed(d.flow, len(g.Affinities)), buffer.Zeroed(d.via, n)
	d.webOf, d.webs = buffer.Zeroed(d.webOf, n), buffer.Zeroed(d.webs, n)
	d.seen.reset(n)
	d.reached.reset(n)
	d.members = d.members[:0]
	for node := Node(g.K); int(node) < n; node++ {
		d.members = append(d.members, node)
	}
	for d.pass() {
	}
}

func (d *decoalescer) affinitiesOf(n Node) []int32 { return d.incident[d.first[n]:d.first[n+1]] }

// pass simplifies the webs once, and reports whether it had to split any.
func (d *decoalescer) pass() (split bool) {
	d.splittable = d.splittable[:0]
	d.regroup(0, int32(len(d.members)))
	for {
		for len(d.low) > 0 {
			d.simplify(pop(&d.low))
		}
		if len(d.splittable) == 0 {
			return split
		}
		e := d.splittable.pop()
		id, w := Node(e.id), d.webs[e.id]
		if d.webOf[id] != id || w.removed || int64(w.lightest) != e.tie {
			continue
		}
		if d.measure(id); w.pin < 0 || len(d.around) > 0 {
			d.cut(w)
			d.regroup(w.start, w.end)
			split = true
		}
	}
}

// regroup divides a stretch of the members into webs.
func (d *decoalescer) regroup(start, end int32) {
	d.old = append(d.old[:0], d.members[start:end]...)
	d.reached.clear()
	at := start
	for _, id := range d.old {
		if !d.reached.add(id) {
			continue
		}
		w := web{start: at, end: at + 1, pin: -1, lightest: -1}
		for d.members[at] = id; at < w.end; at++ {
			n := d.members[at]
			d.webOf[n] = id
			for _, i := range d.affinitiesOf(n) {
				a := d.g.Affinities[i]
				if !d.joined[i] {
					continue
				}
				if w.lightest < 0 || a.Weight < d.g.Affinities[w.lightest].Weight {
					w.lightest = i
				}
				if other := a.A ^ a.B ^ n; d.g.IsRegister(other) {
					w.pin = other
				} else if d.reached.add(other) {
					d.members[w.end] = other
					w.end++
				}
			}
		}
		d.webs[id], d.low = w, append(d.low, id)
		if w.lightest >= 0 {
			d.splittable.push(entry{d.g.Affinities[w.lightest].Weight, int64(w.lightest), int32(id)})
		}
	}
}

// measure returns the degree of a web, and lists in d.around the remaining free webs next to it.
func (d *decoalescer) measure(id Node) int32 {
	var registers Colors
	d.seen.clear()
	d.around = d.around[:0]
	for _, n := range d.members[d.webs[id].start:d.webs[id].end] {
		registers |= d.g.Forbidden[n]
		for _, t := range d.g.Neighbors(n) {
			if other := &d.webs[d.webOf[t]]; other.pin >= 0 {
				registers |= 1 << other.pin
			} else if !other.removed && d.seen.add(d.webOf[t]) {
				d.around = append(d.around, d.webOf[t])
			}
		}
	}
	return registers.Len() + int32(len(d.around))
}

func (d *decoalescer) simplify(id Node) {
	w, k := &d.webs[id], int32(d.g.K)
	if w.removed || w.pin >= 0 {
		return
	}
	if w.degree = d.measure(id); w.degree >= k {
		return
	}
	w.removed = true
	for _, other := range d.around {
		if d.webs[other].degree--; d.webs[other].degree == k-1 {
			d.low = append(d.low, other)
		}
	}
}

// cut parts the ends of a web's lightest affinity at the least cost, by shortest augmenting paths.
func (d *decoalescer) cut(w web) {
	members := d.members[w.start:w.end]
	d.toPin = d.toPin[:0]
	for _, n := range members {
		for _, i := range d.affinitiesOf(n) {
			d.flow[i] = 0
			if a := d.g.Affinities[i]; d.joined[i] && min(a.A, a.B) == w.pin {
				d.toPin = append(d.toPin, i)
			}
		}
	}
	source, sink := d.g.Affinities[w.lightest].A, d.g.Affinities[w.lightest].B
	for d.search(source, sink) {
		amount := math.Inf(1)
		for n := sink; n != source; n = d.across(d.via[n], n) {
			amount = min(amount, d.room(d.via[n], n))
		}
		for n := sink; n != source; n = d.across(d.via[n], n) {
			if i := d.via[n]; d.g.Affinities[i].B == n {
				d.flow[i] += amount
			} else {
				d.flow[i] -= amount
			}
		}
	}
	for _, n := range members {
		for _, i := range d.affinitiesOf(n) {
			d.joined[i] = d.joined[i] && d.reached.has(n) == d.reached.has(d.across(i, n))
		}
	}
}

func (d *decoalescer) across(i int32, n Node) Node {
	return d.g.Affinities[i].A ^ d.g.Affinities[i].B ^ n
}

// room returns how much more can flow along an affinity towards one of its ends.
func (d *decoalescer) room(i int32, to Node) float64 {
	a := d.g.Affinities[i]
	if a.B == to {
		return a.Weight - d.flow[i]
	}
	return a.Weight + d.flow[i]
}

// search marks what the source can still reach, and reports whether the sink is among it.
func (d *decoalescer) search(source, sink Node) bool {
	const roundoff = 1e-12
	d.front = append(d.front[:0], source)
	d.reached.setTo(d.front)
	for at := 0; at < len(d.front) && !d.reached.has(sink); at++ {
		n := d.front[at]
		affinities := d.affinitiesOf(n)
		if d.g.IsRegister(n) {
			affinities = d.toPin
		}
		for _, i := range affinities {
			if to := d.across(i, n); d.joined[i] && d.room(i, to) > roundoff*math.Abs(d.g.Affinities[i].Weight) && d.reached.add(to) {
				d.via[to], d.front = i, append(d.front, to)
			}
		}
	}
	return d.reached.has(sink)
}
