package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/testenv/small"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/chaitin"
	"github.com/arborjit/arbor/regalloc/coalesce"
	"github.com/arborjit/arbor/regalloc/everywhere"
	"github.com/arborjit/arbor/regalloc/graph"
	"github.com/arborjit/arbor/regalloc/irc"
	"github.com/arborjit/arbor/regalloc/linearscan"
	"github.com/arborjit/arbor/regalloc/treescan"
	"github.com/arborjit/arbor/st200"
	"github.com/arborjit/arbor/vm/load"
	"github.com/arborjit/arbor/x86"
)

type allocator struct {
	name    string
	isGraph bool
	create  func() regalloc.Allocator
}

func twoPhase(name string, method coalesce.Method) allocator {
	return allocator{"graph/" + name, true, func() regalloc.Allocator {
		return graph.New(graph.Options{Coalesce: coalesce.Options{Method: method}})
	}}
}

var (
	treeScan   = allocator{"treescan", false, func() regalloc.Allocator { return treescan.New() }}
	linearScan = allocator{"linearscan", false, linearscan.New}
	iterated   = allocator{"irc", true, irc.New}
	brute      = twoPhase("brute", coalesce.Brute)

	allocators = []allocator{
		treeScan, linearScan, {"chaitin", true, chaitin.New}, iterated,
		twoPhase("briggs-george", coalesce.BriggsGeorge), brute, twoPhase("chordal", coalesce.Chordal), twoPhase("optimistic", coalesce.Optimistic),
		{"treescan/everywhere", false, func() regalloc.Allocator { return treescan.New(treescan.WithSpiller(&everywhere.FurthestFirst{})) }},
		{"treescan/optimal", false, func() regalloc.Allocator { return treescan.New(treescan.WithSpiller(&everywhere.Optimal{})) }},
	}
)

// machine is a target with a number of registers.
type machine struct {
	name   string
	target backend.Target
	regs   int
}

var (
	fullX86    = machine{"x86-64", x86.Target(), 0}
	fullST200  = machine{"ST200", st200.Target(), 0}
	smallST200 = []machine{{"ST200, 18 registers", st200.Target(), 18}, {"ST200, 8 registers", st200.Target(), 8}}
)

func (m machine) compile(path string, a allocator) (guest.Program, error) {
	files, err := load.Read(path)
	if err != nil {
		return nil, err
	}
	return load.Compile(files, guest.Config{Mode: guest.Compile, Backend: backend.Options{Target: m.target, Regs: m.regs, NewAllocator: a.create, Check: true}})
}

// corpus is the programs to measure. It keeps the functions that were selected for them.
type corpus struct {
	scripts, modules []string
	selections       map[[2]string]*selection
}

// selection is what an allocator gets for one program on one machine.
type selection struct {
	funcs     []*regalloc.Func
	registers *regalloc.Machine
}

// findCorpus writes the scripts to scratch, and looks for the modules in folder.
func findCorpus(scratch, folder string, modules []string) (*corpus, error) {
	scripts, err := small.Write(".", scratch)
	if err != nil {
		return nil, fmt.Errorf("%w; run this from the root of the repository", err)
	}
	c := &corpus{scripts: scripts, selections: map[[2]string]*selection{}}
	for _, name := range modules {
		if _, err := os.Stat(filepath.Join(folder, name)); err == nil && folder != "" {
			c.modules = append(c.modules, filepath.Join(folder, name))
		}
	}
	return c, nil
}

func (c *corpus) selected(path string, m machine) (*selection, error) {
	key := [2]string{path, m.name}
	if s := c.selections[key]; s != nil {
		return s, nil
	}
	program, err := m.compile(path, treeScan)
	if err != nil {
		return nil, err
	}
	defer program.Engine().Close()
	s := &selection{}
	c.selections[key] = s
	if err := program.Engine().CompileAll(s.add); err != nil {
		return nil, err
	}
	// Another compiler would have the paths of a Go module's twins in the functions themselves.
	for fn, name := range program.Engine().Funcs() {
		if strings.HasSuffix(name, ".resume") {
			listing, err := program.Engine().Inspect(ssa.FuncID(fn))
			if err != nil {
				return nil, err
			}
			if err := s.add(listing); err != nil {
				return nil, err
			}
		}
	}
	return s, nil
}

func (s *selection) add(listing *guest.Listing) error {
	f := listing.Selected
	s.registers = listing.Generator.Registers()
	s.funcs = append(s.funcs, &regalloc.Func{
		VRegs: slices.Clone(f.VRegs), Operands: slices.Clone(f.Operands), Instrs: slices.Clone(f.Instrs), Blocks: slices.Clone(f.Blocks),
		Edges: slices.Clone(f.Edges), Preds: slices.Clone(f.Preds), Lists: slices.Clone(f.Lists),
	})
	return nil
}
