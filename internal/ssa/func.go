// Package ssa defines the intermediate form that the VM, the optimiser and the targets share.
//
// A function is a handful of flat slices without pointers, indexed by dense ids and reused from one
// function to the next. Phis are written as block parameters, with their arguments on the edges.
// Effects happen in the order of a block's code.
package ssa

import (
	"slices"

	"github.com/arborjit/arbor/internal/ssa/scratch"
)

// Value names an instruction, and the value it gives if it has one.
type Value int32

// NoValue fills the operands that an instruction does not have. Instrs[NoValue] is Invalid.
const NoValue Value = 0

// BlockID names a block. The entry is block 0 and has no predecessor.
type BlockID int32

// NoBlock stands for the absence of a block.
const NoBlock BlockID = -1

// EdgeID names a control-flow edge.
type EdgeID int32

// FuncID names a function among those that can call each other.
type FuncID int32

// Site is a token that the builder's client attaches to calls and traps, and gets back in
// backtraces. The compiler gives it no meaning.
type Site uint32

// NoSite is reported for a frame that stopped in a prologue or at a poll.
const NoSite Site = 1<<32 - 1

// Span is the half-open range [Start, End) of one of a function's slices.
type Span struct{ Start, End int32 }

// Len returns the number of elements in the span.
func (s Span) Len() int { return int(s.End - s.Start) }

// Instr is one instruction, in 24 bytes.
type Instr struct {
	Op     Op
	Type   Type   // of the result
	Cond   Cond   // of Compare, Check and Branch
	Access Access // of Load and Store
	// Args are the operands. Calls, Return and Switch have at most Args[0], and keep
	// the bounds of their list in the other two.
	Args [3]Value
	// Imm is the bits of a Const, the index of a Result or the Odds of a Branch. Elsewhere the low
	// half is Offset or Callee, and the high half is Site or Alias.
	Imm uint64
}

// SiteImm returns the Imm of an instruction with a site, and an Offset or Callee.
func SiteImm(site Site, low uint32) uint64 { return uint64(site)<<32 | uint64(low) }

// AccessImm returns the Imm of a Load or Store.
func AccessImm(alias Alias, offset uint32) uint64 { return uint64(alias)<<32 | uint64(offset) }

// HasList reports whether the last two Args bound a list of values, which CallArgs returns.
func (in *Instr) HasList() bool { return listing[in.Op] }

var listing = [256]bool{Call: true, CallIndirect: true, Return: true, TailCall: true, TailCallIndirect: true}

// Operands returns the Args that are values, without those of a list.
func (in *Instr) Operands() []Value { return in.Args[:operandCounts[in.Op]] }

// Pair returns the first two operands, or NoValue for those that are missing. Only Select has a
// third. There is no branch here, which the mix of operations in real code would make hard to predict.
func (in *Instr) Pair() (x, y Value) { return in.Args[0], in.Args[1] & Value(argMasks[in.Op]) }

// argMasks is zero where the last two Args are not values.
var argMasks = func() (masks [256]int8) {
	for op := range NumOps {
		if !listing[op] && op != Switch {
			masks[op] = -1
		}
	}
	return masks
}()

// Shift adds shifts[v] to each operand v, other than those of a list. shifts[NoValue] must be zero.
func (in *Instr) Shift(shifts []Value) {
	x, y := in.Pair()
	in.Args[0] = x + shifts[x]
	in.Args[1] += shifts[y]
	if in.Op == Select {
		in.Args[2] += shifts[in.Args[2]]
	}
}

// Shift replaces every use of each value v by v + shifts[v].
func (f *Func) Shift(shifts []Value) {
	instrs, lists := f.Instrs, f.Lists
	for i := range instrs {
		instrs[i].Shift(shifts)
	}
	for i, v := range lists {
		lists[i] = v + shifts[v]
	}
}

var operandCounts = func() (counts [256]uint8) {
	for op := range NumOps {
		switch {
		case op == Select:
			counts[op] = 3
		case op.IsBinary(), op == VecBinary, op == Shuffle, op == Compare, op == Store, op == Check, op == Branch:
			counts[op] = 2
		case op.IsUnary(), op == VecUnary, op == Result, op == Load, op == CheckBounds, op.IsIndirect(), op == Switch:
			counts[op] = 1
		}
	}
	return counts
}()

// Offset returns the constant that Load, Store and CheckBounds add to their address.
func (in *Instr) Offset() uint32 { return uint32(in.Imm) }

// Callee returns the function that a Call or a TailCall calls.
func (in *Instr) Callee() FuncID { return FuncID(uint32(in.Imm)) }

// Site returns the site of a call, a check, a division or a Trap.
func (in *Instr) Site() Site { return Site(in.Imm >> 32) }

// Alias returns the alias class of a Load or Store.
func (in *Instr) Alias() Alias { return Alias(in.Imm >> 32) }

// Odds returns how often a Branch takes its first edge.
func (in *Instr) Odds() Odds { return Odds(in.Imm) }

// Int returns an integer Const with its sign extended.
func (in *Instr) Int() int64 {
	if in.Type == I32 {
		return int64(int32(in.Imm))
	}
	return int64(in.Imm)
}

// Block is a basic block. The optimiser fills the fields after Succs.
type Block struct {
	Params Span // of Func.Lists
	Code   Span // of Func.Code; the last instruction is the terminator
	Succs  Span // of Func.Edges

	Preds     Span    // of Func.Preds
	IDom      BlockID // NoBlock for the entry
	Loop      BlockID // first block of the innermost loop that holds this one, or NoBlock
	Outer     BlockID // for the first block of a loop, that of the loop around it, or NoBlock
	LoopEnd   BlockID // for the first block of a loop, the block after its last
	Next      BlockID // the block laid out right after this one, or NoBlock; before layout, a hint to Order
	Freq      float32 // expected executions per call
	LoopDepth uint8
	Polls     bool // it starts with a poll
	Cold      bool // the builder's client has said that it is rarely reached
}

