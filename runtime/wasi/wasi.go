// Package wasi implements WASI preview 1, the system calls of WebAssembly commands.
//
// A guest sees only what its Config grants. Package files does the work on files and streams, and
// confines it; this one decodes the calls. There are no sockets and no signals.
package wasi

import (
	"context"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/arborjit/arbor/runtime/files"
	"github.com/arborjit/arbor/runtime/trap"
)

// ModuleName is the module from which a guest imports these functions.
const ModuleName = "wasi_snapshot_preview1"

// Config is what a guest is granted.
type Config struct {
	Args, Environ []string // Args starts with the program's name; Environ holds KEY=value
	Files         files.Config
}

// System is the operating system of one guest. One goroutine at a time uses it.
type System struct {
	args, environ []string
	started       time.Time
	files         *files.System
	descriptors   files.Table[*descriptor]

	// The call in progress.
	ctx     context.Context
	memory  []byte
	listed  [][]byte // its buffers
	scratch []byte   // to join or split those
}

// New opens the granted folders.
func New(c Config) (*System, error) {
	for _, text := range slices.Concat(c.Args, c.Environ) {
		if strings.ContainsRune(text, 0) {
			return nil, fmt.Errorf("the argument or variable %q holds a zero byte", text)
		}
	}
	granted, err := files.New(c.Files)
	if err != nil {
		return nil, err
	}
	s := &System{args: slices.Clone(c.Args), environ: slices.Clone(c.Environ), started: time.Now(), files: granted}
	for number := range files.NumStreams {
		s.descriptors.Append(&descriptor{stream: number})
	}
	s.announce(granted.Mounts)
	return s, nil
}

// announce makes relative names work in C, Rust and Go alike. Go matches only absolute names, and
// without PWD starts in the first folder. C starts at the root, and matches ".." only as written.
func (s *System) announce(mounts []files.Mount) {
	for _, m := range mounts {
		s.descriptors.Append(&descriptor{File: m.Folder, grantedAs: m.Name})
		if !path.IsAbs(m.Written) && !slices.ContainsFunc(s.environ, func(v string) bool { return strings.HasPrefix(v, "PWD=") }) {
			s.environ = append(s.environ, "PWD=/")
		}
	}
	for _, m := range mounts {
		if climbs(m.Written) {
			s.descriptors.Append(&descriptor{File: m.Folder, grantedAs: m.Written})
		}
	}
}

// Close closes the files and folders that the guest holds, but not its standard streams.
func (s *System) Close() error { return errors.Join(s.descriptors.Close(), s.files.Close()) }

// Func is a system call.
type Func struct {
	params string
	run    func(s *System, a args) error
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
	slots[0] = uint64(files.ErrnoOf(f.run(s, slots)))
	s.ctx, s.memory = nil, nil
	if err := ctx.Err(); err != nil {
		return &trap.Error{Kind: trap.Canceled, Message: err.Error(), Cause: err}
	}
	return nil
}

// args are the arguments of a call.
type args []uint64

func (a args) u32(i int) uint32 { return uint32(a[i]) }

var funcs = map[string]Func{
	"args_get":          {"ii", func(s *System, a args) error { return s.putStrings(s.args, a) }},
	"args_sizes_get":    {"ii", func(s *System, a args) error { return s.putSizes(s.args, a) }},
	"environ_get":       {"ii", func(s *System, a args) error { return s.putStrings(s.environ, a) }},
	"environ_sizes_get": {"ii", func(s *System, a args) error { return s.putSizes(s.environ, a) }},
	"clock_res_get":     {"ii", (*System).clockResolution},
	"clock_time_get":    {"iIi", (*System).clockTime},
	"poll_oneoff":       {"iiii", (*System).poll},
	"proc_exit":         {"i", nil},
	"proc_raise":        {"i", func(*System, args) error { return files.ErrNoSys }},
	"random_get":        {"ii", (*System).random},
	"sched_yield":       {"", func(*System, args) error { return nil }},

	"fd_advise":             {"iIIi", onDescriptor(rightAdvise, (*System).advise)},
	"fd_allocate":           {"iII", onDescriptor(rightAllocate, (*System).allocate)},
	"fd_close":              {"i", onDescriptor(0, (*System).closeDescriptor)},
	"fd_datasync":           {"i", onDescriptor(rightDataSync, (*System).sync)},
	"fd_fdstat_get":         {"ii", onDescriptor(0, (*System).status)},
	"fd_fdstat_set_flags":   {"ii", onDescriptor(rightSetFlags, (*System).setFlags)},
	"fd_fdstat_set_rights":  {"iII", onDescriptor(0, (*System).dropRights)},
	"fd_filestat_get":       {"ii", onDescriptor(rightStat, (*System).statDescriptor)},
	"fd_filestat_set_size":  {"iI", onDescriptor(rightSetSize, (*System).truncate)},
	"fd_filestat_set_times": {"iIIi", onDescriptor(rightSetTimes, (*System).touchDescriptor)},
	"fd_pread":              {"iiiIi", onDescriptor(rightRead|rightSeek, (*System).readAt)},
	"fd_prestat_dir_name":   {"iii", onDescriptor(0, (*System).grantName)},
	"fd_prestat_get":        {"ii", onDescriptor(0, (*System).grant)},
	"fd_pwrite":             {"iiiIi", onDescriptor(rightWrite|rightSeek, (*System).writeAt)},
	"fd_read":               {"iiii", onDescriptor(rightRead, (*System).read)},
	"fd_readdir":            {"iiiIi", onDescriptor(rightReadDir, (*System).readDir)},
	"fd_renumber":           {"ii", onDescriptor(0, (*System).renumber)},
	"fd_seek":               {"iIii", onDescriptor(rightSeek, (*System).seek)},
	"fd_sync":               {"i", onDescriptor(rightSync, (*System).sync)},
	"fd_tell":               {"ii", onDescriptor(rightTell, (*System).tell)},
	"fd_write":              {"iiii", onDescriptor(rightWrite, (*System).write)},

	"path_create_directory":   {"iii", onPath(1, rightMakeDir, (*System).makeDir)},
	"path_filestat_get":       {"iiiii", onPath(2, rightStatPath, (*System).statPath)},
	"path_filestat_set_times": {"iiiiIIi", onPath(2, rightSetPathTimes, (*System).touchPath)},
	"path_link":               {"iiiiiii", onPath(2, rightLinkFrom, (*System).link)},
	"path_open":               {"iiiiiIIii", onPath(2, rightOpen, (*System).open)},
	"path_readlink":           {"iiiiii", onPath(1, rightReadLink, (*System).readLink)},
	"path_remove_directory":   {"iii", onPath(1, rightRemoveDir, (*System).removeDir)},
	"path_rename":             {"iiiiii", onPath(1, rightRenameFrom, (*System).rename)},
	"path_symlink":            {"iiiii", (*System).symlink},
	"path_unlink_file":        {"iii", onPath(1, rightUnlink, (*System).unlink)},

	"sock_accept":   {"iii", onSocket},
	"sock_recv":     {"iiiiii", onSocket},
	"sock_send":     {"iiiii", onSocket},
	"sock_shutdown": {"ii", onSocket},
}

var onSocket = onDescriptor(0, func(*System, *descriptor, args) error { return files.ErrNotSocket })
