package store

import (
	"context"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/wasm/internal/module"
	"github.com/arborjit/arbor/vm/wasm/internal/translate"
)

const elementsPerStep = 4 << 10

// Table is a table of references.
type Table struct {
	limits module.Limits // Min is the current size
	elem   module.ValType
	// pages hold the references. A page is made when first written, so no operation takes long
	// between two looks at the context.
	pages   [][]Ref
	mirrors []*mirror
	owned
}

const tablePageSize = 1 << 10

// mirror is a table as one instance's code sees it. A table of extern references has no entries.
type mirror struct {
	in              *Instance
	cell            uint32
	start, capacity uint32
}

func (t *Table) String() string {
	return "table of " + describeLimits(t.limits, t.elem.String()+" elements")
}

// NewTable returns one for an instance to import.
func NewTable(limits module.Limits, elem module.ValType) *Table {
	return &Table{limits: limits, elem: elem}
}

func (in *Instance) adoptTable(t *Table) error {
	if t.limits.Min > in.tableRoom {
		return outOfMemory("the module's tables",
			fmt.Errorf("%w: %d elements needed, room for %d", memory.ErrLimit, t.limits.Min, in.tableRoom))
	}
	in.tableRoom, t.owner = in.tableRoom-t.limits.Min, in
	return nil
}

// Entry returns the function at an index of a table, or the trap of a call to it.
func (in *Instance) Entry(t *Table, index uint32) (*Func, error) {
	if !t.holds(index, 1) {
		return nil, &trap.Error{Kind: trap.IndexBounds, Message: fmt.Sprintf("undefined element: entry %d of a %s", index, t)}
	}
	owner, fn := in.store.resolve(t.get(index))
	if owner == nil || t.elem != module.FuncRef {
		return nil, &trap.Error{Kind: trap.NilPointer, Message: fmt.Sprintf("uninitialized element: entry %d is no function", index)}
	}
	return owner.function(fn), nil
}

func (t *Table) get(i uint32) Ref {
	if page := int(i / tablePageSize); page < len(t.pages) && int(i%tablePageSize) < len(t.pages[page]) {
		return t.pages[page][i%tablePageSize]
	}
	return 0
}

func (t *Table) set(i uint32, r Ref) {
	page, offset := int(i/tablePageSize), int(i%tablePageSize)
	t.pages = extend(t.pages, page+1)
	if t.pages[page] == nil {
		t.pages[page] = make([]Ref, 0, min(tablePageSize, t.limits.Min))
	}
	t.pages[page] = extend(t.pages[page], offset+1)
	t.pages[page][offset] = r
	if t.elem == module.FuncRef {
		for _, m := range t.mirrors {
			m.set(i, r)
		}
	}
}

// extend makes a slice at least n long.
func extend[T any](s []T, n int) []T {
	if n <= len(s) {
		return s
	}
	return slices.Grow(s, n-len(s))[:n]
}

func (m *mirror) set(i uint32, r Ref) {
	*m.in.cell(m.start + i*translate.CellSize) = m.in.entry(r)
}

// entry returns what a mirror holds for a reference to a function.
func (in *Instance) entry(r Ref) uint64 {
	owner, index := in.store.resolve(r)
	if owner == nil {
		return translate.NullEntry
	}
	m := in.code.Module
	if owner == in {
		return uint64(index)<<32 | uint64(translate.EntryType(m.Funcs[index].Type))
	}
	typ := owner.code.Module.FuncType(index)
	id := slices.IndexFunc(m.Types, func(t module.FuncType) bool { return t.Equal(typ) })
	if id < 0 || in.code.OpenTables == 0 {
		return translate.UnknownEntry
	}
	return uint64(in.code.TrampolineID(module.TypeID(id)))<<32 | uint64(translate.EntryType(module.TypeID(id)))
}

// attach gives an instance its mirror of the table.
func (t *Table) attach(in *Instance, layout translate.TableLayout) error {
	m := &mirror{in: in, cell: layout.Cell}
	if layout.Fixed {
		m.start, m.capacity = layout.Mirror, t.limits.Min
	}
	if err := t.makeRoom(context.Background(), m, t.limits.Min); err != nil {
		return outOfMemory("the module's tables", err)
	}
	if t.elem == module.FuncRef {
		for page, refs := range t.pages {
			for offset, r := range refs {
				m.set(uint32(page*tablePageSize+offset), r)
			}
		}
	}
	t.mirrors = append(t.mirrors, m)
	m.publish(t.limits.Min)
	return nil
}

// makeRoom lets a mirror hold size entries. The one at the end of the state grows in place; another
// moves there, with twice the room.
func (t *Table) makeRoom(ctx context.Context, m *mirror, size uint32) error {
	if size <= m.capacity || t.elem != module.FuncRef {
		return nil
	}
	state, start, capacity := m.in.state, m.start, size
	if start+m.capacity*translate.CellSize != state.Size() {
		start, capacity = state.Size(), max(size, 2*m.capacity)
	}
	if err := state.Grow(uint64(start) + uint64(capacity)*translate.CellSize); err != nil {
		return err
	}
	if bytes := state.Bytes(); start != m.start {
		err := inSteps(ctx, m.capacity*translate.CellSize, elementsPerStep*translate.CellSize, func(from, to uint32) {
			copy(bytes[start+from:start+to], bytes[m.start+from:])
		})
		if err != nil {
			return err
		}
	}
	m.start, m.capacity = start, capacity
	return nil
}

func (m *mirror) publish(size uint32) {
	cell := m.in.state.Bytes()[m.cell:]
	binary.LittleEndian.PutUint32(cell, size)
	binary.LittleEndian.PutUint32(cell[4:], m.start)
}

func (t *Table) grow(ctx context.Context, fill Ref, n uint32) (uint32, error) {
	old := t.limits.Min
	if n > t.owner.tableRoom || t.limits.HasMax && n > t.limits.Max-old {
		return growFailed, nil
	}
	for _, m := range t.mirrors {
		err := t.makeRoom(ctx, m, old+n)
		m.publish(old)
		if err != nil && ctx.Err() != nil {
			return 0, guest.Canceled(ctx)
		} else if err != nil {
			return growFailed, nil
		}
	}
	t.owner.tableRoom -= n
	t.limits.Min += n
	for _, m := range t.mirrors {
		m.publish(t.limits.Min)
	}
	if fill == 0 {
		return old, nil
	}
	return old, t.fill(ctx, old, fill, n)
}

func tableBounds() error {
	return &trap.Error{Kind: trap.IndexBounds, Message: "out of bounds table access"}
}

func (t *Table) holds(start, n uint32) bool { return inRange(start, n, int(t.limits.Min)) }

// each calls do with every number below n, if that many elements from start on exist.
func (t *Table) each(ctx context.Context, start, n uint32, do func(i uint32)) error {
	if !t.holds(start, n) {
		return tableBounds()
	}
	return inSteps(ctx, n, elementsPerStep, func(from, to uint32) {
		for i := from; i < to; i++ {
			do(i)
		}
	})
}

func (t *Table) fill(ctx context.Context, to uint32, r Ref, n uint32) error {
	return t.each(ctx, to, n, func(i uint32) { t.set(to+i, r) })
}

func (t *Table) copy(ctx context.Context, to uint32, source *Table, from, n uint32) error {
	if !source.holds(from, n) {
		return tableBounds()
	}
	return t.each(ctx, to, n, func(i uint32) {
		if to > from {
			i = n - 1 - i
		}
		t.set(to+i, source.get(from+i))
	})
}
