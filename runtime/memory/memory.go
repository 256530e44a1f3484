// Package memory provides the growable regions that guests run in.
package memory

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"
	"runtime"
	"unsafe"

	"golang.org/x/sys/cpu"
)

const (
	is64Bit = bits.UintSize / 64
	// Narrow is 1 on a 32-bit host and else 0, so that a constant limit can be smaller there.
	Narrow = 1 - is64Bit

	// MaxSize is the largest size of a region: one that fits in 32 bits, or 1 GiB on a 32-bit host.
	MaxSize = is64Bit*(1<<32-1<<16) + Narrow*(1<<30)
	// HeaderSize is the number of bytes in front of a region's base that belong to the runtime.
	HeaderSize = 16 << 10
	// MaxExtent is the last entry of a guest memory's table of limits.
	MaxExtent = 1023
	// Slack is how far past a 32-bit address an access may end and still be within the walls.
	Slack = 1 << 16

	// guestSpan covers every 32-bit address.
	guestSpan = is64Bit * (1<<32 + Slack)
	// commitUnit is a multiple of the page size of every supported system.
	commitUnit = 1 << 16
	// maxInHeap is the limit up to which a region is a buffer in Go's heap, which takes no mapping.
	maxInHeap = 64 << 10
)

// ErrLimit is the cause of a Grow that would pass the region's limit.
var ErrLimit = errors.New("memory limit exceeded")

// Memory is a zero-filled region that grows in place: its base address never changes. One that
// becomes unreachable is freed, so whoever uses its bytes must keep it reachable, or Pin it.
type Memory struct {
	header    []byte
	region    []byte // all that bytes can become, and for a guest what lies between it and the wall
	bytes     []byte
	span      *span
	buffer    *[]byte // in place of a span, in Go's heap
	limit     uint32
	hasLimits bool
	warm      warmth
}

// CheckHost refuses a big-endian host. Guest memory is little-endian, and is read in whole words.
func CheckHost() error {
	if cpu.IsBigEndian {
		return errors.New("big-endian hosts are not supported, and this is " + runtime.GOOS + "/" + runtime.GOARCH)
	}
	return nil
}

// HasWalls reports whether every 32-bit address of a guest memory, and Slack bytes more, can be read
// and written. An unchecked access then neither faults nor leaves its own region.
func HasWalls() bool { return thePolicy().overcommits }

// New reserves an empty region that can grow to limit bytes.
func New(limit uint32) (*Memory, error) {
	if limit = min(limit, MaxSize); limit > maxInHeap {
		s, err := newSpan(roundUp(int(limit)), false)
		return over(s, limit), err
	}
	buffer := takeBuffer(HeaderSize + int(limit) + 8) // so that the base and the last word are within it
	region := (*buffer)[HeaderSize:]
	return &Memory{header: (*buffer)[:HeaderSize], region: region, bytes: region[:0], buffer: buffer, limit: limit}, nil
}

// NewGuest reserves an empty guest memory that can grow to limit bytes.
//
// Its header ends in a table that makes a bounds check one comparison: the n bytes at an address
// are in range exactly when the address is below the 32-bit word at LimitOffset(n) from the base.
func NewGuest(limit uint32) (_ *Memory, err error) {
	if err := CheckHost(); err != nil {
		return nil, err
	}
	limit = min(limit, MaxSize)
	s := takeSpare()
	if s == nil {
		size := guestSpan
		if thePolicy().rationed {
			size = roundUp(int(limit) + 1)
		}
		if s, err = newSpan(size, false); err != nil {
			return nil, err
		}
	}
	m := over(s, limit)
	m.hasLimits = true
	return m, nil
}

func over(s *span, limit uint32) *Memory {
	if s == nil {
		return nil
	}
	return &Memory{header: s.header(), region: s.region(), bytes: s.region()[:0], span: s, limit: limit}
}

// LimitOffset returns where the limit for an access of extent bytes is, from a guest memory's base.
// The extent is from 1 to MaxExtent. The limit for extent 1 is the memory's size.
func LimitOffset(extent uint32) int32 { return -4 * int32(extent) }

func roundUp(size int) int { return (size + commitUnit - 1) &^ (commitUnit - 1) }

// Bytes returns the region at its current size. The slice stays valid until Close.
func (m *Memory) Bytes() []byte { return m.bytes }

// Size returns the current size in bytes.
func (m *Memory) Size() uint32 { return uint32(len(m.bytes)) }

// Limit returns the size that the region can grow to.
func (m *Memory) Limit() uint32 { return m.limit }

// Base returns the address of byte zero.
func (m *Memory) Base() unsafe.Pointer { return unsafe.Pointer(unsafe.SliceData(m.region)) }

// Header returns the HeaderSize bytes that end at the base.
func (m *Memory) Header() []byte { return m.header }

// Pin is for a region whose bytes are handed to a user. Only Close then frees it, and its addresses
// are not passed on to another guest.
func (m *Memory) Pin() {
	if m.buffer = nil; m.span != nil {
		m.span.lease.Pin()
	}
}

// Grow makes the region at least size bytes long.
func (m *Memory) Grow(size uint64) error { return m.grow(size, false) }

// GrowSparse is Grow for bytes of which few will be touched, so that huge pages would be wasted.
func (m *Memory) GrowSparse(size uint64) error { return m.grow(size, true) }

func (m *Memory) grow(size uint64, sparse bool) error {
	if size <= uint64(len(m.bytes)) {
		return nil
	}
	if size > uint64(m.limit) {
		return fmt.Errorf("%w: %d bytes needed, %d allowed", ErrLimit, size, m.limit)
	}
	if m.span != nil {
		if err := m.span.grow(roundUp(int(size)), sparse); err != nil {
			return fmt.Errorf("growing memory to %d bytes: %w", size, err)
		}
	}
	m.bytes = m.region[:size:size]
	if m.hasLimits {
		m.writeLimits()
	}
	return nil
}

// writeLimits fills the table two entries at a time, since every new instance waits for it.
func (m *Memory) writeLimits() {
	size := m.Size()
	count := min(MaxExtent, size)
	table := m.header[HeaderSize+LimitOffset(count):]
	limit := uint64(size - count + 1)
	for pair := limit | (limit+1)<<32; len(table) >= 8; table = table[8:] {
		binary.LittleEndian.PutUint64(table, pair)
		pair += 2 | 2<<32
	}
	if len(table) > 0 {
		binary.LittleEndian.PutUint32(table, size)
	}
}

// Discard zeroes the bytes from start to end, and gives the whole pages among them back to the system.
func (m *Memory) Discard(start, end uint32) {
	first, last := uint32(roundUp(int(start))), end&^(commitUnit-1)
	if m.span == nil || first >= last || !discard(m.bytes[first:last]) {
		clear(m.bytes[start:end])
		return
	}
	clear(m.bytes[start:first])
	clear(m.bytes[last:end])
}

// Close frees the region. Closing twice is harmless.
func (m *Memory) Close() error {
	old := *m
	*m = Memory{}
	if old.buffer != nil {
		spareBuffers.Put(old.buffer)
	}
	if old.span == nil || old.hasLimits && keepSpare(old.span, old.warmth()) {
		return nil
	}
	return old.span.lease.Close()
}
