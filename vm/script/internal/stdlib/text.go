package stdlib

// The host's functions on strings cannot be canceled, so a long string goes to them in pieces.

import (
	"cmp"
	"errors"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/arborjit/arbor/vm/script/internal/bridge"
)

// searching adapts a search for a byte or a rune.
func searching[T any](index func(string, T) int) bridge.Func {
	return bridge.F3(func(s *bridge.Session, text string, wanted T) int {
		for start, piece := range s.Pieces(text) {
			if at := index(piece, wanted); at >= 0 {
				return start + at
			}
		}
		return -1
	})
}

// index searches windows that overlap by the length of the part.
func index(s *bridge.Session, text, part string) int {
	step := max(bridge.PieceSize, len(part))
	for start := 0; start+len(part) <= len(text); start += step {
		if at := strings.Index(text[start:min(start+step+len(part), len(text))], part); at >= 0 {
			return start + at
		}
		s.Work(min(step, len(text)))
	}
	return -1
}

func lastIndex(s *bridge.Session, text, part string) int {
	step := max(bridge.PieceSize, len(part))
	for end := len(text); end >= len(part); end -= step {
		start := max(end-step-len(part), 0)
		if at := strings.LastIndex(text[start:end], part); at >= 0 {
			return start + at
		}
		s.Work(end - start)
	}
	return -1
}

func lastIndexAny(s *bridge.Session, text, chars string) int {
	for text != "" {
		start := bridge.RuneStart(text, max(len(text)-bridge.PieceSize, 0))
		if at := strings.LastIndexAny(text[start:], chars); at >= 0 {
			return start + at
		}
		s.Work(len(text) - start)
		text = text[:start]
	}
	return -1
}

func count(s *bridge.Session, text, part string) (n int) {
	switch {
	case len(text) <= bridge.PieceSize:
		return strings.Count(text, part)
	case part == "":
		for _, piece := range s.Pieces(text) {
			n += utf8.RuneCountInString(piece)
		}
		return n + 1
	case len(part) == 1:
		for _, piece := range s.Pieces(text) {
			n += strings.Count(piece, part)
		}
		return n
	}
	for at := index(s, text, part); at >= 0; at = index(s, text, part) {
		n, text = n+1, text[at+len(part):]
		s.Work(at + len(part))
	}
	return n
}

// fields is strings.Fields. The last field of a piece may go on in the next.
func fields(s *bridge.Session, text string) []string {
	if len(text) <= bridge.PieceSize {
		return strings.Fields(text)
	}
	all, openStart := []string{}, -1
	for start, piece := range s.Pieces(text) {
		found := strings.Fields(piece)
		if len(found) == 0 {
			openStart = -1
			continue
		}
		first, last := found[0], found[len(found)-1]
		if openStart >= 0 && strings.HasPrefix(piece, first) {
			all, found[0] = all[:len(all)-1], text[openStart:start+len(first)]
		}
		all, openStart = append(all, found...), -1
		if strings.HasSuffix(piece, last) {
			openStart = start + len(piece) - len(all[len(all)-1])
		}
		s.Charge(uint64(len(all)) * 8)
	}
	return all
}

// equalFold compares as many runes at a time as fit a piece, since folded pairs may differ in size.
func equalFold(s *bridge.Session, a, b string) bool {
	for _, piece := range s.Pieces(a) {
		end := len(b)
		if len(a) > len(piece) {
			end = 0
			for range piece {
				_, size := utf8.DecodeRuneInString(b[end:])
				end += size
			}
		}
		if !strings.EqualFold(piece, b[:end]) {
			return false
		}
		b = b[end:]
	}
	return b == ""
}

// mapping adapts a function that treats each rune by itself and puts margin bytes around the whole.
func mapping(convert func(string) string, margin int) bridge.Func {
	return bridge.F2(func(s *bridge.Session, text string) string {
		if len(text) <= bridge.PieceSize {
			return convert(text)
		}
		var out []byte
		for start, piece := range s.Pieces(text) {
			converted := convert(piece)
			if start > 0 {
				out, converted = out[:len(out)-margin], converted[margin:]
			}
			s.Charge(uint64(len(out) + len(converted)))
			out = append(out, converted...)
		}
		return bridge.View(out)
	})
}

// everywhere adapts a test that holds of a text if it holds of each rune.
func everywhere(holds func(string) bool) bridge.Func {
	return bridge.F2(func(s *bridge.Session, text string) bool {
		for _, piece := range s.Pieces(text) {
			if !holds(piece) {
				return false
			}
		}
		return true
	})
}

