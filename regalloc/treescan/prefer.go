package treescan

import (
	"math"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
	"github.com/arborjit/arbor/regalloc/internal/flow"
	"github.com/arborjit/arbor/regalloc/internal/live"
)

// Any free register is correct; preferences choose the one that saves a copy. Each value may feed one
// other: the parameter it is an argument of, or the result of a copy or two-address form that it ends
// in. A value takes the register that something down that chain already has or must have, or else that
// of the first web on the chain.

const (
	noVReg regalloc.VReg = -1
	// chainLength bounds how far down a chain a value looks.
	chainLength = 6
	// With more free registers than this, a value avoids the hazards of its web as well as its own.
	roomToSpare = 5
)

type preferences struct {
	webs
	feeds []regalloc.VReg // by VReg, or noVReg
	// hint is, by VReg, the register that a fixed use wants, and later the one the value was given.
	hint []regalloc.Reg

	// Values without a preference stay out of the registers that the enclosing loop starts with, so
	// that these are free when their owners come.
	loop   flow.LoopID
	ofLoop regalloc.RegSets
	// unused holds the registers after the latest choice. Going round them, rather than taking the
	// lowest, leaves a scheduler fewer false dependences.
	unused regalloc.RegSets

	// pinnings ends in one that is past the function. Those that the walk has yet to pass are ahead.
	pinnings, ahead []pinning
}

// findPreferences links the chains and notes the fixed uses.
func (c *colourer) findPreferences() {
	f := &c.f
	c.feeds, c.hint = buffer.Filled(c.feeds, len(f.VRegs), noVReg), buffer.Filled(c.hint, len(f.VRegs), noReg)
	c.pinnings = c.pinnings[:0]
	c.resetWebs(len(f.VRegs))
	c.loop, c.ofLoop, c.unused = flow.NoLoop, regalloc.RegSets{}, regalloc.RegSets{}
	for i, traits := range c.live.Traits {
		if traits&(live.HasFixed|live.HasReuse|live.HasHint) != 0 {
			c.notePreferences(regalloc.InstrID(i))
		}
	}
	c.pinnings = append(buffer.Grow(c.pinnings), pinning{at: math.MaxInt32})
	c.ahead = c.pinnings
	for _, join := range c.plan.Joins {
		params := f.Params(join.Block)
		if len(params) == 0 {
			continue
		}
		c.weave(join.Block, params, join.Lead)
		for _, e := range f.Incoming(join.Block) {
			edge := &f.Edges[e]
			for k, arg := range f.Lists[edge.FirstArg:][:len(params)] {
				if arg == params[k] {
					continue
				}
				// A back edge is taken most often, so its link wins.
				if c.entwine(arg, params[k], edge); c.feeds[arg] == noVReg || edge.To <= edge.From {
					c.feeds[arg] = params[k]
				}
			}
		}
	}
}

func (c *colourer) notePreferences(at regalloc.InstrID) {
	in := &c.f.Instrs[at]
	first, hint := int(in.FirstOperand), c.hint
	ops := c.f.Operands[first:][:in.NumOperands]
	var pins regalloc.RegSet
	for k := range ops {
		switch op := &ops[k]; {
		case !op.Role.IsDef():
			if op.Constraint != regalloc.Fixed {
				continue
			}
			if pins |= 1 << op.Arg; hint[op.VReg] == noReg {
				hint[op.VReg] = regalloc.Reg(op.Arg)
			}
		case op.Constraint >= regalloc.Reuse:
			c.linkUse(first+int(op.Arg), op)
		case in.IsCopy:
			c.linkUse(first, op)
		}
	}
	if pins != 0 {
		c.pinnings = append(buffer.Grow(c.pinnings), pinning{at, pins})
	}
}

// linkUse makes operand k feed a definition if it ends there, or else the other use of a Prefer.
func (c *colourer) linkUse(k int, def *regalloc.Operand) {
	if !c.live.Last[k] && def.Constraint == regalloc.Prefer {
		k++
	}
	if use := &c.f.Operands[k]; c.live.Last[k] && !use.Role.IsDef() && use.Class == def.Class {
		c.feeds[use.VReg] = def.VReg
	}
}

// kin returns the registers of the uses that a definition would save a copy by sharing.
func (c *colourer) kin(at regalloc.InstrID, def *regalloc.Operand) (set regalloc.RegSet) {
	in := &c.f.Instrs[at]
	k := int(in.FirstOperand)
	if def.Constraint == regalloc.Prefer {
		k += int(def.Arg)
	} else if !in.IsCopy {
		return 0
	}
	for end := k + 2; k < end && !c.f.Operands[k].Role.IsDef(); k++ {
		if loc := c.result.Locs[k]; loc.IsReg() && loc.Reg().Class() == def.Class {
			set = set.With(loc.Reg())
		}
	}
	return set
}

