package os

import (
	"errors"
	"io"
	"unsafe"
)

var Args = arguments()

// File is one of the standard streams.
type File struct {
	fd     int
	closed bool
}

var Stdin = &File{fd: 0}
var Stdout = &File{fd: 1}
var Stderr = &File{fd: 2}

var ErrInvalid = errors.New("invalid argument")
var ErrPermission = errors.New("permission denied")
var ErrExist = errors.New("file already exists")
var ErrNotExist = errors.New("file does not exist")
var ErrClosed = errors.New("file already closed")

type PathError struct {
	Op   string
	Path string
	Err  error
}

func (e *PathError) Error() string { return e.Op + " " + e.Path + ": " + e.Err.Error() }
func (e *PathError) Unwrap() error { return e.Err }

// read and write return a count, and the text of the error if there is one.
//
//go:noescape
func read(fd int, b []byte) (int, string)

//go:noescape
func write(fd int, s string) (int, string)

func (f *File) Name() string {
	switch f.fd {
	case 0:
		return "/dev/stdin"
	case 1:
		return "/dev/stdout"
	}
	return "/dev/stderr"
}

func (f *File) Fd() uintptr { return uintptr(f.fd) }

// failure explains why an operation failed, or could not start.
func (f *File) failure(op, cause string) error {
	if f == nil {
		return ErrInvalid
	}
	if f.closed {
		return &PathError{op, f.Name(), ErrClosed}
	}
	return &PathError{op, f.Name(), errors.New(cause)}
}

func (f *File) WriteString(s string) (n int, err error) {
	var cause string
	if f != nil && !f.closed {
		if n, cause = write(f.fd, s); cause == "" {
			return n, nil
		}
	}
	return n, f.failure("write", cause)
}

func (f *File) Write(b []byte) (n int, err error) {
	return f.WriteString(unsafe.String(unsafe.SliceData(b), len(b)))
}

func (f *File) Read(b []byte) (n int, err error) {
	var cause string
	if f != nil && !f.closed {
		if n, cause = read(f.fd, b); cause == "" {
			return n, nil
		}
	}
	if cause == "EOF" {
		return n, io.EOF
	}
	return n, f.failure("read", cause)
}

func (f *File) ReadFrom(r io.Reader) (n int64, err error) { return io.Copy(struct{ io.Writer }{f}, r) }
func (f *File) WriteTo(w io.Writer) (n int64, err error)  { return io.Copy(w, struct{ io.Reader }{f}) }

// Sync has nothing to do, since nothing is buffered.
func (f *File) Sync() error {
	if f == nil || f.closed {
		return f.failure("sync", "")
	}
	return nil
}

// Close ends the script's use of a stream. The host's stays open.
func (f *File) Close() error {
	if f == nil || f.closed {
		return f.failure("close", "")
	}
	f.closed = true
	return nil
}
