package arbor_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"runtime"
	"slices"
	"sort"
	"strings"
	"sync/atomic"
	"testing"
	"testing/fstest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor"
	"github.com/arborjit/arbor/runtime/trap"
)

type nothing = struct{}

// offered makes a host function of the package "app" that cannot fail.
func offered[In, Out any](name string, f func(In) Out) arbor.HostFunc {
	return arbor.Host("app", name, func(_ context.Context, _ *arbor.Instance, in In) (Out, error) { return f(in), nil })
}

func given[Out any](name string, value Out) arbor.HostFunc {
	return offered(name, func(nothing) Out { return value })
}

func rules(t *testing.T, text string, hosts ...arbor.HostFunc) *arbor.Instance {
	t.Helper()
	program, err := arbor.Compile("rules.go", []byte("package rules\n"+text), arbor.Config{Hosts: hosts, Hot: 2})
	require.NoError(t, err)
	instance, err := program.NewInstance(t.Context(), arbor.Env{MaxMemory: 32 << 20})
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, errors.Join(instance.Close(), program.Close())) })
	return instance
}

func try[Out, In any](t *testing.T, instance *arbor.Instance, name string, in In) (Out, error) {
	t.Helper()
	f, err := arbor.Func[In, Out](instance, name)
	require.NoError(t, err)
	return f(t.Context(), in)
}

func ask[Out, In any](t *testing.T, instance *arbor.Instance, name string, in In) Out {
	t.Helper()
	out, err := try[Out](t, instance, name, in)
	require.NoError(t, err)
	return out
}

type link struct {
	N    int
	Next *link
}

func TestCopiesKeepSharingAndCycles(t *testing.T) {
	instance := rules(t, `type Link struct{ Next *Link; N int }
		func Bump(l *Link) *Link { l.N++; return l }
		func Same(m map[string]*Link) (bool, map[string]*Link) { m["c"] = m["a"]; return m["a"] == m["b"], m }
		func Knot(m map[string]any) map[string]any { m["again"] = m["self"].(map[string]any)["n"].(int) + 1; return m }`)
	ring := &link{N: 1, Next: &link{N: 5}}
	ring.Next.Next = ring
	back := ask[*link](t, instance, "Bump", ring)
	require.Equal(t, []any{1, 2, 5, true}, []any{ring.N, back.N, back.Next.N, back.Next.Next == back})
	_, err := try[*link](t, instance, "Bump", (*link)(nil))
	require.ErrorIs(t, err, trap.NilPointer)

	var long *link
	for i := range 50_000 {
		long = &link{i, long}
	}
	length := 0
	for l := ask[*link](t, instance, "Bump", long); l != nil; l = l.Next {
		length++
	}
	require.Equal(t, 50_000, length)

	shared := ask[struct {
		Same bool
		M    map[string]*link
	}](t, instance, "Same", map[string]*link{"a": ring, "b": ring, "z": nil})
	require.True(t, shared.Same && shared.M["c"] == shared.M["b"] && len(shared.M) == 4)

	knot := map[string]any{"n": 1}
	knot["self"] = knot
	require.Equal(t, 2, ask[map[string]any](t, instance, "Knot", knot)["self"].(map[string]any)["again"])
}

func TestAnyCrossesAsItsValue(t *testing.T) {
	type Point struct{ X, Y int }
	instance := rules(t, `import ("fmt"; "time")
		type Point struct{ Y, X int }
		func Echo(v any) any { return v }
		func Show(v any) string {
			switch v := v.(type) {
			case Point: return fmt.Sprint("point ", v.X)
			case time.Time: return fmt.Sprint("year ", v.Year())
			case []float64: return fmt.Sprint("floats ", len(v))
			}
			return fmt.Sprintf("%T %v", v, v)
		}
		func Own() any { return []any{Point{1, 2}, time.Second, map[string]int{"a": 1}, nil} }`)
	for _, v := range []any{
		nil, 1, "a", 2.5, true, uint8(3), 1i, []any{1, []string{"b"}, map[string]any{"c": nil}}, []byte("d"), map[int]bool{1: true},
		time.Minute, time.Unix(5, 6).UTC(), io.EOF, link{N: 1},
	} {
		require.Equal(t, v, ask[any](t, instance, "Echo", v))
	}
	for want, v := range map[string]any{
		"point 3": Point{3, 4}, "year 1970": time.Unix(0, 0).UTC(), "floats 2": []float64{1, 2}, "<nil> <nil>": nil,
		"map[int]bool map[1:true]": map[int]bool{1: true}, "arbor_test.link {1 <nil>}": link{N: 1},
	} {
		require.Equal(t, want, ask[string](t, instance, "Show", v))
	}
	require.Equal(t, "[{1 2} 1s map[a:1] <nil>]", fmt.Sprint(ask[any](t, instance, "Own", nothing{})))
	_, err := try[any](t, instance, "Echo", any(make(chan int)))
	require.ErrorContains(t, err, "chan int cannot cross")
}

