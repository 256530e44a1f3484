// Package fuzz tests a register allocator or a target by executing what it produces.
//
// It generates programs with high register pressure, swaps, calls and irreducible loops. Each runs
// in the interpreter, fully compiled, and tiering up, and must give the same output, trap and memory.
// Every allocation passes the checker before it runs, so a wrong one cannot take the process down.
package fuzz

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"strings"
	"time"

	"github.com/arborjit/arbor/host"
	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/ssa/text"
	"github.com/arborjit/arbor/jit"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/tests/internal/gen"
	"github.com/arborjit/arbor/vm/ssafile"
)

// Options say what to test, and on which programs.
type Options struct {
	Target       jit.Target                // nil for the host's
	NewAllocator func() regalloc.Allocator // nil for tree scan
	Regs         int                       // allocatable registers per class; zero for all
	Edges        regalloc.EdgePolicy

	// Seed is that of the first of Count programs. Each next one adds 1.
	Seed  uint64
	Count int
	// Progress, if set, is called after each program.
	Progress func(done int)
}

// Failure is a program on which the engines differ, or which failed to compile.
type Failure struct {
	Seed uint64
	// Program is the shrunken program as .ssa text.
	Program []byte
	// Hot is the threshold of the tiering run that failed, or zero if the compiled run did.
	Hot       int
	Want, Got string
}

func (f *Failure) Error() string {
	return fmt.Sprintf("seed %d: the interpreter gives\n\t%s\nand compiled code gives\n\t%s", f.Seed, f.Want, f.Got)
}

// memoryLabel comes between a run's output and the checksum of its memory.
const memoryLabel = ", memory "

// showsInOutput reports whether more than memory differs, so that running the program shows it.
func (f *Failure) showsInOutput() bool {
	want, _, _ := strings.Cut(f.Want, memoryLabel)
	got, _, _ := strings.Cut(f.Got, memoryLabel)
	return want != got
}

// patience is far more than a generated program needs. Past it, wrong code is taken to be looping.
const patience = 10 * time.Second

// Run tests programs until one fails, which it shrinks and returns as a [*Failure].
func Run(ctx context.Context, options Options) error {
	settings := backend.Options{
		Target: options.Target, NewAllocator: options.NewAllocator, Regs: options.Regs, Edges: options.Edges, Check: true,
	}
	if settings.Target == nil {
		settings.Target = host.Native()
	}
	if err := probe(settings); err != nil {
		return err
	}
	for done := range options.Count {
		seed := options.Seed + uint64(done)
		// Different low thresholds enter different loops.
		t := trial{ctx, settings, 1 + int(seed%4)}
		if program := gen.New(seed); t.compare(program) != nil {
			return t.shrink(seed, program)
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		if options.Progress != nil {
			options.Progress(done + 1)
		}
	}
	return nil
}

// probe refuses options under which no program could run.
func probe(settings backend.Options) error {
	if _, err := jit.NewPipeline(settings); err != nil {
		return err
	}
	space, err := settings.Target.NewCodeSpace(backend.SpaceConfig{Regs: settings.Regs, MaxCodeBytes: 1 << 20})
	if err != nil {
		return err
	}
	return space.Close()
}

type trial struct {
	ctx      context.Context
	settings backend.Options
	hot      int
}

func (t trial) shrink(seed uint64, program *gen.Program) error {
	failure := t.compare(program)
	gen.Shrink(program, func(smaller *gen.Program) bool {
		found := t.compare(smaller)
		if found == nil || failure != nil && failure.showsInOutput() && !found.showsInOutput() {
			return false
		}
		failure = found
		return true
	})
	if failure == nil {
		return errors.Join(t.ctx.Err(), fmt.Errorf("seed %d failed, but not a second time", seed))
	}
	failure.Seed = seed
	return failure
}

func (t trial) compare(program *gen.Program) *Failure {
	module := program.Module()
	want, wantErr := t.observe(module, guest.Config{Mode: guest.Interpret, Backend: backend.Options{Check: true}})
	for _, config := range []guest.Config{{Mode: guest.Compile, Backend: t.settings}, {Hot: t.hot, Backend: t.settings}} {
		got, gotErr := t.observe(module, config)
		// An allocator may refuse a function past a size that it states.
		if t.ctx.Err() != nil || errors.As(gotErr, new(*regalloc.SizeError)) {
			continue
		}
		if got != want || wantErr != nil || gotErr != nil {
			return &Failure{Program: []byte(module.String()), Hot: config.Hot, Want: describe(want, wantErr), Got: describe(got, gotErr)}
		}
	}
	return nil
}

func describe(observed string, err error) string {
	if err != nil {
		return err.Error()
	}
	return observed
}

// observe runs a program, and sums up what it printed, how it ended and what it left in memory.
func (t trial) observe(module *text.Module, config guest.Config) (string, error) {
	// An emulator takes time for each page that is mapped.
	const room = 1 << 20
	config.MaxCodeBytes = room
	program, err := ssafile.CompileModule("fuzz.ssa", module, config)
	if err != nil {
		return "", err
	}
	defer program.Engine().Close()
	var output bytes.Buffer
	instance, err := program.NewInstance(guest.Env{Stdout: &output, MaxStack: room})
	if err != nil {
		return "", err
	}
	defer instance.Close()
	ctx, cancel := context.WithTimeout(t.ctx, patience)
	defer cancel()
	err = instance.Main(ctx)
	if failure, trapped := errors.AsType[*trap.Error](err); trapped && failure.Kind != trap.Canceled {
		fmt.Fprint(&output, "trap: ", failure.Message)
		// Checks of bounds may be merged, so their lines may differ.
		if failure.Kind != trap.MemoryBounds {
			fmt.Fprint(&output, " at ", failure.Frames)
		}
	} else if err != nil {
		return "", err
	}
	return fmt.Sprintf("%s%s%08x", bytes.TrimSpace(output.Bytes()), memoryLabel, crc32.ChecksumIEEE(instance.Memory())), nil
}
