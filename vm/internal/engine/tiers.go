package engine

import (
	"math"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/interp"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/internal/lower"
)

// tiers is an Instance as the interpreter and the machine see it.
type tiers Instance

// cross calls fn from Go, on whichever tier is due.
func (s *Stack) cross(fn ssa.FuncID, slots []uint64) error {
	if uint64(s.crossings) >= min(s.in.config.MaxStack/crossingBytes+1, maxCrossings) {
		return trap.New(trap.StackOverflow)
	}
	s.crossings++
	code, err := s.in.route(fn, slots)
	if code != nil {
		s.layers = append(s.layers, interpreting)
		err = s.ended(s.interpreter().Run(code, slots))
	}
	s.crossings--
	return err
}

// route counts a call. It runs a host function or compiled code, and otherwise returns what the
// interpreter must run.
func (in *Instance) route(fn ssa.FuncID, slots []uint64) (*interp.Code, error) {
	e, counters := in.engine, &in.shared.Funcs[fn]
	if entry := e.funcs[fn].entry.Load(); entry != 0 {
		counters.Calls = 0
		return nil, in.current.runCompiled(backend.Entry(entry), slots)
	}
	if e.program.Funcs[fn].Host {
		return nil, (*tiers)(in).CallOut(fn, slots)
	}
	if counters.Code == nil && e.hot > 0 {
		if err := in.firstMeet(fn); err != nil {
			return nil, err
		}
	}
	if counters.Calls <= 0 && in.compileLater(loopKey{fn, wholeFunction}) {
		counters.Calls = patience
	}
	if counters.Calls <= 0 {
		entry, err := e.compileHot(in.ctx, fn)
		if err != nil {
			return nil, err
		}
		if entry != 0 {
			return nil, in.current.runCompiled(entry, slots)
		}
		if err := in.startCounting(fn, math.MaxInt32); err != nil {
			return nil, err
		}
	}
	counters.Calls--
	return counters.Code, nil
}

// firstMeet starts to count a function from what other instances have run of it.
func (in *Instance) firstMeet(fn ssa.FuncID) error {
	hot, counters := in.engine.hot, &in.shared.Funcs[fn]
	if err := in.startCounting(fn, hot); err != nil {
		return err
	}
	counters.Calls -= int32(min(counters.Code.Peak(), uint32(hot)))
	return nil
}

func (in *Instance) startCounting(fn ssa.FuncID, budget int32) error {
	code, err := in.engine.interpreted(fn)
	if err == nil {
		in.shared.Funcs[fn] = interp.Func{Code: code, Calls: budget, BackEdges: budget}
	}
	return err
}

// Call implements interp.Tiers.
func (t *tiers) Call(fn ssa.FuncID, slots []uint64) (*interp.Code, error) {
	// The interpreter's fuel does not see the time that host functions take.
	if t.ctx.Err() != nil {
		return nil, guest.Canceled(t.ctx)
	}
	return (*Instance)(t).route(fn, slots)
}

// Loop implements interp.Tiers.
func (t *tiers) Loop(fn ssa.FuncID, pc bytecode.PC) (*interp.LoopEntry, error) {
	counters := &t.shared.Funcs[fn]
	counters.BackEdges = t.engine.hot
	if counters.Calls > 0 {
		// If a call comes soon, it compiles the function, and no loop entry is needed.
		counters.Calls = 0
		return nil, nil
	}
	if t.engine.isAwaited(fn) {
		return nil, nil
	}
	if (*Instance)(t).compileLater(loopKey{fn, pc}) {
		counters.BackEdges = patience
		return nil, nil
	}
	loop, err := t.engine.compileLoop(t.ctx, fn, pc)
	if loop != nil {
		// Other stacks may be in the same loop.
		counters.BackEdges = 0
	}
	return loop, err
}

// Enter implements interp.Tiers.
func (t *tiers) Enter(loop *interp.LoopEntry, slots []uint64) error {
	t.stats.OSREntries++
	return t.current.runCompiled(loop.Entry, slots)
}

// Unwind implements interp.Tiers.
func (t *tiers) Unwind(err error, fn ssa.FuncID, pc bytecode.PC) {
	t.engine.mu.Lock()
	defer t.engine.mu.Unlock()
	t.engine.addFrame(err, fn, pc)
}

// Poll implements interp.Tiers and backend.Handler.
func (t *tiers) Poll() error { return (*Instance)(t).poll() }

// CallOut implements backend.Handler. It calls the host itself, since every frame on that way costs
// a mispredicted return after a system call.
func (t *tiers) CallOut(fn ssa.FuncID, slots []uint64) (err error) {
	program := t.engine.program
	if int(fn) >= len(program.Funcs) || !program.Funcs[fn].Host || fn == program.Try && fn != 0 {
		return t.callOutOther(fn, slots)
	}
	finished := false
	defer func() {
		if !finished {
			err = guest.HostPanicked(program.Name(fn), recover())
		}
	}()
	err = t.config.Host.CallHost(fn, slots)
	finished = true
	return err
}

func (t *tiers) callOutOther(fn ssa.FuncID, slots []uint64) error {
	funcs := t.engine.program.Funcs
	switch {
	case int(fn) < len(funcs) && funcs[fn].Host:
		return t.current.try(slots)
	case int(fn) < len(funcs):
		return t.current.callFromCompiled(fn, slots)
	}
	// CopyHelper and FillHelper get here if another instance is just installing them.
	if helper := lower.Helper(int(fn) - len(funcs)); helper == lower.CopyHelper || helper == lower.LongCopy {
		return t.first.interpreter().Copy(uint32(slots[0]), uint32(slots[1]), uint32(slots[2]))
	}
	return t.first.interpreter().Fill(uint32(slots[0]), byte(slots[1]), uint32(slots[2]))
}
