package files

import (
	"errors"
	"io"
	"io/fs"
	"time"
)

// mountedTree is an fs.FS. Nothing in it can change.
type mountedTree struct{ FS fs.FS }

func (t mountedTree) Lstat(path string) (fs.FileInfo, error) { return fs.Lstat(t.FS, path) }
func (t mountedTree) Readlink(path string) (string, error)   { return fs.ReadLink(t.FS, path) }

func (mountedTree) Close() error                               { return nil }
func (mountedTree) syncFolder(string) error                    { return nil }
func (mountedTree) Mkdir(string, fs.FileMode) error            { return ErrReadOnly }
func (mountedTree) Remove(string) error                        { return ErrReadOnly }
func (mountedTree) Rename(_, _ string) error                   { return ErrReadOnly }
func (mountedTree) Link(_, _ string) error                     { return ErrReadOnly }
func (mountedTree) Symlink(_, _ string) error                  { return ErrReadOnly }
func (mountedTree) Chmod(string, fs.FileMode) error            { return ErrReadOnly }
func (mountedTree) Chtimes(string, time.Time, time.Time) error { return ErrReadOnly }

func (t mountedTree) names(path string) (names []string, err error) {
	entries, err := fs.ReadDir(t.FS, path)
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names, err
}

func (t mountedTree) openFile(path string, _ Mode, _ fs.FileMode) (treeFile, error) {
	file, err := t.FS.Open(path)
	if err != nil {
		return nil, err
	}
	return &mountedFile{File: file, from: t.FS, path: path}, nil
}

// mountedFile can seek even if its file cannot, as one in a zip archive: it then reads on to the
// offset, from the start if need be.
type mountedFile struct {
	fs.File
	from     fs.FS
	path     string
	position int64 // as the guest sees it
	consumed int64 // where File is
}

func (*mountedFile) Write([]byte) (int, error)          { return 0, ErrBadFile }
func (*mountedFile) WriteAt([]byte, int64) (int, error) { return 0, ErrBadFile }
func (*mountedFile) Truncate(int64) error               { return ErrReadOnly }
func (*mountedFile) Sync() error                        { return nil }

func (f *mountedFile) Read(p []byte) (int, error) {
	n, err := f.ReadAt(p, f.position)
	if f.position += int64(n); n > 0 && errors.Is(err, io.EOF) {
		err = nil
	}
	return n, err
}

func (f *mountedFile) ReadAt(p []byte, offset int64) (int, error) {
	if err := f.moveTo(offset); err != nil {
		return 0, err
	}
	n, err := io.ReadFull(f.File, p)
	if f.consumed += int64(n); errors.Is(err, io.ErrUnexpectedEOF) && f.isPastEnd(f.consumed) {
		err = io.EOF
	}
	return n, err
}

func (f *mountedFile) isPastEnd(offset int64) bool {
	info, err := f.Stat()
	return err == nil && offset >= info.Size()
}

func (f *mountedFile) moveTo(offset int64) error {
	if offset == f.consumed {
		return nil
	}
	if f.isPastEnd(offset) {
		return io.EOF // some files refuse to seek there
	}
	if seeker, ok := f.File.(io.Seeker); ok {
		if _, err := seeker.Seek(offset, io.SeekStart); err == nil {
			f.consumed = offset
			return nil
		}
	}
	if offset < f.consumed {
		again, err := f.from.Open(f.path)
		if err != nil {
			return err
		}
		_ = f.Close() // it was only read
		f.File, f.consumed = again, 0
	}
	skipped, err := io.CopyN(io.Discard, f.File, offset-f.consumed)
	f.consumed += skipped
	return err
}

func (f *mountedFile) Seek(offset int64, whence int) (int64, error) {
	switch whence {
	case io.SeekCurrent:
		offset += f.position
	case io.SeekEnd:
		info, err := f.Stat()
		if err != nil {
			return 0, err
		}
		offset += info.Size()
	}
	if offset < 0 {
		return 0, ErrInvalid
	}
	f.position = offset
	return offset, nil
}
