// Package linearscan is Poletto and Sarkar's "Linear Scan Register Allocation".
//
// The blocks are numbered depth first, and each value gets one interval of that numbering, with its
// gaps filled. One pass over the intervals gives each a register for its whole life, or spills the
// one that ends last. No register is set aside for spill code: the brief intervals that it needs
// join the same pass. A value avoids the registers that calls and fixed operands take while it is
// live, and tries those of the values that it is copied from or to.
package linearscan

import (
	"fmt"
	"slices"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
	"github.com/arborjit/arbor/regalloc/internal/coloring"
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

	// By operand: the interval whose register it has, during the scan of its class, and then that register.
	nodeOf  []coloring.Node
	placeOf []regalloc.Loc
	ownLocs []regalloc.Loc // by VReg
}

func (a *allocator) Allocate(f *regalloc.Func, m *regalloc.Machine, edges regalloc.EdgePolicy, result *regalloc.Result) error {
	w := &a.work
	w.Sets.Compute(f)
	w.Spilled = buffer.Zeroed(w.Spilled, len(f.VRegs))
	w.LowerWhole(f, m, &w.Sets, w.Spilled)
	if err := w.AnalyzeOnce(temps.RegistersOnly); err != nil {
		return err
	}
	a.numbering.orderBlocks(f)
	a.numbering.measure(&w.Program, &w.Liveness)
	a.nodeOf, a.placeOf = buffer.Resize(a.nodeOf, len(f.Operands)), buffer.Filled(a.placeOf, len(f.Operands), regalloc.ConstLoc)
	for class := range regalloc.Class(regalloc.NumClasses) {
		if err := a.assign(class); err != nil {
			return err
		}
	}
	slots := int32(0)
	if slices.Contains(w.Spilled, true) {
		a.addSpillCode()
		slots = a.slotter.assign(&w.Program, a.numbering.spans)
	}
	return w.Emit(slots, nil, edges, result)
}

func (a *allocator) assign(class regalloc.Class) error {
	w, s := &a.work, &a.scanner
	g, nodes := &w.Conflicts.Graphs[class], w.Conflicts.Temps[class]
	if g.Len() == g.K {
		return nil
	}
	s.intervals, s.isBrief = s.intervals[:0], s.isBrief[:0]
	for _, t := range nodes {
		s.intervals, s.isBrief = append(s.intervals, a.numbering.spans[t]), append(s.isBrief, w.Temps[t].Brief)
	}
	for k, t := range w.Operands {
		if a.nodeOf[k] = noNode; w.Temps[t].Class == class {
			a.nodeOf[k] = w.Conflicts.Node[t]
		}
	}
	colors, ok := s.scan(g, briefs{a, class})
	if !ok {
		return fmt.Errorf("regalloc: instruction %d needs more registers than its constraints leave", a.numbering.instrAt[s.position])
	}
	for n, t := range nodes {
		if colors[n] != coloring.NoColor {
			w.Temps[t].Loc = w.Temps[nodes[colors[n]]].Loc
		}
	}
	for k, n := range a.nodeOf {
		if n != noNode {
			a.placeOf[k] = w.Temps[nodes[colors[n]]].Loc
		}
	}
	return nil
}

// addSpillCode lowers the function again, now that it is known what is in memory. The values keep their
// intervals, and those that are not spilled their registers.
func (a *allocator) addSpillCode() {
	w := &a.work
	a.ownLocs = a.ownLocs[:0]
	for v := range regalloc.VReg(len(w.Spilled)) {
		a.ownLocs = append(a.ownLocs, w.Temps[temps.Own(v)].Loc)
	}
	w.LowerWhole(w.Func, w.Machine, &w.Sets, w.Spilled)
	for v, loc := range a.ownLocs {
		w.Temps[temps.Own(regalloc.VReg(v))].Loc = loc
	}
	spans := a.numbering.spans
	a.numbering.spans = append(spans, make([]interval, max(len(w.Temps)-len(spans), 0))...)
	a.placeStandIns()
}

func (a *allocator) WorkingBytes() int { return footprint.Of(a) }
