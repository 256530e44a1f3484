package jit

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"runtime"
	"sync/atomic"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/runtime/trap"
)

const (
	// maxNesting bounds calls through host functions, which use Go's own stack.
	maxNesting = 10_000
	// slotChunk is how many slots are allocated at once, to be handed out as results.
	slotChunk = 512
	// sigIDBytes is the size of an entry of the state, which holds each function's signature id.
	sigIDBytes = 4
)

// Instance is a memory and a stack to run a module's code on. It serves one goroutine at a time.
type Instance struct {
	module        *Module
	memory, state *memory.Memory
	machine       backend.Machine
	ctx           context.Context
	spareSlots    []uint64
	// level counts calls and host functions in progress, so it is odd while the machine runs. It
	// keeps a second goroutine off the machine's stack.
	level atomic.Int32
}

const closedLevel = -1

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
	m.instances++
	return in, nil
}

func (in *Instance) allocate() (err error) {
	m := in.module
	stateBytes := uint32(sigIDBytes * len(m.funcs))
	if in.memory, err = memory.NewGuest(m.options.MemoryBytes); err != nil {
		return err
	}
	if in.state, err = memory.New(stateBytes); err != nil {
		return err
	}
	if err := errors.Join(in.memory.Grow(uint64(m.options.MemoryBytes)), in.state.Grow(uint64(stateBytes))); err != nil {
		return err
	}
	for id := range m.funcs {
		binary.LittleEndian.PutUint32(in.state.Bytes()[sigIDBytes*id:], m.funcs[id].sigID)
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
	return err
}

// Memory returns the instance's memory. The slice must not be used after Close.
func (in *Instance) Memory() []byte {
	in.memory.Pin()
	return in.memory.Bytes()
}

// Close frees the memory and the stack. It fails during a call. Closing twice is harmless.
func (in *Instance) Close() error {
	if !in.level.CompareAndSwap(0, closedLevel) {
		if in.level.Load() == closedLevel {
			return nil
		}
		return errors.New("jit: the instance cannot be closed during a call")
	}
	err, m := in.free(), in.module
	m.mu.Lock()
	defer m.mu.Unlock()
	m.instances--
	return errors.Join(err, m.freeIfUnused())
}

// Call runs a function and returns its results. When ctx ends, it stops with a trap of kind
// Canceled. The instance stays usable after any error.
func (in *Instance) Call(ctx context.Context, fn FuncID, args ...uint64) ([]uint64, error) {
	m := in.module
	if !m.has(fn) {
		return nil, fmt.Errorf("jit: there is no function %d", fn)
	}
	sig := &m.sigs[fn]
	if len(args) != len(sig.Params) {
		return nil, fmt.Errorf("jit: %s takes %d arguments, not %d", m.funcs[fn].name, len(sig.Params), len(args))
	}
	level := in.level.Load()
	switch {
	case level == closedLevel:
		return nil, ErrClosed
	case level >= 2*maxNesting:
		return nil, trap.New(trap.StackOverflow)
	case ctx.Err() != nil:
		return nil, canceled(ctx)
	case level%2 != 0 || !in.level.CompareAndSwap(level, level+1):
		return nil, errors.New("jit: the instance is running on another goroutine")
	}
	outer := in.ctx
	defer func() {
		in.ctx = outer
		in.level.Store(level)
	}()
	in.ctx = ctx
	slots := in.newSlots(sig.Slots())
	copy(slots, args)
	mask(slots, sig.Params)
	if err := in.run(fn, slots); err != nil {
		return nil, err
	}
	return slots[:len(sig.Results)], nil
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

func (in *Instance) run(fn FuncID, slots []uint64) error {
	entry := backend.Entry(in.module.funcs[fn].entry.Load())
	if entry == 0 {
		return (*handler)(in).CallOut(ssa.FuncID(fn), slots)
	}
	if err := in.machine.Call(entry, slots); err != nil {
		return in.module.explain(err, in.machine.Unwound())
	}
	return nil
}

// handler is the side of an instance that its machine sees.
type handler Instance

func (h *handler) Poll() error { return guest.Poll(h.ctx) }

func (h *handler) CallOut(id ssa.FuncID, slots []uint64) (err error) {
	fn, sig := &h.module.funcs[id], &h.module.sigs[id]
	if fn.host == nil {
		return &trap.Error{Kind: trap.NilPointer, Message: "function " + fn.name + " is not compiled and has no Host"}
	}
	ctx, level, returned := h.ctx, h.level.Add(1), false
	defer func() {
		if !returned {
			err = hostPanicked(fn.name, recover())
		}
		for !h.level.CompareAndSwap(level, level-1) {
			runtime.Gosched() // until a call that the host function left running is over
		}
	}()
	err = fn.host(ctx, (*Instance)(h), slots[:sig.Slots()])
	if returned = true; err != nil {
		return hostFailed(fn.name, err)
	}
	mask(slots, sig.Results)
	return nil
}
