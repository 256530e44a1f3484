package instance

// An outing is a goroutine's call of Go code that may block, during which it does not need the
// instance. Most are short, so the goroutine only publishes a number, and takes it back afterwards. A
// watch looks at the number now and then. If it finds the same one twice, it takes it, and with it the
// instance, and becomes a carrier. The goroutine is then away, and queues up when it arrives.

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/arborjit/arbor/internal/goid"
)

const watchInterval = 500 * time.Microsecond

type outings struct {
	count     uint64
	published atomic.Uint64 // zero while a carrier has the instance
	watching  atomic.Bool
	away      map[*goroutine]*carrier

	mu       sync.Mutex
	arrivals []*goroutine
	overdue  []*waiter // see interruptAt
	arrived  atomic.Bool
	doorbell chan struct{} // rings after an arrival

	hostTurn, inputTurn turn
	// lent is the outing that has hostTurn, unless its host function has called back.
	lent atomic.Pointer[outing]
	// stranded is an outing that has failed, and keeps the instance until its host function returns.
	stranded atomic.Pointer[outing]
}

// turn keeps outings of one kind from overlapping.
type turn struct {
	holder  *goroutine // nil if it is free
	waiting []waiter
}

type waiter struct {
	g            *goroutine
	record, turn uint32
}

func (w waiter) isWaiting(s *scheduler) bool {
	return w.g.record == w.record && w.g.reason != runnable && s.word(w.record+recordTurn) == w.turn
}

func (t *turn) take(s *scheduler) error {
	for t.holder != nil {
		t.waiting = append(t.waiting, waiter{s.current, s.current.record, s.word(s.current.record + recordTurn)})
		if err := s.block(hostCall); err != nil {
			return err
		}
	}
	t.holder = s.current
	return nil
}

// passOn wakes the next that waits, if the turn is free.
func (t *turn) passOn(s *scheduler) {
	for t.holder == nil && len(t.waiting) > 0 {
		w := t.waiting[0]
		if t.waiting = t.waiting[1:]; w.isWaiting(s) {
			s.wake(w.g, retry)
			return
		}
	}
}

// outing implements guest.Outing.
type outing struct {
	s       *scheduler
	g       *goroutine
	carrier *carrier
	runsOn  goid.ID // if it may call back
	turn    *turn   // nil if it may overlap any other
	number  uint64  // zero if the goroutine keeps the instance
	failure error   // why it could not go out again after a call back
}

func (o *outing) leave() error {
	s := o.s
	if o.number = 0; o.turn != nil {
		if err := o.turn.take(s); err != nil {
			return err
		}
	}
	if s.isAlone() || s.in.closed {
		return nil
	}
	s.count++
	o.number, o.carrier = s.count, s.carrier
	if o.turn == nil { // it has said that it blocks
		s.takeOver()
		go func() { s.serve(s.next()) }()
		return nil
	}
	if s.published.Store(o.number); !s.watching.Load() && !s.watching.Swap(true) {
		s.watch(o.number)
	}
	return nil
}

func (o *outing) arrive() (err error) {
	s := o.s
	if o.number != 0 && !s.published.CompareAndSwap(o.number, 0) {
		s.mu.Lock() // which takeOver holds until the goroutine is away
		s.arrivals = append(s.arrivals, o.g)
		s.ring()
		s.mu.Unlock()
		err = s.unpin(o.g, s.await(o.carrier))
	}
	if o.turn != nil {
		o.turn.holder = nil
		o.turn.passOn(s)
	}
	return err
}

func (s *scheduler) watch(seen uint64) {
	time.AfterFunc(watchInterval, func() {
		s.mu.Lock()
		taken := s.published.CompareAndSwap(seen, 0)
		if taken {
			s.takeOver()
		}
		s.mu.Unlock()
		if s.watching.Store(false); taken {
			s.serve(s.next())
		} else if now := s.published.Load(); now != 0 && !s.watching.Swap(true) {
			s.watch(now)
		}
	})
}

// takeOver makes the current goroutine one that is away.
func (s *scheduler) takeOver() {
	s.expectArrivals()
	s.current.reason = hostCall
	s.away[s.current] = s.pin(s.current)
}

func (s *scheduler) expectArrivals() {
	if s.away == nil {
		s.away, s.doorbell = map[*goroutine]*carrier{}, make(chan struct{}, 1)
	}
}

func (s *scheduler) ring() {
	s.arrived.Store(true)
	select {
	case s.doorbell <- struct{}{}:
	default:
	}
}

// interruptAt ends the wait of a goroutine when ctx ends, unless stop is called first.
func (s *scheduler) interruptAt(ctx context.Context, g *goroutine) (stop func()) {
	s.expectArrivals()
	w := &waiter{g, g.record, g.turn}
	unwatch := context.AfterFunc(ctx, func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.overdue = append(s.overdue, w)
		s.ring()
	})
	return func() {
		unwatch()
		w.g = nil // it may be overdue already, and a yield leaves its turn to the next wait
	}
}

func (s *scheduler) hasArrivals() bool { return s.arrived.Load() }

func (s *scheduler) admitArrivals() {
	if !s.hasArrivals() {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, g := range s.arrivals {
		delete(s.away, g)
		s.enqueue(g.record)
	}
	for _, w := range s.overdue {
		if w.g != nil && w.isWaiting(s) {
			w.g.isInterrupted = true
			s.wake(w.g, retry)
		}
	}
	s.arrivals, s.overdue = nil, nil
	s.arrived.Store(false)
}

// admitArrivalsUntil looks before it waits, since somebody else may have answered the doorbell.
func (s *scheduler) admitArrivalsUntil(isEnough func() bool) {
	for s.admitArrivals(); !isEnough(); s.admitArrivals() {
		<-s.doorbell
	}
}

// AwaitInput implements bridge.Runtime.
func (in *Instance) AwaitInput(read func(ctx context.Context)) (err error) {
	ctx := in.session.Context()
	if !in.image.Concurrent {
		read(ctx)
		return nil
	}
	s := in.scheduler
	o := outing{s: s, g: s.current, turn: &s.inputTurn}
	if err := o.leave(); err != nil {
		return err
	}
	defer func() { err = o.arrive() }()
	read(ctx)
	return nil
}
