package run

import (
	"errors"
	"fmt"
	"slices"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/machine/codespace"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/stack"
)

// Stack implements backend.Stack.
type Stack struct {
	stack.Buffer

	machine   *Machine
	processor Processor // nil once the stack is closed
	slots     stack.Slots
	outs      []Out // in progress or suspended, the innermost last
	running   int   // calls from Go that are on Go's stack
	place     int   // in Machine.stacks
	scrubbed  int   // the bytes in use at the last Scrub
}

// Out is a call out.
type Out struct {
	Callee *ssa.Signature // nil through a hatch
	// Sig and Slots are those of the call from Go that it was made in. They are set when it is suspended.
	Sig   *ssa.Signature
	Slots []uint64

	used  int // of the stack, with what the call out has saved
	start int // the same, when the call from Go began
}

// mark is where a stack stood before a call from Go, and so what the call leaves when it ends.
type mark struct{ used, outs int }

// Call implements backend.Stack.
func (s *Stack) Call(entry backend.Entry, slots []uint64) error {
	r, err := s.routine(entry, len(slots))
	if err != nil {
		s.machine.unwound = s.machine.unwound[:0]
		return err
	}
	sig, start := r.Sig, s.enter(s.Used, len(s.outs))
	defer s.leave(&start)
	if s.processor.Call(r, slots) {
		return nil
	}
	return s.stopped(&start, sig, slots)
}

func (s *Stack) routine(entry backend.Entry, slots int) (*codespace.Routine, error) {
	if s.processor == nil {
		return nil, errClosed
	}
	r := s.machine.target.Space.Routine(entry)
	if r == nil || slots < r.Sig.Slots() {
		return nil, fmt.Errorf("no code at entry %d takes %d slots", entry, slots)
	}
	return r, nil
}

// Resume implements backend.Stack.
func (s *Stack) Resume(err error) error {
	depth := len(s.outs) - 1
	out, results := &s.outs[depth], s.slots.At(depth)
	sig, slots, start := out.Sig, out.Slots, s.enter(out.start, depth)
	defer s.leave(&start)
	s.cut(depth)
	if s.processor.Resume(out, results, err) {
		return nil
	}
	return s.stopped(&start, sig, slots)
}

func (s *Stack) enter(used, outs int) mark {
	s.running++
	return mark{used, outs}
}

// leave is deferred, so that a panic or runtime.Goexit in the handler leaves nothing on the stack.
func (s *Stack) leave(to *mark) {
	s.running--
	s.Used = to.used
	s.cut(to.outs)
}

func (s *Stack) cut(outs int) {
	s.outs = s.outs[:outs]
	s.slots.Cut(outs)
}

// stopped returns why a call has not returned. If it is suspended, start moves so that all is kept.
func (s *Stack) stopped(start *mark, sig *ssa.Signature, slots []uint64) error {
	err := s.machine.Caught()
	if stack.IsSuspension(err) {
		out := &s.outs[start.outs]
		out.Sig, out.Slots, out.start = sig, slots, start.used
		*start = mark{s.Used, len(s.outs)}
	}
	return err
}

// BeginCallOut returns the slots for the arguments of a call out, which has saved what Shape says.
func (s *Stack) BeginCallOut(fn ssa.FuncID) (*ssa.Signature, []uint64) {
	sig := s.machine.target.Space.Signature(fn)
	s.pushOut(sig)
	return sig, s.slots.Push(sig.Slots())
}

func (s *Stack) pushOut(callee *ssa.Signature) (depth int) {
	if depth = len(s.outs); depth == cap(s.outs) {
		s.outs = append(s.outs, Out{})
	}
	s.outs = s.outs[:depth+1]
	s.outs[depth].Callee, s.outs[depth].used = callee, s.Used
	return depth
}

// Handler returns who runs the call out just begun.
func (s *Stack) Handler() backend.Handler { return s.machine.handler }

// EndCallOut takes what the handler has returned. If the call is suspended, the processor must stop at once.
func (s *Stack) EndCallOut(err error) (suspended bool) {
	if stack.IsSuspension(err) {
		s.machine.failure = err
		return true
	}
	s.cut(len(s.outs) - 1)
	return false
}

// Poll lets the client end the call.
func (s *Stack) Poll() error { return s.machine.handler.Poll() }

// Enlarge grows the stack to at least size bytes.
func (s *Stack) Enlarge(size int) error {
	err := s.Grow(size)
	if errors.Is(err, stack.ErrOverflow) {
		return &backend.Trap{StackOverflow: true}
	}
	return err
}

// Fail ends the innermost call from Go with an error, and starts the list of the frames that it
// abandons. Unwind adds to that.
func (s *Stack) Fail(err error, frames ...backend.Frame) {
	s.machine.failure, s.machine.unwound = err, append(s.machine.unwound[:0], frames...)
}

// Scrub implements backend.Stack.
func (s *Stack) Scrub() {
	if bytes := s.Bytes(); s.scrubbed > s.Used {
		clear(bytes[max(len(bytes)-s.scrubbed, 0) : len(bytes)-s.Used])
	}
	s.scrubbed = s.Used
}

// Trim implements backend.Stack.
func (s *Stack) Trim() {
	size := len(s.Bytes())
	if s.Buffer.Trim(); len(s.Bytes()) < size {
		s.slots.Trim()
		if s.running == 0 {
			s.outs = slices.Clone(s.outs)
		}
	}
}

// Close implements backend.Stack.
func (s *Stack) Close() error {
	if s.running > 0 {
		return errBusy
	}
	if s.processor == nil {
		return nil
	}
	s.processor = nil
	s.cut(0)
	s.machine.drop(s)
	return s.Buffer.Close()
}
