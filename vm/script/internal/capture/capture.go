// Package capture finds out, before a function is compiled, how its variables are used: which change,
// which have their address taken, and which the closures within it share.
//
// The body of a loop over a function is a closure too.
package capture

import (
	"go/ast"
	"go/token"
	"go/types"

	"github.com/arborjit/arbor/vm/script/internal/rtype"
	"github.com/arborjit/arbor/vm/script/internal/small"
	"github.com/arborjit/arbor/vm/script/internal/typed"
)

// Var is how a local variable is used.
type Var struct {
	Addressed bool // its address is taken, or that of a part
	Assigned  bool // it changes after its declaration, other than by being Stepped
	Stepped   bool // the post statement of its loop changes it, when no closure has seen it yet
	Captured  bool
	Lent      bool // the closures that capture it get its value at each call, and give it back

	owner     *Scope
	keepers   int    // how many closures capture it that cannot borrow it
	literal   *Scope // what it is declared with, if that is a function literal
	otherUses int    // than as the function of a call that is made at once
}

// IsShared reports whether other code may reach the variable, or see it after its scope has ended.
func (v *Var) IsShared() bool { return v.Addressed || v.Captured }

// Scope is a function, or the body of a loop over a function.
type Scope struct {
	// Captures lists the variables of enclosing scopes that this one uses, or one within it.
	Captures []*types.Var
	// Borrows lists those that are Lent, which Captures leaves out.
	Borrows []*types.Var
	// Function is the scope itself, or the function that the loop is in.
	Function *Scope
	// Defers says that there is a defer statement here, or in a loop's body within.
	Defers bool

	// The rest is set for a function.
	IsLiteral bool
	Params    []*types.Var // with the receiver
	Results   []*types.Var
	Catches   bool // one of its deferred calls may recover
	// Recovering, in a function that calls recover, holds whether a panic called the function.
	Recovering *types.Var
	// DeferPoint holds the place in the list of deferred calls that loop bodies add to.
	DeferPoint *types.Var

	parent   *Scope
	captured map[*types.Var]bool
}

// Facts is what is known of a top-level function or of a global's initial value.
type Facts struct {
	Vars   small.Map[*types.Var, *Var]
	Scopes small.Map[ast.Node, *Scope] // by declaration, literal or range statement
}

// Program answers questions about the code around the function.
type Program interface {
	// TypeOf returns the type of an expression in this instance of the function.
	TypeOf(e ast.Expr) *rtype.Type
	// IsIndirect reports whether the type of a variable keeps it out of registers.
	IsIndirect(v *types.Var) bool
	// MayRecover reports whether the function that is called may itself call recover.
	MayRecover(call *ast.CallExpr) bool
}

type analysis struct {
	Facts
	info    *typed.Info
	program Program
	scope   *Scope
	batch   small.Batch[Var]
}

// Analyze examines a function declaration or an expression.
func Analyze(root ast.Node, info *typed.Info, program Program) *Facts {
	a := &analysis{info: info, program: program}
	if decl, ok := root.(*ast.FuncDecl); ok {
		a.function(decl, info.Def(decl.Name).(*types.Func).Signature(), decl.Body)
	} else {
		ast.Walk(a, root)
	}
	a.lend()
	return &a.Facts
}

func (a *analysis) declare(v *types.Var, owner *Scope) *Var {
	facts := a.batch.New()
	facts.owner = owner
	a.Vars.Set(v, facts)
	return facts
}

func (a *analysis) open(node ast.Node) *Scope {
	a.scope = &Scope{parent: a.scope}
	a.Scopes.Set(node, a.scope)
	return a.scope
}

