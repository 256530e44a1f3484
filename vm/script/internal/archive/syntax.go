package archive

// Decoded syntax has only what the compiler looks at. A constant expression is one literal, a type is
// one name, and so is a member of another package. The calls in a composite literal or an argument list
// below are made from left to right, which is the order of the archive.

import (
	"cmp"
	"go/ast"
	"go/token"
	"go/types"

	"github.com/arborjit/arbor/vm/script/internal/archive/wire"
	"github.com/arborjit/arbor/vm/script/internal/small"
	"github.com/arborjit/arbor/vm/script/internal/typed"
)

var noEscape = &ast.CommentGroup{List: []*ast.Comment{{Text: "//go:noescape"}}}

// Func decodes the declaration of a function or method, and returns its flags. It returns nil for one
// that is not from the archive.
func (r *Reader) Func(fn *types.Func) (*ast.FuncDecl, wire.Flags) {
	d, ok := r.funcs[fn]
	if !ok {
		return nil, 0
	}
	rec := r.record(d)
	b := r.newBody(rec)
	b.addParams(fn.Signature())
	pos := b.mark()
	*b.last() = typed.Mark{Ref: r.objects[d], Role: typed.Def, Line: b.line, File: b.file}
	decl := &ast.FuncDecl{Name: &ast.Ident{NamePos: pos, Name: fn.Name()}, Type: &ast.FuncType{Func: pos}}
	decl.Body, _ = b.stmt().(*ast.BlockStmt)
	if rec.flags&wire.NoEscape != 0 {
		decl.Doc = noEscape
	}
	return decl, rec.flags
}

// body decodes the syntax of one declaration.
type body struct {
	cursor
	*Reader
	file typed.FileID
	line uint16
}

// nodeStore hands out the commonest nodes from batches.
type nodeStore struct {
	idents      small.Batch[ast.Ident]
	literals    small.Batch[ast.BasicLit]
	selectors   small.Batch[ast.SelectorExpr]
	calls       small.Batch[ast.CallExpr]
	binaries    small.Batch[ast.BinaryExpr]
	indexes     small.Batch[ast.IndexExpr]
	assignments small.Batch[ast.AssignStmt]
	blocks      small.Batch[ast.BlockStmt]
	ifs         small.Batch[ast.IfStmt]
	returns     small.Batch[ast.ReturnStmt]
	vars        small.Batch[types.Var]
	varLists    small.Batch[*types.Var]
	exprs       small.Batch[ast.Expr]
	stmts       small.Batch[ast.Stmt]
	locals      []int32 // of the body being decoded, as indices in typed.Stored.Objects
}

func (r *Reader) newBody(rec record) body {
	b := body{cursor: cursor{text: rec.body}, Reader: r}
	b.file, r.nodes.locals = typed.FileID(b.byte()), r.nodes.locals[:0]
	return b
}

func (b *body) addLocal(object types.Object) int32 {
	ref := b.addObject(object)
	b.nodes.locals = append(b.nodes.locals, ref)
	return ref
}

func (b *body) addParams(sig *types.Signature) {
	if sig.Recv() != nil {
		b.addLocal(sig.Recv())
	}
	for _, tuple := range [...]*types.Tuple{sig.Params(), sig.Results()} {
		for i := range tuple.Len() {
			b.addLocal(tuple.At(i))
		}
	}
}

func (b *body) last() *typed.Mark { return &b.info.Marks[len(b.info.Marks)-1] }

// mark reads a position.
func (b *body) mark() token.Pos {
	bits, info := b.number(), b.info
	zigzag := uint16(bits >> wire.LineShift)
	b.line += zigzag>>1 ^ -(zigzag & 1)
	info.Marks = append(info.Marks, typed.Mark{
		Line: b.line, File: b.file, Role: typed.Role(bits & wire.RoleMask), IsAddressable: bits&wire.Addressable != 0,
	})
	return typed.FirstMark + token.Pos(len(info.Marks)-1)
}

// typedMark reads the position and the type of an expression.
func (b *body) typedMark() token.Pos {
	pos := b.mark()
	b.last().Type = typed.TypeID(b.number())
	return pos
}

func (b *body) token() token.Token { return token.Token(b.byte()) }

