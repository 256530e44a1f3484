//go:build !plan9

package files

import (
	"errors"
	"runtime"
	"syscall"
)

type errnoPair struct {
	host  syscall.Errno
	guest Errno
}

var posixErrors = [...]errnoPair{
	{syscall.ENOENT, ErrNoEntry}, {syscall.EAGAIN, ErrAgain}, {syscall.EBADF, ErrBadFile}, {syscall.EBUSY, ErrBusy},
	{syscall.EDQUOT, ErrQuota}, {syscall.EFBIG, ErrFileTooBig}, {syscall.EINVAL, ErrInvalid},
	{syscall.EISDIR, ErrIsDir}, {syscall.ELOOP, ErrLoop}, {syscall.EMFILE, ErrManyFiles}, {syscall.ENFILE, ErrManyFiles},
	{syscall.EMLINK, ErrManyLinks}, {syscall.ENAMETOOLONG, ErrNameTooLong}, {syscall.ENOSPC, ErrNoSpace},
	{syscall.ENOTDIR, ErrNotDir}, {syscall.ENOTEMPTY, ErrNotEmpty}, {syscall.ENXIO, ErrNoDevice},
	{syscall.EPERM, ErrPermission}, {syscall.EPIPE, ErrPipe}, {syscall.EROFS, ErrReadOnly},
	{syscall.ESPIPE, ErrSeekOnPipe}, {syscall.EXDEV, ErrCrossDevice}, {syscall.EOVERFLOW, ErrOverflow},
	{syscall.ECONNRESET, ErrReset}, {syscall.EINTR, ErrInterrupted},
}

// windowsErrors are system error codes. Go gives ENOTDIR the code of a missing path, so that comes here too.
var windowsErrors = [...]errnoPair{
	{3, ErrNoEntry}, {17, ErrCrossDevice}, {32, ErrBusy}, {87, ErrInvalid}, {109, ErrPipe}, {112, ErrNoSpace},
	{123, ErrInvalid}, {131, ErrInvalid}, {145, ErrNotEmpty}, {206, ErrNameTooLong}, {232, ErrPipe}, {267, ErrNotDir},
	{1314, ErrPermission}, {4390, ErrInvalid},
}

// systemErrno returns zero for an error that it does not know.
func systemErrno(err error) Errno {
	host, ok := errors.AsType[syscall.Errno](err)
	if !ok {
		return 0
	}
	if runtime.GOOS == "windows" {
		for _, pair := range windowsErrors {
			if pair.host == host {
				return pair.guest
			}
		}
	}
	for _, pair := range posixErrors {
		if pair.host == host {
			return pair.guest
		}
	}
	return 0
}
