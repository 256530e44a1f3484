package instance

import (
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/vm/script/internal/image"
)

const (
	// pollsPerSlice is how long a goroutine runs while others can: about Go's 10 ms.
	pollsPerSlice = 10
	workPerPoll   = 10
)

// poll asks the current goroutine to yield, if it is time for that.
func (s *scheduler) poll() {
	if s.polls, s.untilLook = s.polls+1, 0; !s.hasQueued() {
		s.polls = 0 // a slice starts when another goroutine is ready
	}
	if s.polls >= pollsPerSlice || s.isTimerDue() || s.hasArrivals() ||
		s.current != &s.first && guest.Poll(s.call) != nil {
		s.in.setState(image.Preempt, 1)
	}
}

// Worked implements bridge.Scheduler. The interpreter and ST200 poll by counting instructions, which
// leaves out the time of natives.
func (s *scheduler) Worked() {
	if s.work++; s.work >= workPerPoll && s.call != nil {
		s.work = 0
		s.poll()
	}
}

// noticeEndOfCall comes before each native. A loop of slow ones may not see a poll within its grace.
func (s *scheduler) noticeEndOfCall() {
	if s.current != &s.first && s.call != nil && s.call.Err() != nil {
		s.in.setState(image.Preempt, 1)
	}
}

func (s *scheduler) yield() error {
	s.in.setState(image.Preempt, 0)
	if s.untilLook <= 0 {
		s.look()
	}
	s.requeue()
	return s.park(runnable)
}
