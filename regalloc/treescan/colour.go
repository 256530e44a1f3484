package treescan

import (
	"math"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
	"github.com/arborjit/arbor/regalloc/internal/demand"
	"github.com/arborjit/arbor/regalloc/internal/live"
	"github.com/arborjit/arbor/regalloc/internal/motion"
	"github.com/arborjit/arbor/regalloc/internal/spill"
)

// Blocks are numbered so that a dominator comes first, so the walk in block order is a walk down the
// dominator tree. Invariant: the values that have a register are exactly the plan's residents, and
// each has one. A value may change register to meet a constraint, and is not moved back: the edges
// make up any difference.

const noReg = demand.NoReg

// colourer carries out a spill plan with registers.
type colourer struct {
	// Inputs are held by value, which takes a load out of every access to them.
	f        regalloc.Func
	m        regalloc.Machine
	policy   regalloc.EdgePolicy
	result   *regalloc.Result
	live     live.Sets
	plan     spill.Plan
	resolver motion.Resolver

	reg        []regalloc.Reg                   // by VReg: where it is now, or noReg
	holder     [math.MaxUint8 + 1]regalloc.VReg // by Reg, which needs no bounds check
	free       regalloc.RegSets
	freeBefore regalloc.RegSets // before the uses of the instruction at hand ended

	// The steps and stores not yet done, and the first instruction that has one.
	steps    []spill.Step
	stores   []spill.Store
	nextStep regalloc.InstrID

	borders
	preferences
	repairer
}

func (c *colourer) workingBytes() int {
	return c.live.WorkingBytes() + c.plan.WorkingBytes() + c.resolver.WorkingBytes() +
		buffer.Bytes(c.reg) + buffer.Bytes(c.hint) + buffer.Bytes(c.feeds) + buffer.Bytes(c.pinnings) + c.webs.workingBytes() +
		buffer.Bytes(c.colours) + buffer.Bytes(c.exitAt) + buffer.Bytes(c.entryAt) + buffer.Bytes(c.owners) + c.repairer.workingBytes()
}

func (c *colourer) colour() error {
	f := &c.f
	c.reg = buffer.Filled(c.reg, len(f.VRegs), noReg)
	c.free, c.steps, c.stores, c.nextStep = c.m.Allocatable, c.plan.Steps, c.plan.Stores, 0
	c.result.Slots, c.result.SlotSizes = int32(len(c.plan.SlotSizes)), append(c.result.SlotSizes, c.plan.SlotSizes...)
	c.result.Edits = buffer.Reserve(c.result.Edits, len(c.steps)+len(c.stores))
	c.resolver.Reset(f, &c.m, &c.live, c.policy)
	c.sequencer = c.resolver.Sequencer(c.result)
	c.resetBorders()
	c.findPreferences()
	for b := range regalloc.BlockID(len(f.Blocks)) {
		c.enter(b)
		if err := c.colourInstrs(f.Blocks[b].Instrs); err != nil {
			return err
		}
		c.leave(b)
	}
	return nil
}

func (c *colourer) colourInstrs(instrs regalloc.Span) error {
	const unusual = live.HasFixed | live.HasSubset | live.HasClobbers | live.Intricate
	for i := regalloc.InstrID(instrs.Start); i < regalloc.InstrID(instrs.End); i++ {
		traits := c.live.Traits[i]
		if traits&unusual == 0 && i != c.nextStep {
			if traits == 0 {
				continue
			}
			if k, end := c.colourUses(i); k < end {
				if def := &c.f.Operands[k]; int32(c.ahead[0].at) < instrs.End && k+1 == end && def.Class == 0 && def.Constraint != regalloc.Reuse {
					c.makeWay(i, def.VReg)
				}
				c.colourDefinitions(i, k, end)
			}
			continue
		}
		if err := c.colourUnusual(i, traits); err != nil {
			return err
		}
		if c.ahead[0].at == i {
			c.ahead = c.ahead[1:]
		}
	}
	return nil
}

