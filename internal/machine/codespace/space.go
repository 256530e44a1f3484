// Package codespace places, links and frees the machine code of one program, for every target.
//
// A routine is one piece of installed code. Calls between routines are direct, and each function
// keeps a list of the calls to it, which are redirected whenever its code changes:
//
//	call ----------------------> routine   the usual case
//	call ----------------------> stub      while the callee has no code; the stub leaves for Go
//	call --> relay --> table --> either    where the call cannot be patched, or would not reach
//
// The table has the address of every function, and also serves indirect calls. Relays follow the
// routine that uses them. So all that ever changes under running code is an entry of the table or
// one word of a call, and both the old and the new value are good.
package codespace

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
)

// Encoder is the instruction set's part. What it appends must run at any address that is aligned
// as the end of image is.
type Encoder interface {
	// AppendStub appends code that calls fn in Go.
	AppendStub(image []byte, fn ssa.FuncID) []byte
	// AppendRelay appends a jump to the address that the table has for fn.
	AppendRelay(image []byte, fn ssa.FuncID) []byte
	// Aim returns the word of the call at one offset, changed to go to another, if that is in reach.
	Aim(word, at, to uint32) (_ uint32, reaches bool)
	// Relocate fills in a link that is no call, in an image that will run at an address.
	Relocate(image []byte, link backend.Link, address uint64) error
}

// Store is the memory of the code and of the table.
type Store interface {
	// Write copies code to where none is running.
	Write(offset uint32, code []byte) error
	// CanPatch reports whether Patch may be used at an offset, and at all that are aligned like it.
	CanPatch(offset uint32) bool
	// Patch replaces a word of code that may be running.
	Patch(offset, word uint32)
	// Publish makes all threads see what Write and Patch have done.
	Publish()
	// GrowTable makes room for so many functions.
	GrowTable(funcs int) error
	// SetTable sends the indirect calls of fn to an offset.
	SetTable(fn ssa.FuncID, offset uint32)
	Close() error
}

// Layout describes a store. Its offsets count from Base.
type Layout struct {
	Base      uint64 // the address at which the code runs
	Start     uint32 // the bytes before it are the target's own; not zero
	End       uint32
	Alignment uint32 // of routines
	// ShortCalls says that a call may not reach from one end to the other.
	ShortCalls bool
	// Builtins has the offsets of the target's own routines, which links call as -1, -2 and so on.
	Builtins []uint32
	// IndirectStub says that offset zero has a stub for the indirect calls of all functions.
	IndirectStub bool
}

// ErrClosed is the error of using a space after Close.
var ErrClosed = errors.New("the code space is closed")

// Space is all of a backend.CodeSpace but NewMachine. What machines read of it takes no lock.
type Space struct {
	layout     Layout
	encoder    Encoder
	store      Store
	maxFuncs   int
	isLiving   bool // functions come and go
	signatures list[ssa.Signature]
	routines   list[*Routine] // by Entry, and so by address
	// placed orders the filling of a used Routine before the reading of it. A machine gets there by a
	// patched call, which is nothing to Go's memory model.
	placed atomic.Uint32

	mu       sync.Mutex
	closed   bool
	machines int
	arena
	linker
}

// New returns a space without routines. It closes the store if it fails.
func New(config backend.SpaceConfig, layout Layout, encoder Encoder, store Store) (*Space, error) {
	s := &Space{
		layout: layout, encoder: encoder, store: store, maxFuncs: config.FuncLimit(), isLiving: config.MaxFuncs > 0,
		arena:  arena{used: layout.Start},
		linker: linker{callees: make([]callee, 0, len(layout.Builtins)+len(config.Funcs)), calls: make([]call, 1)},
	}
	for _, offset := range slices.Backward(layout.Builtins) {
		s.callees = append(s.callees, callee{code: offset})
	}
	s.routines.add(&Routine{})
	if _, err := s.declare(config.Funcs...); err != nil {
		return nil, errors.Join(err, store.Close())
	}
	return s, nil
}

