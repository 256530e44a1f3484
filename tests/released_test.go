package tests

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor"
	"github.com/arborjit/arbor/internal/ssa/text"
	"github.com/arborjit/arbor/st200"
)

// The files were written by commit 7a482e2, and must never be edited: two are dumps of a script and
// a module, and the others generated programs, each beside what it printed then.
func TestReleasedSSAFilesKeepOpening(t *testing.T) {
	paths, err := filepath.Glob("testdata/released/*.ssa")
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	for _, path := range paths {
		written, err := os.ReadFile(path)
		require.NoError(t, err)
		module, err := text.Parse(path, written)
		require.NoError(t, err)
		require.Equal(t, bytes.Count(written, []byte("\n")), strings.Count(module.String(), "\n"), "%s keeps every line", path)

		for _, config := range []arbor.Config{{Engine: arbor.Interpreter}, {Engine: arbor.JIT, Target: st200.Target()}, {Hot: 1}} {
			config.Check = true
			program, err := arbor.Load(path, config)
			require.NoError(t, err)
			var got bytes.Buffer
			instance, err := program.NewInstance(t.Context(), arbor.Env{Stdout: &got})
			require.NoError(t, err, path)
			if want, err := os.ReadFile(strings.TrimSuffix(path, "ssa") + "out"); err == nil {
				require.NoError(t, instance.Main(t.Context()), path)
				require.Equal(t, strings.Fields(string(want)), strings.Fields(got.String()), path)
			}
			require.NoError(t, instance.Close())
			require.NoError(t, program.Close())
		}
	}
}

// apidiff does not look through an alias of an internal type, so this uses what was released of one.
func TestReleasedFieldsOfSourceError(t *testing.T) {
	require.EqualError(t, &arbor.SourceError{File: "a.go", Line: 1, Column: 2, Offset: 3, Message: "no"}, "a.go:1:2: no")
}
