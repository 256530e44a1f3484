// Package small scales the benchmark scripts down, for quick tests and for the ST200 emulator.
package small

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

type change struct{ full, small string }

// scripts lists what changes in each script, and what Go's build of it then prints.
var scripts = []struct {
	name    string
	changes []change
	output  string
}{
	{"collatz", []change{{"start < 1000000", "start < 3000"}}, "2919 216\n"},
	{"fib", []change{{"fib(39)", "fib(24)"}}, "46368\n"},
	{"lexer", []change{{"round < 10000", "round < 12"}}, "18420 4084760 33792\n"},
	{"mandelbrot", []change{{"size = 1000", "size = 40"}}, "131783\n"},
	{"matmul", []change{{"n = 300", "n = 30"}, {"round < 12", "round < 4"}}, "-861\n"},
	{"mixer", []change{{"block < 500000", "block < 500"}}, "40211d2d 4f66ceff\n"},
	{"orbits", []change{{"n < 1200000", "n < 300"}}, "20.989695 0.654548 0.419794\n"},
	{"queens", []change{{"1<<14", "1<<9"}}, "352\n"},
	{"quicksort", []change{{"2500000", "10000"}}, "941 16776783 92370263\n"},
	{"sieve", []change{{"500000", "20000"}, {"round < 150", "round < 5"}}, "11308\n"},
}

// Write reads the benchmark scripts of the repository at root, and writes each to a folder as NAME.go
// with its output as NAME.out. It returns the paths of the scripts.
func Write(root, folder string) (paths []string, err error) {
	for _, script := range scripts {
		original := filepath.Join(root, "tests", "testdata", "bench", script.name+".go")
		data, err := os.ReadFile(original)
		if err != nil {
			return nil, err
		}
		source := string(data)
		for _, c := range script.changes {
			if strings.Count(source, c.full) != 1 {
				return nil, fmt.Errorf("%s must have %q exactly once", original, c.full)
			}
			source = strings.Replace(source, c.full, c.small, 1)
		}
		stem := filepath.Join(folder, script.name)
		if err := errors.Join(os.WriteFile(stem+".go", []byte(source), 0o644), os.WriteFile(stem+".out", []byte(script.output), 0o644)); err != nil {
			return nil, err
		}
		paths = append(paths, stem+".go")
	}
	return paths, nil
}
