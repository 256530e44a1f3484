package main

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/arborjit/arbor/jit"
)

var (
	checked     = map[string]jit.BinaryOp{"+": jit.Add, "-": jit.Sub, "*": jit.Mul}
	divisions   = map[string]jit.BinaryOp{"/": jit.DivS, "%": jit.RemS}
	comparisons = map[string]jit.Cond{"=": jit.Eq, "!=": jit.Ne, "<": jit.Lt, "<=": jit.Le, ">": jit.Gt, ">=": jit.Ge}
	keywords    = []string{"def", "eval", "set", "if", "while", "do", "assert"}
)

// compiler builds one function.
type compiler struct {
	*jit.Builder
	lisp  *lisp
	vars  map[string]jit.Var
	hosts []jit.FuncID // of its def and eval forms
	err   error
}

func (l *lisp) newCompiler(fn jit.FuncID) *compiler {
	return &compiler{Builder: l.module.Redefine(fn), lisp: l, vars: map[string]jit.Var{}}
}

func (c *compiler) finish(body []expr) error {
	if c.leave(expr{list: append([]expr{{atom: "do"}}, body...)}); c.err != nil {
		return c.err
	}
	return c.Compile()
}

func (c *compiler) assign(name string, x jit.Value) jit.Value {
	if _, ok := c.vars[name]; !ok {
		c.vars[name] = c.NewVar(jit.I64)
	}
	c.Set(c.vars[name], x)
	return x
}

func (c *compiler) values(list []expr) []jit.Value {
	values := make([]jit.Value, len(list))
	for i, e := range list {
		values[i] = c.value(e)
	}
	return values
}

func (c *compiler) test(e expr) jit.Value { return c.Compare(jit.Ne, c.value(e), c.Int64(0)) }

// leave ends the function with the value of an expression.
func (c *compiler) leave(e expr) {
	if e.list == nil {
		c.Return(c.value(e))
		return
	}
	switch head, args := e.list[0].atom, e.list[1:]; {
	case head == "do" && len(args) > 0:
		c.values(args[:len(args)-1])
		c.leave(args[len(args)-1])
	case head == "if" && len(args) == 3:
		c.choose(args, c.leave)
	case isBuiltin(head):
		c.Return(c.value(e))
	default:
		c.TailCall(c.callee(head, args), c.values(args)...)
	}
}

// choose builds an if. arm must end its block.
func (c *compiler) choose(args []expr, arm func(expr)) {
	blocks := []jit.Block{c.NewBlock(), c.NewBlock()}
	c.Branch(c.test(args[0]), blocks[0], blocks[1])
	for i, block := range blocks {
		c.Start(block)
		arm(args[1+i])
	}
}

func isBuiltin(head string) bool {
	_, compares := comparisons[head]
	return compares || checked[head] != 0 || divisions[head] != 0 || slices.Contains(keywords, head)
}

func (c *compiler) callee(head string, args []expr) jit.FuncID {
	fn, err := c.lisp.lookUp(name{head, len(args)})
	c.err = errors.Join(c.err, err)
	return fn
}

func (c *compiler) value(e expr) jit.Value {
	if e.list != nil {
		return c.form(e.list[0].atom, e.list[1:])
	} else if n, err := strconv.ParseInt(e.atom, 10, 64); err == nil {
		return c.Int64(n)
	} else if v, ok := c.vars[e.atom]; ok {
		return c.Get(v)
	}
	c.err = fmt.Errorf("%s is not set", e.atom)
	return c.Int64(0)
}

func (c *compiler) form(head string, args []expr) jit.Value {
	switch cond, compares := comparisons[head]; {
	case !isBuiltin(head):
		return c.Call(c.callee(head, args), c.values(args)...)[0]
	case compares && len(args) == 2:
		return c.Convert(jit.ExtendU, jit.I64, c.Compare(cond, c.value(args[0]), c.value(args[1])))
	case divisions[head] != 0 && len(args) == 2:
		return c.Binary(divisions[head], c.value(args[0]), c.value(args[1]))
	case checked[head] != 0 && len(args) == 2:
		result, overflow := c.BinaryOverflow(checked[head], c.value(args[0]), c.value(args[1]))
		c.TrapIf(overflow, "integer overflow")
		return result
	case head == "do" && len(args) > 0:
		return c.values(args)[len(args)-1]
	case head == "set" && len(args) == 2:
		return c.assign(args[0].atom, c.value(args[1]))
	case head == "assert" && len(args) == 1:
		c.TrapIf(c.Compare(jit.Eq, c.value(args[0]), c.Int64(0)), "assertion failed")
	case head == "if" && len(args) == 3:
		result, join := c.NewVar(jit.I64), c.NewBlock()
		c.choose(args, func(e expr) { c.Set(result, c.value(e)); c.Jump(join) })
		c.Start(join)
		return c.Get(result)
	case head == "while" && len(args) > 0:
		test, body, exit := c.NewBlock(), c.NewBlock(), c.NewBlock()
		c.Jump(test)
		c.Start(test)
		c.Branch(c.test(args[0]), body, exit)
		c.Start(body)
		c.values(args[1:])
		c.Jump(test)
		c.Start(exit)
	case head == "def" && len(args) > 1 && args[0].list != nil:
		l := c.lisp
		return c.inGo(head, nil, func(_ context.Context, _ *jit.Instance, slots []uint64) error {
			slots[0] = 0
			return l.define(args[0].list, args[1:])
		})
	case head == "eval" && len(args) == 1:
		return c.eval(args[0])
	default:
		c.err = fmt.Errorf("there is no %q with %d operands", head, len(args))
	}
	return c.Int64(0)
}

// eval passes every variable to Go, which compiles e for those values.
func (c *compiler) eval(e expr) jit.Value {
	l, names := c.lisp, slices.Sorted(maps.Keys(c.vars))
	values := make([]jit.Value, len(names))
	for i, name := range names {
		values[i] = c.Get(c.vars[name])
	}
	return c.inGo("eval", values, func(ctx context.Context, instance *jit.Instance, slots []uint64) (err error) {
		constants := map[string]int64{}
		for i, name := range names {
			constants[name] = int64(slots[i])
		}
		slots[0], err = l.eval(ctx, instance, e, constants)
		return err
	})
}

// inGo calls a host function that is made for one form.
func (c *compiler) inGo(form string, args []jit.Value, host jit.HostFunc) jit.Value {
	fn, err := c.lisp.module.Declare(function(name{form, len(args)}, host))
	c.hosts, c.err = append(c.hosts, fn), errors.Join(c.err, err)
	return c.Call(fn, args...)[0]
}
