package codegen

import (
	"math"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/x86/internal/abi"
	"github.com/arborjit/arbor/x86/internal/asm"
)

// source is an rm operand with the virtual registers for its pending parts.
type source struct {
	rm          asm.Operand
	base, index regalloc.VReg
	constraint  regalloc.Constraint // on base
}

var (
	none       = source{rm: asm.At(asm.NoReg, 0)}
	memorySize = source{rm: asm.At(abi.MemoryBase, memory.LimitOffset(1))}
)

func inRegister(r regalloc.VReg) source { return source{rm: asm.R(pending), base: r} }

func anywhere(r regalloc.VReg) source {
	return source{rm: asm.R(pending), base: r, constraint: regalloc.Anywhere}
}

func (s *selector) pooled(bits uint64) source {
	s.constants = append(s.constants, bits)
	return source{rm: asm.AtLabel(asm.Label(len(s.constants) - 1))}
}

// source returns the cheapest place to read the low size bytes of v from. A constant comes from
// memory, which takes no register and no instruction.
func (s *selector) source(v ssa.Value, size asm.Size) source {
	v = s.narrowed(v, size)
	in := &s.SSA.Instrs[v]
	switch {
	case in.Op == ssa.Const:
		return s.pooled(in.Imm)
	case in.Op == ssa.Load && s.canFoldLoad(v, size):
		return s.address(s.FoldLoad(v))
	}
	return anywhere(s.Reg(v))
}

// canFoldLoad reports whether v is a load of at least size bytes that its use can do instead.
func (s *selector) canFoldLoad(v ssa.Value, size asm.Size) bool {
	return s.CanFoldLoad(v, 1<<size)
}

// sum is base + index<<scale + disp. Either value may be absent.
type sum struct {
	base, index ssa.Value
	scale       uint8
	disp        int64
}

// sumOf reads v, and what can be folded into it, as a sum of the given size. Its disp fits 32 bits.
func (s *selector) sumOf(v ssa.Value, size asm.Size) sum {
	var m sum
	if x, disp, ok := s.addsConstant(&s.SSA.Instrs[v], size); ok {
		if v, m.disp = s.narrowed(x, size), disp; !s.IsSole(v) {
			m.base = v
			return m
		}
	}
	in := &s.SSA.Instrs[v]
	if in.Op != ssa.Add {
		if x, factor := s.multiplies(v, size); factor == 3 || factor == 5 || factor == 9 {
			m.base, m.index, m.scale = x, x, scales[factor-1]
		} else if scales[factor] != 0 {
			m.index, m.scale = s.peel(x, size, scales[factor], &m.disp), scales[factor]
		} else {
			m.base = v
		}
		return m
	}
	m.base, m.index = s.peel(in.Args[0], size, 0, &m.disp), s.peel(in.Args[1], size, 0, &m.disp)
	if x, factor := s.multiplies(m.index, size); scales[factor] != 0 {
		m.index, m.scale = s.peel(x, size, scales[factor], &m.disp), scales[factor]
	} else if x, factor := s.multiplies(m.base, size); scales[factor] != 0 {
		m.base, m.index, m.scale = m.index, s.peel(x, size, scales[factor], &m.disp), scales[factor]
	}
	return m
}

// scales gives the log of each factor that an index can have.
var scales = [10]uint8{2: 1, 4: 2, 8: 3}

// addsConstant recognises x + disp.
func (s *selector) addsConstant(in *ssa.Instr, size asm.Size) (x ssa.Value, disp int64, ok bool) {
	if in.Op != ssa.Add && in.Op != ssa.Sub {
		return 0, 0, false
	}
	if imm, ok := s.immediate(in.Args[1], size); ok && in.Op == ssa.Add {
		return in.Args[0], int64(imm), true
	} else if ok && imm != math.MinInt32 {
		return in.Args[0], -int64(imm), true
	}
	imm, ok := s.immediate(in.Args[0], size)
	return in.Args[1], int64(imm), ok && in.Op == ssa.Add
}

// peel moves a constant that is added to v into disp, scaled, and returns what is left of v.
func (s *selector) peel(v ssa.Value, size asm.Size, scale uint8, disp *int64) ssa.Value {
	v = s.narrowed(v, size)
	if !s.IsSole(v) {
		return v
	}
	x, constant, ok := s.addsConstant(&s.SSA.Instrs[v], size)
	total := *disp + constant<<scale
	if !ok || total != int64(int32(total)) {
		return v
	}
	*disp = total
	return s.narrowed(x, size)
}

