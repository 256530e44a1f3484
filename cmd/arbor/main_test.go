package main

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/ssa/text"
	"github.com/arborjit/arbor/internal/testenv"
	"github.com/arborjit/arbor/internal/testenv/small"
)

// smallScripts is the folder of the scaled-down benchmark scripts, with a final separator.
var smallScripts string

func TestMain(m *testing.M) {
	folder, err := os.MkdirTemp("", "arbor-small")
	if err == nil {
		defer os.RemoveAll(folder)
		_, err = small.Write("../..", folder)
	}
	if err != nil {
		panic(err)
	}
	smallScripts = folder + string(filepath.Separator)
	m.Run()
}

type result struct {
	status         int
	stdout, stderr string
}

func runArbor(args ...string) result {
	var stdout, stderr bytes.Buffer
	status := execute(args, strings.NewReader("7\n"), &stdout, &stderr)
	return result{status, stdout.String(), stderr.String()}
}

func succeed(t *testing.T, args ...string) result {
	t.Helper()
	r := runArbor(args...)
	require.Zero(t, r.status, r.stderr)
	return r
}

// inFolder moves the test to a new folder that holds the files.
func inFolder(t *testing.T, files map[string]string) {
	t.Chdir(t.TempDir())
	for name, content := range files {
		require.NoError(t, os.WriteFile(name, []byte(content), 0o644))
	}
}

func numbers(t *testing.T, line string, keys ...string) map[string]float64 {
	require.Equal(t, 1, strings.Count(line, "\n"))
	var object map[string]json.RawMessage
	require.NoError(t, json.Unmarshal([]byte(line), &object))
	values := map[string]float64{}
	for _, key := range keys {
		var value float64
		require.NoError(t, json.Unmarshal(object[key], &value), key)
		values[key] = value
	}
	return values
}

func TestOutcomes(t *testing.T) {
	inFolder(t, map[string]string{
		"args.go":  "package main\nimport (\"fmt\"; \"os\")\nfunc main() { var n int; fmt.Scan(&n); fmt.Println(os.Args[1:]); os.Exit(n) }",
		"panic.go": "package main\nfunc main() {\n\tpanic(\"no\")\n}",
		"spin.go":  "package main\nfunc main() { for {} }",
		"hog.go":   "package main\nvar b []byte\nfunc main() { b = make([]byte, 100<<20) }",
		"chan.go":  "package main\nfunc main() {\n\t<-make(chan int)\n}",
		"lib.go":   "package lib\nfunc Area(r struct{ W, H int }) int { return r.W * r.H }\nfunc Repeat(s string, n uint8, v []int) (string, int) { return s + s, int(n) * v[1] }",
		"cut.wasm": "\x00asm\x01\x00\x00\x00\x01",
		"one.ssa":  "arbor ssa 1\nfunc main() -> (i32) {\nb0:\nreturn 1\n}\n",
	})
	for command, want := range map[string]result{
		"run args.go -v --stats":                        {7, "[-v --stats]\n", ""},
		"run panic.go":                                  {2, "", "panic: no\n\nmain.main(...)\n\tpanic.go:3\n"},
		"run --timeout=20ms spin.go":                    {124, "", "arbor: timed out\n"},
		"run --max-memory=64MiB hog.go":                 {2, "", "out of memory"},
		"run --max-memory=0.25GiB hog.go":               {0, "", ""},
		"run one.ssa":                                   {0, "1\n", ""},
		"run --invoke=Repeat lib.go ab 0x10 [1,2]":      {0, "abab 32\n", ""},
		"run --invoke=Repeat lib.go ab 256 [1,2]":       {1, "", `argument 2 of Repeat: "256" is not a valid uint8`},
		`run --invoke=Area lib.go {"W":2,"H":3}`:        {0, "6\n", ""},
		`run --invoke=Area lib.go {"W":2,"Z":3}`:        {1, "", "argument 1 of Area"},
		"run --invoke=Repeat lib.go":                    {1, "", "Repeat takes 3 arguments, not 0"},
		"run chan.go":                                   {2, "", "fatal error: all goroutines are asleep - deadlock!\n\ngoroutine 1 [chan receive]:\nmain.main(...)\n"},
		"run cut.wasm":                                  {1, "", "cut.wasm: offset 0x"},
		"run missing.go":                                {1, "", "missing.go"},
		"run":                                           {1, "", "run needs a FILE"},
		"run --engine=fast spin.go":                     {1, "", "choose one of auto, interp, jit"},
		"run --hot=-1 spin.go":                          {1, "", "\"--hot\" flag: give a whole number that is not negative"},
		"run --regs=many spin.go":                       {1, "", "\"--regs\" flag: give a whole number (see"},
		"run --max-memory=lots spin.go":                 {1, "", "give a positive size"},
		"run --regs=1 spin.go":                          {1, "", "registers"},
		"run --engine=interp --regs=1 panic.go":         {1, "", "registers"},
		"run --timeout=-1s spin.go":                     {1, "", "--timeout must not be negative"},
		"compile spin.go panic.go":                      {1, "", "takes one FILE"},
		"dump --func=mian spin.go":                      {1, "", `there is no function "mian"`},
		"dump --html=spin.go spin.go":                   {1, "", "would overwrite the program"},
		"compare --target=st200 --timeout=20ms spin.go": {124, "", "arbor: timed out\n"},
		"fuzz --count=0":                                {1, "", "--count must be at least 1"},
		"fuzz --count=3 --target=st200 --alloc=irc":     {0, "3 programs, no difference\n", ""},
		"fuzz --count=3 --target=st200 --regs=99999":    {1, "", "registers"},
		"frob": {1, "", "unknown command"},
	} {
		got := runArbor(strings.Fields(command)...)
		assert.Equal(t, want.status, got.status, "%s: %s", command, got.stderr)
		assert.Equal(t, want.stdout, got.stdout, command)
		assert.Contains(t, got.stderr, want.stderr, command)
	}
	assert.Contains(t, succeed(t, "version").stdout, "arbor version ")
	assert.Contains(t, succeed(t, "__complete", "run", "--edges", "").stdout, "motion\nsplit\nnever\n")
}

