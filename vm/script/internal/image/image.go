// Package image defines a compiled script: what the compiler hands to the instances that run it.
//
// Guest memory holds, from address zero up: static data, the shadow stack, the heap. The shadow
// stack keeps the variables that need an address and do not outlive their function.
package image

import (
	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/heap"
	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/marshal"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// The 32-bit words of an instance's state.
const (
	StackTop   = 0  // the first free byte of the shadow stack, which grows upward
	StackLimit = 4  // its end
	DeferHead  = 8  // the latest deferred call that has not run
	Recoverer  = 12 // the function that is about to be called on behalf of a panic
	Preempt    = 16 // not zero if the goroutine should yield
	Cursors    = 24 // the heap's table
	// Signatures is where Image.Signatures starts. The state ends with it.
	Signatures = Cursors + heap.StateSize
)

// SchedulerPackage is the part of the library that starts, parks and wakes goroutines.
const SchedulerPackage = "internal/sched"

// DeferLink is the offset of the next deferred call in one, which is a closure without parameters.
const DeferLink = rtype.CapturesOffset

// ZeroBase is the address of all that has no size. Static data starts there.
const ZeroBase = 16

// PageSize is the unit in which static data is stored.
const PageSize = 4096

// Range is a part of guest memory.
type Range struct{ Start, End uint32 }

// Export is a function that the host can call by name, or a variable that it can read and set.
type Export struct {
	Func    ssa.FuncID // rtype.NoFunc for a variable
	Type    *rtype.Type
	Spelled string // the type, as the script writes it
}

// Variable is a global of any package.
type Variable struct {
	Name    string // with the path of its package
	Address uint32
	Type    *rtype.Type
}

// Image is a compiled script. It does not change.
type Image struct {
	Program bytecode.Program
	Natives []bridge.Native // by function; nil for those with a body
	Types   rtype.Table
	Layouts []*rtype.Type // of the values that the host copies, clears or swaps

	StaticSize uint32
	Pages      map[uint32]*[PageSize]byte // by address; the rest of static data is zero
	Roots      []Range                    // the static data that may come to point into the heap
	Variables  []Variable
	Signatures []byte // of the functions, for checking indirect calls

	// Scheduler is the address of the variable run of SchedulerPackage, or zero if nothing uses it.
	Scheduler uint32
	// Concurrent says that goroutines may be started. Only then does the code yield when it is told to,
	// and ask for more shadow stack.
	Concurrent bool

	Init     ssa.FuncID
	Main     ssa.FuncID // rtype.NoFunc if there is none
	NoMain   error      // what running it then reports
	Exports  map[string]Export
	Withheld map[string]string // why each other name in the script's package is no export
	Border   *marshal.Border

	Panics   PanicTypes
	Messages []Message // for faults of the kind Fixed
}

// PanicTypes are the types of the panic values that the host makes. The data of each is the address
// of a string, which is the whole message.
type PanicTypes struct {
	String    rtype.ID
	Bounds    rtype.ID
	Assertion rtype.ID
	Nil       rtype.ID // of panic(nil)
	Runtime   rtype.ID // of the other messages that start with RuntimeError
	Plain     rtype.ID // of those that do not
}
