package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/imports/wasi_snapshot_preview1"

	"github.com/arborjit/arbor"
	"github.com/arborjit/arbor/internal/guest"
)

// modules reads those of the named modules that are at hand. Go builds gofmt.wasm.
func (s *session) modules(names ...string) ([]guest.File, error) {
	var files []guest.File
	for _, name := range names {
		path := filepath.Join(s.wasmDir, name)
		if name == "gofmt.wasm" {
			var err error
			if path, err = s.build(name, "cmd/gofmt", "GOOS=wasip1", "GOARCH=wasm"); err != nil {
				return nil, err
			}
		}
		data, err := os.ReadFile(path)
		if errors.Is(err, os.ErrNotExist) {
			fmt.Fprintf(os.Stderr, "skipping %s: it is not in the folder given by -wasm\n", name)
			continue
		} else if err != nil {
			return nil, err
		}
		files = append(files, guest.File{Name: path, Data: data})
	}
	return files, nil
}

// job is one run of a WASI command.
type job struct {
	name  string
	args  []string
	stdin []byte
}

// runner runs jobs on a module that it has compiled.
type runner struct {
	run   func(j job, stdout io.Writer) error
	close func() error
}

// newWazero leaves cancellation off, which is wazero at its fastest.
func newWazero(module guest.File) (runner, error) {
	ctx := context.Background()
	runtime := wazero.NewRuntimeWithConfig(ctx, wazero.NewRuntimeConfigCompiler())
	wasi_snapshot_preview1.MustInstantiate(ctx, runtime)
	compiled, err := runtime.CompileModule(ctx, module.Data)
	return runner{func(j job, stdout io.Writer) error {
		config := wazero.NewModuleConfig().WithArgs(append([]string{module.Name}, j.args...)...).
			WithStdin(bytes.NewReader(j.stdin)).WithStdout(stdout).WithSysNanotime().WithSysWalltime()
		instance, err := runtime.InstantiateModule(ctx, compiled, config)
		if err != nil {
			return err
		}
		return instance.Close(ctx)
	}, func() error { return runtime.Close(ctx) }}, err
}

func newArbor(module guest.File, engine arbor.Engine) (runner, error) {
	program, err := arbor.Compile(module.Name, module.Data, arbor.Config{Engine: engine})
	return runner{func(j job, stdout io.Writer) error {
		ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
		defer cancel()
		instance, err := program.NewInstance(ctx, arbor.Env{Args: j.args, Stdin: bytes.NewReader(j.stdin), Stdout: stdout})
		if err != nil {
			return err
		}
		defer instance.Close()
		return instance.Main(ctx)
	}, func() error { return program.Close() }}, err
}

func (r runner) on(j job) contender {
	return timed(func() ([]byte, error) {
		var stdout bytes.Buffer
		err := r.run(j, &stdout)
		return stdout.Bytes(), err
	})
}

func jobsFor(module guest.File) ([]job, error) {
	if build, ok := map[string]string{"codecs.wasm": "", "codecs-simd.wasm": ", SIMD"}[filepath.Base(module.Name)]; ok {
		return []job{
			{"png" + build, []string{"png"}, nil}, {"jpeg" + build, []string{"jpeg", "40"}, nil}, {"hash" + build, []string{"hash", "40"}, nil},
		}, nil
	}
	goRoot, err := exec.Command("go", "env", "GOROOT").Output()
	if err != nil {
		return nil, err
	}
	source, err := os.ReadFile(filepath.Join(strings.TrimSpace(string(goRoot)), "src", "net", "http", "h2_bundle.go"))
	return []job{{"gofmt", nil, source}}, err
}

func (s *session) wasm() (*report, error) {
	r := newReport("Job", "wazero, no cancellation", "Arbor", "Faster by")
	modules, err := s.modules("codecs.wasm", "codecs-simd.wasm", "gofmt.wasm")
	if err != nil {
		return nil, err
	}
	for _, module := range modules {
		if err := s.runModule(r, module); err != nil {
			return nil, err
		}
	}
	return r, nil
}

func (s *session) runModule(r *report, module guest.File) error {
	peer, peerErr := newWazero(module)
	ours, ourErr := newArbor(module, arbor.JIT)
	jobs, jobsErr := jobsFor(module)
	if err := errors.Join(peerErr, ourErr, jobsErr); err != nil {
		return err
	}
	// The first instance compiles, which is not what this suite measures.
	if err := ours.run(jobs[0], io.Discard); err != nil {
		return err
	}
	for _, j := range jobs {
		took, err := race(s.rounds, peer.on(j), ours.on(j))
		if err != nil {
			return fmt.Errorf("%s: %w", j.name, err)
		}
		r.add(j.name, duration(took[0]), duration(took[1]), times(ratio(took[0], took[1])))
		r.bars = append(r.bars, bar{j.name, ratio(took[1], took[0])})
	}
	return errors.Join(peer.close(), ours.close())
}
