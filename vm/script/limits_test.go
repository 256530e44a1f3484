package script_test

import (
	"context"
	"fmt"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/testenv"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/script"
	compiler "github.com/arborjit/arbor/vm/script/internal/compile"
	"github.com/arborjit/arbor/vm/script/internal/load"
	"github.com/arborjit/arbor/vm/script/internal/reify"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
	"github.com/arborjit/arbor/vm/script/internal/weigh"
)

func program(top, body string) string { return "package main\n" + top + "\nfunc main() {" + body + "}" }

// chain repeats a line for i from 1 to n, with # standing for i and @ for i-1.
func chain(n int, line string) string {
	var text strings.Builder
	for i := 1; i <= n; i++ {
		text.WriteString(strings.ReplaceAll(strings.ReplaceAll(line, "#", fmt.Sprint(i)), "@", fmt.Sprint(i-1)) + "\n")
	}
	return text.String()
}

func nested(n int, before, inner, after string) string {
	return strings.Repeat(before, n) + inner + strings.Repeat(after, n)
}

func assertRefused(t *testing.T, text, message string) {
	_, err := script.Compile(inline(text), interpreter)
	var refusal *guest.SourceError
	require.ErrorAs(t, err, &refusal)
	assert.Equal(t, "main.go", refusal.File)
	assert.Positive(t, refusal.Line)
	assert.Contains(t, refusal.Message, message)
}

func TestLimitsAtTheirEdges(t *testing.T) {
	for _, limit := range []struct {
		message string
		n       int
		text    func(n int) string
	}{
		{"source is larger", load.MaxSourceSize, func(n int) string {
			return program("", "") + strings.Repeat(" ", n-len(program("", "")))
		}},
		{"blocks are nested", load.MaxBlockDepth, func(n int) string { return program("", nested(n-1, "{", "", "}")) }},
		// The file, the declaration, its specification and the literal are levels too.
		{"syntax is nested", load.MaxNesting, func(n int) string { return program("var x = "+nested(n-4, "(", "1", ")"), "") }},
		{"is larger than", rtype.MaxSize, func(n int) string { return program("", fmt.Sprintf("var p *[%d]byte; _ = p", n)) }},
		{"words of parameters", ssa.MaxArity, func(n int) string { return program("func f("+chain(n, "p# int,")+") {}", "") }},
		{"constant string is longer", weigh.MaxTextSize, func(n int) string {
			const doublings = 23
			return program("const s0 = `x`\n"+chain(doublings, "const s# = s@ + s@")+"const most = "+
				strings.ReplaceAll(chain(doublings, "s# +"), "\n", "")+"`"+strings.Repeat("x", n+2-2<<doublings)+"`", "")
		}},
		{"declarations lead to one another", weigh.MaxDepth, func(n int) string {
			return program(chain(n-1, "var v@ = v#")+fmt.Sprintf("var v%d = 1", n-1), "")
		}},
		{"instantiates generic functions", compiler.MaxInstances, func(n int) string {
			return program("func f[T any]() {}", chain(n, "f[[#]int]()"))
		}},
	} {
		t.Run(limit.message, func(t *testing.T) {
			if limit.n == compiler.MaxInstances {
				testenv.NeedLong(t)
			}
			compile(t, inline(limit.text(limit.n-1)), interpreter)
			compile(t, inline(limit.text(limit.n)), interpreter)
			assertRefused(t, limit.text(limit.n+1), limit.message)
		})
	}
}

