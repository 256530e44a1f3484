package store

// An exception is an error while it travels. Once caught, guest code may keep a reference to it, so it gets
// a place in the store's list. Nothing says when the last reference goes. So when the list has doubled, the
// store looks through all that can hold one, as a conservative collector does, and frees the other places.

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/wasm/internal/module"
	"github.com/arborjit/arbor/vm/wasm/internal/translate"
)

// Tag is a kind of exception.
type Tag struct {
	typ      *module.FuncType
	id       uint32 // not zero
	uncaught string // the message of its exceptions
	owned
}

func (t *Tag) String() string { return "tag " + t.typ.String() }

// Exception is the cause of the trap that ends a call if nothing catches it.
type Exception struct {
	tag    *Tag
	values []byte // as in the state
	ref    Ref    // zero while it has no place in the list
}

func (e *Exception) Error() string { return e.tag.uncaught }

// thrown returns the error that carries an exception.
func (e *Exception) thrown() error {
	return &trap.Error{Kind: trap.Panic, Message: e.tag.uncaught, Cause: e}
}

// exceptions is the list of those that have been caught.
type exceptions struct {
	list  []*Exception // nil where a place is free
	free  []uint32
	bytes uint64 // that the list holds
	limit uint64 // on those, until the next collection
}

const (
	// firstExceptionRef is the reference to the first place. Few other words look like it.
	firstExceptionRef = 0x9d3c_0000
	exceptionOverhead = 80
	minExceptionBytes = 64 << 10
)

func (e *Exception) size() uint64 { return exceptionOverhead + uint64(len(e.values)) }

func (x *exceptions) at(r Ref) *Exception {
	if place := uint64(r - firstExceptionRef); place < uint64(len(x.list)) {
		return x.list[place]
	}
	return nil
}

func (in *Instance) defineTags() {
	m, layout := in.code.Module, in.code.Exceptions
	for i := len(in.tags); i < len(m.Tags); i++ {
		typ := m.TagType(uint32(i))
		message := fmt.Sprintf("uncaught exception of tag %d, which carries %s", i, module.TypeList(typ.Params))
		in.tags = append(in.tags, &Tag{typ, newNumber(), message, owned{in}})
	}
	for i := 0; i < len(in.tags) && m.UsesExceptions; i++ {
		*in.cell(layout.TagID(uint32(i))) = uint64(in.tags[i].id)
	}
}

func (in *Instance) throw(tag uint32) error {
	size := len(in.code.Sigs[in.code.Module.Tags[tag]].Params) * translate.CellSize
	values := in.state.Bytes()[in.code.Exceptions.Values():][:size]
	return (&Exception{tag: in.tags[tag], values: slices.Clone(values)}).thrown()
}

func (in *Instance) throwRef(r Ref) error {
	if e := in.store.caught.at(r); e != nil {
		return e.thrown()
	}
	return &trap.Error{Kind: trap.NilPointer, Message: "null exception reference"}
}

// catch describes an exception in the state, for the handler that is about to run.
func (in *Instance) catch(err error) bool {
	e, ok := errors.AsType[*Exception](err)
	if !ok || e.tag.owner.store != in.store {
		return false
	}
	if e.ref == 0 {
		if full := in.store.keep(e, in.limits.MaxMemory); full != nil {
			// No handler can have it, so it goes on as a trap.
			if t, ok := errors.AsType[*trap.Error](err); ok {
				t.Kind, t.Message, t.Cause = trap.OutOfMemory, "the exceptions in use: "+full.Error(), full
			}
			return false
		}
	}
	layout, state := in.code.Exceptions, in.state.Bytes()
	binary.LittleEndian.PutUint32(state[layout.Thrown():], 1)
	binary.LittleEndian.PutUint32(state[layout.Tag():], e.tag.id)
	*in.cell(layout.Ref()) = uint64(e.ref)
	copy(state[layout.Values():layout.End], e.values)
	return true
}

// clearThrown runs at polls. A loop entry can make a handler the head of a loop, and a call that is stopped
// there must not leave the flag set. By any poll the code has tested it.
func (in *Instance) clearThrown() {
	binary.LittleEndian.PutUint32(in.state.Bytes()[in.code.Exceptions.Thrown():], 0)
}

// keep gives an exception its reference.
func (s *Store) keep(e *Exception, maxBytes uint64) error {
	x := &s.caught
	if x.bytes+e.size() > x.limit {
		scanned := s.collect(e)
		if x.bytes+e.size() > min(maxBytes, memory.MaxSize) {
			return memory.ErrLimit
		}
		x.limit = min(2*x.bytes+scanned+minExceptionBytes, maxBytes, memory.MaxSize)
	}
	place := uint32(len(x.list))
	if last := len(x.free) - 1; last >= 0 {
		place, x.free = x.free[last], x.free[:last]
	} else {
		x.list = append(x.list, nil)
	}
	x.list[place], e.ref, x.bytes = e, firstExceptionRef+Ref(place), x.bytes+e.size()
	return nil
}

func (s *Store) holdsExceptions() bool {
	if s.caught.bytes > 0 {
		s.collect(new(Exception))
	}
	return s.caught.bytes > 0
}

// collect frees the exceptions that neither an instance nor the arriving one can reach. It returns how
// many bytes it has read.
func (s *Store) collect(arriving *Exception) (scanned uint64) {
	x := &s.caught
	reached, work := make([]bool, len(x.list)), []*Exception{arriving}
	mark := func(r Ref) {
		if e := x.at(r); e != nil && !reached[r-firstExceptionRef] {
			reached[r-firstExceptionRef], work = true, append(work, e)
		}
	}
	// A reference fits in 32 bits, since a 32-bit target keeps the halves of an I64 apart.
	scan := func(words []byte) {
		for scanned += uint64(len(words)); len(words) >= 4; words = words[4:] {
			mark(Ref(binary.LittleEndian.Uint32(words)))
		}
	}
	for _, in := range s.instances {
		in.engine.Roots(scan)
		scan(in.state.Bytes()[:in.code.Exceptions.Start]) // the globals
		for _, t := range in.tables {
			for page := 0; page < len(t.pages) && t.elem == module.ExnRef; page++ {
				for _, r := range t.pages[page] {
					mark(r)
					scanned += translate.CellSize
				}
			}
		}
	}
	for i := 0; i < len(work); i++ {
		scan(work[i].values)
	}
	for place, e := range x.list {
		if e != nil && !reached[place] {
			x.list[place], e.ref, x.free, x.bytes = nil, 0, append(x.free, uint32(place)), x.bytes-e.size()
		}
	}
	return scanned
}
