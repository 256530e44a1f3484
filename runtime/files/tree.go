package files

import (
	"context"
	"io"
	"io/fs"
	"os"
	"path"
	"strings"
	"time"
)

// tree is a file system that is used by paths, which are valid by fs.ValidPath and pass no link.
// os.Root has these methods.
type tree interface {
	io.Closer
	Lstat(path string) (fs.FileInfo, error)
	Readlink(path string) (string, error)
	Mkdir(path string, perm fs.FileMode) error
	Remove(path string) error
	Rename(from, to string) error
	Link(from, to string) error
	Symlink(target, path string) error
	Chmod(path string, mode fs.FileMode) error
	Chtimes(path string, accessed, modified time.Time) error

	openFile(path string, mode Mode, perm fs.FileMode) (treeFile, error)
	names(path string) ([]string, error)
	syncFolder(path string) error
}

type treeFile interface {
	content
	io.Closer
	Stat() (fs.FileInfo, error)
	Sync() error
}

// node is an open folder or file of a tree. Its path follows the guest's renames. A file that has
// lost its name can still be read and written, but its times and permissions cannot be set.
type node struct {
	tree  tree
	held  map[*node]bool // all the open nodes of the tree
	path  string         // empty once removed
	inode uint64
	file  treeFile    // nil for a folder
	first fs.FileInfo // to notice that the path has come to name something else
	isTop bool
}

func openTree(t tree) (folder, error) {
	top, err := (&node{tree: t, held: map[*node]bool{}}).folderAt(".")
	if err != nil {
		return nil, err
	}
	top.(*node).isTop = true
	return top, nil
}

func (n *node) hold(path string, info fs.FileInfo, file treeFile) *node {
	held := &node{tree: n.tree, held: n.held, path: path, inode: inodeOf(path), file: file, first: info}
	n.held[held] = true
	return held
}

func (n *node) folderAt(path string) (folder, error) {
	info, err := n.tree.Lstat(path)
	if err != nil {
		return nil, err
	}
	if !info.IsDir() {
		return nil, ErrNotDir
	}
	return n.hold(path, info, nil), nil
}

// inodeOf makes up a number from a path (FNV-1a). Zero would hide the file from C and Go.
func inodeOf(path string) uint64 {
	hash := uint64(14695981039346656037)
	for i := range len(path) {
		hash = (hash ^ uint64(path[i])) * 1099511628211
	}
	return max(hash, 1)
}

func portableInfo(info fs.FileInfo, inode uint64) Info {
	at := info.ModTime()
	return Info{Mode: info.Mode(), Size: info.Size(), Inode: inode, Links: 1, Accessed: accessTime(info), Modified: at, Changed: at}
}

// at runs do on the path of a name in this folder, or with "." of this folder or file itself.
func (n *node) at(text string, do func(path string) error) error {
	if n.path == "" {
		return ErrNoEntry
	}
	// SameFile holds only for the host's own files.
	if !n.isTop && os.SameFile(n.first, n.first) {
		if now, err := n.tree.Lstat(n.path); err != nil || !os.SameFile(n.first, now) {
			return ErrNoEntry
		}
	}
	return do(path.Join(n.path, text))
}

func (n *node) child(text string) (dir folder, err error) {
	err = n.at(text, func(path string) (err error) {
		dir, err = n.folderAt(path)
		return err
	})
	return dir, err
}

func (n *node) parent() (folder, error) {
	if n.path == "." {
		return nil, ErrOutside
	}
	return n.child("..")
}

func (n *node) descend(string) (folder, error) { return nil, nil }

func (n *node) list(ctx context.Context) (entries []Entry, err error) {
	if n.path == "" {
		return nil, nil
	}
	err = n.at(".", func(path string) error {
		names, err := n.tree.names(path)
		if err == nil {
			entries, err = listByStat(ctx, n, names)
		}
		return err
	})
	return entries, err
}

func (n *node) stat() (Info, error) {
	if n.file == nil && n.path != "" {
		return n.statAt(name{text: "."})
	}
	info, err := n.first, error(nil)
	if n.file != nil {
		if info, err = n.file.Stat(); err != nil {
			return Info{}, err
		}
	}
	return portableInfo(info, n.inode), nil
}

func (n *node) setTimes(times Times) error   { return n.setTimesAt(name{text: "."}, times) }
func (n *node) chmod(mode fs.FileMode) error { return n.chmodAt(name{text: "."}, mode) }

func (n *node) sync() error {
	if n.file != nil {
		return n.file.Sync()
	}
	return n.at(".", n.tree.syncFolder)
}

func (n *node) close() error {
	delete(n.held, n)
	switch {
	case n.isTop:
		return n.tree.Close()
	case n.file != nil:
		return n.file.Close()
	}
	return nil
}

