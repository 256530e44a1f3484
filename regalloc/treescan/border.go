package treescan

import (
	"math/bits"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
	"github.com/arborjit/arbor/regalloc/internal/flow"
	"github.com/arborjit/arbor/regalloc/internal/live"
	"github.com/arborjit/arbor/regalloc/internal/spill"
)

// borders remembers where the residents are at the end of each block and the top of each join.
type borders struct {
	colours         []regalloc.Reg  // for each border, in order of track
	exitAt, entryAt []int32         // by block and by join, into colours
	owners          []regalloc.VReg // by track, in the block being coloured
	globals         []live.Global   // those not yet defined
	joins           int             // how many have been entered
}

func (b *borders) workingBytes() int {
	return buffer.Bytes(b.colours) + buffer.Bytes(b.exitAt) + buffer.Bytes(b.entryAt) + buffer.Bytes(b.owners)
}

func (c *colourer) resetBorders() {
	c.colours, c.globals, c.joins = buffer.Resize(c.colours, c.plan.CountResidents())[:0], c.live.Globals, 0
	c.exitAt = buffer.Resize(c.exitAt, len(c.f.Blocks))
	c.entryAt = buffer.Resize(c.entryAt, len(c.plan.Joins))
	c.owners = buffer.Resize(c.owners, c.live.Words<<6)
}

// border is a set of residents with their registers.
type border struct {
	set     []spill.Residents
	colours []regalloc.Reg // it may go on past the end
}

func (c *colourer) exit(b regalloc.BlockID) border {
	return border{c.plan.AtExit(b), c.colours[c.exitAt[b]:]}
}

func (c *colourer) entry(join int) border {
	return border{c.plan.AtEntry(join), c.colours[c.entryAt[join]:]}
}

// find returns the register of a track's value, or noReg.
func (b border) find(t live.Track) regalloc.Reg {
	w := t.Word()
	if w >= len(b.set) || b.set[w].Tracks&t.Bit() == 0 {
		return noReg
	}
	rank := bits.OnesCount64(b.set[w].Tracks & (t.Bit() - 1))
	for _, word := range b.set[:w] {
		rank += bits.OnesCount64(word.Tracks)
	}
	return b.colours[rank]
}

// registers returns the registers of the residents, or if among is not nil, of those in it.
func (b border) registers(among []uint64) (sets regalloc.RegSets) {
	k := 0
	for w, word := range b.set {
		wanted := word.Tracks
		if among != nil {
			wanted = among[w]
		}
		for set := word.Tracks; set != 0; set, k = set&(set-1), k+1 {
			r := b.colours[k]
			sets[r.Class()] |= regalloc.RegSet(wanted>>bits.TrailingZeros64(set)&1) << r.Index()
		}
	}
	return sets
}

// LiveIn implements motion.Borders.
func (c *colourer) LiveIn(b regalloc.BlockID) regalloc.RegSets {
	if flow.IsJoin(c.f, b) {
		return c.entry(c.plan.JoinOf(b)).registers(nil)
	}
	return c.exit(c.f.Edges[c.f.Incoming(b)[0]].From).registers(c.live.In(b))
}

// LiveOut implements motion.Borders.
func (c *colourer) LiveOut(b regalloc.BlockID) regalloc.RegSets { return c.exit(b).registers(nil) }

// record notes where a set of residents are, and returns the place of the note.
func (c *colourer) record(set []spill.Residents) int32 {
	start, reg := len(c.colours), c.reg
	colours, n := c.colours[:cap(c.colours)], start
	for w, word := range set {
		owners := (*[64]regalloc.VReg)(c.owners[w<<6:])
		for tracks := word.Tracks; tracks != 0; tracks &= tracks - 1 {
			colours[n] = reg[owners[bits.TrailingZeros64(tracks)&63]]
			n++
		}
	}
	c.colours = colours[:n]
	return int32(start)
}

// enter sets up the registers at the top of a block.
func (c *colourer) enter(b regalloc.BlockID) {
	f := c.f
	block := &f.Blocks[b]
	isJoin := c.joins < len(c.plan.Joins) && c.plan.Joins[c.joins].Block == b
	if isJoin {
		c.resume(f.Edges[c.plan.Joins[c.joins].Lead].From, b, c.plan.AtEntry(c.joins))
	} else if b > 0 {
		c.resume(f.Edges[f.Preds[block.Preds.Start]].From, b, nil)
	}
	globals := c.globals
	for ; len(globals) > 0 && globals[0].Start < block.Instrs.End; globals = globals[1:] {
		c.owners[c.live.Tracks[globals[0].VReg]] = globals[0].VReg
	}
	c.globals = globals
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
func (c *colourer) resume(pred, b regalloc.BlockID, entry []spill.Residents) {
	in, exit, reg := c.live.In(b), c.exit(pred), c.reg
	if pred != b-1 {
		c.free = c.m.Allocatable
	}
	k := 0
	for w, before := range c.plan.AtExit(b - 1) {
		owners := (*[64]regalloc.VReg)(c.owners[w<<6:])
		kept := exit.set[w].Tracks & in[w]
		if entry != nil {
			kept &= entry[w].Tracks
		}
		for gone := before.Tracks &^ kept; gone != 0; gone &= gone - 1 {
			r := &reg[owners[bits.TrailingZeros64(gone)&63]]
			if pred == b-1 {
				c.free[r.Class()] = c.free[r.Class()].With(*r)
			}
			*r = noReg
		}
		if pred == b-1 {
			continue
		}
		for set := exit.set[w].Tracks; set != 0; set, k = set&(set-1), k+1 {
			if set&-set&kept != 0 {
				v, r := owners[bits.TrailingZeros64(set)&63], exit.colours[k]
				reg[v], c.holder[r&127] = r, v
				c.free[r.Class()] = c.free[r.Class()].Without(r)
			}
		}
	}
}

// leave records the end of a block, and finds the copies on its back edges.
func (c *colourer) leave(b regalloc.BlockID) {
	c.exitAt[b] = c.record(c.plan.AtExit(b))
	if c.loop == flow.NoLoop {
		return
	}
	succs := c.f.Blocks[b].Succs
	for e := regalloc.EdgeID(succs.Start); int32(e) < succs.End; e++ {
		if to := c.f.Edges[e].To; to <= b {
			entry := c.entry(c.live.Flow.Loops[c.live.Flow.LoopOf[to]].Join)
			c.copyBackwards(to, entry)
			c.copyArguments(e, entry)
		}
	}
}
