// Package wire has what the writer and the reader of an archive must agree on. The two are always
// built together, so the format has no version.
//
// A number is a uvarint. A text is its length and its bytes, and a list its length and its items. An
// archive is four tables: packages, files, declarations and types. A table is a count n, then n+1
// offsets, all in four little-endian bytes, and then the n entries, so that each can be read alone.
//
//	package      key, path, name, first declaration, number of declarations
//	file         name, list of the lengths of its lines
//	declaration  name, kind, flags, package, needs (a text), head (a text), body
//	needs        list of declarations, list of names of methods, number of methods, place among initialisers
//	head         position; then type and value, type, signature, or type parameters and underlying type
//	signature    type parameters, parameters, results, whether it is variadic
//	type         a TypeTag, and its parts
//	body         file; then a NodeTag, and its parts in the order of the source
//
// A package's declarations are sorted by name. That of a method is "Type.Method", so the methods of a
// type follow it. Where syntax has a position, the body has a mark: a number made of a typed.Role, the
// flag Addressable and the change of line, and then whatever the role needs.
package wire

// The tables, in order.
const (
	Packages = iota
	Files
	Decls
	Types
	NumTables
)

// OffsetSize is the size of a table's count, and of each offset.
const OffsetSize = 4

// Kind is what a declaration declares.
type Kind uint8

// The kinds.
const (
	Const Kind = iota
	Var
	Func
	Method
	Defined
	Alias
)

// Flags describe a declaration.
type Flags uint8

// The flags.
const (
	NoEscape     Flags = 1 << iota // it is marked //go:noescape
	Recovers                       // it calls recover, or a literal in it does
	UsesChannels                   // it names a type of channel
)

// TypeTag starts a type.
type TypeTag uint8

// The tags of types.
const (
	Basic       TypeTag = iota
	Predeclared         // by name
	Declared
	TypeParam // what declares it says the rest
	Instance
	Pointer
	Slice
	Array
	Map
	Chan
	Struct
	Signature
	Tuple
	Interface
	Union
)

// ObjectTag says where the object of a name is found.
type ObjectTag uint8

// The tags of objects. Each shares a number with an index, which is shifted by ObjectTagBits.
const (
	Local ObjectTag = iota // the parameters, results, variables and labels are numbered as they come
	Global
	Builtin // a name follows
	InterfaceMethod

	ObjectTagBits = 2
)

// The parts of a mark, above the role.
const (
	Addressable = 1 << 4
	RoleMask    = Addressable - 1
	LineShift   = 5
)

// NodeTag starts a node of syntax.
type NodeTag uint8

// The tags of nodes, which are named as in go/ast.
const (
	Absent NodeTag = iota
	Ident
	BasicLit
	ParenExpr
	SelectorExpr
	IndexExpr
	IndexListExpr
	SliceExpr
	TypeAssertExpr
	CallExpr
	StarExpr
	UnaryExpr
	BinaryExpr
	KeyValueExpr
	CompositeLit
	FuncLit

	EmptyStmt
	DeclStmt
	LabeledStmt
	ExprStmt
	SendStmt
	IncDecStmt
	AssignStmt
	GoStmt
	DeferStmt
	ReturnStmt
	BranchStmt
	BlockStmt
	IfStmt
	CaseClause
	SwitchStmt
	TypeSwitchStmt
	CommClause
	SelectStmt
	ForStmt
	RangeStmt
)
