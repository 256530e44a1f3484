package os

import (
	"errors"
	"io"
	"io/fs"
	"strings"
	"time"
)

// Root is an open folder that the host treats as a grant of its own.
type Root struct{ dir *File }

func (o origin) openRoot(name, shown string) (*Root, error) {
	dir, err := o.open(name, onlyFolder, 0)
	if err != nil {
		return nil, err
	}
	confine(dir.fd)
	dir.name = shown
	return &Root{dir}, nil
}

func OpenRoot(name string) (*Root, error) { return here.openRoot(name, name) }

func OpenInRoot(dir, name string) (*File, error) {
	r, err := OpenRoot(dir)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return r.Open(name)
}

// closedRoot is an origin in which everything fails.
const closedRoot origin = -2

func (r *Root) top() origin {
	if r.dir.closed {
		return closedRoot
	}
	return origin(r.dir.fd)
}

func (r *Root) Name() string            { return r.dir.name }
func (r *Root) show(name string) string { return strings.TrimSuffix(r.dir.name, "/") + "/" + name }

func (r *Root) Close() error {
	r.dir.Close()
	return nil
}

func (r *Root) OpenFile(name string, flag int, perm FileMode) (*File, error) {
	f, err := r.top().open(name, flag, perm)
	if err == nil {
		f.name = r.show(name)
	}
	return f, err
}

func (r *Root) Open(name string) (*File, error) { return r.OpenFile(name, O_RDONLY, 0) }
func (r *Root) Create(name string) (*File, error) {
	return r.OpenFile(name, O_RDWR|O_CREATE|O_TRUNC, 0o666)
}

func (r *Root) OpenRoot(name string) (*Root, error)       { return r.top().openRoot(name, r.show(name)) }
func (r *Root) Stat(name string) (FileInfo, error)        { return r.top().stat("statat", name, true) }
func (r *Root) Lstat(name string) (FileInfo, error)       { return r.top().stat("statat", name, false) }
func (r *Root) Mkdir(name string, perm FileMode) error    { return r.top().change("mkdir", name, perm) }
func (r *Root) MkdirAll(name string, perm FileMode) error { return r.top().mkdirAll(name, perm) }
func (r *Root) Chmod(name string, mode FileMode) error    { return r.top().change("chmod", name, mode) }
func (r *Root) Remove(name string) error                  { return r.top().change("remove", name, 0) }
func (r *Root) RemoveAll(name string) error               { return r.top().removeAll(name) }
func (r *Root) Rename(oldname, newname string) error      { return r.top().rename(oldname, newname) }
func (r *Root) Readlink(name string) (string, error)      { return r.top().readlink(name) }
func (r *Root) ReadFile(name string) ([]byte, error)      { return r.top().readFile(name) }
func (r *Root) FS() fs.FS                                 { return folderFS{root: r} }

func (r *Root) Link(oldname, newname string) error { return r.top().connect("link", oldname, newname) }
func (r *Root) Symlink(oldname, newname string) error {
	return r.top().connect("symlink", oldname, newname)
}

func (r *Root) WriteFile(name string, data []byte, perm FileMode) error {
	return r.top().writeFile(name, data, perm)
}

func (r *Root) Chtimes(name string, atime time.Time, mtime time.Time) error {
	return r.top().chtimes(name, atime, mtime)
}

func DirFS(dir string) fs.FS { return folderFS{prefix: dir} }

// folderFS is the files under a path, or else in a Root.
type folderFS struct {
	prefix string
	root   *Root
}

// inFolder does an operation of an fs.FS, whose errors name the path that it was given.
func inFolder[T any](f folderFS, op, name string, do func(o origin, name string) (T, error)) (result T, err error) {
	switch {
	case f.root == nil && f.prefix == "":
		return result, &PathError{op, name, errors.New("os: DirFS with empty root")}
	case !fs.ValidPath(name) || strings.Contains(name, "\x00"):
		return result, &PathError{op, name, ErrInvalid}
	case f.root != nil:
		return do(f.root.top(), name)
	}
	result, err = do(here, strings.TrimSuffix(f.prefix, "/")+"/"+name)
	if failure, ok := err.(*PathError); ok {
		failure.Path = name
	}
	return result, err
}

func (f folderFS) Open(name string) (fs.File, error) {
	file, err := inFolder(f, "open", name, func(o origin, name string) (*File, error) { return o.open(name, O_RDONLY, 0) })
	if err != nil {
		return nil, err
	}
	return file, nil
}

func (f folderFS) ReadFile(name string) ([]byte, error) {
	return inFolder(f, "readfile", name, origin.readFile)
}

func (f folderFS) ReadDir(name string) ([]DirEntry, error) {
	return inFolder(f, "readdir", name, origin.readDir)
}

func (f folderFS) ReadLink(name string) (string, error) {
	return inFolder(f, "readlink", name, origin.readlink)
}

func (f folderFS) Stat(name string) (FileInfo, error) {
	return inFolder(f, "stat", name, func(o origin, name string) (FileInfo, error) { return o.stat(o.op("stat"), name, true) })
}

func (f folderFS) Lstat(name string) (FileInfo, error) {
	return inFolder(f, "lstat", name, func(o origin, name string) (FileInfo, error) { return o.stat(o.op("lstat"), name, false) })
}

func CopyFS(dir string, fsys fs.FS) error {
	return fs.WalkDir(fsys, ".", func(name string, entry DirEntry, err error) error {
		if err != nil {
			return err
		}
		switch to := dir + "/" + name; entry.Type() {
		case ModeDir:
			return MkdirAll(to, 0o777)
		case ModeSymlink:
			target, err := fs.ReadLink(fsys, name)
			if err != nil {
				return err
			}
			return Symlink(target, to)
		case 0:
			return copyFile(to, fsys, name)
		}
		return &PathError{"CopyFS", name, ErrInvalid}
	})
}

func copyFile(to string, fsys fs.FS, name string) error {
	source, err := fsys.Open(name)
	if err != nil {
		return err
	}
	defer source.Close()
	info, err := source.Stat()
	if err != nil {
		return err
	}
	made, err := OpenFile(to, O_WRONLY|O_CREATE|O_EXCL, 0o666|info.Mode().Perm())
	if err != nil {
		return err
	}
	if _, err := io.Copy(made, source); err != nil {
		made.Close()
		return &PathError{"Copy", to, err}
	}
	return made.Close()
}
