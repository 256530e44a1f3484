package codegen

import (
	"github.com/arborjit/arbor/arm64/internal/abi"
	"github.com/arborjit/arbor/arm64/internal/asm"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/runtime/native"
)

// comparison is an instruction that sets the flags, with virtual registers for its operands.
type comparison struct {
	word     asm.Instr
	operands [2]regalloc.VReg
}

// compare lets the selects that replace one branch share their comparison, and a check that of
// the branch before it.
func (e *emitter) compare(i regalloc.InstrID, in *instr, word asm.Instr) {
	this := comparison{word: in.word}
	for n, operand := range e.Out.OperandsOf(i) {
		this.operands[n] = operand.VReg
	}
	if e.checkKnown(i); this != e.flags && !e.BranchedOn(word) {
		e.Emit(word)
	}
	e.flags = this
}

// test returns the branch that is taken if an instruction's test holds.
func (e *emitter) test(i regalloc.InstrID, in *instr, word asm.Instr) asm.Instr {
	if word.IsBranch() {
		return word
	}
	e.compare(i, in, word)
	return asm.BranchIf(in.cond)
}

func (e *emitter) Branch(i regalloc.InstrID, ref int32, outcome bool, to asm.Label) {
	in := &e.instrs[ref]
	branch := e.test(i, in, e.word(i, in))
	if !outcome {
		branch = branch.Not()
	}
	e.Refer(branch, to)
}

func (e *emitter) JumpIf(index regalloc.Loc, c ssa.Cond, bound uint32, to asm.Label) {
	switch {
	case bound == 0 && c == ssa.Eq:
		e.Refer(asm.Cbz.Rd(reg(index)), to)
	case bound == 0 && c == ssa.Ne:
		e.Refer(asm.Cbz.Rd(reg(index)).Not(), to)
	default:
		e.AddConst(asm.Subs, asm.ZR, reg(index), uint64(bound))
		e.Refer(asm.BranchIf(intConds[c]), to)
	}
}

func (e *emitter) LoadAddress(to regalloc.Loc, l asm.Label) { e.Refer(asm.Adr.Rd(reg(to)), l) }

func (e *emitter) JumpThrough(table, index regalloc.Loc) {
	e.Emit(asm.LdrX.Indexed(asm.UXTW, true).Rd(abi.Scratch).Rn(reg(table)).Rm(reg(index)))
	e.Emit(asm.Br.Rn(abi.Scratch))
}

// Stub pushes what a failed check compared, and traps.
func (e *emitter) Stub(i regalloc.InstrID, ref int32) {
	check, locs := &e.SSA.Instrs[e.instrs[ref].source], e.Locs(i)
	values := abi.Pointers
	for n, v := range check.Args[:2] {
		switch arg := &e.SSA.Instrs[v]; {
		case arg.Op == ssa.Const && arg.Imm == 0:
			values[n] = asm.ZR
		case arg.Op == ssa.Const:
			e.loadInt(values[n], arg.Imm)
		case e.Out.Instrs[i].NumOperands == 0:
			// It is a test for overflow, and only the flags had its value.
			e.MovImm(values[n], uint64(check.Cond-ssa.Eq))
		case arg.Type.IsFloat():
			e.Emit(asm.FmovToInt.Sized(asm.X).Precision(asm.X).Rd(values[n]).Rn(reg(locs[0])))
			locs = locs[1:]
		default:
			values[n], locs = reg(locs[0]), locs[1:]
		}
	}
	if e.Depth == 0 {
		e.keepReturnAddress()
	}
	e.AccessPair(asm.StrX, values[1], values[0], asm.SP, asm.StepBefore, -16)
	if sizeOf(e.SSA.Instrs[check.Args[0]].Type) == asm.X {
		e.Exit(native.Trap64, check.Site())
	} else {
		e.Exit(native.Trap32, check.Site())
	}
}
