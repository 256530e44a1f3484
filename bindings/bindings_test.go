package bindings_test

import (
	"bytes"
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/bindings"
	"github.com/arborjit/arbor/host"
	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/testenv"
	"github.com/arborjit/arbor/st200"
	"github.com/arborjit/arbor/vm/script"
	"github.com/arborjit/arbor/vm/script/stoptest"
)

func run(ctx context.Context, text string, config guest.Config, env guest.Env) (output string, err error) {
	config.Packages = bindings.All()
	program, err := script.Compile([]guest.File{{Name: "main.go", Data: []byte(text)}}, config)
	if err != nil {
		return "", err
	}
	defer program.Engine().Close()
	var out bytes.Buffer
	env.Stdout = &out
	instance, err := program.NewInstance(env)
	if err != nil {
		return "", err
	}
	if err = instance.Init(ctx); err == nil {
		err = instance.Main(ctx)
	}
	return out.String(), errors.Join(err, instance.Close())
}

var interpreted = guest.Config{Mode: guest.Interpret}

func eachScript(t *testing.T, visit func(t *testing.T, file, text, want string)) {
	files, err := filepath.Glob("testdata/*.go")
	require.NoError(t, err)
	require.NotEmpty(t, files)
	for _, file := range files {
		t.Run(filepath.Base(file), func(t *testing.T) {
			text, err := os.ReadFile(file)
			require.NoError(t, err)
			want, err := os.ReadFile(strings.TrimSuffix(file, ".go") + ".out")
			require.NoError(t, err)
			visit(t, file, string(text), string(want))
		})
	}
}

func TestScripts(t *testing.T) {
	eachScript(t, func(t *testing.T, _, text, want string) {
		for name, config := range map[string]guest.Config{
			"interp": interpreted,
			"tiered": {Hot: 2, MainOnly: true, Backend: backend.Options{Target: host.Target(), Check: true}},
			"st200":  {Mode: guest.Compile, Backend: backend.Options{Target: st200.Target(), Check: true}},
		} {
			t.Run(name, func(t *testing.T) {
				if name != "tiered" {
					testenv.NeedLong(t)
				}
				got, err := run(t.Context(), text, config, guest.Env{StressGC: true})
				require.NoError(t, err)
				require.Equal(t, want, got)
			})
		}
	})
}

func TestStopsLeaveAllWhole(t *testing.T) {
	eachScript(t, func(t *testing.T, file, text, _ string) {
		density := 2
		if testenv.IsLong() && !strings.Contains(file, "goroutines") { // whose leftovers pile up
			density = 150
		}
		config := guest.Config{Mode: guest.Interpret, Packages: bindings.All()}
		require.Positive(t, stoptest.Start(t, text, config, guest.Env{}).SweepMain(density))
	})
}

func TestGoPrintsTheExpectedOutput(t *testing.T) {
	testenv.NeedLong(t)
	eachScript(t, func(t *testing.T, file, _, want string) {
		out, err := exec.Command("go", "run", file).Output()
		require.NoError(t, err)
		require.Equal(t, want, string(out))
	})
}

func TestATemplateReadsOnlyWhatIsGranted(t *testing.T) {
	folder := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(folder, "a.txt"), []byte("secret"), 0o600))
	const text = `package main
		import ("fmt"; "os"; "text/template")
		func try(f func() error) { defer func() { fmt.Println(recover() != nil) }(); fmt.Print(f() != nil, " ") }
		func main() {
			name := os.Args[1] + "/a.txt"
			try(func() error { t, err := template.ParseGlob(os.Args[1] + "/*.txt"); if err == nil { t.Execute(os.Stdout, nil) }; return err })
			t := template.Must(template.New("").Parse("{{(.ParseFiles \"" + name + "\").Name}}"))
			try(func() error { return t.Execute(os.Stdout, t) })
			try(func() error { return t.Execute(os.Stdout, []any{&t}[0]) })
			try(func() error { t.Funcs(template.FuncMap{"leak": func() *template.Template { return t }}); return nil })
		}`
	denied, err := run(t.Context(), text, interpreted, guest.Env{Args: []string{"", filepath.ToSlash(folder)}})
	require.NoError(t, err)
	require.Equal(t, "true false\ntrue\ntrue\ntrue\n", denied)
	granted, err := run(t.Context(), text, interpreted, guest.Env{Args: []string{"", "/data"}, Dirs: []guest.Dir{{Host: folder, Guest: "/data"}}})
	require.NoError(t, err)
	require.Equal(t, "secretfalse false\ntrue\ntrue\ntrue\n", granted)
}
