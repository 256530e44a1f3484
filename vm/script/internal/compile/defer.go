package compile

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/script/internal/image"
	"github.com/arborjit/arbor/vm/script/internal/ir"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// Deferred calls are closures in one list for the whole instance. A function notes the head on entry
// and, when it returns, runs what has been added since.
//
// A panic is an error that unwinds the engines' frames to the nearest try or call from the host. It leaves
// the shadow stack as it is, so the host can then run the list. Only a function whose deferred calls
// may recover has to stop the unwinding: its body is a closure that it calls through try. All
// other functions pay nothing for panics.
//
// recover works only in the function that a panic calls directly. The host puts that function's id
// in image.Recoverer, wrappers pass the role on, and a function that calls recover claims it on entry.

// MayRecover implements capture.Program.
func (u *unit) MayRecover(call *ast.CallExpr) bool {
	callee := ast.Unparen(call.Fun)
	if lit, ok := callee.(*ast.FuncLit); ok {
		return u.program.CallsRecover(lit)
	}
	name := u.calledName(callee)
	if method, ok := callee.(*ast.SelectorExpr); ok {
		name = method.Sel
	}
	switch object := u.info.Use(name).(type) {
	case *types.Builtin:
		return false
	case *types.Func:
		if decl := u.program.Decl(object.Origin()); decl != nil {
			return u.program.CallsRecover(decl)
		}
	}
	return u.program.UsesRecover()
}

// try emits a function that may recover, as a call of its body that survives a failure.
func (b *builder) try(body *ast.BlockStmt, params, captured []value) {
	scope := b.scope
	shared := scope.Results
	if scope.Recovering != nil {
		shared = append(slices.Clip(shared), scope.Recovering)
	}
	b.entry(b.fn).Hidden = true // the body has the same name
	closure := b.closure(closureSpec{
		name: b.fn.name, pos: body.Pos(), typ: b.types.FuncOf(nil, nil),
		captured: slices.Concat(params, captured, b.captureAll(shared)),
		body: func(b *builder, all, _ []value) {
			b.scope, b.isTryBody = scope, true
			b.bindCaptured(shared, all[len(params)+len(captured):])
			b.functionBody(body, all[:len(params)], all[len(params):])
		},
	})
	word := func(o operand) value { return valueOf(b.uint32Type, o) }
	mark, top := b.LoadState(ir.DeferAlias, image.DeferHead), b.LoadState(ir.StackAlias, image.StackTop)
	try := b.runtimeFunc("try")
	b.image.Program.Try = try.id
	failed := b.callFunction(try, closure, word(b.I32(uint32(closure.fn.id))))
	b.unless(ssa.Eq, failed[0].ops[0], b.I32(0), ssa.Likely, func() { b.callRuntime("catch", word(mark), word(top)) })
	b.returnResults()
}

func (b *builder) deferStmt(s *ast.DeferStmt) {
	to, args := b.prepareCall(s.Call)
	bound := len(to.bound)
	b.at(s.Pos())
	call := b.deferred(slices.Concat(to.bound, args), func(b *builder, captured []value) {
		to.bound = captured[:bound]
		b.forward(to, captured[bound:])
	})
	if b.loopBody == nil {
		b.pushDeferred(call)
		return
	}
	// The iterator's own deferred calls are at the head of the list, and must stay there.
	point := memoryAt(b.addressType, b.vars.Get(b.scope.Function.DeferPoint).regs[0], image.DeferLink)
	b.store(memoryAt(b.addressType, call, image.DeferLink), b.load(point))
	b.store(point, b.pointer(call))
}

// deferred returns a closure that can be linked into the list.
func (b *builder) deferred(captured []value, body func(b *builder, captured []value)) operand {
	return b.closure(closureSpec{
		name: b.fn.name + ".deferwrap", typ: b.types.FuncOf(nil, nil), captured: captured, reserved: rtype.PointerSize,
		body: func(b *builder, captured, _ []value) {
			body(b, captured)
			b.ret()
		},
	}).ops[0]
}

func (b *builder) pushDeferred(call operand) {
	b.Hold(call)
	b.store(memoryAt(b.addressType, call, image.DeferLink), b.pointer(b.LoadState(ir.DeferAlias, image.DeferHead)))
	b.StoreState(ir.DeferAlias, image.DeferHead, call)
}

// deferredRunner returns the function that runs deferred calls until the head is its argument.
func (c *compiler) deferredRunner() *function {
	return c.helper(helperKey{name: "runtime.runDeferred"}, []*rtype.Type{c.addressType}, nil, func(b *builder) {
		next, done := b.NewLabel(), b.NewLabel()
		b.mark(next)
		call := b.LoadState(ir.DeferAlias, image.DeferHead)
		b.Branch(ssa.Eq, call, b.params[0].ops[0], done, ssa.UnknownOdds)
		b.factsOf(call).notNil = always
		b.StoreState(ir.DeferAlias, image.DeferHead, b.load(memoryAt(c.addressType, call, image.DeferLink)).ops[0])
		b.invoke(calleeOf(valueOf(c.types.FuncOf(nil, nil), call)), nil)
		b.Jump(next)
		b.mark(done)
		b.ret()
	})
}

// claimPanic returns whether a panic called this function, and makes sure that no other thinks so.
func (b *builder) claimPanic() value {
	claimed := b.Compare(ssa.Eq, b.LoadState(ir.DeferAlias, image.Recoverer), b.funcID())
	b.unless(ssa.Eq, claimed, b.I32(0), ssa.Likely, func() { b.StoreState(ir.DeferAlias, image.Recoverer, b.I32(0)) })
	return valueOf(b.boolType, claimed)
}

// forward makes the one call of a wrapper, which recover does not count as a function of its own.
func (b *builder) forward(to callee, args []value) []value {
	passOn := func(code operand) {
		b.fn.recovers = true
		b.unless(ssa.Ne, b.LoadState(ir.DeferAlias, image.Recoverer), b.funcID(), ssa.Likely, func() {
			b.StoreState(ir.DeferAlias, image.Recoverer, code)
		})
	}
	if to.fn != nil {
		if to.fn.recovers {
			passOn(b.I32(uint32(to.fn.id)))
		}
		return b.invoke(to, args)
	}
	code, context := b.resolve(to)
	if b.program.UsesRecover() {
		passOn(code)
	}
	return b.callIndirect(code, context, to.sig, args)
}