// Edge is a control-flow edge. Two edges may join the same blocks; those of a Switch then have the
// same arguments.
type Edge struct {
	From, To BlockID
	Args     Span // of Func.Lists, one for each parameter of To
}

// Func is a function in SSA form.
//
// A target receives it optimised: every block is reachable; blocks are numbered in a reverse
// postorder that keeps each loop contiguous; edges are numbered in the order of their blocks; Next
// chains the blocks from the entry in the order of emission; Uses is exact. Instrs may hold dead
// entries, which no block lists. Any operand may be a constant, even all of them.
type Func struct {
	ID      FuncID
	Name    string
	Results []Type
	// Guest memory and the state have at least these sizes whenever the function runs.
	MinMemory, MinState uint32
	// FrameBytes is the size of the space Frame, a multiple of 8 up to MaxFrameBytes.
	FrameBytes uint32
	// Faults says that some access may; see faults.go.
	Faults bool
	// SitesApart forbids a bounds check to fail for one of another site.
	SitesApart bool

	Instrs []Instr
	Blocks []Block
	Edges  []Edge
	Code   []Value
	Lists  []Value
	Tables []int32  // entries of Switch tables: positions among the block's edges
	Preds  []EdgeID // incoming edges, grouped by block
	Uses   []int32  // for each value, how many operands and edge arguments name it

	// Ordered says that the graph has not changed since an Orderer numbered it.
	Ordered bool
	// Orderer is that of the function's Builder, if it has one. Using it spares a second set of buffers.
	Orderer *Orderer

	consts constTable
}

// Reset empties the function and keeps its storage.
func (f *Func) Reset(id FuncID, name string, results []Type) {
	f.ID, f.Name, f.Ordered, f.Faults, f.SitesApart = id, name, false, false, false
	f.MinMemory, f.MinState, f.FrameBytes = 0, 0, 0
	f.Results = append(f.Results[:0], results...)
	f.Instrs = append(f.Instrs[:0], Instr{})
	f.Blocks, f.Edges, f.Code, f.Lists = f.Blocks[:0], f.Edges[:0], f.Code[:0], f.Lists[:0]
	f.Tables, f.Preds, f.Uses = f.Tables[:0], f.Preds[:0], f.Uses[:0]
	f.consts = constTable{slots: f.consts.slots[:0]}
}

// Clone returns a copy that shares nothing with f. A pipeline overwrites what it compiles.
func (f *Func) Clone() *Func {
	c := *f
	c.Results, c.Instrs, c.Blocks = slices.Clone(f.Results), slices.Clone(f.Instrs), slices.Clone(f.Blocks)
	c.Edges, c.Code, c.Lists = slices.Clone(f.Edges), slices.Clone(f.Code), slices.Clone(f.Lists)
	c.Tables, c.Preds, c.Uses = slices.Clone(f.Tables), slices.Clone(f.Preds), slices.Clone(f.Uses)
	c.consts.slots, c.Orderer = slices.Clone(f.consts.slots), nil
	return &c
}

// Signature returns what the function takes and returns.
func (f *Func) Signature() Signature {
	sig := Signature{Results: slices.Clone(f.Results)}
	for _, p := range f.Params(0) {
		sig.Params = append(sig.Params, f.Instrs[p].Type)
	}
	return sig
}

// NewInstr adds an instruction that no block lists yet, and whose other fields are zero. It
// invalidates pointers into Instrs.
func (f *Func) NewInstr(op Op, t Type) (Value, *Instr) {
	in := scratch.Extend(&f.Instrs)
	*in = Instr{}
	in.Op, in.Type = op, t
	return Value(len(f.Instrs) - 1), in
}

// NewParam adds a parameter that no block lists yet. It invalidates pointers into Instrs.
func (f *Func) NewParam(t Type) Value {
	v, _ := f.NewInstr(Param, t)
	return v
}

// Params returns the parameters of a block.
func (f *Func) Params(b BlockID) []Value { return f.list(f.Blocks[b].Params) }

// Body returns the instructions of a block, the terminator last.
func (f *Func) Body(b BlockID) []Value {
	code := f.Blocks[b].Code
	return f.Code[code.Start:code.End]
}

// Terminator returns the last instruction of a block.
func (f *Func) Terminator(b BlockID) *Instr { return &f.Instrs[f.Code[f.Blocks[b].Code.End-1]] }

// Succs returns the edges that leave a block.
func (f *Func) Succs(b BlockID) []Edge {
	succs := f.Blocks[b].Succs
	return f.Edges[succs.Start:succs.End]
}

// Incoming returns the edges that enter a block.
func (f *Func) Incoming(b BlockID) []EdgeID {
	preds := f.Blocks[b].Preds
	return f.Preds[preds.Start:preds.End]
}

// EdgeArgs returns the values that an edge gives to its destination's parameters.
func (f *Func) EdgeArgs(e *Edge) []Value { return f.list(e.Args) }

// CallArgs returns the arguments of a call, or the values of a Return.
func (f *Func) CallArgs(in *Instr) []Value { return f.Lists[in.Args[1]:in.Args[2]] }

// Table returns the table of a Switch. It has at least one entry.
func (f *Func) Table(in *Instr) []int32 { return f.Tables[in.Args[1]:in.Args[2]] }

func (f *Func) list(s Span) []Value { return f.Lists[s.Start:s.End] }
