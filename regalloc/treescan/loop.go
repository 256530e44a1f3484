package treescan

import (
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/live"
)

// A move before a loop is cheaper than one in it. So at a header, the residents that would be in the
// way of the loop's calls and fixed operands go to safe registers, and those that are such operands go
// to theirs. The others make room.

const (
	// loopPreview bounds the instructions of a loop that its header looks at.
	loopPreview = 128
	// rareInLoop is the frequency, relative to the header, under which a block is not looked at.
	rareInLoop = 1.0 / 8
)

// arrangeForLoop may move the residents of a header, and reports whether it has.
func (c *colourer) arrangeForLoop(header regalloc.BlockID) (moved bool) {
	touched := c.previewLoop(header)
	for class := range regalloc.Class(regalloc.NumClasses) {
		if touched[class] != 0 && c.arrangeClass(class, touched[class]) {
			moved = true
		}
	}
	return moved
}

// previewLoop returns the registers that a loop clobbers or has fixed operands in. It lists in
// c.survivors the residents that it reads in fixed registers, with those.
func (c *colourer) previewLoop(header regalloc.BlockID) (touched regalloc.RegSets) {
	f := &c.f
	c.survivors = c.survivors[:0]
	last, stop := c.live.Flow.Loops[c.live.Flow.LoopOf[header]].Last, f.Blocks[header].Instrs.Start+loopPreview
	for b := header; b <= last; b++ {
		block := &f.Blocks[b]
		if block.Instrs.Start >= stop {
			return c.m.Allocatable
		}
		for i := block.Instrs.Start; i < block.Instrs.End && block.Freq >= rareInLoop*f.Blocks[header].Freq; i++ {
			if c.live.Traits[i]&(live.HasFixed|live.HasClobbers) == 0 {
				continue
			}
			clobbered := &c.m.Clobbers[f.Instrs[i].Clobbers]
			touched = regalloc.RegSets{touched[0] | clobbered[0], touched[1] | clobbered[1]}
			for _, op := range f.OperandsOf(regalloc.InstrID(i)) {
				if pin := regalloc.Reg(op.Arg); op.Constraint == regalloc.Fixed {
					touched[pin.Class()] = touched[pin.Class()].With(pin)
					if c.reg[op.VReg] != noReg {
						c.survivors = append(c.survivors, placed{op.VReg, pin})
					}
				}
			}
		}
	}
	return touched
}

func (c *colourer) arrangeClass(class regalloc.Class, touched regalloc.RegSet) (moved bool) {
	all := c.m.Allocatable[class]
	var settled, endangered regalloc.RegSet
	for set := all &^ c.free[class]; set != 0; set &= set - 1 {
		r := set.First(class)
		if hazards := c.plan.Hazards(c.holder[r], class) & touched; hazards.Has(r) {
			endangered = endangered.With(r)
		} else if hazards != 0 {
			settled = settled.With(r)
		}
	}
	for ; endangered != 0; endangered &= endangered - 1 {
		r := endangered.First(class)
		v := c.holder[r]
		if safe := all &^ c.plan.Hazards(v, class) &^ settled &^ endangered; safe != 0 {
			to := c.chooseAgain(v, class, narrow(safe, c.free[class]))
			c.exchange(r, to)
			settled, moved = settled.With(to), true
		}
	}
	for _, wish := range c.survivors {
		r := c.reg[wish.vreg]
		if r.Class() != class || settled.Has(r) || settled.Has(wish.reg) || c.plan.Hazards(wish.vreg, class).Has(wish.reg) {
			continue
		}
		if settled = settled.With(wish.reg); r != wish.reg {
			c.exchange(r, wish.reg)
			moved = true
		}
	}
	return moved
}

// exchange moves the value in one register to another, whose value, if any, takes its place.
func (c *colourer) exchange(from, to regalloc.Reg) {
	v, other, class := c.holder[from], c.holder[to], to.Class()
	if c.free[class].Has(to) {
		c.release(v)
	} else {
		c.occupy(other, from)
	}
	c.occupy(v, to)
	c.result.Written[class] = c.result.Written[class].With(from).With(to)
}
