package compile

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/arborjit/arbor/vm/script/internal/image"
	"github.com/arborjit/arbor/vm/script/internal/ir"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// sourceFunction emits a declared function or a literal.
func (b *builder) sourceFunction(node ast.Node, body *ast.BlockStmt, params, captured []value) {
	b.scope = b.unit.facts.Scopes.Get(node)
	for i, v := range b.scope.Results {
		b.declareResult(v, i)
	}
	if v := b.scope.Recovering; v != nil {
		b.declare(v, b.claimPanic())
	}
	if b.scope.Catches {
		b.try(body, params, captured)
	} else {
		b.functionBody(body, params, captured)
	}
}

func (b *builder) functionBody(body *ast.BlockStmt, params, captured []value) {
	b.bindCaptured(b.scope.Captures, captured)
	for i, v := range b.scope.Params {
		b.declareParam(v, params[i])
	}
	if b.scope.Defers {
		b.deferMark = b.LoadState(ir.DeferAlias, image.DeferHead)
	}
	b.yieldPoint(ir.OnEntry)
	b.statements(body.List)
	if b.at(body.Rbrace); len(b.scope.Results) == 0 {
		b.leave()
	} else {
		b.unreachable()
	}
}

// declareResult puts a named Indirect result where the caller wants it, if nothing else can see it.
func (b *builder) declareResult(v *types.Var, i int) {
	t := b.reify(v.Type())
	if !t.Indirect || v.Name() == "" || len(b.scope.Results) > 1 || b.unit.facts.Vars.Get(v).IsShared() {
		b.declare(v, b.zero(t))
		return
	}
	b.Func.Fill(b.resultAt[i], b.I32(0), b.I32(t.Size))
	b.declare(v, value{typ: t, ops: b.resultAt[i:][:1], owned: true})
}

// declareParam copies an Indirect argument if it might be changed or kept, which its caller does not
// allow.
func (b *builder) declareParam(v *types.Var, arg value) {
	if facts := b.unit.facts.Vars.Get(v); arg.typ.Indirect && (facts.IsShared() || facts.Assigned) {
		arg.owned = false
	}
	b.declare(v, arg)
}

func (b *builder) returnStmt(s *ast.ReturnStmt) {
	results := b.scope.Function.Results
	if len(s.Results) == 0 {
		b.leave()
		return
	}
	b.hoist(s.Results...)
	values := b.exprsAs(s.Results, func(i int) *rtype.Type { return b.reify(results[i].Type()) })
	b.at(s.Pos())
	isShared := func(v *types.Var) bool { return b.unit.facts.Vars.Get(v).IsShared() }
	if b.loopBody == nil && !b.scope.Defers && !slices.ContainsFunc(results, isShared) {
		b.ret(values...)
		return
	}
	targets := make([]target, len(results))
	for i, v := range results {
		targets[i].place = b.vars.Get(v)
	}
	b.assignAll(targets, values)
	b.leave()
}

// leave returns from the function, whose results are in their variables.
func (b *builder) leave() {
	if b.loopBody != nil {
		b.exitLoopBody((*builder).leave)
		return
	}
	if b.scope.Defers {
		b.callFunction(b.deferredRunner(), b.pointer(b.deferMark))
	}
	if b.isTryBody {
		b.ret()
	} else {
		b.returnResults()
	}
}

func (b *builder) returnResults() {
	values := make([]value, len(b.scope.Results))
	for i, v := range b.scope.Results {
		values[i] = b.load(b.vars.Get(v))
	}
	b.ret(values...)
}
