package filepath

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"strings"
)

// A script's paths have slashes on every system.
const Separator = '/'
const ListSeparator = ':'

var ErrBadPattern = path.ErrBadPattern

func Base(name string) string                  { return path.Base(name) }
func Clean(name string) string                 { return path.Clean(name) }
func Dir(name string) string                   { return path.Dir(name) }
func Ext(name string) string                   { return path.Ext(name) }
func IsAbs(name string) bool                   { return path.IsAbs(name) }
func Join(elem ...string) string               { return path.Join(elem...) }
func Split(name string) (dir, file string)     { return path.Split(name) }
func Match(pattern, name string) (bool, error) { return path.Match(pattern, name) }
func FromSlash(name string) string             { return name }
func ToSlash(name string) string               { return name }
func VolumeName(name string) string            { return "" }
func HasPrefix(p, prefix string) bool          { return strings.HasPrefix(p, prefix) }

func SplitList(list string) []string {
	if list == "" {
		return []string{}
	}
	return strings.Split(list, ":")
}

func IsLocal(name string) bool {
	return name != "" && !IsAbs(name) && !strings.HasPrefix(Clean(name)+"/", "../")
}

func Localize(name string) (string, error) {
	if !fs.ValidPath(name) || strings.Contains(name, "\x00") {
		return "", errors.New("invalid path")
	}
	return name, nil
}

func Abs(name string) (string, error) {
	if IsAbs(name) {
		return Clean(name), nil
	}
	dir, err := os.Getwd()
	return Join(dir, name), err
}

// elements splits a path that has been cleaned.
func elements(name string) []string {
	if name = strings.TrimPrefix(Clean(name), "/"); name == "" || name == "." {
		return nil
	}
	return strings.Split(name, "/")
}

func Rel(basePath, targPath string) (string, error) {
	from, to := elements(basePath), elements(targPath)
	for len(from) > 0 && len(to) > 0 && from[0] == to[0] {
		from, to = from[1:], to[1:]
	}
	if IsAbs(basePath) != IsAbs(targPath) || len(from) > 0 && from[0] == ".." {
		return "", errors.New("Rel: can't make " + targPath + " relative to " + basePath)
	}
	return Clean(strings.Repeat("../", len(from)) + strings.Join(to, "/")), nil
}

func EvalSymlinks(name string) (string, error) {
	done := ""
	if IsAbs(name) {
		done = "/"
	}
	for links := 0; name != ""; {
		element, rest, more := strings.Cut(name, "/")
		next := Join(done, element)
		if name = rest; element == "" || element == "." || element == ".." {
			done = next
			continue
		}
		info, err := os.Lstat(next)
		if err != nil {
			return "", err
		}
		if info.Mode()&fs.ModeSymlink == 0 {
			if done = next; more && !info.IsDir() {
				return "", errors.New("not a directory")
			}
			continue
		}
		if links++; links > 255 {
			return "", errors.New("EvalSymlinks: too many links")
		}
		if name, err = os.Readlink(next); err != nil {
			return "", err
		}
		if IsAbs(name) {
			done = "/"
		}
		if more {
			name += "/" + rest
		}
	}
	return Clean(done), nil
}

// disk is the script's files as an fs.FS that takes any path, and follows no link at the end of one.
type disk struct{}

func (disk) Open(name string) (fs.File, error)          { return os.Open(name) }
func (disk) Stat(name string) (fs.FileInfo, error)      { return os.Lstat(name) }
func (disk) ReadDir(name string) ([]fs.DirEntry, error) { return os.ReadDir(name) }

func Glob(pattern string) (matches []string, err error) { return fs.Glob(disk{}, pattern) }

var SkipDir error = fs.SkipDir
var SkipAll error = fs.SkipAll

func WalkDir(root string, fn fs.WalkDirFunc) error { return fs.WalkDir(disk{}, root, fn) }

type WalkFunc func(path string, info fs.FileInfo, err error) error

func Walk(root string, fn WalkFunc) error {
	if err := visit(root, fn); err != SkipDir && err != SkipAll {
		return err
	}
	return nil
}

// visit reads a folder before it reports it, unlike WalkDir. It returns SkipDir only from a file.
func visit(name string, fn WalkFunc) error {
	info, err := os.Lstat(name)
	if err == nil && !info.IsDir() {
		return fn(name, info, nil)
	}
	var entries []fs.DirEntry
	if err == nil {
		entries, err = os.ReadDir(name)
	}
	err = fn(name, info, err)
	for i := 0; i < len(entries) && err == nil; i++ {
		err = visit(Join(name, entries[i].Name()), fn)
	}
	if err == SkipDir {
		return nil
	}
	return err
}