// TestSmallSourcesOfHugeThings would not end if a limit were missing.
func TestSmallSourcesOfHugeThings(t *testing.T) {
	const n, pair = 60, "type P[A, B any] struct{}\n"
	doubling := func(body string) string {
		return pair + "type t0[T any] struct{ v T }\n" + chain(n, "type t#[T any] "+body)
	}
	for name, c := range map[string]struct{ text, message string }{
		"string":     {program("const s0 = `ab`\n"+chain(n, "const s# = s@ + s@"), "_ = len(s60)"), "constant string is longer"},
		"local":      {program("", "const a = `ab`\n"+nested(n, "{const b = a + a; {const a = b + b\n", "_ = len(a)", "}}")), "constant string is longer"},
		"repeated":   {program("const s0 = `ab`\n"+chain(20, "const s# = s@ + s@")+"const (\nc = s20 + s20\n"+chain(1000, "c#")+")", ""), "in all"},
		"integer":    {program("const n0 = 3\n"+chain(n, "const n# = n@ * n@"), ""), "overflow"},
		"struct":     {program("type t0 struct{}\n"+chain(n, "type t# struct{ a, b t@ }"), ""), "too complex"},
		"literal":    {program("var x "+nested(n, "struct{ a, b ", "int", "}"), ""), "too complex"},
		"alias":      {program("type t0 = int\n"+chain(n, "type t# = func(a, b t@)"), ""), "too complex"},
		"interface":  {program("type t0 interface{}\n"+chain(n, "type t# interface{ t@; t@ }"), ""), "too complex"},
		"containing": {program("type t0 struct{}\n"+chain(5000, "type t# struct{ a t@ }"), ""), "too complex"},
		"generic":    {program("type t0[T any] struct{ a T }\n"+chain(n, "type t#[T any] struct{ a t@[t@[T]] }"), ""), "too complex"},
		"inference":  {program(pair+"func twice[T any](T) (p P[T, T]) { return }", "x0 := 1\n"+chain(n, "x# := twice(x@)")), "too complex"},
		"arguments":  {program(pair+"func both[A, B any](A, B) (p P[A, B]) { return }", "x0 := 1\n"+chain(n, "x# := both(x@, x@)")), "too complex"},
		"selection":  {program(pair+"type L[T any] struct{ next *L[P[T, T]] }", "_ = L[int]{}"+strings.Repeat(".next", n)), "too complex"},
		"deepening":  {program(pair+"func f0[T any]() {}\n"+chain(n, "func f#[T any]() { f@[P[T, T]]() }"), "f60[int]()"), "too complex"},
		"branching":  {program("func f0[T any]() {}\n"+chain(n, "func f#[T any]() { f@[*T](); f@[[]T]() }"), "f60[int]()"), "instantiates"},
		"embedded":   {program(doubling("struct{ *t@[P[T, T]] }"), "_ = t60[int]{}.v"), "too complex"},
		"pointed":    {program(doubling("*t@[P[T, T]]"), "var x t60[int]; _ = "+strings.Repeat("*", n)+"x"), "too complex"},
		"indexed":    {program(doubling("[]t@[P[T, T]]"), "_ = t60[int]{}"+strings.Repeat("[0]", n)), "too complex"},
		"called":     {program(doubling("func() t@[P[T, T]]"), "var x t60[int]; _ = x"+strings.Repeat("()", n)), "too complex"},
		"elided":     {program(doubling("[]t@[P[T, T]]"), "_ = t60[int]"+nested(n, "{", "", "}")), "too complex"},
		"endless":    {program(pair+"type L[T any] *L[P[T, T]]", "var x L[int]; _ = "+strings.Repeat("*", n)+"x"), "too complex"},
		"searched": {program("type a0[T any] struct{ v T }\ntype b0[T any] struct{}\n"+
			chain(n, "type a#[T any] struct{ *a@[*T]; *b@[[]T] }\ntype b#[T any] struct{ *a@[[1]T]; *b@[[2]T] }"), "_ = a60[int]{}.v"), "too complex"},
		"promoted":   {program("type t0 struct{}\n"+chain(3000, "type t# struct{ *t@ }"), "_ = any(t3000{})"), "too complex"},
		"constraint": {program(pair+"func f[T0 any,"+chain(n, "T# *P[T@, T@],")+"](T0) {}", "f(1)"), "too complex"},
		"union":      {program("type t0 interface{ int }\n"+chain(n, "type t# interface{ t@ | t@ }"), ""), "too complex"},
		"cases":      {program("var x any", "switch x.(type) {"+chain(9000, "case [#]int:")+"}"), "too complex"},
		"fields":     {program("type T struct{"+chain(20000, "f# int")+"}", "var x T\n"+chain(20000, "x.f20000 = #")), "too complex"},
		"sparse":     {program("", "_ = []int{1 << 40: 1}"), "is larger than"},
		"globals":    {program("var a, b [600 << 20]byte", ""), "globals and constants"},
	} {
		t.Run(name, func(t *testing.T) { assertRefused(t, c.text, c.message) })
	}
}

