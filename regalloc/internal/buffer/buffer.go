// Package buffer sizes and measures the slices that allocators reuse from function to function.
package buffer

import "unsafe" // for Sizeof alone

// Resize returns a slice of n elements with unspecified contents, in the storage of s if it fits.
func Resize[T any](s []T, n int) []T {
	if n <= cap(s) {
		return s[:n]
	}
	// Growing by a fraction at least keeps a run of ever larger functions linear.
	return make([]T, n, max(n, cap(s)+cap(s)/4))
}

// Zeroed is Resize with every element zero.
func Zeroed[T any](s []T, n int) []T {
	s = Resize(s, n)
	clear(s)
	return s
}

// Filled is Resize with every element set to x.
func Filled[T any](s []T, n int, x T) []T {
	s = Resize(s, n)
	for i := range s {
		s[i] = x
	}
	return s
}

// Bytes returns the size of the storage of s.
func Bytes[T any](s []T) int {
	var element T
	return cap(s) * int(unsafe.Sizeof(element))
}

// Grow makes room for one more element. Where append would double a slice, it adds an eighth, since
// an allocator's working memory is what its buffers hold.
func Grow[T any](s []T) []T {
	if len(s) < cap(s) {
		return s
	}
	return grow(s, 1)
}

// Reserve is Grow for n more elements.
func Reserve[T any](s []T, n int) []T {
	if len(s)+n <= cap(s) {
		return s
	}
	return grow(s, n)
}

//go:noinline
func grow[T any](s []T, n int) []T {
	const least = 16
	return append(make([]T, 0, max(len(s)+n, cap(s)+cap(s)/8+least)), s...)
}
