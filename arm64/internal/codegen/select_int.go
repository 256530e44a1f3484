package codegen

import (
	"math/bits"

	"github.com/arborjit/arbor/arm64/internal/asm"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
)

var intOps = [ssa.NumOps]asm.Instr{
	ssa.Add: asm.Add, ssa.Sub: asm.Sub, ssa.And: asm.And, ssa.Or: asm.Orr, ssa.Xor: asm.Eor,
	ssa.MulHighS: asm.Smulh, ssa.MulHighU: asm.Umulh,
	ssa.Shl: asm.Lslv, ssa.ShrS: asm.Asrv, ssa.ShrU: asm.Lsrv, ssa.Rotl: asm.Rorv, ssa.Rotr: asm.Rorv,
	ssa.DivS: asm.Sdiv, ssa.DivU: asm.Udiv, ssa.RemS: asm.Sdiv, ssa.RemU: asm.Udiv,
	ssa.Neg: asm.Sub, ssa.Not: asm.Orr.Inverting(),
}

// intBinary selects an operation in a size. That may be less than its own for those that keepsLowHalf lists.
func (s *selector) intBinary(d regalloc.VReg, in *ssa.Instr, size asm.Size) {
	op, x, y := intOps[in.Op].Sized(size), s.narrowed(in.Args[0], size), s.narrowed(in.Args[1], size)
	switch in.Op {
	case ssa.Add:
		if !s.accumulate(d, asm.Madd, size, x, y) && !s.accumulate(d, asm.Madd, size, y, x) {
			s.add(d, op, x, y, true)
		}
	case ssa.Sub:
		if !s.accumulate(d, asm.Msub, size, x, y) {
			s.add(d, op, x, y, false)
		}
	case ssa.Mul:
		s.multiply(d, size, x, y)
	case ssa.And, ssa.Or, ssa.Xor:
		if in.Op != ssa.And || !s.extractField(d, size, x, y) {
			s.operate(kindPlain, op, x, y, true)
			s.def(d)
		}
	case ssa.MulHighS, ssa.MulHighU:
		s.mulHigh(d, in, 0)
	case ssa.DivS, ssa.DivU, ssa.RemS, ssa.RemU:
		s.divide(d, in, op)
	default:
		if s.IsConst(in.Args[1]) {
			s.shiftByConstant(d, in, size)
		} else {
			s.shift(d, in, op)
		}
	}
}

// keepsLowHalf reports whether the low half of an operation's result needs only those of its operands.
func (s *selector) keepsLowHalf(in *ssa.Instr) bool {
	switch in.Op {
	case ssa.Add, ssa.Sub, ssa.Mul, ssa.And, ssa.Or, ssa.Xor:
		return true
	}
	return in.Op == ssa.Shl && s.IsConst(in.Args[1]) && s.shiftAmount(in) < 32
}

// add takes a constant of up to 24 bits in two steps, which is less than building it.
func (s *selector) add(d regalloc.VReg, op asm.Instr, x, y ssa.Value, commutes bool) {
	if value, ok := s.constant(y); ok && value>>24 == 0 && value>>12 != 0 && value&0xFFF != 0 {
		high, _ := op.AddImm(value &^ 0xFFF)
		low, _ := op.AddImm(value & 0xFFF)
		most := s.plain(high).read(asm.Rn, x, op.Size()).temporary(ssa.I64)
		s.plain(low).use(asm.Rn, most).def(d)
		return
	}
	s.operate(kindPlain, op, x, y, commutes)
	s.def(d)
}

// shiftPlusOne recognises a factor of 2^n + 1, for which an addition is faster than a multiplication.
func (s *selector) shiftPlusOne(factor ssa.Value, size asm.Size) (n uint32, ok bool) {
	value, ok := s.constant(factor)
	n = uint32(bits.TrailingZeros64(value - 1))
	return n, ok && value-1 == 1<<n && n < size.Bits()
}

func (s *selector) multiply(d regalloc.VReg, size asm.Size, x, y ssa.Value) {
	if n, ok := s.shiftPlusOne(y, size); ok {
		r := s.Reg(x)
		s.plain(asm.Add.Sized(size).Shifted(asm.LSL, n)).use(asm.Rn, r).use(asm.Rm, r).def(d)
	} else {
		s.plain(asm.Madd.Sized(size).Ra(asm.ZR)).read(asm.Rn, x, size).read(asm.Rm, y, size).def(d)
	}
}

