package wasi

import (
	"bytes"
	"context"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/testenv"
	"github.com/arborjit/arbor/runtime/files"
	"github.com/arborjit/arbor/runtime/trap"
)

const (
	success = files.Errno(0)
	granted = 3 // the first folder's descriptor
	result  = 8 // where calls leave their results
)

// guest makes system calls as a module would.
type guest struct {
	*testing.T
	system *System
	memory []byte
	next   uint64
	dir    string // granted as "/data"
}

func newGuest(t *testing.T, c files.Config, args ...string) *guest {
	g := &guest{T: t, memory: make([]byte, 1<<20), next: 4096, dir: filepath.Join(t.TempDir(), "granted")}
	require.NoError(t, os.Mkdir(g.dir, 0o777))
	c.Grants = append([]files.Grant{{Host: g.dir, Guest: "/data"}}, c.Grants...)
	var err error
	g.system, err = New(Config{Args: args, Files: c})
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, g.system.Close()) })
	return g
}

func (g *guest) place(data []byte) int {
	address := g.next
	g.next += uint64(copy(g.memory[address:], data))
	return int(address)
}

// try takes integers, and strings, which stand for their address and length.
func (g *guest) try(ctx context.Context, name string, values ...any) (files.Errno, error) {
	var slots []uint64
	for _, v := range values {
		if text, ok := v.(string); ok {
			slots = append(slots, uint64(g.place([]byte(text))), uint64(len(text)))
		} else {
			slots = append(slots, reflect.ValueOf(v).Convert(reflect.TypeFor[uint64]()).Uint())
		}
	}
	f, ok := Lookup(name)
	require.True(g, ok, name)
	require.Len(g, slots, len(f.params), name)
	slots = append(slots, 0)
	err := g.system.Call(ctx, f, g.memory, slots)
	return files.Errno(slots[0]), err
}

func (g *guest) expect(want files.Errno, name string, values ...any) {
	g.Helper()
	got, err := g.try(g.Context(), name, values...)
	require.NoError(g, err)
	require.Equal(g, want, got, "%s%v", name, values)
}

func (g *guest) do(name string, values ...any) { g.Helper(); g.expect(success, name, values...) }

func (g *guest) word(address int) int { return int(le.Uint32(g.memory[address:])) }

func (g *guest) open(dir int, name string, how int, rights rights, flags int) int {
	g.Helper()
	g.do("path_open", dir, followLinks, name, how, rights, 0, flags, result)
	return g.word(result)
}

// vectors lists buffers with these contents, which follow each other from start.
func (g *guest) vectors(texts ...string) (list, start int) {
	start = int(g.next)
	var vectors []byte
	for _, text := range texts {
		vectors = le.AppendUint32(le.AppendUint32(vectors, uint32(g.place([]byte(text)))), uint32(len(text)))
	}
	return g.place(vectors), start
}

func (g *guest) write(fd int, texts ...string) {
	g.Helper()
	list, _ := g.vectors(texts...)
	g.do("fd_write", fd, list, len(texts), result)
	require.Equal(g, len(strings.Join(texts, "")), g.word(result))
}

func (g *guest) read(fd int) string {
	g.Helper()
	list, start := g.vectors("", "...", ".............")
	g.do("fd_read", fd, list, 3, result)
	return string(g.memory[start:][:g.word(result)])
}

func (g *guest) hostFile(name string) string {
	data, err := os.ReadFile(filepath.Join(g.dir, name))
	require.NoError(g, err)
	return string(data)
}

func TestArgumentsAndEnvironment(t *testing.T) {
	g := newGuest(t, files.Config{}, "prog", "", "é")
	g.do("args_sizes_get", 0, 4)
	assert.Equal(t, []int{3, 9}, []int{g.word(0), g.word(4)})
	g.do("args_get", 0, 100)
	assert.Equal(t, []int{100, 105, 106}, []int{g.word(0), g.word(4), g.word(8)})
	assert.Equal(t, "prog\x00\x00é\x00", string(g.memory[100:109]))
	g.do("environ_sizes_get", 0, 4)
	assert.Zero(t, g.word(0), "the host's environment is not passed on")

	_, err := New(Config{Environ: []string{"A=\x00"}})
	assert.ErrorContains(t, err, "zero byte")
}

