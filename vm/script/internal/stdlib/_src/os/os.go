package os

import (
	"errors"
	"io/fs"
)

var Args = arguments()

const DevNull = "/dev/null"
const PathSeparator = '/'
const PathListSeparator = ':'

func IsPathSeparator(c uint8) bool { return c == '/' }

type PathError = fs.PathError
type FileInfo = fs.FileInfo
type FileMode = fs.FileMode
type DirEntry = fs.DirEntry

const (
	ModeDir        = fs.ModeDir
	ModeAppend     = fs.ModeAppend
	ModeExclusive  = fs.ModeExclusive
	ModeTemporary  = fs.ModeTemporary
	ModeSymlink    = fs.ModeSymlink
	ModeDevice     = fs.ModeDevice
	ModeNamedPipe  = fs.ModeNamedPipe
	ModeSocket     = fs.ModeSocket
	ModeSetuid     = fs.ModeSetuid
	ModeSetgid     = fs.ModeSetgid
	ModeCharDevice = fs.ModeCharDevice
	ModeSticky     = fs.ModeSticky
	ModeIrregular  = fs.ModeIrregular
	ModeType       = fs.ModeType
	ModePerm       = fs.ModePerm
)

var ErrInvalid = fs.ErrInvalid
var ErrPermission = fs.ErrPermission
var ErrExist = fs.ErrExist
var ErrNotExist = fs.ErrNotExist
var ErrClosed = fs.ErrClosed

// systemError is what the host says has failed. It stands where Go has a syscall.Errno.
type systemError string

const errNotDir systemError = "not a directory"
const errInvalid systemError = "invalid argument"
const errExist systemError = "file exists"

func (e systemError) Error() string { return string(e) }

func (e systemError) Is(target error) bool {
	switch e {
	case "no such file or directory":
		return target == ErrNotExist
	case errExist, "directory not empty":
		return target == ErrExist
	case "file already closed":
		return target == ErrClosed
	case "permission denied", "operation not permitted":
		return target == ErrPermission
	case "operation not supported", "function not implemented":
		return target == errors.ErrUnsupported
	}
	return false
}

// pathError is nil unless there is a cause.
func pathError(op, name, cause string) error {
	if cause == "" {
		return nil
	}
	return &PathError{op, name, systemError(cause)}
}

type LinkError struct {
	Op  string
	Old string
	New string
	Err error
}

func (e *LinkError) Error() string { return e.Op + " " + e.Old + " " + e.New + ": " + e.Err.Error() }
func (e *LinkError) Unwrap() error { return e.Err }

type SyscallError struct {
	Syscall string
	Err     error
}

func (e *SyscallError) Error() string { return e.Syscall + ": " + e.Err.Error() }
func (e *SyscallError) Unwrap() error { return e.Err }
func (e *SyscallError) Timeout() bool { return IsTimeout(e.Err) }

func NewSyscallError(syscall string, err error) error {
	if err == nil {
		return nil
	}
	return &SyscallError{syscall, err}
}

// inner looks through one error of this package, and no further.
func inner(err error) error {
	switch outer := err.(type) {
	case *PathError:
		return outer.Err
	case *LinkError:
		return outer.Err
	case *SyscallError:
		return outer.Err
	}
	return err
}

func innerIs(err, target error) bool {
	system, ok := inner(err).(systemError)
	return ok && system.Is(target) || inner(err) == target
}

func IsExist(err error) bool      { return innerIs(err, ErrExist) }
func IsNotExist(err error) bool   { return innerIs(err, ErrNotExist) }
func IsPermission(err error) bool { return innerIs(err, ErrPermission) }

func IsTimeout(err error) bool {
	timed, ok := inner(err).(interface{ Timeout() bool })
	return ok && timed.Timeout()
}
