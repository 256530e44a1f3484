package slices

import (
	"cmp"
	"iter"
	"math/bits"
)

func All[Slice ~[]E, E any](s Slice) iter.Seq2[int, E] {
	return func(yield func(int, E) bool) {
		for i := 0; i < len(s) && yield(i, s[i]); i++ {
		}
	}
}

func Backward[Slice ~[]E, E any](s Slice) iter.Seq2[int, E] {
	return func(yield func(int, E) bool) {
		for i := len(s) - 1; i >= 0 && yield(i, s[i]); i-- {
		}
	}
}

func Values[Slice ~[]E, E any](s Slice) iter.Seq[E] {
	return func(yield func(E) bool) {
		for i := 0; i < len(s) && yield(s[i]); i++ {
		}
	}
}

func Chunk[Slice ~[]E, E any](s Slice, n int) iter.Seq[Slice] {
	if n < 1 {
		panic("cannot be less than 1")
	}
	return func(yield func(Slice) bool) {
		for rest := s; len(rest) > 0; {
			size := min(n, len(rest))
			if !yield(rest[:size:size]) {
				break
			}
			rest = rest[size:]
		}
	}
}

func AppendSeq[Slice ~[]E, E any](s Slice, seq iter.Seq[E]) Slice {
	seq(func(element E) bool {
		s = append(s, element)
		return true
	})
	return s
}

func Collect[E any](seq iter.Seq[E]) []E { return AppendSeq[[]E](nil, seq) }

func Clip[S ~[]E, E any](s S) S { return s[:len(s):len(s)] }

func Clone[S ~[]E, E any](s S) (clone S) {
	if s != nil {
		clone = append(S{}, s...)
	}
	return clone
}

func Grow[S ~[]E, E any](s S, n int) S {
	if n < 0 {
		panic("cannot be negative")
	}
	spare := cap(s) - len(s)
	if n <= spare {
		return s
	}
	return append(s[:cap(s)], make(S, n-spare)...)[:len(s)]
}

func Concat[S ~[]E, E any](slices ...S) S {
	total := 0
	for i := range slices {
		total += len(slices[i])
	}
	whole := Grow[S](nil, total)
	for i := range slices {
		whole = append(whole, slices[i]...)
	}
	return whole
}

func Repeat[S ~[]E, E any](x S, count int) S {
	if count < 0 {
		panic("cannot be negative")
	}
	if high, low := bits.Mul64(uint64(len(x)), uint64(count)); high != 0 || int(low) < 0 {
		panic("the result of (len(x) * count) overflows")
	}
	whole := make(S, len(x)*count)
	for filled := copy(whole, x); filled < len(whole); filled *= 2 {
		copy(whole[filled:], whole[:filled])
	}
	return whole
}

func Insert[S ~[]E, E any](s S, i int, v ...E) S {
	_ = s[i:]
	return Replace(s, i, i, v...)
}

func Delete[S ~[]E, E any](s S, i, j int) S {
	_ = s[i:j:len(s)]
	return shorten(s, i+copy(s[i:], s[j:]))
}

// shorten also zeroes what it cuts off.
func shorten[S ~[]E, E any](s S, length int) S {
	clear(s[length:])
	return s[:length]
}

func Replace[S ~[]E, E any](s S, i, j int, v ...E) S {
	_ = s[i:j]
	tail, end := s[j:], i+len(v)
	length := end + len(tail)
	switch {
	case length > cap(s):
		grown := append(s[:i], make(S, length-i)...)
		copy(grown[i:], v)
		copy(grown[end:], tail)
		return grown
	case end <= j:
		copy(s[i:], v)
		copy(s[end:], tail)
		return shorten(s, length)
	case len(v) == 1:
		element := v[0]
		s = s[:length]
		copy(s[end:], tail)
		s[i] = element
		return s
	}
	// The new elements may be among those that move.
	v, s = Clone(v), s[:length]
	copy(s[end:], tail)
	copy(s[i:], v)
	return s
}

func DeleteFunc[S ~[]E, E any](s S, del func(E) bool) S {
	kept := 0
	for i := range s {
		if !del(s[i]) {
			s[kept] = s[i]
			kept++
		}
	}
	return shorten(s, kept)
}

func Compact[S ~[]E, E comparable](s S) S {
	return CompactFunc(s, func(a, b E) bool { return a == b })
}

func CompactFunc[S ~[]E, E any](s S, eq func(E, E) bool) S {
	kept := min(len(s), 1)
	for i := 1; i < len(s); i++ {
		// The element before has not been overwritten: kept is at most i.
		if !eq(s[i], s[i-1]) {
			s[kept] = s[i]
			kept++
		}
	}
	return shorten(s, kept)
}

func Reverse[S ~[]E, E any](s S) {
	for i := range len(s) / 2 {
		mirror := len(s) - 1 - i
		s[i], s[mirror] = s[mirror], s[i]
	}
}

func Index[S ~[]E, E comparable](s S, v E) int {
	for at, element := range s {
		if element == v {
			return at
		}
	}
	return -1
}

func IndexFunc[S ~[]E, E any](s S, f func(E) bool) int {
	for at, element := range s {
		if f(element) {
			return at
		}
	}
	return -1
}

func Contains[S ~[]E, E comparable](s S, v E) bool         { return Index(s, v) != -1 }
func ContainsFunc[S ~[]E, E any](s S, f func(E) bool) bool { return IndexFunc(s, f) != -1 }

func Equal[S ~[]E, E comparable](s1, s2 S) bool {
	same := len(s1) == len(s2)
	for i := 0; same && i < len(s1); i++ {
		same = s1[i] == s2[i]
	}
	return same
}

func EqualFunc[S1 ~[]E1, S2 ~[]E2, E1, E2 any](s1 S1, s2 S2, eq func(E1, E2) bool) bool {
	same := len(s1) == len(s2)
	for i := 0; same && i < len(s1); i++ {
		same = eq(s1[i], s2[i])
	}
	return same
}

func Compare[S ~[]E, E cmp.Ordered](s1, s2 S) int { return CompareFunc(s1, s2, cmp.Compare[E]) }

func CompareFunc[S1 ~[]E1, S2 ~[]E2, E1, E2 any](s1 S1, s2 S2, compare func(E1, E2) int) int {
	for i := range min(len(s1), len(s2)) {
		if order := compare(s1[i], s2[i]); order != 0 {
			return order
		}
	}
	return cmp.Compare(len(s1), len(s2))
}

func firstOf[E any](x []E, caller string) E {
	if len(x) == 0 {
		panic("slices." + caller + ": empty list")
	}
	return x[0]
}

func Max[S ~[]E, E cmp.Ordered](x S) E {
	best := firstOf(x, "Max")
	for _, element := range x[1:] {
		best = max(best, element)
	}
	return best
}

func Min[S ~[]E, E cmp.Ordered](x S) E {
	best := firstOf(x, "Min")
	for _, element := range x[1:] {
		best = min(best, element)
	}
	return best
}

func MaxFunc[S ~[]E, E any](x S, cmp func(a, b E) int) E {
	best := firstOf(x, "MaxFunc")
	for _, element := range x[1:] {
		if cmp(element, best) > 0 {
			best = element
		}
	}
	return best
}

func MinFunc[S ~[]E, E any](x S, cmp func(a, b E) int) E {
	best := firstOf(x, "MinFunc")
	for _, element := range x[1:] {
		if cmp(element, best) < 0 {
			best = element
		}
	}
	return best
}
