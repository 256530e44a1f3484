package arbor_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"runtime/pprof"
	"runtime/trace"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor"
	"github.com/arborjit/arbor/runtime/trap"
)

// unruly has one function for each way to hold on to the host. Each tells the host when it starts.
const unruly = `package p
import ("host"; "time")
var sink int
func Fine(n int) int { return n + 1 }
func EmptyLoop() { host.Call(0); for {} }
func Goto() { host.Call(0); again: goto again }
func fork(n int) int { if n == 0 { return 1 }; return fork(n-1) + fork(n-1) }
func Recursion() { host.Call(0); sink = fork(sink + 100) }
func Bulk() { a := make([]byte, 32<<20); host.Call(0); for { copy(a[1:], a) } }
func Sleep() { host.Call(0); time.Sleep(time.Hour) }
func Recovering() { host.Call(0); for { func() { defer func() { recover() }(); for {} }() } }
func HostCalls() { for { host.Call(0) } }

func Endless(n int) int { return Endless(n+1) + 1 }
func HugeFrames(n int) int { var a [500]int; a[n%len(a)] = n; return HugeFrames(n+1) + a[7] }
func Deferring(n int) int { defer func() { recover() }(); return Deferring(n+1) + 1 }
func Hoard(n int) int { var all [][]byte; for { all = append(all, make([]byte, n)) } }
`

var spinners = []string{"EmptyLoop", "Goto", "Recursion", "Bulk", "Sleep", "Recovering", "HostCalls"}

// whileSpinning runs meanwhile once the guest's function has started, and then cancels the call.
func whileSpinning(t *testing.T, config arbor.Config, names []string, meanwhile func(*arbor.Instance)) {
	started := make(chan struct{}, 1)
	config.Hosts = hostCall(func(context.Context, *arbor.Instance, int) (int, error) {
		select {
		case started <- struct{}{}:
		default:
		}
		return 0, nil
	})
	program := compile(t, unruly, config)
	for _, name := range names {
		instance := start(t, program, arbor.Env{})
		spin := bind[none, none](t, instance, name)
		ctx, cancel := context.WithCancel(t.Context())
		var helper sync.WaitGroup
		helper.Go(func() {
			<-started
			// Long enough for the guest to reach compiled code, as a rule.
			time.Sleep(3 * time.Millisecond)
			meanwhile(instance)
			cancel()
		})
		_, err := spin(ctx, none{})
		helper.Wait()
		require.ErrorIs(t, err, context.Canceled, name)
		require.ErrorIs(t, err, trap.Canceled, name)
		if fine, err := arbor.Func[int, int](instance, "Fine"); err != arbor.ErrClosed { //nolint:errorlint // It is not wrapped.
			requireResult(t, fine, 1, 2)
		}
	}
}

func TestCancellationStopsEveryGuest(t *testing.T) {
	forEachEngine(t, func(t *testing.T, config arbor.Config) {
		whileSpinning(t, config, spinners, func(*arbor.Instance) {})
	})
}

func TestGoCollectsWhileAGuestSpins(t *testing.T) {
	for _, processors := range []int{1, 2} {
		t.Run(fmt.Sprint(processors), func(t *testing.T) {
			defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(processors))
			forEachEngine(t, func(t *testing.T, config arbor.Config) {
				whileSpinning(t, config, []string{"EmptyLoop", "Recursion"}, func(*arbor.Instance) { runtime.GC() })
			})
		})
	}
}

func TestGuestsRunUnderTheProfilerAndTheTracer(t *testing.T) {
	if pprof.StartCPUProfile(io.Discard) == nil {
		defer pprof.StopCPUProfile()
	}
	if trace.Start(io.Discard) == nil {
		defer trace.Stop()
	}
	forEachEngine(t, func(t *testing.T, config arbor.Config) {
		whileSpinning(t, config, []string{"Recursion", "HostCalls"}, func(*arbor.Instance) {
			time.Sleep(30 * time.Millisecond)
			assert.NoError(t, pprof.Lookup("goroutine").WriteTo(io.Discard, 2))
		})
	})
}

func TestCloseAndCallsFromAnotherGoroutine(t *testing.T) {
	forEachEngine(t, func(t *testing.T, config arbor.Config) {
		whileSpinning(t, config, []string{"EmptyLoop"}, func(instance *arbor.Instance) {
			// While the guest is still in its host function, a call counts as a call back.
			assert.Eventually(t, func() bool { return errors.Is(instance.Main(t.Context()), arbor.ErrBusy) }, time.Minute, time.Millisecond)
			assert.NoError(t, instance.Close())
			assert.ErrorIs(t, instance.Main(t.Context()), arbor.ErrClosed)
		})
	})
}

func TestCloseFromAHostFunction(t *testing.T) {
	forEachEngine(t, func(t *testing.T, config arbor.Config) {
		var program *arbor.Program
		config.Hosts = hostCall(func(_ context.Context, caller *arbor.Instance, n int) (int, error) {
			assert.NoError(t, program.Close())
			assert.NoError(t, caller.Close())
			runtime.GC()
			return n, nil
		})
		program = compile(t, relay, config)
		call := bind[int, int](t, start(t, program, arbor.Env{}), "Relay")
		requireResult(t, call, 1, 2)
		_, err := call(t.Context(), 1)
		require.ErrorIs(t, err, arbor.ErrClosed)
		_, err = program.NewInstance(t.Context(), arbor.Env{})
		require.ErrorIs(t, err, arbor.ErrClosed)
	})
}

func TestExhaustionIsAnErrorAndTheInstanceLivesOn(t *testing.T) {
	forEachEngine(t, func(t *testing.T, config arbor.Config) {
		config.Hosts = hostCall(func(context.Context, *arbor.Instance, int) (int, error) { return 0, nil })
		instance := start(t, compile(t, unruly, config), arbor.Env{MaxStack: 4 << 20, MaxMemory: 16 << 20})
		for name, want := range map[string]trap.Kind{
			"Endless": trap.StackOverflow, "HugeFrames": trap.StackOverflow, "Deferring": trap.StackOverflow, "Hoard": trap.OutOfMemory,
		} {
			_, err := bind[int, int](t, instance, name)(t.Context(), 10000)
			require.ErrorIs(t, err, want, name)
			requireResult(t, bind[int, int](t, instance, "Fine"), 1, 2)
		}
	})
}

func TestInstancesShareCodeAcrossGoroutines(t *testing.T) {
	forEachEngine(t, func(t *testing.T, config arbor.Config) {
		program := compile(t, `package p
var seen = map[int]int{}
func Add(n int) (sum int) {
	seen[len(seen)] = n
	for _, v := range seen { sum += v }
	return sum
}`, config)
		var group sync.WaitGroup
		for step := range 8 {
			add := bind[int, int](t, start(t, program, arbor.Env{}), "Add")
			group.Go(func() {
				for i := range 100 {
					got, err := add(t.Context(), step)
					assert.NoError(t, err)
					assert.Equal(t, step*(i+1), got)
				}
			})
		}
		group.Wait()
	})
}
