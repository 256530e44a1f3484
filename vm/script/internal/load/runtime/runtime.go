//go:build ignore

// Package runtime is the part of the language that is easier to write in Go than to generate. It is
// compiled with each script, and only as far as the script reaches it.
//
// A function without a body is either an intrinsic of the compiler or a native of package instance.
// The constants that it shares with the host are appended when it is loaded.
package runtime

import "unsafe"

func load64(p unsafe.Pointer) uint64
func rawBytes(n int) []byte
func nativeSize[T any]() int
func heapKind[T any]() uint32
func byteTable() unsafe.Pointer
func loadCursor(offset uint32) uint32
func storeCursor(offset, cursor uint32)

func allocateInHost(size uint64, kind uint32) unsafe.Pointer
func startPanic(value any)
func endPanic() any

//go:noescape
func growInHost(data unsafe.Pointer, length, capacity, needed, size, nativeSize int, kind uint32) (unsafe.Pointer, int)

//go:noescape
func try(body func())

//go:noescape
func printValues(values []any, spaced bool)

// allocate follows the protocol of package heap for a size that is not a constant.
func allocate(size uint64, kind uint32) unsafe.Pointer {
	if size-1 < maxInline {
		rounded := (uint32(size) + (align - 1)) &^ (align - 1)
		at := 2*rounded + 8*kind
		if object := loadCursor(at); object != loadCursor(at+4) {
			storeCursor(at, object+rounded)
			return unsafe.Pointer(uintptr(object))
		}
	} else if size == 0 {
		return unsafe.Pointer(uintptr(zeroBase))
	}
	return allocateInHost(size, kind)
}

// grow copies the elements of a slice to a larger array, and returns that and its capacity. Up to
// 512 bytes, Go's capacities double and its size classes are multiples of 8, 16 and 32.
func grow[T any](s []T, needed int) (unsafe.Pointer, int) {
	size, native := int(unsafe.Sizeof(s[0])), nativeSize[T]()
	bytes := max(needed, 2*cap(s)) * native
	if bytes > 512 || size == 0 {
		return growInHost(unsafe.Pointer(unsafe.SliceData(s)), len(s), cap(s), needed, size, native, heapKind[T]())
	}
	step := 8
	if bytes > 256 {
		step = 32
	} else if bytes > 32 {
		step = 16
	}
	capacity := int(uint32((bytes+step-1)&-step) / uint32(native))
	data := allocate(uint64(capacity*size), heapKind[T]())
	if len(s) > 0 {
		copy(unsafe.Slice((*T)(data), len(s)), s)
	}
	return data, capacity
}

func freeze(data []byte) string { return unsafe.String(unsafe.SliceData(data), len(data)) }

func concat(x, y string) string {
	if len(x) == 0 {
		return y
	}
	if len(y) == 0 {
		return x
	}
	both := rawBytes(len(x) + len(y))
	copy(both, x)
	copy(both[len(x):], y)
	return freeze(both)
}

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

const (
	replacement = 0xfffd
	maxRune     = 0x10ffff
)

func isRune(r uint64) bool { return r <= maxRune && r&^0x7ff != 0xd800 }

// decodeRune returns the rune at s[i], which is not ASCII, and where the next one starts.
func decodeRune(s string, i int) (rune, int) {
	first := rune(s[i])
	size, r, least := 2, first&0x1f, rune(0x80)
	if first >= 0xf0 {
		size, r, least = 4, first&0x0f, 0x10000
	} else if first >= 0xe0 {
		size, r, least = 3, first&0x0f, 0x800
	}
	if first < 0xc0 || i+size > len(s) {
		return replacement, i + 1
	}
	for j := i + 1; j < i+size; j++ {
		if s[j]&0xc0 != 0x80 {
			return replacement, i + 1
		}
		r = r<<6 | rune(s[j]&0x3f)
	}
	if r < least || !isRune(uint64(r)) {
		return replacement, i + 1
	}
	return r, i + size
}

// encoded returns the rune that stands for r in a string, and its size there.
func encoded(r uint64) (uint32, int) {
	switch {
	case r < 0x80:
		return uint32(r), 1
	case r < 0x800:
		return uint32(r), 2
	case !isRune(r):
		return replacement, 3
	case r < 0x10000:
		return uint32(r), 3
	}
	return uint32(r), 4
}

// encodeRune fills all of to.
func encodeRune(to []byte, r uint32) {
	for i := len(to) - 1; i > 0; i-- {
		to[i], r = 0x80|byte(r&0x3f), r>>6
	}
	to[0] = "\x00\x00\xc0\xe0\xf0"[len(to)] | byte(r)
}

func runeToString(code uint64) string {
	r, size := encoded(code)
	if size == 1 {
		return unsafe.String((*byte)(unsafe.Add(byteTable(), r)), 1)
	}
	text := rawBytes(size)
	encodeRune(text, r)
	return freeze(text)
}

func runesToString(runes []rune) string {
	length := 0
	for _, r := range runes {
		_, size := encoded(uint64(r))
		length += size
	}
	text := rawBytes(length)
	rest := text
	for _, r := range runes {
		valid, size := encoded(uint64(r))
		encodeRune(rest[:size], valid)
		rest = rest[size:]
	}
	return freeze(text)
}

func stringToRunes(s string) []rune {
	n := 0
	for range s {
		n++
	}
	runes := make([]rune, n)
	n = 0
	for _, r := range s {
		runes[n] = r
		n++
	}
	return runes
}

// The types of run-time errors have the names that Go's have.
type (
	boundsError        struct{ text string }
	errorString        string
	plainError         string
	TypeAssertionError struct{ text string }
	PanicNilError      struct{ text string }
)

func (e boundsError) Error() string         { return e.text }
func (e errorString) Error() string         { return string(e) }
func (e plainError) Error() string          { return string(e) }
func (e *TypeAssertionError) Error() string { return e.text }
func (e *PanicNilError) Error() string      { return e.text }

func (boundsError) RuntimeError()         {}
func (errorString) RuntimeError()         {}
func (plainError) RuntimeError()          {}
func (*TypeAssertionError) RuntimeError() {}
func (*PanicNilError) RuntimeError()      {}
