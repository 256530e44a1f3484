package pack

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/arborjit/arbor/vm/script/internal/archive/wire"
	"github.com/arborjit/arbor/vm/script/internal/typed"
)

// body writes the syntax of one declaration.
type body struct {
	encoder
	line   int
	locals map[types.Object]int
}

// body returns a function's syntax, or a variable's initial value.
func (p *packer) body(d declaration) buffer {
	b := &body{encoder: encoder{packer: p}, locals: map[types.Object]int{}}
	b.byte(byte(p.files[p.fset.File(d.syntax.Pos())]))
	if fn, ok := d.syntax.(*ast.FuncDecl); ok {
		b.addParams(d.object.(*types.Func).Signature())
		if b.parts(fn.Pos()); fn.Body == nil {
			b.stmt(nil)
		} else {
			b.stmt(fn.Body)
		}
		return b.buffer
	}
	if i := slices.IndexFunc(d.pkg.InitOrder, func(v *types.Initializer) bool { return v.Lhs[0] == d.object }); i >= 0 {
		b.expr(d.pkg.InitOrder[i].Rhs)
		return b.buffer
	}
	return nil
}

func (b *body) addParams(sig *types.Signature) {
	if sig.Recv() != nil {
		b.locals[sig.Recv()] = len(b.locals)
	}
	for _, tuple := range [...]*types.Tuple{sig.Params(), sig.Results()} {
		for v := range tuple.Variables() {
			b.locals[v] = len(b.locals)
		}
	}
}

func (b *body) mark(pos token.Pos, bits int) {
	b.at = pos
	line := b.fset.PositionFor(pos, false).Line
	change := int32(line - b.line)
	zigzag := int(change<<1 ^ change>>31)
	b.line = line
	b.number(zigzag<<wire.LineShift | bits)
}

// typedMark writes the position of an expression, and a type.
func (b *body) typedMark(pos token.Pos, e ast.Expr, role typed.Role, t types.Type) {
	bits := int(role)
	if known := b.info.Types[e]; known.IsNil() {
		bits = int(typed.Nil)
	} else if known.Addressable() {
		bits |= wire.Addressable
	}
	b.mark(pos, bits)
	b.typ(t)
}

// own is the position that holds what is known of an expression.
type own struct {
	pos token.Pos
	of  ast.Expr
}

// parts writes those of a node, each by its type. A block has a tag only where any statement may stand.
func (b *body) parts(parts ...any) {
	for _, part := range parts {
		switch part := part.(type) {
		case nil:
			b.byte(byte(wire.Absent))
		case wire.NodeTag:
			b.byte(byte(part))
		case token.Token:
			b.byte(byte(part))
		case bool:
			b.flag(part)
		case token.Pos:
			b.mark(part, int(typed.Plain))
		case own:
			b.typedMark(part.pos, part.of, typed.Plain, b.info.TypeOf(part.of))
		case *ast.BlockStmt:
			b.parts(part.Lbrace, part.List, part.Rbrace)
		case ast.Expr:
			b.expr(part)
		case ast.Stmt:
			b.stmt(part)
		case []ast.Expr:
			b.number(len(part))
			for _, e := range part {
				b.expr(e)
			}
		case []ast.Stmt:
			b.number(len(part))
			for _, s := range part {
				b.stmt(s)
			}
		}
	}
}

// ident writes a name. The expression is the name itself, or the name after its package.
func (b *body) ident(name *ast.Ident, e ast.Expr) {
	t, used := b.info.Types[e].Type, b.info.Uses[name]
	instance, isInstance := b.info.Instances[name]
	v, _ := used.(*types.Var)
	_, isNil := used.(*types.Nil)
	switch defined := b.info.Defs[name]; {
	case defined != nil:
		b.typedMark(e.Pos(), e, typed.Def, nil)
		b.define(defined)
	case used == nil || isNil || v != nil && v.IsField():
		b.typedMark(e.Pos(), e, typed.Plain, t)
		b.string(name.Name)
	case isInstance:
		b.typedMark(e.Pos(), e, typed.Instance, instance.Type)
		b.use(used)
		b.typeList(instance.TypeArgs)
	default:
		if _, isBuiltin := used.(*types.Builtin); isBuiltin || t == used.Type() {
			t = nil
		}
		b.typedMark(e.Pos(), e, typed.Use, t)
		b.use(used)
	}
}

