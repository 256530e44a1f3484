package stdlib

// Package os is written over runtime/files, as WASI is. An error crosses as its text, which is empty
// for none. A path comes with the number of the os.Root that it starts from, or with workingFolder.

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"io/fs"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/runtime/files"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/script/internal/bridge"
)

const workingFolder = -1

func osNatives() natives {
	return natives{
		"arguments": bridge.F1(func(s *bridge.Session) []string { return s.Env.Args }),
		"granted":   bridge.F1(func(s *bridge.Session) []string { return s.Env.Environ }),
		"missed":    bridge.F2R0(func(s *bridge.Session, name string) { deny(s, guest.DeniedVariable, name) }),
		"listed":    bridge.Any(func(s *bridge.Session) { deny(s, guest.DeniedEnviron, "") }),
		"Exit":      bridge.Any(func(code int) { bridge.Fail(&trap.Exit{Code: code}) }),
		// These two are not adapted, because a panic in the embedder's stream is not the script's.
		"read":  {Native: read},
		"write": {Native: write},

		"random":     bridge.Any(rand.Uint32),
		"workDir":    bridge.F1(func(s *bridge.Session) string { return s.Files.WorkDir() }),
		"changeDir":  bridge.F2(func(s *bridge.Session, name string) string { return outcome(s, name, s.Files.Chdir(s.Context(), name)) }),
		"openPath":   bridge.Any(openFile),
		"confine":    bridge.F2(confine),
		"closeFile":  bridge.F2(closeFile),
		"transferAt": bridge.Any(transferAt),
		"seek":       bridge.Any(seek),
		"list":       bridge.F2R3(list),
		"statPath":   bridge.Any(statPath),
		"statFile":   bridge.F2R2(statFile),
		"readLink":   bridge.F3R2(readLink),
		"changePath": bridge.F5(changePath),
		"changeFile": bridge.Any(changeFile),
		"setTimes":   bridge.Any(setTimes),
		"connect":    bridge.F5(connect),
	}
}

func deny(s *bridge.Session, kind guest.DenialKind, name string) {
	if s.Env.Denied != nil && len(name) <= files.MaxPath {
		s.Env.Denied(guest.Denial{Kind: kind, Name: strings.Clone(name)})
	}
}

// failureText has Linux's words, and never a path of the host. A canceled call ends here.
func failureText(s *bridge.Session, err error) string {
	if err == nil {
		return ""
	}
	if s.Context().Err() != nil {
		s.Poll()
	}
	if errors.Is(err, io.EOF) {
		return io.EOF.Error()
	}
	return files.ErrnoOf(err).Error()
}

// outcome is failureText for an operation on a path, which a grant may have refused.
func outcome(s *bridge.Session, name string, err error) string {
	switch {
	case errors.Is(err, files.ErrOutside):
		deny(s, guest.DeniedFile, name)
	case errors.Is(err, files.ErrReadOnly):
		deny(s, guest.DeniedChange, name)
	}
	return failureText(s, err)
}

// fileOf finds an open file by its number. The standard streams come first.
func fileOf(s *bridge.Session, fd int64) *files.File {
	if fd >= 0 && fd < files.NumStreams {
		return s.Files.Stream(int(fd))
	}
	if number := fd - files.NumStreams; number == int64(uint32(number)) {
		return s.Files.Held.Get(uint32(number))
	}
	return nil
}

func onFile(s *bridge.Session, fd int64, do func(*files.File) error) string {
	f := fileOf(s, fd)
	if f == nil {
		return files.ErrBadFile.Error()
	}
	return failureText(s, do(f))
}

func locate(s *bridge.Session, root int64, name string) (files.Path, error) {
	if len(name) > files.MaxPath {
		return files.Path{}, files.ErrNameTooLong
	}
	name = strings.Clone(name) // a file may keep its name after the script's string is collected
	if root == workingFolder {
		return s.Files.Locate(name)
	}
	if dir := fileOf(s, root); dir != nil {
		return files.Path{Dir: dir, Name: name}, nil
	}
	return files.Path{}, fs.ErrClosed
}

func onPath(s *bridge.Session, root int64, name string, do func(files.Path) error) string {
	p, err := locate(s, root, name)
	if err == nil {
		err = do(p)
	}
	switch {
	case root != workingFolder && errors.Is(err, files.ErrOutside):
		return "path escapes from parent"
	case errors.Is(err, fs.ErrClosed):
		return fs.ErrClosed.Error()
	}
	return outcome(s, name, err)
}