// Declare implements backend.CodeSpace.
func (s *Space) Declare(sig ssa.Signature) (ssa.FuncID, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return 0, ErrClosed
	}
	return s.declare(sig)
}

func (s *Space) declare(sigs ...ssa.Signature) (first ssa.FuncID, err error) {
	count := s.signatures.len()
	if count+len(sigs) > s.maxFuncs {
		return 0, fmt.Errorf("the code space is full: its limit is %d functions", s.maxFuncs)
	}
	if err := s.store.GrowTable(count + len(sigs)); err != nil {
		return 0, err
	}
	for i := range sigs {
		fn, c := ssa.FuncID(count+i), callee{}
		if !s.layout.IndirectStub {
			if c.stub, err = s.writeStub(fn); err != nil {
				return 0, err
			}
		}
		s.callees = append(doubled(s.callees), c)
		s.store.SetTable(fn, s.indirectTarget(&c))
	}
	if s.isLiving || count > 0 {
		s.signatures.add(sigs...)
	} else {
		s.signatures.adopt(sigs)
	}
	return ssa.FuncID(count), nil
}

// Install implements backend.CodeSpace.
func (s *Space) Install(code *backend.Code) (backend.Entry, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if count := s.signatures.len(); uint(code.Func) >= uint(count) {
		return 0, fmt.Errorf("installing function %d: there are %d", code.Func, count)
	}
	r, err := s.place(code, s.Signature(code.Func))
	if err != nil {
		return 0, err
	}
	s.redirect(code.Func, r.offset)
	return r.Entry, nil
}

// InstallVariant implements backend.CodeSpace.
func (s *Space) InstallVariant(code *backend.Code, sig ssa.Signature) (backend.Entry, error) {
	// The caller may go on to reuse the lists.
	types := slices.Concat(sig.Params, sig.Results)
	s.mu.Lock()
	defer s.mu.Unlock()
	r, err := s.place(code, &ssa.Signature{Params: types[:len(sig.Params)], Results: types[len(sig.Params):]})
	if err != nil {
		return 0, err
	}
	return r.Entry, nil
}

// place copies code in and links it. If it fails, no call has changed.
func (s *Space) place(code *backend.Code, sig *ssa.Signature) (*Routine, error) {
	if s.closed {
		return nil, ErrClosed
	}
	if err := s.prepareLinks(code); err != nil {
		return nil, err
	}
	r, err := s.allocate(len(s.image))
	if err != nil {
		return nil, err
	}
	if err = s.link(r, code.Links); err == nil {
		err = s.store.Write(r.offset, s.image)
	}
	if err != nil {
		s.release(r)
		return nil, err
	}
	s.store.Publish()
	r.Func, r.Size, r.Sig, r.Saves, r.Liveness = code.Func, uint32(len(code.Bytes)), sig, code.Saves, code.Liveness
	s.keepStops(r, code.Stops)
	s.placed.Add(1)
	return r, nil
}

// Remove implements backend.CodeSpace.
func (s *Space) Remove(fn ssa.FuncID) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.closed {
		s.redirect(fn, 0)
	}
}

// Release implements backend.CodeSpace.
func (s *Space) Release(entry backend.Entry) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if r := s.Routine(entry); r != nil {
		s.release(r)
	}
}

func (s *Space) release(r *Routine) {
	s.unlink(r)
	r.Sig, r.Liveness = nil, nil
	s.free(r)
}

// Attach counts a new machine, which keeps the space from closing until Detach.
func (s *Space) Attach() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return ErrClosed
	}
	s.machines++
	return nil
}

// Detach undoes Attach.
func (s *Space) Detach() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.machines--
}

// Close implements backend.CodeSpace.
func (s *Space) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.machines > 0 {
		return fmt.Errorf("closing a code space that %d machines still use", s.machines)
	}
	s.closed = true
	return s.store.Close()
}
