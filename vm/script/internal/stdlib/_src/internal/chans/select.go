package chans

// The compiler turns a select into these steps. The token of case i is 2i.
//
//	again:
//		for each case that Can go on: Consider it
//		if there was none: run the default, or else
//			Prepare, Await each case, Park, and Withdraw from each
//			if the token is odd, goto again
//		Finish the chosen case

import "internal/sched"

func CanSend[T any](c *Chan[T]) bool {
	return c != nil && (c.closed || c.count < c.size || c.receivers.First() != nil)
}

func CanReceive[T any](c *Chan[T]) bool {
	return c != nil && (c.closed || c.count > 0 || c.senders.First() != nil || c.clock != nil && c.clock.isDue())
}

// Consider gives each of the ready cases the same chance, unless one of them has just ended a wait.
func Consider(index, token, ready, chosen int32) (int32, int32) {
	const settled = -1
	switch {
	case token == 2*index+1:
		return settled, index
	case ready == settled:
		return settled, chosen
	case ready == 0 || sched.Random(uint32(ready+1)) == 0:
		return ready + 1, index
	}
	return ready + 1, chosen
}

func Prepare() sched.Ticket { return sched.Prepare() }

func AwaitSend[T any](c *Chan[T], element T, ticket sched.Ticket, token int32, deadline int64) (*waiter[T], int64) {
	if c == nil {
		return nil, deadline
	}
	w := c.join(&c.senders, ticket, token)
	w.element = element
	return w, deadline
}

func AwaitReceive[T any](c *Chan[T], ticket sched.Ticket, token int32, deadline int64) (*waiter[T], int64) {
	if c == nil {
		return nil, deadline
	}
	return c.join(&c.receivers, ticket, token), c.sooner(deadline)
}

func Park(deadline int64, isEmpty bool) int32 {
	if isEmpty {
		return sched.Park(sched.SelectNoCases)
	}
	return park(sched.Select, deadline)
}

// Withdraw returns the waiter if its exchange has been made, and else nil.
func Withdraw[T any](c *Chan[T], w *waiter[T], token int32) *waiter[T] {
	if w == nil || w.node.Token == token {
		return w
	}
	c.recycle(w)
	return nil
}

func FinishSend[T any](c *Chan[T], element T, w *waiter[T]) bool {
	if w == nil {
		return Send(c, element)
	}
	c.recycle(w)
	return true
}

func FinishReceive[T any](c *Chan[T], w *waiter[T]) (T, bool) {
	if w == nil {
		return Receive(c)
	}
	element := w.element
	c.recycle(w)
	return element, true
}
