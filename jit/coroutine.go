package jit

import (
	"context"
	"errors"
	"fmt"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/runtime/stack"
	"github.com/arborjit/arbor/runtime/trap"
)

// ErrYield is what a host function returns, unwrapped, to suspend the coroutine whose code called it.
var ErrYield = errors.New("jit: a host function can yield only if a coroutine's code has called it")

// Coroutine is a call on a stack of its own, which a host function can suspend with [ErrYield]. The
// stack starts at about 2 KiB and grows to Options.StackBytes. It takes no goroutine.
//
// Coroutines share their instance's memory and bound slices, and like it serve one goroutine at a time.
type Coroutine struct {
	in      *Instance
	fn      declared
	slots   []uint64      // the arguments of fn, and then its results
	stack   backend.Stack // nil once it is done
	running bool

	// The call of a host function that has yielded. It is nil before the first.
	host      *function
	hostSlots []uint64
}

// NewCoroutine prepares a call of a function. The first Resume starts it.
func (in *Instance) NewCoroutine(fn FuncID, args ...uint64) (*Coroutine, error) {
	f, err := in.module.callable(fn, len(args))
	if err != nil {
		return nil, err
	}
	level, err := in.turn.take()
	if err != nil {
		return nil, err
	}
	defer in.turn.give(level)
	in.turn.hasStacks.Store(true)
	c := &Coroutine{in: in, fn: declared{f, f.declared.Load()}, slots: make([]uint64, f.sig.Slots()), stack: in.machine.NewStack(nil)}
	copy(c.slots, args)
	mask(c.slots, f.sig.Params)
	return c, nil
}

// Coroutine returns the one whose code has called the host function that is running, or nil.
func (in *Instance) Coroutine() *Coroutine { return in.coroutine }

// Done reports whether the coroutine has returned, failed or been closed.
func (c *Coroutine) Done() bool { return c.stack == nil }

// Resume runs the coroutine until a host function yields, and returns that one's arguments, with any
// changes that it has made to them. The values of the next Resume are its results. If the coroutine's
// function returns instead, Resume returns its results and the coroutine is done. So it is after a
// trap, or if ctx ends while it runs.
//
// A host function may call Resume, also one that another coroutine has called.
func (c *Coroutine) Resume(ctx context.Context, values ...uint64) ([]uint64, error) {
	in := c.in
	level, err := in.turn.take()
	if err != nil {
		return nil, err
	}
	defer in.turn.give(level)
	if err := c.accept(values); err != nil {
		return nil, err
	}
	if ctx.Err() != nil {
		return nil, guest.Canceled(ctx)
	}
	outer, resumer := in.ctx, in.coroutine
	in.ctx, in.coroutine, c.running = ctx, c, true
	defer func() {
		if in.ctx, in.coroutine, c.running = outer, resumer, false; !stack.IsSuspension(err) {
			_ = c.end() // there is nobody to tell if the system keeps a mapping
		}
	}()
	switch err = c.proceed(); {
	case err == nil:
		return c.slots[:len(c.fn.sig.Results)], nil
	case stack.IsSuspension(err):
		yielded := in.newSlots(len(c.host.sig.Params))
		copy(yielded, c.hostSlots)
		return yielded, nil
	}
	return nil, err
}

// accept makes values the results of the host function that has yielded.
func (c *Coroutine) accept(values []uint64) error {
	switch {
	case c.Done():
		return errors.New("jit: the coroutine is done")
	case c.running:
		return errors.New("jit: the coroutine is already running")
	case c.host == nil && len(values) > 0:
		return errors.New("jit: the first Resume takes no values; NewCoroutine takes the arguments")
	case c.host == nil:
		return nil
	case len(values) != len(c.host.sig.Results):
		return fmt.Errorf("jit: the coroutine waits for %d results of %s, not %d", len(c.host.sig.Results), c.host.declared.Load().name, len(values))
	}
	copy(c.hostSlots, values)
	mask(c.hostSlots, c.host.sig.Results)
	return nil
}

func (c *Coroutine) proceed() (err error) {
	in := c.in
	if in.turn.owesReport.Load() {
		in.giveReport()
	}
	if c.host != nil {
		err = c.stack.Resume(nil)
	} else if entry := backend.Entry(c.fn.entry.Load()); !c.fn.isCurrent() {
		return &trap.Error{Kind: trap.NilPointer, Message: c.fn.errFreed().Error()} // its id may be another's by now
	} else if entry != 0 {
		err = c.stack.Call(entry, c.slots)
	} else {
		in.coroutine = nil // there is no code to suspend
		return in.run(c.fn.function, c.slots)
	}
	if err == nil || stack.IsSuspension(err) {
		return err
	}
	return in.module.explain(err, in.machine.Unwound())
}

// Close frees the stack of a coroutine that is not done, as closing its instance does too. It fails
// while the coroutine is running.
func (c *Coroutine) Close() error {
	level, err := c.in.turn.take()
	if errors.Is(err, ErrClosed) {
		return nil
	} else if err != nil {
		return err
	}
	defer c.in.turn.give(level)
	if c.running {
		return errors.New("jit: a coroutine cannot be closed while it is running")
	}
	return c.end()
}

func (c *Coroutine) end() error {
	ended := c.stack
	if c.stack = nil; ended == nil {
		return nil
	}
	return ended.Close()
}
