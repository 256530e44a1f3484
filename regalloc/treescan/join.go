package treescan

import (
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/flow"
	"github.com/arborjit/arbor/regalloc/internal/live"
)

// enterJoin colours the residents of a join, and finds the copies on its edges from earlier blocks.
// Values stay where the lead edge has them, and a parameter goes where its argument is unless the other
// edges outvote it, so that edge usually needs no move at all.
func (c *colourer) enterJoin(b regalloc.BlockID) {
	f := &c.f
	lead, set := c.plan.Joins[c.joins].Lead, c.plan.AtEntry(c.joins)
	exit, params, args := c.exit(f.Edges[lead].From), f.Params(b), f.Args(lead)
	c.survivors = c.survivors[:0]
	hasSpilledParam, outvoted := false, false
	for k, v := range params {
		if t := c.live.Tracks[v]; t.Word() < len(set) && set[t.Word()]&t.Bit() != 0 {
			r := c.find(exit, args[k])
			if r == noReg || !c.free[r.Class()].Has(r) || f.Blocks[b].Preds.Len() > 2 && c.countDissent(b, k, r) > 1 {
				elected := c.elect(b, k)
				r, outvoted = elected, outvoted || elected != r
			}
			if r != noReg {
				c.occupy(v, r)
			} else {
				c.survivors = append(c.survivors, placed{vreg: v})
			}
		} else if c.live.IsUsed(v) {
			hasSpilledParam = true
		}
	}
	strays := len(c.survivors)
	for w, in := range c.live.In(b) {
		for absent := set[w] & in &^ exit.set[w]; absent != 0; absent &= absent - 1 {
			c.survivors = append(c.survivors, placed{vreg: *c.owner(live.FirstTrack(w, absent))})
		}
	}
	leadDiffers := len(c.survivors) > strays
	if len(c.survivors) > 0 {
		c.colourNewcomers(lead)
	}
	if c.live.Flow.IsHeader(b) && c.arrangeForLoop(b) {
		leadDiffers = true
	}
	for _, v := range params {
		if r := c.reg[v]; r != noReg {
			c.remember(v, r)
		}
	}
	entry := border{set, c.recorded}
	c.entryAt[c.joins] = int32(c.recorded)
	for w, word := range set {
		c.record(w, word)
	}
	for _, e := range f.Incoming(b) {
		if from := f.Edges[e].From; from < b {
			if e != lead || leadDiffers {
				c.copyForwards(from, b)
			}
			if e == lead && !leadDiffers && strays == 0 && !hasSpilledParam && !outvoted {
				continue
			}
			c.copyArguments(e, entry)
		}
	}
}

// countDissent counts, up to two, the edges that bring parameter k of a join in another register than r.
func (c *colourer) countDissent(b regalloc.BlockID, k int, r regalloc.Reg) (edges int) {
	for _, e := range c.f.Incoming(b) {
		if other := c.brought(e, k); other != r && other != noReg {
			if edges++; edges == 2 {
				break
			}
		}
	}
	return edges
}

// brought returns the register of argument k of an edge. It is noReg if that has none, or none yet.
func (c *colourer) brought(e regalloc.EdgeID, k int) regalloc.Reg {
	if edge := &c.f.Edges[e]; edge.From < edge.To {
		return c.find(c.exit(edge.From), c.f.Lists[int(edge.FirstArg)+k])
	}
	return noReg
}

// Votes, as shares of a join's frequency. Each edge has codeShare beyond its weight, since a move also takes
// room. The register that the parameter is to be passed on in has onwardShare, except at a loop's header.
const codeShare, onwardShare = 0.3, 0.5

// elect returns the free register in which the edges most often bring parameter k of a join, or noReg.
func (c *colourer) elect(b regalloc.BlockID, k int) regalloc.Reg {
	f, best := &c.f, noReg
	var votes [64]float32
	if next := c.feeds[f.Params(b)[k]]; next != noVReg && !c.live.Flow.IsHeader(b) {
		class := f.VRegs[next].Class
		if r := c.wish(next, class); r != noReg && c.free[class].Has(r) {
			best, votes[r.Index()] = r, onwardShare*f.Blocks[b].Freq
		}
	}
	for _, e := range f.Incoming(b) {
		if r := c.brought(e, k); r != noReg && c.free[r.Class()].Has(r) {
			votes[r.Index()] += flow.EdgeWeight(f, e, c.policy) + codeShare*f.Blocks[b].Freq
			if best == noReg || votes[r.Index()] > votes[best.Index()] {
				best = r
			}
		}
	}
	return best
}