func TestTimesKeepTheirZones(t *testing.T) {
	instance := rules(t, `import "time"
		func Later(t time.Time) (time.Time, string) { return t.Add(time.Hour), t.Format(time.RFC3339Nano) }`)
	moment := time.Date(2024, 2, 29, 23, 30, 1, 7, time.UTC)
	for _, in := range []time.Time{{}, moment, moment.Local(), moment.In(time.FixedZone("IST", 19800))} {
		out := ask[struct {
			Time time.Time
			Text string
		}](t, instance, "Later", in)
		require.True(t, out.Time.Equal(in.Add(time.Hour)) && out.Time.Location() == in.Location())
		require.Equal(t, in.Format(time.RFC3339Nano), out.Text)
	}
}

type (
	stamped struct{ ID int }
	Audit   struct{ By string }
	Order   struct {
		stamped
		*Audit
		Qty   int
		Added chan int
	}
)

func TestStructsPairByTheFieldsThatBothHave(t *testing.T) {
	order := Order{stamped{7}, &Audit{"ann"}, 2, nil}
	instance := rules(t, `import "app"
		type count struct{ Qty int }
		type Order struct{ ID int; By, Note string; *count }
		func Twice(o Order) Order { o.ID, o.Qty, o.By, o.Note = 2*o.ID, 2*o.Qty, o.By+o.Note+o.By, "lost"; return o }
		func Promoted() (int, string) { return app.Get().ID, app.Get().By }`, given("Get", order))
	require.Equal(t, Order{stamped{14}, &Audit{"annann"}, 4, nil}, ask[Order](t, instance, "Twice", order))
	type pair = struct {
		ID int
		By string
	}
	require.Equal(t, pair{7, "ann"}, ask[pair](t, instance, "Promoted", nothing{}))
}

var errOutOfStock = errors.New("out of stock")

type LimitError struct{ Limit int }

func (e *LimitError) Error() string { return fmt.Sprint("over ", e.Limit) }

type Refusal struct{ Why string }

func (r Refusal) Error() string { return r.Why }

func TestErrorsCrossBothWays(t *testing.T) {
	type found = struct {
		N   int
		Err error
	}
	failures := []error{nil, fmt.Errorf("a: %w", errOutOfStock), fmt.Errorf("b: %w", &LimitError{9}), errors.Join(io.EOF, fs.ErrNotExist)}
	instance := rules(t, `import ("app"; "errors"; "fmt"; "io"; "os")
		var ErrMine = errors.New("mine")
		type Refusal struct{ Why string }
		func (r Refusal) Error() string { return "no: " + r.Why }
		func Handle(i int) string {
			n, err := app.Find(i)
			var limit *app.LimitError
			if errors.As(err, &limit) { n = limit.Limit }
			return fmt.Sprint(n, " ", err, errors.Is(err, app.OutOfStock()), errors.Is(err, io.EOF), errors.Is(err, os.ErrNotExist))
		}
		func Pass(i int) (int, error) {
			if n, err := app.Find(i); err != nil { return n, fmt.Errorf("passed: %w", err) }
			return 5, nil
		}
		func Own() error { return errors.Join(fmt.Errorf("x: %w", ErrMine), Refusal{"why"}, &app.LimitError{3}) }
		func IsMine(err error) bool { return errors.Is(err, ErrMine) }
		func Log() int { return app.Length(errors.New("boom")) }`,
		offered("Find", func(i int) found { return found{i, failures[i]} }), given("OutOfStock", errOutOfStock),
		given("Limit", (*LimitError)(nil)), offered("Length", func(err error) int { return len(err.Error()) }))
	for i, want := range []string{
		"0 <nil> false false false", "1 a: out of stock true false false", "9 b: over 9 false false false", "3 EOF\nfile does not exist false true true",
	} {
		require.Equal(t, want, ask[string](t, instance, "Handle", i))
	}
	require.Equal(t, 5, ask[int](t, instance, "Pass", 0))
	n, err := try[int](t, instance, "Pass", 1)
	require.True(t, n == 1 && err.Error() == "passed: a: out of stock" && errors.Is(err, errOutOfStock))
	require.Equal(t, 4, ask[int](t, instance, "Log", nothing{}))

	mine, err := arbor.Global[error](instance, "ErrMine")
	require.NoError(t, err)
	_, err = try[nothing](t, instance, "Own", nothing{})
	refusal, _ := errors.AsType[Refusal](err)
	limit, _ := errors.AsType[*LimitError](err)
	require.Equal(t, []any{"why", 3, true, false}, []any{refusal.Why, limit.Limit, errors.Is(err, mine), errors.Is(err, io.EOF)})
	require.True(t, ask[bool](t, instance, "IsMine", fmt.Errorf("and: %w", err)))
	require.NoError(t, instance.Close())
	require.True(t, errors.Is(err, mine) && strings.HasPrefix(err.Error(), "x: mine\nno: why"))
}

