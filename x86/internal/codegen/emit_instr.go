package codegen

import (
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/x86/internal/abi"
	"github.com/arborjit/arbor/x86/internal/asm"
)

// zeroFlag remembers that while the code ends at a length, the zero flag describes a register.
type zeroFlag struct {
	at   int32
	reg  asm.Reg
	size asm.Size
}

func (e *emitter) setsZeroFlag(r asm.Reg, size asm.Size) { e.flags = zeroFlag{int32(e.Len()), r, size} }

// operands returns an instruction's finished rm, and the locations of its other operands.
func (e *emitter) operands(i regalloc.InstrID, in *instr) (asm.Operand, []regalloc.Loc) {
	rm := in.rm
	locs := e.Locs(i)
	switch rm.Mode {
	case asm.Direct:
		return e.place(locs[0]), locs[1:]
	case asm.Relative:
		if rm.Disp < 0 {
			bits := e.vectors[^rm.Disp]
			return asm.AtLabel(e.Pooled(bits[0], bits[1], true)), locs
		}
		return e.pooled(e.constants[rm.Disp], in.op >= asm.Andps), locs
	}
	if rm.Base == pending {
		rm.Base, locs = reg(locs[0]), locs[1:]
	}
	if rm.Index == pending {
		rm.Index, locs = reg(locs[0]), locs[1:]
	}
	return rm, locs
}

func (e *emitter) Instruction(i regalloc.InstrID, ref int32) {
	in := &e.instrs[ref]
	rm, locs := e.operands(i, in)
	if in.extent != 0 {
		e.checkAccess(in, rm)
	}
	switch in.kind {
	case kindBounds:
	case kindOp:
		e.Op(in.op, in.size, reg(locs[0]), rm)
	case kindVexUnary:
		e.Vex(in.op, in.size, reg(locs[0]), 0, rm)
	case kindMerge:
		e.merge(in, reg(locs[0]), rm)
	case kindFloatBits:
		e.floatOp(in.op, in.size, rm.Base, e.place(locs[0]))
	case kindImm:
		e.withImm(in, reg(locs[0]), rm)
	case kindShift:
		e.shift(in, reg(locs[0]), rm)
	case kindRorx:
		e.VexImm(in.op, in.size, reg(locs[0]), 0, rm, uint8(in.imm))
	case kindMulImm:
		e.MulImm(in.size, reg(locs[0]), rm, in.imm)
	case kindInPlace:
		e.move(in.size, reg(locs[0]), rm)
		e.Unary(in.op, in.size, e.place(locs[0]))
	case kindBswap:
		e.move(in.size, reg(locs[0]), rm)
		e.Bswap(in.size, reg(locs[0]))
	case kindCommute:
		e.commute(in, reg(locs[1]), e.place(locs[0]), rm)
	case kindTwoAddress:
		if e.Op(in.op, in.size, reg(locs[1]), rm); in.op == asm.Sub {
			e.setsZeroFlag(reg(locs[1]), in.size)
		}
	case kindVex:
		e.Vex(in.op, in.size, reg(locs[1]), reg(locs[0]), rm)
	case kindShiftCL, kindMulWide:
		e.Unary(in.op, in.size, rm)
	case kindFlagged:
		e.flagged(in, rm, locs)
	case kindUpdate:
		e.Update(in.op, in.size, rm, reg(locs[0]))
	case kindUpdateImm:
		e.OpImm(in.op, in.size, rm, in.imm)
	case kindFloatStore:
		e.floatOp(in.op, in.size, reg(locs[0]), rm)
	case kindSet:
		e.set(in, reg(e.compare(in, rm, locs)[0]))
	case kindSelect, kindFloatSelect:
		e.choose(i, in, rm, locs)
	case kindCheck:
		e.compare(in, rm, locs)
		e.jumpIf(in, in.cond, e.StubOf(i))
	case kindRotateLanes:
		e.RotateLanes(in.size, reg(locs[0]), rm.Base, uint8(in.imm))
	case kindPackedOne, kindPackedTwo, kindPackedSelf, kindPackedOut:
		e.packedInstruction(in, rm, locs)
	case kindBoundsConst, kindBoundsWide:
		e.checkBounds(in, rm, locs)
	default:
		e.rareInstruction(in, rm, locs)
	}
}

// checkAccess writes the bounds check that an instruction has taken on.
func (e *emitter) checkAccess(in *instr, rm asm.Operand) {
	e.Op(asm.Cmp, asm.Long, rm.Index, asm.At(abi.MemoryBase, memory.LimitOffset(uint32(in.extent))))
	e.Jump(asm.AboveEqual, e.TrapAt(in.site))
}

