// Generic functions and types.
package main

import (
	"cmp"
	"fmt"
)

type pair[K comparable, V any] struct {
	key   K
	value V
}

func (p pair[_, T]) second() T { return p.value }

type tree[T cmp.Ordered] struct {
	left, right *tree[T]
	value       T
}

func (t *tree[T]) insert(v T) *tree[T] {
	switch {
	case t == nil:
		return &tree[T]{value: v}
	case v < t.value:
		t.left = t.left.insert(v)
	default:
		t.right = t.right.insert(v)
	}
	return t
}

func (t *tree[T]) walk(visit func(T)) {
	if t != nil {
		t.left.walk(visit)
		visit(t.value)
		t.right.walk(visit)
	}
}

type stack[T any] []T

func (s *stack[T]) push(v T) { *s = append(*s, v) }

type named[T any] struct {
	stack[T]
	name string
}

type set[T comparable] = map[T]struct{}

func mapped[S ~[]E, E, R any](s S, f func(E) R) (out []R) {
	for _, e := range s {
		out = append(out, f(e))
	}
	return out
}

func scale[T ~int | ~float64 | ~uint8](v T) T { return v*3/2 + T(1) }

func identity[T any](v T) T { return v }

func describe[T fmt.Stringer](v T) (string, func() string, string) {
	return v.String(), v.String, T.String(v)
}

type id int

func (i id) String() string { return fmt.Sprint("#", int(i)) }
func (i *id) set(n int)     { *i = id(n) }

func fresh[T any, P interface {
	*T
	set(int)
}](n int) T {
	var v T
	P(&v).set(n)
	return v
}

func local[T any](v T) any {
	type box struct{ v T }
	type unit struct{}
	return []any{box{v}, unit{}}
}

func kind[T any](v any) string {
	switch v.(type) {
	case T:
		return "T"
	case int:
		return "int"
	case []T:
		return "[]T"
	}
	return "?"
}

func middle[T ~string | ~[]byte](v T) (T, byte, string, []byte) {
	return v[1 : len(v)-1], v[0], string(v), append([]byte(nil), v...)
}

func last[A ~[2]int | ~[3]int](a A) int {
	a[0] = 5
	return a[len(a)-1] + a[0]
}

func equal[T comparable](a, b T) bool { return a == b }

func literal[P ~*pair[int, int], M ~map[string]P]() M { return M{"a": {1, 2}} }

func main() {
	var t *tree[string]
	for _, word := range []string{"m", "a", "z"} {
		t = t.insert(word)
	}
	t.walk(func(s string) { fmt.Print(s) })
	n := named[pair[string, id]]{name: "n"}
	n.push(pair[string, id]{"k", 3})
	var pusher interface{ push(pair[string, id]) } = &n
	pusher.push(n.stack[0])
	fmt.Printf(" %T %v %v\n", n, len(n.stack), n.stack[1].second())

	fmt.Println(mapped(n.stack, pair[string, id].second), mapped([]int{1, 2}, scale), mapped([]float64{1}, identity[float64]))
	fmt.Println(scale(uint8(200)), scale(id(3)), len(set[id]{1: {}}), identity([3]int{1}), identity[any](nil))
	a, f, b := describe(id(1))
	c, g, _ := describe[fmt.Stringer](new(id(2)))
	fmt.Println(a, f(), b, c, g(), fresh[id](9))
	x, y := local(1).([]any), local("s").([]any)
	fmt.Printf("%T %v %v %v\n", x[0], y[0], x[1] == y[1], x[1] == local(2).([]any)[1])
	fmt.Println(kind[int](1), kind[string](1), kind[id]([]id{}), kind[fmt.Stringer](id(1)), kind[any](nil))
	fmt.Println(middle("abc"))
	fmt.Println(middle([]byte("abc")))
	fmt.Println(last([2]int{1, 2}), last([3]int{1, 2, 3}), equal[any](1, 1), equal(pair[int, string]{1, "a"}, pair[int, string]{1, "b"}))
	fmt.Println(*literal[*pair[int, int], map[string]*pair[int, int]]()["a"])
}