// colourNewcomers colours c.survivors, the residents that could not stay where the lead edge has them.
func (c *colourer) colourNewcomers(lead regalloc.EdgeID) {
	// Their moves can go above a branch only into registers that its other arm does not need.
	var busy regalloc.RegSets
	if c.policy != regalloc.SplitEdges && flow.NeedsJump(&c.f, lead) {
		busy = c.LiveOut(c.f.Edges[lead].From)
	}
	// Those that must outlast a call have fewer choices, and go first.
	for _, crossing := range [...]bool{true, false} {
		for _, newcomer := range c.survivors {
			if v := newcomer.vreg; crossing == c.plan.HasHazards(v) {
				class := c.f.VRegs[v].Class
				r := c.chooseAgain(v, class, narrow(c.surviving(v, class, c.free[class]), ^busy[class]&c.costless(class)))
				c.occupy(v, r)
				c.result.Written[class] = c.result.Written[class].With(r)
			}
		}
	}
}

// copyForwards adds the moves of the values that live from the end of a block into the join at hand.
func (c *colourer) copyForwards(from, join regalloc.BlockID) {
	k := int(c.exitAt[from])
	for w := range c.owners {
		owners, exit := &c.owners[w], c.plan.ExitWord(from, w)
		wanted := c.plan.EntryWord(c.joins, w) & c.live.InWord(join, w)
		for set := exit; set != 0; set, k = set&(set-1), k+1 {
			if v := owners.First(set); live.FirstIsIn(set, wanted) && c.reg[v] != c.colours[k] {
				c.resolver.AddMove(regalloc.RegLoc(c.colours[k]), regalloc.RegLoc(c.reg[v]), v)
			}
		}
		for set := wanted &^ exit; set != 0; set &= set - 1 {
			v := owners.First(set)
			c.resolver.AddMove(c.plan.Source(v), regalloc.RegLoc(c.reg[v]), v)
		}
	}
}

// copyBackwards adds the moves of the values that live from the block at hand into a loop's header.
func (c *colourer) copyBackwards(header regalloc.BlockID, entry border) {
	k := entry.first
	for w, in := range c.live.In(header) {
		for set := entry.set[w]; set != 0; set, k = set&(set-1), k+1 {
			if v := *c.owner(live.FirstTrack(w, set)); live.FirstIsIn(set, in) && c.reg[v] != c.colours[k] {
				c.resolver.AddMove(c.source(v), regalloc.RegLoc(c.colours[k]), v)
			}
		}
	}
}

// copyArguments adds the moves of an edge's arguments, which complete its copy.
func (c *colourer) copyArguments(e regalloc.EdgeID, entry border) {
	f := &c.f
	edge := &f.Edges[e]
	if params := f.Blocks[edge.To].Params; params.Len() > 0 {
		exit := c.exit(edge.From)
		for k := range int32(params.Len()) {
			param, arg := f.Lists[params.Start+k], f.Lists[edge.FirstArg+k]
			from, to := c.find(exit, arg), c.find(entry, param)
			if from != to || to == noReg {
				c.copyArgument(edge.FirstArg+k, placed{arg, from}, placed{param, to})
			}
		}
	}
	c.resolver.EndCopy(e)
}

func (c *colourer) copyArgument(position int32, arg, param placed) {
	from, to := regalloc.RegLoc(arg.reg), regalloc.RegLoc(param.reg)
	if param.reg == noReg {
		to = c.plan.Homes[param.vreg]
	}
	if arg.reg == noReg || to == c.plan.Homes[arg.vreg] && c.plan.IsStored(position) {
		from = c.plan.Source(arg.vreg)
	}
	if from != to && to != regalloc.ConstLoc { // a parameter that is not used has no place
		c.resolver.AddMove(from, to, arg.vreg)
	}
}
