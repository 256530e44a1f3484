package machine

// Liveness of places, not values: a backward pass over the allocated code, to a fixed point. A place
// is live if something may read it before anything writes it.

import (
	"cmp"
	"slices"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/regalloc"
)

// maxLivenessRounds gives up on a nest of loops so deep that the pass would be slow.
const maxLivenessRounds = 12

// Saves tells an unwinder where the saved registers are.
func (f *Frame) Saves() backend.Saves { return backend.Saves{Regs: f.Saved, At: uint32(f.SavedAt())} }

// Liveness tells a collector what each call leaves live. It may be nil.
func (l *Layout) Liveness() *backend.Liveness {
	f := &l.Frame
	first, end := uint32(f.offsets[0]), uint32(f.offsets[len(f.sizes)])
	result := &backend.Liveness{SlotsAt: first, Slots: int((end - first) / f.wordBytes)}
	liveIn := make([]backend.Places, len(l.Out.Blocks))
	for range maxLivenessRounds {
		result.Calls = result.Calls[:0]
		if !l.livenessRound(liveIn, result) {
			slices.SortFunc(result.Calls, func(a, b backend.LiveCall) int { return cmp.Compare(a.Site, b.Site) })
			return result
		}
	}
	return nil
}

func (l *Layout) livenessRound(liveIn []backend.Places, result *backend.Liveness) (changed bool) {
	edits, edgeEdits := l.Allocation.Edits, l.Allocation.EdgeEdits
	var here []regalloc.Edit
	for b := len(liveIn) - 1; b >= 0; b-- {
		block, live := &l.Out.Blocks[b], backend.Places{}
		for edge := block.Succs.End - 1; edge >= block.Succs.Start; edge-- {
			edgeEdits, here = cutLast(edgeEdits, edge)
			live = live.With(l.Frame.liveBefore(here, liveIn[l.Out.Edges[edge].To]))
		}
		for i := regalloc.InstrID(block.Instrs.End - 1); int32(i) >= block.Instrs.Start; i-- {
			locs, read := l.Locs(i), backend.Places{}
			for n, operand := range l.Out.OperandsOf(i) {
				if operand.Role.IsDef() {
					live = live.Without(l.Frame.places(locs[n]))
				} else {
					read = read.With(l.Frame.places(locs[n]))
				}
			}
			if live = live.With(read); l.Instrs[i].Kind == Call {
				result.Calls = append(result.Calls, backend.LiveCall{Site: l.SSA.Instrs[l.Instrs[i].Ref].Site(), Live: live})
			}
			edits, here = cutLast(edits, int32(i))
			live = l.Frame.liveBefore(here, live)
		}
		changed = changed || live != liveIn[b]
		liveIn[b] = live
	}
	return changed
}

// places returns what a location takes, as far as a set can name it.
func (f *Frame) places(l regalloc.Loc) (p backend.Places) {
	switch {
	case l.IsSlot():
		first, words := uint32(f.Offset(l)-f.offsets[0])/f.wordBytes, f.sizes[l.Slot()].Words()
		p.Slots = (1<<words - 1) << first
	case l.IsReg() && l.Reg().Class() == Int:
		p.Regs = p.Regs.With(l.Reg())
	}
	return p
}

// liveBefore undoes edits.
func (f *Frame) liveBefore(edits []regalloc.Edit, live backend.Places) backend.Places {
	for i := len(edits) - 1; i >= 0; i-- {
		written, read := f.places(edits[i].To), f.places(edits[i].From)
		for ; i > 0 && edits[i-1].Joined; i-- {
			written, read = written.With(f.places(edits[i-1].To)), read.With(f.places(edits[i-1].From))
		}
		live = live.Without(written).With(read)
	}
	return live
}

// cutLast splits off the edits at the end that are at one place.
func cutLast(edits []regalloc.Edit, at int32) (rest, last []regalloc.Edit) {
	n := len(edits)
	for n > 0 && edits[n-1].At == at {
		n--
	}
	return edits[:n], edits[n:]
}
