package load

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/arborjit/arbor/internal/guest"
)

// Tree is where a program is read from, and a script's own packages.
type Tree struct {
	files fs.FS
	// shown returns the name that a path has in messages.
	shown func(name string) string
	start string
}

// InFS returns the tree for a file or a folder in a file system.
func InFS(files fs.FS, name string) Tree {
	return Tree{files, func(name string) string { return name }, name}
}

// OnDisk returns the tree for a file or a folder of the host. It has nothing above the folder that is
// named, or that the file is in.
func OnDisk(name string) Tree {
	folder, start := name, "."
	if info, err := os.Stat(name); err != nil || !info.IsDir() {
		folder, start = filepath.Split(name)
	}
	shown := func(inside string) string {
		if inside == start {
			return name
		}
		return filepath.Join(folder, filepath.FromSlash(inside))
	}
	return Tree{disk(shown), shown, start}
}

// disk opens files by their shown names, so that errors have those.
type disk func(name string) string

func (d disk) Open(name string) (fs.File, error) { return os.Open(d(name)) }

// Read reads a file of the host, or the Go files of a folder other than its tests.
func Read(name string) ([]guest.File, error) { return OnDisk(name).Read() }

// Read reads the file, or the Go files of the folder other than its tests.
func (t Tree) Read() ([]guest.File, error) {
	file, err := t.files.Open(t.start)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if !info.IsDir() {
		read, err := ReadFrom(t.shown(t.start), file, info.Size())
		return []guest.File{read}, err
	}
	files, err := t.readFolder(t.start)
	if err == nil && len(files) == 0 {
		err = fmt.Errorf("%s: no Go files in this folder", t.shown(t.start))
	}
	return files, err
}

func (t Tree) readFolder(folder string) (files []guest.File, err error) {
	entries, err := fs.ReadDir(t.files, folder)
	for _, entry := range entries {
		if err == nil && !entry.IsDir() && isScriptName(entry.Name()) {
			var file guest.File
			file, err = t.readFile(path.Join(folder, entry.Name()))
			files = append(files, file)
		}
	}
	return files, err
}

func (t Tree) readFile(name string) (guest.File, error) {
	file, err := t.files.Open(name)
	if err != nil {
		return guest.File{}, err
	}
	defer file.Close()
	return ReadFrom(t.shown(name), file, 0)
}

// Subpackage is for guest.Config. As in Go, a package's path is that of the module, from the nearest
// go.mod, and then its folder. Without a go.mod, it is the folder from the top of the tree.
func (t Tree) Subpackage(importPath string) ([]guest.File, error) {
	root, module, err := t.module()
	if err != nil {
		return nil, err
	}
	inside, isOwn := strings.CutPrefix(importPath+"/", module+"/")
	if module == "" {
		inside, isOwn = importPath+"/", true
	}
	if inside = strings.TrimSuffix(inside, "/"); !isOwn || inside != "" && !fs.ValidPath(inside) || strings.ContainsAny(inside, `\:`) {
		return nil, nil
	}
	folder := path.Join(root, inside)
	if info, err := fs.Stat(t.files, folder); err != nil || !info.IsDir() {
		return nil, nil
	}
	return t.readFolder(folder)
}

func (t Tree) module() (root, name string, err error) {
	if info, err := fs.Stat(t.files, t.start); err == nil && info.IsDir() {
		root = t.start
	} else {
		root = path.Dir(t.start)
	}
	for ; ; root = path.Dir(root) {
		file, err := t.readFile(path.Join(root, "go.mod"))
		if err == nil {
			return root, modulePath(file.Data), nil
		} else if !errors.Is(err, fs.ErrNotExist) {
			return "", "", err
		} else if root == "." {
			return root, "", nil
		}
	}
}

func modulePath(goMod []byte) string {
	for line := range strings.Lines(strings.TrimPrefix(string(goMod), "\ufeff")) {
		if words := strings.Fields(line); len(words) > 1 && words[0] == "module" {
			return strings.Trim(words[1], "\"`")
		}
	}
	return ""
}
