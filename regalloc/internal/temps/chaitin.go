package temps

import (
	"slices"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
	"github.com/arborjit/arbor/regalloc/internal/coloring"
	"github.com/arborjit/arbor/regalloc/internal/footprint"
)

// Chaitin is an allocator after Chaitin's scheme: build the graph, coalesce and colour it, spill
// everywhere what got no colour, and start again. Spill slots are coalesced and coloured last.
type Chaitin struct {
	Strategy coloring.Strategy

	work   Workspace
	solver coloring.Solver
	slots  []int32
}

// Allocate implements regalloc.Allocator.
func (a *Chaitin) Allocate(f *regalloc.Func, m *regalloc.Machine, edges regalloc.EdgePolicy, result *regalloc.Result) error {
	w := &a.work
	w.Begin(f, m)
	for done := false; !done; {
		w.LowerWhole(f, m, &w.Sets, w.Spilled)
		var err error
		if done, err = w.Color(&a.solver, coloring.Options{Strategy: a.Strategy}, ByCopy); err != nil {
			return err
		}
	}
	slots := int32(0)
	if slices.Contains(w.Spilled, true) {
		if err := w.analyze(InMemory, ByCopy); err != nil {
			return err
		}
		g := &w.Conflicts.Graphs[0]
		a.slots = buffer.Resize(a.slots, g.Len())
		a.solver.SolveUnbounded(g, a.slots)
		for n, t := range w.Conflicts.Temps[0] {
			w.Temps[t].Loc, slots = regalloc.SlotLoc(regalloc.Slot(a.slots[n])), max(slots, a.slots[n]+1)
		}
	}
	return w.Emit(slots, nil, edges, result)
}

// WorkingBytes implements regalloc.Allocator.
func (a *Chaitin) WorkingBytes() int { return footprint.Of(a) }
