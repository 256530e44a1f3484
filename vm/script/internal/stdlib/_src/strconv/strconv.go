package strconv

import "errors"

const IntSize = 64

var ErrRange = errors.New("value out of range")
var ErrSyntax = errors.New("invalid syntax")

type NumError struct {
	Func string
	Num  string
	Err  error
}

func (e *NumError) Unwrap() error { return e.Err }

func (e *NumError) Error() string {
	return "strconv." + e.Func + ": parsing " + Quote(e.Num) + ": " + e.Err.Error()
}

// cause returns the error for the text of one that the host met. No text is no error.
func cause(text string) error {
	switch text {
	case "":
		return nil
	case "value out of range":
		return ErrRange
	case "invalid syntax":
		return ErrSyntax
	}
	return errors.New(text)
}

func numError(caller, input, text string) error {
	if text == "" {
		return nil
	}
	return &NumError{caller, input, cause(text)}
}

func ParseBool(str string) (bool, error) {
	value, problem := parseBool(str)
	return value, numError("ParseBool", str, problem)
}

func ParseInt(s string, base int, bitSize int) (i int64, err error) {
	value, problem := parseInt(s, base, bitSize)
	return value, numError("ParseInt", s, problem)
}

func ParseUint(s string, base int, bitSize int) (uint64, error) {
	value, problem := parseUint(s, base, bitSize)
	return value, numError("ParseUint", s, problem)
}

func ParseFloat(s string, bitSize int) (float64, error) {
	value, problem := parseFloat(s, bitSize)
	return value, numError("ParseFloat", s, problem)
}

// Atoi reads a few plain digits by itself, in less time than it takes to call the host.
func Atoi(s string) (int, error) {
	n, digits := 0, 0
	for ; digits < min(len(s), 18) && s[digits]-'0' < 10; digits++ {
		n = 10*n + int(s[digits]-'0')
	}
	if digits == len(s) && digits > 0 {
		return n, nil
	}
	value, problem := parseInt(s, 10, 64)
	return int(value), numError("Atoi", s, problem)
}

func Itoa(i int) string { return FormatInt(int64(i), 10) }

func FormatInt(i int64, base int) string {
	if base != 10 || i < 0 {
		return formatInt(i, base)
	}
	var digits [19]byte
	return string(digits[decimal(&digits, uint64(i)):])
}

func AppendInt(dst []byte, i int64, base int) []byte {
	if base != 10 || i < 0 {
		return append(dst, formatInt(i, base)...)
	}
	var digits [19]byte
	return append(dst, digits[decimal(&digits, uint64(i)):]...)
}

// decimal fills the end of digits, and returns where the number starts.
func decimal(digits *[19]byte, n uint64) int {
	for at := len(digits) - 1; ; at-- {
		rest := n / 10
		digits[at] = '0' + byte(n-10*rest)
		if n = rest; n == 0 {
			return at
		}
	}
}

func FormatBool(b bool) string {
	if !b {
		return "false"
	}
	return "true"
}

func AppendBool(dst []byte, b bool) []byte             { return append(dst, FormatBool(b)...) }
func AppendUint(dst []byte, i uint64, base int) []byte { return append(dst, FormatUint(i, base)...) }

func AppendFloat(dst []byte, f float64, fmt byte, prec, bitSize int) []byte {
	return append(dst, FormatFloat(f, fmt, prec, bitSize)...)
}

func AppendQuote(dst []byte, s string) []byte          { return append(dst, Quote(s)...) }
func AppendQuoteToASCII(dst []byte, s string) []byte   { return append(dst, QuoteToASCII(s)...) }
func AppendQuoteToGraphic(dst []byte, s string) []byte { return append(dst, QuoteToGraphic(s)...) }
func AppendQuoteRune(dst []byte, r rune) []byte        { return append(dst, QuoteRune(r)...) }
func AppendQuoteRuneToASCII(dst []byte, r rune) []byte { return append(dst, QuoteRuneToASCII(r)...) }
func AppendQuoteRuneToGraphic(dst []byte, r rune) []byte {
	return append(dst, QuoteRuneToGraphic(r)...)
}

func Unquote(s string) (string, error) {
	text, problem := unquote(s)
	return text, cause(problem)
}

func QuotedPrefix(s string) (string, error) {
	text, problem := quotedPrefix(s)
	return text, cause(problem)
}

func UnquoteChar(s string, quote byte) (value rune, multibyte bool, tail string, err error) {
	value, multibyte, tail, problem := unquoteChar(s, quote)
	return value, multibyte, tail, cause(problem)
}
