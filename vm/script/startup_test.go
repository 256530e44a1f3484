package script_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/vm/script"
)

// BenchmarkCompile measures what every run of a small script pays before it starts.
func BenchmarkCompile(b *testing.B) {
	for name, files := range map[string][]guest.File{
		"hello":   inline(`package main; import "fmt"; func main() { fmt.Println("hello") }`),
		"library": read(b, "testdata/startup.go"),
	} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				program, err := script.Compile(files, guest.Config{Mode: guest.Interpret})
				require.NoError(b, err)
				require.NoError(b, program.Engine().Close())
			}
		})
	}
}
