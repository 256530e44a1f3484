package run

// One dead word that points to the old head of a queue keeps every later element from a conservative
// collector. So before a stack is shown, the places that no frame will read again are zeroed. A
// callee-saved register is followed outward, to where each function that uses it has put its caller's.

import (
	"math"
	"slices"
	"sort"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
)

func (s *Stack) roots(visit func(words []byte)) {
	s.slots.Roots(visit)
	words, shape := s.InUse(), s.machine.target.Shape
	for i := range slices.Backward(s.outs) {
		// Go's code lies at addresses that a small heap has too, so the return address into it is left out.
		if above, reached := s.machine.forget(s.savedBy(&s.outs[i])); reached {
			visit(words[:len(words)-len(above)-shape.ReturnBytes])
			words = above
		}
	}
	if len(words) > 0 {
		visit(words)
	}
}

// forget goes from a call out to the call from Go, or to the first frame whose liveness is not known.
// If it reaches that call, it returns the stack above it.
func (m *Machine) forget(saved []byte) (above []byte, reached bool) {
	shape := m.target.Shape
	word := shape.WordBytes
	var holder [64][]byte // by register
	for i, r := range shape.Kept {
		holder[r] = saved[i*word:][:word]
	}
	for w := shape.CallerOf(saved); ; {
		r, stop := m.target.Space.StopAt(w.Back)
		if r == nil {
			for _, kept := range shape.Kept {
				clear(holder[kept])
			}
			return w.Frame, true
		}
		if r.Liveness == nil {
			return nil, false
		}
		live, saves := liveAt(r.Liveness.Calls, stop.Site), w.Frame[r.Saves.At:]
		for set := r.Saves.Regs; set != 0; set = set.Without(set.First(0)) {
			kept := set.First(0)
			if !live.Regs.Has(kept) {
				clear(holder[kept])
			}
			holder[kept], saves = saves[:word], saves[word:]
		}
		for slot := range r.Liveness.Slots {
			if !live.HasSlot(slot) {
				clear(w.Frame[r.Liveness.SlotsAt:][slot*word:][:word])
			}
		}
		w = shape.outer(w, stop.FrameSize)
	}
}

// liveAt returns the places that any call at a site needs, or all if there is no such call.
func liveAt(calls []backend.LiveCall, site ssa.Site) (live backend.Places) {
	i := sort.Search(len(calls), func(i int) bool { return calls[i].Site >= site })
	if i == len(calls) || calls[i].Site != site {
		return backend.Places{Regs: math.MaxUint64, Slots: math.MaxUint64}
	}
	for ; i < len(calls) && calls[i].Site == site; i++ {
		live = live.With(calls[i].Live)
	}
	return live
}
