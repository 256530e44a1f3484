package interp

import (
	"math"
	"unsafe"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/runtime/stack"
	"github.com/arborjit/arbor/runtime/trap"
)

// Tiers decides what happens when a counter runs out. Its methods may call Thread.Run again. If Call
// or Enter returns stack.ErrSuspended, its results are due in slots when the thread is resumed.
type Tiers interface {
	// Call is asked about a callee whose Calls are used up. It either runs the function on slots, or
	// returns the code to interpret.
	Call(fn ssa.FuncID, slots []uint64) (*Code, error)
	// Loop is asked when fn jumps back to pc with its BackEdges used up. It may offer a way to finish it.
	Loop(fn ssa.FuncID, pc bytecode.PC) (*LoopEntry, error)
	// Enter runs what Loop has offered, like a call.
	Enter(loop *LoopEntry, slots []uint64) error
	// Poll is called after every fuelPerPoll instructions or so.
	Poll() error
	// Unwind is told of each frame that an error abandons, innermost first.
	Unwind(err error, fn ssa.FuncID, pc bytecode.PC)
}

// LoopEntry is compiled code that finishes a function from one of its loop headers.
type LoopEntry struct {
	Entry     backend.Entry
	Registers []bytecode.Operand // its arguments
	Slots     int
}

// Func is one instance's view of a function. Calls is positive only if Code is set.
type Func struct {
	Code             *Code
	Calls, BackEdges int32 // how many more the interpreter takes without asking
}

// Shared is what the threads of one instance have in common. They take turns.
type Shared struct {
	Program       *bytecode.Program
	Tiers         Tiers
	Memory, State *memory.Memory
	Funcs         []Func // by id; Tiers may add to it
	MaxStack      int    // in bytes, for each thread
	// Catch, unless nil, says whether a catching call takes an error.
	Catch func(err error) bool
}

// fuelPerPoll is a few tenths of a millisecond of interpreting.
const fuelPerPoll = 100_000

// logBytesClearedPerFuel makes a huge frame count toward the next poll.
const logBytesClearedPerFuel = 8

type space struct {
	base unsafe.Pointer
	size uint64
}

// position is where a run stands.
type position struct {
	code   *Code
	frame  frame
	in     *instr
	bottom int // the callers below this belong to outer runs
}

// run is a call of Thread.Run that has not ended. All but the innermost wait for Tiers, and so does
// that one if it is suspended.
type run struct {
	outer position
	slots []uint64
}

// Thread is one stack of the interpreter.
type Thread struct {
	position // of the innermost run
	fuel     int
	spaces   [numSpaces]space
	funcs    []Func
	callers  []caller
	stackEnd uintptr

	*Shared
	runs   []run
	outs   stack.Slots // for each run that waits
	buffer stack.Buffer
}

// NewThread makes a thread whose stack is charged to budget, unless that is nil.
func (s *Shared) NewThread(budget stack.Budget) *Thread {
	t := &Thread{Shared: s, fuel: fuelPerPoll}
	t.buffer.Config = stack.Config{First: firstStack, Max: max(firstStack, s.MaxStack&^15), Budget: budget}
	return t
}

// Run interprets code on the arguments in slots, and leaves the results there. After
// stack.ErrSuspended the run stays on the thread, and keeps slots.
func (t *Thread) Run(code *Code, slots []uint64) error {
	f, err := t.makeRoom(t.used(), code)
	if err != nil {
		return err
	}
	copy(f.slots(int(code.params/slotSize)), slots)
	t.runs = append(t.runs, run{t.position, slots})
	t.position = position{code, f, t.enter(f, code), len(t.callers)}
	return t.proceed(nil)
}

// Resume goes on with the innermost run, which is suspended. What it waited for has ended with err.
func (t *Thread) Resume(err error) error {
	if t.in == t.code.finish() {
		return t.proceed(t.endLoop(err))
	}
	return t.proceed(t.endCall(err))
}

func (t *Thread) proceed(err error) error {
	// A panic or runtime.Goexit in Tiers leaves nothing on the stack.
	defer func() {
		if !stack.IsSuspension(err) {
			t.endRun()
		}
	}()
	if err == nil {
		err = t.interpret()
	}
	for err != nil && t.catch(err) {
		err = t.interpret()
	}
	if err == nil {
		copy(t.runs[len(t.runs)-1].slots, t.frame.slots(int(t.code.results)))
	} else if !stack.IsSuspension(err) {
		t.trace(t.position, len(t.callers), func(fn ssa.FuncID, pc bytecode.PC) { t.Tiers.Unwind(err, fn, pc) })
	}
	return err
}

