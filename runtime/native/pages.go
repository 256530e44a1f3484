package native

import (
	"errors"
	"fmt"
	"sync/atomic"
	"unsafe"
)

// cacheLine is the span within which a store to running code is seen whole or not at all.
const cacheLine = 64

// Pages is executable memory. It is mapped twice, once to write and once to run, so no address
// allows both and adding code takes no system call. Pages are committed as they are touched.
type Pages struct {
	writable, executable []byte
	committed            int
}

// NewPages reserves size bytes, or says why this process cannot have executable memory.
func NewPages(size int) (*Pages, error) {
	writable, executable, err := mapTwice(size)
	if errors.Is(err, ErrUnsupported) {
		return nil, err
	} else if err != nil {
		return nil, fmt.Errorf("executable memory is not available: %w", err)
	}
	return &Pages{writable: writable, executable: executable}, nil
}

// Bytes returns the writable view.
func (p *Pages) Bytes() []byte { return p.writable }

// Commit says that the bytes up to end are about to be written. Once there are many, it takes pages
// in batches, which costs less than a fault for each.
func (p *Pages) Commit(end int) {
	const batch = 16 * pageSize
	if end > max(p.committed, batch) {
		start := max(p.committed, batch)
		p.committed = min((end+batch-1)&^(batch-1), len(p.writable))
		populate(p.writable[start:p.committed])
	}
}

// Address returns where the first byte runs.
func (p *Pages) Address() uintptr { return uintptr(unsafe.Pointer(unsafe.SliceData(p.executable))) }

// CanPatch32 reports whether the four bytes at an offset lie in one cache line.
func CanPatch32(offset uint32) bool { return offset%cacheLine <= cacheLine-4 }

// Patch32 replaces four bytes of code that may be running, where CanPatch32 allows.
func (p *Pages) Patch32(offset, value uint32) {
	atomic.StoreUint32((*uint32)(unsafe.Pointer(&p.writable[offset])), value)
}

// Patch64 replaces eight aligned bytes of code that may be running.
func (p *Pages) Patch64(offset uint32, value uint64) {
	atomic.StoreUint64((*uint64)(unsafe.Pointer(&p.writable[offset])), value)
}

// Close frees the pages. Closing twice is harmless.
func (p *Pages) Close() error {
	old := *p
	if old.writable == nil {
		return nil
	}
	*p = Pages{}
	return errors.Join(unmap(old.writable), unmap(old.executable))
}
