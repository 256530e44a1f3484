package compile

import (
	"go/ast"
	"go/constant"
	"go/token"

	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/script/internal/image"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

func (b *builder) unary(e *ast.UnaryExpr) value {
	if e.Op == token.AND {
		if lit, ok := ast.Unparen(e.X).(*ast.CompositeLit); ok {
			return b.newLiteral(lit, b.typeOf(lit)).as(b.typeOf(e))
		}
		return valueOf(b.typeOf(e), b.addressOf(b.locate(e.X, nil)))
	}
	x := b.expr(e.X)
	switch e.Op {
	case token.SUB:
		if x.typ.Kind.IsComplex() {
			return b.negateComplex(x)
		}
		return b.wrapped(x.typ, b.Unary(ssa.Neg, x.typ.Leaves[0].Type, x.ops[0]))
	case token.XOR:
		return b.wrapped(x.typ, b.Unary(ssa.Not, x.typ.Leaves[0].Type, x.ops[0]))
	case token.NOT:
		return valueOf(x.typ, b.With(ssa.Xor, x.ops[0], 1))
	}
	return x
}

func (b *builder) binary(e *ast.BinaryExpr) value {
	t := b.typeOf(e)
	switch {
	case isComparison(e.Op):
		return b.comparisonValue(e).as(t)
	case t.Kind == rtype.String:
		return b.concat(t, b.appendSummands(nil, e))
	}
	if word, ok := b.wordOfBytes(e, t); ok {
		return word
	}
	x := b.exprAs(e.X, t)
	y := b.rightOperand(e.Op, e.Y, t)
	b.at(e.OpPos)
	return b.arithmetic(e.Op, x, y)
}

// rightOperand is the second pass over what an operator combines with a value of type t.
func (b *builder) rightOperand(op token.Token, e ast.Expr, t *rtype.Type) value {
	if op != token.SHL && op != token.SHR {
		return b.exprAs(e, t)
	}
	if k := b.info.Value(e); k != nil {
		if _, fits := constant.Uint64Val(constant.ToInt(k)); !fits {
			k = constant.MakeUint64(64)
		}
		return b.constant(k, b.uint64Type)
	}
	count := b.expr(e)
	if b.isMasked(e, max(32, 8*uint64(t.Size))) {
		count.typ = nil
	}
	return count
}

// isMasked reports whether a count has the form x & k, or unsigned x % k, and so is below a width.
func (b *builder) isMasked(e ast.Expr, width uint64) bool {
	switch e := ast.Unparen(e).(type) {
	case *ast.CallExpr:
		return b.info.IsType(e.Fun) && b.isMasked(e.Args[0], width)
	case *ast.BinaryExpr:
		k := b.info.Value(e.Y)
		if k == nil || e.Op != token.AND && e.Op != token.REM {
			return false
		}
		n, fits := constant.Uint64Val(constant.ToInt(k))
		return fits && (e.Op == token.AND && n < width || n <= width && e.Op == token.REM && !b.typeOf(e).Kind.IsSigned())
	}
	return false
}

var (
	exactOps    = map[token.Token]ssa.Op{token.AND: ssa.And, token.OR: ssa.Or, token.XOR: ssa.Xor}
	wrappingOps = map[token.Token]ssa.Op{token.ADD: ssa.Add, token.SUB: ssa.Sub, token.MUL: ssa.Mul}
)

// arithmetic applies an operator whose result has the type of x.
func (b *builder) arithmetic(op token.Token, x, y value) value {
	t := x.typ
	if t.Kind == rtype.String {
		return b.concat(t, []value{x, y})
	}
	if t.Kind.IsComplex() {
		return b.complexArithmetic(op, x, y)
	}
	left, right := x.ops[0], y.ops[0]
	switch op {
	case token.ADD, token.SUB, token.MUL:
		return b.wrapped(t, b.Binary(wrappingOps[op], left, right))
	case token.AND, token.OR, token.XOR:
		return valueOf(t, b.Binary(exactOps[op], left, right))
	case token.AND_NOT:
		return valueOf(t, b.Binary(ssa.And, left, b.Unary(ssa.Not, b.TypeOf(right), right)))
	case token.SHL, token.SHR:
		return b.shift(op, x, y)
	}
	switch {
	case t.Kind.IsFloat():
		return valueOf(t, b.Binary(ssa.FloatDiv, left, right))
	case op == token.QUO && t.Kind.IsSigned():
		return b.wrapped(t, b.Binary(ssa.DivS, left, right))
	case op == token.QUO:
		return valueOf(t, b.Binary(ssa.DivU, left, right))
	case t.Kind.IsSigned():
		return valueOf(t, b.Binary(ssa.RemS, left, right))
	}
	return valueOf(t, b.Binary(ssa.RemU, left, right))
}

// shift gives Go's result for any count, where the bytecode takes it modulo the width. A count
// without a type is known to be less than the width.
func (b *builder) shift(op token.Token, x, count value) value {
	machine, n := b.TypeOf(x.ops[0]), count.ops[0]
	width := b.Const(b.TypeOf(n), uint64(8*machine.Size()))
	by := func(n operand) operand {
		if machine == ssa.I32 {
			n = b.narrow(n)
		} else if b.TypeOf(n) == ssa.I32 {
			n = b.Unary(ssa.ExtendU, ssa.I64, n)
		}
		switch {
		case op == token.SHL:
			return b.wrapped(x.typ, b.Binary(ssa.Shl, x.ops[0], n)).ops[0]
		case x.typ.Kind.IsSigned():
			return b.Binary(ssa.ShrS, x.ops[0], n)
		}
		return b.Binary(ssa.ShrU, x.ops[0], n)
	}
	if within, _ := b.Decide(ssa.LtU, n, width); within || count.typ == nil {
		return valueOf(x.typ, by(n))
	}
	if count.typ.Kind.IsSigned() {
		b.Check(ssa.Lt, n, b.Const(b.TypeOf(n), 0), b.runtimeFault(trap.BadArgument, "negative shift amount"))
	}
	within := b.Compare(ssa.LtU, n, width)
	if op == token.SHR && x.typ.Kind.IsSigned() {
		return valueOf(x.typ, by(b.Select(within, n, b.With(ssa.Sub, width, 1))))
	}
	return valueOf(x.typ, b.Select(within, by(n), b.Const(machine, 0)))
}

func (c *compiler) runtimeFault(kind trap.Kind, text string) bytecode.Fault {
	return c.fixedFault(image.Message{Kind: kind, Text: image.RuntimeError + text})
}

// appendSummands is the second pass over the strings in a sum.
func (b *builder) appendSummands(parts []value, e ast.Expr) []value {
	if sum, ok := ast.Unparen(e).(*ast.BinaryExpr); ok && !b.isConstant(sum) {
		return b.appendSummands(b.appendSummands(parts, sum.X), sum.Y)
	}
	return append(parts, b.expr(e))
}

// concat joins strings with one allocation.
func (b *builder) concat(t *rtype.Type, parts []value) value {
	if len(parts) == 2 {
		return b.callRuntime("concat", parts...)[0].as(t)
	}
	length := parts[0].ops[lenOp]
	for _, part := range parts[1:] {
		length = b.Binary(ssa.Add, length, part.ops[lenOp])
	}
	data := b.allocateArray(b.byteType, length)
	next := data
	for _, part := range parts {
		size := b.narrow(part.ops[lenOp])
		b.Copy(next, part.ops[dataOp], size, false)
		next = b.Binary(ssa.Add, next, size)
	}
	return valueOf(t, data, length)
}
