package engine

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/interp"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/vm/internal/lower"
)

// maxCompiledSize is the most bytecode instructions in a function that is compiled.
const maxCompiledSize = 1 << 18

var errTooLarge = errors.New("too large to compile")

type loopKey struct {
	fn ssa.FuncID
	pc bytecode.PC
}

// build compiles the SSA that lowerBody makes of a function's bytecode.
func (e *Engine) build(c *compiler, fn ssa.FuncID, lowerBody func(ssa.FuncID, *bytecode.Body) *ssa.Func) (_ *backend.Compiled, err error) {
	if c.pipeline == nil {
		return nil, errors.New("the engine only interprets")
	}
	defer func() {
		// On a goroutine of its own, a panic would end the process.
		if cause := recover(); cause != nil {
			err = fmt.Errorf("lowering %s: internal error: %v", e.program.Name(fn), cause)
		}
	}()
	watch := backend.StartStopwatch()
	body, err := e.bodyToCompile(c, fn)
	if err != nil {
		return nil, err
	}
	translating := watch.Lap()
	var lowered *ssa.Func
	if len(body.Code) <= maxCompiledSize {
		lowered = lowerBody(fn, body)
	}
	if lowered == nil {
		return nil, fmt.Errorf("%s: %w", e.program.Name(fn), errTooLarge)
	}
	lowering := watch.Lap()
	compiled, err := c.pipeline.Compile(lowered)
	if err != nil {
		return nil, err
	}
	compiled.Times[backend.PhaseBytecode], compiled.Times[backend.PhaseLower] = translating, lowering
	return compiled, nil
}

func (e *Engine) bodyToCompile(c *compiler, fn ssa.FuncID) (*bytecode.Body, error) {
	e.mu.Lock()
	c.lowerer.Sites = append(c.lowerer.Sites[:0], e.sites[fn]...)
	if c.translator != nil && e.funcs[fn].body == nil {
		e.mu.Unlock()
		return e.translateWith(c.translator, fn, &c.compiling)
	}
	defer e.mu.Unlock()
	return e.translate(fn, &c.compiling)
}

// codeSpace opens the code space on first use, so that a program with nothing hot maps nothing.
func (e *Engine) codeSpace() (backend.CodeSpace, error) {
	if e.space == nil && e.spaceErr == nil {
		sigs := make([]ssa.Signature, lower.NumHelpers.ID(e.program))
		for fn := range sigs {
			sigs[fn] = e.Signature(ssa.FuncID(fn))
		}
		options := e.config.Backend
		e.space, e.spaceErr = options.Target.NewCodeSpace(backend.SpaceConfig{Regs: options.Regs, Funcs: sigs, MaxCodeBytes: e.config.MaxCodeBytes})
		if routines, ok := e.space.(backend.Routines); ok && e.spaceErr == nil && e.program.Try != 0 {
			e.spaceErr = routines.InstallTry(e.program.Try)
		}
	}
	return e.space, e.spaceErr
}

// install makes code callable: as its function, or if variant is set as an entry of that signature.
func (e *Engine) install(c *compiler, compiled *backend.Compiled, variant *ssa.Signature) (entry backend.Entry, err error) {
	watch := backend.StartStopwatch()
	if fn := compiled.Code.Func; len(c.lowerer.Sites) > 0 && e.hasBytecode(fn) {
		e.mu.Lock()
		e.sites[fn] = slices.Clone(c.lowerer.Sites)
		e.mu.Unlock()
	}
	compiled.Code.Liveness = nil
	if surveyor, ok := c.pipeline.Generator().(backend.Surveyor); ok && e.program.Collected {
		compiled.Code.Liveness = surveyor.Liveness()
	}
	if variant == nil {
		entry, err = e.space.Install(&compiled.Code)
	} else {
		entry, err = e.space.InstallVariant(&compiled.Code, *variant)
	}
	compiled.Times[backend.PhaseInstall] = watch.Lap()
	if err == nil {
		err = backend.MapForPerf(e.config.PerfMap, e.space, entry, len(compiled.Code.Bytes), compiled.SSA.Name)
	}
	return entry, err
}

func (e *Engine) record(compiled *backend.Compiled, counts regalloc.Counts) {
	stats := &e.stats
	stats.Functions++
	stats.CodeBytes += len(compiled.Code.Bytes)
	stats.Spills += counts.Spills
	stats.Reloads += counts.Reloads
	stats.Moves += counts.Moves
	stats.CriticalEdges += counts.CriticalEdges
	stats.SplitEdges += counts.SplitEdges
	stats.Times.Add(&compiled.Times)
}

// installHelpers installs the helpers once some code calls them. It reuses the pipeline.
func (e *Engine) installHelpers(c *compiler) error {
	if !c.lowerer.UsesHelpers || e.hasHelpers || e.space == nil {
		return nil
	}
	for _, helper := range []lower.Helper{lower.CopyHelper, lower.FillHelper} {
		if err := e.installHelper(c, helper); err != nil {
			return err
		}
	}
	e.hasHelpers = true
	return nil
}

