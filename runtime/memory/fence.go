package memory

// A fenced memory has guard pages: every byte past its size faults, as far as an address of 32 bits
// plus FenceBytes can reach. Code may then leave out its bounds checks, if the fault is caught.

import (
	"errors"
	"sync/atomic"
)

const (
	// FenceBytes is how far past a 32-bit address an unchecked access to a fenced memory may end.
	FenceBytes = 1 << 28
	// FencedSpan is the distance from the base to the end of the fence.
	FencedSpan = is64Bit * (1<<32 + FenceBytes)
	// NumFences covers the 47 bits of addresses that a system hands out unasked.
	NumFences = is64Bit << (47 - 32)
)

// Fences has the base of each fenced memory, at the index that its upper 32 bits give. No two are
// close enough to share one. It is for a signal handler, which can take no lock.
var Fences [NumFences]atomic.Uint64

// CanFence reports whether there is address space for fenced memories.
func CanFence() bool { return is64Bit == 1 && canMap && !thePolicy().rationed }

// NewFenced is NewGuest for a memory that only grows by multiples of 64 KiB. It needs CanFence.
func NewFenced(limit uint32) (*Memory, error) {
	s, err := newSpan(FencedSpan, true)
	if err != nil {
		return nil, err
	}
	m := over(s, min(limit, MaxSize))
	m.hasLimits = true
	return m, nil
}

// IsFenced reports whether NewFenced made the region.
func (m *Memory) IsFenced() bool { return m.span != nil && m.span.fenced }

// listFence adds a span to Fences, and returns what takes it off again.
func listFence(base uint64) (unlist func(), err error) {
	entries := Fences[:]
	if base>>32 >= uint64(len(entries)) {
		return nil, errors.New("the system placed a memory too high for guard pages")
	}
	entry := &entries[base>>32]
	entry.Store(base)
	return func() { entry.Store(0) }, nil
}
