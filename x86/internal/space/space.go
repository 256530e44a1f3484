// Package space installs and links x86-64 code, and runs it.
//
// Calls are direct. While a callee has no code, they go to a stub that leaves for the handler. Each
// callee keeps a list of the calls to it, which Install redirects while they may be running. A
// call that one store could not redirect goes through the stub, which by then is a jump.
package space

import (
	"encoding/binary"
	"errors"
	"fmt"
	"sort"
	"sync"
	"sync/atomic"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/native"
	"github.com/arborjit/arbor/x86/internal/abi"
	"github.com/arborjit/arbor/x86/internal/asm"
)

const (
	defaultCodeBytes = 256 << 20
	// maxCodeBytes keeps every call within the reach of 32 bits.
	maxCodeBytes = 1 << 30

	stubAlignment = 16
	maxStopChunk  = 1 << 13
)

// routine is one piece of installed code.
type routine struct {
	fn       ssa.FuncID
	start    uint32
	sig      *ssa.Signature
	stops    []backend.Stop
	liveness *backend.Liveness
}

// callee is what the linker knows of a function. An offset of zero means none.
type callee struct {
	code, stub uint32
	lastCall   int32 // index of Space.calls
}

// call is a node of a callee's list.
type call struct {
	field    uint32 // the offset of its 32-bit distance
	previous int32
}

// Space implements backend.CodeSpace.
type Space struct {
	convention *abi.Convention
	features   abi.Features
	signatures []ssa.Signature
	pages      *native.Pages
	base       uintptr
	limit      int
	table      []atomic.Uintptr // what CallIndirect runs, by FuncID
	// published has every routine in its storage, for machines to read without the lock.
	published atomic.Pointer[[]routine]

	lock      sync.Mutex
	used      uint32
	routines  []routine // by Entry, and so by address
	callees   []callee
	calls     []call
	stopChunk []backend.Stop
	machines  int
	try       tryRoutine
	assembler asm.Assembler
	stubBytes []byte
}

// New returns an empty code space for code that uses the given features.
func New(config backend.SpaceConfig, features abi.Features) (*Space, error) {
	convention, err := abi.New(config.Regs)
	if err != nil {
		return nil, err
	}
	limit := min(config.MaxCodeBytes, maxCodeBytes)
	if limit <= 0 {
		limit = defaultCodeBytes
	}
	pages, err := native.NewPages(limit + asm.CodeAlignment)
	if err != nil {
		return nil, err
	}
	s := &Space{
		convention: convention, features: features, signatures: config.Funcs,
		pages: pages, base: pages.Address(), limit: limit + asm.CodeAlignment,
		table:   make([]atomic.Uintptr, len(config.Funcs)),
		callees: make([]callee, len(config.Funcs)),
		calls:   make([]call, 1),
	}
	s.addRoutine(routine{})
	s.writeIndirectStub()
	for fn := range s.table {
		s.table[fn].Store(s.base)
	}
	return s, nil
}

// Install implements backend.CodeSpace.
func (s *Space) Install(code *backend.Code) (backend.Entry, error) {
	if uint(code.Func) >= uint(len(s.signatures)) {
		return 0, fmt.Errorf("installing function %d: there are %d", code.Func, len(s.signatures))
	}
	s.lock.Lock()
	defer s.lock.Unlock()
	entry, err := s.place(code, &s.signatures[code.Func])
	if err != nil {
		return 0, err
	}
	start, c := s.routines[entry].start, &s.callees[code.Func]
	c.code = start
	s.table[code.Func].Store(s.base + uintptr(start))
	if c.stub != 0 {
		s.redirectStub(c)
	}
	for i := c.lastCall; i != 0; i = s.calls[i].previous {
		field := s.calls[i].field
		s.pages.Patch32(field, start-field-4)
	}
	return entry, nil
}

// InstallVariant implements backend.CodeSpace.
func (s *Space) InstallVariant(code *backend.Code, sig ssa.Signature) (backend.Entry, error) {
	// The caller may go on to reuse the lists.
	types := append(append(make([]ssa.Type, 0, len(sig.Params)+len(sig.Results)), sig.Params...), sig.Results...)
	s.lock.Lock()
	defer s.lock.Unlock()
	return s.place(code, &ssa.Signature{Params: types[:len(sig.Params)], Results: types[len(sig.Params):]})
}

