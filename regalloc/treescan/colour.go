package treescan

import (
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
	"github.com/arborjit/arbor/regalloc/internal/demand"
	"github.com/arborjit/arbor/regalloc/internal/flow"
	"github.com/arborjit/arbor/regalloc/internal/live"
	"github.com/arborjit/arbor/regalloc/internal/moves"
	"github.com/arborjit/arbor/regalloc/internal/spill"
)

// Blocks are numbered so that a dominator comes first, so the walk in block order is a walk down the
// dominator tree. Invariant: the values that have a register are exactly the plan's residents, and
// each has one. A value may change register to meet a constraint, and is not moved back: the edges
// make up any difference.

const noReg = demand.NoReg

// colourer carries out a spill plan with registers.
type colourer struct {
	f      *regalloc.Func
	m      *regalloc.Machine
	live   *live.Sets
	plan   *spill.Plan
	policy regalloc.EdgePolicy
	result *regalloc.Result

	reg     []regalloc.Reg // by VReg: where it is now, or noReg
	holder  [regalloc.NumClasses << 6]regalloc.VReg
	free    regalloc.RegSets
	colours []regalloc.Reg // of plan.Residents
	quiet   []bool         // by edge into a join: it needs no move

	steps  []spill.Step // those not yet done
	stores []spill.Store

	preferences
	repairer
}

func (c *colourer) workingBytes() int {
	return buffer.Bytes(c.reg) + buffer.Bytes(c.colours) + buffer.Bytes(c.quiet) +
		c.preferences.workingBytes() + c.repairer.workingBytes()
}

func (c *colourer) colour(f *regalloc.Func, m *regalloc.Machine, sets *live.Sets, plan *spill.Plan,
	policy regalloc.EdgePolicy, result *regalloc.Result,
) error {
	c.f, c.m, c.live, c.plan, c.policy, c.result = f, m, sets, plan, policy, result
	c.reg = buffer.Filled(c.reg, len(f.VRegs), noReg)
	c.colours = buffer.Resize(c.colours, len(plan.Residents))
	c.quiet = buffer.Zeroed(c.quiet, len(f.Edges))
	c.free, c.steps, c.stores = m.Allocatable, plan.Steps, plan.Stores
	result.Locs, result.Slots = buffer.Resize(result.Locs, len(f.Operands)), plan.Slots
	c.sequencer.Reset(m, result)
	c.findPreferences()
	for b := range f.Blocks {
		c.enter(regalloc.BlockID(b))
		if err := c.colourBlock(f.Blocks[b].Instrs); err != nil {
			return err
		}
		c.record(plan.ExitSpan(regalloc.BlockID(b)))
	}
	c.releaseAll()
	return nil
}

func (c *colourer) colourBlock(instrs regalloc.Span) error {
	f := c.f
	c.anticipateCall(instrs)
	for i := instrs.Start; i < instrs.End; i++ {
		id, in := regalloc.InstrID(i), f.Instrs[i]
		ops := f.Operands[in.FirstOperand:][:in.NumOperands]
		var steps []spill.Step
		if len(c.stores) > 0 && c.stores[0].At == id || len(c.steps) > 0 && c.steps[0].At == id {
			steps = c.storeAndEvict(id)
		}
		if in.Clobbers == 0 && c.isPlain(ops) {
			if len(steps) > 0 {
				c.reload(steps)
			}
			if c.colourPlain(id, ops, steps) {
				continue
			}
		}
		if err := c.repair(id, steps); err != nil {
			return err
		}
		if in.Clobbers != 0 {
			c.anticipateCall(regalloc.Span{Start: i + 1, End: instrs.End})
		}
	}
	return nil
}

