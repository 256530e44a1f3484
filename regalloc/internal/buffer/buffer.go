// Package buffer sizes and measures the slices that allocators reuse from function to function.
package buffer

import "unsafe"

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

// Scratch is working space that the phases of one allocation take turns with. Nothing in it lasts
// from one phase to the next.
type Scratch struct {
	perValue, own, lent []int32
}

// PerValue returns n elements, which the next call overwrites.
func PerValue[T ~int32](s *Scratch, n int) []T {
	s.perValue = Resize(s.perValue, n)
	return convert[T](s.perValue)
}

// PerOperand returns n elements apart from those of PerValue, which the next call overwrites.
func PerOperand[T ~int32](s *Scratch, n int) []T {
	if n <= len(s.lent) {
		return convert[T](s.lent[:n])
	}
	s.own = Resize(s.own, n)
	return convert[T](s.own)
}

// Lend offers PerOperand storage that has no other use for now, until the next call.
func Lend[T ~int32](s *Scratch, storage []T) { s.lent = convert[int32](storage) }

// WorkingBytes returns the size of the storage that is not lent.
func (s *Scratch) WorkingBytes() int { return Bytes(s.perValue) + Bytes(s.own) }

func convert[To, From ~int32](s []From) []To {
	return unsafe.Slice((*To)(unsafe.Pointer(unsafe.SliceData(s))), len(s)) //nolint:gosec // the two types have one layout
}

// Grow makes room for one more element. Where append would double a slice, it adds a quarter, since
// an allocator's working memory is what its buffers hold.
func Grow[T any](s []T) []T {
	if len(s) < cap(s) {
		return s
	}
	return grow(s)
}

//go:noinline
func grow[T any](s []T) []T {
	const least = 16
	return append(make([]T, 0, len(s)+len(s)/4+least), s...)
}
