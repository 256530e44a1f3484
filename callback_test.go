package arbor_test

import (
	"context"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor"
	binding "github.com/arborjit/arbor/bind"
)

func TestACallbackEntersByItsOwnCall(t *testing.T) {
	forEachEngine(t, func(t *testing.T, config arbor.Config) {
		var hasCalledBack atomic.Bool
		isBoundRunning := make(chan struct{})
		config.Hosts = []arbor.HostFunc{offered("Later", func(f func() int) int {
			<-isBoundRunning
			defer hasCalledBack.Store(true)
			return f()
		})}
		config.Packages = []*binding.Package{offer("quick", true, map[string]any{"Now": func(f func() int) int {
			close(isBoundRunning)
			time.Sleep(10 * time.Millisecond) // in which the host function tries
			assert.False(t, hasCalledBack.Load(), "the script has run beside a function that keeps the instance")
			return f()
		}})}
		in := start(t, compile(t, `package p
import ("app"; "quick"; "runtime")
func Both() int {
	later, hasBegun := make(chan int), false
	go func() { hasBegun = true; later <- app.Later(func() int { return 1 }) }()
	for !hasBegun { runtime.Gosched() }
	return quick.Now(func() int { return 10 }) + <-later
}`, config), arbor.Env{})
		require.Equal(t, 11, query(t, in, "Both"))
	})
}

func TestACallbackBetweenCallsWaitsForTheNext(t *testing.T) {
	forEachEngine(t, func(t *testing.T, config arbor.Config) {
		events, outcome := make(chan int), make(chan error)
		config.Hosts = []arbor.HostFunc{
			offered("Subscribe", func(handle func(int) error) nothing {
				for event := range events {
					if err := handle(event); err != nil {
						outcome <- err
						break
					}
				}
				return nothing{}
			}),
			offered("Double", func(n int) int { return 2 * n }),
		}
		in := start(t, compile(t, `package p
import ("app"; "runtime")
var answers = make(chan int, 1)
func Start() {
	hasBegun := false
	go func() { hasBegun = true; app.Subscribe(func(n int) error { answers <- app.Double(n); return nil }) }()
	for !hasBegun { runtime.Gosched() }
}
func Next() int { return <-answers }`, config), arbor.Env{})
		perform(t, in, "Start")
		for n := range 3 {
			events <- n
			time.Sleep(time.Duration(n) * time.Millisecond) // so that either may come first
			require.Equal(t, 2*n, query(t, in, "Next"))
		}
		events <- 0
		time.Sleep(time.Millisecond)
		require.NoError(t, in.Close())
		require.ErrorIs(t, <-outcome, arbor.ErrClosed)
	})
}

func TestCloseEndsACallbackWhoseHostFunctionGoesOn(t *testing.T) {
	forEachEngine(t, func(t *testing.T, config arbor.Config) {
		outcome := make(chan error)
		config.Hosts = []arbor.HostFunc{offered("With", func(f func() error) nothing {
			outcome <- f()
			time.Sleep(10 * time.Millisecond) // which would hand an open instance to the other goroutines
			return nothing{}
		})}
		in := start(t, compile(t, `package p
import "app"
func Start() {
	hasBegun := make(chan bool)
	go app.With(func() error { close(hasBegun); select {} })
	<-hasBegun
}`, config), arbor.Env{})
		perform(t, in, "Start")
		require.NoError(t, in.Close())
		require.ErrorIs(t, <-outcome, arbor.ErrClosed)
		awaitNoCarriers(t)
	})
}

func TestTheEndOfACallbacksContextWakesNoLaterWait(t *testing.T) {
	forEachEngine(t, func(t *testing.T, config arbor.Config) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		released := make(chan struct{})
		config.Hosts = []arbor.HostFunc{offered("With", func(f func(context.Context) error) int {
			_ = f(ctx) // it may or may not see the end
			<-released
			return 7
		})}
		config.Packages = []*binding.Package{offer("quick", true, map[string]any{"Release": func() { close(released) }, "Cancel": func() {
			cancel()
			time.Sleep(200 * time.Microsecond) // for the scheduler to be told
		}})}
		in := start(t, compile(t, `package p
import ("app"; "context"; "quick"; "runtime"; "time")
func Run() int {
	return app.With(func(context.Context) error {
		go func() { quick.Cancel(); time.Sleep(10 * time.Millisecond); quick.Release() }()
		runtime.Gosched()
		return nil
	})
}`, config), arbor.Env{})
		require.Equal(t, 7, query(t, in, "Run"))
	})
}

