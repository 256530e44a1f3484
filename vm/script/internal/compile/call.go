package compile

import (
	"go/ast"
	"go/types"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/script/internal/reify"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
	"github.com/arborjit/arbor/vm/script/internal/typed"
)

// callee is what a call goes to.
type callee struct {
	fn     *function    // nil if the call is indirect
	bound  []value      // the receiver or the func value, if there is one
	method rtype.Method // of a call through an interface
	sig    *rtype.Type  // without what is bound
}

// call makes both passes over a call that is not a conversion.
func (b *builder) call(e *ast.CallExpr) []value {
	if name := b.builtinName(e.Fun); name != "" && statementBuiltin(name) == nil {
		if made := b.appendedMake(e); made != nil {
			b.hoist(e.Args[0], made.Args[1])
		} else {
			b.hoist(e.Args...)
		}
		return b.values.Copy(b.builtin(name, e))
	}
	to, args := b.prepareCall(e)
	b.at(e.Lparen)
	lent := b.unit.facts.LentTo(e, b.info)
	results := b.invoke(to, append(args, b.loadAll(lent)...))
	own := len(results) - len(lent)
	for i, v := range lent {
		b.store(b.vars.Get(v), results[own+i])
	}
	return results[:own]
}

// prepareCall evaluates the function and the arguments of a call, which may then be deferred.
func (b *builder) prepareCall(e *ast.CallExpr) (callee, []value) {
	b.hoist(e.Fun)
	if name := b.builtinName(e.Fun); name != "" {
		b.hoist(e.Args...)
		return b.prepareBuiltin(name, e)
	}
	b.hoistArguments(e)
	to := b.callee(e.Fun)
	params := to.sig.In
	if !to.sig.Variadic || e.Ellipsis.IsValid() {
		return to, b.exprsAs(e.Args, func(i int) *rtype.Type { return params[i] })
	}
	fixed := len(params) - 1
	args := b.exprsAs(e.Args, func(i int) *rtype.Type {
		if i < fixed {
			return params[i]
		}
		return params[fixed].Elem
	})
	return to, append(args[:fixed:fixed], b.sliceOf(params[fixed], args[fixed:]))
}

func (b *builder) callee(e ast.Expr) callee {
	if fn := b.namedFunction(e); fn != nil {
		return callee{fn: fn, sig: b.typeOf(e)}
	}
	if selector, ok := ast.Unparen(e).(*ast.SelectorExpr); ok {
		if selection := b.info.Selection(selector); selection.Kind == typed.Method {
			return b.boundMethod(selector, selection)
		}
	}
	return calleeOf(b.expr(e))
}

func calleeOf(v value) callee { return callee{fn: v.fn, bound: []value{v}, sig: v.typ} }

// namedFunction returns the function that e names, or nil if it is something else.
func (b *builder) namedFunction(e ast.Expr) *function {
	name := b.calledName(e)
	object, ok := b.info.Use(name).(*types.Func)
	if !ok {
		return nil
	}
	args := b.types.List(b.info.TypeArgs(name), b.unit.env)
	return b.function(object, b.types.Bind(object.Signature().TypeParams(), args))
}

func (b *builder) boundMethod(e *ast.SelectorExpr, selection typed.Selection) callee {
	receiver := b.locate(e.X, nil)
	b.at(e.Sel.Pos())
	return b.selectMethod(receiver, b.member(receiver.typ, e, selection))
}

// member returns the method that a selector names, where e.X has type t.
func (b *builder) member(t *rtype.Type, e *ast.SelectorExpr, selection typed.Selection) reify.Member {
	return b.types.Select(t, b.info.TypeOf(e.X), b.info.Use(e.Sel).(*types.Func), selection.Embedded())
}

// selectMethod goes from a value to the receiver of one of its methods.
func (b *builder) selectMethod(p place, member reify.Member) callee {
	p = b.selectPath(p, member.Path, nil)
	if member.Declared == nil {
		iface := b.load(p)
		b.checkNotNil(iface.ops[typeOp], nil)
		return callee{bound: []value{iface}, method: member.Method, sig: member.Type}
	}
	fn := b.function(member.Declared, b.types.MethodEnv(member.Declared, p.typ))
	var receiver value
	switch want := fn.params[0]; {
	case want.Kind == rtype.Pointer && p.typ.Kind != rtype.Pointer:
		receiver = valueOf(want, b.addressOf(p))
	case want.Kind != rtype.Pointer && p.typ.Kind == rtype.Pointer:
		receiver = b.load(b.deref(b.load(p), nil))
	default:
		receiver = b.load(p)
	}
	return callee{fn: fn, bound: b.values.Copy(receiver), sig: member.Type}
}

