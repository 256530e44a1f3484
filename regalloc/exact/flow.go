package exact

import (
	"math"
	"slices"
)

// arc is half of a pair in a residual network: arcs 2i and 2i+1 are each other's reverse.
type arc struct {
	from, to int
	room     int
	cost     int64
}

// MinCostFlow spills the least weight that leaves at most regs variables live at each point
// (Theorem 2). Each register is a unit of flow along the block. It either idles from one point to the
// next, or takes the arc of an interval, which earns that interval's weight.
func MinCostFlow(intervals []Interval, regs int) ([]int, error) {
	if err := validate(intervals, regs); err != nil || len(intervals) == 0 {
		return nil, err
	}
	regs = min(regs, maxlive(intervals))
	var points []int64
	for _, v := range intervals {
		points = append(points, int64(v.Start), int64(v.End)+1)
	}
	slices.Sort(points)
	points = slices.Compact(points)
	var arcs []arc
	leaving := make([][]int, len(points))
	connect := func(from, to, room int, cost int64) {
		leaving[from], leaving[to] = append(leaving[from], len(arcs)), append(leaving[to], len(arcs)+1)
		arcs = append(arcs, arc{from, to, room, cost}, arc{to, from, 0, -cost})
	}
	for _, v := range intervals {
		from, _ := slices.BinarySearch(points, int64(v.Start))
		to, _ := slices.BinarySearch(points, int64(v.End)+1)
		connect(from, to, 1, -int64(v.Weight))
	}
	for p := range len(points) - 1 {
		connect(p, p+1, regs, 0)
	}
	for range regs {
		via := cheapestPaths(arcs, leaving)
		for p := len(points) - 1; p != 0; p = arcs[via[p]].from {
			arcs[via[p]].room--
			arcs[via[p]^1].room++
		}
	}
	var spilled []int
	for i := range intervals {
		if arcs[2*i].room > 0 {
			spilled = append(spilled, i)
		}
	}
	return spilled, nil
}

// cheapestPaths returns the last arc of the cheapest path from point 0 to each point, by Bellman and
// Ford. Sweeping both ways in turn follows a whole run of forward or backward arcs at once.
func cheapestPaths(arcs []arc, leaving [][]int) []int {
	via, cost := make([]int, len(leaving)), slices.Repeat([]int64{math.MaxInt64}, len(leaving))
	cost[0] = 0
	for changed := true; changed; {
		changed = false
		for step := range 2 * len(leaving) {
			p := min(step, 2*len(leaving)-1-step)
			for _, id := range leaving[p] {
				if a := arcs[id]; a.room > 0 && cost[p] != math.MaxInt64 && cost[p]+a.cost < cost[a.to] {
					cost[a.to], via[a.to], changed = cost[p]+a.cost, id, true
				}
			}
		}
	}
	return via
}
