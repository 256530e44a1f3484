package treescan

import (
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
	"github.com/arborjit/arbor/regalloc/internal/demand"
	"github.com/arborjit/arbor/regalloc/internal/moves"
	"github.com/arborjit/arbor/regalloc/internal/spill"
)

// An instruction with constraints is met by one parallel copy before it, a class at a time. Registers
// are handed out in the order that package demand counts them: to the values that survive, to early
// and reusing definitions, to the other uses, and to the other definitions. The spill plan has made
// that count fit, so no step can run out. A value stays where it is whenever it may.

type repairer struct {
	demand    demand.Demand
	instr     demand.Instr
	sequencer *moves.Sequencer
	parallel  []moves.Move
	wishes    []regalloc.RegSet
	inputRegs []regalloc.Reg // by input: where its operands that are not pinned read it
	survivors []placed       // those that change register

	class         regalloc.Class
	before, after regalloc.RegSet // the halves that are handed out
	leaving       regalloc.RegSet // the present registers of the values that end or move
}

// placed is a value with a register.
type placed struct {
	vreg regalloc.VReg
	reg  regalloc.Reg
}

func (r *repairer) workingBytes() int {
	return r.demand.WorkingBytes() + buffer.Bytes(r.parallel) + buffer.Bytes(r.wishes) +
		buffer.Bytes(r.inputRegs) + buffer.Bytes(r.survivors)
}

// repair colours any instruction. Its evictions are done, and its reloads may be.
func (c *colourer) repair(at regalloc.InstrID, steps []spill.Step) error {
	in := c.f.Instrs[at]
	ops := c.f.OperandsOf(at)
	c.instr = demand.Instr{ID: at, Operands: ops, Last: c.live.Last[in.FirstOperand:][:len(ops)], Clobbers: in.Clobbers}
	locs := c.result.Locs[in.FirstOperand:][:len(ops)]
	var involved [regalloc.NumClasses]bool
	hasSubsets := false
	for _, op := range ops {
		involved[op.Class] = true
		hasSubsets = hasSubsets || op.Constraint == regalloc.InSubset
	}
	for class := range regalloc.Class(regalloc.NumClasses) {
		if !involved[class] && c.m.Clobbers[in.Clobbers][class]&c.m.Allocatable[class]&^c.free[class] == 0 {
			continue
		}
		c.class = class
		need, ok := demand.Count{}, false
		if hasSubsets {
			need, ok = c.analyze(steps, c.wishSubsets())
		}
		if !ok {
			if need, ok = c.analyze(steps, nil); !ok {
				return &demand.Error{Instr: at, Class: class}
			}
		}
		c.repairClass(locs, need)
	}
	return nil
}

// wishSubsets asks that uses be pinned where they are, and anything else in a free register.
func (c *colourer) wishSubsets() []regalloc.RegSet {
	c.wishes = buffer.Resize(c.wishes, len(c.instr.Operands))
	for k, op := range c.instr.Operands {
		c.wishes[k] = narrow(c.free[c.class], c.costless(c.class))
		if r := c.reg[op.VReg]; r != noReg && c.allowed(op).Has(r) {
			c.wishes[k] = regalloc.RegSet(0).With(r)
		}
	}
	return c.wishes
}

// analyze pins the operands, and reports whether the residents then fit. Afterwards an input is
// Optional only if it is read from its slot.
func (c *colourer) analyze(steps []spill.Step, wishes []regalloc.RegSet) (need demand.Count, ok bool) {
	d := &c.demand
	if !d.Analyze(&c.m, &c.instr, c.class, wishes) {
		return need, false
	}
	for _, step := range steps {
		if step.Kind() == spill.Evict {
			continue
		}
		if input := d.Input(step.VReg); input != nil {
			input.Optional = false
			input.Dropped = input.Dropped || step.Kind() == spill.Drop
		}
	}
	need = d.Defs
	need.Whole += (d.All &^ c.free[c.class]).Len()
	for k := range d.Inputs {
		input := &d.Inputs[k]
		if c.reg[input.VReg] != noReg {
			input.Optional = false
			need.Whole--
		}
		if !input.Optional {
			need = need.Plus(d.Need(input, input.Stays()))
		}
	}
	return need, d.Fits(need)
}

