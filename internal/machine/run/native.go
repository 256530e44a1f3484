package run

import (
	"encoding/binary"
	"errors"
	"math"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/machine/codespace"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/runtime/native"
)

// firstNativeBytes leaves a new stack room for a few frames. With a power of two, the frames of many
// stacks would all compete for the same few sets of the cache.
const firstNativeBytes = 2<<10 + 256

// The context must fit in the state's header.
const _ = uint(memory.HeaderSize - native.ContextSize)

// Native makes the machines of a code space for the host's own processor.
type Native struct {
	Space      *codespace.Space
	Convention Convention
	Kept       []regalloc.Reg // the general registers that native.CallOut saves, in its order
	Segment    bool           // see native.Config
	Try        Try
}

// Try has two addresses in the routine of InstallTry, or zeros if there is none. That routine saves
// every callee-saved register and makes its call. When something under it fails, the frames between
// are dropped, and the call returns 1 to Landing, which restores the registers and returns.
type Try struct{ After, Landing uint64 }

type nativeMachine struct {
	*Machine
	target     *Native
	runner     *native.Runner
	convention Convention
	shape      Shape
	hatches    []*backend.Hatch // by function
}

// NewMachine implements backend.CodeSpace.
func (n *Native) NewMachine(config backend.MachineConfig) (_ backend.Machine, err error) {
	m := &nativeMachine{target: n, convention: n.Convention, shape: Shape{
		WordBytes: 8, ReturnBytes: 8, Kept: n.Kept, BackAt: native.KeptBytes, OutBytes: native.KeptBytes + native.ReturnBytes,
	}}
	m.runner = new(native.Runner)
	m.Machine, err = NewMachine(config, Target{
		Space: n.Space, Shape: &m.shape, Reserve: native.Reserve, First: firstNativeBytes, NewProcessor: m.newProcessor,
	})
	if err != nil {
		return nil, err
	}
	if err := m.runner.Open(native.Config{Memory: config.Memory.Base(), State: config.State, Segment: n.Segment}); err != nil {
		return nil, errors.Join(err, m.Machine.Close())
	}
	m.runner.Context.Table = n.Space.Table()
	return m, nil
}

func (m *nativeMachine) Close() error {
	wasOpen := m.stacks != nil
	err := m.Machine.Close()
	if wasOpen && m.stacks == nil {
		m.runner.Close()
	}
	return err
}

func (m *nativeMachine) Gate(entry backend.Entry) *backend.Gate {
	r, err := m.routine(entry, ssa.MaxArity)
	if err != nil {
		return nil
	}
	s, p, c := m.Stack, m.processor.(*nativeProcessor), m.runner.Context
	return &backend.Gate{
		Params: m.convention.words(r.Sig.Params, c), Results: m.convention.words(r.Sig.Results, c),
		Run: func() error {
			s.running++
			if (p.HasRoom(0) || p.makeRoomFor(r)) && p.Run(uintptr(r.Address)) {
				s.running, s.Used = s.running-1, 0
				return nil
			}
			s.leave(&mark{})
			return m.Caught()
		},
		Abandon: func() { s.leave(&mark{}) },
	}
}

// Hatch implements backend.Hatcher.
func (m *nativeMachine) Hatch(fn ssa.FuncID) *backend.Hatch {
	sig, c := m.target.Space.Signature(fn), m.runner.Context
	m.hatches = append(m.hatches, make([]*backend.Hatch, max(int(fn)+1-len(m.hatches), 0))...)
	m.hatches[fn] = &backend.Hatch{Params: m.convention.words(sig.Params, c), Results: m.convention.words(sig.Results, c)}
	return m.hatches[fn]
}

// HasHatch implements backend.Hatcher.
func (m *nativeMachine) HasHatch(fn ssa.FuncID) bool {
	return int(fn) < len(m.hatches) && m.hatches[fn] != nil
}

// nativeProcessor implements Processor and native.Handler.
type nativeProcessor struct {
	native.Stack
	stack   *Stack
	machine *nativeMachine
}

func (m *nativeMachine) newProcessor(s *Stack) Processor {
	p := &nativeProcessor{stack: s, machine: m}
	p.Stack = native.Stack{Runner: m.runner, Buffer: &s.Buffer, Handler: p}
	return p
}

func (p *nativeProcessor) Call(r *codespace.Routine, slots []uint64) bool {
	if !p.HasRoom(0) && !p.makeRoomFor(r) {
		return false
	}
	sig, convention, c := r.Sig, &p.machine.convention, p.Runner.Context
	convention.scatter(sig.Params, slots, c)
	if !p.Run(uintptr(r.Address)) {
		return false
	}
	convention.gather(sig.Results, slots, c)
	return true
}

