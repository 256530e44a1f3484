// Package bytes does its work in package strings, on views of its arguments.
package bytes

import (
	"iter"
	"slices"
	"strings"
	"unicode"
	"unsafe"
)

func view(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }

func Equal(a, b []byte) bool                          { return view(a) == view(b) }
func Compare(a, b []byte) int                         { return strings.Compare(view(a), view(b)) }
func EqualFold(s, t []byte) bool                      { return strings.EqualFold(view(s), view(t)) }
func HasPrefix(s, prefix []byte) bool                 { return strings.HasPrefix(view(s), view(prefix)) }
func HasSuffix(s, suffix []byte) bool                 { return strings.HasSuffix(view(s), view(suffix)) }
func Count(s, sep []byte) int                         { return strings.Count(view(s), view(sep)) }
func Index(s, sep []byte) int                         { return strings.Index(view(s), view(sep)) }
func IndexAny(s []byte, chars string) int             { return strings.IndexAny(view(s), chars) }
func IndexByte(b []byte, c byte) int                  { return strings.IndexByte(view(b), c) }
func IndexRune(s []byte, r rune) int                  { return strings.IndexRune(view(s), r) }
func IndexFunc(s []byte, f func(r rune) bool) int     { return strings.IndexFunc(view(s), f) }
func LastIndex(s, sep []byte) int                     { return strings.LastIndex(view(s), view(sep)) }
func LastIndexAny(s []byte, chars string) int         { return strings.LastIndexAny(view(s), chars) }
func LastIndexByte(s []byte, c byte) int              { return strings.LastIndexByte(view(s), c) }
func LastIndexFunc(s []byte, f func(r rune) bool) int { return strings.LastIndexFunc(view(s), f) }
func Contains(b, subslice []byte) bool                { return Index(b, subslice) != -1 }
func ContainsAny(b []byte, chars string) bool         { return IndexAny(b, chars) != -1 }
func ContainsRune(b []byte, r rune) bool              { return IndexRune(b, r) != -1 }
func ContainsFunc(b []byte, f func(rune) bool) bool   { return IndexFunc(b, f) != -1 }

func Clone(b []byte) []byte { return slices.Clone(b) }
func Runes(s []byte) []rune { return []rune(view(s)) }

func ToUpper(s []byte) []byte                               { return []byte(strings.ToUpper(view(s))) }
func ToLower(s []byte) []byte                               { return []byte(strings.ToLower(view(s))) }
func ToTitle(s []byte) []byte                               { return []byte(strings.ToTitle(view(s))) }
func Title(s []byte) []byte                                 { return []byte(strings.Title(view(s))) }
func Map(mapping func(r rune) rune, s []byte) []byte        { return []byte(strings.Map(mapping, view(s))) }
func ToUpperSpecial(c unicode.SpecialCase, s []byte) []byte { return Map(c.ToUpper, s) }
func ToLowerSpecial(c unicode.SpecialCase, s []byte) []byte { return Map(c.ToLower, s) }
func ToTitleSpecial(c unicode.SpecialCase, s []byte) []byte { return Map(c.ToTitle, s) }

func ToValidUTF8(s, replacement []byte) []byte {
	return []byte(strings.ToValidUTF8(view(s), view(replacement)))
}

func ReplaceAll(s, old, new []byte) []byte { return Replace(s, old, new, -1) }

func Replace(s, old, new []byte, n int) []byte {
	if len(s) == 0 && (n == 0 || len(old) > 0) {
		return nil
	}
	return []byte(strings.Replace(view(s), view(old), view(new), n))
}

func Repeat(b []byte, count int) []byte {
	if count < 0 {
		panic("bytes: negative Repeat count")
	}
	if count > 0 && len(b) > (1<<63-1)/count {
		panic("bytes: Repeat output length overflow")
	}
	return slices.Repeat(b, count)
}

func Join(s [][]byte, sep []byte) []byte {
	size := len(sep) * max(len(s)-1, 0)
	for _, piece := range s {
		size += len(piece)
	}
	out := make([]byte, 0, size)
	for i, piece := range s {
		if i > 0 {
			out = append(out, sep...)
		}
		out = append(out, piece...)
	}
	return out
}