// storeAndEvict does the stores and evictions before an instruction, and returns all its steps.
func (c *colourer) storeAndEvict(at regalloc.InstrID) []spill.Step {
	for ; len(c.stores) > 0 && c.stores[0].At == at; c.stores = c.stores[1:] {
		v := c.stores[0].VReg
		c.edit(at, regalloc.RegLoc(c.reg[v]), c.plan.Homes[v], v)
	}
	n := 0
	for ; n < len(c.steps) && c.steps[n].At == at; n++ {
		if c.steps[n].Kind == spill.Evict {
			c.release(c.steps[n].VReg)
		}
	}
	steps := c.steps[:n]
	c.steps = c.steps[n:]
	return steps
}

// isPlain reports whether only the last operand may be a definition, and none is fixed, early or late.
func (c *colourer) isPlain(ops []regalloc.Operand) bool {
	for k, op := range ops {
		if op.Constraint == regalloc.Fixed || op.Role != regalloc.Use && (op.Role != regalloc.Def || k != len(ops)-1) {
			return false
		}
	}
	return true
}

// allowed returns the registers that an operand which is not fixed may have.
func (c *colourer) allowed(op regalloc.Operand) regalloc.RegSet {
	if op.Constraint == regalloc.InSubset {
		return c.m.Subsets[op.Arg]
	}
	return ^regalloc.RegSet(0)
}

// reload does the reloads of a plain instruction, as far as there are free registers.
func (c *colourer) reload(steps []spill.Step) {
	for _, step := range steps {
		if step.Kind != spill.Reload {
			continue
		}
		v, class := step.VReg, c.f.VRegs[step.VReg].Class
		choices := c.free[class]
		for _, op := range c.f.OperandsOf(step.At) {
			if op.VReg == v {
				choices = narrow(choices, c.allowed(op))
			}
		}
		r := c.chooseAgain(v, class, choices)
		c.occupy(v, r)
		c.edit(step.At, c.plan.Source(v), regalloc.RegLoc(r), v)
	}
}

// colourPlain colours a plain instruction whose reloads are done. It changes nothing and reports
// false if a subset stands in the way.
func (c *colourer) colourPlain(at regalloc.InstrID, ops []regalloc.Operand, steps []spill.Step) bool {
	in := c.f.Instrs[at]
	locs, last := c.result.Locs[in.FirstOperand:][:len(ops)], c.live.Last[in.FirstOperand:][:len(ops)]
	var ending regalloc.RegSets // registers whose values end here
	uses := len(ops)
	if uses > 0 && ops[uses-1].Role == regalloc.Def {
		uses--
	}
	for k, op := range ops[:uses] {
		r := c.reg[op.VReg]
		if r == noReg {
			locs[k] = c.plan.Homes[op.VReg]
			continue
		}
		if op.Constraint == regalloc.InSubset && !c.m.Subsets[op.Arg].Has(r) {
			return false
		}
		locs[k] = regalloc.RegLoc(r)
		if last[k] {
			ending[r.Class()] = ending[r.Class()].With(r)
		}
	}
	for _, step := range steps {
		if r := c.reg[step.VReg]; step.Kind == spill.Drop {
			ending[r.Class()] = ending[r.Class()].With(r)
		}
	}
	if uses == len(ops) {
		c.releaseSets(ending)
		return true
	}
	def := ops[uses]
	r := c.chooseForPlain(at, ops, locs, ending[def.Class&1])
	if r == noReg {
		return false
	}
	c.releaseSets(ending)
	locs[uses] = regalloc.RegLoc(r)
	c.define(def.VReg, r, last[uses])
	return true
}

// chooseForPlain returns the register for the definition of a plain instruction, or noReg.
func (c *colourer) chooseForPlain(at regalloc.InstrID, ops []regalloc.Operand, locs []regalloc.Loc, ending regalloc.RegSet) regalloc.Reg {
	def := ops[len(ops)-1]
	class := def.Class & 1
	if def.Constraint != regalloc.Reuse {
		choices := (c.free[class] | ending) & c.allowed(def)
		if choices == 0 {
			return noReg
		}
		return c.choose(def.VReg, class, choices, c.kin(at, def, locs))
	}
	source := locs[def.Arg]
	if ending.Has(source.Reg()) {
		return source.Reg()
	}
	choices := c.free[class] & c.allowed(ops[def.Arg])
	if choices == 0 {
		return noReg
	}
	r := c.choose(def.VReg, class, choices, 0)
	locs[def.Arg] = regalloc.RegLoc(r)
	c.edit(at, source, locs[def.Arg], ops[def.Arg].VReg)
	return r
}

