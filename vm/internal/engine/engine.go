// Package engine runs bytecode on two tiers.
//
// An Engine holds what the instances of a program share: specialised bytecode and compiled code. An
// Instance holds counters and stacks. A function starts in the interpreter and is compiled once it
// is hot; a hot loop is entered in mid-flight. Calls within a tier stay in that tier. A call across
// tiers is a Go call, so an error unwinds both by returning. So does a suspension, which leaves the
// frames on their [Stack].
package engine

import (
	"errors"
	"fmt"
	"math"
	"sync"
	"sync/atomic"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/interp"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/jit"
	"github.com/arborjit/arbor/runtime/memory"
	"github.com/arborjit/arbor/runtime/native"
	"github.com/arborjit/arbor/vm/internal/lower"
)

// Engine is the code of one program. It is safe for concurrent use.
type Engine struct {
	program *bytecode.Program
	config  guest.Config
	hot     int32
	funcs   []function

	mu          sync.Mutex // guards this group, and calls to Program.Translate
	scratch     bytecode.Body
	specialiser interp.Specialiser
	sites       map[ssa.FuncID]lower.Sites // of installed code
	loops       map[loopKey]*interp.LoopEntry
	backlog     backlog
	users       int // instances, and whoever has the turn
	closed      bool

	turn sync.Mutex // guards this group; see turn.go
	compiler
	space      backend.CodeSpace
	spaceErr   error
	hasHelpers bool
	stats      guest.CompileStats
	// installing guards the three above among the workers of one turn; see ahead.go.
	installing sync.Mutex
}

// compiler has the buffers in which one function at a time is compiled.
type compiler struct {
	compiling bytecode.Body // apart from Engine.scratch, which translates its callees
	// translator, if it has one of its own, runs without Engine.mu.
	translator bytecode.Translator
	lowerer    lower.Lowerer
	pipeline   backend.Pipeline
	listing    guest.Listing
}

type function struct {
	entry   atomic.Uint32 // a backend.Entry
	refused bool          // it cannot be compiled, so nobody tries again
	code    atomic.Pointer[interp.Code]
	live    atomic.Pointer[bytecode.Liveness]
	body    *bytecode.Body // kept only for inlining and backtraces
}

var _ guest.Engine = (*Engine)(nil)

// New makes an engine. It translates and compiles nothing yet.
func New(program *bytecode.Program, config guest.Config) (*Engine, error) {
	e := &Engine{program: program, config: config, funcs: make([]function, len(program.Funcs))}
	e.loops, e.sites = map[loopKey]*interp.LoopEntry{}, map[ssa.FuncID]lower.Sites{}
	e.lowerer = lower.Lowerer{Program: program, BodyOf: e.bodyToInline, ProfileOf: e.profileOf}
	switch {
	case config.Mode == guest.Interpret:
		e.hot = math.MaxInt32
		if config.Backend.Regs == 0 || config.Backend.Target == nil {
			return e, nil
		}
		// A count that the target cannot meet is a mistake even where it has no effect.
		_, err := config.Backend.Target.NewGenerator(config.Backend.Regs)
		return e, err
	case config.Backend.Target == nil:
		return nil, errors.New("compiling needs a target")
	case config.Mode == guest.Compile || config.Hot < 0:
		e.hot = 0
	case config.Hot == 0:
		e.hot = guest.DefaultHot
	default:
		e.hot = int32(min(config.Hot, math.MaxInt32))
	}
	if config.Mode == guest.Auto && config.IsDefaultTarget && native.IsSupported && !native.IsProven {
		e.spaceErr = native.ErrUnproven
	}
	// Counting slows the interpreter, so it is left out where nothing will be compiled.
	_, isEmulated := config.Backend.Target.(backend.Emulated)
	e.specialiser.Counts = e.hot > 0 && e.spaceErr == nil && (isEmulated || native.IsSupported)
	if mayCompileLater(&config) {
		e.backlog.hasFreeProcessor = hasFreeProcessor
	}
	var err error
	if e.pipeline, err = jit.NewPipeline(config.Backend); err != nil {
		return nil, err
	}
	vectors, ok := e.pipeline.Generator().(backend.Vectors)
	e.lowerer.HasVectors = ok && vectors.HasVectors()
	if faulter, ok := config.Backend.Target.(backend.Faulter); ok && config.GuardPages && program.Paged {
		e.lowerer.Fenced = faulter.CatchFaults() == nil
	}
	return e, nil
}

// NewMemory returns a guest memory that the engine's code can run on.
func (e *Engine) NewMemory(limit uint32) (*memory.Memory, error) {
	if e.lowerer.Fenced {
		return memory.NewFenced(limit)
	}
	return memory.NewGuest(limit)
}

