package ssa

import (
	"slices"
	"strings"
)

// Type is the type of a value. Whatever holds a 32-bit value in 64 bits keeps the upper half zero.
type Type uint8

// The value types. Void marks an instruction without a result.
const (
	Void Type = iota
	I32
	I64
	F32
	F64
	V128 // a vector
)

var typeNames = [...]string{"void", "i32", "i64", "f32", "f64", "v128"}

func (t Type) String() string { return nameOf(typeNames[:], t) }

// IsFloat reports whether t is F32 or F64, or V128, which shares their registers and is no integer either.
func (t Type) IsFloat() bool { return t >= F32 }

// Size returns the width of t in bytes.
func (t Type) Size() uint32 { return uint32(typeSizes[t]) }

var typeSizes = [256]uint8{Void: 4, I32: 4, I64: 8, F32: 4, F64: 8, V128: 16}

// Bits returns the width of a scalar type in bits.
func (t Type) Bits() uint64 { return 64 - t.spareBits() }

// spareBits returns how many of 64 a scalar type leaves unused: the odd types are the narrow ones.
func (t Type) spareBits() uint64 { return uint64(t&1) * 32 }

// Mask returns the bits that a value of type t can have set.
func (t Type) Mask() uint64 { return ^uint64(0) >> t.spareBits() }

// SignBit returns the highest bit of t.
func (t Type) SignBit() uint64 { return 1 << 63 >> t.spareBits() }

// Signed returns the integer of type t that has the given bits.
func (t Type) Signed(bits uint64) int64 { return int64(bits<<t.spareBits()) >> t.spareBits() }

// MaxArity bounds the parameters, and the results, of a function.
const MaxArity = 1000

// Signature lists what a function takes and returns.
type Signature struct {
	Params, Results []Type
}

// Equal reports whether both signatures list the same types.
func (s Signature) Equal(other Signature) bool {
	return slices.Equal(s.Params, other.Params) && slices.Equal(s.Results, other.Results)
}

// Slots returns the length of a buffer that holds first the arguments and then the results.
func (s Signature) Slots() int { return max(len(s.Params), len(s.Results)) }

func (s Signature) String() string { return typeList(s.Params) + " -> " + typeList(s.Results) }

func typeList(types []Type) string {
	names := make([]string, len(types))
	for i, t := range types {
		names[i] = t.String()
	}
	return "(" + strings.Join(names, ", ") + ")"
}

// Cond is a comparison. The U forms are unsigned on integers, and on floats also hold when either
// operand is NaN. Of the others only Ne holds on NaN.
type Cond uint8

// The comparisons.
const (
	Eq Cond = iota
	Ne
	Lt
	Ge
	Gt
	Le
	LtU
	GeU
	GtU
	LeU
	NumConds
)

var condNames = [...]string{"eq", "ne", "lt", "ge", "gt", "le", "ltu", "geu", "gtu", "leu"}

func (c Cond) String() string { return nameOf(condNames[:], c) }

// Negate returns the comparison of two values of type t that holds exactly when c does not.
func (c Cond) Negate(t Type) Cond {
	if t.IsFloat() {
		return [...]Cond{Ne, Eq, GeU, LtU, LeU, GtU, Ge, Lt, Le, Gt}[c]
	}
	return c ^ 1 // Each is listed beside its opposite.
}

// Mirror returns the comparison that gives the same answer with the operands exchanged.
func (c Cond) Mirror() Cond {
	return [...]Cond{Eq, Ne, Gt, Le, Lt, Ge, GtU, LeU, LtU, GeU}[c]
}

// Access says how many bytes a load or store touches, how a load extends them, and in which
// address space. Data is little-endian. Guest memory may be accessed unaligned.
type Access uint8

// The widths. Stores use Whole and the unsigned ones. U32 and S32 apply to I64 only.
const (
	Whole Access = iota
	U8
	S8
	U16
	S16
	U32
	S32

	// State selects the instance's state in place of guest memory. A front end keeps globals and
	// tables there, out of the guest's reach. Accesses to it are aligned.
	State Access = 1 << 3
	// Host selects the memory of the process, where the address is an I64. The front end vouches
	// for it. What is said of guest memory's alignment and aliases holds here too, and the two may overlap.
	Host Access = 1 << 4
	// Frame selects the FrameBytes that belong to one call of the function. They hold anything at
	// its start, and no callee reaches them. Accesses to them are aligned.
	Frame Access = 1 << 5

	// Guest is the space of an access that selects no other.
	Guest Access = 0

	spaces = State | Host | Frame
)

// MaxFrameBytes bounds Func.FrameBytes.
const MaxFrameBytes = 1 << 20

var widthNames = [...]string{"", "u8", "s8", "u16", "s16", "u32", "s32"}

// Width returns the access without its address space.
func (a Access) Width() Access { return a &^ spaces }

// Space returns the access without its width: Guest, State, Host or Frame.
func (a Access) Space() Access { return a & spaces }

// AddressType returns the type of an address in the access's space.
func (a Access) AddressType() Type {
	if a&Host != 0 {
		return I64
	}
	return I32
}

// IsValid reports whether the access names one space and one width.
func (a Access) IsValid() bool {
	space := a.Space()
	return a.Width() <= S32 && (space == Guest || space == State || space == Host || space == Frame)
}

// InState reports whether the access goes to the instance's state.
func (a Access) InState() bool { return a&State != 0 }

// Signed reports whether a load extends the sign.
func (a Access) Signed() bool { return a.Width() == S8 || a.Width() == S16 || a.Width() == S32 }

// Size returns how many bytes an access to a value of type t touches.
func (a Access) Size(t Type) uint32 {
	if a.Width() == Whole {
		return t.Size()
	}
	return 1 << ((a.Width() - 1) / 2)
}

// String returns the suffix that follows "load" or "store" in listings, such as ".state.u8".
func (a Access) String() string {
	suffix := ""
	switch a.Space() {
	case State:
		suffix = ".state"
	case Host:
		suffix = ".host"
	case Frame:
		suffix = ".frame"
	}
	if a.Width() != Whole {
		suffix += "." + nameOf(widthNames[:], a.Width())
	}
	return suffix
}

// Alias is a front end's promise about an access: two accesses of different classes never overlap,
// unless one of them is AnyAlias. An access that is not AnyAlias is also aligned, to its size or to
// four bytes if that is less.
type Alias uint8

// The classes with a fixed meaning. A front end numbers the rest as it likes.
const (
	AnyAlias Alias = 0
	// ReadOnly marks a load from a place that no call changes and only AnyAlias stores fill.
	ReadOnly Alias = 255
)

// Odds is how often a branch is taken, from 1 (almost never) to 255 (almost always).
type Odds uint8

// The odds that a front end can state without measuring.
const (
	UnknownOdds Odds = 0
	Unlikely    Odds = 1
	Likely      Odds = 255
)

// Opposite returns how often the branch is not taken: 256 less the odds, and unknown if they are.
func (o Odds) Opposite() Odds { return -o }

func nameOf[T ~uint8](names []string, id T) string {
	if int(id) >= len(names) {
		return "invalid"
	}
	return names[id]
}