// TestLimitsOnWhatInstantiationMakes has sources that are quick to check, and large only once compiled.
func TestLimitsOnWhatInstantiationMakes(t *testing.T) {
	types := func(depth int) string {
		return program("type t0[T any] struct{}\n"+chain(depth, "type t#[T any] struct{ a *t@[*T]; b *t@[[]T] }"),
			fmt.Sprintf("_ = any(t%d[int]{})", depth))
	}
	compile(t, inline(types(8)), interpreter)
	assertRefused(t, types(30), fmt.Sprintf("more than %d types", reify.MaxTypes))

	testenv.NeedLong(t)
	const lines = 2048 // of two instructions each
	instances := func(n int) string {
		return program("func f[T any](x int) int {\n"+strings.Repeat("x = x*x + 3\n", lines)+"return x }", chain(n, "f[[#]int](1)"))
	}
	compile(t, inline(instances(100)), interpreter)
	assertRefused(t, instances(compiler.MaxInstructions/(2*lines)+1), fmt.Sprint(compiler.MaxInstructions, " instructions"))
}

func TestLongChainsOfOrdinaryGenerics(t *testing.T) {
	const n = 100
	compile(t, inline(program(`
		type P[A, B any] struct{ left *P[A, B] }
		func (p P[A, B]) swap() (q P[B, A]) { return }
		type Graph[N any] struct{ *Index[N]; nodes []*Node[N] }
		type Index[N any] struct{ *Graph[N]; byName map[string]P[N, *Node[N]] }
		type Node[N any] struct{ *Graph[N]; next, previous *Node[N] }
		func first[T any](a, b T) T { return a }
		func count[A, B any](A, B) int { return 2 }
		func keep[K comparable, V any](m map[K]V) map[K]V { return m }`,
		"a0, b0, c0, s0 := 1, 1, map[int]int{}, `x`\n"+
			chain(n, "a# := first(a@, a@); b# := count(b@, b@); c# := keep(c@); s# := s@ + s@")+
			"_, _, _, _ = a100, b100, c100, s100\n_ = P[int, bool]{}"+strings.Repeat(".swap().left", n))), interpreter)
}

func TestGlobalsAreChargedBeforeTheyAreTaken(t *testing.T) {
	_, err := compile(t, inline(program("var table [8 << 20]byte", "")), interpreter).NewInstance(guest.Env{MaxMemory: 4 << 20})
	assert.ErrorIs(t, err, trap.OutOfMemory)
}

func TestTheInterpreterKeepsNothingInDeadRegisters(t *testing.T) {
	text := program(`
		type node struct { next *node; pad [30]int }
		func fresh() *node { return new(node) }
		func extend(n *node) { for range 50_000 { n.next = fresh(); n = n.next } }`,
		`first, kept := fresh(), fresh(); kept.pad[0] = 7; extend(first); println(kept.pad[0])`)
	output, err := run(t, compile(t, inline(text), interpreter), guest.Env{MaxMemory: 8 << 20})
	require.NoError(t, err)
	assert.Equal(t, "7\n", output)
}

func TestDeepRecursionWithLocalsInMemory(t *testing.T) {
	testenv.NeedLong(t)
	output, err := run(t, compile(t, inline(program(`
		func fill(n int) (count int) {
			for _, step := range [][]int{{0, 1}, {1, 0}, {0, -1}, {-1, 0}} {
				if n > 0 && step[0] == 1 {
					count = fill(n-1) + 1
				}
			}
			return count
		}`, "println(fill(1e6))")), interpreter), guest.Env{})
	require.NoError(t, err)
	assert.Equal(t, "1000000\n", output)
}

