package arbor_test

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor"
	"github.com/arborjit/arbor/internal/testenv"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/st200"
)

type none = struct{}

func forEachEngine(t *testing.T, run func(t *testing.T, config arbor.Config)) {
	t.Run("interp", func(t *testing.T) { run(t, arbor.Config{Engine: arbor.Interpreter, Check: true}) })
	t.Run("auto", func(t *testing.T) { run(t, arbor.Config{Hot: 3, Check: true}) })
	t.Run("st200", func(t *testing.T) { run(t, arbor.Config{Engine: arbor.JIT, Target: st200.Target(), Check: true}) })
	t.Run("native", func(t *testing.T) {
		testenv.NeedNative(t)
		run(t, arbor.Config{Engine: arbor.JIT, Check: true})
	})
}

func compile(t testing.TB, source string, config arbor.Config) *arbor.Program {
	program, err := arbor.Compile("test.go", []byte(source), config)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, program.Close()) })
	return program
}

func start(t testing.TB, program *arbor.Program, env arbor.Env) *arbor.Instance {
	instance, err := program.NewInstance(t.Context(), env)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, instance.Close()) })
	return instance
}

func bind[In, Out any](t testing.TB, instance *arbor.Instance, name string) func(context.Context, In) (Out, error) {
	call, err := arbor.Func[In, Out](instance, name)
	require.NoError(t, err)
	return call
}

// requireResult calls a function that must succeed.
func requireResult[In, Out any](t testing.TB, call func(context.Context, In) (Out, error), in In, want Out) {
	t.Helper()
	got, err := call(t.Context(), in)
	require.NoError(t, err)
	require.Equal(t, want, got)
}

const relay = `package p
import "host"
func Relay(n int) int { return host.Call(n) + 1 }`

func hostCall(fn func(context.Context, *arbor.Instance, int) (int, error)) []arbor.HostFunc {
	return []arbor.HostFunc{arbor.Host("host", "Call", fn)}
}

func TestValuesCrossBothWays(t *testing.T) {
	type point struct {
		X, Y int16
		Name string
	}
	type values = struct {
		Flag   bool
		Ratio  float32
		Points []point
	}
	forEachEngine(t, func(t *testing.T, config arbor.Config) {
		config.Hosts = []arbor.HostFunc{arbor.Host("host", "Words", func(_ context.Context, _ *arbor.Instance, s string) ([]string, error) {
			return strings.Fields(s), nil
		})}
		instance := start(t, compile(t, `package p
import "host"
type Point struct { X, Y int16; Name string }
func Turn(flag bool, ratio float32, points []Point) (bool, float32, []Point) {
	for i, p := range points { points[i] = Point{-p.Y, p.X, host.Words(p.Name)[1]} }
	return !flag, ratio * 2, points
}`, config), arbor.Env{})
		turn := bind[values, values](t, instance, "Turn")
		for range 5 {
			requireResult(t, turn, values{true, 1.5, []point{{1, 2, "a é"}}}, values{false, 3, []point{{-2, 1, "é"}}})
		}
		_, err := arbor.Func[int, int](instance, "Turn")
		require.ErrorContains(t, err, "Turn")
		_, err = arbor.Func[int, int](instance, "Missing")
		require.ErrorContains(t, err, "Missing")
	})
}

func TestScalarCallsAllocateNothing(t *testing.T) {
	forEachEngine(t, func(t *testing.T, config arbor.Config) {
		config.Hosts = hostCall(func(_ context.Context, _ *arbor.Instance, n int) (int, error) { return 2 * n, nil })
		call := bind[int, int](t, start(t, compile(t, relay, config), arbor.Env{}), "Relay")
		for range 5 {
			requireResult(t, call, 20, 41)
		}
		ctx := t.Context()
		var err error
		require.Zero(t, testing.AllocsPerRun(200, func() { _, err = call(ctx, 1) }))
		require.NoError(t, err)
	})
}

func TestHostFailuresLeaveTheInstanceUsable(t *testing.T) {
	refusal := errors.New("refused")
	forEachEngine(t, func(t *testing.T, config arbor.Config) {
		var call func(context.Context, int) (int, error)
		config.Hosts = hostCall(func(ctx context.Context, _ *arbor.Instance, n int) (int, error) {
			switch n {
			case 0:
				return 0, nil
			case -1:
				return 0, refusal
			case -2:
				panic(refusal)
			case -3:
				return call(ctx, n)
			}
			return call(ctx, n-1)
		})
		call = bind[int, int](t, start(t, compile(t, relay, config), arbor.Env{MaxStack: 1 << 20}), "Relay")
		for n, want := range map[int][]error{-1: {refusal, trap.HostFailure}, -2: {refusal, trap.HostFailure}, -3: {trap.StackOverflow}} {
			_, err := call(t.Context(), n)
			for _, cause := range want {
				require.ErrorIs(t, err, cause)
			}
			var failure *arbor.Error
			require.ErrorAs(t, err, &failure)
			require.Contains(t, failure.Frames, trap.Frame{Func: "p.Relay", File: "test.go", Line: 3})
			requireResult(t, call, 9, 10)
		}
	})
}

