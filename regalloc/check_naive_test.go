package regalloc_test

import (
	"slices"

	"github.com/arborjit/arbor/regalloc"
)

// allocateNaively gives value v slot v, and a register only around each instruction.
func allocateNaively(f *regalloc.Func, m *regalloc.Machine) *regalloc.Result {
	r := &regalloc.Result{Locs: make([]regalloc.Loc, len(f.Operands)), Slots: 2 * int32(len(f.VRegs)), Written: m.Allocatable}
	for b, block := range f.Blocks {
		if preds := f.Incoming(regalloc.BlockID(b)); len(preds) == 1 {
			r.Edits = append(r.Edits, passThroughSlots(f, preds[0], block.Instrs.Start)...)
		}
		for i := block.Instrs.Start; i < block.Instrs.End; i++ {
			if e := regalloc.EdgeID(block.Succs.Start); i == block.Instrs.End-1 && block.Succs.Len() == 1 && len(f.Incoming(f.Edges[e].To)) > 1 {
				r.Edits = append(r.Edits, passThroughSlots(f, e, i)...)
			}
			loadAndStoreAround(f, m, r, i)
		}
	}
	for e := range regalloc.EdgeID(len(f.Edges)) {
		if f.IsCritical(e) {
			r.EdgeEdits = append(r.EdgeEdits, passThroughSlots(f, e, int32(e))...)
		}
	}
	return r
}

func home(v regalloc.VReg) regalloc.Loc { return regalloc.SlotLoc(regalloc.Slot(v)) }

func fetch(f *regalloc.Func, at int32, v regalloc.VReg, to regalloc.Loc) regalloc.Edit {
	if f.VRegs[v].Origin != regalloc.Computed {
		return regalloc.Edit{At: at, From: regalloc.ConstLoc, To: to, VReg: v}
	}
	return regalloc.Edit{At: at, From: home(v), To: to}
}

func passThroughSlots(f *regalloc.Func, e regalloc.EdgeID, at int32) []regalloc.Edit {
	var reads, writes []regalloc.Edit
	for k, param := range f.Params(f.Edges[e].To) {
		spare := home(param + regalloc.VReg(len(f.VRegs)))
		reads = append(reads, fetch(f, at, f.Args(e)[k], spare))
		writes = append(writes, regalloc.Edit{At: at, From: spare, To: home(param)})
	}
	return slices.Concat(reads, writes)
}

func loadAndStoreAround(f *regalloc.Func, m *regalloc.Machine, r *regalloc.Result, i int32) {
	in, ops := f.Instrs[i], f.OperandsOf(regalloc.InstrID(i))
	locs, free := r.Locs[in.FirstOperand:], m.Allocatable
	for _, constraint := range []regalloc.Constraint{regalloc.Fixed, regalloc.InSubset, regalloc.InRegister, regalloc.Prefer, regalloc.Anywhere, regalloc.Reuse} {
		for k, op := range ops {
			if op.Constraint != constraint {
				continue
			}
			choices := free[op.Class]
			if op.Role == regalloc.LateUse {
				choices &^= m.Clobbers[in.Clobbers][op.Class]
			}
			switch constraint {
			case regalloc.Fixed:
				locs[k] = regalloc.Loc(op.Arg)
			case regalloc.InSubset:
				locs[k] = regalloc.RegLoc((choices & m.Subsets[op.Arg]).First(op.Class))
			case regalloc.Anywhere:
				locs[k] = home(op.VReg)
				continue
			case regalloc.Reuse:
				locs[k] = locs[op.Arg]
			default:
				if locs[k] = regalloc.RegLoc(choices.First(op.Class)); choices == 0 {
					locs[k] = locs[0]
				}
			}
			free[op.Class] = free[op.Class].Without(locs[k].Reg())
		}
	}
	for k, op := range ops {
		if op.Role.IsDef() {
			r.Edits = append(r.Edits, regalloc.Edit{At: i + 1, From: locs[k], To: home(op.VReg)})
		} else if locs[k].IsReg() {
			r.Edits = append(r.Edits, fetch(f, i, op.VReg, locs[k]))
		}
	}
}
