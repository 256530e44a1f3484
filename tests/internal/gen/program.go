// Package gen makes random programs that are hard on a register allocator, and shrinks them.
//
// A program is a set of functions over mutable variables, with jumps to any block, so its loops are
// often irreducible. It is built as SSA. Whatever part of it is deleted, the rest still ends, and
// still gives the same results on every correct engine:
//
//   - Each block that a backward jump enters burns fuel, and so does each call.
//   - A NaN is replaced by zero before its bits can be seen.
package gen

import (
	"slices"

	"github.com/arborjit/arbor/internal/ssa"
)

// The sizes of a program's memory and state.
const (
	memoryBytes = 512
	stateBytes  = 4
)

// Program is a generated program. Its first function is main, which takes no arguments.
type Program struct {
	funcs []function
	tidy  bool // leave out the instructions whose values are not used
}

type function struct {
	sig        ssa.Signature
	vars       []ssa.Type // the parameters come first
	seeds      []uint64   // what the other variables start from
	fuel       uint32
	frameBytes uint32 // zero, or a power of two
	blocks     []block
	output     []variable // folded into the results, so they stay live to the end
}

type block struct {
	statements []statement
	exit       exit
}

type variable int32

// operand is a variable, or if that is negative a constant.
type operand struct {
	variable variable
	t        ssa.Type
	bits     uint64
}

// statement assigns the result of an operation to dsts. With op Param it assigns all its operands
// at once.
type statement struct {
	op     ssa.Op
	cond   ssa.Cond
	access ssa.Access
	offset uint32
	vec    ssa.Vec
	picks  ssa.Picks
	risky  bool // may trap
	callee ssa.FuncID
	args   []operand
	dsts   []variable
}

// exit is a Jump, Branch, Switch or tail call. The target after the last block returns.
type exit struct {
	op      ssa.Op
	cond    ssa.Cond
	x, y    operand
	targets []int
	callee  ssa.FuncID
	args    []operand
}

func (p *Program) clone() *Program {
	funcs := slices.Clone(p.funcs)
	for i := range funcs {
		f := &funcs[i]
		f.output, f.blocks = slices.Clone(f.output), slices.Clone(f.blocks)
		for j := range f.blocks {
			f.blocks[j].statements = slices.Clone(f.blocks[j].statements)
		}
	}
	return &Program{funcs, p.tidy}
}
