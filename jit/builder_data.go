package jit

import (
	"reflect"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/trap"
)

// Len returns the length of what is bound to a slice, as an I64.
func (b *Builder) Len(slice SliceID) Value {
	if b.slice(slice, false) == nil || !b.ready() {
		return Value{}
	}
	return b.value(b.length(slice))
}

// LoadElem reads from the element at an I64 index of a slice, or traps with kind IndexBounds. The path
// leads to a number or a bool within the element: "" for the element itself, "Price" for a field,
// "Box.Corners.2" through structs and arrays. The result is an F32 or an F64 for a float, an I64 for
// a 64-bit integer, an int, a uint or a uintptr, and else an I32.
func (b *Builder) LoadElem(slice SliceID, index Value, path string) Value {
	s := b.slice(slice, false)
	n, ok := b.numberIn(s, path)
	if !ok || !b.ready(index) || !b.checkIndex(slice, s, index) {
		return Value{}
	}
	return b.value(b.code.Load(ssa.Type(n.typ), ssa.Host|ssa.Access(n.width), ssa.AnyAlias, b.address(slice, s, index), n.offset))
}

// StoreElem writes x where LoadElem would read it. The slice must be writable. A narrower integer
// takes the low bits, and a bool becomes true if x is not zero.
func (b *Builder) StoreElem(slice SliceID, index Value, path string, x Value) {
	s := b.slice(slice, true)
	n, ok := b.numberIn(s, path)
	if !ok || !b.ready(index, x) || !b.has(x, n.typ, "what is stored") || !b.checkIndex(slice, s, index) {
		return
	}
	if n.isBool {
		x.id = b.code.Compare(ssa.Ne, x.id, b.i32(0))
	}
	b.code.Store(ssa.Host|n.width.ofStore(), ssa.AnyAlias, b.address(slice, s, index), n.offset, x.id)
}

// LoadBytes is Load from a slice of bytes: it reads one or several that start at an I64 index.
func (b *Builder) LoadBytes(t Type, w Width, slice SliceID, index Value) Value {
	s := b.slice(slice, false)
	if !b.ready(index) || !b.isType(t) || !b.checkBytes(t, w, slice, s, index) {
		return Value{}
	}
	return b.value(b.code.Load(ssa.Type(t), ssa.Host|ssa.Access(w), ssa.AnyAlias, b.address(slice, s, index), 0))
}

// StoreBytes writes x where LoadBytes would read it. The slice must be writable.
func (b *Builder) StoreBytes(w Width, slice SliceID, index, x Value) {
	if s := b.slice(slice, true); b.ready(index, x) && b.checkBytes(x.typ, w, slice, s, index) {
		b.code.Store(ssa.Host|w.ofStore(), ssa.AnyAlias, b.address(slice, s, index), 0, x.id)
	}
}

// accessSteps is what an access to a slice adds to its own instruction.
const accessSteps = 6

// slice returns nil after a mistake.
func (b *Builder) slice(id SliceID, writes bool) *Slice {
	if !b.step(accessSteps) {
		return nil
	}
	s, err := b.module.slice(id)
	if err != nil {
		b.fail(Value{}, "%v", err)
	} else if writes && !s.Writable {
		b.fail(Value{}, "slice %s is not writable", s.Name)
		return nil
	}
	return s
}

func (b *Builder) numberIn(s *Slice, path string) (number, bool) {
	if s == nil {
		return number{}, false
	}
	n, err := numberAt(s.Elem, path)
	if err != nil {
		b.fail(Value{}, "slice %s: %v", s.Name, err)
	}
	return n, err == nil
}

// The length and the address are read for each access. The optimiser merges and hoists those reads,
// but never across a call, which may bind other data.
func (b *Builder) length(slice SliceID) ssa.Value {
	return b.code.Load(ssa.I64, ssa.State, stateAlias, b.i32(0), sliceAt(slice)+lengthAt)
}

