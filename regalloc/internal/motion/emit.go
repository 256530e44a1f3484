package motion

import (
	"cmp"
	"slices"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
	"github.com/arborjit/arbor/regalloc/internal/moves"
)

type emitter struct {
	sequencer moves.Sequencer
	body      []regalloc.Edit // the allocator's edits
	recolourer
}

func (e *emitter) workingBytes() int {
	return e.sequencer.WorkingBytes() + buffer.Bytes(e.body) + buffer.Bytes(e.accesses)
}

// emit sequences every copy, and merges those in blocks with the allocator's edits.
func (r *Resolver) emit() {
	result := r.result
	r.body = append(buffer.Resize(r.body, len(result.Edits))[:0], result.Edits...)
	result.Edits = result.Edits[:0]
	slices.SortStableFunc(r.supplies, func(a, b supply) int { return cmp.Compare(a.block, b.block) })
	rest, supplies := r.body, r.supplies
	for i := range r.f.Blocks {
		b, block := regalloc.BlockID(i), &r.f.Blocks[i]
		n := 0
		for n < len(rest) && rest[n].At < block.Instrs.End {
			n++
		}
		body := rest[:n]
		rest = rest[n:]
		if r.newTop = r.topCopy(r.newTop[:0], b); !isIdentity(r.newTop) {
			r.sink(b, body, r.newTop)
			result.Edits = r.sequencer.Append(result.Edits, block.Instrs.Start, r.newTop, r.costless())
		}
		r.newBottom = r.bottomCopy(r.newBottom[:0], b)
		for ; len(supplies) > 0 && supplies[0].block == b; supplies = supplies[1:] {
			r.newBottom = append(r.newBottom, supplies[0].move)
		}
		busy := !isIdentity(r.newBottom)
		if busy {
			r.hoist(b, body, r.newBottom)
		}
		for _, edit := range body {
			if edit.From != edit.To {
				result.Edits = append(result.Edits, edit)
			}
		}
		if busy {
			result.Edits = r.sequencer.Append(result.Edits, block.Instrs.End-1, r.newBottom, r.costless())
		}
		if block.Succs.Len() > 1 {
			r.emitCriticalEdges(block.Succs)
		}
	}
}

func (r *Resolver) emitCriticalEdges(succs regalloc.Span) {
	for i := succs.Start; i < succs.End; i++ {
		if e := regalloc.EdgeID(i); r.mayCarry(e) && r.f.IsCritical(e) {
			r.left = r.remainder(r.left[:0], e)
			r.result.EdgeEdits = r.sequencer.Append(r.result.EdgeEdits, i, r.left, r.costless())
		}
	}
}

// mayCarry reports whether there may be something left to do on an edge.
func (r *Resolver) mayCarry(e regalloc.EdgeID) bool {
	edge, state := &r.f.Edges[e], r.states[e]
	return state&cleared == 0 && (state&quiet == 0 || r.endsOf[edge.From]|r.endsOf[edge.To] != 0)
}

// goesAtBottom reports whether an edge's copy belongs before the terminator of its source.
func (r *Resolver) goesAtBottom(e regalloc.EdgeID) bool {
	from := &r.f.Blocks[r.f.Edges[e].From]
	return from.Succs.Len() == 1 && r.f.Instrs[from.Instrs.End-1].NumOperands == 0
}

func (r *Resolver) topCopy(dst []moves.Move, b regalloc.BlockID) []moves.Move {
	incoming := r.f.Incoming(b)
	if len(incoming) != 1 {
		return append(dst, r.top(b)...)
	}
	if e := incoming[0]; r.mayCarry(e) && !r.goesAtBottom(e) {
		return r.remainder(dst, e)
	}
	return dst
}

// bottomCopy appends the copy before a block's terminator, and points that at its moved operands.
func (r *Resolver) bottomCopy(dst []moves.Move, b regalloc.BlockID) []moves.Move {
	succs := r.f.Blocks[b].Succs
	if e := regalloc.EdgeID(succs.Start); succs.Len() == 1 && r.goesAtBottom(e) {
		if r.mayCarry(e) {
			return r.remainder(dst, e)
		}
		return dst
	}
	bottom := r.bottom(b)
	if isIdentity(bottom) {
		return append(dst, bottom...)
	}
	// A register that every reader has left is dropped, so that recolouring may have it.
	var read regalloc.RegSets
	for e := succs.Start; e < succs.End; e++ {
		r.left = r.remainder(r.left[:0], regalloc.EdgeID(e))
		for _, move := range r.left {
			include(&read, move.From)
		}
	}
	r.view.load(bottom)
	_, locs := r.terminator(b)
	for k, loc := range locs {
		locs[k] = r.followOperand(loc, read)
		include(&read, locs[k])
	}
	for _, move := range bottom {
		if !move.To.IsReg() || has(read, move.To) {
			dst = append(dst, move)
		}
	}
	return dst
}

// followOperand returns where a terminator finds an operand after the bottom in view, if possible in
// a register that is read anyway.
func (r *Resolver) followOperand(loc regalloc.Loc, read regalloc.RegSets) regalloc.Loc {
	for _, move := range r.view.list {
		if move.From == loc && loc.IsReg() && move.To.IsReg() && has(read, move.To) && !has(read, loc) {
			return move.To
		}
	}
	return r.view.find(loc)
}
