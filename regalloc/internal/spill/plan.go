// Package spill decides which values are in registers where, so that every instruction fits the
// machine. It chooses no register and emits no code.
//
// The method is that of Braun and Hack, "Register Spilling and Live-Range Splitting for SSA-Form
// Programs". Blocks are visited in order, with a set of resident values. A use of any other value
// reloads it, and when an instruction does not fit, the value whose next use is furthest goes. A join
// starts with the values that most paths bring in registers, and a loop with those it uses soonest.
//
// The invariant is that a live value which is not resident is in its slot, or is a constant. Stores
// are placed afterwards to make that true (stores.go), and slots are shared last (slots.go).
package spill

import (
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/buffer"
	"github.com/arborjit/arbor/regalloc/internal/flow"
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
	At    regalloc.InstrID
	VReg  regalloc.VReg
	Kind  StepKind
	dirty bool
}

// Store copies a resident value to its slot, before an instruction and before its steps.
type Store struct {
	At   regalloc.InstrID
	VReg regalloc.VReg
}

// Resident is a value that is in a register at some point.
type Resident int32

const (
	// dirtyBit says that the value's slot may not have been written yet.
	dirtyBit Resident = 1
	classBit Resident = 2
)

// VReg returns the value.
func (r Resident) VReg() regalloc.VReg { return regalloc.VReg(r >> 2) }

// Class returns the value's class.
func (r Resident) Class() regalloc.Class { return regalloc.Class(r >> 1 & 1) }

func (r Resident) isDirty() bool { return r&dirtyBit != 0 }

// Plan is the outcome of spilling. The zero value is ready for Build.
type Plan struct {
	Steps  []Step         // sorted by At
	Stores []Store        // sorted by At
	Homes  []regalloc.Loc // by VReg: its slot, or ConstLoc if it has none
	Slots  int32
	// Crosses holds, by VReg, the largest set of clobbers that a value often survives in a register.
	Crosses []regalloc.ClobberID
	// Residents holds the lists that EntrySpan and ExitSpan point into.
	Residents []Resident
	Flow      flow.Graph

	f       *regalloc.Func
	m       *regalloc.Machine
	live    *live.Sets
	options Options
	borders []border // by block

	scanner
	uses  useIndex
	slots slotter
}

// border locates the lists of residents at the two ends of a block.
type border struct {
	entry, exit       int32
	entryLen, exitLen uint8
}

// Build plans the spilling of f. It fails only if one instruction alone needs more registers than
// the machine has.
func (p *Plan) Build(f *regalloc.Func, m *regalloc.Machine, sets *live.Sets, options Options) error {
	p.f, p.m, p.live, p.options = f, m, sets, options
	p.Steps, p.Stores, p.Residents, p.Slots = p.Steps[:0], p.Stores[:0], p.Residents[:0], 0
	p.Homes = buffer.Filled(p.Homes, len(f.VRegs), regalloc.ConstLoc)
	p.Crosses = buffer.Zeroed(p.Crosses, len(f.VRegs))
	p.borders = buffer.Resize(p.borders, len(f.Blocks))
	p.Flow.Compute(f)
	p.uses.reset(f, m)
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

// EntrySpan locates in Residents the values that are in registers on entry to a join, parameters
// included. A parameter that is used and not among them is written to its slot by each edge.
func (p *Plan) EntrySpan(join regalloc.BlockID) regalloc.Span {
	b := &p.borders[join]
	return regalloc.Span{Start: b.entry, End: b.entry + int32(b.entryLen)}
}

// ExitSpan locates in Residents the values that are in registers after a block's terminator.
func (p *Plan) ExitSpan(block regalloc.BlockID) regalloc.Span {
	b := &p.borders[block]
	return regalloc.Span{Start: b.exit, End: b.exit + int32(b.exitLen)}
}

// Entry returns the list that EntrySpan locates.
func (p *Plan) Entry(join regalloc.BlockID) []Resident {
	b := &p.borders[join]
	return p.Residents[b.entry:][:b.entryLen]
}

// Exit returns the list that ExitSpan locates.
func (p *Plan) Exit(block regalloc.BlockID) []Resident {
	b := &p.borders[block]
	return p.Residents[b.exit:][:b.exitLen]
}

// AppendEntry appends the values that are in registers on entry to any block.
func (p *Plan) AppendEntry(dst []regalloc.VReg, b regalloc.BlockID) []regalloc.VReg {
	if flow.IsJoin(p.f, b) {
		for _, r := range p.Entry(b) {
			dst = append(dst, r.VReg())
		}
		return dst
	}
	for _, e := range p.f.Incoming(b) {
		for _, r := range p.Exit(p.f.Edges[e].From) {
			if p.live.IsIn(r.VReg(), b) {
				dst = append(dst, r.VReg())
			}
		}
	}
	return dst
}

// Source returns where a value that is not resident comes from: its slot, or ConstLoc.
func (p *Plan) Source(v regalloc.VReg) regalloc.Loc {
	if p.f.VRegs[v].Origin != regalloc.Computed {
		return regalloc.ConstLoc
	}
	return p.Homes[v]
}

// IsStored reports whether a resident of an exit list is in its slot as well.
func (p *Plan) IsStored(r Resident) bool {
	return p.Source(r.VReg()) != regalloc.ConstLoc && (!r.isDirty() || p.marks[r.VReg()] == storedAtDef)
}

// WorkingBytes returns the size of the buffers.
func (p *Plan) WorkingBytes() int {
	return buffer.Bytes(p.Steps) + buffer.Bytes(p.Stores) + buffer.Bytes(p.Homes) + buffer.Bytes(p.Crosses) +
		buffer.Bytes(p.Residents) + buffer.Bytes(p.borders) + p.Flow.WorkingBytes() +
		p.scanner.workingBytes() + p.uses.workingBytes() + p.slots.workingBytes()
}
