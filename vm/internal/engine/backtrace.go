package engine

import (
	"errors"
	"slices"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/internal/lower"
)

// Caught takes the error that Program.Try has just stopped, or nil.
func (in *Instance) Caught() error {
	caught := in.caught
	in.caught = nil
	if catcher, ok := in.machine.(backend.Catcher); ok {
		if err := catcher.Caught(); err != nil {
			return in.engine.explain(err, in.machine.Unwound())
		}
	}
	return caught
}

// Backtrace returns the callers of the host function that is running.
func (in *Instance) Backtrace() []trap.Frame { return in.current.Backtrace() }

// Backtrace returns the calls that wait on a stack, innermost first.
func (s *Stack) Backtrace() []trap.Frame {
	var trace trap.Error
	var runs, calls int
	for _, layer := range slices.Backward(s.layers) {
		switch layer {
		case interpreting:
			s.thread.Waiting(runs, func(fn ssa.FuncID, pc bytecode.PC) { (*tiers)(s.in).Unwind(&trace, fn, pc) })
			runs++
		case compiled:
			_ = s.in.engine.explain(&trace, s.native.Waiting(calls))
			calls++
		}
		if len(trace.Frames) >= backend.MaxFrames {
			return trace.Frames
		}
	}
	if s.in.gated {
		_ = s.in.engine.explain(&trace, s.native.Waiting(calls))
	}
	return trace.Frames
}

// explain turns the failure of compiled code into the error that the interpreter would have given.
func (e *Engine) explain(err error, frames []backend.Frame) error {
	e.mu.Lock()
	defer e.mu.Unlock()
	failure, ok := errors.AsType[*backend.Trap](err)
	if ok && failure.StackOverflow {
		err, failure = trap.New(trap.StackOverflow), nil
	} else if ok && failure.Fault {
		err, failure = trap.New(trap.MemoryBounds), nil
	}
	for _, frame := range frames {
		if !e.hasBytecode(frame.Func) {
			continue
		}
		for fn, pc := range e.sites[frame.Func].Frames(frame.Func, frame.Site) {
			if failure != nil {
				err, failure = e.describe(fn, pc, failure.Values), nil
			}
			e.addFrame(err, fn, pc)
		}
	}
	return err
}

// describe returns the error that the instruction at pc fails with.
func (e *Engine) describe(fn ssa.FuncID, pc bytecode.PC, values [2]uint64) error {
	body, err := e.keptBody(fn)
	if err != nil {
		return err
	}
	switch in := &body.Code[pc]; in.Op {
	case bytecode.Check:
		return e.program.Describe(bytecode.Fault(in.C), values[0], values[1])
	case bytecode.Raise:
		return e.program.Describe(bytecode.Fault(in.C), 0, 0)
	case bytecode.Binary:
		return e.program.Describe(e.program.DivideFault, 0, 0)
	default:
		return trap.New(trap.MemoryBounds)
	}
}

// usualFrames is room for a backtrace that a recovered panic seldom outgrows.
const usualFrames = 6

// addFrame extends the backtrace of an error that has one.
func (e *Engine) addFrame(err error, fn ssa.FuncID, pc bytecode.PC) {
	failure, ok := errors.AsType[*trap.Error](err)
	f := &e.program.Funcs[fn]
	if !ok || f.Hidden || len(failure.Frames) >= backend.MaxFrames {
		return
	}
	frame := trap.Frame{Func: e.program.Name(fn), File: f.File}
	if f.File != "" {
		if body, err := e.keptBody(fn); err == nil && len(body.Lines) > 0 {
			if pc == lower.NoPC {
				pc = body.Lines[0].PC
			}
			frame.Line = body.LineAt(pc)
		}
	}
	if failure.Frames == nil {
		failure.Frames = make([]trap.Frame, 0, usualFrames)
	}
	failure.Frames = append(failure.Frames, frame)
}
