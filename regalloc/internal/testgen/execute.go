package testgen

import (
	"fmt"
	"math/rand/v2"

	"github.com/arborjit/arbor/regalloc"
)

// Execute runs a function and its allocation side by side down one random path of at most
// maxBlocks blocks. Every definition makes a fresh number. It reports the first use that reads a
// wrong one, and looks at no constraint.
func Execute(f *regalloc.Func, m *regalloc.Machine, r *regalloc.Result, seed uint64, maxBlocks int) error {
	x := execution{
		Rand: rand.New(rand.NewPCG(seed, 2)), f: f, m: m, r: r,
		values: make([]uint64, len(f.VRegs)),
		cells:  make([]uint64, regalloc.SlotLoc(regalloc.Slot(r.Slots))),
		sizes:  r.AppendSlotSizes(nil, f),
	}
	for v := range x.values {
		x.values[v] = x.fresh(regalloc.VReg(v)) // constants keep theirs
	}
	b := regalloc.BlockID(0)
	for range maxBlocks {
		block := f.Blocks[b]
		for i := block.Instrs.Start; i < block.Instrs.End; i++ {
			x.edit(r.Edits, i)
			if err := x.instr(regalloc.InstrID(i)); err != nil {
				return err
			}
		}
		if block.Succs.Len() == 0 {
			break
		}
		e := block.Succs.Start + x.Int32N(int32(block.Succs.Len()))
		x.edit(r.EdgeEdits, e)
		b = f.Edges[e].To
		var args []uint64
		for _, arg := range f.Args(regalloc.EdgeID(e)) {
			args = append(args, x.values[arg])
		}
		for k, param := range f.Params(b) {
			x.values[param] = args[k]
		}
	}
	return nil
}

type execution struct {
	*rand.Rand
	f      *regalloc.Func
	m      *regalloc.Machine
	r      *regalloc.Result
	values []uint64        // by VReg
	cells  []uint64        // by Loc
	sizes  []regalloc.Size // by Slot
}

// upperWord is the part of a number that only a Wide value has, and only a Wide slot keeps.
const upperWord = 1 << 63

func (x *execution) fresh(v regalloc.VReg) uint64 {
	if x.f.VRegs[v].Size == regalloc.Wide {
		return x.Uint64() | upperWord
	}
	return x.Uint64() &^ upperWord
}

func (x *execution) write(to regalloc.Loc, value uint64) {
	if to.IsSlot() && x.sizes[to.Slot()] == regalloc.Word {
		value &^= upperWord
	}
	x.cells[to] = value
}

func (x *execution) edit(edits []regalloc.Edit, at int32) {
	var read []uint64
	for k, edit := range edits {
		if edit.At != at {
			continue
		}
		if edit.From == regalloc.ConstLoc {
			read = append(read, x.values[edit.VReg])
		} else {
			read = append(read, x.cells[edit.From])
		}
		if !edit.Joined {
			for j, value := range read {
				x.write(edits[k+1-len(read)+j].To, value)
			}
			read = read[:0]
		}
	}
}

func (x *execution) instr(i regalloc.InstrID) error {
	in, ops := x.f.Instrs[i], x.f.OperandsOf(i)
	locs := x.r.Locs[in.FirstOperand:]
	var err error
	step := func(role regalloc.Role) {
		for k, op := range ops {
			switch {
			case op.Role != role:
			case role.IsDef():
				if in.IsCopy {
					x.values[op.VReg] = x.values[ops[0].VReg]
				} else if x.f.VRegs[op.VReg].Origin == regalloc.Computed {
					x.values[op.VReg] = x.fresh(op.VReg)
				}
				x.cells[locs[k]] = x.values[op.VReg]
			case x.cells[locs[k]] != x.values[op.VReg]:
				err = fmt.Errorf("instruction %d does not find v%d in %s", i, op.VReg, formatLoc(locs[k]))
			}
		}
	}
	step(regalloc.EarlyDef)
	step(regalloc.Use)
	for class, regs := range x.m.Clobbers[in.Clobbers] {
		for ; regs != 0; regs &= regs - 1 {
			x.cells[regs.First(regalloc.Class(class))] = x.Uint64()
		}
	}
	step(regalloc.Def)
	step(regalloc.LateUse)
	return err
}
