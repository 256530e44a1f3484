package main

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/regalloc"
)

// BenchmarkAllocate allocates every function of codecs.wasm.
func BenchmarkAllocate(b *testing.B) {
	folder := os.Getenv("ARBOR_WASM_DIR")
	if folder == "" {
		b.Skip("ARBOR_WASM_DIR does not name a folder with codecs.wasm")
	}
	c := &corpus{selections: map[[2]string]*selection{}}
	for _, m := range []machine{fullX86, smallST200[0]} {
		s, err := c.selected(filepath.Join(folder, "codecs.wasm"), m)
		require.NoError(b, err)
		for _, a := range allocators {
			b.Run(m.target.Name()+"/"+a.name, func(b *testing.B) {
				allocator := a.create()
				var result regalloc.Result
				for b.Loop() {
					for _, f := range s.funcs {
						if err := allocator.Allocate(f, s.registers, regalloc.MoveCopies, &result); !errors.As(err, new(*regalloc.SizeError)) {
							require.NoError(b, err)
						}
					}
				}
			})
		}
	}
}
