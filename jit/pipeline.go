package jit

import (
	"errors"
	"fmt"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/jit/internal/opt"
	"github.com/arborjit/arbor/jit/internal/scalarise"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/treescan"
)

// pipeline takes functions from SSA to machine code.
type pipeline struct {
	options    backend.Options
	generator  backend.Generator
	allocator  regalloc.Allocator
	optimiser  opt.Optimiser
	scalariser scalarise.Pass
	hasVectors bool
	verifier   ssa.Verifier
	compiled   backend.Compiled

	step  string // what is running, for errors
	watch backend.Stopwatch
}

// NewPipeline returns the unchecked compiler that Arbor's own VM uses. Its types are internal to
// this module; other programs use a [Module].
func NewPipeline(options backend.Options) (backend.Pipeline, error) {
	if options.Target == nil {
		return nil, errors.New("no target to compile for")
	}
	if options.NewAllocator == nil {
		options.NewAllocator = func() regalloc.Allocator { return treescan.New() }
	}
	if options.Edges > regalloc.NeverSplit {
		return nil, fmt.Errorf("unknown edge policy %d", options.Edges)
	}
	p := &pipeline{options: options}
	if err := p.reset(); err != nil {
		return nil, err
	}
	return p, nil
}

// reset replaces everything that keeps state between functions.
func (p *pipeline) reset() error {
	generator, err := p.options.Target.NewGenerator(p.options.Regs)
	if err != nil {
		return err
	}
	p.generator, p.allocator, p.optimiser = generator, p.options.NewAllocator(), opt.Optimiser{}
	vectors, ok := generator.(backend.Vectors)
	p.hasVectors = ok && vectors.HasVectors()
	p.optimiser.Registers = generator.Registers().Allocatable[0].Len()
	_, p.optimiser.KeepsDivisions = generator.(backend.Interpreter)
	return nil
}

func (p *pipeline) Generator() backend.Generator { return p.generator }

func (p *pipeline) Allocator() regalloc.Allocator { return p.allocator }

func (p *pipeline) Compile(f *ssa.Func) (compiled *backend.Compiled, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = errors.Join(fmt.Errorf("internal error: %v", cause), p.reset())
		}
		if err != nil {
			compiled, err = nil, fmt.Errorf("compiling %s: %s: %w", f.Name, p.step, err)
		}
	}()
	c := &p.compiled
	c.SSA, c.Times, p.watch = f, backend.Times{}, backend.StartStopwatch()
	machine := p.generator.Registers()

	if err := p.check("checking the input", func() error { return p.verifier.Verify(f) }); err != nil {
		return nil, err
	}
	if !p.hasVectors {
		p.step = "scalarise"
		if err := p.scalariser.Run(f); err != nil {
			return nil, err
		}
	}
	p.optimiser.Run(f, &p.step)
	p.lap(backend.PhaseOptimise)
	if err := p.check("checking the optimiser", func() error { return p.verifier.VerifyOptimised(f) }); err != nil {
		return nil, err
	}

	p.step = "select"
	c.Selected = p.generator.Select(f)
	p.lap(backend.PhaseSelect)
	if err := p.check("checking the selection", func() error { return c.Selected.Validate(machine) }); err != nil {
		return nil, err
	}

	p.step = "allocate"
	if err := p.allocator.Allocate(c.Selected, machine, p.options.Edges, &c.Allocation); err != nil {
		return nil, err
	}
	p.lap(backend.PhaseRegalloc)
	if err := p.check("checking the allocation", func() error { return regalloc.Check(c.Selected, machine, &c.Allocation) }); err != nil {
		return nil, err
	}

	p.step = "emit"
	err = p.generator.Emit(&c.Allocation, &c.Code)
	p.lap(backend.PhaseEmit)
	return c, err
}

func (p *pipeline) check(step string, check func() error) error {
	if !p.options.Check {
		return nil
	}
	p.step = step
	defer p.lap(backend.PhaseCheck)
	return check()
}

// lap charges the time since the last lap to a phase.
func (p *pipeline) lap(phase backend.Phase) { p.compiled.Times[phase] += p.watch.Lap() }
