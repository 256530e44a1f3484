// Package native runs the host processor's machine code inside a Go process: executable memory, the
// ways in and out, and the ticker that makes it poll. It knows nothing of how the code was made.
//
// Code that runs here keeps one register at guest memory and one at the state, which is just past a
// [Context]: R12 and R13 on x86-64, X25 and X26 on arm64. It faults only as [CatchFaults] allows, and
// keeps no address in its own stack, which may move at any exit. It compares the stack pointer with
// Context.Limit often, and calls the [Poll] exit when that is not above it.
package native

import (
	"errors"
	"runtime"
	"unsafe"
)

// ErrUnsupported is why nothing here works on other systems.
var ErrUnsupported = errors.New("native code needs Linux or macOS on amd64 or arm64, or Windows on amd64, and this is " + runtime.GOOS + "/" + runtime.GOARCH)

// ErrUnproven is why code is interpreted where IsProven is false, until native code is asked for.
var ErrUnproven = errors.New("native code has never been tested on " + runtime.GOOS + "; ask for the JIT engine, or name the target, to turn it on")

// Exit is a way out of native code. The code calls the routine in Context.Exits.
type Exit uint8

// The exits.
const (
	// CallOut is a call of the function Context.Callee. It keeps the callee-saved registers.
	CallOut Exit = iota
	// Poll keeps every register, and comes back with the stack pointer above the floor.
	Poll
	// Overflow keeps every register, and comes back with a larger stack, which may not yet be enough.
	Overflow
	// Trap and the exits after it never come back.
	Trap
	// Trap32 and Trap64 follow two pushes of values of that width.
	Trap32
	Trap64

	NumExits

	returned Exit = NumExits
)

// MaxExtra is the number of values that a call can pass outside registers.
const MaxExtra = 1000

// Context is what native code and Go share. It lives outside Go's heap. The words that code uses
// most come last, where a one-byte displacement reaches them.
type Context struct {
	Passed Registers        // the arguments or results of a call, in either direction
	Extra  [MaxExtra]uint64 // arguments or results that found no register

	goSP, goPC uintptr    // where Go carries on
	sp         uintptr    // the lowest address in use on the native stack while Go runs
	bounds     [2]uintptr // of that stack
	memory     uintptr
	segment    bool // GS must hold memory

	// See link.go.
	links     uintptr
	numLinks  uint32
	caller    uintptr // the state of the code that has entered by a link, until it returns or exits
	enterable bool
	isWaiting bool
	waiting   Exit

	Faulted bool // see CatchFaults
	Callee  uint32
	Exits   [NumExits]uintptr
	Table   uintptr // for the code's own use
	Floor   uintptr // the stack is used up when its pointer is not above this
	Limit   uintptr // Floor, or all ones when a poll is due
}

// ContextSize is the number of bytes below the state that a Context takes.
const ContextSize = int32(unsafe.Sizeof(Context{}))

// Displacements from the state.
const (
	ExtraOffset  = int32(unsafe.Offsetof(Context{}.Extra)) - ContextSize
	CalleeOffset = int32(unsafe.Offsetof(Context{}.Callee)) - ContextSize
	TableOffset  = int32(unsafe.Offsetof(Context{}.Table)) - ContextSize
	FloorOffset  = int32(unsafe.Offsetof(Context{}.Floor)) - ContextSize
	LimitOffset  = int32(unsafe.Offsetof(Context{}.Limit)) - ContextSize
)

// Offset returns the displacement from the state of the address of the exit's routine.
func (e Exit) Offset() int32 {
	return int32(unsafe.Offsetof(Context{}.Exits)) - ContextSize + 8*int32(e)
}

// WordNames says what the words of a Context are for, by displacement, in listings.
var WordNames = map[int32]string{
	LimitOffset: "stack limit", FloorOffset: "stack floor", TableOffset: "function table",
	Poll.Offset(): "poll", Overflow.Offset(): "stack overflow", Trap.Offset(): "trap",
	Trap32.Offset(): "failed check", Trap64.Offset(): "failed check",
}

// SavedBytes returns how much the exit's routine puts on the stack, under its return address.
func (e Exit) SavedBytes() int {
	switch e {
	case CallOut:
		return KeptBytes
	case Poll, Overflow:
		return pollBytes
	}
	return 0
}

// Registers is an image of the registers that calls carry. A float is in the low half of its vector.
type Registers struct {
	Int   [PassedInts]uint64
	Float [PassedFloats][2]uint64
}

// The numbers of registers that calls carry, on every processor.
const (
	PassedInts   = 8
	PassedFloats = 8
)
