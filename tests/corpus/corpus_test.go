package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/testenv"
)

func TestDifference(t *testing.T) {
	want := outcome{
		Stdout: []byte("a\nb\n"), Status: 2,
		Stderr: []byte("panic: boom\n[signal SIGSEGV]\n\ngoroutine 1 [running]:\nmain.main()\n\t/x/main.go:3 +0x25\n"),
	}
	panicked := []byte("panic: boom\n\nmain.main(...)\n\tmain.go:3\n")
	for explanation, got := range map[string]outcome{
		"":                                 {Stdout: want.Stdout, Stderr: panicked, Status: 2},
		"exit status 1, want 2":            {Stdout: want.Stdout, Stderr: panicked, Status: 1},
		`output line 2 is "b", want "b\n"`: {Stdout: []byte("a\nb"), Stderr: panicked, Status: 2},
		"timed out":                        {TimedOut: true},
		`error output line 1 is "", want "panic: boom"`: {Stdout: want.Stdout, Status: 2},
	} {
		require.Equal(t, explanation, difference(got, want))
	}
	require.True(t, hostCrash.Match(want.Stderr))
	require.False(t, hostCrash.Match(panicked))
}

func TestSortsAFolder(t *testing.T) {
	testenv.NeedLong(t)
	folder := t.TempDir()
	for name, text := range map[string]string{
		"same.go":     `func main() { println("hello"); panic("end") }`,
		"member.go":   `import "os"; func main() { os.Getuid() }`,
		"package.go":  `import _ "net/http"; func main() {}`,
		"invalid.go":  `func main() { x := 1 }`,
		"unsteady.go": `import "time"; func main() { println(time.Now().UnixNano()) }`,
		"differs.go":  `import "os"; func main() { println(os.Args[0] == "main.go") }`,
	} {
		require.NoError(t, os.WriteFile(filepath.Join(folder, name), []byte("package main\n"+text), 0o644))
	}
	var out strings.Builder
	require.EqualError(t, run([]string{"-cache", t.TempDir(), "-engines", "interp|st200", folder}, &out), "not the same: 1")
	for _, line := range []string{
		`different: differs.go: interp: error output line 1 is "true\n", want "false\n"`,
		"1 same", "2 refused as unsupported", "1 refused by Go too", "1 not deterministic under Go", "50.0% of the 2 programs",
	} {
		require.Contains(t, out.String(), line)
	}
}
