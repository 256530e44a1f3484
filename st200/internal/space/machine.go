package space

import (
	"encoding/binary"
	"errors"
	"fmt"
	"unsafe"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/st200/internal/abi"
	"github.com/arborjit/arbor/st200/internal/cpu"
	"github.com/arborjit/arbor/st200/internal/isa"
)

const (
	// sliceCycles is the time between polls: about a millisecond on the host.
	sliceCycles = 1 << 17
	// callOutShare brings the next poll nearer, for host time that no cycle counts.
	callOutShare = sliceCycles / 256
	minStack     = 4 * abi.RedZone
	// registerBytes is the room for the registers of an interrupted call.
	registerBytes = 4 * isa.NumRegs
)

// machine keeps everything that a call in progress holds, but for its current registers, on the
// emulated stack: frames, the registers of outer calls, and the slots of calls out.
type machine struct {
	backend.MachineConfig
	space *Space
	cpu   *cpu.CPU

	region     *memory.Memory
	stack      []byte
	stackStart uint32
	// guestSize and stateSize are how much is mapped.
	guestSize, stateSize uint32

	depth    int
	nextPoll uint64
	unwound  []backend.Frame
}

// NewMachine returns a processor of its own with a stack, of at most 256 MiB.
func (s *Space) NewMachine(config backend.MachineConfig) (backend.Machine, error) {
	region, err := newRegion(align(max(min(config.StackBytes, abi.RegionSize), minStack)))
	if err != nil {
		return nil, fmt.Errorf("making a stack: %w", err)
	}
	if err := s.Attach(); err != nil {
		return nil, errors.Join(err, region.Close())
	}
	m := &machine{MachineConfig: config, space: s, cpu: cpu.New(s.store.code), region: region, stack: region.Bytes(), nextPoll: sliceCycles}
	m.stackStart = abi.StackEnd - region.Size()
	m.cpu.Map(m.stackStart, m.stack, true)
	m.cpu.Map(abi.CodeBase, s.store.region.Bytes(), false)
	limits := config.Memory.Header()[memory.HeaderSize+memory.LimitOffset(memory.MaxExtent):]
	m.cpu.Map(-uint32(len(limits)), limits, false)
	m.cpu.Regs[abi.SP], m.cpu.Regs[abi.StackLimit] = abi.StackEnd, m.stackStart+abi.RedZone
	return m, nil
}

// remap follows guest memory and the state, which Go code may have grown.
func (m *machine) remap() error {
	guest, state := m.Memory.Size(), m.State.Size()
	m.cpu.Regs[abi.MemoryLimit] = max(guest, abi.FastExtent-1) - (abi.FastExtent - 1)
	if guest == m.guestSize && state == m.stateSize {
		return nil
	}
	if guest > abi.MaxGuestSize {
		return fmt.Errorf("%w: guest memory has %d bytes, and st200 addresses at most %d", memory.ErrLimit, guest, uint32(abi.MaxGuestSize))
	}
	if state > abi.RegionSize {
		return fmt.Errorf("%w: globals and tables have %d bytes, and st200 addresses at most %d", memory.ErrLimit, state, abi.RegionSize)
	}
	m.guestSize, m.stateSize = guest, state
	m.cpu.Map(0, wholeWords(m.Memory), true)
	m.cpu.Map(abi.StateBase, wholeWords(m.State), true)
	return nil
}

// wholeWords returns a region up to the end of its last word, which is on the same page.
func wholeWords(region *memory.Memory) []byte {
	return unsafe.Slice((*byte)(region.Base()), (region.Size()+3)&^3)
}

func (m *machine) stackAt(address uint32) []byte { return m.stack[address-m.stackStart:] }

func (m *machine) registers() []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(&m.cpu.Regs)), registerBytes)
}