func TestBacktracesAreTheSameOnEveryEngine(t *testing.T) {
	forEachEngine(t, func(t *testing.T, config arbor.Config) {
		err := start(t, compile(t, `package main
func divide(a, b int) int { return a / b }
func halve(n int) int {
	return divide(10, n) / 2
}
func main() {
	for n := 100; ; n-- {
		halve(n)
	}
}`, config), arbor.Env{}).Main(t.Context())
		var failure *arbor.Error
		require.ErrorAs(t, err, &failure)
		require.ErrorIs(t, err, trap.DivideByZero)
		require.Equal(t, "main.divide(...)\n\ttest.go:2\nmain.halve(...)\n\ttest.go:4\nmain.main(...)\n\ttest.go:8\n", failure.Backtrace())
	})
}

func TestEnvAndExit(t *testing.T) {
	program := compile(t, `package main
import ("fmt"; "os")
func main() {
	var code int
	fmt.Scan(&code)
	fmt.Println(os.Args)
	fmt.Fprintln(os.Stderr, "bye")
	os.Exit(code)
}`, arbor.Config{})
	var stdout, stderr bytes.Buffer
	err := start(t, program, arbor.Env{Args: []string{"x"}, Stdin: strings.NewReader("3"), Stdout: &stdout, Stderr: &stderr}).Main(t.Context())
	require.Equal(t, &arbor.ExitError{Code: 3}, err)
	require.Equal(t, "[test.go x]\n", stdout.String())
	require.Equal(t, "bye\n", stderr.String())
	require.NoError(t, start(t, program, arbor.Env{}).Main(t.Context()))
}

func TestRefusals(t *testing.T) {
	_, err := arbor.Compile("bad.go", []byte("package main\nfunc main() { missing() }"), arbor.Config{})
	var refusal *arbor.SourceError
	require.ErrorAs(t, err, &refusal)
	require.Equal(t, []int{2, 15}, []int{refusal.Line, refusal.Column})

	for want, config := range map[string]arbor.Config{
		"Config.Engine": {Engine: 9}, "Config.Hosts": {Hosts: make([]arbor.HostFunc, 1)}, "registers": {Regs: 1}, "edge policy": {Edges: 9},
	} {
		_, err = arbor.Compile("good.go", []byte("package main\nfunc main() {}"), config)
		require.ErrorContains(t, err, want)
	}
}

func TestLoadReadsAFolder(t *testing.T) {
	dir := t.TempDir()
	_, err := arbor.Load(dir, arbor.Config{})
	require.ErrorContains(t, err, "no Go files")
	for name, source := range map[string]string{
		"a.go": "package p\nfunc A() int { return b + 1 }", "b.go": "package p\nvar b = 41", "a_test.go": "broken", "_old.go": "broken",
	} {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(source), 0o644))
	}
	program, err := arbor.Load(dir, arbor.Config{})
	require.NoError(t, err)
	defer program.Close()
	requireResult(t, bind[none, int](t, start(t, program, arbor.Env{}), "A"), none{}, 42)
}

func TestLinearMemory(t *testing.T) {
	// One page of memory, and load(address) for its words.
	module := []byte("\x00asm\x01\x00\x00\x00\x01\x06\x01\x60\x01\x7f\x01\x7f\x03\x02\x01\x00\x05\x03\x01\x00\x01" +
		"\x07\x08\x01\x04load\x00\x00\x0a\x09\x01\x07\x00\x20\x00\x28\x02\x00\x0b")
	program, err := arbor.Compile("memory", module, arbor.Config{})
	require.NoError(t, err)
	defer program.Close()
	clear(module)
	instance, word := start(t, program, arbor.Env{}), make([]byte, 4)
	const last = 1<<16 - 4
	_, err = instance.WriteAt([]byte{1, 2, 0, 0}, last)
	require.NoError(t, err)
	requireResult(t, bind[int32, int32](t, instance, "load"), last, 513)
	_, err = instance.ReadAt(word, last-1)
	require.NoError(t, err)
	require.Equal(t, []byte{0, 1, 2, 0}, word)
	for _, offset := range []int64{-1, last + 1} {
		_, err = instance.ReadAt(word, offset)
		require.ErrorContains(t, err, "outside")
	}
	_, err = start(t, compile(t, "package p", arbor.Config{}), arbor.Env{}).WriteAt(word, 0)
	require.ErrorContains(t, err, "only a WebAssembly module")
}

