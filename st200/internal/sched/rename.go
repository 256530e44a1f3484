package sched

// An allocator reuses a register as soon as it is free, which makes unrelated operations wait for
// each other. Renaming gives a value that dies in its own block the allocatable register that has
// been idle longest.
//
// Invariant: a value only moves to a register that is dead, and that the original code does not
// write, from the value's definition to its last use. So every other value can stay where it is.

import (
	"math"
	"math/bits"

	"github.com/arborjit/arbor/internal/ssa/scratch"
	"github.com/arborjit/arbor/st200/internal/isa"
)

const (
	never = math.MaxInt32
	// idleEnough is how many operations back a use of a register is unlikely to delay a write.
	idleEnough = 32
	// maxCandidates bounds the search for an idle register.
	maxCandidates = 8
)

// lifetime is about one definition. Positions are indices of Func.Ops.
type lifetime struct {
	lastUse int32 // never if the value must keep its register
	nextDef int32 // of the same register
}

type opFacts struct {
	liveAfter RegSet
	defs      [2]lifetime
}

type renamer struct {
	pool  RegSet
	facts []opFacts // for the block's operations

	name      [isa.NumRegs]isa.Reg // where the value of each original register is
	nextDef   [isa.NumRegs]int32
	lastUse   [isa.NumRegs]int32
	heldUntil [isa.NumRegs]int32 // the last use of the renamed value in a register
	touched   [isa.NumRegs]int32
	cursor    [2]int // where the search for each class goes on
}

func (r *renamer) reset(pool RegSet) {
	*r = renamer{pool: pool, facts: r.facts, name: originalNames}
	for reg := range r.touched {
		r.touched[reg] = -idleEnough
	}
}

// survey walks a block backward to find the lifetime of each definition.
func (r *renamer) survey(ops []Op, first int32, live RegSet) {
	r.facts = scratch.Sized(r.facts, len(ops))
	var defined RegSet
	pinned := live
	for i := len(ops) - 1; i >= 0; i-- {
		op, at, facts := &ops[i], first+int32(i), &r.facts[i]
		facts.liveAfter = live
		for k, reg := range op.defs() {
			if reg == isa.Zero {
				continue
			}
			life := lifetime{at, never}
			// A stub finds the frame by the stack pointer.
			if pinned.has(reg) || op.Kind == Helper || alwaysLive.has(reg) {
				life.lastUse = never
			} else if live.has(reg) {
				life.lastUse = r.lastUse[reg]
			}
			if defined.has(reg) {
				life.nextDef = r.nextDef[reg]
			}
			facts.defs[k], r.nextDef[reg] = life, at
			defined = defined.with(reg)
		}
		read, written := op.effect()
		live, pinned = live.without(written), pinned.without(written)
		read.without(live).stamp(r.lastUse[:], at)
		live = live.union(read)
		if op.Kind == Helper {
			pinned = pinned.union(read)
		} else if op.Kind >= Call && op.Kind != Branch {
			pinned = live
		}
	}
}

func (r *renamer) block(ops []Op, first int32, liveOut RegSet) {
	r.survey(ops, first, liveOut)
	for i := range ops {
		op, at, facts := &ops[i], first+int32(i), &r.facts[i]
		op.Src1, op.Src2, op.Cond = r.use(op.Src1, at), r.use(op.Src2, at), r.use(op.Cond, at)
		for k, reg := range op.extras() {
			op.Extra[k] = r.use(reg, at)
		}
		defs := op.defs()
		for k, reg := range defs {
			if reg != isa.Zero {
				r.nextDef[reg] = facts.defs[k].nextDef
				defs[k] = r.choose(reg, at, facts.defs[k].lastUse, facts.liveAfter)
				r.name[reg], r.touched[defs[k]] = defs[k], at
			}
		}
		switch op.Kind {
		case Plain:
			op.Dest, op.Carry = defs[0], defs[1]
		case Call:
			r.forgetNames()
		}
	}
	r.forgetNames()
}

var originalNames = func() (names [isa.NumRegs]isa.Reg) {
	for r := range names {
		names[r] = isa.Reg(r)
	}
	return names
}()

func (r *renamer) forgetNames() { r.name = originalNames }

func (r *renamer) use(reg isa.Reg, at int32) isa.Reg {
	reg = r.name[reg]
	r.touched[reg] = at
	return reg
}

// avoid makes registers a last resort, because writing them could not move above a branch.
func (r *renamer) avoid(regs RegSet, at int32) { regs.stamp(r.touched[:], at) }

func (r *renamer) choose(original isa.Reg, at, lastUse int32, live RegSet) isa.Reg {
	if lastUse == never {
		return original
	}
	best, class := original, int(original>>6)
	cursor, dead := r.cursor[class], r.pool.without(live)
	if original.IsBranch() {
		dead.General = dead.Branch
	}
	idle := bits.RotateLeft64(dead.General, -cursor)
	for tries := 0; idle != 0 && tries < maxCandidates && at-r.touched[best] < idleEnough; tries++ {
		reg := isa.Reg(class<<6 | (bits.TrailingZeros64(idle)+cursor)&63)
		idle &= idle - 1
		// A next definition that is not ahead is left over from an earlier block.
		written := r.nextDef[reg] > at && r.nextDef[reg] <= lastUse
		if !written && r.heldUntil[reg] <= at && r.touched[reg] < r.touched[best] {
			best = reg
		}
	}
	if best != original {
		r.heldUntil[best], r.cursor[class] = lastUse, int(best&63)+1
	}
	return best
}
