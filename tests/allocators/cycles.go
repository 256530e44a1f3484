package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/regalloc"
)

// cycles runs each script on the emulator under each allocator, and holds it to its expected output.
func cycles(c *corpus) (string, error) {
	var t table
	for _, m := range smallST200 {
		header := []string{m.name}
		for _, path := range c.scripts {
			header = append(header, strings.TrimSuffix(filepath.Base(path), ".go"))
		}
		t.header(append(header, "mean")...)
		var base []uint64
		means, bestGraph := map[string]float64{}, iterated.name
		for _, a := range allocators {
			cells, logSum := []string{a.name}, 0.0
			for i, path := range c.scripts {
				want, err := os.ReadFile(strings.TrimSuffix(path, ".go") + ".out")
				if err != nil {
					return "", err
				}
				count, err := m.run(path, a, string(want))
				if errors.As(err, new(*regalloc.SizeError)) {
					cells, logSum = append(cells, "refused"), math.NaN()
					continue
				} else if err != nil {
					return "", fmt.Errorf("%s, %s, %s: %w", path, m.name, a.name, err)
				}
				if a.name == treeScan.name {
					base, cells = append(base, count), append(cells, grouped((count+500)/1000)+"k")
					continue
				}
				ratio := float64(count) / float64(base[i])
				cells, logSum = append(cells, fmt.Sprintf("%.3f", ratio)), logSum+math.Log(ratio)
			}
			means[a.name] = math.Exp(logSum / float64(len(c.scripts)))
			if a.isGraph && (means[bestGraph] == 0 || means[a.name] < means[bestGraph]) {
				bestGraph = a.name
			}
			t.row(append(cells, strings.Replace(fmt.Sprintf("%.3f", means[a.name]), "NaN", "", 1))...)
		}
		fmt.Fprintf(&t, "\nWith %d registers, tree scan takes %.3f times the cycles of `linearscan`, and %.3f times those of the best graph allocator, `%s`.\n",
			m.regs, 1/means[linearScan.name], 1/means[bestGraph], bestGraph)
	}
	return t.String(), nil
}

// run returns the cycles of a script, which must print want.
func (m machine) run(path string, a allocator, want string) (uint64, error) {
	var refusal error
	create := a.create
	a.create = func() regalloc.Allocator { return watched{create(), &refusal} }
	program, err := m.compile(path, a)
	if err != nil {
		return 0, err
	}
	defer program.Engine().Close()
	if err := errors.Join(program.Engine().CompileAll(nil), refusal); err != nil {
		return 0, err
	}
	var out bytes.Buffer
	instance, err := program.NewInstance(guest.Env{Args: []string{path}, Stdout: &out})
	if err != nil {
		return 0, err
	}
	defer instance.Close()
	if err = instance.Init(context.Background()); err == nil {
		err = instance.Main(context.Background())
	}
	if err == nil && out.String() != want {
		err = errors.New("the output is wrong")
	}
	return instance.Stats().Cycles, errors.Join(err, refusal)
}

// watched records a refusal, since a function left to the interpreter would cost no cycles.
type watched struct {
	regalloc.Allocator
	refusal *error
}

func (w watched) Allocate(f *regalloc.Func, m *regalloc.Machine, edges regalloc.EdgePolicy, result *regalloc.Result) error {
	err := w.Allocator.Allocate(f, m, edges, result)
	if err != nil {
		*w.refusal = err
	}
	return err
}
