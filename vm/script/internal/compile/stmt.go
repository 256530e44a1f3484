package compile

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/arborjit/arbor/vm/script/internal/ir"
)

// jumpTarget is an enclosing statement that break, and perhaps continue, can name.
type jumpTarget struct {
	label      *types.Label
	isLoop     bool
	done, next ir.Label
}

func (b *builder) statements(list []ast.Stmt) {
	for _, s := range list {
		b.statement(s, nil)
	}
}

// statement emits a statement, which may be nil and may have a label.
func (b *builder) statement(s ast.Stmt, label *types.Label) {
	if s == nil {
		return
	}
	b.at(s.Pos())
	switch s := s.(type) {
	case *ast.EmptyStmt:
	case *ast.BlockStmt:
		b.statements(s.List)
	case *ast.ExprStmt:
		if e := receiveOf(s.X); e != nil {
			b.receive(e)
		} else {
			b.call(ast.Unparen(s.X).(*ast.CallExpr))
		}
	case *ast.SendStmt:
		b.sendStmt(s)
	case *ast.GoStmt:
		b.goStmt(s)
	case *ast.DeclStmt:
		b.declStmt(s.Decl.(*ast.GenDecl))
	case *ast.AssignStmt:
		b.assignStmt(s)
	case *ast.IncDecStmt:
		b.incDec(s)
	case *ast.ReturnStmt:
		b.returnStmt(s)
	case *ast.DeferStmt:
		b.deferStmt(s)
	case *ast.IfStmt:
		b.ifStmt(s)
	case *ast.LabeledStmt:
		b.labeled(s)
	case *ast.BranchStmt:
		b.branchStmt(s)
	default:
		b.breakable(s, label)
	}
}

func (b *builder) breakable(s ast.Stmt, label *types.Label) {
	_, isFor := s.(*ast.ForStmt)
	_, isRange := s.(*ast.RangeStmt)
	target := jumpTarget{label, isFor || isRange, b.NewLabel(), b.NewLabel()}
	b.targets = append(b.targets, target)
	switch s := s.(type) {
	case *ast.ForStmt:
		b.forStmt(s, target)
	case *ast.RangeStmt:
		b.rangeStmt(s, target)
	case *ast.SwitchStmt:
		b.switchStmt(s, target.done)
	case *ast.SelectStmt:
		b.selectStmt(s, target.done)
	case *ast.TypeSwitchStmt:
		b.typeSwitch(s, target.done)
	default:
		panic(fmt.Sprintf("unexpected %T", s))
	}
	b.targets = b.targets[:len(b.targets)-1]
	b.mark(target.done)
}

func (b *builder) ifStmt(s *ast.IfStmt) {
	b.statement(s.Init, nil)
	if b.isRuledOut(s.Cond) {
		b.statement(s.Else, nil)
		return
	}
	otherwise := b.NewLabel()
	b.branch(s.Cond, false, otherwise)
	b.statements(s.Body.List)
	if s.Else == nil {
		b.mark(otherwise)
		return
	}
	done := b.NewLabel()
	b.Jump(done)
	b.mark(otherwise)
	b.statement(s.Else, nil)
	b.mark(done)
}

// isRuledOut reports whether a condition of the library starts with a test of a type argument that fails.
// What only that branch calls then need not be compiled.
func (b *builder) isRuledOut(cond ast.Expr) bool {
	switch e := cond.(type) {
	case *ast.BinaryExpr:
		return e.Op == token.LAND && b.isRuledOut(e.X)
	case *ast.CallExpr:
		if b.isInScript || len(e.Args) > 0 {
			return false
		}
		fn := b.namedFunction(e.Fun)
		return fn != nil && fn.intrinsic != nil && b.callFunction(fn)[0].ops[0] == b.I32(0)
	}
	return false
}

func (b *builder) labeled(s *ast.LabeledStmt) {
	label, _ := b.info.Def(s.Label).(*types.Label)
	if label != nil {
		b.mark(b.labelOf(label))
	}
	b.statement(s.Stmt, label)
}

func (b *builder) labelOf(label *types.Label) ir.Label {
	l, ok := b.labels.Lookup(label)
	if !ok {
		l = b.NewLabel()
		b.labels.Set(label, l)
	}
	return l
}

func (b *builder) branchStmt(s *ast.BranchStmt) {
	label, _ := b.info.Use(s.Label).(*types.Label)
	switch s.Tok {
	case token.FALLTHROUGH:
		return
	case token.GOTO:
		if label.Pos() < s.Pos() {
			b.yieldPoint(ir.InLoop)
		}
		if b.loopBody == nil || b.loopBody.contains(label.Pos()) {
			b.Jump(b.labelOf(label))
			return
		}
	default:
		for _, target := range slices.Backward(b.targets) {
			switch {
			case label != nil && label != target.label:
			case s.Tok == token.BREAK:
				b.Jump(target.done)
				return
			case target.isLoop:
				b.Jump(target.next)
				return
			}
		}
	}
	b.exitLoopBody(func(outer *builder) { outer.branchStmt(s) })
}
