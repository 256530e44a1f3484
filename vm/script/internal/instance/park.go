package instance

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/stream"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/script/internal/bridge"
)

// reason is why a goroutine waits. The library's package sched has the same numbers.
type reason uint32

const (
	sleeping reason = 6 + iota
	firstLock
	_
	lastLock
	_
	_
	_
	hostCall
	writing
	runnable
	exited
)

var reasons = [...]string{
	"chan receive", "chan send", "chan receive (nil chan)", "chan send (nil chan)", "select", "select (no cases)",
	"sleep", "sync.Mutex.Lock", "sync.RWMutex.Lock", "sync.RWMutex.RLock", "sync.Cond.Wait", "sync.WaitGroup.Wait",
	"coroutine", hostCall: "host call", writing: "IO wait", runnable: "runnable", exited: "exited",
}

func (r reason) isLock() bool { return r >= firstLock && r <= lastLock }

// schedulerNatives are those of the library's package sched, and two that the compiler calls.
func schedulerNatives() map[string]func(*Instance, []uint64) error {
	return map[string]func(*Instance, []uint64) error{
		"growShadowStack": growShadowStack,
		"yield":           func(in *Instance, _ []uint64) error { return in.scheduler.yield() },
		"parkUntil": func(in *Instance, slots []uint64) error {
			in.scheduler.setTimer(in.scheduler.current, int64(slots[1]))
			return in.scheduler.park(reason(slots[0]))
		},
		"goexit": func(*Instance, []uint64) error {
			return &trap.Error{Kind: trap.Fatal, Message: errGoexit.Error(), Cause: errGoexit}
		},
		"abandoned": func(in *Instance, slots []uint64) error {
			if id := uint32(slots[0]); in.scheduler.abandoned[id] {
				slots[0] = 1
			} else {
				slots[0] = 0
			}
			return nil
		},
		"Now": func(in *Instance, slots []uint64) error {
			slots[0] = uint64(in.session.Reading(time.Now()))
			return nil
		},
		"Fatal": func(in *Instance, slots []uint64) error {
			return &trap.Error{Kind: trap.Fatal, Message: shortened(in.session.Text(uint32(slots[0]), uint32(slots[1])))}
		},
	}
}

func park(s *bridge.Session, slots []uint64) error {
	return s.Runtime.(*Instance).scheduler.park(reason(slots[0]))
}

// Sleep implements bridge.Runtime.
func (in *Instance) Sleep(d time.Duration) error {
	ctx := in.session.Context()
	switch s := in.scheduler; {
	case d <= 0:
	case in.image.Concurrent:
		s.setTimer(s.current, s.after(d))
		return s.park(sleeping)
	case stream.Sleep(ctx, d) != nil:
		return guest.Canceled(ctx)
	}
	return nil
}

var errGoexit = errors.New("runtime.Goexit")

func isGoexit(err error) bool {
	failure, ok := err.(*trap.Error)        //nolint:errorlint // An error that the host has wrapped is the host's.
	return ok && failure.Cause == errGoexit //nolint:errorlint // The same.
}

// goexit runs the deferred calls down to a mark for runtime.Goexit. A panic in one of them ends
// that only if no later one recovers.
func (in *Instance) goexit(ctx context.Context, mark uint32, exit error) error {
	var p *panicking
	for call := in.popDeferred(mark); call != 0; call = in.popDeferred(mark) {
		var err error
		if p == nil {
			err = in.callClosure(ctx, call)
		} else {
			err = in.callDuringPanic(ctx, call, p)
		}
		if p = in.panicOf(err); err != nil && p == nil && !isGoexit(err) {
			return in.abandon(ctx, mark, err)
		}
	}
	if p != nil {
		return p.err
	}
	return exit
}

// firstFailed takes what is left of an error after the deferred calls of the first goroutine.
func (s *scheduler) firstFailed(err error) error {
	if isGoexit(err) {
		s.uncount(s.first.record)
		err = s.block(exited)
		s.setWord(s.run+runCount, s.word(s.run+runCount)+1)
	}
	if !s.in.isBroken {
		s.abandon(&s.first)
	}
	return err
}

// maxReported bounds the goroutines in the report of a deadlock, which is kept in the host's memory.
const maxReported = 1000

func (s *scheduler) deadlock() error {
	failure := &trap.Error{Kind: trap.Deadlock, Message: "all goroutines are asleep - deadlock!"}
	waiting := slices.DeleteFunc(slices.Clone(s.all), func(g *goroutine) bool {
		return g.record == 0 || g.reason == exited || s.word(g.record+recordDaemon)&1 != 0
	})
	if len(waiting) == 0 {
		failure.Message = "no goroutines (main called runtime.Goexit) - deadlock!"
	}
	serial := func(g *goroutine) int { return int(s.word(g.record + recordSerial)) }
	slices.SortFunc(waiting, func(a, b *goroutine) int { return cmp.Compare(serial(a), serial(b)) })
	for _, g := range waiting[:min(len(waiting), maxReported)] {
		failure.Goroutines = append(failure.Goroutines, trap.Goroutine{ID: serial(g), Reason: reasons[g.reason], Frames: g.stack.Backtrace()})
	}
	return failure
}

// close ends the goroutines that have Go frames, and then calls release. If some are in host
// functions, that happens once those have returned, and close returns at once.
func (s *scheduler) close(release func() error) error {
	s.background.close()
	finish := func() error {
		for _, g := range slices.Clone(s.all) {
			if g.carrier != nil {
				s.closing = make(chan struct{})
				s.current = g
				g.carrier.resumed <- guest.ErrClosed
				<-s.closing
			}
		}
		return release()
	}
	if s.admitArrivals(); len(s.away) == 0 && !s.isUnderAHost() {
		return finish()
	}
	go func() {
		s.admitArrivalsUntil(func() bool { return len(s.away) == 0 })
		_ = finish() // there is nobody left to tell
	}()
	return nil
}
