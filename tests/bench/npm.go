package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
)

// npmModules are those of modules.sh, each with what it is.
var npmModules = [][2]string{
	{"sql-wasm.wasm", "SQLite, C"}, {"emscripten-module.wasm", "QuickJS, C"}, {"zstd.wasm", "Zstandard, C"},
	{"webp.wasm", "libwebp, C and C++"}, {"harfbuzz.wasm", "HarfBuzz, C++"},
	{"png.wasm", "png, Rust"}, {"brotli.wasm", "Brotli, Rust"}, {"resvg.wasm", "resvg, Rust"},
}

// onProcessors runs a whole process on so many processors, and drops what it prints.
func onProcessors(processors int, path string, args ...string) contender {
	return timed(func() ([]byte, error) {
		command := exec.Command(path, args...)
		command.Env, command.Stderr = append(os.Environ(), fmt.Sprint("GOMAXPROCS=", processors)), os.Stderr
		return nil, command.Run()
	})
}

// npm compiles every function of modules that nobody wrote for Arbor.
func (s *session) npm() (*report, error) {
	peer := filepath.Join(s.scratch, "wazerocompile")
	if message, err := exec.Command("go", "build", "-o", peer, "./wazerocompile").CombinedOutput(); err != nil {
		return nil, fmt.Errorf("building %s: %w\n%s", peer, err, message)
	}
	r := newReport("Module", "wazero", "Arbor", "Faster by", "The same with explicit bounds checks", "Two processors beside one")
	var factors [3][]float64
	for _, module := range npmModules {
		files, err := s.modules(module[0])
		if err != nil {
			return nil, err
		} else if files == nil {
			continue
		}
		path := files[0].Name
		took, err := race((s.rounds+1)/2, onProcessors(1, peer, path), onProcessors(1, s.arbor, "compile", path),
			onProcessors(1, s.arbor, "compile", "--guard-pages=false", path), onProcessors(2, s.arbor, "compile", path))
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		row := []string{module[1], duration(took[0]), duration(took[1])}
		for i, factor := range [...]float64{ratio(took[0], took[1]), ratio(took[0], took[2]), ratio(took[1], took[3])} {
			factors[i], row = append(factors[i], factor), append(row, times(factor))
		}
		r.add(row...)
	}
	if factors[0] != nil {
		row := []string{"**geometric mean**", "", ""}
		for _, column := range factors {
			row = append(row, "**"+times(geometricMean(column))+"**")
		}
		r.add(row...)
	}
	return r, nil
}
