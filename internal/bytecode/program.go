package bytecode

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/trap"
)

// SigID indexes Program.Sigs.
type SigID int32

// Fault is a front end's number for a run-time error.
type Fault int32

// Func is a function of a program.
type Func struct {
	Name string // may be empty; see Program.Name
	File string // empty without source
	Sig  SigID
	// Size estimates the number of instructions, so that inlining can decide without translating.
	Size   int32
	Host   bool // implemented in Go, by the instance's host
	Hidden bool // left out of backtraces
	// OnDemand marks a second version of another function, which most runs never need. Like a loop
	// entry, it is compiled only once it runs.
	OnDemand bool
}

// Translator makes the body of a function.
type Translator func(fn ssa.FuncID, scratch *Body) (*Body, error)

// Program is a set of functions that call each other. It does not change once it is built.
type Program struct {
	Sigs  []ssa.Signature
	Funcs []Func // by ssa.FuncID
	// Translate returns the body of a function that is not Host. It may build it in scratch, which
	// arrives empty, or return one that it keeps. It can be asked twice, but never concurrently.
	Translate Translator
	// NewTranslator, if it is set, returns another Translate, which may run while that and others do.
	NewTranslator func() Translator
	// Describe builds the error for a fault and the operands of the Check that raised it.
	Describe    func(fault Fault, a, b uint64) *trap.Error
	DivideFault Fault
	CheckMemory bool
	// Walled says that any address may be wild. An access then stays within MinState bytes of the
	// state, and unless it is checked, within the walls of guest memory: see memory.HasWalls.
	Walled bool
	// Paged says that the size of guest memory is always a multiple of 64 KiB, so that guard pages
	// can do for CheckMemory. Their traps have no line.
	Paged bool
	// ReachesHost allows accesses to the space ssa.Host.
	ReachesHost bool
	// MinMemory and MinState are sizes in bytes that every instance has from its start.
	MinMemory, MinState uint32
	// Collected says that a collector looks at the frames, so they should hold no dead pointers.
	Collected bool
	// Try, unless it is zero, is a function (argument, callee I32) I32 that calls callee(argument) and
	// returns whether that failed. It is marked Host, but the engine runs it and keeps the error.
	Try ssa.FuncID
	// PreInlined says that an optimising compiler wrote the source, so little is left to inline.
	PreInlined bool
}

// Signature returns the signature of a function.
func (p *Program) Signature(fn ssa.FuncID) ssa.Signature { return p.Sigs[p.Funcs[fn].Sig] }

// Name returns that of a function, or makes one of its number.
func (p *Program) Name(fn ssa.FuncID) string {
	if name := p.Funcs[fn].Name; name != "" {
		return name
	}
	return "func" + strconv.Itoa(int(fn))
}

// Const is a typed constant.
type Const struct {
	Bits uint64
	Type ssa.Type
}

// Line says that the instructions from PC on come from a line of the function's file.
type Line struct {
	PC   PC
	Line int32
}

// Body is the code of a function. Its last instruction does not fall through. A jump to the same or
// a lower PC is a back edge: it is counted, and its target can be entered by compiled code.
type Body struct {
	Regs    []ssa.Type
	Code    []Instr
	Consts  []Const
	Lists   []Operand // each list is its length followed by its operands
	Targets []PC
	Lines   []Line // sorted by PC
	// FrameBytes is the size of the space ssa.Frame, which here starts as zeros.
	FrameBytes uint32
}

// TypeOf returns the type of a register or a constant.
func (b *Body) TypeOf(o Operand) ssa.Type {
	if o.IsConst() {
		return b.Consts[^o].Type
	}
	return b.Regs[o]
}

// List returns the list of a call or a Return.
func (b *Body) List(in *Instr) []Operand { return b.Lists[in.A+1:][:b.Lists[in.A]] }

// Table returns the targets of a Switch.
func (b *Body) Table(in *Instr) []PC { return b.Targets[in.B:][:in.C] }

// LineAt returns the source line of an instruction, or zero.
func (b *Body) LineAt(pc PC) int {
	after, _ := slices.BinarySearchFunc(b.Lines, pc+1, func(l Line, pc PC) int { return cmp.Compare(l.PC, pc) })
	if after == 0 {
		return 0
	}
	return int(b.Lines[after-1].Line)
}

// Reset empties the body and keeps its storage.
func (b *Body) Reset() {
	*b = Body{b.Regs[:0], b.Code[:0], b.Consts[:0], b.Lists[:0], b.Targets[:0], b.Lines[:0], 0}
}

// Clone returns a copy that shares nothing with b.
func (b *Body) Clone() *Body {
	return &Body{
		slices.Clone(b.Regs), slices.Clone(b.Code), slices.Clone(b.Consts),
		slices.Clone(b.Lists), slices.Clone(b.Targets), slices.Clone(b.Lines), b.FrameBytes,
	}
}
