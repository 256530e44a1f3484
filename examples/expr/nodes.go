package exprjit

import (
	"maps"
	"reflect"
	"slices"
	"strconv"

	"github.com/expr-lang/expr/ast"

	"github.com/arborjit/arbor/jit"
)

// compiled returns nil for a node that is left to expr.
func (c *compiler) compiled(node ast.Node) *part {
	if strconv.IntSize != 64 {
		return nil // expr's integers would wrap elsewhere than I64 does
	}
	switch node := node.(type) {
	case *ast.IntegerNode:
		return &part{intType, true, func() jit.Value { return c.Int64(int64(node.Value)) }}
	case *ast.FloatNode:
		return &part{floatType, true, func() jit.Value { return c.Float64(node.Value) }}
	case *ast.BoolNode:
		return &part{boolType, true, func() jit.Value { return c.Int32(int32(bitsOf(node.Value))) }}
	case *ast.IdentifierNode, *ast.MemberNode:
		if path, typ := c.field(node); jitTypes[typ] != 0 {
			return &part{typ, true, func() jit.Value { return c.LoadElem(c.rows, c.index, path) }}
		}
	case *ast.UnaryNode:
		return c.unary(node.Operator, c.value(node.Node))
	case *ast.BuiltinNode:
		if len(node.Arguments) == 1 {
			return c.unary(node.Name, c.value(node.Arguments[0]))
		}
	case *ast.BinaryNode:
		return c.binary(node)
	case *ast.ConditionalNode:
		return c.choice(c.value(node.Cond), c.value(node.Exp1), c.value(node.Exp2))
	}
	return nil
}

// field returns the path and the type of a field of the row, or of a struct within it, or a nil type.
func (c *compiler) field(node ast.Node) (path string, typ reflect.Type) {
	name, holder := "", c.row
	switch node := node.(type) {
	case *ast.IdentifierNode:
		name = node.Value
	case *ast.MemberNode:
		if property, ok := node.Property.(*ast.StringNode); ok {
			path, holder = c.field(node.Node)
			name, path = property.Value, path+"."
		}
	}
	if holder == nil || holder.Kind() != reflect.Struct {
		return "", nil
	}
	for field := range holder.Fields() {
		// With a tag, a name may mean another field than it does in Go.
		if field.Tag.Get("expr") != "" {
			return "", nil
		}
		if field.Name == name && field.IsExported() {
			typ = field.Type
		}
	}
	return path + name, typ
}

// widenings says how expr's operators take the other types of number.
var widenings = map[reflect.Type]jit.Conversion{
	reflect.TypeFor[int8](): jit.ExtendS, reflect.TypeFor[int16](): jit.ExtendS, reflect.TypeFor[int32](): jit.ExtendS,
	reflect.TypeFor[uint8](): jit.ExtendU, reflect.TypeFor[uint16](): jit.ExtendU, reflect.TypeFor[uint32](): jit.ExtendU,
	reflect.TypeFor[float32](): jit.FloatConvert,
}

// number returns an operand of an operator on numbers, as an int or a float64, or nil.
func (c *compiler) number(node ast.Node) *part {
	path, typ := c.field(node)
	load := func() jit.Value { return c.LoadElem(c.rows, c.index, path) }
	switch how, isNarrow := widenings[typ]; {
	case typ == reflect.TypeFor[int64]():
		return &part{intType, true, load}
	case how == jit.FloatConvert:
		return &part{floatType, true, func() jit.Value { return c.Convert(how, jit.F64, load()) }}
	case isNarrow:
		return &part{intType, true, func() jit.Value { return c.Convert(how, jit.I64, load()) }}
	}
	if p := c.value(node); p != nil && p.typ != boolType {
		return p
	}
	return nil
}

func (c *compiler) float(x *part) *part {
	if x.typ == floatType {
		return x
	}
	return &part{floatType, x.pure, func() jit.Value { return c.Convert(jit.IntToFloat, jit.F64, x.emit()) }}
}

var roundings = map[string]jit.UnaryOp{"floor": jit.Floor, "ceil": jit.Ceil}

// unary takes an operator, or the name of a builtin.
func (c *compiler) unary(name string, x *part) *part {
	switch rounding, rounds := roundings[name]; {
	case x == nil:
	case x.typ == boolType && (name == "!" || name == "not"):
		return &part{boolType, x.pure, func() jit.Value { return c.Compare(jit.Eq, x.emit(), c.Int32(0)) }}
	case x.typ == boolType:
	case name == "-":
		return &part{x.typ, x.pure, func() jit.Value { return c.Unary(jit.Neg, x.emit()) }}
	case name == "float":
		return c.float(x)
	case rounds:
		return &part{floatType, x.pure, func() jit.Value { return c.Unary(rounding, c.float(x).emit()) }}
	case name == "abs":
		return &part{x.typ, x.pure, func() jit.Value {
			v, zero := x.emit(), c.Int64(0)
			if x.typ == floatType {
				zero = c.Float64(0)
			}
			return c.Select(c.Compare(jit.Lt, v, zero), c.Unary(jit.Neg, v), v)
		}}
	}
	return nil
}

