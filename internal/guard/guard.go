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
	calls   int32 // in progress, or released; accessed atomically
	closing atomic.Bool
	InHost  bool         // a host function is running, and may call back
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
	if outer <= 0 || !g.InHost || !atomic.CompareAndSwapInt32(&g.calls, outer, outer+1) {
		return 0, ErrBusy
	}
	g.InHost = false
	return outer, nil
}

// Leave ends a call.
func (g *Guard) Leave(outer int32) {
	g.InHost = outer > 0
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
