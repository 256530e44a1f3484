// Package module decodes and validates WebAssembly binaries in one pass.
//
// Code and data stay in the file's bytes. Messages open with the words of the specification's tests.
package module

import (
	"fmt"
	"slices"
	"strings"
)

// The limits on a module. Those that the JavaScript embedding also has are no lower than there,
// except for the module's size.
const (
	MaxModuleSize    = 256 << 20
	MaxItems         = 1_000_000 // of each kind: types, imports, functions, globals, tags, exports, segments
	MaxTables        = 100_000
	MaxTableElements = 10_000_000 // in all tables together, and in all element segments together
	MaxArity         = 1000       // parameters, and results, of a type; a vector counts twice
	MaxLocals        = 50_000     // of a function, with its parameters
	MaxNesting       = 100_000    // blocks inside each other
	MaxFuncSize      = 8 << 20

	// A few bytes can declare many locals, or make a call, a block or a branch pass many values, and
	// each costs time and memory. A module may have this many of them, and two for each of its bytes.
	ValueAllowance = 1 << 22
)

// PageSize is the unit of a memory's size, and MaxPages the most that a type can name.
const (
	PageSize = 1 << 16
	MaxPages = 1 << 16
)

// ValType is a value type, by its encoding.
type ValType uint8

// The value types.
const (
	I32       ValType = 0x7f
	I64       ValType = 0x7e
	F32       ValType = 0x7d
	F64       ValType = 0x7c
	V128      ValType = 0x7b
	FuncRef   ValType = 0x70
	ExternRef ValType = 0x6f
	ExnRef    ValType = 0x69
)

// IsRef reports whether t is a reference type.
func (t ValType) IsRef() bool { return t == FuncRef || t == ExternRef || t == ExnRef }

func (t ValType) isValid() bool { return t >= V128 && t <= I32 || t.IsRef() }

func (t ValType) String() string {
	switch t {
	case I32, I64, F32, F64, V128:
		return [...]string{"i32", "i64", "f32", "f64", "v128"}[I32-t]
	case FuncRef:
		return "funcref"
	case ExternRef:
		return "externref"
	case ExnRef:
		return "exnref"
	}
	return "nothing"
}

// FuncType is the type of a function or a block.
type FuncType struct{ Params, Results []ValType }

// Equal reports whether both list the same types.
func (t *FuncType) Equal(other *FuncType) bool {
	return slices.Equal(t.Params, other.Params) && slices.Equal(t.Results, other.Results)
}

func (t *FuncType) String() string { return TypeList(t.Params) + " -> " + TypeList(t.Results) }

// TypeList spells types in parentheses.
func TypeList(types []ValType) string {
	names := make([]string, len(types))
	for i, t := range types {
		names[i] = t.String()
	}
	return "(" + strings.Join(names, ", ") + ")"
}

// TypeID indexes Module.Types.
type TypeID uint32

// Span is a half-open range of Module.Bytes.
type Span struct{ Start, End uint32 }

// Func is an imported or defined function.
type Func struct {
	Type     TypeID // canonical
	Body     Span   // its locals, then its code
	Ops      int32  // how many instructions do more than name a value or mark a place
	declared bool   // ref.func may name it
}

// Limits bound the size of a memory or a table.
type Limits struct {
	Min, Max uint32
	HasMax   bool
}

// Table is an imported or defined table.
type Table struct {
	Limits
	Elem           ValType
	Visible        bool // imported or exported
	Grown, Written bool // by the module's code
}

// Global is an imported or defined global.
type Global struct {
	Init    ConstExpr
	Type    ValType
	Mutable bool
	Visible bool // imported or exported
	Written bool // by the module's code
}

// Kind is what an import or an export is.
type Kind uint8

// The kinds, by their encoding.
const (
	KindFunc Kind = iota
	KindTable
	KindMemory
	KindGlobal
	KindTag
	numKinds
)

func (k Kind) String() string { return [...]string{"function", "table", "memory", "global", "tag"}[k] }

// Item is a function, a table, a memory, a global or a tag.
type Item struct {
	Kind  Kind
	Index uint32
}

// Import is an item that the module needs.
type Import struct {
	Module, Name string
	Item
}

// FullName returns both names, joined by a dot.
func (i Import) FullName() string { return i.Module + "." + i.Name }

// Mode says when a segment is used.
type Mode uint8

// The modes.
const (
	Active      Mode = iota // at instantiation
	Passive                 // by an instruction
	Declarative             // never
)

// Element is an element segment.
type Element struct {
	Items  []ConstExpr
	Offset ConstExpr
	Table  uint32
	Type   ValType
	Mode   Mode
}

// Data is a data segment. It is passive if it has no offset.
type Data struct {
	Offset ConstExpr
	Bytes  Span
}

// Module is a valid module. In each index space the imports come first.
type Module struct {
	Bytes []byte

	Types []FuncType
	// Canonical maps each type to the first that equals it.
	Canonical []TypeID
	Imports   []Import
	Funcs     []Func
	Tables    []Table
	Memories  []Limits // at most one
	Globals   []Global
	Tags      []TypeID // canonical
	Exports   map[string]Item
	Elements  []Element
	Data      []Data

	Imported [numKinds]int // how many of each kind
	Start    uint32
	HasStart bool
	// UsesExceptions says that some function throws or catches.
	UsesExceptions bool

	names Span // of the name section's payload
}

// FuncType returns the type of a function.
func (m *Module) FuncType(index uint32) *FuncType { return &m.Types[m.Funcs[index].Type] }

// Slice returns the bytes of a span.
func (m *Module) Slice(s Span) []byte { return m.Bytes[s.Start:s.End] }

// Error says where and why a module is refused.
type Error struct {
	Offset  int
	Message string
}

func (e *Error) Error() string { return fmt.Sprintf("offset %#x: %s", e.Offset, e.Message) }