// invoke makes a call whose arguments have the types of the parameters.
func (b *builder) invoke(to callee, args []value) []value {
	if to.fn != nil {
		if to.bound != nil {
			args = append(append(b.values.Take(len(to.bound) + len(args))[:0], to.bound...), args...)
		}
		return b.callFunction(to.fn, args...)
	}
	if fn := b.knownMethod(to); fn != nil {
		return b.callFunction(fn, append([]value{b.pointer(to.bound[0].ops[boxOp])}, args...)...)
	}
	code, context := b.resolve(to)
	return b.callIndirect(code, context, to.sig, args)
}

// resolve returns the id of the function that an indirect call goes to, and its first argument.
func (b *builder) resolve(to callee) (code, context operand) {
	bound := to.bound[0]
	if bound.typ.Kind == rtype.Interface {
		b.Leak(bound.ops[boxOp], 0)
		return b.Lookup(b.methodTable(to.method), bound.ops[typeOp]), bound.ops[boxOp]
	}
	// What a closure's function does with it was accounted for when the closure was made.
	b.checkNotNil(bound.ops[0], nil)
	return b.load(memoryAt(b.uint32Type, bound.ops[0], 0)).ops[0], bound.ops[0]
}

func (b *builder) callIndirect(code, context operand, sig *rtype.Type, args []value) []value {
	slots := rtype.Flatten(append([]*rtype.Type{b.addressType}, sig.In...), sig.Out)
	b.leakAll(args)
	return b.exchange([]operand{context}, args, sig.Out, func(ops []operand) []operand {
		return b.CallIndirect(b.sigID(slots), code, ops, slots.Results)
	})
}

// callFunction makes a direct call.
func (b *builder) callFunction(fn *function, args ...value) []value {
	if fn.intrinsic != nil {
		return fn.intrinsic(b, fn, args)
	}
	if fn.host && !fn.noEscape {
		b.leakAll(args)
	}
	fn = b.want(b.specialize(fn, args))
	results := b.exchange(b.operands.Take(len(fn.slots.Params))[:0], args, fn.results, func(ops []operand) []operand {
		return b.Call(fn.id, ops, fn.slots.Results)
	})
	for i, known := range b.knownResults(fn) {
		results[i].fn = known
	}
	return results
}

func (b *builder) callRuntime(name string, args ...value) []value {
	return b.callFunction(b.runtimeFunc(name), args...)
}

// exchange flattens the arguments of a call, after some operands, and regroups its results.
func (b *builder) exchange(ops []operand, args []value, resultTypes []*rtype.Type, call func([]operand) []operand) []value {
	for _, arg := range args {
		if arg.typ.Indirect && !arg.private {
			arg = b.own(arg)
		}
		ops = append(ops, arg.ops...)
	}
	results := b.values.Take(len(resultTypes))
	for i, t := range resultTypes {
		if t.Indirect {
			results[i] = value{typ: t, ops: []operand{b.newCopy(t).address}, owned: true}
			ops = append(ops, results[i].ops[0])
		}
	}
	leaves := call(ops)
	for i, t := range resultTypes {
		if n := len(t.Leaves); !t.Indirect {
			results[i], leaves = valueOf(t, leaves[:n:n]...), leaves[n:]
		}
	}
	return results
}

// leakAll tells escape analysis that code it cannot see gets these values.
func (b *builder) leakAll(values []value) {
	for _, v := range values {
		if v.typ.Indirect && v.typ.HasPointers {
			b.Leak(v.ops[0], 1)
		}
		for i, leaf := range v.typ.Leaves {
			if leaf.Class.IsAddress() {
				b.Leak(v.ops[i], 0)
			}
		}
	}
}

// allocateArray returns the address of zeroed heap memory for a number of elements. Their size must
// fit in 64 bits.
func (b *builder) allocateArray(elem *rtype.Type, count operand) operand {
	size := valueOf(b.uint64Type, b.With(ssa.Mul, count, uint64(elem.Size)))
	return b.callRuntime("allocate", size, b.heapKind(elem))[0].ops[0]
}
