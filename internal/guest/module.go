package guest

import (
	"context"
	"fmt"
	"reflect"
)

// Item is something that a program imports or exports.
type Item struct {
	Module string // of an import
	Name   string
	Kind   string // "function", "global", "memory", "table" or "tag"
	Type   string // for people to read, such as "(i32, i32) -> (i32)" or "1 to 16 pages"
}

// Lister is a Program that can list its imports, in their order, and its exports, by name.
type Lister interface {
	Imports() []Item
	Exports() []Item
}

// Globals is an Instance whose global variables the host can reach.
type Globals interface {
	// Global copies a variable to what value points to, or with set from there.
	Global(name string, value reflect.Value, set bool) error
}

// CString is a string that a module takes as the address of its bytes, which end in a zero.
type CString string

// Extern is what a module can be given for an import: one that Module.Extern returned, or a Fresh.
type Extern interface{ fmt.Stringer }

// Fresh is a memory, a table or a global that is made with the instance that imports it.
type Fresh struct {
	Kind      string        // as in Item
	Size, Max uint32        // a Max of zero is the module's
	Value     reflect.Value // of a global
}

func (f Fresh) String() string { return f.Kind }

// Module is an Instance of WebAssembly.
type Module interface {
	// Extern finds an export by its name, or an import as "module.name". It returns nil for neither.
	Extern(name string) Extern
	// Holds reports whether its memory and all else still exist, as they may after Close while a linked instance needs them.
	Holds() bool
	// GrowMemory returns the number of pages that there were before.
	GrowMemory(pages uint32) (uint32, error)
	// PinMemory says that a user holds a view of it.
	PinMemory()
	// CallIndirect calls an entry of a table, which is the first if it has no name. See Instance.Bind for in and out.
	CallIndirect(ctx context.Context, table string, index uint32, in, out reflect.Value) error
}