func (p *nativeProcessor) makeRoomFor(r *codespace.Routine) bool {
	err := p.stack.Enlarge(p.stack.Used + native.Reserve + 1)
	if err != nil {
		p.stack.Fail(err, backend.Frame{Func: r.Func, Site: ssa.NoSite})
	}
	return err == nil
}

func (p *nativeProcessor) Resume(out *Out, results []uint64, err error) bool {
	sig, slots, convention, c := out.Sig, out.Slots, &p.machine.convention, p.Runner.Context
	if err == nil {
		convention.scatter(out.Callee.Results, results, c)
	} else if !p.fail(err, native.CallOut, true) {
		return false
	}
	if !p.Stack.Resume() {
		return false
	}
	convention.gather(sig.Results, slots, c)
	return true
}

func (p *nativeProcessor) Exited(exit native.Exit) bool {
	if exit != native.CallOut {
		return p.interrupted(exit)
	}
	s, fn := p.stack, ssa.FuncID(p.Runner.Context.Callee)
	// Code that spends its time in the host may pass no poll of its own for long.
	if p.Runner.TakePoll() {
		if err := s.Poll(); err != nil {
			return p.fail(err, exit, false)
		}
	}
	if p.machine.HasHatch(fn) {
		depth := s.pushOut(nil)
		s.slots.Push(0)
		err := p.machine.hatches[fn].Run()
		if s.cut(depth); err == nil {
			return true
		} else if err != backend.ErrDeclined { //nolint:errorlint // It is never wrapped.
			return p.fail(err, exit, true)
		}
	}
	convention, c := &p.machine.convention, p.Runner.Context
	sig, slots := s.BeginCallOut(fn)
	convention.gather(sig.Params, slots, c)
	switch err := s.Handler().CallOut(fn, slots); {
	case s.EndCallOut(err):
		return false
	case err != nil:
		return p.fail(err, exit, true)
	}
	convention.scatter(sig.Results, slots, c)
	return true
}

func (p *nativeProcessor) interrupted(exit native.Exit) bool {
	var err error
	switch s, saved := p.stack, exit.SavedBytes()+native.ReturnBytes; {
	case exit == native.Trap:
		return p.fail(&backend.Trap{}, exit, true)
	case exit == native.Trap32 || exit == native.Trap64:
		pushed, mask := s.InUse()[saved:], uint64(math.MaxUint64)
		if exit == native.Trap32 {
			mask = math.MaxUint32
		}
		values := [2]uint64{binary.LittleEndian.Uint64(pushed[8:]) & mask, binary.LittleEndian.Uint64(pushed) & mask}
		return p.fail(&backend.Trap{Values: values}, exit, true)
	case exit == native.Overflow || !p.HasRoom(saved):
		err = s.Enlarge(s.Used - saved + native.Reserve + 1)
	case p.Runner.TakePoll():
		err = s.Poll()
	}
	return err == nil || p.fail(err, exit, false)
}

// fail notes the frames that an exit abandons. It reports whether a try goes on from there; if not,
// the innermost call from Go ends.
func (p *nativeProcessor) fail(err error, exit native.Exit, catchable bool) bool {
	s, try := p.stack, p.machine.target.Try
	if catchable && exit == native.CallOut && s.Catch(err) {
		return true
	}
	back := s.InUse()[exit.SavedBytes():]
	w := Waiter{binary.LittleEndian.Uint64(back), back[native.ReturnBytes:]}
	if exit == native.Trap32 || exit == native.Trap64 {
		w.Frame = w.Frame[2*8:]
	}
	if !catchable {
		try.After = 0
	}
	if c := p.Runner.Context; c.Faulted {
		r := p.machine.target.Space.Find(w.Back)
		s.Fail(&backend.Trap{Fault: true}, backend.Frame{Func: r.Func, Site: ssa.NoSite})
		w, c.Faulted = p.machine.shape.outer(w, r.FrameSizeAt(w.Back)), false
	} else {
		s.Fail(err)
	}
	w, caught := s.Unwind(w, try.After)
	if caught {
		s.Used = len(w.Frame) + p.machine.shape.OutBytes
		binary.LittleEndian.PutUint64(s.InUse()[native.KeptBytes:], try.Landing)
		p.Runner.Context.Passed.Int[0] = 1
	}
	return caught
}
