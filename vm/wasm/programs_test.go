package wasm

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	processor "github.com/arborjit/arbor/host"
	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/bytecode"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/testenv"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/st200"
	"github.com/arborjit/arbor/vm/wasm/internal/module"
	"github.com/arborjit/arbor/vm/wasm/internal/translate"
)

var realModules = []string{"codecs", "sql-wasm", "gofmt"}

// outside returns the path of a module or a native build that is not part of the project. Under
// ARBOR_LONG, gofmt is built if it is missing.
func outside(t testing.TB, name string) string {
	if dir := os.Getenv("ARBOR_WASM_DIR"); dir != "" {
		if _, err := os.Stat(filepath.Join(dir, name)); err == nil {
			return filepath.Join(dir, name)
		}
	}
	if strings.HasPrefix(name, "gofmt") && testenv.IsLong() {
		return goBuild(t, "cmd/gofmt", name)
	}
	t.Skipf("set ARBOR_WASM_DIR to a folder that holds %s (see docs/wasm.md)", name)
	return ""
}

func goBuild(t testing.TB, pkg, name string) string {
	path := filepath.Join(t.TempDir(), name)
	build := exec.Command("go", "build", "-o", path, pkg)
	if strings.HasSuffix(name, ".wasm") {
		build.Env = append(os.Environ(), "GOOS=wasip1", "GOARCH=wasm")
	}
	output, err := build.CombinedOutput()
	require.NoError(t, err, "%s", output)
	return path
}

func readFile(t testing.TB, path string) []byte {
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	return data
}

// forEachTiering adds to the engines two that switch tiers in mid-run.
func forEachTiering(t *testing.T, run func(t *testing.T, config guest.Config)) {
	forEachEngine(t, run)
	for name, hot := range map[string]int{"auto": 0, "eager": 2} {
		t.Run(name, func(t *testing.T) { run(t, guest.Config{Hot: hot, Backend: compiling(processor.Native()).Backend}) })
	}
}

func output(t *testing.T, file []byte, config guest.Config, env guest.Env) string {
	var stdout, stderr bytes.Buffer
	env.Stdout, env.Stderr = &stdout, &stderr
	require.NoError(t, start(t, file, config, env).Main(t.Context()), "%s", &stderr)
	return stdout.String()
}

func nativeOutput(t *testing.T, path string, args ...string) string {
	text, err := exec.Command(path, args...).Output()
	require.NoError(t, err)
	require.NotEmpty(t, text)
	return string(text)
}

func TestCodecsPrintsWhatItsNativeBuildDoes(t *testing.T) {
	for _, name := range []string{"codecs.wasm", "codecs-simd.wasm"} {
		t.Run(name, func(t *testing.T) {
			file, native := readFile(t, outside(t, name)), outside(t, "codecs")
			forEachTiering(t, func(t *testing.T, config guest.Config) {
				for _, job := range []string{"png", "jpeg", "hash"} {
					assert.Equal(t, nativeOutput(t, native, job, "1"), output(t, file, config, guest.Env{Args: []string{"codecs", job, "1"}}))
				}
			})
		})
	}
}

func TestPandocConvertsAFile(t *testing.T) {
	file, dir := readFile(t, outside(t, "pandoc.wasm")), t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, "in.md"), []byte("Hello, *world*\n"), 0o666))
	env := guest.Env{Args: []string{"pandoc", "-t", "html", "/in.md"}, Dirs: []guest.Dir{{Host: dir, Guest: "/"}}}
	assert.Equal(t, "<p>Hello, <em>world</em></p>\n", output(t, file, guest.Config{Backend: compiling(processor.Native()).Backend}, env))
}

func TestGofmtFormatsAsItsNativeBuildDoes(t *testing.T) {
	file, native := readFile(t, outside(t, "gofmt.wasm")), outside(t, "gofmt")
	sources, err := filepath.Glob("internal/translate/*.go")
	require.NoError(t, err)
	dir := t.TempDir()
	for _, source := range sources {
		untidy := strings.NewReplacer("\t", " ", ", ", " ,", " := ", ":=").Replace(string(readFile(t, source)))
		require.NoError(t, os.WriteFile(filepath.Join(dir, filepath.Base(source)), []byte(untidy), 0o666))
	}
	want := nativeOutput(t, native, "-s", dir)
	forEachTiering(t, func(t *testing.T, config guest.Config) {
		env := guest.Env{Args: []string{"gofmt", "-s", "src"}, Dirs: []guest.Dir{{Host: dir, Guest: "src"}}}
		assert.Equal(t, want, output(t, file, config, env))
	})
}