func TestRunStats(t *testing.T) {
	keys := []string{"compiled_functions", "osr_entries", "compile_ns", "cycles"}
	first := numbers(t, succeed(t, "run", "--stats=json", "--target=st200", smallScripts+"collatz.go").stderr, keys...)
	again := numbers(t, succeed(t, "run", "--stats=json", "--target=st200", smallScripts+"collatz.go").stderr, keys...)
	require.Equal(t, 1.0, first["osr_entries"])
	require.Equal(t, first["cycles"], again["cycles"])
	require.Contains(t, succeed(t, "run", "--stats", "--engine=interp", smallScripts+"fib.go").stderr, "compiled functions: 0\n")

	atOnce := numbers(t, succeed(t, "run", "--stats=json", "--hot=0", "--target=st200", smallScripts+"collatz.go").stderr, keys...)
	require.Zero(t, atOnce["osr_entries"])
	require.NotZero(t, atOnce["compiled_functions"])
	if !testenv.HasNative {
		require.Contains(t, succeed(t, "run", "--stats", smallScripts+"fib.go").stderr, "left to the interpreter: ")
	}
}

func TestPerfMap(t *testing.T) {
	testenv.NeedNative(t)
	succeed(t, "run", "--perf-map", smallScripts+"fib.go")
	defer os.Remove(perfMapPath())
	content, err := os.ReadFile(perfMapPath())
	require.NoError(t, err)
	require.Regexp(t, `(?m)^[0-9a-f]+ [0-9a-f]+ main\.fib$`, string(content))
}

func TestCompileReport(t *testing.T) {
	keys := []string{"functions", "compile_ns", "alloc_bytes", "regalloc_ns", "regalloc_bytes", "code_bytes", "spills", "reloads", "moves", "critical_edges"}
	line := succeed(t, "compile", "--json", "--regs=6", "--edges=never", smallScripts+"mixer.go").stdout
	for key, value := range numbers(t, line, keys...) {
		assert.Positive(t, value, key)
	}
	assert.Zero(t, numbers(t, line, "split_edges")["split_edges"])
	assert.Regexp(t, `p50 \S+, p99 \S+, max`, succeed(t, "compile", smallScripts+"fib.go").stdout)
}

