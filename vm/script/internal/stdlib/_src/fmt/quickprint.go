package fmt

// Most of what is printed is a short line of numbers and strings without methods. That is done here, in
// less time than a visit to the host takes. Whatever is declined, the host prints again from the start.

import (
	"errors"
	"math"
	"math/bits"
)

func ifaceType(x any) uint32

type line struct {
	length  int
	mayWrap bool
	wrapped error
	bytes   [120]byte
}

func (l *line) String() string { return string(l.bytes[:l.length]) }

func (l *line) byte(c byte) bool {
	if uint(l.length) >= uint(len(l.bytes)) {
		return false
	}
	l.bytes[l.length] = c
	l.length++
	return true
}

// reserve adds room for some bytes, after spaces up to a width, and returns that room.
func (l *line) reserve(size, width int) []byte {
	end := l.length + max(size, width)
	if end > len(l.bytes) {
		return nil
	}
	for at := l.length; at < end-size; at++ {
		l.bytes[at] = ' '
	}
	l.length = end
	return l.bytes[end-size : end]
}

// directive has at most a width, the flag 0, and a precision of one digit.
type directive struct {
	verb      byte
	withZeros bool
	width     int
	decimals  int // plus one
}

func (l *line) text(text string, d directive) bool {
	if d != (directive{verb: 's'}) && d != (directive{verb: 'v'}) || len(text) > len(l.bytes)-l.length {
		return false
	}
	l.length += copy(l.bytes[l.length:], text)
	return true
}

func (l *line) value(operand any, d directive) bool {
	var n int64
	switch x := operand.(type) {
	case string:
		return l.text(x, d)
	case float64:
		return d.verb == 'f' && l.real(x, d)
	case int:
		n = int64(x)
	case int64:
		n = x
	case rune:
		n = int64(x)
	case byte:
		n = int64(x)
	default:
		return l.failure(operand, d)
	}
	if d.verb == 'c' {
		return d == directive{verb: 'c'} && uint64(n) < 0x80 && l.byte(byte(n))
	}
	return (d.verb == 'd' || d.verb == 'v') && d.decimals == 0 && l.number(uint64(max(n, -n)), n < 0, 0, d)
}

var plainError = errors.New("")

// failure prints an error of the library's own, whose method is known not to panic.
func (l *line) failure(operand any, d directive) bool {
	if _, wraps := operand.(*wrapError); !wraps && ifaceType(operand) != ifaceType(plainError) {
		return false
	}
	if d.verb == 'w' && l.mayWrap {
		d.verb, l.mayWrap, l.wrapped = 'v', false, operand.(error)
	}
	return l.text(operand.(error).Error(), d)
}

// number prints digits, with a point before so many of them.
func (l *line) number(digits uint64, isNegative bool, decimals int, d directive) bool {
	size, point := 1, -1
	for power := uint64(10); power <= digits; power *= 10 {
		size++
	}
	if decimals > 0 {
		size = max(size, decimals+1) + 1
	}
	if isNegative {
		size++
	}
	if d.withZeros {
		size = max(size, d.width)
	}
	room := l.reserve(size, d.width)
	if decimals > 0 {
		point = size - 1 - decimals
	}
	for at := len(room) - 1; at >= 0; at-- {
		if room[at] = '.'; at != point {
			room[at], digits = '0'+byte(digits%10), digits/10
		}
	}
	if len(room) > 0 && isNegative {
		room[0] = '-'
	}
	return room != nil
}

// real rounds a float times a power of ten to even, exactly, if its fraction has at most 63 bits.
func (l *line) real(x float64, d directive) bool {
	decimals, word := d.decimals-1, math.Float64bits(x)
	if decimals < 0 {
		decimals = 6
	}
	scale, shift := uint64(1), 1075-word>>52&0x7ff
	for range decimals {
		scale *= 10
	}
	high, low := bits.Mul64(word&(1<<52-1)|1<<52, scale)
	if shift-1 > 62 || high>>(shift-1) != 0 {
		return x == 0 && l.number(0, word != 0, decimals, d)
	}
	digits, rest := high<<(64-shift)|low>>shift, low<<(64-shift)
	if rest|digits&1 > 1<<63 {
		digits++
	}
	return l.number(digits, x < 0, decimals, d)
}

func (l *line) printf(format string, operands []any) bool {
	next := 0
	for i := 0; i < len(format); i++ {
		if format[i] != '%' {
			if !l.byte(format[i]) {
				return false
			}
			continue
		}
		var d directive
		for i++; i < len(format) && format[i]-'0' <= 9 && d.width < 100; i++ {
			d.width = 10*d.width + int(format[i]-'0')
			d.withZeros = d.withZeros || d.width == 0
		}
		if i+1 < len(format) && format[i] == '.' && format[i+1]-'0' <= 9 {
			d.decimals, i = int(format[i+1]-'0')+1, i+2
		}
		if i == len(format) || next == len(operands) {
			return false
		}
		if d.verb = format[i]; !l.value(operands[next], d) {
			return false
		}
		next++
	}
	return next == len(operands)
}

func Sprintf(format string, a ...any) string {
	if l := new(line); l.printf(format, a) {
		return l.String()
	}
	return hostSprintf(format, a)
}

func Sprintln(a ...any) string {
	l := new(line)
	for _, operand := range a {
		if !l.value(operand, directive{verb: 'v'}) || !l.byte(' ') {
			return hostSprintln(a)
		}
	}
	l.length = max(l.length-1, 0)
	l.byte('\n')
	return l.String()
}

func Sprint(a ...any) string {
	l, afterText := new(line), true
	for _, operand := range a {
		_, isText := operand.(string)
		if !isText && !afterText && !l.byte(' ') || !l.value(operand, directive{verb: 'v'}) {
			return hostSprint(a)
		}
		afterText = isText
	}
	return l.String()
}