// narrow returns the part of set that is wanted, unless that is empty.
func narrow(set, wanted regalloc.RegSet) regalloc.RegSet {
	if set&wanted != 0 {
		return set & wanted
	}
	return set
}

// surviving narrows choices to the registers that outlast the clobbers which v is live across.
func (c *colourer) surviving(v regalloc.VReg, class regalloc.Class, choices regalloc.RegSet) regalloc.RegSet {
	return narrow(choices, ^c.plan.Hazards(v, class))
}

// choose picks one of choices for a new value. Taking one of kin saves a copy.
func (c *colourer) choose(v regalloc.VReg, class regalloc.Class, choices, kin regalloc.RegSet) regalloc.Reg {
	choices = c.surviving(v, class, choices)
	next, inWeb := c.feeds[v], v
	for n := 0; n < chainLength && next != noVReg; n++ {
		choices = c.surviving(next, class, choices)
		if r := c.hint[next]; r != noReg && choices.Has(r) {
			return r
		}
		if c.webOf[inWeb] == noWeb {
			inWeb = next
		}
		next = c.feeds[next]
	}
	if c.webOf[inWeb] != noWeb {
		web := &c.all[c.root(inWeb)]
		if web.reg != noReg && choices.Has(web.reg) {
			return web.reg
		}
		if web.exposed != noVReg && c.free[class].Len() > roomToSpare {
			choices = c.surviving(web.exposed, class, choices)
		}
	}
	if r := c.hint[v]; r != noReg && choices.Has(r) {
		return r
	}
	if choices&kin != 0 {
		return narrow(choices&kin, ^c.ofLoop[class]).First(class)
	}
	return c.chooseAny(class, choices)
}

// chooseAgain picks one of choices for a value that has had a register before.
func (c *colourer) chooseAgain(v regalloc.VReg, class regalloc.Class, choices regalloc.RegSet) regalloc.Reg {
	if r := c.hint[v]; r != noReg && c.surviving(v, class, choices).Has(r) {
		return r
	}
	return c.choose(v, class, choices, 0)
}

func (c *colourer) chooseAny(class regalloc.Class, choices regalloc.RegSet) regalloc.Reg {
	class &= 1
	if ideal := choices &^ (c.ofLoop[class] | c.m.CalleeSaved[class]); ideal != 0 {
		choices = ideal
	} else {
		choices = narrow(choices, c.costless(class))
		choices = narrow(choices, ^c.ofLoop[class])
		choices = narrow(choices, ^c.m.CalleeSaved[class])
	}
	if class == 0 {
		choices = narrow(choices, ^c.ahead[0].pins)
	}
	r := narrow(choices, c.unused[class]).First(class)
	c.unused[class] = ^regalloc.RegSet(1) << r.Index()
	return r
}

// costless returns the registers that can be written without saving another.
func (c *colourer) costless(class regalloc.Class) regalloc.RegSet {
	return c.m.Allocatable[class]&^c.m.CalleeSaved[class] | c.result.Written[class]
}

// remember makes r the register that v aims for, with its web and the other arguments of what it feeds.
func (c *colourer) remember(v regalloc.VReg, r regalloc.Reg) {
	if c.hint[v] = r; c.webOf[v] != noWeb {
		c.all[c.root(v)].reg = r
	}
	next := c.feeds[v]
	if next != noVReg && c.hint[next] == noReg && !c.plan.Hazards(next, r.Class()).Has(r) {
		c.hint[next] = r
	}
}

// reserveForLoop notes the registers that the innermost loop around the block at hand starts with.
func (c *colourer) reserveForLoop(id flow.LoopID) {
	c.loop, c.ofLoop = id, regalloc.RegSets{}
	if id == flow.NoLoop {
		return
	}
	loop := &c.live.Flow.Loops[id]
	entry := c.entry(int(loop.Join))
	k := entry.first
	for w, in := range c.live.In(loop.Header) {
		for set := entry.set[w]; set != 0; set, k = set&(set-1), k+1 {
			r := c.colours[k]
			c.ofLoop[r.Class()] = c.ofLoop[r.Class()].With(r)
			if live.FirstIsIn(set, in) {
				c.hint[*c.owner(live.FirstTrack(w, set))] = r
			}
		}
	}
	for _, v := range c.f.Params(loop.Header) {
		if r := c.find(entry, v); r != noReg {
			c.hint[v] = r
		}
	}
}
