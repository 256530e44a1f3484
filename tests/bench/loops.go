package main

// Loops built with package jit, beside what its users would otherwise run.

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"time"

	"example.com/exprjit"
	"github.com/expr-lang/expr"
	"github.com/expr-lang/expr/vm"

	"github.com/arborjit/arbor/host"
	"github.com/arborjit/arbor/jit"
)

const (
	tableRows = 100_000
	// scansPerTurn keeps a turn over a few milliseconds.
	scansPerTurn = 20
)

// count builds a loop from zero up to an I64.
func count(b *jit.Builder, limit jit.Value, body func(i jit.Value)) {
	i := b.NewVar(jit.I64)
	b.Set(i, b.Int64(0))
	while(b, func() jit.Value { return b.Compare(jit.Lt, b.Get(i), limit) }, func() {
		body(b.Get(i))
		b.Set(i, b.Binary(jit.Add, b.Get(i), b.Int64(1)))
	})
}

func while(b *jit.Builder, cond func() jit.Value, body func()) {
	test, turn, done := b.NewBlock(), b.NewBlock(), b.NewBlock()
	b.Jump(test)
	b.Start(test)
	b.Branch(cond(), turn, done)
	b.Start(turn)
	body()
	b.Jump(test)
	b.Start(done)
}

func when(b *jit.Builder, cond jit.Value, then, otherwise func()) {
	arms, join := [...]jit.Block{b.NewBlock(), b.NewBlock()}, b.NewBlock()
	b.Branch(cond, arms[0], arms[1])
	for i, arm := range [...]func(){then, otherwise} {
		if b.Start(arms[i]); arm != nil {
			arm()
		}
		b.Jump(join)
	}
	b.Start(join)
}

func bind[T any](w *workshop, data []T) jit.SliceID {
	slice, err := w.DeclareSlice(jit.Slice{Elem: reflect.TypeFor[T](), Writable: true})
	w.check(errors.Join(err, w.instance.Bind(slice, data)))
	return slice
}

// repeated makes one turn of many scans.
func repeated(scan contender) contender {
	return func() (total time.Duration, output []byte, err error) {
		for i := 0; i < scansPerTurn && err == nil; i++ {
			var took time.Duration
			took, output, err = scan()
			total += took
		}
		return total, output, err
	}
}

//go:noinline
func filterInGo(prices []float64, quantities, chosen []int32, least float64) (n int) {
	for i, price := range prices {
		if price > least && quantities[i] < 50 {
			chosen[n] = int32(i)
			n++
		}
	}
	return n
}

// filter lists the rows of two columns that pass two tests.
func (w *workshop) filter(least float64) (inGo, compiled contender) {
	random := rand.New(rand.NewPCG(1, 2))
	prices, quantities, chosen := make([]float64, tableRows), make([]int32, tableRows), make([]int32, tableRows)
	for i := range prices {
		prices[i], quantities[i] = random.Float64(), random.Int32N(100)
	}
	price, quantity, out := bind(w, prices), bind(w, quantities), bind(w, chosen)
	fn := w.define(w.declare(), func(b *jit.Builder) jit.Value {
		n := b.NewVar(jit.I64)
		count(b, b.Len(price), func(i jit.Value) {
			when(b, b.Compare(jit.Gt, b.LoadElem(price, i, ""), b.Float64(least)), func() {
				when(b, b.Compare(jit.Lt, b.LoadElem(quantity, i, ""), b.Int32(50)), func() {
					b.StoreElem(out, b.Get(n), "", b.Convert(jit.Wrap, jit.I32, i))
					b.Set(n, b.Binary(jit.Add, b.Get(n), b.Int64(1)))
				}, nil)
			}, nil)
		})
		return b.Get(n)
	})
	inGo = timed(func() ([]byte, error) { return fmt.Appendln(nil, filterInGo(prices, quantities, chosen, least)), nil })
	return repeated(inGo), repeated(w.caller(fn, 0))
}

// polynomial sums 3*i*i - i, and leaves by a guard at any overflow if it is checked.
func (w *workshop) polynomial(checked bool) contender {
	return repeated(w.caller(w.define(w.declare(), func(b *jit.Builder) jit.Value {
		sum := b.NewVar(jit.I64)
		count(b, b.Param(0), func(i jit.Value) {
			apply := func(op jit.BinaryOp, x, y jit.Value) jit.Value {
				if !checked {
					return b.Binary(op, x, y)
				}
				result, overflow := b.BinaryOverflow(op, x, y)
				b.Guard(b.Compare(jit.Eq, overflow, b.Int32(0)), overflowed, i, b.Get(sum))
				return result
			}
			b.Set(sum, apply(jit.Add, b.Get(sum), apply(jit.Sub, apply(jit.Mul, apply(jit.Mul, i, i), b.Int64(3)), i)))
		})
		return b.Get(sum)
	}), 2*tableRows))
}

func overflowed(context.Context, *jit.Instance, []uint64) error { return errors.New("overflow") }

