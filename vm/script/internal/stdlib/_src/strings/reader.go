package strings

import (
	"errors"
	"io"
	"unicode/utf8"
)

type Reader struct {
	text     string
	at       int64 // may be past the end
	lastRune int64 // its size, if the last operation read one
}

func NewReader(s string) *Reader { return &Reader{text: s} }

func (r *Reader) Reset(s string) { *r = Reader{text: s} }
func (r *Reader) Size() int64    { return int64(len(r.text)) }
func (r *Reader) Len() int       { return int(max(r.Size()-r.at, 0)) }

// rest starts an operation and returns what is unread.
func (r *Reader) rest() string {
	r.lastRune = 0
	return r.text[min(r.at, r.Size()):]
}

func (r *Reader) Read(b []byte) (n int, err error) {
	if r.Len() == 0 {
		return 0, io.EOF
	}
	n = copy(b, r.rest())
	r.at += int64(n)
	return n, nil
}

func (r *Reader) ReadAt(b []byte, off int64) (n int, err error) {
	if off < 0 {
		return 0, errors.New("strings.Reader.ReadAt: negative offset")
	}
	if n = copy(b, r.text[min(off, r.Size()):]); n < len(b) || off >= r.Size() {
		err = io.EOF
	}
	return n, err
}

func (r *Reader) ReadByte() (byte, error) {
	rest := r.rest()
	if rest == "" {
		return 0, io.EOF
	}
	r.at++
	return rest[0], nil
}

func (r *Reader) ReadRune() (ch rune, size int, err error) {
	if ch, size = utf8.DecodeRuneInString(r.rest()); size == 0 {
		return 0, 0, io.EOF
	}
	r.lastRune = int64(size)
	r.at += r.lastRune
	return ch, size, nil
}

func (r *Reader) UnreadByte() error {
	if r.at == 0 {
		return errors.New("strings.Reader.UnreadByte: at beginning of string")
	}
	r.at, r.lastRune = r.at-1, 0
	return nil
}

func (r *Reader) UnreadRune() error {
	if r.at == 0 {
		return errors.New("strings.Reader.UnreadRune: at beginning of string")
	}
	if r.lastRune == 0 {
		return errors.New("strings.Reader.UnreadRune: previous operation was not ReadRune")
	}
	r.at, r.lastRune = r.at-r.lastRune, 0
	return nil
}

func (r *Reader) Seek(offset int64, whence int) (int64, error) {
	r.lastRune = 0
	if whence < io.SeekStart || whence > io.SeekEnd {
		return 0, errors.New("strings.Reader.Seek: invalid whence")
	}
	if offset += [...]int64{0, r.at, r.Size()}[whence]; offset < 0 {
		return 0, errors.New("strings.Reader.Seek: negative position")
	}
	r.at = offset
	return offset, nil
}

func (r *Reader) WriteTo(w io.Writer) (n int64, err error) {
	rest := r.rest()
	if rest == "" {
		return 0, nil
	}
	written, err := io.WriteString(w, rest)
	if written > len(rest) {
		panic("strings.Reader.WriteTo: invalid WriteString count")
	}
	if r.at += int64(written); err == nil && written < len(rest) {
		err = io.ErrShortWrite
	}
	return int64(written), err
}
