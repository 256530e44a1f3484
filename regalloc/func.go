package regalloc

// VReg names a virtual register. Each is defined once, and its definition dominates its uses.
type VReg int32

// InstrID names an instruction. Instructions are numbered in the order of their blocks.
type InstrID int32

// BlockID names a block.
type BlockID int32

// EdgeID names a control-flow edge. Edges are numbered in the order of the blocks they leave.
type EdgeID int32

// Span is the half-open range [Start, End) of one of a function's slices.
type Span struct{ Start, End int32 }

// Len returns the number of elements in the span.
func (s Span) Len() int { return int(s.End - s.Start) }

// Origin says where the value of a virtual register comes from.
type Origin uint8

// The origins.
const (
	// Computed values are defined by an instruction or as a block parameter.
	Computed Origin = iota
	// Rematerializable values are defined by an instruction, but an edit can also build them anew
	// from ConstLoc, so they need no spill slot.
	Rematerializable
	// Immediate values have no definition and occupy nothing. They appear only as edge arguments,
	// and an edit builds them from ConstLoc.
	Immediate
)

// VRegInfo describes a virtual register.
type VRegInfo struct {
	Class  Class
	Origin Origin
	Size   Size // the same at both ends of a copy, and for a parameter and its arguments
}

// Role says whether an operand is read or written, and when.
//
// An instruction acts in four steps: it writes its early definitions, reads its uses, destroys its
// clobbers, and writes its definitions. A late use must survive all four.
type Role uint8

// The roles. An instruction lists its uses before its definitions.
const (
	Use      Role = iota // may share a register with a Def or a clobber
	LateUse              // shares with no definition and no clobber
	Def                  // may take a clobbered register, or that of a Use that ends here
	EarlyDef             // shares with no other operand; also serves as a temporary
)

// IsDef reports whether the operand is written.
func (r Role) IsDef() bool { return r >= Def }

// Constraint limits where an operand may be.
type Constraint uint8

// The constraints.
const (
	InRegister Constraint = iota // any allocatable register of the class
	Anywhere                     // a register or a spill slot; for uses only
	Fixed                        // the allocatable register Reg(Arg)
	InSubset                     // a register of Machine.Subsets[Arg]
	Reuse                        // the register of the instruction's Use number Arg; for Def only
	// Prefer is InRegister with a hint, for Def only: the target saves a copy if it gets the
	// register of Use number Arg or of the Use after it, as with a commutative two-address form.
	Prefer
)

// Operand is one read or write of a virtual register, in 8 bytes.
type Operand struct {
	VReg       VReg
	Class      Class
	Role       Role
	Constraint Constraint
	Arg        uint8
}

// ClobberID indexes Machine.Clobbers. Zero clobbers nothing.
type ClobberID uint8

// Instr is what an allocator knows of an instruction, in 8 bytes.
type Instr struct {
	FirstOperand int32
	NumOperands  uint8
	Clobbers     ClobberID
	// IsCopy marks an instruction with one Use and one Def that get the same value. The target
	// emits nothing for it when both have the same register.
	IsCopy bool
}

// Block is a basic block. Its last instruction is a terminator, which has neither definitions nor
// clobbers, and only InRegister and Anywhere uses if the block has successors.
type Block struct {
	Instrs    Span    // of Func.Instrs; never empty
	Params    Span    // of Func.Lists: the block's phis
	Succs     Span    // of Func.Edges
	Preds     Span    // of Func.Preds
	Freq      float32 // expected executions per call
	LoopDepth uint8
}

// Edge is a control-flow edge. Two edges may join the same blocks.
type Edge struct {
	From, To BlockID
	FirstArg int32 // in Func.Lists; there is one argument for each parameter of To
	// Inline marks an edge on which code costs no jump, because control falls through it. At most
	// one edge of a block is inline.
	Inline bool
}

// Func is an allocator's read-only input: a function in strict SSA form.
//
// Block 0 is the entry and has no parameters and no predecessors. Its first instruction defines the
// function's arguments, and no edit may come before it. Every block is reachable. Blocks are
// numbered in a reverse postorder that keeps each loop contiguous, so a dominator has a lower number
// than the blocks under it. The graph may be irreducible and may have critical edges. A definition
// may have no use, and a virtual register may appear nowhere.
type Func struct {
	VRegs    []VRegInfo
	Operands []Operand
	Instrs   []Instr
	Blocks   []Block
	Edges    []Edge
	Preds    []EdgeID
	Lists    []VReg
}

// Reset empties the function and keeps its storage.
func (f *Func) Reset() {
	*f = Func{f.VRegs[:0], f.Operands[:0], f.Instrs[:0], f.Blocks[:0], f.Edges[:0], f.Preds[:0], f.Lists[:0]}
}

// OperandsOf returns the operands of an instruction.
func (f *Func) OperandsOf(i InstrID) []Operand {
	in := f.Instrs[i]
	return f.Operands[in.FirstOperand : in.FirstOperand+int32(in.NumOperands)]
}

// Params returns the parameters of a block.
func (f *Func) Params(b BlockID) []VReg {
	params := f.Blocks[b].Params
	return f.Lists[params.Start:params.End]
}

// Incoming returns the edges that enter a block.
func (f *Func) Incoming(b BlockID) []EdgeID {
	preds := f.Blocks[b].Preds
	return f.Preds[preds.Start:preds.End]
}

// Args returns the values that an edge gives to its destination's parameters.
func (f *Func) Args(e EdgeID) []VReg {
	edge := &f.Edges[e]
	return f.Lists[edge.FirstArg:][:f.Blocks[edge.To].Params.Len()]
}

// IsCritical reports whether an edge leaves a block with several successors for a block with
// several predecessors.
func (f *Func) IsCritical(e EdgeID) bool {
	edge := &f.Edges[e]
	return f.Blocks[edge.From].Succs.Len() > 1 && f.Blocks[edge.To].Preds.Len() > 1
}
