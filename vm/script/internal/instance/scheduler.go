package instance

// A goroutine that waits is as a rule suspended: its frames stay on its engine.Stack, and Go's stack
// unwinds to the loop in serve, which resumes the next. That cannot be done if a host function has
// called the script back. Then the Go goroutine, its carrier, waits too, and a new one takes up the loop.
//
// The first goroutine is the one that the host's call runs on. It starts on the caller's Go goroutine,
// which carries no other, so that the call can return whatever the others are in the middle of.
//
// One carrier at a time has the instance, and passes it on through a channel or an atomic word.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime"
	"time"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/stream"
	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/runtime/stack"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/image"
)

const (
	// switchesPerLook bounds the switches between two looks at timers, should no poll come.
	switchesPerLook = 256
	// carrierBytes is charged for the Go goroutine that waits with one of the script's.
	carrierBytes = 16 << 10
)

type scheduler struct {
	in      *Instance
	memory  *memory.Memory
	run     uint32 // the address of the script's side
	current *goroutine
	carrier *carrier // the one that has the instance
	first   goroutine
	caller  carrier

	all, idle []*goroutine        // all starts with the first
	deep      map[*goroutine]bool // see deepBytes
	timers    timers
	timersSet uint64
	polls     int // in this time slice
	work      int // see Worked
	untilLook int
	abandoned map[uint32]bool
	outlets   outlets
	givenUp   []*stream.Writer // by a stopped goroutine, in this call

	call       context.Context // nil between calls
	background background
	// failure ends the call: it is that of another goroutine, or a deadlock.
	failure     error
	failedPanic *panicking
	closing     chan struct{} // closed when a carrier has ended for Close

	outings
}

// carrier is a Go goroutine that runs the script's.
type carrier struct {
	resumed chan error
	charged uint64

	// These are what the instance had while the carrier had it.
	ctx       context.Context
	natives   bridge.Shelf
	unwinding unwinding
}

func newScheduler(in *Instance) *scheduler {
	s := &scheduler{in: in, memory: in.session.Memory, run: in.image.Scheduler, deep: map[*goroutine]bool{}, outlets: outlets{}}
	s.first = goroutine{stack: in.engine.FirstStack(), record: s.run + runFirst, reason: runnable}
	s.first.segments = []segment{{start: in.stackBase, end: in.stateAt(image.StackLimit)}}
	s.all, s.current, s.carrier = []*goroutine{&s.first}, &s.first, &s.caller
	s.setWord(s.run+runCurrent, s.first.record)
	s.setWord(s.run+runTail, s.run+runHead)
	s.setWord(s.run+runCount, 1)
	s.setWord(s.run+runSerials, 1)
	s.setWord(s.first.record+recordSerial, 1)
	s.reseed()
	return s
}

// reseed gives select new random numbers.
func (s *scheduler) reseed() { s.setWord(s.run+runRandom, rand.Uint32()|1) }

// seed returns the state of those numbers. Like isUnused, it allows for a script without a scheduler.
func (s *scheduler) seed() uint32 {
	if s == nil {
		return 0
	}
	return s.word(s.run + runRandom)
}

// isUnused reports whether no goroutine has ever been started, and no number drawn since a seed.
func (s *scheduler) isUnused(seed uint32) bool {
	return s == nil || s.word(s.run+runSerials) == 1 && !s.hasQueued() && s.seed() == seed
}

// callContext returns the context of the host's call.
func (s *scheduler) callContext() context.Context {
	if s.call != nil {
		return s.call
	}
	return s.in.Context()
}

// outermost is Instance.Call from the host, in a script that starts goroutines.
func (s *scheduler) outermost(ctx context.Context, start mark, fn ssa.FuncID, slots []uint64) error {
	if ctx.Err() != nil {
		return guest.Canceled(ctx)
	}
	if s.in.isBroken {
		return &trap.Error{Kind: trap.MemoryBounds, Message: "internal error: the goroutines were damaged in an earlier call"}
	}
	// A call counts as a poll, so that many short ones starve no goroutine.
	s.call, s.polls, s.untilLook = ctx, s.polls+1, 0
	s.setWord(s.first.record+recordID, 0)
	returned := false
	defer func() { s.endCall(returned) }()
	s.first.stack.Switch(ctx)
	err := s.first.stack.Start(fn, slots)
	for stack.IsSuspension(err) {
		record, cause := s.next()
		if record == s.first.record {
			s.resumed(&s.first)
			err = s.resume(&s.first, cause)
			continue
		}
		s.shelve(&s.caller)
		go s.serve(record, nil)
		if err = s.await(&s.caller); errors.Is(err, errCarrierExited) {
			runtime.Goexit()
		}
	}
	if err != nil {
		err = s.in.endFailedCall(ctx, start, err)
	}
	if s.failure != nil {
		err, s.in.latest = s.failure, s.failedPanic
	}
	returned = true
	return err
}

