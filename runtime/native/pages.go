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

// Address returns where the first byte runs.
func (p *Pages) Address() uintptr { return uintptr(unsafe.Pointer(unsafe.SliceData(p.executable))) }

// Write copies code to an offset where none is running.
func (p *Pages) Write(offset uint32, code []byte) error {
	end := int(offset) + len(code)
	p.commit(end)
	copy(p.writable[offset:end], code)
	syncCode(p.writable[offset:end], p.executable[offset:end])
	return nil
}

// commit says that the bytes up to end are about to be written. Once there are many, it takes pages
// in batches, which costs less than a fault for each.
func (p *Pages) commit(end int) {
	const batch = 16 * pageSize
	if end > max(p.committed, batch) {
		start := max(p.committed, batch)
		p.committed = min((end+batch-1)&^(batch-1), len(p.writable))
		populate(p.writable[start:p.committed])
	}
}

// CanPatch reports whether the four bytes at an offset lie in one cache line.
func (p *Pages) CanPatch(offset uint32) bool { return offset%cacheLine <= cacheLine-4 }

// Patch replaces four bytes of code that may be running, where CanPatch allows.
func (p *Pages) Patch(offset, word uint32) {
	atomic.StoreUint32((*uint32)(unsafe.Pointer(&p.writable[offset])), word)
	syncCode(p.writable[offset:offset+4], p.executable[offset:offset+4])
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
