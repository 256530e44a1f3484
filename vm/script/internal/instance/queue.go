package instance

import (
	"container/heap"
	"math"
	"time"
)

// The queue of goroutines that can run is in guest memory, so that the script wakes one without the host.

func (s *scheduler) enqueue(record uint32) {
	s.setWord(record+recordNext, 0)
	s.setWord(s.word(s.run+runTail), record)
	s.setWord(s.run+runTail, record+recordNext)
}

func (s *scheduler) hasQueued() bool { return s.word(s.run+runNext)|s.word(s.run+runHead) != 0 }

// pop takes the goroutine that runs next, or returns zero.
func (s *scheduler) pop() uint32 {
	if record := s.word(s.run + runNext); record != 0 {
		if s.setWord(s.run+runNext, 0); s.polls < pollsPerSlice {
			return record
		}
		s.enqueue(record)
	}
	record := s.word(s.run + runHead)
	if record != 0 {
		s.unlink(s.run+runHead, record)
		s.polls = 0
	}
	return record
}

func (s *scheduler) unlink(link, record uint32) {
	next := s.word(record + recordNext)
	s.setWord(record+recordNext, 0)
	if s.setWord(link, next); next == 0 {
		s.setWord(s.run+runTail, link)
	}
}

// dequeue takes a goroutine out of the queue, if it is there.
func (s *scheduler) dequeue(record uint32) {
	if s.word(s.run+runNext) == record {
		s.setWord(s.run+runNext, 0)
	}
	for link := s.run + runHead; s.word(link) != 0; link = s.word(link) + recordNext {
		if s.word(link) == record {
			s.unlink(link, record)
			return
		}
	}
}

// requeue puts the current goroutine behind all others.
func (s *scheduler) requeue() {
	if next := s.word(s.run + runNext); next != 0 {
		s.setWord(s.run+runNext, 0)
		s.enqueue(next)
	}
	s.enqueue(s.current.record)
}

// endWait makes the tickets of a goroutine stale.
func (s *scheduler) endWait(g *goroutine) {
	s.setWord(g.record+recordTurn, s.word(g.record+recordTurn)+1)
	s.stopTimer(g)
}

func (s *scheduler) wake(g *goroutine, token uint32) {
	s.endWait(g)
	s.setWord(g.record+recordToken, token)
	s.enqueue(g.record)
}

// timer ends a goroutine's wait.
type timer struct {
	when  int64
	order uint64 // breaks ties on a coarse clock
	place int    // one more than its index in scheduler.timers; zero if it is not set
}

type timers []*goroutine

func (t timers) Len() int { return len(t) }

func (t timers) Less(i, j int) bool {
	a, b := &t[i].timer, &t[j].timer
	return a.when < b.when || a.when == b.when && a.order < b.order
}

func (t timers) Swap(i, j int) {
	t[i], t[j] = t[j], t[i]
	t[i].timer.place, t[j].timer.place = i+1, j+1
}

func (t *timers) Push(g any) {
	*t = append(*t, g.(*goroutine))
	g.(*goroutine).timer.place = len(*t)
}

func (t *timers) Pop() any {
	last := len(*t) - 1
	g := (*t)[last]
	(*t)[last], *t, g.timer.place = nil, (*t)[:last], 0
	return g
}

func (s *scheduler) now() int64 { return s.in.session.Reading(time.Now()) }

func (s *scheduler) after(d time.Duration) int64 {
	now := s.now()
	return now + min(int64(d), math.MaxInt64-now)
}

func (s *scheduler) setTimer(g *goroutine, when int64) {
	s.timersSet++
	g.timer = timer{when: when, order: s.timersSet}
	heap.Push(&s.timers, g)
}

func (s *scheduler) stopTimer(g *goroutine) {
	if g.timer.place != 0 {
		heap.Remove(&s.timers, g.timer.place-1)
	}
}

func (s *scheduler) isTimerDue() bool { return len(s.timers) > 0 && s.timers[0].timer.when <= s.now() }

func (s *scheduler) fireTimers() {
	if len(s.timers) == 0 {
		return
	}
	for now := s.now(); len(s.timers) > 0 && s.timers[0].timer.when <= now; {
		if g := s.timers[0]; s.word(g.record+recordTurn) == g.turn {
			s.wake(g, timedOut)
		} else { // the script has woken it
			s.stopTimer(g)
		}
	}
}
