package machine

import (
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/runtime/native"
)

// common writes an instruction that is not the target's own.
func (e *Emitter) common(kind Kind, in *ssa.Instr, locs []regalloc.Loc) {
	switch kind {
	case Const:
		e.encoder.Constant(locs[0], in)
	case Call:
		e.call(in, locs)
	case TailCall:
		e.tailCall(in, locs)
	case Return:
		e.handOver(in, locs)
		e.closeFrame()
		e.encoder.Return()
	case Trap:
		e.encoder.Exit(native.Trap, in.Site())
	case ChainSwitch:
		e.chainSwitch(e.SSA.Table(in), locs[0])
	case TableAddress:
		e.encoder.LoadAddress(locs[0], e.tableOf(in).Label)
	case TableSwitch:
		table := e.tableOf(in)
		e.encoder.JumpIf(locs[0], ssa.GeU, uint32(len(table.Cases)), table.otherwise)
		fallthrough
	case BareSwitch:
		e.encoder.JumpThrough(locs[1], locs[0])
	}
}

func (e *Emitter) call(in *ssa.Instr, locs []regalloc.Loc) {
	if e.handOver(in, locs); in.Op == ssa.CallIndirect {
		e.encoder.CallIndirect()
		e.Stop(in.Site())
		return
	}
	e.encoder.Call()
	e.Link(e.Stop(in.Site()), in.Callee())
}

func (e *Emitter) tailCall(in *ssa.Instr, locs []regalloc.Loc) {
	e.handOver(in, locs)
	if e.closeFrame(); in.Op == ssa.TailCallIndirect {
		e.encoder.TailCallIndirect()
		return
	}
	e.encoder.TailCall()
	e.Link(e.encoder.Here(), in.Callee())
}

// handOver prepares a call or a return. Nothing that lives on is in the registers of its constants.
func (e *Emitter) handOver(in *ssa.Instr, locs []regalloc.Loc) {
	if in.Polls() {
		e.poll()
	}
	if in.Args[0] != ssa.NoValue {
		e.encoder.LoadCallee(locs[0])
	}
	var at cursor
	for _, v := range e.SSA.CallArgs(in) {
		arg := &e.SSA.Instrs[v]
		if r, ok := e.Convention.next(&at, arg.Type); ok && arg.Op == ssa.Const {
			e.encoder.Constant(regalloc.RegLoc(r), arg)
		}
	}
}

func (e *Emitter) closeFrame() {
	if e.Depth != 0 {
		e.encoder.Epilogue()
	}
}

func (e *Emitter) poll() {
	resume := e.encoder.NewLabels(1)
	e.encoder.JumpIfPollDue(e.later(pollStub, int32(resume)))
	e.encoder.Bind(resume)
}
