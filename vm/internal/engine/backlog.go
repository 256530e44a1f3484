package engine

// While a processor has nothing to do, hot code is compiled there and the call goes on interpreting.
// The instance asks again after a few more calls or back edges.

import (
	"context"
	"runtime"
	"runtime/metrics"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/ssa"
)

const (
	// worthWaking is the size of a function from which compiling it takes longer than waking a thread.
	worthWaking = 150
	// patience is how many calls or back edges are interpreted between two looks at the backlog.
	patience = 32
	// maxPatientCrossings keeps a recursion through a function that waits from using up Go's stack.
	maxPatientCrossings = 64
)

// wholeFunction is the PC of a job that is no loop entry.
const wholeFunction = -1

// backlog is what waits to be compiled in the background. Engine.mu guards it.
type backlog struct {
	hasFreeProcessor func() bool // nil if nothing is compiled in the background
	jobs             []loopKey
	isDone           map[loopKey]bool // for each job that there has been
	working          bool
}

// mayCompileLater is false where the user counts on when code is compiled, or must hear of a failure.
func mayCompileLater(config *guest.Config) bool {
	_, isEmulated := config.Backend.Target.(backend.Emulated)
	return config.Mode == guest.Auto && config.Hot == 0 && !config.Backend.Check && config.PerfMap == nil && !isEmulated
}

func hasFreeProcessor() bool {
	samples := [...]metrics.Sample{{Name: "/sched/goroutines/running:goroutines"}, {Name: "/sched/goroutines/runnable:goroutines"}}
	if metrics.Read(samples[:]); samples[0].Value.Kind() != metrics.KindUint64 {
		return false
	}
	return samples[0].Value.Uint64()+samples[1].Value.Uint64() < uint64(runtime.GOMAXPROCS(0))
}

// compileLater reports whether a job is being seen to in the background. If not, it is the caller's.
func (in *Instance) compileLater(job loopKey) bool {
	e, b := in.engine, &in.engine.backlog
	if b.hasFreeProcessor == nil || in.current.crossings > maxPatientCrossings {
		return false
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	if isDone, isKnown := b.isDone[job]; isKnown {
		return !isDone
	}
	if !b.working {
		if e.program.Funcs[job.fn].Size < worthWaking || !b.hasFreeProcessor() {
			return false
		}
		b.working = true
		e.users++
		go e.workOffBacklog()
	}
	if b.isDone == nil {
		b.isDone = map[loopKey]bool{}
	}
	b.jobs, b.isDone[job] = append(b.jobs, job), false
	return true
}

// isAwaited reports whether a function is in the backlog.
func (e *Engine) isAwaited(fn ssa.FuncID) bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	isDone, isKnown := e.backlog.isDone[loopKey{fn, wholeFunction}]
	return isKnown && !isDone
}

func (e *Engine) workOffBacklog() {
	b := &e.backlog
	e.mu.Lock()
	// Once the last instance is gone, nothing can want the code of a closed engine.
	for len(b.jobs) > 0 && (!e.closed || e.users > 1) {
		job := b.jobs[0]
		b.jobs = b.jobs[1:]
		e.mu.Unlock()
		// A failure only leaves the code interpreted: see mayCompileLater.
		if job.pc == wholeFunction {
			_, _ = e.compileHot(context.Background(), job.fn)
		} else {
			_, _ = e.compileLoop(context.Background(), job.fn, job.pc)
		}
		e.mu.Lock()
		b.isDone[job] = true
	}
	b.working = false
	e.mu.Unlock()
	_ = e.dropUser() // if that was the last, nobody is left to tell of a failure
}