// colourUnusual colours an instruction that has steps or constraints.
func (c *colourer) colourUnusual(i regalloc.InstrID, traits live.Traits) error {
	var steps []spill.Step
	if i == c.nextStep {
		steps = c.storeAndEvict(i)
	}
	if traits&(live.HasFixed|live.HasClobbers|live.Intricate) == 0 {
		if c.reload(steps); traits&live.HasSubset == 0 || c.subsetsAreEasy(i) {
			c.colourPlain(i, steps)
			return nil
		}
	} else if traits&(live.HasLoose|live.Intricate) == 0 && c.colourFixed(i, steps) {
		return nil
	}
	return c.repair(i, steps)
}

// storeAndEvict does the stores and evictions before an instruction, and returns its other steps.
func (c *colourer) storeAndEvict(at regalloc.InstrID) []spill.Step {
	for ; len(c.stores) > 0 && c.stores[0].At == at; c.stores = c.stores[1:] {
		v := c.stores[0].VReg
		c.edit(at, regalloc.RegLoc(c.reg[v]), c.plan.Homes[v], v)
	}
	first, n := 0, 0
	for ; n < len(c.steps) && c.steps[n].At() == at; n++ {
		if c.steps[n].Kind() == spill.Evict {
			if c.release(c.steps[n].VReg); n == first {
				first++
			}
		}
	}
	steps := c.steps[first:n]
	c.steps, c.nextStep = c.steps[n:], math.MaxInt32
	if len(c.steps) > 0 {
		c.nextStep = c.steps[0].At()
	}
	if len(c.stores) > 0 {
		c.nextStep = min(c.nextStep, c.stores[0].At)
	}
	return steps
}

// allowed returns the registers that an operand which is not fixed may have.
func (c *colourer) allowed(op regalloc.Operand) regalloc.RegSet {
	if op.Constraint == regalloc.InSubset {
		return c.m.Subsets[op.Arg]
	}
	return ^regalloc.RegSet(0)
}

// reload does the reloads of an instruction without fixed operands.
func (c *colourer) reload(steps []spill.Step) {
	for _, step := range steps {
		if step.Kind() != spill.Reload {
			continue
		}
		v, class := step.VReg, c.f.VRegs[step.VReg].Class
		choices := c.free[class]
		if c.live.Traits[step.At()]&live.HasSubset != 0 {
			for _, op := range c.f.OperandsOf(step.At()) {
				if op.VReg == v {
					choices = narrow(choices, c.allowed(op))
				}
			}
		}
		r := c.chooseAgain(v, class, choices)
		c.occupy(v, r)
		c.edit(step.At(), c.plan.Source(v), regalloc.RegLoc(r), v)
	}
}

// subsetsAreEasy reports whether the uses are in their subsets, and the definitions surely can be.
func (c *colourer) subsetsAreEasy(at regalloc.InstrID) bool {
	defs := 0
	for _, op := range c.f.OperandsOf(at) {
		if op.Role.IsDef() {
			defs++
		}
		if op.Constraint != regalloc.InSubset {
			continue
		}
		if set := c.m.Subsets[op.Arg]; op.Role.IsDef() && (set&c.free[op.Class]).Len() < defs || !op.Role.IsDef() && !set.Has(c.reg[op.VReg]) {
			return false
		}
	}
	return true
}

// colourPlain colours an instruction whose uses can all be read where they are.
func (c *colourer) colourPlain(at regalloc.InstrID, steps []spill.Step) {
	k, end := c.colourUses(at)
	for _, step := range steps {
		if step.Kind() == spill.Drop {
			c.release(step.VReg)
		}
	}
	if k < end {
		c.colourDefinitions(at, k, end)
	}
}

// colourUses colours the uses of a plain instruction, and returns the range of its other operands.
func (c *colourer) colourUses(at regalloc.InstrID) (k, end int) {
	in := &c.f.Instrs[at]
	k, end = int(in.FirstOperand), int(in.FirstOperand)+int(in.NumOperands)
	c.freeBefore[0], c.freeBefore[1] = c.free[0], c.free[1] // one wide load would wait for the last narrow store
	for ; k < end; k++ {
		op := &c.f.Operands[k]
		if op.Role != regalloc.Use {
			break
		}
		reg := &c.reg[op.VReg]
		r := *reg
		if r == noReg {
			c.result.Locs[k] = c.plan.Homes[op.VReg]
			continue
		}
		last := c.live.Last[k]
		c.result.Locs[k], *reg = regalloc.RegLoc(r), unless(last, r)
		c.free[r.Class()] |= onlyIf(last, r)
	}
	return k, end
}

