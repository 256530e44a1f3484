package codegen

import (
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/st200/internal/abi"
	"github.com/arborjit/arbor/st200/internal/isa"
	"github.com/arborjit/arbor/st200/internal/sched"
)

func (e *emitter) Edits(edits []regalloc.Edit) {
	for len(edits) > 0 {
		count := 1
		for edits[count-1].Joined {
			count++
		}
		if count == 1 {
			e.edit(edits[0])
		} else {
			e.rotate(edits[:count])
		}
		edits = edits[count:]
	}
}

func regOf(l regalloc.Loc) isa.Reg { return isa.Reg(l.Reg()) }

// edit goes through a general register, which is the scratch register if neither end is one.
func (e *emitter) edit(edit regalloc.Edit) {
	via := abi.Scratch
	if edit.To.IsReg() && edit.To.Reg().Class() == general {
		via = regOf(edit.To)
	}
	switch {
	case edit.From == regalloc.ConstLoc:
		if value := e.vregs[edit.VReg].constant; value == 0 && edit.To.IsSlot() {
			via = isa.Zero
		} else {
			e.plain(moveConstant(via, value))
		}
	case edit.From.IsSlot():
		e.loadStack(via, e.Frame.Offset(edit.From))
	case edit.From.Reg().Class() == branch:
		e.plain(fromBranch(via, regOf(edit.From)))
	default:
		via = regOf(edit.From)
	}
	switch {
	case edit.To.IsSlot():
		e.storeStack(via, e.Frame.Offset(edit.To))
	case edit.To.Reg().Class() == branch:
		e.plain(toBranch(regOf(edit.To), via))
	case via != regOf(edit.To):
		e.plain(move(regOf(edit.To), via))
	}
}

// rotate carries out joined edits: a cycle of general registers is one bundle.
func (e *emitter) rotate(cycle []regalloc.Edit) {
	if first, second := regOf(cycle[0].To), regOf(cycle[0].From); first.IsBranch() {
		e.plain(fromBranch(abi.Scratch, first))
		e.plain(fromBranch(abi.Scratch2, second))
		e.plain(toBranch(first, abi.Scratch2))
		e.plain(toBranch(second, abi.Scratch))
		return
	}
	op, at := sched.Op{Kind: sched.Rotate, Updates: uint8(len(cycle))}, cycle[0].To
	for i := range cycle {
		op.Extra[i] = regOf(at)
		for _, edit := range cycle {
			if edit.To == at {
				at = edit.From
				break
			}
		}
	}
	e.body.Add(op)
}