func (b *body) ident() *ast.Ident {
	name := b.nodes.idents.New()
	name.NamePos = b.typedMark()
	switch m := b.last(); m.Role {
	case typed.Def:
		m.Ref = b.newVar(name.NamePos)
		name.Name = b.info.Objects[m.Ref].Name()
	case typed.Use:
		m.Ref = b.use()
		name.Name = b.info.Objects[m.Ref].Name()
	case typed.Instance:
		ref := b.use()
		generic := b.info.Objects[ref]
		m.Ref, name.Name = int32(len(b.info.Instances)), generic.Name()
		b.info.Instances = append(b.info.Instances, typed.Instantiation{Generic: generic, Args: b.typeList(&b.cursor)})
	default:
		name.Name = b.string()
	}
	return name
}

// newVar reads a variable, or a label, which has no type.
func (b *body) newVar(pos token.Pos) int32 {
	name, id := b.string(), typed.TypeID(b.number())
	if id == typed.NoType {
		return b.addLocal(types.NewLabel(pos, nil, name))
	}
	return b.addLocal(b.nodes.vars.Put(*types.NewVar(pos, nil, name, b.typeByID(id))))
}

func (b *body) use() int32 {
	bits := b.number()
	switch index := bits >> wire.ObjectTagBits; wire.ObjectTag(bits & (1<<wire.ObjectTagBits - 1)) {
	case wire.Local:
		return b.nodes.locals[index]
	case wire.Global:
		return b.objectRef(Decl(index))
	case wire.Builtin:
		name := b.string()
		return b.addObject(cmp.Or(types.Universe.Lookup(name), types.Unsafe.Scope().Lookup(name)))
	default: // the compiler finds it in its interface by name
		return b.addObject(types.NewFunc(token.NoPos, b.Types(Package(index)), b.string(), new(types.Signature)))
	}
}

// numDirectPaths is how many of typed.Stored.Paths are just their own index.
const numDirectPaths = 16

func directPaths() [][]int {
	paths, indices := make([][]int, numDirectPaths), make([]int, numDirectPaths)
	for i := range paths {
		indices[i], paths[i] = i, indices[i:i+1:i+1]
	}
	return paths
}

func (b *body) path() int32 {
	n, first := b.number(), b.number()
	if n == 1 && first < numDirectPaths {
		return int32(first)
	}
	path := []int{first}
	for len(path) < n {
		path = append(path, b.number())
	}
	b.info.Paths = append(b.info.Paths, path)
	return int32(len(b.info.Paths) - 1)
}

func (b *body) exprs() []ast.Expr {
	n := b.number()
	if n == 0 {
		return nil
	}
	list := b.nodes.exprs.Take(n)
	for i := range list {
		list[i] = b.expr()
	}
	return list
}

func (b *body) expr() ast.Expr {
	switch wire.NodeTag(b.byte()) {
	case wire.Ident:
		return b.ident()
	case wire.BasicLit:
		pos := b.typedMark()
		value, text := b.constant()
		b.last().Ref, b.info.Values = int32(len(b.info.Values)), append(b.info.Values, value)
		return b.nodes.literals.Put(ast.BasicLit{ValuePos: pos, Value: text})
	case wire.ParenExpr:
		return &ast.ParenExpr{Lparen: b.typedMark(), X: b.expr()}
	case wire.SelectorExpr:
		x := b.expr()
		b.typedMark()
		b.last().Ref = b.path()
		return b.nodes.selectors.Put(ast.SelectorExpr{X: x, Sel: b.ident()})
	case wire.IndexExpr:
		return b.nodes.indexes.Put(ast.IndexExpr{X: b.expr(), Lbrack: b.typedMark(), Index: b.expr()})
	case wire.IndexListExpr:
		return &ast.IndexListExpr{X: b.expr(), Lbrack: b.typedMark(), Indices: b.exprs()}
	case wire.SliceExpr:
		return &ast.SliceExpr{X: b.expr(), Lbrack: b.typedMark(), Low: b.expr(), High: b.expr(), Max: b.expr(), Slice3: b.flag()}
	case wire.TypeAssertExpr:
		return &ast.TypeAssertExpr{X: b.expr(), Lparen: b.typedMark(), Type: b.expr()}
	case wire.CallExpr:
		call := b.nodes.calls.Put(ast.CallExpr{Fun: b.expr(), Lparen: b.typedMark(), Args: b.exprs()})
		if b.flag() {
			call.Ellipsis = call.Lparen
		}
		return call
	case wire.StarExpr:
		return &ast.StarExpr{Star: b.typedMark(), X: b.expr()}
	case wire.UnaryExpr:
		return &ast.UnaryExpr{OpPos: b.typedMark(), Op: b.token(), X: b.expr()}
	case wire.BinaryExpr:
		return b.nodes.binaries.Put(ast.BinaryExpr{X: b.expr(), OpPos: b.typedMark(), Op: b.token(), Y: b.expr()})
	case wire.KeyValueExpr:
		return &ast.KeyValueExpr{Key: b.expr(), Value: b.expr()}
	case wire.CompositeLit:
		return &ast.CompositeLit{Lbrace: b.typedMark(), Elts: b.exprs()}
	case wire.FuncLit: // its type is its own, since that holds its parameters
		pos, sig := b.mark(), b.signature(&b.cursor, nil, nil, nil)
		b.last().Ref = b.addObject(types.NewFunc(pos, nil, "", sig))
		b.addParams(sig)
		return &ast.FuncLit{Type: &ast.FuncType{Func: pos}, Body: b.block()}
	}
	return nil
}

