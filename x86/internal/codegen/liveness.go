package codegen

// Liveness of places, not values: a backward pass over the allocated code, to a fixed point. A place
// is live if something may read it before anything writes it.

import (
	"cmp"
	"slices"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/x86/internal/abi"
)

// maxLivenessRounds gives up on a nest of loops so deep that the pass would be slow.
const maxLivenessRounds = 12

func placeBit(l regalloc.Loc) backend.Places {
	switch {
	case l.IsSlot():
		return 1 << (abi.FirstSlotPlace + uint(l.Slot())) // nothing, past the last that has a bit
	case l.IsReg() && !isFloatReg(l):
		return 1 << reg(l)
	}
	return 0
}

// liveBefore undoes edits.
func liveBefore(edits []regalloc.Edit, live backend.Places) backend.Places {
	for i := len(edits) - 1; i >= 0; i-- {
		written, read := placeBit(edits[i].To), placeBit(edits[i].From)
		for ; i > 0 && edits[i-1].Joined; i-- {
			written, read = written|placeBit(edits[i-1].To), read|placeBit(edits[i-1].From)
		}
		live = live&^written | read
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

// Liveness implements backend.Surveyor.
func (g *Generator) Liveness() *backend.Liveness {
	e := &g.emitter
	result := &backend.Liveness{Saved: backend.Places(e.saved)}
	liveIn := make([]backend.Places, len(e.out.Blocks))
	for range maxLivenessRounds {
		result.Calls = result.Calls[:0]
		if !e.livenessRound(liveIn, result) {
			slices.SortFunc(result.Calls, func(a, b backend.LiveCall) int { return cmp.Compare(a.Site, b.Site) })
			return result
		}
	}
	return nil
}

func (e *emitter) livenessRound(liveIn []backend.Places, result *backend.Liveness) (changed bool) {
	edits, edgeEdits := e.allocation.Edits, e.allocation.EdgeEdits
	var here []regalloc.Edit
	for b := len(liveIn) - 1; b >= 0; b-- {
		block, live := &e.out.Blocks[b], backend.Places(0)
		for edge := block.Succs.End - 1; edge >= block.Succs.Start; edge-- {
			edgeEdits, here = cutLast(edgeEdits, edge)
			live |= liveBefore(here, liveIn[e.out.Edges[edge].To])
		}
		for i := block.Instrs.End - 1; i >= block.Instrs.Start; i-- {
			in, read := e.out.Instrs[i], backend.Places(0)
			for n, operand := range e.out.OperandsOf(regalloc.InstrID(i)) {
				if bit := placeBit(e.allocation.Locs[int(in.FirstOperand)+n]); operand.Role.IsDef() {
					live &^= bit
				} else {
					read |= bit
				}
			}
			if live |= read; in.Clobbers == clobbersCallerSaved {
				result.Calls = append(result.Calls, backend.LiveCall{Site: e.instr(i).site, Live: live})
			}
			edits, here = cutLast(edits, i)
			live = liveBefore(here, live)
		}
		changed = changed || live != liveIn[b]
		liveIn[b] = live
	}
	return changed
}
