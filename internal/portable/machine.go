package portable

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/interp"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/stack"
	"github.com/arborjit/arbor/runtime/trap"
)

const defaultStackBytes = 8 << 20

var (
	errClosed = errors.New("the machine is closed")
	errBusy   = errors.New("a machine or a stack cannot be closed during a call")
)

// runner implements backend.Machine. It looks for changes to the space whenever it has been in Go,
// so code that another goroutine installs is called from the next poll on.
type runner struct {
	*thread // the first

	space    *space
	version  uint64
	shared   interp.Shared
	program  bytecode.Program
	handler  backend.Handler
	threads  map[*thread]struct{}
	routines []*routine   // by entry; those that have been called
	cached   []ssa.FuncID // the places of functions in the table that have code

	failure            error // the last of the handler's
	unwinding, unwound []backend.Frame
}

// thread implements backend.Stack.
type thread struct {
	interpreter *interp.Thread // nil once it is closed
	runner      *runner
	running     int
}

func (s *space) NewMachine(config backend.MachineConfig) (backend.Machine, error) {
	m := &runner{space: s, handler: config.Handler, threads: map[*thread]struct{}{}}
	m.shared = interp.Shared{Program: &m.program, Tiers: (*tiers)(m), Memory: config.Memory, State: config.State, MaxStack: config.StackBytes}
	if config.StackBytes <= 0 {
		m.shared.MaxStack = defaultStackBytes
	}
	m.thread = m.newThread(config.Budget)
	return m, nil
}

func (m *runner) NewStack(budget stack.Budget) backend.Stack { return m.newThread(budget) }

func (m *runner) newThread(budget stack.Budget) *thread {
	t := &thread{interpreter: m.shared.NewThread(budget), runner: m}
	m.threads[t] = struct{}{}
	return t
}

func (m *runner) catchUp() {
	if m.space.version.Load() != m.version {
		m.space.mu.Lock()
		defer m.space.mu.Unlock()
		m.catchUpLocked()
	}
}

func (m *runner) catchUpLocked() {
	s := m.space
	if version := s.version.Load(); version != m.version {
		m.version, m.program = version, s.program
		for _, fn := range m.cached {
			m.shared.Funcs[fn] = interp.Func{}
		}
		m.cached = m.cached[:0]
		m.shared.Funcs = lengthened(m.shared.Funcs, 2*max(len(s.current), len(s.routines)))
		m.routines = lengthened(m.routines, len(s.routines))
	}
}

func lengthened[T any](items []T, length int) []T {
	return append(items, make([]T, length-len(items))...)
}

// prepare lets the interpreter run a routine, and return to it.
func (m *runner) prepare(r *routine) {
	m.routines[r.entry], m.shared.Funcs[ofRoutine(r.entry)] = r, interp.Func{Code: r.code, BackEdges: math.MaxInt32}
}

func (m *runner) routineAt(entry backend.Entry) *routine {
	m.space.mu.Lock()
	defer m.space.mu.Unlock()
	m.catchUpLocked()
	if int(entry) >= len(m.space.routines) || m.space.routines[entry] == nil {
		return nil
	}
	m.prepare(m.space.routines[entry])
	return m.space.routines[entry]
}

// routineOf returns the code of the function at a place in the table, and has later calls find it there.
func (m *runner) routineOf(place ssa.FuncID) *routine {
	m.space.mu.Lock()
	defer m.space.mu.Unlock()
	m.catchUpLocked()
	r := m.space.current[place/ofFunction(1)]
	if m.shared.Funcs[place].Code == nil {
		m.cached = append(m.cached, place)
	}
	if m.shared.Funcs[place] = (interp.Func{Code: &noCode}); r != nil {
		m.prepare(r)
		m.shared.Funcs[place] = interp.Func{Code: r.code, Calls: math.MaxInt32}
	}
	return r
}

// noCode marks a function that is known to run in Go.
var noCode interp.Code

func (m *runner) addFrame(frames []backend.Frame, place ssa.FuncID, pc bytecode.PC) []backend.Frame {
	// The interpreter keeps a frame that makes a tail call to Go.
	if r := m.routines[place/ofFunction(1)]; len(frames) < backend.MaxFrames && !slices.Contains(r.tailCalls, pc) {
		return append(frames, backend.Frame{Func: r.fn, Site: r.siteAt(pc)})
	}
	return frames
}

