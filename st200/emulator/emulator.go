// Package emulator assembles, disassembles and runs machine code for the ST231, a four-issue VLIW
// processor of the ST200 family, and counts its cycles exactly.
//
// It models the interlocks and the cost of a taken branch, and no caches. It is the emulator on
// which Arbor runs code for the st200 target; docs/st200.md has the details.
package emulator

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/arborjit/arbor/st200/internal/cpu"
	"github.com/arborjit/arbor/st200/internal/isa"
)

const (
	defaultRoom = 1 << 20
	maxMemory   = 1<<31 - 32
	// sliceCycles is how long code runs between two looks at the context.
	sliceCycles = 1 << 16

	stackPointer   = 12
	firstArgument  = 16
	maxArguments   = 8
	stackAlignment = 32
)

// Config configures a Machine. The zero value is usable.
type Config struct {
	// MemorySize is the size in bytes, below 2 GiB, of the memory that starts with the image and
	// ends with the stack. Zero leaves 1 MiB after the image.
	MemorySize int
	// Trace, if set, gets a line for each bundle: the cycle in which it issued, its address and its text.
	Trace io.Writer
	// Syscall, if set, serves the syscall operation. An error from it ends the call.
	Syscall func(m *Machine, number uint32) error
}

// Stats counts what a Machine has done. The Cycles that are neither Bundles nor Stalls are those
// lost to taken branches.
type Stats struct {
	Cycles     uint64
	Bundles    uint64
	Stalls     uint64 // cycles spent waiting for a result
	Operations uint64 // without nops and long immediates
	Loads      uint64
	Stores     uint64
}

// SlotUse returns the share of the bundles' four slots that held an operation.
func (s Stats) SlotUse() float64 {
	return float64(s.Operations) / float64(isa.MaxSyllables*max(s.Bundles, 1))
}

// Fault is an error of the running code: a malformed bundle, an operation that traps, or an access
// that is misaligned or out of range.
type Fault struct {
	PC      uint32 // of the bundle, which changed nothing
	Address uint32 // of the access that failed, or else PC
	Reason  string
}

func (f *Fault) Error() string { return (*cpu.Fault)(f).Error() }

// Machine is one processor with its memory. It serves one goroutine at a time.
type Machine struct {
	config  Config
	cpu     *cpu.CPU
	memory  []byte
	image   []byte
	running bool
}

// New returns a machine with a copy of the image at address zero. Instructions are always fetched
// from the image as it is now: stores do not change them.
func New(image []byte, config Config) (*Machine, error) {
	size := config.MemorySize
	if size == 0 {
		size = len(image) + defaultRoom
	}
	if size < len(image) || size > maxMemory {
		return nil, fmt.Errorf("memory size %d is not from %d, the size of the image, to %d", size, len(image), maxMemory)
	}
	m := &Machine{config: config, memory: make([]byte, (size+3)&^3), image: append([]byte(nil), image...)}
	copy(m.memory, image)
	m.cpu = cpu.New(cpu.NewCode(0, m.image, config.Trace != nil))
	m.cpu.Map(0, m.memory, true)
	return m, nil
}

// Memory returns the machine's memory itself.
func (m *Machine) Memory() []byte { return m.memory }

// Regs returns the general registers.
func (m *Machine) Regs() [64]uint32 { return [64]uint32(m.cpu.Regs[:]) }

// BranchRegs returns the branch registers.
func (m *Machine) BranchRegs() (regs [8]bool) {
	for i := range regs {
		regs[i] = m.cpu.Regs[int(isa.B0)+i] != 0
	}
	return regs
}

// SetReg writes general register n, from 1 to 63.
func (m *Machine) SetReg(n int, value uint32) error {
	if n < 1 || n >= int(isa.B0) {
		return fmt.Errorf("register %d cannot be written: it is not from 1 to 63", n)
	}
	m.cpu.Regs[n] = value
	return nil
}

// Stats returns the counts of all calls so far.
func (m *Machine) Stats() Stats { return Stats(m.cpu.Stats) }

// Call runs the code at an address until it returns, and gives $r16. It puts up to eight arguments
// in $r16 to $r23, the end of memory in the stack pointer $r12, and a return address in $r63; the
// other registers keep their values. Its error is a *Fault, or wraps that of the context, of
// Config.Syscall or of Config.Trace.
func (m *Machine) Call(ctx context.Context, address uint32, args ...uint32) (uint32, error) {
	if len(args) > maxArguments {
		return 0, fmt.Errorf("%d arguments do not fit in the %d registers for them", len(args), maxArguments)
	}
	if m.running {
		return 0, errors.New("the machine is already running a call")
	}
	m.running = true
	defer func() { m.running = false }()
	copy(m.cpu.Regs[firstArgument:], args)
	m.cpu.Regs[stackPointer] = uint32(max(0, len(m.memory)-stackAlignment) &^ (stackAlignment - 1))
	m.cpu.Regs[isa.Link] = cpu.HaltAddress
	m.cpu.Jump(address)
	if err := m.run(ctx); err != nil {
		return 0, err
	}
	return m.cpu.Regs[firstArgument], nil
}

func (m *Machine) run(ctx context.Context) error {
	for {
		if err := ctx.Err(); err != nil {
			return fmt.Errorf("stopped at %#08x: %w", m.cpu.PC(), err)
		}
		event, err := m.advance()
		switch {
		case err != nil:
			return fmt.Errorf("writing the trace: %w", err)
		case event == cpu.Halted:
			return nil
		case event == cpu.Faulted:
			return (*Fault)(m.cpu.Fault())
		case event == cpu.Syscall:
			pc, number := m.cpu.PC()-4, m.cpu.SyscallNumber()
			if m.config.Syscall == nil {
				return &Fault{PC: pc, Address: pc, Reason: fmt.Sprintf("syscall %d has no handler", number)}
			}
			if err := m.config.Syscall(m, number); err != nil {
				return fmt.Errorf("syscall %d at %#08x: %w", number, pc, err)
			}
		}
	}
}

// advance runs a slice of cycles, or when tracing one bundle.
func (m *Machine) advance() (cpu.Event, error) {
	before, pc := m.cpu.Stats, m.cpu.PC()
	if m.config.Trace == nil {
		return m.cpu.Run(before.Cycles + sliceCycles), nil
	}
	event := m.cpu.Run(0)
	if m.cpu.Stats.Bundles == before.Bundles {
		return event, nil
	}
	bundle, err := isa.DecodeBundle(m.image[pc:], pc)
	if err == nil {
		issued := before.Cycles + m.cpu.Stats.Stalls - before.Stalls
		_, err = fmt.Fprintf(m.config.Trace, "%d %08x %s\n", issued, pc, bundle.Format(""))
	}
	return event, err
}
