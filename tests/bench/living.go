package main

// Package jit under a VM that compiles while it runs.

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"time"

	"github.com/arborjit/arbor/host"
	"github.com/arborjit/arbor/jit"
)

const (
	roundsPerTurn = 100
	// shortTurns is how many more turns a contender gets whose work takes under a millisecond.
	shortTurns = 20
	allRounds  = 1_000_000
)

var i64 = []jit.Type{jit.I64}

// workshop is a module and an instance. It keeps the first error, so that a benchmark reads straight on.
type workshop struct {
	*jit.Module
	instance *jit.Instance
	err      error
}

func newWorkshop(target jit.Target) (*workshop, error) {
	module, err := jit.NewModule(jit.Options{Target: target})
	if err != nil {
		return nil, err
	}
	instance, err := module.NewInstance()
	return &workshop{Module: module, instance: instance}, err
}

func (w *workshop) check(err error) {
	if w.err == nil {
		w.err = err
	}
}

func (w *workshop) close() error { return errors.Join(w.err, w.instance.Close(), w.Close()) }

// declare adds a function from I64 to I64.
func (w *workshop) declare() jit.FuncID {
	fn, err := w.Declare(jit.Func{Name: "f", Params: i64, Results: i64})
	w.check(err)
	return fn
}

func (w *workshop) define(fn jit.FuncID, body func(b *jit.Builder) jit.Value) jit.FuncID {
	b := w.NewBuilder(fn)
	b.Return(body(b))
	w.check(b.Compile())
	return fn
}

func (w *workshop) caller(fn jit.FuncID, arg uint64) contender {
	return timed(func() ([]byte, error) {
		results, err := w.instance.Call(context.Background(), fn, arg)
		if err != nil {
			return nil, errors.Join(w.err, err)
		}
		return fmt.Appendln(nil, int64(results[0])), w.err
	})
}

// twentyInstructions returns a function that no other round has.
func twentyInstructions(round int) func(b *jit.Builder) jit.Value {
	return func(b *jit.Builder) jit.Value {
		x, y := b.Param(0), b.Int64(int64(round))
		for _, op := range [...]jit.BinaryOp{jit.Add, jit.Mul, jit.Xor, jit.Sub, jit.Add, jit.Mul, jit.Xor, jit.Sub, jit.Or} {
			x, y = b.Binary(op, x, y), b.Binary(jit.ShrU, x, b.Int64(3))
		}
		return b.Binary(jit.Add, x, y)
	}
}

// churn declares, compiles, calls and frees.
func (w *workshop) churn(rounds int) {
	for round := range rounds {
		fn := w.define(w.declare(), twentyInstructions(round))
		_, err := w.instance.Call(context.Background(), fn, 1)
		w.check(errors.Join(err, w.Free(fn)))
	}
}

// bareCompiles times only Compile, on functions that are declared and built beforehand.
func (w *workshop) bareCompiles() (took time.Duration, _ []byte, _ error) {
	for round := range roundsPerTurn {
		fn := w.declare()
		b := w.NewBuilder(fn)
		b.Return(twentyInstructions(round)(b))
		start := time.Now()
		err := b.Compile()
		took += time.Since(start)
		w.check(errors.Join(err, w.Free(fn)))
	}
	return took, nil, w.err
}

// footprint returns the bytes of Go's heap that are live, and on Linux those of the process that are resident.
func footprint() string {
	var heap runtime.MemStats
	debug.FreeOSMemory()
	runtime.ReadMemStats(&heap)
	var size, resident uint64
	if pages, err := os.ReadFile("/proc/self/statm"); err == nil {
		_, _ = fmt.Sscan(string(pages), &size, &resident)
	}
	return fmt.Sprintf("%d kB live, %s resident", heap.HeapAlloc/1000, megabytes(resident*uint64(os.Getpagesize())))
}

func (s *session) living() (*report, error) {
	w, err := newWorkshop(host.Native())
	if err != nil {
		return nil, err
	}
	took, err := race(shortTurns*s.rounds, w.bareCompiles, timed(func() ([]byte, error) { w.churn(roundsPerTurn); return nil, w.err }))
	if err != nil {
		return nil, err
	}
	each := func(d time.Duration) string { return fmt.Sprintf("%.1f µs", d.Seconds()*1e6/roundsPerTurn) }
	r := newReport("", "Baseline", "Measured", "Ratio")
	r.add("`Compile` alone, and a whole round", each(took[0]), each(took[1]), times(ratio(took[1], took[0])))
	w.churn(allRounds / 10)
	before := footprint()
	w.churn(allRounds)
	r.add("Memory before and after a million rounds", before, footprint(), "")
	return r, w.close()
}