func (s *scheduler) endCall(returned bool) {
	if !returned {
		s.first.stack.Empty(hostExited())
		s.abandon(&s.first)
	}
	if len(s.outlets)+len(s.givenUp) > 0 {
		s.settleWrites()
	}
	s.call, s.failure, s.failedPanic = nil, nil, nil
	s.background.detach()
	s.in.setState(image.Preempt, 0)
	s.giveBack()
	s.in.engine.Rest()
}

// fail ends the call with an error that is not the first goroutine's own.
func (s *scheduler) fail(err error) {
	if s.failure == nil {
		s.failure, s.failedPanic = err, s.in.panicOf(err)
	}
}

var errCarrierExited = errors.New("a host function called runtime.Goexit")

func hostExited() error { return &trap.Error{Kind: trap.Fatal, Message: errCarrierExited.Error()} }

// serve runs goroutines on a new carrier, starting with one that next has returned, until it has to
// pass the instance on.
func (s *scheduler) serve(record uint32, cause error) {
	c := &carrier{}
	s.carrier = c
	served := false
	defer func() {
		if !served {
			s.carrierLost(recover())
		}
	}()
	for ; s.runOne(record, cause); record, cause = s.next() {
	}
	served = true
}

// runOne reports whether this carrier still has the instance.
func (s *scheduler) runOne(record uint32, cause error) bool {
	g, isNew := &s.first, s.word(record+recordBody) != 0
	if isNew {
		if g = s.adoptOrFail(record); g == nil {
			return true
		}
	} else if record != g.record {
		g = s.all[s.word(record+recordIndex)]
	}
	if s.switchTo(g); g.carrier != nil {
		g.carrier.resumed <- cause
		return false
	}
	var err error
	if isNew {
		err = s.start(g)
	} else {
		err = s.resume(g, cause)
	}
	switch {
	case stack.IsSuspension(err):
	case g == &s.first:
		s.caller.unwinding.latest = s.in.latest
		s.caller.resumed <- err
		return false
	case !s.in.closed:
		s.exit(g, err)
	}
	if s.in.closed {
		close(s.closing)
		return false
	}
	return true
}

func (s *scheduler) adoptOrFail(record uint32) *goroutine {
	s.setWord(s.run+runCurrent, record) // which keeps it alive
	s.in.ctx = s.call
	g, err := s.adopt(record)
	switch {
	case errors.Is(err, trap.Canceled):
		s.enqueue(record)
	case err != nil:
		s.uncount(record)
		s.fail(err)
	}
	return g
}

// carrierLost goes on after runtime.Goexit in a host function, or a panic over damaged memory.
func (s *scheduler) carrierLost(panicked any) {
	g := s.current
	switch {
	case s.in.closed:
		close(s.closing)
		return
	case panicked != nil: // the queue cannot be trusted
		s.failure = &trap.Error{Kind: trap.MemoryBounds, Message: fmt.Sprintf("internal error: %v", panicked)}
		s.in.isBroken = true
	case g == &s.first:
		s.caller.resumed <- errCarrierExited
		return
	default:
		g.stack.Empty(hostExited())
		s.fail(&trap.Error{Kind: trap.HostFailure, Message: errCarrierExited.Error()})
		s.abandon(g)
		s.retire(g)
	}
	go func() { s.serve(s.next()) }()
}

func (s *scheduler) switchTo(g *goroutine) {
	if g != s.current {
		state := (*[image.Preempt]byte)(s.in.state.Bytes())
		if s.current != nil {
			s.current.state = *state
		}
		*state, s.current = g.state, g
	}
	ctx := s.call
	if g != &s.first {
		ctx = s.background.during(s.call)
	}
	s.in.ctx = ctx
	g.stack.Switch(ctx)
	s.resumed(g)
}

func (s *scheduler) resumed(g *goroutine) {
	s.setWord(s.run+runCurrent, g.record)
	s.stopTimer(g)
	g.reason = runnable
}

// park makes the current goroutine wait until it is woken. A native returns the result at once.
func (s *scheduler) park(why reason) error {
	g := s.current
	if g.reason, g.turn = why, s.word(g.record+recordTurn); g.stack.CanSuspend() {
		return stack.ErrSuspended
	}
	return s.block(why)
}

