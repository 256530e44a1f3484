// Package sched packs a function whose registers are allocated into bundles.
//
// It finds which registers are live, moves short-lived values to idle registers so that reuse does
// not serialise the code, and then list-schedules each run of blocks that control can only enter
// at the top. It removes nothing but a needless jump, so what an allocator asked for is what runs.
package sched

import (
	"github.com/arborjit/arbor/st200/internal/abi"
	"github.com/arborjit/arbor/st200/internal/isa"
)

// Kind is how an operation constrains those around it.
type Kind uint8

// The kinds. Those from Call on wait for everything before them, and those from Branch on end a block.
const (
	Plain Kind = iota
	// Rotate gives each of the Updates registers in Extra the value of the next, in one bundle.
	Rotate
	// Guard branches to a stub that may trap. It keeps its order with stores and other guards.
	Guard
	// Fixup branches to a stub that repairs an access and comes back to the next bundle.
	Fixup
	// Call reads Args and writes Results, and may destroy any register that is dead after it.
	Call
	// Helper is a syscall that reads Args, writes the first one or two Results, and keeps the rest.
	Helper
	Branch
	Jump
	// Table jumps to one of the labels of its block's table.
	Table
	Return
	// TailCall jumps to the link register, which takes the value of abi.Scratch2 in the same bundle.
	TailCall
	// Trap is a syscall that does not come back.
	Trap
)

// Space is the memory that an operation, or its stub, touches.
type Space uint8

// The spaces. Accesses to different ones never overlap, nor do those at different stack offsets.
const (
	NoSpace Space = iota
	Guest
	State
	Stack
	// Frame is the space ssa.Frame, where offsets may vary.
	Frame
	// Constant is memory that compiled code only reads.
	Constant
)

// Op is an operation to schedule.
type Op struct {
	isa.Instr
	Kind  Kind
	Space Space
	// Stores says that a Fixup's stub writes to its Space.
	Stores bool
	// Extra are registers read by a stub or a callee, after the bundle; the first Updates of them
	// are also written.
	Extra         [4]isa.Reg
	Updates       uint8
	Args, Results ArgSet
	Target        Label
	// Start and End are the offsets of the operation's bundle, once it is scheduled.
	Start, End uint32
}

type span struct{ start, end int32 }

type block struct {
	label Label
	ops   span
	table span // of Func.tables
	// joins says that control can arrive other than by falling through, and loops that it can
	// come from further down.
	joins, loops bool
}

// Func is the input of a Scheduler: blocks in their final order. One that does not end in a Jump,
// Table, Return, TailCall or Trap falls through.
type Func struct {
	Ops    []Op
	blocks []block
	tables []Label
}

// Reset empties the function and keeps its storage.
func (f *Func) Reset() { *f = Func{f.Ops[:0], f.blocks[:0], f.tables[:0]} }

// Start begins a block.
func (f *Func) Start(label Label) {
	at := int32(len(f.Ops))
	f.blocks = append(f.blocks, block{label: label, ops: span{at, at}})
}

// Fence begins a block from which nothing moves up.
func (f *Func) Fence(label Label) {
	f.Start(label)
	f.current().joins = true
}

func (f *Func) current() *block { return &f.blocks[len(f.blocks)-1] }

// Add appends an operation to the current block, and returns its index in Ops.
func (f *Func) Add(op Op) int32 {
	f.Ops = append(f.Ops, op)
	f.current().ops.end++
	return int32(len(f.Ops) - 1)
}

// SetTable lists the targets of the current block's Table.
func (f *Func) SetTable(targets []Label) {
	f.current().table = span{int32(len(f.tables)), int32(len(f.tables) + len(targets))}
	f.tables = append(f.tables, targets...)
}

// ending returns the kind of a block's last operation.
func (f *Func) ending(b *block) Kind {
	if b.ops.start == b.ops.end {
		return Plain
	}
	return f.Ops[b.ops.end-1].Kind
}

// defs returns the registers that an operation other than a Call overwrites, padded with isa.Zero.
func (op *Op) defs() [2]isa.Reg {
	switch {
	case op.Kind != Helper:
		return [2]isa.Reg{op.Dest, op.Carry}
	case op.Results == 1:
		return [2]isa.Reg{abi.FirstArg}
	}
	return [2]isa.Reg{abi.FirstArg, abi.FirstArg + 1}
}

// extras returns Extra without its padding.
func (op *Op) extras() []isa.Reg {
	n := len(op.Extra)
	for n > 0 && op.Extra[n-1] == isa.Zero {
		n--
	}
	return op.Extra[:n]
}
