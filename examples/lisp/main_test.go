package main

import (
	"context"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/host"
	"github.com/arborjit/arbor/jit"
)

func targets() []jit.Target { return []jit.Target{host.Target(), host.Portable()} }

func TestPrograms(t *testing.T) {
	for file, want := range map[string]string{"primes.lisp": "1229\n6765\n", "living.lisp": "1\n203\n21\n2668667000\n"} {
		src, err := os.ReadFile(file)
		require.NoError(t, err)
		for _, target := range targets() {
			var out strings.Builder
			require.NoError(t, run(t.Context(), target, string(src), &out))
			assert.Equal(t, want, out.String())
		}
	}
}

func TestErrors(t *testing.T) {
	for src, want := range map[string]string{
		"(def (main) 1":                 "missing )",
		"(def (main) ())":               "unexpected )",
		"(def main 1)":                  `there is no "def" with 2 operands`,
		"(* 4294967296 4294967296)":     "integer overflow",
		"(def (main) x)":                "x is not set",
		"(+ 1)":                         `there is no "+" with 1 operands`,
		"(def (main) (print))":          "host function print: it is not defined with 0 parameters",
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
