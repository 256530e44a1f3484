package os

import (
	"errors"
	"io"
	"io/fs"
	"path"
	"slices"
	"strings"
	"time"
)

type fileStat struct {
	name          string
	size          int64
	mode          FileMode
	modTime       time.Time
	device, inode uint64
}

// number reads the i-th of the host's numbers of size bytes.
func number(data []byte, i, size int) (n uint64) {
	for k, b := range data[i*size:][:size] {
		n |= uint64(b) << (8 * k)
	}
	return n
}

func newFileStat(op, name string, fields []byte, cause string) (FileInfo, error) {
	if cause != "" {
		return nil, pathError(op, name, cause)
	}
	return &fileStat{
		name: path.Base(name), mode: FileMode(number(fields, 0, 8)), size: int64(number(fields, 1, 8)),
		modTime: time.Unix(int64(number(fields, 2, 8)), int64(number(fields, 3, 8))),
		device:  number(fields, 4, 8), inode: number(fields, 5, 8),
	}, nil
}

func (s *fileStat) Name() string       { return s.name }
func (s *fileStat) Size() int64        { return s.size }
func (s *fileStat) Mode() FileMode     { return s.mode }
func (s *fileStat) ModTime() time.Time { return s.modTime }
func (s *fileStat) IsDir() bool        { return s.mode.IsDir() }
func (s *fileStat) Sys() any           { return nil }

func SameFile(fi1, fi2 FileInfo) bool {
	a, _ := fi1.(*fileStat)
	b, _ := fi2.(*fileStat)
	return a != nil && b != nil && a.device == b.device && a.inode == b.inode
}

type unixDirent struct {
	start        int64
	parent, name string
	kind         FileMode
}

func (d *unixDirent) Name() string   { return d.name }
func (d *unixDirent) IsDir() bool    { return d.kind.IsDir() }
func (d *unixDirent) Type() FileMode { return d.kind }
func (d *unixDirent) String() string { return fs.FormatDirEntry(d) }

func (d *unixDirent) Info() (FileInfo, error) {
	return origin(d.start).stat("lstat", d.parent+"/"+d.name, false)
}

// next takes n entries of a folder, or all that are left if n is not positive.
func (f *File) next(n int) (names []string, types []byte, err error) {
	if f != nil && f.closed {
		return nil, nil, &PathError{"readdirent", f.name, errors.New("use of closed file")}
	} else if f == nil {
		return nil, nil, ErrInvalid
	}
	if !f.listed {
		names, types, cause := list(f.fd)
		if cause != "" {
			return nil, nil, pathError("readdirent", f.name, cause)
		}
		f.names, f.types, f.listed = names, types, true
	}
	if n > 0 && len(f.names) == 0 {
		err = io.EOF
	}
	if n <= 0 || n > len(f.names) {
		n = len(f.names)
	}
	names, types = f.names[:n:n], f.types[:4*n]
	f.names, f.types = f.names[n:], f.types[4*n:]
	return names, types, err
}

func (f *File) Readdirnames(n int) (names []string, err error) {
	names, _, err = f.next(n)
	return append([]string{}, names...), err
}

func (f *File) ReadDir(n int) ([]DirEntry, error) {
	names, types, err := f.next(n)
	entries := make([]DirEntry, len(names))
	for i, name := range names {
		entries[i] = &unixDirent{f.start, f.within, name, FileMode(number(types, i, 4))}
	}
	return entries, err
}

func (f *File) Readdir(n int) ([]FileInfo, error) {
	names, _, err := f.next(n)
	infos := []FileInfo{}
	for _, name := range names {
		if info, err := origin(f.fd).stat("lstat", name, false); err == nil {
			infos = append(infos, info)
		} else if !IsNotExist(err) {
			return infos, err
		}
	}
	return infos, err
}

func (o origin) readDir(name string) ([]DirEntry, error) {
	f, err := o.open(name, onlyFolder, 0)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	entries, err := f.ReadDir(-1)
	slices.SortFunc(entries, func(a, b DirEntry) int { return strings.Compare(a.Name(), b.Name()) })
	return entries, err
}

func ReadDir(name string) ([]DirEntry, error) { return here.readDir(name) }
