package codegen

import (
	"fmt"

	"github.com/arborjit/arbor/arm64/internal/abi"
	"github.com/arborjit/arbor/arm64/internal/asm"
	"github.com/arborjit/arbor/internal/machine"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
)

// emitter implements machine.Encoder.
type emitter struct {
	machine.Emitter
	asm.Assembler
	selection

	known
	checksStack bool // the next poll follows a prologue
}

// known is what the code so far has left in the flags and in abi.Pointers. It speaks of virtual
// registers, which change only as a loop turns, so it holds until control can arrive from elsewhere or is handed over.
type known struct {
	flags    comparison
	pointers [len(abi.Pointers)]pointer
	newest   int              // of pointers
	at       regalloc.InstrID // the last that asked
}

// checkKnown forgets it all when a loop's instructions are repeated, which gives them new values.
func (e *emitter) checkKnown(i regalloc.InstrID) {
	if i <= e.at {
		e.known = known{}
	}
	e.at = i
}

func (e *emitter) BeforeBlock(*ssa.Block) {}

func (e *emitter) Bind(l asm.Label) {
	e.known = known{}
	e.Assembler.Bind(l)
}

func reg(l regalloc.Loc) asm.Reg { return asm.Reg(l.Reg().Index()) }

func isVector(l regalloc.Loc) bool { return l.IsReg() && l.Reg().Class() == machine.Float }

// word returns a selected instruction with its registers.
func (e *emitter) word(i regalloc.InstrID, in *instr) asm.Instr {
	word := in.word
	for n, at := range e.Locs(i)[:e.Out.Instrs[i].NumOperands] {
		word = word.With(in.fields[n&3], reg(at))
	}
	return word
}

func (e *emitter) Instruction(i regalloc.InstrID, ref int32) {
	in := &e.instrs[ref]
	switch word := e.word(i, in); in.kind {
	case kindPlain:
		e.Emit(word)
	case kindFlagged:
		e.Emit(word)
		e.flags = comparison{}
	case kindAccess:
		e.access(i, in, word)
	case kindCompare:
		e.compare(i, in, word)
	case kindCheck:
		e.Refer(e.test(i, in, word), e.StubOf(i))
	case kindTrapIf:
		e.Refer(e.test(i, in, word), e.trapOf(in))
	case kindBounds:
		e.checkBounds(in, word.Reg(asm.Rm))
	case kindToInt:
		e.floatToInt(in, word)
	case kindVector:
		e.loadVector(word.Reg(asm.Rd), e.vectors[in.offset][0], e.vectors[in.offset][1])
	case kindCopySign:
		e.loadVector(abi.ScratchVector, e.SSA.Instrs[in.source].Type.SignBit(), 0)
		e.Emit(asm.Vbsl.Low().Rd(abi.ScratchVector).Rn(word.Reg(asm.Rn)).Rm(word.Reg(asm.Rm)))
		e.copyVector(word.Reg(asm.Rd), abi.ScratchVector)
	}
}

func (e *emitter) trapOf(in *instr) asm.Label { return e.TrapAt(e.SSA.Instrs[in.source].Site()) }

// floatToInt corrects the processor, which gives zero for NaN, and the greatest integer for too much.
func (e *emitter) floatToInt(in *instr, word asm.Instr) {
	source := &e.SSA.Instrs[in.source]
	t, size, d := e.SSA.Instrs[source.Args[0]].Type, word.Size(), word.Reg(asm.Rd)
	e.flags = comparison{}
	e.loadVector(abi.ScratchVector, ssa.EvalUnary(ssa.UintToFloat, t, ssa.I64, source.Type.SignBit()), 0)
	e.Emit(asm.Fcmp.Precision(sizeOf(t)).Rn(word.Reg(asm.Rn)).Rm(abi.ScratchVector))
	e.Emit(word)
	e.MovImm(abi.Scratch, source.Type.SignBit())
	e.Emit(asm.Csel.Sized(size).If(asm.MI).Rd(d).Rn(d).Rm(abi.Scratch))
}

func (e *emitter) copyVector(to, from asm.Reg) { e.Emit(asm.Vorr.Rd(to).Rn(from).Rm(from)) }

