package treescan

// The arguments of a call are best computed in their registers. So the colourer looks ahead to the
// next instruction with fixed uses, and keeps its registers clear in two ways. A value without a
// preference takes another. And a value that is in the way, and must move before that instruction in
// any case, moves as soon as its register is wanted:
//
//	r0 = argument               r0 = argument
//	r2 = r0 + 8                 r1 <- r0
//	r1 <- r0; r0 <- r2    =>    r0 = r0 + 8
//	call r0, r1                 call r0, r1

import "github.com/arborjit/arbor/regalloc"

// pinning is an instruction with the registers of its fixed uses. Only the first class is looked after.
type pinning struct {
	at   regalloc.InstrID
	pins regalloc.RegSet
}

// wish returns the register that v, or else the first value down its chain, aims for. It is noReg if
// there is none, or one that would not last.
func (c *colourer) wish(v regalloc.VReg, class regalloc.Class) regalloc.Reg {
	last := v
	for n := 0; n < chainLength && c.hint[last] == noReg && c.feeds[last] != noVReg; n++ {
		last = c.feeds[last]
	}
	if r := c.hint[last]; r != noReg && !(c.plan.Hazards(v, class) | c.plan.Hazards(last, class)).Has(r) {
		return r
	}
	return noReg
}

// makeWay may free the register that v wants. Instruction at defines only v, and has read its uses.
func (c *colourer) makeWay(at regalloc.InstrID, v regalloc.VReg) {
	const class = 0
	next := &c.ahead[0]
	r := c.wish(v, class)
	if r == noReg || !(next.pins &^ c.free[class]).Has(r) {
		return
	}
	holder, to := c.holder[r], noReg
	vacant := c.free[class] & c.freeBefore[class]
	if hazards := c.plan.Hazards(holder, class); !hazards.Has(r) {
		for _, op := range c.f.OperandsOf(next.at) {
			if op.VReg == holder && op.Constraint == regalloc.Fixed && vacant.Has(regalloc.Reg(op.Arg)) {
				to = regalloc.Reg(op.Arg)
			}
		}
	} else if vacant&^hazards != 0 {
		to = c.chooseAgain(holder, class, vacant&^hazards)
	}
	if to != noReg {
		c.move(at, holder, to)
	}
}
