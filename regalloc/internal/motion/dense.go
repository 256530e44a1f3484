package motion

import (
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/live"
	"github.com/arborjit/arbor/regalloc/internal/moves"
)

// Edges describes an allocation by the whole copy on each edge, for Resolve.
type Edges interface {
	// IsQuiet reports that an edge surely needs no move. It may always report false.
	IsQuiet(e regalloc.EdgeID) bool
	// AppendCopy appends a move for each register that is live into the edge's destination and for
	// each parameter that is used, even if its value is there already.
	AppendCopy(dst []moves.Move, e regalloc.EdgeID) []moves.Move
}

// Input is an allocation whose blocks are done.
type Input struct {
	Func    *regalloc.Func
	Machine *regalloc.Machine
	Live    *live.Sets
	Homes   []regalloc.Loc // by VReg: its slot, or ConstLoc
	Edges   Edges
	Policy  regalloc.EdgePolicy
}

// Resolve does all the steps from Reset to Place.
func (r *Resolver) Resolve(in Input, result *regalloc.Result) {
	r.Reset(in.Func, in.Machine, in.Live, in.Policy)
	r.dense.f, r.dense.edges = in.Func, in.Edges
	for e := range regalloc.EdgeID(len(in.Func.Edges)) {
		if in.Edges.IsQuiet(e) {
			continue
		}
		for _, move := range r.dense.copyOn(e) {
			if move.From != move.To {
				r.AddMove(move.From, move.To, move.VReg)
			}
		}
		r.EndCopy(e)
	}
	r.Place(&r.dense, in.Homes, result)
}

// denseBorders reads the live registers off whole copies.
type denseBorders struct {
	f        *regalloc.Func
	edges    Edges
	parallel []moves.Move
}

func (d *denseBorders) copyOn(e regalloc.EdgeID) []moves.Move {
	d.parallel = d.edges.AppendCopy(d.parallel[:0], e)
	return d.parallel
}

func (d *denseBorders) LiveIn(b regalloc.BlockID) regalloc.RegSets {
	return targets(d.copyOn(d.f.Incoming(b)[0]))
}

func (d *denseBorders) LiveOut(b regalloc.BlockID) (sets regalloc.RegSets) {
	succs := d.f.Blocks[b].Succs
	for e := succs.Start; e < succs.End; e++ {
		sets = union(sets, sources(d.copyOn(regalloc.EdgeID(e))))
	}
	return sets
}
