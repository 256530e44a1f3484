package strings

import (
	"iter"
	"unicode"
	"unicode/utf8"
)

// nextPiece returns the length of the first piece, with keep bytes of its separator, and where the
// next starts. That is -1 after the last piece. An empty separator splits runes.
func nextPiece(s, sep string, keep int) (length, next int) {
	if sep == "" {
		if _, size := utf8.DecodeRuneInString(s); size < len(s) {
			return size, size
		}
	} else if at := Index(s, sep); at != -1 {
		return at + keep, at + len(sep)
	}
	return len(s), -1
}

func split(s, sep string, keep, limit int) []string {
	if limit == 0 {
		return nil
	}
	count := Count(s, sep) + 1
	if sep == "" {
		count -= 2
	}
	if limit > 0 {
		count = min(count, limit)
	}
	pieces := make([]string, count)
	for i := range count - 1 {
		length, next := nextPiece(s, sep, keep)
		pieces[i], s = s[:length], s[next:]
	}
	if count > 0 {
		pieces[count-1] = s
	}
	return pieces
}

func Split(s, sep string) []string              { return split(s, sep, 0, -1) }
func SplitN(s, sep string, n int) []string      { return split(s, sep, 0, n) }
func SplitAfter(s, sep string) []string         { return split(s, sep, len(sep), -1) }
func SplitAfterN(s, sep string, n int) []string { return split(s, sep, len(sep), n) }

// splitSeq is a sequence that can be used once.
func splitSeq(s, sep string, keep int) iter.Seq[string] {
	return func(yield func(string) bool) {
		for s != "" || sep != "" {
			length, next := nextPiece(s, sep, keep)
			if !yield(s[:length]) || next == -1 {
				break
			}
			s = s[next:]
		}
	}
}

func SplitSeq(s, sep string) iter.Seq[string]      { return splitSeq(s, sep, 0) }
func SplitAfterSeq(s, sep string) iter.Seq[string] { return splitSeq(s, sep, len(sep)) }

func Lines(s string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for more := true; more && s != ""; {
			length, _ := nextPiece(s, "\n", 1)
			line := s[:length]
			s = s[length:]
			more = yield(line)
		}
	}
}

func FieldsFuncSeq(s string, f func(rune) bool) iter.Seq[string] {
	return func(yield func(string) bool) {
		start := 0
		for i, r := range s {
			if !f(r) {
				continue
			}
			if i > start && !yield(s[start:i]) {
				return
			}
			_, size := utf8.DecodeRuneInString(s[i:])
			start = i + size
		}
		if start < len(s) {
			yield(s[start:])
		}
	}
}

// maxLine is the most bytes that Fields splits by itself, if they are ASCII.
const maxLine = 256

func Fields(s string) []string {
	count, afterSpace, seen := 0, true, byte(0)
	for i := range min(len(s), maxLine) {
		space := isASCIISpace(s[i])
		if afterSpace && !space {
			count++
		}
		afterSpace, seen = space, seen|s[i]
	}
	if len(s) > maxLine || seen >= utf8.RuneSelf {
		return hostFields(s)
	}
	fields, at := make([]string, count), 0
	for i := range fields {
		for isASCIISpace(s[at]) {
			at++
		}
		start := at
		for at < len(s) && !isASCIISpace(s[at]) {
			at++
		}
		fields[i] = s[start:at]
	}
	return fields
}

func FieldsSeq(s string) iter.Seq[string] { return FieldsFuncSeq(s, unicode.IsSpace) }

func FieldsFunc(s string, f func(rune) bool) []string {
	fields := []string{}
	FieldsFuncSeq(s, f)(func(field string) bool {
		fields = append(fields, field)
		return true
	})
	return fields[:len(fields):len(fields)]
}