func TestGoCommandUsesTheSystem(t *testing.T) {
	testenv.NeedLong(t)
	file := readFile(t, goBuild(t, "./testdata/system", "system.wasm"))
	forEachTiering(t, func(t *testing.T, config guest.Config) {
		dir := t.TempDir()
		got := output(t, file, config, guest.Env{
			Args: []string{"system", "one", "two"}, Environ: []string{"KEY=value"},
			Stdin: strings.NewReader("input"), Dirs: []guest.Dir{{Host: dir, Guest: "/data"}},
		})
		assert.Equal(t, string(readFile(t, "testdata/system/expected.txt")), got)
		assert.Equal(t, "input, appended", string(readFile(t, filepath.Join(dir, "a", "renamed"))))
	})
}

// checkEveryFunction compiles a module, twins included, and returns what all but the twins needed.
func checkEveryFunction(t *testing.T, file []byte, options backend.Options) guest.CompileStats {
	options.Check = true
	p := compile(t, file, guest.Config{Backend: options}).(*program)
	require.NoError(t, p.Engine().CompileAll(nil))
	stats, m := p.Engine().Stats(), p.code.Module
	require.Equal(t, len(m.Funcs)-m.Imported[module.KindFunc], stats.Functions, stats.Interpreted)
	for fn, f := range p.code.Funcs {
		if f.OnDemand {
			listing, err := p.Engine().Inspect(ssa.FuncID(fn))
			require.NoError(t, err)
			if options.Edges == regalloc.NeverSplit {
				require.Zero(t, listing.Allocation.Count(listing.Selected).SplitEdges, f.Name)
			}
		}
	}
	return stats
}

func TestEveryFunctionPassesTheChecker(t *testing.T) {
	for _, name := range realModules {
		for _, target := range []backend.Target{processor.Native(), st200.Target()} {
			t.Run(name+"/"+target.Name(), func(t *testing.T) {
				file := readFile(t, outside(t, name+".wasm"))
				splitEdges := func(policy regalloc.EdgePolicy) int {
					return checkEveryFunction(t, file, backend.Options{Target: target, Edges: policy}).SplitEdges
				}
				motion, split := splitEdges(regalloc.MoveCopies), splitEdges(regalloc.SplitEdges)
				t.Logf("split edges: %d with motion, %d without", motion, split)
				assert.LessOrEqual(t, 5*motion, split)
				assert.Zero(t, splitEdges(regalloc.NeverSplit))
			})
		}
	}
}

func benchmarkModules(b *testing.B, run func(b *testing.B, file []byte)) {
	for _, name := range realModules {
		b.Run(name, func(b *testing.B) {
			file := readFile(b, outside(b, name+".wasm"))
			b.SetBytes(int64(len(file)))
			b.ReportAllocs()
			run(b, file)
		})
	}
}

func BenchmarkValidate(b *testing.B) {
	benchmarkModules(b, func(b *testing.B, file []byte) {
		for b.Loop() {
			_, err := module.Decode(file)
			require.Nil(b, err)
		}
	})
}

func BenchmarkTranslate(b *testing.B) {
	benchmarkModules(b, func(b *testing.B, file []byte) {
		m, refusal := module.Decode(file)
		require.Nil(b, refusal)
		for b.Loop() {
			var body bytecode.Body
			p := translate.New(m)
			for fn := m.Imported[module.KindFunc]; fn < len(m.Funcs); fn++ {
				body.Reset()
				if _, err := p.Translate(ssa.FuncID(fn), &body); err != nil {
					b.Fatal(err)
				}
			}
		}
	})
}

func BenchmarkCompileAll(b *testing.B) {
	benchmarkModules(b, func(b *testing.B, file []byte) {
		for b.Loop() {
			compileAll(b, file)
		}
	})
}
