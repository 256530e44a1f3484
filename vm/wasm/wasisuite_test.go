package wasm

import (
	"bytes"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/runtime/trap"
)

func TestWASISuite(t *testing.T) {
	checkout := os.Getenv("ARBOR_WASI_SUITE")
	if checkout == "" {
		t.Skip("set ARBOR_WASI_SUITE to a checkout of the branch prod/testsuite-base of WebAssembly/wasi-testsuite")
	}
	paths, err := filepath.Glob(filepath.Join(checkout, "tests/*/testsuite/wasm32-wasip1/*.wasm"))
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			var want struct {
				Args     []string
				Env      map[string]string
				Root     string
				Stdout   *string
				ExitCode int `json:"exit_code"`
			}
			if spec, err := os.ReadFile(strings.TrimSuffix(path, "wasm") + "json"); err == nil {
				require.NoError(t, json.Unmarshal(spec, &want))
			}
			var stdout, stderr bytes.Buffer
			env := guest.Env{Args: append([]string{path}, want.Args...), Stdout: &stdout, Stderr: &stderr}
			for name, value := range want.Env {
				env.Environ = append(env.Environ, name+"="+value)
			}
			if want.Root != "" {
				env.Dirs = []guest.Dir{{Host: t.TempDir(), Guest: "/"}}
				require.NoError(t, os.CopyFS(env.Dirs[0].Host, os.DirFS(filepath.Join(filepath.Dir(path), want.Root))))
			}
			err := start(t, readFile(t, path), interpreter, env).Main(t.Context())
			if exit, ok := errors.AsType[*trap.Exit](err); ok && exit.Code == want.ExitCode {
				return
			}
			require.NoError(t, err, "%s", &stderr)
			require.Zero(t, want.ExitCode)
			if want.Stdout != nil {
				require.Equal(t, *want.Stdout, stdout.String())
			}
		})
	}
}
