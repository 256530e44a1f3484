package files

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io/fs"
	"strconv"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	onlyToSearch     = unix.O_PATH
	largeFiles       = unix.O_LARGEFILE
	leaveTime        = unix.UTIME_OMIT
	getTerminalState = unix.TCGETS
)

// descend has the kernel walk the path, which it has been able to confine since Linux 5.6.
func (d *hostFolder) descend(path string) (folder, error) {
	how := unix.OpenHow{Flags: folderFlags | onlyToSearch, Resolve: unix.RESOLVE_BENEATH | unix.RESOLVE_NO_SYMLINKS}
	fd, err := unix.Openat2(d.fd, path, &how)
	switch {
	case err == nil:
		return &hostFolder{fd: fd}, nil
	case errors.Is(err, unix.ENOENT):
		return nil, err
	}
	return nil, nil
}

// list takes types and inodes from the entries themselves.
func (d *hostFolder) list(ctx context.Context) (entries []Entry, err error) {
	const inodeAt, sizeAt, typeAt, nameAt = 0, 16, 18, 19
	if _, err := unix.Seek(d.fd, 0, unix.SEEK_SET); err != nil {
		return nil, err
	}
	var untyped []string
	buffer := make([]byte, 16<<10)
	for ctx.Err() == nil {
		var size int
		err := retry(func() (err error) {
			size, err = unix.Getdents(d.fd, buffer)
			return err
		})
		if err != nil && !errors.Is(err, unix.ENOENT) { // a removed folder is empty
			return nil, err
		}
		if size <= 0 {
			rest, err := listByStat(ctx, d, untyped)
			return append(entries, rest...), err
		}
		for records := buffer[:size]; len(records) > 0; records = records[binary.NativeEndian.Uint16(records[sizeAt:]):] {
			switch text, _, _ := bytes.Cut(records[nameAt:], []byte{0}); {
			case string(text) == "." || string(text) == "..":
			case records[typeAt] == unix.DT_UNKNOWN:
				untyped = append(untyped, string(text))
			default:
				entries = append(entries, Entry{string(text), fileTypes[records[typeAt]&15], binary.NativeEndian.Uint64(records[inodeAt:])})
			}
		}
	}
	return nil, ctx.Err()
}

// chmodAt holds the file while it changes it, because before Linux 6.6 chmod always follows a link.
func (d *hostFolder) chmodAt(n name, mode fs.FileMode) error {
	err := unix.Fchmodat(d.fd, n.text, uint32(mode), n.flags())
	if !errors.Is(err, unix.EOPNOTSUPP) {
		return err
	}
	fd, err := unix.Openat(d.fd, n.text, unix.O_PATH|unix.O_NOFOLLOW|unix.O_CLOEXEC, 0)
	if err != nil {
		return err
	}
	defer unix.Close(fd)
	if info, err := statOf(fd); err != nil || info.Mode&fs.ModeSymlink != 0 {
		return errMetLink
	}
	return unix.Chmod("/proc/self/fd/"+strconv.Itoa(fd), uint32(mode))
}

// setTimesOf is futimens, which package unix lacks: utimensat without a path.
func setTimesOf(fd int, times Times) error {
	specs, err := times.specs()
	if err != nil {
		return err
	}
	if _, _, e := unix.Syscall6(unix.SYS_UTIMENSAT, uintptr(fd), 0, uintptr(unsafe.Pointer(&specs)), 0, 0, 0); e != 0 {
		return e
	}
	return nil
}
