package treescan

import (
	"math/bits"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
	"github.com/arborjit/arbor/regalloc/internal/flow"
	"github.com/arborjit/arbor/regalloc/internal/live"
)

// borders remembers where the residents are at the end of each block and the top of each join.
type borders struct {
	colours         []regalloc.Reg // for each border, in order of track
	exitAt, entryAt []int32        // by block and by join, into colours
	owners          []live.Owners  // by track, in the block being coloured
	// How many colours have been recorded, globals defined, and joins entered.
	recorded, defined, joins int
}

func (c *colourer) resetBorders() {
	c.colours = buffer.Resize(c.colours, c.plan.CountResidents())
	c.recorded, c.defined, c.joins = 0, 0, 0
	c.exitAt, c.entryAt = buffer.Resize(c.exitAt, len(c.f.Blocks)), buffer.Resize(c.entryAt, len(c.plan.Joins))
	c.owners = buffer.Resize(c.owners, c.live.Words)
}

// border is a set of residents with their registers.
type border struct {
	set   []uint64
	first int // of its registers, in colours
}

func (c *colourer) exit(b regalloc.BlockID) border { return border{c.plan.AtExit(b), int(c.exitAt[b])} }

func (c *colourer) entry(join int) border { return border{c.plan.AtEntry(join), int(c.entryAt[join])} }

// find returns the register that v has at a border, or noReg.
func (c *colourer) find(b border, v regalloc.VReg) regalloc.Reg {
	t := c.live.Tracks[v]
	w := t.Word()
	if uint(w) >= uint(len(b.set)) || b.set[w]&t.Bit() == 0 {
		return noReg
	}
	k := b.first + bits.OnesCount64(b.set[w]&(t.Bit()-1))
	for w--; w >= 0; w-- {
		k += bits.OnesCount64(b.set[w])
	}
	return c.colours[k]
}

// registers returns all the registers of a border.
func (c *colourer) registers(b border) regalloc.RegSets {
	end := b.first
	for _, word := range b.set {
		end += bits.OnesCount64(word)
	}
	var regs flow.Gathered
	for _, r := range c.colours[b.first:end] {
		regs = regs.With(regalloc.RegLoc(r))
	}
	return regs.Sets()
}

// LiveIn implements motion.Borders.
func (c *colourer) LiveIn(b regalloc.BlockID) (sets regalloc.RegSets) {
	if flow.IsJoin(&c.f, b) {
		return c.registers(c.entry(c.plan.JoinOf(b)))
	}
	exit := c.exit(c.f.Edges[c.f.Incoming(b)[0]].From)
	k := exit.first
	for w, word := range exit.set {
		in := c.live.InWord(b, w)
		for set := word; set != 0; set, k = set&(set-1), k+1 {
			r := c.colours[k]
			sets[r.Class()] |= onlyIf(live.FirstIsIn(set, in), r)
		}
	}
	return sets
}

// LiveOut implements motion.Borders.
func (c *colourer) LiveOut(b regalloc.BlockID) regalloc.RegSets { return c.registers(c.exit(b)) }

// record notes where the residents in word w of a set are.
func (c *colourer) record(w int, tracks uint64) {
	owners, reg := &c.owners[w], c.reg
	colours, n := c.colours, c.recorded
	for ; tracks != 0; tracks &= tracks - 1 {
		colours[n] = reg[owners.First(tracks)]
		n++
	}
	c.recorded = n
}

func (c *colourer) owner(t live.Track) *regalloc.VReg { return &c.owners[t.Word()][t.Position()] }

// enter sets up the registers at the top of a block.
func (c *colourer) enter(b regalloc.BlockID) {
	f := &c.f
	block := &f.Blocks[b]
	isJoin := c.joins < len(c.plan.Joins) && c.plan.Joins[c.joins].Block == b
	if isJoin {
		c.resume(f.Edges[c.plan.Joins[c.joins].Lead].From, b, true)
	} else if b > 0 {
		c.resume(f.Edges[f.Preds[block.Preds.Start]].From, b, false)
	}
	for globals := c.live.Globals; c.defined < len(globals) && globals[c.defined].Start < block.Instrs.End; c.defined++ {
		v := globals[c.defined].VReg
		*c.owner(c.live.Tracks[v]) = v
	}
	if isJoin {
		c.enterJoin(b)
		c.joins++
	}
	if loop := c.live.Flow.LoopOf[b]; loop != c.loop {
		c.reserveForLoop(loop)
	}
}

// resume puts the values that are live into b where they were at the end of pred. If b is a join, it
// takes only those of its entry set.
func (c *colourer) resume(pred, b regalloc.BlockID, isJoin bool) {
	fallsThrough, k := pred == b-1, int(c.exitAt[pred])
	if !fallsThrough {
		c.free = c.m.Allocatable
	}
	for w := range c.owners {
		owners, exit := &c.owners[w], c.plan.ExitWord(pred, w)
		kept := exit & c.live.InWord(b, w)
		if isJoin {
			kept &= c.plan.EntryWord(c.joins, w)
		}
		if fallsThrough {
			for gone := exit &^ kept; gone != 0; gone &= gone - 1 {
				c.release(owners.First(gone))
			}
			continue
		}
		for gone := c.plan.ExitWord(b-1, w) &^ kept; gone != 0; gone &= gone - 1 {
			c.reg[owners.First(gone)] = noReg
		}
		for set := exit; set != 0; set, k = set&(set-1), k+1 {
			if live.FirstIsIn(set, kept) {
				c.occupy(owners.First(set), c.colours[k])
			}
		}
	}
}

// leave records the end of a block, and finds the copies on its back edges.
func (c *colourer) leave(b regalloc.BlockID) {
	c.exitAt[b] = int32(c.recorded)
	for w := range c.owners {
		c.record(w, c.plan.ExitWord(b, w))
	}
	if c.loop == flow.NoLoop {
		return
	}
	succs := c.f.Blocks[b].Succs
	for e := regalloc.EdgeID(succs.Start); int32(e) < succs.End; e++ {
		if to := c.f.Edges[e].To; to <= b {
			entry := c.entry(int(c.live.Flow.Loops[c.live.Flow.LoopOf[to]].Join))
			c.copyBackwards(to, entry)
			c.copyArguments(e, entry)
		}
	}
}
