package native

// A link lets the code of one runner call that of another without leaving for Go. The CallOut exit saves
// the caller as usual, but then moves to the callee's state, memory and stack, and calls its code.
//
// Go knows nothing of such a call, and need not if it returns. If it takes any exit, that is put off, and
// the caller takes its CallOut after all. The handler then makes the call the slow way, with all its
// bookkeeping, down to Stack.Run. That finds the exit waiting, and goes on from there instead of starting:
//
//	caller --link--> callee --exit--> caller's CallOut --handler--> callee's Run --> its exit's handler
//
// A chain of links unwinds the same way, one runner at a time.

import (
	"runtime"
	"unsafe"
)

// CanLink reports whether the exits follow links on this processor.
const CanLink = IsSupported && runtime.GOARCH == "amd64"

// link is what the CallOut exit reads for one callee. It is unused while state is zero.
type link struct{ state, code uintptr }

// links is a Runner's part in links.
type links struct {
	table   []link
	callees []*Runner // for each link
	// passed keeps Context.Passed of an exit that waits, since the slow call writes arguments there.
	passed Registers
}

// Link sends the calls out to fn to some code of another runner, which takes and returns all in registers.
// That runner's stack must be empty and have room, and its code must have run. The link is followed until Go
// next uses that runner; call Link again after that.
func (r *Runner) Link(fn uint32, to *Stack, code uintptr) {
	if more := int(fn) + 1 - len(r.table); more > 0 {
		r.table, r.callees = append(r.table, make([]link, more)...), append(r.callees, make([]*Runner, more)...)
		r.Context.links, r.Context.numLinks = uintptr(unsafe.Pointer(&r.table[0])), fn+1
	}
	r.table[fn], r.callees[fn] = link{uintptr(to.Runner.state), code}, to.Runner
	to.activate()
	to.Runner.Context.enterable = true
}

// Bar stops links from entering, as is needed before the stack moves.
func (r *Runner) Bar() { r.Context.enterable = false }

// waitingCallee returns the runner whose exit is the reason for this one's CallOut, if there is one.
func (r *Runner) waitingCallee() *Runner {
	if fn := r.Context.Callee; fn < r.Context.numLinks && r.callees[fn] != nil && r.callees[fn].Context.isWaiting {
		return r.callees[fn]
	}
	return nil
}

// exitedFor is Handler.Exited for a CallOut that stands for the exit of a callee. If the slow call fails
// before it gets there, the frames of the whole chain are abandoned.
func (s *Stack) exitedFor(callee *Runner) bool {
	callee.passed = callee.Context.Passed
	defer func() {
		for r := callee; r != nil && r.Context.isWaiting; r = r.waitingCallee() {
			r.Context.isWaiting, r.Context.Faulted = false, false
		}
	}()
	return s.Handler.Exited(CallOut)
}

// carryOn is Run for code that a link has entered.
func (s *Stack) carryOn() bool {
	r, exit := s.Runner, s.Runner.Context.waiting
	r.Context.Passed, r.Context.isWaiting = r.passed, false
	return exited(s, exit) && run(s, r.state, uintptr(exit))
}
