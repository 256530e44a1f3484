package jit

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/runtime/memory"
)

// Target is a machine to compile for: x86.Target() or st200.Target().
type Target = backend.Target

// Options configure a module. Only Target is required.
type Options struct {
	Target      Target
	MemoryBytes uint32 // of each instance; pages cost nothing until they are touched
	StackBytes  uint32 // of each instance; zero is 8 MiB

	NewAllocator func() regalloc.Allocator // nil for tree scan
	Regs         int                       // allocatable registers per class; zero for all
	Edges        regalloc.EdgePolicy
	Check        bool // verify the optimiser's and the allocator's output
}

const (
	defaultStackBytes = 8 << 20
	maxCodeBytes      = 256 << 20
)

// ErrClosed is the error of using a module or an instance after Close.
var ErrClosed = errors.New("jit: already closed")

// FuncID is the position of a function in the list given to [NewModule].
type FuncID int32

// Func declares a function.
type Func struct {
	Name            string
	Params, Results []Type
	// Host, if set, runs in the function's place until the function is compiled, if it ever is.
	Host HostFunc
}

// HostFunc is a function in Go. It reads the arguments from slots and leaves the results there. It
// may call the instance again and compile functions. An error or a panic unwinds to the innermost
// [Instance.Call], as a trap of kind HostFailure unless it is a *trap.Error already.
type HostFunc func(ctx context.Context, in *Instance, slots []uint64) error

// Module is a set of functions that can call each other, and their code. It is safe for concurrent
// use: functions can be compiled while instances run.
type Module struct {
	options Options
	funcs   []function
	sigs    []ssa.Signature   // by function
	sigIDs  map[string]uint32 // from 1, by Signature.String
	space   backend.CodeSpace
	drafts  sync.Pool // of *draft

	mu        sync.Mutex
	pipeline  backend.Pipeline
	instances int
	closed    bool
}

type function struct {
	name  string
	host  HostFunc
	sigID uint32
	entry atomic.Uint32 // a backend.Entry
	sites []site        // guarded by Module.mu
}

// NewModule declares functions, none of them compiled yet. It fails where the target's code cannot run.
func NewModule(options Options, funcs ...Func) (*Module, error) {
	if options.MemoryBytes > memory.MaxSize {
		return nil, fmt.Errorf("jit: %d bytes of memory; at most %d are allowed", options.MemoryBytes, uint32(memory.MaxSize))
	}
	if options.StackBytes == 0 {
		options.StackBytes = defaultStackBytes
	}
	m := &Module{options: options, funcs: make([]function, len(funcs)), sigIDs: map[string]uint32{}}
	m.drafts.New = func() any { return new(draft) }
	for id, fn := range funcs {
		if err := m.declare(FuncID(id), fn); err != nil {
			return nil, err
		}
	}
	var err error
	m.pipeline, err = NewPipeline(backend.Options{
		Target: options.Target, NewAllocator: options.NewAllocator, Regs: options.Regs, Edges: options.Edges, Check: options.Check,
	})
	if err == nil {
		m.space, err = options.Target.NewCodeSpace(backend.SpaceConfig{Regs: options.Regs, Funcs: m.sigs, MaxCodeBytes: maxCodeBytes})
	}
	if err != nil {
		return nil, fmt.Errorf("jit: %w", err)
	}
	return m, nil
}

func (m *Module) declare(id FuncID, fn Func) error {
	if fn.Name == "" {
		fn.Name = fmt.Sprintf("f%d", id)
	}
	sig, err := Signature{fn.Params, fn.Results}.internal()
	if err != nil {
		return fmt.Errorf("jit: func %s: %w", fn.Name, err)
	}
	key := sig.String()
	if m.sigIDs[key] == 0 {
		m.sigIDs[key] = uint32(len(m.sigIDs) + 1)
	}
	m.sigs = append(m.sigs, sig)
	m.funcs[id].name, m.funcs[id].host, m.funcs[id].sigID = fn.Name, fn.Host, m.sigIDs[key]
	return nil
}

func (m *Module) has(id FuncID) bool { return id >= 0 && int(id) < len(m.funcs) }

func (m *Module) compile(f *ssa.Func, sites []site) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	fn := &m.funcs[f.ID]
	switch {
	case m.closed:
		return ErrClosed
	case fn.entry.Load() != 0:
		return fmt.Errorf("jit: func %s is already compiled", fn.name)
	}
	compiled, err := m.pipeline.Compile(f)
	if err != nil {
		return fmt.Errorf("jit: %w", err)
	}
	entry, err := m.space.Install(&compiled.Code)
	if err != nil {
		return fmt.Errorf("jit: installing %s: %w", fn.name, err)
	}
	fn.sites = sites
	fn.entry.Store(uint32(entry))
	return nil
}

// Close frees the code, once the last instance is closed too. Closing twice is harmless.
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
	if !m.closed || m.instances > 0 {
		return nil
	}
	return m.space.Close()
}
