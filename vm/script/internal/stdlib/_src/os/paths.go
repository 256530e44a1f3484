package os

import (
	"errors"
	"io"
	"strconv"
	"strings"
	"time"
)

// origin is where a relative path starts: the number of an open folder, or here.
type origin int64

// here is the working folder.
const here origin = -1

// onlyFolder is a flag, as Linux numbers it.
const onlyFolder = 0x10000

// op names an operation in an error.
func (o origin) op(name string) string {
	if o == here {
		return name
	}
	return name + "at"
}

func (o origin) open(name string, flag int, perm FileMode) (*File, error) {
	f := &File{name: name, appends: flag&O_APPEND != 0, start: int64(o), within: name}
	var cause string
	if f.fd, cause = openPath(int64(o), name, int64(flag), uint32(perm)); cause != "" {
		return nil, pathError(o.op("open"), name, cause)
	}
	return f, nil
}

func OpenFile(name string, flag int, perm FileMode) (*File, error) {
	return here.open(name, flag, perm)
}
func Open(name string) (*File, error)   { return OpenFile(name, O_RDONLY, 0) }
func Create(name string) (*File, error) { return OpenFile(name, O_RDWR|O_CREATE|O_TRUNC, 0o666) }

func (o origin) readFile(name string) ([]byte, error) {
	f, err := o.open(name, O_RDONLY, 0)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	size := uint64(511)
	if fields, cause := statFile(f.fd); cause == "" {
		size = max(size, min(number(fields, 1, 8), 1<<31))
	}
	for data := make([]byte, 0, size+1); ; {
		n, err := f.Read(data[len(data):cap(data)])
		if data = data[:len(data)+n]; err == io.EOF {
			return data, nil
		} else if err != nil {
			return data, err
		}
		if len(data) == cap(data) {
			data = append(data, 0)[:len(data)]
		}
	}
}

func ReadFile(name string) ([]byte, error) { return here.readFile(name) }

func (o origin) writeFile(name string, data []byte, perm FileMode) error {
	f, err := o.open(name, O_WRONLY|O_CREATE|O_TRUNC, perm)
	if err != nil {
		return err
	}
	_, err = f.Write(data)
	if closeErr := f.Close(); err == nil {
		return closeErr
	}
	return err
}

func WriteFile(name string, data []byte, perm FileMode) error {
	return here.writeFile(name, data, perm)
}

func (o origin) stat(op, name string, follow bool) (FileInfo, error) {
	fields, cause := statPath(int64(o), name, follow)
	return newFileStat(op, name, fields, cause)
}

func Stat(name string) (FileInfo, error)  { return here.stat("stat", name, true) }
func Lstat(name string) (FileInfo, error) { return here.stat("lstat", name, false) }

// isDir also says whether there is anything of that name.
func (o origin) isDir(name string, follow bool) (isDir bool, cause string) {
	fields, cause := statPath(int64(o), name, follow)
	return cause == "" && FileMode(number(fields, 0, 8)).IsDir(), cause
}

func (o origin) change(op, name string, mode FileMode) error {
	return pathError(o.op(op), name, changePath(op, int64(o), name, uint32(mode)))
}

func Mkdir(name string, perm FileMode) error { return here.change("mkdir", name, perm) }
func Chmod(name string, mode FileMode) error { return here.change("chmod", name, mode) }
func Remove(name string) error               { return here.change("remove", name, 0) }

func (o origin) mkdirAll(name string, perm FileMode) error {
	if isDir, cause := o.isDir(name, true); isDir {
		return nil
	} else if cause == "" {
		return &PathError{o.op("mkdir"), name, errNotDir}
	}
	if slash := strings.LastIndexByte(strings.TrimRight(name, "/"), '/'); slash > 0 {
		if err := o.mkdirAll(name[:slash], perm); err != nil {
			return err
		}
	}
	err := o.change("mkdir", name, perm)
	if isDir, _ := o.isDir(name, false); isDir { // it may end in ".", or another may have made it
		return nil
	}
	return err
}

func MkdirAll(path string, perm FileMode) error { return here.mkdirAll(path, perm) }

