package motion

import (
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/moves"
)

// endsAt returns a block's ends for writing. The pointer lasts until the next call.
func (r *Resolver) endsAt(b regalloc.BlockID) *ends {
	if r.endsOf[b] == 0 {
		r.endsOf[b] = int32(len(r.ends))
		r.ends = append(r.ends, ends{})
	}
	return &r.ends[r.endsOf[b]]
}

func (r *Resolver) list(s regalloc.Span) []moves.Move { return r.arena[s.Start:s.End:s.End] }

func (r *Resolver) top(b regalloc.BlockID) []moves.Move { return r.list(r.ends[r.endsOf[b]].top) }

func (r *Resolver) bottom(b regalloc.BlockID) []moves.Move { return r.list(r.ends[r.endsOf[b]].bottom) }

// keep copies a list into the arena.
func (r *Resolver) keep(list []moves.Move) regalloc.Span {
	start := int32(len(r.arena))
	r.arena = append(r.arena, list...)
	return regalloc.Span{Start: start, End: int32(len(r.arena))}
}

// openBottom returns a block's bottom, which starts as the identity on the registers that its edges
// and its terminator read.
func (r *Resolver) openBottom(b regalloc.BlockID) []moves.Move {
	if r.endsAt(b).hasBottom {
		return r.bottom(b)
	}
	start := int32(len(r.arena))
	var seen regalloc.RegSets
	add := func(loc regalloc.Loc, v regalloc.VReg) {
		if loc.IsReg() && !has(seen, loc) {
			include(&seen, loc)
			r.arena = append(r.arena, moves.Move{From: loc, To: loc, VReg: v})
		}
	}
	block := &r.f.Blocks[b]
	for e := block.Succs.Start; e < block.Succs.End; e++ {
		r.probe = r.in.Edges.AppendCopy(r.probe[:0], regalloc.EdgeID(e))
		for _, move := range r.probe {
			add(move.From, move.VReg)
		}
	}
	ops, locs := r.terminator(b)
	for k, op := range ops {
		add(locs[k], op.VReg)
	}
	ends := r.endsAt(b)
	ends.bottom, ends.hasBottom = regalloc.Span{Start: start, End: int32(len(r.arena))}, true
	return r.bottom(b)
}

func (r *Resolver) terminator(b regalloc.BlockID) ([]regalloc.Operand, []regalloc.Loc) {
	in := r.f.Instrs[r.f.Blocks[b].Instrs.End-1]
	return r.f.Operands[in.FirstOperand:][:in.NumOperands], r.result.Locs[in.FirstOperand:][:in.NumOperands]
}

// goal appends the allocator's copy on an edge, aimed at where its destination now takes each value.
func (r *Resolver) goal(dst []moves.Move, e regalloc.EdgeID) []moves.Move {
	start := len(dst)
	dst = r.in.Edges.AppendCopy(dst, e)
	top := r.top(r.f.Edges[e].To)
	if len(top) == 0 {
		return dst
	}
	for k := range dst[start:] {
		move := &dst[start+k]
		if k < len(top) && top[k].To == move.To { // allocators tend to list them in one order
			move.To = top[k].From
		} else {
			move.To = top[writerOf(top, move.To)].From
		}
	}
	return dst
}

// remainder appends what is left to do on an edge.
func (r *Resolver) remainder(dst []moves.Move, e regalloc.EdgeID) []moves.Move {
	start := len(dst)
	dst = r.goal(dst, e)
	bottom := r.bottom(r.f.Edges[e].From)
	supplied := r.states[e]&tight != 0 && len(r.supplies) > 0
	if len(bottom) == 0 && !supplied {
		return dst
	}
	r.view.load(bottom)
	for k := range dst[start:] {
		move := &dst[start+k]
		if r.view.delivers(*move) || supplied && r.isTransit(move.To) {
			move.From = move.To
		} else if len(bottom) > 0 {
			move.From = r.view.find(move.From)
		}
	}
	return dst
}

// view indexes a bottom by destination.
type view struct {
	list   []moves.Move
	filled regalloc.RegSets
	index  [regalloc.NumClasses << 6]uint16 // of the move into each filled register
}

func (v *view) load(bottom []moves.Move) {
	v.list, v.filled = bottom, regalloc.RegSets{}
	for k, move := range bottom {
		if move.To.IsReg() {
			include(&v.filled, move.To)
			v.index[move.To&127] = uint16(k)
		}
	}
}

// writer returns the index of the move into a location, or -1.
func (v *view) writer(to regalloc.Loc) int {
	switch {
	case !to.IsReg():
		return writerOf(v.list, to)
	case has(v.filled, to):
		return int(v.index[to&127])
	}
	return -1
}