func (n *node) open(at name, mode Mode, perm fs.FileMode, f *File) error {
	return n.at(at.text, func(path string) error {
		info, err := n.tree.Lstat(path)
		switch {
		case err != nil && !mode.has(Create):
			return err
		case err != nil:
		case mode.has(Create | Exclusive):
			return ErrExist
		case mode.has(OnlyFolder) && !info.IsDir():
			return ErrNotDir
		case info.Mode()&fs.ModeSymlink != 0:
			return errMetLink
		case info.IsDir() && mode&(Write|Create|Truncate) != 0:
			return ErrIsDir
		case info.IsDir():
			f.folder = n.hold(path, info, nil)
			f.Type, f.object = fs.ModeDir, f.folder
			return nil
		case info.Mode()&fs.ModeNamedPipe != 0:
			return ErrUnsupported // opening it could wait for good
		}
		file, err := n.tree.openFile(path, mode, perm)
		if err != nil {
			return err
		}
		if info, err = file.Stat(); err != nil {
			_ = file.Close() // nothing was written
			return err
		}
		f.Type, f.object, f.content = info.Mode().Type(), n.hold(path, info, file), file
		return nil
	})
}

func (n *node) statAt(at name) (info Info, err error) {
	err = n.at(at.text, func(path string) error {
		found, err := n.tree.Lstat(path)
		if err == nil {
			info = portableInfo(found, inodeOf(path))
		}
		return err
	})
	return info, err
}

func (n *node) setTimesAt(at name, times Times) error {
	for _, t := range [...]time.Time{times.Accessed, times.Modified} {
		if !t.IsZero() && !time.Unix(0, t.UnixNano()).Equal(t) {
			return ErrOverflow
		}
	}
	return n.at(at.text, func(path string) error {
		if info, err := n.tree.Lstat(path); err == nil && info.Mode()&fs.ModeSymlink != 0 {
			return ErrUnsupported // Chtimes would follow it
		}
		return n.tree.Chtimes(path, times.Accessed, times.Modified)
	})
}

func (n *node) chmodAt(at name, mode fs.FileMode) error {
	return n.at(at.text, func(path string) error { return n.tree.Chmod(path, mode) })
}

func (n *node) readLink(at name) (target string, err error) {
	err = n.at(at.text, func(path string) (err error) {
		target, err = n.tree.Readlink(path)
		return err
	})
	return target, err
}

// create runs do on a path that names nothing yet.
func (n *node) create(at name, do func(path string) error) error {
	return n.at(at.text, func(path string) error {
		if _, err := n.tree.Lstat(path); err == nil {
			return ErrExist
		}
		return do(path)
	})
}

func (n *node) makeDir(at name, perm fs.FileMode) error {
	return n.create(at, func(path string) error { return n.tree.Mkdir(path, perm) })
}

func (n *node) symlink(target string, at name) error {
	return n.create(at, func(path string) error { return n.tree.Symlink(target, path) })
}

func (n *node) link(at name, to folder, as name) error {
	return n.at(at.text, func(from string) error {
		return to.(*node).create(as, func(to string) error { return n.tree.Link(from, to) })
	})
}

func (n *node) removeDir(at name) error { return n.remove(at, true, ErrNotDir) }
func (n *node) unlink(at name) error    { return n.remove(at, false, ErrIsDir) }

func (n *node) remove(at name, isFolder bool, otherwise Errno) error {
	return n.at(at.text, func(path string) error {
		info, err := n.tree.Lstat(path)
		if err == nil && info.IsDir() != isFolder {
			return otherwise
		}
		if err = n.tree.Remove(path); err == nil {
			n.moved(path, "")
		}
		return err
	})
}

func isUnder(path, folder string) bool { return strings.HasPrefix(path+"/", folder+"/") }

// moved tells the open nodes at and under a path of its new name, or with none that it is gone.
func (n *node) moved(from, to string) {
	for held := range n.held {
		if !isUnder(held.path, from) {
			continue
		}
		if held.path = to + held.path[len(from):]; to != "" {
			held.inode = inodeOf(held.path)
		} else {
			held.path = ""
		}
	}
}

func (n *node) rename(at name, to folder, as name) error {
	return n.at(at.text, func(from string) error {
		return to.(*node).at(as.text, func(to string) error {
			err := n.replace(from, to)
			if err == nil && from != to {
				n.moved(to, "")
				n.moved(from, to)
			}
			return err
		})
	})
}

// replace renames as POSIX does. Go would not let a folder take the place of an empty one.
func (n *node) replace(from, to string) error {
	source, err := n.tree.Lstat(from)
	if err != nil || from == to {
		return err
	}
	switch target, err := n.tree.Lstat(to); {
	case isUnder(to, from):
		return ErrInvalid
	case isUnder(from, to):
		return ErrNotEmpty
	case err != nil || os.SameFile(source, target) || !source.IsDir() && !target.IsDir():
		return n.tree.Rename(from, to)
	case !source.IsDir():
		return ErrIsDir
	case !target.IsDir():
		return ErrNotDir
	default:
		if err := n.tree.Remove(to); err != nil {
			return err
		}
		if err = n.tree.Rename(from, to); err != nil {
			_ = n.tree.Mkdir(to, target.Mode().Perm()) // the first failure is the one to report
		}
		return err
	}
}
