package machine

import (
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/runtime/native"
)

// Encoder is a target's side of emission. Each method appends to the code, and may change the
// target's scratch registers. Only Move, Swap and Constant must keep the flags.
type Encoder interface {
	Labeller
	// Here returns a new label at the end of the code so far.
	Here() Label
	// BeforeBlock comes before the label of each block, and with nil after the last block.
	BeforeBlock(block *ssa.Block)

	// Instruction writes one of the target's own. Emitter.Locs has its operands.
	Instruction(i regalloc.InstrID, ref int32)
	// Branch writes a comparison, and a jump that is taken if it has the given outcome.
	Branch(i regalloc.InstrID, ref int32, outcome bool, to Label)
	// Stub writes the cold code of an instruction that has called Emitter.StubOf.
	Stub(i regalloc.InstrID, ref int32)

	// Move copies as much as both locations hold; see Frame.IsWide. Both may be slots.
	Move(to, from regalloc.Loc)
	// Swap exchanges two registers of one class.
	Swap(a, b regalloc.Loc)
	Constant(to regalloc.Loc, constant *ssa.Instr)

	// FrameSize returns the Size of a frame that must hold so many bytes.
	FrameSize(least uint32) uint32
	// Prologue makes Emitter.Frame. If that is over native.MaxUnchecked, it sees that it fits.
	Prologue()
	// Epilogue undoes the Prologue.
	Epilogue()
	Return()
	// Call ends in the 32 bits that a code space fills in.
	Call()
	// LoadCallee takes the id of a function, in the low half of a location, for CallIndirect. It
	// leaves the registers of arguments and the callee-saved ones alone.
	LoadCallee(id regalloc.Loc)
	CallIndirect()
	// TailCall and TailCallIndirect are the two calls as jumps. An Epilogue may come just before,
	// and must keep what LoadCallee has loaded.
	TailCall()
	TailCallIndirect()
	// Exit calls the runtime's routine for an exit, and then Emitter.Stop.
	Exit(exit native.Exit, site ssa.Site)
	// JumpIfPollDue compares the stack pointer with the context's limit.
	JumpIfPollDue(to Label)

	// JumpIf jumps if the low half of a register is Eq, Ne, LtU or GeU a bound.
	JumpIf(index regalloc.Loc, c ssa.Cond, bound uint32, to Label)
	// LoadAddress puts the address of a label in a register.
	LoadAddress(to regalloc.Loc, l Label)
	// JumpThrough jumps to the case of a JumpTable, given both in registers.
	JumpThrough(table, index regalloc.Loc)

	// Finish appends Emitter.Pool and Emitter.Tables, and returns all the code in the storage of out.
	Finish(out []byte) ([]byte, error)
	// Offset returns where a label is after Finish.
	Offset(l Label) uint32
}
