package compile

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/script/internal/image"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
	"github.com/arborjit/arbor/vm/script/internal/typed"
)

// The operands of a statement are evaluated in two passes, as Go's own compiler does it. The first,
// hoist, makes the calls, in order. The second reads variables and combines the results. So nothing
// changes during the second pass, and few values live across a call.

// hoist evaluates the outermost calls, receives, logical operations, slicings and assertions in expressions.
// The second pass finds their results waiting.
func (b *builder) hoist(list ...ast.Expr) {
	for _, e := range list {
		switch e := e.(type) {
		case *ast.ParenExpr:
			b.hoist(e.X)
		case *ast.SelectorExpr:
			b.hoist(e.X)
		case *ast.StarExpr:
			b.hoist(e.X)
		case *ast.UnaryExpr:
			if e.Op == token.ARROW {
				b.hoisted[e] = b.receive(e)[:1]
			} else {
				b.hoist(e.X)
			}
		case *ast.IndexExpr:
			b.hoist(e.X, e.Index)
		case *ast.KeyValueExpr:
			b.hoist(e.Key, e.Value)
		case *ast.CompositeLit:
			b.hoist(e.Elts...)
		case *ast.BinaryExpr:
			b.hoistBinary(e)
		case *ast.CallExpr:
			b.hoistCall(e)
		case *ast.SliceExpr:
			b.hoisted[e] = b.values.Copy(b.sliceExpr(e))
		case *ast.TypeAssertExpr:
			b.hoisted[e] = b.values.Copy(b.assert(b.evaluate(e.X), b.typeOf(e.Type), e.Lparen))
		}
	}
}

func (b *builder) hoistBinary(e *ast.BinaryExpr) {
	switch {
	case b.isConstant(e):
	case e.Op == token.LAND || e.Op == token.LOR:
		b.hoisted[e] = b.values.Copy(b.logical(e))
	default:
		b.hoist(e.X, e.Y)
	}
}

func (b *builder) hoistCall(e *ast.CallExpr) {
	switch {
	case b.isConstant(e):
	case b.info.IsType(e.Fun):
		b.hoist(e.Args...)
	default:
		b.hoisted[e] = b.call(e)
	}
}

func (c *compiler) isConstant(e ast.Expr) bool { return c.info.Value(e) != nil }

func (c *compiler) isNil(e ast.Expr) bool { return c.info.IsNil(e) }

// evaluate makes both passes over an expression that stands alone.
func (b *builder) evaluate(e ast.Expr) value {
	b.hoist(e)
	return b.expr(e)
}

// takeHoisted returns the results of an expression that hoist evaluated.
func (b *builder) takeHoisted(e ast.Expr) []value {
	if len(b.hoisted) == 0 {
		return nil
	}
	results, ok := b.hoisted[e]
	if ok {
		delete(b.hoisted, e)
	}
	return results
}

// expr is the second pass over an expression that has one value.
func (b *builder) expr(e ast.Expr) value {
	if known := b.info.Value(e); known != nil {
		return b.constant(known, b.typeOf(e))
	}
	if results := b.takeHoisted(e); results != nil {
		return results[0]
	}
	if fn := b.namedFunction(e); fn != nil {
		return b.funcValue(fn, b.typeOf(e))
	}
	switch e := e.(type) {
	case *ast.ParenExpr:
		return b.expr(e.X)
	case *ast.FuncLit:
		return b.funcLit(e)
	case *ast.CompositeLit:
		return b.compositeLit(e, b.typeOf(e))
	case *ast.UnaryExpr:
		return b.unary(e)
	case *ast.BinaryExpr:
		return b.binary(e)
	case *ast.CallExpr:
		return b.conversion(e.Args[0], b.typeOf(e.Fun))
	case *ast.SelectorExpr:
		if selection := b.info.Selection(e); selection.Kind == typed.Method || selection.Kind == typed.MethodExpr {
			return b.methodValue(e, selection)
		}
	case *ast.Ident, *ast.IndexExpr, *ast.StarExpr:
	default:
		panic(fmt.Sprintf("unexpected %T", e))
	}
	return b.load(b.locate(e, nil))
}

// exprAs is the second pass over an expression that is assigned to a variable of type t.
func (b *builder) exprAs(e ast.Expr, t *rtype.Type) value {
	switch known := b.info.Value(e); {
	case b.isNil(e):
		return b.zero(t)
	case known != nil && t.Kind != rtype.Interface:
		return b.constant(known, t)
	}
	return b.assignable(b.expr(e), t)
}

