// Package backend is the contract between the compile pipeline, the targets and their clients.
package backend

import (
	"errors"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/runtime/stack"
)

// Target is a machine that Arbor compiles for. Everywhere, regs is the number of allocatable
// registers per class, or zero for all; the calling convention may depend on it.
type Target interface {
	Name() string
	// NewGenerator works on any host. It refuses a register count that the target cannot meet.
	NewGenerator(regs int) (Generator, error)
	// NewCodeSpace says why if this host cannot run the target's code.
	NewCodeSpace(config SpaceConfig) (CodeSpace, error)
}

// Optional is a Target whose processors differ in the instructions that they have. Tests use it to
// reach the code for older ones.
type Optional interface {
	// Features names the optional abilities that the target uses.
	Features() []string
	// With returns the target that uses those named, and no others.
	With(features ...string) Target
}

// Emulated is a Target whose code runs on an emulator. Its cycles must be the same on every run.
type Emulated interface{ IsEmulated() }

// Faulter is a Target whose code can rely on guard pages; see ssa.Instr.Faults.
type Faulter interface {
	// CatchFaults changes the whole process so that it can, or says why it cannot.
	CatchFaults() error
}

// Generator turns SSA into machine code, one function at a time, in buffers that it reuses.
type Generator interface {
	Registers() *regalloc.Machine
	// Select chooses instructions for an optimised function.
	Select(f *ssa.Func) *regalloc.Func
	// Emit encodes the function last selected. It overwrites all of code and reuses its storage.
	Emit(allocation *regalloc.Result, code *Code) error
	// InstrName names an instruction of the function last selected, for listings.
	InstrName(i regalloc.InstrID) string
	// ValueOf returns the SSA value that a virtual register holds all or half of, or NoValue.
	ValueOf(v regalloc.VReg) ssa.Value
	// Disassemble lists code that is not yet installed.
	Disassemble(code *Code, nameOf func(ssa.FuncID) string) []AsmLine
}

// AsmLine is one line of a disassembly.
type AsmLine struct {
	Offset uint32
	Text   string
}

// Code is one function's machine code, before it has an address.
type Code struct {
	Func  ssa.FuncID
	Bytes []byte
	Links []Link
	Stops []Stop // sorted by Offset
	Saves Saves
	// Liveness is for the client to set or clear before it installs the code. The space keeps it.
	Liveness *Liveness
	// Interpreted takes the place of Bytes and Links on a target that interprets.
	Interpreted Interpreted
}

// Interpreted is code that only its own target can read.
type Interpreted interface{ Size() int }

// Size returns the bytes that the code takes.
func (c *Code) Size() int {
	if c.Interpreted != nil {
		return c.Interpreted.Size()
	}
	return len(c.Bytes)
}

// Link is a place in the code that the target's code space fills in with an address.
type Link struct {
	Offset uint32
	// Callee is a function, or if negative one of the target's own routines.
	Callee ssa.FuncID
}

// Stop is a return address at which a frame can be found: after a call, a trap or a poll.
type Stop struct {
	Offset    uint32
	Site      ssa.Site
	FrameSize uint32
}

// SpaceConfig configures a code space.
type SpaceConfig struct {
	Regs         int
	Funcs        []ssa.Signature // by FuncID; unless there is a MaxFuncs, the space may keep the list
	MaxCodeBytes int
	// MaxFuncs, if not zero, makes a space whose functions come and go: more can be declared, up to
	// this many in all, and code can be removed and its memory used again.
	MaxFuncs int
}

// FuncLimit returns how many functions the space can have.
func (c *SpaceConfig) FuncLimit() int { return max(len(c.Funcs), c.MaxFuncs) }

// Entry is a code space's handle on installed code. Zero is no code.
type Entry uint32

// CodeSpace holds the installed code of one program. It is safe for concurrent use, also while
// machines run its code. A call to a function without code reaches Handler.CallOut.
type CodeSpace interface {
	// Install copies code in and makes it what every call to code.Func runs from now on.
	Install(code *Code) (Entry, error)
	// InstallVariant copies in code that only Machine.Call enters, such as a loop entry.
	InstallVariant(code *Code, sig ssa.Signature) (Entry, error)
	// Declare adds a function without code. An id keeps its signature for good.
	Declare(sig ssa.Signature) (ssa.FuncID, error)
	// Remove leaves a function without code again. Calls in progress go on.
	Remove(fn ssa.FuncID)
	// Release frees code that has been replaced or removed. No machine may hold it, or be about to
	// call it. The entry may be given out again.
	Release(entry Entry)
	// Address returns where an entry's code starts, for profilers.
	Address(entry Entry) uint64
	NewMachine(config MachineConfig) (Machine, error)
	// Close frees the code. Every machine must be closed first.
	Close() error
}

