package engine

// One goroutine at a time has the turn to compile. It holds Engine.mu only in moments, so a long
// compilation delays neither interpreting nor backtraces, and a call can stop waiting for it.

import (
	"context"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/ssa"
)

// longCompile is the size of a function from which compiling it may take milliseconds.
const longCompile = 500

func (e *Engine) takeTurn() {
	e.turn <- struct{}{}
	e.addUser()
}

func (e *Engine) endTurn() {
	// If this was the last user, nobody is left to tell of a failure.
	_ = e.dropUser()
	<-e.turn
}

// compileUnder does work on fn in a turn, and returns early if ctx ends. Work that has started then
// finishes alone, and the next call finds its result.
func (e *Engine) compileUnder(ctx context.Context, fn ssa.FuncID, work func()) error {
	select {
	case e.turn <- struct{}{}:
		e.addUser()
	case <-ctx.Done():
		return guest.Canceled(ctx)
	}
	if ctx.Done() == nil || e.program.Funcs[fn].Size < longCompile {
		defer e.endTurn()
		work()
		return nil
	}
	finished := make(chan struct{})
	go func() {
		defer close(finished)
		defer e.endTurn()
		work()
	}()
	select {
	case <-finished:
		return nil
	case <-ctx.Done():
		return guest.Canceled(ctx)
	}
}
