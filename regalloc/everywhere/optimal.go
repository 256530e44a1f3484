package everywhere

// Theorem 7 is a dynamic program on the dominator tree. Live ranges are subtrees of it, so what is
// chosen below a point matters above it only through the values live there. From the leaves to the
// root, a table holds, for each choice of those values that fits, the cheapest way to choose the rest.
//
// Three things keep the tables small, and none loses the optimum. Only overloaded points take part.
// A value enters a table at the first point that counts it, and leaves after the last. And a choice
// is dropped once it must cost more than a bound, which is raised until some choice survives (bound.go).

import (
	"slices"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
	"github.com/arborjit/arbor/regalloc/internal/footprint"
	"github.com/arborjit/arbor/regalloc/internal/temps"
)

// The limits of Optimal, for one class of one function.
const (
	maxOpen    = 64      // values in one table
	maxChoices = 1 << 18 // rows in one table
	maxSteps   = 1 << 23 // rows handled in all
)

// Optimal spills the values of least total cost that make every point fit (Theorem 7). A value costs
// its stores and loads, weighted by block frequency. The time grows exponentially with the number of
// registers, so past its limits it refuses with a *[regalloc.SizeError]. The zero value is ready to use.
type Optimal struct {
	pressure pressure
	costs    temps.Costs
	problem
	search
}

// problem is the overloaded points, in program order.
type problem struct {
	points []demand
	values []regalloc.VReg
	weight []float64 // by VReg
	counts []int32   // by VReg: how many points it is in
}

// demand says that at least need of some values must be spilled.
type demand struct {
	block  regalloc.BlockID
	values regalloc.Span
	need   int32
}

func (p *problem) valuesOf(d demand) []regalloc.VReg { return p.values[d.values.Start:d.values.End] }

// Choose marks the values to spill. Spilled has an element for each virtual register.
func (s *Optimal) Choose(f *regalloc.Func, m *regalloc.Machine, spilled []bool) error {
	s.pressure.sets.Compute(f)
	s.costs.Compute(f, m)
	s.weight = buffer.Resize(s.weight, len(f.VRegs))
	for v, cost := range s.costs.Of {
		s.weight[v] = float64(cost)
	}
	for class := range regalloc.Class(regalloc.NumClasses) {
		for p := range s.pressure.overloaded(f, m, class, spilled) {
			for _, v := range p.values {
				spilled[v] = p.room == 0 // no choice, as across a call that keeps no register
			}
		}
		if err := s.collect(f, m, class, spilled); err != nil {
			return err
		}
		if err := s.solve(f, &s.problem, spilled); err != nil {
			return err
		}
	}
	return nil
}

// WorkingBytes returns the size of the buffers.
func (s *Optimal) WorkingBytes() int { return footprint.Of(s) + s.peakRows*rowBytes }

// collect lists the overloaded points, without those that the one before or after implies.
func (s *Optimal) collect(f *regalloc.Func, m *regalloc.Machine, class regalloc.Class, spilled []bool) error {
	s.points, s.values = s.points[:0], s.values[:0]
	for p := range s.pressure.overloaded(f, m, class, spilled) {
		if len(p.values) > maxOpen {
			return errTooManyValues
		}
		slices.Sort(p.values)
		need, implied := int32(len(p.values)-p.room), false
		for len(s.points) > 0 && !implied {
			last := s.points[len(s.points)-1]
			common := countCommon(s.valuesOf(last), p.values)
			implied = last.need-(int32(last.values.Len())-common) >= need
			if implied || need-(int32(len(p.values))-common) < last.need {
				break
			}
			s.points, s.values = s.points[:len(s.points)-1], s.values[:last.values.Start]
		}
		if !implied {
			start := int32(len(s.values))
			s.values = append(s.values, p.values...)
			s.points = append(s.points, demand{p.block, regalloc.Span{Start: start, End: int32(len(s.values))}, need})
		}
	}
	s.counts = buffer.Zeroed(s.counts, len(f.VRegs))
	for _, v := range s.values {
		s.counts[v]++
	}
	return nil
}

func countCommon(a, b []regalloc.VReg) int32 {
	common := int32(0)
	for _, v := range a {
		if _, found := slices.BinarySearch(b, v); found {
			common++
		}
	}
	return common
}

var (
	errTooManyValues  = &regalloc.SizeError{Measure: "values competing at one point, for optimal spilling", Limit: maxOpen}
	errTooManyChoices = &regalloc.SizeError{Measure: "choices at one point, for optimal spilling", Limit: maxChoices}
	errTooManySteps   = &regalloc.SizeError{Measure: "choices to weigh, for optimal spilling", Limit: maxSteps}
)
