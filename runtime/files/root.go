package files

import (
	"io/fs"
	"os"
	"runtime"
)

// rootTree is a folder of the host, on any system. os.Root confines it a second time.
type rootTree struct{ *os.Root }

func openRoot(path string) (folder, error) {
	root, err := os.OpenRoot(path)
	if err != nil {
		return nil, err
	}
	top, err := openTree(rootTree{root})
	if err != nil {
		_ = root.Close() // nothing was written
		return nil, &fs.PathError{Op: "open", Path: path, Err: err}
	}
	return top, nil
}

// Lstat knows that the top is a folder. Windows gives one that is a mount point another type.
func (t rootTree) Lstat(path string) (fs.FileInfo, error) {
	info, err := t.Root.Lstat(path)
	if err == nil && path == "." && !info.IsDir() {
		info = mountPoint{info}
	}
	return info, err
}

type mountPoint struct{ fs.FileInfo }

func (m mountPoint) IsDir() bool       { return true }
func (m mountPoint) Mode() fs.FileMode { return m.FileInfo.Mode().Perm() | fs.ModeDir }

// hostFlags leaves out Append, which can change while a file is open.
func (m Mode) hostFlags() (flags int) {
	for _, option := range [...]struct {
		asked bool
		flag  int
	}{
		{m.has(Read | Write), os.O_RDWR},
		{m.has(Write) && !m.has(Read), os.O_WRONLY},
		{m.has(Create), os.O_CREATE},
		{m.has(Create | Exclusive), os.O_EXCL},
		{m.has(Truncate), os.O_TRUNC},
		{m.has(Sync), os.O_SYNC},
	} {
		if option.asked {
			flags |= option.flag
		}
	}
	return flags
}

func (t rootTree) openFile(path string, mode Mode, perm fs.FileMode) (treeFile, error) {
	if mode.has(Truncate) {
		mode |= Write // Windows truncates only through a handle that can write
	}
	return t.OpenFile(path, mode.hostFlags(), perm.Perm())
}

func (t rootTree) names(path string) ([]string, error) {
	dir, err := t.Open(path)
	if err != nil {
		return nil, err
	}
	defer dir.Close()
	return dir.Readdirnames(0)
}

func (t rootTree) syncFolder(path string) error {
	if runtime.GOOS == "windows" {
		return nil // it cannot flush a folder that is open for reading
	}
	dir, err := t.Open(path)
	if err != nil {
		return err
	}
	defer dir.Close()
	return dir.Sync()
}
