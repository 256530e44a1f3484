package everywhere

// The bound is a Lagrangian one. Put a price on each point, and take the prices of its points off each
// value's weight. Whatever the prices, the cost of a solution is then a constant, the floor, plus
// regrets that are never negative: the reduced weight of each value that goes against its sign, and
// the price of each spill that a point has beyond its need. So a partial choice whose regrets exceed
// a bound is part of no solution within that bound of the floor. Good prices only make the bound bite.

import (
	"cmp"
	"slices"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
)

const priceRounds = 60

type bound struct {
	price   []float64 // by point
	reduced []float64 // by VReg
	guess   []bool    // by VReg: a solution, not always the best

	sorted   []float64
	ranked   []regalloc.VReg
	surplus  []int32
	pointsOf []int32 // the points of each value in turn
	first    []int32 // by VReg, of pointsOf
}

// setPrices raises the floor one point at a time. The best prices for a point lie between the reduced
// weights of the last value that it must spill and of the first that it may keep.
func (b *bound) setPrices(p *problem) {
	b.price, b.reduced = buffer.Zeroed(b.price, len(p.points)), append(b.reduced[:0], p.weight...)
	for range priceRounds {
		for i, d := range p.points {
			b.sorted = b.sorted[:0]
			for _, v := range p.valuesOf(d) {
				b.sorted = append(b.sorted, max(b.reduced[v]+b.price[i], 0))
			}
			slices.Sort(b.sorted)
			price := (b.sorted[d.need-1] + b.sorted[d.need]) / 2
			for _, v := range p.valuesOf(d) {
				b.reduced[v] += b.price[i] - price
			}
			b.price[i] = price
		}
	}
}

func (b *bound) regret(v regalloc.VReg, spilled bool) float64 {
	if spilled {
		return max(b.reduced[v], 0)
	}
	return max(-b.reduced[v], 0)
}

// makeGuess starts with all values spilled, and keeps in registers those it can, by falling reduced
// weight. It returns the regret and the cost of that solution.
func (b *bound) makeGuess(p *problem) (regret, cost float64) {
	b.first, b.ranked = buffer.Zeroed(b.first, len(p.counts)+2), b.ranked[:0]
	for v, count := range p.counts {
		if b.first[v+2] = b.first[v+1] + count; count > 0 {
			b.ranked = append(b.ranked, regalloc.VReg(v))
		}
	}
	b.pointsOf, b.surplus = buffer.Resize(b.pointsOf, len(p.values)), b.surplus[:0]
	for i, d := range p.points {
		b.surplus = append(b.surplus, int32(d.values.Len())-d.need)
		for _, v := range p.valuesOf(d) {
			b.pointsOf[b.first[v+1]] = int32(i)
			b.first[v+1]++
		}
	}
	slices.SortStableFunc(b.ranked, func(u, v regalloc.VReg) int { return cmp.Compare(b.reduced[v], b.reduced[u]) })
	b.guess = buffer.Zeroed(b.guess, len(p.counts))
	for _, v := range b.ranked {
		points := b.pointsOf[b.first[v]:b.first[v+1]]
		if b.guess[v] = slices.ContainsFunc(points, func(i int32) bool { return b.surplus[i] == 0 }); b.guess[v] {
			cost += p.weight[v]
		} else {
			for _, i := range points {
				b.surplus[i]--
			}
		}
		regret += b.regret(v, b.guess[v])
	}
	for i, surplus := range b.surplus {
		regret += float64(surplus) * b.price[i]
	}
	return regret, cost
}