func (b *body) define(object types.Object) {
	b.locals[object] = len(b.locals)
	b.string(object.Name())
	if _, isLabel := object.(*types.Label); isLabel {
		b.typ(nil)
	} else {
		b.typ(object.Type())
	}
}

func (b *body) use(object types.Object) {
	refer := func(tag wire.ObjectTag, index int) *buffer { return b.number(index<<wire.ObjectTagBits | int(tag)) }
	fn, isFunc := object.(*types.Func)
	if isFunc {
		object = fn.Origin()
	}
	if index, ok := b.locals[object]; ok {
		refer(wire.Local, index)
	} else if index, ok := b.decls[object]; ok {
		refer(wire.Global, index)
	} else if isFunc {
		refer(wire.InterfaceMethod, b.packages[fn.Pkg()]).string(fn.Name())
	} else {
		refer(wire.Builtin, 0).string(object.(*types.Builtin).Name())
	}
}

func (b *body) selector(e *ast.SelectorExpr) {
	selection := b.info.Selections[e]
	if selection == nil {
		b.parts(wire.Ident)
		b.ident(e.Sel, e)
		return
	}
	roles := map[types.SelectionKind]typed.Role{types.FieldVal: typed.Field, types.MethodVal: typed.Method, types.MethodExpr: typed.MethodExpr}
	b.parts(wire.SelectorExpr, e.X)
	b.typedMark(e.Sel.Pos(), e, roles[selection.Kind()], b.info.TypeOf(e))
	path := slices.Clone(selection.Index())
	if selection.Kind() != types.FieldVal {
		path[len(path)-1] = 0 // a type has only the methods that are kept, so the index says nothing
	}
	b.number(len(path))
	for _, index := range path {
		b.number(index)
	}
	b.ident(e.Sel, e.Sel)
}

func (b *body) expr(e ast.Expr) {
	switch known := b.info.Types[e]; {
	case known.IsType():
		b.parts(wire.Ident)
		b.typedMark(e.Pos(), e, typed.TypeExpr, known.Type)
		b.string(types.ExprString(e))
	case known.Value != nil:
		b.parts(wire.BasicLit)
		b.typedMark(e.Pos(), e, typed.Constant, known.Type)
		b.constant(known.Value)
	default:
		b.operation(e)
	}
}

func (b *body) operation(e ast.Expr) {
	switch e := e.(type) {
	case *ast.Ident:
		b.parts(wire.Ident)
		b.ident(e, e)
	case *ast.SelectorExpr:
		b.selector(e)
	case *ast.ParenExpr:
		b.parts(wire.ParenExpr, own{e.Lparen, e}, e.X)
	case *ast.IndexExpr:
		b.parts(wire.IndexExpr, e.X, own{e.Lbrack, e}, e.Index)
	case *ast.IndexListExpr:
		b.parts(wire.IndexListExpr, e.X, own{e.Lbrack, e}, e.Indices)
	case *ast.SliceExpr:
		b.parts(wire.SliceExpr, e.X, own{e.Lbrack, e}, e.Low, e.High, e.Max, e.Slice3)
	case *ast.TypeAssertExpr:
		b.parts(wire.TypeAssertExpr, e.X, own{e.Lparen, e}, e.Type)
	case *ast.CallExpr:
		b.parts(wire.CallExpr, e.Fun, own{e.Lparen, e}, e.Args, e.Ellipsis.IsValid())
	case *ast.StarExpr:
		b.parts(wire.StarExpr, own{e.Star, e}, e.X)
	case *ast.UnaryExpr:
		b.parts(wire.UnaryExpr, own{e.OpPos, e}, e.Op, e.X)
	case *ast.BinaryExpr:
		b.parts(wire.BinaryExpr, e.X, own{e.OpPos, e}, e.Op, e.Y)
	case *ast.KeyValueExpr:
		b.parts(wire.KeyValueExpr, e.Key, e.Value)
	case *ast.CompositeLit:
		b.parts(wire.CompositeLit, own{e.Pos(), e}, e.Elts)
	case *ast.FuncLit:
		sig := b.info.TypeOf(e).(*types.Signature)
		b.parts(wire.FuncLit)
		b.mark(e.Pos(), int(typed.Def))
		b.signature(sig)
		b.addParams(sig)
		b.parts(e.Body)
	default:
		refuseIf(true, fmt.Sprintf("%T", e))
	}
}

