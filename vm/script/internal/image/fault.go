package image

import (
	"fmt"

	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// FaultKind is the low byte of a fault. The rest is its detail.
type FaultKind uint8

// The kinds. Those from Index to Slice3Low compare an index with its bound, and have the detail
// Unsigned if the index cannot be negative.
const (
	Index       FaultKind = iota
	SliceLen              // s[:x], against a length
	SliceCap              // s[:x], against a capacity
	SliceLow              // s[x:y]
	Slice3Len             // s[::x]
	Slice3Cap             // s[::x]
	Slice3High            // s[:x:y]
	Slice3Low             // s[x:y:]
	ArrayLength           // compares an array's length with a slice's
	NilPointer
	DivideByZero
	StackOverflow
	Assertion     // compares two type IDs; the detail is the ID of the interface's static type
	MissingMethod // reports a type ID; the detail is the ID of the interface wanted
	Uncomparable  // reports a type ID
	Unhashable    // reports a type ID
	LoopResumed   // reports the state of a loop over a function
	WildCall      // only a bug of ours gets here
	Fixed         // the detail indexes Image.Messages
)

// The states of the body of a loop over a function.
const (
	LoopReady     = iota
	LoopRunning   // or panicking
	LoopExhausted // the iterator has returned
	LoopBroken    // as are all higher states
)

var loopEndings = [...]string{
	LoopRunning: "loop body panic", LoopExhausted: "whole loop exit", LoopBroken: "function for loop body returned false",
}

// Unsigned is the detail of a bounds fault whose index has an unsigned type.
const Unsigned = 1

// With returns the fault of this kind that has a detail.
func (k FaultKind) With(detail uint32) bytecode.Fault { return bytecode.Fault(detail<<8 | uint32(k)) }

// Fault returns the fault of this kind that has no detail.
func (k FaultKind) Fault() bytecode.Fault { return k.With(0) }

// Message is a run-time error whose text is known at compile time.
type Message struct {
	Kind trap.Kind
	Text string
}

// RuntimeError starts the message of most run-time errors.
const RuntimeError = "runtime error: "

var boundsFormats = [...]struct{ beyond, negative string }{
	Index:      {"index out of range [%d] with length %d", "index out of range [%d]"},
	SliceLen:   {"slice bounds out of range [:%d] with length %d", "slice bounds out of range [:%d]"},
	SliceCap:   {"slice bounds out of range [:%d] with capacity %d", "slice bounds out of range [:%d]"},
	SliceLow:   {"slice bounds out of range [%d:%d]", "slice bounds out of range [%d:]"},
	Slice3Len:  {"slice bounds out of range [::%d] with length %d", "slice bounds out of range [::%d]"},
	Slice3Cap:  {"slice bounds out of range [::%d] with capacity %d", "slice bounds out of range [::%d]"},
	Slice3High: {"slice bounds out of range [:%d:%d]", "slice bounds out of range [:%d:]"},
	Slice3Low:  {"slice bounds out of range [%d:%d:]", "slice bounds out of range [%d::]"},
}

// Describe returns the error, in Go's words, for a fault and the two values that its check compared.
func (im *Image) Describe(fault bytecode.Fault, a, b uint64) *trap.Error {
	kind, detail := FaultKind(fault), uint32(fault)>>8
	typeOf := func(id uint64) *rtype.Type { return im.Types.Lookup(rtype.ID(id)) }
	switch kind {
	case ArrayLength:
		return runtimeError(trap.IndexBounds,
			"cannot convert slice with length %d to array or pointer to array with length %d", b, a)
	case NilPointer:
		return runtimeError(trap.NilPointer, "invalid memory address or nil pointer dereference")
	case DivideByZero:
		return runtimeError(trap.DivideByZero, "integer divide by zero")
	case StackOverflow:
		return trap.New(trap.StackOverflow)
	case WildCall:
		return trap.New(trap.BadSignature)
	case Assertion:
		return conversionError(mismatch(typeOf(uint64(detail)), typeOf(a), typeOf(b)))
	case MissingMethod:
		return conversionError(lack(typeOf(a), typeOf(uint64(detail))))
	case Uncomparable:
		return runtimeError(trap.BadArgument, "comparing uncomparable type %s", typeOf(a).String)
	case Unhashable:
		return runtimeError(trap.BadArgument, "hash of unhashable type %s", typeOf(a).String)
	case LoopResumed:
		return runtimeError(trap.BadArgument, "range function continued iteration after %s", loopEndings[min(a, LoopBroken)])
	case Fixed:
		return &trap.Error{Kind: im.Messages[detail].Kind, Message: im.Messages[detail].Text}
	}
	if detail != Unsigned && int64(a) < 0 {
		return runtimeError(trap.IndexBounds, boundsFormats[kind].negative, int64(a))
	}
	return runtimeError(trap.IndexBounds, boundsFormats[kind].beyond, a, b)
}

func runtimeError(kind trap.Kind, format string, args ...any) *trap.Error {
	return &trap.Error{Kind: kind, Message: RuntimeError + fmt.Sprintf(format, args...)}
}

func conversionError(cause string) *trap.Error {
	return &trap.Error{Kind: trap.BadConversion, Message: "interface conversion: " + cause}
}

func mismatch(static, have, want *rtype.Type) string {
	if have == nil {
		return static.String + " is nil, not " + want.String
	}
	text := static.String + " is " + have.String + ", not " + want.String
	switch {
	case have.String != want.String:
		return text
	case have.PkgPath != want.PkgPath:
		return text + " (types from different packages)"
	}
	return text + " (types from different scopes)"
}

func lack(have, want *rtype.Type) string {
	if have == nil {
		return "interface is nil, not " + want.String
	}
	return have.String + " is not " + want.String + ": missing method " + have.Missing(want).Name
}
