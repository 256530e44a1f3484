// Package exprjit runs expressions of github.com/expr-lang/expr over slices of Go structs, as machine
// code. It shows package jit under a VM that knows nothing of it.
//
// An expression becomes one loop over the rows, which it reads in place. What cannot be compiled is
// left to expr, at three sizes:
//
//   - A part, such as Name == "x", is a host function that the loop calls.
//   - A row on which something fails, such as a remainder by zero, leaves the loop by a guard. Expr
//     then runs the whole expression on that row, and so reports its own error.
//   - An expression whose result has another type than the one asked for never gets code.
//
// So the results and the errors are expr's, but a method that an expression calls may run twice on a
// row that leaves.
package exprjit

import (
	"context"
	"errors"
	"fmt"
	"reflect"

	"github.com/expr-lang/expr"
	"github.com/expr-lang/expr/vm"

	"github.com/arborjit/arbor/host"
	"github.com/arborjit/arbor/jit"
)

// Result is what an expression can give.
type Result interface{ bool | int | float64 }

// Engine holds the code of expressions on one type of row. It serves one goroutine at a time.
type Engine[Row any] struct {
	module   *jit.Module
	instance *jit.Instance
	rowSlice jit.SliceID
	results  map[reflect.Type]jit.SliceID
	vm       vm.VM
	rows     []Row // of the Run in progress
}

// NewEngine returns an engine for a type of struct.
func NewEngine[Row any]() (_ *Engine[Row], err error) {
	e := &Engine[Row]{results: map[reflect.Type]jit.SliceID{}}
	if e.module, err = jit.NewModule(jit.Options{Target: host.Target()}); err != nil {
		return nil, err
	}
	e.rowSlice, err = e.module.DeclareSlice(jit.Slice{Name: "rows", Elem: reflect.TypeFor[Row]()})
	for _, t := range []reflect.Type{boolType, intType, floatType} {
		if err == nil {
			e.results[t], err = e.module.DeclareSlice(jit.Slice{Name: "results", Elem: t, Writable: true})
		}
	}
	if err == nil {
		e.instance, err = e.module.NewInstance()
	}
	if err != nil {
		return nil, errors.Join(err, e.module.Close())
	}
	return e, nil
}

// Close frees all the code.
func (e *Engine[Row]) Close() error { return errors.Join(e.instance.Close(), e.module.Close()) }

// Program is a compiled expression.
type Program[Row any, R Result] struct {
	engine *Engine[Row]
	whole  *vm.Program
	funcs  []jit.FuncID // the loop, and then its host functions; none if expr does it all
	// LeftToExpr has the parts that are not compiled.
	LeftToExpr []string
}

// Compile compiles an expression, in which a name is a field or a method of the row.
func Compile[R Result, Row any](e *Engine[Row], source string) (*Program[Row, R], error) {
	whole, err := expr.Compile(source, expr.Env(new(Row)))
	if err != nil {
		return nil, err
	}
	p := &Program[Row, R]{engine: e, whole: whole}
	c := compiler{module: e.module, rows: e.rowSlice, row: reflect.TypeFor[Row](), source: whole.Source(), run: e.run}
	result := reflect.TypeFor[R]()
	body := c.compiled(whole.Node())
	if body == nil || body.typ != result {
		p.LeftToExpr = []string{source}
		return p, nil
	}
	err = c.loop(source, body, e.results[result])
	if p.funcs, p.LeftToExpr = c.funcs, c.left; err != nil {
		return nil, errors.Join(err, p.Free())
	}
	return p, nil
}

func (e *Engine[Row]) run(program *vm.Program, i int) (any, error) {
	return e.vm.Run(program, &e.rows[i])
}

// Run sets results[i] to the value of the expression on rows[i]. It stops at the first row that fails.
func (p *Program[Row, R]) Run(ctx context.Context, rows []Row, results []R) error {
	if len(results) < len(rows) {
		return fmt.Errorf("there is room for %d results of %d rows", len(results), len(rows))
	}
	e := p.engine
	e.rows = rows
	defer func() { e.rows = nil }()
	bindings := []jit.Binding{{Slice: e.rowSlice, Data: rows}, {Slice: e.results[reflect.TypeFor[R]()], Data: results}}
	for i := 0; i < len(rows); i++ {
		if p.funcs != nil {
			stopped, err := e.instance.CallWith(ctx, bindings, p.funcs[0], uint64(i))
			if err != nil {
				return err
			}
			if i = int(stopped[0]); i == len(rows) {
				break
			}
		} else if err := ctx.Err(); err != nil {
			return err
		}
		value, err := e.run(p.whole, i)
		result, ok := value.(R)
		if err == nil && !ok {
			err = fmt.Errorf("the result is %T, not %T", value, result)
		}
		if err != nil {
			return fmt.Errorf("row %d: %w", i, err)
		}
		results[i] = result
	}
	return nil
}

// Free gives the code's memory to later programs. The program goes on working, in expr.
func (p *Program[Row, R]) Free() (err error) {
	for _, fn := range p.funcs {
		err = errors.Join(err, p.engine.module.Free(fn))
	}
	p.funcs = nil
	return err
}