func (a *analysis) function(node ast.Node, sig *types.Signature, body *ast.BlockStmt) {
	scope := a.open(node)
	scope.Function = scope
	_, scope.IsLiteral = node.(*ast.FuncLit)
	scope.Params = make([]*types.Var, 0, 1+sig.Params().Len())
	if sig.Recv() != nil {
		scope.Params = append(scope.Params, sig.Recv())
	}
	for v := range sig.Params().Variables() {
		scope.Params = append(scope.Params, v)
	}
	for _, v := range scope.Params {
		a.declare(v, scope)
	}
	for v := range sig.Results().Variables() {
		scope.Results = append(scope.Results, v)
		a.declare(v, scope).Assigned = true
	}
	ast.Walk(a, body)
	if scope.Catches { // the body becomes a closure, and the results must survive its panic
		for _, v := range scope.Results {
			a.Vars.Get(v).Captured = true
			a.Vars.Get(v).keepers++
		}
	}
	a.scope = scope.parent
}

// Visit implements ast.Visitor.
func (a *analysis) Visit(node ast.Node) ast.Visitor {
	switch n := node.(type) {
	case *ast.Ident:
		a.ident(n)
		return nil
	case *ast.BasicLit:
		return nil
	case *ast.FuncLit:
		a.function(n, a.info.TypeOf(n).(*types.Signature), n.Body)
		return nil
	case *ast.ForStmt:
		a.loop(n)
		return nil
	case *ast.RangeStmt:
		a.rangeLoop(n)
		return nil
	case *ast.CaseClause:
		if v := a.info.ClauseVar(n); v != nil {
			a.declare(v, a.scope)
		}
	case *ast.AssignStmt:
		a.assignment(n)
		return nil
	case *ast.CallExpr:
		if v := a.called(n, a.info); v != nil {
			v.otherUses-- // which its name is about to add
		}
	case *ast.IncDecStmt:
		a.assign(n.X)
	case *ast.ReturnStmt:
		for _, v := range a.scope.Function.Results {
			a.use(v)
		}
	case *ast.DeferStmt:
		a.deferCall(n.Call)
	case *ast.GoStmt:
		a.postpone(n.Call)
	case *ast.UnaryExpr:
		if n.Op == token.AND {
			a.address(n.X)
		}
	case *ast.SliceExpr:
		if a.program.TypeOf(n.X).Kind == rtype.Array {
			a.address(n.X)
		}
	case *ast.SelectorExpr:
		a.selector(n)
		ast.Walk(a, n.X)
		return nil
	}
	return a
}

func (a *analysis) walk(nodes ...ast.Node) {
	for _, n := range nodes {
		if n != nil {
			ast.Walk(a, n)
		}
	}
}

func (a *analysis) ident(name *ast.Ident) {
	switch object := a.info.Use(name).(type) {
	case *types.Var:
		a.use(object)
	case *types.Builtin:
		if object.Name() == "recover" && a.scope != nil {
			a.useHidden(&a.scope.Function.Recovering, types.Bool)
		}
	case nil:
		if v, ok := a.info.Def(name).(*types.Var); ok && !v.IsField() {
			a.declare(v, a.scope)
		}
	}
}

func (a *analysis) use(v *types.Var) {
	facts := a.Vars.Get(v)
	if facts == nil {
		return // a global or a field
	}
	facts.otherUses++
	for s := a.scope; s != facts.owner && !s.captured[v]; s = s.parent {
		if s.captured == nil {
			s.captured = map[*types.Var]bool{}
		}
		s.captured[v], facts.Captured = true, true
		s.Captures = append(s.Captures, v)
		facts.keepers++
	}
}

// useHidden uses a variable that the compiler adds to the function.
func (a *analysis) useHidden(v **types.Var, kind types.BasicKind) {
	if *v == nil {
		*v = types.NewVar(token.NoPos, nil, "", types.Typ[kind])
		a.declare(*v, a.scope.Function)
	}
	a.use(*v)
}

// postpone notes a call that is not made at once, and so can lend nothing.
func (a *analysis) postpone(call *ast.CallExpr) {
	if v := a.called(call, a.info); v != nil {
		v.otherUses++
	}
}

