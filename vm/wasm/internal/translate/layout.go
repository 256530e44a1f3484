package translate

import (
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/wasm/internal/module"
)

// The state of an instance is a sequence of 8-byte cells: the two below, one for each global, one
// for each table, and then the mirrors of the tables of functions.
const (
	// TagOffset holds what is added to a function's index to make a reference to it.
	TagOffset = 0
	// CalleeOffset holds two words, the table and the index of a linkable program's latest indirect call.
	CalleeOffset = CellSize

	CellSize      = 1 << cellShift
	cellShift     = 3
	globalsOffset = 2 * CellSize
)

// An entry of a mirror is two words: its type, then the function to call.
const (
	NullEntry    = 0
	UnknownEntry = 1<<32 - 1 // a function of a type that the module does not have
)

// EntryType returns the type word for a canonical type.
func EntryType(t module.TypeID) uint32 { return uint32(t) + 1 }

// TableLayout places a table in the state.
type TableLayout struct {
	// Cell holds two words: the table's size, and where its mirror starts.
	Cell uint32
	// A fixed table keeps its first size, and its mirror stays at Mirror.
	Fixed  bool
	Mirror uint32
}

// Layout places a module's globals and tables in the state.
type Layout struct {
	Linkable  bool
	Tables    []TableLayout
	StateSize uint32 // without the mirrors of tables that are not fixed
}

// GlobalOffset returns the cell of a global. A 32-bit value is in its first word.
func GlobalOffset(index uint32) uint32 { return globalsOffset + index*CellSize }

func newLayout(m *module.Module, linkable bool) Layout {
	cells := GlobalOffset(uint32(len(m.Globals)))
	l := Layout{linkable, make([]TableLayout, len(m.Tables)), cells + uint32(len(m.Tables))*CellSize}
	for i, t := range m.Tables {
		shared := linkable && t.Visible
		l.Tables[i] = TableLayout{Cell: cells + uint32(i)*CellSize, Fixed: !t.Grown && !shared, Mirror: l.StateSize}
		if l.Tables[i].Fixed && t.Elem == module.FuncRef {
			l.StateSize += t.Min * CellSize
		}
	}
	return l
}

const (
	aliasMemory ssa.Alias = iota // ssa.AnyAlias: any other class would promise alignment
	aliasTables
	aliasFirstGlobal
)

func globalAlias(index uint32) ssa.Alias {
	return aliasFirstGlobal + ssa.Alias(index%uint32(ssa.ReadOnly-aliasFirstGlobal))
}
