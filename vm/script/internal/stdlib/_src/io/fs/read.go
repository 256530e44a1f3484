package fs

import (
	"errors"
	"io"
	"path"
	"slices"
	"strings"
)

func Stat(fsys FS, name string) (FileInfo, error) {
	if direct, ok := fsys.(StatFS); ok {
		return direct.Stat(name)
	}
	file, err := fsys.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return file.Stat()
}

func Lstat(fsys FS, name string) (FileInfo, error) {
	if direct, ok := fsys.(ReadLinkFS); ok {
		return direct.Lstat(name)
	}
	return Stat(fsys, name)
}

func ReadLink(fsys FS, name string) (string, error) {
	if direct, ok := fsys.(ReadLinkFS); ok {
		return direct.ReadLink(name)
	}
	return "", &PathError{"readlink", name, ErrInvalid}
}

func ReadFile(fsys FS, name string) ([]byte, error) {
	if direct, ok := fsys.(ReadFileFS); ok {
		return direct.ReadFile(name)
	}
	file, err := fsys.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(file)
}

func ReadDir(fsys FS, name string) ([]DirEntry, error) {
	if direct, ok := fsys.(ReadDirFS); ok {
		return direct.ReadDir(name)
	}
	file, err := fsys.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	dir, ok := file.(ReadDirFile)
	if !ok {
		return nil, &PathError{"readdir", name, errors.New("not implemented")}
	}
	entries, err := dir.ReadDir(-1)
	slices.SortFunc(entries, func(a, b DirEntry) int { return strings.Compare(a.Name(), b.Name()) })
	return entries, err
}

func Glob(fsys FS, pattern string) (matches []string, err error) {
	if direct, ok := fsys.(GlobFS); ok {
		return direct.Glob(pattern)
	}
	if _, err := path.Match(pattern, ""); err != nil {
		return nil, err
	}
	const special = "*?[\\"
	if !strings.ContainsAny(pattern, special) {
		if _, err := Lstat(fsys, pattern); err != nil {
			return nil, nil
		}
		return []string{pattern}, nil
	}
	above, last := path.Split(pattern)
	if above == "" {
		above = "."
	} else if above != "/" {
		above = above[:len(above)-1]
	}
	folders := []string{above}
	if strings.ContainsAny(above, special) {
		if folders, err = Glob(fsys, above); err != nil {
			return nil, err
		}
	}
	for _, folder := range folders {
		entries, _ := ReadDir(fsys, folder)
		for _, entry := range entries {
			if matched, err := path.Match(last, entry.Name()); err != nil {
				return matches, err
			} else if matched {
				matches = append(matches, path.Join(folder, entry.Name()))
			}
		}
	}
	return matches, nil
}

var SkipDir = errors.New("skip this directory")
var SkipAll = errors.New("skip everything and stop the walk")

type WalkDirFunc func(path string, d DirEntry, err error) error

func WalkDir(fsys FS, root string, fn WalkDirFunc) error {
	info, err := Stat(fsys, root)
	if err != nil {
		err = fn(root, nil, err)
	} else {
		err = visit(fsys, root, dirInfo{info}, fn)
	}
	if err == SkipDir || err == SkipAll {
		return nil
	}
	return err
}

// visit returns SkipDir only from a file, which skips the rest of its folder.
func visit(fsys FS, name string, entry DirEntry, fn WalkDirFunc) error {
	err := fn(name, entry, nil)
	if !entry.IsDir() {
		return err
	}
	var entries []DirEntry
	if err == nil {
		if entries, err = ReadDir(fsys, name); err != nil {
			err = fn(name, entry, err)
		}
	}
	for i := 0; i < len(entries) && err == nil; i++ {
		err = visit(fsys, path.Join(name, entries[i].Name()), entries[i], fn)
	}
	if err == SkipDir {
		return nil
	}
	return err
}

func Sub(fsys FS, dir string) (FS, error) {
	if !ValidPath(dir) {
		return nil, &PathError{"sub", dir, ErrInvalid}
	}
	if dir == "." {
		return fsys, nil
	}
	if direct, ok := fsys.(SubFS); ok {
		return direct.Sub(dir)
	}
	return &subFS{fsys, dir}, nil
}

type subFS struct {
	fsys FS
	dir  string
}

// under does an operation in the outer file system, and takes the folder off the path in its error.
func under[T any](s *subFS, op, name string, do func(FS, string) (T, error)) (result T, err error) {
	if !ValidPath(name) {
		return result, &PathError{op, name, ErrInvalid}
	}
	result, err = do(s.fsys, path.Join(s.dir, name))
	if failure, ok := err.(*PathError); ok {
		failure.Path = s.inside(failure.Path)
	}
	return result, err
}

func (s *subFS) inside(name string) string {
	if name == s.dir {
		return "."
	}
	return strings.TrimPrefix(name, s.dir+"/")
}

func (s *subFS) Open(name string) (File, error)          { return under(s, "open", name, FS.Open) }
func (s *subFS) ReadDir(name string) ([]DirEntry, error) { return under(s, "read", name, ReadDir) }
func (s *subFS) ReadFile(name string) ([]byte, error)    { return under(s, "read", name, ReadFile) }
func (s *subFS) ReadLink(name string) (string, error)    { return under(s, "readlink", name, ReadLink) }
func (s *subFS) Lstat(name string) (FileInfo, error)     { return under(s, "lstat", name, Lstat) }
func (s *subFS) Sub(dir string) (FS, error)              { return under(s, "sub", dir, Sub) }
