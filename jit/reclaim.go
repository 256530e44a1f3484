package jit

// Code that is replaced or freed is first retired: no new call can reach it, but a stack may still
// have a frame of it. A sweep releases the retired code that no instance holds.
//
// The stacks of an instance that is in a host function are read there and then. One that is running
// is asked for a report instead, which it gives at its next poll or call, and a later sweep uses. A
// report holds for all code that was retired before it, since the instance cannot enter that anew.

import (
	"sync"
	"sync/atomic"

	"github.com/arborjit/arbor/internal/backend"
)

// epoch counts the routines that have been retired.
type epoch = uint64

// report lists the code that an instance held at an epoch.
type report struct {
	epoch epoch
	held  []backend.Entry
}

// lookupsPerRoutine is how many instances and frames a sweep may look at for each routine retired.
const lookupsPerRoutine = 32

type reclaimer struct {
	retired []*routine
	due     int // the length of retired at which to sweep
	held    map[backend.Entry]bool
}

// retire takes a function's routine from it, after the calls to it have been sent elsewhere.
func (m *Module) retire(f *function) {
	r := f.routine
	if r == nil {
		return
	}
	for _, callee := range r.inlined {
		delete(callee.inliners, f)
	}
	f.routine, r.retired, m.retired = nil, m.instances.epoch.Add(1), append(m.retired, r)
	m.stats.Functions--
}

func (m *Module) sweepIfDue() {
	if len(m.retired) > m.due {
		m.sweep()
	}
}

// sweepForAnID brings the next sweep nearer, as retiring does, since old code may be keeping ids.
func (m *Module) sweepForAnID() {
	if m.due = max(m.due-1, 0); len(m.sigs) == m.funcLimit {
		m.due = 0
	}
	m.sweepIfDue()
}

func (m *Module) sweep() {
	clear(m.held)
	lookups, last := 0, backend.Entry(0)
	horizon, instances := m.instances.holds(func(entry backend.Entry) {
		if lookups++; entry != last {
			if m.held == nil {
				m.held = map[backend.Entry]bool{}
			}
			m.held[entry], last = true, entry
		}
	})
	kept := m.retired[:0]
	for _, r := range m.retired {
		if r.retired > horizon || m.held[r.entry] {
			kept = append(kept, r)
		} else {
			m.release(r)
		}
	}
	clear(m.retired[len(kept):])
	m.retired, m.due = kept, len(kept)+len(kept)/4+(lookups+instances)/lookupsPerRoutine
}

func (m *Module) release(r *routine) {
	m.space.Release(r.entry)
	m.sites.remove(r.siteIDs)
	m.stats.CodeBytes -= r.size
	for _, callee := range r.uses {
		m.unuse(callee)
	}
	m.unuse(r.function)
}

// instanceSet has the turns of a module's instances. It keeps neither them nor the module reachable.
type instanceSet struct {
	epoch    atomic.Uint64
	unclosed int // guarded by Module.mu; a forgotten instance is never closed

	mu    sync.Mutex
	turns []*turn
}

func (s *instanceSet) add(t *turn) {
	s.mu.Lock()
	defer s.mu.Unlock()
	t.place, s.turns = len(s.turns), append(s.turns, t)
}

func (s *instanceSet) remove(t *turn) {
	s.mu.Lock()
	defer s.mu.Unlock()
	last := len(s.turns) - 1
	s.turns[t.place], s.turns[last].place = s.turns[last], t.place
	s.turns[last], s.turns = nil, s.turns[:last]
}

// holds shows what the instances may hold of the code that was retired up to the epoch returned.
func (s *instanceSet) holds(visit func(backend.Entry)) (horizon epoch, instances int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	horizon = s.epoch.Load()
	for _, t := range s.turns {
		if t.holds(visit) {
			continue
		}
		t.owesReport.Store(true)
		latest := t.report.Load()
		for _, entry := range latest.held {
			visit(entry)
		}
		horizon = min(horizon, latest.epoch)
	}
	return horizon, len(s.turns)
}

// giveReport is called by whoever has the instance's turn, when no code is about to be entered.
func (in *Instance) giveReport() {
	in.turn.owesReport.Store(false)
	r := &report{epoch: in.module.instances.epoch.Load()}
	in.machine.Holds(func(entry backend.Entry) {
		if n := len(r.held); n == 0 || r.held[n-1] != entry {
			r.held = append(r.held, entry)
		}
	})
	in.turn.report.Store(r)
}