func TestSequencesAreThoseOfTheLibrary(t *testing.T) {
	instance := rules(t, `import ("app"; "iter"; "maps"; "slices")
		func Sum() int { return app.Sum(slices.Values([]int{1, 2, 4})) }
		func Owners() (owners []string) {
			var all iter.Seq2[int, *app.Account] = app.Accounts()
			for _, account := range maps.Collect(all) { owners = append(owners, account.Owner) }
			return slices.Sorted(slices.Values(owners))
		}`,
		offered("Sum", func(numbers iter.Seq[int]) (sum int) {
			for n := range numbers {
				sum += n
			}
			return sum
		}),
		given("Accounts", slices.All([]*Account{{Owner: "ann"}, {Owner: "bo"}})))
	require.Equal(t, 7, ask[int](t, instance, "Sum", nothing{}))
	require.Equal(t, []string{"ann", "bo"}, ask[[]string](t, instance, "Owners", nothing{}))
}

func TestAContextCrossesAsThatOfTheOtherSide(t *testing.T) {
	type key string
	type step = func(context.Context) (string, error)
	instance := rules(t, `import ("app"; "context"; "fmt")
		func Look(ctx context.Context) string { return fmt.Sprint(ctx, " ", ctx.Err(), " ", ctx.Value("user")) }
		func Nested() string { return app.With(func(ctx context.Context) (string, error) { return Look(ctx), nil }) }
		func Spin() { app.With(func(ctx context.Context) (string, error) { app.Cancel(); for ctx.Err() == nil {}; return "", nil }) }
		func Pass() string { return app.User(context.TODO()) }`,
		arbor.Host("app", "With", func(ctx context.Context, _ *arbor.Instance, f step) (string, error) {
			ctx, cancel := context.WithCancel(ctx)
			defer cancel()
			return f(context.WithValue(ctx, key("cancel"), cancel))
		}),
		arbor.Host("app", "Cancel", func(ctx context.Context, _ *arbor.Instance, _ nothing) (nothing, error) {
			ctx.Value(key("cancel")).(context.CancelFunc)()
			return nothing{}, nil
		}),
		offered("User", func(ctx context.Context) string { return ctx.Value(key("user")).(string) }))
	ctx := context.WithValue(t.Context(), key("user"), "ann")
	require.Equal(t, "context.Background <nil> <nil>", ask[string](t, instance, "Look", ctx))
	require.Equal(t, "context.Background <nil> <nil>", ask[string](t, instance, "Nested", nothing{}))
	_, err := try[nothing](t, instance, "Spin", nothing{})
	require.ErrorIs(t, err, context.Canceled)
	user, err := bind[nothing, string](t, instance, "Pass")(ctx, nothing{})
	require.NoError(t, err)
	require.Equal(t, "ann", user)

	// This script names nothing of the package but the type.
	bare := rules(t, `import "context"; func IsOpen(ctx context.Context) bool { return ctx.Done() == nil }`)
	require.True(t, ask[bool](t, bare, "IsOpen", t.Context()))
}

