package everywhere

// The bound is a Lagrangian one. Put a price on each point, and take the prices of its points off each
// value's weight. Whatever the prices, the cost of a solution is then a constant, the floor, plus
// regrets that are never negative: the reduced weight of each value that goes against its sign, and
// the price of each spill that a point has beyond its need. So a partial choice whose regrets exceed
// a bound is part of no solution within that bound of the floor. Good prices only make the bound bite.

import (
	"cmp"
	"math"
	"slices"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
)

// Prices are set in stages: some steps along a subgradient, then some rounds of ascent.
const (
	priceStages   = 12
	gradientSteps = 20
	ascentRounds  = 8
	stepDecay     = 0.7
)

type bound struct {
	price   []float64 // by point
	reduced []float64 // by VReg
	best    []bool    // by VReg: the cheapest solution guessed

	ranked   []regalloc.VReg // the values that are in some point
	pointsOf []int32         // the points of each value in turn
	first    []int32         // by VReg, of pointsOf

	bestPrice, sorted []float64
	surplus           []int32 // by point
	guess             []bool
}

// prepare sets the prices and b.best. It returns the floor, and the cost of b.best.
func (b *bound) prepare(p *problem) (floor, cost float64) {
	b.indexPoints(p)
	b.price, b.reduced = buffer.Zeroed(b.price, len(p.points)), append(b.reduced[:0], p.weight...)
	floor, cost = math.Inf(-1), math.Inf(1)
	for stage, pace := 0, 2.0; stage < priceStages; stage, pace = stage+1, pace*stepDecay {
		for range ascentRounds {
			b.ascend(p)
		}
		if now := b.floor(p); now > floor {
			floor, b.bestPrice = now, append(b.bestPrice[:0], b.price...)
		}
		if guessed := b.makeGuess(p); guessed < cost {
			cost, b.best, b.guess = guessed, b.guess, b.best
		}
		if cost-floor <= tolerance*cost {
			break
		}
		for range gradientSteps {
			b.followGradient(p, pace*(cost-b.floor(p)))
		}
	}
	for i, price := range b.bestPrice {
		b.setPrice(p, i, price)
	}
	return floor, cost
}

func (b *bound) indexPoints(p *problem) {
	b.first, b.ranked = buffer.Zeroed(b.first, len(p.counts)+2), b.ranked[:0]
	for v, count := range p.counts {
		if b.first[v+2] = b.first[v+1] + count; count > 0 {
			b.ranked = append(b.ranked, regalloc.VReg(v))
		}
	}
	b.pointsOf, b.surplus = buffer.Resize(b.pointsOf, len(p.values)), buffer.Resize(b.surplus, len(p.points))
	for i, d := range p.points {
		for _, v := range p.valuesOf(d) {
			b.pointsOf[b.first[v+1]] = int32(i)
			b.first[v+1]++
		}
	}
}

func (b *bound) setPrice(p *problem, point int, price float64) {
	for _, v := range p.valuesOf(p.points[point]) {
		b.reduced[v] += b.price[point] - price
	}
	b.price[point] = price
}

func (b *bound) floor(p *problem) (floor float64) {
	for i, d := range p.points {
		floor += b.price[i] * float64(d.need)
	}
	for _, v := range b.ranked {
		floor += min(b.reduced[v], 0)
	}
	return floor
}

// ascend raises the floor one point at a time. The best prices for a point lie between the reduced
// weights of the last value that it must spill and of the first that it may keep.
func (b *bound) ascend(p *problem) {
	for i, d := range p.points {
		b.sorted = b.sorted[:0]
		for _, v := range p.valuesOf(d) {
			b.sorted = append(b.sorted, max(b.reduced[v]+b.price[i], 0))
		}
		slices.Sort(b.sorted)
		b.setPrice(p, i, (b.sorted[d.need-1]+b.sorted[d.need])/2)
	}
}

// followGradient frees the ascent from a corner. It raises the price of each point where too few
// values have a negative reduced weight, and lowers it where too many do.
func (b *bound) followGradient(p *problem, aim float64) {
	norm := 0.0
	for i, d := range p.points {
		b.surplus[i] = -d.need
		for _, v := range p.valuesOf(d) {
			if b.reduced[v] < 0 {
				b.surplus[i]++
			}
		}
		if b.surplus[i] < 0 || b.price[i] > 0 {
			norm += float64(b.surplus[i] * b.surplus[i])
		}
	}
	for i, surplus := range b.surplus {
		b.setPrice(p, i, max(b.price[i]-aim*float64(surplus)/max(norm, 1), 0))
	}
}

func (b *bound) regret(v regalloc.VReg, spilled bool) float64 {
	if spilled {
		return max(b.reduced[v], 0)
	}
	return max(-b.reduced[v], 0)
}

// makeGuess starts with all values spilled, and keeps in registers those it can, by falling reduced
// weight. It returns the cost of that solution.
func (b *bound) makeGuess(p *problem) (cost float64) {
	for i, d := range p.points {
		b.surplus[i] = int32(d.values.Len()) - d.need
	}
	slices.SortStableFunc(b.ranked, func(u, v regalloc.VReg) int { return cmp.Compare(b.reduced[v], b.reduced[u]) })
	b.guess = buffer.Zeroed(b.guess, len(p.counts))
	for _, v := range b.ranked {
		points := b.pointsOf[b.first[v]:b.first[v+1]]
		if b.guess[v] = slices.ContainsFunc(points, func(i int32) bool { return b.surplus[i] == 0 }); b.guess[v] {
			cost += p.weight[v]
			continue
		}
		for _, i := range points {
			b.surplus[i]--
		}
	}
	return cost
}