// set adds a move, in place of any other into the same location.
func (v *view) set(move moves.Move) {
	if k := v.writer(move.To); k >= 0 {
		v.list[k] = move
		return
	}
	if move.To.IsReg() {
		include(&v.filled, move.To)
		v.index[move.To&127] = uint16(len(v.list))
	}
	v.list = append(v.list, move)
}

// delivers reports whether a move has nothing left to do after the bottom. A bottom never overwrites
// a slot that is live.
func (v *view) delivers(move moves.Move) bool {
	if move.From == move.To && move.To.IsSlot() {
		return true
	}
	k := v.writer(move.To)
	return k >= 0 && sameSource(v.list[k], move)
}

// find returns where the value that was in a location is after the bottom, or ConstLoc if it is lost.
func (v *view) find(from regalloc.Loc) regalloc.Loc {
	if !from.IsReg() {
		return from
	}
	if k := v.writer(from); k >= 0 && v.list[k].From == from {
		return from
	}
	for _, move := range v.list {
		if move.From == from && move.To.IsReg() {
			return move.To
		}
	}
	return regalloc.ConstLoc
}

func sameSource(a, b moves.Move) bool {
	return a.From == b.From && (a.From != regalloc.ConstLoc || a.VReg == b.VReg)
}

func writerOf(list []moves.Move, to regalloc.Loc) int {
	for k := range list {
		if list[k].To == to {
			return k
		}
	}
	return -1
}

func has(sets regalloc.RegSets, reg regalloc.Loc) bool { return sets[reg.Reg().Class()].Has(reg.Reg()) }

func include(sets *regalloc.RegSets, loc regalloc.Loc) {
	if reg := loc.Reg(); loc.IsReg() {
		sets[reg.Class()] = sets[reg.Class()].With(reg)
	}
}

// costless returns the registers that can be written without saving another.
func (r *Resolver) costless() (sets regalloc.RegSets) {
	for class := range sets {
		sets[class] = r.in.Machine.Allocatable[class]&^r.in.Machine.CalleeSaved[class] | r.result.Written[class]
	}
	return sets
}

// spare returns a register of v's class outside taken that edge e may use, or ConstLoc.
func (r *Resolver) spare(e regalloc.EdgeID, v regalloc.VReg, taken regalloc.RegSets) regalloc.Loc {
	class := r.f.VRegs[v].Class
	set := r.costless()[class] &^ taken[class]
	if set == 0 && r.isObliged(e) {
		set = r.in.Machine.Allocatable[class] &^ taken[class]
	}
	if set == 0 {
		return regalloc.ConstLoc
	}
	return regalloc.RegLoc(set.First(class))
}

// slotOwners knows which value each slot holds at one end of one block.
type slotOwners struct {
	block  regalloc.BlockID // or -1
	atExit bool
	owners []regalloc.VReg // by Slot
	slots  []regalloc.Slot // those that have an owner
	values []regalloc.VReg
}

const (
	noOwner    regalloc.VReg = -1
	manyOwners regalloc.VReg = -2
)

// mayWrite reports whether putting v in a slot destroys nothing that is live at one end of a block.
func (r *Resolver) mayWrite(slot regalloc.Loc, v regalloc.VReg, b regalloc.BlockID, atExit bool) bool {
	o := &r.owners
	if o.block != b || o.atExit != atExit {
		r.findOwners(b, atExit)
	}
	return int(slot.Slot()) >= len(o.owners) || o.owners[slot.Slot()] == noOwner || o.owners[slot.Slot()] == v
}

func (r *Resolver) findOwners(b regalloc.BlockID, atExit bool) {
	o := &r.owners
	for _, slot := range o.slots {
		o.owners[slot] = noOwner
	}
	o.block, o.atExit, o.slots = b, atExit, o.slots[:0]
	if atExit {
		o.values = r.in.Live.AppendOut(o.values[:0], b)
		ops, _ := r.terminator(b)
		for _, op := range ops {
			o.values = append(o.values, op.VReg)
		}
	} else {
		o.values = r.in.Live.AppendIn(o.values[:0], b)
	}
	for _, v := range o.values {
		home := r.in.Homes[v]
		if !home.IsSlot() {
			continue
		}
		for int(home.Slot()) >= len(o.owners) {
			o.owners = append(o.owners, noOwner)
		}
		switch owner := &o.owners[home.Slot()]; *owner {
		case noOwner:
			*owner, o.slots = v, append(o.slots, home.Slot())
		case v:
		default:
			*owner = manyOwners
		}
	}
}