// slotAccess returns the store that moves a slot's contents from a register of a class.
func (e *emitter) slotAccess(slot regalloc.Loc, vector bool) asm.Access {
	switch {
	case !vector:
		return asm.StrX
	case e.Frame.IsWide(slot):
		return asm.StrQ
	}
	return asm.StrD
}

func (e *emitter) atSlot(k asm.Access, r asm.Reg, slot regalloc.Loc) {
	e.Access(k, r, asm.SP, int64(e.Frame.Offset(slot)))
}

func (e *emitter) Move(to, from regalloc.Loc) {
	switch {
	case isVector(to) && from.IsReg():
		e.copyVector(reg(to), reg(from))
	case to.IsReg() && from.IsReg():
		e.Emit(asm.Mov(asm.X).Rd(reg(to)).Rm(reg(from)))
	case to.IsReg():
		e.atSlot(e.slotAccess(from, isVector(to)).Load(), reg(to), from)
	case from.IsReg():
		e.atSlot(e.slotAccess(to, isVector(from)), reg(from), to)
	default:
		e.atSlot(e.slotAccess(from, true).Load(), abi.ScratchVector, from)
		e.atSlot(e.slotAccess(to, true), abi.ScratchVector, to)
	}
}

func (e *emitter) Swap(a, b regalloc.Loc) {
	spare := regalloc.RegLoc(regalloc.MakeReg(machine.Int, uint8(abi.Scratch)))
	if isVector(a) {
		spare = regalloc.RegLoc(regalloc.MakeReg(machine.Float, uint8(abi.ScratchVector)))
	}
	e.Move(spare, a)
	e.Move(a, b)
	e.Move(b, spare)
}

func (e *emitter) Constant(to regalloc.Loc, constant *ssa.Instr) {
	switch bits := constant.Imm; {
	case isVector(to):
		if fmov, ok := asm.FloatImm(sizeOf(constant.Type), bits); ok {
			e.Emit(fmov.Rd(reg(to)))
		} else {
			e.loadVector(reg(to), bits, 0)
		}
	case to.IsReg():
		e.loadInt(reg(to), bits)
	case e.Frame.IsWide(to):
		e.loadVector(abi.ScratchVector, bits, 0)
		e.atSlot(asm.StrQ, abi.ScratchVector, to)
	case bits == 0:
		e.atSlot(asm.StrX, asm.ZR, to)
	default:
		e.loadInt(abi.Scratch, bits)
		e.atSlot(asm.StrX, abi.Scratch, to)
	}
}

// loadInt reads from the pool what would take over two instructions to build.
func (e *emitter) loadInt(d asm.Reg, value uint64) {
	if value>>32 != 0 && asm.MovImmLength(value) > 2 {
		e.Refer(asm.LiteralX.Rd(d), e.Pooled(value, 0, false))
	} else {
		e.MovImm(d, value)
	}
}

func (e *emitter) loadVector(d asm.Reg, low, high uint64) {
	switch {
	case high != 0:
		e.Refer(asm.LiteralQ.Rd(d), e.Pooled(low, high, true))
	case low != 0:
		e.Refer(asm.LiteralD.Rd(d), e.Pooled(low, 0, false))
	default:
		e.Emit(asm.ZeroVector.Rd(d))
	}
}

// Finish writes the constants, and tables of 64-bit addresses.
func (e *emitter) Finish(out []byte) ([]byte, error) {
	if len(e.Pool) > 0 || len(e.Tables) > 0 {
		e.AlignData()
		e.Link(e.Here(), abi.LinkData)
	}
	for _, entry := range e.Pool {
		e.Bind(entry.Label)
		if e.Data(entry.Low); entry.Wide {
			e.Data(entry.High)
		}
	}
	for _, table := range e.Tables {
		e.Bind(table.Label)
		for _, to := range table.Cases {
			e.Link(e.Here(), abi.LinkAddress)
			e.Address(to)
		}
	}
	if out = e.Assembler.Finish(out); len(out) > asm.MaxReach {
		return out, fmt.Errorf("its code takes %d bytes, and a branch reaches %d", len(out), asm.MaxReach)
	}
	return out, nil
}
