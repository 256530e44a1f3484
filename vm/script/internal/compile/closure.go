package compile

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/script/internal/ir"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
	"github.com/arborjit/arbor/vm/script/internal/typed"
)

// closureSpec describes a func value and its function.
type closureSpec struct {
	name     string
	pos      token.Pos
	typ      *rtype.Type
	captured []value
	borrowed []*rtype.Type // follow both the parameters and the results of typ
	copyable bool          // body can be called again
	reserved uint32        // bytes between the function's id and what is captured
	// body emits the function, given the captured values and the arguments.
	body func(b *builder, captured, params []value)
}

// closure builds a function and returns a func value for it.
func (b *builder) closure(spec closureSpec) value {
	fn := b.newFunction(spec.name, spec.pos,
		slices.Concat([]*rtype.Type{b.addressType}, spec.typ.In, spec.borrowed), slices.Concat(spec.typ.Out, spec.borrowed))
	offsets := make([]uint32, len(spec.captured))
	object := ir.Object{Size: rtype.CapturesOffset + spec.reserved, HasPointers: spec.reserved > 0}
	for i, v := range spec.captured {
		offsets[i] = rtype.AlignUp(object.Size, v.typ.Align)
		if object.Size = offsets[i] + v.typ.Size; object.Size > rtype.MaxSize {
			b.fail(fmt.Sprintf("closure is larger than %d bytes", rtype.MaxSize))
		}
		object.HasPointers = object.HasPointers || v.typ.HasPointers
	}

	fn.copyable = spec.copyable
	source := b.unit
	b.build(fn, func(inner *builder) {
		inner.unit = source
		inner.at(spec.pos)
		captured := make([]value, len(offsets))
		for i, v := range spec.captured {
			captured[i] = inner.load(memoryAt(v.typ, inner.params[0].ops[0], offsets[i]))
			captured[i].fn = v.fn
		}
		spec.body(inner, captured, inner.params[1:])
	})

	if object.Size == rtype.CapturesOffset {
		return b.staticClosure(fn, spec.typ)
	}
	address := b.allocate(object)
	b.store(memoryAt(b.uint32Type, address, 0), valueOf(b.uint32Type, b.I32(uint32(fn.id))))
	for i, v := range spec.captured {
		b.store(memoryAt(v.typ, address, offsets[i]), v)
	}
	b.Bind(address, fn.id)
	return value{typ: spec.typ, ops: []operand{address}, fn: fn}
}

func (b *builder) staticClosure(fn *function, t *rtype.Type) value {
	return value{typ: t, ops: []operand{b.I32(b.constantBox(b.uint32Type, uint64(fn.id)))}, fn: fn}
}

// funcValue returns a declared function as a value.
func (b *builder) funcValue(fn *function, t *rtype.Type) value {
	params := append([]*rtype.Type{b.addressType}, fn.params...)
	entry := b.helper(helperKey{name: "value", of: fn}, params, fn.results, func(b *builder) {
		b.ret(b.forward(callee{fn: fn}, b.params[1:])...)
	})
	entry.recovers, entry.copyable = fn.recovers, true
	return b.staticClosure(entry, t)
}

// methodValue is the second pass over x.M or T.M, where it is not called at once.
func (b *builder) methodValue(e *ast.SelectorExpr, selection typed.Selection) value {
	spec := closureSpec{name: b.fn.name + "." + e.Sel.Name + "-fm", typ: b.typeOf(e), copyable: true}
	if selection.Kind == typed.MethodExpr {
		member := b.member(b.typeOf(e.X), e, selection)
		spec.body = func(b *builder, _, params []value) {
			b.ret(b.forward(b.selectMethod(placeOf(params[0]), member), params[1:])...)
		}
		return b.closure(spec)
	}
	to := b.boundMethod(e, selection)
	spec.captured = to.bound
	spec.body = func(b *builder, captured, params []value) {
		to.bound = captured
		b.ret(b.forward(to, params)...)
	}
	return b.closure(spec)
}

// funcLit is the second pass over a function literal.
func (b *builder) funcLit(lit *ast.FuncLit) value {
	b.literals++
	name := fmt.Sprintf("%s.func%d", b.fn.name, b.literals)
	if b.scope != nil && b.scope.Function.IsLiteral {
		name = fmt.Sprintf("%s.%d", b.fn.name, b.literals)
	}
	const maxName = 200 // nested literals would otherwise take quadratic space
	if len(name) > maxName {
		name = b.fn.name
	}
	scope, t := b.unit.facts.Scopes.Get(lit), b.typeOf(lit)
	spec := closureSpec{
		name: name, pos: lit.Pos(), typ: t, captured: b.captureAll(scope.Captures),
		copyable: lit.End()-lit.Pos() <= maxCopiedBytes,
		body: func(b *builder, captured, params []value) {
			b.fn.recovers, b.borrowed = b.program.CallsRecover(lit), scope.Borrows
			for i, v := range scope.Borrows {
				b.declare(v, params[len(t.In)+i])
			}
			b.sourceFunction(lit, lit.Body, params, captured)
		},
	}
	for _, v := range scope.Borrows {
		spec.borrowed = append(spec.borrowed, b.reify(v.Type()))
	}
	return b.closure(spec)
}

func (b *builder) loadAll(vars []*types.Var) []value {
	values := make([]value, len(vars))
	for i, v := range vars {
		values[i] = b.load(b.vars.Get(v))
	}
	return values
}

// captureAll returns what a closure keeps of variables: the address of those in memory, and the value
// of the others, which never change.
func (b *builder) captureAll(vars []*types.Var) []value {
	values := make([]value, len(vars))
	for i, v := range vars {
		if p := b.vars.Get(v); p.inMemory {
			values[i] = b.pointer(b.addressOf(p))
		} else {
			values[i] = b.load(p)
		}
	}
	return values
}

// bindCaptured is the other side of captureAll.
func (b *builder) bindCaptured(vars []*types.Var, values []value) {
	for i, v := range vars {
		if b.needsMemory(v) {
			b.vars.Set(v, memoryAt(b.reify(v.Type()), values[i].ops[0], 0))
		} else {
			b.vars.Set(v, placeOf(values[i]))
		}
	}
}

// funcID returns the id of the function being built.
func (b *builder) funcID() operand { return b.Const(ssa.I32, uint64(b.fn.id)) }
