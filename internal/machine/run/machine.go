// Package run is what no target owns of running code: stacks, calls in both directions, suspending
// and resuming, unwinding, and showing frames to a collector. A target supplies a [Processor], or
// if it is the host's own uses [Native].
//
// Calls nest on one stack, each call from Go under the call out that led to it:
//
//	| call from Go: frames | saved by a call out | call from Go: frames | saved by a call out | free
//
// A call out that is suspended returns to Go without a trace on Go's own stack. So all that a
// suspended stack needs is in its buffer and its list of calls out.
package run

import (
	"errors"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/machine/codespace"
	"github.com/arborjit/arbor/runtime/stack"
)

const defaultStackBytes = 8 << 20

var (
	errClosed = errors.New("the machine is closed")
	errBusy   = errors.New("a machine or a stack cannot be closed during a call")
)

// Processor runs code on one stack. Its methods report whether the call from Go has returned, and
// then leave the results in its slots. If not, Stack.EndCallOut or Stack.Fail has been told why.
type Processor interface {
	// Call starts a routine under the bytes in use.
	Call(r *codespace.Routine, slots []uint64) (returned bool)
	// Resume goes on after the innermost call out, which has ended with these results or this error.
	Resume(out *Out, results []uint64, err error) (returned bool)
}

// Target is what a machine needs to know of its processor.
type Target struct {
	Space *codespace.Space
	Shape *Shape
	// Reserve is the bytes of a stack that frames cannot count on, and First the size that it starts at.
	Reserve, First int
	NewProcessor   func(s *Stack) Processor
}

// Machine is all of a backend.Machine. It has no gates and counts no cycles.
type Machine struct {
	*Stack // the first

	target   Target
	handler  backend.Handler
	catch    func(error) bool
	maxBytes int
	stacks   []*Stack // nil once the machine is closed
	failure  error    // why the innermost call is being left
	unwound  []backend.Frame
}

// NewMachine returns a machine whose first stack has yet to grow.
func NewMachine(config backend.MachineConfig, target Target) (*Machine, error) {
	if config.Memory == nil || config.State == nil || config.Handler == nil {
		return nil, errors.New("a machine needs a memory, a state and a handler")
	}
	if config.StackBytes <= 0 {
		config.StackBytes = defaultStackBytes
	}
	if err := target.Space.Attach(); err != nil {
		return nil, err
	}
	m := &Machine{target: target, handler: config.Handler, catch: config.Catch, maxBytes: max(target.First, (config.StackBytes+target.Reserve)&^15)}
	m.Stack = m.newStack(config.Budget)
	return m, nil
}

// NewStack implements backend.Machine.
func (m *Machine) NewStack(budget stack.Budget) backend.Stack { return m.newStack(budget) }

func (m *Machine) newStack(budget stack.Budget) *Stack {
	s := &Stack{machine: m, place: len(m.stacks)}
	s.Config = stack.Config{First: m.target.First, Max: m.maxBytes, Budget: budget, Downward: true}
	s.processor = m.target.NewProcessor(s)
	m.stacks = append(m.stacks, s)
	return s
}

func (m *Machine) drop(s *Stack) {
	last := len(m.stacks) - 1
	m.stacks[s.place], m.stacks[last].place = m.stacks[last], s.place
	m.stacks[last], m.stacks = nil, m.stacks[:last]
}

// Caught implements backend.Catcher.
func (m *Machine) Caught() error {
	err := m.failure
	m.failure = nil
	return err
}

// Unwound implements backend.Machine.
func (m *Machine) Unwound() []backend.Frame { return m.unwound }

// Roots implements backend.Machine.
func (m *Machine) Roots(visit func(words []byte)) {
	for _, s := range m.stacks {
		s.roots(visit)
	}
}

// Holds implements backend.Machine. It takes every word for a return address.
func (m *Machine) Holds(visit func(backend.Entry)) {
	shape := m.target.Shape
	for _, s := range m.stacks {
		for words := s.InUse(); len(words) > 0; words = words[shape.WordBytes:] {
			// A call may be the last thing in its routine.
			if r := m.target.Space.Find(shape.word(words) - 1); r != nil {
				visit(r.Entry)
			}
		}
	}
}

// Gate implements backend.Machine.
func (m *Machine) Gate(backend.Entry) *backend.Gate { return nil }

// Cycles implements backend.Machine.
func (m *Machine) Cycles() uint64 { return 0 }

// Close frees every stack.
func (m *Machine) Close() (err error) {
	if m.stacks == nil {
		return nil
	}
	for _, s := range m.stacks {
		if s.running > 0 {
			return errBusy
		}
	}
	for len(m.stacks) > 0 {
		err = errors.Join(err, m.stacks[0].Close())
	}
	m.stacks = nil
	m.target.Space.Detach()
	return err
}
