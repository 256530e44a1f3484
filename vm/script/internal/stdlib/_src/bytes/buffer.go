package bytes

import (
	"errors"
	"io"
	"slices"
	"strings"
	"unicode/utf8"
)

const MinRead = 512

var ErrTooLarge = errors.New("bytes.Buffer: too large")

// The names of the fields show under %+v.
type Buffer struct {
	buf      []byte
	off      int  // of the first unread byte
	lastRead int8 // the size of the rune just read, otherRead, or zero after anything else
}

const otherRead = -1

// firstCapacity is what a buffer starts with.
const firstCapacity = 64

func NewBuffer(buf []byte) *Buffer     { return &Buffer{buf: buf} }
func NewBufferString(s string) *Buffer { return NewBuffer([]byte(s)) }

func (b *Buffer) Bytes() []byte           { return b.buf[b.off:] }
func (b *Buffer) Len() int                { return len(b.buf) - b.off }
func (b *Buffer) Cap() int                { return cap(b.buf) }
func (b *Buffer) Available() int          { return cap(b.buf) - len(b.buf) }
func (b *Buffer) AvailableBuffer() []byte { return b.buf[len(b.buf):] }
func (b *Buffer) Reset()                  { *b = Buffer{buf: b.buf[:0]} }

func (b *Buffer) String() string {
	if b == nil {
		return "<nil>"
	}
	return string(b.Bytes())
}

func (b *Buffer) Truncate(n int) {
	switch {
	case n == 0:
		b.Reset()
	case n < 0 || n > b.Len():
		panic("bytes.Buffer: truncation out of range")
	default:
		b.buf, b.lastRead = b.buf[:b.off+n], 0
	}
}

func (b *Buffer) Grow(n int) {
	if n < 0 {
		panic("bytes.Buffer.Grow: negative count")
	}
	if b.Len() == 0 && b.off > 0 {
		b.Reset()
	}
	if n <= b.Available() {
		return
	}
	room := b.buf[:0]
	switch {
	case n > 1<<48:
		panic(ErrTooLarge)
	case b.buf == nil && n <= firstCapacity:
		room = make([]byte, 0, firstCapacity)
	case b.Len()+n > cap(b.buf)/2:
		room = slices.Grow([]byte(nil), max(b.Len()+n, 2*(cap(b.buf)-b.off)))
	}
	b.buf, b.off = append(room, b.Bytes()...), 0
}

// prepare starts a write of n bytes.
func (b *Buffer) prepare(n int) {
	b.lastRead = 0
	if n > b.Available() {
		b.Grow(n)
	}
}

func (b *Buffer) Write(p []byte) (n int, err error) { return b.WriteString(view(p)) }

func (b *Buffer) WriteString(s string) (n int, err error) {
	b.prepare(len(s))
	b.buf = append(b.buf, s...)
	return len(s), nil
}

func (b *Buffer) WriteByte(c byte) error {
	b.prepare(1)
	b.buf = append(b.buf, c)
	return nil
}

func (b *Buffer) WriteRune(r rune) (n int, err error) {
	if uint32(r) < utf8.RuneSelf {
		return 1, b.WriteByte(byte(r))
	}
	b.prepare(utf8.UTFMax)
	return b.Write(utf8.AppendRune(b.AvailableBuffer(), r))
}

func (b *Buffer) ReadFrom(r io.Reader) (n int64, err error) {
	for b.lastRead = 0; err == nil; {
		b.Grow(MinRead)
		var count int
		if count, err = r.Read(b.buf[len(b.buf):cap(b.buf)]); count < 0 {
			panic(errors.New("bytes.Buffer: reader returned negative count from Read"))
		}
		b.buf, n = b.buf[:len(b.buf)+count], n+int64(count)
	}
	if err == io.EOF {
		err = nil
	}
	return n, err
}

func (b *Buffer) WriteTo(w io.Writer) (n int64, err error) {
	b.lastRead = 0
	written := 0
	if b.Len() > 0 {
		if written, err = w.Write(b.Bytes()); written > b.Len() {
			panic("bytes.Buffer.WriteTo: invalid Write count")
		}
	}
	if b.off += written; err == nil && b.Len() > 0 {
		err = io.ErrShortWrite
	} else if err == nil {
		b.Reset()
	}
	return int64(written), err
}

