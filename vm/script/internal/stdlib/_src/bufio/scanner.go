package bufio

import (
	"bytes"
	"errors"
	"io"
	"unicode"
	"unicode/utf8"
)

const MaxScanTokenSize = 64 << 10

var ErrTooLong = errors.New("bufio.Scanner: token too long")
var ErrNegativeAdvance = errors.New("bufio.Scanner: SplitFunc returns negative advance count")
var ErrAdvanceTooFar = errors.New("bufio.Scanner: SplitFunc returns advance count beyond input")
var ErrBadReadCount = errors.New("bufio.Scanner: Read returned impossible count")
var ErrFinalToken = errors.New("final token")

type SplitFunc func(data []byte, atEOF bool) (advance int, token []byte, err error)

type Scanner struct {
	source  io.Reader
	split   SplitFunc
	limit   int
	buf     []byte
	unread  []byte // a part of buf
	token   []byte
	err     error
	stalls  int // tokens in a row at the end that consumed nothing
	started bool
	ended   bool
}

func NewScanner(r io.Reader) *Scanner {
	return &Scanner{source: r, split: ScanLines, limit: MaxScanTokenSize}
}

func (s *Scanner) Bytes() []byte { return s.token }
func (s *Scanner) Text() string  { return string(s.token) }

func (s *Scanner) Err() error {
	if s.err != io.EOF {
		return s.err
	}
	return nil
}

func (s *Scanner) Buffer(buf []byte, max int) {
	if s.started {
		panic("Buffer called after Scan")
	}
	s.buf, s.unread, s.limit = buf[:cap(buf)], buf[:0], max
}

func (s *Scanner) Split(split SplitFunc) {
	if s.started {
		panic("Split called after Scan")
	}
	s.split = split
}

// fail keeps the first error other than the end of the input.
func (s *Scanner) fail(err error) bool {
	if s.Err() == nil {
		s.err = err
	}
	return false
}

func (s *Scanner) Scan() bool {
	for s.started = true; !s.ended; {
		if len(s.unread) > 0 || s.err != nil {
			advance, token, err := s.split(s.unread, s.err != nil)
			switch {
			case err == ErrFinalToken:
				s.token, s.ended = token, true
				return token != nil
			case err != nil:
				return s.fail(err)
			case advance < 0:
				return s.fail(ErrNegativeAdvance)
			case advance > len(s.unread):
				return s.fail(ErrAdvanceTooFar)
			}
			if s.unread, s.token = s.unread[advance:], token; token != nil {
				if s.stalls++; advance > 0 || s.err == nil {
					s.stalls = 0
				} else if s.stalls > patience {
					panic("bufio.Scan: too many empty tokens without progressing")
				}
				return true
			}
		}
		if s.err != nil {
			s.unread = s.buf[:0]
			return false
		}
		if !s.makeRoom() {
			return s.fail(ErrTooLong)
		}
		s.read()
	}
	return false
}

func (s *Scanner) makeRoom() bool {
	buf, gap := s.buf, len(s.buf)-cap(s.unread)
	if len(s.unread) == len(buf) {
		if len(buf) >= s.limit {
			return false
		}
		size := 2 * len(buf)
		if size == 0 {
			size = defaultSize
		}
		buf, gap = make([]byte, min(size, s.limit)), size
	} else if len(s.unread) < cap(s.unread) && gap <= len(buf)/2 {
		return true
	}
	buf, n := slide(buf, s.unread, gap)
	s.buf, s.unread = buf, buf[:n]
	return true
}

func (s *Scanner) read() {
	room := s.unread[len(s.unread):cap(s.unread)]
	for range patience + 1 {
		n, err := s.source.Read(room)
		if n < 0 || n > len(room) {
			n, err = 0, ErrBadReadCount
		}
		if s.unread, s.err = s.unread[:len(s.unread)+n], err; n > 0 || err != nil {
			return
		}
	}
	s.err = io.ErrNoProgress
}

func ScanBytes(data []byte, atEOF bool) (advance int, token []byte, err error) {
	if len(data) > 0 || !atEOF {
		advance, token = 1, data[:1]
	}
	return advance, token, nil
}

func ScanRunes(data []byte, atEOF bool) (advance int, token []byte, err error) {
	r, size := utf8.DecodeRune(data)
	switch {
	case size > 1 || r != utf8.RuneError:
		return size, data[:size], nil
	case size == 0 || !atEOF && !utf8.FullRune(data):
		return 0, nil, nil
	}
	return 1, []byte("\uFFFD"), nil
}

func ScanLines(data []byte, atEOF bool) (advance int, token []byte, err error) {
	if end := bytes.IndexByte(data, '\n'); end != -1 {
		advance, token = end+1, withoutReturn(data[:end])
	} else if atEOF && len(data) > 0 {
		advance, token = len(data), withoutReturn(data)
	}
	return advance, token, nil
}

func ScanWords(data []byte, atEOF bool) (advance int, token []byte, err error) {
	start := 0
	for at := 0; at < len(data); {
		r, size := utf8.DecodeRune(data[at:])
		if unicode.IsSpace(r) {
			if at > start {
				return at + size, data[start:at], nil
			}
			start += size
		}
		at += size
	}
	if !atEOF || start == len(data) {
		return start, nil, nil
	}
	return len(data), data[start:], nil
}
