package codegen

import (
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/st200/internal/abi"
	"github.com/arborjit/arbor/st200/internal/isa"
	"github.com/arborjit/arbor/st200/internal/sched"
)

// registers are those of a node's sources and then its definitions, with isa.Zero for a constant.
type registers [5]isa.Reg

func (e *emitter) registersOf(i regalloc.InstrID) (regs registers) {
	n := &e.nodes[i]
	if n.hasFixedOperands() {
		return regs
	}
	locs := e.Locs(i)
	for k, w := range e.words[n.first:][:n.numSources+n.numDefs] {
		if !w.isConstant() {
			regs[k], locs = regOf(locs[0]), locs[1:]
		}
	}
	return regs
}

func argSet(words []word) (set sched.ArgSet) {
	for _, w := range words {
		set |= 1 << w.bits
	}
	return set
}

func (e *emitter) plain(in isa.Instr) { e.body.Add(sched.Op{Instr: in}) }

func (e *emitter) access(space sched.Space, in isa.Instr) int32 {
	return e.body.Add(sched.Op{Instr: in, Space: space})
}

func (e *emitter) branchToStub(op sched.Op, n *node) {
	op.Target = e.writer.NewLabel()
	e.stubs = append(e.stubs, placed{e.body.Add(op), n})
}

func (e *emitter) Instructions(first, end regalloc.InstrID) {
	for i := first; i < end; i++ {
		e.instruction(i)
	}
}

func (e *emitter) instruction(i regalloc.InstrID) {
	n, r := &e.nodes[i], e.registersOf(i)
	switch n.kind {
	case opNode:
		e.access(n.space, isa.Instr{Op: n.op, Src1: r[0], Src2: r[1], Cond: r[2], Dest: r[3], Carry: r[4], HasImm: n.hasImm, Imm: n.imm})
	case lowAddNode:
		if n.numDefs == 1 {
			e.plain(registerOp(isa.Add, r[2], r[0], r[1]))
			return
		}
		e.plain(toBranch(r[3], isa.Zero))
		e.plain(isa.Instr{Op: isa.Addcg, Src1: r[0], Src2: r[1], Cond: r[3], Dest: r[2], Carry: r[3]})
	case storeNode:
		e.access(n.space, storeOf(n.op, r[0], n.imm, r[1]))
	case frameNode:
		e.plain(registerOp(isa.Add, r[1], abi.SP, r[0]))
	case unalignedLoadNode:
		e.unalignedLoad(n, r[0], r[1], r[2:1+n.numDefs])
	case unalignedStoreNode:
		e.unalignedStore(n, r[0], r[n.numSources], r[1:n.numSources])
	case guardNode:
		e.branchToStub(sched.Op{Kind: sched.Guard, Instr: isa.Instr{Op: n.op, Cond: r[0]}, Extra: [4]isa.Reg(r[1:])}, n)
	case boundsNode:
		e.bounds(n, r[0], r[1])
	case linkNode:
		e.access(sched.Constant, immediateOp(isa.Ldw, isa.Link, r[0], n.imm))
	case entryNode:
		e.prologue()
	case switchNode:
		e.switchOn(r[0])
	case returnNode:
		e.epilogue(isa.Link)
		e.body.Add(sched.Op{Kind: sched.Return, Instr: isa.Instr{Op: isa.GotoLink}, Args: argSet(e.sources(n))})
	case tailCallNode:
		e.epilogue(abi.Scratch2)
		e.body.Add(sched.Op{Kind: sched.TailCall, Instr: isa.Instr{Op: isa.GotoLink}, Args: argSet(e.sources(n))})
	case trapNode:
		trap := sched.Op{Kind: sched.Trap, Instr: isa.Instr{Op: isa.Syscall, Imm: int32(abi.Trap)}}
		e.calls = append(e.calls, placed{e.body.Add(trap), n})
	default:
		e.invocation(n)
	}
}

func (e *emitter) invocation(n *node) {
	op := sched.Op{Kind: sched.Call, Instr: isa.Instr{Op: n.op}, Args: argSet(e.sources(n)), Results: argSet(e.defs(n))}
	switch n.kind {
	case helperNode, hostStoreNode:
		op.Kind, op.Instr = sched.Helper, isa.Instr{Op: isa.Syscall, Imm: n.imm}
		e.body.Add(op)
		return
	case routineNode:
		e.plain(move(abi.Scratch, isa.Link))
		op.Op, op.Extra[0] = isa.Call, abi.Scratch
	}
	e.calls = append(e.calls, placed{e.body.Add(op), n})
}

// bounds tests an address against the limit in a register. The stub then makes the exact test.
func (e *emitter) bounds(n *node, address, flag isa.Reg) {
	e.plain(e.notBelow(n, flag, address, abi.MemoryLimit))
	guard := sched.Op{Kind: sched.Guard, Instr: isa.Instr{Op: isa.Br, Cond: flag}, Extra: [4]isa.Reg{flag, address}, Updates: 1}
	e.branchToStub(guard, n)
}

// notBelow compares the address of a boundsNode, which may be a constant, with a limit.
func (e *emitter) notBelow(n *node, flag, address, limit isa.Reg) isa.Instr {
	if w := e.sources(n)[0]; w.isConstant() {
		return immediateOp(isa.Cmpleu, flag, limit, int32(w.bits))
	}
	return registerOp(isa.Cmpgeu, flag, address, limit)
}

// alignDown leaves the aligned address in the scratch register, and returns the branch that is
// taken if that is another address.
func (e *emitter) alignDown(n *node, address, flag isa.Reg) sched.Op {
	e.plain(immediateOp(isa.And, abi.Scratch, address, -4))
	e.plain(registerOp(isa.Cmpne, flag, abi.Scratch, address))
	return sched.Op{Kind: sched.Fixup, Instr: isa.Instr{Op: isa.Br, Cond: flag}, Space: n.space}
}

// unalignedLoad loads whole words, which the stub shifts into place.
func (e *emitter) unalignedLoad(n *node, address, flag isa.Reg, dests []isa.Reg) {
	fixup := e.alignDown(n, address, flag)
	for i, dest := range dests {
		e.access(n.space, immediateOp(isa.Ldw, dest, abi.Scratch, n.imm+4*int32(i)))
		fixup.Extra[i] = dest
	}
	fixup.Extra[len(dests)], fixup.Updates = address, uint8(len(dests))
	e.branchToStub(fixup, n)
}

// unalignedStore stores whole words. The stub stores bytes first, and points those at a harmless place.
func (e *emitter) unalignedStore(n *node, address, flag isa.Reg, values []isa.Reg) {
	fixup := e.alignDown(n, address, flag)
	fixup.Extra, fixup.Updates, fixup.Stores = [4]isa.Reg{abi.Scratch, address}, 1, true
	copy(fixup.Extra[2:], values)
	e.branchToStub(fixup, n)
	for i, value := range values {
		e.access(n.space, storeOf(isa.Stw, abi.Scratch, n.imm+4*int32(i), value))
	}
}
