package engine

import (
	"context"
	"errors"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/interp"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/stack"
	"github.com/arborjit/arbor/runtime/trap"
)

// Stack holds calls that nest, in either tier. It is a stack of each, and the order in which they
// called each other. That is enough to go on, innermost first, after a suspension has taken away
// the Go frames between them.
type Stack struct {
	in        *Instance
	native    backend.Stack // nil until it is needed, like thread
	layers    []layer
	asleep    int // how many of them Resume has yet to reach
	crossings int // those that have frames on Go's stack
	calls     int // of Instance.Call
	thread    *interp.Thread
	tries     [][]uint64 // the slots of each layer that is trying
	successor successor
	budget    stack.Budget
	place     int // in Instance.stacks
}

// layer is a call from Go that has not ended.
type layer uint8

const (
	interpreting layer = iota
	compiled
	trying
)

// NewStack adds a stack, whose memory is charged to budget.
func (in *Instance) NewStack(budget stack.Budget) *Stack { return in.addStack(new(Stack), budget) }

func (in *Instance) addStack(s *Stack, budget stack.Budget) *Stack {
	*s = Stack{in: in, budget: budget, place: len(in.stacks)}
	in.stacks = append(in.stacks, s)
	return s
}

// FirstStack returns the stack that is current between calls.
func (in *Instance) FirstStack() *Stack { return &in.first }

// Switch makes s the stack of the calls that follow, and ctx their context. Instance.Rest ends that.
func (s *Stack) Switch(ctx context.Context) { s.in.current, s.in.ctx = s, ctx }

// Start is Instance.Call on the current stack, which must be empty, for a call that can be suspended.
func (s *Stack) Start(fn ssa.FuncID, slots []uint64) error {
	s.asleep = 0
	return s.cross(fn, slots)
}

// Empty ends with err what is left on the current stack after runtime.Goexit has passed through Start
// or Resume.
func (s *Stack) Empty(err error) {
	s.layers, s.crossings = s.layers[:s.asleep], 0
	tries := 0
	for _, layer := range s.layers {
		if layer == trying {
			tries++
		}
	}
	s.tries = s.tries[:tries]
	_ = s.Resume(err)
}

// Resume goes on with the call that is suspended on the current stack, as if its host function had
// returned err. It returns as Start does.
func (s *Stack) Resume(err error) error {
	for len(s.layers) > 0 {
		s.asleep = len(s.layers) - 1
		switch s.layers[s.asleep] {
		case interpreting:
			err = s.ended(s.thread.Resume(err))
		case compiled:
			err = s.endCompiled(s.native.Resume(err))
		case trying:
			err = s.endTry(err)
		}
		if stack.IsSuspension(err) {
			break
		}
	}
	return err
}

// CanSuspend reports whether a host function on this stack may return stack.ErrSuspended.
func (s *Stack) CanSuspend() bool { return s.calls == 0 && !s.in.gated }

// GoBytes estimates what the calls in progress take of Go's own stack.
func (s *Stack) GoBytes() int { return s.crossings * crossingBytes }

// Rest makes the first stack current again, after a call that was made with Start.
func (in *Instance) Rest() {
	in.current = &in.first
	in.first.leave(mark{})
}

// mark is where a stack stood before a call from the host.
type mark struct {
	ctx                             context.Context
	crossings, calls, layers, tries int
}

func (s *Stack) enter(ctx context.Context) mark {
	outer := mark{s.in.ctx, s.crossings, s.calls, len(s.layers), len(s.tries)}
	s.in.ctx = ctx
	s.calls++
	return outer
}

// leave is deferred, since runtime.Goexit in a host function passes through.
func (s *Stack) leave(to mark) {
	s.crossings, s.calls, s.layers, s.tries = to.crossings, to.calls, s.layers[:to.layers], s.tries[:to.tries]
	if s.in.ctx = to.ctx; s.in.untidy && to.ctx == nil {
		s.in.tidy()
	}
}

// ended drops the innermost layer, unless that is only suspended.
func (s *Stack) ended(err error) error {
	if !stack.IsSuspension(err) {
		s.layers = s.layers[:len(s.layers)-1]
	}
	return err
}

func (s *Stack) interpreter() *interp.Thread {
	if s.thread == nil {
		s.thread = s.in.shared.NewThread(s.budget)
	}
	return s.thread
}

func (s *Stack) enterCompiled(entry backend.Entry, slots []uint64) error {
	if s.native == nil {
		if err := s.openNative(); err != nil {
			return &trap.Error{Kind: trap.OutOfMemory, Message: err.Error(), Cause: err}
		}
	}
	s.layers = append(s.layers, compiled)
	return s.endCompiled(s.native.Call(entry, slots))
}

func (s *Stack) endCompiled(err error) error {
	if s.ended(err) == nil || stack.IsSuspension(err) {
		return err
	}
	return s.in.engine.explain(err, s.in.machine.Unwound())
}

func (s *Stack) openNative() error {
	in := s.in
	if in.machine == nil {
		machine, err := in.engine.space.NewMachine(backend.MachineConfig{
			Memory: in.config.Memory, State: in.config.State, StackBytes: in.shared.MaxStack,
			Budget: in.first.budget, Handler: (*tiers)(in), Catch: in.config.Catch,
		})
		if err != nil {
			return err
		}
		in.machine, in.first.native = machine, machine
		in.hatches, _ = machine.(backend.Hatcher)
	}
	if s.native == nil {
		s.native = in.machine.NewStack(s.budget)
	}
	return nil
}

// try is bytecode.Program.Try, where compiled code does not do that itself.
func (s *Stack) try(slots []uint64) error {
	s.layers, s.tries = append(s.layers, trying), append(s.tries, slots)
	return s.endTry(s.cross(ssa.FuncID(slots[1]), slots[:1]))
}

func (s *Stack) endTry(err error) error {
	if stack.IsSuspension(s.ended(err)) {
		return err
	}
	last := len(s.tries) - 1
	slots := s.tries[last]
	if s.tries, s.in.caught, slots[0] = s.tries[:last], err, 0; err != nil {
		slots[0] = 1
	}
	return nil
}

// Trim gives back the memory of a deep call that has returned.
func (s *Stack) Trim() {
	if s.thread != nil {
		s.thread.Trim()
	}
	if s.native != nil {
		s.native.Trim()
	}
}

// Close frees the stack, with any suspended calls.
func (s *Stack) Close() (err error) {
	stacks := s.in.stacks
	last := len(stacks) - 1
	stacks[s.place], stacks[last].place = stacks[last], s.place
	stacks[last], s.in.stacks = nil, stacks[:last]
	if s.thread != nil {
		err = s.thread.Close()
	}
	if s.native != nil && s != &s.in.first {
		err = errors.Join(err, s.native.Close())
	}
	return err
}
