// Package wasi implements WASI preview 1, the system calls of WebAssembly commands.
//
// A guest sees only what its Config grants. Files are reached through os.Root, so no path or
// symbolic link leads out of a granted folder. There are no sockets and no signals.
package wasi

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/arborjit/arbor/internal/stream"
	"github.com/arborjit/arbor/runtime/trap"
)

// ModuleName is the module from which a guest imports these functions.
const ModuleName = "wasi_snapshot_preview1"

// Dir grants the host's folder Host to a guest, which sees it at the path Guest, or at Host if that is
// empty. A relative path starts at the guest's root, which PWD then names unless it is set already.
type Dir struct{ Host, Guest string }

// Config is what a guest is granted. A nil stream is empty, or discards.
type Config struct {
	Args, Environ  []string // Args starts with the program's name; Environ holds KEY=value
	Stdin          io.Reader
	Stdout, Stderr io.Writer
	Dirs           []Dir
}

// System is the operating system of one guest. One goroutine at a time uses it.
type System struct {
	args, environ []string
	started       time.Time
	roots         []*os.Root
	descriptors   []*descriptor // nil where closed

	// The call in progress.
	ctx    context.Context
	memory []byte
}

// New opens the granted folders.
func New(c Config) (*System, error) {
	for _, text := range slices.Concat(c.Args, c.Environ) {
		if strings.ContainsRune(text, 0) {
			return nil, fmt.Errorf("the argument or variable %q holds a zero byte", text)
		}
	}
	s := &System{args: slices.Clone(c.Args), environ: slices.Clone(c.Environ), started: time.Now()}
	s.descriptors = []*descriptor{
		{reader: stream.NewReader(c.Stdin), typ: streamType(c.Stdin)},
		{writer: stream.NewWriter(c.Stdout), typ: streamType(c.Stdout)},
		{writer: stream.NewWriter(c.Stderr), typ: streamType(c.Stderr)},
	}
	if err := s.grantAll(c.Dirs); err != nil {
		return nil, errors.Join(fmt.Errorf("granting a folder: %w", err), s.Close())
	}
	return s, nil
}

// grantAll makes relative names work in C, Rust and Go alike. Go matches only absolute names, and
// without PWD starts in the first folder. C starts at the root, and matches ".." only as written.
func (s *System) grantAll(dirs []Dir) error {
	var asWritten []*descriptor
	for _, dir := range dirs {
		root, err := os.OpenRoot(dir.Host)
		if err != nil {
			return err
		}
		s.roots = append(s.roots, root)
		name := path.Clean(cmp.Or(dir.Guest, filepath.ToSlash(dir.Host)))
		s.descriptors = append(s.descriptors, grantedFolder(root, path.Join("/", name)))
		if climbs(name) {
			asWritten = append(asWritten, grantedFolder(root, name))
		}
		if !path.IsAbs(name) && !slices.ContainsFunc(s.environ, func(v string) bool { return strings.HasPrefix(v, "PWD=") }) {
			s.environ = append(s.environ, "PWD=/")
		}
	}
	s.descriptors = append(s.descriptors, asWritten...)
	return nil
}

func grantedFolder(root *os.Root, name string) *descriptor {
	return &descriptor{typ: typeDirectory, place: place{root, "."}, grantedAs: name}
}

// Close closes the files and folders that the guest holds, but not its standard streams.
func (s *System) Close() error {
	var err error
	for _, d := range s.descriptors {
		if d != nil && d.file != nil {
			err = errors.Join(err, d.file.Close())
		}
	}
	for _, root := range s.roots {
		err = errors.Join(err, root.Close())
	}
	s.descriptors, s.roots = nil, nil
	return err
}

// Func is a system call.
type Func struct {
	params string
	run    func(s *System, a args) errno
}

// Lookup finds a system call by the name under which it is imported.
func Lookup(name string) (Func, bool) {
	f, ok := funcs[name]
	return f, ok
}

// Signature spells the types that the call takes and returns: 'i' for an i32, 'I' for an i64.
func (f Func) Signature() (params, results string) {
	if f.run == nil {
		return f.params, ""
	}
	return f.params, "i"
}

