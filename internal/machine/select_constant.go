package machine

// A constant that an instruction cannot hold is built just before it. Where that takes an instruction
// of its own in each turn of an innermost loop, it is built once before the loop instead. It stays
// rematerializable, so the allocator can take its register back without a spill.

import (
	"slices"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
)

// hoisted is a constant that is yet to be defined, at the end of a block.
type hoisted struct {
	vreg regalloc.VReg
	at   ssa.BlockID
}

// hoistedConstant returns the register of a class that holds a constant throughout the current loop.
func (s *Selector) hoistedConstant(constant ssa.Value, t ssa.Type) (regalloc.VReg, bool) {
	block := &s.SSA.Blocks[s.block]
	if s.MaxHoisted == 0 || block.Loop == ssa.NoBlock {
		return 0, false
	}
	at := s.SSA.Blocks[block.Loop].IDom
	if s.judgedLoop != block.Loop {
		s.judgedLoop, s.loopHoists = block.Loop, s.isTight(block.Loop)
	}
	if !s.loopHoists || block.Freq < MinHotFreq*s.SSA.Blocks[at].Freq {
		return 0, false
	}
	held := 0
	for _, h := range s.hoisted {
		if s.Out.VRegs[h.vreg].Class != ClassOf(t) {
			continue
		}
		if held++; h.at == at && s.Values[h.vreg] == constant {
			return h.vreg, true
		}
	}
	if held >= s.MaxHoisted {
		return 0, false
	}
	r := s.newVReg(constant, t, regalloc.Rematerializable)
	s.hoisted = append(s.hoisted, hoisted{r, at})
	return r, true
}

// isTight reports whether a loop holds no other, and seldom calls.
func (s *Selector) isTight(header ssa.BlockID) bool {
	const rareShare = 1.0 / 16
	blocks := s.SSA.Blocks
	for b := header; b < blocks[header].LoopEnd; b++ {
		if blocks[b].Loop != header || blocks[b].Freq > rareShare*blocks[header].Freq &&
			slices.ContainsFunc(s.SSA.Body(b), func(v ssa.Value) bool { return s.SSA.Instrs[v].Op.IsCall() }) {
			return false
		}
	}
	return true
}

// wantHoisted has the current block's terminator define the constants of the loops that it leads to.
func (s *Selector) wantHoisted() {
	s.hoisted = slices.DeleteFunc(s.hoisted, func(h hoisted) bool {
		if h.at == s.block {
			s.wanted = append(s.wanted, h.vreg)
		}
		return h.at == s.block
	})
}
