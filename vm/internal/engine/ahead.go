package engine

import (
	"errors"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/ssa"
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

// compileRest starts with the largest function, so that the buffers grow once and not step by step.
func (e *Engine) compileRest(visit func(*guest.Listing) error) error {
	largest, size := ssa.FuncID(0), int32(0)
	for fn := range ssa.FuncID(len(e.funcs)) {
		if e.awaitsCode(fn) && e.program.Funcs[fn].Size > size {
			largest, size = fn, e.program.Funcs[fn].Size
		}
	}
	if size > 0 {
		if err := e.compileAhead(largest, visit); err != nil {
			return err
		}
	}
	for fn := range ssa.FuncID(len(e.funcs)) {
		if (size == 0 || fn != largest) && e.awaitsCode(fn) {
			if err := e.compileAhead(fn, visit); err != nil {
				return err
			}
		}
	}
	return nil
}

func (e *Engine) awaitsCode(fn ssa.FuncID) bool {
	f := &e.funcs[fn]
	return e.hasBytecode(fn) && !e.program.Funcs[fn].OnDemand && !f.refused && f.entry.Load() == 0
}

// compileAhead leaves a function that is too large to the interpreter.
func (e *Engine) compileAhead(fn ssa.FuncID, visit func(*guest.Listing) error) error {
	err := e.compileFunction(fn, visit)
	if errors.Is(err, errTooLarge) {
		e.funcs[fn].refused, e.stats.Interpreted = true, err.Error()
		return nil
	}
	return err
}

// Inspect compiles one function without installing it.
func (e *Engine) Inspect(fn ssa.FuncID) (*guest.Listing, error) {
	if !e.hasBytecode(fn) {
		return nil, nil
	}
	e.takeTurn()
	defer e.endTurn()
	compiled, err := e.build(fn, e.lowerer.Function)
	if err != nil {
		return nil, err
	}
	return e.listingOf(compiled), nil
}
