package engine

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/treescan"
	"github.com/arborjit/arbor/st200"
)

// sized is tree scan that claims to hold so many bytes.
type sized struct {
	regalloc.Allocator
	bytes int
}

func (a sized) WorkingBytes() int { return a.bytes }

func TestStatsCountTheWorkerThatHoldsMost(t *testing.T) {
	for _, sizes := range [][]int{{9, 0, 5}, {0, 9, 5}, {0, 5, 9}} {
		var p testProgram
		for range sizes {
			fn, b := p.add([]ssa.Type{ssa.I32}, ssa.I32)
			b.Return(0)
			p.Funcs[fn].Size = minWorkerSize
		}
		made := 0
		options := backend.Options{Target: st200.Target(), NewAllocator: func() regalloc.Allocator {
			made++
			return sized{treescan.New(), sizes[made-1]}
		}}
		e := p.start(t, guest.Config{Workers: len(sizes), Backend: options}, 0).engine
		require.NoError(t, e.CompileAll(nil))
		require.Equal(t, 9, e.Stats().RegallocBytes, sizes)
	}
}
