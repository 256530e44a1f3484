package translate

import (
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/wasm/internal/module"
)

// The state of an instance is a sequence of 8-byte cells: the two below, two for each global, those
// for exceptions, one for each table, and then the mirrors of the tables of functions.
const (
	// TagOffset holds what is added to a function's index to make a reference to it.
	TagOffset = 0
	// CalleeOffset holds two words, the table and the index of the latest indirect call through an open table.
	// Where only one table is open, code writes only the index.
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
	// An open table may come to hold another instance's functions.
	Open bool
}

// ExceptionLayout places the exception that is being thrown or caught, and the numbers by which the store
// knows the module's tags. It is empty if the module's code has no use for them.
type ExceptionLayout struct {
	Start, End uint32
	tags       uint32
}

// Thrown is a word that is set from when a call has been left by an exception until its handler starts.
func (l ExceptionLayout) Thrown() uint32 { return l.Start }

// Tag is the word with the number of the exception's tag.
func (l ExceptionLayout) Tag() uint32 { return l.Start + CellSize/2 }

// Ref is the cell with a reference to the exception.
func (l ExceptionLayout) Ref() uint32 { return l.Start + CellSize }

// TagID is the cell with the number of one of the module's tags.
func (l ExceptionLayout) TagID(tag uint32) uint32 { return l.Ref() + (1+tag)*CellSize }

// Values is the first cell of what the exception carries. The others follow, up to End.
func (l ExceptionLayout) Values() uint32 { return l.TagID(l.tags) }

func newExceptionLayout(m *module.Module, start uint32) ExceptionLayout {
	l := ExceptionLayout{start, start, uint32(len(m.Tags))}
	if m.UsesExceptions {
		values := 0
		for _, typ := range m.Tags {
			values = max(values, 2*len(m.Types[typ].Params))
		}
		l.End = l.Values() + uint32(values)*CellSize
	}
	return l
}

// Layout places a module's globals and tables in the state.
type Layout struct {
	OpenTables int
	Exceptions ExceptionLayout
	Tables     []TableLayout
	StateSize  uint32 // without the mirrors of tables that are not fixed
}

// GlobalOffset returns the cells of a global. A value narrower than a vector starts at the first.
func GlobalOffset(index uint32) uint32 { return globalsOffset + index*2*CellSize }

func newLayout(m *module.Module) Layout {
	exceptions := newExceptionLayout(m, GlobalOffset(uint32(len(m.Globals))))
	cells := exceptions.End
	l := Layout{0, exceptions, make([]TableLayout, len(m.Tables)), cells + uint32(len(m.Tables))*CellSize}
	for i, t := range m.Tables {
		full := t.HasMax && t.Max == t.Min
		open := t.Elem == module.FuncRef && (t.Visible || t.Written || t.Grown || m.Imported[module.KindGlobal] > 0)
		l.Tables[i] = TableLayout{Cell: cells + uint32(i)*CellSize, Fixed: full || !t.Grown && !t.Visible, Mirror: l.StateSize, Open: open}
		if open {
			l.OpenTables++
		}
		if l.Tables[i].Fixed && t.Elem == module.FuncRef {
			l.StateSize += t.Min * CellSize
		}
	}
	return l
}

const (
	aliasMemory ssa.Alias = iota // ssa.AnyAlias: any other class would promise alignment
	aliasTables
	aliasCallee
	aliasExceptions
	aliasFirstGlobal
)

func globalAlias(index uint32) ssa.Alias {
	return aliasFirstGlobal + ssa.Alias(index%uint32(ssa.ReadOnly-aliasFirstGlobal))
}
