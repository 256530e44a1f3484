package interp

import (
	"slices"

	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
)

// Forget zeroes what the frames that wait in calls will never read. A conservative collector would
// take it for roots, and one stale pointer to the head of a queue keeps all that ever passed through.
func (t *Thread) Forget(liveness func(ssa.FuncID) bytecode.Liveness) {
	top := len(t.callers)
	for _, run := range slices.Backward(append(t.suspended, t.position)) {
		if run.code == nil {
			return
		}
		// Compiled code has taken its arguments, or those of the loop that it runs. A host function has not.
		outgoing := run.frame.plus(run.code.outgoing).slots(int((run.code.span - run.code.outgoing) / slotSize))
		if call := run.in; call.op == opCall || call.op == opCallIndirect {
			run.frame.forget(run.code, call, liveness(run.code.id))
			if fn := calleeOf(run.frame, call); t.program.Funcs[fn].Host {
				outgoing = outgoing[t.program.Signature(fn).Slots():]
			}
		}
		clear(outgoing)
		f := run.frame
		for _, waiting := range slices.Backward(t.callers[run.bottom:top]) {
			code := t.funcs[waiting.fn].Code
			f = f.plus(-code.outgoing)
			f.forget(code, code.instrs[0].at(waiting.call), liveness(waiting.fn))
		}
		top = run.bottom
	}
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