// move makes the low size bytes of d those of from.
func (e *emitter) move(size asm.Size, d asm.Reg, from asm.Operand) {
	if !from.Is(d) {
		e.Op(asm.Mov, size, d, from)
	}
}

func (e *emitter) withImm(in *instr, d asm.Reg, x asm.Operand) {
	if in.op == asm.Add && x.IsReg() && x.Base != d {
		e.Op(asm.Lea, in.size, d, asm.At(x.Base, in.imm))
		return
	}
	e.move(in.size, d, x)
	e.OpImm(in.op, in.size, asm.R(d), in.imm)
	e.setsZeroFlag(d, in.size)
}

func (e *emitter) flagged(in *instr, rm asm.Operand, locs []regalloc.Loc) {
	switch e.holdsOverflow = true; {
	case !in.hasImm:
		e.Op(in.op, in.size, reg(locs[1]), rm)
	case in.op == asm.Imul:
		e.MulImm(in.size, reg(locs[0]), rm, in.imm)
	default:
		e.move(in.size, reg(locs[0]), rm)
		e.OpImm(in.op, in.size, inReg(locs[0]), in.imm)
	}
}

func (e *emitter) shift(in *instr, d asm.Reg, x asm.Operand) {
	switch {
	case in.imm == 0:
		e.Op(asm.Mov, in.size, d, x)
	case in.op == asm.Shl && in.imm == 1 && x.IsReg():
		e.Op(asm.Lea, in.size, d, asm.Indexed(x.Base, x.Base, 0, 0))
	default:
		e.move(in.size, d, x)
		e.Shift(in.op, in.size, d, uint8(in.imm))
	}
}

// commute writes d = x op y. Only y can be memory that depends on d.
func (e *emitter) commute(in *instr, d asm.Reg, x, y asm.Operand) {
	switch {
	case x.Is(d):
	case y.Is(d):
		x, y = y, x
	case in.op == asm.Add && x.IsReg() && y.IsReg():
		e.Op(asm.Lea, in.size, d, asm.Indexed(x.Base, y.Base, 0, 0))
		return
	case !y.IsReg():
		x, y = y, x
	}
	e.move(in.size, d, x)
	if e.Op(in.op, in.size, d, y); in.op != asm.Imul {
		e.setsZeroFlag(d, in.size)
	}
}

// floatOp writes a float instruction that does not combine rm with the old value of r. Mixing
// the two encodings can be slow, so all code keeps to one.
func (e *emitter) floatOp(op asm.Op, size asm.Size, r asm.Reg, rm asm.Operand) {
	if e.has(abi.AVX) {
		e.Vex(op, size, r, 0, rm)
	} else {
		e.Op(op, size, r, rm)
	}
}

// floatUpdate writes d = d op rm.
func (e *emitter) floatUpdate(op asm.Op, size asm.Size, d asm.Reg, rm asm.Operand) {
	if e.has(abi.AVX) {
		e.Vex(op, size, d, d, rm)
	} else {
		e.Op(op, size, d, rm)
	}
}

// moveFloat copies a register, or eight bytes of a slot or the pool.
func (e *emitter) moveFloat(d asm.Reg, from asm.Operand) {
	if !from.IsReg() {
		e.floatOp(asm.Movsd, asm.Long, d, from)
	} else if from.Base != d {
		e.floatOp(asm.Movaps, asm.Long, d, from)
	}
}

func (e *emitter) clearFloat(d asm.Reg) { e.floatUpdate(asm.Xorps, asm.Long, d, asm.R(d)) }

// merge writes an instruction that keeps the rest of d, without waiting for what was in d.
func (e *emitter) merge(in *instr, d asm.Reg, rm asm.Operand) {
	rest := d
	if !rm.IsReg() || in.op == asm.Cvtsi2ss || in.op == asm.Cvtsi2sd {
		e.clearFloat(d)
	} else if rest = rm.Base; !e.has(abi.AVX) {
		e.moveFloat(d, rm)
	}
	const quietly = 8
	switch rounds := in.op == asm.Roundss || in.op == asm.Roundsd; {
	case rounds && e.has(abi.AVX):
		e.VexImm(in.op, in.size, d, rest, rm, uint8(in.imm)|quietly)
	case rounds:
		e.OpByte(in.op, d, rm, uint8(in.imm)|quietly)
	case e.has(abi.AVX):
		e.Vex(in.op, in.size, d, rest, rm)
	default:
		e.Op(in.op, in.size, d, rm)
	}
}