// push makes room on the stack, if there is enough above the limit.
func (m *machine) push(size int) ([]byte, bool) {
	sp := m.cpu.Regs[abi.SP] - uint32(align(size))
	if sp < m.cpu.Regs[abi.StackLimit] {
		return nil, false
	}
	m.cpu.Regs[abi.SP] = sp
	return m.stackAt(sp)[:size], true
}

// Call runs an entry to its end.
func (m *machine) Call(entry backend.Entry, slots []uint64) error {
	m.unwound = m.unwound[:0]
	f := m.space.Routine(entry)
	switch {
	case m.stack == nil:
		return errors.New("the machine is closed")
	case f == nil:
		return fmt.Errorf("entry %d has no code", entry)
	}
	sp, position := m.cpu.Regs[abi.SP], m.cpu.Position
	// Two words for each slot leave room for the padding before a pair.
	area := align(m.space.convention.CallArea(2 * f.Sig.Slots()))
	room, ok := m.push(area + registerBytes)
	if !ok {
		return &backend.Trap{StackOverflow: true}
	}
	saved := room[area:]
	copy(saved, m.registers())
	m.depth++
	defer func() {
		m.depth--
		copy(m.registers(), saved)
		m.cpu.Regs[abi.SP], m.cpu.Position = sp, position
	}()
	if err := m.remap(); err != nil {
		return err
	}
	m.scatter(f.Sig.Params, slots)
	m.cpu.Regs[isa.Link] = cpu.HaltAddress
	m.cpu.Jump(uint32(f.Address))
	if err := m.run(); err != nil {
		return err
	}
	m.gather(f.Sig.Results, slots, m.cpu.Regs[abi.SP])
	return nil
}

// scatter puts values where a function finds its arguments, or its caller the results.
func (m *machine) scatter(types []ssa.Type, slots []uint64) {
	var cursor abi.Cursor
	convention := &m.space.convention
	for i, t := range types {
		first := cursor.Next(t)
		for slot, bits := first, slots[i]; slot < int(cursor); slot, bits = slot+1, bits>>32 {
			if slot < convention.ArgRegs {
				m.cpu.Regs[int(abi.FirstArg)+slot] = uint32(bits)
			} else {
				binary.LittleEndian.PutUint32(m.stackAt(m.cpu.Regs[abi.SP])[convention.StackOffset(slot):], uint32(bits))
			}
		}
	}
}

// gather undoes a scatter at the stack pointer sp.
func (m *machine) gather(types []ssa.Type, slots []uint64, sp uint32) {
	var cursor abi.Cursor
	convention := &m.space.convention
	for i, t := range types {
		first, bits := cursor.Next(t), uint64(0)
		for slot := int(cursor) - 1; slot >= first; slot-- {
			if slot < convention.ArgRegs {
				bits = bits<<32 | uint64(m.cpu.Regs[int(abi.FirstArg)+slot])
			} else {
				bits = bits<<32 | uint64(binary.LittleEndian.Uint32(m.stackAt(sp)[convention.StackOffset(slot):]))
			}
		}
		slots[i] = bits
	}
}

func (m *machine) run() error {
	for {
		var err error
		switch m.cpu.Run(m.nextPoll) {
		case cpu.Halted:
			return nil
		case cpu.Paused:
			err = m.poll()
		case cpu.Syscall:
			err = m.syscall(abi.Syscall(m.cpu.SyscallNumber()))
		case cpu.Faulted:
			err = m.fault()
		}
		if err != nil {
			return err
		}
	}
}

// fault reports what the machine cannot do, such as a misaligned access that was promised to be
// aligned. It may come before the frame is made, so there is no backtrace.
func (m *machine) fault() error {
	m.unwound = m.unwound[:0]
	if f := m.space.functionAt(m.cpu.PC()); f != nil {
		return fmt.Errorf("st200 fault in function %d: %w", f.Func, m.cpu.Fault())
	}
	return fmt.Errorf("st200 fault: %w", m.cpu.Fault())
}

