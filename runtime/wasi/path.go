package wasi

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"strings"
	"syscall"

	"github.com/arborjit/arbor/internal/stream"
)

const maxPath = 4096

// followLinks is the flag that makes a call follow a symbolic link at the end of its path.
const followLinks = 1

// The flags of path_open.
const (
	openCreate = 1 << iota
	openDirectory
	openExclusive
	openTruncate
)

// place is a path inside a granted folder. It is never cleaned: os.Root resolves it.
type place struct {
	root *os.Root
	name string
}

func (s *System) text(address, size uint32) (string, errno) {
	if size > maxPath {
		return "", errNameTooLong
	}
	text, ok := s.bytes(address, uint64(size))
	switch {
	case !ok:
		return "", errFault
	case size == 0:
		return "", errNoEntry
	case text[0] == '/':
		return "", errPermission
	}
	return string(text), success
}

// place reads a path, relative to a folder's descriptor.
func (s *System) place(fd, address, size uint32) (place, errno) {
	d := s.descriptor(fd)
	if d == nil {
		return place{}, errBadFile
	}
	if d.typ != typeDirectory {
		return place{}, errNotDir
	}
	name, e := s.text(address, size)
	if d.place.name != "." {
		name = d.place.name + "/" + name
	}
	if len(name) > maxPath {
		e = errNameTooLong
	}
	return place{d.place.root, name}, e
}

// onPath adapts a call whose first argument is a folder, and that has a path at another position.
func onPath(position int, run func(*System, place, args) errno) func(*System, args) errno {
	return func(s *System, a args) errno {
		p, e := s.place(a.u32(0), a.u32(position), a.u32(position+1))
		if e != success {
			return e
		}
		return run(s, p, a)
	}
}

func (p place) stat(lookup uint32) (fs.FileInfo, error) {
	if lookup&followLinks != 0 {
		return p.root.Stat(p.name)
	}
	return p.root.Lstat(p.name)
}

func (s *System) open(p place, a args) errno {
	how, rights, flags := a.u32(4), a[5], uint16(a[7])
	if !s.holds(a.u32(8), 4) {
		return errFault
	}
	fd, e := s.freeNumber()
	if e != success {
		return e
	}
	d := &descriptor{typ: typeDirectory, flags: flags, place: p}
	info, err := p.stat(a.u32(1))
	switch {
	case err == nil && how&openCreate != 0 && how&openExclusive != 0:
		return errExist
	case err == nil && info.Mode()&fs.ModeSymlink != 0:
		return errLoop
	case err == nil && info.IsDir():
		if how&(openCreate|openTruncate) != 0 || how&openDirectory == 0 && rights&rightWrite != 0 {
			return errIsDir
		}
	case how&openDirectory != 0 && err != nil:
		return toErrno(err)
	case how&openDirectory != 0:
		return errNotDir
	default:
		if err := d.openFile(how, rights); err != nil {
			return toErrno(err)
		}
	}
	s.descriptors[fd] = d
	return s.put32(a.u32(8), fd)
}

func (d *descriptor) openFile(how uint32, rights uint64) (err error) {
	mode := syscall.O_NONBLOCK // or opening a named pipe would wait, whatever the context says
	for _, option := range [...]struct {
		asked bool
		mode  int
	}{
		{rights&rightWrite != 0 && rights&rightRead != 0, os.O_RDWR},
		{rights&rightWrite != 0 && rights&rightRead == 0, os.O_WRONLY},
		{how&openCreate != 0, os.O_CREATE},
		{how&openExclusive != 0, os.O_EXCL},
		{how&openTruncate != 0, os.O_TRUNC},
		{d.flags&flagAppend != 0, os.O_APPEND},
		{d.flags&(flagSync|flagDataSync) != 0, os.O_SYNC},
	} {
		if option.asked {
			mode |= option.mode
		}
	}
	if d.file, err = d.place.root.OpenFile(d.place.name, mode, 0o666); err != nil {
		return err
	}
	d.typ = typeOfFile(d.file)
	if d.typ == typeDirectory {
		d.typ = typeUnknown // it became one since it was looked at
	}
	if rights&rightRead != 0 {
		d.reader = stream.NewReader(d.file)
	}
	if rights&rightWrite != 0 {
		d.writer = stream.NewWriter(d.file)
	}
	return nil
}

func (s *System) makeDir(p place, _ args) errno { return toErrno(p.root.Mkdir(p.name, 0o777)) }

func (s *System) removeDir(p place, _ args) errno { return p.remove(true, errNotDir) }

func (s *System) unlink(p place, _ args) errno { return p.remove(false, errIsDir) }

func (p place) remove(wantDir bool, otherwise errno) errno {
	info, err := p.root.Lstat(p.name)
	if err != nil {
		return toErrno(err)
	}
	if info.IsDir() != wantDir {
		return otherwise
	}
	return toErrno(p.root.Remove(p.name))
}

func (s *System) rename(from place, a args) errno { return s.connect(from, a[3:], from.replace) }

// replace renames as POSIX does: a folder can take the place of an empty one, which Go refuses.
func (p place) replace(from, to string) error {
	err := p.root.Rename(from, to)
	if !errors.Is(err, fs.ErrExist) {
		return err
	}
	source, sourceErr := p.root.Lstat(from)
	target, targetErr := p.root.Lstat(to)
	switch {
	case sourceErr != nil || targetErr != nil || !target.IsDir():
		return err
	case os.SameFile(source, target):
		return nil
	case !source.IsDir():
		return syscall.EISDIR
	}
	if err := p.root.Remove(to); err != nil {
		return err
	}
	if err := p.root.Rename(from, to); err != nil {
		return errors.Join(err, p.root.Mkdir(to, target.Mode().Perm()))
	}
	return nil
}

func (s *System) link(from place, a args) errno {
	if a.u32(1)&followLinks != 0 {
		return errInvalid
	}
	return s.connect(from, a[4:], from.root.Link)
}

// connect runs an operation on two paths, of which the second is in a.
func (s *System) connect(from place, a args, run func(from, to string) error) errno {
	to, e := s.place(a.u32(0), a.u32(1), a.u32(2))
	if e != success {
		return e
	}
	if to.root != from.root {
		return errCrossDevice
	}
	return toErrno(run(from.name, to.name))
}

// symlink refuses a link that plainly points out of the granted folder. The guest could not follow
// it, but the host's other programs would.
func (s *System) symlink(a args) errno {
	target, e := s.text(a.u32(0), a.u32(1))
	if e != success {
		return e
	}
	p, e := s.place(a.u32(2), a.u32(3), a.u32(4))
	if e != success {
		return e
	}
	if climbs(path.Join(path.Dir(p.name), target)) {
		return errPermission
	}
	return toErrno(p.root.Symlink(target, p.name))
}

// climbs reports whether a clean path starts by going up.
func climbs(name string) bool { return name == ".." || strings.HasPrefix(name, "../") }

func (s *System) readLink(p place, a args) errno {
	target, err := p.root.Readlink(p.name)
	if err != nil {
		return toErrno(err)
	}
	return s.putPrefix(a.u32(3), a.u32(4), a.u32(5), []byte(target))
}

// putPrefix stores as much of data as a buffer holds, and how much that was.
func (s *System) putPrefix(address, size, countAddress uint32, data []byte) errno {
	buffer, ok := s.bytes(address, uint64(size))
	if !ok {
		return errFault
	}
	return s.put32(countAddress, uint32(copy(buffer, data)))
}
