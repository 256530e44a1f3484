package fmt

import (
	"bufio"
	"errors"
	"io"
	"os"
	"strconv"
	"unsafe"
)

type Scanner interface {
	Scan(state ScanState, verb rune) error
}

type ScanState interface {
	ReadRune() (r rune, size int, err error)
	UnreadRune() error
	SkipSpace()
	Token(skipSpace bool, f func(rune) bool) (token []byte, err error)
	Width() (wid int, ok bool)
	Read(buf []byte) (n int, err error)
}

// The host's scanner knows these modes, requests and outcomes by the same numbers.
const (
	bySpaces = iota
	byLine
	byFormat
)

const (
	askByte = iota
	askRune
	askUnread
	askOperand
)

const (
	scanned = iota
	atEOF
	atUnexpectedEOF
	failedInScript // see scanner.err
	failedInHost
	failedRange
	failedSyntax
)

// scan returns the number of operands filled, an outcome and the parts of the host's error. The
// texts are the format and the input that is at hand, whose length becomes what is left. An answer is a
// value, or an outcome negated.
//
//go:noescape
func scan(mode int, texts []string, a []any, ask func(request, operand int, verb rune) int) (int, int, []string)

// One of these is added to the mode, unless the input is a reader that can take back a rune.
const bytewise, fromText = 4, 8

// scanner answers the host during one call.
type scanner struct {
	in       io.Reader
	operands []any
	err      error
	buffer   [1]byte
	texts    [2]string
	lent     int // bytes of a bufio.Reader
}

func (s *scanner) run(mode int, format, text string) (int, error) {
	if _, ok := s.in.(io.RuneScanner); !ok && mode&fromText == 0 {
		mode += bytewise
	}
	if buffered, ok := s.in.(*bufio.Reader); ok {
		ahead, _ := buffered.Peek(buffered.Buffered())
		text, s.lent = unsafe.String(unsafe.SliceData(ahead), len(ahead)), len(ahead)
	}
	s.texts = [2]string{format, text}
	n, outcome, parts := scan(mode, s.texts[:], s.operands, s.answer)
	s.catchUp()
	return n, s.errorOf(outcome, parts)
}

// catchUp drops from a bufio.Reader what the host has read of its buffer, and takes back the rest.
func (s *scanner) catchUp() {
	if s.lent > 0 {
		s.in.(*bufio.Reader).Discard(s.lent - len(s.texts[1]))
		s.lent, s.texts[1] = 0, ""
	}
}

func (s *scanner) errorOf(outcome int, parts []string) error {
	switch outcome {
	case scanned:
		return nil
	case atEOF:
		return io.EOF
	case atUnexpectedEOF:
		return io.ErrUnexpectedEOF
	case failedInScript:
		return s.err
	case failedRange:
		return &strconv.NumError{Func: parts[0], Num: parts[1], Err: strconv.ErrRange}
	case failedSyntax:
		return &strconv.NumError{Func: parts[0], Num: parts[1], Err: strconv.ErrSyntax}
	}
	return errors.New(parts[0])
}

func (s *scanner) answer(request, operand int, verb rune) int {
	var value int
	var err error
	switch request {
	case askByte:
		_, err = io.ReadFull(s.in, s.buffer[:])
		value = int(s.buffer[0])
	case askRune:
		s.catchUp()
		var r rune
		var size int
		r, size, err = s.in.(io.RuneScanner).ReadRune()
		value = int(uint32(r))<<8 | size&0xff
	case askUnread:
		err = s.in.(io.RuneScanner).UnreadRune()
	default:
		err = s.operands[operand].(Scanner).Scan(scanState{s}, verb)
	}
	switch err {
	case nil:
		return value
	case io.EOF:
		return -atEOF
	}
	s.err = err
	return -failedInScript
}

// scanState stands for the state of the host's innermost scan.
type scanState struct{ s *scanner }

func (t scanState) ReadRune() (rune, int, error) {
	r, size, outcome, parts := scanReadRune()
	return r, size, t.s.errorOf(outcome, parts)
}

func (t scanState) UnreadRune() error {
	scanUnreadRune()
	return nil
}

func (t scanState) SkipSpace()         { scanSkipSpace() }
func (t scanState) Width() (int, bool) { return scanWidth() }

//go:noescape
func scanToken(skipSpace bool, f func(rune) bool) ([]byte, int, []string)

func (t scanState) Token(skipSpace bool, f func(rune) bool) ([]byte, error) {
	token, outcome, parts := scanToken(skipSpace, f)
	return token, t.s.errorOf(outcome, parts)
}

func (t scanState) Read([]byte) (int, error) {
	return 0, errors.New("ScanState's Read should not be called. Use ReadRune")
}

func scanFrom(r io.Reader, text string, mode int, format string, a []any) (int, error) {
	s := scanner{in: r, operands: a}
	return s.run(mode, format, text)
}

func Scan(a ...any) (n int, err error)                 { return Fscan(os.Stdin, a...) }
func Scanln(a ...any) (n int, err error)               { return Fscanln(os.Stdin, a...) }
func Scanf(format string, a ...any) (n int, err error) { return Fscanf(os.Stdin, format, a...) }

func Fscan(r io.Reader, a ...any) (n int, err error) {
	if buffered, ok := r.(*bufio.Reader); ok && scanInts(buffered, a) {
		return len(a), nil
	}
	return scanFrom(r, "", bySpaces, "", a)
}

// scanInts reads plain decimal ints that lie whole in the buffer. Unless all are so, it consumes nothing.
func scanInts(r *bufio.Reader, operands []any) bool {
	ahead, _ := r.Peek(r.Buffered())
	at := 0
	for _, operand := range operands {
		for at < len(ahead) && isBlank(ahead[at]) {
			at++
		}
		sign, n := 1, 0
		if at < len(ahead) && ahead[at] == '-' {
			sign, at = -1, at+1
		}
		start := at
		for ; at < len(ahead) && ahead[at]-'0' <= 9; at++ {
			n = 10*n + int(ahead[at]-'0')
		}
		to, _ := operand.(*int)
		digits := at - start
		if to == nil || digits == 0 || digits > 18 || digits > 1 && ahead[start] == '0' || at == len(ahead) || !isBlank(ahead[at]) {
			return false
		}
		*to = sign * n
	}
	r.Discard(at)
	return true
}

func isBlank(c byte) bool { return c == ' ' || c == '\n' || c == '\r' || c == '\t' }

func Fscanln(r io.Reader, a ...any) (n int, err error) { return scanFrom(r, "", byLine, "", a) }

func Fscanf(r io.Reader, format string, a ...any) (n int, err error) {
	return scanFrom(r, "", byFormat, format, a)
}

func Sscan(str string, a ...any) (n int, err error) {
	return scanFrom(nil, str, bySpaces+fromText, "", a)
}
func Sscanln(str string, a ...any) (n int, err error) {
	return scanFrom(nil, str, byLine+fromText, "", a)
}

func Sscanf(str string, format string, a ...any) (n int, err error) {
	return scanFrom(nil, str, byFormat+fromText, format, a)
}
