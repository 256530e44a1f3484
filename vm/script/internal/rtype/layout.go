// Package rtype fixes how a script's values are laid out in guest memory and in call slots, and
// describes their types to the host.
//
// # Memory
//
// Data is little-endian and naturally aligned. Numbers have their Go sizes, with 8 bytes for int,
// uint and uintptr. An address is 4 bytes, and nil is 0.
//
//	pointer    address
//	map        address of the library's table, of type Type.Table
//	channel    likewise
//	string     address, length (4 bytes each)
//	slice      address, length, capacity (4 bytes each); nil exactly when the address is 0
//	interface  ID of the dynamic type, data (4 bytes each); nil exactly when the ID is 0
//	func       address of a closure: a 4-byte function id, then what it captured
//
// An interface's data is the value itself if the type is Direct, and otherwise the address of a
// copy that never changes. Strings never change either, and may share bytes with constants.
//
// # Calls
//
// A value is passed and returned as its Leaves, one slot each. Lengths and capacities are I64.
// Integers under 32 bits are extended to I32 by their signedness, and a bool is 0 or 1.
//
// An Indirect value has no leaves. As an argument it is one I32, the address of a value that stays
// the same during the call, and that the callee may neither change nor keep. As a result it takes no
// slot: the caller appends, after all arguments, an address that nothing else refers to.
//
// A receiver is the first argument. A call through a func value passes the closure's address first,
// and a call through an interface passes the data first. Variadic arguments are one slice.
package rtype

import "github.com/arborjit/arbor/internal/ssa"

// Sizes, and offsets within strings, slices, interfaces and closures.
const (
	PointerSize   = 4
	StringSize    = 8
	InterfaceSize = 8

	LenOffset      = 4
	CapOffset      = 8
	DataOffset     = 4
	CapturesOffset = 4
)

// MaxLeaves is the most registers that one value takes.
const MaxLeaves = 8

// Leaf is one scalar of a value: where it is in memory, and how it gets into a register.
type Leaf struct {
	Offset uint32
	Type   ssa.Type
	Access ssa.Access // for a load; see StoreAccess
	Class  Class
}

// StoreAccess returns the access that writes the leaf.
func (l Leaf) StoreAccess() ssa.Access {
	if l.Access.Signed() {
		return l.Access - 1
	}
	return l.Access
}

// Class says what a leaf holds. No place in memory is ever accessed under two classes.
type Class uint8

// The classes.
const (
	Bits8 Class = iota + 1
	Bits16
	Bits32
	Bits64
	Real32
	Real64
	Address // a pointer, a map, a channel or a func
	StringData
	StringLen
	SliceData
	SliceLen
	SliceCap
	DynamicType
	DynamicData
	NumClasses
)

// IsAddress reports whether the collector must follow leaves of this class.
func (c Class) IsAddress() bool {
	return c == Address || c == StringData || c == SliceData || c == DynamicData
}

var (
	addressLeaves = []Leaf{{0, ssa.I32, ssa.Whole, Address}}
	wordLeaves    = []Leaf{{0, ssa.I64, ssa.Whole, Bits64}}

	leavesByKind = [...][]Leaf{
		Bool:    {{0, ssa.I32, ssa.U8, Bits8}},
		Int8:    {{0, ssa.I32, ssa.S8, Bits8}},
		Uint8:   {{0, ssa.I32, ssa.U8, Bits8}},
		Int16:   {{0, ssa.I32, ssa.S16, Bits16}},
		Uint16:  {{0, ssa.I32, ssa.U16, Bits16}},
		Int32:   {{0, ssa.I32, ssa.Whole, Bits32}},
		Uint32:  {{0, ssa.I32, ssa.Whole, Bits32}},
		Float32: {{0, ssa.F32, ssa.Whole, Real32}},
		Float64: {{0, ssa.F64, ssa.Whole, Real64}},
		Int:     wordLeaves, Int64: wordLeaves, Uint: wordLeaves, Uint64: wordLeaves, Uintptr: wordLeaves,
		Pointer: addressLeaves, UnsafePointer: addressLeaves, Map: addressLeaves, Chan: addressLeaves, Func: addressLeaves,
		Complex64:  {{0, ssa.F32, ssa.Whole, Real32}, {4, ssa.F32, ssa.Whole, Real32}},
		Complex128: {{0, ssa.F64, ssa.Whole, Real64}, {8, ssa.F64, ssa.Whole, Real64}},
		String:     {{0, ssa.I32, ssa.Whole, StringData}, {LenOffset, ssa.I64, ssa.U32, StringLen}},
		Interface:  {{0, ssa.I32, ssa.Whole, DynamicType}, {DataOffset, ssa.I32, ssa.Whole, DynamicData}},
		Slice: {
			{0, ssa.I32, ssa.Whole, SliceData},
			{LenOffset, ssa.I64, ssa.U32, SliceLen},
			{CapOffset, ssa.I64, ssa.U32, SliceCap},
		},
	}
)

