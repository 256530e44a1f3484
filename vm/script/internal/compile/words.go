package compile

// Scripts have no encoding/binary, so they spell out what it does:
//
//	uint32(b[i]) | uint32(b[i+1])<<8 | uint32(b[i+2])<<16 | uint32(b[i+3])<<24
//
// In either byte order, that is the checks of all the indices and then one load.

import (
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// byteTerm is T(element) << shift, where the element's index is base + offset.
type byteTerm struct {
	element       *ast.IndexExpr
	base          string // as it is written; empty if the index is a constant
	offset, shift int64
}

// wordOfBytes is the second pass over an expression of type t, if it is of that form.
func (b *builder) wordOfBytes(e *ast.BinaryExpr, t *rtype.Type) (value, bool) {
	if e.Op != token.OR || !t.Kind.IsInteger() || t.Size < 4 {
		return value{}, false
	}
	terms := make([]byteTerm, t.Size)
	rest := ast.Expr(e)
	for i := len(terms) - 1; i >= 0; i-- {
		last := rest
		if or, ok := rest.(*ast.BinaryExpr); ok && or.Op == token.OR && i > 0 {
			rest, last = or.X, or.Y
		} else if i > 0 {
			return value{}, false
		}
		if terms[i] = b.byteTermOf(last); terms[i].element == nil {
			return value{}, false
		}
	}
	lowest, little, big := b.byteOrder(terms)
	if !little && !big {
		return value{}, false
	}
	var start place
	for i, term := range terms {
		if p := b.locate(term.element, nil); i == lowest {
			start = p
		}
	}
	word := b.Load(t.Leaves[0].Type, ssa.Whole, ssa.AnyAlias, start.address, start.offset)
	if big {
		word = b.Unary(ssa.Bswap, t.Leaves[0].Type, word)
	}
	return valueOf(t, word), true
}

// byteOrder returns the term with the lowest address, and whether the terms are a word in each order.
func (b *builder) byteOrder(terms []byteTerm) (lowest int, little, big bool) {
	for i, term := range terms {
		if term.offset < terms[lowest].offset {
			lowest = i
		}
	}
	first, size, seen := terms[lowest], int64(len(terms)), 0
	little, big = true, true
	for _, term := range terms {
		at := term.offset - first.offset
		if at >= size || seen>>at&1 != 0 || term.base != first.base || !b.samePath(term.element.X, first.element.X) {
			return 0, false, false
		}
		seen |= 1 << at
		little, big = little && term.shift == 8*at, big && term.shift == 8*(size-1-at)
	}
	return lowest, little, big
}

// byteTermOf returns a term without an element if e is none.
func (b *builder) byteTermOf(e ast.Expr) (term byteTerm) {
	e, term.shift = b.splitConstant(e, token.SHL)
	conversion, ok := e.(*ast.CallExpr)
	if !ok || !b.info.IsType(conversion.Fun) {
		return term
	}
	element, ok := conversion.Args[0].(*ast.IndexExpr)
	if !ok || b.isConstant(element) || b.typeOf(element).Kind != rtype.Uint8 || b.typeOf(element.X).Kind == rtype.Map {
		return term
	}
	if n, isSmall := b.smallConstant(element.Index); isSmall {
		term.element, term.offset = element, n
		return term
	}
	// A narrower index could wrap between one byte and the next.
	if base, n := b.splitConstant(element.Index, token.ADD); b.isPlain(base) && b.typeOf(base).Size == 8 {
		term.element, term.base, term.offset = element, types.ExprString(base), n
	}
	return term
}

// splitConstant returns x and n if e is "x op n", and otherwise e and zero.
func (b *builder) splitConstant(e ast.Expr, op token.Token) (ast.Expr, int64) {
	if binary, ok := ast.Unparen(e).(*ast.BinaryExpr); ok && binary.Op == op {
		if n, isSmall := b.smallConstant(binary.Y); isSmall {
			return ast.Unparen(binary.X), n
		}
	}
	return ast.Unparen(e), 0
}

func (b *builder) smallConstant(e ast.Expr) (int64, bool) {
	if !b.isConstant(e) {
		return 0, false
	}
	n, exact := constant.Int64Val(constant.ToInt(b.info.Value(e)))
	return n, exact && n == int64(int32(n))
}

// isPlain reports whether an expression has one value wherever its text stands in a statement.
func (b *builder) isPlain(e ast.Expr) bool {
	switch e := e.(type) {
	case *ast.Ident, *ast.BasicLit:
		return true
	case *ast.SelectorExpr:
		return b.isPlain(e.X)
	case *ast.BinaryExpr:
		return b.isPlain(e.X) && b.isPlain(e.Y)
	}
	return false
}
