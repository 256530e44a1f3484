package files

import (
	"archive/zip"
	"bytes"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func mount(t *testing.T, g Grant) *File {
	s, err := New(Config{Grants: []Grant{g}})
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, s.Close()) })
	return s.Mounts[0].Folder
}

// folderKinds lets every system test the kind of folder that the others fall back on.
var folderKinds = [...]struct {
	name string
	open func(t *testing.T, dir string) *File
}{
	{"native", func(t *testing.T, dir string) *File { return mount(t, Grant{Host: dir}) }},
	{"portable", func(t *testing.T, dir string) *File {
		top, err := openRoot(dir)
		require.NoError(t, err)
		t.Cleanup(func() { assert.NoError(t, top.close()) })
		return (&grant{top: top}).topFile()
	}},
}

func eachKind(t *testing.T, test func(t *testing.T, top *File, dir string)) {
	for _, kind := range folderKinds {
		t.Run(kind.name, func(t *testing.T) {
			dir := filepath.Join(t.TempDir(), "top")
			require.NoError(t, os.MkdirAll(filepath.Join(dir, "d", "e"), 0o777))
			require.NoError(t, os.WriteFile(filepath.Join(dir, "f"), []byte("inside"), 0o666))
			require.NoError(t, os.WriteFile(filepath.Join(dir, "..", "secret"), []byte("outside"), 0o666))
			test(t, kind.open(t, dir), dir)
		})
	}
}

func open(t *testing.T, dir *File, name string, mode Mode) *File {
	t.Helper()
	f, err := Path{dir, name}.Open(t.Context(), mode, 0o666)
	require.NoError(t, err)
	t.Cleanup(func() { f.Close() })
	return f
}

func readAll(t *testing.T, f *File) string {
	t.Helper()
	data := make([]byte, 100)
	n, err := f.Read(t.Context(), data)
	require.NoError(t, err)
	return string(data[:n])
}

func needLinks(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("symbolic links need a privilege on Windows")
	}
}

func TestADescriptorIsTheOpenObject(t *testing.T) {
	eachKind(t, func(t *testing.T, top *File, dir string) {
		ctx, then := t.Context(), time.Unix(2000, 0)
		file, folder := open(t, top, "f", Read|Write), open(t, top, "d/e", Read)
		require.NoError(t, Path{top, "f"}.Rename(ctx, Path{top, "g"}))
		require.NoError(t, Path{top, "d/e"}.Rename(ctx, Path{top, "moved"}))
		require.NoError(t, Path{top, "d/e"}.MakeDir(ctx, 0o777))
		open(t, top, "f", Write|Create)
		open(t, folder, "new", Write|Create)
		require.NoError(t, file.SetTimes(Times{Modified: then}))
		require.NoError(t, folder.SetTimes(Times{Modified: then}))
		require.NoError(t, folder.Sync())
		for name, changed := range map[string]bool{"g": true, "moved": true, "f": false, "d/e": false} {
			info, err := os.Stat(filepath.Join(dir, name))
			require.NoError(t, err)
			assert.Equal(t, changed, info.ModTime().Equal(then), name)
		}
		entries, err := folder.List(ctx)
		require.NoError(t, err)
		require.Len(t, entries, 1)
		assert.Equal(t, "inside", readAll(t, open(t, folder, "../g", Read)))
	})
}

func TestAFolderMovedOutLeadsNowhere(t *testing.T) {
	eachKind(t, func(t *testing.T, top *File, dir string) {
		folder := open(t, top, "d", Read)
		require.NoError(t, os.Rename(filepath.Join(dir, "d"), filepath.Join(dir, "..", "out")))
		for _, name := range []string{"../secret", "e/../../secret", ".."} {
			_, err := Path{folder, name}.Stat(t.Context(), true)
			assert.Error(t, err, name)
		}
	})
}

func TestLinksStayInside(t *testing.T) {
	needLinks(t)
	eachKind(t, func(t *testing.T, top *File, dir string) {
		ctx := t.Context()
		for name, target := range map[string]string{"up": "..", "d/far": "../../secret", "whole": filepath.Join(dir, "..", "secret"), "d/near": "../f"} {
			require.NoError(t, os.Symlink(target, filepath.Join(dir, name)))
		}
		for _, name := range []string{"../secret", "up/secret", "up/", "d/far", "whole", "whole/x", "d/../../top/f", "/f"} {
			_, err := Path{top, name}.Open(ctx, Write|Create|Truncate, 0o666)
			assert.Error(t, err, name)
			_, err = Path{top, name}.Stat(ctx, true)
			assert.ErrorIs(t, err, ErrOutside, name)
			assert.ErrorIs(t, Path{top, name}.Chmod(ctx, 0), ErrOutside, name)
			assert.ErrorIs(t, Path{top, name}.Link(ctx, true, Path{top, "hard"}), ErrOutside, name)
		}
		assert.Equal(t, "inside", readAll(t, open(t, open(t, top, "d", Read), "near", Read)))
		assert.ErrorIs(t, Path{top, "d/new"}.Symlink(ctx, "../../secret"), ErrOutside)

		last := "f"
		for range maxLinks {
			require.NoError(t, Path{top, last + "l"}.Symlink(ctx, last))
			last += "l"
		}
		assert.Equal(t, "inside", readAll(t, open(t, top, last, Read)))
		require.NoError(t, Path{top, "over"}.Symlink(ctx, last))
		_, err := Path{top, "over"}.Stat(ctx, true)
		assert.Equal(t, ErrLoop, ErrnoOf(err))
	})
}

