package script_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/host"
	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/testenv"
	"github.com/arborjit/arbor/st200"
	"github.com/arborjit/arbor/vm/script"
)

type engine struct {
	name   string
	config guest.Config
}

var (
	interpreter = guest.Config{Mode: guest.Interpret, Backend: backend.Options{Check: true}}

	engines = []engine{
		{"interp", interpreter},
		{"mixed", guest.Config{Hot: 2, Backend: backend.Options{Target: host.Native(), Check: true, Regs: 6}}},
		{"native", guest.Config{Mode: guest.Compile, Backend: backend.Options{Target: host.Native(), Check: true}}},
		{"st200", guest.Config{Mode: guest.Compile, Backend: backend.Options{Target: st200.Target()}}},
	}
)

func onEachEngine(t *testing.T, test func(t *testing.T, config guest.Config)) {
	for _, e := range engines {
		t.Run(e.name, func(t *testing.T) {
			if target := e.config.Backend.Target; target != nil {
				testenv.NeedTarget(t, target)
			}
			test(t, e.config)
		})
	}
}

func inline(text string) []guest.File { return []guest.File{{Name: "main.go", Data: []byte(text)}} }

func compile(t testing.TB, files []guest.File, config guest.Config) guest.Program {
	program, err := script.Compile(files, config)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, program.Engine().Close()) })
	return program
}

func start(t testing.TB, program guest.Program, env guest.Env) guest.Instance {
	instance, err := program.NewInstance(env)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, instance.Close()) })
	require.NoError(t, instance.Init(t.Context()))
	return instance
}

// run returns what a program writes to both streams.
func run(t *testing.T, program guest.Program, env guest.Env) (string, error) {
	var output strings.Builder
	if env.Stdout = &output; env.StressGC {
		env.Stdout = testenv.MayBlock(&output)
	}
	env.Stderr = env.Stdout
	err := start(t, program, env).Main(t.Context())
	return output.String(), err
}

// sample is a file or a folder in testdata/run, with what Go's build of it prints.
type sample struct {
	name, output string
	paths        []string
}

func samples(t testing.TB) []sample {
	outputs, err := filepath.Glob("testdata/run/*.out")
	require.NoError(t, err)
	require.NotEmpty(t, outputs)
	var list []sample
	for _, path := range outputs {
		stem := strings.TrimSuffix(path, ".out")
		paths, _ := filepath.Glob(filepath.Join(stem, "*.go"))
		if paths == nil {
			paths = []string{stem + ".go"}
		}
		list = append(list, sample{filepath.Base(stem), string(read(t, path)[0].Data), paths})
	}
	return list
}

func read(t testing.TB, paths ...string) (files []guest.File) {
	for _, path := range paths {
		data, err := os.ReadFile(path)
		require.NoError(t, err)
		files = append(files, guest.File{Name: path, Data: data})
	}
	return files
}

func TestSamples(t *testing.T) {
	for _, s := range samples(t) {
		t.Run(s.name, func(t *testing.T) {
			onEachEngine(t, func(t *testing.T, config guest.Config) {
				program := compile(t, read(t, s.paths...), config)
				for _, stress := range []bool{false, true} {
					output, err := run(t, program, guest.Env{StressGC: stress})
					require.NoError(t, err)
					assert.Equal(t, s.output, output, "stress: %v", stress)
				}
			})
		})
	}
}

func TestSamplesAgreeWithGo(t *testing.T) {
	testenv.NeedLong(t)
	testenv.NeedNative(t) // elsewhere Go fuses multiplications and additions
	for _, s := range samples(t) {
		output, err := exec.Command("go", append([]string{"run"}, s.paths...)...).Output()
		require.NoError(t, err, s.name)
		assert.Equal(t, s.output, string(output), s.name)
	}
}

// TestRefusals reads, from a comment on the faulty line, the column and a part of the message.
func TestRefusals(t *testing.T) {
	paths, err := filepath.Glob("testdata/refused/*.go")
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	marker := regexp.MustCompile(`// ERROR (\d+): (.*)`)
	for _, file := range read(t, paths...) {
		t.Run(filepath.Base(file.Name), func(t *testing.T) {
			_, err := script.Compile([]guest.File{file}, interpreter)
			var refusal *guest.SourceError
			require.ErrorAs(t, err, &refusal)
			want := marker.FindStringSubmatch(strings.Split(string(file.Data), "\n")[refusal.Line-1])
			require.NotNil(t, want, "refused on another line: %v", err)
			assert.Equal(t, file.Name, refusal.File)
			assert.Equal(t, want[1], strconv.Itoa(refusal.Column))
			assert.Contains(t, refusal.Message, want[2])
		})
	}
}

func TestSyntaxError(t *testing.T) {
	_, err := script.Compile(inline("#!/usr/bin/env arbor\npackage main\n\nfunc main() {\n\tx := )\n}\n"), interpreter)
	assert.EqualError(t, err, "main.go:5:7: expected operand, found ')'")
}

func TestWithoutMain(t *testing.T) {
	_, err := run(t, compile(t, inline("package main\nfunc F() {}"), interpreter), guest.Env{})
	assert.EqualError(t, err, "main.go:1:1: function main is undeclared in the main package")
}

func TestBuiltinPrint(t *testing.T) {
	output, err := run(t, compile(t, inline(`package main
		type level int8
		func (level) String() string { return "ignored" }
		func two() (uint64, bool) { return 1 << 63, true }
		func main() {
			print(level(-3), "a", 1.5, float32(0.1), "\n")
			println([]int(nil), error(nil), (*int)(nil), 1e21)
			println(two())
		}`), interpreter), guest.Env{})
	require.NoError(t, err)
	assert.Equal(t, "-3a1.50.1\n[0/0]0x0 (0x0,0x0) 0x0 1e+21\n9223372036854775808 true\n", output)
}
