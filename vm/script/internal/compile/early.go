package compile

import (
	"go/ast"
	"slices"

	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// The language leaves open when an operand is read among the calls of its statement, but output can
// show it: fmt.Println(seen[x], visit(x)). Go's compiler reads most operands after the calls. One that
// it boxes by address, and that has no address, it computes into a temporary where it stands.

// hoistArguments is the first pass over the arguments of a call.
func (b *builder) hoistArguments(e *ast.CallExpr) {
	sig := b.typeOf(e.Fun)
	for i, arg := range e.Args {
		b.hoist(arg)
		if i == len(e.Args)-1 || b.isConstant(arg) || b.isNil(arg) || b.info.IsAddressable(arg) {
			continue
		}
		param := sig.In[min(i, len(sig.In)-1)]
		if sig.Variadic && i >= len(sig.In)-1 {
			param = param.Elem
		}
		if param.Kind == rtype.Interface && isBoxedByAddress(b.typeOf(arg)) {
			b.hoisted[arg] = []value{b.stable(b.expr(arg))}
		}
	}
}

// isBoxedByAddress reports whether Go has no way to box a type from registers.
func isBoxedByAddress(t *rtype.Type) bool {
	switch {
	case !t.HasPointers:
		return t.Size != t.Align || t.Size == 1
	case t.Kind == rtype.Struct && len(t.Fields) == 1:
		return isBoxedByAddress(t.Fields[0].Type)
	case t.Kind == rtype.Array && t.Len == 1:
		return isBoxedByAddress(t.Elem)
	}
	return !slices.Contains([]rtype.Kind{rtype.String, rtype.Slice, rtype.Interface}, t.Kind)
}
