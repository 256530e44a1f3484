package native

import (
	"fmt"
	"unsafe"
)

const (
	// MaxUnchecked is how far a function may lower RSP before it compares it with the limit, or
	// without doing so if it calls nothing.
	MaxUnchecked = 2 << 10

	pageSize = 4 << 10
	// reserve lies under the floor. It holds the unchecked frames, an exit's registers and the
	// handler's scratch words.
	reserve = 16 << 10
)

// Handler is the Go side of a stack.
type Handler interface {
	// Exited reports whether the code should go on, with the registers as it leaves them. It may
	// call Run. A Poll that finds the stack used up arrives as Overflow.
	Exited(exit Exit, registers *Registers) bool
}

// StackConfig describes a stack.
type StackConfig struct {
	Bytes   int
	Memory  unsafe.Pointer // for R12
	State   unsafe.Pointer // for R13; the ContextSize bytes below it become the Context
	Segment bool           // also put Memory in the base of GS; needs HasSegmentBase
	Handler Handler
}

// Stack runs native code for one goroutine at a time. Its pages are committed as they are touched.
type Stack struct {
	Context *Context

	mapping []byte // a guard page, the reserve, then the stack proper
	state   unsafe.Pointer
	handler Handler
	alarm   alarm

	top       uintptr
	outermost *Registers
	scrubbed  uintptr // where the last Scrub stopped
}

// NewStack reserves a stack.
func NewStack(config StackConfig) (*Stack, error) {
	size := pageSize + reserve + (max(config.Bytes, 1)+pageSize-1)&^(pageSize-1)
	mapping, err := mapStack(size)
	if err != nil {
		return nil, fmt.Errorf("reserving a stack of %d bytes: %w", config.Bytes, err)
	}
	alarm, err := newAlarm()
	if err != nil {
		_ = unmap(mapping)
		return nil, err
	}
	c := (*Context)(unsafe.Add(config.State, -ContextSize))
	bottom := uintptr(unsafe.Pointer(&mapping[0]))
	c.sp, c.Floor = bottom+uintptr(size), bottom+pageSize+reserve
	c.memory, c.segment = uintptr(config.Memory), config.Segment
	// Starting with a poll due sets the alarm before code can spin, at no cost to Run.
	c.Limit = pollDue
	exitRoutines(&c.Exits)
	s := &Stack{Context: c, mapping: mapping, state: config.State, handler: config.Handler, alarm: alarm, top: c.sp}
	s.outermost = (*Registers)(s.pointer(s.top - registersSize))
	return s, nil
}

// Outermost returns what Next does while no call is in progress.
func (s *Stack) Outermost() *Registers { return s.outermost }

// Next returns the registers that the next Run starts from and ends in, or nil if the stack is
// used up.
func (s *Stack) Next() *Registers {
	switch sp := s.Context.sp; {
	case sp == s.top:
		// Stores through this one need not wait for sp to be loaded.
		return s.outermost
	case sp-registersSize > s.Context.Floor:
		return (*Registers)(s.pointer(sp - registersSize))
	}
	return nil
}

// Run calls the code at an address, below whatever is on the stack. It reports whether the code
// returned; if not, the handler stopped it. A panic of the handler passes through.
func (s *Stack) Run(code uintptr) bool {
	c, sp := s.Context, s.Context.sp
	defer func() { c.sp = sp }()
	return run(s, s.state, code)
}

// Only assembly names these.
var _, _ = exited, returned

// exited is called by run, on the goroutine's stack.
func exited(s *Stack, exit Exit) bool {
	c := s.Context
	sp := c.sp
	if exit == Poll {
		if sp+registersSize+8 <= c.Floor {
			exit = Overflow
		} else {
			s.alarm.set(&c.Limit, c.Floor)
		}
	}
	resume := s.handler.Exited(exit, (*Registers)(s.pointer(sp)))
	c.sp = sp
	return resume
}

// Scratch gives a handler up to MaxExtra words of the stack, until it returns.
func (s *Stack) Scratch(words int) []uint64 {
	s.Context.sp -= 8 * uintptr(words)
	return unsafe.Slice((*uint64)(s.pointer(s.Context.sp)), words)
}

// Above returns the stack above an exit's registers. The first word is the exit's return address.
func (s *Stack) Above(registers *Registers) []uint64 {
	start := uintptr(unsafe.Pointer(registers)) + registersSize
	return unsafe.Slice((*uint64)(s.pointer(start)), (uintptr(len(s.mapping))-s.offset(start))/8)
}

// InUse returns the frames, saved registers and scratch words of the calls in progress.
func (s *Stack) InUse() []byte { return s.mapping[s.offset(s.Context.sp):] }

// Scrub zeroes the frames that were in use at an earlier Scrub, and are no longer.
func (s *Stack) Scrub() {
	sp := s.Context.sp - registersSize // those of Next may be in use
	if s.scrubbed != 0 && s.scrubbed < sp {
		clear(s.mapping[s.offset(s.scrubbed):s.offset(sp)])
	}
	s.scrubbed = sp
}

// Close frees the stack. The memory that holds its Context must still be mapped.
func (s *Stack) Close() error {
	mapping := s.mapping
	if mapping == nil {
		return nil
	}
	s.alarm.free()
	*s = Stack{}
	return unmap(mapping)
}

func (s *Stack) offset(address uintptr) uintptr {
	return address - uintptr(unsafe.Pointer(unsafe.SliceData(s.mapping)))
}

func (s *Stack) pointer(address uintptr) unsafe.Pointer {
	return unsafe.Pointer(&s.mapping[s.offset(address)])
}
