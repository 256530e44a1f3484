// Package typed tells the compiler what the type checker knows about a piece of syntax.
//
// Syntax has two sources. A script's is parsed, and go/types keeps what it finds out in maps. The
// library's is decoded from an archive. There, each node has a position from FirstMark on, which is not
// a place in a text but the number of a Mark, so that a question about it costs no hashing.
package typed

import (
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"slices"
)

// Info answers for all the syntax of one program.
type Info struct {
	Fset    *token.FileSet
	Checked *types.Info
	Stored
}

// Value returns that of a constant expression, or nil.
func (in *Info) Value(e ast.Expr) constant.Value {
	switch m := in.markOf(e); {
	case m == nil:
		return in.Checked.Types[e].Value
	case m.Role == Constant:
		return in.Values[m.Ref]
	}
	return nil
}

// TypeOf returns the type of an expression, or of the object that a name declares.
func (in *Info) TypeOf(e ast.Expr) types.Type {
	switch m := in.markOf(e); {
	case m == nil:
		return in.Checked.TypeOf(e)
	case m.Type != NoType:
		return in.TypeByID(m.Type)
	case m.Role == Use || m.Role == Def:
		return in.Objects[m.Ref].Type()
	}
	return nil
}

// IsType reports whether an expression stands for a type.
func (in *Info) IsType(e ast.Expr) bool {
	if m := in.markOf(e); m != nil {
		return m.Role == TypeExpr
	}
	return in.Checked.Types[e].IsType()
}

// IsNil reports whether an expression is the predeclared nil.
func (in *Info) IsNil(e ast.Expr) bool {
	if m := in.markOf(e); m != nil {
		return m.Role == Nil
	}
	return in.Checked.Types[e].IsNil()
}

// IsAddressable reports whether an expression's address could be taken.
func (in *Info) IsAddressable(e ast.Expr) bool {
	if m := in.markOf(e); m != nil {
		return m.IsAddressable
	}
	return in.Checked.Types[e].Addressable()
}

// Use returns the object that a name refers to, or nil. The name may be nil. It is not said of fields.
func (in *Info) Use(name *ast.Ident) types.Object {
	if name == nil {
		return nil
	}
	switch m := in.markAt(name.NamePos); {
	case m == nil:
		return in.Checked.Uses[name]
	case m.Role == Use:
		return in.Objects[m.Ref]
	case m.Role == Instance:
		return in.Instances[m.Ref].Generic
	}
	return nil
}

// Def returns the object that a name declares, or nil. The name may be nil.
func (in *Info) Def(name *ast.Ident) types.Object {
	if name == nil {
		return nil
	}
	if m := in.markAt(name.NamePos); m != nil {
		return in.defined(m)
	}
	return in.Checked.Defs[name]
}

// ClauseVar returns the variable that a clause of a type switch declares, or nil.
func (in *Info) ClauseVar(clause *ast.CaseClause) *types.Var {
	var object types.Object
	if m := in.markAt(clause.Case); m != nil {
		object = in.defined(m)
	} else {
		object = in.Checked.Implicits[clause]
	}
	v, _ := object.(*types.Var)
	return v
}

// TypeArgs returns those with which a name instantiates a generic function.
func (in *Info) TypeArgs(name *ast.Ident) []types.Type {
	switch m := in.markAt(name.NamePos); {
	case m == nil:
		return slices.Collect(in.Checked.Instances[name].TypeArgs.Types())
	case m.Role == Instance:
		return in.Instances[m.Ref].Args
	}
	return nil
}

// Selection is what x.f stands for.
type Selection struct {
	Kind Role  // Field, Method or MethodExpr; or Plain if x is a package
	Path []int // the embedded fields on the way, then the index of f
}

// Embedded returns the fields that lead from x to what has f.
func (s Selection) Embedded() []int { return s.Path[:len(s.Path)-1] }

var selectionKinds = [...]Role{types.FieldVal: Field, types.MethodVal: Method, types.MethodExpr: MethodExpr}

// Selection returns what a selector stands for. If that is a method, it is the Use of e.Sel.
func (in *Info) Selection(e *ast.SelectorExpr) Selection {
	if m := in.markAt(e.Sel.NamePos - 1); m != nil {
		return Selection{m.Role, in.Paths[m.Ref]}
	}
	if s := in.Checked.Selections[e]; s != nil {
		return Selection{selectionKinds[s.Kind()], s.Index()}
	}
	return Selection{}
}

// File is a file of source.
type File struct {
	Name   string
	parsed *token.File
}

// FileOf returns the file that a position is in.
func (in *Info) FileOf(pos token.Pos) File {
	if m := in.markAt(pos); m != nil {
		return File{Name: in.FileName(m.File)}
	}
	parsed := in.Fset.File(pos)
	return File{parsed.Name(), parsed}
}

// Line returns the line of a position in a file.
func (in *Info) Line(file File, pos token.Pos) int {
	if m := in.markAt(pos); m != nil {
		return int(m.Line)
	}
	return file.parsed.PositionFor(pos, false).Line
}
