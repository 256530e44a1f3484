package backend

import (
	"time"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
)

// Options configure a pipeline.
type Options struct {
	Target       Target
	NewAllocator func() regalloc.Allocator // nil for tree scan
	Regs         int                       // allocatable registers per class; zero for all
	Edges        regalloc.EdgePolicy
	Check        bool // verify the SSA and the allocation
}

// Phase is a step of compilation, for timing.
type Phase uint8

// The phases. A pipeline times those from PhaseOptimise to PhaseEmit, and its client the others.
const (
	PhaseParse Phase = iota
	PhaseBytecode
	PhaseLower
	PhaseOptimise
	PhaseSelect
	PhaseRegalloc
	PhaseEmit
	PhaseInstall
	PhaseCheck
	NumPhases
)

func (p Phase) String() string {
	return [NumPhases]string{"parse", "bytecode", "lower", "optimise", "select", "regalloc", "emit", "install", "check"}[p]
}

// Times holds the time spent in each phase.
type Times [NumPhases]time.Duration

// Total returns the time of all phases.
func (t *Times) Total() time.Duration {
	var total time.Duration
	for _, spent := range t {
		total += spent
	}
	return total
}

// Compiled is one function at every stage. It is valid until its pipeline compiles the next.
type Compiled struct {
	SSA        *ssa.Func
	Selected   *regalloc.Func
	Allocation regalloc.Result
	Code       Code
	Times      Times
}

// Pipeline compiles functions, one at a time, in buffers that it reuses.
type Pipeline interface {
	// Compile optimises a function fresh from an ssa.Builder, which it may overwrite, and encodes it.
	Compile(f *ssa.Func) (*Compiled, error)
	Generator() Generator
	Allocator() regalloc.Allocator
}
