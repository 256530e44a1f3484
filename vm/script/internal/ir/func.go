// Package ir is the bytecode of a script's function before its objects have a place.
//
// It differs from finished bytecode in three ways. Jumps name labels. Registers are never reused, and
// each is set before it is read, in the order of the code. And a few more operations allocate
// objects and tell escape analysis what it cannot see. Lower removes all three differences.
package ir

import (
	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
	"github.com/arborjit/arbor/vm/script/internal/small"
)

// The operations that bytecode lacks.
const (
	Nop    = bytecode.NumOps + iota
	Mark   // label C is here
	Alloc  // Dst = the address of a new, zeroed object C
	Lookup // Dst = the entry for the type ID A in dispatch table C
	Hide   // Dst = A, unseen by escape analysis
	Leak   // what is C dereferences away from A outlives the function
	Hold   // what A points to lives until the function returns
	Yield  // other goroutines may run here; C is one of the kinds of YieldPoint
	Bind   // A is a closure that function C will be called with
)

// The alias classes of the state. Those of guest memory are the classes of rtype.
const (
	StackAlias = ssa.Alias(rtype.NumClasses) + iota
	CursorAlias
	DeferAlias
)

// CopiesPointers is the Hint of a Copy whose bytes may hold pointers.
const CopiesPointers = 1

// Label names a place in the code.
type Label int32

// Object is what one Alloc allocates.
type Object struct {
	Size        uint32
	HasPointers bool
	Overwritten bool // a Copy fills it at once, so it need not be zeroed
	Escapes     bool // it may outlive the function or the iteration that made it
}

// Func is a function. The Dst of a call is the number of its arguments.
type Func struct {
	bytecode.Body
	Params  int
	Objects []Object
	labels  int
}

// Scratch has the buffers of the passes over one function after another. The zero Scratch is ready.
type Scratch struct {
	lowered                           Builder
	reads, sets                       []int32
	loopEnds, first, last             []bytecode.PC
	byLabel                           []bytecode.PC
	reached, wanted                   []bool
	offsets, aliases                  []uint32
	dying, nextDying, packed, renamed []operand
	free                              [ssa.F64 + 1][]operand
}

// Operands visits the registers that an instruction reads, and then those that it sets.
func (f *Func) Operands(in *bytecode.Instr, visit func(reg *bytecode.Operand, sets bool)) {
	read := func(o *bytecode.Operand) {
		if !o.IsConst() {
			visit(o, false)
		}
	}
	shape := shapes[in.Op]
	if shape&readsA != 0 {
		read(&in.A)
	}
	if shape&readsB != 0 {
		read(&in.B)
	}
	if shape&readsC != 0 {
		read((*bytecode.Operand)(&in.C))
	}
	if shape&hasList != 0 {
		list := f.List(in)
		for i := range list {
			if in.Op == bytecode.Return || i < int(in.Dst) {
				read(&list[i])
			} else {
				visit(&list[i], true)
			}
		}
	}
	if shape&setsDst != 0 {
		visit(&in.Dst, true)
	}
}

// CallOperands returns the arguments and the results of a call.
func (f *Func) CallOperands(in *bytecode.Instr) (args, results []bytecode.Operand) {
	list := f.List(in)
	return list[:in.Dst], list[in.Dst:]
}

const (
	readsA = 1 << iota
	readsB
	readsC
	hasList
	setsDst
)

var shapes = [Bind + 1]uint8{
	bytecode.Move:         readsA | setsDst,
	bytecode.Unary:        readsA | setsDst,
	bytecode.Binary:       readsA | readsB | setsDst,
	bytecode.Compare:      readsA | readsB | setsDst,
	bytecode.Select:       readsA | readsB | readsC | setsDst,
	bytecode.Load:         readsA | setsDst,
	bytecode.Store:        readsA | readsB,
	bytecode.Copy:         readsA | readsB | readsC,
	bytecode.Fill:         readsA | readsB | readsC,
	bytecode.Check:        readsA | readsB,
	bytecode.Call:         hasList,
	bytecode.CallIndirect: readsB | hasList,
	bytecode.Branch:       readsA | readsB,
	bytecode.Switch:       readsA,
	bytecode.Return:       hasList,
	Alloc:                 setsDst,
	Lookup:                readsA | setsDst,
	Hide:                  readsA | setsDst,
	Leak:                  readsA,
	Hold:                  readsA,
	Bind:                  readsA,
}

// LoopEnds returns, for each instruction that a loop starts at, where the loop's last instruction
// is, and zero for the others. Loops that overlap, as gotos can make them, are widened to nest.
func (f *Func) LoopEnds(s *Scratch) []bytecode.PC {
	ends := small.Zeroed(&s.loopEnds, len(f.Code))
	if f.labels == 0 {
		return ends
	}
	placed := small.Zeroed(&s.byLabel, f.labels) // one more than the label's PC
	for pc := range bytecode.PC(len(f.Code)) {
		switch in := &f.Code[pc]; in.Op {
		case Mark:
			placed[in.C] = pc + 1
		case bytecode.Jump, bytecode.Branch: // a Switch only goes forward
			if start := placed[in.C]; start != 0 {
				ends[start-1] = pc
			}
		}
	}
	var later []int // the outermost loops that start after pc, the nearest last
	for pc := len(ends) - 1; pc >= 0; pc-- {
		if ends[pc] == 0 {
			continue
		}
		for ; len(later) > 0 && later[len(later)-1] <= int(ends[pc]); later = later[:len(later)-1] {
			ends[pc] = max(ends[pc], ends[later[len(later)-1]])
		}
		later = append(later, pc)
	}
	return ends
}
