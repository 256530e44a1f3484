package spill

import (
	"math"
	"slices"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/live"
)

// hazardID indexes the distinct sets of hazards of a function, which are few. Zero is the empty set.
type hazardID uint8

// HasHazards reports whether Hazards is not empty for v.
func (p *Plan) HasHazards(v regalloc.VReg) bool { return p.hazardOf[v] != 0 }

// Hazards returns the registers that v would have to be moved out of, because an instruction that it
// outlives in a register clobbers them or is fixed to them.
func (p *Plan) Hazards(v regalloc.VReg, class regalloc.Class) regalloc.RegSet {
	return p.hazards[p.hazardOf[v]][class]
}

// noteHazard adds an instruction's hazard to those of the residents that outlive it.
func (p *Plan) noteHazard(hazard regalloc.RegSets, ops []regalloc.Operand, clobbers regalloc.ClobberID) {
	if p.room == p.capacity {
		return
	}
	for w, word := range p.set {
		for set := word.tracks; set != 0; set &= set - 1 {
			v := p.occupants[live.FirstTrack(w, set)].VReg
			id := &p.hazardOf[v]
			old := p.hazards[*id]
			if sum := (regalloc.RegSets{old[0] | hazard[0], old[1] | hazard[1]}); sum != old && (clobbers != 0 || !staysPinned(ops, v)) {
				p.setHazard(id, sum)
			}
		}
	}
}

// staysPinned reports whether v is read in a fixed register, and no definition is fixed.
func staysPinned(ops []regalloc.Operand, v regalloc.VReg) (pinned bool) {
	for _, op := range ops {
		if op.Constraint == regalloc.Fixed {
			if op.Role.IsDef() {
				return false
			}
			pinned = pinned || op.VReg == v
		}
	}
	return pinned
}

func (p *Plan) setHazard(id *hazardID, hazard regalloc.RegSets) {
	if k := slices.Index(p.hazards, hazard); k >= 0 {
		*id = hazardID(k)
	} else if len(p.hazards) <= math.MaxUint8 {
		*id, p.hazards = hazardID(len(p.hazards)), append(p.hazards, hazard)
	}
}
