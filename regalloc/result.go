package regalloc

import "github.com/arborjit/arbor/regalloc/internal/count"

// Loc is where a value is: a register, a spill slot, or nowhere because it is a constant.
type Loc int32

const (
	// ConstLoc is the source of an edit that builds a Rematerializable or Immediate value.
	ConstLoc Loc = -1

	firstSlot Loc = NumClasses << 6
)

// Slot names a spill slot. A slot holds one value of either class, of the slot's [Size] or less.
type Slot int32

// RegLoc returns the location of a register.
func RegLoc(r Reg) Loc { return Loc(r) }

// SlotLoc returns the location of a spill slot.
func SlotLoc(s Slot) Loc { return firstSlot + Loc(s) }

// IsReg reports whether the location is a register.
func (l Loc) IsReg() bool { return uint32(l) < uint32(firstSlot) }

// IsSlot reports whether the location is a spill slot.
func (l Loc) IsSlot() bool { return l >= firstSlot }

// Reg returns the register of a location that is one.
func (l Loc) Reg() Reg { return Reg(l) }

// Slot returns the slot of a location that is one.
func (l Loc) Slot() Slot { return Slot(l - firstSlot) }

// Edit copies a value from one location to another: a move, a spill, a reload or a constant.
// It copies as much as both locations hold, so it needs no size of its own.
type Edit struct {
	// At is the InstrID that the edit comes before, or in Result.EdgeEdits the EdgeID it is on.
	At       int32
	From, To Loc
	VReg     VReg // the constant to build, when From is ConstLoc
	// Joined makes this edit and the next read before either writes. A joined group rotates one
	// cycle of registers, no longer than Machine.MaxRotation.
	Joined bool
}

// Fate says what became of the copies on a critical edge.
type Fate uint8

// The fates.
const (
	Stayed    Fate = iota // on the edge, which is split unless it is inline
	MovedUp               // into the block that the edge leaves
	MovedDown             // into the block that the edge enters
	Rerouted              // their region was recoloured or spilled
	Absorbed              // moving the copies of a sibling edge did them too
)

func (f Fate) String() string {
	names := [...]string{"stayed on the edge", "moved up", "moved down", "region recoloured or spilled", "moved with a sibling"}
	if int(f) >= len(names) {
		return "unknown"
	}
	return names[f]
}

// Motion reports on a critical edge that had copies before copy motion.
type Motion struct {
	Edge   EdgeID
	Copies int32
	Fate   Fate
}

// Result is an allocator's output. Its storage is reused from one function to the next.
type Result struct {
	Locs  []Loc  // for each of Func.Operands
	Edits []Edit // in order of execution, sorted by At
	// EdgeEdits are on critical edges only, in order of execution, sorted by At. An edge that has
	// some and is not Inline is split: it gets a block of its own, and a jump.
	EdgeEdits []Edit
	Slots     int32 // the number of spill slots
	// SlotSizes gives the sizes of the first slots. Any other is as large as the function's largest
	// value, so an allocator may ignore sizes at the price of a larger frame.
	SlotSizes []Size
	Written   RegSets // every register that a definition or an edit writes
	// Motions is a report for listings, sorted by Edge. An allocator may leave it empty.
	Motions []Motion
}

// Reset empties the result and keeps its storage.
func (r *Result) Reset() {
	*r = Result{Locs: r.Locs[:0], Edits: r.Edits[:0], EdgeEdits: r.EdgeEdits[:0], SlotSizes: r.SlotSizes[:0], Motions: r.Motions[:0]}
}

// Counts are the static costs of an allocation.
type Counts struct {
	Spills, Reloads, Moves    int
	CriticalEdges, SplitEdges int
}

// Count tallies the allocation r of f. A copy between slots is both a reload and a spill, and
// building a constant in a register is neither.
func (r *Result) Count(f *Func) Counts {
	var c Counts
	c.addEdits(r.Edits)
	c.addEdits(r.EdgeEdits)
	for e := range f.Edges {
		c.CriticalEdges += count.OneIf[int](f.Blocks[f.Edges[e].From].Succs.Len() > 1) & count.OneIf[int](f.Blocks[f.Edges[e].To].Preds.Len() > 1)
	}
	for i, edit := range r.EdgeEdits {
		if !f.Edges[edit.At].Inline && (i == 0 || r.EdgeEdits[i-1].At != edit.At) {
			c.SplitEdges++
		}
	}
	for _, in := range f.Instrs {
		if in.IsCopy && r.Locs[in.FirstOperand] != r.Locs[in.FirstOperand+1] {
			c.Moves++
		}
	}
	return c
}

func (c *Counts) addEdits(edits []Edit) {
	for i := range edits {
		from, to := edits[i].From, edits[i].To
		c.Spills += count.OneIf[int](to.IsSlot())
		c.Reloads += count.OneIf[int](from.IsSlot())
		c.Moves += count.OneIf[int](from.IsReg()) & count.OneIf[int](to.IsReg())
	}
}
