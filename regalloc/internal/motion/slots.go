package motion

import (
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
)

// slotOwners knows which value each slot holds at one end of one block.
type slotOwners struct {
	block  regalloc.BlockID // or -1
	owners []regalloc.VReg  // by Slot
	slots  []regalloc.Slot  // those that have an owner
	values []regalloc.VReg
}

func (o *slotOwners) workingBytes() int {
	return buffer.Bytes(o.owners) + buffer.Bytes(o.slots) + buffer.Bytes(o.values)
}

const (
	noOwner    regalloc.VReg = -1
	manyOwners regalloc.VReg = -2
	// anyValue asks mayWrite for a slot that holds nothing.
	anyValue regalloc.VReg = -3
)

// mayWrite reports whether putting v in a slot destroys nothing that is live at one end of a block.
func (r *Resolver) mayWrite(slot regalloc.Loc, v regalloc.VReg, b regalloc.BlockID, atExit bool) bool {
	o := &r.atEntry
	if atExit {
		o = &r.atExit
	}
	if o.block != b {
		r.findOwners(o, b, atExit)
	}
	return int(slot.Slot()) >= len(o.owners) || o.owners[slot.Slot()] == noOwner || o.owners[slot.Slot()] == v
}

func (r *Resolver) findOwners(o *slotOwners, b regalloc.BlockID, atExit bool) {
	for _, slot := range o.slots {
		o.owners[slot] = noOwner
	}
	o.block, o.slots = b, o.slots[:0]
	if atExit {
		o.values = r.live.AppendOut(o.values[:0], b)
		ops, _ := r.terminator(b)
		for _, op := range ops {
			o.values = append(o.values, op.VReg)
		}
	} else {
		o.values = append(r.live.AppendIn(o.values[:0], b), r.f.Params(b)...)
	}
	for _, v := range o.values {
		home := r.homes[v]
		if !home.IsSlot() {
			continue
		}
		for int(home.Slot()) >= len(o.owners) {
			o.owners = append(o.owners, noOwner)
		}
		switch owner := &o.owners[home.Slot()]; *owner {
		case noOwner:
			*owner, o.slots = v, append(o.slots, home.Slot())
		case v:
		default:
			*owner = manyOwners
		}
	}
}
