package arbor_test

import (
	"context"
	"errors"
	"io"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor"
	"github.com/arborjit/arbor/internal/testenv"
	"github.com/arborjit/arbor/runtime/trap"
)

const concurrent = `package p
import ("fmt"; "host"; "os"; "runtime"; "sync"; "time")

var requests, replies = make(chan int), make(chan int)
var spins int
func init() { go func() { sum := 0; for n := range requests { sum += n; replies <- sum } }() }
func Add(n int) int { requests <- n; return <-replies }
func Count() int { return runtime.NumGoroutine() }
func StartSpinning() { go func() { for { spins++ } }() }
func Spins() int { return spins }
func AwaitSpin() { for before := spins; spins == before; { runtime.Gosched() } }
func Doze() { time.Sleep(time.Hour) }
func Hang() { go host.Call(0); time.Sleep(time.Hour) }

func Fail(how int) {
	defer func() { spins = -1; recover() }()
	go func() {
		switch how {
		case 0: panic(fmt.Errorf("in %s", "another"))
		case 1: os.Exit(3)
		case 2: new(sync.Mutex).Unlock()
		case 3: depth(-1)
		case 4: wide(-1)
		}
	}()
	select {}
}
func Quit() { defer Add(1); go Add(1); runtime.Goexit() }

func depth(n int) int { if n == 0 { return 0 }; return depth(n-1) + 1 }
func wide(n int) int { var a [64]int; if a[n&63] = 1; n == 0 { return 0 }; return wide(n-1) + a[n&63] }
func Recurse(n int) int { c := make(chan int); go func() { c <- depth(n) + wide(n/8) }(); return <-c }
func RecurseAndStay(n int) int { c := make(chan int); go func() { c <- depth(n); select {} }(); return <-c }
func Crowd(n int) int {
	var arrived, left sync.WaitGroup
	gate := make(chan bool)
	arrived.Add(n)
	for range n { left.Go(func() { arrived.Done(); <-gate }) }
	arrived.Wait()
	most := runtime.NumGoroutine()
	close(gate)
	left.Wait()
	return most
}

type stuck struct{}
func (stuck) String() string { select {} }
func WaitUnderTheHost() { for range 3 { go fmt.Sprint(stuck{}) }; runtime.Gosched() }

func Calls(n int) (sum int) {
	results := make(chan int)
	for i := range n { go func() { results <- host.Call(i) }() }
	for range n { sum += <-results }
	return sum
}
func CallAfterWaiting(n int) int { Add(0); return host.Call(n) }
func CallBeside(n int) int {
	go func() { time.Sleep(time.Microsecond); os.Stdout.WriteString("ran") }()
	return host.Call(n)
}
func CallAndLeave() { go func() { spins = host.Call(0) }(); runtime.Gosched() }
func Read() (line string) {
	go os.Stdout.WriteString("prompt")
	fmt.Scan(&line)
	return line
}
func CallAndDoze() { CallBeside(0); Doze() }
`

type hostFunc = func(context.Context, *arbor.Instance, int) (int, error)

// instanceMaker makes an instance that is closed when the given test ends.
type instanceMaker = func(*testing.T, arbor.Env, hostFunc) *arbor.Instance

// forEachConcurrent compiles the script once for each engine. Each instance brings its own host function.
func forEachConcurrent(t *testing.T, mayOverlap bool, run func(t *testing.T, newInstance instanceMaker)) {
	forEachEngine(t, func(t *testing.T, config arbor.Config) {
		var hosts sync.Map
		config.Hosts = hostCall(func(ctx context.Context, in *arbor.Instance, n int) (int, error) {
			fn, _ := hosts.Load(in)
			return fn.(hostFunc)(ctx, in, n)
		})
		if config.Check = testenv.IsLong(); mayOverlap {
			config.Hosts[0] = config.Hosts[0].Concurrent()
		}
		program := compile(t, concurrent, config)
		run(t, func(t *testing.T, env arbor.Env, fn hostFunc) *arbor.Instance {
			in := start(t, program, env)
			hosts.Store(in, fn)
			return in
		})
	})
}

