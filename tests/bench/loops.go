package main

// Loops built with package jit, beside what its users would otherwise run.

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"reflect"

	"github.com/arborjit/arbor/host"
	"github.com/arborjit/arbor/jit"
)

const tableRows = 100_000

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
	return inGo, w.caller(fn, 0)
}

// arithmetic builds an operation, with or without a check for overflow.
type arithmetic func(b *jit.Builder, op jit.BinaryOp, x, y jit.Value) jit.Value

func wrapping(b *jit.Builder, op jit.BinaryOp, x, y jit.Value) jit.Value { return b.Binary(op, x, y) }

func trapping(b *jit.Builder, op jit.BinaryOp, x, y jit.Value) jit.Value {
	result, overflow := b.BinaryOverflow(op, x, y)
	b.TrapIf(overflow, "overflow")
	return result
}

// guarded leaves to Go with the operands, as a language with big integers would.
func guarded(b *jit.Builder, op jit.BinaryOp, x, y jit.Value) jit.Value {
	result, overflow := b.BinaryOverflow(op, x, y)
	b.Guard(b.Compare(jit.Eq, overflow, b.Int32(0)), func(context.Context, *jit.Instance, []uint64) error { return errors.New("overflow") }, x, y)
	return result
}

// sum adds up the counter.
func (w *workshop) sum(apply arithmetic) contender {
	return w.caller(w.define(w.declare(), func(b *jit.Builder) jit.Value {
		sum := b.NewVar(jit.I64)
		count(b, b.Param(0), func(i jit.Value) { b.Set(sum, apply(b, jit.Add, b.Get(sum), i)) })
		return b.Get(sum)
	}), 5*tableRows)
}

// turnover sums the products of two columns.
func (w *workshop) turnover(apply arithmetic) contender {
	prices, quantities := make([]int64, tableRows), make([]int64, tableRows)
	for i := range prices {
		prices[i], quantities[i] = int64(i%997), int64(i%13)
	}
	price, quantity := bind(w, prices), bind(w, quantities)
	return w.caller(w.define(w.declare(), func(b *jit.Builder) jit.Value {
		sum := b.NewVar(jit.I64)
		count(b, b.Len(price), func(i jit.Value) {
			b.Set(sum, apply(b, jit.Add, b.Get(sum), apply(b, jit.Mul, b.LoadElem(price, i, ""), b.LoadElem(quantity, i, ""))))
		})
		return b.Get(sum)
	}), 0)
}

// hash folds the counter into a remainder.
func (w *workshop) hash(apply arithmetic) contender {
	return w.caller(w.define(w.declare(), func(b *jit.Builder) jit.Value {
		h := b.NewVar(jit.I64)
		count(b, b.Param(0), func(i jit.Value) {
			b.Set(h, b.Binary(jit.RemS, apply(b, jit.Add, apply(b, jit.Mul, b.Get(h), b.Int64(131)), i), b.Int64(1_000_000_007)))
		})
		return b.Get(h)
	}), tableRows)
}

// polynomial sums 3*i*i - i. Nothing in it waits, so every instruction shows.
func (w *workshop) polynomial(apply arithmetic) contender {
	return w.caller(w.define(w.declare(), func(b *jit.Builder) jit.Value {
		sum := b.NewVar(jit.I64)
		count(b, b.Param(0), func(i jit.Value) {
			b.Set(sum, apply(b, jit.Add, b.Get(sum), apply(b, jit.Sub, apply(b, jit.Mul, apply(b, jit.Mul, i, i), b.Int64(3)), i)))
		})
		return b.Get(sum)
	}), 5*tableRows)
}

// collatz is testdata/interpreter/collatz.go.
func (w *workshop) collatz(apply arithmetic) contender {
	return w.caller(w.define(w.declare(), func(b *jit.Builder) jit.Value {
		n, steps, best, bestSteps := b.NewVar(jit.I64), b.NewVar(jit.I64), b.NewVar(jit.I64), b.NewVar(jit.I64)
		zero, one, two := b.Int64(0), b.Int64(1), b.Int64(2)
		count(b, b.Binary(jit.Sub, b.Param(0), one), func(i jit.Value) {
			start := apply(b, jit.Add, i, one)
			b.Set(n, start)
			b.Set(steps, zero)
			while(b, func() jit.Value { return b.Compare(jit.Ne, b.Get(n), one) }, func() {
				when(b, b.Compare(jit.Eq, b.Binary(jit.RemS, b.Get(n), two), zero),
					func() { b.Set(n, b.Binary(jit.DivS, b.Get(n), two)) },
					func() { b.Set(n, apply(b, jit.Add, apply(b, jit.Mul, b.Get(n), b.Int64(3)), one)) })
				b.Set(steps, apply(b, jit.Add, b.Get(steps), one))
			})
			when(b, b.Compare(jit.Gt, b.Get(steps), b.Get(bestSteps)), func() { b.Set(best, start); b.Set(bestSteps, b.Get(steps)) }, nil)
		})
		return apply(b, jit.Add, b.Get(best), b.Get(bestSteps))
	}), 20_000)
}

