package main

import (
	"context"
	"os"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/jit"
	"github.com/arborjit/arbor/st200"
	"github.com/arborjit/arbor/x86"
)

func targets() []jit.Target {
	if runtime.GOOS == "linux" && runtime.GOARCH == "amd64" {
		return []jit.Target{st200.Target(), x86.Target()}
	}
	return []jit.Target{st200.Target()}
}

func TestPrimes(t *testing.T) {
	src, err := os.ReadFile("primes.lisp")
	require.NoError(t, err)
	for _, target := range targets() {
		var out strings.Builder
		require.NoError(t, run(t.Context(), target, string(src), &out))
		assert.Equal(t, "1229\n6765\n", out.String())
	}
}

func TestErrors(t *testing.T) {
	for src, want := range map[string]string{
		"(def (main) 1":                 "missing )",
		"(def (main) ())":               "unexpected )",
		"(main)":                        "expected (def (name param...) body...)",
		"(def (f) 1)":                   "main is not defined",
		"(def (main) x)":                "x is not set",
		"(def (main) (+ 1))":            `there is no "+" with 1 operands`,
		"(def (main) (print))":          "jit: func main: b0: print needs 1 argument values, not 0",
		"(def (main) (/ 1 0))":          "integer divide by zero",
		"(def (main) (assert (> 1 2)))": "assertion failed",
		"(def (main) (+ 1 (main)))":     "stack overflow",
	} {
		for _, target := range targets() {
			assert.EqualError(t, run(t.Context(), target, src, &strings.Builder{}), want)
		}
	}
}

func TestEndlessLoopStops(t *testing.T) {
	for _, target := range targets() {
		ctx, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
		assert.ErrorIs(t, run(ctx, target, "(def (main) (while 1))", &strings.Builder{}), context.DeadlineExceeded)
		cancel()
	}
}