// openModes pairs the flags of os.OpenFile, as Linux numbers them, with modes.
var openModes = [...]struct {
	flag int64
	mode files.Mode
}{
	{0x40, files.Create}, {0x80, files.Exclusive}, {0x200, files.Truncate}, {0x400, files.Append}, {0x1000, files.Sync},
	{0x10000, files.OnlyFolder},
}

func openFile(s *bridge.Session, root int64, name string, flag int64, perm uint32) (fd int64, problem string) {
	mode := [...]files.Mode{files.Read, files.Write, files.Read | files.Write, 0}[flag&3]
	for _, pair := range openModes {
		if flag&pair.flag != 0 {
			mode |= pair.mode
		}
	}
	problem = onPath(s, root, name, func(p files.Path) error {
		number, err := s.Files.Held.FreeNumber()
		if err != nil {
			return err
		}
		f, err := p.Open(s.Context(), mode, fs.FileMode(perm))
		if err != nil {
			return err
		}
		if f.Type.IsDir() && root == workingFolder {
			f.OpenedAs = s.Files.Abs(name)
		}
		s.Files.Held.Set(number, f)
		fd = int64(number) + files.NumStreams
		return nil
	})
	return fd, problem
}

func confine(s *bridge.Session, fd int64) string {
	return onFile(s, fd, func(f *files.File) error {
		if !f.Type.IsDir() {
			return files.ErrNotDir
		}
		f.Confine()
		return nil
	})
}

func closeFile(s *bridge.Session, fd int64) string {
	return onFile(s, fd, func(f *files.File) error {
		if fd >= files.NumStreams {
			s.Files.Held.Set(uint32(fd-files.NumStreams), nil)
		}
		return f.Close()
	})
}

// The natives read and write are func(fd int, data) (n int, problem string), where data is a slice or a string.
func operands(s *bridge.Session, slots []uint64) (*files.File, []byte) {
	return fileOf(s, int64(slots[0])), s.Bytes(uint32(slots[1]), uint32(slots[2]))
}

// transferred leaves their results in slots.
func transferred(s *bridge.Session, slots []uint64, n int, err error) error {
	fd := int64(slots[0])
	if slots[0], slots[1], slots[2] = uint64(n), 0, 0; err == nil {
		return nil
	}
	return s.Run(func(s *bridge.Session, slots []uint64) error {
		text := failureText(s, err)
		if fd < files.NumStreams && text == files.ErrIO.Error() { // the embedder's stream speaks for itself
			if onPath, ok := errors.AsType[*fs.PathError](err); ok {
				err = onPath.Err
			}
			text = cmp.Or(err.Error(), text)
		}
		slots[1], slots[2] = uint64(s.NewText(text)), uint64(len(text))
		return nil
	}, slots)
}

func write(s *bridge.Session, slots []uint64) error {
	f, data := operands(s, slots)
	switch {
	case f == nil:
		return transferred(s, slots, 0, files.ErrBadFile)
	case s.Scheduler != nil:
		return s.Scheduler.Write(f, data, func(n int, err error) error { return transferred(s, slots, n, err) })
	case f.Writer() != nil:
		n, err := f.Writer().Write(s.Context(), data)
		return transferred(s, slots, n, err)
	}
	n, err := f.Write(s.Context(), data)
	return transferred(s, slots, n, err)
}

// read lets other goroutines run while it waits for anything but a regular file. The bytes are no
// pointers and the call's slots keep them alive, so the host may fill them meanwhile.
func read(s *bridge.Session, slots []uint64) error {
	f, data := operands(s, slots)
	n, err := 0, error(files.ErrBadFile)
	if f != nil && f.Type.IsRegular() {
		n, err = f.Read(s.Context(), data)
	} else if f != nil {
		if stopped := s.Runtime.AwaitInput(func(ctx context.Context) { n, err = f.Read(ctx, data) }); stopped != nil {
			return stopped
		}
	}
	return transferred(s, slots, n, err)
}

