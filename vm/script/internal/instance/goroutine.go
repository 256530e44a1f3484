package instance

import (
	"encoding/binary"
	"errors"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/internal/engine"
	"github.com/arborjit/arbor/vm/script/internal/image"
)

// goroutine is the host's side of one that has started. When that ends, it serves the next.
type goroutine struct {
	stack         *engine.Stack
	carrier       *carrier // the one that holds its Go frames, while it waits with some
	record        uint32   // the address of the script's side; zero while it is idle
	reason        reason
	state         [image.Preempt]byte // its words of the instance's state, while it waits
	turn          uint32              // that of its record when it last parked
	isInterrupted bool                // the context of its call back has ended the wait
	timer         timer
	write         *write // that it is in the middle of

	index     uint32 // in scheduler.all
	charged   int    // bytes of its stacks
	segments  []segment
	borrowers []*outing // the host functions that have called back, the innermost last
	slot      [1]uint64
}

// The words of the type goroutine in the library's package sched.
const (
	recordNext = 4 * iota
	recordTurn
	recordToken
	recordBody
	recordIndex
	recordSerial
	recordID
	recordDaemon
	recordSize
)

// The words of its variable run.
const (
	runCurrent = 4 * iota
	runNext
	runHead
	runTail
	runCount
	runSerials
	runIDs
	runRandom
	runFirst
	runAnyAbandoned = runFirst + recordSize
)

// The tokens with which the host ends a wait.
const (
	timedOut = ^uint32(0)
	retry    = ^uint32(1)
)

const (
	// goroutineBytes is charged for what the host keeps of a goroutine, apart from its stacks.
	goroutineBytes = 1 << 10
	// firstStackBytes is what a goroutine that stays shallow needs in both tiers.
	firstStackBytes = 4 << 10
	// maxIdleBytes is the most stack that is kept for the next goroutine, and maxIdle for how many it
	// is kept past a collection.
	maxIdleBytes = 32 << 10
	maxIdle      = 64
	// deepBytes is the size from which stacks are looked at for memory to give back.
	deepBytes = 4 << 20
)

func (s *scheduler) word(address uint32) uint32 {
	return binary.LittleEndian.Uint32(s.memory.Bytes()[address:])
}

func (s *scheduler) setWord(address, word uint32) {
	binary.LittleEndian.PutUint32(s.memory.Bytes()[address:], word)
}

// adopt gives a goroutine that has yet to start its host's side.
func (s *scheduler) adopt(record uint32) (g *goroutine, err error) {
	if last := len(s.idle) - 1; last >= 0 {
		g, s.idle = s.idle[last], s.idle[:last]
	} else if g, err = s.newGoroutine(); err != nil {
		return nil, err
	}
	g.record = record
	s.setWord(record+recordIndex, g.index)
	return g, nil
}

func (s *scheduler) newGoroutine() (*goroutine, error) {
	// Stacks grow at moments when nothing can be collected, so room for them is made now.
	heap := s.in.session.Heap
	if err := heap.Charge(goroutineBytes + firstStackBytes); err != nil {
		return nil, err
	}
	heap.Refund(firstStackBytes)
	g := &goroutine{index: uint32(len(s.all))}
	g.stack = s.in.engine.NewStack(func(bytes int) error {
		if bytes <= 0 {
			heap.Refund(uint64(-bytes))
		} else if err := heap.ChargeNow(uint64(bytes)); err != nil {
			return err
		}
		if g.charged += bytes; g.charged > deepBytes {
			s.deep[g] = true
		} else if bytes < 0 {
			delete(s.deep, g)
		}
		return nil
	})
	s.all = append(s.all, g)
	return g, nil
}

// start runs a goroutine's body until it ends or is suspended.
func (s *scheduler) start(g *goroutine) error {
	body := s.word(g.record + recordBody)
	s.setWord(g.record+recordBody, 0)
	g.slot[0] = uint64(body)
	return g.stack.Start(ssa.FuncID(s.word(body)), g.slot[:])
}