// MachineConfig ties a machine to one instance.
type MachineConfig struct {
	Memory     *memory.Memory // guest memory, which other instances may share
	State      *memory.Memory // the ssa.State space; its header is the machine's until that is closed
	StackBytes int
	Budget     stack.Budget // of the first stack; may be nil
	Handler    Handler
	// Catch, unless nil, is asked about the error of a call out that has a call with a CatchingSite among
	// its callers. If it agrees, the innermost such call returns, and its results are undefined.
	Catch func(err error) bool
}

// Handler is the Go side of a machine. An error from it unwinds the innermost Machine.Call, which
// returns that error.
type Handler interface {
	// CallOut runs a function that has no code. It reads the arguments from slots and leaves the
	// results there. It may call the machine again, on any stack; slots stays valid meanwhile. If it
	// returns stack.ErrSuspended, the results are due in slots when the call is resumed.
	CallOut(fn ssa.FuncID, slots []uint64) error
	// Poll is called about once a millisecond while code runs.
	Poll() error
}

// Stack holds calls that nest. It starts small, and grows to MachineConfig.StackBytes.
type Stack interface {
	// Call runs an entry on the arguments in slots, and leaves the results there. The stack stays
	// usable after a failure. After stack.ErrSuspended the call stays on it, and keeps slots.
	Call(entry Entry, slots []uint64) error
	// Resume goes on with the innermost suspended call, whose call out now ends with err. It returns
	// as Call does.
	Resume(err error) error
	// Waiting returns the frames of a suspended call, as Unwound would. The innermost call is zero.
	Waiting(call int) []Frame
	// Scrub, during a rare call out, zeroes the frames of earlier ones that have returned since. A
	// slot that code spills to only around such a call keeps its word through many later frames, and
	// would keep garbage from a conservative collector.
	Scrub()
	// Trim gives back the memory of a deep call that has returned.
	Trim()
	// Close frees the stack, with any suspended calls. It fails during a call.
	Close() error
}

// Machine runs installed code for one instance, on one goroutine at a time.
type Machine interface {
	// Stack is the first one. Closing it closes the machine and all its stacks.
	Stack
	// NewStack adds a stack. Its memory is charged to budget, unless that is nil.
	NewStack(budget stack.Budget) Stack
	// Gate returns a faster way to call an entry on the first stack, or nil if there is none.
	Gate(entry Entry) *Gate
	// Unwound returns the frames that the last failed Call abandoned, innermost first, at most
	// MaxFrames of them.
	Unwound() []Frame
	// Roots shows every stack, saved register and slot buffer of the calls in progress.
	Roots(visit func(words []byte))
	// Holds shows all code that has a frame on any stack, and perhaps more, in any order and with
	// repeats. It only reads, and is right during a call of the handler and between calls.
	Holds(visit func(Entry))
	// Cycles returns the emulated cycles so far, or zero on real hardware.
	Cycles() uint64
}

// Linker is a Machine whose code can call another's without going through the handler.
type Linker interface {
	// Link offers a short cut for the calls out to fn, for which the handler does no more than Call an
	// entry of a machine that is idle. It may be declined, and lasts until that machine is next used.
	Link(fn ssa.FuncID, to Machine, entry Entry)
}

// Gate calls one entry while no other call is in progress on its machine. It saves the copying
// through slots: the caller writes each argument to its word, and reads each result from its own.
// The upper half of a 32-bit value must be written as zero, and may be read as anything.
// The call must not be suspended.
type Gate struct {
	Params, Results []*uint64
	Run             func() error
	// Abandon must follow if a panic or runtime.Goexit has passed through Run.
	Abandon func()
}

// Hatch is a Gate the other way. Its Run is the client's, and stands in for Handler.CallOut of one
// function. It reads the arguments before anything else, and writes the results last. It must not
// suspend the call.
type Hatch struct {
	Params, Results []*uint64
	Run             func() error
}

// ErrDeclined is what Hatch.Run returns to leave a call to the handler.
var ErrDeclined = errors.New("the call is the handler's")

// Hatcher is a Machine that has hatches.
type Hatcher interface {
	// Hatch opens one. Its Run must be set before code next runs.
	Hatch(fn ssa.FuncID) *Hatch
	HasHatch(fn ssa.FuncID) bool
}

// MaxFrames bounds a backtrace.
const MaxFrames = 100

// Frame is an activation of compiled code.
type Frame struct {
	Func ssa.FuncID
	Site ssa.Site
}

// Trap is the error of a Machine.Call whose own code trapped, at the first frame of Unwound.
type Trap struct {
	StackOverflow bool
	Fault         bool      // an access has met a guard page, and the frame has no site
	Values        [2]uint64 // the operands of a failed Check
}

func (t *Trap) Error() string {
	if t.StackOverflow {
		return "stack overflow"
	}
	return "trap"
}
