// Package files is the file system of a guest: its standard streams, and the folders granted to it.
// WASI and the package os of scripts are both written over it.
//
// It behaves as Linux does, but no path leads out of a grant. That is decided in one place, resolve.
// Under it lies one of two kinds of folder: a descriptor of the system (Linux and macOS), or a path in
// a tree, which is an os.Root (other systems) or a mounted fs.FS.
//
// One goroutine at a time uses a System and its files.
package files

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"reflect"
	"strings"
)

// Grant gives a guest the host's folder Host, or else FS, which is always read-only. The guest sees
// it at the path Guest, or at Host if that is empty. A relative path starts at the guest's root.
type Grant struct {
	Host, Guest string
	FS          fs.FS
	ReadOnly    bool
}

// ParseGrant reads the option ":ro" or ":rw" from the end of either path. What looks like another
// option is refused, lest a folder meant to be read-only be writable.
func ParseGrant(host, guest string) (Grant, error) {
	g := Grant{Host: host, Guest: guest}
	for _, name := range []*string{&g.Host, &g.Guest} {
		colon := strings.LastIndexByte(*name, ':')
		if colon < 0 {
			continue
		}
		switch option := strings.TrimSpace((*name)[colon+1:]); {
		case strings.EqualFold(option, "ro"):
			*name, g.ReadOnly = (*name)[:colon], true
		case strings.EqualFold(option, "rw"):
			*name = (*name)[:colon]
		}
	}
	if colon := strings.LastIndexByte(g.Guest, ':'); colon >= 0 && isOption(g.Guest[colon+1:]) {
		return g, fmt.Errorf("%q ends in an option other than one :ro or :rw; if that is part of the name, end it with a slash", guest)
	}
	return g, nil
}

func isOption(text string) bool {
	return text != "" && strings.Trim(strings.ToLower(text), "abcdefghijklmnopqrstuvwxyz,-_= ") == ""
}

// Config is what a guest is given. A nil stream is empty, or discards.
type Config struct {
	Stdin          io.Reader
	Stdout, Stderr io.Writer
	Grants         []Grant
	WorkDir        string // where Locate starts a relative path; the root if it is empty
}

// Mount is a granted folder, open.
type Mount struct {
	Name    string // absolute and clean
	Written string // clean, but relative if the grant's was
	Folder  *File  // closing it does nothing
}

// System is the files of one guest.
type System struct {
	Mounts []Mount
	Held   Table[*File] // by a script. A module numbers its files otherwise

	workDir string
	config  Config
	streams [NumStreams]*File
	grants  []*grant
}

// grant is what all the files under one granted folder share.
type grant struct {
	top      folder
	readOnly bool
	// isEverything says that top is the root of the host, so that there is no way out to guard.
	isEverything bool
}

// New opens the granted folders.
func New(c Config) (*System, error) {
	s := &System{config: c, workDir: "/"}
	for _, g := range c.Grants {
		opened, err := openGrant(g)
		if err != nil {
			return nil, errors.Join(fmt.Errorf("granting a folder: %w", err), s.Close())
		}
		written := path.Clean(GuestName(cmp.Or(g.Guest, g.Host)))
		s.grants = append(s.grants, opened)
		s.Mounts = append(s.Mounts, Mount{path.Join("/", written), written, opened.topFile()})
	}
	if c.WorkDir != "" {
		s.workDir = s.Abs(c.WorkDir)
	}
	return s, nil
}

func openGrant(g Grant) (*grant, error) {
	if g.FS != nil {
		top, err := openTree(mountedTree{FS: g.FS})
		if err != nil {
			return nil, fmt.Errorf("the file system for %s: %w", g.Guest, err)
		}
		return &grant{top: top, readOnly: true}, nil
	}
	top, isEverything, err := openHostFolder(g.Host)
	return &grant{top, g.ReadOnly, isEverything}, err
}

func (g *grant) topFile() *File {
	return &File{Type: fs.ModeDir, grant: g, object: g.top, folder: g.top, borrowed: true}
}

// Close closes the granted folders and the files that are Held.
func (s *System) Close() error {
	err := s.Held.Close()
	for _, g := range s.grants {
		err = errors.Join(err, g.top.close())
	}
	s.grants, s.Mounts = nil, nil
	return err
}

// The standard streams.
const (
	Stdin = iota
	Stdout
	Stderr
	NumStreams
)

// Stream returns a standard stream. It is looked at only now, since most instances use few.
func (s *System) Stream(number int) *File {
	if s.streams[number] != nil {
		return s.streams[number]
	}
	var f *File
	switch number {
	case Stdin:
		f = inputStream(s.config.Stdin)
	case Stdout:
		f = outputStream(s.config.Stdout)
	default:
		f = outputStream(s.config.Stderr)
		// One sink must not be written while a blocked write to it goes on.
		if sink := s.config.Stderr; sink != nil && reflect.ValueOf(sink).Comparable() && sink == s.config.Stdout {
			f.writer = s.Stream(Stdout).writer
		}
	}
	s.streams[number] = f
	return f
}
