package engine

import (
	"context"
	"errors"
	"fmt"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/interp"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/runtime/trap"
)

// Host implements a program's host functions for one instance.
type Host interface {
	// CallHost reads the arguments from slots and leaves the results there.
	CallHost(fn ssa.FuncID, slots []uint64) error
}

// InstanceConfig is what a front end gives an instance. It makes, grows and closes both regions.
type InstanceConfig struct {
	Memory, State *memory.Memory
	MaxStack      uint64 // bytes for each tier; zero is guest.DefaultMaxStack
	Host          Host
}

const (
	// crossingBytes is charged against MaxStack for the Go frames of each call across tiers.
	crossingBytes = 2 << 10
	// maxCrossings keeps those frames far below the size at which Go ends the process.
	maxCrossings = 1 << 17
)

// Instance runs a program on one goroutine at a time.
type Instance struct {
	engine    *Engine
	config    InstanceConfig
	thread    *interp.Thread
	machine   backend.Machine // made when compiled code first runs
	ctx       context.Context
	crossings int      // how many more may nest
	loopSlots []uint64 // a stack of the arguments of loop entries
	stats     guest.RunStats
	closed    bool
}

// NewInstance makes an instance. In guest.Compile mode it first compiles the whole program.
func (e *Engine) NewInstance(config InstanceConfig) (*Instance, error) {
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
	in := &Instance{engine: e, config: config, crossings: int(min(config.MaxStack/crossingBytes+1, maxCrossings))}
	in.thread = interp.NewThread(e.program, (*tiers)(in), config.Memory, config.State, uint32(config.MaxStack))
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
	outer := in.ctx
	in.ctx = ctx
	err := in.cross(fn, slots)
	in.ctx = outer
	return err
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

// Roots shows every word that a call in progress holds, in either tier.
func (in *Instance) Roots(visit func(words []byte)) {
	in.thread.Forget(in.engine.liveness)
	visit(in.thread.Frames())
	if in.machine != nil {
		in.machine.Roots(visit)
	}
}

// Scrub is for a host function that allocates now and then. See backend.Stack.
func (in *Instance) Scrub() {
	if in.machine != nil {
		in.machine.Scrub()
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
	err := in.thread.Close()
	if in.machine != nil {
		err = errors.Join(err, in.machine.Close())
		in.machine = nil
	}
	return errors.Join(err, in.engine.dropUser())
}

func (in *Instance) poll() error { return guest.Poll(in.ctx) }

func (in *Instance) callHost(fn ssa.FuncID, slots []uint64) (err error) {
	finished := false
	defer func() {
		if !finished {
			err = hostPanicked(in.engine.program.Funcs[fn].Name, recover())
		}
	}()
	err = in.config.Host.CallHost(fn, slots)
	finished = true
	return err
}

func hostPanicked(name string, value any) error {
	cause, _ := value.(error)
	return &trap.Error{Kind: trap.HostFailure, Message: fmt.Sprintf("host function %s panicked: %v", name, value), Cause: cause}
}
