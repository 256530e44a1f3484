package compile

import (
	"go/token"
	"slices"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/script/internal/image"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

func (b *builder) typeID(t *rtype.Type) operand { return b.I32(uint32(b.identify(t))) }

// box converts a value to an interface.
func (b *builder) box(v value, iface *rtype.Type) value {
	id, data := b.typeID(v.typ), b.boxData(v)
	// The host may call a method that keeps its receiver, from a function that otherwise keeps nothing.
	if b.hostMayCall(v.typ) {
		b.Leak(data, 0)
	}
	return valueOf(iface, id, data)
}

func (b *builder) boxData(v value) operand {
	switch t := v.typ; {
	case t.Direct():
		return v.ops[0]
	case v.isConst():
		leaves := make([]uint64, len(v.ops))
		for i, o := range v.ops {
			leaves[i], _ = b.ConstOf(o)
		}
		return b.I32(b.constantBox(t, leaves...))
	case t.Kind == rtype.Bool || t.Kind == rtype.Uint8:
		return b.Binary(ssa.Add, b.I32(b.everyByte()), v.ops[0])
	}
	return b.spill(v).address
}

// unbox returns the place of the value in an interface whose dynamic type is t.
func (b *builder) unbox(data operand, t *rtype.Type) place {
	if t.Direct() {
		return placeOf(valueOf(t, data))
	}
	return place{typ: t, inMemory: true, address: data, private: true}
}

// dynamicValue returns the value in an interface that is known to have or implement type t.
func (b *builder) dynamicValue(v value, t *rtype.Type) value {
	if t.Kind == rtype.Interface {
		return valueOf(t, v.ops...)
	}
	return b.load(b.unbox(v.ops[boxOp], t))
}

// typeTest returns the test that an interface's dynamic type is t or implements it.
func (b *builder) typeTest(v value, t *rtype.Type) test {
	id := v.ops[typeOp]
	if t.Kind == rtype.Interface {
		return test{ssa.Eq, id, b.Lookup(b.implementersTable(t), id)}
	}
	return test{ssa.Eq, id, b.typeID(t)}
}

// assert returns v.(t).
func (b *builder) assert(v value, t *rtype.Type, pos token.Pos) value {
	b.at(pos)
	fault := image.Assertion.With(uint32(b.identify(v.typ)))
	if t.Kind == rtype.Interface {
		fault = image.MissingMethod.With(uint32(b.identify(t)))
	}
	holds := b.typeTest(v, t)
	b.Check(ssa.Ne, holds.x, holds.y, fault)
	return b.dynamicValue(v, t)
}

// tryAssert returns both values of "x, ok = v.(t)".
func (b *builder) tryAssert(v value, t *rtype.Type) []value {
	holds := b.typeTest(v, t)
	ok := b.Compare(holds.cond, holds.x, holds.y)
	var result value
	switch {
	case t.Kind == rtype.Interface:
		result = valueOf(t, b.Select(ok, v.ops[typeOp], b.I32(0)), b.Select(ok, v.ops[boxOp], b.I32(0)))
	case t.Direct():
		result = valueOf(t, b.Select(ok, v.ops[boxOp], b.I32(0)))
	default:
		result = b.load(memoryAt(t, b.Select(ok, v.ops[boxOp], b.I32(b.zeros(t))), 0))
	}
	return []value{result, valueOf(b.boolType, ok)}
}

// hostMayCall reports whether the host, printing a value of type t, may call a method on it or on
// a part of it. What is behind an interface within it was looked at when it was boxed.
func (c *compiler) hostMayCall(t *rtype.Type) bool {
	if t == nil || t.Kind == rtype.Interface {
		return false
	}
	if answer, ok := c.tables.hostCalls[t]; ok {
		return answer
	}
	c.tables.hostCalls[t] = true // the cautious answer for a type that leads to itself
	answer := slices.ContainsFunc(t.Methods, isHostMethod) || c.hostMayCall(t.Elem) || c.hostMayCall(t.Key) ||
		slices.ContainsFunc(t.Fields, func(f rtype.Field) bool { return c.hostMayCall(f.Type) })
	c.tables.hostCalls[t] = answer
	return answer
}

func isHostMethod(m rtype.Method) bool { return slices.Contains(rtype.HostMethods, m.Name) }

// identifyPanicTypes gives IDs to the types whose values the host makes.
func (c *compiler) identifyPanicTypes() {
	named := func(name string) *rtype.Type {
		return c.types.Of(c.program.Runtime(name).Type(), c.types.Plain)
	}
	c.image.Panics = image.PanicTypes{
		String:    c.identify(c.stringType),
		Bounds:    c.identify(named("boundsError")),
		Runtime:   c.identify(named("errorString")),
		Plain:     c.identify(named("plainError")),
		Assertion: c.identify(c.types.PointerTo(named("TypeAssertionError"))),
		Nil:       c.identify(c.types.PointerTo(named("PanicNilError"))),
	}
}
