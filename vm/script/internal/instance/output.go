package instance

// A write that has to wait must not hold up the other goroutines. So it is made in steps: the goroutine
// waits a moment for the sink, and then parks until a timer has it try again. Those that write to the
// same place meanwhile queue up behind it, which keeps the output in order. They are suspended like any
// that wait, and take their next step before they are resumed. Every step thus belongs to a call.
//
// A goroutine that comes to write first helps those before it. Otherwise a queue that had once formed
// would take in every goroutine that is ready, before its first had its turn again.

import (
	"slices"
	"time"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/stream"
	"github.com/arborjit/arbor/runtime/files"
	"github.com/arborjit/arbor/runtime/stack"
)

const (
	// writePatience is how long a write keeps the instance before it parks, and then how long it parks.
	writePatience = time.Millisecond
	// idlePatience replaces that while no other goroutine is ready.
	idlePatience = 4 * time.Millisecond
	// maxHelped is how many writes a goroutine ends at a time.
	maxHelped = 16
)

// outlets has the writes that have not ended, in their order. The key is that of outletOf.
type outlets map[*stream.Writer][]*write

type write struct {
	g      *goroutine
	to     *stream.Writer
	outlet *stream.Writer
	data   []byte
	done   func(n int, err error) error

	stream.Progress
	hasWaited, hasEnded bool
}

// outletOf is nil for every stream that is the embedder's own Go code, since two of those may share state.
func outletOf(f *files.File) *stream.Writer {
	if f.IsSystems() {
		return f.Writer()
	}
	return nil
}

// Write implements bridge.Scheduler.
func (s *scheduler) Write(f *files.File, data []byte, done func(n int, err error) error) error {
	return s.writeWith(s.park, f, data, done)
}

// writeWith waits by park or by block.
func (s *scheduler) writeWith(wait func(reason) error, f *files.File, data []byte, done func(n int, err error) error) error {
	to, outlet := f.Writer(), outletOf(f)
	if to == nil || len(s.outlets[outlet]) == 0 && (!to.MayBlock() || s.isAlone() && len(s.outlets) == 0) {
		return done(f.Write(s.in.ctx, data))
	}
	s.current.write = &write{g: s.current, to: to, outlet: outlet, data: data, done: done}
	s.outlets[outlet] = append(s.outlets[outlet], s.current.write)
	return s.goOnWriting(wait)
}

// isAlone reports whether nothing could run while the current goroutine waits.
func (s *scheduler) isAlone() bool {
	return s.current == &s.first && !s.hasQueued() && len(s.timers) == 0 && len(s.away) == 0
}

// goOnWriting returns as a native does.
func (s *scheduler) goOnWriting(wait func(reason) error) (err error) {
	g, w := s.current, s.current.write
	defer func() {
		if !stack.IsSuspension(err) {
			s.giveUpWrite(g)
		}
	}()
	for err == nil {
		if !w.hasEnded {
			s.advance(w.outlet)
		}
		if w.hasEnded {
			g.write = nil
			return w.done(w.Written, w.Err)
		}
		if s.outlets[w.outlet][0] == w {
			s.setTimer(g, s.after(writePatience))
		}
		err = wait(writing)
	}
	return err
}

// advance takes steps of the first writes in a queue.
func (s *scheduler) advance(outlet *stream.Writer) {
	for n := 0; n < maxHelped && len(s.outlets[outlet]) > 0; n++ {
		w := s.outlets[outlet][0]
		if w.hasEnded = w.to.Step(s.in.ctx, w.data, &w.Progress, s.patience(w)); !w.hasEnded {
			w.hasWaited = true
			break
		}
		s.unqueue(w)
		s.rouse(w.g)
	}
	s.rouseFirst(outlet)
}

func (s *scheduler) unqueue(w *write) {
	switch queue := s.outlets[w.outlet]; {
	case len(queue) == 1:
		delete(s.outlets, w.outlet)
	case queue[0] == w:
		queue[0], s.outlets[w.outlet] = nil, queue[1:]
	default:
		s.outlets[w.outlet] = slices.DeleteFunc(queue, func(other *write) bool { return other == w })
	}
}

// rouseFirst sees to it that the first in a queue will take another step.
func (s *scheduler) rouseFirst(outlet *stream.Writer) {
	if queue := s.outlets[outlet]; len(queue) > 0 && queue[0].g.timer.place == 0 {
		s.rouse(queue[0].g)
	}
}

func (s *scheduler) rouse(g *goroutine) {
	if (waiter{g, g.record, g.turn}).isWaiting(s) {
		s.wake(g, retry)
	}
}

func (s *scheduler) patience(w *write) time.Duration {
	switch {
	case !w.hasWaited:
		return writePatience
	case s.hasQueued():
		return 0
	case len(s.timers) > 0:
		return min(idlePatience, time.Duration(s.timers[0].timer.when-s.now()))
	}
	return idlePatience
}

// giveUpWrite drops the write that a goroutine is in the middle of, if any.
func (s *scheduler) giveUpWrite(g *goroutine) {
	w := g.write
	if g.write = nil; w == nil || w.hasEnded {
		return
	}
	s.unqueue(w)
	s.rouseFirst(w.outlet)
	if w.to.IsWriting() {
		s.givenUp = append(s.givenUp, w.to)
	}
}

// resume goes on with the current goroutine, which is suspended.
func (s *scheduler) resume(g *goroutine, cause error) error {
	if g.write != nil {
		if cause = s.resumeWrite(g, cause); stack.IsSuspension(cause) {
			return cause
		}
	}
	return g.stack.Resume(cause)
}

func (s *scheduler) resumeWrite(g *goroutine, cause error) (err error) {
	if cause != nil {
		s.giveUpWrite(g)
		return cause
	}
	defer func() {
		if panicked := recover(); panicked != nil {
			err = guest.HostPanicked("os.write", panicked)
		}
	}()
	return s.goOnWriting(s.park)
}

// settleWrites ends a call. Only a Write that is blocked may outlive that.
func (s *scheduler) settleWrites() {
	for _, queue := range s.outlets {
		queue[0].to.Settle()
	}
	for _, w := range s.givenUp {
		w.Settle()
	}
	s.givenUp = nil
}
