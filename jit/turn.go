package jit

import (
	"errors"
	"runtime"
	"sync/atomic"
	"weak"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/runtime/trap"
)

// maxNesting bounds calls through host functions, which use Go's own stack.
const maxNesting = 10_000

var errBusy = errors.New("jit: the instance is running on another goroutine")

// level counts the calls and the host functions in progress, so it is odd while the machine is in use.
type level = int32

const (
	closedLevel level = -2
	// sweeping is added to an even level while a sweep reads the stacks.
	sweeping level = 1 << 30
)

// turn lets one goroutine at a time use an instance's machine: a caller, or one that sweeps.
type turn struct {
	level atomic.Int32
	// hasStacks says that there may be frames even between calls.
	hasStacks  atomic.Bool
	owesReport atomic.Bool
	report     atomic.Pointer[report]
	instance   weak.Pointer[Instance]
	place      int // in instanceSet.turns
}

// take makes the level odd, between calls or in a host function. It returns the level for give.
func (t *turn) take() (level, error) {
	for {
		switch l := t.level.Load(); {
		case l == closedLevel:
			return 0, ErrClosed
		case l >= sweeping:
			runtime.Gosched()
		case l >= 2*maxNesting:
			return 0, trap.New(trap.StackOverflow)
		case l%2 != 0:
			return 0, errBusy
		case t.level.CompareAndSwap(l, l+1):
			return l, nil
		}
	}
}

func (t *turn) give(l level) { t.level.Store(l) }

// lend lets a host function take the turn. It returns the level for regain.
func (t *turn) lend() level { return t.level.Add(1) }

// regain waits for a sweep, or for a call that the host function has left running on another goroutine.
func (t *turn) regain(l level) {
	for !t.level.CompareAndSwap(l, l-1) {
		runtime.Gosched()
	}
}

// close reports whether it has ended the use of the instance.
func (t *turn) close() (bool, error) {
	for !t.level.CompareAndSwap(0, closedLevel) {
		switch t.level.Load() {
		case closedLevel:
			return false, nil
		case 0, sweeping:
			runtime.Gosched()
		default:
			return false, errors.New("jit: the instance cannot be closed during a call")
		}
	}
	return true, nil
}

// holds shows the code that the instance has frames of, unless its machine is in use.
func (t *turn) holds(visit func(backend.Entry)) (ok bool) {
	l := t.level.Load()
	if l == closedLevel || l == 0 && !t.hasStacks.Load() {
		return true
	}
	if l%2 != 0 || !t.level.CompareAndSwap(l, l+sweeping) {
		return false
	}
	defer t.give(l)
	if in := t.instance.Value(); in != nil {
		in.machine.Holds(visit)
	}
	return true
}
