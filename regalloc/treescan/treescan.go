// Package treescan is the default register allocator. It builds no interference graph.
//
// It works in two phases, after Bouchez, "A Study of Spilling and Coalescing in Register Allocation
// as Two Separate Phases". The first spills until the live values fit the registers everywhere. The
// second walks down the dominator tree and gives each value a free register at its definition, which
// under SSA always exists, so it never spills. The copies that this leaves on edges are then moved
// off the critical ones.
package treescan

import (
	"fmt"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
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
	colourer
}

// maxSetWords bounds the words in the live sets of all blocks together, and with that the working
// memory to some 200 MB. It takes tens of thousands of values live across as many blocks to reach it.
const maxSetWords = 1 << 22

func (a *allocator) Allocate(f *regalloc.Func, m *regalloc.Machine, edges regalloc.EdgePolicy, result *regalloc.Result) error {
	result.Reset()
	a.f, a.m, a.policy, a.result = *f, *m, edges, result
	options := spill.Options{Policy: edges}
	if a.spiller != nil {
		a.everywhere = buffer.Zeroed(a.everywhere, len(f.VRegs))
		if err := a.spiller.Choose(f, m, a.everywhere); err != nil {
			return err
		}
		options.Everywhere = a.everywhere
	}
	a.live.Survey(f)
	if a.live.Words > maxSetWords/len(f.Blocks) {
		return fmt.Errorf("regalloc: the function keeps about %d values live at once over %d blocks, and the limit of their product is %d",
			a.live.Words*64, len(f.Blocks), maxSetWords*64)
	}
	a.live.Solve()
	if err := a.plan.Build(f, m, &a.live, options); err != nil {
		return err
	}
	result.Locs = buffer.Resize(result.Locs, len(f.Operands))
	if err := a.colour(); err != nil {
		return err
	}
	a.resolver.Place(&a.colourer, a.plan.Homes, result)
	return nil
}

func (a *allocator) WorkingBytes() int {
	bytes := buffer.Bytes(a.everywhere) + a.workingBytes()
	if a.spiller != nil {
		bytes += a.spiller.WorkingBytes()
	}
	return bytes
}
