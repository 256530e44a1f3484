package stdlib_test

import (
	"bytes"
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
	"github.com/arborjit/arbor/st200"
	"github.com/arborjit/arbor/vm/script"
)

// engine is one way to run a script.
type engine struct {
	name   string
	config guest.Config
	stress bool
}

func engines() []engine {
	native := backend.Options{Target: host.Native(), Check: true}
	emulated := backend.Options{Target: st200.Target(), Check: true}
	return []engine{
		{"interp", guest.Config{Mode: guest.Interpret}, false},
		{"native", guest.Config{Mode: guest.Compile, Backend: native}, false},
		{"st200", guest.Config{Mode: guest.Compile, Backend: emulated}, false},
		{"stress", guest.Config{Mode: guest.Auto, Hot: 20, Backend: native}, true},
	}
}

func (e engine) start(t *testing.T, text string, env guest.Env) guest.Instance {
	t.Helper()
	if e.name == "native" {
		testenv.NeedNative(t)
	}
	program, err := script.Compile([]guest.File{{Name: "main.go", Data: []byte(text)}}, e.config)
	require.NoError(t, err)
	env.StressGC = e.stress
	instance, err := program.NewInstance(env)
	require.NoError(t, err)
	t.Cleanup(func() {
		require.NoError(t, instance.Close())
		require.NoError(t, program.Engine().Close())
	})
	require.NoError(t, instance.Init(t.Context()))
	return instance
}

// eachScript visits the scripts in testdata, with the input in the .in and the output in the .out.
func eachScript(t *testing.T, visit func(t *testing.T, file, text, input, want string)) {
	files, err := filepath.Glob("testdata/*.go")
	require.NoError(t, err)
	require.NotEmpty(t, files)
	for _, file := range files {
		stem := strings.TrimSuffix(file, ".go")
		t.Run(filepath.Base(stem), func(t *testing.T) {
			text, err := os.ReadFile(file)
			require.NoError(t, err)
			want, err := os.ReadFile(stem + ".out")
			require.NoError(t, err)
			input, _ := os.ReadFile(stem + ".in") // most have none
			visit(t, file, string(text), string(input), string(want))
		})
	}
}

func TestScripts(t *testing.T) {
	eachScript(t, func(t *testing.T, file, text, input, want string) {
		for _, e := range engines() {
			t.Run(e.name, func(t *testing.T) {
				var out bytes.Buffer
				env := guest.Env{Args: []string{file}, Stdin: strings.NewReader(input), Stdout: &out, Dirs: []guest.Dir{{Host: t.TempDir(), Guest: "/tmp"}}}
				if e.config.Mode == guest.Interpret {
					env.Stdout = testenv.MayBlock(&out)
				}
				err := e.start(t, text, env).Main(t.Context())
				require.NoError(t, err)
				require.Equal(t, want, out.String())
			})
		}
	})
}

func TestGoPrintsTheExpectedOutput(t *testing.T) {
	testenv.NeedLong(t)
	eachScript(t, func(t *testing.T, file, _, input, want string) {
		run := exec.Command("go", "run", file)
		run.Stdin = strings.NewReader(input)
		out, err := run.Output()
		require.NoError(t, err)
		require.Equal(t, want, string(out))
	})
}