func (c *colourer) repairClass(locs []regalloc.Loc, need demand.Count) {
	d, class := &c.demand, c.class
	c.parallel, c.survivors = c.parallel[:0], c.survivors[:0]
	c.before, c.after, c.leaving = d.Read|d.Early, d.Written, 0
	c.placeSurvivors(need)
	c.placeEarlyAndReusing(locs)
	c.placeUses(locs)
	if len(c.parallel) > 0 {
		var scratch regalloc.RegSets
		scratch[class] = c.costless(class) &^ c.before
		c.result.Edits = c.sequencer.Append(c.result.Edits, int32(c.instr.ID), c.parallel, scratch)
	}
	c.releaseSet(class, c.leaving)
	for _, survivor := range c.survivors {
		c.occupy(survivor.vreg, survivor.reg)
	}
	c.placeDefinitions(locs)
}

// bring adds the move of v to register r, unless it is there.
func (c *colourer) bring(v regalloc.VReg, r regalloc.Reg) {
	if c.reg[v] != r {
		c.parallel = append(c.parallel, moves.Move{From: c.source(v), To: regalloc.RegLoc(r), VReg: v})
	}
}

func (c *colourer) takeWhole(r regalloc.Reg) { c.before, c.after = c.before.With(r), c.after.With(r) }

// vacant narrows choices to the registers that nothing has to be moved out of.
func (c *colourer) vacant(choices regalloc.RegSet) regalloc.RegSet {
	return narrow(choices, c.free[c.class])
}

// placeSurvivors finds whole registers for the bystanders and for the inputs that last.
func (c *colourer) placeSurvivors(need demand.Count) {
	d, class := &c.demand, c.class
	safe, bystanders := d.Safe(), d.All&^c.free[class]
	c.inputRegs = buffer.Filled(c.inputRegs, len(d.Inputs), noReg)
	for k := range d.Inputs {
		input := &d.Inputs[k]
		r := c.reg[input.VReg]
		if r != noReg {
			bystanders, c.leaving = bystanders.Without(r), c.leaving.With(r)
		}
		if input.Optional || !input.Stays() && !input.Late {
			continue
		}
		inSafety := r != noReg && safe.Has(r)
		if shelter := d.Shelter(input); shelter != 0 {
			// It could live on in a pinned register, but staying put is better if there is room.
			apart := need.Plus(demand.Count{Whole: 1, After: -1})
			if input.Held == 0 && inSafety && d.Fits(apart) {
				need = apart
			} else {
				if shelter = narrow(shelter, input.Held); r == noReg || !shelter.Has(r) {
					r = shelter.First(class)
				}
				c.after |= input.Held
			}
		} else if !inSafety {
			continue
		}
		c.inputRegs[k] = r
		c.takeWhole(r)
	}
	c.before, c.after = c.before|bystanders&safe, c.after|bystanders&safe
	relocate := func(v regalloc.VReg) regalloc.Reg {
		r := c.chooseAgain(v, class, c.vacant(safe&^c.before))
		c.takeWhole(r)
		c.bring(v, r)
		return r
	}
	for set := bystanders &^ safe; set != 0; set &= set - 1 {
		v := c.holder[set.First(class)]
		c.survivors = append(c.survivors, placed{v, relocate(v)})
	}
	c.leaving |= bystanders &^ safe
	for k := range d.Inputs {
		input := &d.Inputs[k]
		if input.Optional || !input.Stays() && !input.Late {
			continue
		}
		if c.inputRegs[k] == noReg {
			c.inputRegs[k] = relocate(input.VReg)
		}
		if input.Stays() {
			c.survivors = append(c.survivors, placed{input.VReg, c.inputRegs[k]})
		}
	}
}

