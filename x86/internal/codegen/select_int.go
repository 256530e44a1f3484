package codegen

import (
	"math"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/x86/internal/abi"
	"github.com/arborjit/arbor/x86/internal/asm"
)

var intOps = [ssa.NumOps]asm.Op{
	ssa.Add: asm.Add, ssa.Sub: asm.Sub, ssa.Mul: asm.Imul, ssa.And: asm.And, ssa.Or: asm.Or, ssa.Xor: asm.Xor,
	ssa.MulHighS: asm.ImulWide, ssa.MulHighU: asm.MulWide,
	ssa.Shl: asm.Shl, ssa.ShrS: asm.Sar, ssa.ShrU: asm.Shr, ssa.Rotl: asm.Rol, ssa.Rotr: asm.Ror,
	ssa.DivS: asm.Idiv, ssa.DivU: asm.Div, ssa.RemS: asm.Idiv, ssa.RemU: asm.Div,
	ssa.Neg: asm.Neg, ssa.Not: asm.Not, ssa.Clz: asm.Lzcnt, ssa.Ctz: asm.Tzcnt, ssa.Popcnt: asm.Popcnt,
}

func (s *selector) intBinary(d regalloc.VReg, v ssa.Value, in *ssa.Instr) {
	op, size := intOps[in.Op], sizeOf(in.Type)
	x, y := s.narrowed(in.Args[0], size), s.narrowed(in.Args[1], size)
	switch in.Op {
	case ssa.Add:
		s.add(d, v, size)
	case ssa.Sub:
		if _, _, ok := s.addsConstant(in, size); ok {
			s.add(d, v, size)
		} else {
			s.binary(kindTwoAddress, op, size, s.Reg(x), s.source(y, size), d)
		}
	case ssa.Mul:
		if _, factor := s.multiplies(v, size); factor == 3 || factor == 5 || factor == 9 {
			s.add(d, v, size)
		} else {
			s.commutative(d, op, size, x, y)
		}
	case ssa.And:
		s.and(d, size, x, y)
	case ssa.Or:
		s.commutative(d, op, size, x, y)
	case ssa.Xor:
		if !s.absolute(d, size, x, y) && !s.absolute(d, size, y, x) {
			s.commutative(d, op, size, x, y)
		}
	case ssa.MulHighS, ssa.MulHighU:
		s.mulHigh(d, in)
	case ssa.DivS, ssa.DivU, ssa.RemS, ssa.RemU:
		s.divide(d, in, x, y)
	default:
		s.shift(d, op, size, x, y)
	}
}

// absolute selects sum ^ sign if that is how compilers spell abs(x): the sum is x + sign, and the sign
// is the top bit of x in every place.
func (s *selector) absolute(d regalloc.VReg, size asm.Size, sum, sign ssa.Value) bool {
	shift := &s.SSA.Instrs[sign]
	if shift.Op != ssa.ShrS || sizeOf(shift.Type) != size {
		return false
	}
	add, x := s.Foldable(sum, ssa.Add), shift.Args[0]
	if count, ok := s.immediate(shift.Args[1], size); !ok || count != size.Bits()-1 || add == nil ||
		(add.Args[0] != x || add.Args[1] != sign) && (add.Args[0] != sign || add.Args[1] != x) {
		return false
	}
	s.begin(kindAbsolute, 0, size, inRegister(s.Reg(x)))
	s.EarlyDef(d)
	return true
}

// add selects a value that sumOf can take apart.
func (s *selector) add(d regalloc.VReg, v ssa.Value, size asm.Size) {
	switch m := s.sumOf(v, size); {
	case m.index == ssa.NoValue:
		s.inPlace(kindImm, asm.Add, size, s.source(m.base, size), int32(m.disp), d)
	case m.scale == 0 && m.disp == 0:
		s.commutative(d, asm.Add, size, m.base, m.index)
	default:
		s.unary(kindOp, asm.Lea, size, s.sourceOf(m, asm.Memory), d)
	}
}

// belongsRight reports whether x is a better rm operand than y.
func (s *selector) belongsRight(x, y ssa.Value, size asm.Size) bool {
	return s.IsConst(x) || !s.IsConst(y) && s.canFoldLoad(x, size) && !s.canFoldLoad(y, size)
}

