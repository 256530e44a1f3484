package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestJavaScriptIsEvaluated(t *testing.T) {
	path := filepath.Join(os.Getenv("ARBOR_WASM_DIR"), "emscripten-module.wasm")
	if _, err := os.Stat(path); err != nil {
		t.Skip("needs emscripten-module.wasm of the npm package @jitl/quickjs-wasmfile-release-sync in ARBOR_WASM_DIR")
	}
	err := run(t.Context(), path, []string{
		"const big = new Uint8Array(50e6), year = new Date(1e12).getFullYear()",
		"throw [big.length, year, [1, 2, 3].reduce((a, b) => a + b)]",
	})
	require.EqualError(t, err, "uncaught [50000000,2001,6]")
}
