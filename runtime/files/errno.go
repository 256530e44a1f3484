package files

import (
	"context"
	"errors"
	"io/fs"

	"github.com/arborjit/arbor/internal/stream"
)

// Errno is why an operation failed, the same on every system. It has WASI's number and Linux's words.
type Errno uint16

// The errors.
const (
	ErrAccess      Errno = 2
	ErrAgain       Errno = 6
	ErrBadFile     Errno = 8
	ErrBusy        Errno = 10
	ErrReset       Errno = 15
	ErrQuota       Errno = 19
	ErrExist       Errno = 20
	ErrFault       Errno = 21
	ErrFileTooBig  Errno = 22
	ErrInterrupted Errno = 27
	ErrInvalid     Errno = 28
	ErrIO          Errno = 29
	ErrIsDir       Errno = 31
	ErrLoop        Errno = 32
	ErrManyFiles   Errno = 33
	ErrManyLinks   Errno = 34
	ErrNameTooLong Errno = 37
	ErrNoEntry     Errno = 44
	ErrNoSpace     Errno = 51
	ErrNoSys       Errno = 52
	ErrNotDir      Errno = 54
	ErrNotEmpty    Errno = 55
	ErrNotSocket   Errno = 57
	ErrUnsupported Errno = 58
	ErrNoDevice    Errno = 60
	ErrOverflow    Errno = 61
	ErrPermission  Errno = 63
	ErrPipe        Errno = 64
	ErrReadOnly    Errno = 69
	ErrSeekOnPipe  Errno = 70
	ErrTextBusy    Errno = 74
	ErrCrossDevice Errno = 75
	ErrNotCapable  Errno = 76
)

var errnoTexts = [...]string{
	ErrAccess: "permission denied", ErrAgain: "resource temporarily unavailable", ErrBadFile: "bad file descriptor",
	ErrBusy: "device or resource busy", ErrReset: "connection reset by peer", ErrQuota: "disk quota exceeded",
	ErrExist: "file exists", ErrFault: "bad address", ErrFileTooBig: "file too large",
	ErrInterrupted: "interrupted system call", ErrInvalid: "invalid argument", ErrIO: "input/output error",
	ErrIsDir: "is a directory", ErrLoop: "too many levels of symbolic links", ErrManyFiles: "too many open files",
	ErrManyLinks: "too many links", ErrNameTooLong: "file name too long", ErrNoEntry: "no such file or directory",
	ErrNoSpace: "no space left on device", ErrNoSys: "function not implemented", ErrNotDir: "not a directory",
	ErrNotEmpty: "directory not empty", ErrNotSocket: "socket operation on non-socket",
	ErrUnsupported: "operation not supported", ErrNoDevice: "no such device or address",
	ErrOverflow: "value too large for defined data type", ErrPermission: "operation not permitted",
	ErrPipe: "broken pipe", ErrReadOnly: "read-only file system", ErrSeekOnPipe: "illegal seek",
	ErrTextBusy: "text file busy", ErrCrossDevice: "invalid cross-device link", ErrNotCapable: "capabilities insufficient",
}

func (e Errno) Error() string {
	if int(e) < len(errnoTexts) && errnoTexts[e] != "" {
		return errnoTexts[e]
	}
	return "unknown error"
}

// ErrOutside refuses a path that is under no grant, or leads out of its own. Its Errno is ErrPermission.
var ErrOutside = errors.New("outside the granted folders")

// portableErrors come after the system's own, since each matches several of those.
var portableErrors = [...]struct {
	host  error
	guest Errno
}{
	{ErrOutside, ErrPermission}, {stream.ErrWouldBlock, ErrAgain}, {fs.ErrNotExist, ErrNoEntry}, {fs.ErrExist, ErrExist},
	{fs.ErrPermission, ErrAccess}, {fs.ErrClosed, ErrBadFile}, {fs.ErrInvalid, ErrInvalid},
	{errors.ErrUnsupported, ErrUnsupported}, {context.Canceled, ErrInterrupted}, {context.DeadlineExceeded, ErrInterrupted},
}

// ErrnoOf classifies any error of this package. It gives zero for nil, and ErrIO for what is unknown.
func ErrnoOf(err error) Errno {
	if err == nil {
		return 0
	}
	if e, ok := errors.AsType[Errno](err); ok {
		return e
	}
	if e := systemErrno(err); e != 0 {
		return e
	}
	for _, pair := range portableErrors {
		if errors.Is(err, pair.host) {
			return pair.guest
		}
	}
	return ErrIO
}
