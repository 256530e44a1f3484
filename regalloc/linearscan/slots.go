package linearscan

import (
	"slices"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
	"github.com/arborjit/arbor/regalloc/internal/temps"
)

// slotter is a second scan, over the spilled intervals, that never runs out. Values joined by phis
// form a web, and each tries the slot that its web had last.
type slotter struct {
	starts, ends []uint64 // position and temporary
	web          []temps.Temp
	lastSlot     []regalloc.Slot // by web, or -1
	busy         []bool
	free         []regalloc.Slot // may name slots that are busy again
}

func (s *slotter) find(t temps.Temp) temps.Temp {
	for s.web[t] != t {
		s.web[t] = s.web[s.web[t]]
		t = s.web[t]
	}
	return t
}

// assign returns the number of slots.
func (s *slotter) assign(p *temps.Program, spans []interval) int32 {
	s.starts, s.ends, s.busy, s.free = s.starts[:0], s.ends[:0], s.busy[:0], s.free[:0]
	s.web, s.lastSlot = buffer.Resize(s.web, len(p.Temps)), buffer.Filled(s.lastSlot, len(p.Temps), -1)
	for t, info := range p.Temps {
		if s.web[t] = temps.Temp(t); info.Kind == temps.InMemory && spans[t].end >= 0 {
			s.starts = append(s.starts, uint64(spans[t].start)<<32|uint64(t))
			s.ends = append(s.ends, uint64(spans[t].end)<<32|uint64(t))
		}
	}
	for _, c := range p.Copies {
		if p.Temps[c.To].Kind == temps.InMemory && p.Temps[c.From].Kind == temps.InMemory {
			s.web[s.find(c.To)] = s.find(c.From)
		}
	}
	slices.Sort(s.starts)
	slices.Sort(s.ends)
	ends := s.ends
	for _, start := range s.starts {
		for ; ends[0]>>32 < start>>32; ends = ends[1:] {
			slot := p.Temps[uint32(ends[0])].Loc.Slot()
			s.busy[slot], s.free = false, append(s.free, slot)
		}
		t := temps.Temp(uint32(start))
		slot := &s.lastSlot[s.find(t)]
		if *slot < 0 || s.busy[*slot] {
			*slot = s.anyFree()
		}
		s.busy[*slot], p.Temps[t].Loc = true, regalloc.SlotLoc(*slot)
	}
	return int32(len(s.busy))
}

func (s *slotter) anyFree() regalloc.Slot {
	for len(s.free) > 0 {
		slot := s.free[len(s.free)-1]
		if s.free = s.free[:len(s.free)-1]; !s.busy[slot] {
			return slot
		}
	}
	s.busy = append(s.busy, false)
	return regalloc.Slot(len(s.busy) - 1)
}
