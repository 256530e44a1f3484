package arbor_test

import (
	"context"
	"fmt"
	"io/fs"
	"strings"
	"sync"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor"
	"github.com/arborjit/arbor/runtime/trap"
)

// instancesToSnapshot is more than it takes for a program to start instances from a snapshot.
const instancesToSnapshot = 5

// smallMemory lets many instances be open on a 32-bit host.
const smallMemory = 8 << 20

// tableScript has a pure initialiser, which leaves garbage among its tables.
const tableScript = `package p

import ("fmt"; "math/rand"; "os"; "runtime"; "strings"; "sync")

type node struct { name string; next *node }
type shout string

func (s shout) Format(f fmt.State, _ rune) { fmt.Fprint(f, strings.ToUpper(string(s))) }

var (
	mu     sync.Mutex
	counts [3000]int
	large  = make([]int, 5000)
	names  = map[string]*node{}
	list   *node
	notes  []string
)

func init() {
	mu.Lock()
	defer mu.Unlock()
	defer func() { notes = append(notes, fmt.Sprint(recover())) }()
	for i := range counts {
		counts[i], large[i] = i, 2*i
		if name := fmt.Sprint("n", i); i%10 == 0 {
			list = &node{name, list}
			names[name] = list
		}
	}
	panic("start")
}

func Scribble(secret string) {
	mu.Lock()
	for n := list; n != nil; n = n.next { n.name = secret }
	clear(counts[:]); clear(large); clear(names)
	notes = append(notes, secret)
}

func State() string {
	mu.Lock()
	defer mu.Unlock()
	sum := 0
	for i := range 300 { // objects that would overwrite any that the heap has forgotten
		fresh := &node{name: strings.Repeat("x", i)}
		for _, n := range make([]int, i) { sum += n }
		if fresh.next != nil { return "dirty" }
		if i == 150 { runtime.GC() }
	}
	for i := range large { sum += large[i] + counts[i%len(counts)] }
	for n := list; n != nil; n = n.next {
		if names[n.name] != n { return "lost " + n.name }
	}
	return fmt.Sprint(sum, len(names), notes, shout("ok"), os.Getenv("ID"))
}

func Draw() int64 { return rand.Int63() }`

func TestSnapshotsPassNothingOn(t *testing.T) {
	program, ctx := compile(t, tableScript, arbor.Config{}), t.Context()
	var draws sync.Map
	use := func(limit uint64, id string) {
		instance, err := program.NewInstance(ctx, arbor.Env{MaxMemory: limit, Environ: []string{"ID=" + id}})
		if !assert.NoError(t, err) {
			return
		}
		defer instance.Close()
		state, err := bind[none, string](t, instance, "State")(ctx, none{})
		assert.NoError(t, err)
		assert.Equal(t, "15494500 300 [start]OK"+id, state)
		draw, err := bind[none, int64](t, instance, "Draw")(ctx, none{})
		assert.NoError(t, err)
		_, repeated := draws.LoadOrStore(draw, true)
		assert.False(t, repeated)
		_, err = bind[string, none](t, instance, "Scribble")(ctx, "secret")
		assert.NoError(t, err)
	}
	var users sync.WaitGroup
	for _, limit := range []uint64{0, 0, smallMemory} {
		users.Go(func() {
			for i := range instancesToSnapshot {
				use(limit, fmt.Sprint(i))
			}
		})
	}
	users.Wait()

	_, err := program.NewInstance(ctx, arbor.Env{MaxMemory: 100 << 10})
	require.ErrorIs(t, err, trap.OutOfMemory)
	canceled, cancel := context.WithCancel(ctx)
	cancel()
	_, err = program.NewInstance(canceled, arbor.Env{})
	require.ErrorIs(t, err, context.Canceled)
}

// lookCounter counts how often a call looks at its context, as each visit to the host does.
type lookCounter struct {
	context.Context
	looks int
}

func (c *lookCounter) Err() error {
	c.looks++
	return nil
}

func TestPureInitialisersStopRunning(t *testing.T) {
	program := compile(t, tableScript, arbor.Config{Engine: arbor.Interpreter})
	var looks []int
	for range instancesToSnapshot {
		ctx := &lookCounter{Context: context.Background()}
		instance, err := program.NewInstance(ctx, arbor.Env{})
		require.NoError(t, err)
		require.NoError(t, instance.Close())
		looks = append(looks, ctx.looks)
	}
	require.Less(t, 10*looks[len(looks)-1], looks[0], looks)
}

func TestInitialisersThatReachOutsideRunInEveryInstance(t *testing.T) {
	for name, c := range map[string]struct{ imports, value string }{
		"arguments":   {`"os"`, `os.Args[1]`},
		"environment": {`"os"`, `os.Getenv("ID")`},
		"input":       {``, `func() (s string) { fmt.Scan(&s); return }()`},
		"file":        {`"os"`, `func() []byte { b, _ := os.ReadFile("/data/id"); return b }()`},
		"host":        {`host "errors.example/ids"`, `host.Next()`},
		"clock":       {`"time"`, `func() int64 { for start := time.Now(); time.Now().Equal(start); {}; return time.Now().UnixNano() }()`},
		"random":      {`"math/rand"`, `rand.Uint64()`},
		"random v2":   {`"math/rand/v2"`, `rand.Uint64()`},
		"select": {``, `func() (bits uint64) {
			c := make(chan int); close(c)
			for range 64 { select { case <-c: bits <<= 1; case <-c: bits = bits<<1 + 1 } }
			return
		}()`},
	} {
		t.Run(name, func(t *testing.T) {
			calls := 0
			next := arbor.Host("errors.example/ids", "Next", func(context.Context, *arbor.Instance, none) (int, error) {
				calls++
				return calls, nil
			})
			source := fmt.Sprintf("package p\nimport (\"fmt\"\n%s)\nvar Value = fmt.Sprint(%s)", c.imports, c.value)
			program, seen := compile(t, source, arbor.Config{Hosts: []arbor.HostFunc{next}}), map[string]bool{}
			for i := range instancesToSnapshot {
				id := fmt.Sprint(i)
				value, err := arbor.Global[string](start(t, program, arbor.Env{
					Args: []string{id}, Environ: []string{"ID=" + id}, Stdin: strings.NewReader(id), MaxMemory: smallMemory,
					FS: map[string]fs.FS{"/data": fstest.MapFS{"id": {Data: []byte(id)}}},
				}), "Value")
				require.NoError(t, err)
				seen[value] = true
			}
			require.Len(t, seen, instancesToSnapshot)
		})
	}
}

func TestEveryInstanceGetsItsOutputAndGoroutines(t *testing.T) {
	for _, initialiser := range []string{`fmt.Print("hello")`, `print("hello")`, `go func() { fmt.Print("hello") }()`} {
		program := compile(t, `package main
import ("fmt"; "runtime")
func init() { `+initialiser+` }
func main() { runtime.Gosched(); fmt.Print(".") }`, arbor.Config{})
		for range instancesToSnapshot {
			var out strings.Builder
			require.NoError(t, start(t, program, arbor.Env{Stdout: &out, Stderr: &out, MaxMemory: smallMemory}).Main(t.Context()))
			require.Equal(t, "hello.", out.String())
		}
	}
}