var shapes = map[string]func(n int) string{
	"straight": func(n int) string { return program("", "x := 1\n"+chain(n, "x = x*3 + #")+"println(x)") },
	"loops": func(n int) string {
		return program("", "x := 1\n"+chain(n, "for i := 0; i < x; i++ {")+strings.Repeat("}", n))
	},
	"closures": func(n int) string { return program("", "x := 1\n"+nested(n, "func() {", "x++", "}()")) },
	"calls": func(n int) string {
		return program("var g *int\nfunc f0(p *int) { g = p }\n"+chain(n, "func f#(p *int) { f@(p) }"), "")
	},
	"switch":   func(n int) string { return program("var x int", "switch x {\n"+chain(n, "case # * 7: x++")+"}") },
	"pointers": func(n int) string { return program("var g any", "p0 := g\n"+chain(n, "p# := any(&p@); g = p#")) },
	"methods": func(n int) string {
		return program(chain(n, "type t# int\nfunc (t#) m() {}"), chain(n, "interface{ m() }(t#(0)).m()"))
	},
}

func translateAll(t testing.TB, files []guest.File) {
	code := compile(t, files, guest.Config{Mode: guest.Interpret}).Engine()
	for id := range code.Funcs() {
		_, err := code.Bytecode(ssa.FuncID(id))
		require.NoError(t, err)
	}
}

func TestMemoryGrowsLinearly(t *testing.T) {
	allocated := func(text string) float64 {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		translateAll(t, inline(text))
		runtime.ReadMemStats(&after)
		return float64(after.TotalAlloc - before.TotalAlloc)
	}
	for name, shape := range shapes {
		assert.Less(t, allocated(shape(2000))/allocated(shape(200)), 15.0, name)
	}
}

func BenchmarkGrowth(b *testing.B) {
	for name, shape := range shapes {
		for _, n := range []int{200, 2000} {
			b.Run(fmt.Sprint(name, "/", n), func(b *testing.B) {
				files := inline(shape(n))
				for b.Loop() {
					translateAll(b, files)
				}
			})
		}
	}
}

func BenchmarkHelloWorld(b *testing.B) {
	files := inline(program(`import "fmt"`, `fmt.Println("hello, world")`))
	b.ReportAllocs()
	for b.Loop() {
		compiled, err := script.Compile(files, guest.Config{Mode: guest.Interpret})
		require.NoError(b, err)
		instance, err := compiled.NewInstance(guest.Env{})
		require.NoError(b, err)
		require.NoError(b, instance.Init(b.Context()))
		require.NoError(b, instance.Main(b.Context()))
		require.NoError(b, instance.Close())
	}
}

// FuzzCompile requires that any text is either refused with a position, or becomes bytecode that
// verifies and runs without harm to the host.
func FuzzCompile(f *testing.F) {
	paths, err := filepath.Glob("testdata/r*/*.go")
	require.NoError(f, err)
	for _, file := range read(f, paths...) {
		f.Add(string(file.Data))
	}
	f.Fuzz(func(t *testing.T, text string) {
		compiled, err := script.Compile(inline(text), interpreter)
		if err != nil {
			var refusal *guest.SourceError
			require.ErrorAs(t, err, &refusal)
			require.Positive(t, refusal.Line)
			require.NotContains(t, refusal.Message, "internal compiler error")
			return
		}
		defer compiled.Engine().Close()
		for id := range compiled.Engine().Funcs() {
			_, err := compiled.Engine().Bytecode(ssa.FuncID(id))
			require.NoError(t, err)
		}
		instance, err := compiled.NewInstance(guest.Env{MaxMemory: 32 << 20, MaxStack: 1 << 20})
		if err != nil {
			require.ErrorIs(t, err, trap.OutOfMemory)
			return
		}
		defer instance.Close()
		ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
		defer cancel()
		if err = instance.Init(ctx); err == nil {
			err = instance.Main(ctx)
		}
		require.NotErrorIs(t, err, trap.HostFailure)
	})
}
