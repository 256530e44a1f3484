package files

import (
	"cmp"
	"context"
	"io/fs"
	"os"

	"golang.org/x/sys/unix"
)

const (
	onlyToSearch     = unix.O_RDONLY
	largeFiles       = 0
	leaveTime        = -2 // UTIME_OMIT
	getTerminalState = unix.TIOCGETA
)

func (d *hostFolder) descend(string) (folder, error) { return nil, nil }

func (d *hostFolder) list(ctx context.Context) ([]Entry, error) {
	fd, err := unix.Openat(d.fd, ".", folderFlags, 0)
	if err != nil {
		return nil, err
	}
	dir := os.NewFile(uintptr(fd), ".")
	defer dir.Close()
	names, err := dir.Readdirnames(0)
	if err != nil {
		return nil, err
	}
	return listByStat(ctx, d, names)
}

func (d *hostFolder) chmodAt(n name, mode fs.FileMode) error {
	return unix.Fchmodat(d.fd, n.text, uint32(mode), n.flags())
}

// setTimesOf keeps microseconds, and must set both times.
func setTimesOf(fd int, times Times) error {
	info, err := statOf(fd)
	if err != nil {
		return err
	}
	accessed, modified := cmp.Or(times.Accessed, info.Accessed), cmp.Or(times.Modified, info.Modified)
	return unix.Futimes(fd, []unix.Timeval{
		{Sec: accessed.Unix(), Usec: int32(accessed.Nanosecond() / 1000)},
		{Sec: modified.Unix(), Usec: int32(modified.Nanosecond() / 1000)},
	})
}
