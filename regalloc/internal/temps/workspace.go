package temps

import (
	"fmt"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
	"github.com/arborjit/arbor/regalloc/internal/coloring"
	"github.com/arborjit/arbor/regalloc/internal/live"
)

const (
	// MaxRounds bounds how often an allocator may spill and start again.
	MaxRounds = 64
	// MaxInstrs bounds a function for graph colouring, where each merge into a long web of phis costs
	// as much as the web has neighbours.
	MaxInstrs = 1 << 17
)

// Workspace holds the buffers of one allocator, which works in rounds: it lowers the function,
// gives out registers, and starts again if it had to spill.
type Workspace struct {
	Program
	Sets      live.Sets
	Costs     Costs
	Liveness  Liveness
	Conflicts Conflicts
	Spilled   []bool // by VReg: spilled everywhere

	round    int
	progress bool
	stuck    Temp // a temporary that got no register and cannot be spilled, or -1
	emitter
}

// Begin prepares for a function, with nothing spilled.
func (w *Workspace) Begin(f *regalloc.Func, m *regalloc.Machine) {
	w.Sets.Compute(f)
	w.Costs.Compute(f, m)
	w.Spilled, w.round = buffer.Zeroed(w.Spilled, len(f.VRegs)), 0
}

// Analyze starts a round: it finds the liveness and the conflicts of the program's registers.
func (w *Workspace) Analyze(rule Rule) error {
	if w.round++; w.round > MaxRounds {
		return &regalloc.SizeError{Measure: "rounds of spilling", Limit: MaxRounds}
	}
	w.progress, w.stuck = false, -1
	return w.analyze(InRegister, rule)
}

// AnalyzeOnce is Analyze for an allocator that needs no rounds.
func (w *Workspace) AnalyzeOnce(rule Rule) error { return w.analyze(InRegister, rule) }

func (w *Workspace) analyze(kind Kind, rule Rule) error {
	if err := w.Liveness.Compute(&w.Program, kind); err != nil {
		return err
	}
	return w.Conflicts.Build(&w.Program, &w.Liveness, rule)
}

// SpillCost returns the cost of spilling a temporary's value, or zero if that would not help.
func (w *Workspace) SpillCost(t Temp) float32 {
	if info := w.Temps[t]; !t.IsRegister() && !info.Brief && !w.Spilled[info.Value] {
		return w.Costs.Of[info.Value]
	}
	return 0
}

// Spill records that a temporary got no register.
func (w *Workspace) Spill(t Temp) {
	if w.SpillCost(t) > 0 {
		w.Spilled[w.Temps[t].Value], w.progress = true, true
	} else {
		w.stuck = t
	}
}

// EndRound reports whether every temporary got a register.
func (w *Workspace) EndRound() (done bool, err error) {
	if w.stuck < 0 || w.progress {
		return !w.progress, nil
	}
	if !w.Costs.allowAll() {
		return false, fmt.Errorf("regalloc: an instruction that uses or defines v%d needs more registers than its constraints leave", w.Temps[w.stuck].Value)
	}
	return false, nil
}

// Color is a round of graph colouring.
func (w *Workspace) Color(solver *coloring.Solver, options coloring.Options, rule Rule) (done bool, err error) {
	if len(w.Func.Instrs) > MaxInstrs {
		return false, &regalloc.SizeError{Measure: "instructions", Limit: MaxInstrs}
	}
	if err := w.Analyze(rule); err != nil {
		return false, err
	}
	for class := range w.Conflicts.Graphs {
		g, temps := &w.Conflicts.Graphs[class], w.Conflicts.Temps[class]
		if g.Len() == g.K {
			continue
		}
		for n, t := range temps {
			g.Cost[n] = w.SpillCost(t)
		}
		for n, color := range solver.Solve(g, options) {
			if color == coloring.NoColor {
				w.Spill(temps[n])
			} else {
				w.Temps[temps[n]].Loc = w.Temps[temps[color]].Loc
			}
		}
	}
	return w.EndRound()
}