func perform(t *testing.T, in *arbor.Instance, name string) {
	t.Helper()
	requireResult(t, bind[none, none](t, in, name), none{}, none{})
}

func query(t *testing.T, in *arbor.Instance, name string) int {
	t.Helper()
	n, err := bind[none, int](t, in, name)(t.Context(), none{})
	require.NoError(t, err)
	return n
}

type signal chan struct{}

func (s signal) Write(p []byte) (int, error) {
	close(s)
	return len(p), nil
}

func TestGoroutines(t *testing.T) {
	forEachConcurrent(t, false, func(t *testing.T, newInstance instanceMaker) {
		for name, test := range map[string]func(*testing.T, instanceMaker){
			"wait between calls": goroutinesWaitBetweenCalls, "fail": goroutinesFail, "deadlock": goroutinesDeadlock,
			"limits": goroutinesHaveLimits, "close": goroutinesEndAtClose, "blocking": goroutinesPassOneThatBlocks,
			"host functions": hostFunctionsTakeTurns, "call back": callBacksObeyTheirOwnContext,
			"Goexit in the host": goroutinesSurviveGoexitInTheHost, "cancel at a return": callEndsAsItsHostFunctionReturns,
		} {
			t.Run(name, func(t *testing.T) { test(t, newInstance) })
		}
	})
}

func goroutinesWaitBetweenCalls(t *testing.T, newInstance instanceMaker) {
	type key struct{}
	ctx, cancel := context.WithCancel(context.WithValue(t.Context(), key{}, "value"))
	in := newInstance(t, arbor.Env{}, func(ctx context.Context, _ *arbor.Instance, _ int) (int, error) {
		assert.Equal(t, "value", ctx.Value(key{}))
		cancel()
		return 0, nil
	})
	add := bind[int, int](t, in, "Add")
	requireResult(t, add, 2, 2)
	perform(t, in, "StartSpinning")
	assert.Zero(t, query(t, in, "Spins"), "it has had no turn")
	_, err := bind[none, none](t, in, "Hang")(ctx, none{})
	require.ErrorIs(t, err, context.Canceled)
	perform(t, in, "AwaitSpin")
	requireResult(t, add, 3, 5)
}

func goroutinesFail(t *testing.T, newInstance instanceMaker) {
	in := newInstance(t, arbor.Env{MaxStack: 64 << 10}, nil)
	fail, add := bind[int, none](t, in, "Fail"), bind[int, int](t, in, "Add")
	for how, want := range []string{"in another", "exit status 3", "sync: unlock of unlocked mutex", "stack overflow", "stack overflow"} {
		_, err := fail(t.Context(), how)
		require.EqualError(t, err, want)
		if failure, ok := errors.AsType[*arbor.Error](err); ok {
			assert.NotContains(t, failure.Backtrace(), "p.Fail(", "the backtrace is that of the goroutine")
		}
		assert.Zero(t, query(t, in, "Spins"), "only the goroutine that fails runs its deferred calls")
		assert.Equal(t, 2, query(t, in, "Count"))
		requireResult(t, add, 1, how+1)
	}
}

func goroutinesDeadlock(t *testing.T, newInstance instanceMaker) {
	in := newInstance(t, arbor.Env{}, nil)
	_, err := bind[int, none](t, in, "Fail")(t.Context(), -1)
	require.ErrorIs(t, err, trap.Deadlock)
	failure, _ := errors.AsType[*arbor.Error](err)
	assert.Equal(t, "all goroutines are asleep - deadlock!", failure.Message)
	assert.Regexp(t, `^goroutine 1 \[select \(no cases\)\]:\n\w+\.Fail\(...\)\n\ttest.go:26\n\ngoroutine 2 \[chan receive\]:\n\w+\.init.*func1\(...\)\n\ttest.go:6\n$`, failure.Backtrace())

	_, err = bind[none, none](t, in, "Quit")(t.Context(), none{})
	require.ErrorIs(t, err, trap.Deadlock)
	requireResult(t, bind[int, int](t, in, "Add"), 0, 2)
}

