// Package bridge lets Go code work on a script's values: it reads and makes them in guest memory,
// calls the script back, and adapts Go functions so that the script can call them.
//
// Code under [Session.Run] reports a failure of the guest with [Fail], which unwinds as a panic. That
// is what carries it through the host's standard library, from a callback or an allocation.
package bridge

import (
	"context"
	"runtime"
	"time"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/files"
	"github.com/arborjit/arbor/runtime/heap"
	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/internal/engine"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// Runtime is what the bridge needs from an instance.
type Runtime interface {
	// Context returns that of the call in progress, or nil if there is none.
	Context() context.Context
	// Call runs a function of the script, from outside or from a Native.
	Call(ctx context.Context, fn ssa.FuncID, slots []uint64) error
	// Backtrace returns the calls that lead to the Native in progress, innermost first.
	Backtrace() []trap.Frame
	// Panic returns the error with which a Native makes the script panic with a string.
	Panic(message string) error
	// PanicWith is Panic for any value.
	PanicWith(value Value) error
	// Report gives an error of Call its final message, for a caller outside the script.
	Report(ctx context.Context, err error) error
	// Recover ends a panic that Call returned, if the script could have, and returns its value.
	Recover(err error) (Value, bool)
	// Hasten says that the Native which has just been called does no more than a plain host function.
	Hasten(describe func(*Session) engine.PlainHost)
	// Sleep lets other goroutines run for a while. The Native must return its result at once, and must
	// not be under Session.Run.
	Sleep(d time.Duration) error
	// AwaitInput lets other goroutines run if read blocks. Until it returns, read must not touch the
	// session or guest memory. Reads do not overlap.
	AwaitInput(read func(ctx context.Context)) error
}

// Scheduler lets a script's other goroutines run while one waits.
type Scheduler interface {
	// Write passes the outcome of f.Write to done, which may be after the Native has returned: its slots
	// are then still in place. The Native must return the result at once, and must not be under Session.Run.
	Write(f *files.File, data []byte, done func(n int, err error) error) error
	// Worked counts a tenth of a millisecond that a Native has taken toward the goroutine's time slice.
	Worked()
	// ExpectsCallback reports whether a host function is running that may call back. Any goroutine of Go may ask.
	ExpectsCallback() bool
}

// Border keeps what the host and the script hold of each other.
type Border interface {
	// Roots, Marked and Reclaim are for heap.Config.
	Roots(visit func(words []byte))
	Marked(isKept func(address uint32) bool)
	Reclaim() bool
	// Settle writes to the host's objects what the script has changed in them, if that can still be done.
	Settle()
	// Printable is told of a pointer or a stand-in that is about to be printed. It returns the host's
	// value if the host's fmt should print that.
	Printable(t *rtype.Type, address uint32) (value any, ok bool)
}

// Value is an interface value of the script.
type Value struct {
	Type rtype.ID
	Data uint32
}

// Native implements a function without a body. It finds its arguments in slots and leaves its
// results there.
type Native func(s *Session, slots []uint64) error

// Session is the host's side of one instance.
type Session struct {
	Memory    *memory.Memory
	Heap      *heap.Heap
	Types     rtype.Table
	Env       guest.Env
	Files     *files.System
	Runtime   Runtime
	Scheduler Scheduler // nil if the script starts no goroutines
	Border    Border    // nil until a value has crossed
	// FmtState is the script's implementation of fmt.State, once its package fmt is initialised.
	FmtState rtype.ID

	locals []any     // see Local
	work   int       // since the last look at the context
	origin time.Time // see Reading
	nesting
	// outer is the context of RunIn, for the time that no call is in progress.
	outer context.Context
}

// nesting is what belongs to the natives on one of Go's stacks.
type nesting struct {
	active int // natives, each of which has called the script back but for the last
	held   uint64
	nested []any // see Nested
}

// Shelf keeps what natives in progress need, while they wait for other goroutines.
type Shelf struct {
	nesting
	Pins []uint32 // the owner shows them to the collector
}

// Swap exchanges the natives in progress for those on a shelf.
func (s *Session) Swap(shelf *Shelf) {
	s.nesting, shelf.nesting = shelf.nesting, s.nesting
	s.Heap.SwapPins(&shelf.Pins)
}

// Reading returns a time as nanoseconds on the session's monotonic clock. It is never zero.
func (s *Session) Reading(t time.Time) int64 {
	if s.origin.IsZero() {
		s.origin = t
	}
	return int64(t.Sub(s.origin)) + 1
}

// failure is the panic of Fail.
type failure struct{ err error }

// Fail makes the Native in progress return err.
func Fail(err error) { panic(failure{err}) }

// maxActive keeps a method that prints itself well inside the host's own limit on a stack.
const maxActive = 1 << 15

// Run calls a Native. What it allocates stays alive until it returns. If the host's library panics
// over a bad argument, the script panics with the same message.
func (s *Session) Run(native Native, slots []uint64) (err error) {
	if s.active == maxActive {
		return trap.New(trap.StackOverflow)
	}
	pins, held, returned := s.Heap.Pins(), s.held, false
	s.active++
	defer func() {
		s.active, s.held = s.active-1, held
		s.Heap.Unpin(pins)
		if !returned {
			err = s.errorOf(recover())
		}
	}()
	err = native(s, slots)
	returned = true
	return err
}

// RunIn is Run for a caller outside the script, who brings the context.
func (s *Session) RunIn(ctx context.Context, native Native, slots []uint64) error {
	defer func(saved context.Context) { s.outer = saved }(s.outer)
	s.outer = ctx
	return s.Run(native, slots)
}

// Context returns that of the call in progress.
func (s *Session) Context() context.Context {
	if ctx := s.Runtime.Context(); ctx != nil {
		return ctx
	}
	if s.outer != nil {
		return s.outer
	}
	return context.Background()
}

func (s *Session) errorOf(recovered any) error {
	switch p := recovered.(type) {
	case nil: // the goroutine is exiting
		return nil
	case failure:
		return p.err
	case string:
		return s.Runtime.Panic(p)
	case runtime.Error:
		return s.Runtime.Panic(p.Error())
	}
	panic(recovered)
}

// Call runs a function of the script and fails if it does.
func (s *Session) Call(fn ssa.FuncID, slots []uint64) {
	if err := s.Runtime.Call(s.Context(), fn, slots); err != nil {
		Fail(err)
	}
}

// CallClosure calls a func value. The first slot is for the closure, and the arguments follow.
func (s *Session) CallClosure(closure uint32, slots []uint64) {
	slots[0] = uint64(closure)
	s.Call(ssa.FuncID(s.Word(closure)), slots)
}

// workPerPoll is about a tenth of a millisecond, in units of one byte of text handled.
const workPerPoll = 32 << 10

// Work accounts for n bytes handled, and now and then fails if the call's context has ended.
func (s *Session) Work(n int) {
	if s.work += n; s.work >= workPerPoll {
		if s.work = 0; s.Scheduler != nil {
			s.Scheduler.Worked()
		}
		s.Poll()
	}
}

// Poll fails if the call's context has ended.
func (s *Session) Poll() {
	if err := s.Interrupted(); err != nil {
		Fail(err)
	}
}

// Interrupted returns the error of a call whose context has ended, and else nil.
func (s *Session) Interrupted() error { return guest.Poll(s.Context()) }

// Charge fails unless a value of size bytes could fit in the heap. Natives call it before they build
// such a value in the host's memory.
func (s *Session) Charge(size uint64) {
	if err := s.Heap.Admit(s.held + size); err != nil {
		Fail(err)
	}
}

// Hold charges for host memory that is kept while more may be taken, as by a callback. It counts in
// every later charge, until it is released or the Native returns.
func (s *Session) Hold(size int) {
	s.Charge(uint64(size))
	s.held += uint64(size)
}

// Release undoes Hold.
func (s *Session) Release(size int) { s.held -= uint64(size) }

// Local returns the session's one value of type T, which starts as zero.
func Local[T any](s *Session) *T { return valueIn[T](&s.locals) }

// Nested is Local for state that natives use last in, first out. Each of Go's stacks has its own.
func Nested[T any](s *Session) *T { return valueIn[T](&s.nested) }

func valueIn[T any](values *[]any) *T {
	for _, local := range *values {
		if found, ok := local.(*T); ok {
			return found
		}
	}
	made := new(T)
	*values = append(*values, made)
	return made
}
