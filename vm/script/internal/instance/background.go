package instance

import (
	"context"
	"sync/atomic"
	"time"
)

// grace is how long a goroutine other than the first has to yield after the call's context has ended.
// If it does, it goes on in the next call. Only one that is deep in the library needs so long.
const grace = 50 * time.Millisecond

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
	detached, cancel := make(chan struct{}), b.current.cancel
	b.detached, b.unwatch = detached, context.AfterFunc(call, func() {
		// Several short waits, since the whole process may stand still through one long one.
		const waits = 10
		for range waits {
			select {
			case <-detached:
				return
			case <-time.After(grace / waits):
			}
		}
		cancel()
	})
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