func transferAt(s *bridge.Session, fd int64, data []byte, offset int64, writing bool) (n int, problem string) {
	problem = onFile(s, fd, func(f *files.File) (err error) {
		if writing {
			n, err = f.WriteAt(s.Context(), data, offset)
		} else {
			n, err = f.ReadAt(s.Context(), data, offset)
		}
		return err
	})
	return n, problem
}

func seek(s *bridge.Session, fd, offset, whence int64) (position int64, problem string) {
	problem = onFile(s, fd, func(f *files.File) (err error) {
		if f.Type.IsDir() && offset == 0 && whence == io.SeekStart {
			return nil // the script starts its listing again
		}
		position, err = f.Seek(offset, int(min(max(whence, -1), io.SeekEnd+1)))
		return err
	})
	return position, problem
}

// list returns the names in a folder, and four bytes of type for each.
func list(s *bridge.Session, fd int64) (names []string, types []byte, problem string) {
	problem = onFile(s, fd, func(f *files.File) error {
		entries, err := f.List(s.Context())
		for _, entry := range entries {
			names, types = append(names, entry.Name), binary.LittleEndian.AppendUint32(types, uint32(entry.Type))
		}
		return err
	})
	return names, types, problem
}

// infoBytes lays out what the script's fileStat holds, as numbers of eight bytes.
func infoBytes(info files.Info) (data []byte) {
	for _, field := range [...]uint64{
		uint64(info.Mode), uint64(info.Size), uint64(info.Modified.Unix()), uint64(info.Modified.Nanosecond()), info.Device, info.Inode,
	} {
		data = binary.LittleEndian.AppendUint64(data, field)
	}
	return data
}

func statPath(s *bridge.Session, root int64, name string, follow bool) (data []byte, problem string) {
	if root == workingFolder {
		info, err := s.Files.Stat(s.Context(), name, follow)
		return infoBytes(info), outcome(s, name, err)
	}
	problem = onPath(s, root, name, func(p files.Path) error {
		info, err := p.Stat(s.Context(), follow)
		data = infoBytes(info)
		return err
	})
	return data, problem
}

func statFile(s *bridge.Session, fd int64) (data []byte, problem string) {
	problem = onFile(s, fd, func(f *files.File) error {
		info, err := f.Stat()
		data = infoBytes(info)
		return err
	})
	return data, problem
}

func readLink(s *bridge.Session, root int64, name string) (target, problem string) {
	problem = onPath(s, root, name, func(p files.Path) (err error) {
		target, err = p.ReadLink(s.Context())
		return err
	})
	return target, problem
}

func changePath(s *bridge.Session, op string, root int64, name string, mode uint32) string {
	return onPath(s, root, name, func(p files.Path) error {
		switch op {
		case "mkdir":
			return p.MakeDir(s.Context(), fs.FileMode(mode))
		case "chmod":
			return p.Chmod(s.Context(), fs.FileMode(mode))
		}
		err := p.Unlink(s.Context())
		if files.ErrnoOf(err) == files.ErrIsDir {
			err = p.RemoveDir(s.Context())
		}
		return err
	})
}

func changeFile(s *bridge.Session, op string, fd, argument int64) string {
	return onFile(s, fd, func(f *files.File) error {
		switch op {
		case "truncate":
			return f.Truncate(argument)
		case "chmod":
			return f.Chmod(fs.FileMode(argument))
		case "chdir":
			if !f.Type.IsDir() {
				return files.ErrNotDir
			}
			return s.Files.Chdir(s.Context(), f.OpenedAs)
		}
		return f.Sync()
	})
}

func setTimes(s *bridge.Session, root int64, name string, accessed, accessedNanos, modified, modifiedNanos int64) string {
	times := files.Times{Accessed: time.Unix(accessed, accessedNanos), Modified: time.Unix(modified, modifiedNanos)}
	return onPath(s, root, name, func(p files.Path) error { return p.SetTimes(s.Context(), true, times) })
}

// connect does an operation that has two paths.
func connect(s *bridge.Session, op string, root int64, from, to string) string {
	if op == "symlink" {
		return onPath(s, root, to, func(p files.Path) error { return p.Symlink(s.Context(), from) })
	}
	source, err := locate(s, root, from)
	if err != nil {
		return outcome(s, from, err)
	}
	return onPath(s, root, to, func(p files.Path) error {
		if op == "link" {
			return source.Link(s.Context(), false, p)
		}
		return source.Rename(s.Context(), p)
	})
}
