//go:build ignore

package runtime

import "unsafe"

func load64(p unsafe.Pointer) uint64

// commonPrefix returns how many of n bytes are the same before the first that differ.
func commonPrefix(x, y unsafe.Pointer, n int) int {
	i := 0
	for i+8 <= n && load64(unsafe.Add(x, i)) == load64(unsafe.Add(y, i)) {
		i += 8
	}
	for i < n && *(*byte)(unsafe.Add(x, i)) == *(*byte)(unsafe.Add(y, i)) {
		i++
	}
	return i
}

func sameBytes(x, y unsafe.Pointer, n int) bool { return x == y || commonPrefix(x, y, n) == n }

// compareStrings returns a number with the sign of x - y.
func compareStrings(x, y string) int {
	n := min(len(x), len(y))
	if i := commonPrefix(unsafe.Pointer(unsafe.StringData(x)), unsafe.Pointer(unsafe.StringData(y)), n); i < n {
		return int(x[i]) - int(y[i])
	}
	return len(x) - len(y)
}
