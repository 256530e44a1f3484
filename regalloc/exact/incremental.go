package exact

import (
	"cmp"
	"fmt"
	"math/bits"
	"slices"

	"github.com/arborjit/arbor/regalloc"
)

// choice is a set of spilled variables, as a list that shares its tail with other sets.
type choice struct {
	interval int
	weight   uint64 // of the whole set
	rest     *choice
}

func (c *choice) total() uint64 {
	if c == nil {
		return 0
	}
	return c.weight
}

func (c *choice) with(intervals []Interval, i int) *choice {
	return &choice{i, c.total() + uint64(intervals[i].Weight), c}
}

func (c *choice) indexes() []int {
	var spilled []int
	for ; c != nil; c = c.rest {
		spilled = append(spilled, c.interval)
	}
	slices.Sort(spilled)
	return spilled
}

// Incremental spills the least weight that lowers Maxlive by one (Theorem 5). That is the cheapest
// cover of the points where Maxlive is reached: the cover up to a point is some variable live there,
// with the cover up to that variable's start.
func Incremental(intervals []Interval) ([]int, error) {
	if err := validate(intervals, 0); err != nil {
		return nil, err
	}
	most := maxlive(intervals)
	endingWith := make([]*choice, len(intervals))
	var cover *choice
	sweep(intervals, func(_ int32, live []int) []int {
		newest := live[len(live)-1]
		endingWith[newest] = cover.with(intervals, newest)
		if len(live) == most {
			cover = endingWith[slices.MinFunc(live, func(a, b int) int { return cmp.Compare(endingWith[a].weight, endingWith[b].weight) })]
		}
		return live
	})
	return cover.indexes(), nil
}

// The limits of IncrementalWithHoles.
const (
	maxLanes = 64
	maxSets  = 1 << 20
)

// spillSet is a way to reach a point: a bit for each live variable that is spilled.
type spillSet struct {
	lanes uint64
	best  *choice
}

// IncrementalWithHoles spills the least weight that lowers Maxlive by k, when a spilled variable
// still needs a register at its holes (Theorem 8). If at most h holes meet at a point, the best
// answer has at most 2(h+k) spilled variables live at once, so it keeps the cheapest way to reach
// each such set, point by point.
//
// It returns [ErrInfeasible] if the holes alone are too many, and a *[regalloc.SizeError] past 64
// variables live at once or 2^20 sets at a point.
func IncrementalWithHoles(intervals []Interval, k int) ([]int, error) {
	if k < 0 {
		return nil, fmt.Errorf("exact: Maxlive cannot be lowered by %d", k)
	}
	if err := validate(intervals, 0); err != nil {
		return nil, err
	}
	most := maxlive(intervals)
	if most > maxLanes {
		return nil, &regalloc.SizeError{Measure: "variables live at once", Limit: maxLanes}
	}
	if k > most {
		return nil, ErrInfeasible
	}
	points, holesAt, h := pointsOf(intervals)
	order, sets := byStart(intervals), []spillSet{{}}
	var inLane [maxLanes]int
	var live uint64
	for _, point := range points {
		for rest := live; rest != 0; rest &= rest - 1 {
			if lane := bits.TrailingZeros64(rest); intervals[inLane[lane]].End < point {
				live &^= 1 << lane
			}
		}
		sets = restrict(sets, live)
		for ; len(order) > 0 && intervals[order[0]].Start == point; order = order[1:] {
			lane := bits.TrailingZeros64(^live)
			live, inLane[lane] = live|1<<lane, order[0]
			for _, set := range sets {
				if bits.OnesCount64(set.lanes) < 2*(h+k) {
					sets = append(sets, spillSet{set.lanes | 1<<lane, set.best.with(intervals, order[0])})
				}
			}
			if len(sets) > maxSets {
				return nil, &regalloc.SizeError{Measure: "sets of spilled variables at one point", Limit: maxSets}
			}
		}
		var holes uint64
		for rest := live; rest != 0; rest &= rest - 1 {
			if lane := bits.TrailingZeros64(rest); slices.Contains(holesAt[point], inLane[lane]) {
				holes |= 1 << lane
			}
		}
		sets = slices.DeleteFunc(sets, func(set spillSet) bool { return bits.OnesCount64(live&^set.lanes|holes) > most-k })
	}
	if len(sets) == 0 {
		return nil, ErrInfeasible
	}
	return restrict(sets, 0)[0].best.indexes(), nil
}

// pointsOf returns the points at which the pressure can rise, the variables that have a hole at
// each, and the most holes at one.
func pointsOf(intervals []Interval) (points []int32, holesAt map[int32][]int, h int) {
	holesAt = map[int32][]int{}
	for i, v := range intervals {
		points = append(append(points, v.Start), v.Holes...)
		for _, hole := range v.Holes {
			holesAt[hole] = append(holesAt[hole], i)
			h = max(h, len(holesAt[hole]))
		}
	}
	slices.Sort(points)
	return slices.Compact(points), holesAt, h
}

// restrict forgets the lanes that are not live, and keeps the cheapest of the sets that become equal.
func restrict(sets []spillSet, live uint64) []spillSet {
	for i := range sets {
		sets[i].lanes &= live
	}
	slices.SortFunc(sets, func(a, b spillSet) int {
		return cmp.Or(cmp.Compare(a.lanes, b.lanes), cmp.Compare(a.best.total(), b.best.total()))
	})
	return slices.CompactFunc(sets, func(a, b spillSet) bool { return a.lanes == b.lanes })
}