// Call makes a system call for a guest with that memory. It takes the arguments in slots, which has
// at least one entry, and leaves the result there. The error is a *trap.Exit, or a *trap.Error if
// the context ends; other failures are the guest's to handle, and reach it as error numbers.
func (s *System) Call(ctx context.Context, f Func, memory []byte, slots []uint64) error {
	if f.run == nil {
		return &trap.Exit{Code: int(int32(slots[0]))}
	}
	s.ctx, s.memory = ctx, memory
	slots[0] = uint64(f.run(s, slots))
	if err := ctx.Err(); err != nil {
		return &trap.Error{Kind: trap.Canceled, Message: err.Error(), Cause: err}
	}
	return nil
}

// args are the arguments of a call.
type args []uint64

func (a args) u32(i int) uint32 { return uint32(a[i]) }

var funcs = map[string]Func{
	"args_get":          {"ii", func(s *System, a args) errno { return s.putStrings(s.args, a) }},
	"args_sizes_get":    {"ii", func(s *System, a args) errno { return s.putSizes(s.args, a) }},
	"environ_get":       {"ii", func(s *System, a args) errno { return s.putStrings(s.environ, a) }},
	"environ_sizes_get": {"ii", func(s *System, a args) errno { return s.putSizes(s.environ, a) }},
	"clock_res_get":     {"ii", (*System).clockResolution},
	"clock_time_get":    {"iIi", (*System).clockTime},
	"poll_oneoff":       {"iiii", (*System).poll},
	"proc_exit":         {"i", nil},
	"proc_raise":        {"i", func(*System, args) errno { return errNoSys }},
	"random_get":        {"ii", (*System).random},
	"sched_yield":       {"", func(*System, args) errno { return success }},

	"fd_advise":             {"iIIi", onFile(func(*System, *descriptor, args) errno { return success })},
	"fd_allocate":           {"iII", onFile((*System).allocate)},
	"fd_close":              {"i", onDescriptor((*System).closeDescriptor)},
	"fd_datasync":           {"i", onDescriptor((*System).sync)},
	"fd_fdstat_get":         {"ii", onDescriptor((*System).status)},
	"fd_fdstat_set_flags":   {"ii", onDescriptor((*System).setFlags)},
	"fd_fdstat_set_rights":  {"iII", onDescriptor(func(*System, *descriptor, args) errno { return errNotSup })},
	"fd_filestat_get":       {"ii", onDescriptor((*System).statDescriptor)},
	"fd_filestat_set_size":  {"iI", onFile((*System).truncate)},
	"fd_filestat_set_times": {"iIIi", onDescriptor((*System).touchDescriptor)},
	"fd_pread":              {"iiiIi", onFile((*System).readAt)},
	"fd_prestat_dir_name":   {"iii", onDescriptor((*System).grantName)},
	"fd_prestat_get":        {"ii", onDescriptor((*System).grant)},
	"fd_pwrite":             {"iiiIi", onFile((*System).writeAt)},
	"fd_read":               {"iiii", onDescriptor((*System).read)},
	"fd_readdir":            {"iiiIi", onDescriptor((*System).readDir)},
	"fd_renumber":           {"ii", onDescriptor((*System).renumber)},
	"fd_seek":               {"iIii", onFile((*System).seek)},
	"fd_sync":               {"i", onDescriptor((*System).sync)},
	"fd_tell":               {"ii", onFile((*System).tell)},
	"fd_write":              {"iiii", onDescriptor((*System).write)},

	"path_create_directory":   {"iii", onPath(1, (*System).makeDir)},
	"path_filestat_get":       {"iiiii", onPath(2, (*System).statPath)},
	"path_filestat_set_times": {"iiiiIIi", onPath(2, (*System).touchPath)},
	"path_link":               {"iiiiiii", onPath(2, (*System).link)},
	"path_open":               {"iiiiiIIii", onPath(2, (*System).open)},
	"path_readlink":           {"iiiiii", onPath(1, (*System).readLink)},
	"path_remove_directory":   {"iii", onPath(1, (*System).removeDir)},
	"path_rename":             {"iiiiii", onPath(1, (*System).rename)},
	"path_symlink":            {"iiiii", (*System).symlink},
	"path_unlink_file":        {"iii", onPath(1, (*System).unlink)},

	"sock_accept":   {"iii", onSocket},
	"sock_recv":     {"iiiiii", onSocket},
	"sock_send":     {"iiiii", onSocket},
	"sock_shutdown": {"ii", onSocket},
}

var onSocket = onDescriptor(func(*System, *descriptor, args) errno { return errNotSock })
