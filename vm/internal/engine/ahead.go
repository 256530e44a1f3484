package engine

import (
	"cmp"
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/jit"
)

// CompileAll compiles every function that has no code yet. On a host that cannot run the target's
// code, it compiles without installing.
func (e *Engine) CompileAll(visit func(*guest.Listing) error) error {
	e.takeTurn()
	defer e.endTurn()
	if e.pipeline != nil {
		if _, err := e.codeSpace(); err != nil {
			e.stats.Interpreted = err.Error()
		}
	}
	return e.compileRest(visit)
}

// compileForRun is CompileAll where the code must be able to run.
func (e *Engine) compileForRun() error {
	e.takeTurn()
	defer e.endTurn()
	if _, err := e.codeSpace(); err != nil {
		return err
	}
	return e.compileRest(nil)
}

const (
	// minWorkerSize is how many instructions repay a worker's start, and the growth of its buffers.
	minWorkerSize = 10_000
	maxWorkers    = 8
	// A function is large if it is over 1/largeShare of a worker's instructions.
	largeShare = 64
)

// queue holds the functions that workers take one by one.
type queue struct {
	funcs    []ssa.FuncID
	taken    atomic.Int32
	failedAt int // the first in funcs that has failed; Engine.installing guards it
	failure  error
}

// compileRest shares the functions among workers. Each gets the same code whoever compiles it, but
// its address, and its turn to be visited, depend on their race.
func (e *Engine) compileRest(visit func(*guest.Listing) error) error {
	funcs, workers := e.planRest()
	q := &queue{funcs: funcs, failedAt: len(funcs)}
	var others sync.WaitGroup
	defer others.Wait()
	for range workers - 1 {
		pipeline, err := jit.NewPipeline(e.config.Backend)
		if err != nil {
			return err
		}
		c := &compiler{pipeline: pipeline, lowerer: e.lowerer.Fork()}
		if newTranslator := e.program.NewTranslator; newTranslator != nil {
			c.translator, e.translator = newTranslator(), newTranslator()
		}
		others.Go(func() {
			e.work(c, q, visit)
			e.noteWorkingBytes(c)
		})
	}
	e.work(&e.compiler, q, visit)
	others.Wait()
	return q.failure
}

// planRest puts the largest functions first. Buffers then grow once and not step by step, and no
// worker is left alone with a long one at the end.
func (e *Engine) planRest() (funcs []ssa.FuncID, workers int) {
	total, largest := int64(0), int32(0)
	size := func(fn ssa.FuncID) int32 { return e.program.Funcs[fn].Size }
	for fn := range ssa.FuncID(len(e.funcs)) {
		if e.awaitsCode(fn) {
			funcs, total, largest = append(funcs, fn), total+int64(size(fn)), max(largest, size(fn))
		}
	}
	if workers = max(min(e.config.Workers, int(min(maxWorkers, total/minWorkerSize))), 1); e.pipeline == nil {
		workers = 1
	}
	if workers > 1 {
		largest = int32(min(int64(largest), total/int64(workers)/largeShare))
	}
	large := slices.DeleteFunc(slices.Clone(funcs), func(fn ssa.FuncID) bool { return size(fn) < largest })
	slices.SortStableFunc(large, func(a, b ssa.FuncID) int { return cmp.Compare(size(b), size(a)) })
	return append(large, slices.DeleteFunc(funcs, func(fn ssa.FuncID) bool { return size(fn) >= largest })...), workers
}

// work leaves a function that is too large to the interpreter. Any other failure empties the queue.
func (e *Engine) work(c *compiler, q *queue, visit func(*guest.Listing) error) {
	for i := int(q.taken.Add(1)) - 1; i < len(q.funcs); i = int(q.taken.Add(1)) - 1 {
		err := e.compileFunction(c, q.funcs[i], visit)
		if err == nil {
			continue
		}
		e.installing.Lock()
		if errors.Is(err, errTooLarge) {
			e.funcs[q.funcs[i]].refused, e.stats.Interpreted = true, err.Error()
		} else if q.taken.Store(int32(len(q.funcs))); i < q.failedAt {
			q.failedAt, q.failure = i, err
		}
		e.installing.Unlock()
	}
}

// noteWorkingBytes counts the allocator of a worker that is about to end.
func (e *Engine) noteWorkingBytes(c *compiler) {
	size := c.pipeline.Allocator().WorkingBytes()
	e.installing.Lock()
	defer e.installing.Unlock()
	e.stats.RegallocBytes = max(e.stats.RegallocBytes, size)
}

func (e *Engine) awaitsCode(fn ssa.FuncID) bool {
	f := &e.funcs[fn]
	return e.hasBytecode(fn) && !e.program.Funcs[fn].OnDemand && !f.refused && f.entry.Load() == 0
}

// Inspect compiles one function without installing it.
func (e *Engine) Inspect(fn ssa.FuncID) (*guest.Listing, error) {
	if !e.hasBytecode(fn) {
		return nil, nil
	}
	e.takeTurn()
	defer e.endTurn()
	compiled, err := e.build(&e.compiler, fn, e.lowerer.Function)
	if err != nil {
		return nil, err
	}
	return e.listingOf(compiled), nil
}