func TestStatsShowTieringAndSharedCode(t *testing.T) {
	program := compile(t, "package main\nvar sum int\nfunc main() { for i := range 1000 { sum += i } }", arbor.Config{Hot: 10, Target: st200.Target()})
	first, second, third := start(t, program, arbor.Env{}), start(t, program, arbor.Env{}), start(t, program, arbor.Env{})
	require.Zero(t, program.Stats().Functions)
	require.NoError(t, first.Main(t.Context()))
	require.Equal(t, 1, program.Stats().Functions, "the loop's entry")
	require.NoError(t, second.Main(t.Context()))
	compiled := program.Stats()
	require.Equal(t, 2, compiled.Functions, "main, which the first instance has made hot")
	require.NoError(t, third.Main(t.Context()))
	require.Equal(t, compiled, program.Stats())

	stats := first.Stats()
	require.EqualValues(t, 1, stats.OSREntries)
	require.Greater(t, stats.Cycles, uint64(1000))
	require.NoError(t, first.Close())
	require.Equal(t, stats, first.Stats())
}

// Once a function is compiled, repeated calls to it take a shorter path.
func TestRepeatedCallsKeepValuesAndFailures(t *testing.T) {
	type wide = struct {
		A, B, C, D, E, F, G int8
		H                   uint16
		I                   bool
		J                   float32
		K                   int64
	}
	forEachEngine(t, func(t *testing.T, config arbor.Config) {
		config.Hosts = hostCall(func(ctx context.Context, _ *arbor.Instance, n int) (int, error) { return n, ctx.Err() })
		instance := start(t, compile(t, `package p
import ("errors"; "host")
func Wide(a, b, c, d, e, f, g int8, h uint16, i bool, j float32, k int64) (_, _, _, _, _, _, _ int8, _ uint16, _ bool, _ float32, _ int64) {
	return g / 2, f, e, d, c, b, a, h + 1, !i, -j, k << 32
}
var cleanups int
func Risky(n int) int {
	defer func() { cleanups++ }()
	if host.Call(n)%3 == 2 { panic(errors.New("bad luck")) }
	return cleanups
}`, config), arbor.Env{})
		mirror, risky := bind[wide, wide](t, instance, "Wide"), bind[int, int](t, instance, "Risky")
		for n := range 20 {
			requireResult(t, mirror, wide{1, 2, 3, 4, 5, 6, -8, 65535, true, 0.5, -1}, wide{-4, 6, 5, 4, 3, 2, 1, 0, false, -0.5, -1 << 32})
			if n%3 != 2 {
				requireResult(t, risky, n, n)
				continue
			}
			_, err := risky(t.Context(), n)
			require.EqualError(t, err, "bad luck")
		}
		ended, cancel := context.WithCancel(t.Context())
		cancel()
		_, err := mirror(ended, wide{})
		require.ErrorIs(t, err, context.Canceled)
	})
}

type doubled struct{ N int }

func (c *doubled) Reset() { c.N = 0 }

// Compiled code makes its first call to a host function in one way, and later ones in another.
func TestRepeatedHostCalls(t *testing.T) {
	type many = struct {
		A             int8
		B             float32
		C             bool
		D, E, F, G, H int
		I             uint16
		J             float64
		K, L          int32
	}
	forEachEngine(t, func(t *testing.T, config arbor.Config) {
		shared := new(doubled)
		config.Hosts = []arbor.HostFunc{
			arbor.Host("host", "Turn", func(_ context.Context, _ *arbor.Instance, m many) (many, error) {
				return many{m.A - 1, m.B * 2, !m.C, m.E, m.F, m.G, m.H, m.D, m.I - 1, m.J / 2, m.L, m.K - 1}, nil
			}),
			arbor.Host("host", "Counter", func(context.Context, *arbor.Instance, none) (*doubled, error) { return shared, nil }),
			arbor.Host("host", "Double", func(context.Context, *arbor.Instance, none) (none, error) {
				shared.N *= 2
				return none{}, nil
			}),
		}
		program := compile(t, `package p
import ("fmt"; "host")
func Turns() string {
	a, b, c, d, e, f, g, h, i, j, k, l := int8(0), float32(1), false, 1, 2, 3, 4, 5, uint16(0), 1.0, int32(0), int32(9)
	for range 11 { a, b, c, d, e, f, g, h, i, j, k, l = host.Turn(a, b, c, d, e, f, g, h, i, j, k, l) }
	return fmt.Sprint(a, b, c, d, e, f, g, h, i, j*2048, k, l)
}
func Doubles() int {
	for range 20 { host.Double() }
	c := host.Counter()
	for range 10 { c.N++; host.Double() }
	return c.N
}`, config)
		requireResult(t, bind[none, string](t, start(t, program, arbor.Env{}), "Turns"), none{}, "-11 2048 true 2 3 4 5 1 65525 1 4 -6")
		requireResult(t, bind[none, int](t, start(t, program, arbor.Env{}), "Doubles"), none{}, 2046)
	})
}
