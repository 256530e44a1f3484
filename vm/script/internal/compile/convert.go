package compile

import (
	"go/ast"
	"go/constant"
	"math"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/script/internal/image"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// assignable converts a value to a type that it can be assigned to.
func (b *builder) assignable(v value, t *rtype.Type) value {
	if t.Kind == rtype.Interface && v.typ.Kind != rtype.Interface {
		return b.box(v, t)
	}
	return v.as(t)
}

func isNumber(t *rtype.Type) bool {
	return t.Kind.IsInteger() || t.Kind.IsFloat() || t.Kind.IsComplex()
}

// conversion is the second pass over t(e).
func (b *builder) conversion(e ast.Expr, t *rtype.Type) value {
	known := b.info.Value(e)
	switch {
	case b.isNil(e):
		return b.zero(t)
	case known == nil:
	case isNumber(t): // a type parameter, or this would be a constant
		return b.constant(known, t)
	case known.Kind() == constant.String && t.Kind == rtype.Slice:
		return b.convert(b.constant(known, b.stringType), t)
	}
	v := b.expr(e)
	b.at(e.Pos())
	return b.convert(v, t)
}

// transient is the second pass over an operand that is only looked at, at once. Bytes need not be
// copied to be such a string.
func (b *builder) transient(e ast.Expr) value {
	call, ok := ast.Unparen(e).(*ast.CallExpr)
	if !ok || !b.info.IsType(call.Fun) || b.isConstant(call) || b.isNil(call.Args[0]) {
		return b.expr(e)
	}
	t, from := b.typeOf(call.Fun), b.typeOf(call.Args[0])
	if t.Kind != rtype.String || from.Kind != rtype.Slice || from.Elem.Size != 1 {
		return b.expr(e)
	}
	return valueOf(t, b.expr(call.Args[0]).ops[:capOp]...)
}

func (b *builder) convert(v value, t *rtype.Type) value {
	from := v.typ
	switch {
	case t.Kind == rtype.Interface || t.Kind == from.Kind:
		return b.assignable(v, t)
	case t.Kind.IsComplex():
		return b.convertComplex(v, t)
	case isNumber(t) && isNumber(from):
		return b.convertNumber(v, t)
	case t.Kind == rtype.String:
		return b.convertToString(v).as(t)
	case from.Kind == rtype.String && t.Elem.Size == 1:
		return valueOf(t, b.cloneBytes(v), v.ops[lenOp], v.ops[lenOp])
	case from.Kind == rtype.String:
		return b.callRuntime("stringToRunes", v)[0].as(t)
	case from.Kind == rtype.Slice && t.Kind == rtype.Array:
		b.Check(ssa.GtU, b.I64(t.Len), v.ops[lenOp], image.ArrayLength.Fault())
		return b.load(memoryAt(t, v.ops[dataOp], 0))
	case from.Kind == rtype.Slice:
		b.Check(ssa.GtU, b.I64(t.Elem.Len), v.ops[lenOp], image.ArrayLength.Fault())
		return valueOf(t, v.ops[dataOp])
	case t.Kind == rtype.Uintptr:
		return valueOf(t, b.Unary(ssa.ExtendU, ssa.I64, v.ops[0]))
	}
	return valueOf(t, b.narrow(v.ops[0])) // to or from the library's unsafe.Pointer
}

func (b *builder) convertToString(v value) value {
	switch {
	case v.typ.Kind != rtype.Slice:
		return b.callRuntime("runeToString", valueOf(b.uint64Type, b.wide(v)))[0]
	case v.typ.Elem.Size == 1:
		return valueOf(b.stringType, b.cloneBytes(v), v.ops[lenOp])
	}
	return b.callRuntime("runesToString", v)[0]
}

// cloneBytes returns the address of a copy of the bytes of a string or a slice.
func (b *builder) cloneBytes(v value) operand {
	data := b.allocateArray(b.byteType, v.ops[lenOp])
	b.Copy(data, v.ops[dataOp], b.narrow(v.ops[lenOp]), false)
	return data
}

func (b *builder) convertNumber(v value, t *rtype.Type) value {
	from, machine := v.typ, t.Leaves[0].Type
	switch {
	case from.Kind == t.Kind:
		return v.as(t)
	case from.Kind.IsFloat() && t.Kind.IsFloat():
		return valueOf(t, b.Unary(ssa.FloatConvert, machine, v.ops[0]))
	case from.Kind.IsFloat():
		return b.truncate(v.ops[0], t)
	case t.Kind.IsFloat() && from.Size == 8 && !from.Kind.IsSigned():
		return valueOf(t, b.Unary(ssa.UintToFloat, machine, v.ops[0]))
	case t.Kind.IsFloat() && from.Kind == rtype.Uint32:
		return valueOf(t, b.Unary(ssa.IntToFloat, machine, b.wide(v)))
	case t.Kind.IsFloat():
		return valueOf(t, b.Unary(ssa.IntToFloat, machine, v.ops[0]))
	case t.Size == 8:
		return valueOf(t, b.wide(v))
	case from.Size < t.Size && (t.Kind.IsSigned() || !from.Kind.IsSigned()):
		return v.as(t)
	}
	return b.wrapped(t, b.narrow(v.ops[0]))
}

// truncate converts a float to an integer. Out of range, it gives what Go does on x86-64.
func (b *builder) truncate(x operand, t *rtype.Type) value {
	switch {
	case t.Kind == rtype.Uint32:
		return valueOf(t, b.narrow(b.Unary(ssa.FloatToInt, ssa.I64, x)))
	case t.Size < 8 || t.Kind.IsSigned():
		return b.wrapped(t, b.Unary(ssa.FloatToInt, t.Leaves[0].Type, x))
	}
	const half = 1 << 63
	limit := b.Const(ssa.F64, math.Float64bits(half))
	if b.TypeOf(x) == ssa.F32 {
		limit = b.Const(ssa.F32, uint64(math.Float32bits(half)))
	}
	low := b.Unary(ssa.FloatToInt, ssa.I64, x)
	high := b.With(ssa.Or, b.Unary(ssa.FloatToInt, ssa.I64, b.Binary(ssa.Sub, x, limit)), half)
	return valueOf(t, b.Select(b.Compare(ssa.Lt, x, limit), low, high))
}
