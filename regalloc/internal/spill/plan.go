// Package spill decides which values are in registers where, so that every instruction fits the
// machine. It chooses no register and emits no code.
//
// The method is that of Braun and Hack, "Register Spilling and Live-Range Splitting for SSA-Form
// Programs". Blocks are visited in order, with a set of resident values. A use of any other value
// reloads it, and when an instruction does not fit, the value whose next use is furthest goes. A join
// starts with the values that its frequent edges bring in registers, and a loop with those it uses.
//
// The invariant is that a live value which is not resident is in its slot, or is a constant. Stores
// are placed afterwards to make that true (stores.go), and slots are shared last (slots.go).
package spill

import (
	"math/bits"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
	"github.com/arborjit/arbor/regalloc/internal/live"
)

// Options adjust a plan.
type Options struct {
	// Everywhere, if not nil, marks by VReg the values that are in a register only at their
	// definition and their uses. Others are evicted as well if that is not enough.
	Everywhere []bool
	// Policy tells whether reloads should be kept off the edges where they would need a jump.
	Policy regalloc.EdgePolicy
}

// StepKind says what a step does to a value.
type StepKind uint8

// The kinds. At one instruction, every Evict comes before the first Reload of its class.
const (
	Evict  StepKind = iota // it leaves its register before the instruction
	Reload                 // it enters a register before the instruction, from Plan.Source
	Drop                   // it leaves its register once the instruction has read it
)

// Step is a change to the set of resident values, other than by a definition or a last use.
type Step struct {
	VReg regalloc.VReg
	bits uint32 // the instruction, the kind, and whether a value that leaves has yet to be stored
}

func newStep(at int32, v regalloc.VReg, kind StepKind, dirty bool) Step {
	step := Step{v, uint32(at)<<3 | uint32(kind)<<1}
	if dirty {
		step.bits++
	}
	return step
}

// At returns the instruction of the step.
func (s Step) At() regalloc.InstrID { return regalloc.InstrID(s.bits >> 3) }

// Kind returns what the step does.
func (s Step) Kind() StepKind { return StepKind(s.bits >> 1 & 3) }

func (s Step) isDirty() bool { return s.bits&1 != 0 }

// Store copies a resident value to its slot, before an instruction and before its steps.
type Store struct {
	At   regalloc.InstrID
	VReg regalloc.VReg
}

// Join is a block with parameters or several predecessors. Any other block starts with the residents
// of its predecessor that are still live.
type Join struct {
	Block regalloc.BlockID
	// Lead is the edge from an earlier block whose registers matter most.
	Lead regalloc.EdgeID
}

// borders holds two sets of tracks for each of some places.
type borders struct {
	resident []uint64 // the values in registers
	dirty    []uint64 // those of them whose slots may not have been written yet
}

func (b *borders) resize(words int) {
	b.resident, b.dirty = buffer.Resize(b.resident, words), buffer.Resize(b.dirty, words)
}

func (b *borders) workingBytes() int { return buffer.Bytes(b.resident) + buffer.Bytes(b.dirty) }

func (b *borders) at(i int) residents { return residents{b.resident[i], b.dirty[i]} }

func (b *borders) put(i int, word residents) { b.resident[i], b.dirty[i] = word.tracks, word.dirty }

// Plan is the outcome of spilling. The zero value is ready for Build.
type Plan struct {
	Steps     []Step          // sorted by At
	Stores    []Store         // sorted by At
	Joins     []Join          // in order
	Homes     []regalloc.Loc  // by VReg: its slot, or ConstLoc if it has none
	SlotSizes []regalloc.Size // by Slot

	f              regalloc.Func
	m              regalloc.Machine
	live           *live.Sets
	words          int // these three are those of live, one load nearer
	tracks         []live.Track
	last           []bool
	options        Options
	entries, exits borders // for each join, and for each block
	hazards        []regalloc.RegSets
	hazardOf       []hazardID // by VReg

	scanner
	uses  useIndex
	slots slotter
}

