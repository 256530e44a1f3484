// Package exact holds the cases of register allocation that can be solved exactly in polynomial
// time, as plain functions of intervals and statements.
//
// The spillers are those of Bouchez, Darte and Rastello, "On the Complexity of Spill Everywhere
// under SSA Form". Each takes the variables of one basic block, and returns the indexes of those to
// spill, in increasing order.
package exact

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
)

// Interval is a variable that is live at the points from Start to End, both included.
type Interval struct {
	Start, End int32
	Weight     uint32 // the cost of spilling it
	// Holes are the points at which it needs a register even when spilled: its definition and its
	// uses. Only [IncrementalWithHoles] reads them.
	Holes []int32
}

// ErrInfeasible means that no choice of spills or colours is enough.
var ErrInfeasible = errors.New("exact: the registers are not enough")

func (v Interval) covers(point int32) bool { return v.Start <= point && point <= v.End }

func validate(intervals []Interval, count int) error {
	if count < 0 {
		return fmt.Errorf("exact: the number of registers is %d", count)
	}
	for i, v := range intervals {
		if v.End < v.Start {
			return fmt.Errorf("exact: interval %d ends at %d, before its start at %d", i, v.End, v.Start)
		}
		for _, hole := range v.Holes {
			if !v.covers(hole) {
				return fmt.Errorf("exact: interval %d has a hole at %d, outside it", i, hole)
			}
		}
	}
	return nil
}

func byStart(intervals []Interval) []int {
	order := make([]int, len(intervals))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(intervals[a].Start, intervals[b].Start) })
	return order
}

// sweep calls visit as each interval starts, with those live there. Visit returns those to keep.
func sweep(intervals []Interval, visit func(point int32, live []int) []int) {
	var live []int
	for _, i := range byStart(intervals) {
		point := intervals[i].Start
		live = slices.DeleteFunc(live, func(j int) bool { return intervals[j].End < point })
		live = visit(point, append(live, i))
	}
}

func maxlive(intervals []Interval) int {
	most := 0
	sweep(intervals, func(_ int32, live []int) []int {
		most = max(most, len(live))
		return live
	})
	return most
}

// FurthestFirst spills the fewest variables that leave at most regs live at each point (Theorem 1).
// Wherever too many are live, it spills the one that ends last.
func FurthestFirst(intervals []Interval, regs int) ([]int, error) {
	if err := validate(intervals, regs); err != nil {
		return nil, err
	}
	var spilled []int
	sweep(intervals, func(_ int32, live []int) []int {
		if len(live) <= regs {
			return live
		}
		last := slices.MaxFunc(live, func(a, b int) int { return cmp.Compare(intervals[a].End, intervals[b].End) })
		spilled = append(spilled, last)
		return slices.DeleteFunc(live, func(i int) bool { return i == last })
	})
	slices.Sort(spilled)
	return spilled, nil
}
