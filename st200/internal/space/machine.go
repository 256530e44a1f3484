package space

import (
	"encoding/binary"
	"fmt"
	"unsafe"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/machine/run"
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
)

// machine is one emulated processor, which its stacks take turns on.
type machine struct {
	*run.Machine
	backend.MachineConfig
	space *Space
	cpu   *cpu.CPU

	// guestSize and stateSize are how much is mapped.
	guestSize, stateSize uint32
	isMapped             bool
	nextPoll             uint64
}

// NewMachine returns a processor of its own, whose stacks have at most 256 MiB.
func (s *Space) NewMachine(config backend.MachineConfig) (_ backend.Machine, err error) {
	config.StackBytes = min(config.StackBytes, abi.RegionSize-abi.RedZone)
	m := &machine{MachineConfig: config, space: s, cpu: cpu.New(s.store.code), nextPoll: sliceCycles}
	m.Machine, err = run.NewMachine(config, run.Target{
		Space: s.Space, Shape: &shape, Reserve: abi.RedZone, First: 2 * abi.RedZone,
		NewProcessor: func(stack *run.Stack) run.Processor { return &processor{m, stack} },
	})
	if err != nil {
		return nil, err
	}
	m.cpu.Map(abi.CodeBase, s.store.region.Bytes(), false)
	limits := config.Memory.Header()[memory.HeaderSize+memory.LimitOffset(memory.MaxExtent):]
	m.cpu.Map(-uint32(len(limits)), limits, false)
	return m, nil
}

func (m *machine) Cycles() uint64 { return m.cpu.Stats.Cycles }

// remap follows guest memory and the state, which Go code may have grown.
func (m *machine) remap() error {
	guest, state := m.Memory.Size(), m.State.Size()
	m.cpu.Regs[abi.MemoryLimit] = max(guest, abi.FastExtent-1) - (abi.FastExtent - 1)
	if guest == m.guestSize && state == m.stateSize && m.isMapped {
		return nil
	}
	if guest > abi.MaxGuestSize {
		return fmt.Errorf("%w: guest memory has %d bytes, and st200 addresses at most %d", memory.ErrLimit, guest, uint32(abi.MaxGuestSize))
	}
	if most := uint32(abi.RegionSize - abi.ExtraBytes); state > most {
		return fmt.Errorf("%w: globals and tables have %d bytes, and st200 addresses at most %d", memory.ErrLimit, state, most)
	}
	m.mapData()
	return nil
}

// mapData maps guest memory, and the state with the extras, which are the end of its header.
func (m *machine) mapData() {
	m.guestSize, m.stateSize, m.isMapped = m.Memory.Size(), m.State.Size(), true
	m.cpu.Map(0, wholeWords(m.Memory, 0), true)
	m.cpu.Map(abi.ExtraBase, wholeWords(m.State, abi.ExtraBytes), true)
}

// wholeWords returns so much of a region's header, and the region up to the end of its last word,
// which is on the same page.
func wholeWords(region *memory.Memory, header int) []byte {
	return unsafe.Slice((*byte)(unsafe.Add(region.Base(), -header)), header+int((region.Size()+3)&^3))
}

// extra returns the word of a slot past the registers.
func (m *machine) extra(slot int) []byte {
	return m.State.Header()[memory.HeaderSize-abi.ExtraBytes+m.space.convention.ExtraOffset(slot):]
}

func (m *machine) pair(low isa.Reg) uint64 {
	return uint64(m.cpu.Regs[low+1])<<32 | uint64(m.cpu.Regs[low])
}

func (m *machine) help(h abi.Helper) {
	x, y := m.pair(abi.FirstArg), m.pair(abi.FirstArg+2)
	if h.Operand.Size() == 4 {
		x, y = x&h.Operand.Mask(), x>>32
	}
	var result uint64
	if size := h.AccessSize(); size != 0 {
		result = accessHost(h.Op, hostBytes(x, size), y)
	} else {
		result = h.Eval(x, y)
	}
	if m.cpu.Regs[abi.FirstArg] = uint32(result); h.Result.Size() == 8 {
		m.cpu.Regs[abi.FirstArg+1] = uint32(result >> 32)
	}
	m.cpu.Stats.Cycles += h.Cycles()
}

// hostBytes returns memory that the code has checked, though the pointer checks of -race cannot know that.
//
//go:nocheckptr
func hostBytes(address uint64, size int) []byte {
	return unsafe.Slice((*byte)(unsafe.Add(nil, address)), size)
}

func accessHost(op ssa.Op, place []byte, value uint64) uint64 {
	var word [8]byte
	if op == ssa.Store {
		copy(place, binary.LittleEndian.AppendUint64(word[:0], value))
	} else {
		copy(word[:], place)
	}
	return binary.LittleEndian.Uint64(word[:])
}
