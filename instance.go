package arbor

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"sync/atomic"

	"github.com/arborjit/arbor/internal/guard"
	"github.com/arborjit/arbor/internal/guest"
)

// Env is what an instance is given. The zero value grants nothing.
type Env struct {
	Args    []string // after the program's name
	Environ []string // as NAME=VALUE
	// A nil Stdin is empty, and a nil Stdout or Stderr discards. No Read or Write begins after the
	// call into the guest has returned. One that is blocked when the call's context ends, which
	// means that it has lasted 30 ms, is left to finish alone, and may outlive the call and Close.
	Stdin          io.Reader
	Stdout, Stderr io.Writer
	// Dirs grants folders. It maps the path that the guest sees to the host's. With ":ro" after
	// either path, the guest can only read: {"/data:ro": "testdata"}.
	Dirs map[string]string
	// FS grants file systems, such as an embed.FS, by the path that the guest sees. They are read-only.
	FS map[string]fs.FS
	// MaxMemory and MaxStack are in bytes. Zero means 2 GiB and 256 MiB.
	MaxMemory, MaxStack uint64
}

// Instance is one run of a program, with memory of its own. One goroutine at a time may use it,
// except that any may call Close.
type Instance struct {
	guest     guest.Instance
	isModule  bool
	guard     guard.Guard
	lastStats atomic.Pointer[RunStats]
}

// NewInstance makes an instance, and runs its package initialisers or its start function.
func (p *Program) NewInstance(ctx context.Context, env Env) (*Instance, error) {
	instance := &Instance{isModule: p.isModule}
	instance.lastStats.Store(&RunStats{})
	instance.guard.Release = func() error { return errors.Join(instance.readStats(), instance.guest.Close()) }
	given := guest.Env{
		Args: append([]string{p.name}, env.Args...), Environ: slices.Clone(env.Environ),
		Stdin: env.Stdin, Stdout: env.Stdout, Stderr: env.Stderr, MaxMemory: env.MaxMemory, MaxStack: env.MaxStack,
	}
	var err error
	if given.Dirs, err = env.grants(); err != nil {
		return nil, err
	}
	for _, host := range p.hosts {
		given.Hosts = append(given.Hosts, host.attach(instance, host.mayOverlap))
	}
	if instance.guest, err = p.guest.NewInstance(given); err != nil {
		return nil, err
	}
	if concurrent, ok := instance.guest.(guest.Concurrent); ok {
		instance.guard.Lender = concurrent.Lender()
	}
	if err := instance.use(func() error { return instance.guest.Init(ctx) }); err != nil {
		return nil, errors.Join(err, instance.Close())
	}
	return instance, nil
}

func (in *Instance) use(do func() error) error {
	outer, err := in.guard.Enter()
	if err != nil {
		return err
	}
	defer in.guard.Leave(outer)
	return do()
}

// asHost runs a host function, which may call back.
func (in *Instance) asHost(mayOverlap bool, do func()) error {
	if in.guard.Lender != nil {
		return in.asOuting(mayOverlap, do)
	}
	defer in.guard.EndHost(in.guard.BeginHost())
	do()
	return nil
}

func (in *Instance) asOuting(mayOverlap bool, do func()) (err error) {
	outing, err := in.guard.Lender.Leave(mayOverlap)
	if err != nil {
		return err
	}
	defer func() { err = outing.Arrive() }()
	do()
	return nil
}

// Main runs a script's main function or a module's _start. An exit with status zero is no error.
func (in *Instance) Main(ctx context.Context) error {
	err := in.use(func() error { return in.guest.Main(ctx) })
	if exit, ok := errors.AsType[*ExitError](err); ok && exit.Code == 0 {
		return nil
	}
	return err
}

// ReadAt copies from a module's memory. It implements [io.ReaderAt].
func (in *Instance) ReadAt(p []byte, offset int64) (int, error) {
	return in.access(offset, len(p), func(memory []byte) { copy(p, memory) })
}

// WriteAt copies to a module's memory. It implements [io.WriterAt].
func (in *Instance) WriteAt(p []byte, offset int64) (int, error) {
	return in.access(offset, len(p), func(memory []byte) { copy(memory, p) })
}

func (in *Instance) access(offset int64, size int, do func(memory []byte)) (int, error) {
	if !in.isModule {
		// Compiled scripts trust the pointers in their memory.
		return 0, errors.New("only a WebAssembly module has linear memory")
	}
	err := in.use(func() error {
		memory := in.guest.Memory()
		if offset < 0 || offset > int64(len(memory)-size) {
			return fmt.Errorf("%d bytes at offset %d are outside the guest's %d bytes of linear memory", size, offset, len(memory))
		}
		do(memory[offset:])
		return nil
	})
	if err != nil {
		return 0, err
	}
	return size, nil
}

// RunStats counts what an instance has done.
type RunStats struct {
	OSREntries uint64 // how often a running loop moved from the interpreter to compiled code
	Cycles     uint64 // of compiled code, on an emulated target
}

// Stats returns what the instance has done so far, also after Close.
func (in *Instance) Stats() RunStats {
	// A closed or busy instance answers with the last reading.
	_ = in.use(in.readStats)
	return *in.lastStats.Load()
}

func (in *Instance) readStats() error {
	in.lastStats.Store(new(RunStats(in.guest.Stats())))
	return nil
}

// Close frees the instance's memory. If a call is in progress, that happens when the call returns; end
// its context to stop it. An unreachable instance is freed too, but only once Go next collects.
func (in *Instance) Close() error { return in.guard.Close() }
