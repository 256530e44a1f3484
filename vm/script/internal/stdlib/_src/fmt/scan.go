package fmt

import (
	"bufio"
	"errors"
	"io"
	"os"
	"strconv"
	"strings"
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
	lent     int // bytes of the input at hand

	// What the quick scanner has read, and the error after that.
	replay  string
	pending error
}

// stringsReader is the layout of strings.Reader.
type stringsReader struct {
	text         string
	at, lastRune int64
}

// atHand returns the input that can be looked at without reading it, and whether that is all.
func atHand(r io.Reader) (text string, complete bool) {
	switch r := r.(type) {
	case *bufio.Reader:
		ahead, _ := r.Peek(r.Buffered())
		return unsafe.String(unsafe.SliceData(ahead), len(ahead)), false
	case *strings.Reader:
		inside := (*stringsReader)(unsafe.Pointer(r))
		return inside.text[min(inside.at, int64(len(inside.text))):], true
	}
	return "", false
}

// consume drops the first bytes of what is at hand.
func consume(r io.Reader, n int) {
	switch r := r.(type) {
	case *bufio.Reader:
		r.Discard(n)
	case *strings.Reader:
		inside := (*stringsReader)(unsafe.Pointer(r))
		inside.at, inside.lastRune = inside.at+int64(n), 0
	}
}

// catchUp consumes what the host has read of the input at hand, and takes back the rest.
func (s *scanner) catchUp() {
	if s.lent > 0 {
		consume(s.in, s.lent-len(s.texts[1]))
		s.lent, s.texts[1] = 0, ""
	}
}

func (s *scanner) run(mode int) (int, error) {
	n, outcome, parts := scan(mode, s.texts[:], s.operands, s.answer)
	s.catchUp()
	return n, s.errorOf(outcome, parts)
}

func (s *scanner) readByte() (c byte, err error) {
	switch {
	case s.replay != "":
		c, s.replay = s.replay[0], s.replay[1:]
	case s.pending != nil:
		err, s.pending = s.pending, nil
	default:
		_, err = io.ReadFull(s.in, s.buffer[:])
		c = s.buffer[0]
	}
	return c, err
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
		var c byte
		c, err = s.readByte()
		value = int(c)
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

func scanText(text string, mode int, format string, a []any) (int, error) {
	q := quick{text: text, complete: true}
	if n, err, ok := q.scan(mode, format, a); ok {
		return n, err
	}
	return (&scanner{operands: a, texts: [2]string{format, text}}).run(mode + fromText)
}

func scanFrom(r io.Reader, mode int, format string, a []any) (int, error) {
	var q quick
	way := bytewise
	if _, ok := r.(io.RuneScanner); !ok {
		q.source = r
	} else if q.text, q.complete = atHand(r); q.complete {
		way = fromText
	} else {
		way = 0
	}
	if n, err, ok := q.scan(mode, format, a); ok {
		consume(r, q.at)
		return n, err
	}
	s := &scanner{in: r, operands: a, texts: [2]string{format, q.text}, lent: len(q.text)}
	if way == bytewise {
		s.replay, s.pending, s.lent = q.text, q.pending, 0
	}
	return s.run(mode + way)
}

func Scan(a ...any) (n int, err error)                 { return Fscan(os.Stdin, a...) }
func Scanln(a ...any) (n int, err error)               { return Fscanln(os.Stdin, a...) }
func Scanf(format string, a ...any) (n int, err error) { return Fscanf(os.Stdin, format, a...) }

func Fscan(r io.Reader, a ...any) (n int, err error)   { return scanFrom(r, bySpaces, "", a) }
func Fscanln(r io.Reader, a ...any) (n int, err error) { return scanFrom(r, byLine, "", a) }

func Fscanf(r io.Reader, format string, a ...any) (n int, err error) {
	return scanFrom(r, byFormat, format, a)
}

func Sscan(str string, a ...any) (n int, err error)   { return scanText(str, bySpaces, "", a) }
func Sscanln(str string, a ...any) (n int, err error) { return scanText(str, byLine, "", a) }

func Sscanf(str string, format string, a ...any) (n int, err error) {
	return scanText(str, byFormat, format, a)
}