// define gives a new value its register.
func (c *colourer) define(v regalloc.VReg, r regalloc.Reg, dead bool) {
	c.result.Written[r.Class()] = c.result.Written[r.Class()].With(r)
	if !dead {
		c.occupy(v, r)
		c.remember(v, r)
	}
}

func (c *colourer) edit(at regalloc.InstrID, from, to regalloc.Loc, v regalloc.VReg) {
	c.result.Edits = append(c.result.Edits, regalloc.Edit{At: int32(at), From: from, To: to, VReg: v})
	if r := to.Reg(); to.IsReg() {
		c.result.Written[r.Class()] = c.result.Written[r.Class()].With(r)
	}
}

func (c *colourer) occupy(v regalloc.VReg, r regalloc.Reg) {
	c.reg[v], c.holder[r&127] = r, v
	c.free[r.Class()] = c.free[r.Class()].Without(r)
}

func (c *colourer) release(v regalloc.VReg) {
	r := c.reg[v]
	c.reg[v], c.free[r.Class()] = noReg, c.free[r.Class()].With(r)
}

func (c *colourer) releaseSets(sets regalloc.RegSets) {
	c.releaseSet(0, sets[0])
	c.releaseSet(1, sets[1])
}

func (c *colourer) releaseSet(class regalloc.Class, set regalloc.RegSet) {
	c.free[class] |= set
	for ; set != 0; set &= set - 1 {
		c.reg[c.holder[set.First(class)&127]] = noReg
	}
}

func (c *colourer) occupied() regalloc.RegSets {
	return regalloc.RegSets{c.m.Allocatable[0] &^ c.free[0], c.m.Allocatable[1] &^ c.free[1]}
}

func (c *colourer) releaseAll() { c.releaseSets(c.occupied()) }

// record notes where a list of the plan's residents are.
func (c *colourer) record(list regalloc.Span) {
	colours := c.colours[list.Start:list.End]
	for k, r := range c.plan.Residents[list.Start:list.End] {
		colours[k] = c.reg[r.VReg()]
	}
}

// enter sets up the registers at the top of a block.
func (c *colourer) enter(b regalloc.BlockID) {
	if b == 0 {
		return
	}
	if flow.IsJoin(c.f, b) {
		c.enterJoin(b)
	} else {
		c.live.Focus(b)
		c.resume(c.f.Edges[c.f.Incoming(b)[0]].From, b)
		exit := c.plan.Exit(c.f.Edges[c.f.Incoming(b)[0]].From)
		for _, r := range exit {
			if !c.live.InFocus(r.VReg()) {
				c.release(r.VReg())
			}
		}
	}
	c.reserveForLoop(b)
}

// resume puts the values where they were at the end of pred, on the way to block b.
func (c *colourer) resume(pred, b regalloc.BlockID) {
	if pred == b-1 {
		return
	}
	c.releaseAll()
	exit := c.plan.ExitSpan(pred)
	for k, r := range c.plan.Residents[exit.Start:exit.End] {
		c.occupy(r.VReg(), c.colours[int(exit.Start)+k])
	}
}

// source returns where v is to be read from now.
func (c *colourer) source(v regalloc.VReg) regalloc.Loc {
	if r := c.reg[v]; r != noReg {
		return regalloc.RegLoc(r)
	}
	return c.plan.Source(v)
}

// copyOf is the move that brings v to a register.
func (c *colourer) copyOf(v regalloc.VReg, to regalloc.Reg) moves.Move {
	return moves.Move{From: c.source(v), To: regalloc.RegLoc(to), VReg: v}
}
