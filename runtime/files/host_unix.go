//go:build linux || darwin

package files

import (
	"errors"
	"io/fs"
	"math"
	"os"
	"runtime"
	"time"

	"golang.org/x/sys/unix"
)

// hostFolder is the system's descriptor of a folder.
type hostFolder struct {
	fd      int
	cleanup runtime.Cleanup
}

// holdFolder is for one that outlasts a call, and so has to be closed if its instance never is.
func holdFolder(fd int) *hostFolder {
	dir := &hostFolder{fd: fd}
	dir.cleanup = runtime.AddCleanup(dir, func(fd int) { _ = unix.Close(fd) }, fd)
	return dir
}

const folderFlags = unix.O_DIRECTORY | unix.O_CLOEXEC

func openHostFolder(path string) (top folder, isEverything bool, err error) {
	dir, err := (&hostFolder{fd: unix.AT_FDCWD}).openFolder(path, unix.O_RDONLY)
	if err != nil {
		return nil, false, &fs.PathError{Op: "open", Path: path, Err: err}
	}
	self, selfErr := dir.stat()
	root, rootErr := dir.statAt(name{text: "/"})
	return holdFolder(dir.(*hostFolder).fd), selfErr == nil && rootErr == nil && sameFile(self, root), nil
}

// retry repeats a call that a signal has cut short, as Go's preemption does on some file systems.
func retry(call func() error) error {
	for {
		if err := call(); !errors.Is(err, unix.EINTR) {
			return err
		}
	}
}

func (d *hostFolder) openFolder(path string, flags int) (folder, error) {
	var fd int
	err := retry(func() (err error) {
		fd, err = unix.Openat(d.fd, path, folderFlags|flags, 0)
		return err
	})
	if err != nil {
		return nil, err
	}
	return &hostFolder{fd: fd}, nil
}

func (d *hostFolder) child(text string) (folder, error) {
	return d.openFolder(text, onlyToSearch|unix.O_NOFOLLOW)
}

func (d *hostFolder) parent() (folder, error) { return d.openFolder("..", onlyToSearch) }

func (d *hostFolder) stat() (Info, error)          { return statOf(d.fd) }
func (d *hostFolder) setTimes(times Times) error   { return d.setTimesAt(name{text: "."}, times) }
func (d *hostFolder) chmod(mode fs.FileMode) error { return unix.Fchmod(d.fd, uint32(mode)) }
func (d *hostFolder) sync() error                  { return retry(func() error { return unix.Fsync(d.fd) }) }

func (d *hostFolder) close() error {
	fd := d.fd
	d.cleanup.Stop()
	d.fd = -1 // a later use must not reach another file that gets the number
	return unix.Close(fd)
}

func (n name) flags() int {
	if n.follow {
		return 0
	}
	return unix.AT_SYMLINK_NOFOLLOW
}

func (d *hostFolder) open(n name, mode Mode, perm fs.FileMode, f *File) error {
	// Opening a named pipe must not wait, since the context could not end that.
	flags := mode.hostFlags() | unix.O_NONBLOCK | unix.O_CLOEXEC | unix.O_NOCTTY | largeFiles
	if !n.follow {
		flags |= unix.O_NOFOLLOW
	}
	if mode.has(OnlyFolder) {
		flags |= unix.O_DIRECTORY
	}
	var fd int
	err := retry(func() (err error) {
		fd, err = unix.Openat(d.fd, n.text, flags, uint32(perm.Perm()))
		return err
	})
	if err != nil {
		return err
	}
	info, err := statOf(fd)
	if err != nil {
		return errors.Join(err, unix.Close(fd))
	}
	if f.Type = info.Mode.Type(); info.Mode.IsDir() {
		f.folder = holdFolder(fd)
		f.object = f.folder
	} else {
		host := os.NewFile(uintptr(fd), n.text)
		f.object, f.content = hostFile{host}, host
	}
	return nil
}

func (d *hostFolder) statAt(n name) (Info, error) {
	var st unix.Stat_t
	err := retry(func() error { return unix.Fstatat(d.fd, n.text, &st, n.flags()) })
	return infoOf(&st), err
}

func (d *hostFolder) setTimesAt(n name, times Times) error {
	specs, err := times.specs()
	if err != nil {
		return err
	}
	return retry(func() error { return unix.UtimesNanoAt(d.fd, n.text, specs[:], n.flags()) })
}

func (t Times) specs() (specs [2]unix.Timespec, err error) {
	for i, given := range [...]time.Time{t.Accessed, t.Modified} {
		if given.IsZero() {
			specs[i].Nsec = leaveTime
		} else if specs[i], err = unix.TimeToTimespec(given); err != nil {
			return specs, ErrOverflow
		}
	}
	return specs, nil
}