func goroutinesHaveLimits(t *testing.T, newInstance instanceMaker) {
	many, deep := 2_000, 40_000
	if testenv.IsLong() {
		many, deep = 100_000, 800_000
	}
	// That is 1 GiB for 100,000.
	requireResult(t, bind[int, int](t, newInstance(t, arbor.Env{MaxMemory: uint64(many) << 30 / 100_000}, nil), "Crowd"), many, many+2)
	requireResult(t, bind[int, int](t, newInstance(t, arbor.Env{}, nil), "Recurse"), deep, deep+deep/8)

	if testenv.IsLong() { // the stacks of all these would not fit together
		stay := bind[int, int](t, newInstance(t, arbor.Env{MaxMemory: 128 << 20}, nil), "RecurseAndStay")
		for range 10 {
			requireResult(t, stay, 700_000, 700_000)
		}
	}

	in := newInstance(t, arbor.Env{MaxMemory: 2 << 20}, nil)
	_, err := bind[int, int](t, in, "Recurse")(t.Context(), 1<<30)
	require.ErrorIs(t, err, trap.OutOfMemory)
	requireResult(t, bind[int, int](t, in, "Crowd"), 100, 102)
	_, err = bind[int, int](t, in, "Crowd")(t.Context(), 5_000)
	require.ErrorIs(t, err, trap.OutOfMemory)
}

func carriers() int {
	dump := make([]byte, 1<<20)
	return strings.Count(string(dump[:runtime.Stack(dump, true)]), "(*scheduler).serve(")
}

// awaitNoCarriers looks at the whole process, so every instance must have been closed.
func awaitNoCarriers(t *testing.T) {
	t.Helper()
	require.Eventually(t, func() bool { return carriers() == 0 }, time.Minute, time.Millisecond)
}

func goroutinesEndAtClose(t *testing.T, newInstance instanceMaker) {
	awaitNoCarriers(t)
	in := newInstance(t, arbor.Env{}, func(ctx context.Context, _ *arbor.Instance, _ int) (int, error) {
		<-ctx.Done()
		return 0, ctx.Err()
	})
	perform(t, in, "WaitUnderTheHost")
	// Three wait under fmt, one in the host function, and one for its turn there.
	for try := 0; carriers() < 5; try++ {
		require.Less(t, try, 100)
		perform(t, in, "CallAndLeave")
	}
	require.NoError(t, in.Close())
	awaitNoCarriers(t)
}

func goroutinesPassOneThatBlocks(t *testing.T, newInstance instanceMaker) {
	ran := make(signal)
	in := newInstance(t, arbor.Env{Stdout: ran}, func(ctx context.Context, in *arbor.Instance, n int) (int, error) {
		<-ran
		return bind[int, int](t, in, "Add")(ctx, n)
	})
	requireResult(t, bind[int, int](t, in, "CallBeside"), 7, 7)

	input, keyboard := io.Pipe()
	prompted := make(signal)
	go func() {
		<-prompted
		_, _ = io.WriteString(keyboard, "typed\n")
	}()
	requireResult(t, bind[none, string](t, newInstance(t, arbor.Env{Stdin: input, Stdout: prompted}, nil), "Read"), none{}, "typed")

	// A host function outlives one call, and its goroutine goes on in a later one.
	answer := make(chan int)
	in = newInstance(t, arbor.Env{}, func(context.Context, *arbor.Instance, int) (int, error) { return <-answer, nil })
	perform(t, in, "CallAndLeave")
	answer <- 9
	for query(t, in, "Spins") != 9 {
		requireResult(t, bind[int, int](t, in, "Add"), 0, 0)
	}
}