// fib is testdata/interpreter/fib.go.
func (w *workshop) fib(apply arithmetic) contender {
	fn := w.declare()
	return w.caller(w.define(fn, func(b *jit.Builder) jit.Value {
		n, small, large := b.Param(0), b.NewBlock(), b.NewBlock()
		b.Branch(b.Compare(jit.Lt, n, b.Int64(2)), small, large)
		b.Start(small)
		b.Return(n)
		b.Start(large)
		return apply(b, jit.Add, b.Call(fn, apply(b, jit.Sub, n, b.Int64(1)))[0], b.Call(fn, apply(b, jit.Sub, n, b.Int64(2)))[0])
	}), 29)
}

// sieve is testdata/interpreter/sieve.go.
func (w *workshop) sieve(apply arithmetic) contender {
	marks := bind(w, make([]bool, 100_000))
	return w.caller(w.define(w.declare(), func(b *jit.Builder) jit.Value {
		total, j := b.NewVar(jit.I64), b.NewVar(jit.I64)
		count(b, b.Param(0), func(jit.Value) {
			count(b, b.Len(marks), func(i jit.Value) { b.StoreElem(marks, i, "", b.Int32(0)) })
			count(b, b.Binary(jit.Sub, b.Len(marks), b.Int64(2)), func(i jit.Value) {
				i = apply(b, jit.Add, i, b.Int64(2))
				when(b, b.LoadElem(marks, i, ""), nil, func() {
					b.Set(total, apply(b, jit.Add, b.Get(total), b.Int64(1)))
					b.Set(j, apply(b, jit.Add, i, i))
					while(b, func() jit.Value { return b.Compare(jit.Lt, b.Get(j), b.Len(marks)) }, func() {
						b.StoreElem(marks, b.Get(j), "", b.Int32(1))
						b.Set(j, apply(b, jit.Add, b.Get(j), i))
					})
				})
			})
		})
		return b.Get(total)
	}), 10)
}

// table has rows that each race some contenders, and give the time of the first and the ratios to it.
func (s *session) table(target jit.Target, header []string, rows func(w *workshop, add addRow)) (*report, error) {
	w, err := newWorkshop(target)
	if err != nil {
		return nil, err
	}
	r := newReport(header...)
	rows(w, func(name string, contenders ...contender) {
		took, err := race(shortTurns/4*s.rounds, contenders...)
		if w.check(err); err != nil {
			return
		}
		cells := []string{name, duration(took[0])}
		for _, other := range took[1:] {
			cells = append(cells, times(ratio(other, took[0])))
		}
		r.add(cells...)
	})
	return r, w.close()
}

type addRow func(name string, contenders ...contender)

func (s *session) filters() (*report, error) {
	return s.table(host.Native(), []string{"Rows kept", "Go", "Compiled"}, func(w *workshop, add addRow) {
		for _, percent := range []float64{0.05, 2.5, 25, 50} {
			inGo, compiled := w.filter(1 - percent/50)
			add(fmt.Sprint(percent, "%"), inGo, compiled)
		}
	})
}

type program struct {
	name  string
	build func(*workshop, arithmetic) contender
}

var (
	scripted = []program{{"collatz", (*workshop).collatz}, {"fib", (*workshop).fib}, {"sieve", (*workshop).sieve}}
	plain    = []program{{"sum", (*workshop).sum}, {"turnover", (*workshop).turnover}, {"hash", (*workshop).hash}, {"polynomial", (*workshop).polynomial}}
)

func (s *session) overflow() (*report, error) {
	return s.table(host.Native(), []string{"Program", "Unchecked", "With `TrapIf`", "With `Guard`"}, func(w *workshop, add addRow) {
		for _, p := range append(plain, scripted...) {
			add(p.name, p.build(w, wrapping), p.build(w, trapping), p.build(w, guarded))
		}
	})
}

func (s *session) portable() (*report, error) {
	return s.table(host.Portable(), []string{"Program", "The VM's interpreter", "Portable target"}, func(w *workshop, add addRow) {
		for _, p := range scripted {
			source, err := os.ReadFile("testdata/interpreter/" + p.name + ".go")
			w.check(err)
			add(p.name, timed(func() ([]byte, error) { return runInterpreted(source) }), p.build(w, wrapping))
		}
	})
}
