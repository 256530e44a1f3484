package bufio

import (
	"bytes"
	"errors"
	"io"
	"unicode/utf8"
	"unsafe"
)

var ErrInvalidUnreadByte = errors.New("bufio: invalid use of UnreadByte")
var ErrInvalidUnreadRune = errors.New("bufio: invalid use of UnreadRune")
var ErrBufferFull = errors.New("bufio: buffer full")
var ErrNegativeCount = errors.New("bufio: negative count")

const defaultSize = 4096

// patience is how many empty reads in a row are taken for a broken reader.
const patience = 100

type Reader struct {
	source     io.Reader
	buf        []byte
	start, end int   // of the unread bytes
	pending    error // comes after them

	canUnread bool
	lastByte  byte
	lastRune  int // its size, if the last operation read one
}

func NewReader(rd io.Reader) *Reader { return NewReaderSize(rd, defaultSize) }

func NewReaderSize(rd io.Reader, size int) *Reader {
	if already, ok := rd.(*Reader); ok && already.Size() >= size {
		return already
	}
	return &Reader{source: rd, buf: make([]byte, max(size, 16))}
}

func (b *Reader) Size() int      { return len(b.buf) }
func (b *Reader) Buffered() int  { return b.end - b.start }
func (b *Reader) unread() []byte { return b.buf[b.start:b.end] }

func (b *Reader) Reset(r io.Reader) {
	if b.buf == nil {
		b.buf = make([]byte, defaultSize)
	}
	if r != io.Reader(b) {
		*b = Reader{source: r, buf: b.buf}
	}
}

func (b *Reader) takeError() (err error) {
	err, b.pending = b.pending, nil
	return err
}

func (b *Reader) readSource(p []byte) (n int) {
	if n, b.pending = b.source.Read(p); n < 0 {
		panic(errors.New("bufio: reader returned negative count from Read"))
	}
	return n
}

// more reads further, unless the buffer is full or an error waits. It reports whether it tried.
func (b *Reader) more() bool {
	if b.pending != nil || b.Buffered() == b.Size() && b.Size() > 0 {
		return false
	}
	if b.start > 0 {
		buf, n := slide(b.buf, b.unread(), b.start)
		b.buf, b.start, b.end = buf, 0, n
	}
	for range patience {
		n := b.readSource(b.buf[b.end:])
		if b.end += n; n > 0 || b.pending != nil {
			return true
		}
	}
	b.pending = io.ErrNoProgress
	return true
}

// slide copies the unread bytes, which follow a gap, to the start of a buffer, and counts them. Where
// they would overwrite themselves it takes a new buffer, so that a stop finds them where they were.
func slide(buf, unread []byte, gap int) ([]byte, int) {
	if len(unread) > gap {
		buf = make([]byte, len(buf))
	}
	return buf, copy(buf, unread)
}

// take consumes n buffered bytes.
func (b *Reader) take(n int) []byte {
	taken := b.buf[b.start : b.start+n]
	if b.start += n; n > 0 {
		b.canUnread, b.lastByte, b.lastRune = true, taken[n-1], 0
	}
	return taken
}

func (b *Reader) forget() { b.canUnread, b.lastRune = false, 0 }

func (b *Reader) Peek(n int) ([]byte, error) {
	if n < 0 {
		return nil, ErrNegativeCount
	}
	b.forget()
	for b.Buffered() < n && b.more() {
	}
	switch {
	case n > b.Size():
		return b.unread(), ErrBufferFull
	case n > b.Buffered():
		return b.unread(), b.takeError()
	}
	return b.unread()[:n], nil
}

func (b *Reader) Discard(n int) (discarded int, err error) {
	if n < 0 {
		return 0, ErrNegativeCount
	}
	for discarded < n {
		b.forget()
		if b.Buffered() == 0 && !b.more() {
			return discarded, b.takeError()
		}
		step := min(n-discarded, b.Buffered())
		b.start, discarded = b.start+step, discarded+step
	}
	return discarded, nil
}