// MaxSize is the size of the largest type.
const MaxSize = 1 << 30

// Lay computes the size, alignment, leaves and other properties that follow from the kind, and from
// the fields of a struct or the element of an array, which must be laid out already. It returns
// false if the type is larger than MaxSize.
func (t *Type) Lay() bool {
	switch t.Kind {
	case Struct:
		return t.layStruct()
	case Array:
		return t.layArray()
	}
	t.Leaves = leavesByKind[t.Kind]
	first, last := t.Leaves[0], t.Leaves[len(t.Leaves)-1]
	t.Align = first.Access.Size(first.Type)
	t.Size = last.Offset + last.Access.Size(last.Type)
	t.HasPointers = first.Class.IsAddress() || last.Class.IsAddress()
	t.Comparable = t.Kind != Slice && t.Kind != Map && t.Kind != Func
	return true
}

func (t *Type) layArray() bool {
	elem := t.Elem
	if elem.Size != 0 && t.Len > MaxSize/int64(elem.Size) {
		return false
	}
	t.Size, t.Align = uint32(t.Len)*elem.Size, elem.Align
	t.HasPointers, t.Comparable = elem.HasPointers && t.Len > 0, elem.Comparable
	t.Indirect = t.Size > 0
	return true
}

func (t *Type) layStruct() bool {
	t.Align, t.Comparable = 1, true
	for i := range t.Fields {
		field := &t.Fields[i]
		field.Offset = AlignUp(t.Size, field.Type.Align)
		if t.Size = field.Offset + field.Type.Size; t.Size > MaxSize {
			return false
		}
		t.Align = max(t.Align, field.Type.Align)
		t.HasPointers = t.HasPointers || field.Type.HasPointers
		t.Comparable = t.Comparable && field.Type.Comparable
		t.Indirect = t.Indirect || field.Type.Indirect || len(t.Leaves)+len(field.Type.Leaves) > MaxLeaves
		if t.Indirect {
			t.Leaves = nil
			continue
		}
		for _, leaf := range field.Type.Leaves {
			leaf.Offset += field.Offset
			t.Leaves = append(t.Leaves, leaf)
		}
	}
	t.Size = AlignUp(t.Size, t.Align)
	return true
}

// AlignUp rounds n up to a multiple of a power of two.
func AlignUp(n, align uint32) uint32 { return (n + align - 1) &^ (align - 1) }

// Flatten returns the slots of a call with these parameters, the receiver or closure included, and
// these results.
func Flatten(params, results []*Type) ssa.Signature {
	var sig ssa.Signature
	for _, t := range params {
		if t.Indirect {
			sig.Params = append(sig.Params, ssa.I32)
		}
		for _, leaf := range t.Leaves {
			sig.Params = append(sig.Params, leaf.Type)
		}
	}
	for _, t := range results {
		if t.Indirect {
			sig.Params = append(sig.Params, ssa.I32)
		}
		for _, leaf := range t.Leaves {
			sig.Results = append(sig.Results, leaf.Type)
		}
	}
	return sig
}
