package rtype

import (
	"go/types"
	"slices"

	"github.com/arborjit/arbor/internal/ssa"
)

// Kind is the shape of a type.
type Kind uint8

// The kinds.
const (
	Bool Kind = iota + 1
	Int
	Int8
	Int16
	Int32
	Int64
	Uint
	Uint8
	Uint16
	Uint32
	Uint64
	Uintptr
	Float32
	Float64
	Complex64
	Complex128
	String
	Pointer
	UnsafePointer // only the library can name it
	Map
	Chan
	Func
	Interface
	Slice
	Array
	Struct
)

// IsInteger reports whether k is a signed or unsigned integer.
func (k Kind) IsInteger() bool { return k >= Int && k <= Uintptr }

// IsSigned reports whether k is a signed integer.
func (k Kind) IsSigned() bool { return k >= Int && k <= Int64 }

// IsFloat reports whether k is Float32 or Float64.
func (k Kind) IsFloat() bool { return k == Float32 || k == Float64 }

// IsComplex reports whether k is Complex64 or Complex128.
func (k Kind) IsComplex() bool { return k == Complex64 || k == Complex128 }

// ID is how an interface value names its dynamic type. IDs are multiples of IDStep, so that one is
// also an offset into a dispatch table. Zero is the nil interface.
type ID uint32

// IDStep is the distance between IDs.
const IDStep = 4

// NoFunc stands for a function that was not compiled, because nothing can call it.
const NoFunc = ^ssa.FuncID(0)

// Type describes a type. Identical types of one program share one Type, which does not change once
// the program is compiled.
type Type struct {
	// ID is set for each type that is converted to an interface, and for all that such a type leads
	// to through Elem, Key and Fields.
	ID      ID
	Serial  uint32 // numbers all the types that the compiler has made
	Kind    Kind
	String  string // as %T prints it
	Name    string // of a predeclared or defined type, without its package; else empty
	PkgPath string // of a defined type

	Size, Align uint32
	Leaves      []Leaf
	Indirect    bool // too large for registers, or holds an array
	HasPointers bool
	Comparable  bool
	IsStandIn   bool // for a type of the host, whose values it has as handles

	Elem     *Type   // of a pointer, slice, array, map or channel
	Key      *Type   // of a map
	Table    *Type   // of a map or a channel with an ID: the library's struct that it points to
	Len      int64   // of an array
	Fields   []Field // of a struct
	In, Out  []*Type // of a func
	Variadic bool
	Dir      types.ChanDir // of a channel

	// Methods is the method set, sorted by name, of an interface or of a type with an ID.
	Methods []Method
}

// Field is a field of a struct.
type Field struct {
	Name     string
	Type     *Type
	Tag      string
	Offset   uint32
	Exported bool
	Embedded bool
}

// HostState names the last field of a struct that has others in the host. It leads to those.
const HostState = "host_state"

// Method is a member of a method set.
type Method struct {
	Name    string
	PkgPath string // empty if the name is exported
	Type    *Type  // a Func, without the receiver
	// Func takes an interface's data and then the arguments. It is compiled if the program calls
	// such a method through an interface or if the name is in HostMethods, and else is NoFunc.
	Func ssa.FuncID
}

// HostMethods names the methods that the host may call.
var HostMethods = []string{"Error", "String", "GoString", "Format"}

// Direct reports whether an interface holds a value of this type in its data word.
func (t *Type) Direct() bool { return t.Kind >= Pointer && t.Kind <= Func }

// Method returns the exported method of that name, or nil.
func (t *Type) Method(name string) *Method {
	for i := range t.Methods {
		if t.Methods[i].Name == name {
			return &t.Methods[i]
		}
	}
	return nil
}

// Missing returns the first method of an interface that t lacks, or nil if t implements it.
func (t *Type) Missing(iface *Type) *Method {
	rest := t.Methods
	for i, want := range iface.Methods {
		at := slices.IndexFunc(rest, func(m Method) bool { return m.Name == want.Name && m.PkgPath == want.PkgPath })
		if at < 0 || rest[at].Type != want.Type {
			return &iface.Methods[i]
		}
		rest = rest[at+1:]
	}
	return nil
}

// Table lists the types that have an ID.
type Table []*Type

// Lookup returns the type with an ID, or nil for zero.
func (t Table) Lookup(id ID) *Type {
	if id == 0 {
		return nil
	}
	return t[id/IDStep-1]
}