func TestFunctionsCrossAsCallbacks(t *testing.T) {
	var kept func(context.Context, int) (int, error)
	instance := rules(t, `import "app"
		func Twice(f func(int) int) func(int) int { return func(n int) int { return f(f(n)) } }
		func Counter() func() (int, error) { n := 0; return func() (int, error) { n++; return 10 / (2 - n), nil } }
		func Spinner() func(int) int { return func(n int) int { for n > 0 {}; return 7 } }
		func Sum(bad int) (sum int, problem any) {
			defer func() { problem = recover() }()
			app.Each(func(n int) { if sum += n; n == bad { panic("bad") } })
			return
		}`,
		offered("Each", func(visit func(int)) nothing { visit(1); visit(2); visit(4); return nothing{} }))
	require.Equal(t, 18, ask[func(int) int](t, instance, "Twice", func(n int) int { return 3 * n })(2))

	count := ask[func() (int, error)](t, instance, "Counter", nothing{})
	runtime.GC()
	n, err := count()
	require.True(t, n == 10 && err == nil)
	_, err = count()
	require.ErrorIs(t, err, trap.DivideByZero)

	type summed = struct {
		Sum     int
		Problem any
	}
	require.Equal(t, summed{7, nil}, ask[summed](t, instance, "Sum", 0))
	require.Equal(t, summed{3, "bad"}, ask[summed](t, instance, "Sum", 2))

	kept = ask[func(context.Context, int) (int, error)](t, instance, "Spinner", nothing{})
	ctx, cancel := context.WithTimeout(t.Context(), time.Millisecond)
	defer cancel()
	_, err = kept(ctx, 1)
	require.ErrorIs(t, err, context.DeadlineExceeded)
	require.NoError(t, instance.Close())
	_, err = kept(t.Context(), 0)
	require.ErrorIs(t, err, arbor.ErrClosed)
}

type Account struct {
	Owner   string
	Tags    map[string]int
	Parent  *Account
	balance int
	log     func(string)
	ballast []byte
}

func (a *Account) Balance() int { return a.balance }
func (a *Account) Rename()      { a.Owner += "!" }
func (a *Account) Crash()       { a.log("nil") }

func (a *Account) Deposit(amounts ...int) error {
	for _, n := range amounts {
		if a.balance += n; n < 0 {
			return &LimitError{0}
		}
	}
	return nil
}

func TestAnObjectKeepsItsIdentity(t *testing.T) {
	account := &Account{Owner: "ann", Tags: map[string]int{"a": 1}, Parent: &Account{Owner: "bank"}}
	instance := rules(t, `import ("app"; "fmt")
		var kept *app.Account
		func Use() string {
			kept = app.Open()
			err := kept.Deposit(2, 3, -1)
			kept.Owner += " b"
			kept.Rename()
			kept.Tags["b"] = 2
			kept.Parent.Deposit(9)
			return fmt.Sprint(kept == app.Open(), kept.Balance(), " ", kept.Owner, " ", err)
		}
		func Owner() string { return kept.Owner }
		func Set(n int) { kept.Tags["n"] = n }
		func Back(a *app.Account) (bool, *app.Account) { return a == kept, kept }
		func Make() *app.Account {
			all := make([]app.Account, 1)
			all[0].Owner = "new"
			all[0].Deposit(5)
			all = append(all, app.Account{})
			all[0].Rename()
			return &all[0]
		}
		func Crash() { defer func() { recover() }(); kept.Crash() }`, given("Open", account))
	require.Equal(t, "true 4 ann b! over 0", ask[string](t, instance, "Use", nothing{}))
	require.Equal(t, []any{"ann b!", map[string]int{"a": 1, "b": 2}, 9}, []any{account.Owner, account.Tags, account.Parent.balance})

	account.Owner = "changed"
	require.Equal(t, "changed", ask[string](t, instance, "Owner", nothing{}))
	ask[nothing](t, instance, "Set", 3)
	require.Equal(t, 3, account.Tags["n"])
	back := ask[struct {
		Same    bool
		Account *Account
	}](t, instance, "Back", account)
	require.True(t, back.Same && back.Account == account)
	require.Equal(t, &Account{Owner: "new!", balance: 5}, ask[*Account](t, instance, "Make", nothing{}))
	_, err := try[nothing](t, instance, "Crash", nothing{})
	require.ErrorIs(t, err, trap.HostFailure)
}

