package page

import (
	"github.com/arborjit/arbor/internal/listing"
	"github.com/arborjit/arbor/regalloc"
)

type block struct {
	Dominator regalloc.BlockID // -1 for the entry
	Frequency float32
	From, To  int32 // its instructions
	Edits     int
}

type edge struct {
	From, To        regalloc.BlockID
	Critical, Split bool
	Copies          int32    // before any was moved
	Fate            string   // what became of them
	Edits           []string // what is left on the edge
}

func describeGraph(a *listing.Allocation) ([]block, []edge) {
	f := a.Selected
	blocks, edges := make([]block, len(f.Blocks)), make([]edge, len(f.Edges))
	for b, dominator := range dominators(f) {
		instrs := f.Blocks[b].Instrs
		blocks[b] = block{Dominator: dominator, Frequency: f.Blocks[b].Freq, From: instrs.Start, To: instrs.End}
		for _, edits := range a.Edits[instrs.Start:instrs.End] {
			blocks[b].Edits += len(edits)
		}
	}
	for i, e := range f.Edges {
		edges[i] = edge{From: e.From, To: e.To, Critical: f.IsCritical(regalloc.EdgeID(i)), Split: a.IsSplit(regalloc.EdgeID(i))}
		for _, edit := range a.EdgeEdits[i] {
			edges[i].Edits = append(edges[i].Edits, a.Edit(edit))
		}
	}
	for _, motion := range a.Allocation.Motions {
		edges[motion.Edge].Copies, edges[motion.Edge].Fate = motion.Copies, motion.Fate.String()
	}
	return blocks, edges
}

// dominators works on the selected function, to which a target may have added blocks. It follows
// Cooper, Harvey and Kennedy, "A Simple, Fast Dominance Algorithm".
func dominators(f *regalloc.Func) []regalloc.BlockID {
	const unknown = -1
	idom := make([]regalloc.BlockID, len(f.Blocks))
	for b := range idom {
		idom[b] = unknown
	}
	for changed := true; changed; {
		changed = false
		for b := 1; b < len(idom); b++ {
			common := regalloc.BlockID(unknown)
			for _, e := range f.Incoming(regalloc.BlockID(b)) {
				pred := f.Edges[e].From
				if pred != 0 && idom[pred] == unknown {
					continue
				}
				for common != unknown && pred != common {
					if pred > common {
						pred = idom[pred]
					} else {
						common = idom[common]
					}
				}
				common = pred
			}
			changed = changed || idom[b] != common
			idom[b] = common
		}
	}
	return idom
}