func (s *selector) commutative(d regalloc.VReg, op asm.Op, size asm.Size, x, y ssa.Value) {
	if s.belongsRight(x, y, size) {
		x, y = y, x
	}
	if imm, ok := s.immediate(y, size); ok && op == asm.Imul {
		s.unary(kindMulImm, op, size, s.source(x, size), d).imm = imm
		return
	} else if ok {
		s.inPlace(kindImm, op, size, s.source(x, size), imm, d)
		return
	}
	from := s.source(y, size)
	s.begin(kindCommute, op, size, from)
	s.Operand(s.Reg(x), regalloc.Use, regalloc.Anywhere, 0)
	if from.rm.IsReg() {
		s.DefFrom(d, regalloc.Prefer, 2)
	} else {
		s.DefFrom(d, regalloc.Prefer, 1)
	}
}

func (s *selector) and(d regalloc.VReg, size asm.Size, x, y ssa.Value) {
	if mask := &s.SSA.Instrs[y]; mask.Op == ssa.Const {
		switch {
		case mask.Imm == math.MaxUint8:
			s.unary(kindOp, asm.Movzx8, asm.Long, s.source(x, asm.Byte), d)
		case mask.Imm == math.MaxUint16:
			s.unary(kindOp, asm.Movzx16, asm.Long, s.source(x, asm.Word), d)
		case mask.Imm == math.MaxUint32:
			s.unary(kindOp, asm.Mov, asm.Long, s.source(x, asm.Long), d)
		case mask.Imm < math.MaxUint32:
			s.commutative(d, asm.And, asm.Long, x, y)
		default:
			s.commutative(d, asm.And, size, x, y)
		}
		return
	}
	if !s.has(abi.BMI) || !s.andWithBMI(d, size, x, y) && !s.andWithBMI(d, size, y, x) {
		s.commutative(d, asm.And, size, x, y)
	}
}

// andWithBMI selects x & y if y is ^z, -x or x-1.
func (s *selector) andWithBMI(d regalloc.VReg, size asm.Size, x, y ssa.Value) bool {
	in := &s.SSA.Instrs[y]
	if !s.IsSole(y) {
		return false
	}
	if in.Op == ssa.Not {
		s.binary(kindVex, asm.Andn, size, s.Reg(s.narrowed(in.Args[0], size)), s.source(x, size), d)
	} else if in.Op == ssa.Neg && in.Args[0] == x {
		s.unary(kindVexUnary, asm.Blsi, size, s.source(x, size), d)
	} else if z, disp, ok := s.addsConstant(in, size); ok && z == x && disp == -1 {
		s.unary(kindVexUnary, asm.Blsr, size, s.source(x, size), d)
	} else {
		return false
	}
	return true
}

// shiftsByAny are the forms that take their count from any register.
var shiftsByAny = [...]asm.Op{asm.Shl: asm.Shlx, asm.Shr: asm.Shrx, asm.Sar: asm.Sarx}

func (s *selector) shift(d regalloc.VReg, op asm.Op, size asm.Size, x, count ssa.Value) {
	mask, rotates := size.Bits()-1, op == asm.Rol || op == asm.Ror
	if imm, ok := s.immediate(count, asm.Long); ok {
		if high := s.Foldable(x, ssa.MulHighU); high != nil && high.Type == ssa.I32 && op == asm.Shr {
			s.mulHigh32(d, high, imm&mask)
			return
		}
		if !rotates || !s.has(abi.BMI) {
			s.inPlace(kindShift, op, size, s.source(x, size), imm&mask, d)
			return
		}
		if op == asm.Rol {
			imm = -imm
		}
		s.unary(kindRorx, asm.Rorx, size, s.source(x, size), d).imm = imm & mask
		return
	}
	count = s.narrowed(count, asm.Long)
	if in := s.Foldable(count, ssa.And); in != nil {
		if imm, ok := s.immediate(in.Args[1], asm.Long); ok && imm&mask == mask {
			count = s.narrowed(in.Args[0], asm.Long)
		}
	}
	if !rotates && s.has(abi.BMI) {
		s.binary(kindVex, shiftsByAny[op], size, s.Reg(count), s.source(x, size), d)
		return
	}
	s.begin(kindShiftCL, op, size, inRegister(s.Reg(x)))
	s.Fixed(s.Reg(count), regalloc.Use, uint8(asm.RCX))
	s.DefFrom(d, regalloc.Reuse, 2)
}

func (s *selector) mulHigh(d regalloc.VReg, in *ssa.Instr) {
	x, y := in.Args[0], in.Args[1]
	if in.Type == ssa.I32 {
		s.mulHigh32(d, in, 0)
		return
	}
	// RAX is lost, so a constant is the better one to put there.
	if s.IsConst(y) {
		x, y = y, x
	}
	s.begin(kindMulWide, intOps[in.Op], asm.Quad, s.source(y, asm.Quad))
	s.Fixed(s.Reg(x), regalloc.Use, uint8(asm.RAX))
	s.Fixed(d, regalloc.Def, uint8(asm.RDX))
	s.Current().Clobbers = clobbersRAXAndRDX
}