// block is park for a native that has more to do.
func (s *scheduler) block(why reason) error {
	g := s.current
	if g.reason, g.turn = why, s.word(g.record+recordTurn); s.in.closed {
		return guest.ErrClosed
	}
	if ctx := s.in.ctx; s.hasOwnEnd(ctx) {
		defer s.interruptAt(ctx, g)()
	}
	record, cause := s.next()
	if record == g.record {
		s.resumed(g)
	} else {
		c := s.pin(g)
		go s.serve(record, cause)
		cause = s.unpin(g, s.await(c))
	}
	if g.isInterrupted {
		g.isInterrupted, cause = false, cmp.Or(cause, guest.Canceled(s.in.ctx))
	}
	return cause
}

// hasOwnEnd reports whether a context is one that a host function has made for a call back.
func (s *scheduler) hasOwnEnd(ctx context.Context) bool {
	if s.call == nil || ctx.Done() == nil || ctx.Done() == s.call.Done() {
		return false
	}
	return s.background.current == nil || ctx.Done() != s.background.current.Done()
}

// pin ties the current goroutine to its carrier, which is about to pass the instance on.
func (s *scheduler) pin(g *goroutine) *carrier {
	c := s.carrier
	if g.carrier = c; g != &s.first {
		size := uint64(carrierBytes + g.stack.GoBytes())
		if err := s.in.session.Heap.ChargeNow(size); err != nil {
			s.fail(err)
		} else {
			c.charged = size
		}
	}
	s.shelve(c)
	return c
}

func (s *scheduler) unpin(g *goroutine, cause error) error {
	s.in.session.Heap.Refund(g.carrier.charged)
	g.carrier.charged, g.carrier = 0, nil
	return cause
}

func (s *scheduler) shelve(c *carrier) {
	if c.resumed == nil {
		c.resumed = make(chan error, 1)
	}
	s.in.session.Swap(&c.natives)
	c.ctx, c.unwinding, s.in.unwinding = s.in.ctx, s.in.unwinding, unwinding{}
}

// await returns once a carrier has the instance again.
func (s *scheduler) await(c *carrier) error {
	cause := <-c.resumed
	s.unshelve(c)
	return cause
}

func (s *scheduler) unshelve(c *carrier) {
	s.in.session.Swap(&c.natives)
	s.carrier, s.in.ctx, s.in.unwinding, c.unwinding = c, c.ctx, c.unwinding, unwinding{}
	c.natives = bridge.Shelf{}
	s.current.stack.Switch(c.ctx)
}

// next waits until a goroutine can run. If the call must end, that is the first, with a cause.
func (s *scheduler) next() (record uint32, cause error) {
	for ctx := s.callContext(); ; s.wait(ctx) {
		if s.failure != nil || ctx.Err() != nil {
			return s.first.record, s.interrupt(ctx)
		}
		if s.untilLook--; s.untilLook < 0 || !s.hasQueued() {
			s.look()
		}
		if record := s.pop(); record != 0 {
			return record, nil
		}
	}
}

// look queues the goroutines that wait for the world outside, and need not any longer.
func (s *scheduler) look() {
	s.untilLook = switchesPerLook
	s.fireTimers()
	s.admitArrivals()
}

// wait returns when it may be worth another look.
func (s *scheduler) wait(ctx context.Context) {
	if len(s.timers) == 0 && len(s.away) == 0 {
		s.fail(s.deadlock())
		return
	}
	var alarm <-chan time.Time
	if len(s.timers) > 0 {
		timer := time.NewTimer(time.Duration(s.timers[0].timer.when - s.now()))
		defer timer.Stop()
		alarm = timer.C
	}
	select {
	case <-alarm:
	case <-s.doorbell:
	case <-ctx.Done():
	}
}

// interrupt returns the error that unwinds the first goroutine, once that can take it.
func (s *scheduler) interrupt(ctx context.Context) error {
	s.admitArrivalsUntil(func() bool { return s.away[&s.first] == nil })
	if !s.in.isBroken {
		s.endWait(&s.first)
		s.dequeue(s.first.record)
	}
	switch failure := s.failure; {
	case failure == nil:
		return guest.Canceled(ctx)
	case errors.Is(failure, trap.Deadlock) && !s.in.image.Concurrent:
		s.failure = nil
		return failure
	case errors.Is(failure, trap.Deadlock):
		return failure
	}
	return &trap.Error{Kind: trap.Fatal, Message: "another goroutine has ended the call"}
}