func TestObjectsAreChargedAndReleased(t *testing.T) {
	var freed atomic.Int32
	instance := rules(t, `import "app"
		var kept []*app.Account
		func Churn(keep bool) { defer func() { kept = nil }(); for range 100 { if a := app.Open(); keep { kept = append(kept, a) } } }
		func Drop() { kept = nil }
		func Lend() { for range 100 { data := make([]byte, 1<<20); app.Visit(func() int { return len(data) }) } }`,
		offered("Visit", func(f func() int) int { return f() }),
		offered("Open", func(nothing) *Account {
			a := &Account{ballast: make([]byte, 1<<20)}
			runtime.AddCleanup(a, func(int) { freed.Add(1) }, 0)
			return a
		}))
	ask[nothing](t, instance, "Churn", false)
	require.Eventually(t, func() bool { runtime.GC(); return freed.Load() > 80 }, time.Minute, time.Millisecond)
	_, err := try[nothing](t, instance, "Churn", true)
	require.ErrorIs(t, err, trap.OutOfMemory)
	ask[nothing](t, instance, "Drop", nothing{})
	ask[nothing](t, instance, "Lend", nothing{})
}

type Plugin interface{ Name() string }

func TestInterfacesCrossBothWays(t *testing.T) {
	instance := rules(t, `import ("app"; "fmt"; "io"; "strings")
		type shouter struct{ all string }
		func (s *shouter) Write(p []byte) (int, error) { s.all += strings.ToUpper(string(p)); return len(p), nil }
		func (s *shouter) Name() string { return "" }
		type numbers []int
		type numbers8 []byte
		func (n numbers) Len() int { return len(n) }
		func (n numbers) Less(i, j int) bool { return n[i] < n[j] }
		func (n numbers) Swap(i, j int) { n[i], n[j] = n[j], n[i] }
		func Shout() string { s, n := new(shouter), numbers{3, 1, 2}; same := app.Greet(s) == s; app.Sort(n); return fmt.Sprint(s.all, n, same) }
		func Reader() io.Reader { return strings.NewReader("from the script") }
		func Copy(w io.Writer, r io.Reader) string {
			io.Copy(w, r)
			_, closes := w.(io.Closer)
			_, counts := w.(interface{ Bytes() numbers8 })
			return fmt.Sprintf("%T %v %v", w, w.(interface{ Len() int }).Len(), closes || counts)
		}
		func Unbound() { app.Plug(new(shouter)) }`,
		offered("Greet", func(w io.Writer) io.Writer { fmt.Fprint(w, "hello"); return w }),
		offered("Sort", func(data sort.Interface) nothing { sort.Sort(data); return nothing{} }),
		offered("Plug", func(Plugin) nothing { return nothing{} }))
	require.Equal(t, "HELLO[1 2 3] true", ask[string](t, instance, "Shout", nothing{}))
	data, err := io.ReadAll(ask[io.Reader](t, instance, "Reader", nothing{}))
	require.True(t, err == nil && string(data) == "from the script")

	var out bytes.Buffer
	require.Equal(t, "*bytes.Buffer 4 false", ask[string](t, instance, "Copy", struct {
		W *bytes.Buffer
		R io.Reader
	}{&out, io.LimitReader(strings.NewReader("from Go"), 4)}))
	require.Equal(t, "from", out.String())
	_, err = try[nothing](t, instance, "Unbound", nothing{})
	require.ErrorContains(t, err, "*rules.shouter cannot stand for arbor_test.Plugin: that takes a binding")
}

