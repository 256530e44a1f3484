package abi

import (
	"fmt"

	"github.com/arborjit/arbor/internal/ssa"
)

// Syscall is the operand of a syscall.
type Syscall int32

// The services. Larger numbers are float helpers.
const (
	// CallOut runs the function whose stub it is in.
	CallOut Syscall = 1 + iota
	Trap
	// TrapNarrow reports the registers Scratch and Scratch2.
	TrapNarrow
	// TrapWide reports the pairs at Scratch and StubTemp.
	TrapWide
	// GrowStack lowers StackLimit to the stack pointer or further, and keeps every other register.
	GrowStack

	firstHelper Syscall = 1 << 16
)

// CallOutCycles is what a CallOut costs beyond its bundle, whatever the host does in it.
const CallOutCycles = 20

// Helper is a floating-point operation, or an access to the space ssa.Host. It takes its operands
// and gives its result where a function would, and keeps every other register.
type Helper struct {
	Op              ssa.Op
	Cond            ssa.Cond // of ssa.Compare
	Result, Operand ssa.Type
}

// HostAccess returns the helper for a Load or a Store of so many bytes, which it keeps in Cond. Its
// operands and its result are pairs, and a load extends with zeros.
func HostAccess(op ssa.Op, size uint32) Helper {
	return Helper{Op: op, Cond: ssa.Cond(size), Result: ssa.I64, Operand: ssa.I64}
}

// AccessSize returns what HostAccess was given, or zero for another helper.
func (h Helper) AccessSize() int {
	if h.Op != ssa.Load && h.Op != ssa.Store {
		return 0
	}
	return int(h.Cond)
}

// Syscall returns the number of the helper.
func (h Helper) Syscall() Syscall {
	return firstHelper | Syscall(h.Op)<<8 | Syscall(h.Cond)<<4 | Syscall(h.Result-1)<<2 | Syscall(h.Operand-1)
}

// Helper returns the helper that s stands for, if it is one.
func (s Syscall) Helper() (Helper, bool) {
	return Helper{ssa.Op(s >> 8), ssa.Cond(s >> 4 & 15), ssa.Type(s>>2&3) + 1, ssa.Type(s&3) + 1}, s >= firstHelper
}

// Cycles returns what the helper costs beyond its bundle. The figures are nominal: they keep float
// code from looking free without drowning the differences between allocations.
func (h Helper) Cycles() uint64 {
	switch h.Op {
	case ssa.FloatDiv, ssa.Sqrt:
		return 24
	case ssa.Compare, ssa.Load, ssa.Store:
		return 2
	}
	return 6
}

// Eval computes the helper's result.
func (h Helper) Eval(x, y uint64) uint64 {
	switch {
	case h.Op.IsBinary():
		return ssa.EvalBinary(h.Op, h.Operand, x, y)
	case h.Op.IsUnary():
		return ssa.EvalUnary(h.Op, h.Result, h.Operand, x)
	case ssa.EvalCond(h.Cond, h.Operand, x, y):
		return 1
	}
	return 0
}

func (s Syscall) String() string {
	h, isHelper := s.Helper()
	switch {
	case s == CallOut:
		return "call out"
	case s == GrowStack:
		return "grow stack"
	case !isHelper:
		return "trap"
	case h.AccessSize() != 0:
		return fmt.Sprintf("%s.host.u%d", h.Op, 8*h.AccessSize())
	case h.Op == ssa.Compare:
		return fmt.Sprintf("%s.%s", h.Cond, h.Operand)
	case h.Result != h.Operand:
		return fmt.Sprintf("%s.%s.%s", h.Op, h.Result, h.Operand)
	}
	return fmt.Sprintf("%s.%s", h.Op, h.Result)
}
