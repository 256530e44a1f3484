package codegen

// An access can add to its base either a register or an offset, and guest memory often needs both.
// The sum of the base and the register then goes in one of abi.Pointers, where later accesses to the
// same object find it, and neighbours can be paired:
//
//	add x15, x25, w0, uxtw
//	ldp x1, x2, [x15, #8]
//	ldr x3, [x15, #40]

import (
	"github.com/arborjit/arbor/arm64/internal/abi"
	"github.com/arborjit/arbor/arm64/internal/asm"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/runtime/memory"
)

// pointer is a base, plus the low half of a virtual register unless that is noIndex, plus an offset.
type pointer struct {
	offset int64
	index  regalloc.VReg
	base   asm.Reg
}

const noIndex regalloc.VReg = -1

func (e *emitter) access(i regalloc.InstrID, in *instr, word asm.Instr) {
	k, r, index := asm.Access(in.word&^31), word.Reg(asm.Rd), word.Reg(asm.Rm)
	if in.base == noBase {
		e.Access(k, r, index, in.offset)
		return
	}
	p, offset := pointer{index: noIndex, base: in.base}, in.offset
	if in.fields[0] == asm.Rm {
		p.index = e.Out.OperandsOf(i)[0].VReg
	}
	if _, fits := k.At(offset); !fits {
		// What is left fits, unless it is misaligned.
		p.offset, offset = offset&^0xFFF, offset&0xFFF
	}
	e.checkKnown(i)
	switch base, found := e.findPointer(p); {
	case found:
		e.Access(k, r, base, offset)
	case p.index == noIndex && p.offset == 0:
		e.Access(k, r, p.base, offset)
	case p.index != noIndex && in.offset == 0 && !in.sharesPointer:
		e.Emit(k.Indexed(asm.UXTW, false).Rd(r).Rn(p.base).Rm(index))
	default:
		e.Access(k, r, e.makePointer(p, index), offset)
	}
}

func (e *emitter) findPointer(p pointer) (asm.Reg, bool) {
	for n := range e.pointers {
		if e.pointers[n] == p {
			e.newest = n
			return abi.Pointers[n], true
		}
	}
	return 0, false
}

// makePointer replaces the pointer that was used longest ago.
func (e *emitter) makePointer(p pointer, index asm.Reg) asm.Reg {
	e.newest ^= 1
	e.pointers[e.newest] = p
	d, from, add := abi.Pointers[e.newest], p.base, asm.Add.Sized(asm.X)
	if p.index != noIndex {
		e.Emit(add.Extended(asm.UXTW, 0).Rd(d).Rn(from).Rm(index))
		from = d
	}
	if p.offset != 0 {
		e.AddConst(add, d, from, uint64(p.offset))
	}
	return d
}

// maxNearExtent is the last entry of memory's table of limits that one instruction reaches.
const maxNearExtent = 64

func (e *emitter) checkBounds(in *instr, address asm.Reg) {
	e.flags = comparison{}
	hasIndex, outside := in.fields[0] == asm.Rm, asm.LT
	if hasIndex && in.offset <= maxNearExtent {
		e.Access(asm.LdrW, abi.Scratch, abi.MemoryBase, int64(memory.LimitOffset(uint32(in.offset))))
		e.Emit(asm.Subs.Rd(asm.ZR).Rn(address).Rm(abi.Scratch))
		outside = asm.HS
	} else {
		// In 64 bits, nothing wraps.
		e.Access(asm.LdrW, abi.Scratch, memorySize.base, memorySize.offset)
		if e.AddConst(asm.Subs.Sized(asm.X), abi.Scratch, abi.Scratch, uint64(in.offset)); hasIndex {
			e.Emit(asm.Subs.Sized(asm.X).Extended(asm.UXTW, 0).Rd(asm.ZR).Rn(abi.Scratch).Rm(address))
		}
	}
	e.Refer(asm.BranchIf(outside), e.trapOf(in))
}