// Build plans the spilling of f. It fails only if one instruction alone needs more registers than
// the machine has, or f has more than MaxInstrs.
func (p *Plan) Build(f *regalloc.Func, m *regalloc.Machine, sets *live.Sets, options Options) error {
	p.f, p.m, p.live, p.options = *f, *m, sets, options
	p.words, p.tracks, p.last = sets.Words, sets.Tracks, sets.Last
	p.Steps, p.Stores, p.SlotSizes = p.Steps[:0], p.Stores[:0], p.SlotSizes[:0]
	p.Homes = buffer.Filled(p.Homes, len(f.VRegs), regalloc.ConstLoc)
	p.hazards, p.hazardOf = append(p.hazards[:0], regalloc.RegSets{}), buffer.Zeroed(p.hazardOf, len(f.VRegs))
	p.Joins = buffer.Resize(p.Joins, sets.Flow.Joins)[:0]
	p.entries.resize(sets.Flow.Joins * sets.Words)
	p.exits.resize(len(f.Blocks) * sets.Words)
	p.uses.reset()
	p.slots.reset()
	if err := p.scan(); err != nil {
		return err
	}
	if p.hasSpilled {
		p.placeStores()
		p.assignSlots()
	}
	return nil
}

// AtEntry returns the values that are in registers on entry to join number j, parameters included.
// A parameter that is used and not among them is written to its slot by each edge.
func (p *Plan) AtEntry(j int) []uint64 { return p.entries.resident[j*p.words:][:p.words] }

// AtExit returns the values that are in registers after a block's terminator.
func (p *Plan) AtExit(b regalloc.BlockID) []uint64 {
	return p.exits.resident[int(b)*p.words:][:p.words]
}

// ExitWord returns word w of AtExit.
func (p *Plan) ExitWord(b regalloc.BlockID, w int) uint64 { return p.exits.resident[int(b)*p.words+w] }

// EntryWord returns word w of AtEntry.
func (p *Plan) EntryWord(j, w int) uint64 { return p.entries.resident[j*p.words+w] }

// JoinOf returns the number of the first join from block b on.
func (p *Plan) JoinOf(b regalloc.BlockID) int {
	low, high := 0, len(p.Joins)
	for low < high {
		if middle := int(uint(low+high) >> 1); p.Joins[middle].Block < b {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low
}

// CountResidents returns the sum of the sizes of all the sets of residents.
func (p *Plan) CountResidents() (count int) {
	for _, sets := range [...][]uint64{p.entries.resident, p.exits.resident} {
		for k := range sets {
			count += bits.OnesCount64(sets[k])
		}
	}
	return count
}

// AppendValues appends the values of a set of residents of block b.
func (p *Plan) AppendValues(dst []regalloc.VReg, set []uint64, b regalloc.BlockID) []regalloc.VReg {
	for w, word := range set {
		for tracks := word; tracks != 0; tracks &= tracks - 1 {
			dst = append(dst, p.live.On(live.FirstTrack(w, tracks), b).VReg)
		}
	}
	return dst
}

// Source returns where a value that is not resident comes from: its slot, or ConstLoc.
func (p *Plan) Source(v regalloc.VReg) regalloc.Loc {
	if p.isConstant(v) {
		return regalloc.ConstLoc
	}
	return p.Homes[v]
}

// IsStored reports whether the argument of a spilled parameter, at a position in Func.Lists, is in its
// own slot as well as in its register.
func (p *Plan) IsStored(position int32) bool {
	v := p.f.Lists[position]
	return p.Source(v) != regalloc.ConstLoc && !p.slots.dirtyArgs.has(position) || p.slots.storedAtDef.has(int32(v))
}

func (p *Plan) isConstant(v regalloc.VReg) bool { return p.f.VRegs[v].Origin != regalloc.Computed }

// WorkingBytes returns the size of the buffers.
func (p *Plan) WorkingBytes() int {
	return buffer.Bytes(p.Steps) + buffer.Bytes(p.Stores) + buffer.Bytes(p.Joins) + buffer.Bytes(p.Homes) + buffer.Bytes(p.SlotSizes) +
		buffer.Bytes(p.hazards) + buffer.Bytes(p.hazardOf) + p.entries.workingBytes() + p.exits.workingBytes() +
		p.uses.workingBytes() + p.workingBytes() + p.slots.workingBytes()
}
