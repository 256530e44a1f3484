package main

import (
	"errors"

	"github.com/arborjit/arbor/regalloc"
)

// stackAllocator is the simplest allocator there is. Each value lives in a spill slot of its own, and
// is in a register only while an instruction reads or writes it.
type stackAllocator struct {
	f      *regalloc.Func
	m      *regalloc.Machine
	result *regalloc.Result
}

// WorkingBytes is zero, because the allocator keeps no buffer.
func (a *stackAllocator) WorkingBytes() int { return 0 }

func (a *stackAllocator) Allocate(f *regalloc.Func, m *regalloc.Machine, edges regalloc.EdgePolicy, result *regalloc.Result) error {
	if edges == regalloc.NeverSplit {
		return errors.New("this allocator leaves copies on their edges")
	}
	*a = stackAllocator{f, m, result}
	result.Reset()
	result.Locs = append(result.Locs, make([]regalloc.Loc, len(f.Operands))...)
	result.Slots, result.Written = 2*int32(len(f.VRegs)), m.Allocatable
	for b, block := range f.Blocks {
		if incoming := f.Incoming(regalloc.BlockID(b)); len(incoming) == 1 {
			result.Edits = a.passArguments(result.Edits, block.Instrs.Start, incoming[0])
		}
		for i := block.Instrs.Start; i < block.Instrs.End; i++ {
			a.instr(regalloc.InstrID(i))
		}
		for e := regalloc.EdgeID(block.Succs.Start); int32(e) < block.Succs.End; e++ {
			if f.IsCritical(e) {
				result.EdgeEdits = a.passArguments(result.EdgeEdits, int32(e), e)
			} else if f.Blocks[f.Edges[e].To].Preds.Len() > 1 {
				result.Edits = a.passArguments(result.Edits, block.Instrs.End-1, e)
			}
		}
	}
	return nil
}

func (a *stackAllocator) home(v regalloc.VReg) regalloc.Loc {
	if a.f.VRegs[v].Origin == regalloc.Immediate {
		return regalloc.ConstLoc
	}
	return regalloc.SlotLoc(regalloc.Slot(v))
}

// passArguments copies through a second slot for each parameter, so that the order does not matter.
func (a *stackAllocator) passArguments(edits []regalloc.Edit, at int32, e regalloc.EdgeID) []regalloc.Edit {
	params := a.f.Params(a.f.Edges[e].To)
	staging := func(v regalloc.VReg) regalloc.Loc { return regalloc.SlotLoc(regalloc.Slot(int(v) + len(a.f.VRegs))) }
	for i, arg := range a.f.Args(e) {
		edits = append(edits, regalloc.Edit{At: at, From: a.home(arg), To: staging(params[i]), VReg: arg})
	}
	for _, param := range params {
		edits = append(edits, regalloc.Edit{At: at, From: staging(param), To: a.home(param)})
	}
	return edits
}

// instr gives each operand a register of its own, loads the uses and stores the definitions.
func (a *stackAllocator) instr(i regalloc.InstrID) {
	in, operands := a.f.Instrs[i], a.f.OperandsOf(i)
	locs, free := a.result.Locs[in.FirstOperand:], a.m.Allocatable
	for _, operand := range operands {
		if operand.Constraint == regalloc.Fixed {
			free[operand.Class] = free[operand.Class].Without(regalloc.Reg(operand.Arg))
		}
	}
	for n, operand := range operands {
		switch operand.Constraint {
		case regalloc.Fixed:
			locs[n] = regalloc.RegLoc(regalloc.Reg(operand.Arg))
		case regalloc.Reuse:
			locs[n] = locs[operand.Arg]
		default:
			choices := free[operand.Class]
			if operand.Constraint == regalloc.InSubset {
				choices &= a.m.Subsets[operand.Arg]
			}
			if operand.Role == regalloc.LateUse || operand.Role == regalloc.EarlyDef {
				choices &^= a.m.Clobbers[in.Clobbers][operand.Class]
			}
			reg := choices.First(operand.Class)
			locs[n], free[operand.Class] = regalloc.RegLoc(reg), free[operand.Class].Without(reg)
		}
		edit := regalloc.Edit{At: int32(i), From: a.home(operand.VReg), To: locs[n]}
		if operand.Role.IsDef() {
			edit = regalloc.Edit{At: int32(i) + 1, From: locs[n], To: a.home(operand.VReg)}
		}
		a.result.Edits = append(a.result.Edits, edit)
	}
}
