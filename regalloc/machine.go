package regalloc

import "math/bits"

// Class is a register class. Values never move between classes.
type Class uint8

// NumClasses is the number of register classes.
const NumClasses = 2

// Reg is a machine register: a class, and an index below 64 within it.
type Reg uint8

// MakeReg returns register number index of a class.
func MakeReg(class Class, index uint8) Reg { return Reg(uint8(class)<<6 | index) }

// Class returns the register's class.
func (r Reg) Class() Class { return Class(r>>6) & 1 }

// Index returns the register's number within its class.
func (r Reg) Index() uint8 { return uint8(r & 63) }

// RegSet is a set of registers of one class, a bit for each index.
type RegSet uint64

// Has reports whether the set holds the index of r.
func (s RegSet) Has(r Reg) bool { return s>>r.Index()&1 != 0 }

// With returns the set with the index of r added.
func (s RegSet) With(r Reg) RegSet { return s | 1<<r.Index() }

// Without returns the set with the index of r removed.
func (s RegSet) Without(r Reg) RegSet { return s &^ (1 << r.Index()) }

// Len returns the number of registers in the set.
func (s RegSet) Len() int { return bits.OnesCount64(uint64(s)) }

// First returns the lowest register of a set that is not empty.
func (s RegSet) First(class Class) Reg { return MakeReg(class, uint8(bits.TrailingZeros64(uint64(s)))) }

// RegSets holds a set for each class.
type RegSets [NumClasses]RegSet

// Costs are what edits cost on a machine, in any one unit.
type Costs struct {
	Move   float32 // a copy between registers
	Rotate float32 // a group of joined copies
	Load   float32
	Store  float32
	Jump   float32 // the extra jump of a split edge
}

// Machine describes the registers of a target.
//
// The target carries out any edit by itself, between two slots or from a constant to a slot too,
// without touching an allocatable register. Nothing else, such as flags, lives between instructions.
type Machine struct {
	Allocatable RegSets
	// CalleeSaved registers survive calls, but the first use of each costs a save and a restore.
	CalleeSaved RegSets
	Clobbers    []RegSets // by ClobberID; the first is empty
	Subsets     []RegSet  // for InSubset operands
	// MaxRotation is the longest cycle of registers that joined edits may rotate. It is at least 2.
	MaxRotation [NumClasses]uint8
	Costs       Costs
	RegName     func(Reg) string
}
