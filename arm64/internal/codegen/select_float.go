package codegen

// A product is never fused with a sum, since that rounds once where the interpreter rounds twice.

import (
	"github.com/arborjit/arbor/arm64/internal/asm"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
)

var floatOps = [ssa.NumOps]asm.Instr{
	ssa.Add: asm.Fadd, ssa.Sub: asm.Fsub, ssa.Mul: asm.Fmul, ssa.FloatDiv: asm.Fdiv, ssa.FloatMin: asm.Fmin, ssa.FloatMax: asm.Fmax,
	ssa.Neg: asm.Fneg, ssa.Abs: asm.Fabs, ssa.Sqrt: asm.Fsqrt,
	ssa.Floor: asm.Frintm, ssa.Ceil: asm.Frintp, ssa.Trunc: asm.Frintz, ssa.Nearest: asm.Frintn,
	ssa.IntToFloat: asm.Scvtf, ssa.UintToFloat: asm.Ucvtf, ssa.Bitcast: asm.FmovFromInt,
}

// floatArithmetic selects an operation with a float result.
func (s *selector) floatArithmetic(d regalloc.VReg, in *ssa.Instr) {
	x, y, size := in.Args[0], in.Args[1], sizeOf(in.Type)
	switch op := floatOps[in.Op].Precision(size); in.Op {
	case ssa.IntToFloat, ssa.UintToFloat, ssa.Bitcast:
		from := sizeOf(s.SSA.Instrs[x].Type)
		s.plain(op.Sized(from)).read(asm.Rn, x, from).def(d)
	case ssa.FloatConvert:
		s.plain([...]asm.Instr{asm.W: asm.FcvtToSingle, asm.X: asm.FcvtToDouble}[size]).use(asm.Rn, s.Reg(x)).def(d)
	case ssa.CopySign:
		s.begin(kindCopySign, 0).use(asm.Rm, s.Reg(x)).use(asm.Rn, s.Reg(y)).def(d)
	default:
		r := s.Reg(x)
		// Doubling needs no constant.
		if value, ok := s.constant(y); ok && in.Op == ssa.Mul && value == bitsOfTwo(in.Type) {
			s.plain(asm.Fadd.Precision(size)).use(asm.Rn, r).use(asm.Rm, r)
		} else if s.plain(op).use(asm.Rn, r); in.Op.IsBinary() {
			s.use(asm.Rm, s.Reg(y))
		}
		s.def(d)
	}
}

func bitsOfTwo(t ssa.Type) uint64 { return t.SignBit() >> 1 }
