package main

import (
	"errors"
	"runtime"
	"slices"

	"github.com/arborjit/arbor/arm64"
	"github.com/arborjit/arbor/bindings"
	"github.com/arborjit/arbor/cmd/arbor/internal/cli"
	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/st200"
	"github.com/arborjit/arbor/x86"
)

const compilerGroup = "Flags of the compiler"

// compilerFlags are those of every command that compiles.
type compilerFlags struct {
	target     *choice[backend.Target]
	edges      *choice[regalloc.EdgePolicy]
	regs       int
	check      bool
	guardPages bool

	allocator *allocatorFlags
	command   *cli.Command
}

func addCompilerFlags(command *cli.Command) *compilerFlags {
	flags := command.Group(compilerGroup)
	c := &compilerFlags{allocator: addAllocatorFlags(command), command: command}
	// The first is the default.
	targets := []backend.Target{x86.Target(), arm64.Target(), st200.Target()}
	if runtime.GOARCH == "arm64" {
		slices.Reverse(targets[:2])
	}
	c.target = addChoice(flags, "target", "machine to compile for; st200 is emulated",
		[]string{targets[0].Name(), targets[1].Name(), targets[2].Name()}, targets)
	c.edges = addChoice(command.Group(allocatorGroup), "edges", "what becomes of copies on critical edges",
		[]string{"motion", "split", "never"}, []regalloc.EdgePolicy{regalloc.MoveCopies, regalloc.SplitEdges, regalloc.NeverSplit})
	command.Group(allocatorGroup).IntVar(&c.regs, "regs", 0, "allocatable registers per class (default all)")
	flags.BoolVar(&c.check, "check", false, "verify the bytecode, the SSA and the allocation")
	flags.BoolVar(&c.guardPages, "guard-pages", true, "where it can be done, catch a module's accesses out of bounds without checking each")
	return c
}

func (c *compilerFlags) isEmulated() bool { return c.target.String() == "st200" }

// workers is one for an emulated target, whose cycles must not depend on where code lands.
func (c *compilerFlags) workers() int {
	if c.isEmulated() {
		return 1
	}
	return runtime.GOMAXPROCS(0)
}

func (c *compilerFlags) config() (guest.Config, error) {
	options := backend.Options{Target: c.target.value(), Regs: c.regs, Edges: c.edges.value(), Check: c.check}
	if c.regs < 0 {
		return guest.Config{}, errors.New("--regs must not be negative")
	}
	var err error
	options.NewAllocator, err = c.allocator.choice().Resolve()
	return guest.Config{Backend: options, IsDefaultTarget: !c.command.Has("target"), GuardPages: c.guardPages, Packages: bindings.All()}, err
}
