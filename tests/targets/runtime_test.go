package targets

import (
	"bytes"
	"io"
	"math"
	"os"
	"runtime"
	"runtime/pprof"
	"runtime/trace"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/testenv"
	"github.com/arborjit/arbor/runtime/memory"
)

const forever = math.MaxUint64

// countDown makes a loop that passes its counter through step, and takes one off, until it is zero.
func (r *rig) countDown(step func(n ssa.Value) ssa.Value) backend.Entry {
	r.start(intToInt)
	n, loop, done := r.NewVar(ssa.I64), r.NewBlock(), r.NewBlock()
	r.Set(n, r.Param(0))
	r.Jump(loop)
	r.StartBlock(loop)
	r.Set(n, r.Binary(ssa.Sub, step(r.Get(n)), r.int(1)))
	r.Branch(ssa.Ne, r.Get(n), r.int(0), loop, done, ssa.UnknownOdds)
	r.StartBlock(done)
	r.ret(r.Get(n))
	return r.finish()
}

func unchanged(n ssa.Value) ssa.Value { return n }

func TestCollectorRunsWhileCodeSpins(t *testing.T) {
	for _, processors := range []int{1, 2} {
		old := runtime.GOMAXPROCS(processors)
		r := newRig(t, fullVariant)
		var spinning, collected atomic.Bool
		go func() {
			for !spinning.Load() {
				runtime.Gosched()
			}
			runtime.GC()
			runtime.GC()
			collected.Store(true)
		}()
		r.poll = func() error {
			if spinning.Store(true); collected.Load() {
				return errStop
			}
			return nil
		}
		_, err := r.try(r.countDown(unchanged), forever)
		runtime.GOMAXPROCS(old)
		require.Same(t, errStop, err)
		require.Equal(t, []backend.Frame{{Site: ssa.NoSite}}, r.machine.Unwound())
	}
}

// stopAfter ends the call at a later poll.
func (r *rig) stopAfter(polls int) {
	r.poll = func() error {
		if polls--; polls < 0 {
			return errStop
		}
		return nil
	}
}

func TestRecursionWithoutALoopPolls(t *testing.T) {
	r := newRig(t, fullVariant, intToInt)
	r.define(0)
	recur, done := r.NewBlock(), r.NewBlock()
	r.Branch(ssa.Ne, r.Param(0), r.int(0), recur, done, ssa.UnknownOdds)
	r.StartBlock(recur)
	less := r.Binary(ssa.Sub, r.Param(0), r.int(1))
	r.ret(r.Binary(ssa.Add, r.callInt(0, less, 0), r.callInt(0, less, 0)))
	r.StartBlock(done)
	r.ret(r.int(1))
	r.stopAfter(3)
	_, err := r.try(r.install(), 80)
	require.Same(t, errStop, err)
}

func TestPollsKeepEveryRegister(t *testing.T) {
	r := newRig(t, fullVariant)
	r.start(sig(nil, ssa.I64))
	// Counters that fill the registers run at different rates, until a poll sets a flag in memory.
	var counters []ssa.Var
	const ints, floats = 21, 31
	for i := range ints + floats {
		counters = append(counters, r.NewVar(types(ssa.I64, ssa.F64)[min(i/ints, 1)]))
	}
	loop, done := r.NewBlock(), r.NewBlock()
	r.Jump(loop)
	r.StartBlock(loop)
	for i, counter := range counters {
		step := r.int(int64(i + 1))
		if i >= ints {
			step = r.Const(ssa.F64, math.Float64bits(float64(i+1)))
		}
		r.Set(counter, r.Binary(ssa.Add, r.Get(counter), step))
	}
	r.Branch(ssa.Eq, r.Load(ssa.I64, ssa.Whole, ssa.AnyAlias, r.Const(ssa.I32, 0), 0), r.int(0), loop, done, ssa.UnknownOdds)
	r.StartBlock(done)
	for i, counter := range counters {
		value := r.Get(counter)
		if i >= ints {
			value = r.Unary(ssa.FloatToInt, ssa.I64, value)
		}
		r.Check(ssa.Ne, value, r.Binary(ssa.Mul, r.Get(counters[0]), r.int(int64(i+1))), ssa.Site(i))
	}
	r.ret(r.Get(counters[0]))
	polls := 0
	r.poll = func() error {
		runtime.GC()
		if polls++; polls == 5 {
			r.memory.Bytes()[0] = 1
		}
		return nil
	}
	require.Positive(t, r.call(r.finish()))
}

