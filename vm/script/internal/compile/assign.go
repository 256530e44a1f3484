package compile

import (
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"slices"

	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// target is the left side of an assignment, with its operands evaluated. It is a new variable, a
// map's entry, a place, or else blank.
type target struct {
	declared   *types.Var
	table, key value
	place      place
	guards     []guard // not yet checked
}

func (b *builder) declStmt(decl *ast.GenDecl) {
	if decl.Tok != token.VAR {
		return
	}
	for _, spec := range decl.Specs {
		spec := spec.(*ast.ValueSpec)
		b.at(spec.Pos())
		names := make([]ast.Expr, len(spec.Names))
		for i, name := range spec.Names {
			names[i] = name
			if len(spec.Values) == 0 {
				b.declare(b.info.Def(name).(*types.Var), b.zero(b.typeOf(name)))
			}
		}
		if len(spec.Values) > 0 {
			b.assign(names, spec.Values)
		}
	}
}

func (b *builder) assignStmt(s *ast.AssignStmt) {
	if s.Tok == token.ASSIGN || s.Tok == token.DEFINE {
		b.assign(s.Lhs, s.Rhs)
		return
	}
	op := s.Tok - token.ADD_ASSIGN + token.ADD
	b.hoist(s.Lhs[0], s.Rhs[0])
	t := b.target(s.Lhs[0], false)
	b.update(t, op, b.rightOperand(op, s.Rhs[0], b.typeOf(s.Lhs[0])))
}

func (b *builder) incDec(s *ast.IncDecStmt) {
	op := token.ADD
	if s.Tok == token.DEC {
		op = token.SUB
	}
	b.hoist(s.X)
	b.update(b.target(s.X, false), op, b.constant(constant.MakeInt64(1), b.typeOf(s.X)))
}

// update emits "t op= y".
func (b *builder) update(t target, op token.Token, y value) {
	updated := func(old place) value { return b.arithmetic(op, b.load(old), y) }
	if t.table.typ != nil {
		b.mapUpdate(t.table, t.key, updated)
	} else {
		b.store(t.place, updated(t.place))
	}
}

func (b *builder) assign(left, right []ast.Expr) {
	if b.isLargeSwap(left, right) {
		b.swap(right[0], right[1])
		return
	}
	b.hoist(left...)
	values := b.rightSide(right, len(left), func(i int) *rtype.Type {
		if b.isBlank(left[i]) {
			return b.listType(right, i)
		}
		return b.typeOf(left[i])
	})
	b.assignTo(left, values)
}

func (b *builder) isBlank(e ast.Expr) bool {
	name, ok := ast.Unparen(e).(*ast.Ident)
	return ok && name.Name == "_" && b.info.Def(name) == nil
}

// listType returns the type of one of the values that a list of expressions has.
func (b *builder) listType(right []ast.Expr, i int) *rtype.Type {
	if tuple, ok := b.info.TypeOf(right[0]).(*types.Tuple); ok {
		return b.reify(tuple.At(i).Type())
	}
	return b.typeOf(right[i])
}

// rightSide makes both passes over what is assigned to n variables.
func (b *builder) rightSide(list []ast.Expr, n int, typeAt func(i int) *rtype.Type) []value {
	var values []value
	if len(list) < n {
		switch e := ast.Unparen(list[0]).(type) {
		case *ast.TypeAssertExpr:
			values = b.tryAssert(b.evaluate(e.X), b.typeOf(e.Type))
		case *ast.UnaryExpr:
			values = b.receive(e)
		case *ast.IndexExpr:
			b.hoist(e)
			entry, found := b.mapFind(b.expr(e.X), e)
			values = []value{b.load(entry), found}
		}
	}
	if values == nil {
		b.hoist(list...)
		return b.exprsAs(list, typeAt)
	}
	return []value{b.assignable(values[0], typeAt(0)), b.assignable(values[1], typeAt(1))}
}

// assignValues makes both passes over the left side of an assignment, whose right side is known. It may
// have more values than are wanted.
func (b *builder) assignValues(left []ast.Expr, values []value) {
	var wanted []ast.Expr
	var right []value
	for i, e := range left {
		if isWanted(e) {
			wanted, right = append(wanted, e), append(right, b.assignable(values[i], b.typeOf(e)))
		}
	}
	b.hoist(wanted...)
	b.assignTo(wanted, right)
}

// assignTo is the second pass over the left side of an assignment.
func (b *builder) assignTo(left []ast.Expr, values []value) {
	targets := make([]target, 0, 2) // which stays on Go's stack
	for i, e := range left {
		targets = append(targets, b.target(e, i > 0))
	}
	b.assignAll(targets, values)
}

// target postpones the last check of a place if asked: it is due after the assignments to its left.
func (b *builder) target(e ast.Expr, postpone bool) target {
	switch e := ast.Unparen(e).(type) {
	case *ast.Ident:
		if e.Name == "_" {
			return target{}
		}
		if v, ok := b.info.Def(e).(*types.Var); ok {
			return target{declared: v}
		}
	case *ast.IndexExpr:
		if m := b.typeOf(e.X); m.Kind == rtype.Map {
			return target{table: b.expr(e.X), key: b.exprAs(e.Index, m.Key)}
		}
	}
	if postpone {
		var guards []guard
		p := b.locate(e, func(g guard) { guards = append(guards, g) })
		return target{place: p, guards: guards}
	}
	return target{place: b.locate(e, nil)}
}

// assignAll assigns from left to right, as if all values had been read first.
func (b *builder) assignAll(targets []target, values []value) {
	if len(targets) > 1 {
		b.shield(targets, values)
	}
	for i, t := range targets {
		for _, g := range t.guards {
			b.check(g, nil)
		}
		switch v := values[i]; {
		case t.declared != nil:
			b.declare(t.declared, v)
		case t.table.typ != nil:
			b.mapStore(t.table, t.key, v)
		case t.place.typ != nil:
			b.store(t.place, v)
		}
	}
}

// shield copies each operand that an assignment to its left would change before it is used.
func (b *builder) shield(targets []target, values []value) {
	written, wroteMemory := map[operand]bool{}, false
	save := func(o *operand) {
		if written[*o] {
			*o = b.Clone(*o)
		}
	}
	saveValue := func(v *value) {
		if v.typ != nil && v.typ.Indirect && wroteMemory {
			*v = b.own(*v)
		}
		v.ops = slices.Clone(v.ops)
		for i := range v.ops {
			save(&v.ops[i])
		}
	}
	for i := range targets {
		t := &targets[i]
		saveValue(&values[i])
		saveValue(&t.table)
		saveValue(&t.key)
		if t.place.inMemory {
			save(&t.place.address)
		}
		for j := range t.guards {
			save(&t.guards[j].x)
			save(&t.guards[j].y)
		}
		for _, reg := range t.place.regs {
			written[reg] = true
		}
		wroteMemory = wroteMemory || t.place.inMemory || t.table.typ != nil
	}
}