func (b *Builder) address(slice SliceID, s *Slice, index Value) ssa.Value {
	first := b.code.Load(ssa.I64, ssa.State, stateAlias, b.i32(0), sliceAt(slice))
	return b.code.Binary(ssa.Add, first, b.code.Binary(ssa.Mul, index.id, b.code.Const(ssa.I64, uint64(s.Elem.Size()))))
}

func (b *Builder) checkIndex(slice SliceID, s *Slice, index Value) bool {
	if !b.has(index, I64, "a slice's index") {
		return false
	}
	b.code.Check(ssa.GeU, index.id, b.length(slice), b.addSite(site{kind: trap.IndexBounds, message: s.Name, indexes: true}))
	return true
}

func (b *Builder) checkBytes(t Type, w Width, slice SliceID, s *Slice, index Value) bool {
	if kind := s.Elem.Kind(); kind != reflect.Uint8 && kind != reflect.Int8 {
		b.fail(index, "slice %s is a []%s, and not one of bytes", s.Name, s.Elem)
	}
	if !b.isWidth(t, w, index) || !b.checkIndex(slice, s, index) {
		return false
	}
	// The first index is in range, so the last cannot wrap.
	if size := ssa.Access(w).Size(ssa.Type(t)); size > 1 {
		index.id = b.code.Binary(ssa.Add, index.id, b.code.Const(ssa.I64, uint64(size-1)))
		b.checkIndex(slice, s, index)
	}
	return true
}

// Slot is an array that belongs to one call of a function, on its stack. Unlike a Var it can be
// indexed at run time. Like a Value, it can be used wherever every path has passed its NewSlot.
type Slot struct {
	owner         *Builder
	block         ssa.BlockID
	typ           Type
	offset, count uint32
}

// NewSlot returns room for count values of a type, which become zero whenever control passes here.
// The slots of one function take at most 1 MiB.
func (b *Builder) NewSlot(t Type, count int) Slot {
	if !b.ready() || !b.isType(t) {
		return Slot{}
	}
	size := int(ssa.Type(t).Size())
	if room := (ssa.MaxFrameBytes - b.slotBytes) / size; count < 1 || count > room {
		b.fail(Value{}, "a slot of %d values; there is room for 1 to %d", count, room)
	}
	const clearingSteps = 16
	if !b.step(clearingSteps) {
		return Slot{}
	}
	offset := b.code.NewSlot(uint32(count * size))
	b.slotBytes += (count*size + 7) &^ 7
	return Slot{b, b.current, t, offset, uint32(count)}
}

// LoadSlot reads the value at an I32 index of a slot, or traps with kind IndexBounds.
func (b *Builder) LoadSlot(slot Slot, index Value) Value {
	address, ok := b.placeIn(slot, index)
	if !ok {
		return Value{}
	}
	return b.value(b.code.Load(ssa.Type(slot.typ), ssa.Frame, ssa.AnyAlias, address, slot.offset))
}

// StoreSlot writes x where LoadSlot would read it.
func (b *Builder) StoreSlot(slot Slot, index, x Value) {
	if address, ok := b.placeIn(slot, index); ok && b.ready(x) && b.has(x, slot.typ, "what is stored") {
		b.code.Store(ssa.Frame, ssa.AnyAlias, address, slot.offset, x.id)
	}
}

func (b *Builder) placeIn(slot Slot, index Value) (address ssa.Value, ok bool) {
	if slot.owner != b {
		b.fail(Value{}, "a slot is not from this builder's NewSlot")
	}
	if !b.ready(index) || !b.has(index, I32, "a slot's index") {
		return ssa.NoValue, false
	}
	if slot.block != b.current {
		b.farUses = append(b.farUses, use{from: b.current, block: slot.block})
	}
	b.code.Check(ssa.GeU, index.id, b.i32(slot.count), b.addSite(site{kind: trap.IndexBounds, message: "slot", indexes: true}))
	return b.code.Binary(ssa.Mul, index.id, b.i32(ssa.Type(slot.typ).Size())), true
}
