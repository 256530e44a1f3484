package everywhere

import (
	"cmp"
	"slices"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
	"github.com/arborjit/arbor/regalloc/internal/footprint"
)

// FurthestFirst is Theorem 1's rule, carried over to holes and to whole functions: wherever too many
// values are live, it spills those that live the longest. The zero value is ready to use.
type FurthestFirst struct {
	pressure pressure
	end      []int32 // by VReg: the last instruction at which it is live
	out      []regalloc.VReg
}

// Choose marks the values to spill. Spilled has an element for each virtual register.
func (s *FurthestFirst) Choose(f *regalloc.Func, m *regalloc.Machine, spilled []bool) error {
	s.pressure.sets.Compute(f)
	s.end = buffer.Zeroed(s.end, len(f.VRegs))
	for b, block := range f.Blocks {
		for i := block.Instrs.Start; i < block.Instrs.End; i++ {
			for _, op := range f.OperandsOf(regalloc.InstrID(i)) {
				s.end[op.VReg] = i
			}
		}
		s.out = s.pressure.sets.AppendOut(s.out[:0], regalloc.BlockID(b))
		for _, v := range s.out {
			s.end[v] = block.Instrs.End
		}
	}
	for class := range regalloc.Class(regalloc.NumClasses) {
		for p := range s.pressure.overloaded(f, m, class, spilled) {
			slices.SortFunc(p.values, func(a, b regalloc.VReg) int { return cmp.Or(cmp.Compare(s.end[a], s.end[b]), cmp.Compare(b, a)) })
			for _, v := range p.values[p.room:] {
				spilled[v] = true
			}
		}
	}
	return nil
}

// WorkingBytes returns the size of the buffers.
func (s *FurthestFirst) WorkingBytes() int { return footprint.Of(s) }
