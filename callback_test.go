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
		config.Packages = []*binding.Package{{Path: "quick", Name: "quick", NeverBlocks: true, Members: func() map[string]any {
			return map[string]any{"Now": func(f func() int) int {
				close(isBoundRunning)
				time.Sleep(10 * time.Millisecond) // in which the host function tries
				assert.False(t, hasCalledBack.Load(), "the script has run beside a function that keeps the instance")
				return f()
			}}
		}}}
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

func TestAHostFunctionThatOutlivesItsCallCanCallBack(t *testing.T) {
	forEachEngine(t, func(t *testing.T, config arbor.Config) {
		events, answers := make(chan int), make(chan int)
		config.Hosts = []arbor.HostFunc{
			offered("Subscribe", func(handle func(int) int) nothing {
				for event := range events {
					answers <- handle(event)
				}
				return nothing{}
			}),
			offered("Double", func(n int) int { return 2 * n }),
		}
		in := start(t, compile(t, `package p
import ("app"; "runtime")
var ended = make(chan int)
func handle(n int) int {
	other := make(chan int)
	go func() { other <- app.Double(n) }()
	return app.Double(n) + <-other
}
func Start() {
	hasBegun := false
	go func() { hasBegun = true; app.Subscribe(handle); ended <- app.Double(7) }()
	for !hasBegun { runtime.Gosched() }
}
func End() int { return <-ended }`, config), arbor.Env{})
		perform(t, in, "Start")
		for n := range 3 {
			events <- n
			require.Equal(t, 4*n, <-answers)
		}
		close(events)
		require.Equal(t, 14, query(t, in, "End"))
	})
}

func TestAHostFunctionWhoseCallbackIsCanceledBetweenCallsReturns(t *testing.T) {
	forEachEngine(t, func(t *testing.T, config arbor.Config) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		begin, release, outcome := make(chan struct{}), make(chan struct{}), make(chan error)
		config.Hosts = []arbor.HostFunc{
			offered("Later", func(f func(context.Context) error) int {
				<-begin
				outcome <- f(ctx)
				return 1
			}),
			offered("Hold", func(nothing) int {
				cancel()
				<-release
				return 10
			}),
		}
		in := start(t, compile(t, `package p
import ("app"; "context"; "runtime"; "time")
var results = make(chan int)
func hold(context.Context) error { go func() { results <- app.Hold() }(); time.Sleep(time.Hour); return nil }
func Start() {
	hasBegun := false
	go func() { hasBegun = true; results <- app.Later(hold) }()
	for !hasBegun { runtime.Gosched() }
}
func End() int { return <-results + <-results }`, config), arbor.Env{})
		perform(t, in, "Start")
		close(begin)
		require.ErrorIs(t, <-outcome, context.Canceled)
		close(release)
		require.Equal(t, 11, query(t, in, "End"))
	})
}

func TestCloseEndsACallbackWhoseHostFunctionGoesOn(t *testing.T) {
	forEachEngine(t, func(t *testing.T, config arbor.Config) {
		var outcome error
		config.Hosts = []arbor.HostFunc{offered("With", func(f func() error) nothing {
			outcome = f()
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
		require.ErrorIs(t, outcome, arbor.ErrClosed)
	})
}
