package footprint_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/footprint"
)

func TestSharedStorageCountsOnce(t *testing.T) {
	var owner struct {
		whole, part, none []int32
		nested            [1]struct{ bytes []byte }
	}
	owner.whole, owner.nested[0].bytes = make([]int32, 1, 100), make([]byte, 32)
	owner.part = owner.whole[10:20:30]
	require.Equal(t, 432, footprint.Of(&owner))
}

func TestInputsDoNotCount(t *testing.T) {
	owner := struct {
		f   regalloc.Func
		m   regalloc.Machine
		own []byte
	}{regalloc.Func{Instrs: make([]regalloc.Instr, 8)}, regalloc.Machine{Subsets: make([]regalloc.RegSet, 8)}, make([]byte, 16)}
	require.Equal(t, 16, footprint.Of(&owner))
}