// catch offers an error to the innermost catching call of the run. If that takes it, the call has returned.
func (t *Thread) catch(err error) bool {
	if t.Catch == nil || stack.IsSuspension(err) {
		return false
	}
	at, depth := t.position, len(t.callers)
	for at.in.mode == 0 || at.in.op != opCall && at.in.op != opCallIndirect {
		if depth == t.bottom {
			return false
		}
		depth--
		at.code = t.Funcs[t.callers[depth].fn].Code
		at.in, at.frame = at.code.instrs[0].at(t.callers[depth].call), at.frame.plus(-at.code.outgoing)
	}
	if !t.Catch(err) {
		return false
	}
	at.in = at.in.at(instrSize)
	t.position, t.callers = at, t.callers[:depth]
	t.outs.Cut(len(t.runs) - 1)
	return true
}

func (t *Thread) endRun() {
	last := len(t.runs) - 1
	t.callers, t.position, t.runs = t.callers[:t.bottom], t.runs[last].outer, t.runs[:last]
	t.outs.Cut(last)
}

// enter starts code in frame f, and returns its first instruction.
func (t *Thread) enter(f frame, code *Code) *instr {
	f.clear(code)
	t.fuel -= len(code.instrs) + int(code.span>>logBytesClearedPerFuel)
	return &code.instrs[0]
}

func (t *Thread) interpret() error {
	for {
		// Whatever ran since the last round may have grown either space, or the table.
		t.spaces[guestSpace] = space{t.Memory.Base(), uint64(t.Memory.Size())}
		t.spaces[stateSpace] = space{t.State.Base(), uint64(t.State.Size())}
		t.spaces[hostSpace].size = math.MaxUint64
		t.funcs = t.Funcs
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
			err = t.Program.Describe(t.Program.DivideFault, 0, 0)
		case outOfBounds:
			err = trap.New(trap.MemoryBounds)
		}
		if err == nil && t.fuel < 0 {
			t.fuel = fuelPerPoll
			err = t.Tiers.Poll()
		}
		if err != nil || why == returned {
			return err
		}
	}
}

func (t *Thread) call() error {
	call := t.in
	fn, next := calleeOf(t.frame, call), t.frame.plus(t.code.outgoing)
	next.set(0, t.frame.u64(call.a))
	slots := t.outs.Push(t.Program.Signature(fn).Slots())
	for i := range slots {
		slots[i] = next.u64(int32(i * slotSize))
	}
	code, err := t.Tiers.Call(fn, slots)
	if code == nil || err != nil {
		return t.endCall(err)
	}
	t.outs.Pop()
	offset := t.offsetOf(t.frame)
	if !call.isTailCall() {
		offset += int(t.code.outgoing)
	}
	if next, err = t.makeRoom(offset, code); err != nil {
		return err
	}
	if call.isTailCall() {
		next.handOver(t.code, call, code)
	} else {
		t.push(t.code, call)
	}
	t.code, t.frame, t.in = code, next, t.enter(next, code)
	return nil
}

func (t *Thread) endCall(err error) error {
	if err != nil {
		return err
	}
	next := t.frame.plus(t.code.outgoing)
	for i, result := range t.outs.Pop() {
		next.set(int32(i*slotSize), result)
	}
	t.frame.set(t.in.c, next.u64(0))
	t.in = t.in.at(instrSize)
	return nil
}

func (t *Thread) loop() error {
	target := t.in.at(t.in.c)
	if t.funcs[t.code.id].BackEdges >= 0 {
		t.in = target
		return nil
	}
	loop, err := t.Tiers.Loop(t.code.id, t.code.origin(target))
	if err != nil {
		return err
	}
	if loop == nil {
		t.in = target
		return nil
	}
	slots, registers := t.outs.Push(loop.Slots), t.frame.slots(int(t.code.span/slotSize))
	for i, register := range loop.Registers {
		slots[i] = registers[register]
	}
	clear(registers) // they would keep garbage alive
	// The compiled code has this function's frame now, in a backtrace too.
	t.in = t.code.finish()
	return t.endLoop(t.Tiers.Enter(loop, slots))
}

func (t *Thread) endLoop(err error) error {
	if err == nil {
		copy(t.frame.slots(int(t.code.results)), t.outs.Pop())
	}
	return err
}
