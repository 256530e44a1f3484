package capture

// A variable that a closure changes would have to live in memory. But take a literal that is bound
// to a name and only ever called by it, from the scope that made it:
//
//	push := func(x int) { stack = append(stack, x) }
//
// Nothing else runs during such a call that could see stack, provided that all the closures that use
// it are of this kind. So each call can pass the variable in and take it back as a result. It then
// stays in registers, and nothing is left of the closure once the call is inlined.

import (
	"go/ast"
	"go/types"

	"github.com/arborjit/arbor/vm/script/internal/typed"
)

// maxLent bounds the variables that a call passes, parameters and results included.
const maxLent = 12

// nameLiterals notes the variables that a statement declares with function literals. They are
// analysed by then.
func (a *analysis) nameLiterals(s *ast.AssignStmt) {
	for i, e := range s.Rhs {
		lit, isLit := e.(*ast.FuncLit)
		name, _ := s.Lhs[i].(*ast.Ident)
		if v, ok := a.info.Def(name).(*types.Var); ok && isLit {
			a.Vars.Get(v).literal = a.Scopes.Get(lit)
		}
	}
}

// called returns the local variable that a call names, or nil.
func (f *Facts) called(call *ast.CallExpr, info *typed.Info) *Var {
	name, _ := call.Fun.(*ast.Ident)
	if v, ok := info.Use(name).(*types.Var); ok {
		return f.Vars.Get(v)
	}
	return nil
}

// LentTo returns the variables that a call must lend.
func (f *Facts) LentTo(call *ast.CallExpr, info *typed.Info) []*types.Var {
	if v := f.called(call, info); v != nil && v.literal != nil {
		return v.literal.Borrows
	}
	return nil
}

// lend moves the variables that can be lent from their closures' Captures to their Borrows.
func (a *analysis) lend() {
	var borrowers []*Scope
	for _, v := range a.Vars.Values() {
		s := v.literal
		if s == nil || v.otherUses > 0 || v.Captured || s.Catches || len(s.Captures)+len(s.Params)+len(s.Results) > maxLent {
			continue
		}
		borrowers = append(borrowers, s)
		for _, captured := range s.Captures {
			a.Vars.Get(captured).keepers--
		}
	}
	for _, s := range borrowers {
		var kept []*types.Var
		for _, v := range s.Captures {
			facts := a.Vars.Get(v)
			if facts.Lent = facts.keepers == 0 && facts.Assigned && !facts.Addressed && !a.program.IsIndirect(v); facts.Lent {
				s.Borrows = append(s.Borrows, v)
			} else {
				kept = append(kept, v)
			}
		}
		s.Captures = kept
	}
}