// collatz is the script of that name, and checks its arithmetic if asked.
func (w *workshop) collatz(checked bool, limit uint64) contender {
	return w.caller(w.define(w.declare(), func(b *jit.Builder) jit.Value {
		n, steps := b.NewVar(jit.I64), b.NewVar(jit.I64)
		apply := func(op jit.BinaryOp, x jit.Value, y int64) jit.Value {
			if !checked {
				return b.Binary(op, x, b.Int64(y))
			}
			result, overflow := b.BinaryOverflow(op, x, b.Int64(y))
			b.TrapIf(overflow, "overflow")
			return result
		}
		count(b, b.Binary(jit.Sub, b.Param(0), b.Int64(1)), func(i jit.Value) {
			b.Set(n, apply(jit.Add, i, 1))
			while(b, func() jit.Value { return b.Compare(jit.Ne, b.Get(n), b.Int64(1)) }, func() {
				when(b, b.Compare(jit.Eq, b.Binary(jit.RemS, b.Get(n), b.Int64(2)), b.Int64(0)),
					func() { b.Set(n, b.Binary(jit.DivS, b.Get(n), b.Int64(2))) },
					func() { b.Set(n, apply(jit.Add, apply(jit.Mul, b.Get(n), 3), 1)) })
				b.Set(steps, apply(jit.Add, b.Get(steps), 1))
			})
		})
		return b.Get(steps)
	}), limit)
}

// fib is the script of that name.
func (w *workshop) fib(checked bool, of uint64) contender {
	fn := w.declare()
	return w.caller(w.define(fn, func(b *jit.Builder) jit.Value {
		apply := func(op jit.BinaryOp, x, y jit.Value) jit.Value {
			if !checked {
				return b.Binary(op, x, y)
			}
			result, overflow := b.BinaryOverflow(op, x, y)
			b.TrapIf(overflow, "overflow")
			return result
		}
		n, small, large := b.Param(0), b.NewBlock(), b.NewBlock()
		b.Branch(b.Compare(jit.Lt, n, b.Int64(2)), small, large)
		b.Start(small)
		b.Return(n)
		b.Start(large)
		return apply(jit.Add, b.Call(fn, apply(jit.Sub, n, b.Int64(1)))[0], b.Call(fn, apply(jit.Sub, n, b.Int64(2)))[0])
	}), of)
}

type order struct {
	Price, Discount float64
	Quantity, Age   int
	Express         bool
	Country         string
}

// expression gives expr its fastest form: one VM for all rows, and a pointer for the environment.
func expression[R exprjit.Result](engine *exprjit.Engine[order], source string) (interpreted, compiled contender, _ error) {
	random, rows := rand.New(rand.NewPCG(1, 2)), make([]order, tableRows)
	for i := range rows {
		rows[i] = order{100 * random.Float64(), random.Float64() / 2, random.IntN(10), random.IntN(90), random.IntN(2) == 0, [...]string{"DE", "FR"}[i%2]}
	}
	ours, ourErr := exprjit.Compile[R](engine, source)
	theirs, err := expr.Compile(source, expr.Env(&order{}))
	results := make([]R, len(rows))
	printed := func(work func() error) contender {
		return func() (time.Duration, []byte, error) {
			clear(results)
			took, _, err := timed(func() ([]byte, error) { return nil, work() })()
			return took, fmt.Append(nil, results), err
		}
	}
	return printed(func() error {
		var machine vm.VM
		for i := range rows {
			value, err := machine.Run(theirs, &rows[i])
			if err != nil {
				return err
			}
			results[i] = value.(R)
		}
		return nil
	}), printed(func() error { return ours.Run(context.Background(), rows, results) }), errors.Join(err, ourErr)
}

// table races pairs, and keeps the first error.
type table struct {
	*report
	rounds int
	err    error
}

func (t *table) pair(name string, baseline, measured contender) {
	if t.err != nil {
		return
	}
	took, err := race(t.rounds, baseline, measured)
	if t.err = err; err == nil {
		t.add(name, duration(took[0]), duration(took[1]), fmt.Sprintf("%.3gx", ratio(took[1], took[0])))
	}
}

func (s *session) loops() (*report, error) {
	w, err := newWorkshop(host.Native())
	if err != nil {
		return nil, err
	}
	t := table{report: newReport("Loop, and its baseline", "Baseline", "Measured", "Ratio"), rounds: 4 * s.rounds}
	for _, least := range []float64{0.999, 0.5} {
		inGo, compiled := w.filter(least)
		t.pair(fmt.Sprintf("A filter on two columns that keeps %.2g%% of the rows; the same in Go", 50*(1-least)), inGo, compiled)
	}
	t.pair("collatz with overflow checks; without", w.collatz(false, 30_000), w.collatz(true, 30_000))
	t.pair("fib with overflow checks; without", w.fib(false, 30), w.fib(true, 30))
	t.pair("A polynomial with a guard on each of its four operations; without", w.polynomial(false), w.polynomial(true))
	return t.report, errors.Join(t.err, w.close())
}

func (s *session) expr() (*report, error) {
	engine, err := exprjit.NewEngine[order]()
	if err != nil {
		return nil, err
	}
	defer engine.Close()
	r := newReport("Expression", "expr", "Compiled", "Faster by")
	for _, e := range []struct {
		source  string
		prepare func(*exprjit.Engine[order], string) (contender, contender, error)
	}{
		{`Price > 50`, expression[bool]},
		{`Price * Quantity > 200 and (Age < 30 or Express)`, expression[bool]},
		{`Price * Quantity * (1 - Discount) + (Express ? 9.5 : 0.0)`, expression[float64]},
		{`Age in 18..65 ? Quantity % 3 : -1`, expression[int]},
		{`Price > 95 and Country == "DE"`, expression[bool]},
	} {
		interpreted, compiled, err := e.prepare(engine, e.source)
		if err != nil {
			return nil, err
		}
		took, err := race(s.rounds, interpreted, compiled)
		if err != nil {
			return nil, err
		}
		r.add("`"+e.source+"`", duration(took[0]), duration(took[1]), fmt.Sprintf("%.0fx", ratio(took[0], took[1])))
	}
	return r, nil
}

var _ = slices.Min[[]int]
