package os

import (
	"errors"
	"io"
	"unsafe"
)

// File is a number in the host's table. A folder also holds the entries that are yet to be read.
type File struct {
	fd      int64
	name    string
	closed  bool
	appends bool

	start  int64 // the number of what name is relative to
	within string
	listed bool
	names  []string
	types  []byte
}

var Stdin = &File{fd: 0, name: "/dev/stdin"}
var Stdout = &File{fd: 1, name: "/dev/stdout"}
var Stderr = &File{fd: 2, name: "/dev/stderr"}

func NewFile(fd uintptr, name string) *File {
	if int32(fd) < 0 {
		return nil
	}
	return &File{fd: int64(fd), name: name, start: int64(fd), within: "."}
}

const (
	O_RDONLY int = 0
	O_WRONLY int = 1
	O_RDWR   int = 2
	O_CREATE int = 0x40
	O_EXCL   int = 0x80
	O_TRUNC  int = 0x200
	O_APPEND int = 0x400
	O_SYNC   int = 0x101000
)

const (
	SEEK_SET int = iota
	SEEK_CUR
	SEEK_END
)

// read and write return a count, and the text of the error if there is one.
//
//go:noescape
func read(fd int64, b []byte) (int, string)

//go:noescape
func write(fd int64, s string) (int, string)

func (f *File) Name() string { return f.name }

func (f *File) Fd() uintptr {
	if f == nil || f.closed {
		return ^uintptr(0)
	}
	return uintptr(f.fd)
}

// check says why an operation cannot start, if it cannot.
func (f *File) check(op string) error {
	if f == nil {
		return ErrInvalid
	}
	if f.closed {
		return &PathError{op, f.name, ErrClosed}
	}
	return nil
}

func (f *File) WriteString(s string) (n int, err error) {
	if f == nil || f.closed {
		return 0, f.check("write")
	}
	n, cause := write(f.fd, s)
	return n, pathError("write", f.name, cause)
}

func (f *File) Write(b []byte) (n int, err error) {
	return f.WriteString(unsafe.String(unsafe.SliceData(b), len(b)))
}

func (f *File) readError(cause string) error {
	if cause == "EOF" {
		return io.EOF
	}
	return pathError("read", f.name, cause)
}

func (f *File) Read(b []byte) (n int, err error) {
	if f == nil || f.closed {
		return 0, f.check("read")
	}
	n, cause := read(f.fd, b)
	return n, f.readError(cause)
}

func (f *File) ReadFrom(r io.Reader) (n int64, err error) { return io.Copy(struct{ io.Writer }{f}, r) }
func (f *File) WriteTo(w io.Writer) (n int64, err error)  { return io.Copy(w, struct{ io.Reader }{f}) }

func (f *File) checkAt(op string, offset int64) error {
	if f != nil && offset < 0 {
		return &PathError{op + "at", f.name, errors.New("negative offset")}
	}
	return f.check(op)
}

func (f *File) ReadAt(b []byte, off int64) (n int, err error) {
	if err := f.checkAt("read", off); err != nil {
		return 0, err
	}
	n, cause := transferAt(f.fd, b, off, false)
	return n, f.readError(cause)
}

func (f *File) WriteAt(b []byte, off int64) (n int, err error) {
	if f != nil && f.appends {
		return 0, errors.New("os: invalid use of WriteAt on file opened with O_APPEND")
	}
	if err := f.checkAt("write", off); err != nil {
		return 0, err
	}
	n, cause := transferAt(f.fd, b, off, true)
	return n, pathError("write", f.name, cause)
}

func (f *File) Seek(offset int64, whence int) (ret int64, err error) {
	if err := f.check("seek"); err != nil {
		return 0, err
	}
	ret, cause := seek(f.fd, offset, int64(whence))
	f.listed = f.listed && cause != ""
	return ret, pathError("seek", f.name, cause)
}

func (f *File) change(op string, argument int64) error {
	if err := f.check(op); err != nil {
		return err
	}
	return pathError(op, f.name, changeFile(op, f.fd, argument))
}

func (f *File) Sync() error               { return f.change("sync", 0) }
func (f *File) Chdir() error              { return f.change("chdir", 0) }
func (f *File) Truncate(size int64) error { return f.change("truncate", size) }
func (f *File) Chmod(mode FileMode) error { return f.change("chmod", int64(mode)) }

func (f *File) Stat() (FileInfo, error) {
	if err := f.check("stat"); err != nil {
		return nil, err
	}
	fields, cause := statFile(f.fd)
	return newFileStat("stat", f.name, fields, cause)
}

// Close ends the script's use of a standard stream, but the host's stays open.
func (f *File) Close() error {
	if err := f.check("close"); err != nil {
		return err
	}
	f.closed = true
	return pathError("close", f.name, closeFile(f.fd))
}
