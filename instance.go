package arbor

import (
	"context"
	"errors"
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
	// So may a Read that one of a script's goroutines waits for.
	Stdin          io.Reader
	Stdout, Stderr io.Writer
	// Dirs grants folders. It maps the path that the guest sees to the host's. With ":ro" after
	// either path, the guest can only read: {"/data:ro": "testdata"}.
	Dirs map[string]string
	// FS grants file systems, such as an embed.FS, by the path that the guest sees. They are read-only.
	FS map[string]fs.FS
	// Imports gives a module what [Config.Hosts] and WASI do not. The key "module.name" is for one
	// import, and "module" with an *[Instance] is for all from that module.
	Imports map[string]Extern
	// MaxMemory and MaxStack are in bytes. Zero means 2 GiB and 256 MiB, or an eighth of those on a
	// 32-bit host.
	MaxMemory, MaxStack uint64
}

// Instance is one run of a program, with memory of its own. One goroutine at a time may use it,
// except that any may call Close.
type Instance struct {
	guest     guest.Instance
	guard     guard.Guard
	lastStats atomic.Pointer[RunStats]
}

// NewInstance makes an instance, and runs its package initialisers or its start function.
func (p *Program) NewInstance(ctx context.Context, env Env) (*Instance, error) {
	instance := new(Instance)
	instance.lastStats.Store(&RunStats{})
	instance.guard.Release = instance.release
	given := guest.Env{
		Args: append([]string{p.name}, env.Args...), Environ: slices.Clone(env.Environ),
		Stdin: env.Stdin, Stdout: env.Stdout, Stderr: env.Stderr, MaxMemory: env.MaxMemory, MaxStack: env.MaxStack,
		Gate: gate{instance},
	}
	var err error
	if given.Dirs, err = env.grants(); err != nil {
		return nil, err
	}
	for _, host := range p.hosts {
		given.Hosts = append(given.Hosts, host.attach(instance, host.mayOverlap))
	}
	if err := instance.start(ctx, p, given, env.Imports); err != nil {
		return nil, errors.Join(err, instance.Close())
	}
	return instance, nil
}

func (in *Instance) start(ctx context.Context, p *Program, given guest.Env, imports map[string]Extern) (err error) {
	l := linker{instance: in}
	if l.outer, err = in.guard.Enter(); err != nil {
		return err
	}
	defer func() { in.guard.Leave(l.outer) }()
	if len(imports) > 0 {
		if given.Imports, err = l.resolve(p, imports); err != nil {
			return err
		}
	}
	made, err := p.guest.NewInstance(given)
	if err != nil {
		return err
	}
	in.guest = made
	if concurrent, ok := made.(guest.Concurrent); ok {
		in.guard.Lender = concurrent.Lender()
	}
	return made.Init(ctx)
}

func (in *Instance) release() error {
	if in.guest == nil {
		return nil
	}
	return errors.Join(in.readStats(), in.guest.Close())
}

func (in *Instance) use(do func() error) error {
	outer, err := in.guard.Enter()
	if err != nil {
		return err
	}
	defer in.guard.Leave(outer)
	return do()
}

// gate implements guest.Gate.
type gate struct{ in *Instance }

func (g gate) Enter() (guard.State, error) { return g.in.guard.Enter() }
func (g gate) Leave(outer guard.State)     { g.in.guard.Leave(outer) }

func (g gate) AsHost(do func()) error {
	if g.in.guard.Lender != nil {
		return g.in.asOuting(false, do)
	}
	defer g.in.guard.EndHost(g.in.guard.BeginHost())
	do()
	return nil
}

// asOuting runs a host function while a script's other goroutines go on.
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
