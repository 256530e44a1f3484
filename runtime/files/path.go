package files

import (
	"cmp"
	"context"
	"io/fs"
	"path"
	"strings"
	"time"

	"github.com/arborjit/arbor/internal/stream"
)

// Path is a relative path, with slashes, from an open folder.
type Path struct {
	Dir  *File
	Name string
}

// Mode says how a file is opened.
type Mode uint16

// The modes. NoFollow refuses a symbolic link at the end of the path.
const (
	Read Mode = 1 << iota
	Write
	Create
	Exclusive
	Truncate
	Append
	Sync
	NonBlocking
	OnlyFolder
	NoFollow
)

func (m Mode) has(all Mode) bool { return m&all == all }

func (p Path) endsInSlash() bool { return strings.HasSuffix(p.Name, "/") }

// Open opens a file or a folder. Unless it is NonBlocking, it waits for the other end of a named pipe.
func (p Path) Open(ctx context.Context, mode Mode, perm fs.FileMode) (*File, error) {
	if mode.has(Create | OnlyFolder) {
		return nil, ErrInvalid
	}
	f := &File{grant: p.Dir.grant, NonBlocking: mode.has(NonBlocking)}
	follow := (!mode.has(NoFollow) || p.endsInSlash()) && !mode.has(Create|Exclusive)
	err := p.resolve(ctx, follow, func(at *place) error {
		mode := mode
		if at.slash && mode.has(Create) && at.text != "." {
			return ErrIsDir
		} else if at.slash && !mode.has(Create) {
			mode |= OnlyFolder
		}
		if f.grant.readOnly && mode&(Write|Create|Truncate) != 0 {
			if err := at.refuseChange(mode); err != nil {
				return err
			}
			mode &^= Create
		}
		return at.open(ctx, mode, perm, f)
	})
	if err != nil {
		return nil, err
	}
	if err := f.begin(ctx, mode); err != nil {
		_ = f.Close() // nothing was written
		return nil, err
	}
	return f, nil
}

// refuseChange says why a file of a read-only grant cannot be opened, unless it would stay as it is.
func (at *place) refuseChange(mode Mode) error {
	info, err := at.dir.statAt(at.name)
	switch {
	case ErrnoOf(err) == ErrNoEntry && mode.has(Create):
		return ErrReadOnly
	case err != nil:
		return err
	case mode.has(Create | Exclusive):
		return ErrExist
	case info.Mode&fs.ModeSymlink != 0:
		return errMetLink
	case info.Mode.IsDir():
		return ErrIsDir
	case mode&(Write|Truncate) != 0:
		return ErrReadOnly
	}
	return nil
}

func (at *place) open(ctx context.Context, mode Mode, perm fs.FileMode, f *File) error {
	for {
		err := at.dir.open(at.name, mode, perm, f)
		if ErrnoOf(err) != ErrNoDevice || mode.has(NonBlocking) {
			return err
		}
		// A named pipe has no reader yet. The system's own wait for one could not be canceled.
		if info, statErr := at.dir.statAt(at.name); statErr != nil || info.Mode&fs.ModeNamedPipe == 0 {
			return err
		}
		if err := stream.Sleep(ctx, 2*time.Millisecond); err != nil {
			return err
		}
	}
}

// inspect runs do on what a path names. A slash at its end follows a link, and demands a folder.
func (p Path) inspect(ctx context.Context, follow bool, do func(*place, Info) error) error {
	follow = follow || p.endsInSlash()
	return p.resolve(ctx, follow, func(at *place) error {
		info, err := at.dir.statAt(at.name)
		switch {
		case err != nil:
			return err
		case follow && info.Mode&fs.ModeSymlink != 0:
			return errMetLink
		case at.slash && !info.Mode.IsDir():
			return ErrNotDir
		}
		return do(at, info)
	})
}

// Stat describes a file, or without follow a symbolic link itself.
func (p Path) Stat(ctx context.Context, follow bool) (info Info, err error) {
	err = p.inspect(ctx, follow, func(_ *place, found Info) error {
		info = found
		return nil
	})
	return info, err
}

// SetTimes changes a file, or without follow a symbolic link itself.
func (p Path) SetTimes(ctx context.Context, follow bool, times Times) error {
	return p.inspect(ctx, follow, func(at *place, _ Info) error {
		return p.Dir.change(func() error { return at.dir.setTimesAt(at.name, times) })
	})
}