func TestNothingIsGrantedByDefault(t *testing.T) {
	system, err := New(Config{})
	require.NoError(t, err)
	g := &guest{T: t, system: system, memory: make([]byte, 4096), next: 1024}
	g.expect(files.ErrBadFile, "fd_prestat_get", granted, result)
	g.expect(files.ErrNotDir, "path_open", 0, 0, "wasi.go", 0, rightRead, 0, 0, result)
	g.write(1, "dropped")
	assert.Empty(t, g.read(0))

	_, err = New(Config{Files: files.Config{Grants: []files.Grant{{Host: filepath.Join(t.TempDir(), "absent")}}}})
	assert.ErrorIs(t, err, os.ErrNotExist)
}

func TestStreams(t *testing.T) {
	var stdout, stderr bytes.Buffer
	g := newGuest(t, files.Config{Stdin: strings.NewReader("hello"), Stdout: &stdout, Stderr: &stderr})
	assert.Equal(t, "hello", g.read(0)+g.read(0)+g.read(0))
	long := strings.Repeat("x", 300<<10)
	g.write(1, "a", "", long)
	g.write(2, "b")
	assert.Equal(t, []string{"a" + long, "b"}, []string{stdout.String(), stderr.String()})
	g.expect(files.ErrBadFile, "fd_write", 0, 0, 0, result)
	g.expect(files.ErrBadFile, "fd_read", 1, 0, 0, result)
	g.expect(files.ErrSeekOnPipe, "fd_tell", 1, result)
	g.do("fd_renumber", 2, 1)
	g.write(1, "c")
	assert.Equal(t, "bc", stderr.String())
	g.expect(files.ErrBadFile, "fd_close", 2)
}

func TestFiles(t *testing.T) {
	g := newGuest(t, files.Config{})
	g.do("fd_prestat_get", granted, result)
	g.do("fd_prestat_dir_name", granted, 100, g.word(result+4))
	assert.Equal(t, "/data\x00", string(g.memory[100:106]))

	g.expect(files.ErrNoEntry, "path_open", granted, 0, "f", 0, rightRead, 0, 0, result)
	fd := g.open(granted, "f", openCreate|openExclusive, rightRead|rightWrite, 0)
	g.expect(files.ErrExist, "path_open", granted, 0, "f", openCreate|openExclusive, rightWrite, 0, 0, result)
	g.expect(files.ErrNotDir, "path_open", granted, 0, "f", openDirectory, rightRead, 0, 0, result)
	g.write(fd, "0123", "456789")
	g.do("fd_seek", fd, -6, io.SeekCurrent, result)
	list, start := g.vectors("ab")
	g.do("fd_pwrite", fd, list, 1, 5, result)
	g.do("fd_pread", fd, list, 1, 1, result)
	assert.Equal(t, "12", string(g.memory[start:][:2]))
	assert.Equal(t, "4ab789", g.read(fd))
	g.do("fd_filestat_set_size", fd, 3)
	g.do("fd_allocate", fd, 2, 2)
	g.do("fd_sync", fd)

	g.write(g.open(granted, "f", 0, rightWrite, flagAppend), "+")
	g.do("fd_seek", fd, 0, io.SeekStart, result)
	g.do("fd_fdstat_set_flags", fd, flagAppend)
	g.write(fd, "!")
	list, _ = g.vectors("?")
	g.do("fd_pwrite", fd, list, 1, 0, result)
	assert.Equal(t, "012\x00+!?", g.hostFile("f"))
	assert.Equal(t, "?", g.read(fd))
	g.expect(files.ErrBadFile, "fd_write", g.open(granted, "f", 0, rightRead, 0), list, 1, result)

	const modifiedGiven = 4
	g.do("fd_filestat_set_times", fd, 0, int64(5e9), modifiedGiven)
	g.do("path_filestat_get", granted, 0, "f", 200)
	assert.Equal(t, []uint64{uint64(typeRegular), 7, 5e9}, []uint64{le.Uint64(g.memory[216:]), le.Uint64(g.memory[232:]), le.Uint64(g.memory[248:])})
	g.do("fd_close", fd)
	assert.Equal(t, fd, g.open(granted, "f", openTruncate, rightWrite, 0), "the lowest free number")
	assert.Empty(t, g.hostFile("f"))
}

