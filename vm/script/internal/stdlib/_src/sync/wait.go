package sync

import (
	"internal/sched"
	"internal/waits"
)

type WaitGroup struct {
	count, rounds int32
	queue         *waits.Node
}

func (wg *WaitGroup) Done() { wg.Add(-1) }

func (wg *WaitGroup) Add(delta int) {
	count := wg.count + int32(delta)
	if count == 0 && wg.queue != nil {
		wg.queue.WakeAll()
		wg.count, wg.rounds = 0, wg.rounds+1
	} else if wg.count = count; count < 0 {
		panic("sync: negative WaitGroup counter")
	}
}

func (wg *WaitGroup) Wait() {
	for round := wg.rounds; wg.count != 0 && wg.rounds == round; {
		waits.Queue(&wg.queue).Park(0, sched.WaitGroupWait)
	}
}

func (wg *WaitGroup) Go(f func()) {
	sched.GoAndSet(func() {
		defer wg.Done()
		f()
	}, &wg.count, wg.count+1)
}

// Cond has a waiter in its queue until it is signaled. The token is its goroutine. It takes its ticket only
// after Unlock, which may be the script's own and may wait.
type Cond struct {
	L     Locker
	queue *waits.Node
}

func NewCond(l Locker) *Cond { return &Cond{L: l} }

func (c *Cond) Wait() {
	n := &waits.Node{Token: int32(sched.Self())}
	waits.Queue(&c.queue).Append(n)
	for c.L.Unlock(); n.IsLinked(); sched.Park(sched.CondWait) {
		n.Ticket = sched.Prepare()
	}
	c.L.Lock()
}

func (c *Cond) Signal() { c.wakeOne() }

func (c *Cond) Broadcast() {
	for c.wakeOne() {
	}
}

func (c *Cond) wakeOne() bool {
	for c.queue != nil && c.queue.IsLinked() {
		n := c.queue.Next()
		n.Ticket.Wake(lookAgain)
		if n.Unlink(); !sched.Abandoned(sched.ID(n.Token)) {
			return true
		}
	}
	return false
}

// Once runs its function again if a failed call stopped it.
type Once struct {
	done bool
	m    Mutex
}

func (o *Once) Do(f func()) {
	if !o.done {
		o.first(f)
	}
}

func (o *Once) first(f func()) {
	o.m.Lock()
	defer o.m.Unlock()
	if !o.done {
		defer func() { o.done = true }()
		f()
	}
}

func OnceFunc(f func()) func() {
	var once Once
	var returned bool
	var cause any
	run := func() {
		defer func() {
			if cause = recover(); !returned {
				panic(cause)
			}
		}()
		f()
		f, returned = nil, true
	}
	return func() {
		if once.Do(run); !returned {
			panic(cause)
		}
	}
}

func OnceValue[T any](f func() T) func() T {
	var result T
	run := OnceFunc(func() { result = f() })
	return func() T {
		run()
		return result
	}
}

func OnceValues[T1, T2 any](f func() (T1, T2)) func() (T1, T2) {
	var first T1
	var second T2
	run := OnceFunc(func() { first, second = f() })
	return func() (T1, T2) {
		run()
		return first, second
	}
}
