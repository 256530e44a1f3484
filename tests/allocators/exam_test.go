package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/testenv"
)

// The exam's answers: mul is the product, fact is x! times y, myst is Fibonacci's number x plus y,
// and lt is not zero exactly when x is less than y.
func TestEveryAllocatorRunsTheExamsPrograms(t *testing.T) {
	var want strings.Builder
	factorial, fibonacci, next := 1, 0, 1
	for x := range 8 {
		for y := range 5 {
			fmt.Fprintln(&want, x*y, factorial*y, fibonacci+y, x < y)
		}
		factorial, fibonacci, next = factorial*(x+1), next, fibonacci+next
	}
	for _, m := range []machine{{"x86-64", fullX86.target, 6}, smallST200[1]} {
		t.Run(m.name, func(t *testing.T) {
			testenv.NeedTarget(t, m.target)
			for _, a := range allocators {
				_, err := m.run("testdata/exam.go", a, want.String())
				require.NoError(t, err, a.name)
			}
		})
	}
}