// placeEarlyAndReusing places the definitions that take both halves of a register and are not pinned.
func (c *colourer) placeEarlyAndReusing(locs []regalloc.Loc) {
	d, ops := &c.demand, c.instr.Operands
	if d.Defs.Whole+d.Defs.Pair == 0 {
		return
	}
	for k, op := range ops {
		if op.Class == c.class && op.Role == regalloc.EarlyDef && d.Pins[k] == noReg && !c.instr.Last[k] {
			r := c.choose(op.VReg, c.class, c.vacant(d.Safe()&^c.before), 0)
			c.takeWhole(r)
			locs[k] = regalloc.RegLoc(r)
		}
	}
	for k, op := range ops {
		isTemporary := op.Role == regalloc.EarlyDef && c.instr.Last[k]
		if op.Class != c.class || d.Pins[k] != noReg || !isTemporary && op.Constraint != regalloc.Reuse {
			continue
		}
		choices := d.All &^ c.before &^ c.after
		r := noReg
		if !isTemporary {
			r = c.reg[ops[op.Arg].VReg]
		}
		if r == noReg || !choices.Has(r) {
			r = c.choose(op.VReg, c.class, c.vacant(choices), 0)
		}
		c.takeWhole(r)
		locs[k] = regalloc.RegLoc(r)
		if !isTemporary {
			c.bring(ops[op.Arg].VReg, r)
			c.noteReadable(ops[op.Arg].VReg, r)
		}
	}
}

// noteReadable lets the operands of an input that has no register yet read it in r.
func (c *colourer) noteReadable(v regalloc.VReg, r regalloc.Reg) {
	for k := range c.demand.Inputs {
		if c.demand.Inputs[k].VReg == v && c.inputRegs[k] == noReg {
			c.inputRegs[k] = r
		}
	}
}

// placeUses brings the inputs to their pinned registers, and finds first halves for those left.
func (c *colourer) placeUses(locs []regalloc.Loc) {
	d, class := &c.demand, c.class
	for k := range d.Inputs {
		input := &d.Inputs[k]
		for set := input.Pinned; set != 0; set &= set - 1 {
			c.bring(input.VReg, set.First(class))
		}
		switch r := c.reg[input.VReg]; {
		case c.inputRegs[k] != noReg:
		case input.Pinned != 0:
			c.inputRegs[k] = input.Pinned.First(class)
		case r != noReg && !c.before.Has(r):
			c.inputRegs[k], c.before = r, c.before.With(r)
		}
	}
	for k := range d.Inputs {
		if input := &d.Inputs[k]; c.inputRegs[k] == noReg && !input.Optional {
			r := c.chooseAny(class, d.All&^c.before)
			c.inputRegs[k], c.before = r, c.before.With(r)
			c.bring(input.VReg, r)
		}
	}
	for k, op := range c.instr.Operands {
		switch {
		case op.Class != class:
		case d.Pins[k] != noReg:
			locs[k] = regalloc.RegLoc(d.Pins[k])
		case op.Constraint == regalloc.Reuse:
			locs[op.Arg] = locs[k]
		case !op.Role.IsDef():
			locs[k] = c.whereRead(op.VReg)
		}
	}
}

func (c *colourer) whereRead(v regalloc.VReg) regalloc.Loc {
	for k := range c.demand.Inputs {
		if c.demand.Inputs[k].VReg == v && c.inputRegs[k] != noReg {
			return regalloc.RegLoc(c.inputRegs[k])
		}
	}
	return c.plan.Homes[v]
}

// placeDefinitions finds second halves for the definitions that have none, and starts all of them.
func (c *colourer) placeDefinitions(locs []regalloc.Loc) {
	d := &c.demand
	for k, op := range c.instr.Operands {
		if op.Class != c.class || !op.Role.IsDef() {
			continue
		}
		if d.Pins[k] == noReg && op.Role == regalloc.Def && op.Constraint != regalloc.Reuse {
			r := c.choose(op.VReg, c.class, d.All&^c.after, c.kin(c.instr.ID, &op))
			c.after, locs[k] = c.after.With(r), regalloc.RegLoc(r)
		}
		if c.define(op.VReg, locs[k].Reg()); c.instr.Last[k] {
			c.release(op.VReg)
		}
	}
}