func (b *body) stmt(s ast.Stmt) {
	switch s := s.(type) {
	case nil:
		b.parts(wire.Absent)
	case *ast.EmptyStmt:
		b.parts(wire.EmptyStmt, s.Pos())
	case *ast.DeclStmt:
		b.localDecl(s.Decl.(*ast.GenDecl))
	case *ast.LabeledStmt:
		b.parts(wire.LabeledStmt)
		b.ident(s.Label, s.Label)
		b.stmt(s.Stmt)
	case *ast.ExprStmt:
		b.parts(wire.ExprStmt, s.X)
	case *ast.SendStmt:
		b.parts(wire.SendStmt, s.Chan, s.Arrow, s.Value)
	case *ast.IncDecStmt:
		b.parts(wire.IncDecStmt, s.X, s.Tok)
	case *ast.AssignStmt:
		b.parts(wire.AssignStmt, s.Lhs, s.Tok, s.Rhs)
	case *ast.GoStmt:
		b.parts(wire.GoStmt, s.Go, s.Call)
	case *ast.DeferStmt:
		b.parts(wire.DeferStmt, s.Defer, s.Call)
	case *ast.ReturnStmt:
		b.parts(wire.ReturnStmt, s.Return, s.Results)
	case *ast.BranchStmt:
		b.parts(wire.BranchStmt, s.TokPos, s.Tok)
		if refuseIf(s.Tok == token.GOTO, "goto"); s.Label == nil {
			b.parts(wire.Absent)
		} else {
			b.expr(s.Label)
		}
	case *ast.BlockStmt:
		b.parts(wire.BlockStmt, s)
	case *ast.IfStmt:
		b.parts(wire.IfStmt, s.If, s.Init, s.Cond, s.Body)
		b.stmt(s.Else)
	case *ast.CaseClause:
		b.parts(wire.CaseClause)
		if v := b.info.Implicits[s]; v != nil {
			b.mark(s.Case, int(typed.Def))
			b.define(v)
		} else {
			b.parts(s.Case)
		}
		b.parts(s.List, s.Body)
	case *ast.SwitchStmt:
		b.parts(wire.SwitchStmt, s.Switch, s.Init, s.Tag, s.Body)
	case *ast.TypeSwitchStmt:
		b.parts(wire.TypeSwitchStmt, s.Switch, s.Init, s.Assign, s.Body)
	case *ast.CommClause:
		b.parts(wire.CommClause, s.Case, s.Comm, s.Body)
	case *ast.SelectStmt:
		b.parts(wire.SelectStmt, s.Select, s.Body)
	case *ast.ForStmt:
		b.parts(wire.ForStmt, s.For, s.Init, s.Cond, s.Post, s.Body)
	case *ast.RangeStmt:
		b.parts(wire.RangeStmt, s.For, s.Key, s.Value, s.Tok, s.X, s.Body)
	}
}

// localDecl leaves out constants, whose uses have their values.
func (b *body) localDecl(decl *ast.GenDecl) {
	if decl.Tok != token.VAR {
		b.parts(wire.EmptyStmt, decl.Pos())
		return
	}
	b.parts(wire.DeclStmt, decl.Pos())
	b.number(len(decl.Specs))
	for _, spec := range decl.Specs {
		spec := spec.(*ast.ValueSpec)
		b.number(len(spec.Names))
		for _, name := range spec.Names {
			b.ident(name, name)
		}
		b.parts(spec.Values)
	}
}