// mulHigh32 multiplies in 64 bits, which needs no fixed register, and can shift further for free.
func (s *selector) mulHigh32(d regalloc.VReg, in *ssa.Instr, further int32) {
	product, signed := s.Temporary(ssa.I64), in.Op == ssa.MulHighS
	wide := s.widened(in.Args[0], signed)
	if imm, ok := s.immediate(in.Args[1], asm.Long); ok && (signed || imm >= 0) {
		s.unary(kindMulImm, asm.Imul, asm.Quad, anywhere(wide), product).imm = imm
	} else {
		s.binary(kindTwoAddress, asm.Imul, asm.Quad, s.widened(in.Args[1], signed), anywhere(wide), product)
	}
	s.inPlace(kindShift, asm.Shr, asm.Quad, anywhere(product), 32+further, d)
}

// widened returns a register that holds the I32 v in 64 bits.
func (s *selector) widened(v ssa.Value, signed bool) regalloc.VReg {
	if !signed {
		return s.Reg(v)
	}
	wide := s.Temporary(ssa.I64)
	s.unary(kindOp, asm.Movsx32, asm.Quad, s.source(v, asm.Long), wide)
	return wide
}

func (s *selector) divide(d regalloc.VReg, in *ssa.Instr, x, y ssa.Value) {
	division := s.begin(kindDivide, intOps[in.Op], sizeOf(in.Type), none)
	division.site = in.Site()
	// With a constant divisor that is neither 0 nor -1, nothing needs checking.
	divisor := &s.SSA.Instrs[in.Args[1]]
	division.hasImm = divisor.Op == ssa.Const && divisor.Int() != 0 && divisor.Int() != -1
	s.Fixed(s.Reg(x), regalloc.Use, uint8(asm.RAX))
	s.Operand(s.Reg(y), regalloc.LateUse, regalloc.InRegister, 0)
	if in.Op == ssa.DivS || in.Op == ssa.DivU {
		s.Fixed(d, regalloc.Def, uint8(asm.RAX))
	} else {
		s.Fixed(d, regalloc.Def, uint8(asm.RDX))
	}
	s.Current().Clobbers = clobbersRAXAndRDX
}

func (s *selector) intUnary(d regalloc.VReg, in *ssa.Instr) {
	x, op, size := in.Args[0], intOps[in.Op], sizeOf(in.Type)
	switch in.Op {
	case ssa.Neg, ssa.Not:
		s.inPlace(kindInPlace, op, size, s.source(x, size), 0, d)
	case ssa.Bswap:
		s.inPlace(kindBswap, 0, size, s.source(x, size), 0, d)
	case ssa.Clz, ssa.Ctz:
		if s.has(abi.BMI) {
			s.unary(kindOp, op, size, s.source(x, size), d)
		} else {
			s.unary(kindSoftScan, op, size, s.source(x, size), d)
		}
	case ssa.Popcnt:
		if s.has(abi.SSE4) {
			s.unary(kindOp, op, size, s.source(x, size), d)
		} else {
			s.begin(kindSoftPopcnt, op, size, s.source(x, size))
			s.EarlyDef(d)
			s.EarlyDef(s.Temporary(ssa.I64))
		}
	case ssa.Extend8:
		s.unary(kindOp, asm.Movsx8, size, s.source(x, asm.Byte), d)
	case ssa.Extend16:
		s.unary(kindOp, asm.Movsx16, size, s.source(x, asm.Word), d)
	case ssa.ExtendS:
		s.unary(kindOp, asm.Movsx32, size, s.source(x, asm.Long), d)
	case ssa.Wrap, ssa.ExtendU:
		if s.Foldable(x, ssa.Add) != nil {
			s.add(d, x, asm.Long)
		} else {
			s.unary(kindOp, asm.Mov, asm.Long, s.source(x, asm.Long), d)
		}
	case ssa.FloatToInt:
		from := s.SSA.Instrs[x].Type
		s.unary(s.floatKind(), inPrecision(asm.Cvttss2si, from), size, s.source(x, sizeOf(from)), d)
	case ssa.Bitcast:
		if s.canFoldLoad(x, size) {
			s.unary(kindOp, asm.Mov, size, s.source(x, size), d)
		} else {
			s.unary(kindFloatBits, asm.MovFromXmm, size, inRegister(s.Reg(x)), d)
		}
	}
}