// Whether a use is the last cannot be predicted, so unless and onlyIf take no branch.

// unless returns r, or noReg if it is gone.
func unless(gone bool, r regalloc.Reg) regalloc.Reg {
	var wipe regalloc.Reg
	if gone {
		wipe = noReg
	}
	return r | wipe // noReg is all ones
}

// onlyIf returns the set of r alone, or the empty set.
func onlyIf(condition bool, r regalloc.Reg) regalloc.RegSet {
	var one regalloc.RegSet
	if condition {
		one = 1
	}
	return one << r.Index()
}

// colourDefinitions colours the operands of a plain instruction from k to end.
func (c *colourer) colourDefinitions(at regalloc.InstrID, k, end int) {
	def := &c.f.Operands[k]
	v, class := def.VReg, def.Class
	var r regalloc.Reg
	if def.Constraint == regalloc.Reuse {
		r = c.reuse(at, def)
	} else {
		kin := regalloc.RegSet(0)
		if c.live.Traits[at]&live.HasHint != 0 {
			kin = c.kin(at, def)
		}
		r = c.choose(v, class, c.free[class]&c.allowed(*def), kin)
	}
	c.result.Locs[k] = regalloc.RegLoc(r)
	c.define(v, r)
	if k+1 < end {
		c.colourDefinitions(at, k+1, end)
	}
	if c.live.Last[k] {
		c.release(v)
	}
}

// reuse returns the register of the use that a definition reuses, or of a copy if that lives on.
func (c *colourer) reuse(at regalloc.InstrID, def *regalloc.Operand) regalloc.Reg {
	k := int(c.f.Instrs[at].FirstOperand) + int(def.Arg)
	use := &c.result.Locs[k]
	if !c.free[def.Class].Has(use.Reg()) {
		source := *use
		*use = regalloc.RegLoc(c.choose(def.VReg, def.Class, c.freeBefore[def.Class], 0))
		c.edit(at, source, *use, c.f.Operands[k].VReg)
	}
	return use.Reg()
}

// define gives a new value its register.
func (c *colourer) define(v regalloc.VReg, r regalloc.Reg) {
	c.result.Written[r.Class()] = c.result.Written[r.Class()].With(r)
	c.occupy(v, r)
	c.remember(v, r)
}

// move takes a resident to a free register, before an instruction.
func (c *colourer) move(at regalloc.InstrID, v regalloc.VReg, to regalloc.Reg) {
	c.edit(at, regalloc.RegLoc(c.reg[v]), regalloc.RegLoc(to), v)
	c.release(v)
	c.define(v, to)
}

func (c *colourer) edit(at regalloc.InstrID, from, to regalloc.Loc, v regalloc.VReg) {
	c.sequencer.AppendOne(&c.result.Edits, int32(at), from, to, v)
}

func (c *colourer) occupy(v regalloc.VReg, r regalloc.Reg) {
	c.reg[v], c.holder[r] = r, v
	c.free[r.Class()] = c.free[r.Class()].Without(r)
}

func (c *colourer) release(v regalloc.VReg) {
	r := c.reg[v]
	c.reg[v], c.free[r.Class()] = noReg, c.free[r.Class()].With(r)
}

func (c *colourer) releaseSet(class regalloc.Class, set regalloc.RegSet) {
	c.free[class] |= set
	for ; set != 0; set &= set - 1 {
		c.reg[c.holder[set.First(class)]] = noReg
	}
}

// source returns where v is to be read from now.
func (c *colourer) source(v regalloc.VReg) regalloc.Loc {
	if r := c.reg[v]; r != noReg {
		return regalloc.RegLoc(r)
	}
	return c.plan.Source(v)
}
