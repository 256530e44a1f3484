package script_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/ssa"
)

// listing returns the bytecode of main.
func listing(t *testing.T, text string) string {
	code := compile(t, inline(text), interpreter).Engine()
	lines, err := code.Bytecode(ssa.FuncID(slices.Index(code.Funcs(), "main.main")))
	require.NoError(t, err)
	var all strings.Builder
	for _, line := range lines {
		fmt.Fprintln(&all, line.Text)
	}
	return all.String()
}

// TestStaysInFrame is the other half of testdata/run/escapes.go.
func TestStaysInFrame(t *testing.T) {
	const prelude = `package main
		import "fmt"
		var _ = fmt.Sprint
		type node struct { next *node; n int }
		func (l *node) length() int { if l == nil { return 0 }; return 1 + l.next.length() }
		func same(p *node) *node { return p }
		func sum(list ...int) (n int) { for _, v := range list { n += v }; return n }
		func repeat(f func()) { f(); f() }
		func pass(f func(*node), p *node) { f(p) }
		func upTo(yield func(int) bool) { yield(n) }
		var global *node
		var n int
		func main() { `
	for body, escapes := range map[string]bool{
		`n = (&node{next: &node{}}).length()`:                      false,
		`n = same(&node{}).n`:                                      false,
		`for range n { v := node{}; n += v.length() }`:             false,
		`for v := (node{}); v.length() < n; v.n++ {}`:              false,
		`n = sum(n, 2, 3) + len(append(make([]int, 0, 8), n))`:     false,
		`count := 0; repeat(func() { count++ }); n = count`:        false,
		`v := node{}; repeat(func() { n = v.length() })`:           false,
		`v := node{}; pass(func(p *node) { n = p.n }, &v)`:         false,
		`for i := range upTo { n += i }`:                           false,
		`v := n; defer func() { v++ }()`:                           false,
		`fmt.Println(n, "text", [2]int{n})`:                        false,
		`v := node{next: global}; global = same(&v).next`:          false,
		`global = same(&node{})`:                                   true,
		`var l *node; for range n { l = &node{next: l} }; n = l.n`: true,
		`for range n { defer repeat(func() {}) }`:                  true,
		`var big [10000]int; big[n] = 1; n = big[0]`:               true,
	} {
		assert.Equal(t, escapes, strings.Contains(listing(t, prelude+body+"}"), "allocateInHost"), body)
	}
}

// TestLongRecursion has a cycle of calls through which an escape takes many rounds to be found.
func TestLongRecursion(t *testing.T) {
	const n = 40
	text := "package main\nvar kept *int\nfunc f0(p *int, n int) { kept = p; if n > 0 { f1(nil, 0) } }\n"
	for i := 1; i < n; i++ {
		text += fmt.Sprintf("func f%d(p *int, n int) { if n > 0 { f%d(nil, 0) }; if p != nil { f%d(p, 0) } }\n", i, (i+1)%n, i-1)
	}
	text += fmt.Sprintf(`func set(v int) { f%d(&v, 0) }
		func other() { var a [4]int; a[len(a)-1]++ }
		func main() { set(5); other(); print(*kept) }`, n-1)
	output, err := run(t, compile(t, inline(text), interpreter), guest.Env{})
	require.NoError(t, err)
	assert.Equal(t, "5", output)
}

func TestChecksThatLoopsMakeNeedless(t *testing.T) {
	for body, checked := range map[string]bool{
		`for i := range s { s[i]++ }`:                       false,
		`for i := 1; i < len(s); i++ { s[i]++ }`:            false,
		`for i := range len(s) { s[i]++ }`:                  false,
		`for i := -1; i < len(s); i++ { s[i]++ }`:           true,
		`for i := 0; i < len(s); i++ { i++; s[i]++ }`:       true,
		`for i := 0; i < len(s); i++ { s = s[:0]; s[i]++ }`: true,
		`for i := 0; i < cap(s); i++ { s[i]++ }`:            true,
	} {
		code := listing(t, "package main\nvar global []int\nfunc main() { s := global\n"+body+"}")
		assert.Equal(t, checked, strings.Contains(code, "geu"), "%s\n%s", body, code)
	}
}

func TestShapeOfTheCode(t *testing.T) {
	const prelude = `package main
		type unit struct{ n int }
		func (u unit) size() int { return u.n }
		var n int
		var grid [][]int
		var sized interface{ size() int }
		func main() { `
	for _, c := range []struct {
		body, word string
		has        bool
	}{
		{`sum := 0; add := func(x int) { sum += x }; add(1); n = sum`, "load", false},
		{`sum := 0; add := func(x int) { sum += x }; defer add(1); n = sum`, "load", true},
		{`var s interface{ size() int } = unit{1}; n = s.size()`, "size-entry", true},
		{`s := string(rune(n)); n = int(uint32(s[3]) | uint32(s[2])<<8 | uint32(s[1])<<16 | uint32(s[0])<<24)`, "bswap", true},
		{`n = sized.size()`, "size-entry", false},
		{`i := n; for j := range grid[i] { grid[i][j] = 0 }`, "fill", true},
		{`i := n; for j := range grid[i] { grid[j][j] = 0 }`, "fill", false},
	} {
		code := listing(t, prelude+c.body+"}")
		assert.Equal(t, c.has, strings.Contains(code, c.word), "%s\n%s", c.body, code)
	}
}