// multiplies recognises x times a factor below 10 in the current block. The factor is 0 otherwise.
func (s *selector) multiplies(v ssa.Value, size asm.Size) (x ssa.Value, factor uint64) {
	in := &s.SSA.Instrs[v]
	if in.Op != ssa.Shl && in.Op != ssa.Mul || !s.IsLocal(v) {
		return 0, 0
	}
	switch y := &s.SSA.Instrs[in.Args[1]]; {
	case y.Op != ssa.Const:
	case in.Op == ssa.Shl && y.Imm <= 3:
		factor = 1 << y.Imm
	case in.Op == ssa.Mul && y.Imm < uint64(len(scales)):
		factor = y.Imm
	}
	return s.narrowed(in.Args[0], size), factor
}

// sourceOf asks for the registers of a sum.
func (s *selector) sourceOf(m sum, mode asm.Mode) source {
	from := source{rm: asm.Operand{Mode: mode + asm.Mode(m.scale), Base: asm.NoReg, Index: asm.NoReg, Disp: int32(m.disp)}}
	if m.base != ssa.NoValue {
		from.rm.Base, from.base = pending, s.Reg(m.base)
	}
	if m.index != ssa.NoValue {
		from.rm.Index, from.index = pending, s.Reg(m.index)
	}
	return from
}

// address returns the place that a Load or Store touches.
func (s *selector) address(access *ssa.Instr) source {
	v, offset, base := access.Args[0], uint64(access.Offset()), abi.MemoryBase
	switch access.Access.Space() {
	case ssa.State:
		base = abi.StateBase
	case ssa.Frame:
		base = asm.RSP
	case ssa.Host:
		return s.hostAddress(v, offset)
	}
	in := &s.SSA.Instrs[v]
	if in.Op == ssa.Const && in.Imm+offset <= math.MaxInt32 {
		return source{rm: asm.At(base, int32(in.Imm+offset))}
	}
	// An entry of a table at a fixed place needs no 32-bit arithmetic if its index is small.
	if x, factor := s.multiplies(v, asm.Long); scales[factor] != 0 && offset <= math.MaxInt32 && s.IsOnlyAddress(v) &&
		x == in.Args[0] && s.UsedBits(x)*factor <= math.MaxUint32 {
		return source{rm: asm.Indexed(base, pending, scales[factor], int32(offset)), index: s.Reg(x)}
	}
	// Through GS the processor does the 32-bit arithmetic. The offset may join in, since its sum
	// does not wrap. That saves an instruction if accesses are all that use the address. An access
	// that faults may be one whose sum would wrap.
	if base == abi.MemoryBase && s.IsOnlyAddress(v) && s.has(abi.Segment) && (offset == 0 || !access.Faults()) {
		m := sum{base: s.narrowed(v, asm.Long)}
		if m.base == v || s.IsSole(m.base) {
			m = s.sumOf(m.base, asm.Long)
		}
		if m.base != v {
			m.disp += int64(offset)
			return s.sourceOf(m, asm.Segment)
		}
	}
	index := s.Reg(v)
	if offset > math.MaxInt32 {
		near := source{rm: asm.At(pending, int32(offset)), base: index}
		index, offset = s.Temporary(ssa.I64), 0
		s.unary(kindOp, asm.Lea, asm.Long, near, index)
	}
	return source{rm: asm.Indexed(base, pending, 0, int32(offset)), index: index}
}

func (s *selector) hostAddress(v ssa.Value, offset uint64) source {
	m := sum{base: v}
	if s.IsOnlyAddress(v) {
		m = s.sumOf(v, asm.Quad)
	}
	if m.disp += int64(offset); m.disp <= math.MaxInt32 {
		return s.sourceOf(m, asm.Memory)
	}
	far := s.Temporary(ssa.I64)
	s.binary(kindTwoAddress, asm.Add, asm.Quad, s.Reg(v), s.pooled(offset), far)
	return source{rm: asm.At(pending, 0), base: far}
}

func (s *selector) load(d regalloc.VReg, t ssa.Type, access ssa.Access, from source) {
	if t == ssa.V128 {
		s.unary(s.floatKind(), asm.Movups, asm.Long, from, d)
		return
	}
	if t.IsFloat() {
		s.unary(s.floatKind(), inPrecision(asm.Movss, t), asm.Long, from, d)
		return
	}
	op, size := loadOps[access.Width()], sizeOf(t)
	if access.Width() != ssa.Whole && !access.Signed() {
		size = asm.Long
	}
	s.unary(kindOp, op, size, from, d)
}

