// Package machine is the part of a code generator that belongs to no instruction set.
//
// A [Selector] walks the SSA and makes a [Func], and asks a target's [Matcher] for the arithmetic,
// the accesses and the comparisons. Once registers are allocated, a [Layout] puts blocks and edge
// code in order, and an [Emitter] adds the frame, the calls, the polls and the cold stubs, all
// through the target's [Encoder]. A target that selects or calls in a way of its own, as ST200 does,
// fills a Func itself and uses only the Layout.
package machine

import (
	"slices"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/scratch"
	"github.com/arborjit/arbor/regalloc"
)

// Kind says who encodes an instruction.
type Kind uint8

// The kinds, with their operands. The Ref of the first two is the target's; that of the others is
// the SSA instruction that they stand for.
const (
	Own    Kind = iota
	Branch      // the target's too: a comparison and a jump

	Params       // the parameters that come in registers
	Const        // the result
	Call         // the callee if it is indirect, the arguments that are no constants, the results
	TailCall     // the same, without results
	Return       // the results that are no constants
	Jump         // none
	Trap         // none
	ChainSwitch  // the index
	TableAddress // the result
	TableSwitch  // the index, the table's address
	BareSwitch   // the same, for an index that is known to be in the table

	numKinds
)

var kindNames = [numKinds]string{
	Params: "params", Const: "const", Call: "call", Return: "ret", Jump: "jmp", Trap: "trap",
	ChainSwitch: "switch", TableAddress: "table", TableSwitch: "switch", BareSwitch: "switch",
}

func (k Kind) String() string { return kindNames[k] }

// Instr is a selected instruction.
type Instr struct {
	Kind Kind
	Ref  int32
}

// IsOwn reports whether the target has made the instruction, and keeps its details at Ref.
func (in Instr) IsOwn() bool { return in.Kind <= Branch }

// Func is a function after selection.
type Func struct {
	SSA             ssa.Func
	Out             regalloc.Func // with the blocks and edges of SSA, under the same numbers
	Instrs          []Instr       // beside Out.Instrs
	Values          []ssa.Value   // beside Out.VRegs; NoValue for a temporary
	Calls, HasTable bool
}

// Reset starts a function with the blocks and edges of another, but no instructions, parameters
// or arguments.
func (f *Func) Reset(from *ssa.Func) {
	f.SSA, f.Instrs, f.Values, f.Calls, f.HasTable = *from, f.Instrs[:0], f.Values[:0], false, false
	out := &f.Out
	out.Reset()
	out.Blocks = scratch.Sized(out.Blocks, len(from.Blocks))
	out.Edges = scratch.Sized(out.Edges, len(from.Edges))
	out.Preds = scratch.Sized(out.Preds, len(from.Preds))
	preds, edges := out.Preds, out.Edges
	for i, e := range from.Preds {
		preds[i] = regalloc.EdgeID(e)
	}
	for i, e := range from.Edges {
		edges[i] = regalloc.Edge{From: regalloc.BlockID(e.From), To: regalloc.BlockID(e.To)}
	}
	for b := range ssa.BlockID(len(from.Blocks)) {
		block, to := &from.Blocks[b], &out.Blocks[b]
		to.Succs, to.Preds = regalloc.Span(block.Succs), regalloc.Span(block.Preds)
		to.Freq, to.LoopDepth = block.Freq, block.LoopDepth
		switch op := from.Instrs[from.Code[block.Code.End-1]].Op; {
		case op == ssa.Branch && f.isSecondInline(b):
			edges[block.Succs.Start+1].Inline = true
		case op == ssa.Branch || op == ssa.Jump:
			edges[block.Succs.Start].Inline = true
		}
	}
}

// isSecondInline chooses the edge of a branch that falls through. If both or neither do, it takes the
// one that is sure to carry code, or else the rarer, which takes a second jump.
func (f *Func) isSecondInline(b ssa.BlockID) bool {
	next, succs := f.SSA.Blocks[b].Next, f.SSA.Succs(b)
	falls := succs[1].To == next
	if falls != (succs[0].To == next) {
		return falls
	}
	if carries := f.passesConstant(&succs[1]); carries != f.passesConstant(&succs[0]) {
		return carries
	}
	return falls || f.isLikelier(b, 0)
}

func (f *Func) passesConstant(e *ssa.Edge) bool {
	return slices.ContainsFunc(f.SSA.EdgeArgs(e), f.IsConst)
}

// isLikelier reports whether a branch takes the edge on one side more often than the other.
func (f *Func) isLikelier(b ssa.BlockID, side int32) bool {
	if odds := f.SSA.Terminator(b).Odds(); odds != ssa.UnknownOdds {
		return odds > 128 == (side == 0)
	}
	succs := f.SSA.Succs(b)
	this, other := succs[side].To, succs[1-side].To
	if this <= b != (other <= b) {
		return this <= b
	}
	return f.SSA.Blocks[this].Freq > f.SSA.Blocks[other].Freq
}

// IsConst reports whether a value is a constant.
func (f *Func) IsConst(v ssa.Value) bool { return f.SSA.Instrs[v].Op == ssa.Const }

// Defined returns the SSA instruction whose value is an instruction's last operand.
func (f *Func) Defined(i regalloc.InstrID) *ssa.Instr {
	operands := f.Out.OperandsOf(i)
	return &f.SSA.Instrs[f.Values[operands[len(operands)-1].VReg]]
}

// Name names an instruction that is not the target's own, for listings.
func (f *Func) Name(in Instr) string {
	if in.Kind == Call || in.Kind == TailCall {
		return f.SSA.Instrs[in.Ref].Op.String()
	}
	return in.Kind.String()
}
