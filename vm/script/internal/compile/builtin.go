package compile

import (
	"go/ast"
	"go/token"
	"go/types"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// builtinName returns the name of the built-in function that e is, or "".
func (b *builder) builtinName(e ast.Expr) string {
	if builtin, ok := b.info.Use(b.calledName(e)).(*types.Builtin); ok {
		return builtin.Name()
	}
	return ""
}

// builtin is the second pass over a call of a built-in function that is made only for its result.
func (b *builder) builtin(name string, e *ast.CallExpr) value {
	t := b.typeOf(e)
	b.at(e.Lparen)
	switch name {
	case "len":
		return b.measure(e.Args[0], lenOp)
	case "cap":
		return b.measure(e.Args[0], capOp)
	case "append":
		return b.appendCall(e, t)
	case "make":
		return b.makeCall(e, t)
	case "new":
		if b.info.IsType(e.Args[0]) {
			return valueOf(t, b.newObject(t.Elem).address)
		}
		return valueOf(t, b.spill(b.exprAs(e.Args[0], t.Elem)).address)
	case "complex":
		return b.complexCall(e, t)
	case "real":
		return valueOf(t, b.expr(e.Args[0]).ops[realOp])
	case "imag":
		return valueOf(t, b.expr(e.Args[0]).ops[imagOp])
	case "min":
		return b.extreme(e.Args, t, token.LSS, ssa.FloatMin)
	case "max":
		return b.extreme(e.Args, t, token.GTR, ssa.FloatMax)
	}
	return b.unsafeCall(name, e, t)
}

func (b *builder) measure(e ast.Expr, part int) value {
	switch t := b.typeOf(e); t.Kind {
	case rtype.Array: // the length is no constant, so the operand is evaluated and may panic
		b.locate(e, nil)
		return b.integer(t.Len)
	case rtype.Pointer:
		b.expr(e)
		return b.integer(t.Elem.Len)
	case rtype.Chan:
		return b.callChans([...]string{lenOp: "Len", capOp: "Cap"}[part], b.expr(e))[0]
	case rtype.Map:
		return b.callMaps("Len", t, b.expr(e))[0]
	}
	return valueOf(b.intType, b.transient(e).ops[part])
}

func (b *builder) extreme(args []ast.Expr, t *rtype.Type, better token.Token, floatOp ssa.Op) value {
	values := b.exprsAs(args, func(int) *rtype.Type { return t })
	best := values[0]
	for _, next := range values[1:] {
		if t.Kind.IsFloat() {
			best = valueOf(t, b.Binary(floatOp, best.ops[0], next.ops[0]))
			continue
		}
		isBetter, ops := b.compare(better, next, best).ops[0], make([]operand, len(best.ops))
		for i := range ops {
			ops[i] = b.Select(isBetter, next.ops[i], best.ops[i])
		}
		best = valueOf(t, ops...)
	}
	return best
}

// unsafeCall emits a function of package unsafe, which only the library can import. It checks nothing.
func (b *builder) unsafeCall(name string, e *ast.CallExpr, t *rtype.Type) value {
	switch name {
	case "Sizeof":
		return valueOf(t, b.I64(int64(b.typeOf(e.Args[0]).Size)))
	case "Alignof":
		return valueOf(t, b.I64(int64(b.typeOf(e.Args[0]).Align)))
	case "StringData", "SliceData":
		return valueOf(t, b.expr(e.Args[0]).ops[dataOp])
	}
	address, n := b.expr(e.Args[0]).ops[0], b.indexValue(e.Args[1])
	switch name {
	case "Add":
		return valueOf(t, b.Binary(ssa.Add, address, b.narrow(n.ops[0])))
	case "String":
		return valueOf(t, address, b.wide(n))
	case "Slice":
		return valueOf(t, address, b.wide(n), b.wide(n))
	}
	panic("unexpected built-in function " + name)
}

// statementBuiltin returns a built-in function that can be a statement, and so can be deferred.
func statementBuiltin(name string) intrinsic {
	switch name {
	case "copy":
		return func(b *builder, _ *function, args []value) []value { return []value{b.copyElements(args[0], args[1])} }
	case "delete":
		return func(b *builder, _ *function, args []value) []value { return b.callMaps("Delete", args[0].typ, args...) }
	case "clear":
		return emitClear
	case "close":
		return emitClose
	case "panic":
		return emitPanic
	case "recover":
		return emitRecover
	case "print", "println":
		return emitPrint
	}
	return nil
}

func (b *builder) prepareBuiltin(name string, e *ast.CallExpr) (callee, []value) {
	to := callee{fn: &function{name: name, intrinsic: statementBuiltin(name)}}
	if name == "recover" {
		if b.scope == nil { // in a global's initial value
			return to, []value{b.boolean(false)}
		}
		return to, []value{b.load(b.vars.Get(b.scope.Function.Recovering))}
	}
	return to, b.exprsAs(e.Args, func(i int) *rtype.Type {
		switch {
		case name == "panic":
			return b.anyType
		case name == "delete" && i == 1:
			return b.listType(e.Args, 0).Key
		}
		return b.listType(e.Args, i)
	})
}

func emitClear(b *builder, _ *function, args []value) []value {
	if v := args[0]; v.typ.Kind == rtype.Map {
		b.callMaps("Clear", v.typ, v)
	} else {
		b.clearValues(v.ops[dataOp], b.byteSize(v.ops[lenOp], v.typ.Elem), v.typ.Elem)
	}
	return nil
}

func emitPanic(b *builder, _ *function, args []value) []value {
	b.callRuntime("startPanic", args...)
	b.unreachable()
	return nil
}

// emitRecover takes whether a panic called the function that it is in.
func emitRecover(b *builder, _ *function, args []value) []value {
	result := []operand{b.Clone(b.I32(0)), b.Clone(b.I32(0))}
	b.unless(ssa.Eq, args[0].ops[0], b.I32(0), ssa.Likely, func() { b.moveAll(result, b.callRuntime("endPanic")[0].ops) })
	return []value{valueOf(b.anyType, result...)}
}

func emitPrint(b *builder, fn *function, args []value) []value {
	b.callRuntime("printValues", b.printable(args), b.boolean(fn.name == "println"))
	return nil
}

// printable boxes values under predeclared types, since print ignores methods.
func (b *builder) printable(args []value) value {
	boxed := make([]value, len(args))
	for i, v := range args {
		switch kind := v.typ.Kind; {
		case kind == rtype.Struct || kind == rtype.Array:
			b.fail("illegal types for operand: print: " + v.typ.String)
		case kind.IsSigned():
			v = valueOf(b.intType, b.wide(v))
		case kind.IsInteger():
			v = valueOf(b.uint64Type, b.wide(v))
		case kind == rtype.Bool:
			v = v.as(b.boolType)
		case kind == rtype.String:
			v = v.as(b.stringType)
		case kind == rtype.Float32:
			v = v.as(b.types.Basic(types.Float32))
		case kind == rtype.Float64:
			v = v.as(b.types.Basic(types.Float64))
		case kind == rtype.Complex64:
			v = v.as(b.types.Basic(types.Complex64))
		case kind == rtype.Complex128:
			v = v.as(b.types.Basic(types.Complex128))
		case kind == rtype.Slice:
			v = v.as(b.types.SliceOf(b.byteType))
		case kind == rtype.Interface:
			v = b.load(memoryAt(b.types.ArrayOf(b.uint32Type, 2), b.spill(v).address, 0))
		default:
			v = v.as(b.addressType)
		}
		boxed[i] = b.box(v, b.anyType)
	}
	return b.sliceOf(b.types.SliceOf(b.anyType), boxed)
}
