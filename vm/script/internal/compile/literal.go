package compile

import (
	"go/ast"
	"go/constant"
	"iter"
	"slices"

	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// parts yields the elements of an array, slice or struct literal, each with its index or that of
// its field.
func (c *compiler) parts(lit *ast.CompositeLit, t *rtype.Type) iter.Seq2[int64, ast.Expr] {
	return func(yield func(int64, ast.Expr) bool) {
		index := int64(0)
		for _, e := range lit.Elts {
			if pair, ok := e.(*ast.KeyValueExpr); ok {
				e = pair.Value
				if t.Kind == rtype.Struct {
					index = fieldIndex(t, pair.Key.(*ast.Ident).Name, index)
				} else {
					index, _ = constant.Int64Val(constant.ToInt(c.info.Value(pair.Key)))
				}
			}
			if !yield(index, e) {
				return
			}
			index++
		}
	}
}

// isBlankField reports whether a part of a literal is evaluated but not kept.
func isBlankField(t *rtype.Type, index int64) bool {
	return t.Kind == rtype.Struct && t.Fields[index].Name == "_"
}

// fieldIndex starts its search at a guess, since literals mostly name fields in order.
func fieldIndex(t *rtype.Type, name string, guess int64) int64 {
	for i := guess; ; i++ {
		if i %= int64(len(t.Fields)); t.Fields[i].Name == name {
			return i
		}
	}
}

// backingArray returns the type of the array behind a slice literal.
func (c *compiler) backingArray(lit *ast.CompositeLit, slice *rtype.Type) *rtype.Type {
	length := int64(0)
	for index := range c.parts(lit, slice) {
		length = max(length, index+1)
	}
	return c.types.ArrayOf(slice.Elem, length)
}

// compositeLit is the second pass over a literal.
func (b *builder) compositeLit(lit *ast.CompositeLit, t *rtype.Type) value {
	switch {
	case t.Kind == rtype.Pointer: // within another literal, the & may be left out
		return b.newLiteral(lit, t.Elem).as(t)
	case t.Kind == rtype.Map:
		return b.mapLiteral(lit, t)
	case t.Kind == rtype.Slice:
		array := b.backingArray(lit, t)
		return valueOf(t, b.newLiteral(lit, array).ops[0], b.I64(array.Len), b.I64(array.Len))
	case t.Indirect:
		return value{typ: t, ops: b.newLiteral(lit, t).ops, owned: true}
	}
	result := placeOf(b.zero(t))
	for index, e := range b.parts(lit, t) {
		if partType, _ := partOf(t, index); t.Kind == rtype.Array || isBlankField(t, index) { // such an array has no size
			b.exprAs(e, partType)
			continue
		}
		field := result.field(int(index))
		copy(field.regs, b.exprAs(e, field.typ).ops)
	}
	return b.load(result)
}

// newLiteral returns the address of a new variable that holds a literal.
func (b *builder) newLiteral(lit *ast.CompositeLit, t *rtype.Type) value {
	switch {
	case t.Kind != rtype.Array && !t.Indirect:
		return b.pointer(b.spill(b.compositeLit(lit, t)).address)
	case b.isTable(lit, t):
		address := b.reserve(t, false)
		b.writeParts(address, t, lit, b.unit.env)
		return b.pointer(b.spill(valueOf(t, b.I32(address))).address)
	}
	p := b.newObject(t)
	b.initialize(p, lit)
	return b.pointer(p.address)
}

// An array of at least minTable constants is copied from static data, unless most of it is zero.
const (
	minTable     = 8
	maxTableGaps = 4
)

func (b *builder) isTable(lit *ast.CompositeLit, t *rtype.Type) bool {
	if !t.Indirect || t.Kind != rtype.Array || len(lit.Elts) < minTable || t.Len > maxTableGaps*int64(len(lit.Elts)) {
		return false
	}
	return !slices.ContainsFunc(lit.Elts, func(e ast.Expr) bool {
		if pair, ok := e.(*ast.KeyValueExpr); ok {
			e = pair.Value
		}
		return !b.isConstant(e)
	})
}

// initialize stores the parts of an array or struct literal in fresh memory.
func (b *builder) initialize(p place, lit *ast.CompositeLit) {
	for index, e := range b.parts(lit, p.typ) {
		var part place
		if p.typ.Kind == rtype.Struct {
			part = p.field(int(index))
		} else {
			part = b.element(p, p.typ.Elem, b.I64(index))
		}
		if isBlankField(p.typ, index) {
			b.exprAs(e, part.typ)
		} else if inner, ok := e.(*ast.CompositeLit); ok && part.typ.Indirect && !b.isTable(inner, part.typ) {
			b.initialize(part, inner)
		} else {
			b.store(part, b.exprAs(e, part.typ))
		}
	}
}

// sliceOf returns a new slice that holds values, or nil if there are none.
func (b *builder) sliceOf(t *rtype.Type, values []value) value {
	if len(values) == 0 {
		return b.zero(t)
	}
	length := int64(len(values))
	array := b.newObject(b.types.ArrayOf(t.Elem, length))
	for i, v := range values {
		b.store(b.element(array, t.Elem, b.I64(int64(i))), v)
	}
	return valueOf(t, array.address, b.I64(length), b.I64(length))
}
