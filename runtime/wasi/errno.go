package wasi

import (
	"errors"
	"io/fs"
	"strings"
	"syscall"
)

// errno is the result of a system call.
type errno uint16

const (
	success        errno = 0
	errAccess      errno = 2
	errAgain       errno = 6
	errBadFile     errno = 8
	errBusy        errno = 10
	errQuota       errno = 19
	errExist       errno = 20
	errFault       errno = 21
	errFileTooBig  errno = 22
	errInterrupted errno = 27
	errInvalid     errno = 28
	errIO          errno = 29
	errIsDir       errno = 31
	errLoop        errno = 32
	errManyFiles   errno = 33
	errManyLinks   errno = 34
	errNameTooLong errno = 37
	errNoEntry     errno = 44
	errNoSpace     errno = 51
	errNoSys       errno = 52
	errNotDir      errno = 54
	errNotEmpty    errno = 55
	errNotSock     errno = 57
	errNotSup      errno = 58
	errNoDevice    errno = 60
	errPermission  errno = 63
	errPipe        errno = 64
	errReadOnly    errno = 69
	errSeekOnPipe  errno = 70
	errCrossDevice errno = 75
)

// hostErrors is searched in order, since the portable errors at its end each match several.
var hostErrors = []struct {
	host  error
	guest errno
}{
	{syscall.EAGAIN, errAgain}, {syscall.EBADF, errBadFile}, {syscall.EBUSY, errBusy},
	{syscall.EDQUOT, errQuota}, {syscall.EFBIG, errFileTooBig}, {syscall.EINVAL, errInvalid},
	{syscall.EISDIR, errIsDir}, {syscall.ELOOP, errLoop}, {syscall.EMFILE, errManyFiles},
	{syscall.EMLINK, errManyLinks}, {syscall.ENAMETOOLONG, errNameTooLong}, {syscall.ENOSPC, errNoSpace},
	{syscall.ENOTDIR, errNotDir}, {syscall.ENOTEMPTY, errNotEmpty}, {syscall.ENXIO, errNoDevice},
	{syscall.EPERM, errPermission}, {syscall.EPIPE, errPipe}, {syscall.EROFS, errReadOnly},
	{syscall.ESPIPE, errSeekOnPipe}, {syscall.EXDEV, errCrossDevice},
	{fs.ErrNotExist, errNoEntry}, {fs.ErrExist, errExist}, {fs.ErrPermission, errAccess},
	{fs.ErrClosed, errBadFile}, {fs.ErrInvalid, errInvalid}, {errors.ErrUnsupported, errNotSup},
}

func toErrno(err error) errno {
	if err == nil {
		return success
	}
	for _, pair := range hostErrors {
		if errors.Is(err, pair.host) {
			return pair.guest
		}
	}
	// os.Root does not export this error.
	if strings.HasSuffix(err.Error(), "path escapes from parent") {
		return errPermission
	}
	return errIO
}