func stringsNatives() natives {
	return natives{
		"hostIndex":        bridge.F3(index),
		"hostIndexByte":    searching(strings.IndexByte),
		"hostIndexRune":    searching(strings.IndexRune),
		"hostIndexAny":     searching(strings.IndexAny),
		"LastIndex":        bridge.F3(lastIndex),
		"hostLastIndexAny": bridge.F3(lastIndexAny),
		"hostCount":        bridge.F3(count),
		"EqualFold":        bridge.F3(equalFold),
		"hostFields":       bridge.F2(fields),
		"hostToLower":      mapping(strings.ToLower, 0),
		"ToTitle":          mapping(strings.ToTitle, 0),
		"hostToUpper":      mapping(strings.ToUpper, 0),
	}
}

func utf8Natives() natives {
	return natives{"hostFullRune": bridge.F1(utf8.FullRuneInString), "ValidString": everywhere(utf8.ValidString)}
}

// problem returns the text of an error's cause, or nothing for nil.
func problem(err error) string {
	if err == nil {
		return ""
	}
	if cause := errors.Unwrap(err); cause != nil {
		return cause.Error()
	}
	return err.Error()
}

func withProblem[T any](value T, err error) (T, string) { return value, problem(err) }

// formatFloat writes the zeros past the last digit of any float itself, since nothing interrupts the host.
func formatFloat(s *bridge.Session, x float64, verb byte, precision, bitSize int) string {
	const maxDigits = 1100
	text := strconv.FormatFloat(x, verb, min(precision, maxDigits), bitSize)
	if precision <= maxDigits || verb == 'g' || verb == 'G' || !strings.Contains(text, ".") {
		return text
	}
	end := len(text)
	if verb != 'f' {
		end = strings.LastIndexAny(text, "+-") - 1 // the letter of the exponent
	}
	size := uint64(len(text)) + uint64(precision-maxDigits)
	padded := s.Bytes(s.Alloc(size, false), uint32(size))
	for i := copy(padded, text[:end]); i < len(padded); i++ {
		padded[i] = '0'
		s.Work(1)
	}
	copy(padded[len(padded)-len(text[end:]):], text[end:])
	return bridge.View(padded)
}

func strconvNatives() natives {
	return natives{
		"FormatFloat":        bridge.F5(formatFloat),
		"CanBackquote":       everywhere(strconv.CanBackquote),
		"IsGraphic":          bridge.F1(strconv.IsGraphic),
		"IsPrint":            bridge.F1(strconv.IsPrint),
		"Quote":              mapping(strconv.Quote, 1),
		"QuoteToASCII":       mapping(strconv.QuoteToASCII, 1),
		"QuoteToGraphic":     mapping(strconv.QuoteToGraphic, 1),
		"QuoteRune":          bridge.F1(strconv.QuoteRune),
		"QuoteRuneToASCII":   bridge.F1(strconv.QuoteRuneToASCII),
		"QuoteRuneToGraphic": bridge.F1(strconv.QuoteRuneToGraphic),

		"unquote":      bridge.F1R2(func(text string) (string, string) { return withProblem(strconv.Unquote(text)) }).Apart(),
		"quotedPrefix": bridge.F1R2(func(text string) (string, string) { return withProblem(strconv.QuotedPrefix(text)) }).Apart(),
		"parseFloat": bridge.F2R2(func(text string, bitSize int) (float64, string) {
			return withProblem(strconv.ParseFloat(text, bitSize))
		}).Apart(),
		"parseComplex": bridge.F2R2(func(text string, bitSize int) (complex128, string) {
			return withProblem(strconv.ParseComplex(text, bitSize))
		}).Apart(),
		"parseInt": bridge.F3R2(func(text string, base, bitSize int) (int64, string) {
			return withProblem(strconv.ParseInt(text, base, cmp.Or(bitSize, 64)))
		}).Apart(),
		"parseUint": bridge.F3R2(func(text string, base, bitSize int) (uint64, string) {
			return withProblem(strconv.ParseUint(text, base, cmp.Or(bitSize, 64)))
		}).Apart(),
		"unquoteChar": bridge.Any(func(text string, quote byte) (rune, bool, string, string) {
			value, multibyte, tail, err := strconv.UnquoteChar(text, quote)
			return value, multibyte, tail, problem(err)
		}),
	}
}