func (*runner) Gate(backend.Entry) *backend.Gate { return nil }

func (m *runner) Unwound() []backend.Frame { return m.unwound }

func (*runner) Cycles() uint64 { return 0 }

func (m *runner) Roots(visit func(words []byte)) {
	for t := range m.threads {
		t.interpreter.Words(visit)
	}
}

func (m *runner) Holds(visit func(backend.Entry)) {
	for t := range m.threads {
		for place := range t.interpreter.Active() {
			visit(backend.Entry(place / ofFunction(1)))
		}
	}
}

func (m *runner) Close() (err error) {
	for t := range m.threads {
		if t.running > 0 {
			return errBusy
		}
	}
	for t := range m.threads {
		err = errors.Join(err, t.Close())
	}
	return err
}

func (t *thread) Call(entry backend.Entry, slots []uint64) error {
	m := t.runner
	if m.unwound = m.unwound[:0]; t.interpreter == nil {
		return errClosed
	}
	r := m.routineAt(entry)
	if r == nil || len(slots) < r.slots {
		return fmt.Errorf("no code at entry %d takes %d slots", entry, len(slots))
	}
	t.running++
	defer func() { t.running-- }()
	return m.outcome(t.interpreter.Run(r.code, slots))
}

func (t *thread) Resume(err error) error {
	t.running++
	defer func() { t.running-- }()
	return t.runner.outcome(t.interpreter.Resume((*tiers)(t.runner).back(err)))
}

// describe wraps a failure of the code itself, as the interpreter wants it.
func describe(_ bytecode.Fault, a, b uint64) *trap.Error {
	return &trap.Error{Cause: &backend.Trap{Values: [2]uint64{a, b}}}
}

// outcome turns the error of a run into that of a call.
func (m *runner) outcome(err error) error {
	if err == nil {
		return nil
	}
	m.unwound, m.unwinding = m.unwinding, m.unwound[:0]
	if failure := m.failure; failure != nil {
		m.failure = nil
		return failure
	}
	var own *backend.Trap
	switch {
	case errors.As(err, &own):
		return own
	case errors.Is(err, trap.StackOverflow), errors.Is(err, trap.MemoryBounds):
		return &backend.Trap{StackOverflow: errors.Is(err, trap.StackOverflow)}
	}
	return err
}

func (t *thread) Waiting(call int) (frames []backend.Frame) {
	t.interpreter.Waiting(call, func(place ssa.FuncID, pc bytecode.PC) { frames = t.runner.addFrame(frames, place, pc) })
	return frames
}

// Scrub has nothing to do, since every frame starts as zeros.
func (*thread) Scrub() {}

func (t *thread) Trim() { t.interpreter.Trim() }

func (t *thread) Close() error {
	if t.running > 0 {
		return errBusy
	}
	interpreter := t.interpreter
	if interpreter == nil {
		return nil
	}
	t.interpreter = nil
	delete(t.runner.threads, t)
	return interpreter.Close()
}

// tiers is the side of a machine that the interpreter sees.
type tiers runner

func (t *tiers) Call(place ssa.FuncID, slots []uint64) (*interp.Code, error) {
	if t.shared.Funcs[place].Code != &noCode || t.space.version.Load() != t.version {
		if r := (*runner)(t).routineOf(place); r != nil {
			return r.code, nil
		}
	}
	return nil, t.back(t.handler.CallOut(place/ofFunction(1), slots))
}

func (t *tiers) Poll() error { return t.back(t.handler.Poll()) }

// back comes back from the handler.
func (t *tiers) back(err error) error {
	t.failure = err
	(*runner)(t).catchUp()
	return err
}

func (t *tiers) Loop(place ssa.FuncID, _ bytecode.PC) (*interp.LoopEntry, error) {
	t.shared.Funcs[place].BackEdges = math.MaxInt32
	return nil, nil
}

func (*tiers) Enter(*interp.LoopEntry, []uint64) error { return errors.ErrUnsupported }

func (t *tiers) Unwind(_ error, place ssa.FuncID, pc bytecode.PC) {
	t.unwinding = (*runner)(t).addFrame(t.unwinding, place, pc)
}
