package jit

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"weak"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/runtime/stack"
	"github.com/arborjit/arbor/runtime/trap"
)

// slotChunk is how many slots are allocated at once, to be handed out as results.
const slotChunk = 512

// Instance is a memory and a stack to run a module's code on. It serves one goroutine at a time.
type Instance struct {
	module        *Module
	turn          *turn
	forget        runtime.Cleanup
	memory, state *memory.Memory
	machine       backend.Machine
	ctx           context.Context
	coroutine     *Coroutine // the one whose stack is in use, or nil
	spareSlots    []uint64
	ranLong       bool   // there was a poll since the stack was last trimmed
	bound         []view // by SliceID
}

// NewInstance makes an instance whose memory is all zeros.
func (m *Module) NewInstance() (*Instance, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.closed {
		return nil, ErrClosed
	}
	in := &Instance{module: m}
	if err := in.allocate(); err != nil {
		return nil, errors.Join(fmt.Errorf("jit: %w", err), in.free())
	}
	in.turn = &turn{instance: weak.Make(in)}
	in.turn.report.Store(&report{epoch: m.instances.epoch.Load()})
	in.forget = runtime.AddCleanup(in, m.instances.remove, in.turn)
	m.instances.add(in.turn)
	m.instances.unclosed++
	return in, nil
}

func (in *Instance) allocate() (err error) {
	m := in.module
	if in.memory, err = memory.NewGuest(m.options.MaxMemoryBytes); err != nil {
		return err
	}
	if in.state, err = memory.New(signatureAt(m.funcLimit)); err != nil {
		return err
	}
	if err := errors.Join(in.memory.Grow(uint64(m.options.MemoryBytes)), in.state.Grow(signaturesAt)); err != nil {
		return err
	}
	machine, err := m.space.NewMachine(backend.MachineConfig{
		Memory: in.memory, State: in.state, StackBytes: int(m.options.StackBytes), Handler: (*handler)(in),
	})
	if err == nil {
		in.machine = machine
	}
	return err
}

func (in *Instance) free() (err error) {
	if in.machine != nil {
		err = in.machine.Close()
	}
	for _, region := range []*memory.Memory{in.memory, in.state} {
		if region != nil {
			err = errors.Join(err, region.Close())
		}
	}
	in.bound = nil
	return err
}

// Memory returns the instance's memory, at its present size. The slice must not be used after Close,
// and so an instance whose memory has been asked for keeps it until then, reachable or not.
func (in *Instance) Memory() []byte {
	in.memory.Pin()
	return in.memory.Bytes()
}

// Grow makes the memory at least size bytes long, up to Options.MaxMemoryBytes. The new bytes are
// zeros, and the old ones stay where they are. A host function may call it.
func (in *Instance) Grow(size uint32) error {
	level, err := in.turn.take()
	if err != nil {
		return err
	}
	defer in.turn.give(level)
	if err := in.memory.Grow(uint64(size)); err != nil {
		message := err.Error()
		if errors.Is(err, memory.ErrLimit) {
			message += " by Options.MaxMemoryBytes"
		}
		return &trap.Error{Kind: trap.OutOfMemory, Message: "jit: " + message, Cause: err}
	}
	return nil
}

// Close frees the memory and the stack. It fails during a call. Closing twice is harmless.
func (in *Instance) Close() error {
	if closed, err := in.turn.close(); !closed {
		return err
	}
	err, m := in.free(), in.module
	in.forget.Stop()
	m.instances.remove(in.turn)
	m.mu.Lock()
	defer m.mu.Unlock()
	m.instances.unclosed--
	return errors.Join(err, m.freeIfUnused())
}

// Call runs a function and returns its results. When ctx ends, it stops with a trap of kind
// Canceled. The instance stays usable after any error.
func (in *Instance) Call(ctx context.Context, fn FuncID, args ...uint64) ([]uint64, error) {
	return in.CallWith(ctx, nil, fn, args...)
}

// CallWith is Call with some slices bound while it lasts. Then what was bound before is again.
func (in *Instance) CallWith(ctx context.Context, bindings []Binding, fn FuncID, args ...uint64) ([]uint64, error) {
	f, err := in.module.callable(fn, len(args))
	if err != nil {
		return nil, err
	}
	level, err := in.turn.take()
	if err != nil {
		return nil, err
	}
	outer, coroutine := in.ctx, in.coroutine
	defer func() {
		if in.ctx, in.coroutine = outer, coroutine; in.ranLong && level == 0 {
			in.ranLong = false
			in.machine.Trim()
		}
		in.turn.give(level)
	}()
	if in.ctx, in.coroutine = ctx, nil; ctx.Err() != nil {
		return nil, guest.Canceled(ctx)
	}
	slots := in.newSlots(f.sig.Slots())
	copy(slots, args)
	mask(slots, f.sig.Params)
	if len(bindings) == 0 {
		err = in.run(f, slots)
	} else {
		err = in.runWith(bindings, f, slots)
	}
	if err != nil {
		return nil, err
	}
	return slots[:len(f.sig.Results)], nil
}

// callable returns a function that takes so many arguments, or one that traps because it is freed.
func (m *Module) callable(fn FuncID, args int) (*function, error) {
	f := m.function(fn)
	if f == nil {
		return nil, fmt.Errorf("jit: there is no function %d", fn)
	}
	if args != len(f.sig.Params) {
		return nil, fmt.Errorf("jit: %s takes %d arguments, not %d", f.declared.Load().name, len(f.sig.Params), args)
	}
	return f, nil
}

func (in *Instance) newSlots(n int) []uint64 {
	if len(in.spareSlots) < n {
		in.spareSlots = make([]uint64, max(n, slotChunk))
	}
	slots := in.spareSlots[:n:n]
	in.spareSlots = in.spareSlots[n:]
	return slots
}

// mask clears the upper half of 32-bit values, which compiled code relies on.
func mask(slots []uint64, types []ssa.Type) {
	for i, t := range types {
		slots[i] &= t.Mask()
	}
}

// run needs the turn, which keeps the code that it finds, and the sites of a trap, from being released.
func (in *Instance) run(f *function, slots []uint64) error {
	if in.turn.owesReport.Load() {
		in.giveReport()
	}
	entry := backend.Entry(f.entry.Load())
	if entry == 0 {
		return (*handler)(in).CallOut(ssa.FuncID(f.id), slots)
	}
	if err := in.machine.Call(entry, slots); err != nil {
		return in.module.explain(err, in.machine.Unwound())
	}
	return nil
}

// handler is the side of an instance that its machine sees.
type handler Instance

func (h *handler) Poll() error {
	if h.turn.owesReport.Load() {
		(*Instance)(h).giveReport()
	}
	h.ranLong = true
	return guest.Poll(h.ctx)
}

func (h *handler) CallOut(id ssa.FuncID, slots []uint64) (err error) {
	f := h.module.funcs.all()[id]
	d := f.declared.Load()
	if d.host == nil {
		return d.errNoCode()
	}
	ctx, level, returned := h.ctx, h.turn.lend(), false
	defer func() {
		if !returned {
			err = guest.HostPanicked(d.name, recover())
		}
		h.turn.regain(level)
	}()
	err = d.host(ctx, (*Instance)(h), slots[:f.sig.Slots()])
	if returned = true; err != nil {
		if c := h.coroutine; c != nil && err == ErrYield { //nolint:errorlint // A wrapped one comes from a call back.
			c.host, c.hostSlots = f, slots
			return stack.ErrSuspended
		}
		return hostFailed(d.name, err)
	}
	mask(slots, f.sig.Results)
	return nil
}
