// Package guard lets one goroutine at a time use an instance, and any goroutine close it.
package guard

import (
	"errors"
	"sync/atomic"
	"time"

	"github.com/arborjit/arbor/internal/guest"
)

// ErrBusy refuses a call while another is running.
var ErrBusy = errors.New("the instance is already running a call")

// Guard keeps a second goroutine out of a running instance, and keeps Close from unmapping memory
// under a call. A locked instruction costs a third of a call, so only taking the instance uses one.
type Guard struct {
	state   int32 // a State, accessed atomically
	closing atomic.Bool
	Release func() error // called once, after Close, when no call is in progress

	into      atomic.Pointer[Guard] // see Join
	members   uint64                // how many have been joined into this one
	closed    []*Guard              // those joined into this one that await their release
	hasClosed atomic.Bool
	// Lender, if set, decides who may call back. BeginHost is then not used.
	Lender guest.Lender
}

// State counts the calls and the host functions in progress, which alternate. So the guest runs when
// it is odd, and a call may enter when it is even.
type State = int32

const (
	idle     State = 0
	released State = -1
	borrowed State = -2 // only returned by Enter
)

func mayEnter(s State) bool { return s&1 == 0 }

// Enter starts a call, and returns the state for the matching Leave.
func (g *Guard) Enter() (State, error) {
	if !g.closing.Load() && !g.isLentToCaller() && atomic.CompareAndSwapInt32(&g.state, idle, idle+1) {
		return idle, nil
	}
	return g.reenter()
}

func (g *Guard) isLentToCaller() bool { return g.Lender != nil && g.Lender.IsCallingBack() }

func (g *Guard) reenter() (State, error) {
	outer := atomic.LoadInt32(&g.state)
	if g.closing.Load() {
		return idle, guest.ErrClosed
	}
	if g.Lender != nil && outer != idle || g.isLentToCaller() {
		if lent, err := g.Lender.Borrow(); lent {
			return borrowed, err
		}
	}
	if outer == joined || outer == releasing {
		return g.enterJoined()
	}
	if !mayEnter(outer) || !atomic.CompareAndSwapInt32(&g.state, outer, outer+1) {
		return idle, ErrBusy
	}
	return outer, nil
}

// BeginHost lets a host function call back, and returns the state for EndHost. That must be deferred,
// since the guest may go on after a panic.
func (g *Guard) BeginHost() State {
	g = g.top()
	running := atomic.LoadInt32(&g.state)
	storeRelease(&g.state, running+1)
	return running
}

// EndHost goes back to the guest. It first waits for a call back that another goroutine has not ended.
func (g *Guard) EndHost(running State) {
	for !atomic.CompareAndSwapInt32(&g.top().state, running+1, running) {
		time.Sleep(50 * time.Microsecond)
	}
}

// Leave ends a call.
func (g *Guard) Leave(outer State) {
	if outer == borrowed {
		g.Lender.Return()
		return
	}
	common := g.top()
	storeRelease(&common.state, outer)
	if g.closing.Load() || common.hasClosed.Load() {
		// Close has returned, so there is nobody to tell of a failure.
		_, _ = g.releaseIfIdle(), g.releaseClosed(0)
	}
}

// IsClosed reports whether Close has been called.
func (g *Guard) IsClosed() bool { return g.closing.Load() }

// Close refuses further calls, and releases the instance now or when the last call has left.
func (g *Guard) Close() error {
	if g.closing.Swap(true) {
		return nil
	}
	err := g.releaseIfIdle()
	g.retry(time.Millisecond)
	return err
}

func (g *Guard) releaseIfIdle() error {
	if g.closing.Load() && atomic.CompareAndSwapInt32(&g.state, joined, released) {
		return g.closeJoined()
	}
	if !g.closing.Load() || !atomic.CompareAndSwapInt32(&g.state, idle, released) {
		return nil
	}
	return g.Release()
}

// retry covers a call that ends just as Close comes. Without a fence in Leave, each may miss the
// other's write.
func (g *Guard) retry(delay time.Duration) {
	if atomic.LoadInt32(&g.state) != released {
		time.AfterFunc(delay, func() {
			_ = g.releaseIfIdle()
			g.retry(min(2*delay, time.Second))
		})
	}
}
