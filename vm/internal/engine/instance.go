package engine

import (
	"context"
	"errors"
	"math"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/interp"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/memory"
)

// Host implements a program's host functions for one instance.
type Host interface {
	// CallHost reads the arguments from slots and leaves the results there. It may return
	// stack.ErrSuspended under Stack.Start, but not from within Instance.Call.
	CallHost(fn ssa.FuncID, slots []uint64) error
}

// InstanceConfig is what a front end gives an instance. It makes, grows and closes both regions.
type InstanceConfig struct {
	Memory, State *memory.Memory
	MaxStack      uint64 // bytes for each tier; zero is guest.DefaultMaxStack
	Host          Host
	// Catch is asked whether a catching call takes an error. It must be set if the program has any.
	Catch func(err error) bool
	// Poll, if set, is called about once a millisecond while code runs.
	Poll func()
	// Idle, if set, is called after an outermost call that was long or deep.
	Idle func()
}

const (
	// crossingBytes is charged against MaxStack for the Go frames of each call across tiers.
	crossingBytes = 2 << 10
	// maxCrossings keeps those frames far below the size at which Go ends the process.
	maxCrossings = 1 << 17
)

// Instance runs a program on one goroutine at a time.
type Instance struct {
	engine  *Engine
	config  InstanceConfig
	shared  interp.Shared
	first   Stack
	current *Stack
	stacks  []*Stack
	machine backend.Machine // made when compiled code first runs
	hatches backend.Hatcher // the machine, if it has any
	ctx     context.Context
	caught  error // what a try outside compiled code has just stopped
	gated   bool  // the outermost call took the shortcut, and so is no layer
	untidy  bool  // the call in progress may leave memory to give back
	stats   guest.RunStats
	closed  bool
}

// NewInstance makes an instance. In guest.Compile mode it first compiles the whole program.
func (e *Engine) NewInstance(config InstanceConfig) (*Instance, error) {
	if e.lowerer.Fenced && !config.Memory.IsFenced() {
		return nil, errors.New("the module relies on guard pages, but imports the memory of one that was compiled without them")
	}
	if e.config.Mode == guest.Compile {
		if err := e.compileForRun(); err != nil {
			return nil, err
		}
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.closed {
		return nil, guest.ErrClosed
	}
	if config.MaxStack == 0 {
		config.MaxStack = guest.DefaultMaxStack
	}
	config.MaxStack = min(config.MaxStack, memory.MaxSize)
	in := &Instance{engine: e, config: config}
	in.shared = interp.Shared{
		Program: e.program, Tiers: (*tiers)(in), Memory: config.Memory, State: config.State, Catch: config.Catch,
		Funcs: make([]interp.Func, len(e.funcs)), MaxStack: int(min(config.MaxStack, math.MaxInt)),
	}
	in.current = in.addStack(&in.first, func(int) error {
		in.untidy = true
		return nil
	})
	e.users++
	return in, nil
}

// Call runs a function on the arguments in slots, and leaves the results there. A host function may
// call it again. An error unwinds to the innermost Call, and the instance stays usable.
func (in *Instance) Call(ctx context.Context, fn ssa.FuncID, slots []uint64) error {
	if in.closed {
		return guest.ErrClosed
	}
	if ctx.Err() != nil {
		return guest.Canceled(ctx)
	}
	s := in.current
	defer s.leave(s.enter(ctx))
	return s.cross(fn, slots)
}

// tidy gives back what an outermost call has left.
func (in *Instance) tidy() {
	in.untidy = false
	in.first.Trim()
	if in.config.Idle != nil {
		in.config.Idle()
	}
}

// IsRunning reports whether a call is in progress.
func (in *Instance) IsRunning() bool { return in.ctx != nil }

// Context returns the context of the call in progress.
func (in *Instance) Context() context.Context {
	if in.ctx == nil {
		return context.Background()
	}
	return in.ctx
}

// Roots shows every word that a call in progress holds, in either tier and on any stack.
func (in *Instance) Roots(visit func(words []byte)) {
	for _, s := range in.stacks {
		if s.thread != nil {
			s.thread.Roots(in.engine.liveness, visit)
		}
	}
	if in.machine != nil {
		in.machine.Roots(visit)
	}
}

// Scrub is for a host function that allocates now and then. See backend.Stack.
func (in *Instance) Scrub() {
	if native := in.current.native; native != nil {
		native.Scrub()
	}
}

// Stats returns what the instance has done.
func (in *Instance) Stats() guest.RunStats {
	stats := in.stats
	if in.machine != nil {
		stats.Cycles = in.machine.Cycles()
	}
	return stats
}

// Close frees the stacks. No call may be in progress.
func (in *Instance) Close() error {
	if in.closed {
		return nil
	}
	in.closed, in.stats = true, in.Stats()
	var err error
	for len(in.stacks) > 0 {
		err = errors.Join(err, in.stacks[0].Close())
	}
	if in.machine != nil {
		err = errors.Join(err, in.machine.Close())
		in.machine, in.hatches = nil, nil
	}
	return errors.Join(err, in.engine.dropUser())
}

func (in *Instance) poll() error {
	if in.untidy = true; in.config.Poll != nil {
		in.config.Poll()
	}
	return guest.Poll(in.ctx)
}
