package files

import (
	"cmp"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"

	"github.com/arborjit/arbor/internal/stream"
)

// File is an open file, folder or standard stream.
type File struct {
	Type fs.FileMode // fs.ModeNamedPipe for a stream that is not a file of the host
	// NonBlocking makes a transfer fail with ErrAgain rather than wait.
	NonBlocking bool
	// OpenedAs is the absolute path of a folder, for those who open it to note.
	OpenedAs string

	grant   *grant  // nil for a standard stream
	object  object  // nil for a stream that is not a file of the host
	folder  folder  // nil unless it is one
	content content // nil for a folder, or where object is
	reader  *stream.Reader
	writer  *stream.Writer
	mode    Mode // of it, only Read, Write and Append
	// systemAppends is set where the system appends, and so no seek is needed before each write.
	systemAppends bool
	borrowed      bool // the object is not this File's to close
}

func inputStream(source io.Reader) *File {
	f := standardStream(source, Read)
	f.reader = stream.NewReader(source)
	return f
}

func outputStream(sink io.Writer) *File {
	f := standardStream(sink, Write)
	f.writer = stream.NewWriter(sink)
	return f
}

func standardStream(given any, mode Mode) *File {
	f := &File{Type: fs.ModeNamedPipe, mode: mode, borrowed: true}
	if host, ok := given.(*os.File); ok {
		if info, err := (hostFile{host}).stat(); err == nil {
			f.Type, f.object, f.content = info.Mode.Type(), hostFile{host}, host
		}
		if f.systemAppends = mode == Write && appends(host); f.systemAppends {
			f.mode |= Append
		}
	}
	return f
}

// begin readies a file that was just opened.
func (f *File) begin(ctx context.Context, mode Mode) error {
	if f.folder != nil {
		return nil
	}
	f.mode = mode & (Read | Write)
	if mode.has(Append) {
		if err := f.SetAppend(true); err != nil {
			return err
		}
	}
	if f.Type.IsRegular() {
		return nil
	}
	f.reader, f.writer = stream.NewReader(f.content), stream.NewWriter(f.content)
	if f.Type == fs.ModeNamedPipe && mode&(Write|NonBlocking) == 0 {
		return f.reader.AwaitWriter(ctx)
	}
	return nil
}

// Can reports whether the file was opened to Read, to Write or to Append.
func (f *File) Can(mode Mode) bool { return f.mode.has(mode) }

// IsTerminal reports whether someone may be typing at the file, or watching it.
func (f *File) IsTerminal() bool {
	host, ok := f.content.(*os.File)
	return ok && f.Type&fs.ModeCharDevice != 0 && isTerminal(host)
}

// Seekable is false for a folder, a pipe, a socket and a terminal.
func (f *File) Seekable() bool {
	return f.content != nil && f.Type&(fs.ModeNamedPipe|fs.ModeSocket) == 0 && !f.IsTerminal()
}

// change runs do unless the file is one that the guest may only read.
func (f *File) change(do func() error) error {
	switch {
	case f.grant != nil && f.grant.readOnly:
		return ErrReadOnly
	case f.grant == nil && (!f.Can(Write) || f.systemAppends || !f.Type.IsRegular()):
		return ErrPermission // of the host's streams, only a file that was given to be overwritten
	}
	return do()
}

// allows says why a transfer is not possible, if it is not.
func (f *File) allows(mode Mode) error {
	switch {
	case f.Can(mode):
		return nil
	case f.folder != nil && mode == Read:
		return ErrIsDir
	}
	return ErrBadFile
}

// maxTransfer bounds one read or write of a file, and so the time between two looks at the context.
const maxTransfer = 256 << 10

// Read is io.Reader's, and returns when the context ends.
func (f *File) Read(ctx context.Context, p []byte) (int, error) {
	switch err := f.allows(Read); {
	case err != nil:
		return 0, err
	case f.Type.IsRegular():
		return readFile(ctx, f.content, p)
	case f.NonBlocking:
		return f.reader.TryRead(ctx, p)
	}
	return f.reader.Read(ctx, p)
}

// readFile fills p unless the file ends, as the system would in one call.
func readFile(ctx context.Context, from io.Reader, p []byte) (int, error) {
	done := 0
	for full := true; full && done < len(p); {
		piece := p[done:min(len(p), done+maxTransfer)]
		n, err := from.Read(piece)
		if done += n; err != nil && (done == 0 || !errors.Is(err, io.EOF)) {
			return done, err
		}
		if full = n == len(piece); ctx.Err() != nil {
			return done, ctx.Err()
		}
	}
	return done, nil
}

// Write is io.Writer's, and returns when the context ends.
func (f *File) Write(ctx context.Context, p []byte) (int, error) {
	if err := f.allows(Write); err != nil {
		return 0, err
	}
	if f.Can(Append) && !f.systemAppends && f.Type.IsRegular() {
		if _, err := f.content.Seek(0, io.SeekEnd); err != nil {
			return 0, err
		}
	}
	switch {
	case f.writer == nil:
		return inPieces(ctx, p, func(piece []byte, _ int64) (int, error) { return f.content.Write(piece) })
	case f.NonBlocking:
		return f.writer.TryWrite(ctx, p)
	}
	return f.writer.Write(ctx, p)
}

// Writer returns all there is to Write, or nil if there is more to it.
func (f *File) Writer() *stream.Writer {
	if !f.Can(Write) || f.NonBlocking || f.Can(Append) && !f.systemAppends && f.Type.IsRegular() {
		return nil
	}
	return f.writer
}

