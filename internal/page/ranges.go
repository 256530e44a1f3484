package page

import (
	"maps"
	"slices"

	"github.com/arborjit/arbor/internal/listing"
	"github.com/arborjit/arbor/regalloc"
)

// An allocation records no live ranges, so they are recovered from it here, for any allocator: a
// location holds a value from a use back to the edit or definition that put it there.

// holdings says which value each live location holds.
type holdings map[regalloc.Loc]regalloc.VReg

// segment is a stretch of instructions before each of which a value is in one place.
type segment struct {
	Value    string
	Location string
	Register int // a small number to pick a colour by, or -1 in a slot
	From, To int32
}

// pressure counts the live values before each instruction.
type pressure struct {
	Live, InRegisters [regalloc.NumClasses][]int
}

type tracer struct {
	*listing.Allocation
	atEntry []holdings
}

func traceRanges(a *listing.Allocation) ([]segment, pressure) {
	t := tracer{a, make([]holdings, len(a.Selected.Blocks))}
	for changed := true; changed; {
		changed = false
		for b := len(t.atEntry) - 1; b >= 0; b-- {
			entry := t.walk(regalloc.BlockID(b), func(int32, holdings) {})
			changed = changed || len(entry) > len(t.atEntry[b])
			t.atEntry[b] = entry
		}
	}
	var counts pressure
	for class := range regalloc.NumClasses {
		counts.Live[class] = make([]int, len(a.Selected.Instrs))
		counts.InRegisters[class] = make([]int, len(a.Selected.Instrs))
	}
	var segments []segment
	latest := map[regalloc.Loc]int{}
	for b := len(t.atEntry) - 1; b >= 0; b-- {
		t.walk(regalloc.BlockID(b), func(i int32, live holdings) {
			counted := map[regalloc.VReg]bool{}
			for _, loc := range slices.Sorted(maps.Keys(live)) {
				v, register := live[loc], -1
				class, name := a.Selected.VRegs[v].Class, a.ValueName(v)
				if !counted[v] {
					counted[v] = true
					counts.Live[class][i]++
				}
				if loc.IsReg() {
					register = int(loc.Reg())
					counts.InRegisters[class][i]++
				}
				if at, ok := latest[loc]; ok && segments[at].From == i+1 && segments[at].Value == name {
					segments[at].From = i
				} else {
					latest[loc] = len(segments)
					segments = append(segments, segment{name, a.LocName(loc), register, i, i + 1})
				}
			}
		})
	}
	slices.Reverse(segments)
	return segments, counts
}

// walk goes up a block, shows what is live before each instruction, and returns what is on entry.
func (t *tracer) walk(b regalloc.BlockID, visit func(i int32, live holdings)) holdings {
	f, live := t.Selected, holdings{}
	for e := f.Blocks[b].Succs.Start; e < f.Blocks[b].Succs.End; e++ {
		to, onEdge := f.Edges[e].To, holdings{}
		for loc, v := range t.atEntry[to] {
			if param := slices.Index(f.Params(to), v); param >= 0 {
				v = f.Args(regalloc.EdgeID(e))[param]
			}
			onEdge[loc] = v
		}
		onEdge.undo(t.EdgeEdits[e])
		maps.Copy(live, onEdge)
	}
	for i := f.Blocks[b].Instrs.End - 1; i >= f.Blocks[b].Instrs.Start; i-- {
		locs := t.Allocation.Allocation.Locs[f.Instrs[i].FirstOperand:]
		for n, operand := range slices.Backward(f.OperandsOf(regalloc.InstrID(i))) {
			if operand.Role.IsDef() {
				delete(live, locs[n])
			} else {
				live[locs[n]] = operand.VReg
			}
		}
		visit(i, live)
		live.undo(t.Edits[i])
	}
	return live
}

// undo steps back over edits.
func (h holdings) undo(edits []regalloc.Edit) {
	sources := holdings{}
	for i, edit := range slices.Backward(edits) {
		if v, ok := h[edit.To]; ok && edit.From != regalloc.ConstLoc {
			sources[edit.From] = v
		}
		delete(h, edit.To)
		if i == 0 || !edits[i-1].Joined {
			maps.Copy(h, sources)
			clear(sources)
		}
	}
}