// installHelper prefers the target's own routine.
func (e *Engine) installHelper(c *compiler, helper lower.Helper) error {
	if routines, ok := e.space.(backend.Routines); ok {
		entry, size, err := routines.InstallBulk(helper.ID(e.program), (helper + lower.LongCopy).ID(e.program), helper == lower.FillHelper)
		if err != nil {
			return err
		}
		return backend.MapForPerf(e.config.PerfMap, e.space, entry, size, helper.String())
	}
	compiled, err := c.pipeline.Compile(c.lowerer.Helper(helper))
	if err == nil {
		_, err = e.install(c, compiled, nil)
	}
	return err
}

// compileFunction compiles fn, and installs it if there is a code space.
func (e *Engine) compileFunction(c *compiler, fn ssa.FuncID, visit func(*guest.Listing) error) error {
	compiled, err := e.build(c, fn, c.lowerer.Function)
	if err != nil {
		return err
	}
	counts := compiled.Allocation.Count(compiled.Selected)
	e.installing.Lock()
	defer e.installing.Unlock()
	if e.space != nil {
		entry, err := e.install(c, compiled, nil)
		if err != nil {
			return err
		}
		e.funcs[fn].entry.Store(uint32(entry))
	}
	e.record(compiled, counts)
	if visit != nil {
		if err := visit(c.listingOf(compiled)); err != nil {
			return err
		}
	}
	return e.installHelpers(c)
}

func (c *compiler) listingOf(compiled *backend.Compiled) *guest.Listing {
	c.listing = guest.Listing{Compiled: compiled, Generator: c.pipeline.Generator()}
	return &c.listing
}

// stayInterpreted notes why something was not compiled. It returns the error only where the user
// asked for compiled or checked code, and so must hear of it.
func (e *Engine) stayInterpreted(err error) error {
	if e.stats.Interpreted == "" {
		e.stats.Interpreted = err.Error()
	}
	refused := e.spaceErr != nil || errors.As(err, new(*regalloc.SizeError))
	mustCompile := e.config.Mode == guest.Compile || e.config.Backend.Check && !refused
	if mustCompile && !errors.Is(err, errTooLarge) {
		return err
	}
	return nil
}

// compileHot returns the code of a hot function, or zero if it stays interpreted.
func (e *Engine) compileHot(ctx context.Context, fn ssa.FuncID) (backend.Entry, error) {
	var failure error
	f := &e.funcs[fn]
	canceled := e.compileUnder(ctx, fn, func() {
		if f.entry.Load() != 0 || f.refused || e.pipeline == nil {
			return
		}
		_, err := e.codeSpace()
		if err == nil {
			err = e.compileFunction(&e.compiler, fn, nil)
		}
		if err != nil {
			f.refused, failure = true, e.stayInterpreted(err)
		}
	})
	if canceled != nil {
		return 0, canceled
	}
	return backend.Entry(f.entry.Load()), failure
}

// compileLoop returns the entry at a hot loop, or nil if the loop stays interpreted.
func (e *Engine) compileLoop(ctx context.Context, fn ssa.FuncID, pc bytecode.PC) (*interp.LoopEntry, error) {
	key := loopKey{fn, pc}
	if loop, tried := e.knownLoop(key); tried || e.pipeline == nil {
		return loop, nil
	}
	var failure error
	if canceled := e.compileUnder(ctx, fn, func() { failure = e.tryLoop(key) }); canceled != nil {
		return nil, canceled
	}
	loop, _ := e.knownLoop(key)
	return loop, failure
}

func (e *Engine) knownLoop(key loopKey) (loop *interp.LoopEntry, tried bool) {
	e.mu.Lock()
	defer e.mu.Unlock()
	loop, tried = e.loops[key]
	return loop, tried
}

// tryLoop compiles a loop entry, unless whoever had the turn before has.
func (e *Engine) tryLoop(key loopKey) error {
	if _, tried := e.knownLoop(key); tried {
		return nil
	}
	loop, err := e.buildLoop(key.fn, key.pc)
	e.mu.Lock()
	e.loops[key] = loop
	e.mu.Unlock()
	if err != nil {
		return e.stayInterpreted(err)
	}
	return nil
}

func (e *Engine) buildLoop(fn ssa.FuncID, pc bytecode.PC) (*interp.LoopEntry, error) {
	if _, err := e.codeSpace(); err != nil {
		return nil, err
	}
	var lowered lower.LoopEntry
	compiled, err := e.build(&e.compiler, fn, func(fn ssa.FuncID, body *bytecode.Body) *ssa.Func {
		lowered = e.lowerer.Loop(fn, body, pc)
		return lowered.Func
	})
	if err != nil {
		return nil, err
	}
	entry, err := e.install(&e.compiler, compiled, &lowered.Signature)
	if err != nil {
		return nil, err
	}
	e.record(compiled, compiled.Allocation.Count(compiled.Selected))
	return &interp.LoopEntry{Entry: entry, Registers: lowered.Registers, Slots: lowered.Signature.Slots()}, e.installHelpers(&e.compiler)
}
