package motion

import (
	"slices"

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
const window = 12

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

// side returns sideA for a, sideB for b, and 0 for any other location.
func (x exchange) side(loc regalloc.Loc) uint8 {
	switch loc {
	case x.a:
		return sideA
	case x.b:
		return sideB
	}
	return 0
}

const (
	sideA = 1 << iota
	sideB
	bothSides = sideA | sideB
)

// isBetweenRegisters reports whether recolouring could absorb a move.
func isBetweenRegisters(move moves.Move) bool {
	return move.From != move.To && move.From.IsReg() && move.To.IsReg()
}

// mayHoist is the quick test that the end of a block writes a register that a copy moves.
func (r *Resolver) mayHoist(b regalloc.BlockID, parallel []moves.Move) bool {
	var moved regalloc.RegSets
	for _, move := range parallel {
		if isBetweenRegisters(move) {
			include(&moved, move.From)
		}
	}
	if moved == (regalloc.RegSets{}) {
		return false
	}
	instrs, body := r.f.Blocks[b].Instrs, r.body()
	for k := 0; k < len(body) && body[k].At < instrs.End; k++ {
		if has(moved, body[k].To) {
			return true
		}
	}
	for _, in := range r.f.Instrs[max(instrs.Start, instrs.End-window) : instrs.End-1] {
		for k := in.FirstOperand + int32(in.NumOperands) - 1; k >= in.FirstOperand && r.f.Operands[k].Role.IsDef(); k-- {
			if has(moved, r.result.Locs[k]) && r.f.Operands[k].Constraint != regalloc.Fixed {
				return true
			}
		}
	}
	return false
}

// hoist recolours the end of a block to shorten the copy at its bottom, which leaves the values in
// kept where they are.
func (r *Resolver) hoist(b regalloc.BlockID, parallel []moves.Move, kept regalloc.RegSets) {
	instrs := r.f.Blocks[b].Instrs
	r.listAccesses(max(instrs.Start, instrs.End-window), instrs.End-1)
	for k := range parallel {
		x := exchange{parallel[k].From, parallel[k].To}
		if !isBetweenRegisters(parallel[k]) || has(kept, x.a) || delivers(parallel, moves.Move{From: x.a, To: x.a}) {
			continue
		}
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
func (r *Resolver) sink(b regalloc.BlockID, parallel []moves.Move) {
	if !slices.ContainsFunc(parallel, isBetweenRegisters) {
		return
	}
	instrs := r.f.Blocks[b].Instrs
	kept, liveAfter := minus(r.borders.LiveIn(b), targets(parallel)), r.m.Allocatable
	stop := min(instrs.End-1, instrs.Start+window)
	if stop == instrs.End-1 {
		liveAfter = r.needed(b)
	}
	r.listAccesses(instrs.Start, stop)
	for k := range parallel {
		x := exchange{parallel[k].From, parallel[k].To}
		if !isBetweenRegisters(parallel[k]) || has(kept, x.a) || delivers(parallel, moves.Move{From: x.a, To: x.a}) {
			continue
		}
		if end := r.regionEnd(x, liveAfter); end >= 0 {
			r.recolour(x, r.accesses[:end])
			for j := range parallel {
				x.apply(&parallel[j].To)
			}
		}
	}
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
	if inside&sideA != 0 && has(liveAfter, x.a) || inside&sideB != 0 && has(liveAfter, x.b) {
		return -1
	}
	return end
}

// effect returns which of the two registers an access touches, and whether it lets them be exchanged.
func (r *Resolver) effect(a access, x exchange) (sides uint8, passes bool) {
	within := func(set regalloc.RegSet) (sides uint8) {
		if set.Has(x.a.Reg()) {
			sides = sideA
		}
		if set.Has(x.b.Reg()) {
			sides |= sideB
		}
		return sides
	}
	if a.kind == clobber {
		sides = within(r.m.Clobbers[a.subset][x.a.Reg().Class()])
		return sides, sides == 0 || sides == bothSides
	}
	sides = x.side(*a.loc)
	return sides, sides == 0 || a.binding == unbound || a.binding == inSubset && within(r.m.Subsets[a.subset]) == bothSides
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
func (r *Resolver) listAccesses(start, stop int32) {
	r.accesses = r.accesses[:0]
	body, k := r.body(), 0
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
