// Package native runs x86-64 machine code inside a Go process: executable memory, stacks of its
// own, the ways in and out, and the ticker that makes it poll. It knows nothing of how the code was
// made. It builds everywhere and works on linux/amd64.
//
// Code that runs here keeps R12 at guest memory and R13 just past a [Context], and never faults. It
// compares RSP with Context.Limit often, and calls the [Poll] exit when RSP is not above it.
package native

import (
	"errors"
	"runtime"
	"unsafe"
)

// ErrUnsupported is why nothing here works on other systems.
var ErrUnsupported = errors.New("native code needs linux/amd64, and this is " + runtime.GOOS + "/" + runtime.GOARCH)

// Exit is a way out of native code. The code calls the routine in Context.Exits.
type Exit uint8

// The exits.
const (
	// CallOut asks for Context.Callee. It keeps every general register and XMM0 to XMM7.
	CallOut Exit = iota
	// Poll keeps every general register and the low halves of XMM0 to XMM14.
	Poll
	// Trap and the exits after it never come back.
	Trap
	// Trap32 and Trap64 follow two pushes of values of that width.
	Trap32
	Trap64
	Overflow

	NumExits

	returned Exit = NumExits
)

// MaxExtra is the number of values that a call can pass outside registers.
const MaxExtra = 1000

// Context is what native code and Go share. It lives outside Go's heap. The words that code uses
// most come last, where a one-byte displacement reaches them.
type Context struct {
	Extra [MaxExtra]uint64 // arguments or results that found no register

	goSP, goPC uintptr // where Go carries on
	sp         uintptr // the lowest address in use on the native stack while Go runs
	memory     uintptr
	segment    bool // GS must hold memory

	Callee uint32
	Exits  [NumExits]uintptr
	Table  uintptr // for the code's own use
	Floor  uintptr // the stack is used up when RSP is not above this
	Limit  uintptr // Floor, or above every address when a poll is due
}

// ContextSize is the number of bytes below R13 that a Context takes.
const ContextSize = int32(unsafe.Sizeof(Context{}))

// Displacements from R13.
const (
	ExtraOffset  = int32(unsafe.Offsetof(Context{}.Extra)) - ContextSize
	CalleeOffset = int32(unsafe.Offsetof(Context{}.Callee)) - ContextSize
	TableOffset  = int32(unsafe.Offsetof(Context{}.Table)) - ContextSize
	FloorOffset  = int32(unsafe.Offsetof(Context{}.Floor)) - ContextSize
	LimitOffset  = int32(unsafe.Offsetof(Context{}.Limit)) - ContextSize
)

// Offset returns the displacement from R13 of the address of the exit's routine.
func (e Exit) Offset() int32 {
	return int32(unsafe.Offsetof(Context{}.Exits)) - ContextSize + 8*int32(e)
}

// Registers is an image of the registers. Int starts with RAX, RDX, RCX, RSI, RDI and R8 to R10,
// which with the first PassedFloats of Float are what a call from Go loads, and on return stores.
type Registers struct {
	Int   [16]uint64
	Float [16]uint64
}

// PassedFloats is the number of XMM registers that calls in either direction carry.
const PassedFloats = 8

const registersSize = unsafe.Sizeof(Registers{})