// accumulate selects x plus or minus a product, if that is one.
func (s *selector) accumulate(d regalloc.VReg, op asm.Instr, size asm.Size, x, product ssa.Value) bool {
	in := s.Foldable(product, ssa.Mul)
	if in == nil {
		return false
	}
	if _, isCheap := s.shiftPlusOne(in.Args[1], size); isCheap {
		return false
	}
	s.plain(op.Sized(size)).read(asm.Rn, in.Args[0], size).read(asm.Rm, in.Args[1], size).readOrZero(asm.Ra, x, size).def(d)
	return true
}

// lowOnes recognises a mask of so many low bits.
func (s *selector) lowOnes(mask ssa.Value) (width uint32, ok bool) {
	value, ok := s.constant(mask)
	return uint32(bits.Len64(value)), ok && value != 0 && value&(value+1) == 0
}

// extractField selects x & mask, if x is shifted right and the mask keeps its low bits.
func (s *selector) extractField(d regalloc.VReg, size asm.Size, x, mask ssa.Value) bool {
	in := &s.SSA.Instrs[x]
	width, ok := s.lowOnes(mask)
	if !ok || in.Op != ssa.ShrU && in.Op != ssa.ShrS || !s.IsSole(x) || !s.IsConst(in.Args[1]) {
		return false
	}
	from, position := sizeOf(in.Type), s.shiftAmount(in)
	if width > size.Bits() || position+width > from.Bits() {
		return false
	}
	s.plain(asm.Ubfm.Extract(from, position, width)).read(asm.Rn, in.Args[0], from).def(d)
	return true
}

func (s *selector) shiftByConstant(d regalloc.VReg, in *ssa.Instr, size asm.Size) {
	x, amount := s.narrowed(in.Args[0], size), s.shiftAmount(in)
	rest := size.Bits() - amount
	switch in.Op {
	case ssa.Shl:
		op := asm.Ubfm
		if and := s.Foldable(x, ssa.And); and != nil {
			if width, ok := s.lowOnes(and.Args[1]); ok {
				x, rest = and.Args[0], min(rest, width)
			}
		} else if extend := s.Foldable(x, ssa.ExtendS); extend != nil && size == asm.X {
			op, x, rest = asm.Sbfm, s.LowHalf(extend.Args[0]), min(rest, 32)
		}
		s.plain(op.Insert(size, amount, rest)).read(asm.Rn, x, size).def(d)
	case ssa.ShrU:
		if high := s.Foldable(x, ssa.MulHighU); high != nil && high.Type == ssa.I32 {
			s.mulHigh(d, high, amount)
		} else {
			s.plain(asm.Ubfm.Extract(size, amount, rest)).use(asm.Rn, s.Reg(x)).def(d)
		}
	case ssa.ShrS:
		s.plain(asm.Sbfm.Extract(size, amount, rest)).use(asm.Rn, s.Reg(x)).def(d)
	default:
		r := s.Reg(x)
		s.plain(asm.Extr(size, amount)).use(asm.Rn, r).use(asm.Rm, r).def(d)
	}
}

// shift leaves out a mask of the count, since the processor takes that modulo the width too.
func (s *selector) shift(d regalloc.VReg, in *ssa.Instr, op asm.Instr) {
	count, mask := s.LowHalf(in.Args[1]), uint64(op.Size().Bits()-1)
	if and := s.Foldable(count, ssa.And); and != nil {
		if value, ok := s.constant(and.Args[1]); ok && value&mask == mask {
			count = s.LowHalf(and.Args[0])
		}
	}
	by := s.Reg(count)
	if in.Op == ssa.Rotl {
		by = s.plain(asm.Sub.Rn(asm.ZR)).use(asm.Rm, by).temporary(ssa.I32)
	}
	s.plain(op).read(asm.Rn, in.Args[0], op.Size()).use(asm.Rm, by).def(d)
}

