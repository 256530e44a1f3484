package marshal_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"
	"time"
	"unsafe"

	"github.com/stretchr/testify/require"

	processor "github.com/arborjit/arbor/host"
	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/testenv"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/st200"
	"github.com/arborjit/arbor/vm/script"
)

type host struct {
	declared guest.HostFunc
	call     guest.HostCall
}

func offer[In, Out any](name string, f func(context.Context, In) (Out, error)) host {
	dot := strings.LastIndex(name, ".")
	in, out := new(In), new(Out)
	return host{
		guest.HostFunc{Package: name[:dot], Name: name[dot+1:], In: reflect.TypeFor[In](), Out: reflect.TypeFor[Out]()},
		guest.HostCall{In: unsafe.Pointer(in), Out: unsafe.Pointer(out), Do: func(ctx context.Context) (err error) {
			*out, err = f(ctx, *in)
			return err
		}},
	}
}

func echo[T any](name string) host {
	return offer(name, func(_ context.Context, value T) (T, error) { return value, nil })
}

type setup struct {
	config guest.Config
	env    guest.Env
}

var tiered = setup{config: guest.Config{Hot: 2, Backend: backend.Options{Target: processor.Native()}}}

func onEachEngine(t *testing.T, test func(*testing.T, setup)) {
	stress := guest.Env{StressGC: true}
	for name, s := range map[string]setup{
		"interp": {guest.Config{Mode: guest.Interpret}, stress},
		"native": {guest.Config{Mode: guest.Compile, Backend: backend.Options{Target: processor.Native(), Check: true}}, stress},
		"st200":  {guest.Config{Mode: guest.Compile, Backend: backend.Options{Target: st200.Target(), Check: true}}, stress},
	} {
		t.Run(name, func(t *testing.T) {
			if name == "native" {
				testenv.NeedNative(t)
			}
			test(t, s)
		})
	}
}

func (s *setup) compile(text string, hosts ...host) (guest.Program, error) {
	for _, h := range hosts {
		s.config.Hosts, s.env.Hosts = append(s.config.Hosts, h.declared), append(s.env.Hosts, h.call)
	}
	return script.Compile([]guest.File{{Name: "main.go", Data: []byte("package main\n" + text)}}, s.config)
}

func (s setup) start(tb testing.TB, text string, hosts ...host) guest.Instance {
	tb.Helper()
	program, err := s.compile(text, hosts...)
	require.NoError(tb, err)
	instance, err := program.NewInstance(s.env)
	require.NoError(tb, err)
	tb.Cleanup(func() { require.NoError(tb, errors.Join(instance.Close(), program.Engine().Close())) })
	require.NoError(tb, instance.Init(tb.Context()))
	return instance
}

func call[Out, In any](ctx context.Context, instance guest.Instance, name string, in In) (out Out, err error) {
	bound, err := instance.Bind(name, reflect.ValueOf(&in), reflect.ValueOf(&out))
	if err == nil {
		err = bound(ctx)
	}
	return out, err
}

type (
	Point struct{ X, Y float32 }
	Label string
	Tree  struct {
		Name Label
		Kids []Tree
	}
	Record struct {
		Point
		ID      int16
		Active  bool
		Tags    [2]string
		Data    []byte
		Grid    [][2]int8
		Tree    Tree
		Timeout time.Duration
		secret  uint64
	}
	narrow = struct {
		A int8
		B uint8
		C int16
		D uint16
		E int32
		F float32
		G bool
		H Point
	}
)

