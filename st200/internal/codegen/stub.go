package codegen

// Stubs are the rare paths. They are written after scheduling, when the registers of their
// branches are final, and they are short enough to bundle by hand.

import (
	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/st200/internal/abi"
	"github.com/arborjit/arbor/st200/internal/isa"
	"github.com/arborjit/arbor/st200/internal/sched"
)

func (e *emitter) stub(op *sched.Op, n *node) {
	e.writer.Bind(op.Target)
	switch n.kind {
	case guardNode:
		e.report(op.Extra[:], n)
		e.trap(abi.Syscall(n.imm), n)
		if abi.Syscall(n.imm) == abi.GrowStack {
			e.writer.Branch(e.writer.LabelAt(op.End), isa.Instr{Op: isa.Goto})
		}
	case boundsNode:
		flag, address := op.Extra[0], op.Extra[1]
		e.writer.Bundle(immediateOp(isa.Ldw, abi.StubTemp, isa.Zero, memory.LimitOffset(uint32(n.imm))))
		e.writer.Bundle(e.notBelow(n, flag, address, abi.StubTemp))
		e.writer.Branch(e.writer.LabelAt(op.End), isa.Instr{Op: isa.Brf, Cond: flag})
		e.trap(abi.Trap, n)
	case unalignedLoadNode:
		e.comeBack(op, e.shiftLoaded(op.Extra[op.Updates], n.imm, op.Extra[:op.Updates]))
	default:
		e.storeBytes(op.Extra[1], n.imm, op.Extra[2:1+n.numSources])
		const belowFrame = -8
		e.comeBack(op, immediateOp(isa.Add, op.Extra[0], abi.SP, belowFrame-n.imm))
	}
}

func (e *emitter) comeBack(op *sched.Op, last isa.Instr) {
	e.writer.Branch(e.writer.LabelAt(op.End), isa.Instr{Op: isa.Goto}, last)
}

func (e *emitter) trap(number abi.Syscall, n *node) {
	e.writer.Bundle(isa.Instr{Op: isa.Syscall, Imm: int32(number)})
	e.stop(e.writer.Offset(), n.site)
}

// report moves the operands of a failed check to where the trap looks for them.
func (e *emitter) report(regs []isa.Reg, n *node) {
	for i := 0; i+1 < int(n.numSources); i += 2 {
		var moves [2]isa.Instr
		for k, w := range e.sources(n)[1+i:][:2] {
			dest := abi.Scratch + isa.Reg(i+k)
			if moves[k] = move(dest, regs[i+k]); w.isConstant() {
				moves[k] = moveConstant(dest, int32(w.bits))
			}
		}
		e.writer.Bundle(moves[:]...)
	}
}

// shiftLoaded moves each loaded word down by the misalignment, and fills it from the next. It
// returns the last operation. The loads may be speculative, so its own is dismissible.
func (e *emitter) shiftLoaded(address isa.Reg, offset int32, words []isa.Reg) isa.Instr {
	const count, spare = abi.StubTemp, abi.StubTemp2
	w, last := &e.writer, words[len(words)-1]
	flip := immediateOp(isa.Sub, count, count, 32)
	align := immediateOp(isa.And, spare, address, -4)
	loadNext := immediateOp(isa.LdwD, spare, spare, offset+4*int32(len(words)))
	countBits, keepBits := immediateOp(isa.Shl, count, address, 3), immediateOp(isa.And, count, count, 24)
	if len(words) == 1 {
		w.Bundle(countBits, align)
		w.Bundle(keepBits, loadNext)
		w.Bundle(registerOp(isa.Shru, last, last, count), flip)
	} else {
		w.Bundle(countBits)
		w.Bundle(keepBits)
		w.Bundle(registerOp(isa.Shru, words[0], words[0], count), flip)
		w.Bundle(registerOp(isa.Shl, spare, last, count), flip)
		w.Bundle(registerOp(isa.Or, words[0], words[0], spare), registerOp(isa.Shru, last, last, count), flip, align)
		w.Bundle(loadNext)
	}
	w.Bundle(registerOp(isa.Shl, spare, spare, count))
	return registerOp(isa.Or, last, last, spare)
}

func (e *emitter) storeBytes(base isa.Reg, offset int32, words []isa.Reg) {
	const rest = abi.StubTemp2
	if !isa.FitsShort(offset) || !isa.FitsShort(offset+7) {
		e.writer.Bundle(immediateOp(isa.Add, abi.StubTemp, base, offset))
		base, offset = abi.StubTemp, 0
	}
	for _, value := range words {
		for range 3 {
			e.writer.Bundle(storeOf(isa.Stb, base, offset, value), immediateOp(isa.Shru, rest, value, 8))
			value, offset = rest, offset+1
		}
		e.writer.Bundle(storeOf(isa.Stb, base, offset, value))
		offset++
	}
}
