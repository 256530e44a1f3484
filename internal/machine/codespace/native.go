package codespace

import (
	"errors"
	"fmt"
	"runtime"
	"sync/atomic"
	"unsafe"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/runtime/native"
)

// TableEntryBytes is the size of an address in the table of a native space.
const TableEntryBytes = 8

const defaultCodeBytes = 256 << 20

// NativeEncoder is the Encoder of a target that runs on the host's processor.
type NativeEncoder interface {
	Encoder
	// AppendIndirectStub appends what the table holds for every function without code. It works out
	// the callee from the register that an indirect call or a relay leaves at the table's entry.
	AppendIndirectStub(image []byte) []byte
}

// NativeLayout is the part of Layout that such a target chooses.
type NativeLayout struct {
	Arch      string // the GOARCH that runs the code
	Alignment uint32 // of routines
	MaxBytes  int    // how far a call reaches
}

// nativeStore keeps code in executable pages, and the table where it grows without moving.
type nativeStore struct {
	*native.Pages
	table *memory.Memory
}

// NewNative returns a space in executable memory, or says why the process cannot have any.
func NewNative(config backend.SpaceConfig, layout NativeLayout, encoder NativeEncoder) (*Space, error) {
	if native.IsSupported && layout.Arch != runtime.GOARCH {
		return nil, fmt.Errorf("code for %s cannot run on this %s processor", layout.Arch, runtime.GOARCH)
	}
	stub := encoder.AppendIndirectStub(nil)
	layout.Alignment = max(layout.Alignment, native.Alignment())
	start, size := int(alignUp(uint64(len(stub)), uint64(layout.Alignment))), config.MaxCodeBytes
	if size <= 0 {
		size = defaultCodeBytes
	}
	end := start + min(size, layout.MaxBytes-start)
	pages, err := native.NewPages(end)
	if err != nil {
		return nil, err
	}
	store := &nativeStore{Pages: pages}
	if err = pages.Write(0, stub); err == nil {
		pages.Publish()
		store.table, err = memory.New(uint32(TableEntryBytes * config.FuncLimit()))
	}
	if err != nil {
		return nil, errors.Join(err, pages.Close())
	}
	return New(config, Layout{
		Base: uint64(pages.Address()), Start: uint32(start), End: uint32(end), Alignment: layout.Alignment, IndirectStub: true,
	}, encoder, store)
}

// Table returns the address of the table of a space from NewNative.
func (s *Space) Table() uintptr { return uintptr(s.store.(*nativeStore).table.Base()) }

func (n *nativeStore) GrowTable(funcs int) error {
	return n.table.Grow(uint64(TableEntryBytes * funcs))
}

func (n *nativeStore) SetTable(fn ssa.FuncID, offset uint32) {
	entry := (*atomic.Uint64)(unsafe.Pointer(&n.table.Bytes()[TableEntryBytes*fn]))
	entry.Store(uint64(n.Address()) + uint64(offset))
}

func (n *nativeStore) Close() error { return errors.Join(n.Pages.Close(), n.table.Close()) }
