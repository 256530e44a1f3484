package motion

import (
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/flow"
	"github.com/arborjit/arbor/regalloc/internal/moves"
)

func has(sets regalloc.RegSets, loc regalloc.Loc) bool {
	return loc.IsReg() && sets[loc.Reg().Class()].Has(loc.Reg())
}

func include(sets *regalloc.RegSets, loc regalloc.Loc) {
	if reg := loc.Reg(); loc.IsReg() {
		sets[reg.Class()] = sets[reg.Class()].With(reg)
	}
}

func union(a, b regalloc.RegSets) regalloc.RegSets { return regalloc.RegSets{a[0] | b[0], a[1] | b[1]} }

func minus(a, b regalloc.RegSets) regalloc.RegSets {
	return regalloc.RegSets{a[0] &^ b[0], a[1] &^ b[1]}
}

func sources(parallel []moves.Move) regalloc.RegSets {
	var regs flow.Gathered
	for k := range parallel {
		regs = regs.With(parallel[k].From)
	}
	return regs.Sets()
}

func targets(parallel []moves.Move) regalloc.RegSets {
	var regs flow.Gathered
	for k := range parallel {
		regs = regs.With(parallel[k].To)
	}
	return regs.Sets()
}

// before returns the registers that are live before a copy, given those that are live after it.
func before(parallel []moves.Move, after regalloc.RegSets) regalloc.RegSets {
	return union(minus(after, targets(parallel)), sources(parallel))
}

func sameSource(a, b moves.Move) bool {
	return a.From == b.From && (a.From != regalloc.ConstLoc || a.VReg == b.VReg)
}

func writerOf(parallel []moves.Move, to regalloc.Loc) int {
	for k := range parallel {
		if parallel[k].To == to {
			return k
		}
	}
	return -1
}

func readerOf(parallel []moves.Move, from regalloc.Loc) int {
	for k := range parallel {
		if parallel[k].From == from {
			return k
		}
	}
	return -1
}

// find returns where the value that was in a location is after a bottom, or ConstLoc if it is lost.
// A bottom never overwrites a slot that is live.
func find(bottom []moves.Move, from regalloc.Loc) regalloc.Loc {
	if !from.IsReg() || writerOf(bottom, from) < 0 {
		return from
	}
	for _, move := range bottom {
		if move.From == from && move.To.IsReg() {
			return move.To
		}
	}
	return regalloc.ConstLoc
}

// delivers reports whether a bottom does a move.
func delivers(bottom []moves.Move, move moves.Move) bool {
	k := writerOf(bottom, move.To)
	return k >= 0 && sameSource(bottom[k], move)
}

// writers finds moves by destination in constant time, however long the copy.
type writers struct {
	parallel []moves.Move
	index    []int32 // by Loc; it may be stale
}

const shortCopy = 8

func (w *writers) load(parallel []moves.Move) {
	if w.parallel = parallel; len(parallel) <= shortCopy {
		return
	}
	for k, move := range parallel {
		for int(move.To) >= len(w.index) {
			w.index = append(w.index, 0)
		}
		w.index[move.To] = int32(k)
	}
}

func (w *writers) of(to regalloc.Loc) int {
	if len(w.parallel) <= shortCopy {
		return writerOf(w.parallel, to)
	}
	if int(to) < len(w.index) {
		if k := int(w.index[to]); k < len(w.parallel) && w.parallel[k].To == to {
			return k
		}
	}
	return -1
}
