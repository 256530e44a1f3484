package opt

import (
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/scratch"
)

// placePolls puts each poll as late as the rules in ssa/polls.go allow.
func (o *Optimiser) placePolls() {
	f := &o.f
	o.unpolled = scratch.Zeroed(o.unpolled, len(f.Blocks))
	for b := range ssa.BlockID(len(f.Blocks)) {
		block, work := &f.Blocks[b], o.unpolled[b]
		if block.Loop == b {
			loop, ok := f.LoopWork(b)
			if work += loop; !ok || work > ssa.MaxUnpolled {
				block.Polls, work = true, 0
			}
		}
		for _, v := range f.Body(b) {
			in := &f.Instrs[v]
			if !in.HasList() {
				work++
				continue
			}
			if work > in.WorkLimit() {
				in.MarkPolls()
				work = 0
			}
			work += ssa.CallWork
		}
		for _, e := range f.Succs(b) {
			o.unpolled[e.To] = max(o.unpolled[e.To], work)
		}
	}
}