// poll waits for a place where the frames can be found: the target of a jump into a function.
func (m *machine) poll() error {
	if !m.cpu.AtJumpTarget() {
		return nil
	}
	f := m.space.functionAt(m.cpu.PC())
	if f == nil {
		return nil
	}
	m.nextPoll = m.cpu.Stats.Cycles + sliceCycles
	err := m.Handler.Poll()
	if err == nil {
		err = m.remap()
	}
	if err != nil {
		m.unwindFrom(f, ssa.NoSite, m.cpu.PC() != uint32(f.Address))
	}
	return err
}

func (m *machine) syscall(number abi.Syscall) error {
	if h, ok := number.Helper(); ok {
		m.help(h)
		return nil
	}
	if number == abi.CallOut {
		err := m.callOut(m.space.calleeAt(m.cpu.PC()))
		if err != nil {
			m.unwound = m.unwound[:0]
			m.unwindCallers(m.cpu.Regs[isa.Link], m.cpu.Regs[abi.SP])
		}
		return err
	}
	f := m.space.functionAt(m.cpu.PC() - 4)
	m.unwindFrom(f, siteAt(f, m.cpu.PC()), true)
	trap := &backend.Trap{StackOverflow: number == abi.StackOverflow}
	switch number {
	case abi.TrapNarrow:
		trap.Values = [2]uint64{uint64(m.cpu.Regs[abi.Scratch]), uint64(m.cpu.Regs[abi.Scratch2])}
	case abi.TrapWide:
		trap.Values = [2]uint64{m.pair(abi.Scratch), m.pair(abi.StubTemp)}
	}
	return trap
}

func (m *machine) pair(low isa.Reg) uint64 {
	return uint64(m.cpu.Regs[low+1])<<32 | uint64(m.cpu.Regs[low])
}

func (m *machine) help(h abi.Helper) {
	x, y := m.pair(abi.FirstArg), m.pair(abi.FirstArg+2)
	if h.Operand.Size() == 4 {
		x, y = x&h.Operand.Mask(), x>>32
	}
	result := h.Eval(x, y)
	if m.cpu.Regs[abi.FirstArg] = uint32(result); h.Result.Size() == 8 {
		m.cpu.Regs[abi.FirstArg+1] = uint32(result >> 32)
	}
	m.cpu.Stats.Cycles += h.Cycles()
}

func (m *machine) callOut(fn ssa.FuncID) error {
	sig, sp := m.space.Signature(fn), m.cpu.Regs[abi.SP]
	// The spare slot keeps the buffer's address valid when there are none.
	room, ok := m.push(8 * (sig.Slots() + 1))
	if !ok {
		return &backend.Trap{StackOverflow: true}
	}
	slots := unsafe.Slice((*uint64)(unsafe.Pointer(&room[0])), sig.Slots())
	m.gather(sig.Params, slots, sp)
	m.cpu.Stats.Cycles += abi.CallOutCycles
	m.nextPoll -= min(m.nextPoll, callOutShare)
	err := m.Handler.CallOut(fn, slots)
	if m.cpu.Regs[abi.SP] = sp; err != nil {
		return err
	}
	m.scatter(sig.Results, slots)
	return m.remap()
}

// Roots shows the registers and the stack.
func (m *machine) Roots(visit func(words []byte)) {
	if m.depth > 0 {
		visit(m.registers())
		visit(m.stackAt(m.cpu.Regs[abi.SP]))
	}
}

func (m *machine) Cycles() uint64 { return m.cpu.Stats.Cycles }

func (m *machine) Close() error {
	if m.depth > 0 {
		return errors.New("the machine cannot be closed during a call")
	}
	if m.stack != nil {
		m.space.Detach()
	}
	m.stack = nil
	return m.region.Close()
}

// Gate offers no faster way, since the emulator costs far more than the call.
func (m *machine) Gate(backend.Entry) *backend.Gate { return nil }
