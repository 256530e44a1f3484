package compile

import (
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"slices"
	"unicode/utf8"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// forStmt emits a loop that is as a rule tested at the bottom, behind a copy of the test.
func (b *builder) forStmt(s *ast.ForStmt, target jumpTarget) {
	b.statement(s.Init, nil)
	if shared := b.sharedLoopVars(s); len(shared) > 0 {
		b.forWithFreshVars(s, shared, target)
		return
	}
	top, atBottom := b.NewLabel(), s.Cond != nil && isWorthCopying(s.Cond)
	if atBottom {
		b.branch(s.Cond, false, target.done)
	}
	b.mark(top)
	if s.Cond != nil && !atBottom {
		b.at(s.Cond.Pos())
		b.branch(s.Cond, false, target.done)
	}
	bound, isCounted := b.countedBound(s)
	if isCounted {
		b.inBounds[bound] = true
		defer delete(b.inBounds, bound)
	}
	b.loopStatements(s.Body, isCounted && b.countsToLength(s))
	b.mark(target.next)
	b.statement(s.Post, nil)
	if !atBottom {
		b.at(s.Pos())
		b.Jump(top)
	} else {
		b.at(s.Cond.Pos())
		b.branch(s.Cond, true, top)
	}
}

// isWorthCopying is false for a condition that indexes, because the body can use the check and the
// element only if one test leads to it. The code of a function literal must not be copied either.
func isWorthCopying(cond ast.Expr) bool {
	for n := range ast.Preorder(cond) {
		switch n := n.(type) {
		case *ast.FuncLit:
			return false
		case *ast.BinaryExpr:
			_, left := n.X.(*ast.IndexExpr)
			if _, right := n.Y.(*ast.IndexExpr); left || right {
				return false
			}
		}
	}
	return true
}

// countedBound returns the registers of i and n in "for i := k; i < n; i++", where k is a constant
// that is not negative and nothing else changes i or n. Then i indexes anything of length n.
func (b *builder) countedBound(s *ast.ForStmt) (bound [2]operand, ok bool) {
	first, _ := s.Init.(*ast.AssignStmt)
	cond, _ := s.Cond.(*ast.BinaryExpr)
	step, _ := s.Post.(*ast.IncDecStmt)
	if first == nil || cond == nil || step == nil || len(first.Lhs) != 1 || cond.Op != token.LSS || step.Tok != token.INC {
		return bound, false
	}
	i, start := b.localVar(cond.X), b.info.Value(first.Rhs[0])
	if i == nil || i != b.localVar(step.X) || b.vars.Get(i).inMemory || b.vars.Get(i).typ != b.intType {
		return bound, false
	}
	if facts := b.unit.facts.Vars.Get(i); !facts.Stepped || facts.Assigned || start == nil || constant.Sign(start) < 0 {
		return bound, false
	}
	limit, part := cond.Y, 0
	if call, isCall := limit.(*ast.CallExpr); isCall && b.builtinName(call.Fun) == "len" {
		limit, part = call.Args[0], lenOp
	}
	var n operand
	if b.isConstant(cond.Y) {
		n = b.exprAs(cond.Y, b.intType).ops[0]
	} else if regs := b.vars.Get(b.localVar(limit)).regs; part < len(regs) && !b.factsOf(regs[part]).isMutable {
		n = regs[part]
	} else {
		return bound, false
	}
	return [2]operand{b.vars.Get(i).regs[0], n}, true
}

// localVar returns the local variable that e names, or nil.
func (b *builder) localVar(e ast.Expr) *types.Var {
	name, _ := e.(*ast.Ident)
	if v, ok := b.info.Use(name).(*types.Var); ok && b.unit.facts.Vars.Get(v) != nil {
		return v
	}
	return nil
}

// sharedLoopVars returns the variables of a loop for which it shows that each iteration has its own.
func (b *builder) sharedLoopVars(s *ast.ForStmt) []*types.Var {
	first, ok := s.Init.(*ast.AssignStmt)
	if !ok {
		return nil
	}
	var shared []*types.Var
	for _, e := range first.Lhs {
		name, _ := e.(*ast.Ident)
		v, _ := b.info.Def(name).(*types.Var)
		if b.vars.Get(v).inMemory && b.unit.facts.Vars.Get(v).IsShared() {
			shared = append(shared, v)
		}
	}
	return shared
}

// forWithFreshVars declares the variables anew within the loop, so that they need not escape:
//
//	for first := true; ; first = false {
//		v := carried
//		if !first { post }
//		if !cond { break }
//		body
//		carried = v
//	}
func (b *builder) forWithFreshVars(s *ast.ForStmt, vars []*types.Var, target jumpTarget) {
	carried := make([]place, len(vars))
	for i, v := range vars {
		carried[i] = b.vars.Get(v)
	}
	top, first := b.NewLabel(), b.Clone(b.I32(1))
	b.mark(top)
	for i, v := range vars {
		b.declare(v, b.load(carried[i]))
	}
	b.unless(ssa.Ne, first, b.I32(0), ssa.Unlikely, func() { b.statement(s.Post, nil) })
	if s.Cond != nil {
		b.branch(s.Cond, false, target.done)
	}
	b.loopStatements(s.Body, false)
	b.mark(target.next)
	for i, v := range vars {
		b.store(carried[i], b.load(b.vars.Get(v)))
	}
	b.Move(first, b.I32(0))
	b.Jump(top)
}

func (b *builder) rangeStmt(s *ast.RangeStmt, target jumpTarget) {
	switch t := b.typeOf(s.X); t.Kind {
	case rtype.Func:
		b.rangeFunc(s, target)
	case rtype.Map:
		b.rangeMap(s, target)
	case rtype.Chan:
		b.rangeChan(s, target)
	case rtype.String:
		b.rangeString(s, target)
	case rtype.Array, rtype.Pointer, rtype.Slice:
		b.rangeSequence(s, t, target)
	default:
		less := ssa.LtU
		if t.Kind.IsSigned() {
			less = ssa.Lt
		}
		b.countUp(b.stable(b.evaluate(s.X)).ops[0], less, func(i operand) { b.iteration(s, target, valueOf(t, i)) })
	}
}

// iteration assigns the key, and the value if it is given, and emits the body of a range loop.
func (b *builder) iteration(s *ast.RangeStmt, target jumpTarget, values ...value) {
	b.assignValues([]ast.Expr{s.Key, s.Value}, values)
	b.loopStatements(s.Body, b.rangesOverMemory(s))
	b.mark(target.next)
	b.at(s.Pos())
}

func isWanted(e ast.Expr) bool {
	name, isName := ast.Unparen(e).(*ast.Ident)
	return e != nil && (!isName || name.Name != "_")
}

func (b *builder) rangeSequence(s *ast.RangeStmt, t *rtype.Type, target jumpTarget) {
	if t.Kind != rtype.Pointer && b.onlyClears(s) {
		b.clearAll(s.X, t)
		b.mark(target.next)
		return
	}
	if t.Kind != rtype.Slice && !isWanted(s.Value) {
		b.countUp(b.arrayLength(s, t), ssa.Lt, func(i operand) { b.iteration(s, target, valueOf(b.intType, i)) })
		return
	}
	whole := b.stable(b.evaluate(s.X))
	if t.Kind == rtype.Pointer && t.Elem.Len == 0 { // it may be nil
		whole = b.zero(t.Elem)
	}
	elements := b.sequenceAt(placeOf(whole))
	b.countUp(elements.length, ssa.Lt, func(i operand) {
		values := []value{valueOf(b.intType, i)}
		if isWanted(s.Value) {
			values = append(values, b.load(b.element(elements.start, elements.elem, i)))
		}
		b.iteration(s, target, values...)
	})
}

// arrayLength starts a loop that wants only the indices of an array, or of a pointer to one. Its operand
// is not evaluated if its length is a constant and there is no second variable, not even a blank one.
func (b *builder) arrayLength(s *ast.RangeStmt, t *rtype.Type) operand {
	if _, isGeneric := types.Unalias(b.info.TypeOf(s.X)).(*types.TypeParam); isGeneric || s.Value != nil || b.hasCall(s.X) {
		b.hoist(s.X)
		return b.measure(s.X, lenOp).ops[0]
	}
	if t.Kind == rtype.Pointer {
		t = t.Elem
	}
	return b.I64(t.Len)
}

// hasCall reports whether evaluating an expression calls a function or receives from a channel.
func (b *builder) hasCall(e ast.Expr) (found bool) {
	ast.Inspect(e, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.FuncLit:
			return false
		case *ast.UnaryExpr:
			found = found || n.Op == token.ARROW
		case *ast.CallExpr:
			if b.isConstant(n) {
				return false
			}
			found = found || !b.info.IsType(n.Fun)
		}
		return !found
	})
	return found
}

func (b *builder) rangeString(s *ast.RangeStmt, target jumpTarget) {
	text := b.stable(b.evaluate(s.X))
	bytes := b.sequenceOf(text)
	top, i := b.NewLabel(), b.Clone(b.I64(0))
	b.Branch(ssa.Eq, bytes.length, b.I64(0), target.done, ssa.UnknownOdds)
	b.mark(top)
	decoded := []operand{b.load(b.element(bytes.start, b.byteType, i)).ops[0], b.With(ssa.Add, i, 1)}
	b.unless(ssa.LtU, decoded[0], b.I32(utf8.RuneSelf), ssa.Likely, func() {
		results := b.callRuntime("decodeRune", text, valueOf(b.intType, i))
		b.moveAll(decoded, slices.Concat(results[0].ops, results[1].ops))
	})
	b.iteration(s, target, valueOf(b.intType, i), valueOf(b.runeType, decoded[0]))
	b.Move(i, decoded[1])
	b.Branch(ssa.Lt, i, bytes.length, top, ssa.UnknownOdds)
}
