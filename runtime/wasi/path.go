package wasi

import (
	"path"
	"strings"

	"github.com/arborjit/arbor/runtime/files"
)

// followLinks is the flag that makes a call follow a symbolic link at the end of its path.
const followLinks = 1

func (a args) follows(i int) bool { return a[i]&followLinks != 0 }

// The flags of path_open.
const (
	openCreate = 1 << iota
	openDirectory
	openExclusive
	openTruncate
)

func (s *System) text(address, size uint32) (string, error) {
	if size > files.MaxPath {
		return "", files.ErrNameTooLong
	}
	text, ok := s.bytes(address, uint64(size))
	if !ok {
		return "", files.ErrFault
	}
	return string(text), nil
}

// path reads a path that is relative to a folder's descriptor.
func (s *System) path(fd uint32, needs rights, address, size uint32) (files.Path, error) {
	d, err := s.descriptor(fd, needs)
	if err != nil {
		return files.Path{}, err
	}
	name, err := s.text(address, size)
	if d.grantedAs == "" && turnsToLeave(name) {
		err = files.ErrOutside
	}
	return files.Path{Dir: d.File, Name: name}, err
}

// turnsToLeave reports whether a path goes down, and then up past its start. WASI refuses every path
// that leaves its folder; one that starts with ".." is let through, since POSIX programs write those.
func turnsToLeave(name string) bool {
	return strings.Contains(name, "/..") && !climbs(strings.TrimPrefix(name, "./")) && climbs(path.Clean(name))
}

func climbs(name string) bool { return name == ".." || strings.HasPrefix(name, "../") }

// onPath adapts a call whose first argument is a folder, and that has a path at another position.
func onPath(position int, needs rights, run func(*System, files.Path, args) error) func(*System, args) error {
	return func(s *System, a args) error {
		p, err := s.path(a.u32(0), needs, a.u32(position), a.u32(position+1))
		if err != nil {
			return err
		}
		return run(s, p, a)
	}
}

func (s *System) open(p files.Path, a args) error {
	in := s.descriptors.Get(a.u32(0))
	how, asked, flags := a.u32(4), rights(a[5]), uint16(a[7])
	var mode files.Mode
	for _, option := range [...]struct {
		asked  bool
		mode   files.Mode
		denied rights
	}{
		{asked&rightRead != 0, files.Read, in.withheld & rightRead},
		{asked&rightWrite != 0, files.Write, in.withheld & rightWrite},
		{how&openCreate != 0, files.Create, in.dropped & rightCreate},
		{how&openTruncate != 0, files.Truncate, in.dropped & rightTruncatePath},
		{how&openExclusive != 0, files.Exclusive, 0},
		{how&openDirectory != 0, files.OnlyFolder, 0},
		{flags&flagAppend != 0, files.Append, 0},
		{flags&flagNonBlock != 0, files.NonBlocking, 0},
		{flags&syncFlags != 0, files.Sync, 0},
		{!a.follows(1), files.NoFollow, 0},
	} {
		if option.asked && option.denied != 0 {
			return files.ErrNotCapable
		} else if option.asked {
			mode |= option.mode
		}
	}
	if !s.holds(a.u32(8), 4) {
		return files.ErrFault
	}
	fd, err := s.descriptors.FreeNumber()
	if err != nil {
		return err
	}
	file, err := p.Open(s.ctx, mode, 0o666)
	if err != nil {
		return err
	}
	s.descriptors.Set(fd, &descriptor{File: file, synced: flags & syncFlags, dropped: in.withheld, withheld: in.withheld})
	return s.put32(a.u32(8), fd)
}

func (s *System) makeDir(p files.Path, _ args) error   { return p.MakeDir(s.ctx, 0o777) }
func (s *System) removeDir(p files.Path, _ args) error { return p.RemoveDir(s.ctx) }
func (s *System) unlink(p files.Path, _ args) error    { return p.Unlink(s.ctx) }

func (s *System) rename(from files.Path, a args) error {
	to, err := s.path(a.u32(3), rightRenameTo, a.u32(4), a.u32(5))
	if err != nil {
		return err
	}
	return from.Rename(s.ctx, to)
}

func (s *System) link(from files.Path, a args) error {
	to, err := s.path(a.u32(4), rightLinkTo, a.u32(5), a.u32(6))
	if err != nil {
		return err
	}
	return from.Link(s.ctx, a.follows(1), to)
}

func (s *System) symlink(a args) error {
	target, err := s.text(a.u32(0), a.u32(1))
	if err != nil {
		return err
	}
	p, err := s.path(a.u32(2), rightSymlink, a.u32(3), a.u32(4))
	if err != nil {
		return err
	}
	return p.Symlink(s.ctx, target)
}

func (s *System) readLink(p files.Path, a args) error {
	target, err := p.ReadLink(s.ctx)
	if err != nil {
		return err
	}
	return s.putPrefix(a.u32(3), a.u32(4), a.u32(5), []byte(target))
}
