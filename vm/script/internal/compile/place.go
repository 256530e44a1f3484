package compile

import (
	"go/types"
	"math/bits"
	"slices"

	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/script/internal/image"
	"github.com/arborjit/arbor/vm/script/internal/ir"
	"github.com/arborjit/arbor/vm/script/internal/marshal"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// place is where a value is kept: in registers, or in memory.
type place struct {
	typ      *rtype.Type
	inMemory bool

	regs []operand
	fn   *function // as in value
	lent bool      // a call may change the registers, so they are read by copy, as memory is

	address operand
	offset  uint32
	private bool // as in value
	fresh   bool // the memory is zero, and nothing else points to it
}

// guard is a check that must pass before a place is touched.
type guard struct {
	cond  ssa.Cond
	x, y  operand
	fault bytecode.Fault
}

// guarded is told of each check. A nil one has the check emitted at once.
type guarded func(guard)

func (b *builder) check(g guard, postpone guarded) {
	if postpone != nil {
		postpone(g)
	} else {
		b.Check(g.cond, g.x, g.y, g.fault)
	}
}

func memoryAt(t *rtype.Type, address operand, offset uint32) place {
	return place{typ: t, inMemory: true, address: address, offset: offset}
}

// placeOf returns a place from which a value, or its parts, can be read.
func placeOf(v value) place {
	if v.typ.Indirect {
		return place{typ: v.typ, inMemory: true, address: v.ops[0], private: v.private || v.owned}
	}
	return place{typ: v.typ, regs: v.ops, fn: v.fn}
}

// newObject allocates a zeroed variable. Escape analysis decides where.
func (b *builder) newObject(t *rtype.Type) place {
	p := memoryAt(t, b.allocate(ir.Object{Size: t.Size, HasPointers: t.HasPointers}), 0)
	p.fresh = true
	return p
}

// newCopy allocates a variable that a Copy or a call is about to fill.
func (b *builder) newCopy(t *rtype.Type) place {
	return memoryAt(t, b.allocate(ir.Object{Size: t.Size, HasPointers: t.HasPointers, Overwritten: true}), 0)
}

func (b *builder) allocate(object ir.Object) operand {
	if object.Size == 0 {
		return b.I32(image.ZeroBase)
	}
	address := b.Alloc(object)
	b.factsOf(address).notNil = always
	return address
}

// spill allocates a variable that holds a value.
func (b *builder) spill(v value) place {
	var p place
	if v.typ.Indirect {
		p = b.newCopy(v.typ)
	} else {
		p = b.newObject(v.typ)
	}
	b.store(p, v)
	p.fresh = false
	return p
}

func (b *builder) addressOf(p place) operand {
	if !p.inMemory { // an array without a size
		return b.I32(image.ZeroBase)
	}
	address := b.With(ssa.Add, p.address, uint64(p.offset))
	if address != p.address {
		b.factsOf(address).notNil = always
	}
	return address
}

func (b *builder) load(p place) value {
	switch {
	case p.typ.Indirect:
		return value{typ: p.typ, ops: []operand{b.addressOf(p)}, private: p.private}
	case p.lent:
		return b.stable(valueOf(p.typ, p.regs...))
	case !p.inMemory:
		return value{typ: p.typ, ops: p.regs, fn: p.fn}
	}
	ops := b.operands.Take(len(p.typ.Leaves))
	for i, leaf := range p.typ.Leaves {
		ops[i] = b.Load(leaf.Type, leaf.Access, ssa.Alias(leaf.Class), p.address, p.offset+leaf.Offset)
	}
	return valueOf(p.typ, ops...)
}

func (b *builder) store(p place, v value) {
	switch {
	case !p.inMemory:
		b.moveAll(p.regs, v.ops)
	case p.typ.Indirect:
		b.copyValues(b.addressOf(p), v.ops[0], b.I32(p.typ.Size), p.typ)
	default:
		for i, leaf := range p.typ.Leaves {
			if bits, ok := b.ConstOf(v.ops[i]); !ok || bits != 0 || !p.fresh {
				b.Func.Store(leaf.StoreAccess(), ssa.Alias(leaf.Class), p.address, p.offset+leaf.Offset, v.ops[i])
			}
		}
	}
}

// moveAll sets registers as if all at once.
func (b *builder) moveAll(dst, src []operand) {
	src = append(make([]operand, 0, usualSlots), src...)
	for i, o := range src {
		if slices.Contains(dst[:i], o) {
			src[i] = b.Clone(o)
		}
	}
	for i := range dst {
		b.Move(dst[i], src[i])
	}
}

// field returns the place of a struct's field.
func (p place) field(index int) place {
	field := p.typ.Fields[index]
	if p.inMemory {
		p.offset += field.Offset
	} else {
		first := 0
		for first < len(p.typ.Leaves) && p.typ.Leaves[first].Offset < field.Offset {
			first++
		}
		p.regs = p.regs[first:][:len(field.Type.Leaves)]
	}
	p.typ = field.Type
	return p
}

// checkNotNil skips what it has checked since the last label.
func (b *builder) checkNotNil(pointer operand, postpone guarded) {
	if known := b.factsOf(pointer).notNil; known == always || known == b.stretch || b.isTrusted {
		return
	}
	b.check(guard{ssa.Eq, pointer, b.I32(0), image.NilPointer.Fault()}, postpone)
	if postpone == nil && !b.factsOf(pointer).isMutable {
		b.factsOf(pointer).notNil = b.stretch
	}
}

// deref returns the place that a pointer points to.
func (b *builder) deref(pointer value, postpone guarded) place {
	return b.derefFor(marshal.AllFields, pointer, postpone)
}

// derefFor is deref for the sake of one field.
func (b *builder) derefFor(field int, pointer value, postpone guarded) place {
	b.checkNotNil(pointer.ops[0], postpone)
	b.touch(pointer, field)
	return memoryAt(pointer.typ.Elem, pointer.ops[0], 0)
}

// selectPath follows a path of fields, and the pointers between them.
func (b *builder) selectPath(p place, path []int, postpone guarded) place {
	for i, index := range path {
		if p.typ.Kind == rtype.Pointer && i == len(path)-1 {
			p = b.derefFor(index, b.load(p), postpone)
		} else if p.typ.Kind == rtype.Pointer {
			p = b.derefFor(index, b.load(p), nil)
		}
		p = p.field(index)
	}
	return p
}

// byteSize returns the size of a number of elements, which is known to fit in memory.
func (b *builder) byteSize(count operand, elem *rtype.Type) operand {
	if elem.Size == 0 {
		return b.I32(0)
	}
	if shift := bits.TrailingZeros32(elem.Size); shift > 0 && elem.Size == 1<<shift {
		return b.With(ssa.Shl, b.narrow(count), uint64(shift))
	}
	return b.With(ssa.Mul, b.narrow(count), uint64(elem.Size))
}

// element returns the place of an element, without a check, among those that start at a place.
func (b *builder) element(start place, elem *rtype.Type, index operand) place {
	if !start.inMemory {
		start = memoryAt(elem, b.I32(image.ZeroBase), 0)
	}
	start.typ = elem
	distance := b.byteSize(index, elem)
	// A constant too large for any slice is behind a check that fails, but must not overflow.
	if n, ok := b.ConstOf(distance); ok && n+uint64(start.offset) <= rtype.MaxSize {
		start.offset += uint32(n)
	} else {
		start.address = b.Binary(ssa.Add, start.address, distance)
	}
	return start
}

// sequence is an array, a slice or a string, seen as its elements.
type sequence struct {
	start            place
	elem             *rtype.Type
	length, capacity operand
}

// sequenceAt also accepts a pointer to an array.
func (b *builder) sequenceAt(p place) sequence {
	if p.typ.Kind == rtype.Pointer {
		p = b.deref(b.load(p), nil)
	}
	if p.typ.Kind == rtype.Array {
		return sequence{p, p.typ.Elem, b.I64(p.typ.Len), b.I64(p.typ.Len)}
	}
	return b.sequenceOf(b.load(p))
}

func (b *builder) sequenceOf(v value) sequence {
	if v.typ.Kind == rtype.String {
		return sequence{memoryAt(b.byteType, v.ops[dataOp], 0), b.byteType, v.ops[lenOp], v.ops[lenOp]}
	}
	return sequence{memoryAt(v.typ.Elem, v.ops[dataOp], 0), v.typ.Elem, v.ops[lenOp], v.ops[capOp]}
}

// indexed returns the place of an element whose index is checked.
func (b *builder) indexed(s sequence, index value, postpone guarded) place {
	length, isConst := b.ConstOf(s.length)
	typeFits := isConst && !index.typ.Kind.IsSigned() && index.typ.Size < 4 && length >= 1<<(8*index.typ.Size)
	if !typeFits && !b.inBounds[[2]operand{index.ops[0], s.length}] {
		b.check(guard{ssa.GeU, b.wide(index), s.length, boundsFault(image.Index, index)}, postpone)
	}
	p := b.element(s.start, s.elem, index.ops[0])
	if p.address != s.start.address {
		b.factsOf(p.address).notNil = always
	}
	return p
}

func boundsFault(kind image.FaultKind, index value) bytecode.Fault {
	if index.typ.Kind.IsSigned() {
		return kind.Fault()
	}
	return kind.With(image.Unsigned)
}

// variable returns the place of a local or global variable.
func (b *builder) variable(v *types.Var) place {
	if p, ok := b.vars.Lookup(v); ok {
		return p
	}
	t := b.types.Of(v.Type(), b.types.Plain)
	return memoryAt(t, b.I32(b.global(v)), 0)
}

// needsMemory reports whether a local variable cannot be kept in registers.
func (b *builder) needsMemory(v *types.Var) bool {
	facts := b.unit.facts.Vars.Get(v)
	return facts.Addressed || facts.Captured && facts.Assigned && !facts.Lent || b.reify(v.Type()).Indirect
}

// declare makes a new local variable, given a value of its type.
func (b *builder) declare(v *types.Var, initial value) {
	facts := b.unit.facts.Vars.Get(v)
	switch {
	case initial.typ.Indirect:
		p := placeOf(b.own(initial))
		p.private = !facts.IsShared()
		b.vars.Set(v, p)
	case b.needsMemory(v):
		b.vars.Set(v, b.spill(initial))
	case facts.Assigned || facts.Stepped:
		regs := b.operands.Copy(initial.ops...)
		for i := range regs {
			if !initial.owned {
				regs[i] = b.Clone(regs[i])
			}
			b.factsOf(regs[i]).isMutable = true
		}
		b.vars.Set(v, place{typ: initial.typ, regs: regs, lent: facts.Lent})
	default:
		b.vars.Set(v, placeOf(b.stable(initial)))
	}
}