func (o origin) removeAll(name string) error {
	if name == "." || strings.HasSuffix(name, "/.") {
		return &PathError{"RemoveAll", name, errInvalid}
	}
	if trimmed := strings.TrimRight(name, "/"); trimmed != "" {
		name = trimmed
	}
	err := o.change("remove", name, 0)
	if isDir, _ := o.isDir(name, false); isDir {
		err = o.empty(name)
		if last := o.change("remove", name, 0); err == nil {
			err = last
		}
	}
	if IsNotExist(err) {
		return nil
	}
	return err
}

// empty removes what it can of a folder's contents, and returns the first failure.
func (o origin) empty(name string) error {
	dir, err := o.open(name, onlyFolder, 0)
	if err != nil {
		return err
	}
	names, err := dir.Readdirnames(0)
	dir.Close()
	for _, entry := range names {
		if failure := o.removeAll(name + "/" + entry); err == nil {
			err = failure
		}
	}
	return err
}

func RemoveAll(path string) error { return here.removeAll(path) }

func (o origin) connect(op, oldname, newname string) error {
	if cause := connect(op, int64(o), oldname, newname); cause != "" {
		return &LinkError{o.op(op), oldname, newname, systemError(cause)}
	}
	return nil
}

// rename does not replace a folder, as Go's does not.
func (o origin) rename(oldname, newname string) error {
	if isDir, _ := o.isDir(newname, false); isDir {
		if _, cause := o.isDir(oldname, false); cause == "" {
			return &LinkError{o.op("rename"), oldname, newname, errExist}
		}
	}
	return o.connect("rename", oldname, newname)
}

func Rename(oldpath, newpath string) error  { return here.rename(oldpath, newpath) }
func Link(oldname, newname string) error    { return here.connect("link", oldname, newname) }
func Symlink(oldname, newname string) error { return here.connect("symlink", oldname, newname) }

func (o origin) readlink(name string) (string, error) {
	target, cause := readLink(int64(o), name)
	return target, pathError(o.op("readlink"), name, cause)
}

func Readlink(name string) (string, error) { return here.readlink(name) }

func (o origin) chtimes(name string, a, m time.Time) error {
	return pathError(o.op("chtimes"), name, setTimes(int64(o), name, a.Unix(), int64(a.Nanosecond()), m.Unix(), int64(m.Nanosecond())))
}

func Chtimes(name string, atime time.Time, mtime time.Time) error {
	return here.chtimes(name, atime, mtime)
}

func Truncate(name string, size int64) error {
	fd, cause := openPath(int64(here), name, int64(O_WRONLY), 0)
	if cause == "" {
		cause = changeFile("truncate", fd, size)
		closeFile(fd)
	}
	return pathError("truncate", name, cause)
}

func Getwd() (dir string, err error) { return workDir(), nil }
func Chdir(dir string) error         { return pathError("chdir", dir, changeDir(dir)) }

// makeTemp tries names, with random digits for the last star of a pattern, until one is new.
func makeTemp(op, dir, pattern string, try func(name string) error) error {
	if strings.Contains(pattern, "/") {
		return &PathError{op, pattern, errors.New("pattern contains path separator")}
	}
	if dir == "" {
		dir = TempDir()
	}
	prefix, suffix := pattern, ""
	if star := strings.LastIndexByte(pattern, '*'); star >= 0 {
		prefix, suffix = pattern[:star], pattern[star+1:]
	}
	prefix = strings.TrimSuffix(dir, "/") + "/" + prefix
	for range 10_000 {
		if err := try(prefix + strconv.Itoa(int(random())) + suffix); !IsExist(err) {
			return err
		}
	}
	return &PathError{op, prefix + "*" + suffix, ErrExist}
}

func CreateTemp(dir, pattern string) (f *File, err error) {
	err = makeTemp("createtemp", dir, pattern, func(name string) (err error) {
		f, err = OpenFile(name, O_RDWR|O_CREATE|O_EXCL, 0o600)
		return err
	})
	return f, err
}

func MkdirTemp(dir, pattern string) (made string, err error) {
	err = makeTemp("mkdirtemp", dir, pattern, func(name string) (err error) {
		if err = Mkdir(name, 0o700); err == nil {
			made = name
		}
		return err
	})
	return made, err
}