// translate returns a body that is valid until scratch is used again.
func (e *Engine) translate(fn ssa.FuncID, scratch *bytecode.Body) (*bytecode.Body, error) {
	if body := e.funcs[fn].body; body != nil {
		return body, nil
	}
	return e.translateWith(e.program.Translate, fn, scratch)
}

func (e *Engine) translateWith(translator bytecode.Translator, fn ssa.FuncID, scratch *bytecode.Body) (*bytecode.Body, error) {
	scratch.Reset()
	body, err := translator(fn, scratch)
	if err == nil && e.config.Backend.Check {
		err = e.program.Verify(fn, body)
	}
	return body, err
}

// keptBody returns a body that stays valid.
func (e *Engine) keptBody(fn ssa.FuncID) (*bytecode.Body, error) {
	body, err := e.translate(fn, &e.scratch)
	if err != nil {
		return nil, err
	}
	if body == &e.scratch {
		body = body.Clone()
	}
	e.funcs[fn].body = body
	return body, nil
}

func (e *Engine) bodyToInline(fn ssa.FuncID) *bytecode.Body {
	e.mu.Lock()
	defer e.mu.Unlock()
	// A callee that cannot be translated is left as a call, which then reports why.
	body, _ := e.keptBody(fn)
	return body
}

func (e *Engine) profileOf(fn ssa.FuncID, body *bytecode.Body, p *bytecode.Profile) {
	if code := e.funcs[fn].code.Load(); code != nil {
		code.Profile(p, len(body.Code))
	} else {
		p.Counts, p.Peak = p.Counts[:0], 0
	}
}

func (e *Engine) interpreted(fn ssa.FuncID) (*interp.Code, error) {
	if code := e.funcs[fn].code.Load(); code != nil {
		return code, nil
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	body, err := e.translate(fn, &e.scratch)
	if err != nil {
		return nil, err
	}
	code := e.specialiser.Specialise(e.program, fn, body)
	e.funcs[fn].code.Store(code)
	return code, nil
}

// liveness returns that of an interpreted function. Only a collection asks for it.
func (e *Engine) liveness(fn ssa.FuncID) bytecode.Liveness {
	if live := e.funcs[fn].live.Load(); live != nil {
		return *live
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	var live bytecode.Liveness
	if body, err := e.translate(fn, &e.scratch); err == nil {
		live = e.program.Liveness(body)
	}
	e.funcs[fn].live.Store(&live)
	return live
}

// Funcs names the functions, by id. The helpers that compiled code calls come last.
func (e *Engine) Funcs() []string {
	names := make([]string, len(e.funcs), len(e.funcs)+int(lower.NumHelpers))
	for fn := range names {
		names[fn] = e.program.Name(ssa.FuncID(fn))
	}
	for helper := range lower.NumHelpers {
		names = append(names, helper.String())
	}
	return names
}

// Signature returns what a function takes and returns.
func (e *Engine) Signature(fn ssa.FuncID) ssa.Signature {
	if int(fn) >= len(e.funcs) {
		return lower.HelperSignature
	}
	return e.program.Signature(fn)
}

func (e *Engine) hasBytecode(fn ssa.FuncID) bool {
	return int(fn) < len(e.funcs) && !e.program.Funcs[fn].Host
}

// Bytecode lists a function's bytecode.
func (e *Engine) Bytecode(fn ssa.FuncID) ([]guest.BytecodeLine, error) {
	if !e.hasBytecode(fn) {
		return nil, nil
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	body, err := e.translate(fn, &e.scratch)
	if err != nil {
		return nil, err
	}
	lines := make([]guest.BytecodeLine, len(body.Code))
	for pc := range body.NextPC() {
		lines[pc] = guest.BytecodeLine{Text: e.program.Format(body, pc), File: e.program.Funcs[fn].File, Line: body.LineAt(pc)}
	}
	return lines, nil
}

// Stats sums up what has been compiled.
func (e *Engine) Stats() guest.CompileStats {
	e.takeTurn()
	defer e.endTurn()
	stats := e.stats
	if stats.Functions > 0 {
		stats.RegallocBytes = max(stats.RegallocBytes, e.pipeline.Allocator().WorkingBytes())
	}
	return stats
}

// Close frees the code once the last instance is closed.
func (e *Engine) Close() error {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.closed = true
	return e.releaseIfUnused()
}

func (e *Engine) addUser() {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.users++
}

func (e *Engine) dropUser() error {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.users--
	return e.releaseIfUnused()
}

// releaseIfUnused needs no turn, because whoever has that is a user.
func (e *Engine) releaseIfUnused() error {
	if !e.closed || e.users > 0 {
		return nil
	}
	space := e.space
	e.space, e.spaceErr = nil, guest.ErrClosed
	if space == nil {
		return nil
	}
	if err := space.Close(); err != nil {
		return fmt.Errorf("freeing compiled code: %w", err)
	}
	return nil
}
