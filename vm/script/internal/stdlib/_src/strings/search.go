package strings

import (
	"unicode"
	"unicode/utf8"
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
const nearby = 24

func IndexByte(s string, c byte) int {
	for i := range min(len(s), nearby) {
		if s[i] == c {
			return i
		}
	}
	if len(s) <= nearby {
		return -1
	}
	return hostIndexByte(s, c)
}

func Index(s, substr string) int {
	switch {
	case len(substr) == 1:
		return IndexByte(s, substr[0])
	case len(s) > nearby || substr == "":
		return hostIndex(s, substr)
	}
	for i := range len(s) - len(substr) + 1 {
		if s[i] == substr[0] && s[i:i+len(substr)] == substr {
			return i
		}
	}
	return -1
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
func TrimSpace(s string) string                   { return TrimFunc(s, unicode.IsSpace) }
func Trim(s, cutset string) string                { return TrimLeft(TrimRight(s, cutset), cutset) }

func TrimLeft(s, cutset string) string {
	return TrimLeftFunc(s, func(r rune) bool { return ContainsRune(cutset, r) })
}

func TrimRight(s, cutset string) string {
	return TrimRightFunc(s, func(r rune) bool { return ContainsRune(cutset, r) })
}
