package motion

import (
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/moves"
)

// Region recolouring carries a copy from the end of a block into it. The copy is taken apart into
// exchanges of two registers. Exchanging their names from the end of the block up to a point where
// both are dead needs no code at that point, so the move vanishes:
//
//	a = x + 1           b = x + 1
//	call         =>     call
//	b = a
//
// An exchange passes any instruction that treats both registers alike, so a call too, and a move
// between the two that it meets on the way is absorbed.

// window is how many instructions of a block an exchange may pass.
const window = 32

type recolourer struct {
	accesses []access
}

// access is one event in the life of a register, or of all those that an instruction clobbers.
type access struct {
	loc     *regalloc.Loc // nil for clobbers
	kind    accessKind
	subset  uint8 // for inSubset; for clobber, the ClobberID
	binding binding
}

type accessKind uint8

const (
	read accessKind = iota
	write
	linger // the register must stay apart until here; its name is changed by another access
	clobber
)

type binding uint8

const (
	unbound binding = iota
	fixed
	inSubset
)

// exchange is a pair of registers of one class.
type exchange struct{ a, b regalloc.Loc }

func (x exchange) apply(loc *regalloc.Loc) {
	switch *loc {
	case x.a:
		*loc = x.b
	case x.b:
		*loc = x.a
	}
}

// side returns 1 for a, 2 for b, and 0 for any other location.
func (x exchange) side(loc regalloc.Loc) uint8 {
	switch loc {
	case x.a:
		return 1
	case x.b:
		return 2
	}
	return 0
}

const bothSides = 3

// gains reports whether a move is between registers, and exchanging them would not make another.
func gains(parallel []moves.Move, move moves.Move) bool {
	if move.From == move.To || !move.From.IsReg() || !move.To.IsReg() {
		return false
	}
	k := writerOf(parallel, move.From)
	return k < 0 || parallel[k].From != move.From
}

// hoist recolours the end of a block to shorten the copy at its bottom.
func (r *Resolver) hoist(b regalloc.BlockID, body []regalloc.Edit, parallel []moves.Move) {
	listed := false
	for k := range parallel {
		if !gains(parallel, parallel[k]) {
			continue
		}
		if instrs := r.f.Blocks[b].Instrs; !listed {
			listed = true
			r.listAccesses(max(instrs.Start, instrs.End-window), instrs.End-1, body)
		}
		x := exchange{parallel[k].From, parallel[k].To}
		live := uint8(0)
		for _, move := range parallel {
			live |= x.side(move.From)
		}
		if start := r.regionStart(x, live); start >= 0 {
			r.recolour(x, r.accesses[start:])
			for j := range parallel {
				x.apply(&parallel[j].From)
			}
		}
	}
}

// regionStart walks up to where both registers are dead, and returns that index or -1.
func (r *Resolver) regionStart(x exchange, live uint8) int {
	for k := len(r.accesses) - 1; k >= 0; k-- {
		sides, passes := r.effect(r.accesses[k], x)
		if !passes {
			return -1
		}
		if kind := r.accesses[k].kind; kind == read || kind == linger {
			live |= sides
		} else if live &^= sides; live == 0 {
			return k
		}
	}
	return -1
}

// sink recolours the start of a block to shorten the copy at its top.
func (r *Resolver) sink(b regalloc.BlockID, body []regalloc.Edit, parallel []moves.Move) {
	listed, liveAfter := false, r.in.Machine.Allocatable
	for k := range parallel {
		if !gains(parallel, parallel[k]) {
			continue
		}
		if block := &r.f.Blocks[b]; !listed {
			listed = true
			stop := min(block.Instrs.End-1, block.Instrs.Start+window)
			r.listAccesses(block.Instrs.Start, stop, body)
			if stop == block.Instrs.End-1 && block.Succs.Len() <= 2 {
				liveAfter = r.liveAtTerminator(b)
			}
		}
		x := exchange{parallel[k].From, parallel[k].To}
		if end := r.regionEnd(x, liveAfter); end >= 0 {
			r.recolour(x, r.accesses[:end])
			for j := range parallel {
				x.apply(&parallel[j].To)
			}
		}
	}
}

