package spill

import (
	"cmp"
	"math"
	"slices"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/flow"
)

// A value must be stored by the time it leaves its register unstored, at a step or at the end of a
// block whose successor expects it in its slot. One store at its definition serves all those points.
// Where they run less often in sum than the definition does, it is stored at each of them instead,
// so the paths that keep it in a register pay nothing. No store lands on an edge.

// storedAtDef is the mark of a value that is stored at its definition.
const storedAtDef = 1

func (p *Plan) placeStores() {
	f := p.f
	steps := p.Steps
	for b := range f.Blocks {
		block := &f.Blocks[b]
		for ; len(steps) > 0 && int32(steps[0].At) < block.Instrs.End; steps = steps[1:] {
			if steps[0].dirty {
				p.requestStore(steps[0].VReg, steps[0].At, block.Freq)
			}
		}
		if flow.IsJoin(f, regalloc.BlockID(b)) {
			p.coverJoin(regalloc.BlockID(b))
		}
	}
	late := p.Stores[:0]
	for _, store := range p.Stores {
		if p.spilledValue(store.VReg).prefersLateStores(f) {
			late = append(late, store)
		}
	}
	p.Stores = late
	for k := range p.slots.values {
		if value := &p.slots.values[k]; value.lateCost > 0 && !value.prefersLateStores(f) {
			p.Stores = append(p.Stores, Store{regalloc.InstrID(value.start), value.vreg})
			p.marks[value.vreg] = storedAtDef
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

func (p *Plan) requestStore(v regalloc.VReg, at regalloc.InstrID, freq float32) {
	const codeSize = 1e-6 // also keeps the cost of a store above zero
	p.spilledValue(v).lateCost += freq + codeSize
	p.Stores = append(p.Stores, Store{at, v})
}

// storeConstant gives a slot to a constant that an instruction reads but has no register for.
func (p *Plan) storeConstant(v regalloc.VReg) {
	p.spilledValue(v).lateCost = math.MaxFloat32
	p.hasSpilled = true
}

// coverJoin gives slots to a join's spilled parameters, and requests the stores that its edges need.
func (p *Plan) coverJoin(b regalloc.BlockID) {
	const clean, dirty = 1, 2
	f, entry := p.f, p.Entry(b)
	for _, r := range entry {
		p.marks[r.VReg()] = clean + uint8(r&dirtyBit)
	}
	for k, v := range f.Params(b) {
		if p.marks[v] == 0 && p.live.IsUsed(v) {
			p.spilledValue(v).param = int32(k)
		}
	}
	p.live.Focus(b)
	for _, e := range f.Incoming(b) {
		from := f.Edges[e].From
		for _, r := range p.Exit(from) {
			if v := r.VReg(); r.isDirty() && p.marks[v] != dirty && p.live.InFocus(v) {
				block := &f.Blocks[from]
				p.requestStore(v, regalloc.InstrID(block.Instrs.End-1), block.Freq)
			}
		}
	}
	for _, r := range entry {
		p.marks[r.VReg()] = 0
	}
}
