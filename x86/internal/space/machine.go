package space

import (
	"errors"
	"fmt"
	"math"
	"unsafe"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/runtime/native"
	"github.com/arborjit/arbor/x86/internal/abi"
	"github.com/arborjit/arbor/x86/internal/asm"
)

const defaultStackBytes = 8 << 20

// The context must fit in the state's header.
const _ = uint(memory.HeaderSize - native.ContextSize)

// machine implements backend.Machine.
type machine struct {
	space   *Space
	stack   *native.Stack
	handler backend.Handler
	failure error // why the innermost call is being abandoned
	unwound []backend.Frame
}

// NewMachine implements backend.CodeSpace.
func (s *Space) NewMachine(config backend.MachineConfig) (backend.Machine, error) {
	if config.Memory == nil || config.State == nil || config.Handler == nil {
		return nil, errors.New("a machine needs a memory, a state and a handler")
	}
	if config.StackBytes <= 0 {
		config.StackBytes = defaultStackBytes
	}
	m := &machine{space: s, handler: config.Handler}
	stack, err := native.NewStack(native.StackConfig{
		Bytes: config.StackBytes, Memory: config.Memory.Base(), State: config.State.Base(),
		Segment: s.features&abi.Segment != 0, Handler: m,
	})
	if err != nil {
		return nil, err
	}
	s.lock.Lock()
	defer s.lock.Unlock()
	if s.pages.Bytes() == nil {
		return nil, errors.Join(errClosed, stack.Close())
	}
	s.machines++
	// The space keeps the table alive, and Go's heap does not move.
	stack.Context.Table = uintptr(unsafe.Pointer(unsafe.SliceData(s.table)))
	m.stack = stack
	return m, nil
}

func (m *machine) Call(entry backend.Entry, slots []uint64) error {
	routines := *m.space.published.Load()
	if m.stack == nil || int(entry) >= len(routines) || routines[entry].sig == nil || len(slots) < routines[entry].sig.Slots() {
		return m.refuse(entry, slots)
	}
	r := &routines[entry]
	registers := m.stack.Next()
	if registers == nil {
		m.unwound = append(m.unwound[:0], backend.Frame{Func: r.fn, Site: ssa.NoSite})
		return &backend.Trap{StackOverflow: true}
	}
	m.scatter(r.sig.Params, slots, registers)
	if !m.stack.Run(m.space.base + uintptr(r.start)) {
		err := m.failure
		m.failure = nil
		return err
	}
	m.gather(r.sig.Results, slots, registers)
	return nil
}

func (m *machine) refuse(entry backend.Entry, slots []uint64) error {
	m.unwound = m.unwound[:0]
	if m.stack == nil {
		return errors.New("the machine is closed")
	}
	return fmt.Errorf("no code at entry %d takes %d slots", entry, len(slots))
}

// scatter moves values from slots to where the convention puts them.
func (m *machine) scatter(types []ssa.Type, slots []uint64, registers *native.Registers) {
	var cursor abi.Cursor
	for i, t := range types {
		*m.home(&cursor, t, registers) = slots[i] & t.Mask()
	}
}

// gather is the reverse of scatter.
func (m *machine) gather(types []ssa.Type, slots []uint64, registers *native.Registers) {
	var cursor abi.Cursor
	for i, t := range types {
		slots[i] = *m.home(&cursor, t, registers) & t.Mask()
	}
}

func (m *machine) home(cursor *abi.Cursor, t ssa.Type, registers *native.Registers) *uint64 {
	r := m.space.convention.Next(cursor, t)
	switch {
	case r == asm.NoReg:
		return &m.stack.Context.Extra[cursor.Extras-1]
	case t.IsFloat():
		return &registers.Float[r&15]
	}
	return &registers.Int[r&15]
}

// Exited implements native.Handler.
func (m *machine) Exited(exit native.Exit, registers *native.Registers) bool {
	var err error
	pushed := 0
	switch exit {
	case native.CallOut:
		fn := ssa.FuncID(m.stack.Context.Callee)
		sig := &m.space.signatures[fn]
		slots := m.stack.Scratch(sig.Slots())
		m.gather(sig.Params, slots, registers)
		if err = m.handler.CallOut(fn, slots); err == nil {
			m.scatter(sig.Results, slots, registers)
			return true
		}
	case native.Poll:
		if err = m.handler.Poll(); err == nil {
			return true
		}
	case native.Trap32, native.Trap64:
		above, mask := m.stack.Above(registers), uint64(math.MaxUint64)
		if exit == native.Trap32 {
			mask = math.MaxUint32
		}
		err, pushed = &backend.Trap{Values: [2]uint64{above[2] & mask, above[1] & mask}}, 2
	default:
		err = &backend.Trap{StackOverflow: exit == native.Overflow}
	}
	m.failure, m.unwound = err, m.space.unwind(m.stack.Above(registers), pushed, m.unwound[:0])
	return false
}

func (m *machine) Unwound() []backend.Frame { return m.unwound }

func (m *machine) Roots(visit func(words []byte)) {
	if m.stack == nil {
		return
	}
	if words := m.stack.InUse(); len(words) > 0 {
		visit(words)
	}
}

func (m *machine) Cycles() uint64 { return 0 }

func (m *machine) Close() error {
	stack := m.stack
	if stack == nil {
		return nil
	}
	if len(stack.InUse()) > 0 {
		return errors.New("closing a machine during a call")
	}
	m.stack = nil
	m.space.lock.Lock()
	m.space.machines--
	m.space.lock.Unlock()
	return stack.Close()
}
