package typed

import (
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
)

// FirstMark is the position of the first Mark. It is beyond all text that can be parsed.
const FirstMark token.Pos = 1 << 30

// TypeID and FileID number the types and the files of an archive.
type (
	TypeID uint16
	FileID uint8
)

// NoType is the TypeID of syntax that has no type, or that of its object.
const NoType TypeID = 0

// Role says what a node is, and so what its Mark refers to.
type Role uint8

// The roles.
const (
	Plain      Role = iota
	TypeExpr        // a type, whose own syntax is left out
	Nil             // the predeclared nil
	Constant        // Values[Ref], whose own syntax is left out
	Use             // of Objects[Ref]
	Def             // of Objects[Ref]
	Instance        // Instances[Ref]
	Field           // by Paths[Ref]
	Method          // likewise
	MethodExpr      // likewise
)

// Mark is what is known of one node of decoded syntax.
type Mark struct {
	Ref           int32
	Type          TypeID
	Line          uint16
	File          FileID
	Role          Role
	IsAddressable bool
}

// Instantiation is a generic function with its type arguments.
type Instantiation struct {
	Generic types.Object
	Args    []types.Type
}

// Stored is what a decoder has recorded.
type Stored struct {
	Marks     []Mark
	Objects   []types.Object
	Values    []constant.Value
	Instances []Instantiation
	Paths     [][]int

	TypeByID func(TypeID) types.Type
	FileName func(FileID) string
}

// markAt returns nil for a position in a text.
func (s *Stored) markAt(pos token.Pos) *Mark {
	if pos < FirstMark {
		return nil
	}
	return &s.Marks[pos-FirstMark]
}

func (s *Stored) defined(m *Mark) types.Object {
	if m.Role != Def {
		return nil
	}
	return s.Objects[m.Ref]
}

// markOf goes by the one position that an expression does not share with its parts.
func (s *Stored) markOf(e ast.Expr) *Mark {
	var pos token.Pos
	switch e := e.(type) {
	case *ast.Ident:
		pos = e.NamePos
	case *ast.BasicLit:
		pos = e.ValuePos
	case *ast.SelectorExpr:
		pos = e.Sel.NamePos - 1
	case *ast.CallExpr:
		pos = e.Lparen
	case *ast.BinaryExpr:
		pos = e.OpPos
	case *ast.UnaryExpr:
		pos = e.OpPos
	case *ast.StarExpr:
		pos = e.Star
	case *ast.ParenExpr:
		pos = e.Lparen
	case *ast.IndexExpr:
		pos = e.Lbrack
	case *ast.IndexListExpr:
		pos = e.Lbrack
	case *ast.SliceExpr:
		pos = e.Lbrack
	case *ast.TypeAssertExpr:
		pos = e.Lparen
	case *ast.CompositeLit:
		pos = e.Lbrace
	case *ast.FuncLit:
		pos = e.Type.Func
	}
	return s.markAt(pos)
}