func (a *analysis) deferCall(call *ast.CallExpr) {
	function := a.scope.Function
	function.Defers = true
	a.postpone(call)
	function.Catches = function.Catches || a.program.MayRecover(call)
	for s := a.scope; s != function; s = s.parent {
		s.Defers = true
	}
	if a.scope != function {
		a.useHidden(&function.DeferPoint, types.UnsafePointer)
	}
}

func (a *analysis) loop(loop *ast.ForStmt) {
	a.walk(loop.Init, loop.Cond)
	if step := a.step(loop); step != nil {
		step.Stepped = true
	} else {
		a.walk(loop.Post)
	}
	a.walk(loop.Body)
}

// step returns the variable of a loop if all that the post statement does is change it by a constant.
func (a *analysis) step(loop *ast.ForStmt) *Var {
	var changed ast.Expr
	switch post := loop.Post.(type) {
	case *ast.IncDecStmt:
		changed = post.X
	case *ast.AssignStmt:
		if len(post.Lhs) == 1 && a.info.Value(post.Rhs[0]) != nil {
			changed = post.Lhs[0]
		}
	}
	name, ok := changed.(*ast.Ident)
	if !ok {
		return nil
	}
	v, ok := a.info.Use(name).(*types.Var)
	if !ok || v.Pos() < loop.Pos() || v.Pos() > loop.End() {
		return nil
	}
	return a.Vars.Get(v)
}

func (a *analysis) rangeLoop(loop *ast.RangeStmt) {
	a.walk(loop.X)
	if outer := a.scope; a.program.TypeOf(loop.X).Kind == rtype.Func {
		a.open(loop).Function = outer.Function
		defer func() { a.scope = outer }()
	}
	if loop.Tok == token.ASSIGN {
		a.assign(loop.Key, loop.Value)
	}
	a.walk(loop.Key, loop.Value, loop.Body)
}

func (a *analysis) assignment(s *ast.AssignStmt) {
	a.assign(s.Lhs...)
	for _, side := range [...][]ast.Expr{s.Lhs, s.Rhs} {
		for _, e := range side {
			ast.Walk(a, e)
		}
	}
	a.nameLiterals(s)
}

func (a *analysis) assign(targets ...ast.Expr) {
	for _, e := range targets {
		if v := a.holder(e); v != nil {
			v.Assigned = true
		}
	}
}

func (a *analysis) address(e ast.Expr) {
	if v := a.holder(e); v != nil {
		v.Addressed = true
	}
}

// selector notes the address that a method with a pointer receiver takes.
func (a *analysis) selector(e *ast.SelectorExpr) {
	selection := a.info.Selection(e)
	if selection.Kind != typed.Method {
		return
	}
	receiver := a.info.Use(e.Sel).(*types.Func).Signature().Recv()
	if receiver == nil {
		return
	}
	if _, isPointer := types.Unalias(receiver.Type()).(*types.Pointer); isPointer {
		if t := a.within(e.X, selection.Embedded()); t != nil && t.Kind != rtype.Pointer {
			a.address(e.X)
		}
	}
}

// within returns the type at the end of a path of fields, or nil if it goes through a pointer.
func (a *analysis) within(e ast.Expr, path []int) *rtype.Type {
	t := a.program.TypeOf(e)
	for _, i := range path {
		if t.Kind == rtype.Pointer {
			return nil
		}
		t = t.Fields[i].Type
	}
	return t
}

// holder returns the local variable that e is, or is a part of.
func (a *analysis) holder(e ast.Expr) *Var {
	for {
		switch part := ast.Unparen(e).(type) {
		case *ast.Ident:
			v, _ := a.info.Use(part).(*types.Var)
			return a.Vars.Get(v)
		case *ast.SelectorExpr:
			selection := a.info.Selection(part)
			if selection.Kind == typed.Plain || a.within(part.X, selection.Path) == nil {
				return nil
			}
			e = part.X
		case *ast.IndexExpr:
			if a.program.TypeOf(part.X).Kind != rtype.Array {
				return nil
			}
			e = part.X
		default:
			return nil
		}
	}
}