func (r *Resolver) liveAtTerminator(b regalloc.BlockID) (live regalloc.RegSets) {
	succs := r.f.Blocks[b].Succs
	for e := succs.Start; e < succs.End; e++ {
		r.probe = r.in.Edges.AppendCopy(r.probe[:0], regalloc.EdgeID(e))
		for _, move := range r.probe {
			include(&live, move.From)
		}
	}
	_, locs := r.terminator(b)
	for _, loc := range locs {
		include(&live, loc)
	}
	return live
}

// regionEnd walks down to where both registers are dead, and returns that index or -1.
func (r *Resolver) regionEnd(x exchange, liveAfter regalloc.RegSets) int {
	// inside holds the sides whose present values began before end.
	end, inside, blocked := 0, uint8(bothSides), false
	for k, access := range r.accesses {
		sides, passes := r.effect(access, x)
		blocked = blocked || !passes
		switch {
		case access.kind == write || access.kind == clobber:
			if inside &^= sides; inside == 0 {
				return end
			}
		case sides&inside == 0:
		case blocked:
			return -1
		default:
			end, inside = k+1, bothSides
		}
	}
	if inside&1 != 0 && has(liveAfter, x.a) || inside&2 != 0 && has(liveAfter, x.b) {
		return -1
	}
	return end
}

// effect returns which of the two registers an access touches, and whether it lets them be exchanged.
func (r *Resolver) effect(a access, x exchange) (sides uint8, passes bool) {
	within := func(set regalloc.RegSet) (sides uint8) {
		if set.Has(x.a.Reg()) {
			sides = 1
		}
		if set.Has(x.b.Reg()) {
			sides |= 2
		}
		return sides
	}
	if a.kind == clobber {
		sides = within(r.in.Machine.Clobbers[a.subset][x.a.Reg().Class()])
		return sides, sides == 0 || sides == bothSides
	}
	sides = x.side(*a.loc)
	return sides, sides == 0 || a.binding == unbound || a.binding == inSubset && within(r.in.Machine.Subsets[a.subset]) == bothSides
}

func (r *Resolver) recolour(x exchange, region []access) {
	for _, a := range region {
		if a.kind == read || a.kind == write {
			x.apply(a.loc)
		}
	}
	include(&r.result.Written, x.a)
	include(&r.result.Written, x.b)
}

// listAccesses lists the accesses from the edits before instruction start to those before stop.
func (r *Resolver) listAccesses(start, stop int32, body []regalloc.Edit) {
	r.accesses = r.accesses[:0]
	k := 0
	for k < len(body) && body[k].At < start {
		k++
	}
	for i := start; ; i++ {
		for first := k; k < len(body) && body[k].At == i; k++ {
			// A rotation only reads, as far as the life of its registers goes.
			kind := write
			if body[k].Joined || k > first && body[k-1].Joined {
				kind = read
			}
			r.accesses = append(r.accesses, access{loc: &body[k].From}, access{loc: &body[k].To, kind: kind})
		}
		if i == stop {
			return
		}
		r.listInstr(r.f.Instrs[i])
	}
}

// listInstr lists the accesses of an instruction in an order that keeps apart what must be.
func (r *Resolver) listInstr(in regalloc.Instr) {
	ops := r.f.Operands[in.FirstOperand:][:in.NumOperands]
	locs := r.result.Locs[in.FirstOperand:][:in.NumOperands]
	add := func(k int, kind accessKind) {
		a := access{loc: &locs[k], kind: kind, subset: ops[k].Arg}
		switch ops[k].Constraint {
		case regalloc.Fixed:
			a.binding = fixed
		case regalloc.InSubset:
			a.binding = inSubset
		case regalloc.Reuse:
			if kind == write {
				a.kind = read // it goes on with the life of its use
			}
		}
		r.accesses = append(r.accesses, a)
	}
	each := func(role regalloc.Role, kind accessKind) {
		for k := range ops {
			if ops[k].Role == role {
				add(k, kind)
			}
		}
	}
	simple := in.Clobbers == 0
	for k, op := range ops {
		simple = simple && (op.Role == regalloc.Use || op.Role == regalloc.Def && k == len(ops)-1)
	}
	if !simple {
		each(regalloc.EarlyDef, write)
	}
	each(regalloc.Use, read)
	if in.Clobbers != 0 {
		r.accesses = append(r.accesses, access{kind: clobber, subset: uint8(in.Clobbers)})
	}
	each(regalloc.Def, write)
	if !simple {
		each(regalloc.LateUse, read)
		each(regalloc.EarlyDef, linger)
		each(regalloc.Def, linger)
	}
}
