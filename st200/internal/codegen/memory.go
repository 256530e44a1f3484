package codegen

// Guest accesses may be unaligned and the machine's may not. One that is not known to be aligned
// goes byte by byte if it is a half-word. If it is longer it goes to the aligned address below, and
// branches to a stub when that is not the one that was meant.

import (
	"math"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/st200/internal/abi"
	"github.com/arborjit/arbor/st200/internal/isa"
	"github.com/arborjit/arbor/st200/internal/sched"
)

// location is an address, as a register or zero plus an offset.
type location struct {
	base    word
	offset  uint32
	space   sched.Space
	aligned bool
}

func (l location) plus(bytes uint32) location {
	l.offset += bytes
	return l
}

func (l location) node(kind nodeKind, op isa.Op) node {
	return node{kind: kind, op: op, hasImm: true, imm: int32(l.offset), space: l.space}
}

func (s *selector) locate(in *ssa.Instr, size uint32) location {
	l := location{base: s.pairOf(in.Args[0]).low, offset: in.Offset(), space: sched.Guest}
	mask := min(size, 4) - 1
	switch in.Access.Space() {
	case ssa.State:
		l.offset, l.space = l.offset+abi.StateBase, sched.State
	case ssa.Frame:
		return s.locateInFrame(l)
	}
	l.aligned = in.Access.InState() || in.Alias() != ssa.AnyAlias || l.offset&mask == 0 && 1<<s.zeros(l.base) > uint64(mask)
	if l.base.isConstant() {
		l.base, l.offset = zero, l.offset+l.base.bits
		l.aligned = l.aligned || l.offset&mask == 0
	} else if op, x, y, ok := s.definition(l.base); ok && op == isa.Add && y.isConstant() && s.f.Uses[in.Args[0]] == 1 {
		if l.aligned || y.bits&mask == 0 {
			l.base, l.offset = x, l.offset+y.bits
		}
	}
	if !l.aligned && size >= 4 && (l.offset&mask != 0 || l.base.isConstant()) {
		l.base, l.offset = s.inVReg(s.plus(l.base, constant(l.offset))), 0
	}
	return l
}

func (s *selector) locateInFrame(l location) location {
	if l.base.isConstant() {
		l.base, l.offset = zero, l.offset+l.base.bits
	}
	address := s.fresh(general)
	s.add(node{kind: frameNode}, 1, l.base, address)
	return location{base: address, offset: l.offset + abi.ScratchArea, space: sched.Frame, aligned: true}
}

// accessHost leaves an access outside the machine's own memory to a helper.
func (s *selector) accessHost(in *ssa.Instr, size uint32) pair {
	var args, results abi.Cursor
	n := node{kind: helperNode, imm: int32(abi.HostAccess(in.Op, size).Syscall())}
	s.pass(&args, ssa.I64, s.plus64(s.pairOf(in.Args[0]), constantPair(uint64(in.Offset()))))
	if in.Op == ssa.Store {
		n.kind = hostStoreNode
		s.pass(&args, ssa.I64, s.pairOf(in.Args[1]))
	}
	return s.invoke(n, &results, ssa.I64)
}

func (s *selector) loadWord(op isa.Op, l location) word {
	dest := s.fresh(general)
	s.add(l.node(opNode, op), 1, l.base, zero, zero, dest)
	return dest
}

func (s *selector) load(in *ssa.Instr) pair {
	var v pair
	if size := in.Access.Size(in.Type); in.Access.Space() == ssa.Host {
		v = s.loadHost(in, size)
	} else {
		v = s.loadAt(in, s.locate(in, size), size)
	}
	if in.Type == ssa.I64 && in.Access.Signed() {
		v.high = s.sign(v.low)
	}
	return v
}

func (s *selector) loadHost(in *ssa.Instr, size uint32) pair {
	switch v := s.accessHost(in, size); {
	case size == 8:
		return v
	case in.Access.Width() == ssa.S8:
		return pair{low: s.unary(isa.Sxtb, v.low)}
	case in.Access.Width() == ssa.S16:
		return pair{low: s.unary(isa.Sxth, v.low)}
	default:
		return pair{low: v.low}
	}
}

