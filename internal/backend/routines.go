package backend

import "github.com/arborjit/arbor/internal/ssa"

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

// Surveyor is a Generator that can tell what is live at calls, for a conservative collector. A machine
// zeroes the rest before it shows its Roots.
type Surveyor interface {
	// Liveness is of the function last emitted. It may be nil.
	Liveness() *Liveness
}

// Places is a set of registers and spill slots, numbered by the target.
type Places uint64

// Liveness describes the frames of one function.
type Liveness struct {
	Saved Places     // the registers that it keeps for its caller
	Calls []LiveCall // sorted by Site
}

// LiveCall has the places that a call, or what follows it, may read.
type LiveCall struct {
	Site ssa.Site
	Live Places
}