func (b *body) stmts() []ast.Stmt {
	list := b.nodes.stmts.Take(b.number())
	for i := range list {
		list[i] = b.stmt()
	}
	return list
}

func (b *body) block() *ast.BlockStmt {
	return b.nodes.blocks.Put(ast.BlockStmt{Lbrace: b.mark(), List: b.stmts(), Rbrace: b.mark()})
}

func (b *body) stmt() ast.Stmt {
	switch wire.NodeTag(b.byte()) {
	case wire.EmptyStmt:
		return &ast.EmptyStmt{Semicolon: b.mark()}
	case wire.DeclStmt:
		return &ast.DeclStmt{Decl: b.variables()}
	case wire.LabeledStmt:
		return &ast.LabeledStmt{Label: b.ident(), Stmt: b.stmt()}
	case wire.ExprStmt:
		return &ast.ExprStmt{X: b.expr()}
	case wire.SendStmt:
		return &ast.SendStmt{Chan: b.expr(), Arrow: b.mark(), Value: b.expr()}
	case wire.IncDecStmt:
		return &ast.IncDecStmt{X: b.expr(), Tok: b.token()}
	case wire.AssignStmt:
		return b.nodes.assignments.Put(ast.AssignStmt{Lhs: b.exprs(), Tok: b.token(), Rhs: b.exprs()})
	case wire.GoStmt:
		return &ast.GoStmt{Go: b.mark(), Call: b.expr().(*ast.CallExpr)}
	case wire.DeferStmt:
		return &ast.DeferStmt{Defer: b.mark(), Call: b.expr().(*ast.CallExpr)}
	case wire.ReturnStmt:
		return b.nodes.returns.Put(ast.ReturnStmt{Return: b.mark(), Results: b.exprs()})
	case wire.BranchStmt:
		s := &ast.BranchStmt{TokPos: b.mark(), Tok: b.token()}
		s.Label, _ = b.expr().(*ast.Ident)
		return s
	case wire.BlockStmt:
		return b.block()
	case wire.IfStmt:
		return b.nodes.ifs.Put(ast.IfStmt{If: b.mark(), Init: b.stmt(), Cond: b.expr(), Body: b.block(), Else: b.stmt()})
	case wire.CaseClause:
		pos := b.mark()
		if m := b.last(); m.Role == typed.Def {
			m.Ref = b.newVar(pos)
		}
		return &ast.CaseClause{Case: pos, List: b.exprs(), Body: b.stmts()}
	case wire.SwitchStmt:
		return &ast.SwitchStmt{Switch: b.mark(), Init: b.stmt(), Tag: b.expr(), Body: b.block()}
	case wire.TypeSwitchStmt:
		return &ast.TypeSwitchStmt{Switch: b.mark(), Init: b.stmt(), Assign: b.stmt(), Body: b.block()}
	case wire.CommClause:
		return &ast.CommClause{Case: b.mark(), Comm: b.stmt(), Body: b.stmts()}
	case wire.SelectStmt:
		return &ast.SelectStmt{Select: b.mark(), Body: b.block()}
	case wire.ForStmt:
		return &ast.ForStmt{For: b.mark(), Init: b.stmt(), Cond: b.expr(), Post: b.stmt(), Body: b.block()}
	case wire.RangeStmt:
		return &ast.RangeStmt{For: b.mark(), Key: b.expr(), Value: b.expr(), Tok: b.token(), X: b.expr(), Body: b.block()}
	}
	return nil
}

func (b *body) variables() *ast.GenDecl {
	decl := &ast.GenDecl{TokPos: b.mark(), Tok: token.VAR}
	for range b.number() {
		spec := new(ast.ValueSpec)
		for range b.number() {
			spec.Names = append(spec.Names, b.ident())
		}
		spec.Values, decl.Specs = b.exprs(), append(decl.Specs, spec)
	}
	return decl
}
