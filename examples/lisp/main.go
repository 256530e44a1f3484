// Lisp compiles a small language of 64-bit integers to machine code with package jit, form by form.
//
//	go run ./examples/lisp examples/lisp/primes.lisp
//
// A program is a list of expressions, and then main runs if there is one. An expression is a number,
// a variable, a call, an operator on two operands, or one of these. Zero is false.
//
//	(set name x)  (if test x y)  (while test body...)  (do body...)  (assert x)  (print x)
//	(def (name param...) body...)   defines a function, or replaces it even while it runs
//	(eval x)                        compiles x when it is reached, with the variables' values as constants
//
// A call that is the last thing in its function takes no stack. Arithmetic that overflows is an error.
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"strings"

	"github.com/arborjit/arbor/host"
	"github.com/arborjit/arbor/jit"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	src, err := os.ReadFile(os.Args[len(os.Args)-1])
	if len(os.Args) != 2 {
		err = errors.New("usage: lisp FILE")
	} else if err == nil {
		err = run(ctx, host.Target(), string(src), os.Stdout)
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

// lisp is a running program.
type lisp struct {
	module *jit.Module
	funcs  map[name]jit.FuncID
}

// name tells functions apart. One id keeps its signature, so the number of parameters is part of it.
type name struct {
	text   string
	params int
}

func run(ctx context.Context, target jit.Target, src string, out io.Writer) error {
	forms, err := parse(src)
	if err != nil {
		return err
	}
	module, err := jit.NewModule(jit.Options{Target: target}, function(name{"print", 1}, func(_ context.Context, _ *jit.Instance, slots []uint64) error {
		_, err := fmt.Fprintln(out, int64(slots[0]))
		return err
	}))
	if err != nil {
		return err
	}
	defer module.Close()
	instance, err := module.NewInstance()
	if err != nil {
		return err
	}
	defer instance.Close()
	l := &lisp{module, map[name]jit.FuncID{{"print", 1}: 0}}
	for _, form := range forms {
		if list := form.list; len(list) > 2 && list[0].atom == "def" && list[1].list != nil {
			err = l.define(list[1].list, list[2:])
		} else {
			_, err = l.eval(ctx, instance, form, nil)
		}
		if err != nil {
			return err
		}
	}
	if main, ok := l.funcs[name{"main", 0}]; ok {
		_, err = instance.Call(ctx, main)
	}
	return err
}

func function(n name, host jit.HostFunc) jit.Func {
	one := []jit.Type{jit.I64}
	return jit.Func{Name: n.text, Params: slices.Repeat(one, n.params), Results: one, Host: host}
}

// lookUp declares a function when it is first named, so that a call may come before its definition.
func (l *lisp) lookUp(n name) (fn jit.FuncID, err error) {
	fn, known := l.funcs[n]
	if !known {
		fn, err = l.module.Declare(function(n, func(context.Context, *jit.Instance, []uint64) error {
			return fmt.Errorf("it is not defined with %d parameters", n.params)
		}))
		l.funcs[n] = fn
	}
	return fn, err
}

// define compiles a function. Every caller, compiled before or after, gets the new code.
func (l *lisp) define(head, body []expr) error {
	fn, err := l.lookUp(name{head[0].atom, len(head) - 1})
	if err != nil {
		return err
	}
	c := l.newCompiler(fn)
	for i, param := range head[1:] {
		c.assign(param.atom, c.Param(i))
	}
	return c.finish(body)
}

// eval compiles an expression, runs it and frees it, so a program can do that for ever.
func (l *lisp) eval(ctx context.Context, instance *jit.Instance, e expr, constants map[string]int64) (_ uint64, err error) {
	fn, err := l.module.Declare(function(name{"eval", 0}, nil))
	if err != nil {
		return 0, err
	}
	c := l.newCompiler(fn)
	defer func() {
		for _, used := range append(c.hosts, fn) {
			err = cmp.Or(err, l.module.Free(used))
		}
	}()
	for name, value := range constants {
		c.assign(name, c.Int64(value))
	}
	if err := c.finish([]expr{e}); err != nil {
		return 0, err
	}
	results, err := instance.Call(ctx, fn)
	if err != nil {
		return 0, err
	}
	return results[0], nil
}