func TestFolders(t *testing.T) {
	g := newGuest(t, files.Config{Grants: []files.Grant{{Host: t.TempDir()}}})
	g.do("path_create_directory", granted, "d")
	dir := g.open(granted, "d", openDirectory, rightRead, 0)
	for _, name := range []string{"a", "a longer name"} {
		g.do("fd_close", g.open(dir, name, openCreate, rightWrite, 0))
	}
	g.do("path_rename", dir, "a", granted, "d/b")
	g.do("path_filestat_get", dir, 0, "../d/b", 200)
	g.expect(files.ErrPermission, "path_filestat_get", dir, 0, "x/../../d", 200)
	g.expect(files.ErrCrossDevice, "path_rename", dir, "b", granted+1, "b")

	// The buffer holds one entry and part of the next.
	const buffer, size = 100, 40
	var names []string
	for cookie := 0; ; cookie = g.word(buffer) {
		if g.do("fd_readdir", dir, buffer, size, cookie, result); g.word(result) == 0 {
			break
		}
		names = append(names, string(g.memory[buffer+24:][:g.word(buffer+16)]))
	}
	assert.ElementsMatch(t, []string{".", "..", "b", "a longer name"}, names)

	g.expect(files.ErrIsDir, "path_unlink_file", granted, "d")
	g.expect(files.ErrNotDir, "path_remove_directory", dir, "b")
	g.expect(files.ErrNotEmpty, "path_remove_directory", granted, "d")
	g.do("path_unlink_file", dir, "b")
	g.do("path_unlink_file", dir, "a longer name")
	g.do("path_remove_directory", granted, "d")
	assert.NoDirExists(t, filepath.Join(g.dir, "d"))
}

func TestRenameOverAFolder(t *testing.T) {
	g := newGuest(t, files.Config{})
	for _, name := range []string{"a", "a/inner", "b", "c"} {
		g.do("path_create_directory", granted, name)
	}
	g.open(granted, "file", openCreate, rightWrite, 0)
	g.expect(files.ErrIsDir, "path_rename", granted, "file", granted, "b")
	g.expect(files.ErrNotEmpty, "path_rename", granted, "c", granted, "a")
	g.expect(files.ErrInvalid, "path_rename", granted, "a", granted, "a/inner")
	g.do("path_rename", granted, "a", granted, "a")
	g.do("path_rename", granted, "a", granted, "b")
	assert.DirExists(t, filepath.Join(g.dir, "b", "inner"))
}

func TestRelativeGrantsStartAtTheRoot(t *testing.T) {
	host := t.TempDir()
	g := newGuest(t, files.Config{Grants: []files.Grant{{Host: host, Guest: "../up"}, {Host: host, Guest: "."}, {Host: host, Guest: "./sub/"}}})
	var names []string
	for fd := uint32(granted); g.system.descriptors.Get(fd) != nil; fd++ {
		names = append(names, g.system.descriptors.Get(fd).grantedAs)
	}
	assert.Equal(t, []string{"/data", "/up", "/", "/sub", "../up"}, names)
	assert.Equal(t, []string{"PWD=/"}, g.system.environ)
	own, err := New(Config{Environ: []string{"PWD=/own"}, Files: files.Config{Grants: []files.Grant{{Host: host, Guest: "."}}}})
	require.NoError(t, err)
	assert.Equal(t, []string{"PWD=/own"}, own.environ)
	assert.NoError(t, own.Close())
}

