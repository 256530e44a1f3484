// Package waits has the queues of parked goroutines, for channels and locks.
//
// Library code is not preempted, but it can be stopped at any call or branch. Two habits keep that harmless.
// A change that ends one wait is made by the call that wakes it. A change that ends many first wakes them all,
// to look again, and is then made by one store.
package waits

import "internal/sched"

// Node is a place in a circle. One node of each circle is its head, and stands for the queue.
type Node struct {
	next, prev *Node
	Ticket     sched.Ticket
	Token      int32
}

func (n *Node) Init() { n.next, n.prev = n, n }

// Queue returns the head that a variable points to, and makes it the first time.
func Queue(head **Node) *Node {
	if *head == nil {
		made := new(Node)
		made.Init()
		*head = made
	}
	return *head
}

// Unlink may be repeated.
func (n *Node) Unlink() {
	n.prev.next, n.next.prev = n.next, n.prev
	n.next, n.prev = n, n
}

func (n *Node) IsLinked() bool { return n.next != n }
func (n *Node) Next() *Node    { return n.next }

// Append puts another node before n, and so last if n is a head.
func (n *Node) Append(other *Node) {
	other.prev, other.next = n.prev, n
	other.prev.next, n.prev = other, other
}

// Push appends a waiter. It drops one that a stopped call has left, so that those do not pile up.
func (head *Node) Push(n *Node) {
	if last := head.prev; last != head && !last.Ticket.Valid() {
		last.Unlink()
	}
	head.Append(n)
}

// First returns the first goroutine that still waits, or nil.
func (head *Node) First() *Node {
	for head.next != head {
		if n := head.next; n.Ticket.Valid() {
			return n
		}
		head.next.Unlink()
	}
	return nil
}

// WakeAll ends each wait with its own token made odd.
func (head *Node) WakeAll() {
	for n := head.First(); n != nil; n = head.First() {
		n.Ticket.Wake(n.Token | 1)
	}
}

// Park waits at the end of a queue, and returns the token that it is woken with.
func (head *Node) Park(token int32, why sched.Reason) int32 {
	n := &Node{Ticket: sched.Prepare(), Token: token}
	head.Push(n)
	token = sched.Park(why)
	n.Unlink()
	return token
}
