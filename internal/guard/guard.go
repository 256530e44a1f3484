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
// under a call. A locked instruction costs a third of a call, so only entering uses one.
type Guard struct {
	// These two are accessed atomically.
	calls  int32 // in progress, or released
	inHost int32 // the value of calls while a host function runs and may call back, else zero

	closing atomic.Bool
	Release func() error // called once, after Close, when no call is in progress
}

const released = -1

// Enter returns the number of calls already in progress, for the matching Leave.
func (g *Guard) Enter() (int32, error) {
	if !g.closing.Load() && atomic.CompareAndSwapInt32(&g.calls, 0, 1) {
		return 0, nil
	}
	return g.reenter()
}

func (g *Guard) reenter() (int32, error) {
	outer := atomic.LoadInt32(&g.calls)
	if g.closing.Load() {
		return 0, guest.ErrClosed
	}
	if outer <= 0 || atomic.LoadInt32(&g.inHost) != outer || !atomic.CompareAndSwapInt32(&g.calls, outer, outer+1) {
		return 0, ErrBusy
	}
	return outer, nil
}

// BeginHost lets a host function call back, and returns what EndHost needs.
func (g *Guard) BeginHost() int32 {
	calls := atomic.LoadInt32(&g.calls)
	storeRelease(&g.inHost, calls)
	return calls
}

// EndHost goes back to the guest. It first waits for a call back that another goroutine has not ended.
func (g *Guard) EndHost(calls int32) {
	if storeRelease(&g.inHost, 0); atomic.LoadInt32(&g.calls) != calls {
		g.awaitCallBack(calls)
	}
}

func (g *Guard) awaitCallBack(calls int32) {
	for atomic.LoadInt32(&g.calls) != calls {
		time.Sleep(50 * time.Microsecond)
	}
	g.EndHost(calls) // Leave has set inHost again
}

// Leave ends a call.
func (g *Guard) Leave(outer int32) {
	storeRelease(&g.inHost, outer)
	storeRelease(&g.calls, outer)
	if g.closing.Load() {
		// Close has returned, so there is nobody to tell of a failure.
		_ = g.releaseIfIdle()
	}
}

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
	if !atomic.CompareAndSwapInt32(&g.calls, 0, released) {
		return nil
	}
	return g.Release()
}

// retry covers a call that ends just as Close comes. Without a fence in Leave, each may miss the
// other's write.
func (g *Guard) retry(delay time.Duration) {
	if atomic.LoadInt32(&g.calls) != released {
		time.AfterFunc(delay, func() {
			_ = g.releaseIfIdle()
			g.retry(min(2*delay, time.Second))
		})
	}
}
