package main

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/testenv"
)

func TestTheBindingsAreUpToDate(t *testing.T) {
	testenv.NeedLong(t)
	if !strings.HasPrefix(runtime.Version(), "go1.26") {
		t.Skip("the bindings have the members of Go 1.26, so that it can build them")
	}
	files, err := generate(".")
	require.NoError(t, err)
	for name, want := range files {
		got, err := os.ReadFile(filepath.Join("..", "..", name))
		require.NoError(t, err)
		require.Equal(t, string(want), string(got), "run go generate ./bindings")
	}
}
