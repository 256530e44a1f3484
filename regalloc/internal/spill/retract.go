package spill

import (
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/flow"
	"github.com/arborjit/arbor/regalloc/internal/live"
)

// evict takes v out of its register before instruction i. If a join or a loop has held it in vain
// until here, that decision is taken back instead, which moves the store up and saves the reloads on
// the edges that enter. So a loop need not know its pressure in advance.
func (p *Plan) evict(v regalloc.VReg, i int32) {
	t := p.tracks[v]
	if t.Word() < p.words {
		if join := p.idleSince(t, i); join >= 0 {
			p.retract(t, join)
			return
		}
	}
	p.leave(v, i, Evict)
}

// idleSince returns the earliest join that chose a resident, has not used it since, and leads to
// instruction i often enough or never uses it at all. It returns -1 if there is none.
func (p *Plan) idleSince(t live.Track, i int32) int {
	chose := func(join int) bool { return p.EntryWord(join, t.Word())&t.Bit() != 0 }
	since := len(p.Joins) - 1
	if since >= 0 && (p.Joins[since].Block != p.block || !chose(since)) {
		since = -1
	}
	if since < 0 && p.loop == flow.NoLoop {
		return -1
	}
	p.indexUses()
	uses, k := p.uses.usesFrom(&p.occupants[t], i)
	previous := p.occupants[t].Start - 1
	if k > 0 {
		previous = uses[k-1].instr()
	}
	if previous >= p.instrs.Start {
		return -1
	}
	blocks, loops := p.f.Blocks, p.live.Flow.Loops
	for l := p.loop; l != flow.NoLoop && previous < loops[l].Instrs.Start; l = loops[l].Parent {
		loop := &loops[l]
		unused := k == len(uses) || uses[k].instr() >= loop.Instrs.End
		if !unused && 2*blocks[p.block].Freq < blocks[loop.Header].Freq || int(p.block-loop.Header) > p.retractWork {
			break
		}
		if !loop.SideEntry && chose(int(loop.Join)) {
			since = int(loop.Join)
		}
	}
	return since
}

// retract rewrites the plan as if a track's value had not been resident from a join on.
func (p *Plan) retract(t live.Track, join int) {
	v, since, words := p.occupants[t].VReg, p.Joins[join].Block, p.words
	p.remove(v, p.f.VRegs[v].Class)
	p.hasSpilled = true
	p.entries.remove(t, join, len(p.Joins), words)
	p.exits.remove(t, int(since), int(p.block), words)
	if since == p.block {
		return
	}
	// Another path may have evicted it already.
	first, start := len(p.Steps), regalloc.InstrID(p.f.Blocks[since].Instrs.Start)
	for first > 0 && p.Steps[first-1].At() >= start {
		first--
	}
	p.retractWork -= int(p.block-since) + len(p.Steps) - first
	kept := p.Steps[:first]
	for _, step := range p.Steps[first:] {
		if step.VReg != v {
			kept = append(kept, step)
		}
	}
	p.Steps = kept
}

// remove takes a track out of the sets of the places from first up to end.
func (b *borders) remove(t live.Track, first, end, words int) {
	for i := first*words + t.Word(); i < end*words; i += words {
		b.resident[i] &^= t.Bit()
		b.dirty[i] &^= t.Bit()
	}
}
