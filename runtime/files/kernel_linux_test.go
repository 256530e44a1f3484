package files

import (
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/arborjit/arbor/internal/testenv"
)

// twins makes each call twice: through this package in one folder, and to the kernel in another.
type twins struct {
	*testing.T
	random *rand.Rand
	ours   []*File
	theirs []int
	log    []string
}

func (w *twins) path() string {
	elements := make([]string, 1+w.random.IntN(2)+w.random.IntN(4)/3)
	for i := range elements {
		elements[i] = [...]string{"a", "a", "a", "b", "b", "c", "c", ".", ".."}[w.random.IntN(9)]
	}
	return strings.Join(elements, "/") + [...]string{"", "", "", "", "/"}[w.random.IntN(5)]
}

// same runs theirs unless ours was refused for leaving the grant, and reports whether both succeeded.
func (w *twins) same(call string, ours error, theirs func() error) bool {
	w.log = append(w.log, fmt.Sprint(call, ": ", ours))
	if ours == ErrOutside { //nolint:errorlint // It is never wrapped.
		return false
	}
	require.Equal(w, ErrnoOf(theirs()).Error(), ErrnoOf(ours).Error(), "%s", strings.Join(w.log, "\n"))
	return ours == nil
}

func (w *twins) step() {
	ctx := w.Context()
	i, j := w.random.IntN(len(w.ours))*w.random.IntN(2), w.random.IntN(len(w.ours))*w.random.IntN(2)
	p, q, at, to := Path{w.ours[i], w.path()}, Path{w.ours[j], w.path()}, w.theirs[i], w.theirs[j]
	follow := w.random.IntN(2) == 0
	call := func(name string) string {
		return fmt.Sprint(name, " ", i, " ", p.Name, " ", j, " ", q.Name, " ", follow)
	}
	flag := func(given bool, flag int) int { return map[bool]int{true: flag}[given] }
	switch w.random.IntN(11) {
	case 0, 1:
		w.same(call("mkdir"), p.MakeDir(ctx, 0o777), func() error { return unix.Mkdirat(at, p.Name, 0o777) })
	case 2:
		w.same(call("rmdir"), p.RemoveDir(ctx), func() error { return unix.Unlinkat(at, p.Name, unix.AT_REMOVEDIR) })
	case 3:
		w.same(call("unlink"), p.Unlink(ctx), func() error { return unix.Unlinkat(at, p.Name, 0) })
	case 4:
		w.same(call("symlink"), p.Symlink(ctx, q.Name), func() error { return unix.Symlinkat(q.Name, at, p.Name) })
	case 5:
		ours := p.Rename(ctx, q)
		w.same(call("rename"), ours, func() error {
			err := unix.Renameat(at, p.Name, to, q.Name)
			// Where a file is named as a folder and the target is wrong too, POSIX allows either error.
			if isFileAsFolder(at, p.Name, q.Name) && errors.Is(ours, ErrnoOf(unix.ENOTDIR)) && (errors.Is(err, unix.ENOTEMPTY) || errors.Is(err, unix.ENOENT)) {
				return unix.ENOTDIR
			}
			return err
		})
	case 6:
		w.same(call("link"), p.Link(ctx, follow, q), func() error {
			return unix.Linkat(at, p.Name, to, q.Name, flag(follow, unix.AT_SYMLINK_FOLLOW))
		})
	case 7:
		var st unix.Stat_t
		info, err := p.Stat(ctx, follow)
		if w.same(call("stat"), err, func() error { return unix.Fstatat(at, p.Name, &st, flag(!follow, unix.AT_SYMLINK_NOFOLLOW)) }) {
			require.Equal(w, infoOf(&st).Mode, info.Mode)
		}
	case 8:
		_, err := p.ReadLink(ctx)
		w.same(call("readlink"), err, func() error { _, err := unix.Readlinkat(at, p.Name, make([]byte, 99)); return err })
	default:
		modes := [...]Mode{Read, Read, Read | OnlyFolder, Write, Write | Create, Read | Create, Write | Create | Exclusive}
		mode := modes[w.random.IntN(len(modes))] | Mode(flag(!follow, int(NoFollow)))
		file, err := p.Open(ctx, mode, 0o666)
		var fd int
		if w.same(call(fmt.Sprintf("open %#x", mode.hostFlags())), err, func() (err error) {
			flags := mode.hostFlags() | flag(!follow, unix.O_NOFOLLOW) | flag(mode.has(OnlyFolder), unix.O_DIRECTORY)
			fd, err = unix.Openat(at, p.Name, flags, 0o666)
			return err
		}) {
			w.Cleanup(func() { file.Close(); unix.Close(fd) })
			if file.Type.IsDir() {
				w.ours, w.theirs = append(w.ours, file), append(w.theirs, fd)
			}
		}
	}
}

func isFileAsFolder(at int, from, to string) bool {
	var st unix.Stat_t
	err := unix.Fstatat(at, strings.TrimSuffix(from, "/"), &st, unix.AT_SYMLINK_NOFOLLOW)
	return err == nil && st.Mode&unix.S_IFMT != unix.S_IFDIR && (strings.HasSuffix(from, "/") || strings.HasSuffix(to, "/"))
}

func contents(t *testing.T, dir string) (names []string) {
	require.NoError(t, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		names = append(names, path[len(dir):]+" "+entry.Type().String())
		return err
	}))
	return names
}

func TestPathsBehaveAsTheKernels(t *testing.T) {
	seeds := uint64(30)
	if testenv.IsLong() {
		seeds = 2000
	}
	for seed := range seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			outer := [2]string{t.TempDir(), t.TempDir()}
			for _, dir := range outer {
				require.NoError(t, os.Mkdir(dir+"/top", 0o777))
			}
			kind := folderKinds[seed%2]
			top, err := unix.Open(outer[1]+"/top", unix.O_DIRECTORY, 0)
			require.NoError(t, err)
			defer unix.Close(top)
			w := twins{T: t, random: rand.New(rand.NewPCG(seed, 0)), ours: []*File{kind.open(t, outer[0]+"/top")}, theirs: []int{top}}
			for range 200 {
				w.step()
				if kind.name == "portable" {
					// A path cannot stand for a folder that has been removed.
					for i := len(w.ours) - 1; i > 0; i-- {
						if w.ours[i].folder.(*node).path == "" {
							w.ours[i], w.theirs[i] = w.ours[0], w.theirs[0]
						}
					}
				}
			}
			require.Equal(t, contents(t, outer[1]), contents(t, outer[0]))
		})
	}
}
