// Package store makes instances of modules and links them to each other and to Go.
//
// The objects here are the truth about what instances share. Each instance also holds a copy of its
// globals and a mirror of its tables in its state, where its code reads them without leaving the
// engine, and every change to an object is written through to those copies.
package store

import (
	"context"
	"errors"
	"fmt"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/vm/internal/engine"
	"github.com/arborjit/arbor/vm/wasm/internal/module"
	"github.com/arborjit/arbor/vm/wasm/internal/translate"
)

// Code is a module ready to run, shared by its instances.
type Code struct {
	*translate.Program
	Engine *engine.Engine
}

// NewCode prepares a module. See translate.New for linkable.
func NewCode(m *module.Module, config guest.Config, linkable bool) (*Code, error) {
	p := translate.New(m, linkable)
	e, err := engine.New(&p.Program, config)
	if err != nil {
		return nil, err
	}
	return &Code{p, e}, nil
}

// Store owns instances that may refer to each other. One goroutine at a time uses it.
type Store struct {
	maxMemory, maxStack uint64
	tableRoom           uint32 // how many more elements its tables may take
	instances           []*Instance
	regions             []*memory.Memory
	tags                uint32 // how many
	caught              exceptions
}

// elementCost is what a table element counts for: a reference and an entry of a mirror.
const elementCost = 2 * translate.CellSize

// New returns an empty store. Each memory may take maxMemory bytes, and so may all tables together.
func New(maxMemory, maxStack uint64) *Store {
	return &Store{maxMemory: maxMemory, maxStack: maxStack, tableRoom: uint32(min(maxMemory/elementCost, module.MaxTableElements))}
}

// Close frees all instances and memories. No call may be in progress.
func (s *Store) Close() error {
	var err error
	for _, in := range s.instances {
		err = errors.Join(err, in.engine.Close())
	}
	for _, region := range s.regions {
		err = errors.Join(err, region.Close())
	}
	s.instances, s.regions, s.caught = nil, nil, exceptions{}
	return err
}

// Ref is a reference. To a function, it is the number of an instance in the high half, from 1, and
// an index among that instance's functions in the low half.
type Ref uint64

// resolve returns no instance for a null reference, or one that the host made up.
func (s *Store) resolve(r Ref) (*Instance, uint32) {
	number, index := uint64(r>>32), uint32(r)
	if number == 0 || number > uint64(len(s.instances)) {
		return nil, 0
	}
	if in := s.instances[number-1]; uint64(index) < uint64(len(in.code.Module.Funcs)) {
		return in, index
	}
	return nil, 0
}

// Extern is what can be imported: a *Func, a *Table, a *Memory, a *Global or a *Tag. It prints as its type.
type Extern interface{ fmt.Stringer }

// Func is a function of an instance or of the host.
type Func struct {
	Type *module.FuncType
	// Call takes the arguments in slots and leaves the results there.
	Call func(ctx context.Context, slots []uint64) error
}

func (f *Func) String() string { return "function " + f.Type.String() }

// Global is a global variable.
type Global struct {
	typ     module.ValType
	mutable bool
	copies  []*ssa.Vector // in the states of the instances that share it
}

// Get returns the bits of the value. Only a vector has any in the second word.
func (g *Global) Get() ssa.Vector { return *g.copies[0] }

func (g *Global) String() string {
	if g.mutable {
		return "mutable global " + g.typ.String()
	}
	return "global " + g.typ.String()
}

// satisfies reports whether an object with these limits can be imported as one with those wanted.
func satisfies(have, want module.Limits) bool {
	return have.Min >= want.Min && (!want.HasMax || have.HasMax && have.Max <= want.Max)
}

func describeLimits(l module.Limits, unit string) string {
	if l.HasMax {
		return fmt.Sprintf("%d to %d %s", l.Min, l.Max, unit)
	}
	return fmt.Sprintf("at least %d %s", l.Min, unit)
}
