package codegen

// These are the operations that take several instructions, always or on an older processor.

import (
	"math"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/x86/internal/abi"
	"github.com/arborjit/arbor/x86/internal/asm"
)

func (e *emitter) rareInstruction(in *instr, rm asm.Operand, locs []regalloc.Loc) {
	switch in.kind {
	case kindDivide:
		e.divide(in, e.place(locs[1]))
	case kindAbsolute:
		e.Op(asm.Mov, in.size, reg(locs[0]), rm)
		e.Unary(asm.Neg, in.size, inReg(locs[0]))
		e.Cmov(asm.Sign, in.size, reg(locs[0]), rm)
	case kindMinMax:
		e.minMax(in, reg(locs[1]), rm)
	case kindUintToFloat:
		e.uintToFloat(in, reg(locs[0]), rm, reg(locs[1]))
	case kindSoftScan:
		e.softScan(in, reg(locs[0]), rm)
	case kindSoftPopcnt:
		e.softPopcnt(in.size, reg(locs[0]), rm, reg(locs[1]))
	case kindSoftRound:
		e.softRound(in, reg(locs[0]), rm, reg(locs[1]))
	}
}

func floatOfSize(size asm.Size) ssa.Type {
	if size == asm.Quad {
		return ssa.F64
	}
	return ssa.F32
}

// divide keeps from the processor the two divisions that would fault.
func (e *emitter) divide(in *instr, divisor asm.Operand) {
	done := e.NewLabel()
	if !in.hasImm {
		e.Op(asm.Test, in.size, divisor.Base, divisor)
		e.Jump(asm.Equal, e.TrapAt(in.site))
	}
	if in.op == asm.Div {
		e.Op(asm.Xor, asm.Long, asm.RDX, asm.R(asm.RDX))
	} else {
		if !in.hasImm {
			ordinary := e.NewLabel()
			e.OpImm(asm.Cmp, in.size, divisor, -1)
			e.Jump(asm.NotEqual, ordinary)
			e.Unary(asm.Neg, in.size, asm.R(asm.RAX))
			e.Op(asm.Xor, asm.Long, asm.RDX, asm.R(asm.RDX))
			e.Jump(asm.Always, done)
			e.Bind(ordinary)
		}
		e.SpreadSign(in.size)
	}
	e.Unary(in.op, in.size, divisor)
	e.Bind(done)
}

// minMax corrects the processor's answer for NaN and for zeros of both signs.
func (e *emitter) minMax(in *instr, d asm.Reg, y asm.Operand) {
	t := floatOfSize(in.size)
	differ, unordered, done := e.NewLabel(), e.NewLabel(), e.NewLabel()
	e.floatOp(inPrecision(asm.Ucomiss, t), asm.Long, d, y)
	e.Jump(asm.NotEqual, differ)
	e.Jump(asm.Parity, unordered)
	if in.op == inPrecision(asm.Minss, t) {
		e.floatUpdate(asm.Orps, asm.Long, d, y)
	} else {
		e.floatUpdate(asm.Andps, asm.Long, d, y)
	}
	e.Jump(asm.Always, done)
	e.Bind(unordered)
	e.floatUpdate(inPrecision(asm.Addss, t), asm.Long, d, y)
	e.Jump(asm.Always, done)
	e.Bind(differ)
	e.floatUpdate(in.op, asm.Long, d, y)
	e.Bind(done)
}

