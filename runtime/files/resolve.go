package files

import (
	"context"
	"path/filepath"
	"runtime"
	"strings"
)

const (
	// MaxPath is the longest path, in bytes.
	MaxPath = 4096
	// maxLinks is how many symbolic links one path may pass, as on Linux.
	maxLinks = 40
	// maxDepth bounds the climb from a folder to the top of its grant.
	maxDepth = MaxPath / 2
)

// place is where a path leads: a name in an open folder inside the grant.
type place struct {
	dir folder
	name
	ownsDir bool
	slash   bool // the path ended in a slash, so only a folder will do
	dots    bool // it ended in "..", and the name is "."
}

func (p *place) close() {
	if p.ownsDir {
		_ = p.dir.close() // it was only looked through
	}
}

func (p *place) enter(dir folder) {
	p.close()
	p.dir, p.ownsDir = dir, true
}

// walk is the resolution of one path. It holds one folder open at a time, and enters the next by a
// call that cannot follow a link. It reads links itself, and ".." stops at the top of the grant. So
// no renaming, by the guest or anyone else, makes it leave.
type walk struct {
	place
	ctx     context.Context
	grant   *grant
	links   int
	climbed bool
}

// resolve runs do on the place that a path leads to. With follow, a link at the end is resolved too:
// that is tried only when do has failed or met one, which it says by returning errMetLink.
func (p Path) resolve(ctx context.Context, follow bool, do func(*place) error) error {
	switch {
	case p.Dir.folder == nil:
		return ErrNotDir
	case p.Name == "":
		return ErrNoEntry
	case len(p.Name) > MaxPath:
		return ErrNameTooLong
	case strings.IndexByte(p.Name, 0) >= 0:
		return ErrInvalid
	}
	w := walk{place: place{dir: p.Dir.folder}, ctx: ctx, grant: p.Dir.grant}
	defer w.close()
	if w.grant.isEverything && p.Name[0] != '/' {
		w.name = name{p.Name, follow}
		return do(&w.place)
	}
	for path := p.Name; ; {
		if err := w.confirm(w.toLast(path)); err != nil {
			return err
		}
		err := do(&w.place)
		if err == nil || !follow || !mayBeLink(err) {
			return err
		}
		target, notLink := w.dir.readLink(w.name)
		if notLink != nil {
			return err
		}
		if path, err = w.through(target); err != nil {
			return err
		}
	}
}

// errMetLink is what the system says of a link that it was told not to follow.
const errMetLink = ErrLoop

// mayBeLink allows for ErrNotDir, which Linux prefers when only a folder would do.
func mayBeLink(err error) bool { return ErrnoOf(err) == errMetLink || ErrnoOf(err) == ErrNotDir }

// through counts a link, and returns the path to go on with.
func (w *walk) through(target string) (string, error) {
	if w.links++; w.links > maxLinks {
		return "", ErrLoop
	}
	if target == "" {
		return "", ErrNoEntry
	}
	if filepath.VolumeName(target) != "" {
		return "", ErrOutside
	}
	return filepath.ToSlash(target), w.ctx.Err()
}

// toLast enters all the folders of a path, and names what is left.
func (w *walk) toLast(path string) error {
	if path[0] == '/' {
		return ErrOutside
	}
	trimmed := strings.TrimRight(path, "/")
	cut := strings.LastIndexByte(trimmed, '/') + 1
	folders, last := trimmed[:cut], trimmed[cut:]
	w.slash, w.dots = w.slash || len(trimmed) < len(path), last == ".."
	if w.dots {
		folders, last = trimmed, "."
	}
	if w.text = last; !isPlain(last) {
		return ErrInvalid
	}
	if folders == "" {
		return nil
	}
	dir, err := w.dir.descend(folders)
	if dir != nil {
		w.enter(dir)
	} else if err == nil {
		err = w.stepThrough(folders)
	}
	return err
}

// isPlain is false for an element that Windows would read as a path or a stream.
func isPlain(element string) bool {
	return runtime.GOOS != "windows" || !strings.ContainsAny(element, `\:`)
}

func (w *walk) stepThrough(path string) (err error) {
	for path != "" && err == nil {
		var element string
		switch element, path, _ = strings.Cut(path, "/"); {
		case element == "" || element == ".":
		case element == "..":
			err = w.climb()
		case !isPlain(element):
			err = ErrInvalid
		default:
			path, err = w.stepInto(element, path)
		}
	}
	return err
}

// stepInto returns what is left to walk, with a link's target in front if the element was one.
func (w *walk) stepInto(element, rest string) (string, error) {
	dir, err := w.dir.child(element)
	if err == nil {
		w.enter(dir)
		return rest, w.ctx.Err()
	}
	target, notLink := w.dir.readLink(name{text: element})
	if notLink != nil {
		return "", err
	}
	if target, err = w.through(target); err == nil && target[0] == '/' {
		err = ErrOutside
	}
	return target + "/" + rest, err
}

func (w *walk) climb() error {
	if w.grant.isTop(w.dir) {
		return ErrOutside
	}
	dir, err := w.dir.parent()
	if err == nil {
		w.enter(dir)
	}
	w.climbed = true
	return err
}

// confirm checks that a walk which went up is still inside. Starting from a folder that has been
// moved out of the grant, it would never have met the top.
func (w *walk) confirm(err error) error {
	if w.climbed {
		if _, inside := w.grant.depthOf(w.dir); !inside {
			return ErrOutside
		}
	}
	return err
}

func (g *grant) isTop(dir folder) bool { return dir == g.top || sameObject(dir, g.top) }

func sameObject(a, b object) bool {
	one, oneErr := a.stat()
	other, otherErr := b.stat()
	return oneErr == nil && otherErr == nil && sameFile(one, other)
}

func sameFile(a, b Info) bool { return a.Device == b.Device && a.Inode == b.Inode }

// depthOf counts the steps from a folder up to the top of the grant.
func (g *grant) depthOf(dir folder) (depth int, inside bool) {
	at := place{dir: dir}
	defer at.close()
	for ; depth < maxDepth; depth++ {
		if g.isTop(at.dir) {
			return depth, true
		}
		above, err := at.dir.parent()
		if err != nil {
			break
		}
		isRoot := sameObject(above, at.dir)
		if at.enter(above); isRoot {
			break
		}
	}
	return 0, false
}
