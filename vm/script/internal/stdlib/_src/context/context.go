// Package context needs no locks, since library code is not preempted.
package context

import (
	"errors"
	"fmt"
	"internal/sched"
	"time"
)

type Context interface {
	Deadline() (deadline time.Time, ok bool)
	Done() <-chan struct{}
	Err() error
	Value(key any) any
}

type CancelFunc func()
type CancelCauseFunc func(cause error)

var Canceled = errors.New("context canceled")
var DeadlineExceeded error = deadlineExceededError{}

// The names of the types show under %T.
type deadlineExceededError struct{}

func (deadlineExceededError) Error() string   { return "context deadline exceeded" }
func (deadlineExceededError) Timeout() bool   { return true }
func (deadlineExceededError) Temporary() bool { return true }

type emptyCtx struct{}

func (emptyCtx) Deadline() (deadline time.Time, ok bool) { return deadline, false }
func (emptyCtx) Done() <-chan struct{}                   { return nil }
func (emptyCtx) Err() error                              { return nil }
func (emptyCtx) Value(key any) any                       { return nil }

type backgroundCtx struct{ emptyCtx }
type todoCtx struct{ emptyCtx }

func (backgroundCtx) String() string { return "context.Background" }
func (todoCtx) String() string       { return "context.TODO" }

func Background() Context { return backgroundCtx{} }
func TODO() Context       { return todoCtx{} }

func nameOf(x any) string {
	switch x := x.(type) {
	case interface{ String() string }:
		return x.String()
	case string:
		return x
	}
	return fmt.Sprintf("%T", x)
}

func checked(parent Context) Context {
	if parent == nil {
		panic("cannot create context from nil parent")
	}
	return parent
}

type valueCtx struct {
	Context
	key, val any
}

func WithValue(parent Context, key, val any) Context {
	switch checked(parent); {
	case key == nil:
		panic("nil key")
	case !isComparable(key):
		panic("key is not comparable")
	}
	return &valueCtx{parent, key, val}
}

func (c *valueCtx) Value(key any) any {
	if key != c.key {
		return c.Context.Value(key)
	}
	return c.val
}

func (c *valueCtx) String() string {
	return nameOf(c.Context) + ".WithValue(" + nameOf(c.key) + ", " + nameOf(c.val) + ")"
}

// nearest is the key under which a context that can be canceled gives itself.
type nearest struct{}

type withoutCancelCtx struct {
	emptyCtx
	parent Context
}

func WithoutCancel(parent Context) Context { return withoutCancelCtx{parent: checked(parent)} }

func (c withoutCancelCtx) String() string { return nameOf(c.parent) + ".WithoutCancel" }

func (c withoutCancelCtx) Value(key any) any {
	if key == (nearest{}) {
		return nil
	}
	return c.parent.Value(key)
}

// cancelCtx is canceled once done is closed. That is the last step, so that a stopped cancel can be repeated.
type cancelCtx struct {
	Context
	done       chan struct{}
	err, cause error
	children   map[*cancelCtx]bool
	owner      *cancelCtx  // whose child it is
	release    func() bool // ends the wait for a parent of another kind
	timer      *time.Timer
	then       func() // of AfterFunc, until it has been started or stopped
}

func isClosed(done <-chan struct{}) bool {
	select {
	case <-done:
		return true
	default:
		return false
	}
}

func (c *cancelCtx) Done() <-chan struct{} { return c.done }
func (c *cancelCtx) String() string        { return nameOf(c.Context) + ".WithCancel" }

func (c *cancelCtx) Err() error {
	if !isClosed(c.done) {
		return nil
	}
	return c.err
}

func (c *cancelCtx) Value(key any) any {
	if key == (nearest{}) {
		return c
	}
	return c.Context.Value(key)
}

func (c *cancelCtx) cancel(err, cause error) {
	if isClosed(c.done) {
		return
	}
	if cause == nil {
		cause = err
	}
	for child := range c.children {
		child.cancel(err, cause)
	}
	if c.then != nil {
		sched.GoAndSet(c.then, &c.then, nil)
	}
	c.err, c.cause = err, cause
	if close(c.done); c.timer != nil {
		c.timer.Stop()
	}
	if c.owner != nil {
		delete(c.owner.children, c)
	} else if c.release != nil {
		c.release()
	}
}

// follow makes c end when its parent does.
func (c *cancelCtx) follow(parent Context) *cancelCtx {
	c.Context, c.done = checked(parent), make(chan struct{})
	done := parent.Done()
	if done == nil {
		return c
	}
	owner, _ := parent.Value(nearest{}).(*cancelCtx)
	inherit := func() { c.cancel(parent.Err(), Cause(parent)) }
	switch notifier, notifies := parent.(interface{ AfterFunc(func()) func() bool }); {
	case isClosed(done):
		inherit()
	case owner != nil && owner.done == done:
		if owner.children == nil {
			owner.children = map[*cancelCtx]bool{}
		}
		c.owner, owner.children[c] = owner, true
	case notifies:
		c.release = notifier.AfterFunc(inherit)
	default:
		sched.Go(func() {
			select {
			case <-done:
				inherit()
			case <-c.done:
			}
		})
	}
	return c
}

func WithCancel(parent Context) (ctx Context, cancel CancelFunc) {
	c := new(cancelCtx).follow(parent)
	return c, func() { c.cancel(Canceled, nil) }
}

func WithCancelCause(parent Context) (ctx Context, cancel CancelCauseFunc) {
	c := new(cancelCtx).follow(parent)
	return c, func(cause error) { c.cancel(Canceled, cause) }
}

func Cause(c Context) error {
	err := c.Err()
	if owner, ok := c.Value(nearest{}).(*cancelCtx); ok && err != nil && isClosed(owner.done) {
		return owner.cause
	}
	return err
}

func AfterFunc(ctx Context, f func()) (stop func() bool) {
	c := (&cancelCtx{then: func() { f() }}).follow(ctx)
	return func() bool {
		if c.then == nil {
			return false
		}
		c.then = nil
		c.cancel(Canceled, nil)
		return true
	}
}

type timerCtx struct {
	cancelCtx
	deadline time.Time
}

func (c *timerCtx) Deadline() (deadline time.Time, ok bool) { return c.deadline, true }

func (c *timerCtx) String() string {
	return nameOf(c.Context) + ".WithDeadline(" + c.deadline.String() + " [" + time.Until(c.deadline).String() + "])"
}

func WithDeadlineCause(parent Context, d time.Time, cause error) (Context, CancelFunc) {
	if earlier, ok := checked(parent).Deadline(); ok && earlier.Before(d) {
		return WithCancel(parent)
	}
	c := &timerCtx{deadline: d}
	c.follow(parent)
	expire := func() { c.cancel(DeadlineExceeded, cause) }
	if left := time.Until(d); left <= 0 {
		expire()
	} else if !isClosed(c.done) {
		c.timer = time.AfterFunc(left, expire)
	}
	return c, func() { c.cancel(Canceled, nil) }
}

func WithDeadline(parent Context, d time.Time) (Context, CancelFunc) {
	return WithDeadlineCause(parent, d, nil)
}

func WithTimeout(parent Context, timeout time.Duration) (Context, CancelFunc) {
	return WithDeadlineCause(parent, time.Now().Add(timeout), nil)
}

func WithTimeoutCause(parent Context, timeout time.Duration, cause error) (Context, CancelFunc) {
	return WithDeadlineCause(parent, time.Now().Add(timeout), cause)
}
