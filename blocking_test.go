package arbor_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor"
	binding "github.com/arborjit/arbor/bind"
	"github.com/arborjit/arbor/internal/testenv"
	"github.com/arborjit/arbor/runtime/trap"
)

const writers = `package p
import ("fmt"; "host"; "os"; "runtime"; "strings"; "sync"; "time")

var all sync.WaitGroup
var failure string
var begun bool

type loud struct{}
func (loud) String() string { begun = true; fmt.Print("c"); return "" }

// Start has a write of size bytes begin, and others after it.
func Start(size int) {
	for _, write := range []func(){
		func() { begun = true; if _, err := fmt.Print(strings.Repeat("a", size)); err != nil { failure = err.Error() } },
		func() { begun = true; print("b") },
		func() { _ = fmt.Sprint(loud{}) },
		func() { begun = true; os.Stderr.WriteString("d") },
	} {
		begun = false
		for all.Go(write); !begun; { runtime.Gosched() }
	}
}
func Finish() string { all.Wait(); return failure }
func Crowd(n int) { for range n { all.Go(func() { fmt.Print("e") }) }; runtime.Gosched() }
func WriteFirst() { go func() { time.Sleep(time.Microsecond); host.Call(0) }(); fmt.Print("first") }
`

type writerFunc func([]byte) (int, error)

func (f *writerFunc) Write(p []byte) (int, error) { return (*f)(p) }

// heldWriter returns a writer that blocks until it is released.
func heldWriter(to io.Writer) (_ io.Writer, release func()) {
	released := make(chan struct{})
	return new(writerFunc(func(p []byte) (int, error) {
		<-released
		return to.Write(p)
	})), sync.OnceFunc(func() { close(released) })
}

func TestABlockedWriteHoldsUpOnlyLaterWrites(t *testing.T) {
	forEachEngine(t, func(t *testing.T, config arbor.Config) {
		var called func()
		config.Hosts = hostCall(func(context.Context, *arbor.Instance, int) (int, error) {
			called()
			return 0, nil
		})
		program := compile(t, writers, config)
		const size, crowd = 600 << 10, 2000
		begin := func(sink io.Writer) (*arbor.Instance, func(context.Context, none) (string, error)) {
			in := start(t, program, arbor.Env{Stdout: sink, Stderr: sink, MaxMemory: 24 << 20})
			requireResult(t, bind[int, none](t, in, "Start"), size, none{})
			return in, bind[none, string](t, in, "Finish")
		}
		want := strings.Repeat("a", size) + "bcd"

		t.Run("writer", func(t *testing.T) {
			var out bytes.Buffer
			sink, release := heldWriter(&out)
			in, finish := begin(sink)
			requireResult(t, bind[int, none](t, in, "Crowd"), crowd, none{})
			release()
			requireResult(t, finish, none{}, "")
			require.Equal(t, want+strings.Repeat("e", crowd), out.String())
		})
		t.Run("pipe", func(t *testing.T) {
			source, sink, err := os.Pipe()
			require.NoError(t, err)
			defer source.Close()
			_, finish := begin(sink)
			var reader sync.WaitGroup
			reader.Go(func() {
				got, err := io.ReadAll(source)
				assert.NoError(t, err)
				assert.Equal(t, want, string(got))
			})
			requireResult(t, finish, none{}, "")
			require.NoError(t, sink.Close())
			reader.Wait()
		})
		t.Run("failure", func(t *testing.T) {
			sink, release := heldWriter(new(writerFunc(func([]byte) (int, error) { return 0, errors.New("no paper") })))
			_, finish := begin(sink)
			release()
			requireResult(t, finish, none{}, "write /dev/stdout: no paper")
		})
		t.Run("panic", func(t *testing.T) {
			sink, release := heldWriter(new(writerFunc(func([]byte) (int, error) { panic("on fire") })))
			_, finish := begin(sink)
			release()
			_, err := finish(t.Context(), none{})
			require.ErrorIs(t, err, trap.HostFailure)
		})
		t.Run("close", func(t *testing.T) {
			var writes atomic.Int32
			sink, release := heldWriter(io.Discard)
			defer release()
			in, _ := begin(new(writerFunc(func(p []byte) (int, error) {
				writes.Add(1)
				return sink.Write(p)
			})))
			require.NoError(t, in.Close())
			require.LessOrEqual(t, writes.Load(), int32(1))
		})
		t.Run("first goroutine", func(t *testing.T) {
			var out bytes.Buffer
			sink, release := heldWriter(&out)
			in := start(t, program, arbor.Env{Stdout: sink})
			writeFirst := bind[none, none](t, in, "WriteFirst")
			ctx, cancel := context.WithCancel(t.Context())
			called = cancel
			_, err := writeFirst(ctx, none{})
			require.ErrorIs(t, err, context.Canceled)
			called = release
			requireResult(t, writeFirst, none{}, none{})
			require.Contains(t, []string{"firstfirst", "first"}, out.String()) // the cancel may have come before the write
		})
	})
}

func TestAWriteBeforeTheFirstWaitDoesNotEndThat(t *testing.T) {
	forEachEngine(t, func(t *testing.T, config arbor.Config) {
		in := start(t, compile(t, `package p
import ("fmt"; "time")
func Run() int {
	c, never := make(chan int), make(chan int)
	go func() { time.Sleep(time.Millisecond); c <- 7 }()
	fmt.Print("waiting")
	select {
	case n := <-c: return n
	case n := <-never: return n
	}
}`, config), arbor.Env{Stdout: testenv.MayBlock(io.Discard)})
		require.Equal(t, 7, query(t, in, "Run"))
	})
}

// offer makes a bound package.
func offer(name string, neverBlocks bool, members map[string]any) *binding.Package {
	return &binding.Package{Path: name, Name: name, NeverBlocks: neverBlocks, Members: func() map[string]any { return members }}
}

// tally is an object that is not safe for concurrent use.
type tally struct{ users int }

func (c *tally) Users() int { return c.users }

func TestABlockedBoundFunctionHoldsUpOnlyThoseThatCouldRaceIt(t *testing.T) {
	out, ran := new(strings.Builder), make(chan struct{})
	config := arbor.Config{Packages: []*binding.Package{
		offer("slow", false, map[string]any{"Hold": func(c *tally) {
			c.users++
			<-ran
			c.users--
		}}),
		offer("quick", true, map[string]any{
			"New":     func() *tally { return new(tally) },
			"Users":   (*tally).Users,
			"Release": func() { close(ran) },
		}),
	}}
	in := start(t, compile(t, `package main
import ("fmt"; "quick"; "runtime"; "slow"; "time")
func main() {
	shared, other, held := quick.New(), quick.New(), false
	go func() { held = true; slow.Hold(shared) }()
	for !held { runtime.Gosched() }
	fmt.Print(quick.Users(other))
	time.AfterFunc(5*time.Millisecond, quick.Release)
	fmt.Print(quick.Users(shared))
}`, config), arbor.Env{Stdout: out})
	require.NoError(t, in.Main(t.Context()))
	require.Equal(t, "00", out.String())
}
