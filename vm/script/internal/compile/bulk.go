package compile

// A call can stop in a long Copy or Fill, a whole number of pieces from either end. That is between two
// values if their size divides a piece. Long runs of other values go to the host, which knows their type.

import (
	"go/ast"
	"go/types"

	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// copyValues copies size bytes that are values of type t.
func (b *builder) copyValues(to, from, size operand, t *rtype.Type) {
	b.bulk(func() { b.Copy(to, from, size, t.HasPointers) }, "copyInHost", size, t, to, from)
}

// clearValues zeroes size bytes that are values of type t.
func (b *builder) clearValues(to, size operand, t *rtype.Type) {
	b.bulk(func() { b.Func.Fill(to, b.I32(0), size) }, "clearInHost", size, t, to)
}

// bulk emits an instruction, and a call of the native that stands in for it where it could tear a value.
// Escape analysis sees the instruction even if it never runs.
func (b *builder) bulk(instruction func(), native string, size operand, t *rtype.Type, addresses ...operand) {
	piece := b.I32(bytecode.BulkPiece)
	if isShort, _ := b.Decide(ssa.LeU, size, piece); isShort || t.Size == 0 || bytecode.BulkPiece%t.Size == 0 {
		instruction()
		return
	}
	short, done := b.NewLabel(), b.NewLabel()
	b.Branch(ssa.LeU, size, piece, short, ssa.Likely)
	b.bulkInHost(native, size, t, addresses...)
	b.Jump(done)
	b.mark(short)
	instruction()
	b.mark(done)
}

func (b *builder) bulkInHost(native string, size operand, t *rtype.Type, addresses ...operand) {
	layout, ok := b.layouts[t]
	if !ok {
		layout = uint32(len(b.image.Layouts))
		b.layouts[t], b.image.Layouts = layout, append(b.image.Layouts, t)
	}
	var args []value
	for _, address := range addresses {
		args = append(args, b.pointer(address))
	}
	b.callRuntime(native, append(args, valueOf(b.uint32Type, size), valueOf(b.uint32Type, b.I32(layout)))...)
}

// isLargeSwap reports whether an assignment is "x, y = y, x", with values that plain stores do not copy.
// A stop between the two copies would lose one, and that is how every sort moves its elements.
func (b *builder) isLargeSwap(left, right []ast.Expr) bool {
	if len(left) != 2 || len(right) != 2 {
		return false
	}
	for i, e := range left {
		other := right[1-i]
		if !b.info.IsAddressable(other) || !isLarge(b.typeOf(other)) || !b.isOnlyRead(e) ||
			types.ExprString(e) != types.ExprString(other) {
			return false
		}
	}
	return true
}

func isLarge(t *rtype.Type) bool { return t.Indirect && t.Size > bytecode.MaxPlainBulk }

// isOnlyRead reports whether an expression declares and changes nothing, and its text says all about it.
func (b *builder) isOnlyRead(e ast.Expr) bool {
	for n := range ast.Preorder(e) {
		switch n := n.(type) {
		case *ast.BasicLit, *ast.ParenExpr, *ast.SelectorExpr, *ast.StarExpr, *ast.IndexExpr, *ast.BinaryExpr:
		case *ast.Ident:
			if b.info.Def(n) != nil {
				return false
			}
		case *ast.CallExpr:
			if !b.info.IsType(n.Fun) && b.builtinName(n.Fun) != "len" {
				return false
			}
		default:
			return false
		}
	}
	return true
}

// maxInlineSwap is the size up to which a swap is faster than a call of the host, and not too long.
const maxInlineSwap = 256

// swap makes both passes over two variables, and exchanges them with no place to stop in between.
func (b *builder) swap(x, y ast.Expr) {
	b.hoist(x, y)
	first, second := b.locate(x, nil), b.locate(y, nil)
	t, addresses := first.typ, []operand{b.addressOf(second), b.addressOf(first)}
	b.leakAll([]value{valueOf(t, addresses[0]), valueOf(t, addresses[1])})
	// Pointers to arrays that were made from slices may overlap in part.
	_, isPointedTo := ast.Unparen(x).(*ast.StarExpr)
	if t.Size > maxInlineSwap || t.Size%4 != 0 || t.Kind == rtype.Array && isPointedTo {
		b.bulkInHost("swapInHost", b.I32(t.Size), t, addresses...)
		return
	}
	for at := uint32(0); at < t.Size; at += 8 {
		word := ssa.I64
		if t.Size-at < 8 {
			word = ssa.I32
		}
		one, other := b.Load(word, ssa.Whole, ssa.AnyAlias, addresses[0], at), b.Load(word, ssa.Whole, ssa.AnyAlias, addresses[1], at)
		b.Func.Store(ssa.Whole, ssa.AnyAlias, addresses[0], at, other)
		b.Func.Store(ssa.Whole, ssa.AnyAlias, addresses[1], at, one)
	}
}
