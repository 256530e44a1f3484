// Package bytecode defines the typed register code that every front end emits and every engine runs.
//
// Each register has one type. The parameters are the first registers, and the others start at zero.
// Arithmetic, types and comparisons are those of package ssa, so they have one definition.
package bytecode

import "github.com/arborjit/arbor/internal/ssa"

// Operand is a register if it is not negative, and otherwise the constant Body.Consts[^operand].
type Operand int32

// IsConst reports whether the operand is a constant.
func (o Operand) IsConst() bool { return o < 0 }

// PC is the index of an instruction.
type PC int32

// Op is an operation.
type Op uint8

// The operations. Dst is always a register and may be one of the operands.
const (
	Move      Op = iota // Dst = A
	Unary               // Dst = Arith(A)
	Binary              // Dst = Arith(A, B); an integer division by zero raises Program.DivideFault
	Compare             // Dst = A Cond B
	Select              // Dst = A if the I32 operand C is not zero, else B
	SaturateS           // Dst = the float A truncated and clamped to a signed integer; NaN gives 0
	SaturateU           // the same, unsigned
	Vector              // Dst = Vec(A, B)
	Shuffle             // Dst = the bytes of A and B that the constants at C in Body.Consts pick

	// Addresses are I32, but for ssa.Host. Where Program.CheckMemory is set, an access outside guest memory raises
	// trap.MemoryBounds before it writes. Elsewhere, and in other spaces, the front end rules it out.
	Load       // Dst = [A + C], with C an unsigned offset
	Store      // [A + C] = B
	MemorySize // Dst = the size of guest memory in bytes
	Copy       // copies the I32 operand C bytes from address B to address A; they may overlap
	Fill       // sets the I32 operand C bytes at address A to the low byte of the I32 B

	Check        // raises Fault C, with both values, if A Cond B
	Call         // calls function C; list A holds the arguments, then the registers for the results
	CallIndirect // the same for the function whose id is B, which must have signature C

	Jump   // goes to C
	Branch // goes to C if A Cond B
	Switch // goes to entry A of the C targets at B in Body.Targets; past the end, to the last
	Return // returns list A
	// The tail calls are the calls without registers for results. The function ends first, and
	// the callee has the same results.
	TailCall
	TailCallIndirect
	Raise // raises Fault C

	NumOps
)

// Instr is one instruction, in 20 bytes.
type Instr struct {
	Op   Op
	Mode uint8 // read through Arith, Cond, Access, Vec or Catches
	Hint uint8 // read through Alias or Odds
	Dst  Operand
	A, B Operand
	C    int32
}

// IsCall reports whether the instruction is any of the four calls.
func (in *Instr) IsCall() bool { return in.Op == Call || in.Op == CallIndirect || in.IsTailCall() }

// Catches reports whether a Call or a CallIndirect also returns if an error that the instance agrees to
// catch comes out of a host function under it. Its results are then undefined.
func (in *Instr) Catches() bool { return in.Mode != 0 }

// IsTailCall reports whether the instruction is a tail call, direct or not.
func (in *Instr) IsTailCall() bool { return in.Op == TailCall || in.Op == TailCallIndirect }

// IsIndirect reports whether the instruction calls the function whose id is B.
func (in *Instr) IsIndirect() bool { return in.Op == CallIndirect || in.Op == TailCallIndirect }

// Arith returns the operation of a Unary or Binary.
func (in *Instr) Arith() ssa.Op { return ssa.Op(in.Mode) }

// Cond returns the comparison of a Compare, Check or Branch.
func (in *Instr) Cond() ssa.Cond { return ssa.Cond(in.Mode) }

// Access returns the width and address space of a Load or Store.
func (in *Instr) Access() ssa.Access { return ssa.Access(in.Mode) }

// Alias returns the alias class of a Load or Store.
func (in *Instr) Alias() ssa.Alias { return ssa.Alias(in.Hint) }

// Odds returns how often a Branch is taken.
func (in *Instr) Odds() ssa.Odds { return ssa.Odds(in.Hint) }

// FallsThrough reports whether control can go on to the next instruction.
func (in *Instr) FallsThrough() bool { return in.Op < Jump || in.Op == Branch }

// A call can be stopped on entering or leaving a function, at the start of a block, and in a Copy or a
// Fill. It is never stopped between other instructions of one block, so their stores are all made or
// none is.
const (
	// MaxPlainBulk is the largest constant size with which a Copy or a Fill is like any other store.
	MaxPlainBulk = 64
	// BulkPiece is what a longer one moves between two places where it can stop, counted from either end.
	BulkPiece = 1 << 20
)
