// Package sync knows who holds a lock. A goroutine that a failed call has stopped runs no deferred
// calls, so its locks count as free.
package sync

import (
	"internal/sched"
	"internal/waits"
)

type Locker interface {
	Lock()
	Unlock()
}

// The tokens that a lock's waiters are woken with, besides those of the scheduler.
const granted, lookAgain = 0, 1

type Mutex struct {
	holder sched.ID
	queue  *waits.Node
}

func (m *Mutex) isFree() bool { return m.holder == 0 || sched.Abandoned(m.holder) }

func (m *Mutex) Lock() {
	if m.holder != 0 && m.wait() {
		return
	}
	m.holder = sched.Self()
}

// wait returns when the lock is free, or has been handed over. A waiter is first only woken, so that whoever
// runs can keep taking the lock. If it then finds it taken, it goes to the front and signs its token.
func (m *Mutex) wait() (isHandedOver bool) {
	queue := waits.Queue(&m.queue)
	if m.isFree() {
		return false
	}
	queue.Park(0, sched.MutexLock)
	for !m.isFree() {
		n := &waits.Node{Ticket: sched.Prepare(), Token: int32(sched.Self())}
		queue.Next().Append(n)
		token := sched.Park(sched.MutexLock)
		if n.Unlink(); token == granted {
			return true
		}
	}
	return false
}

func (m *Mutex) TryLock() bool {
	if !m.isFree() {
		return false
	}
	m.holder = sched.Self()
	return true
}

func (m *Mutex) Unlock() {
	if m.holder == 0 {
		sched.Fatal("sync: unlock of unlocked mutex")
	}
	if m.queue == nil || !m.handOver() {
		m.holder = 0
	}
}

func (m *Mutex) handOver() bool {
	n := m.queue.First()
	switch {
	case n == nil:
		return false
	case n.Token == 0:
		n.Ticket.Wake(lookAgain)
		return false
	}
	n.Ticket.WakeAndSet(granted, (*uint32)(&m.holder), uint32(n.Token))
	return true
}

// RWMutex keeps new readers out while a writer waits, and lets in all that wait when a writer is done.
type RWMutex struct {
	writer          Mutex
	count           uint32
	readers         []sched.ID // the first count of them hold the lock
	blocked, drains *waits.Node
}

// note puts a reader in the first unused place. Counting it is left to the caller.
func (rw *RWMutex) note(reader sched.ID) {
	if int(rw.count) == len(rw.readers) {
		rw.readers = append(rw.readers, 0)
	}
	rw.readers[rw.count] = reader
}

func (rw *RWMutex) drop(at uint32) {
	last := rw.count - 1
	rw.readers[at], rw.count = rw.readers[last], last
}

func (rw *RWMutex) hasReaders() bool {
	for at := rw.count; at > 0; at-- {
		if sched.Abandoned(rw.readers[at-1]) {
			rw.drop(at - 1)
		}
	}
	return rw.count > 0
}

func (rw *RWMutex) TryRLock() bool {
	if !rw.writer.isFree() {
		return false
	}
	rw.note(sched.Self())
	rw.count++
	return true
}

func (rw *RWMutex) RLock() {
	for !rw.TryRLock() && waits.Queue(&rw.blocked).Park(int32(sched.Self()), sched.RWMutexRLock) != granted {
	}
}

func (rw *RWMutex) RUnlock() {
	if rw.count == 0 {
		sched.Fatal("sync: RUnlock of unlocked RWMutex")
	}
	if rw.count == 1 && rw.drains != nil {
		rw.drains.WakeAll()
	}
	// If another goroutine took the lock, any will do.
	at := uint32(0)
	for self := sched.Self(); at < rw.count-1 && rw.readers[at] != self; at++ {
		if mirror := rw.count - 1 - at; rw.readers[mirror] == self {
			at = mirror
			break
		}
	}
	rw.drop(at)
}

func (rw *RWMutex) TryLock() bool { return !rw.hasReaders() && rw.writer.TryLock() }

func (rw *RWMutex) Lock() {
	for rw.writer.Lock(); rw.hasReaders(); {
		waits.Queue(&rw.drains).Park(0, sched.RWMutexLock)
	}
}

func (rw *RWMutex) Unlock() {
	if rw.writer.holder == 0 {
		sched.Fatal("sync: Unlock of unlocked RWMutex")
	}
	for rw.blocked != nil {
		n := rw.blocked.First()
		if n == nil {
			break
		}
		rw.note(sched.ID(n.Token))
		n.Ticket.WakeAndSet(granted, &rw.count, rw.count+1)
	}
	rw.writer.Unlock()
}

type rlocker struct{ rw *RWMutex }

func (r rlocker) Lock()   { r.rw.RLock() }
func (r rlocker) Unlock() { r.rw.RUnlock() }

func (rw *RWMutex) RLocker() Locker { return rlocker{rw} }