// place copies code in and links it.
func (s *Space) place(code *backend.Code, sig *ssa.Signature) (backend.Entry, error) {
	if s.pages.Bytes() == nil {
		return 0, errClosed
	}
	start, err := s.reserve(len(code.Bytes), asm.CodeAlignment)
	if err != nil {
		return 0, err
	}
	bytes := s.pages.Bytes()[start:s.used]
	copy(bytes, code.Bytes)
	for _, link := range code.Links {
		switch field := bytes[link.Offset:]; link.Callee {
		case abi.LinkData:
		case abi.LinkAddress:
			binary.LittleEndian.PutUint64(field, binary.LittleEndian.Uint64(field)+uint64(s.base)+uint64(start))
		default:
			if err := s.link(start+link.Offset, link.Callee); err != nil {
				// The code keeps its room, so the calls listed so far stay harmless to patch.
				return 0, err
			}
		}
	}
	return s.addRoutine(routine{code.Func, start, sig, s.keepStops(code.Stops), code.Liveness}), nil
}

var errClosed = errors.New("the code space is closed")

func (s *Space) reserve(size int, alignment uint32) (uint32, error) {
	start := (s.used + alignment - 1) &^ (alignment - 1)
	if size > s.limit-int(start) {
		return 0, fmt.Errorf("the code space is full: its limit is %d bytes", s.limit-asm.CodeAlignment)
	}
	s.used = start + uint32(size)
	s.pages.Commit(int(s.used))
	return start, nil
}

// link points the call whose distance is at field to a function.
func (s *Space) link(field uint32, fn ssa.FuncID) error {
	if uint(fn) >= uint(len(s.callees)) {
		return fmt.Errorf("linking a call to function %d: there are %d", fn, len(s.callees))
	}
	c := &s.callees[fn]
	target := c.code
	if target == 0 || !native.CanPatch32(field) {
		if c.stub == 0 {
			if err := s.writeStub(fn); err != nil {
				return err
			}
		}
		target = c.stub
	}
	binary.LittleEndian.PutUint32(s.pages.Bytes()[field:], target-field-4)
	if native.CanPatch32(field) {
		s.calls = append(doubled(s.calls), call{field, c.lastCall})
		c.lastCall = int32(len(s.calls) - 1)
	}
	return nil
}

// doubled makes room for one more element. It wastes less than append does on long slices.
func doubled[T any](list []T) []T {
	if len(list) < cap(list) {
		return list
	}
	return append(make([]T, 0, max(16, 2*len(list))), list...)
}

func (s *Space) addRoutine(r routine) backend.Entry {
	if len(s.routines) == cap(s.routines) {
		s.routines = doubled(s.routines)
		storage := s.routines[:cap(s.routines)]
		s.published.Store(&storage)
	}
	s.routines = append(s.routines, r)
	return backend.Entry(len(s.routines) - 1)
}

func (s *Space) keepStops(stops []backend.Stop) []backend.Stop {
	if cap(s.stopChunk)-len(s.stopChunk) < len(stops) {
		s.stopChunk = make([]backend.Stop, 0, max(len(stops), min(2*cap(s.stopChunk)+64, maxStopChunk)))
	}
	first := len(s.stopChunk)
	s.stopChunk = append(s.stopChunk, stops...)
	return s.stopChunk[first:]
}

// Address implements backend.CodeSpace.
func (s *Space) Address(entry backend.Entry) uint64 {
	return uint64(s.base) + uint64((*s.published.Load())[entry].start)
}

// unwind lists the frames of a stack that starts with a return address and extra pushed words.
// If asked to, it stops at the innermost try and returns the index of its return address, else -1.
func (s *Space) unwind(stack []uint64, pushed int, toTry bool, frames []backend.Frame) (_ []backend.Frame, try int) {
	s.lock.Lock()
	defer s.lock.Unlock()
	toTry = toTry && s.try.after != 0
	for at := 0; toTry || len(frames) < backend.MaxFrames; pushed = 0 {
		if toTry && stack[at] == s.try.after {
			return frames, at
		}
		r, stop := s.stopAt(stack[at])
		if r == nil {
			break
		}
		if len(frames) < backend.MaxFrames {
			frames = append(frames, backend.Frame{Func: r.fn, Site: stop.Site})
		}
		at += 1 + pushed + int(stop.FrameSize/8)
	}
	return frames, -1
}

// stopAt returns where a return address is, or nil if it is outside the space.
func (s *Space) stopAt(address uint64) (*routine, backend.Stop) {
	offset := address - uint64(s.base)
	if offset > uint64(s.used) {
		return nil, backend.Stop{}
	}
	r := &s.routines[sort.Search(len(s.routines), func(i int) bool { return uint64(s.routines[i].start) >= offset })-1]
	within := uint32(offset) - r.start
	return r, r.stops[sort.Search(len(r.stops), func(i int) bool { return r.stops[i].Offset >= within })]
}

// Close implements backend.CodeSpace.
func (s *Space) Close() error {
	s.lock.Lock()
	defer s.lock.Unlock()
	if s.machines > 0 {
		return fmt.Errorf("closing a code space that %d machines still use", s.machines)
	}
	return s.pages.Close()
}
