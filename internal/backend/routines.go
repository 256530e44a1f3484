package backend

import (
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
)

// Routines is a CodeSpace that has code of its own for what SSA says badly or cannot say. A client
// must be able to do without.
type Routines interface {
	// InstallBulk makes fn(to, from, size i32) copy within guest memory, or if fills is set store the
	// low byte of from. It checks nothing, and passes the longest runs on to long. It also returns
	// the size of the code.
	InstallBulk(fn, long ssa.FuncID, fills bool) (Entry, int, error)
	// InstallTry makes fn(argument, callee i32) i32 call callee(argument), and return zero. If that
	// call fails, other than in a poll or by using up the stack, fn returns 1 and the machine keeps
	// the error. A space has at most one such function, installed before any code runs.
	InstallTry(fn ssa.FuncID) error
}

// Catcher is a Machine of a space that has Routines.
type Catcher interface {
	// Caught takes the error that the try has just stopped, or nil. Unwound has its frames.
	Caught() error
}

// Vectors is a Generator that may select instructions for ssa.V128. Any other gets scalars in its place.
// Neither ever gets a Select of vectors.
type Vectors interface {
	HasVectors() bool
}

// CatchingSite marks the site of a call that MachineConfig.Catch may return from.
const CatchingSite ssa.Site = 1 << 30

// Saves says where a function keeps the callee-saved registers that it writes: in the order of their
// numbers, from so many bytes above the stack pointer.
type Saves struct {
	Regs regalloc.RegSet
	At   uint32
}

// Interpreter is a Generator for which every instruction costs about the same, a division too.
type Interpreter interface{ Interprets() }

// Surveyor is a Generator that can tell what is live at calls, for a conservative collector. A machine
// zeroes the rest before it shows its Roots.
type Surveyor interface {
	// Liveness is of the function last emitted. It may be nil.
	Liveness() *Liveness
}

// Places is a set of general registers, and of the first 64 words of a frame's spill slots. Any
// later word counts as live.
type Places struct {
	Regs  regalloc.RegSet
	Slots uint64
}

// HasSlot reports whether the set holds a word of the slots.
func (p Places) HasSlot(word int) bool { return word >= 64 || p.Slots>>word&1 != 0 }

// With returns the places of both sets.
func (p Places) With(q Places) Places { return Places{p.Regs | q.Regs, p.Slots | q.Slots} }

// Without returns those that are not in q.
func (p Places) Without(q Places) Places { return Places{p.Regs &^ q.Regs, p.Slots &^ q.Slots} }

// Liveness describes the frames of one function. Offsets are bytes above the stack pointer.
type Liveness struct {
	SlotsAt uint32
	Slots   int        // in words
	Calls   []LiveCall // sorted by Site
}

// LiveCall has the places that a call, or what follows it, may read.
type LiveCall struct {
	Site ssa.Site
	Live Places
}
