package compile

import (
	"cmp"
	"go/ast"
	"go/constant"
	"go/token"
	"slices"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/script/internal/ir"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// switchCase is one expression of a clause.
type switchCase struct {
	expr ast.Expr
	to   ir.Label
}

// clauses returns a label for each clause of a switch, the cases in order, and where to go if none holds.
func (b *builder) clauses(body *ast.BlockStmt, done ir.Label) (labels []ir.Label, cases []switchCase, otherwise ir.Label) {
	otherwise = done
	for _, s := range body.List {
		label := b.NewLabel()
		labels = append(labels, label)
		if s.(*ast.CaseClause).List == nil {
			otherwise = label
		}
		for _, e := range s.(*ast.CaseClause).List {
			cases = append(cases, switchCase{e, label})
		}
	}
	return labels, cases, otherwise
}

func (b *builder) switchStmt(s *ast.SwitchStmt, done ir.Label) {
	b.statement(s.Init, nil)
	labels, cases, otherwise := b.clauses(s.Body, done)
	if s.Tag == nil {
		b.testConditions(cases)
		b.Jump(otherwise)
	} else {
		b.testTag(b.evaluate(s.Tag), cases, otherwise)
	}
	for i, clause := range s.Body.List {
		body := clause.(*ast.CaseClause).Body
		b.mark(labels[i])
		b.statements(body)
		if !fallsThrough(body) {
			b.Jump(done)
		}
	}
}

func (b *builder) testConditions(cases []switchCase) {
	for _, c := range cases {
		b.at(c.expr.Pos())
		if b.typeOf(c.expr).Kind == rtype.Interface {
			b.branchComparison(token.EQL, b.evaluate(c.expr), b.boolean(true), true, c.to)
		} else {
			b.branch(c.expr, true, c.to)
		}
	}
}

func fallsThrough(body []ast.Stmt) bool {
	for _, s := range slices.Backward(body) {
		for labeled, ok := s.(*ast.LabeledStmt); ok; labeled, ok = s.(*ast.LabeledStmt) {
			s = labeled.Stmt
		}
		if _, isEmpty := s.(*ast.EmptyStmt); !isEmpty {
			last, ok := s.(*ast.BranchStmt)
			return ok && last.Tok == token.FALLTHROUGH
		}
	}
	return false
}

func (b *builder) testTag(tag value, cases []switchCase, otherwise ir.Label) {
	allConstant := !slices.ContainsFunc(cases, func(c switchCase) bool { return !b.isConstant(c.expr) })
	switch {
	case allConstant && tag.typ.Kind.IsInteger():
		keyed := make([]keyedCase, len(cases))
		for i, c := range cases {
			keyed[i] = keyedCase{b.constantLeaves(b.info.Value(c.expr), tag.typ)[0], c.to}
		}
		b.searchKeys(tag.ops[0], tag.typ.Kind.IsSigned(), keyed, otherwise)
	case allConstant && tag.typ.Kind == rtype.String && len(cases) > maxLinearCases:
		b.searchStrings(tag, cases, otherwise)
	default:
		if tag.typ.Indirect {
			tag = b.own(tag)
		}
		b.testInOrder(tag, cases, otherwise)
	}
}

func (b *builder) testInOrder(tag value, cases []switchCase, otherwise ir.Label) {
	for _, c := range cases {
		b.at(c.expr.Pos())
		var x, y value
		switch {
		case b.isNil(c.expr):
			x, y = b.nilComparands(tag)
		case b.isConstant(c.expr) && tag.typ.Kind != rtype.Interface:
			x, y = tag, b.exprAs(c.expr, tag.typ)
		default:
			x, y = interfaceFirst(tag, b.evaluate(c.expr))
		}
		b.branchComparison(token.EQL, x, y, true, c.to)
	}
	b.Jump(otherwise)
}

// searchStrings first finds the cases of the right length.
func (b *builder) searchStrings(tag value, cases []switchCase, otherwise ir.Label) {
	var lengths []keyedCase
	groups := map[uint64][]switchCase{}
	for _, c := range cases {
		length := uint64(len(constant.StringVal(b.info.Value(c.expr))))
		if groups[length] == nil {
			lengths = append(lengths, keyedCase{length, b.NewLabel()})
		}
		groups[length] = append(groups[length], c)
	}
	b.searchKeys(tag.ops[lenOp], false, slices.Clone(lengths), otherwise)
	for _, length := range lengths {
		b.mark(length.to)
		b.testInOrder(valueOf(tag.typ, tag.ops[dataOp], b.Const(ssa.I64, length.key)), groups[length.key], otherwise)
	}
}

// keyedCase is a case on an integer, which is extended to 64 bits.
type keyedCase struct {
	key uint64
	to  ir.Label
}

const (
	maxLinearCases = 3
	minTableCases  = 8 // an indirect jump costs more than three predicted branches
	maxTableSpread = 6 // entries of a jump table for each case
)

// searchKeys jumps to the first case whose key is x.
func (b *builder) searchKeys(x operand, signed bool, cases []keyedCase, otherwise ir.Label) {
	less := ssa.LtU
	order := func(a, c keyedCase) int { return cmp.Compare(a.key, c.key) }
	if signed {
		less, order = ssa.Lt, func(a, c keyedCase) int { return cmp.Compare(int64(a.key), int64(c.key)) }
	}
	slices.SortStableFunc(cases, order)
	b.search(x, less, slices.CompactFunc(cases, func(a, c keyedCase) bool { return a.key == c.key }), otherwise)
}

// search halves the sorted cases until they are few, or dense enough for a table.
func (b *builder) search(x operand, less ssa.Cond, cases []keyedCase, otherwise ir.Label) {
	n, t := len(cases), b.TypeOf(x)
	switch {
	case n <= maxLinearCases:
		for _, c := range cases {
			b.Branch(ssa.Eq, x, b.Const(t, c.key), c.to, ssa.UnknownOdds)
		}
		b.Jump(otherwise)
	case n >= minTableCases && cases[n-1].key-cases[0].key < uint64(n)*maxTableSpread:
		b.jumpTable(x, cases, otherwise)
	default:
		lower := b.NewLabel()
		b.Branch(less, x, b.Const(t, cases[n/2].key), lower, ssa.UnknownOdds)
		b.search(x, less, cases[n/2:], otherwise)
		b.mark(lower)
		b.search(x, less, cases[:n/2], otherwise)
	}
}

func (b *builder) jumpTable(x operand, cases []keyedCase, otherwise ir.Label) {
	first := cases[0].key
	if first < minTableCases {
		first = 0 // a few more entries save a subtraction
	}
	size := cases[len(cases)-1].key - first + 1
	table := slices.Repeat([]ir.Label{otherwise}, int(size)+1)
	for _, c := range cases {
		table[c.key-first] = c.to
	}
	index := b.With(ssa.Sub, x, first)
	if b.TypeOf(x) == ssa.I64 {
		b.Branch(ssa.GeU, index, b.Const(ssa.I64, size), otherwise, ssa.UnknownOdds)
	}
	b.Switch(b.narrow(index), table)
}

func (b *builder) typeSwitch(s *ast.TypeSwitchStmt, done ir.Label) {
	b.statement(s.Init, nil)
	var guard ast.Expr
	if assign, ok := s.Assign.(*ast.AssignStmt); ok {
		guard = assign.Rhs[0]
	} else {
		guard = s.Assign.(*ast.ExprStmt).X
	}
	subject := b.evaluate(ast.Unparen(guard).(*ast.TypeAssertExpr).X)
	labels, cases, otherwise := b.clauses(s.Body, done)
	b.testTypes(subject, cases, otherwise)
	for i, clause := range s.Body.List {
		b.mark(labels[i])
		if v := b.info.ClauseVar(clause.(*ast.CaseClause)); v != nil {
			b.declare(v, b.dynamicValue(subject, b.reify(v.Type())))
		}
		b.statements(clause.(*ast.CaseClause).Body)
		b.Jump(done)
	}
}

// testTypes searches each run of concrete types by ID, and tests the interfaces between them in order.
func (b *builder) testTypes(subject value, cases []switchCase, otherwise ir.Label) {
	var run []keyedCase
	search := func(otherwise ir.Label) {
		id := subject.ops[typeOp]
		if len(run) >= minTableCases { // make the keys dense
			id = b.With(ssa.DivU, id, rtype.IDStep)
			for i := range run {
				run[i].key /= rtype.IDStep
			}
		}
		b.searchKeys(id, false, run, otherwise)
		run = nil
	}
	for _, c := range cases {
		if b.isNil(c.expr) {
			run = append(run, keyedCase{0, c.to})
		} else if t := b.typeOf(c.expr); t.Kind != rtype.Interface {
			run = append(run, keyedCase{uint64(b.identify(t)), c.to})
		} else {
			next := b.NewLabel()
			search(next)
			b.mark(next)
			b.branchOn(b.typeTest(subject, t), true, c.to)
		}
	}
	search(otherwise)
}