var loadOps = [...]asm.Op{
	ssa.Whole: asm.Mov, ssa.U8: asm.Movzx8, ssa.S8: asm.Movsx8, ssa.U16: asm.Movzx16, ssa.S16: asm.Movsx16,
	ssa.U32: asm.Mov, ssa.S32: asm.Movsx32,
}

var sizeOfBytes = [...]asm.Size{1: asm.Byte, 2: asm.Word, 4: asm.Long, 8: asm.Quad}

func (s *selector) store(in *ssa.Instr) {
	v := in.Args[1]
	if s.SSA.Instrs[v].Type == ssa.V128 {
		s.storeVector(s.address(in), v)
		return
	}
	size := sizeOfBytes[in.Access.Size(s.SSA.Instrs[v].Type)]
	op, v := s.updates(in, v, size)
	s.write(op, size, s.address(in), v)
}

// updates recognises a store of "what was there op x". Any other store is Mov of the value.
func (s *selector) updates(store *ssa.Instr, v ssa.Value, size asm.Size) (op asm.Op, x ssa.Value) {
	in := &s.SSA.Instrs[v]
	if in.Op != ssa.Add && in.Op != ssa.Sub && (in.Op < ssa.And || in.Op > ssa.Xor) ||
		in.Type.IsFloat() || !s.IsSole(v) {
		return asm.Mov, v
	}
	for side := range 2 {
		old := &s.SSA.Instrs[in.Args[side]]
		if s.canFoldLoad(in.Args[side], size) && old.Args[0] == store.Args[0] && old.Offset() == store.Offset() &&
			old.Access.Space() == store.Access.Space() && old.Faults() == store.Faults() && (side == 0 || in.Op != ssa.Sub) {
			s.FoldLoad(in.Args[side])
			return intOps[in.Op], in.Args[1-side]
		}
	}
	return asm.Mov, v
}

// write selects to = to op v.
func (s *selector) write(op asm.Op, size asm.Size, to source, v ssa.Value) {
	v = s.narrowed(v, size)
	in := &s.SSA.Instrs[v]
	if imm, ok := s.immediate(v, size); ok {
		s.begin(kindUpdateImm, op, size, to).imm = imm
	} else if in.Op == ssa.Const {
		bits := s.Bits(v)
		s.begin(kindUpdate, op, size, to)
		s.Use(bits)
	} else if in.Type.IsFloat() {
		s.begin(kindFloatStore, inPrecision(asm.StoreSS, in.Type), asm.Long, to)
		s.Use(s.Reg(v))
	} else {
		s.begin(kindUpdate, op, size, to)
		s.Use(s.Reg(v))
	}
}

// accessAt returns the next instruction if it touches guest memory at index, and can take on the
// check for it. That is one instruction less for the allocator.
func (s *selector) accessAt(index regalloc.VReg) *instr {
	ref, ok := s.CurrentRef()
	if !ok {
		return nil
	}
	next := &s.instrs[ref]
	if next.rm.Base == abi.MemoryBase && next.rm.Index == pending && next.extent == 0 && next.kind != kindCheck &&
		s.Out.Operands[s.Current().FirstOperand].VReg == index {
		return next
	}
	return nil
}

func (s *selector) checkBounds(in *ssa.Instr) {
	address, extent := s.narrowed(in.Args[0], asm.Long), in.Offset()
	if s.IsAsked(in.Args[0]) {
		// The access keeps this one in a register anyway.
		address = in.Args[0]
	}
	var check *instr
	if constant := &s.SSA.Instrs[address]; constant.Op == ssa.Const {
		// No memory is as large as the highest end.
		check = s.begin(kindBoundsConst, asm.Cmp, asm.Long, memorySize)
		check.imm = int32(min(uint64(uint32(constant.Imm))+uint64(extent), math.MaxUint32))
	} else if extent <= memory.MaxExtent {
		index := s.Reg(address)
		if check = s.accessAt(index); check == nil {
			check = s.begin(kindBounds, 0, 0, source{rm: asm.Indexed(abi.MemoryBase, pending, 0, 0), index: index})
		}
		check.extent = uint16(extent)
	} else {
		check = s.begin(kindBoundsWide, asm.Cmp, asm.Long, memorySize)
		check.imm = int32(extent)
		s.Use(s.Reg(address))
		s.EarlyDef(s.Temporary(ssa.I64))
	}
	check.site = in.Site()
}