func TestEachMachineKeepsItsOwnMemory(t *testing.T) {
	r := newRig(t, fullVariant, intToInt)
	other := &rig{t: t, space: r.space, callOut: func(ssa.FuncID, []uint64) error { return nil }}
	other.addMachine()
	r.start(intToInt)
	index := r.Unary(ssa.Wrap, ssa.I32, r.callInt(0, r.Param(0), 0))
	r.ret(r.Load(ssa.I64, ssa.U8, ssa.AnyAlias, r.Binary(ssa.Shl, index, r.Const(ssa.I32, 1)), 0))
	entry := r.finish()
	r.memory.Bytes()[2], other.memory.Bytes()[2] = 10, 20
	r.callOut = func(ssa.FuncID, []uint64) error {
		require.EqualValues(t, 20, other.call(entry, 1))
		return nil
	}
	require.EqualValues(t, 10, r.call(entry, 1))
}

func TestProfilerAndTracer(t *testing.T) {
	r := newRig(t, fullVariant, intToInt)
	if pprof.StartCPUProfile(io.Discard) != nil || trace.Start(io.Discard) != nil {
		t.Skip("the tests are being profiled or traced already")
	}
	defer pprof.StopCPUProfile()
	defer trace.Stop()
	spin, calls := r.countDown(unchanged), 0
	r.callOut = func(ssa.FuncID, []uint64) error {
		if calls++; calls%1000 == 0 {
			// The tracer walks frame pointers here, and this walks the tables.
			runtime.Gosched()
			require.Contains(t, string(debugStack()), "TestProfilerAndTracer(")
		}
		_, err := r.try(spin, 20)
		return err
	}
	r.stopAfter(150)
	_, err := r.try(r.countDown(func(n ssa.Value) ssa.Value { return r.callInt(0, n, 0) }), forever)
	require.Same(t, errStop, err)
}

func debugStack() []byte {
	text := make([]byte, 1<<12)
	return text[:runtime.Stack(text, false)]
}

func countMappings(t *testing.T) int {
	maps, err := os.ReadFile("/proc/self/maps")
	require.NoError(t, err)
	require.NotContains(t, string(maps), " rwx")
	return bytes.Count(maps, []byte("\n"))
}

func TestMachinesAndSpacesLeaveNothingBehind(t *testing.T) {
	rounds := 1000
	if testenv.IsLong() {
		rounds = 100_000
	}
	r := newRig(t, fullVariant)
	r.countDown(unchanged)
	before := countMappings(t)
	var closers []io.Closer
	for round := range rounds + 1000 {
		space, err := fullVariant.target.NewCodeSpace(backend.SpaceConfig{MaxCodeBytes: 1 << 16})
		require.NoError(t, err)
		entry, err := space.InstallVariant(&r.code, intToInt)
		require.NoError(t, err)
		state, err := memory.New(0)
		require.NoError(t, err)
		machine, err := space.NewMachine(backend.MachineConfig{Memory: r.memory, State: state, Handler: r})
		require.NoError(t, err)
		// This sets the alarm, so the ticker is about to write to a state that may be gone.
		require.NoError(t, machine.Call(entry, []uint64{3}))
		// The first thousand are alive together.
		if closers = append(closers, machine, state, space); round >= 999 {
			for _, closer := range closers {
				require.NoError(t, closer.Close())
			}
			closers = nil
		}
	}
	require.Less(t, countMappings(t), before+50)
}
