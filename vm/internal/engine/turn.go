package engine

// One goroutine at a time has the turn to compile. It holds Engine.mu only in moments, so a long
// compilation delays neither interpreting nor backtraces, and a call can stop waiting for it.
// The turn is a lock, since a channel would tie the program to the synctest bubble that made it.

import (
	"context"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/ssa"
)

// longCompile is the size of a function from which compiling it may take milliseconds.
const longCompile = 500

func (e *Engine) takeTurn() {
	e.turn.Lock()
	e.addUser()
}

func (e *Engine) endTurn() {
	// If this was the last user, nobody is left to tell of a failure.
	_ = e.dropUser()
	e.turn.Unlock()
}

// compileUnder does work on fn in a turn, and returns early if ctx ends. Work that has started then
// finishes alone, and the next call finds its result.
func (e *Engine) compileUnder(ctx context.Context, fn ssa.FuncID, work func()) error {
	if ctx.Done() == nil {
		e.takeTurn()
		defer e.endTurn()
		work()
		return nil
	}
	if e.program.Funcs[fn].Size < longCompile && e.turn.TryLock() {
		e.addUser()
		defer e.endTurn()
		work()
		return nil
	}
	finished := make(chan struct{})
	go func() {
		e.takeTurn()
		if ctx.Err() != nil {
			e.endTurn()
			return
		}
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
