package heap

import (
	"maps"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/runtime/trap"
)

func TestHostMemoryCountsWhileItsObjectLives(t *testing.T) {
	const each = 1 << 20
	m, owners := newMutator(t, 8*each, false), map[uint32]bool{}
	m.config.Marked = func(isKept func(uint32) bool) {
		maps.DeleteFunc(owners, func(address uint32, _ bool) bool {
			if !isKept(address) {
				m.Refund(each)
			}
			return !isKept(address)
		})
	}
	hold := func(root int) error {
		err := m.Charge(each)
		if err == nil {
			object := m.alloc(8, Plain)
			owners[object] = true
			m.setRoot(root, object)
		}
		return err
	}
	for range 100 {
		require.NoError(t, hold(0))
	}
	for root := 1; root < 7; root++ {
		require.NoError(t, hold(root))
	}
	require.ErrorIs(t, hold(7), trap.OutOfMemory)
	_, err := m.Alloc(2*each, Plain)
	require.ErrorIs(t, err, trap.OutOfMemory)

	m.config.Reclaim = func() bool { clear(m.roots); return true }
	m.alloc(2*each, Plain)
	require.Empty(t, owners)
}
