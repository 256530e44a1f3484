package compile

// A complex number is two floats. As in Go, products and quotients are computed in float64.

import (
	"go/ast"
	"go/token"
	"go/types"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// The positions of the parts of a complex number among its operands.
const (
	realOp = 0
	imagOp = 1
)

// partType returns the type of each part of a complex type.
func (c *compiler) partType(t *rtype.Type) *rtype.Type {
	if t.Kind == rtype.Complex64 {
		return c.types.Basic(types.Float32)
	}
	return c.types.Basic(types.Float64)
}

func (b *builder) complexPart(v value, part int) value {
	return valueOf(b.partType(v.typ), v.ops[part])
}

// complexCall is the second pass over complex(x, y).
func (b *builder) complexCall(e *ast.CallExpr, t *rtype.Type) value {
	parts := b.exprsAs(e.Args, func(int) *rtype.Type { return b.partType(t) })
	return valueOf(t, parts[realOp].ops[0], parts[imagOp].ops[0])
}

func (b *builder) convertComplex(v value, t *rtype.Type) value {
	convert := func(part int) operand { return b.convertNumber(b.complexPart(v, part), b.partType(t)).ops[0] }
	return valueOf(t, convert(realOp), convert(imagOp))
}

func (b *builder) negateComplex(v value) value {
	t := v.typ.Leaves[0].Type
	return valueOf(v.typ, b.Unary(ssa.Neg, t, v.ops[realOp]), b.Unary(ssa.Neg, t, v.ops[imagOp]))
}

func (b *builder) complexArithmetic(op token.Token, x, y value) value {
	t := x.typ
	if op == token.ADD || op == token.SUB {
		combine := func(part int) operand { return b.Binary(wrappingOps[op], x.ops[part], y.ops[part]) }
		return valueOf(t, combine(realOp), combine(imagOp))
	}
	wide := b.types.Basic(types.Complex128)
	x, y = b.convertComplex(x, wide), b.convertComplex(y, wide)
	if op == token.QUO {
		return b.convertComplex(b.callRuntime("divideComplex", x, y)[0], t)
	}
	product := func(ofX, ofY int) operand { return b.Binary(ssa.Mul, x.ops[ofX], y.ops[ofY]) }
	re := b.Binary(ssa.Sub, product(realOp, realOp), product(imagOp, imagOp))
	im := b.Binary(ssa.Add, product(realOp, imagOp), product(imagOp, realOp))
	return b.convertComplex(valueOf(wide, re, im), t)
}
