package store

import (
	"context"
	"fmt"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/wasm/internal/module"
)

// growFailed is what memory.grow and table.grow give when they cannot.
const growFailed = 1<<32 - 1

// Memory is a linear memory.
type Memory struct {
	limits module.Limits // Min is the current size
	region *memory.Memory
	owned
}

func (m *Memory) String() string { return "memory of " + describeLimits(m.limits, "pages") }

// NewMemory returns one for an instance to import. That makes it.
func NewMemory(limits module.Limits) *Memory { return &Memory{limits: limits} }

func (in *Instance) adoptMemory(m *Memory) (err error) {
	limit := min(in.limits.MaxMemory, memory.MaxSize)
	if m.limits.HasMax {
		limit = min(limit, uint64(m.limits.Max)*module.PageSize)
	}
	if m.region, err = in.code.Engine.NewMemory(uint32(limit)); err != nil {
		return err
	}
	m.owner = in
	if err := m.region.Grow(uint64(m.limits.Min) * module.PageSize); err != nil {
		return outOfMemory("the module's initial memory", err)
	}
	return nil
}

// Memory returns the memory at its current size.
func (in *Instance) Memory() []byte { return in.memory.region.Bytes() }

// PinMemory is for when a user holds a view of the memory.
func (in *Instance) PinMemory() { in.memory.region.Pin() }

// GrowMemory is memory.grow for the host.
func (in *Instance) GrowMemory(pages uint32) (uint32, error) {
	m := in.memory
	if old := m.grow(pages); old != growFailed {
		return old, nil
	}
	return 0, outOfMemory(fmt.Sprintf("adding %d pages to %d", pages, m.limits.Min),
		fmt.Errorf("%w: at most %d are allowed", memory.ErrLimit, m.region.Limit()/module.PageSize))
}

func outOfMemory(what string, cause error) error {
	return &trap.Error{Kind: trap.OutOfMemory, Message: fmt.Sprintf("%s: %v", what, cause), Cause: cause}
}

func (m *Memory) grow(pages uint32) uint32 {
	old := m.limits.Min
	if m.region.Grow((uint64(old)+uint64(pages))*module.PageSize) != nil {
		return growFailed
	}
	m.limits.Min += pages
	return old
}

func (m *Memory) write(ctx context.Context, to uint32, source []byte, from, n uint32) error {
	bytes := m.region.Bytes()
	if !inRange(to, n, len(bytes)) || !inRange(from, n, len(source)) {
		return trap.New(trap.MemoryBounds)
	}
	const bytesPerStep = 256 << 10
	return inSteps(ctx, n, bytesPerStep, func(start, end uint32) {
		copy(bytes[to+start:to+end], source[from+start:])
	})
}

func inRange(start, n uint32, size int) bool { return uint64(start)+uint64(n) <= uint64(size) }

// inSteps covers [0, n) with calls to do, and stops before one if the context has ended.
func inSteps(ctx context.Context, n, step uint32, do func(start, end uint32)) error {
	for start := uint32(0); start < n; {
		if ctx.Err() != nil {
			return guest.Canceled(ctx)
		}
		end := start + min(step, n-start)
		do(start, end)
		start = end
	}
	return nil
}
