package instance

import (
	"context"
	"sync/atomic"
	"time"
)

const (
	// grace is how long a goroutine other than the first may run on after the call's context has ended.
	// If it yields by then, it goes on in the next call. Only one that is deep in the library needs so long.
	grace = 50 * time.Millisecond
	// Time in which it does not poll counts for so many times less: its thread may only lack a processor.
	silenceDiscount = 10
)

// background provides the context of the goroutines that outlive calls. It has the values of the
// call in progress, and ends when one of them must be stopped or the instance is closed.
type background struct {
	current  *backgroundContext
	detached chan struct{} // closed at the end of the call; nil until a goroutine has run in it
	unwatch  func() bool
}

type backgroundContext struct {
	context.Context
	cancel context.CancelFunc
	call   atomic.Pointer[context.Context]
	polled atomic.Bool
}

func (c *backgroundContext) Err() error {
	c.polled.Store(true)
	return c.Context.Err()
}

// cancelAfterGrace returns early, and does nothing, once the call has ended.
func (c *backgroundContext) cancelAfterGrace(callEnded <-chan struct{}) {
	// Several short waits, since the whole process may stand still through one long one.
	const step = grace / 10
	for left := grace; left > 0; {
		c.polled.Store(false)
		select {
		case <-callEnded:
			return
		case <-time.After(step):
		}
		if c.polled.Load() {
			left -= step
		} else {
			left -= step / silenceDiscount
		}
	}
	c.cancel()
}

func (c *backgroundContext) Value(key any) any {
	if value := c.Context.Value(key); value != nil {
		return value
	}
	return (*c.call.Load()).Value(key)
}

func (b *background) during(call context.Context) context.Context {
	if b.detached == nil {
		b.attach(call)
	}
	return b.current
}

func (b *background) attach(call context.Context) {
	if b.current == nil || b.current.Err() != nil {
		b.current = new(backgroundContext)
		b.current.Context, b.current.cancel = context.WithCancel(context.Background())
	}
	b.current.call.Store(&call)
	detached, current := make(chan struct{}), b.current
	b.detached, b.unwatch = detached, context.AfterFunc(call, func() { current.cancelAfterGrace(detached) })
}

func (b *background) detach() {
	if b.detached != nil {
		b.unwatch()
		close(b.detached)
		b.detached = nil
	}
}

func (b *background) close() {
	if b.current != nil {
		b.current.cancel()
	}
}
