package files

import (
	"context"
	"io"
	"io/fs"
	"time"
)

// Info describes a file. Two files are one if Device and Inode agree.
type Info struct {
	Mode                        fs.FileMode
	Size                        int64
	Device, Inode, Links        uint64
	Accessed, Modified, Changed time.Time
}

// Entry is a name in a folder.
type Entry struct {
	Name  string
	Type  fs.FileMode
	Inode uint64
}

// Times are to be set on a file. A zero time is left as it is.
type Times struct{ Accessed, Modified time.Time }

// object is an open file or folder. It stays the same one whatever becomes of its name.
type object interface {
	stat() (Info, error)
	setTimes(Times) error
	chmod(fs.FileMode) error
	sync() error
	close() error
}

// content is the bytes of an open file.
type content interface {
	io.ReadWriteSeeker
	io.ReaderAt
	io.WriterAt
	Truncate(size int64) error
}

// name is one element of a path: never "..", and "." for the folder itself. An operation on a name
// never follows a symbolic link. Only in a grant of everything is it a whole path, that may be followed.
type name struct {
	text   string
	follow bool
}

// folder is an open folder. Its methods confine nothing: see resolve.
type folder interface {
	object
	// child opens a subfolder, and parent the folder above, at least well enough to look up names in.
	child(text string) (folder, error)
	parent() (folder, error)
	// descend is a short cut for a whole relative path of folders that stays beneath this one. It
	// returns neither a folder nor an error when it cannot tell.
	descend(path string) (folder, error)
	list(ctx context.Context) ([]Entry, error)

	// open fills in the object, and the folder or the content.
	open(n name, mode Mode, perm fs.FileMode, f *File) error
	statAt(n name) (Info, error)
	setTimesAt(n name, times Times) error
	chmodAt(n name, mode fs.FileMode) error
	readLink(n name) (string, error)
	makeDir(n name, perm fs.FileMode) error
	removeDir(n name) error
	unlink(n name) error
	symlink(target string, n name) error
	// The other folder is of the same grant.
	link(n name, to folder, as name) error
	rename(n name, to folder, as name) error
}

// listByStat describes names one by one. It leaves out those that have gone meanwhile.
func listByStat(ctx context.Context, dir folder, names []string) ([]Entry, error) {
	entries := make([]Entry, 0, len(names))
	for _, text := range names {
		if info, err := dir.statAt(name{text: text}); err == nil {
			entries = append(entries, Entry{text, info.Mode.Type(), info.Inode})
		} else if ErrnoOf(err) != ErrNoEntry {
			entries = append(entries, Entry{text, fs.ModeIrregular, 1})
		}
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	return entries, nil
}
