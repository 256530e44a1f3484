package spill

import (
	"cmp"
	"math"
	"slices"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
	"github.com/arborjit/arbor/regalloc/internal/live"
)

// A value must be stored by the time it leaves its register unstored, at a step or at the end of a
// block whose successor expects it in its slot. One store at its definition serves all those points.
// Where they run less often in sum than the definition does, it is stored at each of them instead,
// so the paths that keep it in a register pay nothing. No store lands on an edge.

func (p *Plan) placeStores() {
	f := &p.f
	blocks := f.Blocks
	for _, step := range p.Steps {
		if step.isDirty() {
			for blocks[0].Instrs.End <= int32(step.At()) {
				blocks = blocks[1:]
			}
			p.requestStore(&p.slots.values[p.Homes[step.VReg]], step.At(), blocks[0].Freq)
		}
	}
	p.slots.dirtyArgs = buffer.Zeroed(p.slots.dirtyArgs, (len(f.Lists)+63)/64)
	for j := range p.Joins {
		p.coverJoin(j)
	}
	late := p.Stores[:0]
	for _, store := range p.Stores {
		if p.slots.values[p.Homes[store.VReg]].prefersLateStores(f) {
			late = append(late, store)
		}
	}
	p.Stores = late
	p.slots.storedAtDef = buffer.Zeroed(p.slots.storedAtDef, (len(f.VRegs)+63)/64)
	for k := range p.slots.values {
		if value := &p.slots.values[k]; value.lateCost != 0 && !value.prefersLateStores(f) {
			p.Stores = append(buffer.Grow(p.Stores), Store{regalloc.InstrID(value.start), value.vreg})
			if !p.isConstant(value.vreg) {
				p.slots.storedAtDef.add(int32(value.vreg))
			}
		}
	}
	slices.SortFunc(p.Stores, func(a, b Store) int {
		return cmp.Compare(int64(a.At)<<32|int64(a.VReg), int64(b.At)<<32|int64(b.VReg))
	})
	p.Stores = slices.Compact(p.Stores)
}

func (s *spilled) prefersLateStores(f *regalloc.Func) bool {
	return s.lateCost < lateStoreGain*f.Blocks[s.block].Freq
}

func (p *Plan) requestStore(value *spilled, at regalloc.InstrID, freq float32) {
	const codeSize = 1e-6 // also keeps the cost of a store above zero
	if value.lateCost += freq + codeSize; value.prefersLateStores(&p.f) {
		p.Stores = append(buffer.Grow(p.Stores), Store{at, value.vreg})
	}
}

// storeConstant gives a slot to a constant that an instruction reads but has no register for.
func (p *Plan) storeConstant(constant live.Global) {
	p.spilledValue(constant).lateCost = float32(math.Inf(1))
	p.hasSpilled = true
}

// coverJoin gives slots to a join's spilled parameters, and requests the stores that its edges need.
func (p *Plan) coverJoin(join int) {
	f, b := &p.f, p.Joins[join].Block
	for k, v := range f.Params(b) {
		if t := p.tracks[v]; p.live.IsUsed(v) && p.EntryWord(join, t.Word())&t.Bit() == 0 {
			p.spilledValue(live.Global{VReg: v, Start: f.Blocks[b].Instrs.Start}).param = int32(k)
			p.noteDirtyArguments(b, int32(k))
		}
	}
	for w, in := range p.live.In(b) {
		expected := in &^ p.entries.dirty[join*p.words+w]
		if expected == 0 {
			continue
		}
		for _, e := range f.Incoming(b) {
			from := f.Edges[e].From
			for set := p.exits.dirty[int(from)*p.words+w] & expected; set != 0; set &= set - 1 {
				value := p.spilledValue(p.live.On(live.FirstTrack(w, set), b))
				p.requestStore(value, regalloc.InstrID(f.Blocks[from].Instrs.End-1), f.Blocks[from].Freq)
			}
		}
	}
}

// noteDirtyArguments keeps what IsStored needs to know of parameter k of a block.
func (p *Plan) noteDirtyArguments(b regalloc.BlockID, k int32) {
	for _, e := range p.f.Incoming(b) {
		edge := &p.f.Edges[e]
		t := p.tracks[p.f.Lists[edge.FirstArg+k]]
		if t.Word() < p.words && p.exits.dirty[int(edge.From)*p.words+t.Word()]&t.Bit() != 0 {
			p.slots.dirtyArgs.add(edge.FirstArg + k)
		}
	}
}
