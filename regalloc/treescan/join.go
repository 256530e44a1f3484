package treescan

import (
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/flow"
	"github.com/arborjit/arbor/regalloc/internal/moves"
	"github.com/arborjit/arbor/regalloc/internal/spill"
)

// enterJoin colours the residents of a join. They stay where the edge that matters most has them, a
// parameter where its argument is, so that edge usually needs no move at all.
func (c *colourer) enterJoin(b regalloc.BlockID) {
	e := c.weightiestEdge(b)
	c.resume(c.f.Edges[e].From, b)
	span := c.plan.EntrySpan(b)
	entry, colours := c.plan.Entry(b), c.colours[span.Start:span.End]
	isHeader := c.plan.Flow.IsHeader(b)

	params, args := c.f.Params(b), c.f.Args(e)
	c.arguments = c.arguments[:0]
	usedParams := 0
	for k, v := range params {
		if c.live.IsUsed(v) {
			usedParams++
			if r := c.reg[args[k]]; r != noReg {
				c.arguments = append(c.arguments, placed{v, r})
			}
		}
	}
	var taken regalloc.RegSets
	inherit := func(k int, r regalloc.Reg) {
		class := r.Class()
		if taken[class].Has(r) || isHeader && c.m.Clobbers[c.plan.Crosses[entry[k].VReg()]][class].Has(r) {
			return
		}
		colours[k], taken[class] = r, taken[class].With(r)
	}
	for k, resident := range entry {
		colours[k] = noReg
		if r := c.reg[resident.VReg()]; r != noReg {
			inherit(k, r)
		}
	}
	for _, argument := range c.arguments {
		if k := indexOf(entry, argument.vreg); k >= 0 && colours[k] == noReg {
			inherit(k, argument.reg)
			usedParams--
		}
	}
	c.releaseAll()
	complete := true
	for k, r := range colours {
		if r == noReg {
			complete = false
		} else {
			c.occupy(entry[k].VReg(), r)
		}
	}
	c.quiet[e] = complete && usedParams == 0
	if !complete {
		c.colourNewcomers(e, entry, colours)
	}
	for _, v := range params {
		if r := c.reg[v]; r != noReg {
			c.remember(v, r)
		}
	}
}

func indexOf(list []spill.Resident, v regalloc.VReg) int {
	for k, r := range list {
		if r.VReg() == v {
			return k
		}
	}
	return -1
}

// weightiestEdge returns the edge into b, from a block already coloured, that should copy least.
func (c *colourer) weightiestEdge(b regalloc.BlockID) regalloc.EdgeID {
	best, bestWeight := regalloc.EdgeID(0), float32(-1)
	for _, e := range c.f.Incoming(b) {
		if c.f.Edges[e].From < b {
			if weight := flow.EdgeWeight(c.f, e, c.policy); !(weight < bestWeight) {
				best, bestWeight = e, weight
			}
		}
	}
	return best
}

// colourNewcomers colours the residents of a join that could not stay where edge e has them.
func (c *colourer) colourNewcomers(e regalloc.EdgeID, entry []spill.Resident, colours []regalloc.Reg) {
	// Their moves can go above a branch only into registers that its other arm does not need.
	var busy regalloc.RegSets
	if from := c.f.Edges[e].From; c.policy != regalloc.SplitEdges && flow.NeedsJump(c.f, e) {
		exit := c.plan.ExitSpan(from)
		for _, r := range c.colours[exit.Start:exit.End] {
			busy[r.Class()] = busy[r.Class()].With(r)
		}
	}
	// Those that must outlast a call have fewer choices, and go first.
	for _, crossing := range [...]bool{true, false} {
		for k, resident := range entry {
			v, class := resident.VReg(), resident.Class()
			if colours[k] != noReg || crossing && c.plan.Crosses[v] == 0 {
				continue
			}
			choices := narrow(c.surviving(v, class, c.free[class]), ^busy[class]&c.costless(class))
			colours[k] = c.chooseAgain(v, class, choices)
			c.occupy(v, colours[k])
			c.result.Written[class] = c.result.Written[class].With(colours[k])
		}
	}
}

// IsQuiet implements motion.Edges.
func (c *colourer) IsQuiet(e regalloc.EdgeID) bool {
	return c.quiet[e] || !flow.IsJoin(c.f, c.f.Edges[e].To)
}

// AppendCopy implements motion.Edges. The walk is over, so it uses reg for the colours before the
// edge and hint for those after it.
func (c *colourer) AppendCopy(dst []moves.Move, e regalloc.EdgeID) []moves.Move {
	edge := &c.f.Edges[e]
	span := c.plan.ExitSpan(edge.From)
	exit, before := c.plan.Exit(edge.From), c.colours[span.Start:span.End]
	if !flow.IsJoin(c.f, edge.To) {
		c.live.Focus(edge.To)
		for k, r := range exit {
			if loc := regalloc.RegLoc(before[k]); c.live.InFocus(r.VReg()) {
				dst = append(dst, moves.Move{From: loc, To: loc, VReg: r.VReg()})
			}
		}
		return dst
	}
	for k, r := range exit {
		c.reg[r.VReg()] = before[k]
	}
	params := c.f.Params(edge.To)
	for _, v := range params {
		c.hint[v] = noReg
	}
	span = c.plan.EntrySpan(edge.To)
	entry := c.plan.Entry(edge.To)
	for k, r := range entry {
		c.hint[r.VReg()] = c.colours[int(span.Start)+k]
	}
	for k, arg := range c.f.Args(e) {
		if v := params[k]; c.hint[v] != noReg {
			dst, c.hint[v] = append(dst, c.copyOf(arg, c.hint[v])), noReg
		} else if c.live.IsUsed(v) {
			move := moves.Move{From: c.source(arg), To: c.plan.Homes[v], VReg: arg}
			if move.From.IsReg() && c.plan.Homes[arg] == move.To && c.plan.IsStored(exit[indexOf(exit, arg)]) {
				move.From = move.To
			}
			dst = append(dst, move)
		}
	}
	for _, r := range entry {
		if v := r.VReg(); c.hint[v] != noReg {
			dst = append(dst, c.copyOf(v, c.hint[v]))
		}
	}
	for _, r := range exit {
		c.reg[r.VReg()] = noReg
	}
	return dst
}