// exit ends a goroutine other than the first, whose body has returned err.
func (s *scheduler) exit(g *goroutine, err error) {
	if err != nil {
		err = s.in.unwind(s.in.ctx, 0, err)
		_ = s.in.engine.Caught() // it may have stopped between a try and its catch
	}
	if err != nil && !isGoexit(err) {
		s.abandon(g)
		if !errors.Is(err, trap.Canceled) || s.in.ctx.Err() == nil {
			s.fail(err)
		}
	}
	s.retire(g)
}

// retire makes a goroutine idle.
func (s *scheduler) retire(g *goroutine) {
	s.uncount(g.record)
	g.record, g.state = 0, [image.Preempt]byte{}
	g.segments = g.segments[:min(len(g.segments), 1)]
	s.idle, s.current = append(s.idle, g), nil
	if g.charged > maxIdleBytes {
		s.freeIdle(len(s.idle) - 1)
	}
}

func (s *scheduler) uncount(record uint32) {
	if s.word(record+recordDaemon)&1 == 0 {
		s.setWord(s.run+runCount, s.word(s.run+runCount)-1)
	}
}

// giveBack frees the stacks, and the parts of stacks, that are not needed.
func (s *scheduler) giveBack() {
	s.freeIdle(maxIdle)
	for g := range s.deep {
		g.stack.Trim()
	}
}

// freeIdle frees all idle goroutines but some.
func (s *scheduler) freeIdle(kept int) {
	for len(s.idle) > kept {
		g, last := s.idle[len(s.idle)-1], s.all[len(s.all)-1]
		if s.all[g.index], last.index = last, g.index; last.record != 0 {
			s.setWord(last.record+recordIndex, last.index)
		}
		s.all[len(s.all)-1], s.idle[len(s.idle)-1] = nil, nil
		s.all, s.idle = s.all[:len(s.all)-1], s.idle[:len(s.idle)-1]
		_ = g.stack.Close() // there is nobody to tell if the system keeps a mapping
		s.in.session.Heap.Refund(goroutineBytes)
	}
}

// maxAbandoned bounds the host's memory of failed holders of locks.
const maxAbandoned = 1 << 16

// abandon takes a goroutine that has failed out of every queue, and frees the locks that it holds.
func (s *scheduler) abandon(g *goroutine) {
	s.endWait(g)
	s.dequeue(g.record)
	s.giveUpWrite(g)
	s.hostTurn.passOn(s)
	s.inputTurn.passOn(s)
	id := s.word(g.record + recordID)
	if id == 0 {
		return
	}
	if s.abandoned == nil || len(s.abandoned) == maxAbandoned {
		s.abandoned = map[uint32]bool{}
	}
	s.abandoned[id] = true
	s.setWord(g.record+recordID, 0)
	s.setWord(s.run+runAnyAbandoned, 1)
	for _, other := range s.all {
		if other != g && other.record != 0 && other.reason.isLock() && s.word(other.record+recordTurn) == other.turn {
			s.wake(other, retry)
		}
	}
}

// roots shows what the goroutines hold outside the engine's stacks.
func (s *scheduler) roots(visit func(words []byte)) {
	s.giveBack()
	var addresses []byte
	keep := func(address uint32) { addresses = binary.LittleEndian.AppendUint32(addresses, address) }
	for _, g := range s.all {
		state := g.state[:]
		if g == s.current {
			state = s.in.state.Bytes()
		}
		keep(g.record)
		keep(binary.LittleEndian.Uint32(state[image.DeferHead:]))
		g.shadowRoots(s.memory.Bytes(), binary.LittleEndian.Uint32(state[image.StackTop:]), keep, visit)
		if c := g.carrier; c != nil {
			for _, pinned := range c.natives.Pins {
				keep(pinned)
			}
			visit(c.unwinding.roots())
		}
	}
	for _, pinned := range s.caller.natives.Pins {
		keep(pinned)
	}
	visit((&unwinding{latest: s.failedPanic}).roots())
	visit(addresses)
}
