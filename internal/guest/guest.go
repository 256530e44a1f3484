// Package guest is the contract between the VM's front ends and those who run their programs: the
// embedding API, the command and the tests.
package guest

import (
	"context"
	"errors"
	"fmt"
	"io"
	"reflect"
	"strings"
	"unsafe"

	"github.com/arborjit/arbor/bind"
	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/runtime/files"
	"github.com/arborjit/arbor/runtime/memory"
)

// ErrClosed refuses the use of a program or an instance after Close.
var ErrClosed = errors.New("use after Close")

// Mode says which engines run a program.
type Mode uint8

// The modes.
const (
	Auto      Mode = iota // interpret, and compile what is hot
	Interpret             // never compile
	Compile               // compile every function before it first runs
)

// DefaultHot is about where interpreting a function has cost as much as compiling it will.
const DefaultHot = 300

// Config is how a program is compiled.
type Config struct {
	Mode Mode
	// Hot is how many calls and back edges a function runs in the interpreter. Zero is the default,
	// and a negative number is none.
	Hot     int
	Backend backend.Options // without a Target, only Interpret is possible
	// IsDefaultTarget says that nobody asked for the target. Auto then uses it only where it is proven.
	IsDefaultTarget bool
	MaxCodeBytes    int // bounds the program's machine code; zero is the default

	Hosts []HostFunc
	// Malloc and Free name a module's allocator, as in package arbor.
	Malloc, Free string
	// Workers is how many goroutines may share the compiling of a whole program. Zero is one.
	Workers int
	// GuardPages allows the process-wide signal handler that spares modules their bounds checks.
	GuardPages bool
	// Subpackage, if set, returns the files of a script's own package, or none if that is not one.
	Subpackage func(importPath string) ([]File, error)
	Packages   []*bind.Package
	// MainOnly says that the host will use none of a script's exports, which spares preparing them.
	MainOnly bool
	PerfMap  io.Writer // if set, gets a line in Linux perf's format for each compiled function
}

// File is a named source.
type File struct {
	Name string
	Data []byte
}

// HostFunc declares a Go function that a guest can import.
//
// In and Out describe its parameters and results: an unnamed struct type stands for its fields, so
// struct{} is none, and any other type is one value.
type HostFunc struct {
	Package, Name string
	In, Out       reflect.Type
}

// HostCall is a HostFunc bound to one instance. The front end fills *In, calls Do and reads *Out.
type HostCall struct {
	In, Out unsafe.Pointer
	Do      func(ctx context.Context) error
}

// Gate lets one goroutine at a time into an instance.
type Gate interface {
	// Enter starts a call from Go, and returns what the matching Leave needs.
	Enter() (outer int32, err error)
	Leave(outer int32)
	// AsHost runs Go code that may enter. Its error ends the guest's call.
	AsHost(do func()) error
}

// Dir grants a folder to a guest.
type Dir = files.Grant

// Env is what one instance is given. A nil stream is empty, or discards.
type Env struct {
	Args, Environ  []string // Args starts with the program's name
	Stdin          io.Reader
	Stdout, Stderr io.Writer
	Dirs           []Dir
	WorkDir        string       // a script's, if Environ has no PWD
	Denied         func(Denial) // if set, hears of what a script asks for and was not granted
	Hosts          []HostCall   // for each of Config.Hosts
	Imports        []Extern     // if set, for each of a module's imports; nil where it is a host function or WASI
	Gate           Gate         // nil if nothing but a bound package will call a script back
	MaxMemory      uint64       // zero is DefaultMaxMemory
	MaxStack       uint64       // zero is DefaultMaxStack
	StressGC       bool         // collect at every allocation
}

// Files returns the part of the Env that is the guest's file system.
func (e *Env) Files() files.Config {
	config := files.Config{Stdin: e.Stdin, Stdout: e.Stdout, Stderr: e.Stderr, Grants: e.Dirs, WorkDir: e.WorkDir}
	for _, variable := range e.Environ {
		if folder, ok := strings.CutPrefix(variable, "PWD="); ok {
			config.WorkDir = folder
		}
	}
	return config
}

// Denial is a file or a variable that a script asked for in vain.
type Denial struct {
	Kind DenialKind
	Name string
}

// DenialKind says what was lacking.
type DenialKind uint8

// The kinds of denial.
const (
	DeniedFile     DenialKind = iota // a grant of its folder
	DeniedChange                     // a grant that is not read-only
	DeniedVariable                   // the variable
	DeniedEnviron                    // perhaps some of the list of all variables
)

// The default limits of an instance, in bytes.
const (
	DefaultMaxMemory = 2 << 30 >> crampedBits
	DefaultMaxStack  = 256 << 20 >> crampedBits

	// crampedBits gives a 32-bit host an eighth, since an instance reserves its whole limit.
	crampedBits = 3 * memory.Narrow
)

// Program is a checked script or module. It is safe for concurrent use.
type Program interface {
	// NewInstance makes an instance and runs none of its code.
	NewInstance(env Env) (Instance, error)
	Engine() Engine
}

// Instance is one run of a program, used by one goroutine at a time. A guest's failure is a
// *trap.Error or a *trap.Exit.
type Instance interface {
	// Init runs package initialisers or the start function. It is called once, first.
	Init(ctx context.Context) error
	// Main runs main or _start.
	Main(ctx context.Context) error
	// TypeOf returns the parameters and results of an exported function as unnamed struct types.
	TypeOf(name string) (in, out reflect.Type, err error)
	// Bind returns a call to an exported function that reads its arguments from what the pointer in
	// points to and leaves its results where out points. Their types follow the rule of HostFunc.
	// With scalars only, the call allocates nothing.
	Bind(name string, in, out reflect.Value) (func(ctx context.Context) error, error)
	// Memory returns guest memory at its current size. Writing to a script's would break its types.
	Memory() []byte
	Stats() RunStats
	Close() error
}

// PrintResults prints the fields of a struct of results on one line.
func PrintResults(out io.Writer, results reflect.Value) error {
	values := make([]any, results.NumField())
	for i := range values {
		values[i] = results.Field(i).Interface()
	}
	_, err := fmt.Fprintln(out, values...)
	return err
}