// mulHigh gets the high half of 32 bits by a shift, which can go further for free.
func (s *selector) mulHigh(d regalloc.VReg, in *ssa.Instr, further uint32) {
	if in.Type == ssa.I64 {
		s.plain(intOps[in.Op]).read(asm.Rn, in.Args[0], asm.X).read(asm.Rm, in.Args[1], asm.X).def(d)
		return
	}
	op := asm.Umull
	if in.Op == ssa.MulHighS {
		op = asm.Smull
	}
	product := s.plain(op).read(asm.Rn, in.Args[0], asm.W).read(asm.Rm, in.Args[1], asm.W).temporary(ssa.I64)
	s.plain(asm.Ubfm.Extract(asm.X, 32+further, 32-further)).use(asm.Rn, product).def(d)
}

// divide checks only for zero: the processor gives the least integer for that divided by -1.
func (s *selector) divide(d regalloc.VReg, in *ssa.Instr, op asm.Instr) {
	size := op.Size()
	x, y := s.Reg(s.narrowed(in.Args[0], size)), s.Reg(s.narrowed(in.Args[1], size))
	if value, ok := s.constant(in.Args[1]); !ok || value == 0 {
		s.begin(kindTrapIf, asm.Cbz.Sized(size)).use(asm.Rd, y)
	}
	if s.plain(op).use(asm.Rn, x).use(asm.Rm, y); in.Op == ssa.DivS || in.Op == ssa.DivU {
		s.def(d)
		return
	}
	quotient := s.temporary(in.Type)
	s.plain(asm.Msub.Sized(size)).use(asm.Rn, quotient).use(asm.Rm, y).use(asm.Ra, x).def(d)
}

func (s *selector) intUnary(d regalloc.VReg, in *ssa.Instr) {
	x, size := in.Args[0], sizeOf(in.Type)
	switch in.Op {
	case ssa.Neg, ssa.Not:
		x, how, amount, _ := s.shiftOf(s.narrowed(x, size), size)
		if how == asm.ROR {
			x, how, amount = in.Args[0], asm.LSL, 0
		}
		s.plain(intOps[in.Op].Sized(size).Shifted(how, amount).Rn(asm.ZR)).read(asm.Rm, x, size).def(d)
	case ssa.Clz:
		s.plain(asm.Clz.Sized(size)).read(asm.Rn, x, size).def(d)
	case ssa.Ctz:
		reversed := s.plain(asm.Rbit.Sized(size)).read(asm.Rn, x, size).temporary(in.Type)
		s.plain(asm.Clz.Sized(size)).use(asm.Rn, reversed).def(d)
	case ssa.Popcnt:
		bytes := s.plain(asm.FmovFromInt.Sized(size).Precision(size)).read(asm.Rn, x, size).temporary(ssa.F64)
		counts := s.plain(asm.Cnt.Low()).use(asm.Rn, bytes).temporary(ssa.F64)
		sum := s.plain(asm.Addv.Low()).use(asm.Rn, counts).temporary(ssa.F64)
		s.plain(asm.FmovToInt).use(asm.Rn, sum).def(d)
	case ssa.Bswap:
		s.plain([...]asm.Instr{asm.W: asm.RevW, asm.X: asm.RevX}[size]).read(asm.Rn, x, size).def(d)
	case ssa.Extend8:
		s.plain(asm.Sbfm.Extract(size, 0, 8)).read(asm.Rn, x, asm.W).def(d)
	case ssa.Extend16:
		s.plain(asm.Sbfm.Extract(size, 0, 16)).read(asm.Rn, x, asm.W).def(d)
	case ssa.ExtendS:
		if s.CanFoldLoad(x, 4) {
			s.load(d, asm.LdrSWX, s.address(&s.SSA.Instrs[x]))
		} else {
			s.plain(asm.Sbfm.Extract(size, 0, 32)).read(asm.Rn, x, asm.W).def(d)
		}
	case ssa.Wrap, ssa.ExtendU:
		if wide := &s.SSA.Instrs[x]; s.IsSole(x) && s.keepsLowHalf(wide) {
			s.intBinary(d, wide, asm.W)
		} else {
			s.plain(asm.Mov(asm.W)).read(asm.Rm, x, asm.W).def(d)
		}
	case ssa.FloatToInt:
		s.begin(kindToInt, asm.Fcvtzs.Sized(size).Precision(sizeOf(s.SSA.Instrs[x].Type))).use(asm.Rn, s.Reg(x)).def(d)
	case ssa.Bitcast:
		s.plain(asm.FmovToInt.Sized(size).Precision(size)).use(asm.Rn, s.Reg(x)).def(d)
	}
}
