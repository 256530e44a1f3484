package space

import (
	"errors"
	"fmt"
	"math"
	"unsafe"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/machine/codespace"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/runtime/native"
	"github.com/arborjit/arbor/x86/internal/abi"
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
	// scratching counts the calls out whose slots lie below their registers.
	scratching int

	// Copies, which shorten the chains of loads in a call.
	context    *native.Context
	convention abi.Convention
	last       *codespace.Routine // the one last called
}

// NewMachine implements backend.CodeSpace.
func (s *Space) NewMachine(config backend.MachineConfig) (backend.Machine, error) {
	if config.Memory == nil || config.State == nil || config.Handler == nil {
		return nil, errors.New("a machine needs a memory, a state and a handler")
	}
	if config.StackBytes <= 0 {
		config.StackBytes = defaultStackBytes
	}
	m := &machine{space: s, convention: *s.convention, handler: config.Handler}
	stack, err := native.NewStack(native.StackConfig{
		Bytes: config.StackBytes, Memory: config.Memory.Base(), State: config.State.Base(),
		Segment: s.features&abi.Segment != 0, Handler: m,
	})
	if err != nil {
		return nil, err
	}
	if err := s.Attach(); err != nil {
		return nil, errors.Join(err, stack.Close())
	}
	stack.Context.Table = s.Table()
	m.stack, m.context = stack, stack.Context
	return m, nil
}

func (m *machine) Call(entry backend.Entry, slots []uint64) error {
	if r := m.last; r == nil || entry != r.Entry || r.Sig == nil || len(slots) < r.Sig.Slots() {
		if err := m.look(entry, len(slots)); err != nil {
			m.unwound = m.unwound[:0]
			return err
		}
	}
	registers, results := m.stack.Next(), m.last.Sig.Results
	if registers == nil {
		m.unwound = append(m.unwound[:0], backend.Frame{Func: m.last.Func, Site: ssa.NoSite})
		return &backend.Trap{StackOverflow: true}
	}
	m.scatter(m.last.Sig.Params, slots, registers)
	if !m.stack.Run(uintptr(m.last.Address)) {
		return m.takeFailure()
	}
	m.gather(results, slots, registers)
	return nil
}

func (m *machine) takeFailure() error {
	err := m.failure
	m.failure = nil
	return err
}

func (m *machine) Gate(entry backend.Entry) *backend.Gate {
	if m.look(entry, ssa.MaxArity) != nil {
		return nil
	}
	stack, address := m.stack, uintptr(m.last.Address)
	return &backend.Gate{Params: m.words(m.last.Sig.Params), Results: m.words(m.last.Sig.Results), Run: func() error {
		if !stack.Run(address) {
			return m.takeFailure()
		}
		return nil
	}}
}

// words returns where scatter puts each value of an outermost call.
func (m *machine) words(types []ssa.Type) []*uint64 {
	registers := m.stack.Outermost()
	ints, floats, extras := registers.Int[:m.convention.IntArgs], registers.Float[:m.convention.FloatArgs], m.context.Extra[:]
	words := make([]*uint64, len(types))
	for i, t := range types {
		free := &ints
		if t.IsFloat() {
			free = &floats
		}
		if len(*free) == 0 {
			free = &extras
		}
		words[i], *free = &(*free)[0], (*free)[1:]
	}
	return words
}

// look makes an entry the last one called, if it can be called with so many slots.
func (m *machine) look(entry backend.Entry, slots int) error {
	if m.stack == nil {
		return errors.New("the machine is closed")
	}
	r := m.space.Routine(entry)
	if r == nil || slots < r.Sig.Slots() {
		return fmt.Errorf("no code at entry %d takes %d slots", entry, slots)
	}
	m.last = r
	return nil
}

// scatter moves values from slots to where the convention puts them. It and gather are most of the
// cost of a call, so they spell out what Convention.Next does.
func (m *machine) scatter(types []ssa.Type, slots []uint64, registers *native.Registers) {
	c, slots := &m.convention, slots[:len(types)]
	var ints, floats, extras uint
	for i, t := range types {
		switch value := slots[i] & t.Mask(); {
		case !t.IsFloat() && ints < c.IntArgs:
			registers.Int[ints&15] = value
			ints++
		case t.IsFloat() && floats < c.FloatArgs:
			registers.Float[floats&15] = value
			floats++
		default:
			m.context.Extra[extras] = value
			extras++
		}
	}
}

