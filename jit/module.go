package jit

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"sync"
	"sync/atomic"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/runtime/memory"
)

// Target is a machine to compile for. host.Target() gives the fastest that runs on this host.
type Target = backend.Target

// Options configure a module. Only Target is required.
type Options struct {
	Target         Target
	MemoryBytes    uint32 // of each instance; pages cost nothing until they are touched
	MaxMemoryBytes uint32 // how far [Instance.Grow] can go; zero is MemoryBytes
	StackBytes     uint32 // of each instance; zero is 8 MiB

	// Listings keeps each function as it was built, for [Module.Listing] and [Module.WriteHTML].
	Listings bool
	// PerfMap, if set, gets a line for each compile. Linux perf reads them from /tmp/perf-PID.map.
	PerfMap io.Writer

	NewAllocator func() regalloc.Allocator // nil for tree scan
	Regs         int                       // allocatable registers per class; zero for all
	Edges        regalloc.EdgePolicy
	Check        bool // verify the optimiser's and the allocator's output
}

const (
	defaultStackBytes = 8 << 20
	maxCodeBytes      = 256 << 20
	// maxFuncs bounds the functions that exist at one time, with one for each guard.
	maxFuncs = 1 << 20
)

// ErrClosed is the error of using a module or an instance after Close.
var ErrClosed = errors.New("jit: already closed")

// Module is a set of functions that can call each other, and their code. It is safe for concurrent
// use: functions can be declared, compiled, replaced and freed while instances run.
type Module struct {
	options   Options
	funcLimit int
	space     backend.CodeSpace

	// Running instances use these, and never wait for a compile.
	funcs     growing[*function] // by FuncID
	slices    growing[*Slice]    // by SliceID
	sites     siteTable
	instances *instanceSet

	mu         sync.Mutex
	closed     bool
	signatures map[string]*signature
	sigs       []ssa.Signature // by FuncID
	resolver   *function       // see resolve
	compiler
	reclaimer
}

// NewModule declares functions, none of them compiled yet. It fails where the target's code cannot run.
func NewModule(options Options, funcs ...Func) (*Module, error) {
	options.StackBytes = cmp.Or(options.StackBytes, defaultStackBytes)
	options.MaxMemoryBytes = cmp.Or(options.MaxMemoryBytes, options.MemoryBytes)
	if most := max(options.MemoryBytes, options.MaxMemoryBytes); most > memory.MaxSize {
		return nil, fmt.Errorf("jit: %d bytes of memory; at most %d are allowed", most, uint32(memory.MaxSize))
	}
	if options.MaxMemoryBytes < options.MemoryBytes {
		return nil, fmt.Errorf("jit: MaxMemoryBytes is %d, which is less than the %d of MemoryBytes", options.MaxMemoryBytes, options.MemoryBytes)
	}
	m := &Module{options: options, funcLimit: max(maxFuncs, len(funcs)+1), signatures: map[string]*signature{}, instances: new(instanceSet)}
	for _, fn := range funcs {
		if _, err := m.Declare(fn); err != nil {
			return nil, err
		}
	}
	var err error
	m.pipeline, err = NewPipeline(backend.Options{
		Target: options.Target, NewAllocator: options.NewAllocator, Regs: options.Regs, Edges: options.Edges, Check: options.Check,
	})
	if err == nil {
		m.space, err = options.Target.NewCodeSpace(backend.SpaceConfig{
			Regs: options.Regs, Funcs: m.sigs, MaxCodeBytes: maxCodeBytes, MaxFuncs: m.funcLimit,
		})
	}
	if err != nil {
		return nil, fmt.Errorf("jit: %w", err)
	}
	return m, nil
}

// Close frees the code, once the last instance is closed too. Closing twice is harmless. What is
// never closed is freed once it is unreachable.
func (m *Module) Close() error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.closed {
		return nil
	}
	m.closed = true
	return m.freeIfUnused()
}

func (m *Module) freeIfUnused() error {
	if !m.closed || m.instances.unclosed > 0 {
		return nil
	}
	return m.space.Close()
}

// growing is a list that is appended to under a lock, and read without one.
type growing[T any] struct{ items atomic.Pointer[[]T] }

func (g *growing[T]) all() []T {
	if items := g.items.Load(); items != nil {
		return *items
	}
	return nil
}

func (g *growing[T]) add(item T) {
	items := append(g.all(), item)
	g.items.Store(&items)
}
