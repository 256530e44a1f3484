package bridge

// Swap exchanges two runs of bytes that have the same length, and are either apart or the same.
func Swap(a, b []byte) {
	for held := [256]byte{}; len(a) > 0; {
		n := copy(held[:], a)
		copy(a, b[:n])
		copy(b, held[:n])
		a, b = a[n:], b[n:]
	}
}
