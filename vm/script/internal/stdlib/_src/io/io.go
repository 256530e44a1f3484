package io

import "errors"

const SeekStart, SeekCurrent, SeekEnd = 0, 1, 2

var EOF = errors.New("EOF")
var ErrClosedPipe = errors.New("io: read/write on closed pipe")
var ErrNoProgress = errors.New("multiple Read calls return no data or error")
var ErrShortBuffer = errors.New("short buffer")
var ErrShortWrite = errors.New("short write")
var ErrUnexpectedEOF = errors.New("unexpected EOF")

type Reader interface {
	Read(p []byte) (n int, err error)
}
type Writer interface {
	Write(p []byte) (n int, err error)
}
type Closer interface{ Close() error }
type Seeker interface {
	Seek(offset int64, whence int) (int64, error)
}
type ReaderAt interface {
	ReadAt(p []byte, off int64) (n int, err error)
}
type WriterAt interface {
	WriteAt(p []byte, off int64) (n int, err error)
}
type ReaderFrom interface {
	ReadFrom(r Reader) (n int64, err error)
}
type WriterTo interface {
	WriteTo(w Writer) (n int64, err error)
}
type ByteReader interface{ ReadByte() (byte, error) }
type ByteWriter interface{ WriteByte(c byte) error }
type RuneReader interface {
	ReadRune() (r rune, size int, err error)
}
type StringWriter interface {
	WriteString(s string) (n int, err error)
}
type ByteScanner interface {
	ByteReader
	UnreadByte() error
}
type RuneScanner interface {
	RuneReader
	UnreadRune() error
}
type ReadWriter interface {
	Reader
	Writer
}
type ReadCloser interface {
	Reader
	Closer
}
type WriteCloser interface {
	Writer
	Closer
}
type ReadSeeker interface {
	Reader
	Seeker
}
type WriteSeeker interface {
	Writer
	Seeker
}
type ReadWriteCloser interface {
	Reader
	Writer
	Closer
}
type ReadSeekCloser interface {
	Reader
	Seeker
	Closer
}
type ReadWriteSeeker interface {
	Reader
	Writer
	Seeker
}

func WriteString(w Writer, s string) (n int, err error) {
	direct, ok := w.(StringWriter)
	if !ok {
		return w.Write([]byte(s))
	}
	return direct.WriteString(s)
}

func ReadFull(r Reader, buf []byte) (n int, err error) { return ReadAtLeast(r, buf, len(buf)) }

func ReadAtLeast(r Reader, buf []byte, min int) (n int, err error) {
	if min > len(buf) {
		return 0, ErrShortBuffer
	}
	for n < min {
		if err == EOF && n > 0 {
			return n, ErrUnexpectedEOF
		}
		if err != nil {
			return n, err
		}
		var count int
		count, err = r.Read(buf[n:])
		n += count
	}
	return n, nil
}

func unlessEOF(err error) error {
	if err == EOF {
		return nil
	}
	return err
}

func ReadAll(r Reader) ([]byte, error) {
	all, n := make([]byte, 512), 0
	for {
		count, err := r.Read(all[n:])
		if n += count; err != nil {
			return all[:n], unlessEOF(err)
		}
		if n == len(all) {
			larger := make([]byte, n+n/2)
			copy(larger, all)
			all = larger
		}
	}
}

func Copy(dst Writer, src Reader) (written int64, err error) { return CopyBuffer(dst, src, nil) }

func CopyN(dst Writer, src Reader, n int64) (written int64, err error) {
	switch written, err = Copy(dst, LimitReader(src, n)); {
	case written == n:
		err = nil
	case written < n && err == nil:
		err = EOF
	}
	return written, err
}

func CopyBuffer(dst Writer, src Reader, buf []byte) (written int64, err error) {
	if buf != nil && len(buf) == 0 {
		panic("empty buffer in CopyBuffer")
	}
	if pusher, ok := src.(WriterTo); ok {
		return pusher.WriteTo(dst)
	}
	if puller, ok := dst.(ReaderFrom); ok {
		return puller.ReadFrom(src)
	}
	if buf == nil {
		size := int64(32 << 10)
		if limited, ok := src.(*LimitedReader); ok {
			size = max(min(size, limited.N), 1)
		}
		buf = make([]byte, size)
	}
	for err == nil {
		var count int
		if count, err = src.Read(buf); count <= 0 {
			continue
		}
		accepted, writeErr := writeAll(dst, buf[:count])
		if written += int64(accepted); writeErr != nil {
			return written, writeErr
		}
	}
	return written, unlessEOF(err)
}

// writeAll holds a writer to its contract.
func writeAll(w Writer, p []byte) (int, error) {
	n, err := w.Write(p)
	valid := n >= 0 && n <= len(p)
	switch {
	case err != nil:
	case !valid:
		err = errors.New("invalid write result")
	case n < len(p):
		err = ErrShortWrite
	}
	if !valid {
		n = 0
	}
	return n, err
}
