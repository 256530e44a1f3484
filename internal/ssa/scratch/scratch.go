// Package scratch resizes the buffers that the compiler reuses from one function to the next. They
// at least double when they grow, so all that is ever allocated stays near twice the peak.
package scratch

const minCapacity = 64

// Sized returns a slice of n elements with arbitrary contents, in the storage of s if it fits.
func Sized[T any](s []T, n int) []T {
	if n > cap(s) {
		return make([]T, n, max(n+n/4, 2*cap(s), minCapacity))
	}
	return s[:n]
}

// Zeroed returns a slice of n zero elements, in the storage of s if it fits.
func Zeroed[T any](s []T, n int) []T {
	s = Sized(s, n)
	clear(s)
	return s
}

// Room returns s with spare capacity for n more elements.
func Room[T any](s []T, n int) []T {
	if len(s)+n > cap(s) {
		return append(make([]T, 0, max(len(s)+n, 2*cap(s), minCapacity)), s...)
	}
	return s
}

// Push appends x to *s.
func Push[T any](s *[]T, x T) {
	if len(*s) == cap(*s) {
		*s = append(make([]T, 0, 2*len(*s)+minCapacity), *s...)
	}
	*s = append(*s, x)
}

// Extend appends an element with arbitrary contents and returns it. Filling a large struct through
// the pointer is faster than building it on the stack and copying it.
func Extend[T any](s *[]T) *T {
	n := len(*s)
	if n == cap(*s) {
		*s = append(make([]T, 0, 2*n+minCapacity), *s...)
	}
	*s = (*s)[:n+1]
	return &(*s)[n]
}
