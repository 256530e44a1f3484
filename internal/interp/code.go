// Package interp interprets bytecode.
//
// Bytecode is orthogonal, which suits front ends and lowering but would make the interpreter decode
// types and operand kinds on every step. So a function is first specialised: each instruction becomes
// one opcode for its type and operand shape, with registers as byte offsets into the frame.
//
// A frame is laid out as follows. A callee's frame starts at its caller's outgoing area, so
// arguments are passed by writing them there.
//
//	| registers | the space ssa.Frame | zero | 3 scratch | outgoing arguments, then results
package interp

import (
	"slices"
	"unsafe"

	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
)

type opcode uint8

// In the comments a, b and c are the instruction's fields, and [a] is the register at offset a.
// Opcodes without a width serve both, since 32-bit values keep their upper half zero.
const (
	opMove  opcode = iota // [c] = [a]
	opCount               // adds one to its own a
	opConst               // [c] = b<<32 | a

	// [c] = [a] op [b]. Each Imm form follows its base, and takes b itself with its sign extended.
	opAdd32
	opAdd32Imm
	opAdd64
	opAdd64Imm
	opMul32
	opMul32Imm
	opMul64
	opMul64Imm
	opAnd
	opAndImm
	opOr
	opOrImm
	opXor
	opXorImm
	opShl32
	opShl32Imm
	opShl64
	opShl64Imm
	opShrS32
	opShrS32Imm
	opShrS64
	opShrS64Imm
	opShrU32
	opShrU32Imm
	opShrU64
	opShrU64Imm
	opRotl32
	opRotl32Imm
	opRotl64
	opRotl64Imm
	opDivS64
	opDivS64Imm
	opRemS64
	opRemS64Imm
	// These have no Imm form.
	opSub32
	opSub64
	opDivS32
	opRemS32
	opDivU
	opRemU
	opAddF32
	opSubF32
	opMulF32
	opDivF32
	opAddF64
	opSubF64
	opMulF64
	opDivF64
	// These test for overflow. A 32-bit operand is first shifted to the upper half, by mode.
	opAddOverflows
	opSubOverflows
	opMulOverflows // shifts only the first

	// [c] = op [a]
	opWrap
	opExtendS
	opSqrtF64
	opI64ToF64
	opFrameAddress // the host's address of the byte [a] + b of the frame

	// [c] = whether the relation between [a] and [b] is in the set mode.
	opCompareU
	opCompareS32
	opCompareS64
	opCompareF32
	opCompareF64
	opSelect // [c] = [a] or [b], by the register in the next instruction's a

	// The address is [a] + b in address space mode; the value is [c].
	opLoadU8
	opLoadS8To32
	opLoadS8To64
	opLoadU16
	opLoadS16To32
	opLoadS16To64
	opLoad32
	opLoadS32To64
	opLoad64
	opStore8
	opStore16
	opStore32
	opStore64

	// Jumps go c bytes from the jump. Branches compare [a] with [b], or in the Imm forms with b.
	opJump
	opEq
	opNe
	opLtU
	opGeU
	opLtS32
	opGeS32
	opLtS64
	opGeS64
	opEqImm
	opNeImm
	opLtUImm
	opGeUImm
	opLtS32Imm
	opGeS32Imm
	opLtS64Imm
	opGeS64Imm
	opLtF64
	opNotLtF64
	opLeF64
	opNotLeF64
	opSwitch // runs entry min([a], b) of the jumps that follow

	opCall         // calls function b with first argument [a]; its first result goes to [c]; a mode makes it catch
	opCallIndirect // the same for function [b]
	// A tail call is followed by a return of its results, for a callee that is not interpreted.
	opTailCall
	opTailCallIndirect
	opReturn // returns [a], after any further results were put in the frame's slots from 1 on

	// The dispatch loop leaves these to Thread.step, so that it need not call anything.
	opUnary     // mode is the ssa.Op, and b is the result's type
	opBinary    // mode is the ssa.Op
	opSaturateS // b is the result's type
	opSaturateU // b is the result's type
	opVector    // mode, operand and lane are the ssa.Vec
	opPacked
	opVectorToScalar
	opShuffle    // its picks are in the first scratch slots
	opMemorySize // [c] = size
	opCopy       // to [a] from [b], [c] bytes
	opFill       // to [a] the byte [b], [c] times
	opRaise      // fault c, with the values [a] and [b]
)

// instr is a specialised instruction.
type instr struct {
	op      opcode
	mode    uint8
	operand ssa.Type // for the operations that Thread.step evaluates
	lane    uint8
	a, b, c int32
}

const (
	instrSize = int32(unsafe.Sizeof(instr{}))
	slotSize  = 8
)

// relation is a set of outcomes of a comparison.
type relation = uint8

const (
	less relation = 1 << iota
	equal
	greater
	unordered
)

// The address spaces, as the mode of a load or store.
const (
	guestSpace = iota
	stateSpace
	hostSpace

	numSpaces = 4 // a power of two, which spares a bounds check
)

// Code is a function specialised for the interpreter. Threads share it.
type Code struct {
	id        ssa.FuncID
	instrs    []instr
	origins   []bytecode.PC // for each of instrs
	counters  []int32       // the places of opCount
	params    int32         // bytes of parameters
	outgoing  int32         // offset of the outgoing area
	span      int32         // bytes that the frame may touch
	results   int32
	tailCalls bool
}

// MakesTailCalls reports whether the function has any.
func (c *Code) MakesTailCalls() bool { return c.tailCalls }

// Size returns the bytes of the instructions.
func (c *Code) Size() int { return len(c.instrs) * int(instrSize) }

// Link returns a copy for another table of functions, in which it has an id, and its callees others.
func (c *Code) Link(id ssa.FuncID, callee func(ssa.FuncID) ssa.FuncID) *Code {
	linked := *c
	linked.id, linked.instrs = id, slices.Clone(c.instrs)
	for i := range linked.instrs {
		if in := &linked.instrs[i]; in.op == opCall || in.op == opTailCall {
			in.b = int32(callee(ssa.FuncID(in.b)))
		}
	}
	return &linked
}

// finish is an instruction that returns results which are already in the frame's first slots.
func (c *Code) finish() *instr { return &c.instrs[len(c.instrs)-2] }

func (c *Code) offsetOf(in *instr) int32 {
	return int32(uintptr(unsafe.Pointer(in)) - uintptr(unsafe.Pointer(&c.instrs[0])))
}

func (c *Code) origin(in *instr) bytecode.PC { return c.origins[c.offsetOf(in)/instrSize] }

func (in *instr) at(distance int32) *instr {
	return (*instr)(unsafe.Add(unsafe.Pointer(in), distance))
}
