package treescan

// A web is a set of values that phis join, and that mostly stand for one variable of the source. If
// they all had one register, their edges would copy nothing, so each prefers the register that its web
// was last given. This follows Braun, Mallon and Hack, "Preference-Guided Register Assignment".
//
// A web should hold no two values that are live together. Joins are taken in order, and at each a web
// gets at most one parameter, and no value that lives on through the join. That misses some overlaps,
// which only costs a preference that cannot be met.

import (
	"math"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
)

// webID indexes the webs. Those of a function that has too many are left out.
type webID uint16

const noWeb webID = 0

type web struct {
	join    regalloc.BlockID // the latest that gave it a parameter
	exposed regalloc.VReg    // a parameter with hazards, or noVReg
	parent  webID            // what it has been merged into, or itself
	reg     regalloc.Reg
}

type webs struct {
	webOf []webID // by VReg
	all   []web
}

func (w *webs) resetWebs(values int) {
	w.webOf, w.all = buffer.Zeroed(w.webOf, values), append(w.all[:0], web{reg: noReg})
}

func (w *webs) workingBytes() int { return buffer.Bytes(w.webOf) + buffer.Bytes(w.all) }

// root returns the web of a value.
func (w *webs) root(v regalloc.VReg) webID {
	id := w.webOf[v]
	for all := w.all; all[id].parent != id; id = all[id].parent {
		all[id].parent = all[all[id].parent].parent
	}
	return id
}

// weave gives each parameter of a join a web, if it can that of its argument on the lead edge.
func (c *colourer) weave(b regalloc.BlockID, params []regalloc.VReg, lead regalloc.EdgeID) {
	args := c.f.Args(lead)
	for k, v := range params {
		id := c.root(v)
		if id == noWeb && c.endsAt(args[k], b) {
			id = c.root(args[k])
		}
		if id == noWeb || c.all[id].join == b {
			if id = noWeb; len(c.all) <= math.MaxUint16 {
				id = webID(len(c.all))
				c.all = append(buffer.Grow(c.all), web{exposed: noVReg, parent: id, reg: noReg})
			}
		}
		if c.webOf[v], c.all[id].join = id, b; c.plan.HasHazards(v) {
			c.all[id].exposed = v
		}
	}
}

// endsAt reports whether an argument from an earlier block has a register to leave to its parameter.
func (c *colourer) endsAt(arg regalloc.VReg, join regalloc.BlockID) bool {
	t := c.live.Tracks[arg]
	return t < c.live.Local && c.live.InWord(join, t.Word())&t.Bit() == 0
}

// entwine puts an argument in the web of its parameter, unless its own has another parameter there.
func (c *colourer) entwine(arg, param regalloc.VReg, edge *regalloc.Edge) {
	if !c.endsAt(arg, edge.To) {
		return
	}
	switch own, other := c.root(param), c.root(arg); {
	case other == noWeb:
		c.webOf[arg] = own
	case own != noWeb && c.all[other].join != edge.To:
		c.all[other].parent, c.all[own].exposed = own, max(c.all[own].exposed, c.all[other].exposed)
	}
}
