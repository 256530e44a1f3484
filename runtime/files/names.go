package files

// A module's own library finds the grant that a path is under, and keeps its working folder. For a
// script this file does. It only chooses where resolve starts, so it confines nothing.

import (
	"context"
	"io/fs"
	"path"
	"path/filepath"
	"strings"
)

// GuestName makes a path of Windows one of the guest's, where drive C is the folder "/C:".
func GuestName(name string) string {
	name = filepath.ToSlash(name)
	if volume := filepath.VolumeName(name); len(volume) == len("C:") {
		return "/" + strings.ToUpper(volume) + name[len(volume):]
	}
	return name
}

// WorkDir returns the absolute path at which relative ones start.
func (s *System) WorkDir() string { return s.workDir }

// Abs returns a clean, absolute path, which shares no memory with name.
func (s *System) Abs(name string) string {
	if name = GuestName(name); path.IsAbs(name) {
		return strings.Clone(path.Clean(name))
	}
	return path.Join(s.workDir, name)
}

// Chdir changes the working folder. It is kept by its path.
func (s *System) Chdir(ctx context.Context, name string) error {
	info, err := s.Stat(ctx, name, true)
	if err == nil && !info.Mode.IsDir() {
		err = ErrNotDir
	}
	if err == nil {
		s.workDir = s.Abs(name)
	}
	return err
}

// Stat describes a file. The folders that lead to a grant exist, but show nothing of the host's.
func (s *System) Stat(ctx context.Context, name string, follow bool) (Info, error) {
	p, err := s.Locate(name)
	if err == nil {
		return p.Stat(ctx, follow)
	}
	if ErrnoOf(err) == ErrPermission {
		whole := path.Clean(s.fromRoot(name))
		for _, m := range s.Mounts {
			if _, under := cutFolder(m.Name, whole); under {
				return Info{Mode: fs.ModeDir | 0o555, Inode: inodeOf(whole), Links: 1}, nil
			}
		}
	}
	return Info{}, err
}

// fromRoot returns a relative path from the guest's root.
func (s *System) fromRoot(name string) string {
	if name = GuestName(name); !path.IsAbs(name) {
		name = s.workDir + "/" + name
	}
	return strings.TrimLeft(name, "/")
}

// Locate finds the innermost grant that a path is under. The rest of the path is left as written,
// since ".." after a symbolic link does not undo it, unless that rest would lead to another grant.
func (s *System) Locate(name string) (Path, error) {
	switch {
	case name == "":
		return Path{}, ErrNoEntry
	case len(name) > MaxPath:
		return Path{}, ErrNameTooLong
	}
	whole := s.fromRoot(name)
	found := s.innermost(whole)
	if strings.Contains(whole, "..") {
		clean := path.Clean(whole)
		if strings.HasSuffix(whole, "/") {
			clean += "/"
		}
		if other := s.innermost(clean); other.Dir != nil && other.Dir != found.Dir {
			found = other
		}
	}
	if found.Dir == nil {
		return found, ErrOutside
	}
	return found, nil
}

// innermost also knows a grant such as "../data" by that name.
func (s *System) innermost(whole string) (found Path) {
	for _, m := range s.Mounts {
		for _, folder := range [...]string{m.Name, m.Written} {
			if rest, under := cutFolder(whole, folder); under && (found.Dir == nil || len(rest) <= len(found.Name)) {
				found = Path{m.Folder, rest}
			}
		}
	}
	if found.Name == "" {
		found.Name = "."
	}
	return found
}

// cutFolder returns what follows the elements of folder in a path, if that starts with them.
func cutFolder(name, folder string) (rest string, under bool) {
	for wanted := range strings.SplitSeq(folder, "/") {
		if wanted == "" || wanted == "." {
			continue
		}
		element := ""
		for name != "" && (element == "" || element == ".") {
			element, name, _ = strings.Cut(name, "/")
		}
		if element != wanted {
			return "", false
		}
	}
	return strings.TrimLeft(name, "/"), true
}

// Confine makes an open folder the top of a grant of its own, which no path from it leaves.
func (f *File) Confine() {
	f.grant = &grant{top: f.folder, readOnly: f.grant.readOnly}
}
