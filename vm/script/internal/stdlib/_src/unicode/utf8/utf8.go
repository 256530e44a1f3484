// Package utf8 leaves decoding to the language's range over strings.
package utf8

import "unsafe"

const RuneError, RuneSelf, MaxRune, UTFMax = '\uFFFD', 0x80, '\U0010FFFF', 4

func view(p []byte) string { return unsafe.String(unsafe.SliceData(p), len(p)) }

func RuneStart(b byte) bool { return b>>6 != 0b10 }
func ValidRune(r rune) bool { return uint32(r) <= MaxRune && r>>11 != 0xd800>>11 }

func RuneLen(r rune) int {
	switch {
	case !ValidRune(r):
		return -1
	case r < 1<<7:
		return 1
	case r < 1<<11:
		return 2
	case r < 1<<16:
		return 3
	}
	return 4
}

func DecodeRune(p []byte) (r rune, size int)     { return DecodeRuneInString(view(p)) }
func DecodeLastRune(p []byte) (r rune, size int) { return DecodeLastRuneInString(view(p)) }
func FullRune(p []byte) bool                     { return FullRuneInString(view(p)) }
func RuneCount(p []byte) int                     { return RuneCountInString(view(p)) }
func Valid(p []byte) bool                        { return ValidString(view(p)) }

func DecodeRuneInString(s string) (r rune, size int) {
	if s != "" && s[0] < RuneSelf {
		return rune(s[0]), 1
	}
	return decodeWide(s)
}

func decodeWide(s string) (rune, int) {
	for _, r := range s {
		if r == RuneError && (len(s) < 3 || s[:3] != "\uFFFD") {
			return r, 1
		}
		return r, RuneLen(r)
	}
	return RuneError, 0
}

func DecodeLastRuneInString(s string) (r rune, size int) {
	if s != "" && s[len(s)-1] < RuneSelf {
		return rune(s[len(s)-1]), 1
	}
	for back := 2; back <= min(len(s), UTFMax); back++ {
		if r, size = decodeWide(s[len(s)-back:]); size == back {
			return r, size
		}
	}
	return RuneError, min(len(s), 1)
}

func FullRuneInString(s string) bool { return len(s) >= UTFMax || hostFullRune(s) }

func RuneCountInString(s string) (n int) {
	for range s {
		n++
	}
	return n
}

func EncodeRune(p []byte, r rune) int {
	var encoded [UTFMax]byte
	size := len(AppendRune(encoded[:0], r))
	_ = p[size-1]
	return copy(p, encoded[:size])
}

func AppendRune(p []byte, r rune) []byte {
	if uint32(r) < RuneSelf {
		return append(p, byte(r))
	}
	return appendWide(p, r)
}

func appendWide(p []byte, r rune) []byte {
	switch RuneLen(r) {
	case 2:
		return append(p, 0xc0|byte(r>>6), continuation(r))
	case 3:
		return append(p, 0xe0|byte(r>>12), continuation(r>>6), continuation(r))
	case 4:
		return append(p, 0xf0|byte(r>>18), continuation(r>>12), continuation(r>>6), continuation(r))
	}
	return append(p, "\uFFFD"...)
}

func continuation(bits rune) byte { return 0x80 | byte(bits)&0x3f }