var (
	arithmetic  = map[string]jit.BinaryOp{"+": jit.Add, "-": jit.Sub, "*": jit.Mul, "/": jit.FloatDiv, "%": jit.RemS}
	comparisons = map[string]jit.Cond{"==": jit.Eq, "!=": jit.Ne, "<": jit.Lt, "<=": jit.Le, ">": jit.Gt, ">=": jit.Ge}
)

func (c *compiler) binary(node *ast.BinaryNode) *part {
	op, computes := arithmetic[node.Operator]
	cond, compares := comparisons[node.Operator]
	switch node.Operator {
	case "&&", "and":
		return c.logical(jit.And, c.value(node.Left), c.value(node.Right))
	case "||", "or":
		return c.logical(jit.Or, c.value(node.Left), c.value(node.Right))
	case "in":
		return c.among(node.Left, node.Right)
	}
	if !computes && !compares {
		return nil
	}
	x, y := c.number(node.Left), c.number(node.Right)
	if x == nil || y == nil {
		return nil
	}
	if x.typ != y.typ || op == jit.FloatDiv {
		x, y = c.float(x), c.float(y)
	}
	switch pure := x.pure && y.pure; {
	case compares:
		return &part{boolType, pure, func() jit.Value { return c.Compare(cond, x.emit(), y.emit()) }}
	case op != jit.RemS:
		return &part{x.typ, pure, func() jit.Value { return c.Binary(op, x.emit(), y.emit()) }}
	case x.typ == intType:
		constant, isConstant := node.Right.(*ast.IntegerNode)
		return &part{intType, pure && isConstant && constant.Value != 0, func() jit.Value {
			dividend, divisor := x.emit(), y.emit()
			c.require(c.Compare(jit.Ne, divisor, c.Int64(0)))
			return c.Binary(op, dividend, divisor)
		}}
	}
	return nil
}

// maxAmong bounds the comparisons that replace the lookup of an integer in a set.
const maxAmong = 16

// among takes x in [1, 2, 3], whose list expr has made a set.
func (c *compiler) among(element, list ast.Node) *part {
	x := c.value(element)
	constant, isConstant := list.(*ast.ConstantNode)
	if x == nil || x.typ != intType || !isConstant {
		return nil
	}
	set, isSet := constant.Value.(map[int]struct{})
	if !isSet || len(set) > maxAmong {
		return nil
	}
	return &part{boolType, x.pure, func() jit.Value {
		v, found := x.emit(), c.Int32(0)
		for _, member := range slices.Sorted(maps.Keys(set)) {
			found = c.Binary(jit.Or, found, c.Compare(jit.Eq, v, c.Int64(int64(member))))
		}
		return found
	}}
}

// logical computes both sides if it may, since a branch on the data is often mispredicted.
func (c *compiler) logical(op jit.BinaryOp, x, y *part) *part {
	switch {
	case x == nil || y == nil || x.typ != boolType || y.typ != boolType:
		return nil
	case y.pure:
		return &part{boolType, x.pure, func() jit.Value { return c.Binary(op, x.emit(), y.emit()) }}
	case op == jit.And:
		return c.choice(x, y, c.compiled(&ast.BoolNode{Value: false}))
	}
	return c.choice(x, c.compiled(&ast.BoolNode{Value: true}), y)
}

func (c *compiler) choice(cond, x, y *part) *part {
	switch {
	case cond == nil || x == nil || y == nil || cond.typ != boolType || x.typ != y.typ:
		return nil
	case x.pure && y.pure:
		return &part{x.typ, cond.pure, func() jit.Value { return c.Select(cond.emit(), x.emit(), y.emit()) }}
	}
	return &part{x.typ, false, func() jit.Value {
		result, arms, join := c.NewVar(jitTypes[x.typ]), []jit.Block{c.NewBlock(), c.NewBlock()}, c.NewBlock()
		c.Branch(cond.emit(), arms[0], arms[1])
		for i, arm := range []*part{x, y} {
			c.Start(arms[i])
			c.Set(result, arm.emit())
			c.Jump(join)
		}
		c.Start(join)
		return c.Get(result)
	}}
}
