// Package store makes instances of modules and links them to each other and to Go.
//
// The objects here are the truth about what instances share. Each instance also holds a copy of its
// globals and a mirror of its tables in its state, where its code reads them without leaving the
// engine, and every change to an object is written through to those copies. Code
// changes only its own copy of a global, which is published when control leaves the instance.
package store

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/internal/engine"
	"github.com/arborjit/arbor/vm/wasm/internal/module"
	"github.com/arborjit/arbor/vm/wasm/internal/translate"
)

// Code is a module ready to run, shared by its instances.
type Code struct {
	*translate.Program
	Engine *engine.Engine
}

// NewCode prepares a module.
func NewCode(m *module.Module, config guest.Config) (*Code, error) {
	p := translate.New(m)
	e, err := engine.New(&p.Program, config)
	if err != nil {
		return nil, err
	}
	return &Code{p, e}, nil
}

// Store holds instances that are linked. One goroutine at a time uses it.
type Store struct {
	instances []*Instance
	caught    exceptions
	depth     int // of calls from one instance to another
}

// Limits bound one instance. Its memory may take MaxMemory bytes, and so may its tables together.
type Limits struct{ MaxMemory, MaxStack uint64 }

// elementCost is what a table element counts for: a reference and an entry of a mirror.
const elementCost = 2 * translate.CellSize

// lastNumber numbers instances and tags across all stores, since a link can make two stores one.
var lastNumber atomic.Uint32

func newNumber() uint32 {
	for {
		if n := lastNumber.Add(1); n != 0 {
			return n
		}
	}
}

// absorb moves the instances of another store here.
func (s *Store) absorb(other *Store) error {
	if other == s {
		return nil
	}
	for _, in := range other.instances {
		if slices.ContainsFunc(s.instances, func(mine *Instance) bool { return mine.tag == in.tag }) {
			return errors.New("two instances that were made four billion instances apart cannot be linked")
		}
	}
	if s.holdsExceptions() && other.holdsExceptions() {
		return errors.New("two instances that both hold references to exceptions cannot be linked")
	}
	if other.holdsExceptions() {
		s.caught = other.caught
	}
	for _, in := range other.instances {
		in.store = s
	}
	s.instances, s.depth = append(s.instances, other.instances...), s.depth+other.depth
	return nil
}

// sweep frees the instances that are closed and that no open one can reach. One that has shared
// references to functions could be reached by any, so it stays until all are closed.
func (s *Store) sweep() (err error) {
	anyOpen := slices.ContainsFunc(s.instances, func(in *Instance) bool { return !in.closed })
	for freed := true; freed; {
		freed = false
		s.instances = slices.DeleteFunc(s.instances, func(in *Instance) bool {
			if !in.closed || in.users > 0 || in.sharesRefs && anyOpen {
				return false
			}
			err, freed = errors.Join(err, in.free()), true
			return true
		})
	}
	return err
}

// Ref is a reference. To a function, it is the number of an instance in the high half, and
// an index among that instance's functions in the low half.
type Ref uint64

// resolve returns no instance for a null reference, or one that the host made up.
func (s *Store) resolve(r Ref) (*Instance, uint32) {
	for _, in := range s.instances {
		if index := uint64(r - in.tag); index < uint64(len(in.code.Module.Funcs)) {
			return in, uint32(index)
		}
	}
	return nil, 0
}

// Extern is what can be imported: a *Func, a *Table, a *Memory, a *Global or a *Tag. It prints as its type.
type Extern interface{ fmt.Stringer }

// owned is part of each Extern. It has no owner if it is the host's, until an instance adopts it.
type owned struct{ owner *Instance }

func (o *owned) ownedBy() *Instance { return o.owner }

// TypeOf describes the type of an item.
func TypeOf(m *module.Module, item module.Item) string {
	switch item.Kind {
	case module.KindFunc:
		return m.FuncType(item.Index).String()
	case module.KindTable:
		return describeLimits(m.Tables[item.Index].Limits, m.Tables[item.Index].Elem.String()+" elements")
	case module.KindMemory:
		return describeLimits(m.Memories[0], "pages")
	case module.KindTag:
		return m.TagType(item.Index).String()
	}
	if g := m.Globals[item.Index]; g.Mutable {
		return "mutable " + g.Type.String()
	}
	return m.Globals[item.Index].Type.String()
}

// Func is a function of an instance or of the host.
type Func struct {
	Type *module.FuncType
	// Call takes the arguments in slots and leaves the results there.
	Call func(ctx context.Context, slots []uint64) error
	// Plain, if set, says that Call does no more than this.
	Plain *engine.PlainHost
	owned
	index uint32 // among its owner's
}

func (f *Func) String() string { return "function " + f.Type.String() }

// Global is a global variable.
type Global struct {
	Type    module.ValType
	Mutable bool
	owned
	copies []*ssa.Vector // in the states of the instances that share it
}

// NewGlobal returns one for an instance to import.
func NewGlobal(typ module.ValType, mutable bool, value ssa.Vector) *Global {
	return &Global{Type: typ, Mutable: mutable, copies: []*ssa.Vector{&value}}
}

// Set changes the value.
func (g *Global) Set(value ssa.Vector) {
	for _, cell := range g.copies {
		*cell = value
	}
}

// Get returns the bits of the value. Only a vector has any in the second word.
func (g *Global) Get() ssa.Vector { return *g.copies[0] }

func (g *Global) String() string {
	if g.Mutable {
		return "mutable global " + g.Type.String()
	}
	return "global " + g.Type.String()
}

// satisfies reports whether an object with these limits can be imported as one with those wanted.
func satisfies(have, want module.Limits) bool {
	return have.Min >= want.Min && (!have.HasMax || have.Min <= have.Max) && (!want.HasMax || have.HasMax && have.Max <= want.Max)
}

func describeLimits(l module.Limits, unit string) string {
	if l.HasMax {
		return fmt.Sprintf("%d to %d %s", l.Min, l.Max, unit)
	}
	return fmt.Sprintf("at least %d %s", l.Min, unit)
}
