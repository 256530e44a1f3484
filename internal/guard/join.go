package guard

// Linked instances run each other's code, so one goroutine at a time may use any of them. Their guards
// are joined: each then points to a common one, which holds the state of all. Each is still closed and
// released by itself.

import (
	"errors"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/arborjit/arbor/internal/guest"
)

// The states of joined guards. No call may enter in these.
const (
	joined    State = -3 // the state is that of the guard which into leads to
	releasing State = -5 // of a common guard, while it releases those that were closed
)

// joinMu is held to change into, or a list of closed guards.
var joinMu sync.Mutex

// top returns the guard that holds the state.
func (g *Guard) top() *Guard {
	for next := g.into.Load(); next != nil; next = next.into.Load() {
		g = next
	}
	return g
}

// Join makes two guards one. The caller has entered g, and must leave it with the state that Join
// returns for outer. The other may have been closed, if it was joined before.
func (g *Guard) Join(outer State, other *Guard) (State, error) {
	if other.top() == g.top() {
		return outer, nil
	}
	otherOuter, err := other.top().Enter()
	if err != nil {
		return outer, err
	}
	joinMu.Lock()
	mine, theirs := g.top(), other.top()
	if outer != idle && otherOuter != idle {
		joinMu.Unlock()
		theirs.Leave(otherOuter) // the calls in progress could not both count on
		return outer, ErrBusy
	}
	defer joinMu.Unlock()
	common := theirs // the larger, so that the way to it stays short
	if mine.members > theirs.members {
		common = mine
	} else if theirs.members == 0 {
		common = new(Guard)
	}
	outer = max(outer, otherOuter)
	atomic.StoreInt32(&common.state, outer+1)
	for _, member := range [...]*Guard{mine, theirs} {
		if member != common {
			common.closed, member.closed = append(common.closed, member.closed...), nil
			common.hasClosed.Store(len(common.closed) > 0)
			common.members += max(member.members, 1)
			member.into.Store(common)
			atomic.StoreInt32(&member.state, joined)
		}
	}
	return outer, nil
}

func (g *Guard) enterJoined() (State, error) {
	for {
		common := g.top()
		switch outer := atomic.LoadInt32(&common.state); {
		case outer == joined || outer == releasing:
			runtime.Gosched()
		case outer == released:
			return idle, guest.ErrClosed
		case mayEnter(outer) && atomic.CompareAndSwapInt32(&common.state, outer, outer+1):
			return outer, nil
		case atomic.LoadInt32(&common.state) != releasing:
			return idle, ErrBusy
		}
	}
}

// closeJoined puts a closed guard on the list of those to release.
func (g *Guard) closeJoined() error {
	joinMu.Lock()
	common := g.top()
	common.closed = append(common.closed, g)
	common.hasClosed.Store(true)
	joinMu.Unlock()
	return g.releaseClosed(time.Millisecond)
}

// releaseClosed releases those on the list, unless a call is in progress. Like retry, it then looks
// again after a delay, if one is given.
func (g *Guard) releaseClosed(delay time.Duration) (err error) {
	common := g.top()
	if !common.hasClosed.Load() {
		return nil
	}
	if !atomic.CompareAndSwapInt32(&common.state, idle, releasing) {
		if delay > 0 {
			time.AfterFunc(delay, func() { _ = g.releaseClosed(min(2*delay, time.Second)) })
		}
		return nil
	}
	defer atomic.StoreInt32(&common.state, idle)
	joinMu.Lock()
	closed := common.closed
	common.closed = nil
	common.hasClosed.Store(false)
	joinMu.Unlock()
	for _, member := range closed {
		err = errors.Join(err, member.Release())
	}
	return err
}
