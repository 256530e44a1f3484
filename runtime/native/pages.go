package native

import (
	"fmt"
	"os"
	"sync/atomic"
	"unsafe"

	"github.com/arborjit/arbor/runtime/memory"
)

// cacheLine is the span within which a store to running code is seen whole or not at all.
const cacheLine = 64

// Pages is executable memory, in which no address is ever both writable and executable. It is freed
// if it becomes unreachable.
//
// Where the system allows, it is mapped twice, once to write and once to run, so adding code changes
// no protection. On the portable path it is mapped once, and a page is writable only until its code is
// in place. Each piece of code then needs pages of its own, and none is patched.
type Pages struct {
	writable, executable []byte // the same on the portable path
	committed            int
	lease                *memory.Lease
}

// NewPages reserves size bytes, or says why this process cannot have executable memory.
func NewPages(size int) (p *Pages, err error) {
	if !IsSupported {
		return nil, ErrUnsupported
	}
	if err := prepareToPublish(); err != nil {
		return nil, fmt.Errorf("executable memory is not available: %w", err)
	}
	p = new(Pages)
	p.lease, err = memory.NewLease(2, func() (func() error, error) {
		writable, executable, err := mapCode(size)
		p.writable, p.executable = writable, executable
		return func() error { return unmapCode(writable, executable) }, err
	})
	if err != nil {
		return nil, fmt.Errorf("executable memory is not available: %w", err)
	}
	return p, nil
}

// Alignment returns what the offset of every Write must be a multiple of.
func Alignment() uint32 {
	if isPortable {
		return uint32(os.Getpagesize())
	}
	return 1
}

// Address returns where the first byte runs.
func (p *Pages) Address() uintptr { return uintptr(unsafe.Pointer(unsafe.SliceData(p.executable))) }

// Write copies code to an offset where none is running.
func (p *Pages) Write(offset uint32, code []byte) error {
	start, end := int(offset), int(offset)+len(code)
	err := p.beginWrite(start, end)
	if err == nil {
		copy(p.writable[start:end], code)
		err = p.endWrite(start, end)
	}
	if err != nil {
		return fmt.Errorf("executable memory is not available: %w", err)
	}
	syncCode(p.writable[start:end], p.executable[start:end])
	return nil
}

// CanPatch reports whether the four bytes at an offset can be written, and lie in one cache line.
func (p *Pages) CanPatch(offset uint32) bool { return !isPortable && offset%cacheLine <= cacheLine-4 }

// Patch replaces four bytes of code that may be running, where CanPatch allows.
func (p *Pages) Patch(offset, word uint32) {
	atomic.StoreUint32((*uint32)(unsafe.Pointer(&p.writable[offset])), word)
	syncCode(p.writable[offset:offset+4], p.executable[offset:offset+4])
}

// Publish makes every thread see what has been written and patched. It must come between a Write and
// anything that leads other threads there, and between a Patch and the reuse of what it led to before.
func (p *Pages) Publish() { publish() }

// Close frees the pages. Closing twice is harmless.
func (p *Pages) Close() error {
	lease := p.lease
	if *p = (Pages{}); lease == nil {
		return nil
	}
	return lease.Close()
}
