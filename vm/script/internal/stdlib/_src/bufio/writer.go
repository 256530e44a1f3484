package bufio

import (
	"io"
	"unicode/utf8"
	"unsafe"
)

type Writer struct {
	sink io.Writer
	buf  []byte // what waits; the capacity is the size
	err  error  // once set, nothing more is written
}

func NewWriter(w io.Writer) *Writer { return NewWriterSize(w, 0) }

func NewWriterSize(w io.Writer, size int) *Writer {
	if already, ok := w.(*Writer); ok && already.Size() >= size {
		return already
	}
	if size <= 0 {
		size = defaultSize
	}
	return &Writer{sink: w, buf: make([]byte, 0, size)}
}

func (b *Writer) Size() int               { return cap(b.buf) }
func (b *Writer) Buffered() int           { return len(b.buf) }
func (b *Writer) Available() int          { return cap(b.buf) - len(b.buf) }
func (b *Writer) AvailableBuffer() []byte { return b.buf[len(b.buf):] }

func (b *Writer) Reset(w io.Writer) {
	if b.buf == nil {
		b.buf = make([]byte, 0, defaultSize)
	}
	if w != io.Writer(b) {
		*b = Writer{sink: w, buf: b.buf[:0]}
	}
}

func (b *Writer) Flush() error {
	if b.err == nil && len(b.buf) > 0 {
		var n int
		if n, b.err = b.sink.Write(b.buf); b.err == nil && n < len(b.buf) {
			b.err = io.ErrShortWrite
		}
		b.buf = b.buf[:copy(b.buf, b.buf[min(max(n, 0), len(b.buf)):])]
	}
	return b.err
}

func (b *Writer) Write(p []byte) (nn int, err error) {
	if len(p) <= b.Available() && b.err == nil {
		b.buf = append(b.buf, p...)
		return len(p), nil
	}
	return b.overflow(unsafe.String(unsafe.SliceData(p), len(p)), func(done int) (int, error) { return b.sink.Write(p[done:]) })
}

func (b *Writer) WriteString(s string) (int, error) {
	if len(s) <= b.Available() && b.err == nil {
		b.buf = append(b.buf, s...)
		return len(s), nil
	}
	if direct, ok := b.sink.(io.StringWriter); ok {
		return b.overflow(s, func(done int) (int, error) { return direct.WriteString(s[done:]) })
	}
	return b.overflow(s, nil)
}

// overflow writes more than fits. With the buffer empty it prefers bypass, which writes the rest.
func (b *Writer) overflow(s string, bypass func(done int) (int, error)) (done int, err error) {
	for b.err == nil {
		n := min(len(s)-done, b.Available())
		if done+n < len(s) && len(b.buf) == 0 && bypass != nil {
			n, b.err = bypass(done)
			done += n
			continue
		}
		b.buf = append(b.buf, s[done:done+n]...)
		if done += n; done == len(s) {
			break
		}
		b.Flush()
	}
	return done, b.err
}

func (b *Writer) WriteByte(c byte) error {
	if b.Available() == 0 {
		b.Flush()
	}
	if b.err == nil {
		b.buf = append(b.buf, c)
	}
	return b.err
}

func (b *Writer) WriteRune(r rune) (size int, err error) {
	if b.Available() == 0 || b.Available() < utf8.UTFMax && uint32(r) >= utf8.RuneSelf {
		b.Flush()
	}
	return b.Write(utf8.AppendRune(b.AvailableBuffer(), r))
}

func (b *Writer) ReadFrom(r io.Reader) (n int64, err error) {
	puller, pulls := b.sink.(io.ReaderFrom)
	for empty := 0; ; empty++ {
		if b.err != nil || b.Available() == 0 && b.Flush() != nil {
			return n, b.err
		}
		switch {
		case err == io.EOF:
			return n, nil
		case pulls && len(b.buf) == 0:
			var rest int64
			rest, b.err = puller.ReadFrom(r)
			return n + rest, b.err
		case empty > patience:
			return n, io.ErrNoProgress
		}
		var count int
		if count, err = r.Read(b.buf[len(b.buf):cap(b.buf)]); count > 0 {
			b.buf, n, empty = b.buf[:len(b.buf)+count], n+int64(count), 0
		}
		if err != nil && err != io.EOF {
			return n, err
		}
	}
}