func TestDumpStages(t *testing.T) {
	for flags, want := range map[string]string{
		"--stage=bytecode":           `call main\.fib\(r\d+\)`,
		"--stage=ssa":                `v\d+:i64 = call main\.fib`,
		"--stage=alloc --target=x86": `v\d+:r\w+ = `,
		"--stage=asm --target=x86":   `(?i)call main\.fib`,
		"--stage=asm --target=arm64": `bl main\.fib`,
		"--stage=asm --target=st200": `;;`,
	} {
		args := append(strings.Fields("dump --func=fib "+flags), smallScripts+"fib.go")
		assert.Regexp(t, want, succeed(t, args...).stdout)
	}
	_, err := text.Parse("dump.ssa", []byte(succeed(t, "dump", smallScripts+"orbits.go").stdout))
	require.NoError(t, err)

	graph := filepath.Join(t.TempDir(), "mixer.graph")
	require.NoError(t, os.WriteFile(graph, []byte(succeed(t, "dump", "--stage=graph", smallScripts+"mixer.go").stdout), 0o644))
	require.Contains(t, succeed(t, "coalesce", graph).stdout, "chordal")
}

func TestPageKeepsScriptTextAsText(t *testing.T) {
	const markup = "</script><img src=x> {{script}} <!--"
	inFolder(t, map[string]string{"page.go": "package main\nvar n = 9\nfunc main() {\nfor n > 0 { n-- } // " + markup + "\n}"})
	succeed(t, "dump", "--html=page.html", "--func=main", "page.go")
	content, err := os.ReadFile("page.html")
	require.NoError(t, err)
	require.NotContains(t, string(content), "<img")

	_, data, _ := strings.Cut(string(content), `id="data">`)
	data, _, _ = strings.Cut(data, "</script>")
	var page struct {
		Sources   map[string]string
		Functions []struct{ Segments, Blocks []json.RawMessage }
	}
	require.NoError(t, json.Unmarshal([]byte(data), &page))
	require.Contains(t, page.Sources["page.go"], markup)
	require.NotEmpty(t, page.Functions[0].Segments)
	require.Greater(t, len(page.Functions[0].Blocks), 2)
}

func TestAForeignTargetIsOnlyCompiled(t *testing.T) {
	target, script := "--target=arm64", smallScripts+"fib.go"
	if runtime.GOARCH == "arm64" {
		target = "--target=x86"
	}
	assert.Regexp(t, `(?m)^irc +[1-9].* not run$`, succeed(t, "compare", target, "--alloc=irc", "--check", script).stdout)
	assert.Regexp(t, `code +[1-9]\d* bytes`, succeed(t, "compile", target, script).stdout)
	assert.Regexp(t, `(bl|call) main\.fib`, succeed(t, "dump", target, "--stage=asm", script).stdout)
	assert.Equal(t, 1, runArbor("run", target, "--engine=jit", script).status)
}

func TestCompare(t *testing.T) {
	var got comparison
	require.NoError(t, json.Unmarshal([]byte(succeed(t, "compare", "--json", "--target=st200", "--regs=8", "--check", smallScripts+"queens.go").stdout), &got))
	var names []string
	for _, row := range got.Allocators {
		if names = append(names, row.Name); row.Refused == "" {
			assert.True(t, *row.Matches, row.Name)
			assert.NotZero(t, row.Cycles, row.Name)
		}
	}
	assert.Subset(t, names, []string{"treescan", "linearscan", "chaitin", "irc"})

	inFolder(t, map[string]string{
		"echo.go":  "package main\nimport \"fmt\"\nfunc main() { var n int; fmt.Scan(&n); fmt.Println(n) }",
		"clock.go": "package main\nimport (\"fmt\"; \"time\")\nfunc main() { fmt.Println(time.Now().UnixNano()); time.Sleep(time.Millisecond) }",
		"lib.go":   "package lib\nfunc F() {}",
	})
	compare := func(file string) result { return runArbor("compare", "--target=st200", "--alloc=irc", file) }
	assert.Regexp(t, `(?m)^irc .* same$`, compare("echo.go").stdout)
	assert.Regexp(t, `(?m)^irc .* not run$`, compare("lib.go").stdout)
	differing := compare("clock.go")
	assert.Equal(t, 1, differing.status)
	assert.Contains(t, differing.stdout, "DIFFERENT")
}