// The first host function calls back, which lets a second one start, and the call is canceled in that.
func TestHostFunctionsTakeTurnsAlsoInACanceledCall(t *testing.T) {
	forEachEngine(t, func(t *testing.T, config arbor.Config) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		var isSecondRunning atomic.Bool
		config.Hosts = []arbor.HostFunc{
			offered("First", func(f func() error) nothing {
				for range 2 {
					assert.ErrorIs(t, f(), context.Canceled)
					assert.False(t, isSecondRunning.Load())
				}
				return nothing{}
			}),
			offered("Second", func(nothing) int {
				isSecondRunning.Store(true)
				defer isSecondRunning.Store(false)
				cancel()
				time.Sleep(10 * time.Millisecond)
				return 7
			}),
		}
		in := start(t, compile(t, `package p
import ("app"; "time")
var result = make(chan int)
func Run() {
	app.First(func() error { go func() { result <- app.Second() }(); time.Sleep(time.Hour); return nil })
	time.Sleep(time.Hour)
}
func Result() int { return <-result }`, config), arbor.Env{})
		_, err := bind[none, none](t, in, "Run")(ctx, none{})
		require.ErrorIs(t, err, context.Canceled)
		require.Equal(t, 7, query(t, in, "Result"))
	})
}

type settings struct {
	Retries int
	Limits  struct{ Low, High int }
	Names   []string
	Next    *settings
}

func TestABoundFunctionGetsBackWhatItsCallbackChanges(t *testing.T) {
	next := &settings{Retries: 1}
	pointed, counts, list := &settings{Names: []string{"a"}, Next: next}, map[string]int{"old": 1, "kept": 2}, make([]settings, 2)
	edit := func(f func(*settings, map[string]int, []settings, *int)) (n int) {
		f(pointed, counts, list, &n)
		return n
	}
	unlent := new(settings)
	in := start(t, compile(t, `package p
import ("app"; "lib")
func Edit() int {
	app.Show(func(s *app.Settings) { s.Retries = 9 })
	return lib.Edit(func(s *app.Settings, counts map[string]int, list []app.Settings, n *int) {
		s.Retries, s.Limits.High, s.Names = 3, 4, append(s.Names, "b")
		delete(counts, "old")
		counts["new"], list[1].Retries, *n = 5, 6, 7
	})
}`, arbor.Config{
		Hosts:    []arbor.HostFunc{offered("Show", func(f func(*settings)) nothing { f(unlent); return nothing{} })},
		Packages: []*binding.Package{offer("lib", false, map[string]any{"Edit": edit})},
	}), arbor.Env{})
	require.Equal(t, 7, query(t, in, "Edit"))
	require.Equal(t, []any{3, 4, []string{"a", "b"}}, []any{pointed.Retries, pointed.Limits.High, pointed.Names})
	require.Same(t, next, pointed.Next)
	require.Equal(t, map[string]int{"kept": 2, "new": 5}, counts)
	require.Equal(t, []settings{{}, {Retries: 6}}, list)
	require.Zero(t, *unlent, "a host function's callback gets a plain copy")
}

func TestACallbackAfterCloseEndsTheCallOfItsBoundFunction(t *testing.T) {
	var in *arbor.Instance
	closeAndCall := func(f func()) {
		assert.NoError(t, in.Close())
		f()
	}
	in = start(t, compile(t, `package p
import "lib"
func Run() { defer func() { recover() }(); go func() {}(); lib.CloseAndCall(func() {}) }`, arbor.Config{Packages: []*binding.Package{
		offer("lib", false, map[string]any{"CloseAndCall": closeAndCall}),
	}}), arbor.Env{})
	_, err := bind[none, none](t, in, "Run")(t.Context(), none{})
	require.ErrorIs(t, err, arbor.ErrClosed)
}