// exprsAs is exprAs for a list, or for one call that has a result for each type.
func (b *builder) exprsAs(list []ast.Expr, typeAt func(i int) *rtype.Type) []value {
	if len(list) == 1 && len(b.hoisted) > 0 && len(b.hoisted[ast.Unparen(list[0])]) > 1 {
		results := b.takeHoisted(ast.Unparen(list[0]))
		for i := range results {
			results[i] = b.assignable(results[i], typeAt(i))
		}
		return results
	}
	values := b.values.Take(len(list))
	for i, e := range list {
		values[i] = b.exprAs(e, typeAt(i))
	}
	return values
}

// locate is the second pass over an expression of which perhaps only a part or the address is
// wanted. It can postpone the last check on the way to the place.
func (b *builder) locate(e ast.Expr, postpone guarded) place {
	if b.isConstant(e) || b.namedFunction(e) != nil {
		return placeOf(b.expr(e))
	}
	switch e := e.(type) {
	case *ast.ParenExpr:
		return b.locate(e.X, postpone)
	case *ast.Ident:
		return b.variable(b.info.Use(e).(*types.Var))
	case *ast.StarExpr:
		pointer := b.expr(e.X)
		b.at(e.Star)
		return b.deref(pointer, postpone)
	case *ast.SelectorExpr:
		selection := b.info.Selection(e)
		if selection.Kind == typed.Plain {
			return b.locate(e.Sel, nil)
		}
		if selection.Kind == typed.Field {
			return b.locateField(e, selection.Path, postpone)
		}
	case *ast.IndexExpr:
		return b.locateElement(e, postpone)
	}
	return placeOf(b.expr(e))
}

func (b *builder) locateField(e *ast.SelectorExpr, path []int, postpone guarded) place {
	var outer place
	if len(path) == 1 && b.typeOf(e.X).Kind == rtype.Struct {
		outer = b.locate(e.X, postpone)
	} else {
		outer = b.locate(e.X, nil)
	}
	b.at(e.Sel.Pos())
	return b.selectPath(outer, path, postpone)
}

func (b *builder) locateElement(e *ast.IndexExpr, postpone guarded) place {
	container := b.locate(e.X, nil)
	if container.typ.Kind == rtype.Map {
		entry, _ := b.mapFind(b.load(container), e)
		return entry
	}
	s, index := b.sequenceAt(container), b.indexValue(e.Index)
	b.at(e.Lbrack)
	return b.indexed(s, index, postpone)
}

// indexValue is the second pass over an index or a size, which may be any constant that is whole.
func (b *builder) indexValue(e ast.Expr) value {
	if b.isConstant(e) {
		return b.exprAs(e, b.intType)
	}
	return b.expr(e)
}

// sliceExpr makes both passes over x[low:high:max].
func (b *builder) sliceExpr(e *ast.SliceExpr) value {
	b.hoist(e.X, e.Low, e.High, e.Max)
	t := b.typeOf(e)
	container := b.locate(e.X, nil)
	s := b.sequenceAt(container)
	bounds := [3]value{b.integer(0), valueOf(b.intType, s.length), valueOf(b.intType, s.capacity)}
	var wide [3]operand
	for i, bound := range []ast.Expr{e.Low, e.High, e.Max} {
		if bound != nil {
			bounds[i] = b.indexValue(bound)
		}
		wide[i] = b.wide(bounds[i])
	}
	low, high, limit := wide[0], wide[1], wide[2]

	b.at(e.Lbrack)
	lowFault, highFault, limitFault := image.SliceLow, image.SliceLen, image.Slice3Len
	if container.typ.Kind == rtype.Slice {
		highFault, limitFault = image.SliceCap, image.Slice3Cap
	}
	if e.Slice3 {
		lowFault, highFault = image.Slice3Low, image.Slice3High
		b.Check(ssa.GtU, limit, s.capacity, boundsFault(limitFault, bounds[2]))
	}
	if e.High != nil {
		b.Check(ssa.GtU, high, limit, boundsFault(highFault, bounds[1]))
	}
	if low != b.I64(0) {
		b.Check(ssa.GtU, low, high, boundsFault(lowFault, bounds[0]))
	}

	// This is not addressOf, since a slice's data may be nil.
	first := b.element(s.start, s.elem, bounds[0].ops[0])
	data := b.With(ssa.Add, first.address, uint64(first.offset))
	if t.Kind == rtype.String {
		return valueOf(t, data, b.Binary(ssa.Sub, high, low))
	}
	return valueOf(t, data, b.Binary(ssa.Sub, high, low), b.Binary(ssa.Sub, limit, low))
}
