package codespace

import (
	"sort"
	"sync/atomic"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
)

// Routine is one piece of installed code, and the room that it is in. When the code is released,
// the next to take the room takes the Routine too.
type Routine struct {
	// These two never change.
	Entry   backend.Entry
	Address uint64

	Func     ssa.FuncID
	Size     uint32
	Sig      *ssa.Signature // nil while the room is free
	Stops    []backend.Stop
	Saves    backend.Saves
	Liveness *backend.Liveness

	offset, room uint32
	lastCall     callID // of those that it makes
	nextFree     *Routine
}

// Routine returns the code at an entry, or nil.
func (s *Space) Routine(entry backend.Entry) *Routine {
	if routines := s.routines.all(); uint(entry) < uint(len(routines)) && routines[entry].Sig != nil {
		return routines[entry]
	}
	return nil
}

// Address implements backend.CodeSpace.
func (s *Space) Address(entry backend.Entry) uint64 { return s.routines.all()[entry].Address }

// Signature returns that of a declared function.
func (s *Space) Signature(fn ssa.FuncID) *ssa.Signature { return &s.signatures.all()[fn] }

// Find returns the routine in whose room an address is, or nil. Unless the address is known to be
// in use, only the fields that never change may be read.
func (s *Space) Find(address uint64) *Routine {
	if address-s.layout.Base >= uint64(s.layout.End) {
		return nil
	}
	s.placed.Load()
	routines := s.routines.all()
	r := routines[sort.Search(len(routines), func(i int) bool { return routines[i].Address > address })-1]
	if address-r.Address >= uint64(r.room) {
		return nil
	}
	return r
}

// StopAt returns the routine and the stop of a return address, or nil if it is outside the space.
func (s *Space) StopAt(address uint64) (*Routine, backend.Stop) {
	// A call may be the last thing in its routine.
	r := s.Find(address - 1)
	if r == nil {
		return nil, backend.Stop{}
	}
	within := uint32(address - r.Address)
	return r, r.Stops[sort.Search(len(r.Stops), func(i int) bool { return r.Stops[i].Offset >= within })]
}

// FrameSizeAt returns that of the last stop up to an address in the routine.
func (r *Routine) FrameSizeAt(address uint64) uint32 {
	within := uint32(address - r.Address)
	return r.Stops[sort.Search(len(r.Stops), func(i int) bool { return r.Stops[i].Offset > within })-1].FrameSize
}

// list is a slice that one goroutine at a time appends to, while any may read it.
type list[T any] struct {
	storage atomic.Pointer[[]T]
	length  atomic.Int32
}

func (l *list[T]) len() int { return int(l.length.Load()) }

func (l *list[T]) all() []T {
	length := l.len() // before the storage, which is then at least as long
	return (*l.storage.Load())[:length]
}

func (l *list[T]) add(items ...T) {
	length, storage := l.len(), l.storage.Load()
	if storage == nil || length+len(items) > len(*storage) {
		larger := make([]T, max(2*length, length+len(items), 16))
		if storage != nil {
			copy(larger, *storage)
		}
		storage = &larger
		l.storage.Store(storage)
	}
	copy((*storage)[length:], items)
	l.length.Store(int32(length + len(items)))
}

// adopt is add for an empty list, without the copy.
func (l *list[T]) adopt(items []T) {
	l.storage.Store(&items)
	l.length.Store(int32(len(items)))
}

// doubled makes room for one more element. It wastes less than append does on long slices.
func doubled[T any](items []T) []T {
	if len(items) < cap(items) {
		return items
	}
	return append(make([]T, 0, max(16, 2*len(items))), items...)
}