func hostFunctionsTakeTurns(t *testing.T, newInstance instanceMaker) {
	var inside atomic.Int32
	stay := func(n int) {
		assert.EqualValues(t, 1, inside.Add(1))
		time.Sleep(time.Duration(n%3) * time.Millisecond)
		inside.Add(-1)
	}
	in := newInstance(t, arbor.Env{}, func(ctx context.Context, in *arbor.Instance, n int) (int, error) {
		stay(n)
		_, err := bind[int, int](t, in, "Add")(ctx, n)
		stay(n + 1)
		return n, err
	})
	requireResult(t, bind[int, int](t, in, "Calls"), 8, 28)
	requireResult(t, bind[int, int](t, in, "Add"), 0, 28)
}

func callBacksObeyTheirOwnContext(t *testing.T, newInstance instanceMaker) {
	in := newInstance(t, arbor.Env{}, func(ctx context.Context, in *arbor.Instance, n int) (int, error) {
		ctx, cancel := context.WithTimeout(ctx, 3*time.Millisecond)
		defer cancel()
		_, err := bind[none, none](t, in, "Doze")(ctx, none{})
		assert.ErrorIs(t, err, context.DeadlineExceeded)
		return n, nil
	})
	requireResult(t, bind[int, int](t, in, "CallAfterWaiting"), 5, 5)
	requireResult(t, bind[int, int](t, in, "Calls"), 3, 3)
}

// endsWhenAsked is a context that, once it is doomed, ends the next time that somebody looks at it.
type endsWhenAsked struct {
	context.Context
	cancel   func()
	isDoomed atomic.Bool
}

func (c *endsWhenAsked) Err() error {
	if c.isDoomed.Load() {
		c.cancel()
	}
	return c.Context.Err()
}

func callEndsAsItsHostFunctionReturns(t *testing.T, newInstance instanceMaker) {
	ctx, ran := new(endsWhenAsked), make(signal)
	ctx.Context, ctx.cancel = context.WithCancel(t.Context())
	in := newInstance(t, arbor.Env{Stdout: ran}, func(_ context.Context, _ *arbor.Instance, n int) (int, error) {
		<-ran
		time.Sleep(5 * time.Millisecond) // as a rule, the scheduler then waits for this function alone
		ctx.isDoomed.Store(true)
		return n, nil
	})
	_, err := bind[none, none](t, in, "CallAndDoze")(ctx, none{})
	require.ErrorIs(t, err, context.Canceled)
	requireResult(t, bind[int, int](t, in, "Add"), 1, 1)
}

func goroutinesSurviveGoexitInTheHost(t *testing.T, newInstance instanceMaker) {
	in := newInstance(t, arbor.Env{}, func(_ context.Context, _ *arbor.Instance, n int) (int, error) {
		if n == 0 {
			runtime.Goexit()
		}
		return n, nil
	})
	for _, name := range []string{"CallAfterWaiting", "CallBeside"} {
		call := bind[int, int](t, in, name)
		var caller sync.WaitGroup
		caller.Go(func() {
			_, err := call(t.Context(), 0)
			t.Error("the call has returned:", err)
		})
		caller.Wait()
		requireResult(t, call, 4, 4)
	}
	_, err := bind[int, int](t, in, "Calls")(t.Context(), 1)
	require.ErrorIs(t, err, trap.HostFailure)
	requireResult(t, bind[int, int](t, in, "Add"), 1, 1)
}

func TestConcurrentHostFunctionsOverlap(t *testing.T) {
	forEachConcurrent(t, true, func(t *testing.T, newInstance instanceMaker) {
		const callers = 20
		var all sync.WaitGroup
		all.Add(callers)
		in := newInstance(t, arbor.Env{}, func(_ context.Context, in *arbor.Instance, n int) (int, error) {
			all.Done()
			all.Wait()
			_, err := arbor.Func[int, int](in, "Add")
			assert.ErrorIs(t, err, arbor.ErrBusy)
			return n, nil
		})
		requireResult(t, bind[int, int](t, in, "Calls"), callers, callers*(callers-1)/2)
	})
}