// uintToFloat converts half of a value whose top bit is set, and doubles it. The lowest bit is
// kept, so that it rounds once and rightly.
func (e *emitter) uintToFloat(in *instr, d asm.Reg, x asm.Operand, half asm.Reg) {
	small, even, done := e.NewLabel(), e.NewLabel(), e.NewLabel()
	e.clearFloat(d)
	e.Op(asm.Test, asm.Quad, x.Base, x)
	e.Jump(asm.NoSign, small)
	e.move(asm.Quad, half, x)
	e.Shift(asm.Shr, asm.Quad, half, 1)
	e.Jump(asm.AboveEqual, even)
	e.OpImm(asm.Or, asm.Quad, asm.R(half), 1)
	e.Bind(even)
	e.floatUpdate(in.op, asm.Quad, d, asm.R(half))
	e.floatUpdate(inPrecision(asm.Addss, floatOfSize(in.size)), asm.Long, d, asm.R(d))
	e.Jump(asm.Always, done)
	e.Bind(small)
	e.floatUpdate(in.op, asm.Quad, d, x)
	e.Bind(done)
}

// softScan counts zeros with the older scans, which only set a flag for zero.
func (e *emitter) softScan(in *instr, d asm.Reg, x asm.Operand) {
	width := in.size.Bits()
	if in.op == asm.Tzcnt {
		e.Op(asm.Bsf, in.size, d, x)
		e.Cmov(asm.Equal, asm.Long, d, e.pooled(uint64(width), false))
		return
	}
	e.Op(asm.Bsr, in.size, d, x)
	e.Cmov(asm.Equal, asm.Long, d, e.pooled(uint64(2*width-1), false))
	e.OpImm(asm.Xor, asm.Long, asm.R(d), width-1)
}

// softPopcnt sums neighbouring fields of 1, 2 and 4 bits, and then the bytes by a multiplication.
func (e *emitter) softPopcnt(size asm.Size, d asm.Reg, x asm.Operand, upper asm.Reg) {
	e.move(size, d, x)
	for step, mask := range [...]uint64{0x5555555555555555, 0x3333333333333333, 0x0F0F0F0F0F0F0F0F} {
		e.move(size, upper, asm.R(d))
		e.Shift(asm.Shr, size, upper, 1<<step)
		e.Op(asm.And, size, upper, e.pooled(mask, false))
		e.Op(asm.And, size, d, e.pooled(mask, false))
		e.Op(asm.Add, size, d, asm.R(upper))
	}
	e.Op(asm.Imul, size, d, e.pooled(0x0101010101010101, false))
	e.Shift(asm.Shr, size, d, uint8(size.Bits()-8))
}

// softRound goes through an integer. What does not fit one is whole already, or NaN.
func (e *emitter) softRound(in *instr, d asm.Reg, x asm.Operand, whole asm.Reg) {
	t := floatOfSize(in.size)
	convert, one := asm.Cvttss2si, uint64(math.Float32bits(1))
	if in.imm == roundNearest {
		convert = asm.Cvtss2si
	}
	if t == ssa.F64 {
		one = math.Float64bits(1)
	}
	fits, signed := e.NewLabel(), e.NewLabel()
	e.clearFloat(d)
	e.floatOp(inPrecision(convert, t), asm.Quad, whole, x)
	e.OpImm(asm.Cmp, asm.Quad, asm.R(whole), 1)
	e.Jump(asm.NoOverflow, fits)
	e.floatUpdate(inPrecision(asm.Addss, t), asm.Long, d, x)
	e.Jump(asm.Always, signed)

	e.Bind(fits)
	e.floatUpdate(inPrecision(asm.Cvtsi2ss, t), asm.Quad, d, asm.R(whole))
	if in.imm == roundDown || in.imm == roundUp {
		right, step := asm.BelowEqual, asm.Subss
		if in.imm == roundUp {
			right, step = asm.AboveEqual, asm.Addss
		}
		e.floatOp(inPrecision(asm.Ucomiss, t), asm.Long, d, x)
		e.Jump(right, signed)
		e.floatUpdate(inPrecision(step, t), asm.Long, d, e.pooled(one, false))
	}

	e.Bind(signed)
	e.moveFloat(abi.ScratchXmm, x)
	e.floatUpdate(asm.Andps, asm.Long, abi.ScratchXmm, e.pooled(t.SignBit(), true))
	e.floatUpdate(asm.Orps, asm.Long, d, asm.R(abi.ScratchXmm))
}
