package native

import (
	"runtime"
	"sync/atomic"
	"unsafe"

	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/runtime/stack"
)

const (
	// MaxUnchecked is how far a function may lower the stack pointer before it compares it with the
	// limit, or without doing so if it calls nothing.
	MaxUnchecked = 512

	// Reserve lies under the floor. It holds an unchecked frame, a poll's registers, and a few words:
	// return addresses, the values of a trap, and the frame of a hand-written routine.
	Reserve = (MaxUnchecked + pollBytes + KeptBytes + 8*ReturnBytes + 15) &^ 15

	pageSize = 4 << 10
)

// Config describes a Runner.
type Config struct {
	Memory  unsafe.Pointer
	State   *memory.Memory // the end of its header becomes the Context
	Segment bool           // also put Memory in the base of GS; needs HasSegmentBase
}

// Runner is what the stacks of one instance share. It serves one goroutine at a time.
type Runner struct {
	Context *Context

	state   unsafe.Pointer
	alarm   alarm
	cleanup runtime.Cleanup
	links
}

// Open prepares a Context.
func (r *Runner) Open(config Config) error {
	alarm, err := newAlarm()
	if err != nil {
		return err
	}
	c := (*Context)(unsafe.Add(config.State.Base(), -ContextSize))
	c.memory, c.segment = uintptr(config.Memory), config.Segment
	// Starting with a poll due sets the alarm before code can spin, at no cost to Run.
	c.Limit = pollDue
	exitRoutines(&c.Exits)
	*r = Runner{Context: c, state: config.State.Base(), alarm: alarm}
	// The ticker may write to the state until the alarm is free, so the cleanup holds on to that.
	r.cleanup = runtime.AddCleanup(r, func(*memory.Memory) { alarm.free() }, config.State)
	return nil
}

// TakePoll reports whether a poll is due, and if so asks for the next.
func (r *Runner) TakePoll() bool {
	return atomic.LoadUintptr(&r.Context.Limit) == pollDue && r.askForPoll()
}

// askForPoll stands apart so that TakePoll is inlined.
//
//go:noinline
func (r *Runner) askForPoll() bool {
	r.alarm.set(&r.Context.Limit, r.Context.Floor)
	return true
}

// Close must come before the memory that holds the Context is unmapped.
func (r *Runner) Close() {
	r.cleanup.Stop()
	r.alarm.free()
}

// Handler is the Go side of a stack.
type Handler interface {
	// Exited reports whether the code should go on. The stack's bytes in use start with what the exit
	// has saved. Exited may run code on any stack, and may move this one. It may also drop frames,
	// if it leaves the bytes in use as a CallOut would; the exit cannot be a Poll or an Overflow then.
	Exited(exit Exit) bool
}

// Stack is a buffer that code runs on.
type Stack struct {
	Runner  *Runner
	Buffer  *stack.Buffer
	Handler Handler
}

// HasRoom reports whether the stack pointer is above the floor, but for some bytes that an exit saved.
func (s *Stack) HasRoom(saved int) bool { return s.Buffer.Used-saved+Reserve < len(s.Buffer.Bytes()) }

// Run calls the code at an address, below the bytes in use, on Context.Passed. The stack must have
// room. Run reports whether the code returned; if not, the handler stopped it, and its frames are
// still in use. A panic of the handler passes through.
func (s *Stack) Run(code uintptr) bool {
	if s.Runner.Context.isWaiting {
		return s.carryOn()
	}
	s.activate()
	return run(s, s.Runner.state, code)
}

// Resume is Run for code that was stopped in a CallOut, which now returns Context.Passed.
func (s *Stack) Resume() bool { return s.Run(0) }

// activate makes the context describe this stack, where it is now.
func (s *Stack) activate() {
	c, bytes := s.Runner.Context, s.Buffer.Bytes()
	c.enterable = false
	bottom := uintptr(unsafe.Pointer(unsafe.SliceData(bytes)))
	c.bounds[1] = bottom + uintptr(len(bytes))
	c.sp = c.bounds[1] - uintptr(s.Buffer.Used)
	if c.bounds[0] != bottom {
		// This fails if a poll is due.
		atomic.CompareAndSwapUintptr(&c.Limit, c.Floor, bottom+Reserve)
		c.bounds[0], c.Floor = bottom, bottom+Reserve
	}
}

// Only assembly names these.
var _, _ = exited, returned

// exited is called by run, on the goroutine's stack.
func exited(s *Stack, exit Exit) bool {
	c := s.Runner.Context
	s.Buffer.Used = int(c.bounds[1] - c.sp)
	if callee := s.Runner.waitingCallee(); callee != nil && exit == CallOut {
		if !s.exitedFor(callee) {
			return false
		}
	} else if !s.Handler.Exited(exit) {
		return false
	}
	s.activate()
	return true
}
