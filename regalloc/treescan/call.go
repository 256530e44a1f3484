package treescan

import (
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/spill"
)

// colourFixed is the short way to colour an instruction whose operands are all fixed, such as a call:
// the arguments go to their registers, and whatever survives goes to one that the instruction leaves
// alone. It does nothing and reports false if a survivor is better off in an argument's register.
func (c *colourer) colourFixed(at regalloc.InstrID, steps []spill.Step) bool {
	in := c.f.Instrs[at]
	ops := c.f.Operands[in.FirstOperand:][:in.NumOperands]
	locs, last := c.result.Locs[in.FirstOperand:][:len(ops)], c.live.Last[in.FirstOperand:][:len(ops)]
	clobbered := c.m.Clobbers[in.Clobbers]
	var read, ending regalloc.RegSets
	unsafe, uses := clobbered, 0
	c.parallel, c.survivors = c.parallel[:0], c.survivors[:0]
	for k := range ops {
		v, pin := ops[k].VReg, regalloc.Reg(ops[k].Arg)
		class := pin.Class()
		locs[k], unsafe[class] = regalloc.RegLoc(pin), unsafe[class].With(pin)
		if ops[k].Role.IsDef() {
			continue
		}
		uses++
		if !read[class].Has(pin) {
			read[class] = read[class].With(pin)
			c.bring(v, pin)
		}
		r := c.reg[v]
		switch {
		case last[k] || isDropped(steps, v):
			if r != noReg {
				ending[class] = ending[class].With(r)
			}
		case isReadAgain(ops[k+1:], v):
		case !clobbered[class].Has(pin):
			return false
		case r == noReg:
			c.survivors = append(c.survivors, placed{v, pin})
		}
	}
	if !c.shelterSurvivors(unsafe, ending) {
		return false
	}
	if len(c.parallel) > 0 {
		scratch := regalloc.RegSets{clobbered[0] & c.m.Allocatable[0] &^ read[0], clobbered[1] & c.m.Allocatable[1] &^ read[1]}
		c.result.Edits = c.sequencer.Append(c.result.Edits, int32(at), c.parallel, scratch)
	}
	for k := uses; k < len(ops); k++ {
		c.define(ops[k].VReg, locs[k].Reg())
	}
	for k := uses; k < len(ops); k++ {
		if last[k] {
			c.release(ops[k].VReg)
		} else if c.plan.HasHazards(ops[k].VReg) {
			c.moveToSafety(ops[k].VReg, at+1)
		}
	}
	return true
}

func isDropped(steps []spill.Step, v regalloc.VReg) bool {
	for _, step := range steps {
		if step.VReg == v && step.Kind() == spill.Drop {
			return true
		}
	}
	return false
}

func isReadAgain(ops []regalloc.Operand, v regalloc.VReg) bool {
	for k := range ops {
		if ops[k].VReg == v {
			return true
		}
	}
	return false
}

// shelterSurvivors adds the moves that take the residents out of the unsafe registers, and reloads
// c.survivors into safe ones. The values in ending need none. It reports whether there is room.
func (c *colourer) shelterSurvivors(unsafe, ending regalloc.RegSets) bool {
	var vacant regalloc.RegSets
	for class := range regalloc.Class(regalloc.NumClasses) {
		staying := c.m.Allocatable[class] &^ c.free[class] &^ ending[class]
		vacant[class] = c.m.Allocatable[class] &^ unsafe[class] &^ staying
		for set := staying & unsafe[class]; set != 0; set &= set - 1 {
			r := set.First(class)
			c.survivors = append(c.survivors, placed{c.holder[r], r})
		}
		ending[class] |= staying & unsafe[class]
	}
	for k := range c.survivors {
		survivor := &c.survivors[k]
		class := survivor.reg.Class()
		if vacant[class] == 0 {
			return false
		}
		survivor.reg = c.chooseAgain(survivor.vreg, class, vacant[class])
		vacant[class] = vacant[class].Without(survivor.reg)
		c.bring(survivor.vreg, survivor.reg)
	}
	c.releaseSet(0, ending[0])
	c.releaseSet(1, ending[1])
	for _, survivor := range c.survivors {
		c.occupy(survivor.vreg, survivor.reg)
	}
	return true
}

// moveToSafety moves a value out of a register that a later call will clobber. Doing it now, on every
// path, spares the joins in between a disagreement.
func (c *colourer) moveToSafety(v regalloc.VReg, at regalloc.InstrID) {
	r := c.reg[v]
	class := r.Class()
	hazards := c.plan.Hazards(v, class)
	if safe := c.free[class] &^ hazards; safe != 0 && hazards.Has(r) {
		c.move(at, v, c.choose(v, class, safe, 0))
	}
}