// IsSystems is false for a standard stream that is not an *os.File.
func (f *File) IsSystems() bool { return f.object != nil }

func inPieces(ctx context.Context, p []byte, move func(piece []byte, done int64) (int, error)) (done int, err error) {
	for n := 0; done < len(p) && err == nil; done += n {
		if err = ctx.Err(); err != nil {
			break
		}
		n, err = move(p[done:min(len(p), done+maxTransfer)], int64(done))
	}
	return done, err
}

func (f *File) allowsAt(mode Mode, offset int64) error {
	switch {
	case offset < 0:
		return ErrInvalid
	case f.folder == nil && !f.Seekable():
		return ErrSeekOnPipe
	}
	return f.allows(mode)
}

// ReadAt is io.ReaderAt's.
func (f *File) ReadAt(ctx context.Context, p []byte, offset int64) (int, error) {
	if err := f.allowsAt(Read, offset); err != nil {
		return 0, err
	}
	return inPieces(ctx, p, func(piece []byte, done int64) (int, error) { return f.content.ReadAt(piece, offset+done) })
}

// WriteAt is io.WriterAt's. As on Linux, a file that appends ignores the offset.
func (f *File) WriteAt(ctx context.Context, p []byte, offset int64) (int, error) {
	if err := f.allowsAt(Write, offset); err != nil {
		return 0, err
	}
	if !f.Can(Append) {
		return inPieces(ctx, p, func(piece []byte, done int64) (int, error) { return f.content.WriteAt(piece, offset+done) })
	}
	position, err := f.content.Seek(0, io.SeekCurrent)
	if err != nil {
		return 0, err
	}
	n, err := f.Write(ctx, p)
	_, seekErr := f.content.Seek(position, io.SeekStart)
	return n, errors.Join(err, seekErr)
}

// Seek is io.Seeker's.
func (f *File) Seek(offset int64, whence int) (int64, error) {
	switch {
	case f.folder != nil:
		return 0, ErrIsDir
	case whence < io.SeekStart || whence > io.SeekEnd:
		return 0, ErrInvalid
	case !f.Seekable():
		return 0, ErrSeekOnPipe
	}
	return f.content.Seek(offset, whence)
}

// SetAppend makes every write go to the end, or no longer. The host's own stream keeps its mode.
func (f *File) SetAppend(on bool) error {
	if on == f.Can(Append) {
		return nil
	}
	if host, ok := f.content.(*os.File); ok && f.grant != nil {
		f.systemAppends = setAppends(host, on)
	} else if f.systemAppends {
		return ErrPermission
	}
	f.mode ^= Append
	return nil
}

// Truncate sets the size of a file.
func (f *File) Truncate(size int64) error {
	if size < 0 || !f.Type.IsRegular() || !f.Can(Write) {
		return ErrInvalid
	}
	return f.change(func() error { return f.content.Truncate(size) })
}

// Stat describes the file.
func (f *File) Stat() (Info, error) {
	if f.object == nil {
		return Info{Mode: fs.ModeNamedPipe | 0o600, Links: 1}, nil
	}
	return f.object.stat()
}

// SetTimes sets the file's times.
func (f *File) SetTimes(times Times) error {
	return f.change(func() error { return f.object.setTimes(times) })
}

// Chmod sets the file's permissions, as Path.Chmod does.
func (f *File) Chmod(mode fs.FileMode) error {
	if f.grant == nil {
		return ErrPermission
	}
	return f.change(func() error { return f.object.chmod(mode.Perm()) })
}

// Sync waits until a file or a folder is on its disk. A stream has nothing to wait for.
func (f *File) Sync() error {
	if f.folder == nil && !f.Type.IsRegular() && f.Type != fs.ModeDevice {
		return nil
	}
	return f.object.sync()
}

// List returns the entries of a folder, without "." and "..".
func (f *File) List(ctx context.Context) ([]Entry, error) {
	if f.folder == nil {
		return nil, ErrNotDir
	}
	return f.folder.list(ctx)
}

// Poll says whether a Read, or else a Write, would go ahead. If not, the End is what to wait for.
func (f *File) Poll(mode Mode) (stream.Readiness, *stream.End, error) {
	switch err := f.allows(mode); {
	case f.folder != nil:
		return stream.Readiness{Ready: true}, nil, nil
	case err != nil:
		return stream.Readiness{}, nil, err
	case f.Type.IsRegular() && mode == Read:
		info, err := f.Stat()
		position, seekErr := f.content.Seek(0, io.SeekCurrent)
		return stream.Readiness{Ready: true, Bytes: max(info.Size-position, 0)}, nil, cmp.Or(err, seekErr)
	case f.Type.IsRegular():
		return stream.Readiness{Ready: true}, nil, nil
	case mode == Read:
		return f.reader.Poll(), &f.reader.End, nil
	}
	return f.writer.Poll(), &f.writer.End, nil
}

// Close closes the file, but leaves a standard stream open for the host.
func (f *File) Close() error {
	if f.borrowed {
		return nil
	}
	return f.object.close()
}

// hostFile is a file of the host, as an object.
type hostFile struct{ *os.File }

func (f hostFile) chmod(mode fs.FileMode) error { return f.Chmod(mode) }
func (f hostFile) sync() error                  { return f.Sync() }
func (f hostFile) close() error                 { return f.Close() }
