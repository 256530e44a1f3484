package tests

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/host"
	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/testenv"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/st200"
	"github.com/arborjit/arbor/tests/internal/scriptgen"
	"github.com/arborjit/arbor/vm/script"
	"github.com/arborjit/arbor/vm/script/stoptest"
)

var (
	firstScript = flag.Uint64("scripts.seed", 100, "the seed of the first generated script that Go judges")
	scriptCount = flag.Uint64("scripts.count", 3, "how many generated scripts Go judges")
	keptScripts = flag.String("scripts.keep", "", "a folder in which to keep those scripts")
)

type scriptEngine struct {
	name     string
	config   guest.Config
	stressGC bool
}

func scriptEngines() []scriptEngine {
	engines := []scriptEngine{
		{"interp", guest.Config{Mode: guest.Interpret}, false},
		{"st200", guest.Config{Mode: guest.Compile, Backend: backend.Options{Target: st200.Target()}}, false},
	}
	if testenv.HasNative {
		crowded := backend.Options{Target: host.Native(), Regs: 6, Edges: regalloc.NeverSplit}
		engines = append(engines,
			scriptEngine{"auto", guest.Config{Hot: 1, Backend: crowded}, false},
			scriptEngine{"native under collections", guest.Config{Mode: guest.Compile, Backend: backend.Options{Target: host.Native()}}, true},
		)
	}
	return engines
}

func (e scriptEngine) run(t *testing.T, source string) string {
	e.config.Backend.Check = true
	program, err := script.Compile([]guest.File{{Name: "main.go", Data: []byte(source)}}, e.config)
	require.NoError(t, err, e.name)
	defer program.Engine().Close()
	var out bytes.Buffer
	instance, err := program.NewInstance(guest.Env{Stdout: testenv.MayBlock(&out), StressGC: e.stressGC})
	require.NoError(t, err, e.name)
	defer instance.Close()
	require.NoError(t, instance.Init(t.Context()), e.name)
	require.NoError(t, instance.Main(t.Context()), e.name)
	require.Empty(t, program.Engine().Stats().Interpreted, e.name)
	return out.String()
}

// requireSame reports only the first case that differs, since cases share the globals.
func (e scriptEngine) requireSame(t *testing.T, source, want string) {
	gotLines, wantLines := strings.Split(e.run(t, source), "\n"), strings.Split(want, "\n")
	for i := range min(len(gotLines), len(wantLines)) {
		require.Equal(t, wantLines[i], gotLines[i], e.name)
	}
	require.Len(t, gotLines, len(wantLines), e.name)
}

func TestGeneratedScriptsOnEveryEngine(t *testing.T) {
	const cases = 15
	for seed := range uint64(2) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			source, engines := scriptgen.Program(seed, cases), scriptEngines()
			want := engines[0].run(t, source)
			panics := strings.Count(want, "panic: runtime error")
			require.Equal(t, cases, strings.Count(want, "\n")-panics)
			require.Positive(t, panics)
			for _, e := range engines[1:] {
				e.requireSame(t, source, want)
			}
		})
	}
}

func TestStopsInGeneratedScripts(t *testing.T) {
	seeds, density := uint64(3), 60
	if testenv.IsLong() {
		seeds, density = 10, 1000
	}
	for seed := range seeds {
		s := stoptest.Start(t, scriptgen.Program(seed, 3), guest.Config{Mode: guest.Interpret}, guest.Env{})
		require.Greater(t, s.SweepMain(density), density)
	}
}

func TestConcurrentScriptsOnEveryEngine(t *testing.T) {
	const cases = 5
	source, engines := scriptgen.ConcurrentProgram(1, cases), scriptEngines()
	want := engines[0].run(t, source)
	require.Equal(t, cases, strings.Count(want, "\n"))
	for _, e := range engines[1:] {
		e.requireSame(t, source, want)
	}
}

func TestGeneratedScriptsAgainstGo(t *testing.T) { againstGo(t, scriptgen.Program, "script", 100) }

func TestConcurrentScriptsAgainstGo(t *testing.T) {
	againstGo(t, scriptgen.ConcurrentProgram, "concurrent", 40)
}

func againstGo(t *testing.T, generate func(seed uint64, cases int) string, name string, cases int) {
	testenv.NeedLong(t)
	folder := *keptScripts
	if folder == "" {
		folder = t.TempDir()
	}
	for seed := *firstScript; seed < *firstScript+*scriptCount; seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			source, path := generate(seed, cases), filepath.Join(folder, fmt.Sprint(name, seed, ".go"))
			require.NoError(t, os.WriteFile(path, []byte(source), 0o644))
			want, err := exec.CommandContext(t.Context(), "go", "run", path).CombinedOutput()
			require.NoError(t, err, "%.2000s", want)
			for _, e := range scriptEngines() {
				e.requireSame(t, source, string(want))
			}
		})
	}
}
