// Package stack holds the memory of the stacks that guests run on, in every tier.
//
// A stack starts small, in Go's heap, and moves to a buffer of twice the size when it is full. So
// nothing may keep an address in it across a call: frames refer to each other by distance, and what
// a host function reads and writes is in [Slots].
package stack

import (
	"errors"

	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/runtime/trap"
)

var (
	// ErrOverflow is the error of a stack that cannot grow any further.
	ErrOverflow = errors.New("stack overflow")
	// ErrSuspended is what a host function returns to leave its callers waiting. It passes through the
	// Go calls in progress like any error, but the guest's frames stay, to be resumed later.
	ErrSuspended error = suspension{}
)

// IsSuspension reports whether err is ErrSuspended itself, which nothing that can resume wraps.
func IsSuspension(err error) bool {
	_, ok := err.(suspension) //nolint:errorlint // See above.
	return ok
}

// suspension is a type, since a test for that is much cheaper than comparing two errors.
type suspension struct{}

func (suspension) Error() string { return "the call is suspended" }

const (
	// maxInHeap is the size above which a stack is a mapping: Go's heap gives memory back late, and
	// ends the process if it gets none.
	maxInHeap = 256 << 10
	// maxKept is the size up to which Trim does nothing. Growing again costs more than the deep call.
	maxKept = 4 << 20
)

// Budget is told of the bytes that a stack is about to take, and may refuse them. It is also told,
// by a negative number, of those that are given back.
type Budget func(bytes int) error

// Config describes a stack.
type Config struct {
	First, Max int    // sizes in bytes, and multiples of 16
	Budget     Budget // may be nil
	Downward   bool   // the bytes in use are the last ones
}

// Buffer is the memory of one stack. It is empty until it first grows.
type Buffer struct {
	Config
	Used    int // the bytes that a move keeps
	bytes   []byte
	mapping *memory.Memory
}

// Bytes returns the whole buffer. It is valid until the next Grow, Trim or Close.
func (b *Buffer) Bytes() []byte { return b.bytes }

// InUse returns the bytes in use.
func (b *Buffer) InUse() []byte {
	if b.Downward {
		return b.bytes[len(b.bytes)-b.Used:]
	}
	return b.bytes[:b.Used]
}

// Grow moves the bytes in use to a larger buffer, of at least size bytes.
func (b *Buffer) Grow(size int) error {
	if size > b.Max || len(b.bytes) == b.Max {
		return ErrOverflow
	}
	return b.move(b.fitting(max(size, len(b.bytes)+1)))
}

// Trim moves to a smaller buffer if a large one is mostly unused.
func (b *Buffer) Trim() {
	if len(b.bytes) > maxKept && b.Used < len(b.bytes)/8 {
		_ = b.move(b.fitting(2*b.Used + b.First)) // if that fails, the stack stays as it is
	}
}

// Close frees the buffer.
func (b *Buffer) Close() error {
	b.Used = 0
	return b.move(0)
}

func (b *Buffer) fitting(needed int) int {
	size := b.First
	for size < needed && size <= b.Max/2 {
		size *= 2
	}
	if size < needed {
		return b.Max
	}
	return min(size, b.Max)
}

func (b *Buffer) move(size int) error {
	old := *b
	if err := b.charge(size - len(old.bytes)); err != nil {
		return outOfMemory(err)
	}
	if err := b.allocate(size); err != nil {
		return outOfMemory(errors.Join(err, b.charge(len(old.bytes)-size)))
	}
	copy(b.InUse(), old.InUse())
	if old.mapping == nil {
		return nil
	}
	return old.mapping.Close()
}

func (b *Buffer) charge(bytes int) error {
	if b.Budget == nil {
		return nil
	}
	return b.Budget(bytes)
}

func (b *Buffer) allocate(size int) error {
	if size <= maxInHeap {
		b.bytes, b.mapping = make([]byte, size), nil
		return nil
	}
	mapping, err := memory.New(uint32(size))
	if err != nil {
		return err
	}
	if err := mapping.Grow(uint64(size)); err != nil {
		return errors.Join(err, mapping.Close())
	}
	b.bytes, b.mapping = mapping.Bytes(), mapping
	return nil
}

func outOfMemory(err error) error {
	return &trap.Error{Kind: trap.OutOfMemory, Message: "out of memory: growing a stack: " + err.Error(), Cause: err}
}
