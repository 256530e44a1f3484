package instance

// A host function runs on an outing, and borrows the instance for each call back. Meanwhile other
// goroutines may have its turn.

import (
	"slices"
	"time"

	"github.com/arborjit/arbor/internal/goid"
	"github.com/arborjit/arbor/internal/guest"
)

// Lender implements guest.Concurrent.
func (in *Instance) Lender() guest.Lender {
	if !in.image.Concurrent {
		return nil
	}
	return in.scheduler
}

// Leave implements guest.Lender.
func (s *scheduler) Leave(mayOverlap bool) (guest.Outing, error) {
	o := &outing{s: s, g: s.current}
	if mayOverlap {
		return o, o.leave()
	}
	o.turn, o.runsOn = &s.hostTurn, goid.Current()
	if err := o.leave(); err != nil {
		return nil, err
	}
	s.lent.Store(o)
	return o, nil
}

// Arrive implements guest.Outing.
func (o *outing) Arrive() error {
	for o.turn != nil && !o.s.lent.CompareAndSwap(o, nil) {
		if o.s.stranded.CompareAndSwap(o, nil) {
			return o.failure
		}
		time.Sleep(50 * time.Microsecond) // for a call back that another Go goroutine has not ended
	}
	return o.arrive()
}

// Borrow implements guest.Lender.
func (s *scheduler) Borrow() (bool, error) {
	if o := s.stranded.Load(); o != nil && !s.IsCallingBack() {
		return true, o.failure
	}
	o := s.lent.Swap(nil)
	if o == nil {
		return false, nil
	}
	if err := o.arrive(); err != nil {
		o.fail(err)
		return true, err
	}
	o.g.borrowers = append(o.g.borrowers, o)
	return true, nil
}

// Return implements guest.Lender.
func (s *scheduler) Return() {
	g := s.current
	last := len(g.borrowers) - 1
	o := g.borrowers[last]
	g.borrowers = g.borrowers[:last]
	if err := o.leave(); err != nil {
		// The host function goes on without the turn, but not beside the one that has it.
		s.admitArrivalsUntil(func() bool { return s.away[s.hostTurn.holder] == nil })
		o.fail(err)
		return
	}
	s.lent.Store(o)
}

// fail leaves the instance with the host function, which cannot call back again.
func (o *outing) fail(err error) {
	o.failure = err
	o.s.stranded.Store(o)
}

// ExpectsCallback implements bridge.Scheduler.
func (s *scheduler) ExpectsCallback() bool { return s.lent.Load() != nil }

// IsCallingBack implements guest.Lender.
func (s *scheduler) IsCallingBack() bool {
	o := s.lent.Load()
	return o != nil && o.runsOn == goid.Current()
}

// isUnderAHost reports whether some goroutine is in the middle of a host function that may call back.
func (s *scheduler) isUnderAHost() bool {
	return s.hostTurn.holder != nil || slices.ContainsFunc(s.all, func(g *goroutine) bool { return len(g.borrowers) > 0 })
}
