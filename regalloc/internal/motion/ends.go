package motion

import (
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
	"github.com/arborjit/arbor/regalloc/internal/moves"
)

// ends holds the copies at the two ends of a block, as spans of the arena. The top moves values from
// where the edges leave them to where the block wants them, and the bottom from where the block leaves
// them to where the terminator and the edges find them.
type ends struct {
	top, bottom regalloc.Span
	// trials counts how often all the edges of a wide end have been priced.
	trials uint8
	// displaces says that a bottom has been tried which overwrites a live register.
	displaces bool
}

// endsAt returns a block's ends for writing. The pointer lasts until the next call.
func (r *Resolver) endsAt(b regalloc.BlockID) *ends {
	if r.endsOf[b] == 0 {
		r.endsOf[b] = int32(len(r.ends))
		r.ends = append(buffer.Grow(r.ends), ends{})
	}
	return &r.ends[r.endsOf[b]]
}

func (r *Resolver) list(s regalloc.Span) []moves.Move {
	if s.Start == s.End {
		return nil
	}
	return r.arena[s.Start:s.End]
}

func (r *Resolver) top(b regalloc.BlockID) []moves.Move { return r.list(r.ends[r.endsOf[b]].top) }

func (r *Resolver) bottom(b regalloc.BlockID) []moves.Move { return r.list(r.ends[r.endsOf[b]].bottom) }

// copyOn returns the allocator's copy on an edge.
func (r *Resolver) copyOn(e regalloc.EdgeID) []moves.Move {
	i := r.edges[e] >> copyShift
	return r.arena[r.bounds[i]:r.bounds[i+1]]
}

// keep copies a list into the arena.
func (r *Resolver) keep(list []moves.Move) regalloc.Span {
	start := int32(len(r.arena))
	for _, move := range list {
		r.arena = append(buffer.Grow(r.arena), move)
	}
	return regalloc.Span{Start: start, End: int32(len(r.arena))}
}

func (r *Resolver) terminator(b regalloc.BlockID) ([]regalloc.Operand, []regalloc.Loc) {
	in := r.f.Instrs[r.f.Blocks[b].Instrs.End-1]
	return r.f.Operands[in.FirstOperand:][:in.NumOperands], r.result.Locs[in.FirstOperand:][:in.NumOperands]
}

// needed returns the registers that are live before a block's bottom. It remembers the last answer,
// since the edges of a jump table ask in turn.
func (r *Resolver) needed(b regalloc.BlockID) regalloc.RegSets {
	if r.neededBy != b {
		r.neededBy, r.neededRegs = b, r.borders.LiveOut(b)
		_, locs := r.terminator(b)
		for _, loc := range locs {
			include(&r.neededRegs, loc)
		}
	}
	return r.neededRegs
}

// expected returns the registers that are live before a block's top.
func (r *Resolver) expected(b regalloc.BlockID) regalloc.RegSets {
	return before(r.top(b), r.borders.LiveIn(b))
}

// goal appends the allocator's copy on an edge, aimed at where its destination now takes each value.
func (r *Resolver) goal(dst []moves.Move, e regalloc.EdgeID) []moves.Move {
	parallel, top := r.copyOn(e), r.top(r.f.Edges[e].To)
	if len(top) == 0 {
		return append(dst, parallel...)
	}
	r.writers.load(top)
	for _, move := range parallel {
		if k := r.writers.of(move.To); k >= 0 {
			move.To = top[k].From
		}
		if move.From != move.To {
			dst = append(dst, move)
		}
	}
	r.writers.load(parallel)
	for _, move := range top {
		if r.writers.of(move.To) < 0 {
			dst = append(dst, moves.Move{From: move.To, To: move.From, VReg: move.VReg})
		}
	}
	return dst
}

// remainder appends what is left to do on an edge.
func (r *Resolver) remainder(dst []moves.Move, e regalloc.EdgeID) []moves.Move {
	start, edge := len(dst), &r.f.Edges[e]
	if r.endsOf[edge.From]|r.endsOf[edge.To] == 0 && r.transits == 0 {
		return append(dst, r.copyOn(e)...)
	}
	dst = r.goal(dst, e)
	bottom := r.bottom(edge.From)
	if len(bottom) == 0 && r.transits == 0 {
		return dst
	}
	goal := dst[start:]
	var overwritten regalloc.RegSets
	if r.ends[r.endsOf[edge.From]].displaces {
		overwritten = minus(targets(bottom), targets(goal))
	}
	dst = dst[:start]
	for _, move := range goal {
		if !delivers(bottom, move) && (!r.isTransit(move.To) || !r.isTight(e)) {
			move.From = find(bottom, move.From)
			dst = append(dst, move)
		}
	}
	// A value that should have stayed in a register that the bottom overwrites has to come back.
	if overwritten[0]|overwritten[1] == 0 {
		return dst
	}
	expected := r.expected(edge.To)
	for _, move := range bottom {
		if has(overwritten, move.To) && has(expected, move.To) {
			dst = append(dst, moves.Move{From: find(bottom, move.To), To: move.To, VReg: move.VReg})
		}
	}
	return dst
}

// costless returns the registers that can be written without saving another.
func (r *Resolver) costless() regalloc.RegSets {
	return union(minus(r.m.Allocatable, r.m.CalleeSaved), r.result.Written)
}

// spare returns a register of v's class outside taken that edge e may use, or ConstLoc.
func (r *Resolver) spare(e regalloc.EdgeID, v regalloc.VReg, taken regalloc.RegSets) regalloc.Loc {
	class := r.f.VRegs[v].Class
	set := r.costless()[class] &^ taken[class]
	if set == 0 && r.isObliged(e) {
		set = r.m.Allocatable[class] &^ taken[class]
	}
	if set == 0 {
		return regalloc.ConstLoc
	}
	return regalloc.RegLoc(set.First(class))
}
