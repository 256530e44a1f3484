package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/tetratelabs/wazero"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/load"
	"github.com/arborjit/arbor/tests/internal/shapes"
)

func compileWithArbor(file guest.File) contender {
	return func() (time.Duration, []byte, error) {
		start := time.Now()
		program, err := load.Compile([]guest.File{file}, guest.Config{})
		if err != nil {
			return 0, nil, err
		}
		defer program.Engine().Close()
		err = program.Engine().CompileAll(nil)
		return time.Since(start), nil, err
	}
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
		contenders := []contender{compileWithWazero(module), compileWithArbor(module)}
		took, err := race(s.rounds, contenders...)
		if err != nil {
			return nil, err
		}
		var sizes [2]uint64
		for i, work := range contenders {
			if sizes[i], err = allocated(work); err != nil {
				return nil, err
			}
		}
		name := filepath.Base(module.Name)
		r.add(name, duration(took[0]), duration(took[1]), times(ratio(took[0], took[1])),
			megabytes(sizes[0]), megabytes(sizes[1]), times(ratio(sizes[1], sizes[0])))
		r.bars = append(r.bars, bar{name, ratio(took[1], took[0])})
	}
	return r, nil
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
