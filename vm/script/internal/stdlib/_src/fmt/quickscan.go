package fmt

// Most of what is scanned is plain ASCII numbers and words. That is done here, in less time than a visit to
// the host takes. Whatever is declined, the host scans again from the start.

import (
	"errors"
	"io"
	"strconv"
	"unsafe"
)

// What peek gives in place of a byte.
const atEnd, unknown = -1, -2

// quick walks the input that is at hand. If it has a source, it reads each byte just when Go would.
type quick struct {
	text     string
	at       int
	complete bool // the text is all the input

	source  io.Reader
	taken   []byte // the text, of a source
	pending error  // what the source said after it

	refusal string // the error, if a step has failed as Go's would
}

func (q *quick) peek() int {
	if q.at < len(q.text) {
		return int(q.text[q.at])
	}
	return q.peekPast()
}

func (q *quick) peekPast() int {
	if q.source != nil && q.pending == nil {
		q.taken = append(q.taken, 0)
		if _, q.pending = io.ReadFull(q.source, q.taken[q.at:]); q.pending == nil {
			q.text = unsafe.String(&q.taken[0], len(q.taken))
			return int(q.taken[q.at])
		}
	}
	if q.complete || q.pending == io.EOF {
		return atEnd
	}
	return unknown
}

func isPlain(c int) bool { return c == atEnd || uint(c) < 0x80 }
func isBlank(c int) bool { return c == ' ' || uint(c-'\t') <= '\r'-'\t' }
func isDigit(c int) bool { return uint(c-'0') <= 9 }

// skipBlanks returns what follows them.
func (q *quick) skipBlanks(andLines bool) int {
	for ; ; q.at++ {
		if c := q.peek(); !isBlank(c) || c == '\n' && !andLines {
			return c
		}
	}
}

func (q *quick) refuse(why string) bool {
	q.refusal = why
	return false
}

// endsNumber reports whether a number is sure to go no further.
func endsNumber(c int) bool { return isPlain(c) && c != '_' && uint(c|0x20-'a') > 'z'-'a' }

func (q *quick) integer(verb byte, maxDigits int, isSigned bool) (n int64, ok bool) {
	c := q.peek()
	isNegative := c == '-' && isSigned
	if isNegative {
		q.at++
		c = q.peek()
	}
	start := q.at
	for ; isDigit(c); c = q.peek() {
		if verb == 'v' && q.at > start && n == 0 { // octal
			return 0, false
		}
		n, q.at = 10*n+int64(c-'0'), q.at+1
	}
	if isNegative {
		n = -n
	}
	switch digits := q.at - start; {
	case digits > 0:
		return n, digits <= maxDigits && (endsNumber(c) || verb == 'd' && isPlain(c))
	case c >= 0 && isPlain(c) && c != '+' && c != '_':
		return 0, q.refuse("expected integer")
	}
	return 0, false
}

func (q *quick) real(to *float64) bool {
	start, c := q.at, q.peek()
	for hasPoint := false; isDigit(c) || c == '-' && q.at == start || c == '.' && !hasPoint; c = q.peek() {
		hasPoint, q.at = hasPoint || c == '.', q.at+1
	}
	x, err := strconv.ParseFloat(q.text[start:q.at], 64)
	return keep(to, x, err == nil && endsNumber(c))
}

func (q *quick) word(to *string) bool {
	start, c := q.at, q.peek()
	for ; uint(c) < 0x80 && !isBlank(c); c = q.peek() {
		q.at++
	}
	return keep(to, string(unsafe.Slice(unsafe.StringData(q.text), len(q.text))[start:q.at]), isPlain(c))
}

func keep[T any](to *T, value T, ok bool) bool {
	if ok = ok && to != nil; ok {
		*to = value
	}
	return ok
}

func (q *quick) operand(operand any, verb byte, spansLines bool) bool {
	if verb == 'c' {
		if to, ok := operand.(*rune); ok {
			return scanCharacter(q, to)
		}
		to, ok := operand.(*byte)
		return ok && scanCharacter(q, to)
	}
	// It must know the operand before it reads, since a Scanner or a bad operand may read less.
	starts := func(own byte) bool {
		if verb != 'v' && verb != own {
			return false
		}
		c := q.skipBlanks(spansLines)
		return c != '\n' && uint(c) < 0x80
	}
	switch to := operand.(type) {
	case *int:
		return starts('d') && scanInteger(q, to, verb, 18)
	case *int64:
		return starts('d') && scanInteger(q, to, verb, 18)
	case *uint64:
		return starts('d') && scanInteger(q, to, verb, 18)
	case *int32:
		return starts('d') && scanInteger(q, to, verb, 9)
	case *string:
		return starts('s') && q.word(to)
	case *float64:
		return starts('f') && q.real(to)
	}
	return false
}

func scanInteger[T int | int64 | uint64 | int32](q *quick, to *T, verb byte, maxDigits int) bool {
	n, ok := q.integer(verb, maxDigits, ^T(0) < 0)
	return keep(to, T(n), ok)
}

func scanCharacter[T rune | byte](q *quick, to *T) bool {
	c := q.peek()
	q.at++
	return keep(to, T(c), uint(c) < 0x80)
}

// endLine consumes blanks and then a newline, or the end of the input.
func (q *quick) endLine() bool {
	c := q.skipBlanks(false)
	if c == '\n' {
		q.at++
	}
	return c == '\n' || c == atEnd
}

// scan reports whether it has the outcome.
func (q *quick) scan(mode int, format string, operands []any) (n int, err error, ok bool) {
	if mode == byFormat {
		n, ok = q.follow(format, operands)
	} else {
		for n < len(operands) && q.operand(operands[n], 'v', mode == bySpaces) {
			n++
		}
		ok = n == len(operands) && (mode == bySpaces || q.endLine())
	}
	if q.refusal != "" {
		return n, errors.New(q.refusal), true
	}
	return n, nil, ok
}

func (q *quick) follow(format string, operands []any) (n int, ok bool) {
	for i := 0; i < len(format); i++ {
		next := byte(0)
		if i+1 < len(format) {
			next = format[i+1]
		}
		switch want := int(format[i]); {
		case want == '%':
			if n == len(operands) || !q.operand(operands[n], next, false) {
				return n, false
			}
			n, i = n+1, i+1
		case want >= 0x80 || isBlank(want) && (isBlank(int(next)) || next >= 0x80):
			return n, false
		case want == '\n':
			if !q.endLine() {
				return n, false
			}
		case isBlank(want):
			if c := q.peek(); c == '\n' || !isBlank(c) || !isPlain(q.skipBlanks(false)) {
				return n, false
			}
		case q.peek() == want:
			q.at++
		case uint(q.peek()) < 0x80:
			return n, q.refuse("input does not match format")
		default:
			return n, false
		}
	}
	return n, n == len(operands)
}