func TestValuesMakeTheRoundTrip(t *testing.T) {
	record := Record{
		Point{1, -2}, -3, true, [2]string{"é", ""}, []byte{}, [][2]int8{{-1, 2}, {3, 4}},
		Tree{"root", []Tree{{Name: "leaf"}, {"branch", []Tree{{}}}}}, time.Second, math.MaxUint64,
	}
	type mixed = struct {
		Before  string
		Record  Record
		Records []Record
		After   int
	}
	onEachEngine(t, func(t *testing.T, s setup) {
		instance := s.start(t, `import ("example.com/app/v2"; "fmt"; other "more")
			func Mixed(a string, r app.Record, rs []other.Record, n int) (string, app.Record, []app.Record, int) {
				a, r, rs, n = app.Mixed(a, r, rs, n)
				return a, other.Echo(r), rs, n
			}
			func Show(r app.Record) string { return fmt.Sprint(r.X, r.ID, r.Grid, r.Tree, r.Timeout, r.Data == nil) }
			func Narrow(a int8, b uint8, c int16, d uint16, e int32, f float32, g bool, h app.Point) string {
				a, b, c, d, e, f, g, h = app.Narrow(a, b, c, d, e, f, g, h)
				return fmt.Sprint(int(a), int(b), int(c), int(d), int(e), f, g, h)
			}`,
			echo[mixed]("example.com/app/v2.Mixed"), echo[Record]("more.Echo"), echo[narrow]("example.com/app/v2.Narrow"))

		want := mixed{"text", record, []Record{{}, record}, -9}
		got, err := call[mixed](t.Context(), instance, "Mixed", want)
		require.NoError(t, err)
		require.Equal(t, want, got)

		text, err := call[string](t.Context(), instance, "Show", record)
		require.NoError(t, err)
		require.Equal(t, "1 -3 [[-1 2] [3 4]] {root [{leaf []} {branch [{ []}]}]} 1s false", text)

		text, err = call[string](t.Context(), instance, "Narrow", narrow{-1, 255, -2, 65535, -3, 0.5, true, Point{6, 7}})
		require.NoError(t, err)
		require.Equal(t, "-1 255 -2 65535 -3 0.5 true {6 7}", text)
	})
}

const shapes = `import "fmt"
	type point struct{ y, x float32 }
	type tree struct{ kids []tree }
	func Flip(p point) point { return point{x: p.y, y: p.x + 1} }
	func Sum(xs []int) (n int) { for _, x := range xs { n += x }; return n }
	func Parse(s string) ([]string, error) { if s == "" { return []string{s + "?"}, fmt.Errorf("no %s", "input") }; return nil, nil }
	func Keys(c chan int) {}
	func Cycle() tree { kids := make([]tree, 1); kids[0].kids = kids; return kids[0] }
	func Shared() [][]byte { all, row := make([][]byte, 100), make([]byte, 1<<20); for i := range all { all[i] = row }; return all }`

func TestFieldsPairByName(t *testing.T) {
	got, err := call[Point](t.Context(), tiered.start(t, shapes), "Flip", Point{X: 1, Y: 5})
	require.NoError(t, err)
	require.Equal(t, Point{X: 5, Y: 2}, got)
}

func TestAnErrorCrossesAsItsText(t *testing.T) {
	type results = struct {
		Words []string
		Err   error
	}
	onEachEngine(t, func(t *testing.T, s setup) {
		instance := s.start(t, shapes)
		for input, want := range map[string]string{"": "{[?] no input}", "x": "{[] <nil>}"} {
			got, err := call[results](t.Context(), instance, "Parse", input)
			require.NoError(t, err)
			require.Equal(t, want, fmt.Sprint(got))
		}
	})
}

func second[T any](_ T, err error) error { return err }

func TestMismatchesNameThePlace(t *testing.T) {
	type Wide struct{ X, Y float64 }
	ctx, instance := t.Context(), tiered.start(t, shapes)
	for want, err := range map[string]error{
		"Sum: parameter 1: the script has int where Go has int32":                                    second(call[int](ctx, instance, "Sum", []int32{})),
		"Sum: result 1: the script has int where Go has string":                                      second(call[string](ctx, instance, "Sum", []int{})),
		"Sum: the script has 1 parameter where Go has 0":                                             second(call[int](ctx, instance, "Sum", struct{}{})),
		"Flip: result 1: the script's main.point and Go's marshal_test.Tree have no field in common": second(call[Tree](ctx, instance, "Flip", Point{})),
		"Flip: result 1: field y of main.point: the script has float32 where Go has float6":          second(call[Wide](ctx, instance, "Flip", Point{})),
		"Keys: parameter 1: chan int cannot cross":                                                   second(call[struct{}](ctx, instance, "Keys", make(chan int))),
	} {
		require.ErrorContains(t, err, want)
	}
}