func TestPathsStayInTheGrantedFolder(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("symbolic links need a privilege on Windows")
	}
	g := newGuest(t, files.Config{})
	outside := filepath.Join(g.dir, "..", "outside")
	require.NoError(t, os.WriteFile(outside, []byte("kept"), 0o666))
	require.NoError(t, os.Symlink("..", filepath.Join(g.dir, "up")))
	g.write(g.open(granted, "f", openCreate, rightWrite, 0), "inside")
	for _, name := range []string{"../outside", "up/outside", outside} {
		g.expect(files.ErrPermission, "path_open", granted, followLinks, name, openTruncate, rightWrite, 0, 0, result)
		g.expect(files.ErrPermission, "path_filestat_get", granted, followLinks, name, 200)
		g.expect(files.ErrPermission, "path_unlink_file", granted, name)
		g.expect(files.ErrPermission, "path_rename", granted, "f", granted, name)
		g.expect(files.ErrPermission, "path_link", granted, 0, name, granted, "hard")
	}
	g.expect(files.ErrPermission, "path_symlink", "../outside", granted, "soft")
	g.expect(files.ErrPermission, "path_symlink", outside, granted, "soft")
	assert.Equal(t, "kept", g.hostFile("../outside"))

	g.do("path_symlink", "f", granted, "soft")
	g.do("path_readlink", granted, "soft", 100, 10, result)
	assert.Equal(t, "f", string(g.memory[100:][:g.word(result)]))
	g.expect(files.ErrLoop, "path_open", granted, 0, "soft", 0, rightRead, 0, 0, result)
	g.do("path_link", granted, 0, "f", granted, "hard")
	assert.Equal(t, "insideinside", g.read(g.open(granted, "soft", 0, rightRead, 0))+g.hostFile("hard"))
}

func TestLimits(t *testing.T) {
	if runtime.GOOS == "windows" {
		testenv.NeedLong(t) // opening is slow there
	}
	g := newGuest(t, files.Config{})
	var refusal files.Errno
	for open := 0; refusal == success; open++ {
		require.Less(t, open, 8192)
		refusal, _ = g.try(t.Context(), "path_open", granted, 0, ".", 0, 0, 0, 0, result)
	}
	assert.Equal(t, files.ErrManyFiles, refusal)
	own, err := os.Open(g.dir)
	require.NoError(t, err, "the host has descriptors left")
	require.NoError(t, own.Close())
	g.do("fd_close", granted+5)
	assert.Equal(t, granted+5, g.open(granted, ".", 0, 0, 0))

	const zeros = 1 << 19
	for over, want := range map[int]files.Errno{-1: success, 0: success, 1: files.ErrInvalid} {
		g.expect(want, "fd_write", 1, zeros, maxVectors+over, result)
		g.expect(want, "poll_oneoff", zeros, zeros/2, maxSubscriptions+over, result)
	}
	for over, want := range map[int]files.Errno{-1: success, 0: success, 1: files.ErrNameTooLong} {
		g.expect(want, "path_filestat_get", granted, 0, "."+strings.Repeat("/", files.MaxPath+over-2)+".", 200)
	}
}

func TestWildArgumentsGiveErrorNumbers(t *testing.T) {
	g := newGuest(t, files.Config{}, "prog")
	end := len(g.memory)
	g.do("random_get", end-4, 4)
	g.expect(files.ErrFault, "random_get", end-3, 4)
	g.expect(files.ErrFault, "clock_time_get", 0, 0, end-7)
	g.expect(files.ErrFault, "args_get", 0, end-4)
	g.expect(files.ErrFault, "fd_write", 1, g.place(le.AppendUint32(le.AppendUint32(nil, uint32(end)), 1)), 1, result)
	for name, f := range funcs {
		if f.run == nil || f.params == "" {
			continue
		}
		values := make([]any, len(f.params))
		for i := range values {
			values[i] = uint32(1<<32 - 1)
		}
		e, err := g.try(t.Context(), name, values...)
		require.NoError(t, err)
		assert.NotEqual(t, success, e, name)
	}
}

