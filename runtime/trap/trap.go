// Package trap defines the errors with which a guest stops.
package trap

import (
	"fmt"
	"strings"
)

// Kind is why a guest stopped. It is an error, so that errors.Is finds it in an [Error].
type Kind uint8

// The kinds.
const (
	Panic Kind = iota + 1 // a script's own call to panic
	Unreachable
	MemoryBounds
	IndexBounds // of an array, a slice, a string or a table
	NilPointer  // also a null table entry
	DivideByZero
	Overflow
	BadConversion // of NaN to an integer, or a failed type assertion
	BadSignature  // of an indirect call
	BadArgument   // such as a negative length or shift count
	StackOverflow
	OutOfMemory
	HostFailure // a host function returned an error or panicked
	Canceled    // the call's context ended
	Deadlock    // all of a script's goroutines wait for each other
	Fatal       // what Go calls a fatal error, such as unlocking an unlocked mutex
)

var kindNames = [...]string{
	Panic: "panic", Unreachable: "unreachable", MemoryBounds: "out of bounds memory access",
	IndexBounds: "index out of range", NilPointer: "nil pointer dereference",
	DivideByZero: "integer divide by zero", Overflow: "integer overflow",
	BadConversion: "invalid conversion", BadSignature: "indirect call type mismatch",
	BadArgument: "invalid argument", StackOverflow: "stack overflow", OutOfMemory: "out of memory",
	HostFailure: "host function failed", Canceled: "canceled", Deadlock: "deadlock", Fatal: "fatal error",
}

func (k Kind) Error() string {
	if k == 0 || int(k) >= len(kindNames) {
		return "trap"
	}
	return kindNames[k]
}

// Frame is one call in a guest's backtrace. File and Line are zero where there is no source.
type Frame struct {
	Func string
	File string
	Line int
}

// Error is a guest's panic or trap.
type Error struct {
	Kind    Kind
	Message string
	Cause   error   // the host's error or the context's, if any
	Frames  []Frame // innermost first; very deep stacks are cut short
	// Recovered is the value that a host function has panicked with, if that is the cause.
	Recovered any
	// Goroutines lists those that wait in a Deadlock.
	Goroutines []Goroutine
}

// Goroutine is one of a script's goroutines, which waits.
type Goroutine struct {
	ID     int
	Reason string // in Go's words, such as "chan receive"
	Frames []Frame
}

// New returns an error of a kind, with that kind's standard message.
func New(kind Kind) *Error { return &Error{Kind: kind, Message: kind.Error()} }

func (e *Error) Error() string { return e.Message }

// Unwrap returns the kind and the cause.
func (e *Error) Unwrap() []error {
	if e.Cause == nil {
		return []error{e.Kind}
	}
	return []error{e.Kind, e.Cause}
}

// Backtrace formats the frames as Go does.
func (e *Error) Backtrace() string {
	if len(e.Goroutines) == 0 {
		return formatFrames(e.Frames)
	}
	texts := make([]string, len(e.Goroutines))
	for i, g := range e.Goroutines {
		texts[i] = fmt.Sprintf("goroutine %d [%s]:\n%s", g.ID, g.Reason, formatFrames(g.Frames))
	}
	return strings.Join(texts, "\n")
}

func formatFrames(frames []Frame) string {
	var text strings.Builder
	for _, frame := range frames {
		fmt.Fprintf(&text, "%s(...)\n", frame.Func)
		if frame.File != "" {
			fmt.Fprintf(&text, "\t%s:%d\n", frame.File, frame.Line)
		}
	}
	return text.String()
}

// Exit is the error of a guest that asked to end its process.
type Exit struct{ Code int }

func (e *Exit) Error() string { return fmt.Sprintf("exit status %d", e.Code) }