func TestAppendComesOffAgain(t *testing.T) {
	eachKind(t, func(t *testing.T, top *File, _ string) {
		f := open(t, top, "f", Write|Append)
		_, err := f.Write(t.Context(), []byte("!"))
		require.NoError(t, err)
		require.NoError(t, f.SetAppend(false))
		_, err = f.WriteAt(t.Context(), []byte("I"), 0)
		require.NoError(t, err)
		assert.Equal(t, "Inside!", readAll(t, open(t, top, "f", Read)))
	})
}

func TestReadOnlyGrants(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.Mkdir(filepath.Join(dir, "d"), 0o777))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "f"), []byte("kept"), 0o666))
	writable := mount(t, Grant{Host: t.TempDir()})
	for _, g := range []Grant{{Host: dir, ReadOnly: true}, {FS: os.DirFS(dir)}, {FS: fstest.MapFS{"f": {Data: []byte("kept")}, "d/x": {}}}} {
		ctx, top, now := t.Context(), mount(t, g), Times{Modified: time.Now()}
		f, d, fresh := Path{top, "f"}, Path{top, "d"}, Path{open(t, top, "d", Read), "new"}
		opening := func(p Path, mode Mode) error { _, err := p.Open(ctx, mode, 0o666); return err }
		file := open(t, top, "f", Read|Create)
		for i, err := range []error{
			opening(f, Write), opening(f, Read|Truncate), opening(fresh, Create), f.Unlink(ctx), d.RemoveDir(ctx),
			fresh.MakeDir(ctx, 0o777), fresh.Symlink(ctx, "f"), f.Link(ctx, false, fresh), f.Rename(ctx, fresh),
			f.Chmod(ctx, 0), f.SetTimes(ctx, true, now), file.SetTimes(now), file.Chmod(0), top.SetTimes(now),
		} {
			assert.Equal(t, ErrReadOnly, ErrnoOf(err), "call %d", i)
		}
		assert.Equal(t, ErrExist, ErrnoOf(d.MakeDir(ctx, 0o777)))
		assert.Equal(t, ErrCrossDevice, ErrnoOf(f.Link(ctx, false, Path{writable, "f"})))
		assert.Equal(t, ErrCrossDevice, ErrnoOf(f.Rename(ctx, Path{writable, "f"})))
		assert.Error(t, file.Truncate(0))
		assert.Equal(t, "kept", readAll(t, file))
	}
}

func TestAFileInAnArchiveSeeks(t *testing.T) {
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	require.NoError(t, w.AddFS(fstest.MapFS{"d/f": {Data: []byte("0123456789")}}))
	require.NoError(t, w.Close())
	r, err := zip.NewReader(bytes.NewReader(archive.Bytes()), int64(archive.Len()))
	require.NoError(t, err)
	top := mount(t, Grant{FS: r})
	f := open(t, top, "d/../d/f", Read)
	for _, back := range []int64{3, 8, 1} {
		_, err = f.Seek(-back, io.SeekEnd)
		require.NoError(t, err)
		assert.Equal(t, "0123456789"[10-back:], readAll(t, f))
	}
	_, err = f.Read(t.Context(), make([]byte, 1))
	assert.ErrorIs(t, err, io.EOF)
	entries, err := top.List(t.Context())
	require.NoError(t, err)
	assert.Equal(t, []Entry{{"d", fs.ModeDir, inodeOf("d")}}, entries)
}

func TestStreamsAreWhatTheyAre(t *testing.T) {
	name := filepath.Join(t.TempDir(), "ten")
	require.NoError(t, os.WriteFile(name, []byte("0123456789"), 0o666))
	file, err := os.Open(name)
	require.NoError(t, err)
	defer file.Close()
	null, err := os.OpenFile(os.DevNull, os.O_WRONLY, 0)
	require.NoError(t, err)
	defer null.Close()
	s, err := New(Config{Stdin: file, Stdout: null, Stderr: new(strings.Builder)})
	require.NoError(t, err)

	in := s.Stream(Stdin)
	_, err = in.Seek(-3, io.SeekEnd)
	require.NoError(t, err)
	state, _, err := in.Poll(Read)
	require.NoError(t, err)
	assert.Equal(t, int64(3), state.Bytes)
	assert.Equal(t, ErrPermission, in.SetTimes(Times{Modified: time.Now()}))
	require.NoError(t, in.Close())
	assert.Equal(t, "789", readAll(t, in), "the host's file stays open")
	assert.False(t, s.Stream(Stdout).IsTerminal())
	assert.False(t, s.Stream(Stderr).Seekable())
}

func TestParseGrant(t *testing.T) {
	for given, want := range map[[2]string]Grant{
		{"data", "/data:ro"}:    {Host: "data", Guest: "/data", ReadOnly: true},
		{"data:RO", "/data"}:    {Host: "data", Guest: "/data", ReadOnly: true},
		{"data:ro", "/data:rw"}: {Host: "data", Guest: "/data", ReadOnly: true},
		{"data:rw", ""}:         {Host: "data"},
		{"a:ro/", "/12:30"}:     {Host: "a:ro/", Guest: "/12:30"},
		{`C:\in`, "/a:b/"}:      {Host: `C:\in`, Guest: "/a:b/"},
	} {
		got, err := ParseGrant(given[0], given[1])
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
	for _, guest := range []string{"/data:readonly", "/data:r", "/data:ro,z", "/data:ro:rw"} {
		_, err := ParseGrant("data", guest)
		assert.ErrorContains(t, err, "option", guest)
	}
}