func Cut(s, sep []byte) (before, after []byte, found bool) {
	at := Index(s, sep)
	if at == -1 {
		return s, nil, false
	}
	return s[:at], s[at+len(sep):], true
}

func CutPrefix(s, prefix []byte) (after []byte, found bool) {
	rest, found := strings.CutPrefix(view(s), view(prefix))
	return s[len(s)-len(rest):], found
}

func CutSuffix(s, suffix []byte) (before []byte, found bool) {
	rest, found := strings.CutSuffix(view(s), view(suffix))
	return s[:len(rest)], found
}

// ending returns the end of s that is as long as a string, or nil if that is empty.
func ending(s []byte, like string) []byte {
	if like == "" {
		return nil
	}
	return s[len(s)-len(like):]
}

func TrimPrefix(s, prefix []byte) []byte {
	return s[len(s)-len(strings.TrimPrefix(view(s), view(prefix))):]
}
func TrimSuffix(s, suffix []byte) []byte { return s[:len(strings.TrimSuffix(view(s), view(suffix)))] }

func TrimLeft(s []byte, cutset string) []byte  { return ending(s, strings.TrimLeft(view(s), cutset)) }
func TrimRight(s []byte, cutset string) []byte { return s[:len(strings.TrimRight(view(s), cutset))] }
func Trim(s []byte, cutset string) []byte      { return TrimLeft(TrimRight(s, cutset), cutset) }
func TrimSpace(s []byte) []byte                { return TrimFunc(s, unicode.IsSpace) }

func TrimLeftFunc(s []byte, f func(r rune) bool) []byte {
	return ending(s, strings.TrimLeftFunc(view(s), f))
}
func TrimRightFunc(s []byte, f func(r rune) bool) []byte {
	return s[:len(strings.TrimRightFunc(view(s), f))]
}
func TrimFunc(s []byte, f func(r rune) bool) []byte { return TrimRightFunc(TrimLeftFunc(s, f), f) }

// within returns the part of s that a piece of its view covers.
func within(s []byte, piece string) []byte {
	if piece == "" {
		return s[:0:0]
	}
	start := int(uintptr(unsafe.Pointer(unsafe.StringData(piece))) - uintptr(unsafe.Pointer(unsafe.SliceData(s))))
	return s[start : start+len(piece) : start+len(piece)]
}

func allWithin(s []byte, pieces []string) [][]byte {
	if pieces == nil {
		return nil
	}
	parts := make([][]byte, len(pieces))
	for i, piece := range pieces {
		parts[i] = within(s, piece)
	}
	return parts
}

func eachWithin(s []byte, pieces iter.Seq[string]) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) { pieces(func(piece string) bool { return yield(within(s, piece)) }) }
}

func Split(s, sep []byte) [][]byte      { return SplitN(s, sep, -1) }
func SplitAfter(s, sep []byte) [][]byte { return SplitAfterN(s, sep, -1) }
func SplitN(s, sep []byte, n int) [][]byte {
	return allWithin(s, strings.SplitN(view(s), view(sep), n))
}
func SplitAfterN(s, sep []byte, n int) [][]byte {
	return allWithin(s, strings.SplitAfterN(view(s), view(sep), n))
}
func Fields(s []byte) [][]byte { return allWithin(s, strings.Fields(view(s))) }

func FieldsFunc(s []byte, f func(rune) bool) [][]byte {
	return allWithin(s, strings.FieldsFunc(view(s), f))
}

func Lines(s []byte) iter.Seq[[]byte]     { return eachWithin(s, strings.Lines(view(s))) }
func FieldsSeq(s []byte) iter.Seq[[]byte] { return FieldsFuncSeq(s, unicode.IsSpace) }
func SplitSeq(s, sep []byte) iter.Seq[[]byte] {
	return eachWithin(s, strings.SplitSeq(view(s), view(sep)))
}
func SplitAfterSeq(s, sep []byte) iter.Seq[[]byte] {
	return eachWithin(s, strings.SplitAfterSeq(view(s), view(sep)))
}

func FieldsFuncSeq(s []byte, f func(rune) bool) iter.Seq[[]byte] {
	return eachWithin(s, strings.FieldsFuncSeq(view(s), f))
}
