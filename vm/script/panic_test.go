package script_test

import (
	"context"
	"errors"
	"reflect"
	"strings"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/runtime/trap"
)

func TestUncaughtPanics(t *testing.T) {
	const prelude = `package main
		type code int
		type word string
		type failure struct{}
		func (failure) Error() string { return "two\nlines" }
		type mood struct{}
		func (mood) String() string { return "grumpy" }
		func main() { `
	for body, want := range map[string]string{
		`panic("plain")`:   "plain",
		`panic(-2.5)`:      "-2.5",
		`panic(code(3))`:   "main.code(3)",
		`panic(word("w"))`: `main.word("w")`,
		`panic(failure{})`: "two\n\tlines",
		`panic(mood{})`:    "grumpy",
		`panic(nil)`:       "panic called with nil argument",

		`defer panic(2); panic(1)`:                                  "1\n\tpanic: 2",
		`defer func() { recover(); panic(2) }(); panic(1)`:          "1 [recovered]\n\tpanic: 2",
		`defer func() { panic(recover()) }(); _ = []int{}[0]`:       "runtime error: index out of range [0] with length 0 [recovered, repanicked]",
		`defer panic(2); defer func() { recover() }(); panic(1)`:    "2",
		`var m *mood; _ = interface{ String() string }(m).String()`: "value method main.mood.String called using nil *mood pointer",
	} {
		_, err := run(t, compile(t, inline(prelude+body+"}"), interpreter), guest.Env{StressGC: true})
		assert.EqualError(t, err, want, body)
	}
}

func TestBacktrace(t *testing.T) {
	const text = `package main
type list[T any] struct{ items []T }
func (l *list[T]) at(i int) T {
	defer println("unwinding")
	return l.items[i]
}
func each(yield func(int) bool) {
	yield(7)
}
func main() {
	defer func() { if false { recover() } }()
	var getter interface{ at(int) int } = &list[int]{}
	get := getter.at
	for i := range each {
		func() {
			get(i)
		}()
	}
}`
	onEachEngine(t, func(t *testing.T, config guest.Config) {
		output, err := run(t, compile(t, inline(text), config), guest.Env{})
		var failure *trap.Error
		require.ErrorAs(t, err, &failure)
		assert.Equal(t, "unwinding\n", output)
		assert.Equal(t, trap.IndexBounds, failure.Kind)
		assert.Equal(t, []trap.Frame{
			{Func: "main.(*list[...]).at", File: "main.go", Line: 5},
			{Func: "main.main-range1.func1", File: "main.go", Line: 16},
			{Func: "main.main-range1", File: "main.go", Line: 17},
			{Func: "main.each", File: "main.go", Line: 8},
			{Func: "main.main", File: "main.go", Line: 14},
		}, failure.Frames)
	})
}

func TestALongMessageIsCutShort(t *testing.T) {
	var printed strings.Builder
	instance := start(t, compile(t, inline(program("", `s := string(make([]byte, 1<<20)); println(1, s, 2); panic(s)`)), interpreter), guest.Env{Stderr: &printed})
	var failure *trap.Error
	require.ErrorAs(t, instance.Main(t.Context()), &failure)
	zeros := string(make([]byte, 1<<20))
	assert.True(t, failure.Message == zeros[:64<<10]+"...")
	assert.True(t, printed.String() == "1 "+zeros+" 2\n")
}

func bind(t *testing.T, instance guest.Instance, name string) func(context.Context) error {
	nothing := reflect.ValueOf(&struct{}{})
	call, err := instance.Bind(name, nothing, nothing)
	require.NoError(t, err)
	return call
}

// TestFatalErrors checks what a script cannot recover from, and that the instance outlives it.
func TestFatalErrors(t *testing.T) {
	const text = `package main
import ("host"; "os")
func rescue() { print("rescued ", recover() != nil, ";") }
func use(p *[100]int) {}
func deep(n int) int { return deep(n+1) + 1 }
func wide() { var local [100]int; wide(); use(&local) }
func nested() { defer func() { recover() }(); nested() }
var kept [][]byte
func Deep()   { defer rescue(); deep(0) }
func Wide()   { defer rescue(); wide() }
func Nested() { defer rescue(); nested() }
func Hoard()  { defer rescue(); for { kept = append(kept, make([]byte, 1<<20)) } }
func Spin()   { defer rescue(); host.Do(); for {} }
func Exit()   { defer rescue(); os.Exit(3) }
func Host()   { defer rescue(); host.Do() }
func Fine()   { kept = nil; var local [100]int; use(&local); defer rescue(); panic(1) }`
	onEachEngine(t, func(t *testing.T, config guest.Config) {
		nothing := reflect.TypeFor[struct{}]()
		config.Hosts = []guest.HostFunc{{Package: "host", Name: "Do", In: nothing, Out: nothing}}
		var output strings.Builder
		var do func() error
		call := guest.HostCall{In: unsafe.Pointer(&do), Out: unsafe.Pointer(&do), Do: func(context.Context) error { return do() }}
		instance := start(t, compile(t, inline(text), config),
			guest.Env{Stderr: &output, MaxStack: 1 << 20, MaxMemory: 16 << 20, Hosts: []guest.HostCall{call}})
		expect := func(ctx context.Context, name, printed string) error {
			output.Reset()
			err := bind(t, instance, name)(ctx)
			assert.NoError(t, bind(t, instance, "Fine")(t.Context()), name)
			assert.Equal(t, printed+"rescued true;", output.String(), name)
			return err
		}
		for _, name := range []string{"Deep", "Wide", "Nested"} {
			assert.ErrorIs(t, expect(t.Context(), name, ""), trap.StackOverflow, name)
		}
		assert.ErrorIs(t, expect(t.Context(), "Hoard", ""), trap.OutOfMemory)
		assert.Equal(t, &trap.Exit{Code: 3}, expect(t.Context(), "Exit", ""))

		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		do = func() error { cancel(); return nil }
		assert.ErrorIs(t, expect(ctx, "Spin", ""), context.Canceled)
		cause := errors.New("refused")
		do = func() error { return cause }
		assert.ErrorIs(t, expect(t.Context(), "Host", "rescued false;"), cause)
	})
}
