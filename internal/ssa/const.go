package ssa

import "github.com/arborjit/arbor/internal/ssa/scratch"

// constTable is an open-addressed set of a function's constants.
type constTable struct {
	slots []Value
	count int
}

// Const returns the one value that stands for a constant in f, so equal constants compare equal.
// It invalidates pointers into Instrs.
func (f *Func) Const(t Type, bits uint64) Value {
	bits &= t.Mask()
	if 2*f.consts.count >= len(f.consts.slots) {
		f.growConsts()
	}
	slot := f.constSlot(t, bits)
	if *slot == NoValue {
		v, in := f.NewInstr(Const, t)
		*slot, in.Imm = v, bits
		f.consts.count++
	}
	return *slot
}

func (f *Func) constSlot(t Type, bits uint64) *Value {
	slots := f.consts.slots
	mask := uint64(len(slots) - 1)
	for i := (bits ^ bits>>32 + uint64(t)<<28) * 0x9e3779b97f4a7c15 >> 36; ; i++ {
		slot := &slots[i&mask]
		if in := &f.Instrs[*slot]; *slot == NoValue || in.Imm == bits && in.Type == t {
			return slot
		}
	}
}

func (f *Func) growConsts() {
	f.consts.slots = scratch.Zeroed(f.consts.slots, max(128, 4*len(f.consts.slots)))
	for v := range f.Instrs {
		if in := &f.Instrs[v]; in.Op == Const {
			*f.constSlot(in.Type, in.Imm) = Value(v)
		}
	}
}
