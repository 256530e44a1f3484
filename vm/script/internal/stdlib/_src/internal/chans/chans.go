// Package chans implements the language's channels. The compiler instantiates it for each type of element.
//
// Receivers wait only while the buffer is empty, and senders only while it is full. Whoever ends a wait does
// the waiter's part of the exchange too, and wakes it with its own token, which is even. An odd token tells it
// to start again. See package waits for how a stopped call leaves all this consistent.
package chans

import (
	"internal/sched"
	"internal/waits"
	"unsafe"
)

func holdsPointers[T any]() bool

type waiter[T any] struct {
	node      waits.Node
	nextSpare *waiter[T]
	element   T
}

func waiterAt[T any](n *waits.Node) *waiter[T] { return (*waiter[T])(unsafe.Pointer(n)) }

// Chan is what a channel points to.
type Chan[T any] struct {
	count, size        int
	head               uint32 // the slot of the oldest element
	closed             bool
	slots              []T // a ring with one to spare
	receivers, senders waits.Node
	spare              *waiter[T]
	clock              *Clock[T]
}

// Clock makes a channel that of a timer. It stands for a sender who arrives at a time, so a timer costs
// nothing until it is waited for.
type Clock[T any] struct {
	When, Period int64 // When is zero while it is stopped
	Element      func(late int64) T
}

func Make[T any](size int) *Chan[T] {
	c := &Chan[T]{size: size}
	c.receivers.Init()
	c.senders.Init()
	if size > 0 {
		// Elements without a size all share a slot. For any other, so many are out of memory.
		c.slots = make([]T, min(size, 1<<32-2)+1)
	}
	return c
}

// SetClock starts or stops a timer's channel, and reports whether it was running.
func SetClock[T any](c *Chan[T], clock Clock[T]) bool {
	if c.clock == nil {
		c.clock = new(Clock[T])
	}
	c.receivers.WakeAll()
	wasRunning := c.clock.When != 0
	*c.clock = clock
	return wasRunning
}

func (c *Clock[T]) isDue() bool { return c.When != 0 && c.When <= sched.Now() }

func (c *Clock[T]) tick() T {
	late, next := sched.Now()-c.When, int64(0)
	element := c.Element(late)
	if c.Period > 0 {
		if next = c.When + (late/c.Period+1)*c.Period; next < 0 {
			next = 1<<63 - 1
		}
	}
	c.When = next
	return element
}

func Len[T any](c *Chan[T]) int {
	if c == nil {
		return 0
	}
	return c.count
}

func Cap[T any](c *Chan[T]) int {
	if c == nil {
		return 0
	}
	return c.size
}

// after returns the slot that is some way past the head.
func (c *Chan[T]) after(distance int) uint32 {
	at := int(c.head) + distance
	if at > c.size {
		at -= c.size + 1
	}
	return uint32(at)
}

func (c *Chan[T]) slot(at uint32) *T {
	return (*T)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(c.slots)), at*uint32(unsafe.Sizeof(c.slots[0]))))
}

func forget[T any](element *T) {
	if holdsPointers[T]() {
		var zero T
		*element = zero
	}
}

// Close reports whether the channel was open.
func Close[T any](c *Chan[T]) bool {
	if c.closed {
		return false
	}
	c.receivers.WakeAll()
	c.senders.WakeAll()
	c.closed = true
	return true
}

// Send reports whether the channel was open.
func Send[T any](c *Chan[T], element T) bool {
	for c == nil {
		sched.Prepare()
		sched.Park(sched.ChanSendNil)
	}
	for !c.closed {
		if n := c.receivers.First(); n != nil {
			waiterAt[T](n).element = element
			n.Ticket.Wake(n.Token)
			return true
		}
		if c.count < c.size {
			*c.slot(c.after(c.count)) = element
			c.count++
			return true
		}
		if c.waitToSend(element) {
			return true
		}
	}
	return false
}

func (c *Chan[T]) waitToSend(element T) bool {
	w := c.join(&c.senders, sched.Prepare(), 0)
	w.element = element
	token := sched.Park(sched.ChanSend)
	c.recycle(w)
	return token == 0
}

func Receive[T any](c *Chan[T]) (element T, ok bool) {
	for c == nil {
		sched.Prepare()
		sched.Park(sched.ChanReceiveNil)
	}
	for {
		switch n := c.senders.First(); {
		case c.count > 0:
			return c.take(n), true
		case n != nil:
			element = waiterAt[T](n).element
			n.Ticket.Wake(n.Token)
			return element, true
		case c.closed:
			return element, false
		}
		if received, ok := c.waitToReceive(); ok {
			return received, true
		}
	}
}

// take empties the oldest slot, and lets in the first sender, if there is one.
func (c *Chan[T]) take(sender *waits.Node) T {
	oldest, next := c.slot(c.head), c.after(1)
	element := *oldest
	if sender == nil {
		c.head, c.count = next, c.count-1
	} else {
		*c.slot(c.after(c.count)) = waiterAt[T](sender).element
		sender.Ticket.WakeAndSet(sender.Token, &c.head, next)
	}
	forget(oldest)
	return element
}

func (c *Chan[T]) waitToReceive() (element T, ok bool) {
	if c.clock != nil && c.clock.isDue() {
		return c.clock.tick(), true
	}
	w := c.join(&c.receivers, sched.Prepare(), 0)
	token := park(sched.ChanReceive, c.sooner(0))
	element = w.element
	c.recycle(w)
	return element, token == 0
}

// sooner returns the earlier of a deadline and the clock's time. Zero is neither.
func (c *Chan[T]) sooner(deadline int64) int64 {
	if c.clock != nil && uint64(c.clock.When-1) < uint64(deadline-1) {
		return c.clock.When
	}
	return deadline
}

func park(why sched.Reason, deadline int64) int32 {
	if deadline != 0 {
		return sched.ParkUntil(why, deadline)
	}
	return sched.Park(why)
}

func (c *Chan[T]) join(queue *waits.Node, ticket sched.Ticket, token int32) *waiter[T] {
	w := c.spare
	if w == nil {
		w = new(waiter[T])
	}
	c.spare, w.node.Ticket, w.node.Token = w.nextSpare, ticket, token
	queue.Push(&w.node)
	return w
}

func (c *Chan[T]) recycle(w *waiter[T]) {
	w.node.Unlink()
	forget(&w.element)
	w.nextSpare, c.spare = c.spare, w
}
