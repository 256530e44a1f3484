// Package linearscan is Poletto and Sarkar's "Linear Scan Register Allocation".
//
// The blocks are numbered depth first, and each value gets one interval of that numbering, with its
// gaps filled. One pass over the intervals gives each a register for its whole life, or spills the
// one that ends last. No register is set aside for spill code: the brief intervals that it needs
// join the next pass. A value avoids the registers that calls and fixed operands take while it is
// live, and tries those of the values that it is copied from or to.
package linearscan

import (
	"slices"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/footprint"
	"github.com/arborjit/arbor/regalloc/internal/temps"
)

// New returns an allocator. It refuses a huge function with a *[regalloc.SizeError].
func New() regalloc.Allocator { return &allocator{} }

type allocator struct {
	work      temps.Workspace
	numbering numbering
	scanner   scanner
	slotter   slotter
}

func (a *allocator) Allocate(f *regalloc.Func, m *regalloc.Machine, edges regalloc.EdgePolicy, result *regalloc.Result) error {
	w := &a.work
	w.Begin(f, m)
	a.numbering.orderBlocks(f)
	for done := false; !done; {
		w.LowerWhole(f, m, &w.Sets, w.Spilled)
		err := w.Analyze(temps.RegistersOnly)
		if err != nil {
			return err
		}
		a.numbering.measure(&w.Program, &w.Liveness)
		for class := range w.Conflicts.Graphs {
			a.assign(regalloc.Class(class))
		}
		if done, err = w.EndRound(); err != nil {
			return err
		}
	}
	slots := int32(0)
	if slices.Contains(w.Spilled, true) {
		if err := w.Liveness.Compute(&w.Program, temps.InMemory); err != nil {
			return err
		}
		a.numbering.measure(&w.Program, &w.Liveness)
		slots = a.slotter.assign(&w.Program, a.numbering.spans)
	}
	return w.Emit(slots, nil, edges, result)
}

func (a *allocator) assign(class regalloc.Class) {
	w, s := &a.work, &a.scanner
	g, nodes := &w.Conflicts.Graphs[class], w.Conflicts.Temps[class]
	s.intervals = s.intervals[:0]
	for n, t := range nodes {
		g.Cost[n] = w.SpillCost(t)
		s.intervals = append(s.intervals, a.numbering.spans[t])
	}
	for n, color := range s.scan(g) {
		if color < 0 {
			w.Spill(nodes[n])
		} else {
			w.Temps[nodes[n]].Loc = w.Temps[nodes[color]].Loc
		}
	}
}

func (a *allocator) WorkingBytes() int { return footprint.Of(a) }