func (b *Buffer) Peek(n int) ([]byte, error) {
	if n > b.Len() {
		return b.Bytes(), io.EOF
	}
	return b.buf[b.off : b.off+n], nil
}

func (b *Buffer) Next(n int) []byte {
	taken := b.buf[b.off : b.off+min(n, b.Len())]
	b.off, b.lastRead = b.off+len(taken), 0
	if len(taken) > 0 {
		b.lastRead = otherRead
	}
	return taken
}

// drained reports whether there is nothing to read, and then takes the space back.
func (b *Buffer) drained() bool {
	if b.Len() > 0 {
		return false
	}
	b.Reset()
	return true
}

func (b *Buffer) Read(p []byte) (n int, err error) {
	if b.drained() && len(p) > 0 {
		return 0, io.EOF
	}
	return copy(p, b.Next(len(p))), nil
}

func (b *Buffer) ReadByte() (byte, error) {
	if b.drained() {
		return 0, io.EOF
	}
	b.off, b.lastRead = b.off+1, otherRead
	return b.buf[b.off-1], nil
}

func (b *Buffer) ReadRune() (r rune, size int, err error) {
	if b.drained() {
		return 0, 0, io.EOF
	}
	r, size = utf8.DecodeRune(b.Bytes())
	b.off, b.lastRead = b.off+size, int8(size)
	return r, size, nil
}

func (b *Buffer) UnreadByte() error {
	if b.lastRead == 0 {
		return errors.New("bytes.Buffer: UnreadByte: previous operation was not a successful read")
	}
	b.off, b.lastRead = max(b.off-1, 0), 0
	return nil
}

func (b *Buffer) UnreadRune() error {
	if b.lastRead <= 0 {
		return errors.New("bytes.Buffer: UnreadRune: previous operation was not a successful ReadRune")
	}
	if int(b.lastRead) <= b.off {
		b.off -= int(b.lastRead)
	}
	b.lastRead = 0
	return nil
}

func (b *Buffer) through(delim byte) (line []byte, err error) {
	n := IndexByte(b.Bytes(), delim) + 1
	if n == 0 {
		n, err = b.Len(), io.EOF
	}
	line, b.lastRead = b.Next(n), otherRead
	return line, err
}

func (b *Buffer) ReadBytes(delim byte) (line []byte, err error) {
	shared, err := b.through(delim)
	return append(line, shared...), err
}

func (b *Buffer) ReadString(delim byte) (line string, err error) {
	shared, err := b.through(delim)
	return string(shared), err
}

type Reader struct {
	data []byte
	text strings.Reader
}

func NewReader(b []byte) *Reader { return &Reader{b, *strings.NewReader(view(b))} }

// reworded turns an error of strings.Reader into that of Reader.
func reworded(err error) error {
	if err == nil || err == io.EOF {
		return err
	}
	return errors.New("bytes" + strings.Replace(err.Error()[len("strings"):], "string", "slice", 1))
}

func (r *Reader) Reset(b []byte)                           { *r = *NewReader(b) }
func (r *Reader) Len() int                                 { return r.text.Len() }
func (r *Reader) Size() int64                              { return r.text.Size() }
func (r *Reader) Read(b []byte) (n int, err error)         { return r.text.Read(b) }
func (r *Reader) ReadByte() (byte, error)                  { return r.text.ReadByte() }
func (r *Reader) ReadRune() (ch rune, size int, err error) { return r.text.ReadRune() }
func (r *Reader) UnreadByte() error                        { return reworded(r.text.UnreadByte()) }
func (r *Reader) UnreadRune() error                        { return reworded(r.text.UnreadRune()) }

func (r *Reader) ReadAt(b []byte, off int64) (n int, err error) {
	n, err = r.text.ReadAt(b, off)
	return n, reworded(err)
}

func (r *Reader) Seek(offset int64, whence int) (int64, error) {
	offset, err := r.text.Seek(offset, whence)
	return offset, reworded(err)
}

func (r *Reader) WriteTo(w io.Writer) (n int64, err error) {
	n, err = NewBuffer(r.data[len(r.data)-r.Len():]).WriteTo(w)
	r.text.Seek(n, io.SeekCurrent)
	return n, err
}