// Chmod sets a file's permissions. The bits that would lend the host's identity are dropped.
func (p Path) Chmod(ctx context.Context, mode fs.FileMode) error {
	return p.inspect(ctx, true, func(at *place, _ Info) error {
		return p.Dir.change(func() error { return at.dir.chmodAt(at.name, mode.Perm()) })
	})
}

// ReadLink returns the text of a symbolic link.
func (p Path) ReadLink(ctx context.Context) (target string, err error) {
	err = p.inspect(ctx, false, func(at *place, info Info) (err error) {
		if info.Mode&fs.ModeSymlink == 0 {
			return ErrInvalid
		}
		target, err = at.dir.readLink(at.name)
		return err
	})
	return target, err
}

// create runs do on a name that is to be made.
func (p Path) create(ctx context.Context, isFolder bool, do func(*place) error) error {
	return p.resolve(ctx, false, func(at *place) error {
		if !p.Dir.grant.readOnly && (isFolder || !at.slash) {
			return do(at)
		}
		switch _, err := at.dir.statAt(at.name); {
		case err == nil:
			return ErrExist
		case ErrnoOf(err) != ErrNoEntry || at.slash && !isFolder:
			return err
		}
		return ErrReadOnly
	})
}

// MakeDir makes one folder.
func (p Path) MakeDir(ctx context.Context, perm fs.FileMode) error {
	return p.create(ctx, true, func(at *place) error { return at.dir.makeDir(at.name, perm.Perm()) })
}

// Symlink refuses a target that plainly lies outside the grant. The guest could not follow such a link,
// but the host's other programs would.
func (p Path) Symlink(ctx context.Context, target string) error {
	switch {
	case target == "":
		return ErrNoEntry
	case len(target) > MaxPath:
		return ErrNameTooLong
	}
	return p.create(ctx, false, func(at *place) error {
		if g := p.Dir.grant; !g.isEverything && g.leadsOut(at.dir, target) {
			return ErrOutside
		}
		return at.dir.symlink(target, at.name)
	})
}

func (g *grant) leadsOut(dir folder, target string) bool {
	if target[0] == '/' || !isPlain(target) {
		return true
	}
	steps := 0
	for rest, up := path.Clean(target)+"/", true; up; {
		if rest, up = strings.CutPrefix(rest, "../"); up {
			steps++
		}
	}
	if steps == 0 {
		return false
	}
	depth, inside := g.depthOf(dir)
	return !inside || steps > depth
}

// Link gives a file the second name to. With follow, that is the file to which a link leads.
func (p Path) Link(ctx context.Context, follow bool, to Path) error {
	return p.inspect(ctx, follow, func(from *place, _ Info) error {
		return to.create(ctx, false, func(at *place) error {
			if p.Dir.grant != to.Dir.grant {
				return ErrCrossDevice
			}
			return from.dir.link(from.name, at.dir, at.name)
		})
	})
}

// RemoveDir removes an empty folder.
func (p Path) RemoveDir(ctx context.Context) error {
	return p.resolve(ctx, false, func(at *place) error {
		switch {
		case at.dots:
			return ErrNotEmpty
		case at.text == ".":
			return ErrInvalid
		}
		return p.Dir.change(func() error { return at.dir.removeDir(at.name) })
	})
}

// Unlink removes a name that is not a folder's.
func (p Path) Unlink(ctx context.Context) error {
	return p.resolve(ctx, false, func(at *place) error {
		if at.text == "." {
			return ErrIsDir
		}
		if at.slash {
			return cmp.Or(at.demandFolder(), error(ErrIsDir))
		}
		return p.Dir.change(func() error { return at.dir.unlink(at.name) })
	})
}

func (at *place) demandFolder() error {
	info, err := at.dir.statAt(at.name)
	if err == nil && !info.Mode.IsDir() {
		return ErrNotDir
	}
	return err
}

// Rename moves a file within its grant. It replaces a file by a file, and an empty folder by a folder.
func (p Path) Rename(ctx context.Context, to Path) error {
	return p.resolve(ctx, false, func(from *place) error {
		return to.resolve(ctx, false, func(at *place) error {
			switch {
			case p.Dir.grant != to.Dir.grant:
				return ErrCrossDevice
			case from.text == "." || at.text == ".":
				return ErrBusy
			case from.slash || at.slash:
				if err := from.demandFolder(); err != nil {
					return err
				}
			}
			return p.Dir.change(func() error { return from.dir.rename(from.name, at.dir, at.name) })
		})
	})
}
