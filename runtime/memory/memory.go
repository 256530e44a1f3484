// Package memory provides the growable regions outside Go's heap that guests run in.
package memory

import (
	"encoding/binary"
	"errors"
	"fmt"
	"unsafe"
)

const (
	// MaxSize is the largest size of a region, chosen so that the size fits in 32 bits.
	MaxSize = 1<<32 - 1<<16
	// HeaderSize is the number of bytes in front of a region's base that belong to the runtime.
	HeaderSize = 16 << 10
	// MaxExtent is the last entry of a guest memory's table of limits.
	MaxExtent = 1023

	// guestSpan covers every 32-bit address, so that not even a wrong one names host memory.
	guestSpan = 1<<32 + 1<<16
	// commitUnit is a multiple of the page size of every supported system.
	commitUnit = 1 << 16
)

// ErrLimit is the cause of a Grow that would pass the region's limit.
var ErrLimit = errors.New("memory limit exceeded")

// Memory is a zero-filled region that grows in place: its base address never changes.
type Memory struct {
	mapping   []byte // one commitUnit that ends in the header, then the region
	bytes     []byte
	committed int
	limit     uint32
	hasLimits bool
}

// New reserves an empty region that can grow to limit bytes.
func New(limit uint32) (*Memory, error) { return reserveRegion(limit, int(limit)) }

// NewGuest reserves an empty guest memory that can grow to limit bytes.
//
// Its header ends in a table that makes a bounds check one comparison: the n bytes at an address
// are in range exactly when the address is below the 32-bit word at LimitOffset(n) from the base.
func NewGuest(limit uint32) (*Memory, error) {
	m, err := reserveRegion(limit, guestSpan)
	if err != nil {
		// Address space may be rationed.
		if m, err = New(limit); err != nil {
			return nil, fmt.Errorf("%w; lower the limit on memory, or raise that on address space (ulimit -v)", err)
		}
	}
	m.hasLimits = true
	return m, nil
}

// LimitOffset returns where the limit for an access of extent bytes is, from a guest memory's base.
// The extent is from 1 to MaxExtent. The limit for extent 1 is the memory's size.
func LimitOffset(extent uint32) int32 { return -4 * int32(extent) }

func reserveRegion(limit uint32, span int) (*Memory, error) {
	mapping, err := reserve(commitUnit + roundUp(span) + commitUnit)
	if err != nil {
		return nil, fmt.Errorf("reserving %d bytes of address space: %w", span, err)
	}
	if err := commit(mapping[:commitUnit]); err != nil {
		return nil, errors.Join(fmt.Errorf("allocating memory: %w", err), release(mapping))
	}
	return &Memory{mapping: mapping, bytes: mapping[commitUnit:commitUnit], limit: min(limit, MaxSize)}, nil
}

func roundUp(size int) int { return (size + commitUnit - 1) &^ (commitUnit - 1) }

// Bytes returns the region at its current size. The slice stays valid until Close.
func (m *Memory) Bytes() []byte { return m.bytes }

// Size returns the current size in bytes.
func (m *Memory) Size() uint32 { return uint32(len(m.bytes)) }

// Limit returns the size that the region can grow to.
func (m *Memory) Limit() uint32 { return m.limit }

// Base returns the address of byte zero.
func (m *Memory) Base() unsafe.Pointer { return unsafe.Pointer(&m.mapping[commitUnit]) }

// Header returns the HeaderSize bytes that end at the base.
func (m *Memory) Header() []byte { return m.mapping[commitUnit-HeaderSize : commitUnit] }

// Grow makes the region at least size bytes long.
func (m *Memory) Grow(size uint64) error {
	if size <= uint64(len(m.bytes)) {
		return nil
	}
	if size > uint64(m.limit) {
		return fmt.Errorf("%w: %d bytes needed, %d allowed", ErrLimit, size, m.limit)
	}
	region := m.mapping[commitUnit:]
	if needed := roundUp(int(size)); needed > m.committed {
		if err := commit(region[m.committed:needed]); err != nil {
			return fmt.Errorf("growing memory to %d bytes: %w", size, err)
		}
		m.committed = needed
	}
	m.bytes = region[:size:size]
	if m.hasLimits {
		m.writeLimits()
	}
	return nil
}

func (m *Memory) writeLimits() {
	for extent := uint32(1); extent <= min(MaxExtent, m.Size()); extent++ {
		binary.LittleEndian.PutUint32(m.mapping[commitUnit+LimitOffset(extent):], m.Size()-extent+1)
	}
}

// Discard zeroes the bytes from start to end, and gives the whole pages among them back to the system.
func (m *Memory) Discard(start, end uint32) {
	first, last := uint32(roundUp(int(start))), end&^(commitUnit-1)
	if first >= last || !discard(m.bytes[first:last]) {
		clear(m.bytes[start:end])
		return
	}
	clear(m.bytes[start:first])
	clear(m.bytes[last:end])
}

// Close returns the region to the system. Closing twice is harmless.
func (m *Memory) Close() error {
	mapping := m.mapping
	if mapping == nil {
		return nil
	}
	*m = Memory{}
	return release(mapping)
}
