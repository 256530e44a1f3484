package backend

import (
	"fmt"
	"io"
	"strings"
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

// Add adds to each phase.
func (t *Times) Add(more *Times) {
	for phase, spent := range more {
		t[phase] += spent
	}
}

// Stopwatch times consecutive phases on the monotonic clock alone, which costs half of time.Now.
type Stopwatch struct{ last time.Duration }

// StartStopwatch begins the first lap.
func StartStopwatch() Stopwatch { return Stopwatch{elapsed()} }

// Lap returns the time since the last, and begins the next.
func (w *Stopwatch) Lap() time.Duration {
	previous := w.last
	w.last = elapsed()
	return w.last - previous
}

// MapForPerf names installed code in the format of Linux perf, unless out is nil or the code is interpreted.
func MapForPerf(out io.Writer, space CodeSpace, entry Entry, size int, name string) error {
	if out == nil || space.Address(entry) == 0 {
		return nil
	}
	_, err := fmt.Fprintf(out, "%x %x %s\n", space.Address(entry), size, strings.ReplaceAll(name, "\n", " "))
	return err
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
