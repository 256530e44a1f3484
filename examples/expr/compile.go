package exprjit

import (
	"context"
	"errors"
	"math"
	"reflect"

	"github.com/expr-lang/expr/ast"
	exprcompiler "github.com/expr-lang/expr/compiler"
	"github.com/expr-lang/expr/conf"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"
	"github.com/expr-lang/expr/vm"

	"github.com/arborjit/arbor/jit"
)

var boolType, intType, floatType = reflect.TypeFor[bool](), reflect.TypeFor[int](), reflect.TypeFor[float64]()

var jitTypes = map[reflect.Type]jit.Type{boolType: jit.I32, intType: jit.I64, floatType: jit.F64}

// part is an expression that can be compiled. Nothing is built until emit is called, so a parent
// can look at its operands first, and may still give up.
type part struct {
	typ  reflect.Type // that of its value in expr: bool, int or float64
	pure bool         // it cannot fail and calls nothing, so it may be computed when it is not needed
	emit func() jit.Value
}

type compiler struct {
	*jit.Builder
	module *jit.Module
	rows   jit.SliceID
	row    reflect.Type
	source file.Source
	run    func(program *vm.Program, row int) (any, error)

	index jit.Value // of the row
	funcs []jit.FuncID
	left  []string
	err   error
}

// loop builds func(first) stopped, which goes from a row to the end, or to a row that needs expr.
func (c *compiler) loop(name string, body *part, results jit.SliceID) error {
	i64 := []jit.Type{jit.I64}
	c.Builder = c.module.NewBuilder(c.declare(jit.Func{Name: name, Params: i64, Results: i64}))
	i, test, turn, done := c.NewVar(jit.I64), c.NewBlock(), c.NewBlock(), c.NewBlock()
	c.Set(i, c.Param(0))
	c.Jump(test)

	c.Start(test)
	c.index = c.Get(i)
	c.Branch(c.Compare(jit.LtU, c.index, c.Len(c.rows)), turn, done)

	c.Start(turn)
	c.StoreElem(results, c.index, "", body.emit())
	c.Set(i, c.Binary(jit.Add, c.index, c.Int64(1)))
	c.Jump(test)

	c.Start(done)
	c.Return(c.index)
	return errors.Join(c.err, c.Compile())
}

func (c *compiler) declare(fn jit.Func) jit.FuncID {
	id, err := c.module.Declare(fn)
	if c.err = errors.Join(c.err, err); err == nil {
		c.funcs = append(c.funcs, id)
	}
	return id
}

// require leaves the row to expr unless ok holds. The guard's value, the row's index, is already
// where the loop's result goes.
func (c *compiler) require(ok jit.Value) {
	c.Guard(ok, func(context.Context, *jit.Instance, []uint64) error { return nil }, c.index)
}

// value returns nil for a node that has none of the three types.
func (c *compiler) value(node ast.Node) *part {
	if p := c.compiled(node); p != nil {
		return p
	}
	return c.interpreted(node)
}

// interpreted makes a part of a call to expr.
func (c *compiler) interpreted(node ast.Node) *part {
	typ := node.Type()
	if jitTypes[typ] == 0 {
		return nil
	}
	program, err := exprcompiler.Compile(&parser.Tree{Node: node, Source: c.source}, conf.New(reflect.New(c.row).Interface()))
	if err != nil {
		return nil
	}
	run := c.run
	evaluate := func(_ context.Context, _ *jit.Instance, slots []uint64) error {
		value, err := run(program, int(slots[0]))
		// The checker may be wrong about the type, as it is for Price > 0 ? 1 : nil.
		slots[0], slots[1] = bitsOf(value), bitsOf(err == nil && reflect.TypeOf(value) == typ)
		return nil
	}
	return &part{typ, false, func() jit.Value {
		c.left = append(c.left, node.String())
		fn := c.declare(jit.Func{Name: node.String(), Params: []jit.Type{jit.I64}, Results: []jit.Type{jitTypes[typ], jit.I32}, Host: evaluate})
		results := c.Call(fn, c.index)
		c.require(results[1])
		return results[0]
	}}
}

func bitsOf(value any) uint64 {
	switch value := value.(type) {
	case int:
		return uint64(value)
	case float64:
		return math.Float64bits(value)
	case bool:
		if value {
			return 1
		}
	}
	return 0
}
