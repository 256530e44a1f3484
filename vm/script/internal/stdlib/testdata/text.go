// Each function of strings, bytes and utf8 on every pair of some awkward texts, as one digest a function.
package main

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

var texts = []string{
	"", "a", ",", "aa", "a,b,,c,", " \t héllo  Wörld\u00a0\n", "\xffa\xe4\xb8", "\ufffd世", "ſK_x y",
	"one line\r\nand another, which is longer than a few bytes, aaa\n\nİı",
}

func each(name string, f func(s, t string, a, b []byte) []any) {
	var digest uint32
	for _, s := range texts {
		for _, t := range texts[:8] {
			for _, c := range []byte(fmt.Sprintf("%#v", f(s, t, []byte(s), []byte(t)))) {
				digest = digest*31 + uint32(c)
			}
		}
	}
	fmt.Printf("%s %08x\n", name, digest)
}

func all(values ...any) []any { return values }

func first(s string) rune {
	r, _ := utf8.DecodeRuneInString(s)
	return r
}

func in(set string) func(rune) bool {
	return func(r rune) bool { return strings.ContainsRune(set, r) }
}

func shift(r rune) rune {
	if r == ',' {
		return -1
	}
	return r + 1
}

func main() {
	type L = []any
	each("compare", func(s, t string, a, b []byte) L {
		return L{strings.Compare(s, t), bytes.Compare(a, b), bytes.Equal(a, b), strings.EqualFold(s, strings.ToUpper(t)), bytes.EqualFold(a, b),
			strings.HasPrefix(s, t), strings.HasSuffix(s, t), bytes.HasPrefix(a, b), bytes.HasSuffix(a, b)}
	})
	each("index", func(s, t string, a, b []byte) L {
		c := byte(first(t))
		return L{strings.Index(s, t), strings.LastIndex(s, t), strings.IndexAny(s, t), strings.LastIndexAny(s, t), strings.IndexByte(s, c),
			strings.LastIndexByte(s, c), strings.IndexRune(s, first(t)), strings.IndexFunc(s, in(t)), strings.LastIndexFunc(s, in(t)), strings.Count(s, t),
			bytes.Index(a, b), bytes.LastIndex(a, b), bytes.IndexAny(a, t), bytes.LastIndexAny(a, t), bytes.IndexByte(a, c), bytes.LastIndexByte(a, c),
			bytes.IndexRune(a, first(t)), bytes.IndexFunc(a, in(t)), bytes.LastIndexFunc(a, in(t)), bytes.Count(a, b),
			strings.Contains(s, t), strings.ContainsAny(s, t), strings.ContainsFunc(s, in(t)), bytes.Contains(a, b), bytes.ContainsRune(a, first(t))}
	})
	each("cut", func(s, t string, a, b []byte) L {
		return L{all(strings.Cut(s, t)), all(strings.CutPrefix(s, t)), all(strings.CutSuffix(s, t)),
			all(bytes.Cut(a, b)), all(bytes.CutPrefix(a, b)), all(bytes.CutSuffix(a, b))}
	})
	each("trim strings", func(s, t string, _, _ []byte) L {
		return L{strings.Trim(s, t), strings.TrimLeft(s, t), strings.TrimRight(s, t), strings.TrimSpace(s), strings.TrimPrefix(s, t),
			strings.TrimSuffix(s, t), strings.TrimFunc(s, in(t)), strings.TrimLeftFunc(s, in(t)), strings.TrimRightFunc(s, in(t))}
	})
	each("trim bytes", func(_, t string, a, b []byte) L {
		return L{bytes.Trim(a, t), bytes.TrimLeft(a, t), bytes.TrimRight(a, t), bytes.TrimSpace(a), bytes.TrimPrefix(a, b),
			bytes.TrimSuffix(a, b), bytes.TrimFunc(a, in(t)), bytes.TrimLeftFunc(a, in(t)), bytes.TrimRightFunc(a, in(t))}
	})
	each("split strings", func(s, t string, _, _ []byte) L {
		return L{strings.Split(s, t), strings.SplitAfter(s, t), strings.SplitN(s, t, 2), strings.SplitN(s, t, 0), strings.SplitAfterN(s, t, 3),
			strings.Fields(s), strings.FieldsFunc(s, in(t)), slices.Collect(strings.SplitSeq(s, t)), slices.Collect(strings.SplitAfterSeq(s, t)),
			slices.Collect(strings.Lines(s)), slices.Collect(strings.FieldsSeq(s)), strings.Join(strings.Fields(s), t)}
	})
	each("split bytes", func(_, t string, a, b []byte) L {
		return L{bytes.Split(a, b), bytes.SplitAfter(a, b), bytes.SplitN(a, b, 2), bytes.SplitAfterN(a, b, 0), bytes.Fields(a), bytes.FieldsFunc(a, in(t)),
			slices.Collect(bytes.SplitSeq(a, b)), slices.Collect(bytes.Lines(a)), slices.Collect(bytes.FieldsSeq(a)), string(bytes.Join(bytes.Fields(a), b))}
	})
	each("replace", func(s, t string, a, b []byte) L {
		return L{strings.ReplaceAll(s, t, "<>"), strings.Replace(s, t, "", 2), strings.Replace(s, "a", t, 1), strings.Repeat(s, len(t)), strings.ToValidUTF8(s, t),
			bytes.ReplaceAll(a, b, []byte("<>")), bytes.Replace(a, b, []byte("."), 0), bytes.Repeat(a, len(t)), bytes.ToValidUTF8(a, b),
			strings.NewReplacer(t, "1", "a", "2", "aa", "3", ",", "").Replace(s), strings.NewReplacer("aa", t, "", "-").Replace(s)}
	})
	each("case", func(s, t string, a, _ []byte) L {
		return L{strings.ToUpper(s), strings.ToLower(s), strings.ToTitle(s), strings.Title(s + t), strings.Map(shift, s), strings.Clone(s),
			strings.ToUpperSpecial(unicode.TurkishCase, s), strings.ToLowerSpecial(unicode.TurkishCase, s),
			bytes.ToUpper(a), bytes.ToLower(a), bytes.Title(a), bytes.Map(shift, a), bytes.Runes(a), bytes.Clone(a)}
	})
	each("utf8", func(s, t string, a, _ []byte) L {
		r, buffer := first(t)*rune(len(s))*3-1, make([]byte, 4)
		return L{all(utf8.DecodeRune(a)), all(utf8.DecodeLastRuneInString(s + t)), utf8.RuneCount(a), utf8.Valid(a), utf8.FullRuneInString(s[len(s)/2:]),
			utf8.RuneLen(r), utf8.ValidRune(r), utf8.AppendRune(nil, r), utf8.EncodeRune(buffer, r), buffer, utf8.RuneStart(byte(r))}
	})

	// Long texts go to the host in pieces, so something straddles each boundary.
	long := strings.Repeat("é世 ab\xffſ", 6000) + "needle"
	fmt.Println(strings.Index(long, "needle"), strings.LastIndex("needle"+long[:len(long)-1], "needle"), strings.IndexByte(long, 'n'), strings.IndexAny(long, "nd"),
		strings.LastIndexAny("q"+long, "q"), strings.Count(long, "世 a"), strings.Count(long, ""), strings.Count(long, "a"), len(strings.ToUpper(long)),
		strings.EqualFold(long, strings.ToUpper(long)), strings.EqualFold(long, long+"x"), utf8.ValidString(long))
	for _, format := range []string{"%9s", "%q", "%+q", "%#q", "%#v", "%x", "%#X", "%# x"} {
		for _, text := range []string{long, strings.Repeat("é世", 7000)} {
			printed := fmt.Sprintf(format, text)
			fmt.Print(len(printed), strings.Count(printed, printed[:1]), " ")
		}
	}
	fields := strings.Fields(long + strings.Repeat("x", 70000) + " y")
	fmt.Println(len(fields), len(fields[len(fields)-2]), len(strings.Join(fields, "")))
}
