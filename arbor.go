// Package arbor runs Go scripts and WebAssembly modules inside a Go program.
//
// A script or a module is a guest. It starts in an interpreter, and what gets hot is compiled to machine
// code. It reaches only its own memory and what its [Env] grants, and it stops when its context ends.
//
// [Run] runs a script in one call. For more, [Compile] a [Program] once, make an [Instance] for each
// run or goroutine, and call into it through [Func]. [Host] offers Go functions to the guest.
package arbor

import (
	"bytes"
	"context"
	"errors"
	"io/fs"
	"os"
	"runtime"
	"time"

	"github.com/arborjit/arbor/bind"
	"github.com/arborjit/arbor/host"
	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/jit"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/vm/load"
)

// Run compiles a program and runs it to its end, on the process's standard streams.
func Run(ctx context.Context, name string, source []byte) error {
	program, err := Compile(name, source, Config{})
	if err != nil {
		return err
	}
	defer program.Close()
	instance, err := program.NewInstance(ctx, Env{Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr})
	if err != nil {
		return err
	}
	defer instance.Close()
	return instance.Main(ctx)
}

// Engine says which tiers run a program.
type Engine uint8

// The engines.
const (
	Auto        Engine = iota // interpret, and compile what is hot where the host allows it
	Interpreter               // never compile
	JIT                       // compile everything when the first instance is made
)

// Config says how a program is compiled. The zero value suits most uses.
type Config struct {
	Engine Engine
	// Hot is how many calls or loop iterations a function is interpreted for. Zero is the default of
	// 300, and also lets hot code be compiled in the background.
	Hot int
	// Hosts are the Go functions that the program may import.
	Hosts []HostFunc
	// Malloc and Free name the exports by which strings and bytes get a place in a module's memory.
	// If both are empty, they are "malloc" and "free". If only Free is, the module frees what it is given.
	Malloc, Free string
	// GuardPages lets a module's code do without bounds checks, so it compiles and runs faster. That
	// installs a handler of SIGSEGV for the whole process, which passes other faults on. Where it cannot
	// be done, which is everywhere but on linux/amd64, the checks stay. Traps are the same either way.
	GuardPages bool
	// Packages are the bound packages that a script may import, such as those under package bindings.
	Packages []*bind.Package

	Target       jit.Target                // nil for that of this processor
	NewAllocator func() regalloc.Allocator // nil for tree scan
	Regs         int                       // allocatable registers per class; zero for all
	Edges        regalloc.EdgePolicy
	Check        bool // verify the bytecode, the SSA and the allocation of every function
}

// Program is a checked script or module, and the code compiled for it so far. Its instances share
// that code. It is safe for concurrent use.
type Program struct {
	name     string
	guest    guest.Program
	hosts    []HostFunc
	isModule bool
}

// Compile checks a Go script, a WebAssembly module or SSA text. The name appears in messages, and
// SSA text needs one that ends in ".ssa". What is wrong with a source is a [SourceError].
func Compile(name string, source []byte, config Config) (*Program, error) {
	return compile(name, []guest.File{{Name: name, Data: bytes.Clone(source)}}, nil, config)
}

// Load compiles a file, or a folder that holds a script of several files. A script may have packages of
// its own in the folders below, as with [LoadFS].
func Load(path string, config Config) (*Program, error) {
	return loadTree(path, load.OnDisk(path), config)
}

// LoadFS is [Load] for a file or a folder in a file system, such as an embed.FS. A script imports its
// own packages as Go does, by the module's path in the nearest go.mod and then their folder. Without a
// go.mod, their folder alone is the path. It can import any package in the file system.
func LoadFS(files fs.FS, path string, config Config) (*Program, error) {
	return loadTree(path, load.InFS(files, path), config)
}

func loadTree(name string, tree load.Tree, config Config) (*Program, error) {
	files, err := tree.Read()
	if err != nil {
		return nil, err
	}
	return compile(name, files, tree.Subpackage, config)
}

func compile(name string, files []guest.File, subpackage func(string) ([]guest.File, error), config Config) (*Program, error) {
	modes := [...]guest.Mode{Auto: guest.Auto, Interpreter: guest.Interpret, JIT: guest.Compile}
	if int(config.Engine) >= len(modes) {
		return nil, errors.New("Config.Engine is none of Auto, Interpreter and JIT")
	}
	settings := guest.Config{Mode: modes[config.Engine], Hot: config.Hot, GuardPages: config.GuardPages, Backend: backend.Options{
		Target: config.Target, NewAllocator: config.NewAllocator, Regs: config.Regs, Edges: config.Edges, Check: config.Check,
	}}
	settings.Packages, settings.Subpackage = config.Packages, subpackage
	if config.Target == nil {
		settings.Backend.Target, settings.IsDefaultTarget = host.Native(), true
	}
	// An allocator of the user's may not expect other goroutines, and cycles must not depend on a race.
	if config.NewAllocator == nil && config.Target == nil {
		settings.Workers = runtime.GOMAXPROCS(0)
	}
	settings.Malloc, settings.Free = config.Malloc, config.Free
	for _, host := range config.Hosts {
		if host.attach == nil {
			return nil, errors.New("Config.Hosts holds a HostFunc that Host did not make from a function")
		}
		settings.Hosts = append(settings.Hosts, host.declared)
	}
	program, err := load.Compile(files, settings)
	if err != nil {
		return nil, err
	}
	return &Program{name, program, append([]HostFunc(nil), config.Hosts...), load.IsModule(files[0])}, nil
}

// CompileStats sums up what has been compiled for a program.
type CompileStats struct {
	Functions int // loop entries included
	CodeBytes int
	Time      time.Duration
	// Interpreted says why hot code was left to the interpreter, if any was.
	Interpreted string
}

// Stats returns what has been compiled so far.
func (p *Program) Stats() CompileStats {
	stats := p.guest.Engine().Stats()
	return CompileStats{stats.Functions, stats.CodeBytes, stats.Times.Total(), stats.Interpreted}
}

// Close refuses new instances, and frees the compiled code once the last instance is closed.
func (p *Program) Close() error { return p.guest.Engine().Close() }
