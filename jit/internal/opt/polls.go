package opt

import (
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/scratch"
)

// placePolls puts each poll as late as the rules in ssa/polls.go allow.
func (o *Optimiser) placePolls() {
	o.unpolled = scratch.Zeroed(o.unpolled, len(o.f.Blocks))
	f, instrs, unpolled := &o.f, o.f.Instrs, o.unpolled
	for b := range ssa.BlockID(len(f.Blocks)) {
		block, work := &f.Blocks[b], unpolled[b]
		if block.Loop == b {
			loop, ok := f.LoopWork(b)
			if work += loop; !ok || work > ssa.MaxUnpolled {
				block.Polls, work = true, 0
			}
		}
		counted := 0
		for i, v := range f.Code[block.Code.Start:block.Code.End] {
			if in := &instrs[v]; in.HasList() {
				if work += ssa.Work(i - counted); work > in.WorkLimit() {
					in.MarkPolls()
					work = 0
				}
				work, counted = work+ssa.CallWork, i+1
			}
		}
		work += ssa.Work(block.Code.Len() - counted)
		for e := block.Succs.Start; e < block.Succs.End; e++ {
			to := &unpolled[f.Edges[e].To]
			*to = max(*to, work)
		}
	}
}
