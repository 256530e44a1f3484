package codegen

import (
	"github.com/arborjit/arbor/arm64/internal/abi"
	"github.com/arborjit/arbor/arm64/internal/asm"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/runtime/native"
)

// place is a base, plus the low half of a value if there is one, plus an offset.
type place struct {
	base   asm.Reg
	index  ssa.Value
	offset int64
}

// noBase is for the host's memory, where all of the value is an address.
const noBase asm.Reg = 0

var memorySize = place{base: abi.MemoryBase, offset: int64(memory.LimitOffset(1))}

func extra(word int32) place {
	return place{base: abi.StateBase, offset: int64(native.ExtraOffset + 8*word)}
}

func (s *selector) LoadExtra(d regalloc.VReg, t ssa.Type, word int32) {
	s.load(d, loadOf(t, ssa.Whole), extra(word))
}

func (s *selector) StoreExtra(v ssa.Value, word int32) { s.store(v, ssa.Whole, extra(word)) }

// address returns the place that a Load or Store touches, or the end of what a CheckBounds asks for.
func (s *selector) address(in *ssa.Instr) place {
	at := place{base: abi.MemoryBase, index: in.Args[0], offset: int64(in.Offset())}
	switch in.Access.Space() {
	case ssa.State:
		at.base = abi.StateBase
	case ssa.Frame:
		at.base = asm.SP
	case ssa.Host:
		at.base = noBase
		return at
	}
	if value, ok := s.constant(at.index); ok {
		at.index, at.offset = ssa.NoValue, at.offset+int64(value)
	} else if !s.IsAsked(at.index) && s.IsOnlyAddress(at.index) {
		// Otherwise it is computed anyway, and the wider value need not live on.
		at.index = s.LowHalf(at.index)
	}
	return at
}

var (
	intLoads = [...][2]asm.Access{
		ssa.Whole: {asm.LdrW, asm.LdrX}, ssa.U8: {asm.LdrB, asm.LdrB}, ssa.S8: {asm.LdrSBW, asm.LdrSBX},
		ssa.U16: {asm.LdrH, asm.LdrH}, ssa.S16: {asm.LdrSHW, asm.LdrSHX}, ssa.U32: {asm.LdrW, asm.LdrW}, ssa.S32: {asm.LdrW, asm.LdrSWX},
	}
	intStores   = [...]asm.Access{1: asm.StrB, 2: asm.StrH, 4: asm.StrW, 8: asm.StrX}
	floatStores = [...]asm.Access{4: asm.StrS, 8: asm.StrD, 16: asm.StrQ}
)

func loadOf(t ssa.Type, access ssa.Access) asm.Access {
	if t.IsFloat() {
		return floatStores[t.Size()].Load()
	}
	return intLoads[access.Width()][sizeOf(t)]
}

// beginAt starts an instruction with the index of a place.
func (s *selector) beginAt(k kind, word asm.Instr, at place) *selector {
	if at.base == noBase && at.offset == 0 {
		if sum := &s.SSA.Instrs[at.index]; sum.Op == ssa.Add && s.IsOnlyAddress(at.index) && s.indexed(asm.Access(word), sum) {
			return s
		}
	}
	index, shares := regalloc.VReg(-1), false
	if at.index != ssa.NoValue {
		index = s.Reg(at.index)
		if ref, ok := s.CurrentRef(); ok {
			next := &s.instrs[ref]
			shares = next.kind == kindAccess && next.base == at.base && next.fields[0] == asm.Rm &&
				s.Out.Operands[s.Current().FirstOperand].VReg == index && (next.offset != 0 || next.sharesPointer)
		}
	}
	in := s.begin(k, word).last()
	if in.base, in.offset, in.sharesPointer = at.base, at.offset, shares; index >= 0 {
		s.use(asm.Rm, index)
	}
	return s
}

// indexed starts an access at a sum of two registers. The second may be scaled by the size of the access.
func (s *selector) indexed(k asm.Access, sum *ssa.Instr) bool {
	base, index := sum.Args[0], sum.Args[1]
	if s.IsConst(index) {
		return false
	}
	x, how, amount, scaled := s.shiftOf(index, asm.X)
	if scaled = scaled && how == asm.LSL && 1<<amount == uint64(k.Bytes()); scaled {
		index = x
	}
	s.plain(k.Indexed(asm.UXTX, scaled)).read(asm.Rn, base, asm.X).read(asm.Rm, index, asm.X)
	return true
}

func (s *selector) load(d regalloc.VReg, k asm.Access, from place) {
	s.beginAt(kindAccess, asm.Instr(k), from).def(d)
}

// store writes a constant from a general register, even a float, since that takes no load.
func (s *selector) store(v ssa.Value, access ssa.Access, to place) {
	in := &s.SSA.Instrs[v]
	bytes := access.Size(in.Type)
	switch {
	case in.Op == ssa.Const && in.Imm != 0:
		bits := s.Bits(v)
		s.beginAt(kindAccess, asm.Instr(intStores[bytes]), to).use(asm.Rd, bits)
	case in.Op != ssa.Const && in.Type.IsFloat() || in.Type == ssa.V128:
		s.beginAt(kindAccess, asm.Instr(floatStores[bytes]), to).use(asm.Rd, s.Reg(v))
	case bytes == 8:
		s.beginAt(kindAccess, asm.Instr(asm.StrX), to).readOrZero(asm.Rd, v, asm.X)
	default:
		s.beginAt(kindAccess, asm.Instr(intStores[bytes]), to).readOrZero(asm.Rd, v, asm.W)
	}
}

func (s *selector) checkBounds(in *ssa.Instr) {
	end := s.address(in)
	if end.index != ssa.NoValue && !s.IsAsked(end.index) {
		end.index = s.LowHalf(end.index)
	}
	s.beginAt(kindBounds, 0, end)
}
