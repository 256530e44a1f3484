package strings

import (
	"math/bits"
	"unicode"
	"unicode/utf8"
	"unsafe"
)

func Compare(a, b string) int {
	if a < b {
		return -1
	}
	if a == b {
		return 0
	}
	return 1
}

func HasPrefix(s, prefix string) bool { return len(prefix) <= len(s) && prefix == s[:len(prefix)] }
func HasSuffix(s, suffix string) bool {
	return len(suffix) <= len(s) && suffix == s[len(s)-len(suffix):]
}

// nearby is how many bytes are searched here before a call to the host pays.
const nearby = 256

func load64(p unsafe.Pointer) uint64

// matches has the top bit set in each of the eight bytes at s[i] that is c.
func matches(s string, i int, c byte) uint64 {
	const ones, low7 = 0x0101010101010101, 0x7f7f7f7f7f7f7f7f
	x := load64(unsafe.Add(unsafe.Pointer(unsafe.StringData(s)), i)) ^ uint64(c)*ones
	return ^(x&low7 + low7 | x | low7)
}

func IndexByte(s string, c byte) int {
	i := 0
	for ; i+8 <= len(s); i += 8 {
		if found := matches(s, i, c); found != 0 {
			return i + bits.TrailingZeros64(found)>>3
		}
		if i == nearby/4 && len(s) > nearby {
			return hostIndexByte(s, c)
		}
	}
	for ; i < len(s); i++ {
		if s[i] == c {
			return i
		}
	}
	return -1
}

func Index(s, substr string) int {
	switch len(substr) {
	case 0:
		return 0
	case 1:
		return IndexByte(s, substr[0])
	}
	starts := len(s) - len(substr) + 1
	near, last, i := min(starts, nearby), len(substr)-1, 0
	for ; i+8 <= near; i += 8 {
		for found := matches(s, i, substr[0]) & matches(s, i+last, substr[last]); found != 0; found &= found - 1 {
			if at := i + bits.TrailingZeros64(found)>>3; s[at:at+len(substr)] == substr {
				return at
			}
		}
	}
	for ; i < near; i++ {
		if s[i] == substr[0] && s[i:i+len(substr)] == substr {
			return i
		}
	}
	if starts <= nearby {
		return -1
	}
	return hostIndex(s, substr)
}

func Count(s, substr string) (n int) {
	if len(s) > nearby || substr == "" {
		return hostCount(s, substr)
	}
	for at := Index(s, substr); at != -1; at = Index(s, substr) {
		n, s = n+1, s[at+len(substr):]
	}
	return n
}

func IndexRune(s string, r rune) int {
	if uint32(r) < utf8.RuneSelf {
		return IndexByte(s, byte(r))
	}
	return hostIndexRune(s, r)
}

func LastIndexByte(s string, c byte) int {
	i := len(s) - 1
	for i >= 0 && s[i] != c {
		i--
	}
	return i
}

// span returns how far f gives the wanted answer from the start.
func span(s string, f func(rune) bool, want bool) int {
	for i, r := range s {
		if f(r) != want {
			return i
		}
	}
	return len(s)
}

// spanBack returns where the last rune starts and ends for which f does not give the wanted answer.
func spanBack(s string, f func(rune) bool, want bool) (start, end int) {
	for end = len(s); end > 0; end = start {
		r, size := utf8.DecodeLastRuneInString(s[:end])
		if start = end - size; f(r) != want {
			return start, end
		}
	}
	return -1, 0
}

func IndexFunc(s string, f func(rune) bool) int {
	if i := span(s, f, false); i < len(s) {
		return i
	}
	return -1
}

func LastIndexFunc(s string, f func(rune) bool) int {
	start, _ := spanBack(s, f, false)
	return start
}

// The host compares each rune with all of chars, and cannot be canceled meanwhile.
func IndexAny(s, chars string) int {
	if len(chars) > nearby {
		return IndexFunc(s, func(r rune) bool { return ContainsRune(chars, r) })
	}
	return hostIndexAny(s, chars)
}

func LastIndexAny(s, chars string) int {
	if len(chars) > nearby {
		return LastIndexFunc(s, func(r rune) bool { return ContainsRune(chars, r) })
	}
	return hostLastIndexAny(s, chars)
}

func Contains(s, substr string) bool                { return Index(s, substr) != -1 }
func ContainsAny(s, chars string) bool              { return IndexAny(s, chars) != -1 }
func ContainsRune(s string, r rune) bool            { return IndexRune(s, r) != -1 }
func ContainsFunc(s string, f func(rune) bool) bool { return IndexFunc(s, f) != -1 }

func Cut(s, sep string) (before, after string, found bool) {
	at := Index(s, sep)
	if at == -1 {
		return s, "", false
	}
	return s[:at], s[at+len(sep):], true
}

func CutPrefix(s, prefix string) (after string, found bool) {
	if found = HasPrefix(s, prefix); found {
		s = s[len(prefix):]
	}
	return s, found
}

func CutSuffix(s, suffix string) (before string, found bool) {
	if found = HasSuffix(s, suffix); found {
		s = s[:len(s)-len(suffix)]
	}
	return s, found
}

func TrimPrefix(s, prefix string) string {
	s, _ = CutPrefix(s, prefix)
	return s
}

func TrimSuffix(s, suffix string) string {
	s, _ = CutSuffix(s, suffix)
	return s
}

func TrimLeftFunc(s string, f func(rune) bool) string { return s[span(s, f, true):] }

func TrimRightFunc(s string, f func(rune) bool) string {
	_, end := spanBack(s, f, true)
	return s[:end]
}

func TrimFunc(s string, f func(rune) bool) string { return TrimRightFunc(TrimLeftFunc(s, f), f) }
func Trim(s, cutset string) string                { return TrimLeft(TrimRight(s, cutset), cutset) }

func isASCIISpace(c byte) bool { return c == ' ' || c-'\t' <= '\r'-'\t' }

// The trims take ASCII by the byte, and go by runes from the first end that is not.
func TrimSpace(s string) string {
	for s != "" && isASCIISpace(s[0]) {
		s = s[1:]
	}
	for s != "" && isASCIISpace(s[len(s)-1]) {
		s = s[:len(s)-1]
	}
	if s == "" || s[0]|s[len(s)-1] < utf8.RuneSelf {
		return s
	}
	return TrimFunc(s, unicode.IsSpace)
}

func TrimLeft(s, cutset string) string {
	for ; s != "" && s[0] < utf8.RuneSelf; s = s[1:] {
		if IndexByte(cutset, s[0]) == -1 {
			return s
		}
	}
	return TrimLeftFunc(s, func(r rune) bool { return ContainsRune(cutset, r) })
}

func TrimRight(s, cutset string) string {
	for ; s != "" && s[len(s)-1] < utf8.RuneSelf; s = s[:len(s)-1] {
		if IndexByte(cutset, s[len(s)-1]) == -1 {
			return s
		}
	}
	return TrimRightFunc(s, func(r rune) bool { return ContainsRune(cutset, r) })
}