func TestClocksAndRandom(t *testing.T) {
	g := newGuest(t, files.Config{})
	before := time.Now().UnixNano()
	g.do("clock_time_get", realTimeClock, 0, result)
	assert.GreaterOrEqual(t, int64(le.Uint64(g.memory[result:])), before)
	g.expect(files.ErrInvalid, "clock_res_get", numClocks, result)
	g.do("random_get", 100, 32)
	assert.NotEqual(t, g.memory[100:116], g.memory[116:132])
}

func subscribe(tag byte, kind byte, id uint32, timeout time.Duration) []byte {
	s := [subscriptionSize]byte{0: tag, 8: kind}
	le.PutUint32(s[16:], id)
	le.PutUint64(s[24:], uint64(timeout))
	return s[:]
}

func TestPoll(t *testing.T) {
	g := newGuest(t, files.Config{})
	const events, nap = 100, 2 * time.Millisecond
	hour := subscribe(1, eventClock, 1, time.Hour)
	start := time.Now()
	g.do("poll_oneoff", g.place(append(hour, subscribe(2, eventClock, 1, nap)...)), events, 2, result)
	assert.GreaterOrEqual(t, time.Since(start), nap)
	assert.Equal(t, []int{1, 2}, []int{g.word(result), g.word(events)})

	g.do("poll_oneoff", g.place(append(hour, subscribe(3, eventWrite, 99, 0)...)), events, 2, result)
	assert.Equal(t, []int{1, 3, eventWrite<<16 | int(files.ErrBadFile)}, []int{g.word(result), g.word(events), g.word(events + 8)})

	hour[40] = absoluteTime // long past on the real-time clock
	hour[16] = realTimeClock
	g.do("poll_oneoff", g.place(hour), events, 1, result)
	assert.Equal(t, 1, g.word(events))
}

func TestPollWaitsForInput(t *testing.T) {
	stdin, feed := io.Pipe()
	g := newGuest(t, files.Config{Stdin: stdin})
	const events = 100
	input := subscribe(1, eventRead, 0, 0)
	g.do("poll_oneoff", g.place(append(input, subscribe(2, eventClock, 1, time.Millisecond)...)), events, 2, result)
	assert.Equal(t, []int{1, 2}, []int{g.word(result), g.word(events)}, "a silent stream is not ready")
	g.do("fd_fdstat_set_flags", 0, flagNonBlock)
	list, _ := g.vectors(".")
	g.expect(files.ErrAgain, "fd_read", 0, list, 1, result)

	go func() { _, _ = feed.Write([]byte("hello")) }()
	g.do("poll_oneoff", g.place(input), events, 1, result)
	assert.Equal(t, []int{1, 5}, []int{g.word(events), g.word(events + 16)})
	assert.Equal(t, "hello", g.read(0))
}

func TestDroppedRightsStayDropped(t *testing.T) {
	g := newGuest(t, files.Config{})
	dir := g.open(granted, ".", 0, 0, 0)
	g.do("fd_fdstat_set_rights", dir, rightOpen|rightCreate, rightRead)
	g.expect(files.ErrNotCapable, "fd_fdstat_set_rights", dir, rightOpen|rightMakeDir, 0)
	g.expect(files.ErrNotCapable, "path_create_directory", dir, "d")
	g.expect(files.ErrNotCapable, "path_open", dir, 0, "f", openCreate, rightWrite, 0, 0, result)
	g.expect(files.ErrNotCapable, "fd_tell", g.open(dir, "f", openCreate, rightRead, 0), result)
}

func TestTimesPast2262(t *testing.T) {
	const late = uint64(1e19)
	times, err := args{late, 0, 1}.times()
	require.NoError(t, err)
	assert.Equal(t, 2286, times.Accessed.Year())
	assert.Equal(t, late, timestamp(times.Accessed))
}

func TestBlockedWriteIsCanceled(t *testing.T) {
	unread, stdout := io.Pipe()
	defer unread.Close()
	g := newGuest(t, files.Config{Stdout: stdout})
	ctx, cancel := context.WithTimeout(t.Context(), time.Millisecond)
	defer cancel()
	list, _ := g.vectors("x")
	_, err := g.try(ctx, "fd_write", 1, list, 1, result)
	assert.ErrorIs(t, err, trap.Canceled)
}
