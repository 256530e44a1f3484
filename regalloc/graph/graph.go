// Package graph is the allocator of Bouchez's thesis, "A Study of Spilling and Coalescing in
// Register Allocation as Two Separate Phases": spill, build the graph, coalesce, colour.
//
// Its spill phase is that of tree scan. The graph is of the spilled program in SSA form, with every
// live range split before each instruction that has fixed registers or clobbers. Such a graph can
// be simplified, and the coalescers keep it so. In the rare case that one instruction's constraints
// defeat the colouring, a value is spilled everywhere and both phases run again.
package graph

import (
	"fmt"
	"math"
	"slices"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/coalesce"
	"github.com/arborjit/arbor/regalloc/internal/coloring"
	"github.com/arborjit/arbor/regalloc/internal/footprint"
	"github.com/arborjit/arbor/regalloc/internal/spill"
	"github.com/arborjit/arbor/regalloc/internal/temps"
	"github.com/arborjit/arbor/regalloc/treescan"
)

// Options configure the allocator. The zero value coalesces by [coalesce.Brute].
type Options struct {
	Coalesce coalesce.Options
	// ByValue lets live ranges share a register wherever they are known to hold the same value.
	ByValue bool
	// Spiller, if not nil, chooses values to spill everywhere before the spill phase.
	Spiller treescan.Spiller
}

// New returns an allocator. It refuses a huge function with a *[regalloc.SizeError].
func New(options Options) regalloc.Allocator { return &allocator{options: options} }

type allocator struct {
	options  Options
	work     temps.Workspace
	plan     spill.Plan
	splitter splitter
	solver   coloring.Solver
}

func (a *allocator) Allocate(f *regalloc.Func, m *regalloc.Machine, edges regalloc.EdgePolicy, result *regalloc.Result) error {
	if err := a.begin(f, m); err != nil {
		return err
	}
	o := a.options.Coalesce
	options := coloring.Options{
		Strategy: coloring.Strategy(o.Method), Order: coloring.Order(o.Order),
		Bias: o.Bias, CliqueRule: o.CliqueRule, TerminalRule: o.TerminalRule,
	}
	for done := false; !done; {
		err := a.spill(f, m, edges)
		if err != nil {
			return err
		}
		if done, err = a.work.Color(&a.solver, options, a.rule()); err != nil {
			return err
		}
	}
	return a.work.Emit(int32(len(a.plan.SlotSizes)), a.plan.Homes, edges, result)
}

func (a *allocator) begin(f *regalloc.Func, m *regalloc.Machine) error {
	a.work.Begin(f, m)
	if err := a.options.Coalesce.Validate(); err != nil || a.options.Spiller == nil {
		return err
	}
	return a.options.Spiller.Choose(f, m, a.work.Spilled)
}

func (a *allocator) spill(f *regalloc.Func, m *regalloc.Machine, edges regalloc.EdgePolicy) error {
	w := &a.work
	options := spill.Options{Policy: edges}
	if slices.Contains(w.Spilled, true) {
		options.Everywhere = w.Spilled
	}
	if err := a.plan.Build(f, m, &w.Sets, options); err != nil {
		return err
	}
	w.Reset(f, m)
	a.splitter.lower(&w.Program, &w.Sets, &a.plan)
	return nil
}

func (a *allocator) rule() temps.Rule {
	if a.options.ByValue {
		return temps.ByValue
	}
	return temps.ByCopy
}

func (a *allocator) WorkingBytes() int {
	if a.options.Spiller == nil {
		return footprint.Of(a)
	}
	return footprint.Of(a) + a.options.Spiller.WorkingBytes()
}

// weightScale turns executions per call into the whole numbers of a graph file.
const weightScale = 100

// Interference returns the graph that the allocator would coalesce for one class of a function. A
// move's weight is a hundred times its expected executions per call, and at least 1.
func Interference(f *regalloc.Func, m *regalloc.Machine, class regalloc.Class, options Options) (*coalesce.Graph, error) {
	if err := f.Validate(m); err != nil {
		return nil, err
	}
	if class >= regalloc.NumClasses || m.Allocatable[class] == 0 {
		return nil, fmt.Errorf("regalloc: the machine has no registers of class %d", class)
	}
	a := &allocator{options: options}
	if err := a.begin(f, m); err != nil {
		return nil, err
	}
	if err := a.spill(f, m, regalloc.MoveCopies); err != nil {
		return nil, err
	}
	if err := a.work.Analyze(a.rule()); err != nil {
		return nil, err
	}
	return export(&a.work.Conflicts.Graphs[class]), nil
}

func export(g *coloring.Graph) *coalesce.Graph {
	out := &coalesce.Graph{Nodes: g.Len(), K: g.K}
	for n := coloring.Node(g.K); int(n) < g.Len(); n++ {
		for regs := g.Forbidden[n]; regs != 0; regs &= regs - 1 {
			out.Interferences = append(out.Interferences, [2]int32{int32(regs.First()), int32(n)})
		}
		for _, t := range g.Neighbors(n) {
			if t < n {
				out.Interferences = append(out.Interferences, [2]int32{int32(t), int32(n)})
			}
		}
	}
	for _, a := range g.Affinities {
		weight := min(max(math.Round(a.Weight*weightScale), 1), coalesce.MaxWeight)
		out.Moves = append(out.Moves, coalesce.Move{A: int32(a.A), B: int32(a.B), Weight: int64(weight)})
	}
	return out
}
