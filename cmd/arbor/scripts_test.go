package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestWaysToNameAScript(t *testing.T) {
	const text = "package main\nimport (\"fmt\"; \"os\")\nfunc main() { fmt.Println(os.Args) }"
	inFolder(t, map[string]string{"h.go": text, "tool": "#!/usr/bin/env arbor\n" + text})
	for command, want := range map[string]string{
		"h.go a": "[h.go a]", "-A --timeout 9s h.go run": "[h.go run]", "--timeout 9s run h.go": "[h.go]", "-- h.go -A": "[h.go -A]",
		"./tool --stats": "[./tool --stats]", "tool": "[tool]",
	} {
		assert.Equal(t, result{0, want + "\n", ""}, runArbor(strings.Fields(command)...), command)
	}
	var out bytes.Buffer
	assert.Zero(t, execute([]string{"-", "a"}, strings.NewReader(text), &out, &out))
	assert.Equal(t, "[- a]\n", out.String())
	assert.Contains(t, runArbor("rnu").stderr, "did you mean run?")
	assert.Contains(t, runArbor("-timeout=1s", "h.go").stderr, "write --timeout")
}

func TestADenialNamesItsFlagOnce(t *testing.T) {
	t.Setenv("ARBOR_SECRET", "s")
	inFolder(t, map[string]string{"in": "text", "cat.go": `package main
import ("fmt"; "os")
func main() {
	for range 2 {
		data, _ := os.ReadFile("in")
		fmt.Print(string(data), os.Getenv("ARBOR_UNSET"), os.Getenv("ARBOR_SECRET"), os.WriteFile("in", data, 0) == nil, " ")
	}
}`})
	const variable = "arbor: the variable ARBOR_SECRET is not granted; use --env=ARBOR_SECRET, or -A for everything\n"
	here, err := os.Getwd()
	require.NoError(t, err)
	for flag, want := range map[string]result{
		"--":                 {0, "false false ", "arbor: \"in\" is not granted; use --dir=., or -A for everything\n" + variable},
		"--dir=.":            {0, "texttrue texttrue ", variable},
		"--dir=" + here:      {0, "texttrue texttrue ", variable},
		"--dir=.:ro":         {0, "textfalse textfalse ", variable + "arbor: \"in\" is granted only to read; leave :ro off its --dir to change it\n"},
		"-A":                 {0, "textstrue textstrue ", ""},
		"--env=ARBOR_SECRET": {0, "sfalse sfalse ", "arbor: \"in\" is not granted; use --dir=., or -A for everything\n"},
	} {
		assert.Equal(t, want, runArbor(flag, "cat.go"), flag)
	}
	require.NoError(t, os.WriteFile("paths.go", []byte(`package main
import ("fmt"; "os")
func main() {
	inside, _ := os.ReadFile(os.Args[1])
	_, err := os.ReadFile("/in")
	fmt.Println(string(inside), os.IsPermission(err), os.Environ())
}`), 0o644))
	got := runArbor("--dir=.", "paths.go", filepath.Join(here, "in"))
	assert.Equal(t, "text true []\n", got.stdout)
	assert.Regexp(t, `^arbor: "/in" is not granted.*\narbor: no variables are granted.*\n$`, got.stderr)
	assert.Equal(t, `'a b'\''\x1b'`, shellWord("a b'\x1b"))
}

func TestUpToTenErrorsAreShown(t *testing.T) {
	var imports string
	for i := range 12 {
		imports += fmt.Sprintf("import _ \"none/p%d\"\n", i)
	}
	inFolder(t, map[string]string{
		"types.go":   "package main\nimport (\n\"net\"\n\"os/exec\"\n)\nvar _, _ = net.Dial, exec.Command\n" + strings.Repeat("var _ int = \"\"\n", 20),
		"syntax.go":  "package main\nimport \"net\"\nfunc f() { x := }\nfunc g() { if }\n",
		"imports.go": "package main\n" + imports,
	})
	lines := func(file string) []string { return strings.Split(strings.TrimSpace(runArbor(file).stderr), "\n") }
	got := lines("types.go")
	require.Len(t, got, 10)
	assert.Contains(t, got[0], `types.go:3:1: unsupported: package "net"; scripts can import `)
	assert.Equal(t, `types.go:4:1: unsupported: package "os/exec"`, got[1])
	assert.Contains(t, got[9], "types.go:14:13: cannot use")
	assert.Regexp(t, `^syntax.go:2:8: unsupported.*\nsyntax.go:3:17: expected operand.*\nsyntax.go:4:`, runArbor("syntax.go").stderr)
	assert.Equal(t, []string{`imports.go:11:10: unsupported: package "none/p9", and "none/p10", and "none/p11"`}, lines("imports.go")[9:])
}

func TestTheScriptComesBeforeTheLibrary(t *testing.T) {
	inFolder(t, map[string]string{"s.go": "package main\nimport \"fmt\"\nfunc twice(n int) int { return 2 * n }\nfunc main() { fmt.Println(twice(2)) }"})
	for _, stage := range []string{"bytecode", "ssa", "asm"} {
		own, library, found := strings.Cut(succeed(t, "dump", "--stage="+stage, "s.go").stdout, "; The library's functions: ")
		require.True(t, found, stage)
		assert.Regexp(t, `(?s); The script's own functions: 2\n.*func main\.twice`, own, stage)
		assert.NotContains(t, library, "func main.main", stage)
	}
	var got comparison
	require.NoError(t, json.Unmarshal([]byte(succeed(t, "compare", "--json", "--target=st200", "--alloc=irc", "s.go").stdout), &got))
	row := got.Allocators[0]
	assert.Equal(t, 2, row.Script.Functions)
	assert.Equal(t, row.Moves, row.Script.Moves+row.Library.Moves)
}

func TestHelpAndVersion(t *testing.T) {
	assert.Regexp(t, `(?s)\nFlags:\n  -A .*--timeout=TIME.*\nFlags of the compiler:.*\nFlags of the register allocator:\n  --alloc=`, succeed(t, "run", "--help").stdout)
	assert.Equal(t, succeed(t, "help", "dump"), succeed(t, "dump", "x", "-h"))
	assert.Equal(t, succeed(t, "version"), succeed(t, "--version"))
	checkout := &debug.BuildInfo{Settings: []debug.BuildSetting{{Key: "vcs.revision", Value: "0123456789abcdef"}, {Key: "vcs.modified", Value: "true"}}}
	assert.Contains(t, version(checkout), "(commit 0123456789ab, modified)")
	assert.Contains(t, version(&debug.BuildInfo{Main: debug.Module{Version: "v0.0.0-20260101000000-0123456789ab"}}), "(commit 0123456789ab)")
	for typed, want := range map[string]string{"co": "compile compare coalesce completion :0", "run --en": "--engine --env :4", "dump --stage=a": "alloc asm :4"} {
		assert.Equal(t, strings.Fields(want), strings.Fields(succeed(t, strings.Fields("__complete "+typed)...).stdout), typed)
	}
}

func TestTheCLibraryIsNotLinked(t *testing.T) {
	list := exec.Command("go", "list", "-deps", ".")
	list.Env = append(os.Environ(), "CGO_ENABLED=1", "GOOS=linux", "GOARCH=amd64")
	out, err := list.Output()
	if err != nil {
		t.Skipf("needs the go command: %v", err)
	}
	assert.NotContains(t, strings.Fields(string(out)), "runtime/cgo")
}
