package compile

import (
	"go/ast"
	"go/token"
	"slices"

	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// onlyClears reports whether a loop is "for i := range s { s[i] = 0 }", with any zero.
func (b *builder) onlyClears(s *ast.RangeStmt) bool {
	if s.Tok != token.DEFINE || s.Value != nil || len(s.Body.List) != 1 {
		return false
	}
	assign, ok := s.Body.List[0].(*ast.AssignStmt)
	if !ok || assign.Tok != token.ASSIGN || len(assign.Lhs) != 1 {
		return false
	}
	element, ok := assign.Lhs[0].(*ast.IndexExpr)
	if !ok {
		return false
	}
	if i := b.localVar(element.Index); i == nil || i != b.info.Def(s.Key.(*ast.Ident)) {
		return false
	}
	if b.isNil(assign.Rhs[0]) { // a nil could cut a longer way to the elements
		return b.localVar(s.X) != nil && b.samePath(s.X, element.X)
	}
	t, k := b.typeOf(element), b.info.Value(assign.Rhs[0])
	return k != nil && t.Kind != rtype.Interface && slices.Max(b.constantLeaves(k, t)) == 0 && b.samePath(s.X, element.X)
}

// samePath reports whether two expressions go from one variable through the same fields, and the
// same elements of arrays and slices, whose indices no store to memory changes.
func (b *builder) samePath(x, y ast.Expr) bool {
	switch x := x.(type) {
	case *ast.Ident:
		y, ok := y.(*ast.Ident)
		return ok && b.info.Use(x) == b.info.Use(y)
	case *ast.SelectorExpr:
		y, ok := y.(*ast.SelectorExpr)
		return ok && b.samePath(x.Sel, y.Sel) && b.samePath(x.X, y.X)
	case *ast.IndexExpr:
		y, ok := y.(*ast.IndexExpr)
		i := b.localVar(x.Index)
		return ok && i != nil && i == b.localVar(y.Index) && !b.vars.Get(i).inMemory && b.typeOf(x.X).Kind != rtype.Map && b.samePath(x.X, y.X)
	}
	return false
}

// clearAll zeroes an array or a slice of type t. A loop never reaches an empty array.
func (b *builder) clearAll(e ast.Expr, t *rtype.Type) {
	if t.Kind == rtype.Slice {
		emitClear(b, nil, []value{b.expr(e)})
	} else if t.Size > 0 {
		b.clearValues(b.addressOf(b.locate(e, nil)), b.I32(t.Size), t.Elem)
	}
}
