package jit

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/listing"
	"github.com/arborjit/arbor/internal/page"
	"github.com/arborjit/arbor/internal/ssa/text"
)

// Stats sums up what a module has compiled.
type Stats struct {
	Functions int // that have code now
	CodeBytes int // of theirs, and of old code that a stack may still hold
	Compiles  int // so far
	Latency   Latency
}

// Latency is the time that compiles have spent in each phase.
type Latency struct {
	Check    time.Duration // verifying what was built, and with Options.Check each phase
	Inline   time.Duration
	Optimise time.Duration
	Select   time.Duration // choosing instructions
	Regalloc time.Duration
	Emit     time.Duration
	Install  time.Duration
}

// Total returns the time of all phases.
func (l Latency) Total() time.Duration {
	return l.Check + l.Inline + l.Optimise + l.Select + l.Regalloc + l.Emit + l.Install
}

// Stats returns the figures so far. Those of one compile are the difference from before it.
func (m *Module) Stats() Stats {
	m.mu.Lock()
	defer m.mu.Unlock()
	if !m.closed {
		m.sweep()
	}
	stats, t := m.stats, &m.times
	stats.Latency = Latency{
		Check: t[backend.PhaseCheck], Inline: t[backend.PhaseLower], Optimise: t[backend.PhaseOptimise], Select: t[backend.PhaseSelect],
		Regalloc: t[backend.PhaseRegalloc], Emit: t[backend.PhaseEmit], Install: t[backend.PhaseInstall],
	}
	return stats
}

// Listing is the text of a function at each stage. Its layout may change between releases.
type Listing struct {
	Built      string // the SSA form, with the values and blocks that a Builder made
	SSA        string // the same, optimised
	Allocation string // the target's instructions, with the register or slot of each operand
	Code       string // the machine code
}

// Listing shows the code that a function has now. It needs Options.Listings.
func (m *Module) Listing(fn FuncID) (*Listing, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	built, compiled, err := m.inspect(fn)
	if err != nil {
		return nil, err
	}
	return &Listing{
		Built: built, SSA: text.Format(compiled.SSA, m.nameOf),
		Allocation: joinLines(listing.New(compiled).Lines()), Code: joinLines(listing.Machine(compiled, m.nameOf)),
	}, nil
}

func joinLines(lines []string) string { return strings.Join(append(lines, ""), "\n") }

// inspect compiles a function again, to the same code.
func (m *Module) inspect(fn FuncID) (built string, _ *guest.Listing, _ error) {
	f, err := m.lookUp(fn)
	switch {
	case err != nil:
		return "", nil, fmt.Errorf("jit: %w", err)
	case !m.options.Listings:
		return "", nil, errors.New("jit: a listing needs a module with Options.Listings")
	case f.routine == nil:
		return "", nil, fmt.Errorf("jit: func %s is not compiled", f.name)
	}
	compiled, _, err := m.generate(f.routine.copyOfSource(), new([]*function))
	return text.Format(f.routine.code, m.nameOf), &guest.Listing{Compiled: compiled, Generator: m.pipeline.Generator()}, err
}

// WriteHTML writes one self-contained page that shows some functions at every stage, or if none is
// given all that have code. It needs Options.Listings.
func (m *Module) WriteHTML(out io.Writer, fns ...FuncID) error {
	p, err := m.page(fns)
	if err != nil {
		return err
	}
	return p.Write(out)
}

func (m *Module) page(fns []FuncID) (*page.Page, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if len(fns) == 0 {
		for _, f := range m.funcs.all() {
			if f.routine != nil {
				fns = append(fns, f.id)
			}
		}
	}
	if len(fns) == 0 {
		return nil, errors.New("jit: no function is compiled")
	}
	p := &page.Page{Title: "jit.Module for " + m.options.Target.Name()}
	for _, fn := range fns {
		_, compiled, err := m.inspect(fn)
		if err != nil {
			return nil, err
		}
		p.Add(compiled, nil, m.nameOf)
	}
	return p, nil
}
