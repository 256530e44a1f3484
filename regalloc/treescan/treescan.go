// Package treescan is the default register allocator. It builds no interference graph.
//
// It works in two phases, after Bouchez, "A Study of Spilling and Coalescing in Register Allocation
// as Two Separate Phases". The first spills until the live values fit the registers everywhere. The
// second walks down the dominator tree and gives each value a free register at its definition, which
// under SSA always exists, so it never spills. The copies that this leaves on edges are then moved
// off the critical ones.
package treescan

import (
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
	"github.com/arborjit/arbor/regalloc/internal/live"
	"github.com/arborjit/arbor/regalloc/internal/motion"
	"github.com/arborjit/arbor/regalloc/internal/spill"
)

// Spiller chooses values to spill everywhere: each is stored after its definition and reloaded for
// each use. If that leaves too little room at some instruction, the allocator evicts more there.
type Spiller interface {
	// Choose marks the values in spilled, which has a false element for each virtual register.
	Choose(f *regalloc.Func, m *regalloc.Machine, spilled []bool) error
	// WorkingBytes returns the size of the buffers that the spiller has grown so far.
	WorkingBytes() int
}

// Option configures the allocator.
type Option func(*allocator)

// WithSpiller lets s decide what is spilled, in place of the rule of the furthest next use.
func WithSpiller(s Spiller) Option {
	return func(a *allocator) { a.spiller = s }
}

// New returns a tree-scan allocator.
func New(options ...Option) regalloc.Allocator {
	a := &allocator{}
	for _, option := range options {
		option(a)
	}
	return a
}

type allocator struct {
	spiller    Spiller
	everywhere []bool

	live     live.Sets
	plan     spill.Plan
	colourer colourer
	resolver motion.Resolver
}

func (a *allocator) Allocate(f *regalloc.Func, m *regalloc.Machine, edges regalloc.EdgePolicy, result *regalloc.Result) error {
	result.Reset()
	options := spill.Options{Policy: edges}
	if a.spiller != nil {
		a.everywhere = buffer.Zeroed(a.everywhere, len(f.VRegs))
		if err := a.spiller.Choose(f, m, a.everywhere); err != nil {
			return err
		}
		options.Everywhere = a.everywhere
	}
	a.live.Compute(f)
	if err := a.plan.Build(f, m, &a.live, options); err != nil {
		return err
	}
	if err := a.colourer.colour(f, m, &a.live, &a.plan, edges, result); err != nil {
		return err
	}
	a.resolver.Resolve(motion.Input{
		Func: f, Machine: m, Live: &a.live, Homes: a.plan.Homes, Edges: &a.colourer, Policy: edges,
	}, result)
	return nil
}

func (a *allocator) WorkingBytes() int {
	bytes := buffer.Bytes(a.everywhere) + a.live.WorkingBytes() + a.plan.WorkingBytes() +
		a.colourer.workingBytes() + a.resolver.WorkingBytes()
	if a.spiller != nil {
		bytes += a.spiller.WorkingBytes()
	}
	return bytes
}
