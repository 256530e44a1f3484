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

func FormatComplex(c complex128, fmt byte, prec, bitSize int) string {
	if bitSize != 64 && bitSize != 128 {
		panic("invalid bitSize")
	}
	re, im := FormatFloat(real(c), fmt, prec, bitSize/2), FormatFloat(imag(c), fmt, prec, bitSize/2)
	if im[0] != '-' && im[0] != '+' {
		re += "+"
	}
	return "(" + re + im + "i)"
}

func Itoa(i int) string { return FormatInt(int64(i), 10) }

func FormatInt(i int64, base int) string {
	var room numeral
	return string(room.signed(i, base))
}

func FormatUint(i uint64, base int) string {
	var room numeral
	return string(room[room.fill(i, base):])
}

func AppendInt(dst []byte, i int64, base int) []byte {
	var room numeral
	return append(dst, room.signed(i, base)...)
}

func AppendUint(dst []byte, i uint64, base int) []byte {
	var room numeral
	return append(dst, room[room.fill(i, base):]...)
}

// numeral has room for 64 binary digits and a sign.
type numeral [65]byte

func (room *numeral) signed(i int64, base int) []byte {
	at := room.fill(uint64(max(i, -i)), base)
	if i < 0 {
		at--
		room[at] = '-'
	}
	return room[at:]
}

// fill puts the digits at the end, and returns where they start.
func (room *numeral) fill(n uint64, base int) int {
	if base < 2 || base > 36 {
		panic("strconv: illegal AppendInt/FormatInt base")
	}
	for at := len(room) - 1; ; at-- {
		var rest uint64
		switch base { // a constant divisor is much faster
		case 10:
			rest = n / 10
		case 2:
			rest = n / 2
		case 16:
			rest = n / 16
		default:
			rest = n / uint64(base)
		}
		room[at] = "0123456789abcdefghijklmnopqrstuvwxyz"[n-rest*uint64(base)]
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

func AppendBool(dst []byte, b bool) []byte { return append(dst, FormatBool(b)...) }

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
