package runtime

import "unsafe"

func load32(p unsafe.Pointer) uint32
func load64(p unsafe.Pointer) uint64
func reverseBytes(x uint64) uint64

// sameBytes takes a word at a time. The last may overlap the one before.
func sameBytes(x, y unsafe.Pointer, n int) bool {
	switch {
	case n >= 8:
		for i := 0; i < n-8 && x != y; i += 8 {
			if load64(unsafe.Add(x, i)) != load64(unsafe.Add(y, i)) {
				return false
			}
		}
		return load64(unsafe.Add(x, n-8)) == load64(unsafe.Add(y, n-8))
	case n >= 4:
		return (load32(x)^load32(y))|(load32(unsafe.Add(x, n-4))^load32(unsafe.Add(y, n-4))) == 0
	}
	for i := range n {
		if *(*byte)(unsafe.Add(x, i)) != *(*byte)(unsafe.Add(y, i)) {
			return false
		}
	}
	return true
}

// compareStrings returns a number with the sign of x - y.
func compareStrings(x, y string) int {
	p, q, n := unsafe.Pointer(unsafe.StringData(x)), unsafe.Pointer(unsafe.StringData(y)), min(len(x), len(y))
	if n < 8 {
		for i := range n {
			if a, b := *(*byte)(unsafe.Add(p, i)), *(*byte)(unsafe.Add(q, i)); a != b {
				return int(a) - int(b)
			}
		}
		return len(x) - len(y)
	}
	a, b := load64(p), load64(q)
	for i := 8; a == b; i += 8 {
		if i >= n {
			return len(x) - len(y)
		}
		at := min(i, n-8)
		a, b = load64(unsafe.Add(p, at)), load64(unsafe.Add(q, at))
	}
	if reverseBytes(a) < reverseBytes(b) {
		return -1
	}
	return 1
}
