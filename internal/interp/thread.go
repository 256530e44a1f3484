package interp

import (
	"errors"
	"slices"
	"unsafe"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/runtime/trap"
)

// Tiers decides what happens when a counter runs out. Its methods may call Thread.Run again.
type Tiers interface {
	// Call is asked about a callee whose Calls are used up. It either runs the function on slots, or
	// returns the code to interpret.
	Call(fn ssa.FuncID, slots []uint64) (*Code, error)
	// Loop is asked when fn jumps back to pc with its BackEdges used up. It may finish the function,
	// and then leaves the results in the first registers.
	Loop(fn ssa.FuncID, pc bytecode.PC, registers []uint64) (finished bool, err error)
	// Poll is called after every fuelPerPoll instructions or so.
	Poll() error
	// Unwind is told of each frame that an error abandons, innermost first.
	Unwind(err error, fn ssa.FuncID, pc bytecode.PC)
}

// Func is one thread's view of a function. Calls is positive only if Code is set.
type Func struct {
	Code             *Code
	Calls, BackEdges int32 // how many more the interpreter takes without asking
}

// fuelPerPoll is a few tenths of a millisecond of interpreting.
const fuelPerPoll = 100_000

type space struct {
	base unsafe.Pointer
	size uint64
}

// position is where the innermost Run stands.
type position struct {
	code   *Code
	frame  frame
	in     *instr
	bottom int // the callers below this belong to outer runs
}

// Thread is the interpreter's state for one instance.
type Thread struct {
	position
	fuel     int
	spaces   [2]space
	funcs    []Func
	callers  []caller
	stackEnd uintptr

	suspended []position // of the outer runs

	program       *bytecode.Program
	tiers         Tiers
	memory, state *memory.Memory
	stack         *memory.Memory // made by the first Run
	maxStack      uint32
}

// NewThread makes a thread whose frames may take maxStack bytes.
func NewThread(program *bytecode.Program, tiers Tiers, guest, state *memory.Memory, maxStack uint32) *Thread {
	return &Thread{
		program: program, tiers: tiers, memory: guest, state: state, maxStack: maxStack,
		funcs: make([]Func, len(program.Funcs)), fuel: fuelPerPoll,
	}
}

// Func returns the counters of a function.
func (t *Thread) Func(fn ssa.FuncID) *Func { return &t.funcs[fn] }

// Frames returns the part of the stack that is in use.
func (t *Thread) Frames() []byte {
	if t.code == nil {
		return nil
	}
	return t.stack.Bytes()[:t.offsetOf(t.frame)+uint64(t.code.span)]
}

// Close frees the stack.
func (t *Thread) Close() error {
	if t.stack == nil {
		return nil
	}
	return t.stack.Close()
}

// Run interprets code on the arguments in slots, and leaves the results there.
func (t *Thread) Run(code *Code, slots []uint64) error {
	if t.stack == nil {
		stack, err := memory.New(t.maxStack)
		if err != nil {
			return &trap.Error{Kind: trap.OutOfMemory, Message: err.Error(), Cause: err}
		}
		t.stack = stack
	}
	outer, depth, runs, f := t.position, len(t.callers), len(t.suspended), frame{t.stack.Base()}
	if outer.code != nil {
		f = outer.frame.plus(outer.code.span)
	}
	if err := t.makeRoom(f, code); err != nil {
		return err
	}
	copy(f.slots(int(code.params/slotSize)), slots)
	t.suspended, t.bottom = append(t.suspended, outer), depth
	t.code, t.frame, t.in = code, f, t.enter(f, code)
	err := t.resume()
	if err == nil {
		copy(slots, f.slots(int(code.results)))
	} else {
		t.unwind(err)
	}
	t.position, t.callers, t.suspended = outer, t.callers[:depth], t.suspended[:runs]
	return err
}

// enter starts code in frame f, and returns its first instruction.
func (t *Thread) enter(f frame, code *Code) *instr {
	f.clear(code)
	t.fuel -= len(code.instrs)
	return &code.instrs[0]
}

func (t *Thread) resume() error {
	for {
		// Whatever ran since the last round may have grown either space.
		t.spaces[guestSpace] = space{t.memory.Base(), uint64(t.memory.Size())}
		t.spaces[stateSpace] = space{t.state.Base(), uint64(t.state.Size())}
		var why pause
		t.code, t.frame, t.in, why = t.dispatch(t.code, t.frame, t.in)
		var err error
		switch why {
		case slowOp:
			// No poll here: it could fall between two stores that make one value.
			if err = t.step(); err == nil {
				continue
			}
		case slowCall:
			err = t.call()
		case backEdge:
			err = t.loop()
		case divisorZero:
			err = t.program.Describe(t.program.DivideFault, 0, 0)
		case outOfBounds:
			err = trap.New(trap.MemoryBounds)
		}
		if err == nil && t.fuel < 0 {
			t.fuel = fuelPerPoll
			err = t.tiers.Poll()
		}
		if err != nil || why == returned {
			return err
		}
	}
}

func (t *Thread) call() error {
	f, call := t.frame, t.in
	fn, next := calleeOf(f, call), f.plus(t.code.outgoing)
	next.set(0, f.u64(call.a))
	code, err := t.tiers.Call(fn, next.slots(t.program.Signature(fn).Slots()))
	if err != nil {
		return err
	}
	if code == nil {
		f.set(call.c, next.u64(0))
		t.in = call.at(instrSize)
		return nil
	}
	if err := t.makeRoom(next, code); err != nil {
		return err
	}
	t.push(t.code, call)
	t.code, t.frame, t.in = code, next, t.enter(next, code)
	return nil
}

func (t *Thread) loop() error {
	target := t.in.at(t.in.c)
	if t.funcs[t.code.id].BackEdges < 0 {
		finished, err := t.tiers.Loop(t.code.id, t.code.origin(target), t.frame.slots(int(t.code.span/slotSize)))
		if finished {
			// The compiled code has this function's frame now, in a backtrace too.
			target = t.code.finish()
			t.in = target
		}
		if err != nil {
			return err
		}
	}
	t.in = target
	return nil
}

func (t *Thread) unwind(err error) {
	if t.in != t.code.finish() {
		t.tiers.Unwind(err, t.code.id, t.code.origin(t.in))
	}
	for i := len(t.callers) - 1; i >= max(t.bottom, len(t.callers)-backend.MaxFrames); i-- {
		waiting := t.callers[i]
		t.tiers.Unwind(err, waiting.fn, t.funcs[waiting.fn].Code.origins[waiting.call/instrSize])
	}
}

func (t *Thread) offsetOf(f frame) uint64 { return uint64(uintptr(f.base) - uintptr(t.stack.Base())) }

// makeRoom grows both stacks so that code can run with its frame at f.
func (t *Thread) makeRoom(f frame, code *Code) error {
	if t.hasRoom(f, code) {
		return nil
	}
	const firstStack = 64 << 10
	needed := t.offsetOf(f) + uint64(code.span)
	if needed > uint64(t.stack.Size()) {
		err := t.stack.Grow(max(needed, min(max(2*needed, firstStack), uint64(t.stack.Limit()))))
		if errors.Is(err, memory.ErrLimit) {
			return trap.New(trap.StackOverflow)
		} else if err != nil {
			return &trap.Error{Kind: trap.OutOfMemory, Message: err.Error(), Cause: err}
		}
		t.stackEnd = uintptr(t.stack.Base()) + uintptr(t.stack.Size())
	}
	if len(t.callers) == cap(t.callers) {
		t.callers = slices.Grow(t.callers, max(len(t.callers), 16))
	}
	return nil
}