func TestExportsGlobalsAndOwnPackages(t *testing.T) {
	files := fstest.MapFS{
		"shop/go.mod":        {Data: []byte("module example.com/shop // a comment\n")},
		"shop/cmd/main.go":   {Data: []byte("package main\nimport \"example.com/shop/tax\"\nvar Rates = map[string]int{\"a\": tax.Base}\nconst C = 1\nfunc G[T any]() {}\nfunc Total(k string) tax.Sum { return tax.On(Rates[k]) }")},
		"shop/tax/tax.go":    {Data: []byte("package tax\nimport \"strings\"\ntype Sum int\nvar Base = strings.Count(\"aa\", \"a\")\nfunc On(n int) Sum { return Sum(n * Base) }")},
		"shop/a/a.go":        {Data: []byte("package a\nimport _ \"example.com/shop/b\"")},
		"shop/b/b.go":        {Data: []byte("package b\nimport _ \"example.com/shop/a\"")},
		"shop/loop/main.go":  {Data: []byte("package main\nimport _ \"example.com/shop/a\"")},
		"shop/above/main.go": {Data: []byte("package main\nimport _ \"example.com/shop/../other\"")},
		"other/other.go":     {Data: []byte("package other")},
	}
	program, err := arbor.LoadFS(files, "shop/cmd", arbor.Config{})
	require.NoError(t, err)
	defer program.Close()
	require.Equal(t, []arbor.Item{
		{Name: "Rates", Kind: "global", Type: "map[string]int"}, {Name: "Total", Kind: "function", Type: "func(k string) tax.Sum"},
	}, program.Exports())
	instance, err := program.NewInstance(t.Context(), arbor.Env{})
	require.NoError(t, err)
	defer instance.Close()
	rates, err := arbor.Global[map[string]int](instance, "Rates")
	require.True(t, err == nil && rates["a"] == 2)
	require.NoError(t, arbor.SetGlobal(instance, "Rates", map[string]int{"b": 5}))
	require.Equal(t, 10, ask[int](t, instance, "Total", "b"))

	require.EqualError(t, arbor.SetGlobal(instance, "Rates", 1), "Rates: the script has map[string]int where Go has int")
	require.ErrorContains(t, arbor.SetGlobal(instance, "Total", 1), "it is a function")
	for name, want := range map[string]string{"Rates": "it is a variable", "C": "it is a constant", "G": "it is generic", "X": "declares nothing"} {
		_, err = arbor.Func[nothing, int](instance, name)
		require.ErrorContains(t, err, want)
	}
	_, err = arbor.LoadFS(files, "shop/loop", arbor.Config{})
	require.EqualError(t, err, "shop/b/b.go:2:10: import cycle: example.com/shop/a leads back to itself")
	_, err = arbor.LoadFS(files, "shop/above/main.go", arbor.Config{})
	require.ErrorContains(t, err, "shop/above/main.go:2:10: unsupported: package")
}

type Tally struct {
	Name   string
	secret string
	n      int
}

func (t *Tally) Add() int { t.n++; return t.n }
func (t Tally) Peek() int { return t.n }

func TestAnObjectHidesWhatGoHides(t *testing.T) {
	instance := rules(t, `import ("app"; "fmt")
		func Show() string {
			p := app.Get()
			p.Add()
			first := *p
			first.Add()
			second := first
			first.Add()
			return fmt.Sprintf("%+v %v %d %d %d %v", p, app.Value(), p.Peek(), first.Peek(), second.Add(), app.Value() == app.Value())
		}`, given("Get", &Tally{"a", "secret", 0}), given("Value", Tally{"b", "secret", 1}))
	require.Equal(t, "&{Name:a} {b} 1 3 3 true", ask[string](t, instance, "Show", nothing{}))
}

func TestValuesCrossBesideGoroutines(t *testing.T) {
	account := &Account{Tags: map[string]int{}}
	instance := rules(t, `import ("app"; "errors"; "sync")
		var ticks = make(chan int)
		func init() { go func() { for n := 0; ; n++ { ticks <- n } }() }
		func Spread(m map[string]int) (map[string]int, error) {
			var group sync.WaitGroup
			for name, n := range m {
				group.Go(func() { app.Open().Deposit(app.Apply(func() int { <-ticks; return n })); app.Open().Tags[name] = n })
			}
			group.Wait()
			return m, errors.New("done")
		}`, given("Open", account), offered("Apply", func(f func() int) int { time.Sleep(time.Millisecond); return f() }))
	want := map[string]int{"a": 1, "b": 2, "c": 4}
	got, err := try[map[string]int](t, instance, "Spread", want)
	require.EqualError(t, err, "done")
	require.Equal(t, []any{want, want, 7}, []any{got, account.Tags, account.balance})
}
