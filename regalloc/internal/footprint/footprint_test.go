package footprint_test

import (
	"testing"

	"github.com/stretchr/testify/require"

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