// Read reads the source at most once.
func (b *Reader) Read(p []byte) (n int, err error) {
	if b.Buffered() == 0 && b.pending == nil && len(p) > 0 {
		if len(p) >= b.Size() {
			if n = b.readSource(p); n > 0 {
				b.canUnread, b.lastByte, b.lastRune = true, p[n-1], 0
			}
			return n, b.takeError()
		}
		b.start, b.end = 0, b.readSource(b.buf)
	}
	if b.Buffered() == 0 {
		return 0, b.takeError()
	}
	return copy(p, b.take(min(len(p), b.Buffered()))), nil
}

func (b *Reader) ReadByte() (byte, error) {
	b.lastRune = 0
	for b.start == b.end {
		if !b.more() {
			return 0, b.takeError()
		}
	}
	c := b.buf[b.start]
	b.start++
	b.canUnread, b.lastByte = true, c
	return c, nil
}

func (b *Reader) UnreadByte() error {
	if !b.canUnread || b.start == 0 && b.end > 0 {
		return ErrInvalidUnreadByte
	}
	if b.start == 0 {
		b.start, b.end = 1, 1
	}
	b.start--
	b.buf[b.start] = b.lastByte
	b.forget()
	return nil
}

func (b *Reader) ReadRune() (r rune, size int, err error) {
	for !utf8.FullRune(b.unread()) && b.more() {
	}
	r, size = utf8.DecodeRune(b.unread())
	b.take(size)
	if b.lastRune = size; size == 0 {
		return 0, 0, b.takeError()
	}
	return r, size, nil
}

func (b *Reader) UnreadRune() error {
	if b.lastRune == 0 || b.lastRune > b.start {
		return ErrInvalidUnreadRune
	}
	b.start -= b.lastRune
	b.forget()
	return nil
}

func (b *Reader) ReadSlice(delim byte) (line []byte, err error) {
	for searched := 0; ; {
		if at := bytes.IndexByte(b.unread()[searched:], delim); at != -1 {
			return b.take(searched + at + 1), nil
		}
		if searched = b.Buffered(); !b.more() {
			if err = b.takeError(); err == nil {
				err = ErrBufferFull
			}
			return b.take(searched), err
		}
	}
}

func (b *Reader) ReadLine() (line []byte, isPrefix bool, err error) {
	switch line, err = b.ReadSlice('\n'); {
	case len(line) == 0:
		return nil, false, err
	case err == nil:
		return withoutReturn(line[:len(line)-1]), false, nil
	case err != ErrBufferFull:
		return line, false, nil
	}
	// A carriage return at the end may be half of a line ending.
	part := withoutReturn(line)
	b.start -= len(line) - len(part)
	return part, true, nil
}

func withoutReturn(line []byte) []byte {
	if n := len(line); n > 0 && line[n-1] == '\r' {
		return line[:n-1]
	}
	return line
}

func (b *Reader) ReadBytes(delim byte) ([]byte, error) {
	for whole := []byte{}; ; {
		part, err := b.ReadSlice(delim)
		if whole = append(whole, part...); err != ErrBufferFull {
			return whole, err
		}
	}
}

func (b *Reader) ReadString(delim byte) (string, error) {
	line, err := b.ReadBytes(delim)
	return unsafe.String(unsafe.SliceData(line), len(line)), err
}

func (b *Reader) WriteTo(w io.Writer) (n int64, err error) {
	b.forget()
	for more := true; more; more = b.more() {
		if b.Buffered() > 0 {
			written, err := w.Write(b.unread())
			if b.start, n = b.start+written, n+int64(written); err != nil {
				return n, err
			}
		}
		_, pushes := b.source.(io.WriterTo)
		if _, pulls := w.(io.ReaderFrom); (pushes || pulls) && b.Buffered() == 0 {
			copied, err := io.Copy(w, b.source)
			return n + copied, err
		}
	}
	if err = b.takeError(); err == io.EOF {
		err = nil
	}
	return n, err
}

type ReadWriter struct {
	*Reader
	*Writer
}

func NewReadWriter(r *Reader, w *Writer) *ReadWriter { return &ReadWriter{Reader: r, Writer: w} }
