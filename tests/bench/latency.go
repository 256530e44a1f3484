package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/tetratelabs/wazero"

	"github.com/arborjit/arbor/host"
	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/tests/internal/shapes"
	"github.com/arborjit/arbor/vm/load"
)

// compileWithArbor compiles a module, and with twins also what only resuming a goroutine needs.
func compileWithArbor(file guest.File, twins bool) contender {
	return func() (time.Duration, []byte, error) {
		start := time.Now()
		program, err := load.Compile([]guest.File{file}, guest.Config{Backend: backend.Options{Target: host.Native()}})
		if err != nil {
			return 0, nil, err
		}
		defer program.Engine().Close()
		if err = program.Engine().CompileAll(nil); twins && err == nil {
			err = compileTwins(program.Engine())
		}
		return time.Since(start), nil, err
	}
}

func compileTwins(engine guest.Engine) error {
	for fn, name := range engine.Funcs() {
		if strings.HasSuffix(name, ".resume") {
			if _, err := engine.Inspect(ssa.FuncID(fn)); err != nil {
				return err
			}
		}
	}
	return nil
}

func compileWithWazero(file guest.File) contender {
	return func() (time.Duration, []byte, error) {
		ctx, start := context.Background(), time.Now()
		runtime := wazero.NewRuntimeWithConfig(ctx, wazero.NewRuntimeConfigCompiler())
		defer runtime.Close(ctx)
		_, err := runtime.CompileModule(ctx, file.Data)
		return time.Since(start), nil, err
	}
}

func (s *session) compile() (*report, error) {
	r := newReport("Module", "wazero", "Arbor", "Faster by", "wazero allocates", "Arbor allocates", "Ratio")
	modules, err := s.modules("sql-wasm.wasm", "gofmt.wasm", "codecs.wasm")
	if err != nil {
		return nil, err
	}
	for _, module := range modules {
		name := filepath.Base(module.Name)
		err := s.compileRow(r, name, compileWithWazero(module), compileWithArbor(module, false))
		if err == nil && name == "gofmt.wasm" {
			err = s.compileRow(r, name+" and twins", compileWithWazero(module), compileWithArbor(module, true))
		}
		if err != nil {
			return nil, err
		}
	}
	return r, nil
}

func (s *session) compileRow(r *report, name string, peer, ours contender) error {
	took, err := race(s.rounds, peer, ours)
	peerBytes, peerErr := allocated(peer)
	ourBytes, ourErr := allocated(ours)
	if err := errors.Join(err, peerErr, ourErr); err != nil {
		return err
	}
	r.add(name, duration(took[0]), duration(took[1]), times(ratio(took[0], took[1])),
		megabytes(peerBytes), megabytes(ourBytes), times(ratio(ourBytes, peerBytes)))
	r.bars = append(r.bars, bar{name, ratio(took[1], took[0])})
	return nil
}

func (s *session) phases() (*report, error) {
	modules, err := s.modules("sql-wasm.wasm", "gofmt.wasm")
	if err != nil {
		return nil, err
	}
	r := &report{rows: [][]string{{""}, {"functions"}, {"SSA instructions"}}}
	for phase := range backend.PhaseCheck {
		r.add(phase.String())
	}
	r.rows = append(r.rows, []string{"p50 by function"}, []string{"p99"}, []string{"max"})
	for _, module := range modules {
		c, err := s.compileCommand(s.rounds, module.Name)
		if err != nil {
			return nil, err
		}
		column := []string{filepath.Base(module.Name), fmt.Sprint(c.Functions), fmt.Sprint(c.Instructions)}
		for phase := range backend.PhaseCheck {
			column = append(column, fmt.Sprintf("%.0f%%", 100*ratio(c.Phases[phase.String()], c.Time)))
		}
		for i, cell := range append(column, duration(c.P50), duration(c.P99), duration(c.Max)) {
			r.rows[i] = append(r.rows[i], cell)
		}
	}
	return r, nil
}

// sizes sorts the functions of the modules by their length.
func (s *session) sizes() (*report, error) {
	modules, err := s.modules("sql-wasm.wasm", "gofmt.wasm", "codecs.wasm")
	if err != nil {
		return nil, err
	}
	starts := []int{1, 25, 80, 125, 400, 1000, 4000}
	took, instructions := make([][]time.Duration, len(starts)), make([]int, len(starts))
	for _, module := range modules {
		program, err := load.Compile([]guest.File{module}, guest.Config{Backend: backend.Options{Target: host.Native()}})
		if err != nil {
			return nil, err
		}
		err = program.Engine().CompileAll(func(function *guest.Listing) error {
			next, _ := slices.BinarySearch(starts, len(function.SSA.Code)+1)
			took[next-1] = append(took[next-1], function.Times.Total())
			instructions[next-1] += len(function.SSA.Code)
			return nil
		})
		if err := errors.Join(err, program.Engine().Close()); err != nil {
			return nil, err
		}
	}
	r := newReport("Instructions, from", "Functions", "Median time", "Mean time for each instruction")
	for i, samples := range took {
		if len(samples) == 0 {
			continue
		}
		var total time.Duration
		for _, sample := range samples {
			total += sample
		}
		slices.Sort(samples)
		r.add(fmt.Sprint(starts[i]), fmt.Sprint(len(samples)), duration(samples[len(samples)/2]), fmt.Sprintf("%d ns", int(total)/instructions[i]))
	}
	return r, nil
}

func (s *session) growth() (*report, error) {
	r := newReport("Shape", "Size", "Time", "At ten times the size", "Growth of time", "Growth of memory")
	for _, shape := range shapes.All {
		var at [2]compileReport
		for i, size := range []int{shape.Size, 10 * shape.Size} {
			path := filepath.Join(s.scratch, "shape.go")
			err := os.WriteFile(path, shape.Script(size), 0o644)
			if err == nil {
				at[i], err = s.compileCommand(s.rounds, path)
			}
			if err != nil {
				return nil, fmt.Errorf("%s: %w", shape.Name, err)
			}
		}
		r.add(shape.Name, fmt.Sprint(shape.Size), duration(at[0].Time), duration(at[1].Time),
			times(ratio(at[1].Time, at[0].Time)), times(ratio(at[1].AllocBytes, at[0].AllocBytes)))
	}
	return r, nil
}