// gather is the reverse of scatter.
func (m *machine) gather(types []ssa.Type, slots []uint64, registers *native.Registers) {
	c, slots := &m.convention, slots[:len(types)]
	var ints, floats, extras uint
	for i, t := range types {
		switch {
		case !t.IsFloat() && ints < c.IntArgs:
			slots[i] = registers.Int[ints&15] & t.Mask()
			ints++
		case t.IsFloat() && floats < c.FloatArgs:
			slots[i] = registers.Float[floats&15] & t.Mask()
			floats++
		default:
			slots[i] = m.context.Extra[extras] & t.Mask()
			extras++
		}
	}
}

// Exited implements native.Handler.
func (m *machine) Exited(exit native.Exit, registers *native.Registers) bool {
	if exit != native.CallOut {
		return m.stopped(exit, registers)
	}
	fn := ssa.FuncID(m.context.Callee)
	sig := m.space.Signature(fn)
	// A call keeps nothing in the upper XMM registers, so their image has room for most slots.
	slots, count := registers.Float[native.PassedFloats:], max(len(sig.Params), len(sig.Results))
	if count > len(slots) {
		return m.callOutWide(fn, m.stack.Scratch(count), registers)
	}
	slots = slots[:count]
	m.gather(sig.Params, slots, registers)
	if err := m.handler.CallOut(fn, slots); err != nil {
		return m.fail(err, exit, registers, 0)
	}
	m.scatter(sig.Results, slots, registers)
	return true
}

// callOutWide is the rest of Exited, for slots that are scratch words.
func (m *machine) callOutWide(fn ssa.FuncID, slots []uint64, registers *native.Registers) bool {
	m.scratching++
	defer func() { m.scratching-- }()
	m.gather(m.space.Signature(fn).Params, slots, registers)
	if err := m.handler.CallOut(fn, slots); err != nil {
		return m.fail(err, native.CallOut, registers, 0)
	}
	m.scatter(m.space.Signature(fn).Results, slots, registers)
	return true
}

func (m *machine) stopped(exit native.Exit, registers *native.Registers) bool {
	switch exit {
	case native.Poll:
		err := m.handler.Poll()
		return err == nil || m.fail(err, exit, registers, 0)
	case native.Trap32, native.Trap64:
		above, mask := m.stack.Above(registers), uint64(math.MaxUint64)
		if exit == native.Trap32 {
			mask = math.MaxUint32
		}
		return m.fail(&backend.Trap{Values: [2]uint64{above[2] & mask, above[1] & mask}}, exit, registers, 2)
	}
	return m.fail(&backend.Trap{StackOverflow: exit == native.Overflow}, exit, registers, 0)
}

// fail notes the frames that are abandoned, past words pushed for the exit. It reports whether a try
// goes on from there; if not, the innermost call ends.
func (m *machine) fail(err error, exit native.Exit, registers *native.Registers, pushed int) bool {
	frames, try := m.space.unwind(m.stack.Above(registers), pushed, exit != native.Poll && exit != native.Overflow, m.unwound[:0])
	if m.failure, m.unwound = err, frames; try >= 0 {
		m.land(registers, try)
	}
	return try >= 0
}

func (m *machine) Unwound() []backend.Frame { return m.unwound }

func (m *machine) Roots(visit func(words []byte)) {
	if m.stack == nil {
		return
	}
	if words := m.stack.InUse(); len(words) > 0 {
		if m.scratching == 0 {
			registers := (*native.Registers)(unsafe.Pointer(&words[0]))
			frames := m.stack.Above(registers)
			// Go's code lies at addresses that a small heap has too, so that word is left out.
			if toGo := m.space.forget(registers, frames); toGo >= 0 {
				at := len(words) - 8*(len(frames)-toGo)
				visit(words[:at])
				words = words[at+8:]
			}
		}
		visit(words)
	}
}

// Scrub implements backend.Scrubber.
func (m *machine) Scrub() { m.stack.Scrub() }

func (m *machine) Cycles() uint64 { return 0 }

func (m *machine) Close() error {
	stack := m.stack
	if stack == nil {
		return nil
	}
	if len(stack.InUse()) > 0 {
		return errors.New("closing a machine during a call")
	}
	m.stack, m.last = nil, nil
	m.space.Detach()
	return stack.Close()
}
