package interp

import (
	"slices"

	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/stack"
)

// Roots shows every word that the runs hold. It first zeroes what they will never read: a conservative
// collector would take it for roots, and one stale pointer to the head of a queue keeps all that ever
// passed through.
func (t *Thread) Roots(liveness func(ssa.FuncID) bytecode.Liveness, visit func(words []byte)) {
	depth := len(t.runs)
	for at, top := range t.positions() {
		depth--
		clear(at.frame.plus(at.code.outgoing).slots(int((at.code.span - at.code.outgoing) / slotSize)))
		if call := at.in; call.op == opCall || call.op == opCallIndirect {
			at.frame.forget(at.code, call, liveness(at.code.id))
			// Other functions have taken their arguments.
			if t.Program.Funcs[calleeOf(at.frame, call)].Host {
				visit(stack.AsBytes(t.outs.At(depth)))
			}
		}
		f := at.frame
		for _, waiting := range slices.Backward(t.callers[at.bottom:top]) {
			code := t.Funcs[waiting.fn].Code
			f = f.plus(-code.outgoing)
			f.forget(code, code.instrs[0].at(waiting.call), liveness(waiting.fn))
		}
	}
	visit(t.buffer.Bytes()[:t.used()])
}

func (f frame) forget(code *Code, call *instr, live bytecode.Liveness) {
	pc := code.origin(call)
	for offset := int32(0); offset < code.outgoing; offset += slotSize {
		namesCallee := call.op == opCallIndirect && offset == call.b
		if !namesCallee && !live.Outlives(pc, bytecode.Operand(offset/slotSize)) {
			f.set(offset, 0)
		}
	}
}