func (d *hostFolder) readLink(n name) (string, error) {
	var target [MaxPath]byte
	size, err := unix.Readlinkat(d.fd, n.text, target[:])
	return string(target[:max(size, 0)]), err
}

func (d *hostFolder) makeDir(n name, perm fs.FileMode) error {
	return retry(func() error { return unix.Mkdirat(d.fd, n.text, uint32(perm)) })
}

func (d *hostFolder) removeDir(n name) error {
	return retry(func() error { return unix.Unlinkat(d.fd, n.text, unix.AT_REMOVEDIR) })
}

func (d *hostFolder) unlink(n name) error {
	err := retry(func() error { return unix.Unlinkat(d.fd, n.text, 0) })
	if errors.Is(err, unix.EPERM) { // as macOS says of a folder
		if info, statErr := d.statAt(n); statErr == nil && info.Mode.IsDir() {
			return ErrIsDir
		}
	}
	return err
}

func (d *hostFolder) symlink(target string, n name) error {
	return retry(func() error { return unix.Symlinkat(target, d.fd, n.text) })
}

func (d *hostFolder) link(n name, to folder, as name) error {
	flags := 0
	if n.follow {
		flags = unix.AT_SYMLINK_FOLLOW
	}
	return retry(func() error { return unix.Linkat(d.fd, n.text, to.(*hostFolder).fd, as.text, flags) })
}

func (d *hostFolder) rename(n name, to folder, as name) error {
	return retry(func() error { return unix.Renameat(d.fd, n.text, to.(*hostFolder).fd, as.text) })
}

func statOf(fd int) (Info, error) {
	var st unix.Stat_t
	err := retry(func() error { return unix.Fstat(fd, &st) })
	return infoOf(&st), err
}

// fileTypes is indexed by the top four bits of a mode, which is also a type in a folder's entry.
var fileTypes = [16]fs.FileMode{
	0: fs.ModeIrregular, unix.DT_DIR: fs.ModeDir, unix.DT_LNK: fs.ModeSymlink, unix.DT_FIFO: fs.ModeNamedPipe,
	unix.DT_SOCK: fs.ModeSocket, unix.DT_BLK: fs.ModeDevice, unix.DT_CHR: fs.ModeDevice | fs.ModeCharDevice,
}

func infoOf(st *unix.Stat_t) Info {
	mode := fileTypes[st.Mode>>12&15] | fs.FileMode(st.Mode).Perm()
	for i, special := range [...]fs.FileMode{fs.ModeSticky, fs.ModeSetgid, fs.ModeSetuid} {
		if st.Mode&(unix.S_ISVTX<<i) != 0 {
			mode |= special
		}
	}
	return Info{
		Mode: mode, Size: st.Size, Device: widen(st.Dev), Inode: st.Ino, Links: widen(st.Nlink),
		Accessed: time.Unix(st.Atim.Unix()), Modified: time.Unix(st.Mtim.Unix()), Changed: time.Unix(st.Ctim.Unix()),
	}
}

// widen converts a field whose type differs between systems.
func widen[T int32 | uint16 | uint32 | uint64](field T) uint64 { return uint64(field) }

// control runs do on a file's descriptor. Asking the file for that would change its mode.
func control(f *os.File, do func(fd int) error) (err error) {
	conn, err := f.SyscallConn()
	if err != nil {
		return err
	}
	if conn.Control(func(fd uintptr) { err = do(int(fd)) }) != nil {
		return ErrBadFile
	}
	return err
}

func (f hostFile) stat() (info Info, err error) {
	err = control(f.File, func(fd int) (err error) {
		info, err = statOf(fd)
		return err
	})
	return info, err
}

func (f hostFile) setTimes(times Times) error {
	return control(f.File, func(fd int) error { return setTimesOf(fd, times) })
}

func appends(f *os.File) bool {
	var flags int
	err := control(f, func(fd int) (err error) {
		flags, err = unix.FcntlInt(uintptr(fd), unix.F_GETFL, 0)
		return err
	})
	return err == nil && flags&unix.O_APPEND != 0
}

// setAppends reports whether the system now appends.
func setAppends(f *os.File, on bool) bool {
	err := control(f, func(fd int) error {
		flags, err := unix.FcntlInt(uintptr(fd), unix.F_GETFL, 0)
		if flags &^= unix.O_APPEND; on {
			flags |= unix.O_APPEND
		}
		if err == nil {
			_, err = unix.FcntlInt(uintptr(fd), unix.F_SETFL, flags)
		}
		return err
	})
	return on && err == nil
}

func isTerminal(f *os.File) bool {
	return control(f, func(fd int) error {
		_, err := unix.IoctlGetTermios(fd, getTerminalState)
		return err
	}) == nil
}

func processLimit() int {
	var limit unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_NOFILE, &limit) != nil {
		return math.MaxInt32
	}
	return int(min(limit.Cur, math.MaxInt32))
}
