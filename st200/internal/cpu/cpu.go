// Package cpu executes ST231 machine code and counts its cycles.
//
// Words are decoded when control first reaches them, into traces: runs of bundles that go on
// through untaken branches. A trace is decoded for one state of the pipeline at its entry, so every
// stall inside it is known then, and each of its exits carries the counts up to that point and the
// state that it leaves. Running a trace only computes values; leaving it adds the counts.
package cpu

import (
	"fmt"
	"slices"
	"unsafe"
)

// HaltAddress stops the processor when control reaches it. It serves as the outermost return address.
const HaltAddress = 0xFFFFFFFC

// Stats counts what a processor has done.
type Stats struct {
	Cycles     uint64
	Bundles    uint64
	Stalls     uint64 // cycles spent waiting for a result
	Operations uint64 // without nops and extensions
	Loads      uint64
	Stores     uint64
}

// Fault is an error of the running code.
type Fault struct {
	PC      uint32 // of the bundle, which had no effect
	Address uint32 // of the access that failed, or else PC
	Reason  string
}

func (f *Fault) Error() string { return fmt.Sprintf("bundle at %#08x: %s", f.PC, f.Reason) }

// Event is why Run returned.
type Event uint8

// The events.
const (
	Paused  Event = iota // the deadline has passed
	Halted               // control reached HaltAddress
	Syscall              // a syscall has issued; PC is the bundle after it
	Faulted
)

// windowShift divides the address space into windows, each of which maps at most one region.
const windowShift = 28

type window struct {
	base                      unsafe.Pointer
	start, readable, writable uint32
}

// Position is where a processor is about to execute, with the state of its pipeline.
type Position struct {
	trace *trace // nil until it is needed
	via   *exit  // how control got here, or nil after Jump
	pc    uint32
}

// CPU is one processor. Several may share one Code.
type CPU struct {
	// Regs is indexed by isa.Reg. Past those are temporaries, up to a size that needs no bounds check.
	Regs     [256]uint32
	Stats    Stats
	Position Position
	windows  [1 << (32 - windowShift)]window
	code     *Code
	fault    *Fault
}

// New returns a processor without data memory.
func New(code *Code) *CPU { return &CPU{code: code} }

// Map puts data at an address, in place of whatever shares a 256 MiB window with it. The address
// and the length are multiples of 4.
func (c *CPU) Map(address uint32, data []byte, writable bool) {
	w := window{base: unsafe.Pointer(unsafe.SliceData(data)), start: address, readable: uint32(len(data))}
	if writable {
		w.writable = w.readable
	}
	for i := address >> windowShift; i <= (address+max(w.readable, 1)-1)>>windowShift; i++ {
		c.windows[i] = w
	}
}

// Jump continues at an address, with an empty pipeline.
func (c *CPU) Jump(address uint32) { c.Position = Position{pc: address} }

// PC returns the address of the next bundle.
func (c *CPU) PC() uint32 { return c.Position.pc }

// AtJumpTarget reports whether the last thing executed was a taken branch.
func (c *CPU) AtJumpTarget() bool {
	via := c.Position.via
	return via != nil && (via.kind == directExit || via.kind == indirectExit)
}

// SyscallNumber returns the operand of the syscall that ended Run.
func (c *CPU) SyscallNumber() uint32 { return c.Position.via.number }

// Fault returns the fault that ended Run.
func (c *CPU) Fault() *Fault { return c.fault }

// Run executes at least one bundle, and pauses at the first end of a trace at which Stats.Cycles
// has reached the deadline.
func (c *CPU) Run(deadline uint64) Event {
	t := c.Position.trace
	if t == nil {
		t = c.code.follow(c.Position.via, c.Position.pc)
	}
	for {
		last, e := c.execute(t, deadline)
		if e == nil {
			return c.failAccess(last)
		}
		switch e.kind {
		case haltExit:
			c.Jump(HaltAddress)
			return Halted
		case faultExit:
			c.fault = last.trace.fault
			c.Jump(c.fault.PC)
			return Faulted
		case syscallExit:
			c.Position = Position{trace: e.next.Load(), via: e, pc: e.target}
			return Syscall
		}
		t = c.code.follow(e, c.Regs[jumpTarget])
		if c.Stats.Cycles >= deadline {
			c.Position = Position{trace: t, via: e, pc: t.address}
			return Paused
		}
	}
}

// failAccess reports the load or store at which execution stopped.
func (c *CPU) failAccess(at cursor) Event {
	t := at.trace
	failed := &t.accesses[slices.IndexFunc(t.accesses, func(a access) bool { return &t.steps[a.step] == at.step })]
	pc := t.address + uint32(failed.offset)
	c.Stats.add(&failed.before)
	op, address := at.step.kind, c.Regs[at.step.a]+at.step.imm
	problem := "out of range"
	if address%op.AccessSize() != 0 {
		problem = "misaligned"
	}
	c.fault = &Fault{PC: pc, Address: address, Reason: fmt.Sprintf("%s at %#08x is %s", op, address, problem)}
	c.Jump(pc)
	return Faulted
}