func (s *selector) loadAt(in *ssa.Instr, l location, size uint32) pair {
	byteOp, halfOp := isa.Ldbu, isa.Ldhu
	if in.Access.Signed() {
		byteOp, halfOp = isa.Ldb, isa.Ldh
	}
	var v pair
	switch {
	case size == 1:
		v.low = s.loadWord(byteOp, l)
	case size == 2 && l.aligned:
		v.low = s.loadWord(halfOp, l)
	case size == 2:
		v.low = s.or(s.shift(isa.Shl, s.loadWord(byteOp, l.plus(1)), constant(8)), s.loadWord(isa.Ldbu, l))
	case l.aligned:
		if v.low = s.loadWord(isa.Ldw, l); size == 8 {
			v.high = s.loadWord(isa.Ldw, l.plus(4))
		}
	case size == 4:
		v.low = s.fresh(general)
		s.add(l.node(unalignedLoadNode, isa.Ldw), 2, l.base, s.fresh(branch), v.low)
	default:
		v = pair{s.fresh(general), s.fresh(general)}
		s.add(l.node(unalignedLoadNode, isa.Ldw), 3, l.base, s.fresh(branch), v.low, v.high)
	}
	return v
}

func (s *selector) storeWord(op isa.Op, l location, value word) {
	s.add(l.node(storeNode, op), 0, l.base, s.inRegister(value))
}

func (s *selector) store(in *ssa.Instr) {
	size := in.Access.Size(s.f.Instrs[in.Args[1]].Type)
	if in.Access.Space() == ssa.Host {
		s.accessHost(in, size)
		return
	}
	l, v := s.locate(in, size), s.pairOf(in.Args[1])
	switch {
	case size == 1:
		s.storeWord(isa.Stb, l, v.low)
	case size == 2 && l.aligned:
		s.storeWord(isa.Sth, l, v.low)
	case size == 2:
		s.storeWord(isa.Stb, l, v.low)
		s.storeWord(isa.Stb, l.plus(1), s.shift(isa.Shru, v.low, constant(8)))
	case l.aligned:
		if s.storeWord(isa.Stw, l, v.low); size == 8 {
			s.storeWord(isa.Stw, l.plus(4), v.high)
		}
	case size == 4:
		s.add(l.node(unalignedStoreNode, isa.Stw), 1, l.base, s.inRegister(v.low), s.fresh(branch))
	default:
		s.add(l.node(unalignedStoreNode, isa.Stw), 1, l.base, s.inRegister(v.low), s.inRegister(v.high), s.fresh(branch))
	}
}

func limitLocation(extent uint32) location {
	return location{offset: uint32(memory.LimitOffset(extent)), space: sched.Constant}
}

func (s *selector) memorySize() word { return s.loadWord(isa.Ldw, limitLocation(1)) }

func (s *selector) checkBounds(in *ssa.Instr) {
	address, extent := s.pairOf(in.Args[0]).low, in.Offset()
	var outside word
	switch {
	case extent <= abi.FastExtent:
		s.add(node{kind: boundsNode, hasImm: true, imm: int32(extent), site: in.Site()}, 1, address, s.fresh(branch))
		return
	case address.isConstant():
		end := min(uint64(address.bits)+uint64(extent), math.MaxUint32)
		outside = s.compare32(ssa.LtU, branch, s.memorySize(), constant(uint32(end)))
	case extent <= memory.MaxExtent:
		outside = s.compare32(ssa.GeU, branch, address, s.loadWord(isa.Ldw, limitLocation(extent)))
	default:
		last := constant(extent - 1)
		limit := s.minus(s.operation(isa.Maxu, general, s.memorySize(), last, zero), last)
		outside = s.compare32(ssa.GeU, branch, address, limit)
	}
	s.guard(condition{flag: outside}, abi.Trap, in.Site())
}