func TestTypeOfGivesTypesThatBind(t *testing.T) {
	instance := tiered.start(t, shapes+`
		func Twig(n int) tree { return tree{make([]tree, n)} }`)
	for name, want := range map[string]string{"Flip": "{{1 0}}", "Parse": "{[?] no input}", "Twig": "{{[]}}"} {
		in, out, err := instance.TypeOf(name)
		require.NoError(t, err)
		results := reflect.New(out)
		bound, err := instance.Bind(name, reflect.New(in), results)
		require.NoError(t, err)
		require.NoError(t, bound(t.Context()))
		require.Equal(t, want, fmt.Sprint(results.Elem()))
	}
	_, _, err := instance.TypeOf("Keys")
	require.EqualError(t, err, "Keys: parameter 1: chan int cannot cross between a script and Go")
}

func TestAResultCannotSwampTheHost(t *testing.T) {
	type Node struct{ Kids []Node }
	small := tiered
	small.env.MaxMemory = 4 << 20
	instance := small.start(t, shapes)
	require.ErrorIs(t, second(call[Node](t.Context(), instance, "Cycle", struct{}{})), trap.StackOverflow)
	require.ErrorIs(t, second(call[[][]byte](t.Context(), instance, "Shared", struct{}{})), trap.OutOfMemory)
	require.ErrorIs(t, second(call[int](t.Context(), instance, "Sum", make([]int, 1<<20))), trap.OutOfMemory)
	sum, err := call[int](t.Context(), instance, "Sum", []int{1, 2})
	require.NoError(t, err)
	require.Equal(t, 3, sum)
}

func TestBadHostFunctionsAreRefused(t *testing.T) {
	for want, hosts := range map[string][]host{
		"app.F: chan int cannot cross":               {echo[[]chan int]("app.F")},
		"app.f: a script can call only an exported":  {echo[int]("app.f")},
		"app.F is offered twice":                     {echo[int]("app.F"), echo[int]("app.F")},
		`cannot import the package "a b"`:            {echo[int]("a b.F")},
		`cannot import the package ""`:               {echo[int](".F")},
		"cannot be added to the standard package os": {echo[int]("os.F")},
	} {
		s := tiered
		require.ErrorContains(t, second(s.compile("", hosts...)), want)
	}
}

func TestHostFunctionsCallBackAndFail(t *testing.T) {
	refusal := errors.New("refused")
	onEachEngine(t, func(t *testing.T, s setup) {
		var instance guest.Instance
		instance = s.start(t, `import "app"
			func Nest(s string) string { if len(s) == 3 { return s }; kept := "(" + s; return kept + app.Again(s + "x") + ")" }
			func Guarded(s string) (out string) { defer func() { if recover() != nil { out = "recovered" } }(); return app.Again(s) }`,
			offer("app.Again", func(ctx context.Context, s string) (string, error) {
				switch s {
				case "fail":
					return "", refusal
				case "panic":
					panic("host")
				}
				return call[string](ctx, instance, "Nest", s)
			}))
		_, err := call[string](t.Context(), instance, "Guarded", "fail")
		require.ErrorIs(t, err, refusal)
		require.ErrorContains(t, err, "app.Again: refused")
		require.ErrorIs(t, second(call[string](t.Context(), instance, "Guarded", "panic")), trap.HostFailure)
		text, err := call[string](t.Context(), instance, "Nest", "")
		require.NoError(t, err)
		require.Equal(t, "((x(xxxxx)))", text)
	})
}

// relay returns a call to a script that calls the host as often as it is told.
func relay(tb testing.TB, times int) func(context.Context) error {
	instance := tiered.start(tb, `import "app"; func Relay(n int) (sum int) { for i := range n { sum += app.Echo(i) }; return sum }`, echo[int]("app.Echo"))
	bound, err := instance.Bind("Relay", reflect.ValueOf(&times), reflect.ValueOf(new(int)))
	require.NoError(tb, err)
	for range 5 {
		require.NoError(tb, bound(tb.Context()))
	}
	return bound
}

func TestScalarCallsAllocateNothing(t *testing.T) {
	bound := relay(t, 3)
	require.Zero(t, testing.AllocsPerRun(100, func() {
		if err := bound(context.Background()); err != nil {
			t.Fatal(err)
		}
	}))
}

func BenchmarkCall(b *testing.B) {
	for name, times := range map[string]int{"in": 0, "out100": 100} {
		b.Run(name, func(b *testing.B) {
			for bound := relay(b, times); b.Loop(); {
				if err := bound(context.Background()); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
