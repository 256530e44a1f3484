package engine

import (
	"math"
	"slices"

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
func (in *Instance) cross(fn ssa.FuncID, slots []uint64) error {
	if in.crossings == 0 {
		return trap.New(trap.StackOverflow)
	}
	in.crossings--
	code, err := in.route(fn, slots)
	if code != nil {
		err = in.thread.Run(code, slots)
	}
	in.crossings++
	return err
}

// route counts a call. It runs a host function or compiled code, and otherwise returns what the
// interpreter must run.
func (in *Instance) route(fn ssa.FuncID, slots []uint64) (*interp.Code, error) {
	e, counters := in.engine, in.thread.Func(fn)
	if entry := e.funcs[fn].entry.Load(); entry != 0 {
		counters.Calls = 0
		return nil, in.runCompiled(backend.Entry(entry), slots)
	}
	if e.program.Funcs[fn].Host {
		return nil, in.callHost(fn, slots)
	}
	if counters.Code == nil && e.hot > 0 {
		if err := in.startCounting(fn, e.hot); err != nil {
			return nil, err
		}
	}
	if counters.Calls <= 0 {
		entry, err := e.compileHot(in.ctx, fn)
		if err != nil {
			return nil, err
		}
		if entry != 0 {
			return nil, in.runCompiled(entry, slots)
		}
		if err := in.startCounting(fn, math.MaxInt32); err != nil {
			return nil, err
		}
	}
	counters.Calls--
	return counters.Code, nil
}

func (in *Instance) startCounting(fn ssa.FuncID, budget int32) error {
	code, err := in.engine.interpreted(fn)
	if err == nil {
		*in.thread.Func(fn) = interp.Func{Code: code, Calls: budget, BackEdges: budget}
	}
	return err
}

func (in *Instance) runCompiled(entry backend.Entry, slots []uint64) error {
	if in.machine == nil {
		machine, err := in.engine.space.NewMachine(backend.MachineConfig{
			Memory: in.config.Memory, State: in.config.State, StackBytes: int(in.config.MaxStack), Handler: (*tiers)(in),
		})
		if err != nil {
			return &trap.Error{Kind: trap.OutOfMemory, Message: err.Error(), Cause: err}
		}
		in.machine = machine
	}
	if err := in.machine.Call(entry, slots); err != nil {
		return in.engine.explain(err, in.machine.Unwound())
	}
	return nil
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
func (t *tiers) Loop(fn ssa.FuncID, pc bytecode.PC, registers []uint64) (bool, error) {
	in, counters := (*Instance)(t), t.thread.Func(fn)
	counters.BackEdges = in.engine.hot
	if counters.Calls > 0 {
		// If a call comes soon, it compiles the function, and no loop entry is needed.
		counters.Calls = 0
		return false, nil
	}
	loop, err := in.engine.compileLoop(in.ctx, fn, pc)
	if loop == nil || err != nil {
		return false, err
	}
	in.stats.OSREntries++
	base := len(in.loopSlots)
	in.loopSlots = slices.Grow(in.loopSlots, loop.slots)[:base+loop.slots]
	slots := in.loopSlots[base:]
	for i, register := range loop.registers {
		slots[i] = registers[register]
	}
	clear(registers) // they would keep garbage alive
	err = in.runCompiled(loop.entry, slots)
	copy(registers, slots[:len(in.engine.program.Signature(fn).Results)])
	in.loopSlots = in.loopSlots[:base]
	return true, err
}

// Unwind implements interp.Tiers.
func (t *tiers) Unwind(err error, fn ssa.FuncID, pc bytecode.PC) {
	t.engine.mu.Lock()
	defer t.engine.mu.Unlock()
	t.engine.addFrame(err, fn, pc)
}

// Poll implements interp.Tiers and backend.Handler.
func (t *tiers) Poll() error { return (*Instance)(t).poll() }

// CallOut implements backend.Handler.
func (t *tiers) CallOut(fn ssa.FuncID, slots []uint64) error {
	funcs := t.engine.program.Funcs
	switch {
	case int(fn) < len(funcs) && funcs[fn].Host:
		return (*Instance)(t).callHost(fn, slots)
	case int(fn) < len(funcs):
		return (*Instance)(t).cross(fn, slots)
	}
	// CopyHelper and FillHelper get here if another instance is just installing them.
	if helper := lower.Helper(int(fn) - len(funcs)); helper == lower.CopyHelper || helper == lower.LongCopy {
		return t.thread.Copy(uint32(slots[0]), uint32(slots[1]), uint32(slots[2]))
	}
	return t.thread.Fill(uint32(slots[0]), byte(slots[1]), uint32(slots[2]))
}
