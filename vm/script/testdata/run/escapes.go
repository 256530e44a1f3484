// Each way in which an object can outlive its frame or its iteration. If one were left in the frame,
// scribble would overwrite it.
package main

import "fmt"

type box struct{ p *int }

type crate struct {
	pad [3]int
	p   *int
}

type keeper struct{ n int }

var (
	global     *int
	lastKeeper *keeper
	hook       func(*int)
)

func (k *keeper) String() string { lastKeeper = k; return "keeper" }

func scribble(depth int) int {
	var junk [32]int
	for i := range junk {
		junk[i] = -1
	}
	if depth > 0 {
		return scribble(depth-1) + junk[depth]
	}
	return 0
}

func same(p *int) *int              { return p }
func second(_, q *int) (*int, *int) { return nil, q }
func boxed(p *int) *box             { return &box{p} }
func unboxed(b **box) *int          { return (*b).p }
func storeIn(b *box, p *int)        { b.p = p }
func crated(p *int) crate           { return crate{p: p} }
func uncrated(c crate) *int         { return c.p }
func fieldOf(c crate) *int          { return &c.pad[1] }
func first(list ...*int) *int       { return list[0] }
func deepest(p *****int) *int       { return ****p }
func (b box) get() *int             { return b.p }
func viaClosure(p *int) func() *int { return func() *int { return p } }
func apply(f func() *int) *int      { return f() }
func even(n int, p, q *int) *int    { return odd(n, q, p) }

func odd(n int, p, q *int) *int {
	if n == 0 {
		return p
	}
	return even(n-1, q, p)
}

var ways = []func(n int) *int{
	func(n int) *int { return &n },
	func(n int) *int { return same(same(&n)) },
	func(n int) *int { _, q := second(nil, &n); return q },
	func(n int) *int { return boxed(&n).p },
	func(n int) *int { b := &box{&n}; return unboxed(&b) },
	func(n int) *int { var b box; storeIn(&b, &n); return b.p },
	func(n int) *int { return uncrated(crated(&n)) },
	func(n int) *int { a := crate{p: &n}; b := a; return b.p },
	func(n int) *int { return fieldOf(crate{pad: [3]int{1: n}}) },
	func(n int) *int { return first(&n) },
	func(n int) *int { a := &n; b := &a; c := &b; d := &c; return deepest(&d) },
	func(n int) *int { return even(3, nil, &n) },
	func(n int) *int { return viaClosure(&n)() },
	func(n int) *int { return apply(func() *int { return &n }) },
	func(n int) *int { return apply(box{&n}.get) },
	func(n int) *int { return interface{ get() *int }(box{&n}).get() },
	func(n int) *int { return any(&n).(*int) },
	func(n int) *int { c, _ := any(crate{p: &n}).(crate); return c.p },
	func(n int) *int { var p *int; func() { p = &n }(); return p },
	func(n int) *int { hook(&n); return global },
	func(n int) *int { return map[int]*int{0: &n}[0] },
	func(n int) *int { return append([]*int{&n}, nil)[0] },
	func(n int) *int { return append([]*int(nil), []*int{&n}...)[0] },
	func(n int) *int { to := make([]*int, 1); copy(to, []*int{&n}); return to[0] },
	func(n int) *int { s := []int{0, n}; return &s[1:][0] },
	func(n int) *int { s := make([]int, 0, 4); return &append(s, n)[0] },
	func(n int) *int { var a [2]*int; a[n%2] = &n; return a[n%2] },
	func(n int) *int { _ = fmt.Sprint(&keeper{n}); return &lastKeeper.n },
	func(n int) *int { _ = fmt.Sprint([]struct{ K *keeper }{{&keeper{n}}}); return &lastKeeper.n },
	func(n int) (p *int) { defer func() { p = &n }(); return nil },
	func(n int) (p *int) { defer func() { p = recover().(*int) }(); panic(&n) },
	func(n int) *int { func() { defer hook(&n) }(); return global },
	func(n int) *int {
		for k := range map[*int]bool{&n: true} {
			return k
		}
		return nil
	},
	func(n int) *int {
		var kept box
		for i := range 3 {
			if v := n + i; i == 0 {
				kept.p = same(&v)
			}
		}
		return new(*kept.p)
	},
}

func main() {
	hook = func(p *int) { global = p }
	for i, way := range ways {
		p := way(i)
		scribble(4)
		fmt.Print(*p, " ")
	}
	fmt.Println()
}
