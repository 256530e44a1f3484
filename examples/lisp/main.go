// Lisp compiles a small language of 64-bit integers to machine code with package jit, and runs it.
//
//	go run ./examples/lisp examples/lisp/primes.lisp
//
// A program is a list of (def (name param...) body...), and starts at main. An expression is a
// number, a variable, a call, an operator on two operands, (set name x), (if test x y),
// (while test body...), (do body...), (assert x) or (print x). Zero is false.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"strconv"
	"strings"

	"github.com/arborjit/arbor/jit"
	"github.com/arborjit/arbor/x86"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	src, err := os.ReadFile(os.Args[len(os.Args)-1])
	if len(os.Args) != 2 {
		err = errors.New("usage: lisp FILE")
	} else if err == nil {
		err = run(ctx, x86.Target(), string(src), os.Stdout)
	}
	if stop(); err != nil {
		fmt.Fprintln(os.Stderr, "lisp:", err)
		os.Exit(1)
	}
}

// expr is an atom, or if that is empty, a list.
type expr struct {
	atom string
	list []expr
}

func parse(src string) ([]expr, error) {
	open := [][]expr{nil}
	for _, token := range strings.Fields(strings.NewReplacer("(", " ( ", ")", " ) ").Replace(src)) {
		switch top := len(open) - 1; {
		case token == "(":
			open = append(open, nil)
		case token != ")":
			open[top] = append(open[top], expr{atom: token})
		case top == 0 || len(open[top]) == 0:
			return nil, errors.New("unexpected )")
		default:
			open = append(open[:top-1], append(open[top-1], expr{list: open[top]}))
		}
	}
	if len(open) > 1 {
		return nil, errors.New("missing )")
	}
	return open[0], nil
}

func run(ctx context.Context, target jit.Target, src string, out io.Writer) error {
	defs, err := parse(src)
	if err != nil {
		return err
	}
	one := []jit.Type{jit.I64}
	funcs := []jit.Func{{Name: "print", Params: one, Results: one, Host: func(_ context.Context, _ *jit.Instance, slots []uint64) error {
		_, err := fmt.Fprintln(out, int64(slots[0]))
		return err
	}}}
	ids := map[string]jit.FuncID{"print": 0}
	for _, def := range defs {
		if len(def.list) < 3 || def.list[0].atom != "def" || def.list[1].list == nil {
			return errors.New("expected (def (name param...) body...)")
		}
		head := def.list[1].list
		ids[head[0].atom] = jit.FuncID(len(funcs))
		funcs = append(funcs, jit.Func{Name: head[0].atom, Params: slices.Repeat(one, len(head)-1), Results: one})
	}
	if ids["main"] == 0 {
		return errors.New("main is not defined")
	}
	module, err := jit.NewModule(jit.Options{Target: target}, funcs...)
	if err != nil {
		return err
	}
	defer module.Close()
	for i, def := range defs {
		c := compiler{Builder: module.NewBuilder(jit.FuncID(i + 1)), funcs: ids, vars: map[string]jit.Var{}}
		for i, param := range def.list[1].list[1:] {
			c.assign(param.atom, c.Param(i))
		}
		if c.Return(c.sequence(def.list[2:])); c.err != nil {
			return c.err
		}
		if err := c.Compile(); err != nil {
			return err
		}
	}
	instance, err := module.NewInstance()
	if err != nil {
		return err
	}
	defer instance.Close()
	_, err = instance.Call(ctx, ids["main"])
	return err
}

var (
	operators   = map[string]jit.BinaryOp{"+": jit.Add, "-": jit.Sub, "*": jit.Mul, "/": jit.DivS, "%": jit.RemS}
	comparisons = map[string]jit.Cond{"=": jit.Eq, "!=": jit.Ne, "<": jit.Lt, "<=": jit.Le, ">": jit.Gt, ">=": jit.Ge}
)

type compiler struct {
	*jit.Builder
	funcs map[string]jit.FuncID
	vars  map[string]jit.Var
	err   error
}

func (c *compiler) assign(name string, x jit.Value) jit.Value {
	if _, ok := c.vars[name]; !ok {
		c.vars[name] = c.NewVar(jit.I64)
	}
	c.Set(c.vars[name], x)
	return x
}

func (c *compiler) sequence(body []expr) jit.Value {
	last := c.Int64(0)
	for _, e := range body {
		last = c.value(e)
	}
	return last
}

func (c *compiler) test(e expr) jit.Value { return c.Compare(jit.Ne, c.value(e), c.Int64(0)) }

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

func (c *compiler) form(name string, args []expr) jit.Value {
	if op, ok := operators[name]; ok && len(args) == 2 {
		return c.Binary(op, c.value(args[0]), c.value(args[1]))
	} else if cond, ok := comparisons[name]; ok && len(args) == 2 {
		return c.Convert(jit.ExtendU, jit.I64, c.Compare(cond, c.value(args[0]), c.value(args[1])))
	} else if fn, ok := c.funcs[name]; ok {
		values := make([]jit.Value, len(args))
		for i, arg := range args {
			values[i] = c.value(arg)
		}
		return c.Call(fn, values...)[0]
	}
	switch {
	case name == "do":
		return c.sequence(args)
	case name == "set" && len(args) == 2:
		return c.assign(args[0].atom, c.value(args[1]))
	case name == "assert" && len(args) == 1:
		c.TrapIf(c.Compare(jit.Eq, c.value(args[0]), c.Int64(0)), "assertion failed")
	case name == "if" && len(args) == 3:
		result, arms, join := c.NewVar(jit.I64), []jit.Block{c.NewBlock(), c.NewBlock()}, c.NewBlock()
		c.Branch(c.test(args[0]), arms[0], arms[1])
		for i, arm := range arms {
			c.Start(arm)
			c.Set(result, c.value(args[1+i]))
			c.Jump(join)
		}
		c.Start(join)
		return c.Get(result)
	case name == "while" && len(args) > 0:
		head, body, exit := c.NewBlock(), c.NewBlock(), c.NewBlock()
		c.Jump(head)
		c.Start(head)
		c.Branch(c.test(args[0]), body, exit)
		c.Start(body)
		c.sequence(args[1:])
		c.Jump(head)
		c.Start(exit)
	default:
		c.err = fmt.Errorf("there is no %q with %d operands", name, len(args))
	}
	return c.Int64(0)
}
